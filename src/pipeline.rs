//! The phases, in the order of the paper's figure 11.

use crate::budget::Budget;
use crate::graph::{self, Graph};
use crate::memory::Memory;
use crate::report::Log;
use crate::work::Work;
use crate::{Algorithm, Dialect, Error, Extension, Form, Function, Inst, Options, Report, Verdict};
use crate::{classic, motion, reshape, ssa};

/// An optimizer that keeps its buffers from one function to the next.
///
/// With [`Function::clear`], it lets a JIT optimize many small functions with few allocations.
#[derive(Default)]
pub struct Optimizer {
    options: Options,
    graph: Graph,
    memory: Memory,
    buffers: Buffers,
}

impl std::fmt::Debug for Optimizer {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Optimizer").field("options", &self.options).finish_non_exhaustive()
    }
}

#[derive(Default)]
struct Buffers {
    numbering: ssa::Numbering,
    sweeper: ssa::Sweeper,
    motion: motion::Tables,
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
        let _span = tracing::info_span!("function", blocks = function.blocks().len()).entered();
        function.verify()?;
        function.note_effects(dialect);
        let computations_before = function.count_computations();
        let input = self.options.check.then(|| function.clone());
        let (options, graph, log) = (&self.options, &mut self.graph, Log::new(&self.options));
        let (memory, budget) = (&mut self.memory, Budget::default());
        let work = Work { function, dialect, options, graph, memory, log, budget };
        let mut report = Pipeline { work, buffers: &mut self.buffers, in_ssa: false }.run();
        if let Some(input) = input {
            let verdict = crate::check(&input, function, dialect);
            if verdict != Verdict::Proved {
                (*function, report) = (input, Report::default());
            }
            report.verdict = Some(verdict);
        }
        report.computations_before = computations_before;
        report.computations_after = function.count_computations();
        Ok(report)
    }
}

struct Pipeline<'a> {
    work: Work<'a>,
    buffers: &'a mut Buffers,
    in_ssa: bool,
}

impl Pipeline<'_> {
    fn run(mut self) -> Report {
        let function = &*self.work.function;
        let last = function.terminator(function.layout[function.layout.len() - 1]);
        let is_classic = self.work.options.algorithm != Algorithm::Rwz;
        self.phase("input", |work, _| work.reanalyze());
        if is_classic {
            self.phase("classic", |work, _| {
                classic::run(work);
                work.reanalyze();
            });
        }
        self.in_ssa = true;
        let mut homes = ssa::Homes::default();
        if self.phase("SSA form", |work, _| ssa::construct(work, &mut homes)) || is_classic {
            self.phase("dead code", |work, buffers| buffers.sweeper.remove_dead_code(work));
        }
        if !is_classic {
            self.preprocess();
            self.eliminate();
        }
        self.normalize(&homes, last);
        self.work.log.report.budget_exhausted |= self.work.budget.was_exhausted;
        self.work.log.report
    }

    /// Phase 1 (§4).
    fn preprocess(&mut self) {
        self.reduce();
        let merged = self.phase("congruence", |work, buffers| {
            let merged = ssa::merge_congruent_cycles(work);
            if merged {
                buffers.sweeper.remove_dead_code(work);
            }
            merged
        });
        // A merge changes operands and leaves no mark of it.
        let since = (!merged).then(|| ssa::Watermark::of(self.work.function));
        let copied =
            self.phase("rotation and threading", |work, _| reshape::rotate_and_thread(work));
        if merged || copied {
            // Motion comes next, and finds the few computations that have become redundant.
            self.phase("folding", |work, buffers| {
                buffers.numbering.fold_changes(work, since);
                buffers.sweeper.remove_dead_code(work);
            });
        }
    }

    /// Phase 2 (§5).
    fn eliminate(&mut self) {
        self.phase("landing pads", |work, _| graph::add_empty_nodes(work));
        self.phase("motion", |work, buffers| {
            motion::move_and_eliminate(work, &mut buffers.motion);
            buffers.sweeper.remove_dead_code(work);
        });
        if self.work.options.has(Extension::Peeling)
            && self.phase("peeling", |work, _| reshape::peel_loops(work))
        {
            self.reduce();
        }
        if self.work.options.has(Extension::LatePlacement) {
            self.phase("late placement", |work, _| motion::sink_computations(work));
        }
    }

    /// Phase 3 (§6).
    fn normalize(&mut self, homes: &ssa::Homes, last: Inst) {
        self.in_ssa = self.work.options.form == Form::Ssa;
        if self.in_ssa {
            self.phase("constants", |work, _| ssa::define_constants(work, homes));
        } else {
            self.phase("leaving SSA form", |work, _| {
                graph::add_empty_nodes(work);
                ssa::define_constants(work, homes);
                ssa::destruct(work);
            });
        }
        self.phase("layout", |work, _| {
            graph::lay_out(work, last);
            if reshape::copy_tails(work, last) {
                graph::lay_out(work, last);
            }
        });
    }

    fn reduce(&mut self) {
        self.phase("reduced SSA form", |work, buffers| {
            buffers.numbering.number_values(work);
            buffers.sweeper.remove_dead_code(work);
        });
    }

    /// Runs one phase with its own span and budget. Debug builds verify what it leaves.
    fn phase<R>(
        &mut self,
        name: &'static str,
        run: impl FnOnce(&mut Work, &mut Buffers) -> R,
    ) -> R {
        let _span = tracing::debug_span!("phase", name).entered();
        self.work.renew_budget();
        let result = run(&mut self.work, self.buffers);
        debug_assert_eq!(self.work.function.verify(), Ok(()), "after {name}");
        if cfg!(debug_assertions) && self.in_ssa {
            ssa::assert_ssa(self.work.function, name);
        }
        self.work.log.end_phase(name, self.work.function, self.work.dialect, self.in_ssa);
        result
    }
}
