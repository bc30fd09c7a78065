//! The goals of a proof, and the stack on which the search keeps them.

use super::facts::Claim;
use super::site::Effort;
use crate::check::product::{Node, Point};
use crate::ir::{Set, Value};

/// A claim about a term of the input, to be proved at a node.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Goal {
    pub term: Value,
    pub claim: Claim,
    pub node: Node,
}

impl Goal {
    /// The input's term, and the result's if there is one.
    pub fn terms(self) -> impl Iterator<Item = Value> {
        let other = if let Claim::RefinedBy(other) = self.claim { Some(other) } else { None };
        [self.term].into_iter().chain(other)
    }
}

/// A split that is under way.
#[derive(Clone, Copy)]
pub(crate) struct Split {
    pub join: Node,
    /// Whether it counts towards the limit on nested splits.
    pub is_unrolling: bool,
}

/// A claim that was assumed at a join, and is still to be proved on the edge from a later node.
#[derive(Clone, Copy)]
pub(crate) struct Obligation {
    pub assumed: Goal,
    pub source: Node,
}

/// Identifies a goal across attempts at a proof.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct GoalKey {
    pub join: Node,
    pub variable: Option<Value>,
    pub operand: Option<Value>,
    pub claim: Option<Claim>,
}

/// A goal that is being worked on.
pub(crate) struct Frame {
    pub goal: Goal,
    /// The most effort with which its terms have been normalized.
    pub normalized: Option<Effort>,
    /// How many tactics have been tried.
    pub tried: usize,
    pub split: Option<Split>,
    /// The point from which the proof so far holds.
    pub since: Point,
    /// How many goals, facts and obligations there were before it.
    pub marks: (usize, usize, usize),
}

#[derive(Default)]
pub(crate) struct Search {
    /// The goals that wait, each with the effort with which it has been normalized.
    pub goals: Vec<(Goal, Option<Effort>)>,
    pub frames: Vec<Frame>,
    /// The goals that have failed, or are being worked on.
    pub blocked: Set<Goal>,
    /// For each join, how many splits of computations are open there.
    pub unrollings: Vec<u8>,
    /// The obligations that the last proof has left.
    pub obligations: Vec<Obligation>,
}

impl Search {
    /// Adds a goal that the innermost one needs.
    pub fn add(&mut self, goal: Goal) {
        self.goals.push((goal, None));
    }
}
