//! What the optimizer did.

use crate::ir::{Block, Dialect, Function, Inst};
use crate::{Options, Verdict};

/// What was done to one function.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Report {
    /// The computations, reads among them, in the function as it came. Constants are not counted.
    pub computations_before: usize,
    /// The computations in the result.
    pub computations_after: usize,
    /// Computations that went because equal ones come before them.
    pub eliminated: usize,
    /// Computations that were added on the paths that lacked them.
    pub inserted: usize,
    /// Computations that became a constant, an operand, a stored value or a simpler computation.
    pub folded: usize,
    /// Computations that moved down towards their uses.
    pub sunk: usize,
    /// Instructions that went because nothing uses or reaches them.
    pub dead: usize,
    /// Branches whose outcome was known, everywhere or on one inedge.
    pub branches_decided: usize,
    /// Blocks that were copied to rotate, peel or thread.
    pub blocks_copied: usize,
    /// Whether the searches ran out of steps, so that redundancies may be left.
    pub budget_exhausted: bool,
    /// The bit-vector operations that a classic algorithm's solver made.
    pub bit_vector_operations: u64,
    /// The checker's answer, if [`Options::with_check`](crate::Options::with_check) asked.
    pub verdict: Option<Verdict>,
    /// Each change, in order, if [`Options::with_remarks`](crate::Options::with_remarks) asked.
    pub remarks: Vec<Remark>,
    /// The function after each phase, by the phase's name, if the options asked.
    pub(crate) snapshots: Vec<(&'static str, Function)>,
}

/// One change. Its handles belong to the optimized function, where removed instructions can
/// still be read.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Remark {
    /// What happened.
    pub change: Change,
    /// The instruction that it happened to. For a copied block, its terminator.
    pub inst: Inst,
    /// Where that stood before. For an insertion, where the computation that it serves stood.
    pub from: Block,
    /// Where it stands now, if it moved or was added.
    pub to: Option<Block>,
    /// The computations or writes that made it redundant, or that it was added for.
    pub because: Vec<Inst>,
}

/// The kinds of change. [`Report`] counts each.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Change {
    /// A computation went because equal ones come before it.
    Eliminated,
    /// A computation was added on a path that lacked it.
    Inserted,
    /// A computation became a constant, an operand, a stored value or a simpler computation.
    Folded,
    /// A computation moved down towards its uses.
    Sunk,
    /// An instruction went because nothing uses or reaches it.
    Dead,
    /// A branch became a jump.
    BranchDecided,
    /// A block was copied.
    BlockCopied,
}

/// The report while it is written.
#[derive(Default)]
pub(crate) struct Log {
    pub report: Report,
    pub keeps_remarks: bool,
    pub keeps_snapshots: bool,
}

impl Log {
    pub fn new(options: &Options) -> Self {
        let (keeps_remarks, keeps_snapshots) = (options.remarks, options.snapshots);
        Self { keeps_remarks, keeps_snapshots, ..Self::default() }
    }

    /// Keeps what the options ask for of the function as `phase` has left it.
    pub fn end_phase(&mut self, phase: &'static str, f: &Function, _: &dyn Dialect, _in_ssa: bool) {
        if self.keeps_snapshots {
            self.report.snapshots.push((phase, f.clone()));
        }
    }

    /// Counts a change and traces it. `because` is read only if remarks are kept.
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
            Change::Inserted => &mut report.inserted,
            Change::Folded => &mut report.folded,
            Change::Sunk => &mut report.sunk,
            Change::Dead => &mut report.dead,
            Change::BranchDecided => &mut report.branches_decided,
            Change::BlockCopied => &mut report.blocks_copied,
        } += 1;
        tracing::debug!(%inst, %from, ?to, "{change:?}");
        if self.keeps_remarks {
            let because = because.into_iter().collect();
            report.remarks.push(Remark { change, inst, from, to, because });
        }
    }
}
