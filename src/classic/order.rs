//! Reverse postorder and dominance.

use crate::ir::{Block, Function, Side};

pub(super) fn reverse_postorder(function: &Function) -> Vec<Block> {
    let mut seen = Side::<Block, bool>::default();
    let (mut order, mut stack) = (Vec::new(), vec![(function.entry(), 0)]);
    while let Some((block, next)) = stack.pop() {
        seen[block] = true;
        let Some(&edge) = function.outedges(block).get(next) else {
            order.push(block);
            continue;
        };
        stack.push((block, next + 1));
        if !seen[function.target(edge)] {
            stack.push((function.target(edge), 0));
        }
    }
    order.reverse();
    order
}

pub(super) struct Dominators(Side<Block, usize>, Vec<usize>);

impl Dominators {
    pub fn new(function: &Function, order: &[Block]) -> Self {
        let mut rank = Side::<Block, usize>::default();
        order.iter().enumerate().for_each(|(at, &block)| rank[block] = at);
        let mut parent = vec![usize::MAX; order.len()];
        parent[0] = 0;
        let mut changed = true;
        while std::mem::take(&mut changed) {
            for (at, &block) in order.iter().enumerate().skip(1) {
                let known = function.predecessors(block).map(|p| rank[p]);
                let found = known.filter(|&p| parent[p] != usize::MAX).reduce(|mut a, mut b| {
                    while a != b {
                        if a > b { a = parent[a] } else { b = parent[b] }
                    }
                    a
                });
                changed |= found != Some(parent[at]);
                parent[at] = found.unwrap_or(0);
            }
        }
        Self(rank, parent)
    }

    pub fn dominates(&self, a: Block, b: Block) -> bool {
        let mut at = self.0[b];
        while at > self.0[a] {
            at = self.1[at];
        }
        at == self.0[a]
    }
}
