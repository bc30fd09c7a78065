//! Ranks (§4.4), and the order in which computations get their turn.

use crate::graph::Graph;
use crate::ir::{Function, Inst, Side, Value};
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
pub(crate) fn ranks_of(function: &Function, graph: &Graph) -> Side<Value, u32> {
    let mut ranks = Ranks::default();
    ranks.assign(function, graph);
    ranks.ranks
}

impl Ranks {
    /// A value that comes round a backedge has no rank yet, and counts as 0.
    pub fn assign(&mut self, function: &Function, graph: &Graph) {
        self.current = 0;
        self.queued.reset(function.insts.len());
        self.ranks.reset(function.values.len());
        let ranks = &mut self.ranks;
        for &block in graph.order() {
            for &edge in function.inedges(block) {
                for (&phi, &input) in function.phis(block).iter().zip(function.edge_args(edge)) {
                    ranks[phi] = ranks[phi].max(ranks[input]);
                }
            }
            for data in function.insts(block).iter().map(|&inst| &function.insts[inst]) {
                if data.is_computation() {
                    let highest = data.args.iter().map(|&arg| ranks[arg]).max();
                    ranks[data.results[0]] = 1 + highest.unwrap_or(0);
                }
            }
        }
    }

    /// Gives the computation `inst` a turn. If its rank is past, it is promoted to the next (§5.4).
    pub fn schedule(&mut self, function: &Function, inst: Inst) {
        if !std::mem::replace(&mut self.queued[inst], true) {
            let rank = self.ranks[function.results(inst)[0]].max(self.current + 1);
            self.queue.push(Reverse((rank, inst)));
        }
    }

    /// Goes to the next rank that has computations, and adds them to `due`.
    pub fn advance(&mut self, due: &mut Vec<Inst>) -> Option<u32> {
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
