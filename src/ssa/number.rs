//! Removal of trivial assignments and local redundancies (§4.5), widened to dominated ones.
//!
//! The paper feeds two worklists until both are empty. One walk in dominator order reaches the same
//! point, since it sees every operand before its uses; cycles are left to `congruence`. Of two names
//! the one whose definition dominates survives, not the one with more uses.
//!
//! Removal of dead code must follow, to sweep up.

use super::{Expression, Facts, Reduced};
use crate::Extension;
use crate::ir::{Block, Edge, Function, Inst, Map, Side, Value, Values};
use crate::memory::{Memory, Read, State};
use crate::report::Change;
use crate::work::Work;
use hashbrown::hash_map::Entry;

/// The tables of one walk.
#[derive(Default)]
pub(crate) struct Numbering {
    /// The latest computation of each expression. One that does not dominate the block in hand
    /// will never dominate another, so it is overwritten.
    table: Map<Expression, Inst>,
    /// For a read, the dominating read of the same expression that it hid in `table`.
    hidden: Side<Inst, Option<Inst>>,
    /// The bases of the writes seen so far.
    written: Side<Value, bool>,
    /// For each edge that may be taken, its index among its source's edges.
    taken: Side<Edge, Option<u32>>,
    facts: Facts,
    decided: Vec<(Block, Edge)>,
    /// The inedges of the block in hand that may be taken.
    open: Vec<Edge>,
    phis: Map<Values, Value>,
}

impl Numbering {
    /// Replaces each computation and φ that a dominating one equals, and folds on the way.
    /// Without `memory`, reads are left alone.
    pub fn number_values(&mut self, work: &mut Work, memory: Option<&mut Memory>) {
        let function = &*work.function;
        let mut memory = memory.filter(|_| work.options.has(Extension::Memory));
        if let Some(memory) = &mut memory {
            memory.analyze(function, work.graph);
        }
        crate::ir::reset_map(&mut self.table, function.insts.len() / 2);
        self.hidden.reset(function.insts.len());
        self.written.reset(function.values.len());
        self.taken.reset(function.edges.len());
        self.facts.reset(function);
        for index in 0..work.graph.preorder().len() {
            self.visit(work, &mut memory, work.graph.preorder()[index]);
        }
        if !self.decided.is_empty() {
            self.decided.drain(..).for_each(|(block, taken)| work.decide_branch(block, taken));
            work.reanalyze();
        }
    }

    fn visit(&mut self, work: &mut Work, memory: &mut Option<&mut Memory>, block: Block) {
        if !self.enter(work, block) {
            return;
        }
        for index in 0..work.function.insts(block).len() {
            self.number(work, memory, block, work.function.insts(block)[index]);
        }
        self.leave(work, memory, block);
    }

    /// Learns the facts at the top of `block` and merges its φs. Tells whether it may be reached.
    fn enter(&mut self, work: &mut Work, block: Block) -> bool {
        let (function, graph) = (&*work.function, &*work.graph);
        let (mut entrances, mut only) = (0, None);
        self.open.clear();
        for &edge in function.inedges(block) {
            let is_ahead =
                || graph.preorder_number(function.source(edge)) >= graph.preorder_number(block);
            if let Some(index) = self.taken[edge] {
                (entrances, only) = (entrances + 1, Some((edge, index as usize)));
            } else if is_ahead() {
                entrances += usize::from(!graph.is_backedge(function, edge));
            } else {
                continue;
            }
            self.open.push(edge);
        }
        self.facts.enter(work, block);
        // A cycle that only tangled edges enter may be dead, and its φs would collapse into itself.
        if let Some((edge, index)) = only {
            if entrances == 1 {
                self.facts.assume(work, edge, index);
            }
            self.merge_phis(work.function, block);
        }
        entrances > 0 || block == work.function.entry()
    }

    /// Replaces each φ that has one input on the open edges, or the same inputs as an earlier φ.
    fn merge_phis(&mut self, function: &mut Function, block: Block) {
        let count = function.phis(block).len();
        if count > 1 {
            crate::ir::reset_map(&mut self.phis, count);
        }
        for position in 0..count {
            let phi = function.phis(block)[position];
            let inputs =
                self.open.iter().map(|&e| function.resolve(function.edge_args(e)[position]));
            let mut others = inputs.clone().filter(|&input| input != phi);
            let equal = match others.next() {
                Some(first) if others.all(|input| input == first) => first,
                _ if count > 1 => *self.phis.entry(inputs.collect()).or_insert(phi),
                _ => phi,
            };
            function.replace(phi, equal);
        }
    }

    fn number(
        &mut self,
        work: &mut Work,
        memory: &mut Option<&mut Memory>,
        block: Block,
        inst: Inst,
    ) {
        work.function.resolve_operands(inst);
        if !work.is_candidate(inst) {
            return self.note_write(work, memory, inst);
        }
        let expression = Expression::of(work.function, inst, |arg| arg);
        let expression = match expression.simplify(work, work.function.insts[inst].flags) {
            None => expression,
            Some(reduced) => match work.apply(inst, reduced, None) {
                true => Expression::of(work.function, inst, |arg| arg),
                false => return,
            },
        };
        if !work.function.insts[inst].effects.is_read() {
            self.number_pure(work, block, inst, expression);
        } else if let Some(memory) = memory {
            self.number_read(work, memory, block, inst, expression);
        }
    }

    fn number_pure(&mut self, work: &mut Work, block: Block, inst: Inst, expression: Expression) {
        if self.facts.bear_on(&expression) && self.use_facts(work, block, inst, &expression) {
            return;
        }
        match self.table.entry(expression.ordered(work)) {
            Entry::Occupied(seen) if dominates(work, *seen.get(), block) => {
                work.eliminate(inst, *seen.get());
            }
            entry => _ = entry.insert(inst),
        }
    }

    /// Removes `inst` if the facts give its value, or make it equal to an earlier computation.
    fn use_facts(
        &self,
        work: &mut Work,
        block: Block,
        inst: Inst,
        expression: &Expression,
    ) -> bool {
        if let Some(value) = self.facts.evaluate(work, expression, work.function.insts[inst].flags)
        {
            work.retire(inst, value, Change::Folded, []);
            return true;
        }
        let earlier = expression.args.iter().enumerate().find_map(|(position, &arg)| {
            let (equal, mut other) = (self.facts.equal(arg)?, expression.clone());
            other.args[position] = equal;
            self.table.get(&other.ordered(work)).copied().filter(|&i| dominates(work, i, block))
        });
        earlier.map(|earlier| work.eliminate(inst, earlier)).is_some()
    }

    fn number_read(
        &mut self,
        work: &mut Work,
        memory: &mut Memory,
        block: Block,
        inst: Inst,
        expression: Expression,
    ) {
        let flags = work.function.insts[inst].flags;
        let entry = self.table.entry(Expression::of(work.function, inst, |arg| arg));
        let mut earlier = if let Entry::Occupied(seen) = &entry { Some(*seen.get()) } else { None };
        while let Some(read) = earlier.filter(|&read| !dominates(work, read, block)) {
            earlier = self.hidden[read];
        }
        let read = Read::new(work, expression.with(flags));
        if earlier.is_some() || read.place.base.is_some_and(|base| self.written[base]) {
            let goal = earlier.map_or(State::default(), |earlier| memory.before(earlier));
            let state = memory.nearest(work, &read, memory.before(inst), goal);
            if let Some(earlier) = earlier.filter(|_| state == goal) {
                return work.eliminate(inst, earlier);
            }
            if let (_, Some(write)) = memory.source(state)
                && let Some(reduced) = expression.forward(work, write, flags)
            {
                let is_computation = matches!(reduced, Reduced::Expression(..));
                work.apply(inst, reduced, Some(write));
                if is_computation {
                    self.number_pure(work, block, inst, Expression::of(work.function, inst, |a| a));
                }
                return;
            }
        }
        self.hidden[inst] = earlier;
        entry.insert(inst);
    }

    fn note_write(&mut self, work: &mut Work, memory: &mut Option<&mut Memory>, inst: Inst) {
        if work.function.insts[inst].effects.is_write()
            && let Some(memory) = memory
            && let Some(base) = memory.place_anew(work, inst).base
        {
            self.written[base] = true;
        }
    }

    /// Finds which edges the terminator of `block` may take.
    fn leave(&mut self, work: &mut Work, memory: &mut Option<&mut Memory>, block: Block) {
        let terminator = work.function.terminator(block);
        work.function.resolve_operands(terminator);
        self.note_write(work, memory, terminator);
        let mut args = Values::from_slice(work.function.operation(terminator).args);
        args.iter_mut().for_each(|arg| *arg = self.facts.constant_or_same(work, *arg));
        let only = work.taken_edge(block, &args);
        self.decided.extend(only.map(|edge| (block, edge)));
        for (index, &edge) in work.function.outedges(block).iter().enumerate() {
            self.taken[edge] = only.is_none_or(|only| only == edge).then_some(index as u32);
        }
    }
}

#[inline]
fn dominates(work: &Work, inst: Inst, block: Block) -> bool {
    work.function.block_of(inst).is_some_and(|home| work.graph.dominates(home, block))
}
