//! Landing pads and split edges (§4.2): empty nodes that code can move to.

use super::Graph;
use crate::ir::{Block, Dialect, Edge, Function, Side, Values};
use smallvec::SmallVec;

/// Gives each loop its landing pad (a preheader), and splits the critical edges. Tells whether it
/// added a block.
pub(crate) fn add_empty_nodes(
    function: &mut Function,
    graph: &Graph,
    dialect: &dyn Dialect,
) -> bool {
    let blocks = function.blocks.len();
    add_landing_pads(function, graph, dialect);
    split_edges(function);
    function.blocks.len() != blocks
}

/// Gives each loop with several entrances one landing pad. A single entrance gets its pad from
/// [`split_edges`]. A loop with a pinned entrance has none.
fn add_landing_pads(function: &mut Function, graph: &Graph, dialect: &dyn Dialect) {
    for header in graph.headers() {
        let entrances: SmallVec<[Edge; 4]> = graph.entrances(function, header).collect();
        let phis = Values::from_slice(function.phis(header));
        if entrances.len() < 2
            || entrances.iter().any(|&edge| function.edges[edge].pinned)
            || !phis.iter().all(|&phi| dialect.can_join(function.type_of(phi)))
        {
            continue;
        }
        let merged: Values = phis.iter().map(|&phi| function.value_like(phi)).collect();
        let pad = function.new_jump_block(header, merged.clone());
        for phi in merged {
            function.add_phi(pad, phi);
        }
        for edge in entrances {
            function.redirect_with_flow(edge, pad);
        }
    }
}

/// Splits each critical edge, from a branch to a join, unless it is pinned. Parallel edges that
/// carry the same inputs share the new node.
fn split_edges(function: &mut Function) {
    let mut last_split: Side<Block, Option<(Block, Block)>> = Side::sized(function.blocks.len());
    for index in 0..function.layout.len() {
        let block = function.layout[index];
        if function.ends_in_jump(block) {
            continue;
        }
        for index in 0..function.outedges(block).len() {
            let edge = function.outedges(block)[index];
            let target = function.target(edge);
            let is_join = function.inedges(target).len() > 1 || !function.phis(target).is_empty();
            let shared = last_split[target].filter(|&(source, node)| {
                source == block
                    && function.edge_args(function.outedges(node)[0]) == function.edge_args(edge)
            });
            if !is_join || function.edges[edge].pinned {
                continue;
            } else if let Some((_, node)) = shared {
                function.edges[edge].args.clear();
                function.redirect_with_flow(edge, node);
            } else {
                last_split[target] = Some((block, function.split_edge(edge)));
            }
        }
    }
}
