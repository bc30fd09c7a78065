//! The search for a run in which the two functions differ, once a proof has failed.
//!
//! Each function is run by itself, with no hints, on the dialect's constant folding. The parameters
//! are constants that the input mentions. A run stops where it would have to guess.

use super::budget::Budget;
use super::code::{Code, Role};
use super::product::Point;
use super::tables::{Expression, TermKind, Terms};
use super::verdict::Verdict;
use crate::ir::{
    Context, Definition, Dialect, Flags, Inst, Map, Op, Operation, Side, Simplified, Type, Value,
    Values,
};
use std::hash::BuildHasher;

/// How many sets of parameters are tried.
const TRIALS: usize = 16;
/// The steps that one run may take, beyond one for each instruction.
const STEPS: usize = 1000;

/// An effect or a return, with each operand that is an exact constant.
struct Event {
    inst: Inst,
    op: Op,
    args: Vec<Option<Op>>,
}

pub(crate) fn refute(input: &Code, result: &Code, dialect: &mut dyn Dialect) -> Option<Verdict> {
    let constants = exact_constants(input, dialect);
    let function = input.function;
    (0..TRIALS).find_map(|trial| {
        let choose = |&parameter: &Value| {
            let choices = constants.get(&function.type_of(parameter))?;
            let random = rustc_hash::FxBuildHasher.hash_one((trial, parameter)) >> 32;
            Some(choices[random as usize % choices.len()])
        };
        let arguments: Vec<_> = function.parameters().iter().map(choose).collect();
        let [ours, theirs] = [input, result].map(|code| Run::events(code, dialect, &arguments));
        let mut pairs = ours.iter().zip(&theirs);
        let (inst, how) = pairs.find_map(|(a, b)| Some((a.inst, difference(dialect, a, b)?)))?;
        let name = |argument: &Option<Op>| argument.map_or("_".into(), |op| dialect.describe(op));
        let arguments: Vec<_> = arguments.iter().map(name).collect();
        Some(Verdict::Refuted { inst, reason: format!("on ({}), {how}", arguments.join(", ")) })
    })
}

fn difference(dialect: &dyn Dialect, ours: &Event, theirs: &Event) -> Option<String> {
    let [was, is] = [ours, theirs].map(|event| move || dialect.describe(event.op));
    if (ours.op, ours.args.len()) != (theirs.op, theirs.args.len()) {
        return Some(format!("the input runs `{}` where the result runs `{}`", was(), is()));
    }
    ours.args.iter().zip(&theirs.args).enumerate().find_map(|(position, (a, b))| {
        let (a, b) = a.zip(*b).filter(|(a, b)| a != b)?;
        let [a, b] = [a, b].map(|op| dialect.describe(op));
        Some(format!(
            "operand {position} of `{}` is `{a}` in the input and `{b}` in the result",
            was()
        ))
    })
}

/// The exact constants that `code` holds or that its branches test for, by type.
fn exact_constants(code: &Code, dialect: &mut dyn Dialect) -> Map<Type, Vec<Op>> {
    let mut function = code.function.clone();
    for &block in code.function.blocks() {
        for inst in code.function.all_insts(block) {
            let operation = code.function.operation(inst);
            match code.role(inst) {
                Role::Constant => {
                    function.constant(operation.op, function.type_of(function.results(inst)[0]));
                }
                Role::Branch => (0..function.outedges(block).len()).for_each(|edge| {
                    _ = dialect.edge_value(&mut Context(&mut function), operation, edge)
                }),
                _ => {}
            }
        }
    }
    let mut constants: Map<Type, Vec<Op>> = Map::default();
    for value in function.values.keys() {
        if let Some(op) = function.as_constant(value).filter(|&op| dialect.is_exact(op)) {
            constants.entry(function.type_of(value)).or_default().push(op);
        }
    }
    constants
}

struct Run<'a> {
    code: &'a Code<'a>,
    dialect: &'a mut dyn Dialect,
    terms: Terms,
    held: Side<Value, Option<Value>>,
    writes: Vec<Inst>,
    events: Vec<Event>,
    budget: Budget,
}

impl Run<'_> {
    fn events(code: &Code, dialect: &mut dyn Dialect, arguments: &[Option<Op>]) -> Vec<Event> {
        let function = code.function;
        let (mut terms, mut held) = (Terms::new(code.parameter_types(), 0), Side::default());
        for (position, (ty, argument)) in code.parameter_types().zip(arguments).enumerate() {
            let free = terms.function.parameters()[position];
            let term = argument.map_or(free, |op| terms.function.constant(op, ty));
            held[function.parameters()[position]] = Some(term);
        }
        let (writes, events, budget) = (Vec::new(), Vec::new(), Budget::new(STEPS + code.size));
        let mut run = Run { code, dialect, terms, held, writes, events, budget };
        run.run();
        run.events
    }

    /// Runs until the function ends, or what it does next is not certain.
    fn run(&mut self) -> Option<()> {
        let function = self.code.function;
        let mut block = function.entry();
        while self.budget.spend(1 + function.insts(block).len()) {
            function.insts(block).iter().try_for_each(|&inst| self.step(inst))?;
            let (terminator, edges) = (function.terminator(block), function.outedges(block));
            let (op, args) = (function.operation(terminator).op, self.operands(terminator)?);
            let edge = match self.code.role(terminator) {
                Role::Jump => edges[0],
                Role::Branch if !edges.is_empty() => {
                    self.exact(*args.first()?)?;
                    let branch = Operation::new(op, &args, Flags::NONE);
                    *edges.get(self.dialect.taken_edge(&self.terms.function, branch)?)?
                }
                // With no operands, edges or effects, it may say that it is never reached.
                Role::Branch if args.is_empty() => return None,
                _ => return self.step(terminator),
            };
            block = function.target(edge);
            let inputs: Vec<_> =
                function.edge_args(edge).iter().map(|&arg| self.read(arg)).collect();
            function.phis(block).iter().zip(inputs).for_each(|(&phi, term)| self.held[phi] = term);
        }
        None
    }

    fn read(&mut self, variable: Value) -> Option<Value> {
        let data = &self.code.function.values[variable];
        match data.definition {
            Definition::Constant(op) => Some(self.terms.function.constant(op, data.ty)),
            _ => self.held[variable],
        }
    }

    fn operands(&mut self, inst: Inst) -> Option<Values> {
        self.code.function.operation(inst).args.iter().map(|&arg| self.read(arg)).collect()
    }

    fn exact(&self, term: Value) -> Option<Op> {
        self.terms.function.as_constant(term).filter(|&op| self.dialect.is_exact(op))
    }

    fn step(&mut self, inst: Inst) -> Option<()> {
        let function = self.code.function;
        let (operation, results) = (function.operation(inst), function.results(inst));
        let (op, effects, role) = (operation.op, self.code.effects(inst), self.code.role(inst));
        let term = match role {
            Role::Copy => self.read(operation.args[0]),
            Role::Constant => Some(self.terms.function.constant(op, function.type_of(results[0]))),
            Role::Computation => {
                let (args, ty) = (self.operands(inst)?, function.type_of(results[0]));
                let (flags, state) = (Flags::NONE, Point::default());
                Some(self.compute(Expression { op, args, flags, ty, effects, state })?)
            }
            _ => return self.perform(inst),
        };
        self.held[results[0]] = term;
        Some(())
    }

    /// Runs an anchor, whose results are new leaves.
    fn perform(&mut self, inst: Inst) -> Option<()> {
        let (function, effects) = (self.code.function, self.code.effects(inst));
        let args = self.operands(inst)?;
        // What only writes or traps may be unseen, so its absence is no definite difference.
        if effects.is_observable() || self.code.role(inst) == Role::Branch {
            let args = args.iter().map(|&arg| self.exact(arg)).collect();
            self.events.push(Event { inst, op: function.operation(inst).op, args });
        }
        let run = self.terms.add_anchor(function, inst, args, 0);
        self.writes.extend(effects.is_write().then_some(run));
        for (&result, &leaf) in function.results(inst).iter().zip(self.terms.function.results(run))
        {
            self.held[result] = Some(leaf);
        }
        Some(())
    }

    /// The value of a computation, unless it seems to fail.
    fn compute(&mut self, mut expression: Expression) -> Option<Value> {
        while self.budget.spend(1) {
            let cx = &mut self.terms.context();
            let step = self.dialect.simplify(cx, expression.operation());
            match step.or_else(|| self.forward(&expression)) {
                Some(Simplified::Value(value)) => return Some(value),
                Some(Simplified::Operation(op, args, _)) => {
                    expression = expression.rewritten(self.dialect, op, args, Flags::NONE);
                }
                None => {
                    let is_exact = |&arg: &Value| self.exact(arg).is_some();
                    let fails = expression.may_fail() && expression.args.iter().any(is_exact);
                    return (!fails).then(|| self.terms.add(TermKind::Computation, expression, 0));
                }
            }
        }
        None
    }

    /// Store-to-load forwarding from the last write that may alias `read`.
    fn forward(&mut self, read: &Expression) -> Option<Simplified> {
        let function = &self.terms.function;
        let place =
            read.effects.is_read().then(|| self.dialect.place(function, read.operation()))?;
        let clobbers = |&&write: &&Inst| {
            let written = self.dialect.place(function, function.operation(write));
            self.budget.spend(1);
            written.may_change(&place, self.dialect)
        };
        let write = *self.writes.iter().rev().find(clobbers)?;
        let write = self.terms.anchor(write);
        self.dialect.forward(&mut self.terms.context(), write.operation(), read.operation())
    }
}
