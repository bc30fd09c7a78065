//! Case splits at a join. At a loop header, a split is an induction over the trips.
//!
//! The claim is assumed for earlier arrivals at the join, and proved on each inedge. For an inedge
//! that has not been evaluated yet, such as a back edge, that is left as a proof obligation.

use crate::check::product::{Node, Point};
use crate::check::tables::{Claim, Fact, Goal, GoalKey, Obligation, Proof, Split, TermKind};
use crate::ir::Value;
use smallvec::SmallVec;

/// At most this many splits of computations nest at one join. With no limit, a false claim would be
/// unrolled round a loop for ever.
const UNROLLINGS: u8 = 3;

/// How many of a goal's terms and operands are searched for facts that a join has lost.
const TERMS_SEARCHED: usize = 16;

impl Proof<'_> {
    /// Assumes `goal` from `join` on, and adds a goal or an obligation for each inedge.
    pub fn split(&mut self, goal: Goal, join: Node) -> Option<Split> {
        let assumed = Goal { node: join, ..goal };
        let is_unrolling = goal.terms().any(|term| self.terms[term].kind.has_operands());
        if self.search.unrollings[join] >= UNROLLINGS && is_unrolling
            || self.strategy.failed_hypotheses.contains(&self.key_of(assumed))
        {
            return None;
        }
        self.search.unrollings[join] += u8::from(is_unrolling);
        self.facts.add(goal.term, Fact::Proved(goal.claim), Point::start(join));
        for &source in self.graph.predecessors(join).iter().rev() {
            let obligation = Obligation { assumed, source };
            if source < self.evaluated {
                let goal = self.goal_of(obligation);
                self.search.add(goal);
            } else {
                self.search.obligations.push(obligation);
            }
            self.budget.spend(1);
        }
        Some(Split { join, is_unrolling })
    }

    /// Ends a split, whether or not it worked.
    pub fn leave_split(&mut self, split: Split) {
        self.search.unrollings[split.join] -= u8::from(split.is_unrolling);
    }

    /// If `goal`, which was proved at `join`, pairs a term with a φ of the result, records the pair.
    pub fn record_pairing(&mut self, goal: Goal, join: Node) {
        let ours = self.terms[goal.term];
        if let Claim::RefinedBy(phi) = goal.claim
            && self.terms[phi].kind == TermKind::Phi
            && matches!(ours.kind, TermKind::Computation | TermKind::Phi)
            && !ours.uses_undefined
        {
            self.facts.add(phi, Fact::Replaces(goal.term), Point::start(join));
        }
    }

    /// The key of `goal`. Terms of the input are renumbered in each attempt, so it holds none.
    pub fn key_of(&self, goal: Goal) -> GoalKey {
        let is_stable = |claim: &Claim| match *claim {
            Claim::RefinedBy(other) => self.terms.is_of_result(other),
            Claim::Takes(_) => true,
        };
        let claim = Some(goal.claim).filter(is_stable);
        let operand = self.terms.data(goal.term).and_then(|data| data.args.first().copied());
        let operand = operand.filter(|&operand| self.terms.is_of_result(operand));
        GoalKey { join: goal.node, variable: self.phis.variables[goal.term], operand, claim }
    }

    /// The hypothesis, renamed into the predecessor that the obligation is for.
    pub fn goal_of(&mut self, Obligation { assumed, source }: Obligation) -> Goal {
        self.map(assumed, source, |this, term, site| this.rename(term, assumed.node, site))
    }

    /// The latest join above the goal's node where a fact about its terms, or about their operands,
    /// was lost because it holds on some inedges only.
    pub fn join_of_facts(&mut self, goal: Goal) -> Option<Node> {
        let (defined, mut scopes) = (self.defined(goal), self.scopes_of_lost_facts(goal));
        let mut join = goal.node;
        while !scopes.is_empty() && Point::start(join) > defined && self.budget.spend(scopes.len())
        {
            let above = self.graph.idom(join);
            let is_between = |&scope: &Node| above < scope && scope < join;
            if self.graph.is_join(join) && scopes.iter().any(is_between) {
                return Some(join);
            }
            scopes.retain(|scope| defined.node() < *scope && *scope < above);
            join = above;
        }
        None
    }

    /// Where those facts about the goal's terms start that do not dominate the goal's node.
    fn scopes_of_lost_facts(&self, goal: Goal) -> SmallVec<[Node; 16]> {
        let mut terms: SmallVec<[Value; TERMS_SEARCHED]> = goal.terms().collect();
        let mut scopes = SmallVec::new();
        for next in 0..TERMS_SEARCHED {
            let Some(&term) = terms.get(next) else { break };
            terms.extend_from_slice(self.terms.data(term).map_or(&[], |data| &data.args));
            for (fact, since) in self.facts.all(term) {
                let is_from_branch = matches!(fact, Fact::Equals(_) | Fact::Tested(..));
                if is_from_branch && !self.graph.point_dominates(since, goal.node) {
                    scopes.push(since.node());
                }
            }
        }
        scopes
    }
}
