//! The invariant computations that a loop repeats.

use super::List;
use crate::ir::{Block, Cost, Inst, Value};
use crate::work::Work;

pub(super) struct Invariant {
    pub inst: Inst,
    pub block: Block,
    pub is_on_every_trip: bool,
}

/// Those that are work in the loop at `header`, which holds no other loop, in order.
pub(super) fn find_invariants(work: &mut Work, header: Block) -> List<Invariant> {
    let graph = &*work.graph;
    let latches = work.function.predecessors(header).filter(|&p| graph.loop_contains(header, p));
    let last = latches.reduce(|a, b| graph.common_dominator(a, b)).unwrap_or(header);
    let (mut found, mut values) = (List::new(), List::<Value>::new());
    for position in 0..graph.body(header).len() {
        let block = work.graph.body(header)[position];
        for index in 0..work.function.insts(block).len() {
            let (function, inst) = (&*work.function, work.function.insts(block)[index]);
            let is_fixed = |arg: &Value| {
                let home = function.defining_block(*arg);
                home.is_none_or(|it| !work.graph.loop_contains(header, it)) || values.contains(arg)
            };
            if work.is_candidate(inst)
                && function.operation(inst).args.iter().all(is_fixed)
                && survives_loop(work, inst, header)
            {
                values.push(work.function.results(inst)[0]);
                let cost = work.dialect.cost(work.function.insts[inst].op);
                // With prices, a comparison is left in the loop because it costs nothing there.
                if cost != Cost::Free && (cost != Cost::FusesWithBranch || work.machine().is_none())
                {
                    let is_on_every_trip = work.graph.dominates(block, last);
                    found.push(Invariant { inst, block, is_on_every_trip });
                }
            }
        }
    }
    found
}

/// Whether no write in the loop may change what `inst` reads, if it reads at all.
fn survives_loop(work: &mut Work, inst: Inst, header: Block) -> bool {
    let data = work.function.insts[inst].clone();
    let Some(above) = work.graph.idom(header).filter(|_| data.effects.is_read()) else {
        return true;
    };
    work.analyze_memory();
    let mut read = work.read(crate::Operation::new(data.op, &data.args, data.flags));
    read.assume_invariant();
    let (before, goal) = (work.memory.before(inst), work.memory.on_exit(above));
    work.walk().nearest(&read, before, goal) == goal
}
