//! A linked list for each handle, all in one vector.

use crate::ir::{Entity, Side};

/// A position in a list.
pub(super) type Link = Option<u32>;

/// Each list gives its newest item first.
pub(super) struct Lists<K: Entity, T> {
    first: Side<K, Link>,
    links: Vec<(T, Link)>,
}

impl<K: Entity, T> Default for Lists<K, T> {
    fn default() -> Self {
        Self { first: Side::default(), links: Vec::new() }
    }
}

impl<K: Entity, T: Copy> Lists<K, T> {
    /// Empties all lists, and makes room for `len` of them.
    pub fn reset(&mut self, len: usize) {
        self.first.reset(len);
        self.links.clear();
    }

    #[inline]
    pub fn add(&mut self, key: K, item: T) {
        let next = self.first[key].replace(self.links.len() as u32);
        self.links.push((item, next));
    }

    /// Detaches the list of `key`, for [`next`](Self::next) to go through.
    pub fn take(&mut self, key: K) -> Link {
        self.first[key].take()
    }

    #[inline]
    pub fn next(&self, link: &mut Link) -> Option<T> {
        let item;
        (item, *link) = self.links[(*link)? as usize];
        Some(item)
    }
}
