//! Random functions of the toy dialect that end.
//!
//! A function is first a plan, so that it can be built again with a fault in it and the same
//! handles. Blocks are numbered so that the first edge to reach one goes forwards, and an edge goes
//! back only while a counter lasts.

use super::Toy::{self, *};
use super::{INT, PROMISE, TOKEN};
use crate::support::choices::Choices;
use rwz::{Block, Flags, Function, Value};

/// How many variables the code works on. One more is the counter, and the last a token.
const VARIABLES: usize = 4;
const FUEL: usize = VARIABLES;
const WRAPPED: usize = VARIABLES + 1;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Shape {
    /// Any graph and any operator.
    Any,
    /// No loops, pure arithmetic, and branches on parameters that nothing else uses.
    Acyclic,
}

#[derive(Clone)]
struct Step {
    toy: Toy,
    flags: Flags,
    args: Vec<Value>,
    results: Vec<Value>,
}

#[derive(Clone)]
struct Node {
    block: Block,
    steps: Vec<Step>,
    /// None for a jump.
    terminator: Option<Step>,
    targets: Vec<usize>,
    inputs: Vec<Vec<Value>>,
    /// The position of its first pinned edge. The later ones are pinned too.
    first_pinned: usize,
}

#[derive(Clone)]
pub struct Plan {
    /// The values, the blocks and their φs.
    skeleton: Function,
    nodes: Vec<Node>,
    pub pinned_blocks: Vec<Block>,
}

impl Plan {
    pub fn new(choices: &mut Choices<'_>, shape: Shape) -> Self {
        let is_ssa = choices.below(4) < 3;
        let mut plan = Self::graph(choices, shape);
        let mut filler = Filler { choices, shape, is_ssa, stock: Vec::new(), values: Vec::new() };
        filler.fill(&mut plan);
        plan
    }

    fn graph(choices: &mut Choices<'_>, shape: Shape) -> Self {
        let mut skeleton = Function::new();
        let count = 1 + choices.below(12);
        let has_loops = shape == Shape::Any && choices.below(4) > 0;
        let has_pins = shape == Shape::Any && choices.one_in(3);
        let mut nodes: Vec<Node> = Vec::new();
        for at in 0..count {
            let block = if at == 0 { skeleton.entry() } else { skeleton.add_block() };
            let degrees =
                if shape == Shape::Any { &[1, 2, 2, 2, 1, 3, 4, 0] } else { &[1, 2, 2][..] };
            let degree =
                choices.pick(degrees).max(usize::from(at < 2)) * usize::from(at + 1 < count);
            let mut ahead = |_| (at + 1 + choices.below(3)).min(count - 1);
            let mut targets: Vec<_> = (0..degree).map(&mut ahead).collect();
            let is_next_reached = nodes.iter().any(|node| node.targets.contains(&(at + 1)));
            if degree > 0 && !is_next_reached && choices.below(16) < 15 {
                targets[degree - 1] = at + 1;
            }
            if has_loops && degree == 2 && at > 0 && choices.one_in(2) {
                targets[0] = at - choices.below(at.min(5));
            }
            let first_pinned =
                if has_pins && degree > 1 { choices.below(degree + 2) } else { degree };
            let (steps, inputs) = (Vec::new(), Vec::new());
            nodes.push(Node { block, steps, terminator: None, targets, inputs, first_pinned });
        }
        let blocks = nodes[1..].iter().map(|node| node.block);
        let pinned_blocks = blocks.filter(|_| has_pins && choices.one_in(4)).collect();
        Self { skeleton, nodes, pinned_blocks }
    }

    pub fn build(&self) -> Function {
        let mut function = self.skeleton.clone();
        for node in &self.nodes {
            for step in &node.steps {
                let inst = function.push(node.block, step.toy.op(), &step.args, &step.results);
                function.set_flags(inst, step.flags);
            }
            let target = |position: usize| self.nodes[node.targets[position]].block;
            let Some(step) = &node.terminator else {
                function.jump(node.block, target(0), &node.inputs[0]);
                continue;
            };
            function.terminate(node.block, step.toy.op(), &step.args, &step.results);
            for (position, inputs) in node.inputs.iter().enumerate() {
                let edge = function.add_edge(node.block, target(position), inputs);
                if position >= node.first_pinned {
                    function.pin_edge(edge);
                }
            }
        }
        self.pinned_blocks.iter().for_each(|&block| function.pin_block(block));
        function
    }

    /// The position of the first pinned edge of the input's `block`.
    pub fn first_pinned(&self, block: Block) -> usize {
        self.nodes[block.index()].first_pinned
    }

    /// Makes one small edit, which leaves the function well formed but most often wrong.
    pub fn damage(&mut self, choices: &mut Choices<'_>) {
        let at = choices.below(self.nodes.len());
        let (node, parameter) = (&mut self.nodes[at], choices.pick(self.skeleton.parameters()));
        let position = choices.below(node.steps.len().max(1));
        let inputs = node.inputs.iter_mut().find(|inputs| !inputs.is_empty());
        match (choices.below(7), &mut node.steps[position..], inputs) {
            (0, [step, ..], _) if step.args.len() == 2 => step.args.reverse(),
            (1, [step, ..], _) if step.toy == Add => step.flags = PROMISE,
            (1, [step, ..], _) if matches!(step.toy, Mul | Sub) => {
                step.toy = choices.pick(&[Div, Rem])
            }
            (2, [step, ..], _) if matches!(step.toy, Print | Store) => step.toy = Print,
            (3, [step, ..], _) if matches!(step.toy, Print | Store) => {
                _ = node.steps.remove(position)
            }
            (4 | 5, [first, second, ..], _)
                if first.toy != Pad && !first.results.iter().any(|it| second.args.contains(it)) =>
            {
                std::mem::swap(first, second);
            }
            (_, _, Some(inputs)) => inputs[0] = parameter,
            (_, [step, ..], _) if step.args.len() == 2 => step.args[0] = parameter,
            _ => node.steps.retain(|step| step.toy != Print),
        }
    }

    /// The immediate dominator of each block that is reached, by intersecting sets until they rest.
    fn dominators(&self) -> Vec<Option<usize>> {
        let mut sets = vec![u32::MAX; self.nodes.len()];
        sets[0] = 1;
        for _ in 0..self.nodes.len() {
            for (at, node) in self.nodes.iter().enumerate() {
                node.targets.iter().for_each(|&to| sets[to] &= sets[at] | 1 << to);
            }
        }
        let nearest =
            |(at, set): (usize, u32)| (set & !(1 << at)).checked_ilog2().map(|it| it as usize);
        sets.into_iter()
            .enumerate()
            .map(nearest)
            .enumerate()
            .map(|(at, it)| it.filter(|&it| it < at))
            .collect()
    }
}

/// An operator, and the variables or constants that it is applied to.
type Recipe = (Toy, [Result<usize, u8>; 2]);

/// Writes the code into a graph.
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
                function.add_phi(node.block, self.values[variable]);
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
            for (position, &target) in node.targets.iter().enumerate() {
                let input = |&variable: &usize| self.input(&mut plan.skeleton, end, variable);
                let fresh = joined[target].iter().map(input).collect();
                // With no block between them, only the edge that was taken could tell two apart.
                let twin = node.targets[..position].iter().position(|&it| it == target);
                let twin = twin.filter(|_| node.first_pinned < node.targets.len());
                node.inputs.push(twin.map_or(fresh, |twin| node.inputs[twin].clone()));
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

fn step(toy: Toy, args: &[Value], results: &[Value]) -> Step {
    Step { toy, flags: Flags::NONE, args: args.to_vec(), results: results.to_vec() }
}
