//! A structured partition while the optimizing function works on it.

use super::partition::{Class, Computed, Partition, Term};
use crate::classic::view::View;
use crate::ir::{Map, Value};
use std::collections::VecDeque;

/// The most reads in one pool, since each write asks about them all.
const READS: usize = 256;

/// For each class of `pool`, its constant, or else its first variable.
pub(super) fn holders(view: &View, pool: &Partition) -> Vec<Option<Value>> {
    let mut holders = vec![None; pool.classes as usize];
    for (&name, &class) in &pool.names {
        if holders[class as usize].is_none() || view.as_constant(name).is_some() {
            holders[class as usize] = Some(name);
        }
    }
    holders
}

/// A pool on its way through a block, with the indexes that make each step cheap.
pub(super) struct Table {
    pub pool: Partition,
    /// Where each expression stands in the pool. Those that it leaves out are forgotten.
    positions: Map<Term, usize>,
    /// The positions of the reads, oldest first.
    pub reads: VecDeque<usize>,
    /// A name that each class had. It may have been assigned since.
    holders: Vec<Option<Value>>,
}

impl Table {
    pub fn new(view: &View, pool: Partition) -> Self {
        let terms = || pool.computed.iter().map(|computed| &computed.term).zip(0..);
        Self {
            positions: terms().map(|(term, position)| (term.clone(), position)).collect(),
            reads: terms().filter_map(|(term, position)| term.read.map(|_| position)).collect(),
            holders: holders(view, &pool),
            pool,
        }
    }

    pub fn finish(mut self) -> Partition {
        let mut positions = 0..;
        self.pool.computed.retain(|Computed { term, .. }| {
            let position = positions.next();
            term.read.is_none() || self.positions.get(term).copied() == position
        });
        self.pool
    }

    /// The pool's entry for `term`, unless it has none or has forgotten it.
    pub fn find(&self, term: &Term) -> Option<&Computed> {
        self.positions.get(term).map(|&position| &self.pool.computed[position])
    }

    /// The constant in `class`, if there is one.
    pub fn constant(&self, view: &View, class: Class) -> Option<Value> {
        self.holder(class).filter(|&holder| view.as_constant(holder).is_some())
    }

    /// A constant or a variable that holds `class` now.
    pub fn holder(&self, class: Class) -> Option<Value> {
        let holder = (*self.holders.get(class as usize)?)?;
        (self.pool.names.get(&holder) == Some(&class)).then_some(holder)
    }

    fn offer_holder(&mut self, class: Class, name: Value) {
        if self.holder(class).is_none() {
            self.holders.resize(self.pool.classes as usize, None);
            self.holders[class as usize] = Some(name);
        }
    }

    pub fn class_of(&mut self, name: Value) -> Class {
        let class = self.pool.class_of(name);
        self.offer_holder(class, name);
        class
    }

    /// Step 4 of f₂. Gives the class that `variable` had.
    pub fn assign(&mut self, variable: Value, class: Class) -> Option<Class> {
        let before = self.pool.names.insert(variable, class);
        self.offer_holder(class, variable);
        before
    }

    /// True if an old read had to make room.
    pub fn add(&mut self, computed: Computed) -> bool {
        let position = self.pool.computed.len();
        self.positions.insert(computed.term.clone(), position);
        self.reads.extend(computed.term.read.map(|_| position));
        self.pool.computed.push(computed);
        let oldest = if self.reads.len() > READS { self.reads.pop_front() } else { None };
        oldest.inspect(|&oldest| self.forget(oldest)).is_some()
    }

    pub fn forget(&mut self, position: usize) {
        self.positions.remove(&self.pool.computed[position].term);
    }
}
