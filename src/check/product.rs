//! The product graph: the result's graph, with the input unfolded along it.
//!
//! Each node holds a stretch of both functions. It ends at an anchor (an effect, a branch or a
//! return) that both run, or where the result enters a join. Any run of the two functions is one
//! path through this graph, as long as paired anchors get equal operands.

use super::budget::{Budget, Doubt};
use super::code::{Code, Role, Version};
use super::route::{Destination, Router, Span};
use crate::ir::{Block, Inst, Map};
use std::ops::Range;

/// A node's number.
pub(super) type Node = usize;

/// How many jumps of the result are followed to learn where in the input a join belongs.
const LOOKAHEAD: usize = 4;

#[derive(Clone, Default)]
pub(super) struct NodeData {
    spans: [Range<u32>; 2],
    /// Where its lap ends in the input's spans. It starts where the others end.
    lap_end: u32,
    successors: Range<u32>,
    /// The instructions of the input and of the result that end it.
    pub anchor: Option<[Inst; 2]>,
    /// Whether the result enters a join here. No other node has several predecessors.
    pub is_join: bool,
    /// Whether the input has several ways through it, of which it must be proved to take one.
    pub forks: bool,
    /// Which edge of its predecessor's terminator leads here.
    pub edge: Option<u32>,
}

#[derive(Default)]
pub(super) struct Product {
    pub nodes: Vec<NodeData>,
    spans: [Vec<Span>; 2],
    successors: Vec<Node>,
}

impl Product {
    pub fn new(input: &Code, result: &Code, budget: &mut Budget) -> Result<Self, Doubt> {
        let mut builder = Builder {
            product: Self::default(),
            router: Router::new(input, result.function),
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

    /// The ways on which the input may pass the branch that ends `node`, and come back to it. The
    /// result may have left out that trip round a loop, if it knew how the branch would go.
    #[inline]
    pub fn lap(&self, node: Node) -> &[Span] {
        let data = &self.nodes[node];
        &self.spans[0][data.spans[0].end as usize..data.lap_end as usize]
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

    /// Makes sure that the result cannot go round a loop while the input stands still.
    fn check_progress(&self) -> Result<(), Doubt> {
        let idles = |node: Node| {
            let spans = self.spans(node, Version::Input);
            self.join_after(node).filter(|_| spans.len() == 1 && spans[0].via.is_none())
        };
        let mut visitor = vec![None; self.nodes.len()];
        for first in (0..self.nodes.len()).filter(|&node| self.nodes[node].is_join) {
            let mut next = Some(first);
            while let Some(node) = next {
                next = match visitor[node].replace(first) {
                    None => idles(node),
                    Some(earlier) if earlier != first => None,
                    Some(_) => return Err("the result has a loop that the input lacks".into()),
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
    /// Where each node starts in the input and in the result.
    starts: Vec<[Span; 2]>,
    /// The node for each join of the result and position in the input.
    joins: Map<(Block, Block, u32), Node>,
    budget: &'a mut Budget,
}

impl Builder<'_> {
    fn add(&mut self, starts: [Span; 2], edge: Option<u32>) -> Node {
        self.starts.push(starts);
        self.product.nodes.push(NodeData { edge, ..NodeData::default() });
        self.starts.len() - 1
    }

    /// Finds the spans and the successors of `node`.
    fn extend(&mut self, node: Node) -> Result<(), Doubt> {
        let spans = self.product.spans.each_ref().map(|spans| spans.len() as u32);
        let successors = self.product.successors.len() as u32;
        match self.follow_result(self.starts[node][1])? {
            (stop, true) => self.enter_join(node, stop.block),
            (stop, false) => self.pair_anchors(node, stop)?,
        }
        self.budget.charge(8)?;
        let product = &mut self.product;
        let ways = product.spans[0].get(spans[0] as usize + 1..).unwrap_or_default();
        let sources = ways.iter().filter_map(|span| Some(self.input.function.source(span.via?)));
        let data = &mut product.nodes[node];
        data.forks = sources.clone().zip(sources.skip(1)).any(|(a, b)| a == b);
        data.spans = [0, 1].map(|version| spans[version]..product.spans[version].len() as u32);
        data.successors = successors..product.successors.len() as u32;
        if let Some([branch, _]) = data.anchor.filter(|pair| self.router.was_decided(pair[0])) {
            let block = self.input.function.block_of(branch).ok_or("a branch has no block")?;
            let start = Span::at(block, self.input.function.insts(block).len() as u32);
            self.router.find(
                start,
                Destination::Again(branch),
                false,
                &mut product.spans[0],
                self.budget,
            );
        }
        data.lap_end = product.spans[0].len() as u32;
        Ok(())
    }

    /// Follows the result to its next anchor or join. Tells whether it is a join.
    fn follow_result(&mut self, mut span: Span) -> Result<(Span, bool), Doubt> {
        let function = self.result.function;
        loop {
            let is_join = span.via.is_some() && function.inedges(span.block).len() > 1;
            let anchor = if is_join { Some(0) } else { self.next_anchor(span) };
            span.end = anchor.unwrap_or(function.insts(span.block).len() as u32 + 1);
            self.budget.charge(1 + (span.end - span.start) as usize)?;
            self.product.spans[1].push(span);
            if anchor.is_some() {
                return Ok((span, is_join));
            }
            span = Span::along(function, function.outedges(span.block)[0]);
        }
    }

    fn next_anchor(&self, span: Span) -> Option<u32> {
        let last = self.result.function.insts(span.block).len() as u32;
        let role = |index: u32| self.result.role(self.result.inst_at(span.block, index as usize));
        (span.start..=last).find(|&index| role(index).is_anchor())
    }

    /// The input's anchor that the result's `anchor` says it comes from, if that is credible.
    fn origin(&self, anchor: Inst) -> Option<Inst> {
        let (input, result) = (self.input.function, self.result.function);
        let is_alike = |inst| input.operation(inst).op == result.operation(anchor).op;
        result.inst_origin(anchor).filter(|&inst| input.insts.contains(inst) && is_alike(inst))
    }

    /// Leads the input to the first of `destinations` that it can reach.
    fn route(&mut self, node: Node, destinations: &[Destination]) -> Option<Span> {
        let (start, spans) = (self.starts[node][0], &mut self.product.spans[0]);
        let mut find = |to, blind| self.router.find(start, to, blind, spans, self.budget);
        destinations.iter().find_map(|&to| find(to, false).or_else(|| find(to, true)))
    }

    fn pair_anchors(&mut self, node: Node, stop: Span) -> Result<(), Doubt> {
        let (input, result) = (self.input.function, self.result.function);
        let anchor = self.result.inst_at(stop.block, stop.end as usize);
        let any = Destination::Op(result.operation(anchor).op);
        let hinted = self.origin(anchor).map_or(any, Destination::Inst);
        let lost = || format!("the result runs {anchor} where the input does something else");
        let end = self.route(node, &[hinted, any]).ok_or_else(lost)?;
        let partner = self.input.inst_at(end.block, end.end as usize);
        self.product.nodes[node].anchor = Some([partner, anchor]);
        if input.kind(partner) != result.kind(anchor) {
            return Err(lost());
        }
        if anchor != result.terminator(stop.block) {
            let next = self.add([end, stop].map(|span| Span::at(span.block, span.end + 1)), None);
            self.product.successors.push(next);
            return Ok(());
        }
        let (ours, theirs) = (input.outedges(end.block), result.outedges(stop.block));
        if ours.len() != theirs.len() {
            return Err(lost());
        }
        for (index, (&a, &b)) in ours.iter().zip(theirs).enumerate() {
            let next =
                self.add([Span::along(input, a), Span::along(result, b)], Some(index as u32));
            self.product.successors.push(next);
        }
        Ok(())
    }

    fn enter_join(&mut self, node: Node, join: Block) {
        let start = self.starts[node][0];
        let end = self.route(node, &self.places_for(node, join)).unwrap_or_else(|| {
            self.product.spans[0].push(start);
            start
        });
        let fresh = self.starts.len();
        let next = *self.joins.entry((join, end.block, end.end)).or_insert(fresh);
        if next == fresh {
            self.add([Span::at(end.block, end.end), Span::at(join, 0)], None);
            self.product.nodes[next].is_join = true;
        }
        self.product.successors.push(next);
    }

    /// The places in the input where the result's `join` may belong, the likeliest first.
    fn places_for(&self, node: Node, join: Block) -> smallvec::SmallVec<[Destination; 8]> {
        let (input, result) = (self.input.function, self.result.function);
        let mut places = smallvec::SmallVec::new();
        // A step from one copy of a block to another is a step round a loop.
        let [ours, theirs] = self.starts[node];
        let left = result.block_origin(theirs.block).filter(|_| self.product.nodes[node].is_join);
        if left == Some(ours.block) && left == result.block_origin(join) {
            places.push(Destination::Lap(ours.block));
        }
        let mut block = join;
        for _ in 0..LOOKAHEAD {
            places.extend(result.block_origin(block).map(Destination::Block));
            if self.result.role(result.terminator(block)) != Role::Jump {
                break;
            }
            block = result.target(result.outedges(block)[0]);
        }
        if places.is_empty() {
            let origin = self.origin(result.terminator(block));
            places.extend(origin.and_then(|inst| input.block_of(inst)).map(Destination::Block));
        }
        places
    }
}
