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
        let mut after_cycles = 0;
        for position in 0..self.order.len() as u32 {
            let block = self.order[position as usize];
            self.nodes[block].after_cycles = after_cycles;
            if function.successors(block).any(|target| self.position(target) <= position) {
                after_cycles = position + 1;
            }
            while open.last().is_some_and(|&(_, reach)| reach <= position) {
                open.pop();
            }
            self.nodes[block].floor = open.last().map_or(0, |&(from, _)| from + 1);
            open.push((position, self.reach(function, block)));
        }
        // A tangled edge's cycles lie between its ends, or in loops that those positions touch.
        let mut lowest = u32::MAX;
        for position in (0..self.order.len() as u32).rev() {
            let block = self.order[position as usize];
            for target in function.successors(block) {
                if self.position(target) <= position && !self.dominates(target, block) {
                    lowest = lowest.min(self.position(target));
                }
            }
            self.nodes[block].tangled = lowest <= position;
        }
    }

    /// The farthest position that `block` leads to. A backedge leads past the rest of its loop,
    /// and a return or a tangled edge past everything.
    fn reach(&self, function: &Function, block: Block) -> u32 {
        let reach = |target: Block| match &self.nodes[target] {
            node if node.position > self.position(block) => node.position,
            node if self.dominates(target, block) => node.position + node.loop_size,
            _ => u32::MAX,
        };
        function.successors(block).map(reach).max().unwrap_or(u32::MAX)
    }

    /// The position from which on each dominator of `block` is always followed by it, unless an
    /// inner loop never ends. Every block from such a dominator up to `block` leads to it.
    #[inline]
    pub fn floor(&self, block: Block) -> u32 {
        self.nodes[block].floor
    }

    /// The position from which on no cycle can hold control up on its way to `block`.
    pub fn after_cycles(&self, block: Block) -> u32 {
        self.nodes[block].after_cycles
    }

    /// Whether `block` runs exactly as often as its dominator `above`, as far as the order shows.
    pub fn runs_with(&self, above: Block, block: Block) -> bool {
        self.position(above) >= self.floor(block) && self.loop_of(above) == self.loop_of(block)
    }

    /// The highest strict dominator that runs with `block` and stands at `position` or after.
    pub fn highest_running_with(&self, block: Block, position: u32) -> Option<Block> {
        let own = self.loop_of(block);
        let start = own.map_or(0, |header| self.position(header));
        let above =
            self.highest_dominator_from(block, position.max(start).max(self.floor(block)))?;
        let mut inner = self.loop_of(above);
        if inner == own {
            return Some(above);
        }
        // It lies in an inner loop, so start again behind that. The climb is cut short in a deep nest.
        for _ in 0..8 {
            let header = inner?;
            inner = self.outer_loop(header);
            if inner == own {
                let end = self.position(header) + self.nodes[header].loop_size;
                return self.highest_dominator_from(block, end).filter(|&b| self.loop_of(b) == own);
            }
        }
        None
    }
}
