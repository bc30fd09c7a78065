//! The invariant computations that each loop repeats on every trip.

use crate::ir::{Block, Cost, Inst, Side, Value};
use crate::work::Work;

/// Counts them for each of `headers`, whose loops hold no others.
pub(super) fn count_invariants(
    work: &mut Work,
    headers: impl Iterator<Item = Block>,
) -> Side<Block, usize> {
    let mut found: Side<Block, usize> = Side::default();
    let mut invariant_in: Side<Value, Option<Block>> = Side::sized(work.function.values.len());
    work.analyze_memory();
    for header in headers {
        for block in blocks_on_every_trip(work, header) {
            for index in 0..work.function.insts(block).len() {
                let (function, inst) = (&*work.function, work.function.insts(block)[index]);
                let is_fixed = |&arg: &Value| {
                    invariant_in[arg] == Some(header)
                        || function
                            .defining_block(arg)
                            .is_none_or(|b| !work.graph.loop_contains(header, b))
                };
                if work.is_candidate(inst)
                    && function.operation(inst).args.iter().all(is_fixed)
                    && survives_loop(work, inst, header)
                {
                    invariant_in[work.function.results(inst)[0]] = Some(header);
                    let is_work = work.dialect.cost(work.function.insts[inst].op) != Cost::Free;
                    found[header] += usize::from(is_work);
                }
            }
        }
    }
    found
}

/// The blocks of an innermost loop that dominate all its latches, in order.
fn blocks_on_every_trip(work: &Work, header: Block) -> Vec<Block> {
    let graph = &*work.graph;
    let latches = work.function.predecessors(header).filter(|&p| graph.loop_contains(header, p));
    let last = latches.reduce(|a, b| graph.common_dominator(a, b)).unwrap_or(header);
    graph.body(header).iter().copied().filter(|&block| graph.dominates(block, last)).collect()
}

/// Whether no write in the loop may change what `inst` reads, if it reads at all.
fn survives_loop(work: &mut Work, inst: Inst, header: Block) -> bool {
    let data = work.function.insts[inst].clone();
    let Some(above) = work.graph.idom(header).filter(|_| data.effects.is_read()) else {
        return true;
    };
    let mut read = work.read(crate::Operation::new(data.op, &data.args, data.flags));
    read.assume_invariant();
    let (before, goal) = (work.memory.before(inst), work.memory.on_exit(above));
    work.walk().nearest(&read, before, goal) == goal
}
