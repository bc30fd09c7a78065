//! Each phase of the [pipeline](crate::pipeline), with what it needs and what it keeps valid.
//!
//! Unless it says otherwise, a phase needs and keeps these:
//!
//! - the analysis of the graph, which a phase redoes only if it changes an edge;
//! - SSA form, with no dead code, and no operand that names a replaced value.
//!
//! The states of memory are found on demand, at most once for each analysis of the graph. A phase
//! whose option is off does nothing.

use crate::cost::Undoable;
use crate::ir::Inst;
use crate::work::Work;
use crate::{Extension, Form, classic, cost, graph, motion, reshape, ssa};

/// A name, for the log and the page that explains, and what is run.
pub(crate) type Phase = (&'static str, fn(&mut Work, &mut State));

/// What phases leave for later ones, and their buffers.
#[derive(Default)]
pub(crate) struct State {
    pub is_ssa: bool,
    /// The terminator of the input's last block.
    last: Option<Inst>,
    /// Whether a read may be carried round its loop once motion has hoisted a part of its address.
    retries_carrying: bool,
    constants: ssa::ConstantSites,
    numbering: ssa::Numbering,
    congruence: ssa::OptimisticNumbering,
    dead_code: ssa::DeadCode,
    motion: motion::Tables,
    sums: motion::Sums,
}

/// §4.1. Needs nothing. Removes the blocks that the entry does not reach.
pub(crate) fn analyze_input(work: &mut Work, state: &mut State) {
    state.last = work.function.layout.last().map(|&block| work.function.terminator(block));
    (state.is_ssa, state.constants) = Default::default();
    work.reanalyze();
    if work.machine().is_some() || work.options.speculation {
        work.assign_frequencies();
    }
}

/// Needs no SSA form, and leaves variables and copies.
pub(crate) fn run_classic(work: &mut Work, _: &mut State) {
    classic::run(work);
    work.reanalyze();
}

/// §4.3. Makes SSA form. Dead code that the input had may stay until the next phase.
pub(crate) fn construct_ssa(work: &mut Work, state: &mut State) {
    state.is_ssa = true;
    let copies = reports_costs(work).then(|| cost::estimate_copies(work.function));
    if ssa::construct(work, &mut state.constants) {
        state.dead_code.remove(work);
    }
    work.log.report.cost_before = copies.map(|copies| copies + cost::estimate(work));
}

fn reports_costs(work: &Work) -> bool {
    work.options.estimates() && work.machine().is_some()
}

pub(crate) fn remove_dead_code(work: &mut Work, state: &mut State) {
    state.dead_code.remove(work);
}

/// §4.5. Afterwards no computation is folded further, or equals one that dominates it.
pub(crate) fn number_values(work: &mut Work, state: &mut State) {
    work.open_ledger(Undoable::Reads);
    state.numbering.number_values(work);
    cost::put_back_losses(work);
    state.dead_code.remove(work);
}

/// §4.3.2. Keeps computations folded. Motion finds the few that become redundant.
pub(crate) fn merge_congruent_cycles(work: &mut Work, state: &mut State) {
    if state.congruence.merge_congruent_cycles(work) {
        state.dead_code.remove(work);
        state.numbering.fold(work, ssa::Extent::default());
        state.dead_code.remove(work);
    }
}

/// §4.1. Makes the graph reducible, within the budget of size. Keeps computations folded.
pub(crate) fn split_nodes(work: &mut Work, state: &mut State) {
    copy_and_fold(work, state, reshape::split_nodes);
}

/// §4.2. Keeps computations folded, and the graph reducible.
pub(crate) fn rotate_and_thread(work: &mut Work, state: &mut State) {
    copy_and_fold(work, state, reshape::rotate_and_thread);
}

fn copy_and_fold(work: &mut Work, state: &mut State, copy: fn(&mut Work) -> bool) {
    let folded = ssa::Extent::of(work.function);
    if copy(work) {
        state.numbering.fold(work, folded);
        state.dead_code.remove(work);
    }
}

/// §4.2. Gives each loop a landing pad, and splits critical edges.
pub(crate) fn add_empty_nodes(work: &mut Work, _: &mut State) {
    if graph::add_empty_nodes(work.function, work.graph, work.dialect) {
        work.reanalyze();
    }
}

/// §5. Needs landing pads and split edges. Keeps those, and the states of memory.
pub(crate) fn move_and_eliminate(work: &mut Work, state: &mut State) {
    work.open_ledger(Undoable::All);
    motion::move_and_eliminate(work, &mut state.motion);
    cost::put_back_losses(work);
    state.dead_code.remove(work);
}

/// Needs landing pads and split edges. Keeps those, and the states of memory.
pub(crate) fn carry_indexed_reads(work: &mut Work, state: &mut State) {
    state.retries_carrying = replace_reads(work, state, motion::carry_indexed_reads);
}

/// Replaces the reads of selected addresses, and tries again to carry those whose addresses motion
/// has hoisted parts of. Needs and keeps the same.
pub(crate) fn reuse_remaining_reads(work: &mut Work, state: &mut State) {
    let retries_carrying = state.retries_carrying;
    replace_reads(work, state, |work| {
        motion::replace_selected_reads(work);
        retries_carrying && motion::carry_indexed_reads(work)
    });
}

fn replace_reads(
    work: &mut Work,
    state: &mut State,
    replace: impl FnOnce(&mut Work) -> bool,
) -> bool {
    if !work.options.has(Extension::IndexedReads) || !work.options.has(Extension::Memory) {
        return false;
    }
    let eliminated = work.log.report.eliminated;
    work.analyze_memory();
    work.open_ledger(Undoable::All);
    let answer = replace(work);
    let is_changed = work.log.report.eliminated > eliminated;
    cost::put_back_losses(work);
    if is_changed {
        state.dead_code.remove(work);
    }
    answer
}

/// Needs landing pads, and motion to have hoisted what it can. Keeps the states of memory.
pub(crate) fn reassociate(work: &mut Work, state: &mut State) {
    if motion::reassociate(work, &mut state.sums) {
        state.dead_code.remove(work);
    }
}

/// Needs the graph as motion saw it. May leave critical edges and irreducible cycles.
///
/// Copies may expose partial redundancies too. Those are few, so if the dialect has a machine
/// they are not worth a second motion.
pub(crate) fn duplicate(work: &mut Work, state: &mut State) {
    if reshape::duplicate(work, &mut state.motion.obstacles) {
        number_values(work, state);
        if work.machine().is_none() {
            add_empty_nodes(work, state);
            move_and_eliminate(work, state);
        }
    }
}

/// Keeps the states of memory.
pub(crate) fn sink_computations(work: &mut Work, _: &mut State) {
    if work.options.has(Extension::LatePlacement) {
        motion::sink_computations(work);
    }
}

/// Gives constants their instructions back. If SSA form is to be left, splits critical edges.
pub(crate) fn define_constants(work: &mut Work, state: &mut State) {
    work.log.report.cost_after = reports_costs(work).then(|| cost::estimate(work));
    if work.options.form == Form::Variables {
        add_empty_nodes(work, state);
    }
    ssa::define_constants(work, &state.constants);
}

/// §6. Needs split edges. Leaves variables and copies, if the options ask for those.
pub(crate) fn leave_ssa(work: &mut Work, state: &mut State) {
    if work.options.form == Form::Variables {
        state.is_ssa = false;
        ssa::destruct(work);
    }
}

/// §6. Removes empty nodes and orders the blocks. Leaves the analysis of the graph stale.
pub(crate) fn lay_out(work: &mut Work, state: &mut State) {
    let last = state.last.expect("the input was analyzed");
    order_blocks(work, last);
    if reshape::copy_tails(work, last) {
        order_blocks(work, last);
    }
}

fn order_blocks(work: &mut Work, last: Inst) {
    let (report, jumps_cost) = (&work.log.report, work.dialect.jumps_cost());
    let is_reshaped = report.branches_decided + report.blocks_copied > 0;
    let loops = (is_reshaped && !jumps_cost).then_some(&*work.graph);
    graph::remove_empty_nodes(work.function, jumps_cost || is_reshaped, loops);
    if jumps_cost {
        work.reanalyze();
    }
    graph::keep_order(work.function, work.graph);
    if jumps_cost {
        graph::fall_through(work.function, work.graph, work.function.block_of(last));
    }
}
