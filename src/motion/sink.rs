//! Late placement: a computation moves down to its uses, where that takes it off some path.

use crate::ir::{Block, Definition, Inst, Operation, Side, Value};
use crate::report::Change;
use crate::work::Work;

/// How many instructions on a computation's way down are searched for a call.
const CALLS_SEARCHED: usize = 64;

/// Sinks what may go if unused. Users sink first, and their operands follow.
pub(crate) fn sink_computations(work: &mut Work) {
    if work.function.layout.len() == 1 {
        return;
    }
    work.analyze_memory();
    work.function.trace_pass("sinking");
    let mut needed: Side<Value, Option<Block>> = Side::sized(work.function.values.len());
    let mut arrived: Side<Block, usize> = Side::sized(work.function.blocks.len());
    for position in (0..work.graph.order().len()).rev() {
        let block = work.graph.order()[position];
        for &edge in work.function.outedges(block) {
            need(work, &mut needed, work.function.edge_args(edge), block);
        }
        need(
            work,
            &mut needed,
            work.function.operation(work.function.terminator(block)).args,
            block,
        );
        for index in (0..work.function.insts(block).len()).rev() {
            let inst = work.function.insts(block)[index];
            let wanted = work.function.results(inst).first().and_then(|&result| needed[result]);
            let target = wanted
                .filter(|&it| it != block && !lengthens_across_call(work, inst, index, it))
                .and_then(|it| destination(work, inst, block, it));
            if let Some(target) = target {
                work.log.note(Change::Sunk, inst, block, Some(target), []);
                work.function.insts[inst].block = Some(target);
                work.function.blocks[target].insts.push(inst);
                arrived[target] += 1;
            }
            // What sinks into a block stands behind its pinned instruction.
            let is_pinned = |&inst: &Inst| work.function.insts[inst].effects.is_pinned();
            let is_pinned =
                is_pinned(&inst) && work.function.insts(block)[..index].iter().all(is_pinned);
            let home = if is_pinned { work.graph.idom(block) } else { target };
            need(work, &mut needed, work.function.operation(inst).args, home.unwrap_or(block));
        }
        work.function.sweep(block);
    }
    for &block in work.graph.order().iter().filter(|&&block| arrived[block] > 0) {
        let insts = &mut work.function.blocks[block].insts;
        let own = insts.len() - arrived[block];
        insts[own..].reverse();
        work.function.bring_to_top(block, arrived[block]);
    }
}

/// Notes that `values` must be ready in `block`.
#[inline]
fn need(work: &Work, needed: &mut Side<Value, Option<Block>>, values: &[Value], block: Block) {
    for &value in values {
        if let Definition::Result(_) = work.function.values[value].definition {
            let both = |other| work.graph.common_dominator(block, other);
            needed[value] = Some(needed[value].map_or(block, both));
        }
    }
}

/// The lowest dominator of `wanted` that `inst` may move to from `block`, if that gains anything.
fn destination(work: &mut Work, inst: Inst, block: Block, wanted: Block) -> Option<Block> {
    let data = &work.function.insts[inst];
    if !work.is_candidate(inst) || !data.effects.is_removable() {
        return None;
    }
    let mut target = lowest_gaining(work, block, wanted)?;
    let data = &work.function.insts[inst];
    if data.effects.is_read() {
        let (op, args, flags) = (data.op, data.args.clone(), data.flags);
        let read = work.read(Operation::new(op, &args, flags)).sinking();
        let goal = work.memory.before(inst);
        loop {
            let at_target = work.memory.on_entry(target);
            let state = work.walk().nearest(&read, at_target, goal);
            let above = match work.memory.source(state) {
                _ if state == goal => break,
                (home, Some(_)) => home,
                (join, None) => work.graph.idom(join)?,
            };
            target = lowest_gaining(work, block, above)?;
        }
    }
    Some(target)
}

/// The lowest dominator of `wanted` that runs less often than its dominator `block`.
fn lowest_gaining(work: &mut Work, block: Block, mut wanted: Block) -> Option<Block> {
    let (function, graph) = (&*work.function, &*work.graph);
    while wanted != block && work.budget.spend(1) {
        let repeats = graph.outermost_loop_from(wanted, graph.position(block) + 1);
        // A node that is empty now is removed later. Filling it would add a jump.
        let is_empty = function.block_origin(wanted).is_none() && function.insts(wanted).is_empty();
        if repeats.is_none()
            && !is_empty
            && !graph.is_irreducible(wanted)
            && function.has_room(wanted)
        {
            return Some(wanted).filter(|_| !graph.is_control_equivalent(block, wanted));
        }
        wanted = graph.idom(repeats.unwrap_or(wanted))?;
    }
    None
}

/// Whether `inst`, at `index` in its block, would keep several operands live across a call on its
/// way to `wanted`, in place of one result.
fn lengthens_across_call(work: &Work, inst: Inst, index: usize, wanted: Block) -> bool {
    let (function, data) = (&*work.function, &work.function.insts[inst]);
    let (Some(machine), Some(block)) = (work.machine(), data.block) else { return false };
    let between = std::iter::successors(work.graph.idom(wanted), |&it| work.graph.idom(it));
    let between = between.take_while(|&it| it != block).flat_map(|it| function.all_insts(it));
    let passed = function.all_insts(block).skip(index + 1).chain(between);
    data.args.iter().filter(|&&arg| function.as_constant(arg).is_none()).count() > 1
        && passed
            .take(CALLS_SEARCHED)
            .map(|it| &function.insts[it])
            .any(|it| it.effects.is_write() && machine.is_call(it.op))
}
