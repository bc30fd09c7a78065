//! The order in which blocks are written (§6).

use super::{Graph, frequencies};
use crate::ir::{Block, Function, Side};
use union_find::{QuickUnionUf, UnionByRank, UnionFind};

/// Keeps the client's blocks in their order, and puts each new block after one that leads to it.
/// `graph` may be from before empty nodes were removed, since that keeps the order.
pub(crate) fn keep_order(function: &mut Function, graph: &Graph) {
    if function.layout.iter().all(|&block| function.block_origin(block) == Some(block)) {
        return function.layout.sort_unstable();
    }
    let mut anchors: Side<Block, usize> = Side::sized(function.blocks.len());
    for &block in graph.order() {
        anchors[block] = if function.block_origin(block) == Some(block) {
            block.index()
        } else {
            function.predecessors(block).map(|source| anchors[source]).max().unwrap_or(0)
        };
    }
    function.layout.sort_by_cached_key(|&block| (anchors[block], graph.position(block)));
}

/// Reorders the blocks so that the most frequent jump to each falls through. The block `last` stays
/// last, since falling off the end may be free too.
pub(crate) fn fall_through(function: &mut Function, graph: &Graph, last: Option<Block>) {
    let runs = frequencies(function, graph).blocks;
    let mut jumps = Vec::new();
    for (index, &block) in function.layout.iter().enumerate() {
        if function.ends_in_jump(block) {
            let target = function.target(function.outedges(block)[0]);
            // The guesses are rough, so what fell through already gives way only to a clear gain.
            let bias = if function.layout.get(index + 1) == Some(&target) { 2.5 } else { 1.0 };
            jumps.push((runs[block] * bias, block, target));
        }
    }
    jumps.sort_by(|a, b| b.0.total_cmp(&a.0));

    let mut chains = QuickUnionUf::<UnionByRank>::new(function.blocks.len());
    let mut next: Side<Block, Option<Block>> = Side::default();
    let mut follows: Side<Block, bool> = Side::default();
    for (_, block, target) in jumps {
        if !follows[target] && chains.union(block.index(), target.index()) {
            (next[block], follows[target]) = (Some(target), true);
        }
    }
    let mut heads: Vec<Block> = function.layout.iter().copied().filter(|&b| !follows[b]).collect();
    let last_chain = last.map(|block| chains.find(block.index()));
    heads[1..].sort_by_cached_key(|head| Some(chains.find(head.index())) == last_chain);
    let chain = |head| std::iter::successors(Some(head), |&block| next[block]);
    function.layout = heads.into_iter().flat_map(chain).collect();
}
