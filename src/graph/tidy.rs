//! Removal of empty nodes (§6), and of jumps between blocks that belong together.

use super::Graph;
use crate::ir::{Block, Edge, Function, Side, Value, map_values};

type Edges = smallvec::SmallVec<[Edge; 8]>;

/// Removes the empty nodes that the optimizer added. With `thorough`, the client's own go too, and
/// a block is merged with its only successor where it is the only predecessor.
///
/// Given `loops`, it leaves the empty nodes that keep loops apart: each header, and a latch that an
/// inner loop exits to. A client can then tell its loops from one another in the result.
pub(crate) fn remove_empty_nodes(function: &mut Function, thorough: bool, loops: Option<&Graph>) {
    let seen = Side::sized(function.blocks.len());
    let mut tidy = Tidy { uses: uses_of_phis(function), function, thorough, loops, seen };
    for index in 0..tidy.function.layout.len() {
        let block = tidy.function.layout[index];
        let f = &*tidy.function;
        let follows_empty = f.predecessors(block).any(|source| f.insts(source).is_empty());
        if follows_empty && !tidy.is_empty(block) {
            tidy.bypass_predecessors(block);
        }
    }
    if thorough {
        for index in 0..function.layout.len() {
            while merge_successor(function, function.layout[index]) {}
        }
    }
    let blocks = &function.blocks;
    function.layout.retain(|&block| blocks[block].terminator.is_some());
}

struct Tidy<'a> {
    function: &'a mut Function,
    thorough: bool,
    loops: Option<&'a Graph>,
    uses: Side<Value, u32>,
    /// For each source, an edge from it that was last seen to enter the block in hand.
    seen: Side<Block, Option<Edge>>,
}

impl Tidy<'_> {
    /// Whether `block` is gone already, or does nothing but pass its φs on.
    fn is_empty(&self, block: Block) -> bool {
        let (f, data) = (&*self.function, &self.function.blocks[block]);
        if data.terminator.is_none() {
            return true;
        }
        data.insts.is_empty()
            && (self.thorough || data.origin.is_none())
            && f.ends_in_jump(block)
            && !data.pinned
            && !self.loops.is_some_and(|loops| loops.is_header(block))
            && block != f.entry()
            && !data.inedges.iter().any(|&edge| f.edges[edge].pinned)
            && data.phis.iter().all(|&phi| {
                let passed = f.edge_args(data.outedges[0]).iter().filter(|&&arg| arg == phi);
                data.phis.len() <= 64 && passed.count() as u32 == self.uses[phi]
            })
    }

    fn bypass_predecessors(&mut self, target: Block) {
        let mut edges = Edges::from_slice(self.function.inedges(target));
        for &edge in &edges {
            self.seen[self.function.source(edge)] = Some(edge);
        }
        while let Some(edge) = edges.pop() {
            let node = self.function.source(edge);
            if node == target || !self.is_empty(node) || self.function.edges[edge].pinned {
                continue;
            }
            for inedge in Edges::from_slice(self.function.inedges(node)) {
                if self.bypass(inedge, edge) {
                    edges.push(inedge);
                }
            }
            if self.function.inedges(node).is_empty() {
                self.function.erase_block(node);
            }
        }
    }

    /// Leads `inedge` to where `outedge` goes. Two edges between the same blocks must carry the
    /// same inputs, since some IRs name a φ's input by its source block.
    fn bypass(&mut self, inedge: Edge, outedge: Edge) -> bool {
        let f = &mut *self.function;
        let (source, node, target) = (f.source(inedge), f.source(outedge), f.target(outedge));
        let is_inner_exit = |loops: &Graph| {
            loops.loop_of(node) == Some(target) && loops.loop_of(source) != Some(target)
        };
        if self.loops.is_some_and(is_inner_exit) {
            return false;
        }
        let renamed = |arg: Value| match f.phis(node).iter().position(|&phi| phi == arg) {
            Some(position) => f.edge_args(inedge)[position],
            None => arg,
        };
        let args = map_values(f.edge_args(outedge), renamed);
        let parallel = self.seen[source].filter(|&other| f.target(other) == target);
        if parallel.is_some_and(|other| f.edge_args(other) != &args[..]) {
            return false;
        }
        args.iter().for_each(|&arg| self.uses[arg] += 1);
        for &arg in f.edge_args(inedge) {
            self.uses[arg] = self.uses[arg].saturating_sub(1);
        }
        f.edges[inedge].args = args;
        let trails = [f.edges[inedge].trail, f.blocks[node].trail, f.edges[outedge].trail];
        f.edges[inedge].trail = f.trails.join(&trails);
        f.redirect(inedge, target);
        self.seen[source] = Some(inedge);
        true
    }
}

/// Counts every use, if some block holds nothing but φs.
fn uses_of_phis(function: &Function) -> Side<Value, u32> {
    let mut uses = Side::sized(function.values.len());
    let only_phis = |&block: &Block| {
        !function.phis(block).is_empty()
            && function.insts(block).is_empty()
            && function.ends_in_jump(block)
    };
    if function.layout.iter().any(only_phis) {
        for &block in &function.layout {
            function.each_use(block, |value| uses[value] += 1);
        }
    }
    uses
}

/// Moves the block that only `block` jumps to into it.
fn merge_successor(function: &mut Function, block: Block) -> bool {
    if function.blocks[block].terminator.is_none() || !function.ends_in_jump(block) {
        return false;
    }
    let edge = function.outedges(block)[0];
    let next = function.target(edge);
    if function.inedges(next).len() != 1
        || !function.phis(next).is_empty()
        || function.is_pinned(next)
        || function.edges[edge].pinned
    {
        return false;
    }
    function.remove(function.terminator(block));
    let moved = std::mem::take(&mut function.blocks[next]);
    for &inst in moved.insts.iter().chain(&moved.terminator) {
        function.insts[inst].block = Some(block);
    }
    for &edge in &moved.outedges {
        function.edges[edge].source = block;
    }
    function.blocks[next].origin = moved.origin;
    let data = &mut function.blocks[block];
    data.insts.extend(moved.insts);
    (data.terminator, data.outedges) = (moved.terminator, moved.outedges);
    data.origin = data.origin.or(moved.origin);
    data.trail = function.trails.join(&[data.trail, function.edges[edge].trail, moved.trail]);
    true
}
