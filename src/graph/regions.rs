//! Stretches of topsort order that control cannot leave but at their end.
//!
//! Searches step over such a stretch at once, as a virtual edge steps over a loop. That keeps them
//! from visiting every node for every computation.

use super::Graph;
use crate::ir::{Block, Function};
use smallvec::SmallVec;

impl Graph {
    pub(super) fn find_regions(&mut self, function: &Function) {
        // Earlier positions, each with the farthest position that control may go to from there.
        let mut open = SmallVec::<[(u32, u32); 32]>::new();
        let (mut after_cycles, mut irreducible_edges) = (0, Vec::new());
        for position in 0..self.order.len() as u32 {
            let block = self.order[position as usize];
            while open.last().is_some_and(|&(_, reach)| reach <= position) {
                open.pop();
            }
            let node = &mut self.nodes[block];
            (node.region_start, node.after_cycles) =
                (open.last().map_or(0, |open| open.0 + 1), after_cycles);
            // A backedge leads past the rest of its loop, and a return or an irreducible edge past all.
            let mut reach = if function.outedges(block).is_empty() { u32::MAX } else { 0 };
            for &edge in function.outedges(block) {
                let target = function.target(edge);
                let (to, size) = (self.position(target), self.nodes[target].loop_size);
                reach = reach.max(if to > position {
                    self.nodes[target].earliest.get_or_insert(function.edges[edge].slot);
                    to
                } else {
                    after_cycles = position + 1;
                    let is_irreducible = !self.dominates(target, block);
                    irreducible_edges.extend(is_irreducible.then_some((to, position)));
                    if is_irreducible { u32::MAX } else { to + size }
                });
            }
            if reach > position + 1 {
                open.push((position, reach));
            }
        }
        self.is_reducible = irreducible_edges.is_empty();
        self.mark_irreducible(irreducible_edges);
    }

    /// An irreducible edge's cycles lie between its ends, or in loops that those positions touch.
    fn mark_irreducible(&mut self, mut irreducible_edges: Vec<(u32, u32)>) {
        irreducible_edges.sort_unstable();
        let mut next = 0;
        for (first, last) in irreducible_edges {
            for position in first.max(next)..=last {
                self.nodes[self.order[position as usize]].irreducible = true;
            }
            next = next.max(last + 1);
        }
    }

    /// The position from which on each dominator of `block` is always followed by it, unless an
    /// inner loop never ends. Every block from such a dominator up to `block` leads to it.
    #[inline]
    pub fn region_start(&self, block: Block) -> u32 {
        self.nodes[block].region_start
    }

    /// The position from which on no cycle lies on the way to `block`.
    pub fn after_cycles(&self, block: Block) -> u32 {
        self.nodes[block].after_cycles
    }

    /// Whether `block` runs exactly as often as its dominator `above`, as far as the order shows.
    pub fn is_control_equivalent(&self, above: Block, block: Block) -> bool {
        self.position(above) >= self.region_start(block)
            && self.loop_of(above) == self.loop_of(block)
    }

    /// The highest strict dominator that is control equivalent to `block` and stands at `position` or after.
    pub fn highest_control_equivalent(&self, block: Block, position: u32) -> Option<Block> {
        let own = self.loop_of(block);
        let start = own.map_or(0, |header| self.position(header));
        let above =
            self.highest_dominator_from(block, position.max(start).max(self.region_start(block)))?;
        let Some(inner) = self.outermost_loop_from(above, start + 1) else { return Some(above) };
        // It lies in an inner loop, so start again behind that.
        let end = self.position(inner) + self.nodes[inner].loop_size;
        self.highest_dominator_from(block, end).filter(|&above| self.loop_of(above) == own)
    }
}
