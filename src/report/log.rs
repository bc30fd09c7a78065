//! The report while it is written.

use super::names::{Names, printable};
use super::wording::word_remarks;
use super::{Change, Remark, Report};
use crate::Options;
use crate::ir::{Block, Dialect, Function, Inst, Op, Set, Value};

/// Passes note changes by their handles. Words are found for them when the phase ends, while the
/// dialect is at hand, so that the finished report needs neither it nor the function.
#[derive(Clone, Default)]
pub(crate) struct Log {
    pub report: Report,
    /// Whether remarks are written, for the report or for a subscriber.
    pub keeps_remarks: bool,
    reports_remarks: bool,
    speculated: Vec<Inst>,
    /// How many phases have ended, counted only if remarks are kept.
    pub step: usize,
    /// The function as the first phase left it, and the names of all that it has held since.
    pub input: Option<Box<(Function, Names)>>,
}

impl Log {
    pub fn new(options: &Options) -> Self {
        #[cfg(feature = "explain")]
        if options.snapshots {
            let report = Report { history: Some(Box::default()), ..Report::default() };
            return Self { report, keeps_remarks: true, reports_remarks: true, ..Self::default() };
        }
        let keeps_remarks = options.remarks || tracing::enabled!(tracing::Level::DEBUG);
        Self { keeps_remarks, reports_remarks: options.remarks, ..Self::default() }
    }

    pub fn into_report(mut self) -> Report {
        self.report.speculated = self.speculated.len();
        if !self.reports_remarks {
            self.report.remarks = Vec::new();
        }
        self.report
    }

    /// Emits the one event of a function, with the counts that are not 0.
    pub fn trace_counts(report: &Report) {
        let shown = || report.counters().filter(|it| it.1 > 0 || it.0.starts_with("computations"));
        let counts = || shown().map(|(name, count)| format!("{name}={count}")).collect::<Vec<_>>();
        tracing::info!("{}", counts().join(" "));
    }

    /// Counts a change. `because` is read only if remarks are kept.
    pub fn note(
        &mut self,
        change: Change,
        inst: Inst,
        from: Block,
        to: Option<Block>,
        because: impl IntoIterator<Item = Inst>,
    ) {
        let report = &mut self.report;
        *match change {
            Change::Eliminated => &mut report.eliminated,
            Change::Inserted | Change::Speculated => &mut report.inserted,
            Change::Folded => &mut report.folded,
            Change::Sunk => &mut report.sunk,
            Change::Dead => &mut report.dead,
            Change::BranchDecided => &mut report.branches_decided,
            Change::BlockCopied => &mut report.blocks_copied,
            Change::Kept => &mut report.kept,
        } += 1;
        self.speculated.extend((change == Change::Speculated).then_some(inst));
        if self.keeps_remarks {
            let (because, step, wording) = (because.into_iter().collect(), self.step, Vec::new());
            report.remarks.push(Remark {
                change,
                inst,
                from,
                to,
                because,
                offset: None,
                step,
                wording,
            });
        }
    }

    /// Takes back this phase's notes on the instructions that it `restored` after eliminating them,
    /// and on those that it `withdrew` after inserting them.
    pub fn forget(&mut self, restored: &Set<Inst>, withdrew: &Set<Inst>) {
        self.report.eliminated -= restored.len();
        self.report.inserted -= withdrew.len();
        self.speculated.retain(|inst| !withdrew.contains(inst));
        let first = self.report.remarks.partition_point(|remark| remark.step < self.step);
        let is_void = |remark: &mut Remark| match remark.change {
            Change::Eliminated => {
                restored.contains(&remark.inst) || withdrew.contains(&remark.inst)
            }
            Change::Inserted | Change::Speculated => withdrew.contains(&remark.inst),
            _ => false,
        };
        self.report.remarks.extract_if(first.., is_void).for_each(drop);
    }

    /// `op args` in the client's names, or by handles if names are not kept.
    pub fn quote(
        &self,
        function: &Function,
        dialect: &dyn Dialect,
        op: Op,
        args: &[Value],
    ) -> String {
        let name = |&value: &Value| match (function.as_constant(value), &self.input) {
            (Some(constant), _) => dialect.describe(constant),
            (None, Some(input)) => input.1.value(function, value),
            (None, None) => value.to_string(),
        };
        let args: Vec<String> = args.iter().map(name).collect();
        printable(&format!("{} {}", dialect.describe(op), args.join(", ")))
    }

    /// The name of `block`, which must be from an earlier phase, or its handle if names are not kept.
    pub fn block_name(&self, function: &Function, block: Block) -> String {
        let name = self.input.as_ref().map(|input| input.1.block(function, block));
        name.map_or_else(|| block.to_string(), str::to_owned)
    }

    /// Keeps what the options ask for of the function as `phase` has left it. The first phase must
    /// add nothing to the function, so that all it holds is the client's.
    #[cfg_attr(not(feature = "explain"), expect(unused_variables))]
    pub fn end_phase(
        &mut self,
        phase: &'static str,
        function: &Function,
        dialect: &dyn Dialect,
        in_ssa: bool,
    ) {
        if !self.keeps_remarks {
            return;
        }
        let first = || Box::new((function.clone(), Names::new(function, dialect)));
        let (input, names) = &mut **self.input.get_or_insert_with(first);
        names.learn(function, dialect);
        let new = self.report.remarks.partition_point(|remark| remark.step < self.step);
        word_remarks(&mut self.report.remarks[new..], phase, input, function, names);
        self.report.remarks[new..].iter().for_each(|remark| tracing::debug!("{remark}"));
        self.step += 1;
        #[cfg(feature = "explain")]
        if let Some(history) = &mut self.report.history {
            history.record(phase, function, in_ssa, names);
        }
    }
}
