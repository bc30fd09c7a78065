//! Learning what a branch's outcome shows, and using it and earlier lemmas on terms.

use super::Proof;
use super::code::Version;
use super::graph::Moment;
use super::notes::{Claim, Note};
use super::product::Node;
use super::rewrite::{Effort, Site};
use super::terms::{Expression, Shape};
use crate::ir::{Context, Effects, Flags, Operation, Simplified, Value, Values};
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
        let cx = &mut Context(&mut self.terms.function);
        let Some(&condition) = branch.args.first() else { return };
        let Some(outcome) = self.dialect.edge_value(cx, branch, edge) else { return };
        let mut pairs = std::mem::take(&mut self.pairs);
        pairs.clear();
        pairs.push((condition, outcome));
        for next in 0..EQUALITIES {
            let Some(&(a, b)) = pairs.get(next) else { break };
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
        self.pairs = pairs;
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
        let is_fixed = test.args.iter().all(|&arg| self.terms.is_constant(arg));
        for &arg in test.args.iter().filter(|&&arg| is_fixed || !self.terms.is_constant(arg)) {
            self.notes.add(arg, Note::Tested(term, is), Moment::start(node));
        }
        let known = Operation::new(test.op, &test.args, Flags::NONE);
        self.dialect.equalities(&mut Context(&mut self.terms.function), known, is, pairs);
    }

    /// The term of the result that `term` was proved to become, or else `term`. Using it keeps all
    /// that is computed from `term` the same on both sides.
    #[inline]
    pub fn successor(&mut self, term: Value, site: Site) -> Value {
        let data = self.terms[term];
        let is_at_hand = || self.terms.is_of_result(term) && self.is_at_hand(term, site.node);
        // What is undefined may have to become one thing here and another there.
        let may_change = !data.is_partial
            && (data.shape == Shape::Phi || data.shape == Shape::Computation && self.is_eager);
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

    /// The computation of the input that `phi` was proved to stand for. The optimizer may have
    /// made use of its form before it became a φ.
    #[inline]
    pub fn meaning(&mut self, phi: Value, node: Node) -> Option<Value> {
        let notes =
            (self.terms[phi].shape == Shape::Phi).then(|| self.notes.at(self.graph, phi, node))?;
        let found = { notes }.find_map(|note| match note {
            (Note::StandsFor(computation), since) => Some((computation, since)),
            _ => None,
        });
        self.rely_on(found)
    }

    /// The constant that branches have found `term` to be, or the first term that it equals.
    pub fn representative(&mut self, mut term: Value, node: Node) -> Value {
        for _ in 0..CHAIN {
            let rank = |term| (!self.terms.is_constant(term), self.terms[term].born, term);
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
    pub fn settle(&mut self, asked: &Expression, node: Node) -> Option<Value> {
        let mut equalities = false;
        for &arg in &asked.args {
            let mut tests = SmallVec::<[_; TESTS_ASKED]>::new();
            for (note, since) in self.notes.at(self.graph, arg, node) {
                match note {
                    Note::Tested(test, is) if tests.len() < TESTS_ASKED => {
                        tests.push((test, is, since))
                    }
                    Note::Equals(_) => equalities = true,
                    _ => {}
                }
            }
            for (test, is, since) in tests {
                let test = self.terms.expression(test)?;
                let known = Operation::new(test.op, &test.args, Flags::NONE);
                let cx = &mut Context(&mut self.terms.function);
                if let Some(value) = self.dialect.decide(cx, known, is, asked.operation()) {
                    return self.rely_on(Some((value, since)));
                }
            }
        }
        if equalities { self.fold_with_equalities(asked, node) } else { None }
    }

    fn fold_with_equalities(&mut self, asked: &Expression, node: Node) -> Option<Value> {
        let (mut known, relied) = (asked.clone(), self.relied);
        known.args.iter_mut().for_each(|arg| *arg = self.representative(*arg, node));
        for _ in 0..CHAIN {
            match self.simplify(&known) {
                Some(Simplified::Value(value)) => return Some(value),
                Some(Simplified::Operation(op, args, flags)) => {
                    known = Expression { op, args: args.into(), flags, ..known };
                }
                None => break,
            }
        }
        self.relied = relied;
        None
    }

    /// Whether no run reaches `node`, since a branch on the way is known to go elsewhere.
    pub fn is_unreachable(&mut self, node: Node) -> bool {
        self.unreachable.resize(self.graph.nodes().len(), None);
        let up = |&node: &Node| (node > 0).then(|| self.graph.idom(node));
        let open =
            std::iter::successors(Some(node), up).take_while(|&n| self.unreachable[n].is_none());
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
        let Operation { op, args, flags } = self.terms.function.operation(branch);
        let mut args = Values::from_slice(args);
        if self.dialect.effects(op) != Effects::PURE {
            return false;
        }
        args.iter_mut()
            .for_each(|arg| *arg = self.normalize(*arg, Site::result(source), Effort::Full));
        let taken = self.dialect.taken_edge(&self.terms.function, Operation::new(op, &args, flags));
        taken.is_some_and(|taken| taken != edge as usize)
    }

    /// Gives what was found, and remembers that the proof in hand holds only from then on.
    #[inline]
    pub fn rely_on<T>(&mut self, found: Option<(T, Moment)>) -> Option<T> {
        let (what, since) = found?;
        self.relied = self.relied.max(since);
        Some(what)
    }
}
