//! Reduced SSA form (§4.3.2): the equalities that hold round a cycle because they held before.
//!
//! This is optimistic value numbering. Each loop nest is numbered on the assumption that its header
//! φs are invariant. Those that turn out to change are next assumed to be congruent with one
//! another, and their classes are split until a round refutes no assumption. Constants and edges
//! that are never taken are found in the same rounds, so each helps the others.

use super::{Expression, Reduced};
use crate::ir::{
    Block, Definition, Edge, Function, Inst, Map, Set, Side, Value, Values, map_values, reset_map,
};
use crate::report::Change;
use crate::work::Work;

/// A nest that has not settled after this many rounds is left as it is.
const ROUNDS: usize = 8;

/// What is assumed of a header φ.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
enum Assumption {
    /// It keeps the value that it enters with.
    #[default]
    Invariant,
    /// It equals the other φs that enter with its value and are in this class.
    Congruent(u32),
}

/// The tables of the rounds.
#[derive(Default)]
pub(crate) struct OptimisticNumbering {
    assumptions: Side<Value, Assumption>,
    classes: u32,
    /// The value that each value of the nest equals in this round, if not itself.
    numbers: Side<Value, Option<Value>>,
    has_numbers: bool,
    /// The computation that each was found equal to, if that is how it got its number.
    equal_to: Side<Inst, Option<Inst>>,
    never_taken: Side<Edge, bool>,
    unreached: Side<Block, bool>,
    decided: Vec<(Block, Edge)>,
    table: Map<Expression, Inst>,
    phis: Map<(Block, Assumption, Values), Value>,
}

impl OptimisticNumbering {
    /// Merges the values that are equal round loops. Tells whether there were any.
    pub fn merge_congruent_cycles(&mut self, work: &mut Work) -> bool {
        if !work.graph.has_loops() {
            return false;
        }
        self.reset(work.function);
        let outermost = |&header: &Block| work.graph.outer_loop(header).is_none();
        let nests: Vec<Block> = work.graph.headers().filter(outermost).collect();
        let (mut merged, mut decided) = (false, Vec::new());
        for header in nests {
            let body = work.graph.body(header).to_vec();
            if self.iterate(work, &body) {
                self.commit(work, &body);
                decided.append(&mut self.decided);
                merged = true;
            }
            self.forget(work, &body);
        }
        for &(block, taken) in &decided {
            work.decide_branch(block, taken);
        }
        if !decided.is_empty() {
            work.reanalyze();
        }
        merged
    }

    fn reset(&mut self, function: &Function) {
        self.assumptions.reset(function.values.len());
        self.classes = 0;
        self.numbers.reset(function.values.len());
        self.equal_to.reset(function.insts.len());
        self.never_taken.reset(function.edges.len());
        self.unreached.reset(function.blocks.len());
    }

    /// Runs rounds until none refutes an assumption. Tells whether that was reached with some
    /// assumption left.
    fn iterate(&mut self, work: &mut Work, body: &[Block]) -> bool {
        let headers: Vec<Block> =
            body.iter().copied().filter(|&b| work.graph.is_header(b)).collect();
        for &header in &headers {
            self.refute_plain_cases(work, header);
            self.keep_together(work, header);
        }
        for _ in 0..ROUNDS {
            if !headers.iter().any(|&header| self.has_assumption(work, header)) {
                return false;
            }
            self.decided.clear();
            self.has_numbers = true;
            reset_map(&mut self.table, 2 * body.len());
            reset_map(&mut self.phis, body.len() / 4);
            body.iter().for_each(|&block| self.visit(work, block));
            let refuted = headers.iter().filter(|&&header| self.revise(work, header)).count();
            if refuted == 0 {
                let phis = headers.iter().flat_map(|&header| work.function.phis(header));
                return phis.into_iter().any(|&phi| self.numbers[phi].is_some());
            }
        }
        false
    }

    /// Saves a round by refuting at once the φs that plainly change: counters, and those fed by memory or effects.
    fn refute_plain_cases(&mut self, work: &mut Work, header: Block) {
        for position in 0..work.function.phis(header).len() {
            let function = &*work.function;
            let phi = function.phis(header)[position];
            let input = |edge: Edge| function.resolve(function.edge_args(edge)[position]);
            let back =
                function.inedges(header).iter().find(|&&e| work.graph.is_backedge(function, e));
            let first = work.graph.entrances(function, header).next().map(input);
            let (Some(first), Some(next)) = (first, back.map(|&edge| input(edge))) else {
                continue;
            };
            let Definition::Result(step) = function.definition(next) else { continue };
            let data = &function.insts[step];
            let is_simple = |&arg: &Value| arg == phi || function.as_constant(arg).is_some();
            if next == first || function.inedges(header).len() != 2 {
            } else if !data.is_computation() || data.effects.is_read() {
                self.assumptions[phi] = Assumption::Congruent(next.index() as u32 | 1 << 31);
            } else if data.args.iter().all(is_simple) {
                let second = Expression::of(function, step, |a| if a == phi { first } else { a });
                let second = second.simplify(work, work.function.insts[step].flags);
                if !matches!(second, Some(Reduced::Value(second)) if second == first) {
                    self.assumptions[phi] = Assumption::Congruent(0);
                }
            }
        }
    }

    /// φs that enter with one value must stop being assumed invariant together, or a round would
    /// see them differ.
    fn keep_together(&mut self, work: &Work, header: Block) {
        let is_invariant =
            |&(phi, _): &(Value, Value)| self.assumptions[phi] == Assumption::Invariant;
        let firsts: Set<Value> =
            entering(work, header).filter(is_invariant).map(|pair| pair.1).collect();
        for (phi, first) in entering(work, header) {
            if self.assumptions[phi] == Assumption::Congruent(0) && firsts.contains(&first) {
                self.assumptions[phi] = Assumption::Invariant;
            }
        }
    }

    fn has_assumption(&self, work: &Work, header: Block) -> bool {
        let mut seen = Set::default();
        entering(work, header).any(|(phi, first)| {
            self.assumptions[phi] == Assumption::Invariant
                || !seen.insert((self.assumptions[phi], first))
        })
    }

    #[inline]
    fn number(&self, work: &Work, value: Value) -> Value {
        let value = work.function.resolve(value);
        self.numbers[value].map_or(value, |number| work.function.resolve(number))
    }

    fn visit(&mut self, work: &mut Work, block: Block) {
        let (function, graph) = (&*work.function, &*work.graph);
        let entrances =
            function.inedges(block).iter().filter(|&&e| !graph.is_backedge(function, e));
        let is_irreducible = entrances.clone().any(|&edge| graph.retreats(function, edge));
        let is_outermost = graph.is_header(block) && graph.outer_loop(block).is_none();
        let open = |edge: &Edge| is_outermost || !self.never_taken[*edge];
        let edges: smallvec::SmallVec<[Edge; 8]> = entrances.copied().filter(open).collect();
        self.unreached[block] = edges.is_empty() && !is_irreducible;
        for (position, &phi) in function.phis(block).iter().enumerate() {
            self.numbers[phi] = None;
            if !is_irreducible && !edges.is_empty() && function.resolve(phi) == phi {
                let input = |&edge: &Edge| self.number(work, function.edge_args(edge)[position]);
                let inputs: Values = edges.iter().map(input).collect();
                let assumption = self.assumptions[phi];
                let number = match inputs.iter().all(|&input| input == inputs[0]) {
                    true if assumption == Assumption::Invariant => inputs[0],
                    _ => *self.phis.entry((block, assumption, inputs)).or_insert(phi),
                };
                self.numbers[phi] = (number != phi).then_some(number);
            }
        }
        let mut only = None;
        if !self.unreached[block] {
            for index in 0..work.function.insts(block).len() {
                self.evaluate(work, block, work.function.insts(block)[index]);
            }
            let args = work.function.operation(work.function.terminator(block)).args;
            let args = map_values(args, |arg| self.number(work, arg));
            only = work.taken_edge(block, &args);
            self.decided.extend(only.map(|edge| (block, edge)));
        }
        for &edge in work.function.outedges(block) {
            self.never_taken[edge] = self.unreached[block] || only.is_some_and(|only| only != edge);
        }
    }

    fn evaluate(&mut self, work: &mut Work, block: Block, inst: Inst) {
        let data = &work.function.insts[inst];
        if !data.is_computation() || data.effects.is_read() {
            return;
        }
        let (result, flags) = (data.results[0], data.flags);
        let expression = Expression::of(work.function, inst, |arg| self.number(work, arg));
        (self.numbers[result], self.equal_to[inst]) = (None, None);
        if expression.args != data.args
            && let Some(Reduced::Value(value)) = expression.simplify(work, flags)
        {
            self.numbers[result] = Some(self.number(work, value));
            return;
        }
        let earlier = self.table.entry(expression.ordered(work)).or_insert(inst);
        let home = work.function.block_of(*earlier);
        if *earlier != inst && home.is_some_and(|home| work.graph.dominates(home, block)) {
            self.numbers[result] = Some(work.function.results(*earlier)[0]);
            self.equal_to[inst] = Some(*earlier);
        } else {
            *earlier = inst;
        }
    }

    /// Weakens each assumption at `header` that its backedges refute. Tells whether there was one.
    fn revise(&mut self, work: &Work, header: Block) -> bool {
        let function = &*work.function;
        let taken = |e: &&Edge| work.graph.is_backedge(function, **e) && !self.never_taken[**e];
        let backedges: Vec<Edge> = function.inedges(header).iter().filter(taken).copied().collect();
        let mut classes: Map<(Value, Values), u32> = Map::default();
        let mut refuted = false;
        for (position, &phi) in function.phis(header).iter().enumerate() {
            let Some(number) = self.numbers[phi] else { continue };
            let inputs = |position: usize| -> Values {
                backedges
                    .iter()
                    .map(|&e| self.number(work, function.edge_args(e)[position]))
                    .collect()
            };
            let own = inputs(position);
            let holds = match function.definition(number) {
                Definition::Phi(block, leader) if block == header => own == inputs(leader as usize),
                _ => own.iter().all(|&input| input == number),
            };
            if holds {
                continue;
            }
            refuted = true;
            self.assumptions[phi] = Assumption::Congruent(match self.assumptions[phi] {
                Assumption::Invariant => 0,
                Assumption::Congruent(_) => *classes.entry((number, own)).or_insert_with(|| {
                    self.classes += 1;
                    self.classes
                }),
            });
        }
        refuted
    }

    /// Drops the numbers of a nest, so that later nests do not use refuted ones.
    fn forget(&mut self, work: &Work, body: &[Block]) {
        if std::mem::take(&mut self.has_numbers) {
            for &block in body {
                let results =
                    work.function.insts(block).iter().flat_map(|&i| work.function.results(i));
                results
                    .chain(work.function.phis(block))
                    .for_each(|&value| self.numbers[value] = None);
            }
        }
    }

    fn commit(&self, work: &mut Work, body: &[Block]) {
        for &block in body.iter().filter(|&&block| !self.unreached[block]) {
            for phi in work.function.blocks[block].phis.clone() {
                work.function.replace(phi, self.numbers[phi].unwrap_or(phi));
            }
            for inst in work.function.blocks[block].insts.clone() {
                let number = work.function.results(inst).first().and_then(|&r| self.numbers[r]);
                match (self.equal_to[inst], number) {
                    (Some(earlier), _) => work.eliminate(inst, earlier),
                    (None, Some(value)) => {
                        work.replace_computation(inst, value, Change::Folded, [])
                    }
                    (None, None) => {}
                }
            }
        }
    }
}

/// Each φ of `header`, with its input on the first entrance.
fn entering(work: &Work, header: Block) -> impl Iterator<Item = (Value, Value)> {
    let function = &*work.function;
    let entrance = work.graph.entrances(function, header).next();
    let firsts = entrance.map_or(&[][..], |edge| function.edge_args(edge));
    function.phis(header).iter().zip(firsts).map(|(&phi, &first)| (phi, function.resolve(first)))
}
