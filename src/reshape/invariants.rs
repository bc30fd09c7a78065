//! The invariant computations that each loop repeats on every trip.

use crate::ir::{Block, Cost, Inst, Side, Value};
use crate::memory::{Memory, Read};
use crate::work::Work;

/// Counts them for each header: those of its own loop, not of inner ones, that `counts` accepts.
pub(super) fn count_invariants(
    work: &mut Work,
    memory: &mut Memory,
    counts: impl Fn(Block, Block) -> bool,
) -> Side<Block, usize> {
    let mut found: Side<Block, usize> = Side::default();
    let mut invariant_in: Side<Value, Option<Block>> = Side::default();
    memory.analyze(work.function, work.graph);
    for header in work.graph.headers().collect::<Vec<_>>() {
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
                    && survives_loop(work, memory, inst, header)
                {
                    invariant_in[work.function.results(inst)[0]] = Some(header);
                    let is_work = work.dialect.cost(work.function.insts[inst].op) != Cost::Free;
                    found[header] += usize::from(is_work && counts(header, block));
                }
            }
        }
    }
    found
}

/// The blocks of a loop that dominate all its latches, in order, without those of inner loops.
fn blocks_on_every_trip(work: &Work, header: Block) -> Vec<Block> {
    let graph = &*work.graph;
    let latches = work.function.predecessors(header).filter(|&p| graph.loop_contains(header, p));
    let last = latches.reduce(|a, b| graph.common_dominator(a, b));
    let up = |&block: &Block| {
        let top = graph.loop_of(block).filter(|&inner| inner != header).unwrap_or(block);
        graph.idom(top).filter(|_| block != header)
    };
    let mut blocks: Vec<Block> = std::iter::successors(last, up).collect();
    blocks.retain(|&block| graph.loop_of(block) == Some(header));
    blocks.reverse();
    blocks
}

/// Whether no write in the loop may change what `inst` reads, if it reads at all.
fn survives_loop(work: &mut Work, memory: &mut Memory, inst: Inst, header: Block) -> bool {
    let data = work.function.insts[inst].clone();
    let Some(above) = work.graph.idom(header).filter(|_| data.effects.is_read()) else {
        return true;
    };
    let mut read = Read::new(work, crate::Operation::new(data.op, &data.args, data.flags));
    read.assume_invariant();
    let goal = memory.on_exit(above);
    memory.nearest(work, &read, memory.before(inst), goal) == goal
}
