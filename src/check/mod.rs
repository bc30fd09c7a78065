//! The independent checker.

use crate::ir::{Dialect, Function, Inst};

/// The checker's answer for one function.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Verdict {
    /// The result is equivalent to the input.
    Proved,
    /// No proof was found, and no fault either.
    #[non_exhaustive]
    Unknown {
        /// What could not be shown.
        reason: String,
    },
    /// The result differs from the input.
    #[non_exhaustive]
    Refuted {
        /// The input's instruction at which they part.
        inst: Inst,
        /// How they differ.
        reason: String,
    },
}

/// Tries to prove that `result` is equivalent to `input`.
pub fn check(_input: &Function, _result: &Function, _dialect: &mut dyn Dialect) -> Verdict {
    Verdict::Unknown { reason: "no proof was tried".into() }
}
