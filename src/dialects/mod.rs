//! The IRs that this crate reads and writes itself. Each plugs in through
//! [`Dialect`](crate::Dialect), as an outside client would.
//!
//! `bril::Program`, `llvm::Module` and `cranelift::File` are used alike: `parse` takes bytes or
//! gives a [`ParseError`], `optimize` gives an [`Outcome`] for each function, and `write` writes the
//! result in the syntax that came in. Each chooses the [`Form`](crate::Form) that its IR needs.

#[cfg(feature = "bril")]
pub mod bril;
#[cfg(any(feature = "bril", feature = "llvm", feature = "cranelift"))]
mod common;
#[cfg(feature = "cranelift")]
pub mod cranelift;
#[cfg(feature = "llvm")]
pub mod llvm;
#[cfg(any(feature = "bril", feature = "llvm"))]
mod numbers;

use crate::Report;
use std::{error, fmt};

/// Why a text is not a program, and where.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct ParseError {
    /// The line, from 1.
    pub line: usize,
    /// The column in characters, from 1.
    pub column: usize,
    /// The cause.
    pub message: String,
}

impl fmt::Display for ParseError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}: {}", self.line, self.column, self.message)
    }
}

impl error::Error for ParseError {}

/// What became of one function of a program.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Outcome {
    /// The function's name, without its `@` or `%`.
    pub name: String,
    /// What was done to it, or why it was left as it came. The report's handles belong to a
    /// lowered function that is gone, so they serve only to be compared.
    pub result: Result<Report, Unchanged>,
}

/// Why a function was left as it came. The wording is for people, and may change.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Unchanged {
    reason: String,
    is_deliberate: bool,
}

impl Unchanged {
    /// Whether the function is meant to be left alone, as one that is `optnone` is. If not, it is
    /// malformed or uses something that the dialect does not understand.
    pub fn is_deliberate(&self) -> bool {
        self.is_deliberate
    }
}

impl fmt::Display for Unchanged {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.reason)
    }
}

impl error::Error for Unchanged {}
