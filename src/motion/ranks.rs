//! Ranks (§4.4), and which computations belong to each round.
//!
//! A round is the paper's pass for one rank. Its members are the computations of that rank that may
//! gain, and those that are promoted to it because they match one of these (§5.1.1).

use crate::ir::{Block, Function, Inst, Side, Value};
use std::cmp::Reverse;
use std::collections::BinaryHeap;

#[derive(Default)]
pub(super) struct Ranks {
    ranks: Side<Value, u32>,
    /// The rank of the round in hand, and the number of that round, from 1.
    current: u32,
    round: u32,
    /// The computations that are scheduled for a later round, by rank.
    queue: BinaryHeap<Reverse<(u32, Inst)>>,
    queued: Side<Inst, bool>,
    members: Vec<Inst>,
    /// The last round that each computation was a member of.
    last_round: Side<Inst, u32>,
}

/// The rank of each value of a function in SSA form.
#[cfg(feature = "explain")]
pub(crate) fn ranks_of(function: &Function, graph: &crate::graph::Graph) -> Side<Value, u32> {
    let mut ranks = Ranks::default();
    for &block in graph.order() {
        ranks.assign_phis(function, block);
        function.insts(block).iter().for_each(|&inst| ranks.assign_result(function, inst));
    }
    ranks.ranks
}

impl Ranks {
    pub fn reset(&mut self, function: &Function) {
        (self.current, self.round) = (0, 0);
        self.last_round.reset(function.insts.len());
        self.queued.reset(function.insts.len());
        self.ranks.reset(function.values.len());
    }

    /// Blocks must come in topsort order. A value that comes round a backedge has no rank yet,
    /// and counts as 0.
    #[inline]
    pub fn assign_phis(&mut self, function: &Function, block: Block) {
        for (position, &phi) in function.phis(block).iter().enumerate() {
            let inputs = function.inedges(block).iter().map(|&e| function.edge_args(e)[position]);
            self.ranks[phi] = inputs.map(|input| self.ranks[input]).max().unwrap_or(0);
        }
    }

    #[inline]
    pub fn assign_result(&mut self, function: &Function, inst: Inst) {
        let data = &function.insts[inst];
        if data.is_computation() {
            let highest = data.args.iter().map(|&arg| self.ranks[arg]).max();
            self.ranks[data.results[0]] = 1 + highest.unwrap_or(0);
        }
    }

    /// Schedules the computation `inst` for the round of its rank, or for the next round if that
    /// one is past (§5.4).
    pub fn schedule(&mut self, function: &Function, inst: Inst) {
        if !std::mem::replace(&mut self.queued[inst], true) {
            let rank = self.ranks[function.results(inst)[0]].max(self.current + 1);
            self.queue.push(Reverse((rank, inst)));
        }
    }

    /// Goes to the next rank that has computations scheduled, and lists them in `due`.
    pub fn start_round(&mut self, due: &mut super::List<Inst>) -> Option<u32> {
        due.clear();
        self.members.clear();
        self.round += 1;
        self.current = self.queue.peek()?.0.0;
        while let Some(&Reverse((_, inst))) =
            self.queue.peek().filter(|next| next.0.0 == self.current)
        {
            self.queue.pop();
            self.queued[inst] = false;
            due.push(inst);
        }
        Some(self.current)
    }

    pub fn round(&self) -> u32 {
        self.round
    }

    /// Makes `inst` a member of this round, whatever its own rank.
    pub fn promote(&mut self, inst: Inst) {
        if std::mem::replace(&mut self.last_round[inst], self.round) != self.round {
            self.members.push(inst);
        }
    }

    /// The computation that was the `index`th to become a member, though it may be dismissed.
    pub fn member(&self, index: usize) -> Option<Inst> {
        self.members.get(index).copied()
    }

    /// All that became members of this round.
    pub fn members(&self) -> &[Inst] {
        &self.members
    }

    /// Notes that this round has nothing more to do for `inst`.
    pub fn dismiss(&mut self, inst: Inst) {
        self.last_round[inst] = 0;
    }

    pub fn is_member(&self, inst: Inst) -> bool {
        self.last_round[inst] == self.round
    }
}
