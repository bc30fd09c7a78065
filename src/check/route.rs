//! The search for the input's way to the point that the result has reached.
//!
//! The way may lead through computations, jumps, removable instructions and pure branches, and
//! through nothing else. Hints only choose among such ways: each branch that is passed must later
//! be proved to go that way.

use super::budget::Budget;
use super::code::{Code, Role};
use crate::ir::{Block, Edge, Function, Inst, InstKind, Op, Side};

/// How many blocks are searched behind branches that no hint says were decided.
const BLIND_BLOCKS: usize = 48;

/// A stretch of one block.
#[derive(Clone, Copy, Debug)]
pub(super) struct Span {
    /// The edge that is taken first, which assigns the block's φs.
    pub via: Option<Edge>,
    pub block: Block,
    pub start: u32,
    /// Where it stops. That is past the terminator if the way goes on.
    pub end: u32,
}

impl Span {
    pub fn at(block: Block, index: u32) -> Self {
        Self { via: None, block, start: index, end: index }
    }

    pub fn along(function: &Function, edge: Edge) -> Self {
        Self { via: Some(edge), ..Self::at(function.target(edge), 0) }
    }

    /// Its instructions, without the terminator.
    #[inline]
    pub fn insts<'f>(&self, function: &'f Function) -> &'f [Inst] {
        let insts = function.insts(self.block);
        &insts[self.start as usize..insts.len().min(self.end as usize)]
    }

    /// Whether it passes the terminator.
    #[inline]
    pub fn leaves(&self, function: &Function) -> bool {
        self.end as usize > function.insts(self.block).len()
    }
}

/// Where a way must lead.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Destination {
    /// To this anchor.
    Inst(Inst),
    /// To this branch, after passing it once.
    Again(Inst),
    /// To the first anchor with this operator.
    Op(Op),
    /// To the top of this block.
    Block(Block),
    /// To the top of this block, along one edge at least.
    Lap(Block),
}

pub(super) struct Router<'a> {
    input: &'a Code<'a>,
    /// The branches that the optimizer seems to have turned into jumps somewhere.
    decided: Side<Inst, bool>,
    /// Each step of the search, with the step that it comes from and the first step into its block.
    steps: Vec<(Span, usize, usize)>,
    /// For each block, the search that last entered it and its first step there.
    entered: Side<Block, (u32, usize)>,
    search: u32,
    /// For each first step, whether the destination lies ahead of it.
    leads_on: Vec<bool>,
}

impl<'a> Router<'a> {
    pub fn new(input: &'a Code<'a>, result: &Function) -> Self {
        let mut decided = Side::default();
        for jump in result.insts.keys().filter(|&inst| result.kind(inst) == InstKind::Jump) {
            let origin = result.inst_origin(jump).filter(|&i| input.function.insts.contains(i));
            if let Some(branch) = origin.filter(|&inst| input.role(inst) == Role::Branch) {
                decided[branch] = true;
            }
        }
        let entered = Side::sized(input.function.blocks.len());
        Self { input, decided, steps: Vec::new(), entered, search: 0, leads_on: Vec::new() }
    }

    pub fn was_decided(&self, branch: Inst) -> bool {
        self.decided[branch]
    }

    /// Appends to `spans` the ways from `start` to `to`, and gives the span where they end. If there
    /// is just one way, its spans are in order. A `blind` search passes any pure branch.
    pub fn find(
        &mut self,
        start: Span,
        to: Destination,
        blind: bool,
        spans: &mut Vec<Span>,
        budget: &mut Budget,
    ) -> Option<Span> {
        let function = self.input.function;
        self.search += 1;
        self.steps.clear();
        self.steps.push((start, 0, 0));
        let (mut next, mut goal) = (0, None);
        while next < self.steps.len() && !(blind && next > BLIND_BLOCKS) {
            let (span, _, first) = self.steps[next];
            if first == next {
                let (end, arrives) = self.scan(span, to, next == 0, blind);
                self.steps[next].0.end = end;
                if !budget.spend(1 + (end - span.start) as usize) {
                    return None;
                }
                if arrives {
                    goal.get_or_insert(next);
                } else if self.steps[next].0.leaves(function) {
                    budget.spend(function.outedges(span.block).len());
                    function.outedges(span.block).iter().for_each(|&edge| self.step(edge, next));
                }
            }
            next += 1;
        }
        let goal = goal?;
        self.keep_ways_to(goal, spans, budget);
        Some(self.steps[goal].0)
    }

    fn step(&mut self, edge: Edge, from: usize) {
        let span = Span::along(self.input.function, edge);
        let entered = &mut self.entered[span.block];
        if entered.0 != self.search {
            *entered = (self.search, self.steps.len());
        }
        self.steps.push((span, from, entered.1));
    }

    /// How far `span` gets, and whether that is the destination.
    fn scan(&self, span: Span, to: Destination, is_start: bool, blind: bool) -> (u32, bool) {
        let at_top = |block| span.block == block && span.start == 0;
        match to {
            Destination::Block(block) if at_top(block) => return (0, true),
            Destination::Lap(block) if at_top(block) && !is_start => return (0, true),
            _ => {}
        }
        let function = self.input.function;
        let mut index = span.start;
        let insts = &function.insts(span.block)[span.start as usize..];
        for &inst in insts.iter().chain([&function.terminator(span.block)]) {
            let role = self.input.role(inst);
            if role.is_anchor() {
                let arrives = to == Destination::Inst(inst)
                    || to == Destination::Again(inst) && !is_start
                    || to == Destination::Op(function.operation(inst).op);
                let passes = role == Role::Removable
                    || role == Role::Branch && (blind || self.decided[inst]);
                if arrives || !passes {
                    return (index, arrives);
                }
            }
            index += 1;
        }
        (index, false)
    }

    fn keep_ways_to(&mut self, goal: usize, spans: &mut Vec<Span>, budget: &mut Budget) {
        self.leads_on.clear();
        self.leads_on.resize(self.steps.len(), false);
        self.leads_on[goal] = true;
        let mut changed = goal > 0;
        while std::mem::take(&mut changed) {
            for &(_, from, first) in self.steps.iter().rev() {
                changed |=
                    self.leads_on[first] && !std::mem::replace(&mut self.leads_on[from], true);
            }
            changed &= budget.spend(self.steps.len());
        }
        let kept = self.steps.iter().filter(|&&(_, _, first)| self.leads_on[first]);
        spans.extend(kept.map(|&(span, _, first)| Span { end: self.steps[first].0.end, ..span }));
    }
}
