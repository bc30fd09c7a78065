//! Interning, and appending to the output.

use crate::dialects::numbers::Numbers;
use rustc_hash::FxBuildHasher;
use std::hash::{BuildHasher, Hash};

pub type Map<K, V> = hashbrown::HashMap<K, V, FxBuildHasher>;

/// Numbers distinct items from 0, in the order that they are first seen.
pub struct Table<T> {
    items: Vec<T>,
    numbers: Numbers,
}

impl<T> Default for Table<T> {
    fn default() -> Self {
        Self::with_capacity(0)
    }
}

impl<T> Table<T> {
    pub fn with_capacity(capacity: usize) -> Self {
        Self { items: Vec::with_capacity(capacity), numbers: Numbers::with_capacity(capacity) }
    }

    pub fn shrink_to_fit(&mut self) {
        self.items.shrink_to_fit();
    }

    pub fn items(&self) -> &[T] {
        &self.items
    }
}

impl<T: Hash + Eq> Table<T> {
    #[inline(always)]
    pub fn find(&self, item: &T) -> Option<u32> {
        self.numbers.find(FxBuildHasher.hash_one(item), |number| self[number] == *item)
    }

    #[inline]
    pub fn intern(&mut self, item: T) -> u32 {
        let is_same = |number| self.items[number as usize] == item;
        let number = self.numbers.intern(FxBuildHasher.hash_one(&item), is_same);
        if number as usize == self.items.len() {
            self.items.push(item);
        }
        number
    }
}

impl<T> std::ops::Index<u32> for Table<T> {
    type Output = T;
    #[inline]
    fn index(&self, number: u32) -> &T {
        &self.items[number as usize]
    }
}

/// Appends to a buffer without the cost of `fmt`.
pub trait Text {
    fn bytes(&mut self, bytes: &[u8]) -> &mut Self;

    #[inline]
    fn str(&mut self, text: &str) -> &mut Self {
        self.bytes(text.as_bytes())
    }

    fn number(&mut self, number: u64) -> &mut Self;

    fn signed(&mut self, number: i64) -> &mut Self {
        self.str(if number < 0 { "-" } else { "" }).number(number.unsigned_abs())
    }
}

impl Text for Vec<u8> {
    #[inline]
    fn bytes(&mut self, bytes: &[u8]) -> &mut Self {
        self.extend_from_slice(bytes);
        self
    }

    #[inline]
    fn number(&mut self, number: u64) -> &mut Self {
        if number >= 100_000_000 {
            return self.str(&number.to_string());
        }
        // The digits gather in one word, which is stored whole and then cut to length.
        let (mut rest, mut digits, mut end) = (number as u32, 0u64, self.len());
        loop {
            digits = digits << 8 | u64::from(b'0' + (rest % 10) as u8);
            (rest, end) = (rest / 10, end + 1);
            if rest == 0 {
                self.extend_from_slice(&digits.to_le_bytes());
                self.truncate(end);
                return self;
            }
        }
    }
}
