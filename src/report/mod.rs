//! What the optimizer did.

mod log;
mod names;
#[cfg(feature = "explain")]
mod snapshot;
mod wording;

pub(crate) use log::Log;
#[cfg(feature = "explain")]
pub(crate) use {
    names::{Names, Word, printable, words},
    snapshot::{History, Snapshot},
};

use crate::Verdict;
use crate::ir::{Block, Inst};
use std::fmt;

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
    /// Blocks that were copied to rotate, peel, thread, expose a redundancy, save a jump or make the
    /// graph reducible.
    pub blocks_copied: usize,
    /// Cycles with several entries that may hold redundancies back, and were not made reducible:
    /// the copies would be too large, or a block may not be copied.
    pub irreducible_loops: usize,
    /// Those of the inserted computations that some path runs although it has no use for them.
    pub speculated: usize,
    /// Redundant computations that stay, since the machine would pay more for removing them.
    pub kept: usize,
    /// The machine instructions that one call of the function as it came is estimated to execute,
    /// if [`Options::with_estimates`](crate::Options::with_estimates) asked and the dialect gives a
    /// [`Machine`](crate::Machine). A call inside it counts as a few.
    pub cost_before: Option<f64>,
    /// The same for the result.
    pub cost_after: Option<f64>,
    /// Whether the function is left as it came, since it would gain less than
    /// [`Options::with_threshold`](crate::Options::with_threshold) asks.
    pub is_below_threshold: bool,
    /// Whether the searches ran out of steps, so that redundancies may be left.
    pub budget_exhausted: bool,
    /// The checker's answer, if [`Options::with_check`](crate::Options::with_check) asked.
    pub verdict: Option<Verdict>,
    /// Each change, in order, if [`Options::with_remarks`](crate::Options::with_remarks) asked.
    pub remarks: Vec<Remark>,
    /// The operations that a classic algorithm's solver made.
    pub(crate) bit_vector_operations: u64,
    /// The function after each phase, if the options asked.
    #[cfg(feature = "explain")]
    pub(crate) history: Option<Box<History>>,
}

impl Report {
    /// Each count above by the name of its field, with 1 for `true`, for tables and logs. A cost
    /// that was not estimated is 0.
    ///
    /// Every report has the same names in the same order. Those that are no field, such as
    /// `bit_vector_operations`, measure an algorithm's own work, and may come and go between
    /// releases.
    pub fn counters(&self) -> impl Iterator<Item = (&'static str, u64)> + use<> {
        // Capped, so that a client can add them up.
        let rounded = |cost: Option<f64>| u64::from(cost.unwrap_or(0.0).round() as u32);
        [
            ("computations_before", self.computations_before as u64),
            ("computations_after", self.computations_after as u64),
            ("eliminated", self.eliminated as u64),
            ("inserted", self.inserted as u64),
            ("folded", self.folded as u64),
            ("sunk", self.sunk as u64),
            ("dead", self.dead as u64),
            ("branches_decided", self.branches_decided as u64),
            ("blocks_copied", self.blocks_copied as u64),
            ("budget_exhausted", self.budget_exhausted.into()),
            ("bit_vector_operations", self.bit_vector_operations),
            ("irreducible_loops", self.irreducible_loops as u64),
            ("speculated", self.speculated as u64),
            ("kept", self.kept as u64),
            ("cost_before", rounded(self.cost_before)),
            ("cost_after", rounded(self.cost_after)),
            ("is_below_threshold", self.is_below_threshold.into()),
        ]
        .into_iter()
    }

    /// Whether the estimated cost has fallen, and by at least `share`.
    pub(crate) fn gains(&self, share: f64) -> bool {
        let costs = self.cost_before.zip(self.cost_after);
        costs.is_some_and(|(before, after)| crate::cost::is_less(after, before * (1.0 - share)))
    }
}

/// One change. Its handles belong to the optimized function, where removed instructions can
/// still be read.
///
/// It displays as one line in the client's own names, which [`Dialect::describe`] and the methods
/// after it give. The wording is for people, and may change:
///
/// ```text
/// removed `y = add b, a` from .join: redundant with `x = add a, b` in .start
/// ```
///
/// [`Dialect::describe`]: crate::Dialect::describe
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Remark {
    /// What happened.
    pub change: Change,
    /// The instruction that it happened to. For a copied block, its terminator.
    pub inst: Inst,
    /// Where that stood before. For an insertion, where the computation that it serves stood.
    pub from: Block,
    /// Where it stands now, if it moved or was added. For a decided branch, its target. For a copied
    /// block, the copy. For a kept computation, the block of the φ that would replace it.
    pub to: Option<Block>,
    /// The computations or writes that made it redundant, or that it was added for.
    pub because: Vec<Inst>,
    /// Where the instruction that `inst` comes from starts in the text that was parsed, in bytes.
    /// Only the LLVM dialect gives it, for a function that it rewrites.
    pub offset: Option<usize>,
    /// How many phases had ended before it.
    pub(crate) step: usize,
    /// Its sentence, written when its phase ends.
    pub(crate) wording: Vec<Phrase>,
}

/// A part of a remark's sentence.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Phrase {
    Text(String),
    /// A block's name.
    Block(String),
    /// An instruction or a value, with the instruction whose result it stands for.
    Code(String, Inst),
}

impl fmt::Display for Remark {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.wording.iter().try_for_each(|phrase| match phrase {
            Phrase::Text(text) | Phrase::Block(text) => f.write_str(text),
            Phrase::Code(code, _) => write!(f, "`{code}`"),
        })
    }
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
    /// A redundant computation stays, since removing it would not pay.
    Kept,
    /// A computation was added on a path that may have no use for it. It counts as inserted too.
    Speculated,
}

impl Change {
    /// Its name in the command's JSON.
    pub fn name(self) -> &'static str {
        match self {
            Self::Eliminated => "eliminated",
            Self::Inserted => "inserted",
            Self::Folded => "folded",
            Self::Sunk => "sunk",
            Self::Dead => "dead",
            Self::BranchDecided => "branch_decided",
            Self::BlockCopied => "block_copied",
            Self::Kept => "kept",
            Self::Speculated => "speculated",
        }
    }
}
