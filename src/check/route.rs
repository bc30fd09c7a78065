//! The input's way to the point that the result has reached.
//!
//! The way may lead through computations, jumps, removable instructions and pure branches, and
//! through nothing else. The result's trails say how each such branch goes, which must be proved.

use super::budget::{Budget, Doubt};
use super::code::{Code, Role};
use crate::ir::{Block, Edge, Function, Inst, Op, Trail};
use std::ops::Range;

/// A stretch of one block.
#[derive(Clone, Copy, Debug)]
pub(super) struct Span {
    /// The edge that is taken first, which assigns the block's φs, and its position at its source.
    pub via: Option<(Edge, u32)>,
    pub block: Block,
    pub start: u32,
    /// Where it stops. That is past the terminator if the way goes on.
    pub end: u32,
}

impl Span {
    pub fn at(block: Block, index: u32) -> Self {
        Self { via: None, block, start: index, end: index }
    }

    /// The span that starts with the edge at position `way` of `source`.
    pub fn along(function: &Function, source: Block, way: u32) -> Option<Self> {
        let edge = *function.outedges(source).get(way as usize)?;
        Some(Self { via: Some((edge, way)), ..Self::at(function.target(edge), 0) })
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
    /// To an anchor with this operator. Of removable ones, only to the given one if there is one.
    Anchor(Op, Option<Inst>),
    /// To the top of this block.
    Block(Block),
    /// To the top of this block, along one edge at least.
    Lap(Block),
    /// Just past the last branch that the result lacks.
    Anywhere,
}

pub(super) struct Router<'a> {
    input: &'a Code<'a>,
    ways: Vec<u32>,
    /// The part of `ways` that the result has passed, and the input not yet.
    pub due: Range<usize>,
}

impl<'a> Router<'a> {
    pub fn new(input: &'a Code<'a>) -> Self {
        Self { input, ways: Vec::new(), due: 0..0 }
    }

    /// Notes that the result has passed `trail`.
    #[inline]
    pub fn pass(
        &mut self,
        result: &Function,
        trail: Option<Trail>,
        budget: &mut Budget,
    ) -> Result<(), Doubt> {
        let Some(trail) = trail else { return Ok(()) };
        let start = if self.due.end == self.ways.len() { self.due.start } else { self.ways.len() };
        if start == self.ways.len() {
            budget.charge(self.due.len())?;
            self.ways.extend_from_within(self.due.clone());
        }
        for way in result.trails.ways(trail) {
            budget.charge(1)?;
            self.ways.push(way);
        }
        self.due = start..self.ways.len();
        Ok(())
    }

    /// Appends to `spans` the way from `start` to `to`, if there is one, and gives its last span.
    pub fn find(
        &mut self,
        start: Span,
        to: Destination,
        spans: &mut Vec<Span>,
        budget: &mut Budget,
    ) -> Option<Span> {
        let (count, due) = (spans.len(), self.due.clone());
        let end = self.walk(start, to, spans, budget);
        if end.is_none() {
            spans.truncate(count);
            self.due = due;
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
                Destination::Lap(block) => span.block == block && spans.len() > first,
                Destination::Anywhere => true,
            };
            let stop = if is_there && self.due.is_empty() {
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
            let way = if is_jump { 0 } else { self.ways[self.due.next()?] };
            span = Span::along(function, span.block, way)?;
        }
    }

    /// Where in `span` the destination is, if anywhere. `None` if something else bars the way.
    fn scan(&self, span: Span, to: Destination) -> Option<Option<u32>> {
        let function = self.input.function;
        let insts = &function.insts(span.block)[span.start as usize..];
        for (index, &inst) in
            (span.start..).zip(insts.iter().chain([&function.terminator(span.block)]))
        {
            let role = self.input.role(inst);
            if !role.is_anchor() || role == Role::Branch && !self.due.is_empty() {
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
