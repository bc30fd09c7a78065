//! The analysis of the control flow graph (§4.1) and its modification (§4.2).
//!
//! An edge that closes a cycle with several entries is *irreducible*. Node splitting removes those
//! where that gains something. One that stays belongs to no loop, and passes treat it as an edge
//! into an ordinary join.

mod dominators;
mod earliest;
mod frequency;
mod layout;
mod loops;
mod modify;
mod order;
mod regions;
#[cfg(test)]
mod tests;
mod tidy;

pub(crate) use earliest::EarliestPaths;
pub(crate) use frequency::frequencies;
pub(crate) use layout::{fall_through, keep_order};
pub(crate) use modify::add_empty_nodes;
pub(crate) use tidy::remove_empty_nodes;

use crate::ir::{Block, Edge, Function, Side};

/// What is known of one block. A block that the analysis has not seen reads as unreachable.
#[derive(Clone, Copy, Default)]
struct Node {
    reachable: bool,
    /// Whether it may lie on a cycle that is no natural loop.
    irreducible: bool,
    /// Its place in topsort order.
    position: u32,
    idom: Option<Block>,
    /// A farther dominator, chosen so that any dominator is found in logarithmic time.
    shortcut: Option<Block>,
    depth: u32,
    /// It dominates the `size` blocks whose preorder numbers start at its own.
    preorder: u32,
    size: u32,
    /// The header of its innermost loop. A header's is itself.
    header: Option<Block>,
    /// For a header: the header of the enclosing loop, and how many blocks its own loop has.
    outer: Option<Block>,
    loop_size: u32,
    /// For a header: as `shortcut` and `depth`, in the tree of loops.
    far_outer: Option<Block>,
    nesting: u32,
    /// Every path from a dominator at or after this position comes to this block.
    region_start: u32,
    /// The position just after the last earlier block that has a backedge or an irreducible edge.
    after_cycles: u32,
    /// The index of the inedge whose source comes first.
    earliest: Option<u32>,
}

/// Order, dominators and loops. It is stale once an edge changes.
#[derive(Default)]
pub(crate) struct Graph {
    nodes: Side<Block, Node>,
    order: Vec<Block>,
    preorder: Vec<Block>,
    search: order::Search,
    /// While the blocks are numbered: the next number to give inside each subtree or loop.
    next_number: Side<Block, u32>,
    /// While a loop is gathered: the blocks that are still to be added.
    pending: Vec<Block>,
    has_loops: bool,
    is_reducible: bool,
    generation: u64,
}

impl Graph {
    /// Analyzes the blocks that the entry reaches. The others must have no edges into them.
    pub fn analyze(&mut self, function: &Function) {
        self.search_depth_first(function);
        self.analyze_reached(function);
    }

    /// Removes the blocks that the entry does not reach, and analyzes the rest. `removed` is told
    /// of each before it goes.
    pub fn prune(&mut self, function: &mut Function, mut removed: impl FnMut(&Function, Block)) {
        self.search_depth_first(function);
        if self.order.len() != function.layout.len() {
            for block in std::mem::take(&mut function.layout) {
                if self.is_reachable(block) {
                    function.layout.push(block);
                } else {
                    removed(function, block);
                    function.erase_block(block);
                }
            }
        }
        self.analyze_reached(function);
    }

    fn analyze_reached(&mut self, function: &Function) {
        tracing::trace!(target: "rwz::visits", blocks = self.order.len(), "dominators and loops");
        self.generation += 1;
        self.find_dominators(function);
        self.find_loops(function);
        self.find_regions(function);
    }

    /// How many analyses there have been, so that what rests on one can tell when it is stale.
    pub fn generation(&self) -> u64 {
        self.generation
    }

    /// Topsort order, in which each loop's blocks also stand together, header first.
    pub fn order(&self) -> &[Block] {
        &self.order
    }

    /// The dominator tree's preorder. Only backedges and irreducible edges go backwards in it.
    pub fn preorder(&self) -> &[Block] {
        &self.preorder
    }

    #[inline]
    pub fn is_reachable(&self, block: Block) -> bool {
        self.nodes[block].reachable
    }

    #[inline]
    pub fn position(&self, block: Block) -> u32 {
        self.nodes[block].position
    }

    /// The index of the inedge of `block` whose source comes first in the order.
    #[inline]
    pub fn earliest_inedge(&self, block: Block) -> usize {
        self.nodes[block].earliest.unwrap_or(0) as usize
    }

    /// Whether `edge` is a backedge or an irreducible edge.
    #[inline]
    pub fn retreats(&self, function: &Function, edge: Edge) -> bool {
        self.position(function.target(edge)) <= self.position(function.source(edge))
    }

    #[inline]
    pub fn is_backedge(&self, function: &Function, edge: Edge) -> bool {
        self.dominates(function.target(edge), function.source(edge))
    }

    pub fn is_reducible(&self) -> bool {
        self.is_reducible
    }

    /// Whether `block` may lie on a cycle that is no natural loop.
    #[inline]
    pub fn is_irreducible(&self, block: Block) -> bool {
        self.nodes[block].irreducible
    }
}
