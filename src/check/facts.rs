//! Learning what a branch's outcome shows, and using it and earlier lemmas on terms.

use super::code::Version;
use super::expression::Expression;
use super::graph::Moment;
use super::notes::{Claim, Note};
use super::product::Node;
use super::proof::Proof;
use super::reduce::{Effort, Site};
use super::terms::Shape;
use crate::ir::{Effects, Flags, Operation, Simplified, Value};
use smallvec::SmallVec;

/// How many equalities one edge may bring.
const EQUALITIES: usize = 32;
/// How many of the latest tests of an operand are asked about a computation.
const TESTS_ASKED: usize = 16;
/// How long a chain of equalities is followed.
const CHAIN: usize = 4;

impl Proof<'_> {
    /// Learns what holds from `node` on, because `branch` takes its `edge`th edge on the way there.
    pub fn assume(&mut self, branch: Operation<'_>, edge: usize, node: Node) {
        let cx = &mut self.terms.context();
        let Some(&condition) = branch.args.first() else { return };
        let Some(outcome) = self.dialect.edge_value(cx, branch, edge) else { return };
        let mut pairs = vec![(condition, outcome)];
        for next in 0..EQUALITIES {
            let Some(&(a, b)) = pairs.get(next) else { break };
            tracing::trace!("from {node} on, {} is {}", self.name(a), self.name(b));
            match [a, b].map(|term| self.terms.is_constant(term)) {
                [true, true] => {}
                [false, true] => self.learn_constant(a, b, node, &mut pairs),
                [true, false] => self.learn_constant(b, a, node, &mut pairs),
                [false, false] => {
                    self.notes.add(a, Note::Equals(b), Moment::start(node));
                    self.notes.add(b, Note::Equals(a), Moment::start(node));
                }
            }
        }
    }

    fn learn_constant(
        &mut self,
        term: Value,
        is: Value,
        node: Node,
        pairs: &mut Vec<(Value, Value)>,
    ) {
        if self.terms.is_undefined(term) {
            return;
        }
        self.notes.add(term, Note::Equals(is), Moment::start(node));
        pairs.extend(self.meaning(term, node).map(|computation| (computation, is)));
        let Some(test) = self.terms.expression(term).filter(|e| !e.effects.is_read()) else {
            return;
        };
        // A test of constants that does not fold, such as of two addresses, is noted on those.
        let is_fixed = test.args.iter().all(|&arg| self.terms.is_constant(arg));
        for &arg in test.args.iter().filter(|&&arg| is_fixed || !self.terms.is_constant(arg)) {
            self.notes.add(arg, Note::Tested(term, is), Moment::start(node));
        }
        let known = Operation::new(test.op, &test.args, Flags::NONE);
        self.dialect.equalities(&mut self.terms.context(), known, is, pairs);
    }

    /// The term of the result that `term` was proved to become, or else `term`. Using it keeps all
    /// that is computed from `term` the same on both sides.
    #[inline]
    pub fn successor(&mut self, term: Value, site: Site) -> Value {
        let data = self.terms[term];
        let is_at_hand = || self.terms.is_of_result(term) && self.is_at_hand(term, site.node);
        // What is undefined may have to become one thing here and another there.
        let may_change = !data.is_partial
            && (data.shape == Shape::Phi
                || data.shape == Shape::Computation && self.strategy.is_eager);
        if site.version == Version::Result || !may_change || !self.notes.exist(term) || is_at_hand()
        {
            return term;
        }
        let found = self.notes.at(self.graph, term, site.node).find_map(|note| match note {
            (Note::Proved(Claim::Becomes(to)), since) => Some((to, since)),
            _ => None,
        });
        self.rely_on(found).unwrap_or(term)
    }

    /// The terms of the input that were proved to become `phi`, the latest first.
    #[inline]
    pub fn stood_for(&self, phi: Value, node: Node) -> impl Iterator<Item = (Value, Moment)> {
        let is_phi = self.terms[phi].shape == Shape::Phi;
        let notes = is_phi.then(|| self.notes.at(self.graph, phi, node)).into_iter().flatten();
        notes.filter_map(|(note, since)| match note {
            Note::StandsFor(term) => Some((term, since)),
            _ => None,
        })
    }

    /// The computation of the input that `phi` stands for. The optimizer may have made use of its
    /// form before it became a φ.
    #[inline]
    pub fn meaning(&mut self, phi: Value, node: Node) -> Option<Value> {
        let is_computation = |it: &(Value, _)| self.terms[it.0].shape == Shape::Computation;
        let found = self.stood_for(phi, node).find(is_computation);
        self.rely_on(found)
    }

    /// Whether branches have found `term` equal to `other`, or to a term that becomes it.
    pub fn is_found_equal(&mut self, term: Value, other: Value, node: Node) -> bool {
        let term = self.representative(term, node);
        let stood_for: SmallVec<[_; 4]> = self.stood_for(other, node).collect();
        [(other, Moment::default())].into_iter().chain(stood_for).any(|(other, since)| {
            let is_equal = self.representative(other, node) == term;
            self.rely_on(is_equal.then_some(((), since))).is_some()
        })
    }

    /// Of equal terms, the one with the least rank stands for all.
    pub fn rank(&self, term: Value) -> (bool, Moment, Value) {
        (!self.terms.is_constant(term), self.terms[term].born, term)
    }

    /// The constant that branches have found `term` to be, or the first term that it equals.
    pub fn representative(&mut self, mut term: Value, node: Node) -> Value {
        for _ in 0..CHAIN {
            let rank = |term| self.rank(term);
            let equals = self.notes.at(self.graph, term, node).filter_map(|note| match note {
                (Note::Equals(other), since) if rank(other) < rank(term) => Some((other, since)),
                _ => None,
            });
            let best = equals.min_by_key(|&(other, _)| rank(other));
            let Some(other) = self.rely_on(best) else { break };
            term = other;
        }
        term
    }

    /// The value of a computation that reads no memory, if branches have settled it.
    pub fn settle(&mut self, asked: &Expression, site: Site) -> Option<Value> {
        let settled = self.evaluate(asked, site.node);
        if settled.is_some() || site.version == Version::Result {
            return settled;
        }
        // A branch may have tested what the input had in place of one of the result's φs.
        (0..asked.args.len()).find_map(|position| {
            let terms: SmallVec<[_; 4]> = self.stood_for(asked.args[position], site.node).collect();
            terms.into_iter().find_map(|(term, since)| {
                let value = self.evaluate(&asked.with_operand(position, term), site.node)?;
                self.rely_on(self.terms.is_constant(value).then_some((value, since)))
            })
        })
    }

    /// What the facts about its own operands make of `asked`. Constants come before tests, as in
    /// the optimizer, since the two may disagree where no run gets.
    fn evaluate(&mut self, asked: &Expression, node: Node) -> Option<Value> {
        let (mut known, relied) = (asked.clone(), self.relied);
        known.args.iter_mut().for_each(|arg| *arg = self.representative(*arg, node));
        let folded = (known.args != asked.args).then(|| self.fold(known)).flatten();
        match folded {
            Some(value) if self.terms.is_constant(value) => return folded,
            Some(_) => {}
            None => self.relied = relied,
        }
        self.decide(asked, node).or(folded)
    }

    /// The constant that `asked` gives after the tests that branches have made of its operands.
    fn decide(&mut self, asked: &Expression, node: Node) -> Option<Value> {
        let found = asked.args.iter().find_map(|&arg| {
            let tests = self.notes.at(self.graph, arg, node).filter_map(|note| match note {
                (Note::Tested(test, is), since) => Some((test, is, since)),
                _ => None,
            });
            tests.take(TESTS_ASKED).find_map(|(test, is, since)| {
                let test = self.terms.expression(test)?;
                let known = Operation::new(test.op, &test.args, Flags::NONE);
                let cx = &mut self.terms.context();
                Some((self.dialect.decide(cx, known, is, asked.operation())?, since))
            })
        });
        self.rely_on(found)
    }

    /// The value that the dialect's rules give for `expression`.
    fn fold(&mut self, mut expression: Expression) -> Option<Value> {
        for _ in 0..CHAIN {
            match self.simplify(&expression)? {
                Simplified::Value(value) => return Some(value),
                Simplified::Operation(op, args, flags) => {
                    expression = expression.rewritten(self.dialect, op, args, flags);
                }
            }
        }
        None
    }

    /// `expression` with the operand at `position` replaced by what a branch last found it equal to.
    pub fn with_equal_operand(
        &self,
        expression: &Expression,
        position: usize,
        node: Node,
    ) -> Option<(Expression, Moment)> {
        self.notes.at(self.graph, expression.args[position], node).find_map(|note| match note {
            (Note::Equals(other), since) => Some((expression.with_operand(position, other), since)),
            _ => None,
        })
    }

    /// Whether no run reaches `node`, since a branch on the way is known to go elsewhere.
    pub fn is_unreachable(&mut self, node: Node) -> bool {
        self.unreachable.resize(self.graph.nodes().len(), None);
        let graph = self.graph;
        let open = graph.dominators(node).take_while(|&node| self.unreachable[node].is_none());
        for node in open.collect::<Vec<_>>().into_iter().rev() {
            let above = self.unreachable[self.graph.idom(node)] == Some(true);
            self.unreachable[node] = Some(above || self.is_avoided(node));
        }
        self.unreachable[node] == Some(true)
    }

    /// Whether `node` follows an edge that its branch is known not to take.
    fn is_avoided(&mut self, node: Node) -> bool {
        let (edge, source) = (self.graph.product.nodes[node].edge, self.graph.idom(node));
        let Some((edge, branch)) = edge.zip(self.anchors[source][0]) else { return false };
        let mut branch = self.terms.anchor(branch);
        if self.dialect.effects(branch.op) != Effects::PURE {
            return false;
        }
        // The answer is kept, so it must rest on no lemma. The result's side uses none.
        for arg in &mut branch.args {
            *arg = self.normalize(*arg, Site::result(source), Effort::Full);
        }
        let taken = self.dialect.taken_edge(&self.terms.function, branch.operation());
        taken.is_some_and(|taken| taken != edge as usize)
    }
}
