//! The local computation tables (§4.4).
//!
//! They are stored the other way round: each expression lists where it is computed, in topsort
//! order. That also tells a search how far it may go before anything of interest.

use super::Motion;
use crate::ir::{Arena, Block, Cost, Definition, Effects, Flags, Inst, Side, Value, entity};
use crate::memory::{Read, State};
use crate::ssa::Expression;
use hashbrown::HashTable;
use smallvec::SmallVec;
use std::hash::BuildHasher;

entity!(
    /// An expression in the tables.
    pub(super) Form, "f"
);

/// A whole right-hand side: an expression, and for a read the state of memory. That is the default
/// state if nothing has changed the read since its operands were ready.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Term {
    pub form: Form,
    pub state: State,
}

/// A place in the function written out in topsort order.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Point {
    pub position: u32,
    pub index: u32,
}

impl Point {
    pub fn top(position: u32) -> Self {
        Self { position, index: 0 }
    }
}

pub(super) struct FormData {
    pub expression: Expression,
    /// A read's flags, which its alias answers rest on. Other computations merge theirs.
    pub flags: Flags,
    pub effects: Effects,
    /// The position of the block where its last operand is defined.
    pub home: u32,
    /// Whether all its operands from that block are φs.
    pub renames: bool,
    /// Its computations, in order.
    pub computed: SmallVec<[Inst; 4]>,
    /// The computations that φ renaming has turned into it. This is what persists of the movable
    /// computation tables from rank to rank.
    pub renamed_from: SmallVec<[Inst; 4]>,
    /// The last batch whose motion met it.
    pub batch: u32,

    /// For a read, the index of where it reads, once asked.
    read: Option<u32>,
}

#[derive(Clone, Copy, Default)]
struct Entry {
    point: Point,
    form: Option<Form>,
    state: Option<State>,
}

#[derive(Default)]
pub(super) struct LocalTables {
    pub forms: Arena<Form, FormData>,
    index: HashTable<Form>,
    reads: Vec<Read>,
    entries: Side<Inst, Entry>,
    /// The values that are operands of writes.
    written: Side<Value, bool>,
}

impl LocalTables {
    pub fn point(&self, inst: Inst) -> Point {
        self.entries[inst].point
    }

    pub fn form_of(&self, inst: Inst) -> Option<Form> {
        self.entries[inst].form
    }

    /// How many computations of `form` stand before `point`.
    pub fn count_before(&self, form: Form, point: Point) -> usize {
        self.forms[form].computed.partition_point(|&inst| self.point(inst) < point)
    }

    /// The position of the last block before `position` that computes `form`.
    pub fn last_before(&self, form: Form, position: u32) -> Option<u32> {
        let last = self.count_before(form, Point::top(position)).checked_sub(1)?;
        Some(self.point(self.forms[form].computed[last]).position)
    }

    pub fn enter(&mut self, inst: Inst, form: Form, state: Option<State>) {
        let at = self.count_before(form, self.point(inst));
        self.forms[form].computed.insert(at, inst);
        (self.entries[inst].form, self.entries[inst].state) = (Some(form), state);
    }

    pub fn withdraw(&mut self, inst: Inst) {
        if let Some(form) = self.entries[inst].form.take() {
            let at = self.count_before(form, self.point(inst));
            self.forms[form].computed.remove(at);
        }
    }

    pub fn place(&mut self, inst: Inst, point: Point) {
        self.entries[inst].point = point;
    }
}

impl Motion<'_, '_> {
    /// Enters every computation, and gives a turn to those that have something to gain.
    pub(super) fn fill_local_tables(&mut self) {
        let count = self.work.function.insts.len();
        self.local.entries.reset(count);
        self.local.written.reset(self.work.function.values.len());
        self.local.index = HashTable::with_capacity(count / 2);
        self.local.forms.clear();
        self.local.reads.clear();
        let mut entered = Vec::with_capacity(count);
        for position in 0..self.work.graph.order().len() as u32 {
            let block = self.work.graph.order()[position as usize];
            self.note_phi_uses(block, 0..self.work.function.phis(block).len());
            for index in 0..=self.work.function.insts(block).len() {
                let function = &*self.work.function;
                let listed = function.insts(block).get(index).copied();
                let inst = listed.unwrap_or_else(|| function.terminator(block));
                self.local.place(
                    inst,
                    Point { position, index: listed.map_or(u32::MAX, |_| index as u32) },
                );
                let data = &function.insts[inst];
                if data.effects.is_write() {
                    data.args.iter().for_each(|&arg| self.local.written[arg] = true);
                } else if self.work.is_candidate(inst)
                    && self.work.dialect.can_join(function.type_of(data.results[0]))
                {
                    self.note_uses(inst);
                    self.enter_computation(inst);
                    entered.push(inst);
                }
            }
        }
        for inst in entered {
            if self.may_gain(inst) {
                self.ranks.schedule(self.work.function, inst);
            }
        }
    }

    pub(super) fn enter_computation(&mut self, inst: Inst) {
        let expression = Expression::of(self.work.function, inst, |arg| self.leader(arg));
        let data = &self.work.function.insts[inst];
        let form = self.intern(expression, data.flags, data.effects);
        self.local.enter(inst, form, None);
    }

    pub(super) fn intern(
        &mut self,
        expression: Expression,
        flags: Flags,
        effects: Effects,
    ) -> Form {
        let expression = expression.ordered(self.work);
        let flags = if effects.is_read() { flags } else { Flags::NONE };
        let LocalTables { forms, index, .. } = &mut *self.local;
        let hash = |expression: &Expression| rustc_hash::FxBuildHasher.hash_one(expression);
        let same =
            |&form: &Form| forms[form].expression == expression && forms[form].flags == flags;
        let key = hash(&expression);
        if let Some(&form) = index.find(key, same) {
            return form;
        }
        let (function, graph) = (&*self.work.function, &*self.work.graph);
        let arrival = |&arg: &Value| {
            let is_phi = matches!(function.values[arg].definition, Definition::Phi(..));
            (function.defining_block(arg).map_or(0, |block| graph.position(block)), !is_phi)
        };
        let (home, stops) = expression.args.iter().map(arrival).max().unwrap_or((0, true));
        let (computed, renamed_from) = Default::default();
        let renames = !stops;
        let form = forms.push(FormData {
            expression,
            flags,
            effects,
            home,
            renames,
            computed,
            renamed_from,
            batch: 0,

            read: None,
        });
        index.insert_unique(key, form, |&form| hash(&forms[form].expression));
        form
    }

    /// Whether `inst` can meet a partner or leave a loop. Others move only to help one that can.
    pub(super) fn may_gain(&self, inst: Inst) -> bool {
        let (Some(form), Some(block)) =
            (self.local.form_of(inst), self.work.function.block_of(inst))
        else {
            return false;
        };
        let (data, graph) = (&self.local.forms[form], &*self.work.graph);
        if graph.loop_of(block).is_some_and(|header| data.home < graph.position(header))
            || !self.work.options.has(crate::Extension::LatePlacement)
        {
            return true;
        }
        let is_written = || data.expression.args.iter().any(|&arg| self.local.written[arg]);
        (data.renames || data.computed[0] != inst || data.effects.is_read() && is_written())
            && !self.fuses_with_branch(inst, block)
            && !self.costs(inst, Cost::FusesWithAccess)
    }

    /// Whether `inst` is better made anew for its block's branch than carried there through a φ.
    fn fuses_with_branch(&self, inst: Inst, block: Block) -> bool {
        let function = &*self.work.function;
        function.operation(function.terminator(block)).args.first()
            == function.results(inst).first()
            && self.costs(inst, Cost::FusesWithBranch)
    }

    pub(super) fn costs(&self, inst: Inst, cost: Cost) -> bool {
        self.work.options.has(crate::Extension::LatePlacement)
            && self.work.dialect.cost(self.work.function.insts[inst].op) == cost
    }

    /// The right-hand side of `inst`, a computation of `form`.
    pub(super) fn term_of(&mut self, inst: Inst, form: Form) -> Term {
        if !self.local.forms[form].effects.is_read() {
            return Term { form, state: State::default() };
        }
        let state = self.local.entries[inst].state.unwrap_or_else(|| {
            let function = &*self.work.function;
            let own = Expression::of(function, inst, |arg| function.resolve(arg));
            self.nearest_state(form, &own, self.memory.before(inst))
        });
        self.local.entries[inst].state = Some(state);
        self.term(form, state)
    }

    /// The last state, from `state` up, that may have changed the read `form`. `own` is the same
    /// read, with the operands that tell the dialect most.
    pub(super) fn nearest_state(&mut self, form: Form, own: &Expression, state: State) -> State {
        let LocalTables { forms, reads, .. } = &mut *self.local;
        let flags = forms[form].flags;
        let read = *forms[form].read.get_or_insert_with(|| {
            reads.push(Read::new(self.work, own.with(flags)));
            reads.len() as u32 - 1
        });
        self.memory.nearest(self.work, &reads[read as usize], state, State::default())
    }

    pub(super) fn term(&self, form: Form, state: State) -> Term {
        let (block, write) = self.memory.source(state);
        let arrival = (self.work.graph.position(block), write.is_some());
        let is_later = arrival > (self.local.forms[form].home, false);
        Term { form, state: if is_later { state } else { State::default() } }
    }

    /// The write that may have changed the read `inst` last, if one write did.
    pub(super) fn last_write(&self, inst: Inst) -> Option<Inst> {
        self.memory.source(self.local.entries[inst].state?).1
    }

    /// The last computation of `term` in the block at `point`, ahead of that point.
    pub(super) fn find_local(&mut self, term: Term, point: Point) -> Option<Inst> {
        for index in (0..self.local.count_before(term.form, point)).rev() {
            let inst = self.local.forms[term.form].computed[index];
            if self.local.point(inst).position != point.position {
                break;
            }
            match self.term_of(inst, term.form).state.cmp(&term.state) {
                std::cmp::Ordering::Equal => return Some(inst),
                std::cmp::Ordering::Less => break,
                std::cmp::Ordering::Greater => {}
            }
        }
        None
    }
}
