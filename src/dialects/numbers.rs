//! The index of an interning table, whose items are kept elsewhere in the order of their numbers.

use hashbrown::{HashTable, hash_table::Entry};

/// Each entry keeps a part of its hash, so that growing never visits the items. In a huge
/// function each such visit would miss the cache.
#[derive(Clone, Debug, Default)]
pub struct Numbers(HashTable<(u32, u32)>);

#[inline]
fn spread(part: u32) -> u64 {
    u64::from(part) << 32 | u64::from(part)
}

impl Numbers {
    #[cfg(feature = "llvm")]
    pub fn with_capacity(capacity: usize) -> Self {
        Self(HashTable::with_capacity(capacity))
    }

    #[cfg(feature = "llvm")]
    #[inline(always)]
    pub fn find(&self, hash: u64, is_same: impl Fn(u32) -> bool) -> Option<u32> {
        let part = hash as u32;
        Some(self.0.find(spread(part), |entry| entry.0 == part && is_same(entry.1))?.1)
    }

    /// The number of the item that `is_same`, or else the next number, which is then taken.
    #[inline(always)]
    pub fn intern(&mut self, hash: u64, is_same: impl Fn(u32) -> bool) -> u32 {
        let (part, next) = (hash as u32, self.0.len() as u32);
        let matches = |entry: &(u32, u32)| entry.0 == part && is_same(entry.1);
        match self.0.entry(spread(part), matches, |entry| spread(entry.0)) {
            Entry::Occupied(known) => known.get().1,
            Entry::Vacant(free) => free.insert((part, next)).get().1,
        }
    }
}
