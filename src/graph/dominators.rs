//! Dominators, by the Semi-NCA algorithm of Georgiadis, Tarjan and Werneck.

use super::Graph;
use super::order::Visit;
use crate::ir::{Block, Function};
use smallvec::SmallVec;

impl Graph {
    pub(super) fn find_dominators(&mut self, function: &Function) {
        let visits = &mut self.search.visits;
        for index in (1..visits.len()).rev() {
            let mut semi = visits[index].parent;
            let edges = function.inedges(visits[index].block);
            for source in
                edges.iter().filter(|_| edges.len() > 1).map(|&edge| function.source(edge))
            {
                semi = semi.min(least_semi(visits, self.nodes[source].preorder, index as u32));
            }
            (visits[index].semi, visits[index].least) = (semi, semi);
        }
        for index in 1..visits.len() {
            let Visit { block, parent, semi, .. } = visits[index];
            let parent = visits[parent as usize].block;
            let idom = climb(&self.nodes, parent, |node| node.preorder > semi).1;
            let above = self.nodes[idom];
            // Skew-binary shortcuts: two equal hops in a row merge into one.
            let far = above.shortcut.map(|near| self.nodes[near]).and_then(|near| {
                let far = near.shortcut?;
                (above.depth - near.depth == near.depth - self.nodes[far].depth).then_some(far)
            });
            let node = &mut self.nodes[block];
            (node.idom, node.depth) = (Some(idom), above.depth + 1);
            node.shortcut = far.or(Some(idom));
        }
        self.number_tree();
    }

    /// Numbers the tree in preorder, with each block's children in topsort order.
    fn number_tree(&mut self) {
        for &block in self.order.iter().rev() {
            self.nodes[block].size += 1;
            if let Some(idom) = self.nodes[block].idom {
                self.nodes[idom].size += self.nodes[block].size;
            }
        }
        self.preorder.clone_from(&self.order);
        for &block in &self.order {
            let size = self.nodes[block].size;
            let number = self.nodes[block].idom.map_or(0, |idom| {
                self.next_number[idom] += size;
                self.next_number[idom] - size
            });
            (self.nodes[block].preorder, self.next_number[block]) = (number, number + 1);
            self.preorder[number as usize] = block;
        }
    }

    #[inline]
    pub fn idom(&self, block: Block) -> Option<Block> {
        self.nodes[block].idom
    }

    /// Whether every path to `block` passes `above`. A block dominates itself.
    #[inline]
    pub fn dominates(&self, above: Block, block: Block) -> bool {
        let above = &self.nodes[above];
        self.nodes[block].preorder.wrapping_sub(above.preorder) < above.size
    }

    /// The place of `block` in [`preorder`](Self::preorder).
    #[inline]
    pub fn preorder_number(&self, block: Block) -> u32 {
        self.nodes[block].preorder
    }

    /// The nearest block that dominates both.
    #[inline]
    pub fn common_dominator(&self, a: Block, b: Block) -> Block {
        let number = self.nodes[b].preorder;
        climb(&self.nodes, a, |node| number.wrapping_sub(node.preorder) >= node.size).1
    }

    /// The highest strict dominator of `block` that stands at `position` or after.
    #[inline]
    pub fn highest_dominator_from(&self, block: Block, position: u32) -> Option<Block> {
        climb(&self.nodes, self.idom(block)?, |node| node.position >= position).0
    }
}

/// Climbs the tree from `start` while `holds`, which must not hold again above where it fails.
/// Gives the last block where it held, and the first where it failed or else the root.
#[inline]
fn climb(
    nodes: &crate::ir::Side<Block, super::Node>,
    start: Block,
    holds: impl Fn(&super::Node) -> bool,
) -> (Option<Block>, Block) {
    let (mut last, mut block) = (None, start);
    while holds(&nodes[block]) {
        last = Some(block);
        let (Some(idom), Some(far)) = (nodes[block].idom, nodes[block].shortcut) else { break };
        block = if holds(&nodes[far]) { far } else { idom };
    }
    (last, block)
}

/// The least semidominator above `start` among visits later than `current`, with path compression.
fn least_semi(visits: &mut [Visit], start: u32, current: u32) -> u32 {
    if start <= current {
        return start;
    }
    let mut path = SmallVec::<[u32; 16]>::new();
    let mut top = start;
    while visits[top as usize].ancestor > current {
        path.push(top);
        top = visits[top as usize].ancestor;
    }
    let Visit { ancestor, mut least, .. } = visits[top as usize];
    for &index in path.iter().rev() {
        let visit = &mut visits[index as usize];
        least = least.min(visit.least);
        (visit.ancestor, visit.least) = (ancestor, least);
    }
    least
}
