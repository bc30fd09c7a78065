//! The search for a proof of one claim about a term at a node.
//!
//! A claim that is not evident is reduced to others by the first tactic that works. The search
//! goes depth first, on a stack of its own, and backtracks.

use super::graph::Moment;
use super::induction::{Debt, Split};
use super::notes::{Claim, Note};
use super::product::Node;
use super::proof::Proof;
use super::reduce::{Effort, Site};
use crate::ir::{Set, Value};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Goal {
    pub term: Value,
    pub claim: Claim,
    pub node: Node,
}

impl Goal {
    /// The input's term, and the result's if there is one.
    pub fn terms(self) -> impl Iterator<Item = Value> {
        let other = if let Claim::Becomes(other) = self.claim { Some(other) } else { None };
        [self.term].into_iter().chain(other)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Tactic {
    /// The operators are the same, and so are the operands.
    Congruence,
    /// The operators are the same once the first two operands are exchanged.
    Swap,
    /// The terms are rewritten with all that is known.
    Normalize(Effort),
    /// A read has the address of the last write.
    Reload,
    /// A branch repeats an earlier test.
    Retest,
    /// The optimizer applied the dialect's rules in another order.
    Refold,
    /// The optimizer put for an operand what a branch found it equal to.
    Substitute,
    /// The claim holds on each inedge of the latest join that its terms depend on.
    Split,
    /// It holds on each inedge of a later join, because of what branches found on the way.
    SplitForFacts,
    /// No run gets there. The optimizer may have relied on anything, and not have removed the node.
    Unreachable,
}

const TACTICS: [Tactic; 11] = [
    Tactic::Congruence,
    Tactic::Swap,
    Tactic::Normalize(Effort::Least),
    Tactic::Normalize(Effort::Full),
    Tactic::Reload,
    Tactic::Retest,
    Tactic::Refold,
    Tactic::Split,
    Tactic::SplitForFacts,
    Tactic::Substitute,
    Tactic::Unreachable,
];

/// A goal that is being worked on.
struct Frame {
    goal: Goal,
    /// The most effort with which its terms have been normalized.
    normalized: Option<Effort>,
    /// How many tactics have been tried.
    tried: usize,
    split: Option<Split>,
    /// The moment from which the proof so far holds.
    since: Moment,
    /// How many goals, notes and debts there were before it.
    marks: (usize, usize, usize),
}

#[derive(Default)]
pub(super) struct Search {
    /// The goals that wait, each with the effort with which it has been normalized.
    goals: Vec<(Goal, Option<Effort>)>,
    frames: Vec<Frame>,
    /// The goals that have failed, or are being worked on.
    barred: Set<Goal>,
    /// For each join, how many splits there count as laps.
    pub laps: Vec<u8>,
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

    /// Tries to prove `root`. A proof may leave debts, which the caller must settle.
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
                self.open(goal, normalized);
                if !self.backtrack() {
                    return false;
                }
            }
            if let Some(frame) = self.search.frames.last_mut() {
                frame.since = frame.since.max(self.relied);
            }
        }
    }

    fn open(&mut self, goal: Goal, normalized: Option<Effort>) {
        let marks = (self.search.goals.len(), self.notes.mark(), self.search.debts.len());
        let tried = if self.search.barred.insert(goal) { 0 } else { TACTICS.len() };
        let since = Moment::default();
        self.search.frames.push(Frame { goal, normalized, tried, split: None, since, marks });
    }

    /// Notes a lemma, for all the nodes where its proof holds. A split has noted its own.
    fn conclude(&mut self, frame: &Frame) {
        self.search.barred.remove(&frame.goal);
        if let Some(split) = frame.split {
            self.leave_split(split);
            self.note_pairing(frame.goal, split.join);
            self.relied = Moment::start(split.join);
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
            if let Some(split) = frame.split.take() {
                self.leave_split(split);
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
        let name = |term| self.name(term);
        match claim {
            Claim::Becomes(other) => format!("at {node}, {} becomes {}", name(term), name(other)),
            Claim::Takes(edge) => format!("at {node}, {} takes edge {edge}", name(term)),
        }
    }

    /// The latest moment at which a term of `goal` gets its value.
    pub fn born(&self, goal: Goal) -> Moment {
        goal.terms().map(|term| self.terms[term].born).fold(Moment::default(), Moment::max)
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
            Claim::Becomes(other) => self.is_found_equal(term, other, node),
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
            Tactic::Refold => self.refold(goal),
            Tactic::Substitute => self.substitute(goal),
            Tactic::Split => {
                let born = self.born(goal);
                let join = Some(born.node()).filter(|&it| !born.is_end() && self.graph.is_join(it));
                frame.split = join.and_then(|join| self.split(goal, join));
                frame.split.is_some()
            }
            Tactic::SplitForFacts => {
                frame.split = self.join_of_facts(goal).and_then(|join| self.split(goal, join));
                frame.split.is_some()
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
    pub fn map(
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
}
