//! The state of one attempt at a proof. Each of the other modules adds the methods of its step.

use super::budget::{Budget, Doubt};
use super::code::Code;
use super::expression::Expression;
use super::graph::{Graph, Moment};
use super::induction::Mark;
use super::joins::Phis;
use super::memory::Memory;
use super::notes::Notes;
use super::product::Node;
use super::prove::Search;
use super::rewrite::Rewritten;
use super::risks::Risks;
use super::terms::Terms;
use crate::ir::{Dialect, Inst, Map, Value};

/// What differs from one attempt to the next.
pub(super) struct Strategy {
    /// Whether the input's computations are replaced by the result's as soon as that is allowed.
    /// That is fast, but may give up a flag or a form that is needed later.
    pub is_eager: bool,
    /// The assumptions that earlier attempts could not make good.
    pub bad_debts: Vec<Mark>,
}

pub(super) struct Proof<'a> {
    pub graph: &'a Graph,
    pub strategy: &'a mut Strategy,
    pub dialect: &'a mut dyn Dialect,
    pub budget: &'a mut Budget,
    pub terms: Terms,
    pub memory: Memory,
    pub notes: Notes,
    pub phis: Phis,
    pub risks: Risks,
    pub search: Search,
    pub rewritten: Rewritten,
    /// Each node's anchor as an instruction on terms: as the result runs it, and as the input does
    /// if its terms differ. Either may tell the dialect more.
    pub anchors: Vec<[Option<Inst>; 2]>,
    /// The nodes below this number have been followed to their ends.
    pub followed: Node,
    /// For each node, once asked, whether it is known that no run gets there.
    pub unreachable: Vec<Option<bool>>,
    /// The form that a term last had in the input before a rule gave it, and from when on.
    pub unfolded: Map<Value, (Expression, Moment)>,
    /// The latest moment from which a note holds that the step in hand has used.
    pub relied: Moment,
}

impl<'a> Proof<'a> {
    pub fn new(
        input: &Code,
        result: &Code,
        graph: &'a Graph,
        strategy: &'a mut Strategy,
        dialect: &'a mut dyn Dialect,
        budget: &'a mut Budget,
    ) -> Result<Self, Doubt> {
        Ok(Self {
            terms: Terms::new(input.parameter_types(), input.size),
            memory: Memory::new(graph, result, budget)?,
            notes: Notes::default(),
            phis: Phis::default(),
            risks: Risks::default(),
            search: Search::default(),
            rewritten: Rewritten::default(),
            anchors: vec![[None; 2]; graph.nodes().len()],
            followed: 0,
            unreachable: Vec::new(),
            unfolded: Map::default(),
            relied: Moment::default(),
            graph,
            strategy,
            dialect,
            budget,
        })
    }

    /// Gives what was found, and remembers that the proof in hand holds only from then on.
    #[inline]
    pub fn rely_on<T>(&mut self, found: Option<(T, Moment)>) -> Option<T> {
        let (what, since) = found?;
        self.relied = self.relied.max(since);
        Some(what)
    }

    /// Gives up with `reason`, or with the lack of steps if that is why a search failed.
    pub fn doubt<T>(&mut self, reason: String) -> Result<T, Doubt> {
        self.budget.charge(0)?;
        Err(reason)
    }

    /// How `term` reads in a trace.
    pub fn name(&self, term: Value) -> String {
        self.terms.describe(self.dialect, term, 3)
    }
}
