//! The search for a proof of one claim about a term at a node.
//!
//! A claim that is not evident is reduced to others by the first tactic that works. Splitting at a
//! join is an induction over time: the claim is assumed for earlier arrivals there, and proved on
//! each inedge. An inedge that the input has not been followed to yet becomes a debt.

use super::Proof;
use super::graph::Moment;
use super::notes::{Claim, Note};
use super::product::Node;
use super::rewrite::{Effort, Site};
use super::terms::Shape;
use crate::ir::{Set, Value};

/// How many splits of computations at one join may be under way. It ends the regress of a false
/// claim round a loop.
const LAPS: u8 = 3;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Goal {
    pub term: Value,
    pub claim: Claim,
    pub node: Node,
}

/// A claim that was assumed at a join, and is still to be proved on the edge from a later node.
#[derive(Clone, Copy)]
pub(super) struct Debt {
    pub assumed: Goal,
    pub source: Node,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Tactic {
    /// The operators are the same, and so are the operands.
    Congruence,
    /// The operators are the same once the first two operands are exchanged.
    Swap,
    Normalize(Effort),
    /// A read has the address of the last write.
    Reload,
    /// A branch repeats an earlier test.
    Retest,
    /// The claim holds on each inedge of the latest join that its terms depend on.
    Split,
    /// It holds on each inedge of a later join, because of what branches found on the way.
    SplitForFacts,
    /// No run gets there. The optimizer may have relied on anything, and not have removed the node.
    Unreachable,
}

const TACTICS: [Tactic; 9] = [
    Tactic::Congruence,
    Tactic::Swap,
    Tactic::Normalize(Effort::Least),
    Tactic::Normalize(Effort::Full),
    Tactic::Reload,
    Tactic::Retest,
    Tactic::Split,
    Tactic::SplitForFacts,
    Tactic::Unreachable,
];

/// A goal that is being worked on.
struct Frame {
    goal: Goal,
    /// The most effort with which its terms have been normalized.
    normalized: Option<Effort>,
    /// How many tactics have been tried.
    tried: usize,
    /// The join that it is split at, and whether that counts as a lap.
    split: Option<(Node, bool)>,
    /// The moment from which the proof so far holds.
    since: Moment,
    /// How many goals, notes and debts there were before it.
    marks: (usize, usize, usize),
}

#[derive(Default)]
pub(super) struct Search {
    goals: Vec<(Goal, Option<Effort>)>,
    frames: Vec<Frame>,
    /// The goals that have failed, or are being worked on.
    barred: Set<Goal>,
    laps: Vec<u8>,
    /// The debts that the last proof has left.
    pub debts: Vec<Debt>,
}

impl Search {
    /// Adds a goal that the innermost one needs.
    pub fn add(&mut self, goal: Goal) {
        self.goals.push((goal, None));
    }
}

impl Proof<'_> {
    /// Tries to prove that the input's term `ours` may become the result's term `theirs`.
    #[inline]
    pub fn refines(&mut self, ours: Value, theirs: Value, node: Node) -> bool {
        ours == theirs || self.prove(Goal { term: ours, claim: Claim::Becomes(theirs), node })
    }

    pub fn prove(&mut self, root: Goal) -> bool {
        self.search.barred.clear();
        self.search.laps.resize(self.graph.nodes().len(), 0);
        self.search.add(root);
        loop {
            let done = self.search.frames.last().map_or(0, |frame| frame.marks.0);
            self.relied = Moment::default();
            if self.search.goals.len() == done {
                let Some(frame) = self.search.frames.pop() else { return true };
                self.conclude(&frame);
            } else if let Some((goal, normalized)) = self.search.goals.pop()
                && !self.is_evident(goal)
            {
                let marks = (self.search.goals.len(), self.notes.mark(), self.search.debts.len());
                let tried = if self.search.barred.insert(goal) { 0 } else { TACTICS.len() };
                let since = Moment::default();
                self.search.frames.push(Frame {
                    goal,
                    normalized,
                    tried,
                    split: None,
                    since,
                    marks,
                });
                if !self.backtrack() {
                    return false;
                }
            }
            if let Some(frame) = self.search.frames.last_mut() {
                frame.since = frame.since.max(self.relied);
            }
        }
    }

    /// Notes a lemma, for all the nodes where its proof holds.
    fn conclude(&mut self, frame: &Frame) {
        self.search.barred.remove(&frame.goal);
        if let Some((join, is_lap)) = frame.split {
            self.search.laps[join] -= u8::from(is_lap);
            self.relied = Moment::start(join);
            if let Claim::Becomes(phi) = frame.goal.claim
                && !self.terms[frame.goal.term].is_partial
                && (self.terms[frame.goal.term].shape, self.terms[phi].shape)
                    == (Shape::Computation, Shape::Phi)
            {
                self.notes.add(phi, Note::StandsFor(frame.goal.term), self.relied);
            }
        } else {
            self.relied = frame.since.max(self.born(frame.goal));
            self.notes.add(frame.goal.term, Note::Proved(frame.goal.claim), self.relied);
        }
    }

    /// Starts the next tactic of the innermost goal that has one left.
    fn backtrack(&mut self) -> bool {
        while let Some(mut frame) = self.search.frames.pop() {
            let (goals, notes, debts) = frame.marks;
            self.search.goals.truncate(goals);
            // Lemmas stay, unless they may rest on an assumption that is given up.
            if frame.split.is_some() || self.search.debts.len() > debts {
                self.notes.rewind(notes);
                self.search.debts.truncate(debts);
            }
            if let Some((join, is_lap)) = frame.split.take() {
                self.search.laps[join] -= u8::from(is_lap);
            }
            while let Some(&tactic) = TACTICS.get(frame.tried).filter(|_| self.budget.spend(2)) {
                frame.tried += 1;
                (frame.since, self.relied) = Default::default();
                if self.apply(tactic, &mut frame) {
                    tracing::trace!("{tactic:?}: {}", self.describe(frame.goal));
                    self.search.frames.push(frame);
                    return true;
                }
            }
            tracing::trace!("failed: {}", self.describe(frame.goal));
        }
        false
    }

    fn describe(&self, Goal { term, claim, node }: Goal) -> String {
        let name = |term| self.terms.describe(self.dialect, term, 3);
        match claim {
            Claim::Becomes(other) => format!("at {node}, {} becomes {}", name(term), name(other)),
            Claim::Takes(edge) => format!("at {node}, {} takes edge {edge}", name(term)),
        }
    }

    fn born(&self, goal: Goal) -> Moment {
        match goal.claim {
            Claim::Becomes(other) => self.terms[goal.term].born.max(self.terms[other].born),
            Claim::Takes(_) => self.terms[goal.term].born,
        }
    }

    fn is_evident(&mut self, Goal { term, claim, node }: Goal) -> bool {
        if claim == Claim::Becomes(term) || self.terms.is_undefined(term) {
            return true;
        }
        let lemma =
            self.notes.at(self.graph, term, node).find(|note| note.0 == Note::Proved(claim));
        if self.rely_on(lemma).is_some() {
            return true;
        }
        match claim {
            Claim::Becomes(other) => {
                self.representative(term, node) == self.representative(other, node)
            }
            Claim::Takes(edge) => self.terms.expression(term).is_some_and(|branch| {
                branch.args.iter().any(|&arg| self.terms.is_undefined(arg))
                    || self.dialect.taken_edge(&self.terms.function, branch.operation())
                        == Some(edge as usize)
            }),
        }
    }

    /// Adds the goals that `tactic` reduces the frame's goal to, if it applies.
    fn apply(&mut self, tactic: Tactic, frame: &mut Frame) -> bool {
        let goal = frame.goal;
        match tactic {
            Tactic::Congruence | Tactic::Swap => self.congruence(goal, tactic == Tactic::Swap),
            Tactic::Normalize(effort) => {
                if frame.normalized == Some(Effort::Full) || frame.normalized == Some(effort) {
                    return false;
                }
                let new = self
                    .map(goal, goal.node, |this, term, site| this.normalize(term, site, effort));
                self.search.goals.extend((new != goal).then_some((new, Some(effort))));
                new != goal
            }
            Tactic::Reload => self.reload(goal),
            Tactic::Retest => self.retest(goal),
            Tactic::Split => {
                let born = self.born(goal);
                !born.is_end() && self.graph.is_join(born.node()) && self.split(frame, born.node())
            }
            Tactic::SplitForFacts => {
                self.join_of_facts(goal).is_some_and(|join| self.split(frame, join))
            }
            Tactic::Unreachable => {
                let is_new_node =
                    self.search.frames.last().is_none_or(|outer| outer.split.is_some());
                let holds = is_new_node && self.is_unreachable(goal.node);
                self.relied = Moment::start(goal.node);
                holds
            }
        }
    }

    /// The goal at `node` about what `change` makes of the terms of `goal`.
    fn map(
        &mut self,
        goal: Goal,
        node: Node,
        change: impl Fn(&mut Self, Value, Site) -> Value,
    ) -> Goal {
        let claim = match goal.claim {
            Claim::Becomes(other) => Claim::Becomes(change(self, other, Site::result(node))),
            Claim::Takes(edge) => Claim::Takes(edge),
        };
        Goal { term: change(self, goal.term, Site::input(node)), claim, node }
    }

    fn split(&mut self, frame: &mut Frame, join: Node) -> bool {
        let assumed = Goal { node: join, ..frame.goal };
        let is_plain = |term| !self.terms[term].shape.has_operands();
        let is_lap = !is_plain(assumed.term)
            || matches!(assumed.claim, Claim::Becomes(other) if !is_plain(other));
        if self.search.laps[join] >= LAPS && is_lap
            || self.bad_debts.contains(&self.mark_of(assumed))
        {
            return false;
        }
        self.search.laps[join] += u8::from(is_lap);
        frame.split = Some((join, is_lap));
        self.notes.add(assumed.term, Note::Proved(assumed.claim), Moment::start(join));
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
        true
    }

    /// What must hold at the end of the debt's source.
    pub fn goal_of(&mut self, Debt { assumed, source }: Debt) -> Goal {
        self.map(assumed, source, |this, term, site| this.rename(term, assumed.node, site))
    }

    /// The latest join above the goal's node where a fact about its terms, or about their operands,
    /// was lost because it holds on some inedges only.
    fn join_of_facts(&mut self, goal: Goal) -> Option<Node> {
        let born = self.born(goal);
        let mut terms = smallvec::SmallVec::<[Value; 16]>::from_slice(&[goal.term]);
        if let Claim::Becomes(other) = goal.claim {
            terms.push(other);
        }
        let mut scopes = smallvec::SmallVec::<[Node; 16]>::new();
        for next in 0..terms.inline_size() {
            let Some(&term) = terms.get(next) else { break };
            terms.extend(
                self.terms.data(term).into_iter().flat_map(|data| data.args.iter().copied()),
            );
            let facts = self
                .notes
                .all(term)
                .filter(|note| matches!(note.0, Note::Equals(_) | Note::Tested(..)));
            let lost = facts.filter(|&(_, since)| !self.graph.has_passed(since, goal.node));
            scopes.extend(lost.map(|(_, since)| since.node()));
        }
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
}
