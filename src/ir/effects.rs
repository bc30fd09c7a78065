//! What an operator may do besides giving its result.

/// What an operator may do. Start from [`PURE`](Self::PURE) and add what applies.
///
/// ```
/// use rwz::Effects;
/// const LOAD: Effects = Effects::PURE.reads().traps();
/// const PRINT: Effects = Effects::PURE.observable();
/// assert!(LOAD.is_computation() && !PRINT.is_computation());
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Effects(u8);

macro_rules! effects {
    ($($(#[$doc:meta])* $bit:literal $add:ident $test:ident;)*) => {$(
        $(#[$doc])*
        #[must_use]
        #[inline]
        pub const fn $add(self) -> Self {
            Self(self.0 | 1 << $bit)
        }

        #[doc = concat!("Whether [`", stringify!($add), "`](Self::", stringify!($add), ") applies.")]
        #[inline]
        pub const fn $test(self) -> bool {
            self.0 & 1 << $bit != 0
        }
    )*};
}

impl Effects {
    /// The result depends on the operands alone, and nothing else happens. Also a plain branch.
    pub const PURE: Self = Self(0);

    /// A call to unknown code: it may read, write, trap and be seen.
    pub const ANY: Self = Self::PURE.reads().writes().traps().observable();

    effects! {
        /// The result depends on memory.
        0 reads is_read;
        /// It may change, free or renew memory. It stays where it is.
        1 writes is_write;
        /// It may trap, throw or never return, depending only on its operands and on what it reads.
        /// It stays even if unused, unless an equal one ran before, and it keeps its order with
        /// other traps, with writes and with all that is observable.
        2 traps is_trap;
        /// Its behaviour is undefined for some operands. It goes if unused. It is never run where
        /// it would not have been, so it does not move ahead of a trap or of anything observable.
        3 may_be_undefined is_maybe_undefined;
        /// Running it is seen from outside, as with output. It stays where it is.
        4 observable is_observable;
        /// Two runs may give different results, as with a stack slot. It goes if unused, and
        /// otherwise stays where it is.
        5 unique is_unique;
        /// It stays first in its block, which is never copied. On a terminator: nothing may be
        /// put in its block.
        6 pinned is_pinned;
        /// The program's text must not gain a second copy of it.
        7 not_copied is_not_copied;
    }

    /// Whether two runs with equal operands and memory give equal results, so one may go.
    #[inline]
    pub const fn is_computation(self) -> bool {
        !self.intersects(Self::PURE.writes().observable().unique().pinned().not_copied())
    }

    /// Whether it may go when its results are unused.
    #[inline]
    pub(crate) const fn is_removable(self) -> bool {
        !self.intersects(Self::PURE.writes().traps().observable().pinned())
    }

    /// The effects that a computation with these effects must not move ahead of.
    #[inline]
    pub(crate) const fn barriers(self) -> Self {
        if self.is_trap() {
            Self::PURE.traps().observable().writes()
        } else if self.is_maybe_undefined() {
            Self::PURE.traps().observable()
        } else {
            Self::PURE
        }
    }

    #[inline]
    pub(crate) const fn intersects(self, other: Self) -> bool {
        self.0 & other.0 != 0
    }
}
