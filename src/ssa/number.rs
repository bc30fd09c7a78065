//! Removal of trivial assignments and local redundancies (§4.5), widened to dominated ones.
//!
//! The paper feeds two worklists until both are empty. One walk in dominator order reaches the same
//! point, since it sees every operand before its uses; cycles are left to `congruence`. Of two names
//! the one whose definition dominates survives, not the one with more uses.
//!
//! Removal of dead code must follow.

use super::accesses::Accesses;
use super::{Expression, Facts, Reduced};
use crate::ir::{Block, Edge, Function, Inst, Map, Side, Value, Values, map_values};
use crate::memory::State;
use crate::report::Change;
use crate::work::Work;
use hashbrown::hash_table::{Entry, HashTable};

/// The tables of one walk.
#[derive(Default)]
pub(crate) struct Numbering {
    /// The latest computation of each expression. One that does not dominate the block in hand
    /// will never dominate another, so it is overwritten.
    table: HashTable<Inst>,
    /// For a read, the dominating read of the same expression that it hid in `table`.
    hidden: Side<Inst, Option<Inst>>,
    accesses: Accesses,
    /// For each edge that may be taken, its index among its source's edges.
    taken: Side<Edge, Option<u32>>,
    facts: Facts,
    decided: Vec<(Block, Edge)>,
    /// The inedges of the block in hand that may be taken.
    open: Vec<Edge>,
    phis: Map<Values, Value>,
}

/// How many instructions and values a function had at some time. Those made later have higher
/// numbers.
#[derive(Clone, Copy, Default)]
pub(crate) struct Extent {
    insts: usize,
    values: usize,
}

impl Extent {
    pub fn of(function: &Function) -> Self {
        Self { insts: function.insts.len(), values: function.values.len() }
    }

    /// Whether `inst` and its operands were there at that time.
    fn covers(self, function: &Function, inst: Inst) -> bool {
        inst.index() < self.insts
            && function.operation(inst).args.iter().all(|arg| arg.index() < self.values)
    }
}

impl Numbering {
    /// Replaces each computation and φ that a dominating one equals, and folds on the way.
    pub fn number_values(&mut self, work: &mut Work) {
        if work.options.moves_reads() {
            work.analyze_memory();
        }
        let function = &*work.function;
        crate::ir::reset_table(&mut self.table, function.insts.len());
        self.hidden.reset(function.insts.len());
        self.accesses.reset(function);
        self.walk(work, Self::number);
    }

    /// Only folds, merges φs and decides branches. What `folded` covers is not folded again.
    pub fn fold(&mut self, work: &mut Work, folded: Extent) {
        self.table.clear();
        self.walk(work, |this, work, block, inst| {
            let is_replaced = work.function.resolve_operands(inst);
            if !work.is_candidate(inst) {
                return;
            }
            let is_old = !is_replaced && folded.covers(work.function, inst);
            if (is_old || work.simplify(inst)) && !work.function.insts[inst].effects.is_read() {
                this.use_facts(work, block, inst);
            }
        });
    }

    /// Gives `visit` each instruction and terminator that may run, in dominator order.
    fn walk(&mut self, work: &mut Work, mut visit: impl FnMut(&mut Self, &mut Work, Block, Inst)) {
        work.function.trace_pass("numbering");
        self.taken.reset(work.function.edges.len());
        self.facts.reset(work.function);
        for index in 0..work.graph.preorder().len() {
            let block = work.graph.preorder()[index];
            if self.enter(work, block) {
                for index in 0..work.function.insts(block).len() {
                    visit(self, work, block, work.function.insts(block)[index]);
                }
                visit(self, work, block, work.function.terminator(block));
                self.leave(work, block);
            }
        }
        if !self.decided.is_empty() {
            self.decided.drain(..).for_each(|(block, taken)| work.decide_branch(block, taken));
            work.reanalyze();
        }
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
        // With no edge known to be taken, the block may lie on a dead irreducible cycle. Merging
        // its φs could then make an instruction its own operand.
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

    #[inline(always)]
    fn number(&mut self, work: &mut Work, block: Block, inst: Inst) {
        work.ledger.resolve_operands(work.function, inst);
        if !work.is_candidate(inst) {
            self.facts.pass(work, block, inst);
            if work.function.insts[inst].effects.is_write() {
                self.accesses.note_write(work, inst);
            }
        } else if work.simplify(inst) {
            match work.function.insts[inst].effects.is_read() {
                true => self.number_read(work, block, inst),
                false => self.number_pure(work, block, inst),
            }
        }
    }

    fn number_pure(&mut self, work: &mut Work, block: Block, inst: Inst) {
        if self.use_facts(work, block, inst) {
            return;
        }
        match entry(&mut self.table, work, inst) {
            Entry::Occupied(seen) if dominates(work, *seen.get(), block) => {
                work.eliminate(inst, *seen.get());
            }
            entry => _ = entry.insert(inst),
        }
    }

    /// Removes `inst` if the facts give its value, or make it equal to an earlier computation.
    #[inline]
    fn use_facts(&self, work: &mut Work, block: Block, inst: Inst) -> bool {
        if !self.facts.mention(work.function.operation(inst).args) {
            return false;
        }
        let expression = Expression::of(work.function, inst, |arg| arg);
        if let Some(value) = self.facts.evaluate(work, &expression, work.function.insts[inst].flags)
        {
            work.replace_computation(inst, value, Change::Folded, []);
            return true;
        }
        let earlier = expression.args.iter().enumerate().find_map(|(position, &arg)| {
            let (equal, mut other) = (self.facts.equal(arg)?, expression.clone());
            other.args[position] = equal;
            let other = other.ordered(work);
            let found = self.table.find(other.digest(), |&inst| key(work, inst) == other);
            found.copied().filter(|&inst| dominates(work, inst, block))
        });
        earlier.map(|earlier| work.eliminate(inst, earlier)).is_some()
    }

    fn number_read(&mut self, work: &mut Work, block: Block, inst: Inst) {
        let flags = work.function.insts[inst].flags;
        let expression = Expression::of(work.function, inst, |arg| arg);
        let entry = entry(&mut self.table, work, inst);
        let mut earlier = if let Entry::Occupied(seen) = &entry { Some(*seen.get()) } else { None };
        while let Some(read) = earlier.filter(|&read| !dominates(work, read, block)) {
            earlier = self.hidden[read];
        }
        let read = work.read(expression.with(flags));
        let mut forwarded = None;
        if earlier.is_some() || self.accesses.may_be_known(work.function, &read.place) {
            let goal = earlier.map_or(State::default(), |earlier| work.memory.before(earlier));
            let before = work.memory.before(inst);
            let state = work.walk().nearest(&read, before, goal);
            if let Some(earlier) = earlier.filter(|_| state == goal) {
                return work.eliminate(inst, earlier);
            }
            forwarded = Accesses::forward_writes(work, inst, &read, state);
        }
        let forwarded = forwarded.or_else(|| self.accesses.forward_read(work, block, inst, &read));
        if let Some((reduced, because)) = forwarded {
            let is_computation = matches!(reduced, Reduced::Expression(..));
            work.apply(inst, reduced, because);
            if is_computation {
                self.number_pure(work, block, inst);
            }
            return;
        }
        self.accesses.note_read(inst, &read.place);
        self.hidden[inst] = earlier;
        entry.insert(inst);
    }

    /// Finds which edges the terminator of `block` may take.
    fn leave(&mut self, work: &mut Work, block: Block) {
        let terminator = work.function.terminator(block);
        let args = work.function.operation(terminator).args;
        let args = map_values(args, |arg| self.facts.constant_or_same(work, arg));
        let only = work.taken_edge(block, &args);
        self.decided.extend(only.map(|edge| (block, edge)));
        for (index, &edge) in work.function.outedges(block).iter().enumerate() {
            self.taken[edge] = only.is_none_or(|only| only == edge).then_some(index as u32);
        }
    }
}

/// What `inst` is entered under. Its operands no longer change once it is.
#[inline]
fn key(work: &Work, inst: Inst) -> Expression {
    Expression::of(work.function, inst, |arg| arg).ordered(work)
}

#[inline]
fn entry<'t>(table: &'t mut HashTable<Inst>, work: &Work, inst: Inst) -> Entry<'t, Inst> {
    let wanted = key(work, inst);
    table.entry(wanted.digest(), |&it| key(work, it) == wanted, |&it| key(work, it).digest())
}

#[inline]
fn dominates(work: &Work, inst: Inst, block: Block) -> bool {
    work.function.block_of(inst).is_some_and(|home| work.graph.dominates(home, block))
}
