//! The names in one function, each spelled once.

use crate::dialects::numbers::Numbers;
use rustc_hash::FxBuildHasher;
use std::hash::BuildHasher;
use std::ops::Index;

/// A name of any kind: a variable's, a label's, a callee's or an unknown operation's.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Symbol(u32);

impl Symbol {
    /// Its number, for tables of [`Symbols::count`] entries.
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

#[derive(Clone, Debug, Default)]
pub struct Symbols {
    /// All the spellings, one after the other, and where each ends.
    text: String,
    ends: Vec<usize>,
    numbers: Numbers,
}

fn spelling<'a>(text: &'a str, ends: &[usize], symbol: Symbol) -> &'a str {
    let start = symbol.index().checked_sub(1).map_or(0, |before| ends[before]);
    &text[start..ends[symbol.index()]]
}

impl Symbols {
    pub fn count(&self) -> usize {
        self.ends.len()
    }

    pub fn iter(&self) -> impl Iterator<Item = &str> {
        (0..self.count()).map(|index| &self[Symbol(index as u32)])
    }

    pub fn intern(&mut self, name: &str) -> Symbol {
        let Self { text, ends, numbers } = self;
        let is_same = |number| spelling(text, ends, Symbol(number)) == name;
        let symbol = Symbol(numbers.intern(FxBuildHasher.hash_one(name), is_same));
        if symbol.index() == ends.len() {
            text.push_str(name);
            ends.push(text.len());
        }
        symbol
    }

    /// The symbol for `name`, unless it has one already.
    pub fn intern_new(&mut self, name: &str) -> Option<Symbol> {
        let count = self.count();
        Some(self.intern(name)).filter(|symbol| symbol.index() == count)
    }
}

impl Index<Symbol> for Symbols {
    type Output = str;
    fn index(&self, symbol: Symbol) -> &str {
        spelling(&self.text, &self.ends, symbol)
    }
}
