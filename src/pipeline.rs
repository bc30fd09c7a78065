//! The phases, in the order of the paper's figure 11.

use crate::graph::{self, Graph};
use crate::memory::Memory;
use crate::report::Log;
use crate::work::{Budget, Work};
use crate::{Algorithm, Dialect, Error, Extension, Form, Function, Inst, Options, Report, Verdict};
use crate::{classic, motion, reshape, ssa};

/// An optimizer that keeps its buffers from one function to the next.
#[derive(Default)]
pub struct Optimizer {
    options: Options,
    graph: Graph,
    memory: Memory,
}

impl Optimizer {
    /// An optimizer that follows `options`.
    pub fn new(options: Options) -> Self {
        Self { options, ..Self::default() }
    }

    /// Does what [`optimize`](crate::optimize) does.
    pub fn optimize(
        &mut self,
        function: &mut Function,
        dialect: &mut dyn Dialect,
    ) -> Result<Report, Error> {
        let _span = tracing::info_span!("function", blocks = function.blocks().len()).entered();
        function.verify()?;
        function.note_effects(dialect);
        let input = self.options.check.then(|| function.clone());
        let log = Log::new(&self.options);
        let (options, graph) = (&self.options, &mut self.graph);
        let work = Work { function, dialect, options, graph, log, budget: Budget::default() };
        let mut report = Pipeline { work, memory: &mut self.memory, in_ssa: false }.run();
        if let Some(input) = input {
            let verdict = crate::check(&input, function, dialect);
            if matches!(verdict, Verdict::Refuted { .. }) {
                *function = input;
                let before = report.computations_before;
                report = Report {
                    computations_before: before,
                    computations_after: before,
                    ..Report::default()
                };
            }
            report.verdict = Some(verdict);
        }
        Ok(report)
    }
}

struct Pipeline<'a> {
    work: Work<'a>,
    memory: &'a mut Memory,
    in_ssa: bool,
}

impl Pipeline<'_> {
    fn run(mut self) -> Report {
        let function = &*self.work.function;
        let last = function.terminator(function.layout[function.layout.len() - 1]);
        self.work.log.report.computations_before = count_computations(&self.work);
        self.phase("input", |work, _| work.reanalyze());
        let is_classic = self.work.options.algorithm != Algorithm::Rwz;
        if is_classic {
            self.phase("classic", |work, _| {
                classic::run(work.function, work.dialect, work.options, &mut work.log);
                work.reanalyze();
            });
        }
        self.in_ssa = true;
        let homes = self.phase("SSA form", |work, _| ssa::construct(work));
        if !is_classic {
            self.preprocess();
            self.eliminate();
        }
        self.normalize(&homes, last);
        let mut report = std::mem::take(&mut self.work.log.report);
        report.computations_after = count_computations(&self.work);
        report.budget_exhausted |= self.work.budget.was_exhausted;
        report
    }

    /// Phase 1 (§4).
    fn preprocess(&mut self) {
        self.reduce();
        if self.work.graph.has_loops()
            && self.phase("congruence", |work, _| ssa::merge_congruent_cycles(work))
        {
            self.reduce();
        }
        let rotated = self.phase("rotation", reshape::rotate_loops);
        if self.thread() || rotated {
            self.reduce();
        }
    }

    /// Phase 2 (§5).
    fn eliminate(&mut self) {
        self.phase("landing pads", |work, _| add_nodes(work));
        self.phase("motion", |work, memory| {
            motion::move_and_eliminate(work, memory);
            ssa::remove_dead_code(work);
        });
        let peeled = self.work.options.has(Extension::Peeling)
            && self.phase("peeling", |work, memory| reshape::peel_loops(work, memory, &mut 400));
        if self.thread() || peeled {
            self.reduce();
        }
        if self.work.options.has(Extension::LatePlacement) {
            self.phase("late placement", motion::sink_computations);
        }
    }

    /// Phase 3 (§6).
    fn normalize(&mut self, homes: &ssa::Homes, last: Inst) {
        let jumps_cost = self.work.dialect.jumps_cost();
        if self.work.options.algorithm != Algorithm::Rwz {
            self.phase("dead code", |work, _| ssa::remove_dead_code(work));
        }
        self.in_ssa = self.work.options.form == Form::Ssa;
        self.phase("leaving SSA form", |work, _| {
            if work.options.form == Form::Variables {
                add_nodes(work);
            }
            ssa::define_constants(work, homes);
            if work.options.form == Form::Variables {
                ssa::destruct(work);
            }
        });
        self.phase("layout", |work, _| {
            lay_out(work, last);
            if jumps_cost && work.options.form == Form::Variables && reshape::copy_tails(work, last)
            {
                work.reanalyze();
                lay_out(work, last);
            }
        });
    }

    fn reduce(&mut self) {
        self.phase("reduced SSA form", |work, memory| {
            ssa::number_values(work, memory);
            ssa::remove_dead_code(work);
        });
    }

    fn thread(&mut self) -> bool {
        self.work.options.has(Extension::Threading)
            && self.phase("threading", |work, _| reshape::thread_edges(work, &mut 400))
    }

    /// Runs one phase with its own span and budget. Debug builds verify what it leaves.
    fn phase<R>(&mut self, name: &'static str, run: impl FnOnce(&mut Work, &mut Memory) -> R) -> R {
        let _span = tracing::debug_span!("phase", name).entered();
        self.work.renew_budget();
        let result = run(&mut self.work, self.memory);
        if cfg!(debug_assertions) && self.in_ssa {
            ssa::assert_ssa(self.work.function, name);
        }
        debug_assert_eq!(self.work.function.verify(), Ok(()), "after {name}");
        self.work.log.end_phase(name, self.work.function, self.work.dialect, self.in_ssa);
        result
    }
}

/// §4.2.
fn add_nodes(work: &mut Work) {
    let blocks = work.function.blocks.len();
    graph::add_landing_pads(work.function, work.graph, work.dialect);
    graph::split_edges(work.function);
    if work.function.blocks.len() != blocks {
        work.reanalyze();
    }
}

fn lay_out(work: &mut Work, last: Inst) {
    let (report, jumps_cost) = (&work.log.report, work.dialect.jumps_cost());
    let is_reshaped = report.branches_decided + report.blocks_copied > 0;
    graph::remove_empty_nodes(work.function, jumps_cost || is_reshaped);
    let function = &*work.function;
    if jumps_cost || function.layout.iter().any(|&b| function.block_origin(b) != Some(b)) {
        work.reanalyze();
        graph::lay_out(work.function, work.graph, jumps_cost, last);
    }
}

fn count_computations(work: &Work) -> usize {
    let function = &*work.function;
    let insts = function.layout.iter().flat_map(|&block| function.insts(block));
    let counts = |&&inst: &&Inst| {
        function.insts[inst].is_computation() && !function.insts[inst].args.is_empty()
    };
    insts.filter(counts).count()
}
