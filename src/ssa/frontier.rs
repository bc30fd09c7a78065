//! Dominance frontiers, which say where a variable needs φs.

use crate::graph::Graph;
use crate::ir::{Block, Function, Side};
use smallvec::SmallVec;

/// Frontiers without backedges, which would make them quadratic in a deep nest of loops. The header
/// of a block's innermost loop stands for those: iterating from it finds the outer headers.
pub(super) struct Frontiers {
    joins: Side<Block, SmallVec<[Block; 2]>>,
    /// The last round of iteration that found each block.
    found: Side<Block, u32>,
    round: u32,
}

impl Frontiers {
    pub fn new(function: &Function, graph: &Graph) -> Self {
        let mut joins: Side<Block, SmallVec<[Block; 2]>> = Side::sized(function.blocks.len());
        for &join in graph.order().iter().filter(|&&block| function.inedges(block).len() > 1) {
            for source in function.predecessors(join).filter(|&p| !graph.dominates(join, p)) {
                let mut runner = Some(source);
                while let Some(block) = runner.filter(|_| runner != graph.idom(join)) {
                    if joins[block].last() == Some(&join) {
                        break;
                    }
                    joins[block].push(join);
                    runner = graph.idom(block);
                }
            }
        }
        Self { joins, found: Side::sized(function.blocks.len()), round: 0 }
    }

    /// Empties `blocks`, and reports each block of their iterated frontier that `wanted` accepts.
    pub fn iterate(
        &mut self,
        graph: &Graph,
        blocks: &mut Vec<Block>,
        mut wanted: impl FnMut(Block) -> bool,
    ) {
        self.round += 1;
        while let Some(block) = blocks.pop() {
            let headers = graph.loop_of(block).into_iter().chain(graph.outer_loop(block));
            for join in self.joins[block].iter().copied().chain(headers) {
                if std::mem::replace(&mut self.found[join], self.round) != self.round
                    && wanted(join)
                {
                    blocks.push(join);
                }
            }
        }
    }
}
