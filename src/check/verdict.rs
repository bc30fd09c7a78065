//! What the checker answers.

use crate::ir::Inst;

/// The checker's answer for one function.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Verdict {
    /// The result is equivalent to the input.
    Proved,
    /// No proof was found, and no fault either.
    #[non_exhaustive]
    Unknown {
        /// What could not be shown, in words that may change from release to release.
        reason: String,
    },
    /// The result differs from the input.
    #[non_exhaustive]
    Refuted {
        /// The input's instruction at which they first differ.
        inst: Inst,
        /// How they differ, in words that may change from release to release.
        reason: String,
    },
}
