//! The independent checker: a proof that a result does what its input does.
//!
//! It shares the IR and the dialect's answers with the passes, and nothing else. The origins and
//! trails left in the result steer the search, but no step rests on them. The steps:
//!
//! 1. `product` pairs the effects, branches and returns of the two functions in one graph.
//! 2. `follow` turns both into `terms` over that graph, in which equal expressions are one.
//! 3. `prove` shows that paired instructions get equal operands, and that each branch which the
//!    result lacks goes the way that the result went. Its tactics are in `matching`, `rewrite` and
//!    `induction`.
//! 4. `risks` and `anticipate` show that computations which may fail run neither too early nor
//!    too late.
//! 5. If any of that fails, `refute` looks for a run in which the two functions part.
//!
//! `docs/checker.md` says what is proved and what is trusted.

mod anticipate;
mod budget;
mod code;
mod expression;
mod facts;
mod follow;
mod graph;
mod induction;
mod joins;
mod matching;
mod memory;
mod notes;
mod product;
mod proof;
mod prove;
mod reduce;
mod refute;
mod rewrite;
mod risks;
mod route;
mod terms;
mod variables;

use crate::ir::{Dialect, Function, Inst};
use budget::{Budget, Doubt};
use code::{Code, Version};
use graph::Graph;
use product::Product;
use proof::{Proof, Strategy};
use variables::Joined;

/// The steps that a proof may take for any function,
const STEPS: usize = 200_000;
/// and for each instruction, edge and φ input.
const STEPS_PER_INSTRUCTION: usize = 400;
/// How often a proof starts again because an assumption about a loop turned out false.
const ATTEMPTS: usize = 8;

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
        /// The input's instruction at which they part.
        inst: Inst,
        /// How they differ, in words that may change from release to release.
        reason: String,
    },
}

/// Tries to prove that `result` is equivalent to `input`.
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
        Err(reason) => {
            refute::refute(&input, &result, dialect).unwrap_or(Verdict::Unknown { reason })
        }
    }
}

/// Tries eagerly first, and then with care. Each way starts again while it learns of an assumption
/// to avoid.
fn prove_equivalent(input: &Code, result: &Code, dialect: &mut dyn Dialect) -> Result<(), Doubt> {
    let budget = &mut Budget::new(STEPS + STEPS_PER_INSTRUCTION * (input.size + result.size) / 2);
    let graph = &Graph::new(Product::new(input, result, budget)?, budget)?;
    let ours = Joined::new(input, Version::Input, graph, budget)?;
    let theirs = Joined::new(result, Version::Result, graph, budget)?;
    let mut strategy = Strategy { is_eager: true, bad_debts: Vec::new() };
    loop {
        let known = strategy.bad_debts.len();
        let mut proof = Proof::new(input, result, graph, &mut strategy, dialect, budget)?;
        proof.follow(result, &theirs, Version::Result)?;
        proof.terms.close_result();
        let outcome = proof.follow(input, &ours, Version::Input);
        let Err(doubt) = outcome.and_then(|()| proof.audit_risks(input, result)) else {
            return Ok(());
        };
        if [known, ATTEMPTS].contains(&strategy.bad_debts.len()) {
            if !strategy.is_eager {
                return Err(doubt);
            }
            strategy = Strategy { is_eager: false, bad_debts: Vec::new() };
        }
        tracing::debug!(doubt, "starting again");
    }
}
