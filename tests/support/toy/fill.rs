//! Writes random code into the graph of a plan, in SSA form or with variables.

use super::Toy::{self, *};
use super::plan::{Node, Plan, Shape, Step, step};
use super::{INT, PROMISE, TOKEN};
use crate::support::choices::Choices;
use rwz::{Function, Value};

/// How many variables the code works on. One more is the counter, and the last a token.
const VARIABLES: usize = 4;
const FUEL: usize = VARIABLES;
const WRAPPED: usize = VARIABLES + 1;

pub fn fill(plan: &mut Plan, choices: &mut Choices<'_>, shape: Shape, is_ssa: bool) {
    Filler { choices, shape, is_ssa, stock: Vec::new(), values: Vec::new() }.fill(plan);
}

/// An operator, and the variables or constants that it is applied to.
type Recipe = (Toy, [Result<usize, u8>; 2]);

struct Filler<'a, 'b> {
    choices: &'a mut Choices<'b>,
    shape: Shape,
    is_ssa: bool,
    /// The computations so far, to be repeated.
    stock: Vec<Recipe>,
    /// The value of each variable at the present point.
    values: Vec<Value>,
}

impl Filler<'_, '_> {
    fn fill(&mut self, plan: &mut Plan) {
        let dominators = plan.dominators();
        let mut start: Vec<_> = (0..=FUEL).map(|_| plan.skeleton.add_parameter(INT)).collect();
        let selector = plan.skeleton.add_parameter(INT);
        start.push(plan.skeleton.add_variable(TOKEN));
        // Which variables have φs in each block, and each variable's value where the block ends.
        let (mut joined, mut ends) = (Vec::<Vec<usize>>::new(), Vec::<Vec<Value>>::new());
        for (at, node) in plan.nodes.iter_mut().enumerate() {
            let function = &mut plan.skeleton;
            self.values = dominators[at].map_or(&start, |above| &ends[above]).clone();
            let has_phi = |&variable: &usize| {
                self.is_ssa && at > 0 && (variable == FUEL || self.choices.one_in(2))
            };
            joined.push((0..=FUEL).filter(has_phi).collect());
            for &variable in &joined[at] {
                self.values[variable] = function.add_variable(INT);
                node.phis.push(self.values[variable]);
            }
            if self.shape == Shape::Any && at == 0 {
                node.steps.push(step(Wrap, &start[..1], &start[WRAPPED..]));
            } else if self.shape == Shape::Any && self.choices.one_in(16) {
                node.steps.push(step(Pad, &self.values[..1], &[]));
            }
            for _ in 0..self.choices.below(5) {
                self.statement(function, &mut node.steps);
            }
            node.terminator = self.terminator(function, node, at, selector);
            ends.push(self.values.clone());
        }
        for (node, end) in plan.nodes.iter_mut().zip(&ends) {
            for &target in &node.targets {
                let input = |&variable: &usize| self.input(&mut plan.skeleton, end, variable);
                node.inputs.push(joined[target].iter().map(input).collect());
            }
        }
    }

    fn input(&mut self, function: &mut Function, end: &[Value], variable: usize) -> Value {
        match if variable == FUEL { 0 } else { self.choices.below(24) } {
            23 if self.shape == Shape::Any && self.choices.one_in(3) => function.add_variable(INT),
            21 | 22 => function.constant(Constant(self.choices.below(4) as u8).op(), INT),
            17..=20 => end[self.choices.below(VARIABLES)],
            _ => end[variable],
        }
    }

    /// The value that an assignment to `variable` writes.
    fn assigned(&mut self, function: &mut Function, variable: usize) -> Value {
        if self.is_ssa {
            self.values[variable] = function.add_variable(INT);
        }
        self.values[variable]
    }

    fn recipe(&mut self) -> Recipe {
        if !self.stock.is_empty() && self.choices.below(4) < 3 {
            return self.choices.pick(&self.stock);
        }
        let toys = [Add, Sub, Mul, Less, Load, Load, Div, Rem, Both, Add, Wrap, Unwrap, Fresh];
        let toy = self.choices.pick(if self.shape == Shape::Any { &toys } else { &toys[..2] });
        let operands = [(); 2].map(|()| match self.choices.one_in(5) {
            true => Err(self.choices.below(4) as u8),
            false => Ok(self.choices.below(VARIABLES)),
        });
        self.stock.push((toy, operands));
        (toy, operands)
    }

    fn statement(&mut self, function: &mut Function, steps: &mut Vec<Step>) {
        let (toy, operands) = self.recipe();
        let [a, b] = operands.map(|operand| match operand {
            Ok(variable) => self.values[variable],
            Err(value) => function.constant(Constant(value).op(), INT),
        });
        if toy == Load && self.choices.one_in(3) {
            return steps.push(step(Store, &[a, self.values[self.choices.below(VARIABLES)]], &[]));
        }
        let variable = self.choices.below(VARIABLES);
        let result = match self.choices.one_in(2) {
            true => self.assigned(function, variable),
            false => function.add_variable(INT),
        };
        match toy {
            Load => steps.push(step(Load, &[a], &[result])),
            Both => steps.push(step(Both, &[a, b], &[function.add_variable(INT), result])),
            Wrap | Unwrap => {
                if toy == Wrap {
                    self.values[WRAPPED] = function.add_variable(TOKEN);
                    steps.push(step(Wrap, &[a], &[self.values[WRAPPED]]));
                }
                steps.push(step(Unwrap, &[self.values[WRAPPED]], &[result]));
            }
            Fresh => {
                let pair = [(); 2].map(|()| function.add_variable(INT));
                steps.extend(pair.map(|it| step(Fresh, &[], &[it])));
                steps.push(step(Same, &pair, &[result]));
            }
            Add if self.shape == Shape::Any && self.choices.one_in(4) => {
                steps.push(Step { flags: PROMISE, ..step(Add, &[a, b], &[result]) });
            }
            _ => steps.push(step(toy, &[a, b], &[result])),
        }
        if self.shape == Shape::Acyclic || self.choices.one_in(2) {
            let is_once = self.shape == Shape::Any && self.choices.one_in(10);
            steps.push(step(if is_once { Once } else { Print }, &[result], &[]));
        }
    }

    fn terminator(
        &mut self,
        function: &mut Function,
        node: &mut Node,
        at: usize,
        selector: Value,
    ) -> Option<Step> {
        let is_opaque = self.shape == Shape::Acyclic || self.choices.one_in(4);
        let operand = if is_opaque { selector } else { self.values[self.choices.below(VARIABLES)] };
        Some(match node.targets[..] {
            [] => step(Return, &self.values[..1 + self.choices.below(VARIABLES)], &[]),
            [_] => return None,
            [back, _] if back <= at => {
                let [zero, one] = [0, 1].map(|it| function.constant(Constant(it).op(), INT));
                let (before, more) = (self.values[FUEL], function.add_variable(INT));
                let after = self.assigned(function, FUEL);
                node.steps.push(step(Sub, &[before, one], &[after]));
                node.steps.push(step(Less, &[zero, after], &[more]));
                step(Branch, &[more], &[])
            }
            [_, _] if self.shape == Shape::Any && self.choices.one_in(4) => {
                let variable = self.choices.below(VARIABLES);
                step(Invoke, &[operand], &[self.assigned(function, variable)])
            }
            [_, _] => step(self.choices.pick(&[Branch, Switch2]), &[operand], &[]),
            [_, _, _] => step(Switch3, &[operand], &[]),
            _ => step(Switch4, &[operand], &[]),
        })
    }
}
