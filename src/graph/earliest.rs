//! One path from the entry to each block: that which always comes by the earliest inedge.
//!
//! What must hold on every path is often refuted on this one, with no search.

use super::Graph;
use crate::ir::Function;

/// The tree of those paths, by position: a node's number in preorder, and its subtree's size.
#[derive(Default)]
pub(crate) struct EarliestPaths(Vec<(u32, u32)>);

impl EarliestPaths {
    pub fn find(&mut self, function: &Function, graph: &Graph) {
        let tree = &mut self.0;
        tree.clear();
        // A node holds its parent in place of its number, until it gets that.
        tree.extend(graph.order().iter().map(|&block| {
            let edge = function.inedges(block).get(graph.earliest_inedge(block));
            (edge.map_or(0, |&edge| graph.position(function.source(edge))), 1)
        }));
        let mut offsets = vec![0; tree.len()];
        for position in (1..tree.len()).rev() {
            let (parent, size) = tree[position];
            offsets[position] = tree[parent as usize].1;
            tree[parent as usize].1 += size;
        }
        for position in 1..tree.len() {
            tree[position].0 = tree[tree[position].0 as usize].0 + offsets[position];
        }
    }

    /// Whether the path to the block at `position` passes the one at `through`.
    #[inline]
    pub fn passes(&self, position: u32, through: u32) -> bool {
        let (number, size) = self.0[through as usize];
        self.0[position as usize].0.wrapping_sub(number) < size
    }
}
