//! Which computations get a turn.
//!
//! The paper moves every computation. Here one moves for its own sake only if that may gain
//! something, and the others only to help it.

use super::Motion;
use super::local::newest_operand;
use super::sites::Point;
use crate::ir::{Block, Cost, Definition, Inst};

impl Motion<'_, '_> {
    /// Assigns the ranks, fills the local tables, and schedules what may gain.
    pub(super) fn find_candidates(&mut self) {
        let mut entered = Vec::new();
        for position in 0..self.work.graph.order().len() as u32 {
            let block = self.work.graph.order()[position as usize];
            self.ranks.assign_phis(self.work.function, block);
            self.note_phi_uses(block, 0..self.work.function.phis(block).len());
            for index in 0..self.work.function.insts(block).len() {
                let inst = self.work.function.insts(block)[index];
                self.ranks.assign_result(self.work.function, inst);
                self.survey(inst, Point { position, index: index as u32 }, &mut entered);
            }
            self.survey(self.work.function.terminator(block), Point::end(position), &mut entered);
        }
        for inst in entered {
            if self.may_gain(inst) {
                self.ranks.schedule(self.work.function, inst);
            }
        }
    }

    #[inline(always)]
    fn survey(&mut self, inst: Inst, point: Point, entered: &mut Vec<Inst>) {
        self.local.place(inst, point);
        let function = &*self.work.function;
        let data = &function.insts[inst];
        if data.effects.is_write() {
            data.args.iter().for_each(|&arg| self.uses.written[arg] = true);
        } else if self.work.is_candidate(inst)
            && self.work.dialect.can_join(function.type_of(data.results[0]))
        {
            let is_held = |&newest: &_| {
                matches!(function.values[newest].definition,
                    Definition::Result(maker) if function.block_of(maker) == data.block)
            };
            let newest = newest_operand(function, &data.args).filter(is_held);
            self.note_uses(inst);
            if !newest.is_some_and(|newest| self.local.defer(inst, newest)) {
                self.enter_computation(inst);
                entered.push(inst);
            }
        }
    }

    /// Whether `inst` can meet a partner or leave a loop. Others move only to help one that can.
    #[inline]
    pub(super) fn may_gain(&self, inst: Inst) -> bool {
        let Some((form, block)) = self.entered(inst) else { return false };
        let (data, graph) = (&self.local.forms[form], &*self.work.graph);
        if graph.loop_of(block).is_some_and(|header| data.home < graph.position(header))
            || !self.work.options.has(crate::Extension::LatePlacement)
        {
            return true;
        }
        let is_written = || data.expression.args.iter().any(|&arg| self.uses.written[arg]);
        let follows = || data.computed.before(self.local.point(inst)).is_some();
        (data.renames || follows() || data.effects.is_read() && is_written())
            && !self.fuses_with_branch(inst, block)
            && !self.costs(inst, Cost::FusesWithAccess)
    }

    /// Whether `inst` is better made anew for its block's branch than carried there through a φ.
    fn fuses_with_branch(&self, inst: Inst, block: Block) -> bool {
        let function = &*self.work.function;
        function.operation(function.terminator(block)).args.first()
            == function.results(inst).first()
            && self.costs(inst, Cost::FusesWithBranch)
    }

    pub(super) fn costs(&self, inst: Inst, cost: Cost) -> bool {
        self.work.options.has(crate::Extension::LatePlacement)
            && self.work.dialect.cost(self.work.function.insts[inst].op) == cost
    }
}
