//! Properties on random graphs of any shape, with φs, pinned edges and poison.

use crate::harness::seeds;
use crate::machine::*;
use crate::{CLASSIC, options};
use fastrand::Rng;
use rwz::{Block, Edge, Function, Op, Options, Value};

/// The branches after which a run is cut short.
const LIMIT: usize = 60;

struct Generator {
    rng: Rng,
    function: Function,
    /// The first three are assigned many times, the next two never, and the last two once.
    variables: Vec<Value>,
    /// The expressions to draw from. They are few, so that they repeat.
    expressions: Vec<(Op, Vec<Value>)>,
    /// Every result is mixed into this, and it is printed on return, so that no code is dead.
    sum: Value,
    pinned: Vec<Edge>,
    has_poison: bool,
}

impl Generator {
    fn new(seed: u64) -> Self {
        let (mut rng, mut function) = (Rng::with_seed(seed), Function::new());
        let mut variables: Vec<_> = (0..5).map(|_| function.add_parameter(INT)).collect();
        let (entry, sum) = (function.entry(), function.add_parameter(INT));
        for _ in 0..2 {
            let one = function.compute(entry, number(1), &[], INT);
            let base = variables[rng.usize(..variables.len())];
            variables.push(function.compute(entry, ADD, &[base, one], INT));
            function.push(entry, PRINT, &variables[variables.len() - 1..], &[]);
        }
        let has_poison = rng.bool();
        let (expressions, pinned) = (Vec::new(), Vec::new());
        Self { rng, function, variables, expressions, sum, pinned, has_poison }
    }

    fn operand(&mut self) -> Value {
        match self.rng.usize(..8) {
            0 => self.function.constant(number(self.rng.i64(0..3)), INT),
            _ => self.variables[self.rng.usize(..self.variables.len())],
        }
    }

    fn assignable(&mut self) -> Value {
        self.variables[self.rng.usize(..3)]
    }

    fn statement(&mut self, block: Block) {
        let (a, b, variable) = (self.operand(), self.operand(), self.assignable());
        match self.rng.usize(..20) {
            0 => _ = self.function.push(block, PRINT, &[a], &[]),
            1 | 2 => _ = self.function.push(block, STORE, &[a, b], &[]),
            3 => _ = self.function.push_copy(block, a, variable),
            4 => _ = self.function.push(block, number(self.rng.i64(1..3)), &[], &[variable]),
            5 => {
                let token = self.function.compute(block, WRAP, &[self.variables[4]], TOKEN);
                self.function.push(block, MIX, &[self.sum, token], &[self.sum]);
            }
            6 | 7 => self.computation(block, variable),
            _ => {
                let result = self.function.add_variable(INT);
                self.computation(block, result);
            }
        }
    }

    fn computation(&mut self, block: Block, result: Value) {
        let (op, args) = &self.expressions[self.rng.usize(..self.expressions.len())];
        let inst = self.function.push(block, *op, args, &[result]);
        if self.has_poison && *op != DIV && self.rng.usize(..4) == 0 {
            self.function.set_flags(inst, SMALL);
        }
        self.function.push(block, MIX, &[self.sum, result], &[self.sum]);
        if self.has_poison && self.rng.usize(..3) == 0 {
            self.function.push(block, PRINT, &[result], &[]);
        }
    }

    /// Fills `block`. Its first edge leads to `next`, so that all is reached and reaches the exit.
    fn block(&mut self, block: Block, next: Block, targets: &[Block]) {
        let (a, variable) = (self.operand(), self.assignable());
        let kind = self.rng.usize(..12);
        if kind != 0 {
            (0..self.rng.usize(..4)).for_each(|_| self.statement(block));
        }
        match kind {
            0 => self.function.terminate(block, DISPATCH, &[], &[]),
            1 => self.function.terminate(block, INVOKE, &[a], &[variable]),
            _ => self.function.terminate(block, BRANCH, &[], &[]),
        };
        let mut targets =
            vec![next, *self.rng.choice(targets).unwrap(), *self.rng.choice(targets).unwrap()];
        targets.truncate([1, 1, 2, 2, 2, 3][self.rng.usize(..6)]);
        for target in targets {
            let inputs: Vec<_> =
                (0..self.function.phis(target).len()).map(|_| self.operand()).collect();
            let edge = self.function.add_edge(block, target, &inputs);
            if self.rng.usize(..16) == 0 {
                self.function.pin_edge(edge);
                self.pinned.push(edge);
            }
        }
    }

    fn generate(seed: u64) -> (Function, Vec<Edge>) {
        let mut this = Self::new(seed);
        for _ in 0..this.rng.usize(1..6) {
            let op = [ADD, ADD, SUB, AND, DIV, REM, LOAD, LOAD][this.rng.usize(..8)];
            let args = (0..if op == LOAD { 1 } else { 2 }).map(|_| this.operand()).collect();
            this.expressions.push((op, args));
        }
        let mut blocks = vec![this.function.entry()];
        for _ in 0..this.rng.usize(2..12) {
            let (block, phi) = (this.function.add_block(), this.assignable());
            if this.rng.usize(..6) == 0 {
                this.function.add_phi(block, phi);
            }
            blocks.push(block);
        }
        for (position, pair) in blocks.windows(2).enumerate() {
            let first = if this.rng.usize(..3) == 0 { 1 } else { position + 1 };
            this.block(pair[0], pair[1], &blocks[first..]);
        }
        let exit = blocks[blocks.len() - 1];
        this.statement(exit);
        this.function.push(exit, PRINT, &[this.sum], &[]);
        this.function.terminate(exit, BRANCH, &[], &[]);
        (this.function, this.pinned)
    }
}

fn optimized(input: &Function, options: &Options) -> Function {
    let mut result = input.clone();
    rwz::optimize(&mut result, &mut Machine, options).unwrap();
    result.verify().unwrap();
    result
}

/// Checks one run of `result` against `input`, and gives its work if it returned.
fn refines(input: &Function, result: &Function, seed: u64) -> Result<Option<u64>, String> {
    let ((before, end), (after, new_end)) = (run(input, seed, LIMIT), run(result, seed, LIMIT));
    let agree = before.printed.iter().zip(&after.printed).all(|(a, b)| a.is_none() || a == b);
    let (was, is) = (before.printed.len(), after.printed.len());
    let holds = match (end, new_end) {
        (End::Undefined, _) => is >= was,
        // A trap may come sooner, by less than it takes to go round a loop.
        (End::Trapped, End::Trapped) => {
            is == was && before.branches < after.branches + input.blocks().len()
        }
        (End::StillRunning, End::Trapped | End::Undefined) => {
            let (later, end) = run(input, seed, LIMIT + input.blocks().len());
            later.printed.len() == is && matches!(end, End::Trapped | End::Undefined)
        }
        (End::Returned, End::Returned) => is == was && after.work <= before.work,
        _ => is == was && end == new_end,
    };
    if agree && holds {
        return Ok((end == End::Returned).then_some(after.work));
    }
    Err(format!("{end:?} became {new_end:?}\n{before:?}\n{after:?}\n{input:?}\n{result:?}"))
}

#[test]
fn behaviour_is_kept_and_the_three_are_ordered() {
    let mut totals = [0; 5];
    for seed in seeds(400) {
        let (input, _) = Generator::generate(seed);
        let results = CLASSIC.map(|algorithm| (algorithm, optimized(&input, &options(algorithm))));
        for run_seed in 0..6 {
            let work = results.each_ref().map(|(algorithm, result)| {
                refines(&input, result, run_seed).unwrap_or_else(|why| {
                    panic!("{algorithm:?}, seeds {seed} and {run_seed}: {why}")
                })
            });
            let [Some(kildall), Some(morel), Some(lazy), Some(e_path)] = work else { continue };
            assert!(lazy == e_path && lazy <= morel, "seeds {seed} and {run_seed}: {work:?}");
            let work = [run(&input, run_seed, LIMIT).0.work, kildall, morel, lazy, e_path];
            totals.iter_mut().zip(work).for_each(|(total, work)| *total += work);
        }
    }
    let [input, kildall, morel, lazy, _] = totals;
    assert!(kildall < input && morel < input && lazy < morel, "nothing to find: {totals:?}");
}

#[test]
fn any_budget_keeps_behaviour() {
    for seed in seeds(120) {
        let (input, _) = Generator::generate(seed);
        for algorithm in CLASSIC {
            let result = optimized(&input, &options(algorithm).with_budget(seed % 8));
            for run_seed in 0..3 {
                refines(&input, &result, run_seed).unwrap_or_else(|why| {
                    panic!("{algorithm:?}, seeds {seed} and {run_seed}: {why}")
                });
            }
        }
    }
}

#[test]
fn what_is_pinned_stays_and_no_token_joins() {
    for seed in seeds(120) {
        let (input, pinned) = Generator::generate(seed);
        for algorithm in CLASSIC {
            let result = optimized(&input, &options(algorithm));
            let context = format!("{algorithm:?}, seed {seed}\n{input:?}\n{result:?}");
            for &edge in &pinned {
                assert_eq!(result.target(edge), input.target(edge), "{context}");
            }
            for &block in result.blocks() {
                let is_dispatch = result.operation(result.terminator(block)).op == DISPATCH;
                let is_filled = block != result.entry() && !result.insts(block).is_empty();
                assert!(!(is_dispatch && is_filled), "{context}");
                assert!(
                    result.phis(block).iter().all(|&phi| result.type_of(phi) != TOKEN),
                    "{context}"
                );
            }
        }
    }
}
