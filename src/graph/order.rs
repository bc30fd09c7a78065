//! Depth-first search and topsort order (§4.1).

use super::Graph;
use crate::ir::{Block, Function};

/// A block as the search found it. Links are indices in the order of discovery.
#[derive(Clone, Copy)]
pub(super) struct Visit {
    pub block: Block,
    pub parent: u32,
    pub ancestor: u32,
    pub semi: u32,
    /// The least semidominator on the compressed path to `ancestor`.
    pub least: u32,
}

#[derive(Default)]
pub(super) struct Search {
    pub visits: Vec<Visit>,
    /// Each open visit, with how many of its outedges are left.
    stack: Vec<(u32, u32)>,
}

impl Graph {
    /// Leaves reverse postorder in `order`, and each block's index of discovery in `preorder`.
    pub(super) fn search_depth_first(&mut self, function: &Function) {
        self.nodes.reset(function.blocks.len());
        self.order.clear();
        self.search.visits.clear();
        self.discover(function, function.entry(), 0);
        while let Some((index, left)) = self.search.stack.last_mut() {
            let (index, block) = (*index, self.search.visits[*index as usize].block);
            if *left == 0 {
                self.order.push(block);
                self.search.stack.pop();
                continue;
            }
            // Last edge first, so that the order follows first edges.
            *left -= 1;
            let next = function.target(function.outedges(block)[*left as usize]);
            if !self.nodes[next].reachable {
                self.discover(function, next, index);
            }
        }
        self.order.reverse();
    }

    fn discover(&mut self, function: &Function, block: Block, parent: u32) {
        let index = self.search.visits.len() as u32;
        self.nodes[block].reachable = true;
        self.nodes[block].preorder = index;
        let visit = Visit { block, parent, ancestor: parent, semi: index, least: index };
        self.search.visits.push(visit);
        self.search.stack.push((index, function.outedges(block).len() as u32));
    }
}
