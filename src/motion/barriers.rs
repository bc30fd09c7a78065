//! Barriers: the instructions that a computation which may trap must not move ahead of.
//!
//! The paper orders a block by rank alone, which is right only for pure computations.

use super::local::LocalTable;
use super::sites::Point;
use crate::ir::{Effects, Function, Inst};
use crate::work::Work;
use std::collections::BTreeMap;

/// For each set of effects that was asked about, the instructions that have one of them.
#[derive(Default)]
pub(super) struct Barriers(Vec<(Effects, BTreeMap<Point, Inst>)>);

impl Barriers {
    /// The position of the block with the last barrier ahead of `point`, for a computation that has
    /// `effects`.
    pub fn last_before(
        &mut self,
        work: &Work,
        local: &LocalTable,
        effects: Effects,
        point: Point,
    ) -> Option<u32> {
        let kinds = effects.barriers();
        if kinds == Effects::PURE {
            return None;
        }
        let index = self.0.iter().position(|table| table.0 == kinds).unwrap_or_else(|| {
            let function = &*work.function;
            let mut barriers = Vec::new();
            for &block in work.graph.order() {
                function.each_inst(block, |inst, _| {
                    if is_barrier(function, inst, kinds) {
                        barriers.push((local.point(inst), inst));
                    }
                });
            }
            self.0.push((kinds, barriers.into_iter().collect()));
            self.0.len() - 1
        });
        self.0[index].1.range(..point).next_back().map(|(point, _)| point.position)
    }

    /// Notes that `inst`, at `point`, was added, removed or rewritten. If it is a barrier no more,
    /// `freed` is given the next barrier, where that is a computation.
    pub fn update(
        &mut self,
        function: &Function,
        inst: Inst,
        point: Point,
        mut freed: impl FnMut(Inst),
    ) {
        for (kinds, table) in &mut self.0 {
            if is_barrier(function, inst, *kinds) {
                table.insert(point, inst);
            } else if table.remove(&point).is_some()
                && let Some((_, &next)) = table.range(point..).next()
                && function.insts[next].is_computation()
            {
                freed(next);
            }
        }
    }
}

fn is_barrier(function: &Function, inst: Inst, kinds: Effects) -> bool {
    function.insts[inst].effects.intersects(kinds) && function.block_of(inst).is_some()
}
