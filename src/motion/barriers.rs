//! What a computation that may trap must not move ahead of.
//!
//! The paper orders a block by rank alone, which holds only for pure computations.

use super::Motion;
use super::sites::Point;
use crate::ir::{Effects, Inst};
use std::collections::BTreeMap;

/// For each set of effects that was asked about, the instructions that have one of them.
#[derive(Default)]
pub(super) struct Barriers(Vec<(Effects, BTreeMap<Point, Inst>)>);

impl Motion<'_, '_> {
    /// The position of the last block that holds a barrier to `effects` ahead of `point`.
    pub(super) fn last_barrier(&mut self, effects: Effects, point: Point) -> Option<u32> {
        let kinds = effects.barriers();
        if kinds == Effects::PURE {
            return None;
        }
        let index =
            self.barriers.0.iter().position(|table| table.0 == kinds).unwrap_or_else(|| {
                let function = &*self.work.function;
                let insts =
                    self.work.graph.order().iter().flat_map(|&block| function.all_insts(block));
                let bars = |&inst: &Inst| {
                    function.insts[inst].effects.intersects(kinds)
                        && function.block_of(inst).is_some()
                };
                let table = insts.filter(bars).map(|inst| (self.local.point(inst), inst)).collect();
                self.barriers.0.push((kinds, table));
                self.barriers.0.len() - 1
            });
        self.barriers.0[index].1.range(..point).next_back().map(|(point, _)| point.position)
    }

    /// Brings the tables up to date after `inst` was added, removed or rewritten.
    pub(super) fn update_barriers(&mut self, inst: Inst) {
        let (function, point) = (&*self.work.function, self.local.point(inst));
        for (kinds, table) in &mut self.barriers.0 {
            if function.block_of(inst).is_some() && function.insts[inst].effects.intersects(*kinds)
            {
                table.insert(point, inst);
            } else if table.remove(&point).is_some()
                && let Some((_, &next)) = table.range(point..).next()
                && function.insts[next].is_computation()
            {
                self.ranks.schedule(function, next);
            }
        }
    }
}
