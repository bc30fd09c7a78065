//! The data of one attempt at a proof. The tables hold no reasoning: the layers above add that, as
//! methods of [`Proof`].

mod executions;
mod expression;
mod facts;
mod goals;
mod memo;
mod memory;
mod phis;
mod site;
mod terms;

pub(crate) use executions::{Execution, Executions};
pub(crate) use expression::Expression;
pub(crate) use facts::{Claim, Fact};
pub(crate) use goals::{Frame, Goal, GoalKey, Obligation, Split};
pub(crate) use site::{Direction, Effort, Site};
pub(crate) use terms::{Term, TermKind, Terms};

use crate::check::budget::Budget;
use crate::check::code::Code;
use crate::check::failure::{Failure, Subject};
use crate::check::product::{Graph, Node, Point};
use crate::ir::{Dialect, Inst, Map, Value};
use facts::Facts;
use goals::Search;
use memo::Rewritten;
use memory::Memory;
use phis::Phis;

/// What differs from one attempt to the next.
pub(crate) struct Strategy {
    /// Whether the input's computations are replaced by the result's as soon as that is allowed.
    /// That is fast, but may give up a flag or a form that is needed later.
    pub is_eager: bool,
    /// Whether the result may run a read that the dialect calls safe. Such a read may stand for an
    /// earlier one, so the result's reads then pass only the writes that they may move down past.
    pub allows_speculation: bool,
    /// The induction hypotheses whose step an earlier attempt failed to prove.
    pub failed_hypotheses: Vec<GoalKey>,
}

pub(crate) struct Proof<'a> {
    pub graph: &'a Graph,
    pub strategy: &'a mut Strategy,
    pub dialect: &'a mut dyn Dialect,
    pub budget: &'a mut Budget,
    pub terms: Terms,
    pub memory: Memory,
    pub facts: Facts,
    pub phis: Phis,
    pub executions: Executions,
    /// The input's reads so far, each with its node.
    pub reads: Vec<(Value, Node)>,
    pub search: Search,
    pub rewritten: Rewritten,
    /// Each node's anchor as an instruction on terms: as the result runs it, and as the input does
    /// if its terms differ. Either may tell the dialect more.
    pub anchors: Vec<[Option<Inst>; 2]>,
    /// Whether all values have been proved equal, and only the safety of motion is left.
    pub is_checking_safety: bool,
    /// The nodes below this number have been evaluated to their ends.
    pub evaluated: Node,
    /// For each node, once asked, whether it is known to be unreachable.
    pub unreachable: Vec<Option<bool>>,
    /// The form that a term last had in the input before a rule gave it, and from when on.
    pub unfolded: Map<Value, (Expression, Point)>,
    /// The current step holds from this point on: the latest start of any fact that it has used.
    pub valid_from: Point,
}

impl<'a> Proof<'a> {
    pub fn new(
        input: &Code,
        result: &Code,
        graph: &'a Graph,
        strategy: &'a mut Strategy,
        dialect: &'a mut dyn Dialect,
        budget: &'a mut Budget,
    ) -> Result<Self, Failure> {
        Ok(Self {
            terms: Terms::new(input.parameter_types(), input.size),
            memory: Memory::new(graph, result, budget)?,
            facts: Facts::default(),
            phis: Phis::default(),
            executions: Executions::default(),
            reads: Vec::new(),
            search: Search::default(),
            rewritten: Rewritten::default(),
            anchors: vec![[None; 2]; graph.nodes().len()],
            is_checking_safety: false,
            evaluated: 0,
            unreachable: Vec::new(),
            unfolded: Map::default(),
            valid_from: Point::default(),
            graph,
            strategy,
            dialect,
            budget,
        })
    }

    /// Unwraps a fact, and limits the current step to where that fact holds.
    #[inline]
    pub fn rely_on<T>(&mut self, found: Option<(T, Point)>) -> Option<T> {
        let (what, since) = found?;
        self.valid_from = self.valid_from.max(since);
        Some(what)
    }

    /// Gives up with `reason`, unless the budget ran out, which is then the reason.
    pub fn fail<T>(&mut self, subject: Subject, reason: impl Into<String>) -> Result<T, Failure> {
        self.budget.charge(0)?;
        Err(Failure::new(subject, reason))
    }

    /// How `term` reads in a trace.
    pub fn name(&self, term: Value) -> String {
        self.terms.describe(self.dialect, term, 3)
    }
}
