//! Random functions of the toy dialect that end.
//!
//! A function is first a plan, so that it can be built again with a fault in it and the same
//! handles. Blocks are numbered so that the first edge to reach one goes forwards, and an edge goes
//! back only while a counter lasts.

use super::Toy;
use super::fill::fill;
use crate::support::choices::Choices;
use rwz::{Block, Flags, Function, Value};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Shape {
    /// Any graph and any operator.
    Any,
    /// No loops, pure arithmetic, and branches on parameters that nothing else uses.
    Acyclic,
}

#[derive(Clone)]
pub struct Step {
    pub toy: Toy,
    pub flags: Flags,
    pub args: Vec<Value>,
    pub results: Vec<Value>,
}

#[derive(Clone)]
pub struct Node {
    pub block: Block,
    pub phis: Vec<Value>,
    pub steps: Vec<Step>,
    /// None for a jump.
    pub terminator: Option<Step>,
    pub targets: Vec<usize>,
    pub inputs: Vec<Vec<Value>>,
    /// The position of its first pinned edge. The later ones are pinned too.
    pub first_pinned: usize,
}

#[derive(Clone)]
pub struct Plan {
    /// The values and the blocks.
    pub skeleton: Function,
    pub nodes: Vec<Node>,
    pub pinned_blocks: Vec<Block>,
}

impl Plan {
    pub fn new(choices: &mut Choices<'_>, shape: Shape) -> Self {
        let is_ssa = choices.below(4) < 3;
        let mut plan = Self::graph(choices, shape);
        fill(&mut plan, choices, shape, is_ssa);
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
            let (phis, steps, inputs) = Default::default();
            nodes.push(Node {
                block,
                phis,
                steps,
                terminator: None,
                targets,
                inputs,
                first_pinned,
            });
        }
        let blocks = nodes[1..].iter().map(|node| node.block);
        let pinned_blocks = blocks.filter(|_| has_pins && choices.one_in(4)).collect();
        Self { skeleton, nodes, pinned_blocks }
    }

    pub fn build(&self) -> Function {
        let mut function = self.skeleton.clone();
        for node in &self.nodes {
            node.phis.iter().for_each(|&phi| function.add_phi(node.block, phi));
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

    /// The immediate dominator of each block that is reached, by intersecting sets until they rest.
    pub fn dominators(&self) -> Vec<Option<usize>> {
        let mut sets = vec![u32::MAX; self.nodes.len()];
        sets[0] = 1;
        for _ in 0..self.nodes.len() {
            for (at, node) in self.nodes.iter().enumerate() {
                node.targets.iter().for_each(|&to| sets[to] &= sets[at] | 1 << to);
            }
        }
        // Dominators have lower numbers, and the set of a block that is not reached stays full.
        let nearest = |(at, set): (usize, u32)| {
            Some((set & !(1 << at)).checked_ilog2()? as usize).filter(|&above| above < at)
        };
        sets.into_iter().enumerate().map(nearest).collect()
    }
}

pub fn step(toy: Toy, args: &[Value], results: &[Value]) -> Step {
    Step { toy, flags: Flags::NONE, args: args.to_vec(), results: results.to_vec() }
}
