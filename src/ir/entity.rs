//! Dense handles, and the tables that they index.
//!
//! The tables are `cranelift-entity`'s. A private key type stands between them and the public
//! handles, so that no trait of that crate is part of this one's API.

use cranelift_entity::{EntityRef, PrimaryMap, SecondaryMap};
use std::ops::{Index, IndexMut};

/// A dense index.
pub(crate) trait Entity: Copy + Eq {
    fn at(index: usize) -> Self;
    fn position(self) -> usize;
}

/// Defines a handle. It is stored off by one, so that `Option` of it takes no more room.
macro_rules! entity {
    ($(#[$doc:meta])* $vis:vis $name:ident, $prefix:literal) => {
        $(#[$doc])*
        #[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
        $vis struct $name(std::num::NonZeroU32);

        impl $name {
            /// Its number, for side tables. Numbers count from 0 in the order of creation.
            #[inline]
            $vis fn index(self) -> usize {
                self.0.get() as usize - 1
            }
        }

        impl $crate::ir::Entity for $name {
            #[inline]
            fn at(index: usize) -> Self {
                Self(std::num::NonZeroU32::MIN.saturating_add(index as u32))
            }
            #[inline]
            fn position(self) -> usize {
                self.index()
            }
        }

        impl std::fmt::Display for $name {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                write!(f, concat!($prefix, "{}"), self.index())
            }
        }

        impl std::fmt::Debug for $name {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                std::fmt::Display::fmt(self, f)
            }
        }
    };
}
pub(crate) use entity;

entity!(
    /// A basic block: φs, then instructions, then one terminator.
    pub Block, "b"
);
entity!(
    /// One way out of a terminator. It carries an input for each φ of the block that it enters.
    pub Edge, "e"
);
entity!(
    /// An instruction or a terminator.
    pub Inst, "i"
);
entity!(
    /// A variable, a parameter or a constant.
    pub Value, "v"
);

/// Defines a number whose meaning is the dialect's alone.
macro_rules! key {
    ($(#[$doc:meta])* $name:ident) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub struct $name(u32);

        impl $name {
            /// Wraps the dialect's number.
            #[inline]
            pub const fn new(key: u32) -> Self {
                Self(key)
            }

            /// The dialect's number.
            #[inline]
            pub const fn key(self) -> u32 {
                self.0
            }
        }
    };
}

key!(
    /// An operator or a constant, as a key of the dialect's choosing.
    ///
    /// The key stands for all that is not an operand: opcode, types, predicate, mask, callee.
    /// Computations with the same operator and operands are taken to give the same value.
    Op
);
key!(
    /// A type, as a key of the dialect's choosing.
    Type
);
key!(
    /// What an instruction promises beyond its operator, such as no overflow or an alignment.
    ///
    /// Flags do not keep equal computations apart: see [`Dialect::merge`](crate::Dialect::merge).
    Flags
);

impl Flags {
    /// No promise at all. It must be valid on every operator.
    pub const NONE: Flags = Flags(0);
}

#[derive(Clone, Copy, PartialEq, Eq)]
struct Key<K>(K);

impl<K: Entity> EntityRef for Key<K> {
    #[inline]
    fn new(index: usize) -> Self {
        Key(K::at(index))
    }
    #[inline]
    fn index(self) -> usize {
        self.0.position()
    }
}

/// The table that gives out handles of kind `K`.
#[derive(Clone)]
pub(crate) struct Arena<K: Entity, V>(PrimaryMap<Key<K>, V>);

impl<K: Entity, V> Default for Arena<K, V> {
    fn default() -> Self {
        Self(PrimaryMap::new())
    }
}

impl<K: Entity, V> Arena<K, V> {
    #[inline]
    pub fn push(&mut self, value: V) -> K {
        self.0.push(value).0
    }

    #[inline]
    pub fn len(&self) -> usize {
        self.0.len()
    }

    #[inline]
    pub fn contains(&self, key: K) -> bool {
        self.0.is_valid(Key(key))
    }

    /// The handles given out so far. It does not borrow the table.
    pub fn keys(&self) -> impl DoubleEndedIterator<Item = K> + use<K, V> {
        (0..self.len()).map(K::at)
    }

    /// The entries, in the order of their handles.
    #[inline]
    pub fn items(&self) -> &[V] {
        self.0.as_values_slice()
    }

    pub fn clear(&mut self) {
        self.0.clear();
    }

    /// Puts `items` in place of all that it holds.
    #[inline]
    pub fn refill(&mut self, items: impl Iterator<Item = V>) {
        self.0.clear();
        self.0.extend(items);
    }
}

/// A side table. It reads as the default where nothing was written, and grows on writing.
#[derive(Clone)]
pub(crate) struct Side<K: Entity, V: Clone>(SecondaryMap<Key<K>, V>);

impl<K: Entity, V: Clone + Default> Default for Side<K, V> {
    fn default() -> Self {
        Self(SecondaryMap::new())
    }
}

impl<K: Entity, V: Clone + Default> Side<K, V> {
    /// A table of `len` defaults.
    pub fn sized(len: usize) -> Self {
        let mut table = Self::default();
        table.reset(len);
        table
    }

    /// Forgets everything, and makes room for `len` entries.
    pub fn reset(&mut self, len: usize) {
        self.0.clear();
        self.0.resize(len);
    }
}

macro_rules! indexed {
    ($table:ident $(, $bound:path)?) => {
        impl<K: Entity, V $(: $bound)?> Index<K> for $table<K, V> {
            type Output = V;
            #[inline]
            fn index(&self, key: K) -> &V {
                &self.0[Key(key)]
            }
        }

        impl<K: Entity, V $(: $bound)?> IndexMut<K> for $table<K, V> {
            #[inline]
            fn index_mut(&mut self, key: K) -> &mut V {
                &mut self.0[Key(key)]
            }
        }
    };
}
indexed!(Arena);
indexed!(Side, Clone);
