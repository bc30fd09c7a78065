//! What the dialects' entry points do alike.

use super::{Outcome, ParseError, Unchanged};
use crate::{Inst, Optimizer, Options, Report, Verdict};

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

impl Unchanged {
    pub(crate) fn not_understood(reason: impl ToString) -> Self {
        Self { reason: reason.to_string(), is_deliberate: false }
    }

    pub(crate) fn deliberate(reason: &str) -> Self {
        Self { reason: reason.to_owned(), is_deliberate: true }
    }
}

/// Runs `optimize` on each function that `options` ask for, and gives the outcomes of all in order.
/// With the feature `parallel` it uses the current `rayon` pool.
pub fn each_function<T: Send>(
    functions: &mut [T],
    options: &Options,
    name: impl Fn(&T) -> String + Sync,
    optimize: impl Fn(&mut Optimizer, &mut T) -> Result<Report, Unchanged> + Sync,
) -> Vec<Outcome> {
    // The command's progress line counts these events.
    tracing::trace!(target: "rwz::progress", functions = functions.len());
    let outcome = |optimizer: &mut Optimizer, function: &mut T| {
        let name = name(function);
        let result = if options.has_function(&name) {
            tracing::info_span!("function", name).in_scope(|| optimize(optimizer, function))
        } else {
            Err(Unchanged::deliberate("only another function was asked for"))
        };
        tracing::trace!(target: "rwz::progress", finished = 1);
        Outcome { name, result }
    };
    #[cfg(feature = "parallel")]
    if rayon::current_num_threads() > 1 {
        use rayon::prelude::*;
        let optimizer = || Optimizer::new(options.clone());
        return functions.par_iter_mut().with_max_len(16).map_init(optimizer, outcome).collect();
    }
    let mut optimizer = Optimizer::new(options.clone());
    functions.iter_mut().map(|function| outcome(&mut optimizer, function)).collect()
}

/// Whether the result was undone, for want of a proof or of a gain. The source then stays as it is.
pub fn is_undone(report: &Report) -> bool {
    report.is_below_threshold
        || report.verdict.as_ref().is_some_and(|verdict| *verdict != Verdict::Proved)
}

/// Makes a refutation name its instruction, which `quote` finds in the source unless the dialect
/// made it up to end a block.
pub fn quote_refuted(report: &mut Report, quote: impl FnOnce(Inst) -> Option<String>) {
    if let Some(Verdict::Refuted { inst, reason }) = &mut report.verdict {
        *reason = match quote(*inst) {
            Some(instruction) => format!("at `{instruction}`: {reason}"),
            None => format!("at the end of a block: {reason}"),
        };
    }
}
