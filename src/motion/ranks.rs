//! Ranks (§4.4), and the order in which computations get their turn.

use crate::ir::{Block, Function, Inst, Side, Value};
use std::cmp::Reverse;
use std::collections::BinaryHeap;

#[derive(Default)]
pub(super) struct Ranks {
    ranks: Side<Value, u32>,
    current: u32,
    queue: BinaryHeap<Reverse<(u32, Inst)>>,
    queued: Side<Inst, bool>,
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
        self.current = 0;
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

    /// Gives the computation `inst` a turn. If its rank is past, it is promoted to the next (§5.4).
    pub fn schedule(&mut self, function: &Function, inst: Inst) {
        if !std::mem::replace(&mut self.queued[inst], true) {
            let rank = self.ranks[function.results(inst)[0]].max(self.current + 1);
            self.queue.push(Reverse((rank, inst)));
        }
    }

    /// Goes to the next rank that has computations, and lists them in `due`.
    pub fn advance(&mut self, due: &mut super::List<Inst>) -> Option<u32> {
        due.clear();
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
}
