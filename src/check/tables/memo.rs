//! The memo table of one pass over a term.

use crate::ir::{Side, Value};

/// What each term has become in the current pass.
#[derive(Default)]
pub(crate) struct Rewritten {
    terms: Side<Value, (u32, Option<Value>)>,
    pass: u32,
}

impl Rewritten {
    /// Empties the table, in constant time.
    pub fn clear(&mut self) {
        self.pass += 1;
    }

    pub fn get(&self, term: Value) -> Option<Value> {
        let (pass, new) = self.terms[term];
        new.filter(|_| pass == self.pass)
    }

    pub fn set(&mut self, term: Value, new: Value) {
        self.terms[term] = (self.pass, Some(new));
    }
}
