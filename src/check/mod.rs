//! The independent checker: a proof that a result does what its input does.
//!
//! It shares the IR and the dialect's answers with the passes, and nothing else. The origins and
//! trails left in the result steer the search, but no step rests on them. The steps:
//!
//! 1. `product` pairs the effects, branches and returns of the two functions in one graph.
//! 2. `follow` turns both into `terms` over that graph, in which equal expressions are one.
//! 3. `prove` shows that paired instructions get equal operands, and that each branch which the
//!    result lacks goes the way that the result went.
//! 4. `risks` shows that computations which may fail run no earlier and no later than they may.
//! 5. If any of that fails, `refute` looks for a run in which the two functions part.
//!
//! `docs/checker.md` says what is proved and what is trusted.

mod budget;
mod code;
mod facts;
mod follow;
mod graph;
mod joins;
mod matching;
mod memory;
mod notes;
mod product;
mod prove;
mod refute;
mod rewrite;
mod risks;
mod route;
mod terms;
mod variables;
#[cfg(test)]
mod wrong_edits;

use crate::ir::{Dialect, Function, Inst, Side, Type, Value};
use budget::{Budget, Doubt};
use code::{Code, Version};
use graph::{Graph, Moment};
use product::{Node, Product};
use variables::Joined;

/// The steps that a proof may take: so many for any function, and so many more for each instruction.
const STEPS: (usize, usize) = (200_000, 400);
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
///
/// `result` should be a clone of `input` that was then optimized, and `dialect` must be the one of
/// both. [`Options::with_check`](crate::Options::with_check) arranges that.
pub fn check(input: &Function, result: &Function, dialect: &mut dyn Dialect) -> Verdict {
    let _span = tracing::debug_span!("check").entered();
    if let Err(error) = input.verify().and_then(|()| result.verify()) {
        return Verdict::Unknown { reason: format!("a function is malformed: {error}") };
    }
    if !parameter_types(input).eq(parameter_types(result)) {
        return Verdict::Unknown { reason: "the functions have different parameters".into() };
    }
    let (input, result) = (Code::new(input, dialect), Code::new(result, dialect));
    match prove_equivalent(&input, &result, dialect) {
        Ok(()) => Verdict::Proved,
        Err(reason) => {
            refute::refute(&input, &result, dialect).unwrap_or(Verdict::Unknown { reason })
        }
    }
}

fn parameter_types(function: &Function) -> impl Iterator<Item = Type> + Clone {
    function.parameters().iter().map(|&value| function.type_of(value))
}

fn prove_equivalent(input: &Code, result: &Code, dialect: &mut dyn Dialect) -> Result<(), Doubt> {
    let budget = &mut Budget::new(STEPS.0 + STEPS.1 * (input.size + result.size) / 2);
    let graph = &Graph::new(Product::new(input, result, budget)?, budget)?;
    let ours = Joined::new(input, Version::Input, graph, budget)?;
    let theirs = Joined::new(result, Version::Result, graph, budget)?;
    let (mut bad_debts, mut is_eager) = (Vec::new(), true);
    loop {
        let known = bad_debts.len();
        let mut proof = Proof {
            terms: terms::Terms::new(parameter_types(input.function), input.size),
            memory: memory::Memory::new(graph, result, budget)?,
            anchors: vec![[None; 2]; graph.nodes().len()],
            notes: Default::default(),
            phis: Default::default(),
            risks: Default::default(),
            search: Default::default(),
            followed: 0,
            relied: Moment::default(),
            rewritten: Side::default(),
            rewriting: 0,
            pairs: Vec::new(),
            unreachable: Vec::new(),
            bad_debts: &mut bad_debts,
            is_eager,
            graph,
            dialect,
            budget,
        };
        proof.follow(result, &theirs, Version::Result)?;
        proof.terms.close_result();
        let outcome = proof.follow(input, &ours, Version::Input);
        let Err(doubt) = outcome.and_then(|()| proof.audit_risks(input, result)) else {
            return Ok(());
        };
        if bad_debts.len() == known || bad_debts.len() == ATTEMPTS {
            if !std::mem::take(&mut is_eager) {
                return Err(doubt);
            }
            bad_debts.clear();
        }
        tracing::debug!(doubt, "starting again");
    }
}

/// One attempt at a proof. Each module adds the methods of its own step.
struct Proof<'a> {
    graph: &'a Graph,
    dialect: &'a mut dyn Dialect,
    budget: &'a mut Budget,
    terms: terms::Terms,
    memory: memory::Memory,
    notes: notes::Notes,
    phis: joins::Phis,
    risks: risks::Risks,
    search: prove::Search,
    /// Each node's anchor as an instruction on terms: as the result runs it, and as the input does
    /// if its terms differ. Either may tell the dialect more.
    anchors: Vec<[Option<Inst>; 2]>,
    /// Whether the input's computations are replaced by the result's as soon as that is allowed.
    /// That is fast, but may give up a flag or a form that is needed later.
    is_eager: bool,
    /// The nodes below this number have been followed to their ends.
    followed: Node,
    /// The assumptions that earlier attempts could not make good.
    bad_debts: &'a mut Vec<joins::Mark>,
    /// For each node, once asked, whether it is known that no run gets there.
    unreachable: Vec<Option<bool>>,
    /// The latest moment from which a note holds that the step in hand has used.
    relied: Moment,
    /// What each term became in the pass with the given number, and the number of the latest pass.
    rewritten: Side<Value, (u32, Option<Value>)>,
    rewriting: u32,
    /// Room for the equalities that one edge brings.
    pairs: Vec<(Value, Value)>,
}
