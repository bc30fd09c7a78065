//! Removal of trivial assignments and local redundancies (§4.5), widened to dominated ones.
//!
//! The paper feeds two worklists until both are empty. One walk in dominator order reaches the same
//! point, since it sees every operand before its uses; cycles are left to `congruence`. Of two names
//! the one whose definition dominates survives, not the one with more uses.

use super::{Expression, Facts, Reduced};
use crate::Extension;
use crate::ir::{Block, Edge, Function, Inst, Map, Side, Value, Values};
use crate::memory::{Memory, Read, State};
use crate::report::Change;
use crate::work::Work;
use hashbrown::hash_map::Entry;

/// Replaces each computation and φ that a dominating one equals, and folds on the way.
pub(crate) fn number_values(work: &mut Work, memory: &mut Memory) {
    let function = &*work.function;
    if work.options.has(Extension::Memory) {
        memory.analyze(function, work.graph);
    }
    let mut numbering = Numbering {
        table: Map::with_capacity_and_hasher(function.insts.len() / 2, Default::default()),
        hidden: Side::default(),
        written: Side::default(),
        taken: Side::sized(function.edges.len()),
        facts: Facts::default(),
        decided: Vec::new(),
        memory,
    };
    for index in 0..work.graph.preorder().len() {
        numbering.visit(work, work.graph.preorder()[index]);
    }
    if !numbering.decided.is_empty() {
        for &(block, taken) in &numbering.decided {
            work.decide_branch(block, taken);
        }
        work.reanalyze();
    }
}

struct Numbering<'a> {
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
    memory: &'a mut Memory,
}

impl Numbering<'_> {
    fn visit(&mut self, work: &mut Work, block: Block) {
        let (function, graph) = (&*work.function, &*work.graph);
        let is_ahead =
            |e| graph.preorder_number(function.source(e)) >= graph.preorder_number(block);
        let open = |&edge: &Edge| self.taken[edge].is_some() || is_ahead(edge);
        let edges: smallvec::SmallVec<[Edge; 8]> =
            function.inedges(block).iter().copied().filter(open).collect();
        let mut entrances = edges.iter().filter(|&&edge| !graph.is_backedge(function, edge));
        let (first, second) = (entrances.next().copied(), entrances.next());
        if first.is_none() && block != function.entry() {
            return;
        }
        self.facts.enter(work, block);
        if let (Some(edge), None) = (first, second)
            && let Some(index) = self.taken[edge]
        {
            self.facts.assume(work, edge, index as usize);
        }
        // A cycle that only tangled edges enter may be dead, and would collapse into itself.
        if edges.iter().any(|&edge| self.taken[edge].is_some()) {
            merge_phis(work.function, block, &edges);
        }
        for index in 0..work.function.insts(block).len() {
            self.number(work, block, work.function.insts(block)[index]);
        }
        work.function.sweep(block);
        self.leave(work, block);
    }

    fn number(&mut self, work: &mut Work, block: Block, inst: Inst) {
        if work.function.block_of(inst).is_none() {
            return;
        }
        work.function.resolve_operands(inst);
        if !work.is_candidate(inst) {
            return self.note_write(work, inst);
        }
        let expression = Expression::of(work.function, inst, |arg| arg);
        let expression = match expression.simplify(work, work.function.insts[inst].flags) {
            None => expression,
            Some(reduced) => match work.apply(inst, reduced, None) {
                true => Expression::of(work.function, inst, |arg| arg),
                false => return,
            },
        };
        if work.function.insts[inst].effects.is_read() {
            self.number_read(work, block, inst, expression);
        } else {
            self.number_pure(work, block, inst, expression);
        }
    }

    fn number_pure(&mut self, work: &mut Work, block: Block, inst: Inst, expression: Expression) {
        if let Some(value) = self.facts.evaluate(work, &expression, work.function.insts[inst].flags)
        {
            return work.retire(inst, value, Change::Folded, []);
        }
        for (position, &arg) in expression.args.iter().enumerate() {
            let Some(equal) = self.facts.equal(arg) else { continue };
            let mut other = expression.clone();
            other.args[position] = equal;
            let earlier = self.table.get(&other.ordered(work)).copied();
            if let Some(earlier) = earlier.filter(|&earlier| dominates(work, earlier, block)) {
                return work.eliminate(inst, earlier);
            }
        }
        match self.table.entry(expression.ordered(work)) {
            Entry::Occupied(seen) if dominates(work, *seen.get(), block) => {
                work.eliminate(inst, *seen.get());
            }
            entry => _ = entry.insert(inst),
        }
    }

    fn number_read(&mut self, work: &mut Work, block: Block, inst: Inst, expression: Expression) {
        let flags = work.function.insts[inst].flags;
        let entry = self.table.entry(expression.clone());
        let mut earlier = if let Entry::Occupied(seen) = &entry { Some(*seen.get()) } else { None };
        while let Some(read) = earlier.filter(|&read| !dominates(work, read, block)) {
            earlier = self.hidden[read];
        }
        let read = Read::new(work, expression.with(flags));
        if earlier.is_some() || read.place.base.is_some_and(|base| self.written[base]) {
            let goal = earlier.map_or(State::default(), |earlier| self.memory.before(earlier));
            let state = self.memory.nearest(work, &read, self.memory.before(inst), goal);
            if let Some(earlier) = earlier.filter(|_| state == goal) {
                return work.eliminate(inst, earlier);
            }
            if let (_, Some(write)) = self.memory.source(state)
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

    fn note_write(&mut self, work: &mut Work, inst: Inst) {
        if work.function.insts[inst].effects.is_write()
            && work.options.has(Extension::Memory)
            && let Some(base) = self.memory.place_anew(work, inst).base
        {
            self.written[base] = true;
        }
    }

    /// Finds which edges the terminator of `block` may take.
    fn leave(&mut self, work: &mut Work, block: Block) {
        let terminator = work.function.terminator(block);
        work.function.resolve_operands(terminator);
        self.note_write(work, terminator);
        let args = work.function.operation(terminator).args.iter();
        let args: Values = args.map(|&arg| self.facts.constant_or_same(work, arg)).collect();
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

/// Replaces each φ of `block` that has one input on `edges`, or the same inputs as an earlier φ.
fn merge_phis(function: &mut Function, block: Block, edges: &[Edge]) {
    let mut seen: Map<Values, Value> = Map::default();
    let count = function.phis(block).len();
    for position in 0..count {
        let phi = function.phis(block)[position];
        if function.resolve(phi) != phi {
            continue;
        }
        let inputs = edges.iter().map(|&e| function.resolve(function.edge_args(e)[position]));
        let mut others = inputs.clone().filter(|&input| input != phi);
        let equal = match others.next() {
            Some(first) if others.all(|input| input == first) => first,
            _ if count > 1 => *seen.entry(inputs.collect()).or_insert(phi),
            _ => phi,
        };
        function.replace(phi, equal);
    }
}
