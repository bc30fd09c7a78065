//! The independent checker: translation validation of a result against its input.
//!
//! It shares the IR and the dialect's answers with the passes, and nothing else. The origins and
//! trails left in the result steer the search, but no step rests on them. `docs/checker.md` says
//! what is proved and what is trusted.
//!
//! # Terms
//!
//! - An *anchor* is an instruction that keeps its order: an effect, a branch or a return. Anchors
//!   are the cut points of the proof: each one of the result is paired with one of the input.
//! - A *node* of the product graph holds the code of both functions between two cut points.
//! - A *term* is a symbolic value. Terms are hash-consed, so equal expressions are one term.
//! - A term of the result *refines* one of the input if it is equal wherever that one is defined.
//! - `ours` is always the input's, and `theirs` the result's.
//!
//! # Layers
//!
//! Each module uses only those above it in this list.
//!
//! | Module | Job |
//! | --- | --- |
//! | `code`, `failure`, `budget`, `verdict` | The two functions, and the ways to give up |
//! | `product` | Pairs the anchors in one graph, and finds its dominators and φs |
//! | `tables` | The data of a proof: terms, memory states, facts and goals |
//! | `rewrite` | Rewrites a term by the dialect's rules, by facts, past writes and through φs |
//! | `search` | Proves one goal by backtracking over tactics, with induction round loops |
//! | `evaluate` | Runs both functions symbolically, and proves that paired anchors get equal operands |
//! | `safety` | Proves that reads, and computations that may fail, run neither too early nor too late |
//! | `refute` | After a failed proof, looks for a run in which the two functions differ |

mod budget;
mod code;
mod evaluate;
mod failure;
mod product;
mod refute;
mod rewrite;
mod safety;
mod search;
mod tables;
mod verdict;

pub use verdict::Verdict;

use crate::ir::{Dialect, Function};
use budget::Budget;
use code::{Code, Version};
use failure::Failure;
use product::{Graph, PhiPlacement, Product};
use tables::{Proof, Strategy};

/// The steps that a proof may take for any function,
const STEPS: usize = 200_000;
/// and for each instruction, edge and φ input.
const STEPS_PER_INSTRUCTION: usize = 400;
/// How often a proof starts again because an assumption about a loop turned out false.
const ATTEMPTS: usize = 8;

/// Tries to prove that `result` is equivalent to `input`, taking the dialect's answers on trust.
///
/// `result` should be a clone of `input` that was then optimized, and `dialect` must be the one of
/// both. [`Options::with_check`](crate::Options::with_check) arranges that. Functions that were
/// built apart are proved only if they have the same branches. A malformed one gives
/// [`Verdict::Unknown`]. A later release may prove what this one leaves unknown.
pub fn check(input: &Function, result: &Function, dialect: &mut dyn Dialect) -> Verdict {
    let _span = tracing::debug_span!("check").entered();
    if let Err(error) = input.verify().and_then(|()| result.verify()) {
        return Verdict::Unknown { reason: format!("a function is malformed: {error}") };
    }
    let (input, result) = (Code::new(input, dialect), Code::new(result, dialect));
    if !input.parameter_types().eq(result.parameter_types()) {
        return Verdict::Unknown { reason: "the functions have different parameters".into() };
    }
    match prove_equivalent(&input, &result, dialect) {
        Ok(()) => Verdict::Proved,
        Err(failure) => refute::refute(&input, &result, dialect).unwrap_or_else(|| {
            Verdict::Unknown { reason: failure.message(input.function, result.function, dialect) }
        }),
    }
}

/// Tries the eager strategy, then the lazy one. Each starts again whenever an induction hypothesis
/// fails, and then avoids that hypothesis, and once if the result turns out to speculate.
fn prove_equivalent(input: &Code, result: &Code, dialect: &mut dyn Dialect) -> Result<(), Failure> {
    let budget = &mut Budget::new(STEPS + STEPS_PER_INSTRUCTION * (input.size + result.size) / 2);
    let graph = &Graph::new(Product::new(input, result, budget)?, budget)?;
    let ours = PhiPlacement::new(input, Version::Input, graph, budget)?;
    let theirs = PhiPlacement::new(result, Version::Result, graph, budget)?;
    let mut strategy =
        Strategy { is_eager: true, allows_speculation: false, failed_hypotheses: Vec::new() };
    loop {
        let (known, allowed) = (strategy.failed_hypotheses.len(), strategy.allows_speculation);
        let mut proof = Proof::new(input, result, graph, &mut strategy, dialect, budget)?;
        proof.evaluate(result, &theirs, Version::Result)?;
        proof.terms.close_result();
        let outcome = proof.evaluate(input, &ours, Version::Input);
        let Err(failure) = outcome.and_then(|()| proof.check_safety(input, result)) else {
            return Ok(());
        };
        let failed = strategy.failed_hypotheses.len();
        if allowed == strategy.allows_speculation && (failed == known || failed >= ATTEMPTS) {
            if !strategy.is_eager {
                return Err(failure);
            }
            strategy = Strategy { is_eager: false, failed_hypotheses: Vec::new(), ..strategy };
        }
        tracing::debug!(
            "starting again: {}",
            failure.message(input.function, result.function, dialect)
        );
    }
}
