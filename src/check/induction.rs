//! Splitting a claim at a join, which is an induction over time.
//!
//! The claim is assumed for earlier arrivals at the join, and proved on each inedge. An inedge that
//! the input has not been followed to yet becomes a debt.

use super::graph::Moment;
use super::notes::{Claim, Note};
use super::product::Node;
use super::proof::Proof;
use super::prove::Goal;
use super::terms::Shape;
use crate::ir::Value;
use smallvec::SmallVec;

/// How many splits of computations at one join may be under way. It ends the regress of a false
/// claim round a loop.
const LAPS: u8 = 3;

/// How many of a goal's terms and operands are searched for facts that a join has lost.
const TERMS_SEARCHED: usize = 16;

/// A split that is under way.
#[derive(Clone, Copy)]
pub(super) struct Split {
    pub join: Node,
    /// Whether it counts towards [`LAPS`].
    is_lap: bool,
}

/// A claim that was assumed at a join, and is still to be proved on the edge from a later node.
#[derive(Clone, Copy)]
pub(super) struct Debt {
    pub assumed: Goal,
    pub source: Node,
}

/// A goal, told by what is the same in each attempt at a proof.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Mark {
    join: Node,
    variable: Option<Value>,
    operand: Option<Value>,
    claim: Option<Claim>,
}

impl Proof<'_> {
    /// Assumes `goal` from `join` on, and adds a goal or a debt for each inedge.
    pub fn split(&mut self, goal: Goal, join: Node) -> Option<Split> {
        let assumed = Goal { node: join, ..goal };
        let is_lap = goal.terms().any(|term| self.terms[term].shape.has_operands());
        if self.search.laps[join] >= LAPS && is_lap
            || self.strategy.bad_debts.contains(&self.mark_of(assumed))
        {
            return None;
        }
        self.search.laps[join] += u8::from(is_lap);
        self.notes.add(goal.term, Note::Proved(goal.claim), Moment::start(join));
        for &source in self.graph.predecessors(join).iter().rev() {
            let debt = Debt { assumed, source };
            if source < self.followed {
                let goal = self.goal_of(debt);
                self.search.add(goal);
            } else {
                self.search.debts.push(debt);
            }
            self.budget.spend(1);
        }
        Some(Split { join, is_lap })
    }

    /// Ends a split, whether or not it worked.
    pub fn leave_split(&mut self, split: Split) {
        self.search.laps[split.join] -= u8::from(split.is_lap);
    }

    /// If `goal`, which was proved at `join`, pairs a term with a φ of the result, notes the term.
    pub fn note_pairing(&mut self, goal: Goal, join: Node) {
        let ours = self.terms[goal.term];
        if let Claim::Becomes(phi) = goal.claim
            && self.terms[phi].shape == Shape::Phi
            && matches!(ours.shape, Shape::Computation | Shape::Phi)
            && !ours.is_partial
        {
            self.notes.add(phi, Note::StandsFor(goal.term), Moment::start(join));
        }
    }

    /// Terms of the input are numbered anew in each attempt, so only the result's are kept.
    pub fn mark_of(&self, goal: Goal) -> Mark {
        let is_stable = |claim: &Claim| match *claim {
            Claim::Becomes(other) => self.terms.is_of_result(other),
            Claim::Takes(_) => true,
        };
        let claim = Some(goal.claim).filter(is_stable);
        let operand = self.terms.data(goal.term).and_then(|data| data.args.first().copied());
        let operand = operand.filter(|&operand| self.terms.is_of_result(operand));
        Mark { join: goal.node, variable: self.phis.variables[goal.term], operand, claim }
    }

    /// What must hold at the end of the debt's source.
    pub fn goal_of(&mut self, Debt { assumed, source }: Debt) -> Goal {
        self.map(assumed, source, |this, term, site| this.rename(term, assumed.node, site))
    }

    /// The latest join above the goal's node where a fact about its terms, or about their operands,
    /// was lost because it holds on some inedges only.
    pub fn join_of_facts(&mut self, goal: Goal) -> Option<Node> {
        let (born, mut scopes) = (self.born(goal), self.scopes_of_lost_facts(goal));
        let mut join = goal.node;
        while !scopes.is_empty() && Moment::start(join) > born && self.budget.spend(scopes.len()) {
            let above = self.graph.idom(join);
            let is_between = |&scope: &Node| above < scope && scope < join;
            if self.graph.is_join(join) && scopes.iter().any(is_between) {
                return Some(join);
            }
            scopes.retain(|scope| born.node() < *scope && *scope < above);
            join = above;
        }
        None
    }

    /// The nodes from which facts about the goal's terms hold that do not hold at its node.
    fn scopes_of_lost_facts(&self, goal: Goal) -> SmallVec<[Node; 16]> {
        let mut terms: SmallVec<[Value; TERMS_SEARCHED]> = goal.terms().collect();
        let mut scopes = SmallVec::new();
        for next in 0..TERMS_SEARCHED {
            let Some(&term) = terms.get(next) else { break };
            terms.extend_from_slice(self.terms.data(term).map_or(&[], |data| &data.args));
            for (note, since) in self.notes.all(term) {
                let is_fact = matches!(note, Note::Equals(_) | Note::Tested(..));
                if is_fact && !self.graph.has_passed(since, goal.node) {
                    scopes.push(since.node());
                }
            }
        }
        scopes
    }
}
