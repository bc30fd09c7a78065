//! The search for a proof of one claim about a term at a node.
//!
//! A claim that is not evident is reduced to others by the first tactic that works. The search
//! goes depth first, on a stack of its own, and backtracks.

mod induction;
mod matching;
mod reads;
mod sums;

use crate::check::product::{Node, Point};
use crate::check::tables::{Claim, Effort, Fact, Frame, Goal, Proof, Site};
use crate::ir::Value;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Tactic {
    /// The operators are the same, and so are the operands.
    Congruence,
    /// The operators are the same once the first two operands are exchanged.
    Swap,
    /// The terms are rewritten with all that is known.
    Normalize(Effort),
    /// A read has the address of the last write.
    Forward,
    /// A read takes its value from an earlier one, after this many others that it could.
    SameRead(usize),
    /// A read's address is chosen by a `select`.
    Select,
    /// The operands of a sum are the same, but grouped in another way.
    Regroup,
    /// A branch repeats an earlier test.
    SameTest,
    /// The optimizer applied the dialect's rules in another order.
    UndoRule,
    /// The optimizer replaced an operand by a value that a branch found equal to it.
    Substitute,
    /// The claim holds on each inedge of the latest join that its terms depend on.
    Split,
    /// It holds on each inedge of a later join, because of what branches found on the way.
    SplitForFacts,
    /// The node is unreachable, so any claim holds. The optimizer need not have removed it.
    Unreachable,
}

const TACTICS: [Tactic; 15] = [
    Tactic::Regroup,
    Tactic::Congruence,
    Tactic::Swap,
    Tactic::Normalize(Effort::Least),
    Tactic::Normalize(Effort::Full),
    Tactic::Forward,
    Tactic::Select,
    Tactic::SameRead(0),
    Tactic::SameRead(1),
    Tactic::SameTest,
    Tactic::UndoRule,
    Tactic::Split,
    Tactic::SplitForFacts,
    Tactic::Substitute,
    Tactic::Unreachable,
];

impl Proof<'_> {
    /// Tries to prove that the result's term `theirs` refines the input's term `ours`.
    #[inline]
    pub fn is_refined_by(&mut self, ours: Value, theirs: Value, node: Node) -> bool {
        ours == theirs || self.prove(Goal { term: ours, claim: Claim::RefinedBy(theirs), node })
    }

    /// Tries to prove `root`. A proof may leave obligations, which the caller must prove.
    pub fn prove(&mut self, root: Goal) -> bool {
        self.search.blocked.clear();
        self.search.unrollings.resize(self.graph.nodes().len(), 0);
        self.search.add(root);
        loop {
            let done = self.search.frames.last().map_or(0, |frame| frame.marks.0);
            self.valid_from = Point::default();
            if self.search.goals.len() == done {
                let Some(frame) = self.search.frames.pop() else { return true };
                self.conclude(&frame);
            } else if let Some((goal, normalized)) = self.search.goals.pop()
                && !self.is_trivial(goal)
            {
                self.open(goal, normalized);
                if !self.backtrack() {
                    return false;
                }
            }
            if let Some(frame) = self.search.frames.last_mut() {
                frame.since = frame.since.max(self.valid_from);
            }
        }
    }

    fn open(&mut self, goal: Goal, normalized: Option<Effort>) {
        let marks = (self.search.goals.len(), self.facts.mark(), self.search.obligations.len());
        let tried = if self.search.blocked.insert(goal) { 0 } else { TACTICS.len() };
        let since = Point::default();
        self.search.frames.push(Frame { goal, normalized, tried, split: None, since, marks });
    }

    /// Records a proved goal as a lemma, wherever its proof holds. A split has recorded it already.
    fn conclude(&mut self, frame: &Frame) {
        self.search.blocked.remove(&frame.goal);
        if let Some(split) = frame.split {
            self.leave_split(split);
            self.record_pairing(frame.goal, split.join);
            self.valid_from = Point::start(split.join);
        } else {
            self.valid_from = frame.since.max(self.defined(frame.goal));
            self.facts.add(frame.goal.term, Fact::Proved(frame.goal.claim), self.valid_from);
        }
    }

    /// Starts the next tactic of the innermost goal that has one left.
    fn backtrack(&mut self) -> bool {
        while let Some(mut frame) = self.search.frames.pop() {
            let (goals, facts, obligations) = frame.marks;
            self.search.goals.truncate(goals);
            // Lemmas stay, unless they may rest on an assumption that is given up.
            if frame.split.is_some() || self.search.obligations.len() > obligations {
                self.facts.rewind(facts);
                self.search.obligations.truncate(obligations);
            }
            if let Some(split) = frame.split.take() {
                self.leave_split(split);
            }
            while let Some(&tactic) = TACTICS.get(frame.tried).filter(|_| self.budget.spend(2)) {
                frame.tried += 1;
                (frame.since, self.valid_from) = Default::default();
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
            Claim::RefinedBy(other) => {
                format!("at {node}, {} is refined by {}", name(term), name(other))
            }
            Claim::Takes(edge) => format!("at {node}, {} takes edge {edge}", name(term)),
        }
    }

    /// The latest point at which a term of `goal` is defined.
    pub fn defined(&self, goal: Goal) -> Point {
        goal.terms().map(|term| self.terms[term].defined).fold(Point::default(), Point::max)
    }

    fn is_trivial(&mut self, Goal { term, claim, node }: Goal) -> bool {
        if claim == Claim::RefinedBy(term) || self.terms.is_undefined(term) {
            return true;
        }
        let lemma =
            self.facts.at(self.graph, term, node).find(|fact| fact.0 == Fact::Proved(claim));
        if self.rely_on(lemma).is_some() {
            return true;
        }
        match claim {
            Claim::RefinedBy(other) => self.is_found_equal(term, other, node),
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
            Tactic::Forward => self.match_store(goal),
            Tactic::SameRead(skipped) => self.match_read(goal, skipped),
            Tactic::Select => self.match_select(goal),
            Tactic::Regroup => self.match_sums(goal),
            Tactic::SameTest => self.match_test(goal),
            Tactic::UndoRule => self.undo_rule(goal),
            Tactic::Substitute => self.substitute(goal),
            Tactic::Split => {
                let defined = self.defined(goal);
                let join =
                    Some(defined.node()).filter(|&it| !defined.is_end() && self.graph.is_join(it));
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
                self.valid_from = Point::start(goal.node);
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
            Claim::RefinedBy(other) => Claim::RefinedBy(change(self, other, Site::result(node))),
            Claim::Takes(edge) => Claim::Takes(edge),
        };
        Goal { term: change(self, goal.term, Site::input(node)), claim, node }
    }
}
