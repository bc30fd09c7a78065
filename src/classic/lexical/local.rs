//! The local properties of Morel and Renvoise's §2.1.1, which all three algorithms use.
//!
//! The papers have no traps, memory or φs. Here a φ is an assignment at the top of its block, and
//! a write modifies the reads that it may alias. An effect that an expression must not move ahead
//! of is taken as a branch out of the function: it ends anticipability, but not availability.

use super::{Expressions, Solver, Table};
use crate::budget::Budget;
use crate::classic::view::View;
use crate::ir::{Block, Dialect, Function, Inst, Operation, Place, Side, Value};

pub(super) struct Local {
    /// ¬TRANSP: the block modifies an operand.
    pub modified: Table,
    /// The expression cannot move up through the block, since it is modified or meets a barrier.
    pub stopped: Table,
    /// COMP: the block computes it and does not modify it afterwards.
    pub comp: Table,
    /// The block computes it before modifying it, so it is redundant if it is available.
    pub exposed: Table,
    /// ANTLOC: it is exposed, and can move to the block's entry.
    pub antloc: Table,
}

/// One computation of an expression.
pub(super) struct Occurrence {
    pub inst: Inst,
    pub block: Block,
    pub bit: usize,
    /// The position of the earlier occurrence in the block that makes this one redundant.
    pub repeats: Option<usize>,
    /// It is the first in the block, and sees the operands that the block was entered with.
    pub is_upward_exposed: bool,
    /// It is the last in the block that repeats no other, and its value lasts to the exit.
    pub is_downward_exposed: bool,
}

/// Works out the local properties, and lists the occurrences in the solver's order.
pub(super) fn scan(
    solver: &Solver<'_>,
    dialect: &mut dyn Dialect,
    expressions: &Expressions,
    budget: &mut Budget,
) -> (Local, Vec<Occurrence>) {
    let empty = solver.table(|_| solver.none());
    let mut scan = Scan {
        function: solver.function,
        expressions,
        memory: Memory::new(solver, dialect, expressions),
        local: Local {
            modified: empty.clone(),
            stopped: empty.clone(),
            comp: empty.clone(),
            exposed: empty.clone(),
            antloc: empty,
        },
        occurrences: Vec::new(),
        now: 0,
        entered: 0,
        assigned: Side::default(),
        latest: vec![None; expressions.len()],
    };
    for &block in solver.graph.order() {
        scan.block(dialect, budget, block);
    }
    (scan.local, scan.occurrences)
}

/// Whether a computation can stand before `block`'s terminator as if it stood after it.
pub(super) fn has_open_exit(function: &Function, block: Block) -> bool {
    let terminator = &function.insts[function.terminator(block)];
    terminator.results.is_empty() && terminator.effects.is_removable()
}

/// Whether paths join at `block` over an edge on which nothing can be inserted.
fn has_pinned_join(function: &Function, block: Block) -> bool {
    let inedges = function.inedges(block);
    inedges.len() > 1 && inedges.iter().any(|&edge| function.edges[edge].pinned)
}

/// A count of the blocks and instructions scanned so far.
type Time = usize;

struct Scan<'a> {
    function: &'a Function,
    expressions: &'a Expressions,
    memory: Option<Memory>,
    local: Local,
    occurrences: Vec<Occurrence>,
    now: Time,
    /// When the current block was entered.
    entered: Time,
    assigned: Side<Value, Time>,
    /// Each expression's latest occurrence that repeats no other, and its time.
    latest: Vec<Option<(usize, Time)>>,
}

impl Scan<'_> {
    fn block(&mut self, dialect: &mut dyn Dialect, budget: &mut Budget, block: Block) {
        let (function, first) = (self.function, self.occurrences.len());
        self.now += 1;
        self.entered = self.now;
        self.assign(block, function.phis(block));
        if has_pinned_join(function, block) {
            self.local.stopped[block].insert_range(..);
        }
        let mut unstopped: Vec<_> = self.expressions.guarded.iter().collect();
        for inst in function.all_insts(block) {
            self.now += 1;
            if let Some(bit) = self.expressions.bit[inst] {
                self.compute(block, inst, bit);
            }
            let effects = function.insts[inst].effects;
            for (_, bits) in unstopped.extract_if(.., |group| effects.intersects(group.0)) {
                self.local.stopped[block].union_with(bits);
            }
            if let Some(memory) = self.memory.as_mut().filter(|_| effects.is_write()) {
                memory.write(dialect, budget, function.operation(inst), self.now);
            }
            self.assign(block, function.results(inst));
        }
        self.leave(block, first);
    }

    fn assign(&mut self, block: Block, variables: &[Value]) {
        for &variable in variables {
            if std::mem::replace(&mut self.assigned[variable], self.now) < self.entered {
                self.local.modified[block].extend(self.expressions.users[variable].iter().copied());
            }
        }
    }

    /// When an operand of the expression, or what it reads, last changed.
    fn modified_at(&self, bit: usize) -> Time {
        let args = self.function.operation(self.expressions.list[bit].model).args;
        let written = self.memory.as_ref().map_or(0, |memory| memory.written_at(bit));
        args.iter().map(|&arg| self.assigned[arg]).fold(written, Time::max)
    }

    fn compute(&mut self, block: Block, inst: Inst, bit: usize) {
        let modified = self.modified_at(bit);
        let valid = self.latest[bit].filter(|&(_, time)| time > modified.max(self.entered));
        let repeats = valid.map(|(position, _)| position);
        let is_upward_exposed = repeats.is_none() && modified < self.entered;
        if is_upward_exposed {
            self.local.exposed[block].insert(bit);
            self.local.antloc[block].set(bit, !self.local.stopped[block][bit]);
        }
        if repeats.is_none() {
            self.latest[bit] = Some((self.occurrences.len(), self.now));
        }
        self.occurrences.push(Occurrence {
            inst,
            block,
            bit,
            repeats,
            is_upward_exposed,
            is_downward_exposed: false,
        });
    }

    /// Finishes `block`, whose occurrences start at position `first`.
    fn leave(&mut self, block: Block, first: usize) {
        for position in first..self.occurrences.len() {
            let bit = self.occurrences[position].bit;
            let latest = self.latest[bit].filter(|latest| latest.0 == position);
            if latest.is_some_and(|(_, time)| time > self.modified_at(bit)) {
                self.occurrences[position].is_downward_exposed = true;
                self.local.comp[block].insert(bit);
            }
        }
        if let Some(memory) = &self.memory {
            self.local.modified[block].extend(memory.written_since(self.entered));
        }
        self.local.stopped[block].union_with(&self.local.modified[block]);
    }
}

/// When each expression that reads memory was last modified by a write.
struct Memory {
    view: View,
    reads: Vec<(usize, Place)>,
    /// By bit. `None` for an expression that reads nothing.
    written: Vec<Option<Time>>,
    last_write: Time,
    /// The last write that was taken to modify every read, for want of budget.
    last_unasked: Time,
}

impl Memory {
    /// `None` if no expression reads memory.
    fn new(
        solver: &Solver<'_>,
        dialect: &mut dyn Dialect,
        expressions: &Expressions,
    ) -> Option<Self> {
        let function = solver.function;
        let list = expressions.list.iter();
        let written: Vec<_> =
            list.map(|e| function.insts[e.model].effects.is_read().then_some(0)).collect();
        written.iter().flatten().next()?;
        let view = View::new(function, dialect, solver.graph);
        let mut reads = Vec::new();
        for (bit, read) in expressions.list.iter().enumerate().filter(|e| written[e.0].is_some()) {
            let read = Operation { flags: read.flags, ..function.operation(read.model) };
            reads.push((bit, view.place(dialect, read)));
        }
        Some(Self { view, reads, written, last_write: 0, last_unasked: 0 })
    }

    fn write(
        &mut self,
        dialect: &mut dyn Dialect,
        budget: &mut Budget,
        write: Operation<'_>,
        now: Time,
    ) {
        self.last_write = now;
        if !budget.spend(self.reads.len()) {
            self.last_unasked = now;
            return;
        }
        let place = self.view.place(dialect, write);
        for (bit, read) in &self.reads {
            if place.may_change(read, dialect) {
                self.written[*bit] = Some(now);
            }
        }
    }

    fn written_at(&self, bit: usize) -> Time {
        self.written[bit].map_or(0, |time| time.max(self.last_unasked))
    }

    fn written_since(&self, time: Time) -> impl Iterator<Item = usize> {
        let reads = if self.last_write < time { &[] } else { self.reads.as_slice() };
        reads.iter().map(|read| read.0).filter(move |&bit| self.written_at(bit) >= time)
    }
}
