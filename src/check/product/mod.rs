//! The product graph: the result's control flow graph, with the input's code laid along it.
//!
//! Each node holds a straight run of code from both functions. It ends at an anchor that both run,
//! or where the result enters a join. Any run of the two functions is one path through this graph,
//! as long as paired anchors get equal operands.

mod dominators;
mod route;
mod variables;

pub(crate) use dominators::{Graph, Point};
pub(crate) use route::Span;
pub(crate) use variables::PhiPlacement;

use crate::check::budget::Budget;
use crate::check::code::{Code, Version};
use crate::check::failure::{Failure, Subject};
use crate::ir::{Block, Inst, Map};
use route::{Destination, Router};
use std::ops::Range;

/// A node's number.
pub(crate) type Node = usize;

/// How many jumps of the result are followed to learn where in the input a join belongs.
const LOOKAHEAD: usize = 4;

#[derive(Clone, Default)]
pub(crate) struct NodeData {
    spans: [Range<u32>; 2],
    successors: Range<u32>,
    /// The instructions of the input and of the result that end it.
    pub anchor: Option<[Inst; 2]>,
    /// Whether the result enters a join here. No other node has several predecessors.
    pub is_join: bool,
    /// Which edge of its predecessor's terminator leads here.
    pub edge: Option<u32>,
}

#[derive(Default)]
pub(crate) struct Product {
    pub nodes: Vec<NodeData>,
    spans: [Vec<Span>; 2],
    successors: Vec<Node>,
}

impl Product {
    pub fn new(input: &Code, result: &Code, budget: &mut Budget) -> Result<Self, Failure> {
        let mut builder = Builder {
            product: Self::default(),
            router: Router::new(input),
            starts: Vec::with_capacity(result.size / 2),
            joins: Map::default(),
            input,
            result,
            budget,
        };
        builder.product.nodes.reserve(result.size / 2);
        builder.add([input, result].map(|code| Span::at(code.function.entry(), 0)), None);
        let mut next = 0;
        while next < builder.starts.len() {
            builder.extend(next)?;
            next += 1;
        }
        builder.product.check_progress()?;
        Ok(builder.product)
    }

    #[inline]
    pub fn spans(&self, node: Node, version: Version) -> &[Span] {
        let range = &self.nodes[node].spans[version as usize];
        &self.spans[version as usize][range.start as usize..range.end as usize]
    }

    #[inline]
    pub fn successors(&self, node: Node) -> &[Node] {
        let range = &self.nodes[node].successors;
        &self.successors[range.start as usize..range.end as usize]
    }

    /// The join that `node` leads to, unless it ends in an anchor.
    #[inline]
    pub fn join_after(&self, node: Node) -> Option<Node> {
        self.nodes[node].anchor.is_none().then(|| self.successors(node)[0])
    }

    /// Gives node `order[n]` the number `n`. `numbers` is the inverse of `order`.
    pub fn renumber(&mut self, order: &[Node], numbers: &[Node]) {
        self.nodes = order.iter().map(|&node| self.nodes[node].clone()).collect();
        self.successors.iter_mut().for_each(|node| *node = numbers[*node]);
    }

    /// Makes sure that each cycle runs some code of the input, so that the result adds no endless loop.
    fn check_progress(&self) -> Result<(), Failure> {
        let next_without_input = |node: Node| {
            let spans = self.spans(node, Version::Input);
            self.join_after(node).filter(|_| spans.len() == 1 && spans[0].via.is_none())
        };
        let mut visitor = vec![None; self.nodes.len()];
        for first in (0..self.nodes.len()).filter(|&node| self.nodes[node].is_join) {
            let mut next = Some(first);
            while let Some(node) = next {
                next = match visitor[node].replace(first) {
                    None => next_without_input(node),
                    Some(earlier) if earlier != first => None,
                    Some(_) => {
                        let header = Subject::Block(
                            Version::Result,
                            self.spans(node, Version::Result)[0].block,
                        );
                        return Err(Failure::new(
                            header,
                            "the result has a loop that the input lacks",
                        ));
                    }
                };
            }
        }
        Ok(())
    }
}

struct Builder<'a> {
    product: Product,
    input: &'a Code<'a>,
    result: &'a Code<'a>,
    router: Router<'a>,
    /// Where each node starts in the input and in the result, and the router's pending edges there.
    starts: Vec<([Span; 2], Range<usize>)>,
    /// The node for each join of the result and position in the input.
    joins: Map<(Block, Block, u32), Node>,
    budget: &'a mut Budget,
}

impl Builder<'_> {
    fn add(&mut self, spans: [Span; 2], edge: Option<u32>) -> Node {
        let pending = if edge.is_some() { 0..0 } else { self.router.pending.clone() };
        self.starts.push((spans, pending));
        self.product.nodes.push(NodeData { edge, ..NodeData::default() });
        self.starts.len() - 1
    }

    /// Finds the spans and the successors of `node`.
    fn extend(&mut self, node: Node) -> Result<(), Failure> {
        let spans = self.product.spans.each_ref().map(|spans| spans.len() as u32);
        let successors = self.product.successors.len() as u32;
        let ([ours, theirs], pending) = self.starts[node].clone();
        self.router.pending = pending;
        match self.follow_result(theirs)? {
            (stop, true) => self.enter_join(node, ours, theirs.block, stop.block)?,
            (stop, false) => self.pair_anchors(node, ours, stop)?,
        }
        let product = &mut self.product;
        let data = &mut product.nodes[node];
        data.spans = [0, 1].map(|version| spans[version]..product.spans[version].len() as u32);
        data.successors = successors..product.successors.len() as u32;
        self.budget.charge(8)
    }

    /// Follows the result to its next anchor or join. Tells whether it is a join.
    fn follow_result(&mut self, mut span: Span) -> Result<(Span, bool), Failure> {
        let function = self.result.function;
        loop {
            let is_join = span.via.is_some() && function.inedges(span.block).len() > 1;
            let on_edge = span.via.and_then(|(edge, _)| function.edges[edge].trail);
            let in_block =
                function.blocks[span.block].trail.filter(|_| span.start == 0 && !is_join);
            self.router.pass(function, on_edge, self.budget)?;
            self.router.pass(function, in_block, self.budget)?;
            let stop = if is_join { Some(0) } else { self.next_anchor(span) };
            span.end = stop.unwrap_or(function.insts(span.block).len() as u32 + 1);
            self.budget.charge(1 + (span.end - span.start) as usize)?;
            self.product.spans[1].push(span);
            match Span::along(function, span.block, 0).filter(|_| stop.is_none()) {
                Some(next) => span = next,
                None => return Ok((span, is_join)),
            }
        }
    }

    fn next_anchor(&self, span: Span) -> Option<u32> {
        let last = self.result.function.insts(span.block).len() as u32;
        let role =
            |index: u32| self.result.role(self.result.function.inst_at(span.block, index as usize));
        (span.start..=last).find(|&index| role(index).is_anchor())
    }

    fn route(&mut self, start: Span, to: Destination) -> Option<Span> {
        self.router.find(start, to, &mut self.product.spans[0], self.budget)
    }

    fn pair_anchors(&mut self, node: Node, start: Span, stop: Span) -> Result<(), Failure> {
        let (input, result) = (self.input.function, self.result.function);
        let anchor = self.result.function.inst_at(stop.block, stop.end as usize);
        let to = Destination::Anchor(result.operation(anchor).op, result.inst_origin(anchor));
        let mismatch = || {
            let reason = "the result runs this where the input does something else";
            Failure::new(Subject::Inst(Version::Result, anchor), reason)
        };
        let end = self.route(start, to).ok_or_else(mismatch)?;
        let partner = self.input.function.inst_at(end.block, end.end as usize);
        self.product.nodes[node].anchor = Some([partner, anchor]);
        if input.kind(partner) != result.kind(anchor) {
            return Err(mismatch());
        }
        if anchor != result.terminator(stop.block) {
            let next = self.add([end, stop].map(|span| Span::at(span.block, span.end + 1)), None);
            self.product.successors.push(next);
            return Ok(());
        }
        for edge_index in 0.. {
            match (
                Span::along(input, end.block, edge_index),
                Span::along(result, stop.block, edge_index),
            ) {
                (Some(ours), Some(theirs)) => {
                    let next = self.add([ours, theirs], Some(edge_index));
                    self.product.successors.push(next);
                }
                (None, None) => break,
                _ => return Err(mismatch()),
            }
        }
        Ok(())
    }

    /// Advances the input from `start` to the point that matches the result's `join`, which the
    /// result enters from `left`.
    fn enter_join(
        &mut self,
        node: Node,
        start: Span,
        left: Block,
        join: Block,
    ) -> Result<(), Failure> {
        let result = self.result.function;
        // A step from one copy of a block to another is a step round a loop.
        let is_back_edge = self.product.nodes[node].is_join
            && [left, join].iter().all(|&block| result.block_origin(block) == Some(start.block));
        let next =
            |&block: &Block| result.successors(block).next().filter(|_| result.ends_in_jump(block));
        let ahead = std::iter::successors(Some(join), next).take(LOOKAHEAD);
        let origins = ahead.filter_map(|block| result.block_origin(block)).map(Destination::Block);
        let around_loop = is_back_edge.then_some(Destination::AroundLoop(start.block));
        let mut places = around_loop.into_iter().chain(origins).chain([Destination::Anywhere]);
        let mismatch = || {
            let reason = "the result enters this block where the input does something else";
            Failure::new(Subject::Block(Version::Result, join), reason)
        };
        let end = places.find_map(|to| self.route(start, to)).ok_or_else(mismatch)?;
        let fresh = self.starts.len();
        let next = *self.joins.entry((join, end.block, end.end)).or_insert(fresh);
        if next == fresh {
            self.add([Span::at(end.block, end.end), Span::at(join, 0)], None);
            self.product.nodes[next].is_join = true;
        }
        self.product.successors.push(next);
        Ok(())
    }
}
