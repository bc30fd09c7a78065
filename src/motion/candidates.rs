//! The filling of the local computation table (§4.4), and which computations take part in a round.
//!
//! The paper moves every computation. Here one moves only if it may be redundant or invariant, or
//! if it is promoted because it matches one that moves.

use super::local::newest_operand;
use super::sites::Point;
use super::{Tables, lookahead, trivial};
use crate::Extension;
use crate::ir::{Block, Cost, Definition, Inst};
use crate::work::Work;

/// Assigns the ranks, enters the computations and their uses, and schedules those that may gain.
pub(super) fn fill_tables(work: &Work, tables: &mut Tables) {
    let function = &*work.function;
    function.trace_pass("ranks");
    let mut entered = Vec::new();
    for (&block, position) in work.graph.order().iter().zip(0..) {
        tables.ranks.assign_phis(function, block);
        for phi in 0..function.phis(block).len() {
            tables.uses.note_inputs(function, block, phi);
        }
        for (&inst, index) in function.insts(block).iter().zip(0..) {
            tables.ranks.assign_result(function, inst);
            entered.extend(enter(work, tables, inst, Point { position, index }).then_some(inst));
        }
        enter(work, tables, function.terminator(block), Point::end(position));
    }
    for inst in entered {
        if may_gain(work, tables, inst) || may_meet(work, inst, tables.local.point(inst)) {
            tables.ranks.schedule(function, inst);
        }
    }
}

/// Notes `inst` in the tables. Tells whether it is a computation whose entry was not deferred.
#[inline(always)]
fn enter(work: &Work, tables: &mut Tables, inst: Inst, point: Point) -> bool {
    tables.local.set_point(inst, point);
    let (function, data) = (&*work.function, &work.function.insts[inst]);
    if data.effects.is_write() {
        tables.uses.note_written(&data.args);
    }
    if !work.is_candidate(inst) || !work.dialect.can_join(function.type_of(data.results[0])) {
        return false;
    }
    tables.uses.note_operands(function, inst);
    let is_from_own_block = |&operand: &_| {
        matches!(function.values[operand].definition,
            Definition::Result(maker) if function.block_of(maker) == data.block)
    };
    let newest = newest_operand(function, &data.args).filter(is_from_own_block);
    let is_deferred = newest
        .is_some_and(|newest| !may_meet(work, inst, point) && tables.local.defer(inst, newest));
    if !is_deferred {
        tables.local.enter(work, inst);
    }
    !is_deferred
}

/// Makes the computations that are `due` members of the round, if they may still gain.
pub(super) fn admit(work: &mut Work, tables: &mut Tables, due: &[Inst]) {
    for &inst in due {
        if trivial::survives_locally(work, tables, inst) {
            lookahead::find_meetings(work, tables, inst);
            if may_gain(work, tables, inst) {
                tables.ranks.promote(inst);
            }
        }
    }
}

/// Whether φ renaming may make `inst`, at `point`, equal to another computation.
#[inline]
fn may_meet(work: &Work, inst: Inst, point: Point) -> bool {
    lookahead::last_join(work, &work.function.insts[inst].args, point.position).is_some()
        && lookahead::applies_to(work, inst)
}

/// Whether `inst` is invariant in a loop, has a part in a meeting, or may be redundant: it can be
/// φ-renamed, follows another computation of its expression, or reads where something is written.
#[inline]
pub(super) fn may_gain(work: &Work, tables: &Tables, inst: Inst) -> bool {
    let Some((id, block)) = tables.local.entry(work.function, inst) else { return false };
    let (data, graph) = (&tables.local[id], &*work.graph);
    let is_invariant = |header| data.birthplace.position < graph.position(header);
    if graph.loop_of(block).is_some_and(is_invariant) || !work.options.has(Extension::LatePlacement)
    {
        return true;
    }
    let meetings = &tables.meetings;
    if meetings.exist
        && (meetings.lie_above(id, graph.position(block)) || meetings.needed_above(inst).is_some())
    {
        return true;
    }
    let is_written = || data.expression.args.iter().any(|&arg| tables.uses.is_written(arg));
    let follows_another = || data.sites.before(tables.local.point(inst)).is_some();
    (data.birthplace.is_by_phis || follows_another() || data.effects.is_read() && is_written())
        && !fuses_with_branch(work, inst, block)
        && !has_cost(work, inst, Cost::FusesWithAccess)
}

/// Whether `inst` is the condition of its block's branch, and is better rematerialized there.
fn fuses_with_branch(work: &Work, inst: Inst, block: Block) -> bool {
    let function = &*work.function;
    function.operation(function.terminator(block)).args.first() == function.results(inst).first()
        && has_cost(work, inst, Cost::FusesWithBranch)
}

/// Whether the dialect gives `inst` this cost. Only late placement heeds it.
pub(super) fn has_cost(work: &Work, inst: Inst, cost: Cost) -> bool {
    work.options.has(Extension::LatePlacement)
        && work.dialect.cost(work.function.insts[inst].op) == cost
}
