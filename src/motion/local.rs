//! The local computation tables (§4.4).
//!
//! They are stored the other way round: each expression lists where it is computed, in topsort
//! order. That also tells a search how far it may go before anything of interest.

use super::Motion;
use super::sites::{Point, Sites};
use crate::ir::{
    Arena, Block, Definition, Effects, Flags, Function, Inst, Side, Value, entity, reset_table,
};
use crate::memory::{Read, State};
use crate::ssa::Expression;
use crate::work::Budget;
use hashbrown::{HashTable, hash_table};
use smallvec::SmallVec;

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

pub(super) struct FormData {
    pub expression: Expression,
    /// A read's flags, which its alias answers rest on. Other computations merge theirs.
    pub flags: Flags,
    pub effects: Effects,
    /// The position of the block where its last operand is defined.
    pub home: u32,
    /// Whether all its operands from that block are φs.
    pub renames: bool,
    pub computed: Sites,
    /// The computations that φ renaming has turned into it. This is what persists of the movable
    /// computation tables from rank to rank.
    pub renamed_from: SmallVec<[Inst; 4]>,
    /// The last batch whose motion met it.
    pub batch: u32,
    /// For a read, the index of where it reads, once asked.
    read: Option<u32>,
}

impl FormData {
    /// Visits all that could match it in a table, if the budget allows.
    pub fn for_each_partner(&self, budget: &mut Budget, mut visit: impl FnMut(Inst)) {
        if budget.spend(self.computed.len() + self.renamed_from.len()) {
            self.computed.for_each(&mut visit);
            self.renamed_from.iter().copied().for_each(visit);
        }
    }
}

#[derive(Clone, Copy, Default)]
struct Entry {
    point: Point,
    form: Option<Form>,
    state: Option<State>,
    is_waiting: bool,
}

/// Most values have one user, right behind them, that nothing ever asks about. It waits outside
/// the tables until an expression with the same newest operand is looked up.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum Users {
    #[default]
    None,
    Waiting(Inst),
    Entered,
}

#[derive(Default)]
pub(super) struct LocalTables {
    pub forms: Arena<Form, FormData>,
    index: HashTable<Form>,
    reads: Vec<Read>,
    entries: Side<Inst, Entry>,
    /// For a value, what is known of the computations whose newest operand it is.
    users: Side<Value, Users>,
}

impl LocalTables {
    pub fn reset(&mut self, function: &Function) {
        self.entries.reset(function.insts.len());
        self.users.reset(function.values.len());
        reset_table(&mut self.index, function.insts.len() / 2);
        self.forms.clear();
        self.reads.clear();
    }

    /// Lets `inst` wait, unless another computation has its newest operand.
    #[inline]
    pub fn defer(&mut self, inst: Inst, newest: Value) -> bool {
        let is_first = self.users[newest] == Users::None;
        if is_first {
            (self.users[newest], self.entries[inst].is_waiting) = (Users::Waiting(inst), true);
        }
        is_first
    }

    pub fn point(&self, inst: Inst) -> Point {
        self.entries[inst].point
    }

    pub fn form_of(&self, inst: Inst) -> Option<Form> {
        self.entries[inst].form
    }

    /// The position of the last block before `position` that computes `form`.
    #[inline]
    pub fn last_before(&self, form: Form, position: u32) -> Option<u32> {
        Some(self.forms[form].computed.before(Point::top(position))?.0.position)
    }

    #[inline]
    pub fn enter(&mut self, inst: Inst, form: Form, state: Option<State>) {
        let entry = &mut self.entries[inst];
        (entry.form, entry.state) = (Some(form), state);
        self.forms[form].computed.insert(entry.point, inst);
    }

    /// Whether `inst` is in the tables or waits to be.
    pub fn is_listed(&self, inst: Inst) -> bool {
        self.entries[inst].form.is_some() || self.entries[inst].is_waiting
    }

    pub fn withdraw(&mut self, inst: Inst) {
        let entry = &mut self.entries[inst];
        entry.is_waiting = false;
        if let Some(form) = entry.form.take() {
            self.forms[form].computed.remove(entry.point);
        }
    }

    pub fn place(&mut self, inst: Inst, point: Point) {
        self.entries[inst].point = point;
    }
}

impl Motion<'_, '_> {
    /// Enters the computation that waits at `value`, if there is one.
    #[inline]
    fn wake(&mut self, value: Value) {
        if let Users::Waiting(inst) =
            std::mem::replace(&mut self.local.users[value], Users::Entered)
            && self.local.entries[inst].is_waiting
        {
            self.enter_computation(inst);
        }
    }

    pub(super) fn enter_computation(&mut self, inst: Inst) {
        self.local.entries[inst].is_waiting = false;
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
        if let Some(newest) = newest_operand(self.work.function, &expression.args) {
            self.wake(newest);
        }
        let expression = expression.ordered(self.work);
        let flags = if effects.is_read() { flags } else { Flags::NONE };
        let LocalTables { forms, index, .. } = &mut *self.local;

        let same =
            |&form: &Form| forms[form].expression == expression && forms[form].flags == flags;
        let free = match index.entry(expression.digest(), same, |&it| forms[it].expression.digest())
        {
            hash_table::Entry::Occupied(known) => return *known.get(),
            hash_table::Entry::Vacant(free) => free,
        };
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
        *free.insert(form).get()
    }

    /// The form and the block of `inst`, if it is in the tables.
    #[inline]
    pub(super) fn entered(&self, inst: Inst) -> Option<(Form, Block)> {
        Some((self.local.form_of(inst)?, self.work.function.block_of(inst)?))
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
    #[inline]
    pub(super) fn find_local(&mut self, term: Term, point: Point) -> Option<Inst> {
        let mut from = point;
        loop {
            let site = self.local.forms[term.form].computed.before(from);
            let inst;
            (from, inst) = site.filter(|site| site.0.position == point.position)?;
            match self.term_of(inst, term.form).state.cmp(&term.state) {
                std::cmp::Ordering::Equal => return Some(inst),
                std::cmp::Ordering::Less => return None,
                std::cmp::Ordering::Greater => {}
            }
        }
    }
}

/// The operand with the highest number that is no constant.
#[inline]
pub(super) fn newest_operand(function: &Function, args: &[Value]) -> Option<Value> {
    args.iter().copied().filter(|&arg| function.as_constant(arg).is_none()).max()
}
