//! The phases, in the order of the paper's figure 11. [`phases`] says what each needs and keeps.

use crate::phases::{self, Phase, State};
use crate::report::Log;
use crate::work::{Buffers, Work};
use crate::{Algorithm, Dialect, Error, Function, Options, Report, Verdict, cost, reshape, ssa};

/// Phase 1 (§4.3, §4.5), as far as it leaves the graph's shape alone.
const PREPROCESSING: &[Phase] = &[
    ("SSA form", phases::construct_ssa),
    ("reduced SSA form", phases::number_values),
    ("congruence", phases::merge_congruent_cycles),
];

/// §4.1. It is undone unless [`ELIMINATION`] gains by it.
const REDUCIBILITY: Phase = ("node splitting", phases::split_nodes);

/// The rest of phase 1 (§4.2), and phase 2 (§4.4, §5).
const ELIMINATION: &[Phase] = &[
    ("rotation and threading", phases::rotate_and_thread),
    ("landing pads", phases::add_empty_nodes),
    ("indexed reads", phases::carry_indexed_reads),
    ("motion", phases::move_and_eliminate),
    ("remaining reads", phases::reuse_remaining_reads),
    ("reassociation", phases::reassociate),
    ("peeling and duplication", phases::duplicate),
    ("late placement", phases::sink_computations),
];

/// Phase 3 (§6).
const NORMALIZATION: &[Phase] = &[
    ("constants", phases::define_constants),
    ("leaving SSA form", phases::leave_ssa),
    ("layout", phases::lay_out),
];

/// What stands in place of phases 1 and 2 for the other algorithms.
const CLASSIC: &[Phase] = &[
    ("classic", phases::run_classic),
    ("SSA form", phases::construct_ssa),
    ("dead code", phases::remove_dead_code),
];

fn run_phases(work: &mut Work, state: &mut State) {
    run(work, state, &[("input", phases::analyze_input)]);
    if work.options.algorithm == Algorithm::Rwz {
        run(work, state, PREPROCESSING);
        eliminate_on_better_graph(work, state);
    } else {
        run(work, state, CLASSIC);
    }
    run(work, state, NORMALIZATION);
}

/// Runs [`ELIMINATION`]. Where node splitting may help, runs it on the graph as it is and on the
/// reducible one, and keeps the second only if that result costs less.
fn eliminate_on_better_graph(work: &mut Work, state: &mut State) {
    if !reshape::is_worth_splitting(work) {
        return run(work, state, ELIMINATION);
    }
    if work.machine().is_none() {
        work.assign_frequencies();
    }
    let start = work.save();
    run(work, state, ELIMINATION);
    let (cost_unsplit, unsplit) = (cost::estimate(work), work.restore(start));
    run(work, state, &[REDUCIBILITY]);
    run(work, state, ELIMINATION);
    if !cost::is_less(cost::estimate(work), cost_unsplit) {
        tracing::debug!("node splitting gained nothing, so it and all since are undone");
        work.restore(unsplit);
    }
}

/// Runs each phase with its own span and budget. Debug builds verify what it leaves.
fn run(work: &mut Work, state: &mut State, phases: &[Phase]) {
    for &(name, phase) in phases {
        let _span = tracing::debug_span!("phase", name).entered();
        tracing::debug!("{name}");
        work.renew_budget();
        let granted = work.budget.left();
        phase(work, state);
        tracing::trace!(target: "rwz::visits", steps = granted - work.budget.left(), "searches");
        debug_assert_eq!(work.function.verify(), Ok(()), "after {name}");
        if cfg!(debug_assertions) && state.is_ssa {
            ssa::assert_ssa(work.function, name);
        }
        work.log.end_phase(name, work.function, work.dialect, state.is_ssa);
    }
}

/// An optimizer that keeps its buffers from one function to the next.
///
/// With [`Function::clear`], it lets a JIT optimize many small functions with few allocations.
#[derive(Default)]
pub struct Optimizer {
    options: Options,
    buffers: Buffers,
    state: State,
}

impl std::fmt::Debug for Optimizer {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Optimizer").field("options", &self.options).finish_non_exhaustive()
    }
}

impl Optimizer {
    /// An optimizer that follows `options`.
    pub fn new(options: Options) -> Self {
        Self { options, ..Self::default() }
    }

    /// Does what [`optimize`](crate::optimize) does.
    ///
    /// # Errors
    /// If the function is malformed. It is then left as it was.
    pub fn optimize(
        &mut self,
        function: &mut Function,
        dialect: &mut dyn Dialect,
    ) -> Result<Report, Error> {
        function.verify()?;
        function.trace_pass("input");
        function.note_effects(dialect);
        let computations_before = function.count_computations();
        let Self { options, buffers, state } = self;
        let threshold = options.threshold.filter(|_| cost::machine(dialect, options).is_some());
        let input = (options.check || threshold.is_some()).then(|| function.clone());
        let mut work = Work::new(function, dialect, options, buffers);
        run_phases(&mut work, state);
        let mut report = work.into_report();
        if let Some(input) = input {
            let is_below_threshold = threshold.is_some_and(|share| !report.gains(share));
            let verdict = options.check.then(|| match is_below_threshold {
                true => Verdict::Proved,
                false => crate::check(&input, function, dialect),
            });
            if is_below_threshold || verdict.as_ref().is_some_and(|it| *it != Verdict::Proved) {
                let (cost_before, cost_after) = (report.cost_before, report.cost_before);
                *function = input;
                report =
                    Report { cost_before, cost_after, is_below_threshold, ..Report::default() };
            }
            report.verdict = verdict;
        }
        report.computations_before = computations_before;
        report.computations_after = function.count_computations();
        Log::trace_counts(&report);
        Ok(report)
    }
}
