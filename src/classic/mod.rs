//! The four classic algorithms, to choose from and to compare against.
//!
//! They work on the function as the client gave it, since their papers know variables and not SSA
//! form. They leave temporaries and copies behind, which the pipeline's SSA construction removes.

mod edits;
pub mod kildall;
mod lexical;
#[cfg(test)]
mod toy;
mod unused;
mod view;

use crate::budget::Budget;
use crate::ir::{Dialect, Function, Inst};
use crate::work::Work;
use crate::{Algorithm, Extension, Options};

/// By default every function may take this many steps, a few seconds' worth,
const STEPS: u64 = 100_000_000;
/// and this many more for each instruction and block.
const STEPS_PER_INSTRUCTION: u64 = 100;

/// Runs the algorithm that the options choose. It may split edges.
pub(crate) fn run(work: &mut Work) {
    unused::remove(work);
    match work.options.algorithm {
        Algorithm::Kildall => kildall::run(work),
        _ => lexical::run(work),
    }
}

/// The bound on the work for one function, since these algorithms are quadratic at worst. A step is
/// one question to the dialect, or one cache line of work.
fn budget(function: &Function, options: &Options) -> Budget {
    let size = (function.insts.len() + function.blocks().len()) as u64;
    Budget::new(match options.budget {
        Some(steps) => steps.saturating_mul(size),
        None => STEPS + STEPS_PER_INSTRUCTION * size,
    })
}

/// Whether `inst` computes an expression whose value a temporary can carry anywhere.
fn is_candidate(function: &Function, dialect: &dyn Dialect, options: &Options, inst: Inst) -> bool {
    let data = &function.insts[inst];
    data.is_computation()
        && !dialect.is_constant_instruction(data.op)
        && (!data.effects.is_read() || options.has(Extension::Memory))
        && dialect.can_join(function.type_of(data.results[0]))
}
