//! The local computation tables (§4.4).
//!
//! The paper keeps a table for each block. Here they are one table the other way round: each
//! expression lists the blocks that compute it, in topsort order. That also tells a search how far
//! it can go before it meets one.

use super::sites::Point;
use super::term::{Birthplace, ExpressionData, ExpressionId, Passage, Term};
use crate::ir::{Arena, Block, Effects, Flags, Function, Inst, Side, Value, reset_table};
use crate::memory::{Read, State};
use crate::ssa::Expression;
use crate::work::Work;
use hashbrown::{HashTable, hash_table};
use std::cmp::Ordering;

/// A computation that is inserted for one of the input is of generation 1, one that is inserted for
/// that of generation 2, and so on. With no limit, motion in figure 23 would not end.
const MOST_GENERATIONS: u8 = 4;

/// What the table knows of one instruction.
#[derive(Clone, Copy, Default)]
struct Entry {
    point: Point,
    expression: Option<ExpressionId>,
    /// For a read, the nearest state that may have changed it, once that was needed.
    state: Option<State>,
    is_deferred: bool,
    generation: u8,
    is_speculated: bool,
}

/// The computations whose newest operand is a given value.
///
/// Most values have one user, in their own block, that equals nothing else. To save hashing it,
/// its entry is deferred until another expression with the same newest operand is interned.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum Users {
    #[default]
    None,
    Deferred(Inst),
    Entered,
}

#[derive(Default)]
pub(super) struct LocalTable {
    expressions: Arena<ExpressionId, ExpressionData>,
    index: HashTable<ExpressionId>,
    reads: Vec<Read>,
    entries: Side<Inst, Entry>,
    users: Side<Value, Users>,
    /// For the result of a rematerialized computation, an equal φ. The table uses the φ in its
    /// place, so that its users can be renamed. The function goes on using the result.
    leaders: Side<Value, Option<Value>>,
}

impl LocalTable {
    pub fn reset(&mut self, function: &Function) {
        self.entries.reset(function.insts.len());
        self.users.reset(function.values.len());
        self.leaders.reset(function.values.len());
        reset_table(&mut self.index, function.insts.len() / 2);
        self.expressions.clear();
        self.reads.clear();
    }

    pub fn set_point(&mut self, inst: Inst, point: Point) {
        self.entries[inst].point = point;
    }

    pub fn point(&self, inst: Inst) -> Point {
        self.entries[inst].point
    }

    /// Defers the entry of `inst`, unless another computation has its newest operand. Tells whether
    /// it did.
    #[inline]
    pub fn defer(&mut self, inst: Inst, newest: Value) -> bool {
        let is_first = self.users[newest] == Users::None;
        if is_first {
            (self.users[newest], self.entries[inst].is_deferred) = (Users::Deferred(inst), true);
        }
        is_first
    }

    /// Enters the computation `inst`, whose point is set, under the operands that it has now.
    pub fn enter(&mut self, work: &Work, inst: Inst) {
        self.entries[inst].is_deferred = false;
        let expression = Expression::of(work.function, inst, |arg| self.leader(work.function, arg));
        let data = &work.function.insts[inst];
        let id = self.intern(work, expression, data.flags, data.effects);
        let entry = &mut self.entries[inst];
        (entry.expression, entry.state) = (Some(id), None);
        self.expressions[id].sites.insert(entry.point, inst);
    }

    /// Enters `inst`, a computation of `term` that was inserted at `point` for the sake of `served`.
    ///
    /// A speculated one never moves again: it is known to be safe only where it is.
    pub fn enter_inserted(
        &mut self,
        inst: Inst,
        point: Point,
        term: Term,
        served: Inst,
        is_speculated: bool,
    ) {
        self.entries[inst] = Entry {
            point,
            expression: Some(term.expression),
            state: Some(term.state),
            is_deferred: false,
            generation: self.entries[served].generation + 1,
            is_speculated,
        };
        self.expressions[term.expression].sites.insert(point, inst);
    }

    pub fn remove(&mut self, inst: Inst) {
        let entry = &mut self.entries[inst];
        entry.is_deferred = false;
        if let Some(id) = entry.expression.take() {
            self.expressions[id].sites.remove(entry.point);
        }
    }

    /// Whether `inst` is entered or deferred.
    pub fn holds(&self, inst: Inst) -> bool {
        self.entries[inst].expression.is_some() || self.entries[inst].is_deferred
    }

    /// Whether more computations may be inserted for the sake of `inst`.
    pub fn may_move(&self, inst: Inst) -> bool {
        self.entries[inst].generation < MOST_GENERATIONS && !self.entries[inst].is_speculated
    }

    /// The name under which the table knows `value`.
    #[inline]
    pub fn leader(&self, function: &Function, value: Value) -> Value {
        let value = function.resolve(value);
        self.leaders[value].map_or(value, |leader| function.resolve(leader))
    }

    pub fn set_leader(&mut self, value: Value, leader: Value) {
        self.leaders[value] = Some(leader);
    }

    /// The one number of `expression`, whose operands must be leaders.
    pub fn intern(
        &mut self,
        work: &Work,
        expression: Expression,
        flags: Flags,
        effects: Effects,
    ) -> ExpressionId {
        if let Some(newest) = newest_operand(work.function, &expression.args)
            && let Users::Deferred(inst) =
                std::mem::replace(&mut self.users[newest], Users::Entered)
            && self.entries[inst].is_deferred
        {
            self.enter(work, inst);
        }
        let expression = expression.ordered(work);
        let flags = if effects.is_read() { flags } else { Flags::NONE };
        let known = &mut self.expressions;
        let same = |&id: &_| known[id].expression == expression && known[id].flags == flags;
        match self.index.entry(expression.digest(), same, |&id| known[id].expression.digest()) {
            hash_table::Entry::Occupied(found) => *found.get(),
            hash_table::Entry::Vacant(free) => {
                let id = known.push(ExpressionData::new(work, expression, flags, effects));
                *free.insert(id).get()
            }
        }
    }

    /// The expression and the block of `inst`, if it is entered.
    #[inline]
    pub fn entry(&self, function: &Function, inst: Inst) -> Option<(ExpressionId, Block)> {
        Some((self.entries[inst].expression?, function.block_of(inst)?))
    }

    /// The right-hand side of `inst`, which is entered under `id`.
    pub fn term_of(&mut self, work: &mut Work, inst: Inst, id: ExpressionId) -> Term {
        if !self[id].effects.is_read() {
            return Term { expression: id, state: State::default() };
        }
        let state = self.entries[inst].state.unwrap_or_else(|| {
            let own = Expression::of(work.function, inst, |arg| work.function.resolve(arg));
            self.nearest_state(work, id, &own, work.memory.before(inst))
        });
        self.entries[inst].state = Some(state);
        self.term(work, id, state)
    }

    /// The last state, from `state` up, that may have changed the read `id`, which `own` spells.
    pub fn nearest_state(
        &mut self,
        work: &mut Work,
        id: ExpressionId,
        own: &Expression,
        state: State,
    ) -> State {
        let read = self.expressions[id].read(work, own, &mut self.reads);
        work.walk().nearest(&read, state, State::default())
    }

    /// The term of `expression` in `state`. A state from before its operands tells nothing more.
    pub fn term(&self, work: &Work, expression: ExpressionId, state: State) -> Term {
        let (block, write) = work.memory.source(state);
        let made = (work.graph.position(block), write.is_some());
        let is_later = made > (self[expression].birthplace.position, false);
        Term { expression, state: if is_later { state } else { State::default() } }
    }

    /// The write that may have changed the read `inst` last, if one write did.
    pub fn last_write(&self, work: &Work, inst: Inst) -> Option<Inst> {
        work.memory.source(self.entries[inst].state?).1
    }

    /// The last computation of `term` in the block at `point`, ahead of that point.
    #[inline]
    pub fn find(&mut self, work: &mut Work, term: Term, point: Point) -> Option<Inst> {
        let mut from = point;
        loop {
            let site = self[term.expression].sites.before(from);
            let inst;
            (from, inst) = site.filter(|site| site.0.position == point.position)?;
            match self.term_of(work, inst, term.expression).state.cmp(&term.state) {
                Ordering::Equal => return Some(inst),
                Ordering::Less => return None,
                Ordering::Greater => {}
            }
        }
    }

    /// The position of the last block before `position` that computes `id`.
    #[inline]
    pub fn last_before(&self, id: ExpressionId, position: u32) -> Option<u32> {
        Some(self[id].sites.before(Point::top(position))?.0.position)
    }

    #[inline]
    pub fn birthplace(&self, work: &Work, term: Term) -> Birthplace {
        if term.state == State::default() {
            return self[term.expression].birthplace;
        }
        let (block, write) = work.memory.source(term.state);
        Birthplace { position: work.graph.position(block), is_by_phis: write.is_none() }
    }

    #[inline]
    pub fn passage(&self, work: &Work, term: Term, block: Block) -> Passage {
        self.birthplace(work, term).passage(work, block)
    }

    /// The position of the last block before `block` that computes `term` or defines an operand.
    pub fn last_mention(&self, work: &Work, term: Term, block: Block) -> u32 {
        let last = self.last_before(term.expression, work.graph.position(block));
        self.birthplace(work, term).position.max(last.unwrap_or(0))
    }

    /// `term` in the client's names, for the log.
    pub fn quote(&self, work: &Work, term: Term) -> String {
        let Expression { op, args, .. } = &self[term.expression].expression;
        work.log.quote(work.function, work.dialect, *op, args)
    }
}

impl std::ops::Index<ExpressionId> for LocalTable {
    type Output = ExpressionData;
    #[inline]
    fn index(&self, id: ExpressionId) -> &ExpressionData {
        &self.expressions[id]
    }
}

impl std::ops::IndexMut<ExpressionId> for LocalTable {
    #[inline]
    fn index_mut(&mut self, id: ExpressionId) -> &mut ExpressionData {
        &mut self.expressions[id]
    }
}

/// The operand with the highest number that is no constant.
#[inline]
pub(super) fn newest_operand(function: &Function, args: &[Value]) -> Option<Value> {
    args.iter().copied().filter(|&arg| function.as_constant(arg).is_none()).max()
}
