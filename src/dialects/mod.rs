//! The IRs that this crate reads and writes itself. Each uses only the public API, as an outside
//! client would.

#[cfg(feature = "bril")]
pub mod bril;
#[cfg(feature = "cranelift")]
pub mod cranelift;
#[cfg(feature = "llvm")]
pub mod llvm;

use crate::Report;
use std::fmt;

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

#[cfg(any(feature = "bril", feature = "llvm", feature = "cranelift"))]
impl ParseError {
    /// An error at byte `offset` of `text`.
    pub(crate) fn at(text: &[u8], offset: usize, message: impl Into<String>) -> Self {
        let before = &text[..offset.min(text.len())];
        let start = before.iter().rposition(|&byte| byte == b'\n').map_or(0, |at| at + 1);
        Self {
            line: 1 + before.iter().filter(|&&byte| byte == b'\n').count(),
            column: 1 + String::from_utf8_lossy(&before[start..]).chars().count(),
            message: message.into(),
        }
    }
}

impl fmt::Display for ParseError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}: {}", self.line, self.column, self.message)
    }
}

impl std::error::Error for ParseError {}

/// What became of one function of a program.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Outcome {
    /// The function's name, without its `@` or `%`.
    pub name: String,
    /// What was done to it, or why it was left as it came.
    pub result: Result<Report, String>,
}

/// Runs `work` on each function, and gives the results in order. With the feature `parallel` it
/// uses the current `rayon` pool.
#[cfg(any(feature = "bril", feature = "llvm", feature = "cranelift"))]
pub(crate) fn each_function<T: Send, R: Send>(
    functions: &mut [T],
    options: &crate::Options,
    work: impl Fn(&mut crate::Optimizer, &mut T) -> R + Sync + Send,
) -> Vec<R> {
    tracing::trace!(target: "rwz::progress", functions = functions.len());
    let work = |optimizer: &mut crate::Optimizer, function: &mut T| {
        let result = work(optimizer, function);
        tracing::trace!(target: "rwz::progress", finished = 1);
        result
    };
    #[cfg(feature = "parallel")]
    if rayon::current_num_threads() > 1 {
        use rayon::prelude::*;
        let optimizer = || crate::Optimizer::new(options.clone());
        return functions.par_iter_mut().with_max_len(16).map_init(optimizer, work).collect();
    }
    let mut optimizer = crate::Optimizer::new(options.clone());
    functions.iter_mut().map(|function| work(&mut optimizer, function)).collect()
}
