//! The tactics that match the tops of two terms, and add goals for their operands.

use crate::check::product::{Node, Point};
use crate::check::tables::{Claim, Direction, Expression, Goal, Proof, Site, TermKind};
use crate::ir::{Simplified, Value};

/// How many dominating nodes are searched for a branch that has made the same test.
const NODES_SEARCHED: usize = 64;

impl Proof<'_> {
    pub fn require(&mut self, term: Value, other: Value, node: Node) {
        if term != other {
            self.search.add(Goal { term, claim: Claim::RefinedBy(other), node });
        }
    }

    /// If the operators are the same, after a `swap` if asked, adds a goal for each operand.
    pub fn congruence(&mut self, Goal { term, claim, node }: Goal, swap: bool) -> bool {
        let ours = self.terms.expression(term);
        let ours = if swap { ours.and_then(|ours| ours.swapped(self.dialect)) } else { ours };
        ours.is_some_and(|ours| self.match_operands(ours, claim, node))
    }

    /// The operators are the same once the last rule that gave the term or an operand is undone.
    pub fn undo_rule(&mut self, Goal { term, claim, node }: Goal) -> bool {
        if self.unfold(term, node).is_some_and(|ours| self.match_operands(ours, claim, node)) {
            return true;
        }
        let Some(ours) =
            self.terms.expression(term).filter(|_| matches!(claim, Claim::RefinedBy(_)))
        else {
            return false;
        };
        (0..ours.args.len()).any(|position| {
            let Some(operand) = self.unfold(ours.args[position], node) else { return false };
            let seen = ours.with_operand(position, self.terms.intern(self.dialect, operand, node));
            let Some(Simplified::Operation(op, args, flags)) = self.simplify(&seen) else {
                return false;
            };
            self.match_operands(seen.rewritten(self.dialect, op, args, flags), claim, node)
        })
    }

    /// The form that `term` had in the input before the last rule.
    fn unfold(&mut self, term: Value, node: Node) -> Option<Expression> {
        let found =
            self.unfolded.get(&term).filter(|found| self.graph.point_dominates(found.1, node));
        self.rely_on(found.cloned())
    }

    /// Reduces a claim about `ours` to claims about its operands, if the operators are the same.
    fn match_operands(&mut self, ours: Expression, claim: Claim, node: Node) -> bool {
        let Claim::RefinedBy(other) = claim else { return false };
        let Some(theirs) = self.terms.expression(other) else { return false };
        let pairs = || ours.args.iter().copied().zip(theirs.args.iter().copied());
        let differ = |(a, b)| a != b && self.terms.is_constant(a) && self.terms.is_constant(b);
        if (ours.op, ours.ty, ours.args.len()) != (theirs.op, theirs.ty, theirs.args.len())
            || pairs().any(differ)
            || !self.implies(ours.flags, theirs.flags)
        {
            return false;
        }

        if ours.state != theirs.state {
            let read = Expression { args: theirs.args.clone(), ..ours.clone() };
            let other_args = ours.args != theirs.args;
            let is_alike = self.reads_alike(&read, theirs.state)
                || other_args && self.reads_alike(&ours, theirs.state);
            if !is_alike {
                if !other_args {
                    return false;
                }
                let read = self.terms.intern(self.dialect, read, node);
                self.require(read, other, node);
            }
        }
        pairs().rev().for_each(|(a, b)| self.require(a, b, node));
        true
    }

    /// Whether `read` gives the same in the state `other` as in its own.
    pub fn reads_alike(&mut self, read: &Expression, mut other: Point) -> bool {
        let (place, mut own) = (self.place_of(read), read.state);
        let of_result = self.direction_at(Site::result(0));
        while own != other {
            let (later, direction) =
                if own > other { (&mut own, Direction::Up) } else { (&mut other, of_result) };
            let Some(before) = self.state_before(*later, &place, direction) else { return false };
            *later = before;
        }
        true
    }

    /// The claim holds with an operand replaced by a later term that a branch found equal to it.
    /// Normalizing replaces later terms by earlier ones.
    pub fn substitute(&mut self, goal: Goal) -> bool {
        let is_computation = self.terms[goal.term].kind == TermKind::Computation;
        let Some(ours) = self.terms.expression(goal.term).filter(|_| is_computation) else {
            return false;
        };
        let found = (0..ours.args.len()).find_map(|position| {
            let found = self.with_equal_operand(&ours, position, goal.node)?;
            let [old, new] = [&ours, &found.0].map(|it| self.order_key(it.args[position]));
            (new > old).then_some(found)
        });
        let Some(other_way) = self.rely_on(found) else { return false };
        let term = self.terms.intern(self.dialect, other_way, goal.node);
        self.search.add(Goal { term, ..goal });
        true
    }

    /// A read gives what the last write left, if its address is proved to be the write's.
    pub fn match_store(&mut self, Goal { term, claim, node }: Goal) -> bool {
        let read = self.terms.expression(term).filter(|it| it.state.is_end() && it.args.len() == 1);
        let (Some(mut read), Claim::RefinedBy(other)) = (read, claim) else { return false };
        let Some(write) = self.anchors[read.state.node()][0] else { return false };
        let address = read.args[0];
        for written in self.terms.anchor(write).args {
            read.args[0] = written;
            if self.terms.function.type_of(written) == self.terms.function.type_of(address)
                && let Some(Simplified::Value(value)) = self.forward(&read)
            {
                self.require(value, other, node);
                self.require(address, written, node);
                return true;
            }
        }
        false
    }

    /// A branch goes as an earlier one did, if their conditions are proved to be the same.
    pub fn match_test(&mut self, Goal { term, claim, node }: Goal) -> bool {
        let Some(mut branch) = self.terms.expression(term).filter(|it| !it.args.is_empty()) else {
            return false;
        };
        let (Claim::Takes(edge_index), condition) = (claim, branch.args[0]) else { return false };
        let graph = self.graph;
        for after in graph.dominators(node).take(NODES_SEARCHED) {
            let Some((tested, outcome)) = self.outcome_before(after) else { continue };
            branch.args[0] = outcome;
            let [ours, theirs] =
                [condition, tested].map(|it| self.terms.data(it).map(|data| data.op));
            if ours.is_some()
                && ours == theirs
                && self.dialect.taken_edge(&self.terms.function, branch.operation())
                    == Some(edge_index as usize)
            {
                self.require(condition, tested, node);
                self.valid_from = Point::start(after);
                return true;
            }
        }
        false
    }

    /// The condition of the branch that leads to `node`, and what it is there.
    fn outcome_before(&mut self, node: Node) -> Option<(Value, Value)> {
        let edge = self.graph.product.nodes[node].edge? as usize;
        let branch = self.terms.anchor(self.anchors[self.graph.idom(node)][0]?);
        let condition = *branch.args.first()?;
        Some((
            condition,
            self.dialect.edge_value(&mut self.terms.context(), branch.operation(), edge)?,
        ))
    }
}
