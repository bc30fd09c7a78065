//! Finds the input's path to the point that the result has reached.
//!
//! The path may pass computations, jumps, removable instructions and pure branches, and nothing
//! else. The result's trails say which edge each such branch takes, and that is proved later.

use crate::check::budget::Budget;
use crate::check::code::{Code, Role};
use crate::check::failure::Failure;
use crate::ir::{Block, Edge, Function, Inst, Op, Trail};
use std::ops::Range;

/// A range of instructions in one block.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Span {
    /// The edge that is taken first, which assigns the block's φs, and its position at its source.
    pub via: Option<(Edge, u32)>,
    pub block: Block,
    pub start: u32,
    /// Where it stops. That is past the terminator if the path goes on.
    pub end: u32,
}

impl Span {
    pub fn at(block: Block, index: u32) -> Self {
        Self { via: None, block, start: index, end: index }
    }

    /// The span that starts with the edge at position `edge_index` of `source`.
    pub fn along(function: &Function, source: Block, edge_index: u32) -> Option<Self> {
        let edge = *function.outedges(source).get(edge_index as usize)?;
        Some(Self { via: Some((edge, edge_index)), ..Self::at(function.target(edge), 0) })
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

/// Where a path must lead.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Destination {
    /// To an anchor with this operator. Of removable ones, only to the given one if there is one.
    Anchor(Op, Option<Inst>),
    /// To the top of this block.
    Block(Block),
    /// To the top of this block, along one edge at least.
    AroundLoop(Block),
    /// Just past the last branch that the result lacks.
    Anywhere,
}

pub(crate) struct Router<'a> {
    input: &'a Code<'a>,
    /// The position of the edge that each removed branch takes.
    ways: Vec<u32>,
    /// The part of `ways` that the result has passed, and the input not yet.
    pub pending: Range<usize>,
}

impl<'a> Router<'a> {
    pub fn new(input: &'a Code<'a>) -> Self {
        Self { input, ways: Vec::new(), pending: 0..0 }
    }

    /// Notes that the result has passed `trail`.
    #[inline]
    pub fn pass(
        &mut self,
        result: &Function,
        trail: Option<Trail>,
        budget: &mut Budget,
    ) -> Result<(), Failure> {
        let Some(trail) = trail else { return Ok(()) };
        let start =
            if self.pending.end == self.ways.len() { self.pending.start } else { self.ways.len() };
        if start == self.ways.len() {
            budget.charge(self.pending.len())?;
            self.ways.extend_from_within(self.pending.clone());
        }
        for edge_index in result.trails.ways(trail) {
            budget.charge(1)?;
            self.ways.push(edge_index);
        }
        self.pending = start..self.ways.len();
        Ok(())
    }

    /// Appends to `spans` the path from `start` to `to`, if there is one, and gives its last span.
    pub fn find(
        &mut self,
        start: Span,
        to: Destination,
        spans: &mut Vec<Span>,
        budget: &mut Budget,
    ) -> Option<Span> {
        let (count, pending) = (spans.len(), self.pending.clone());
        let end = self.walk(start, to, spans, budget);
        if end.is_none() {
            spans.truncate(count);
            self.pending = pending;
        }
        end
    }

    fn walk(
        &mut self,
        mut span: Span,
        to: Destination,
        spans: &mut Vec<Span>,
        budget: &mut Budget,
    ) -> Option<Span> {
        let function = self.input.function;
        let (first, mut jumps) = (spans.len(), 0);
        loop {
            let is_there = match to {
                Destination::Anchor(..) => false,
                Destination::Block(block) => (span.block, span.start) == (block, 0),
                Destination::AroundLoop(block) => span.block == block && spans.len() > first,
                Destination::Anywhere => true,
            };
            let stop = if is_there && self.pending.is_empty() {
                Some(span.start)
            } else {
                self.scan(span, to)?
            };
            span.end = stop.unwrap_or(function.insts(span.block).len() as u32 + 1);
            spans.push(span);
            if stop.is_some() {
                return Some(span);
            }
            let is_jump = self.input.role(function.terminator(span.block)) == Role::Jump;
            jumps = if is_jump { jumps + 1 } else { 0 };
            if jumps > function.blocks().len() || !budget.spend((span.end - span.start) as usize) {
                return None;
            }
            let edge_index = if is_jump { 0 } else { self.ways[self.pending.next()?] };
            span = Span::along(function, span.block, edge_index)?;
        }
    }

    /// Where in `span` the destination is, if anywhere. `None` if another anchor comes first.
    fn scan(&self, span: Span, to: Destination) -> Option<Option<u32>> {
        let function = self.input.function;
        let insts = &function.insts(span.block)[span.start as usize..];
        for (index, &inst) in
            (span.start..).zip(insts.iter().chain([&function.terminator(span.block)]))
        {
            let role = self.input.role(inst);
            if !role.is_anchor() || role == Role::Branch && !self.pending.is_empty() {
                continue;
            }
            if let Destination::Anchor(op, origin) = to
                && function.operation(inst).op == op
                && (role != Role::Removable || origin.is_none_or(|origin| origin == inst))
            {
                return Some(Some(index));
            }
            if role != Role::Removable {
                return None;
            }
        }
        Some(None)
    }
}
