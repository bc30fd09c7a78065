//! Records what a branch's outcome implies, and applies such facts and earlier lemmas to terms.

use crate::check::code::Version;
use crate::check::product::{Node, Point};
use crate::check::tables::{Claim, Effort, Expression, Fact, Proof, Site, TermKind};
use crate::ir::{Effects, Flags, InstKind, Operation, Simplified, Value};
use smallvec::SmallVec;

/// At most this many equalities are recorded for one edge.
const EQUALITIES: usize = 32;
/// `decide` is asked about at most this many of the latest tests of an operand.
const TESTS_ASKED: usize = 16;
/// How long a chain of equalities is followed.
const CHAIN: usize = 4;
/// How often the dialect may rewrite an expression that is folded by facts.
const REWRITES: usize = 4;

impl Proof<'_> {
    /// Learns what holds from `node` on, because `branch` takes its `edge`th edge on the way there.
    pub fn assume(&mut self, branch: Operation<'_>, edge: usize, node: Node) {
        let cx = &mut self.terms.context();
        let Some(&condition) = branch.args.first() else { return };
        let Some(outcome) = self.dialect.edge_value(cx, branch, edge) else { return };
        self.learn(condition, outcome, node);
    }

    /// Learns what the anchor of `source` assumes, from its only successor `node` on.
    pub fn assume_after(&mut self, source: Node, node: Node) {
        for run in self.anchors[source].into_iter().rev().flatten() {
            let data = &self.terms.function.insts[run];
            if let (&[condition], InstKind::Operation, op) = (&data.args[..], data.kind, data.op)
                && let Some(outcome) = self.dialect.assumed(&mut self.terms.context(), op)
            {
                self.learn(condition, outcome, node);
            }
        }
    }

    fn learn(&mut self, condition: Value, outcome: Value, node: Node) {
        let mut pairs = vec![(condition, outcome)];
        for next in 0..EQUALITIES {
            let Some(&(a, b)) = pairs.get(next) else { break };
            tracing::trace!("from {node} on, {} is {}", self.name(a), self.name(b));
            match [a, b].map(|term| self.terms.is_constant(term)) {
                [true, true] => {}
                [false, true] => self.learn_constant(a, b, node, &mut pairs),
                [true, false] => self.learn_constant(b, a, node, &mut pairs),
                [false, false] => {
                    self.facts.add(a, Fact::Equals(b), Point::start(node));
                    self.facts.add(b, Fact::Equals(a), Point::start(node));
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
        self.facts.add(term, Fact::Equals(is), Point::start(node));
        pairs.extend(self.replaced_computation(term, node).map(|computation| (computation, is)));
        let Some(test) = self.terms.expression(term).filter(|e| !e.effects.is_read()) else {
            return;
        };
        // A test of constants that does not fold, such as of two addresses, is recorded on the constants.
        let is_fixed = test.args.iter().all(|&arg| self.terms.is_constant(arg));
        for &arg in test.args.iter().filter(|&&arg| is_fixed || !self.terms.is_constant(arg)) {
            self.facts.add(arg, Fact::Tested(term, is), Point::start(node));
        }
        let known = Operation::new(test.op, &test.args, Flags::NONE);
        self.dialect.equalities(&mut self.terms.context(), known, is, pairs);
    }

    /// The term of the result that was proved to refine `term`, or else `term`. With it substituted,
    /// what is computed from `term` becomes the same term in both functions.
    #[inline]
    pub fn replacement(&mut self, term: Value, site: Site) -> Value {
        let data = self.terms[term];
        let is_available = || self.terms.is_of_result(term) && self.is_available(term, site.node);
        // An undefined value may need a different refinement at each use.
        let may_change = !data.uses_undefined
            && (data.kind == TermKind::Phi
                || data.kind == TermKind::Computation && self.strategy.is_eager);
        if site.version == Version::Result
            || !may_change
            || !self.facts.exist(term)
            || is_available()
        {
            return term;
        }
        let found = self.facts.at(self.graph, term, site.node).find_map(|fact| match fact {
            (Fact::Proved(Claim::RefinedBy(to)), since) => Some((to, since)),
            _ => None,
        });
        // Where the result has both, on different paths, it may well compute `term` here.
        let has_both = data.kind == TermKind::Computation && self.terms.is_of_result(term);
        let found = found.filter(|&(to, _)| !has_both || self.is_available(to, site.node));
        self.rely_on(found).unwrap_or(term)
    }

    /// The terms of the input that `phi` was proved to refine, the latest first.
    #[inline]
    pub fn replaced_terms(&self, phi: Value, node: Node) -> impl Iterator<Item = (Value, Point)> {
        let is_phi = self.terms[phi].kind == TermKind::Phi;
        let facts = is_phi.then(|| self.facts.at(self.graph, phi, node)).into_iter().flatten();
        facts.filter_map(|(fact, since)| match fact {
            Fact::Replaces(term) => Some((term, since)),
            _ => None,
        })
    }

    /// The computation of the input that `phi` replaces. The optimizer may have folded through that
    /// computation before it made the φ.
    #[inline]
    pub fn replaced_computation(&mut self, phi: Value, node: Node) -> Option<Value> {
        let is_computation = |it: &(Value, _)| self.terms[it.0].kind == TermKind::Computation;
        let found = self.replaced_terms(phi, node).find(is_computation);
        self.rely_on(found)
    }

    /// Whether branches have found `term` equal to `other`, or to a term that `other` refines.
    pub fn is_found_equal(&mut self, term: Value, other: Value, node: Node) -> bool {
        let term = self.representative(term, node);
        let replaced_terms: SmallVec<[_; 4]> = self.replaced_terms(other, node).collect();
        [(other, Point::default())].into_iter().chain(replaced_terms).any(|(other, since)| {
            let is_equal = self.representative(other, node) == term;
            self.rely_on(is_equal.then_some(((), since))).is_some()
        })
    }

    /// Of equal terms, the one with the least key is their representative.
    pub fn order_key(&self, term: Value) -> (bool, Point, Value) {
        (!self.terms.is_constant(term), self.terms[term].defined, term)
    }

    /// The constant that branches have found `term` to be, or else the earliest term that it equals.
    pub fn representative(&mut self, mut term: Value, node: Node) -> Value {
        for _ in 0..CHAIN {
            let order_key = |term| self.order_key(term);
            let equals = self.facts.at(self.graph, term, node).filter_map(|fact| match fact {
                (Fact::Equals(other), since) if order_key(other) < order_key(term) => {
                    Some((other, since))
                }
                _ => None,
            });
            let best = equals.min_by_key(|&(other, _)| order_key(other));
            let Some(other) = self.rely_on(best) else { break };
            term = other;
        }
        term
    }

    /// The value of a computation that reads no memory, if the facts of branches decide it.
    pub fn fold_by_facts(&mut self, asked: &Expression, site: Site) -> Option<Value> {
        let folded = self.fold_operands(asked, site.node);
        if folded.is_some() || site.version == Version::Result {
            return folded;
        }
        // A branch may have tested the input's term that one of the result's φs replaces.
        (0..asked.args.len()).find_map(|position| {
            let terms: SmallVec<[_; 4]> =
                self.replaced_terms(asked.args[position], site.node).collect();
            terms.into_iter().find_map(|(term, since)| {
                let value = self.fold_operands(&asked.with_operand(position, term), site.node)?;
                self.rely_on(self.terms.is_constant(value).then_some((value, since)))
            })
        })
    }

    /// Folds `asked` with the facts about its operands. Known constants are tried before earlier
    /// tests, as in the optimizer, since the two may disagree in unreachable code.
    fn fold_operands(&mut self, asked: &Expression, node: Node) -> Option<Value> {
        let (mut known, valid_from) = (asked.clone(), self.valid_from);
        known.args.iter_mut().for_each(|arg| *arg = self.representative(*arg, node));
        let folded = (known.args != asked.args).then(|| self.fold(known)).flatten();
        match folded {
            Some(value) if self.terms.is_constant(value) => return folded,
            Some(_) => {}
            None => self.valid_from = valid_from,
        }
        self.decide(asked, node).or(folded)
    }

    /// The constant that `asked` gives after the tests that branches have made of its operands.
    fn decide(&mut self, asked: &Expression, node: Node) -> Option<Value> {
        let found = asked.args.iter().find_map(|&arg| {
            let tests = self.facts.at(self.graph, arg, node).filter_map(|fact| match fact {
                (Fact::Tested(test, is), since) => Some((test, is, since)),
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
        for _ in 0..REWRITES {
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
    ) -> Option<(Expression, Point)> {
        self.facts.at(self.graph, expression.args[position], node).find_map(|fact| match fact {
            (Fact::Equals(other), since) => Some((expression.with_operand(position, other), since)),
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
            self.unreachable[node] = Some(above || self.is_never_taken(node));
        }
        self.unreachable[node] == Some(true)
    }

    /// Whether `node` follows an edge that its branch is known not to take.
    fn is_never_taken(&mut self, node: Node) -> bool {
        let (edge, source) = (self.graph.product.nodes[node].edge, self.graph.idom(node));
        let Some((edge, branch)) = edge.zip(self.anchors[source][0]) else { return false };
        let mut branch = self.terms.anchor(branch);
        if self.dialect.effects(branch.op) != Effects::PURE {
            return false;
        }
        // The answer is cached, so it must rest on no lemma. A site in the result uses none.
        for arg in &mut branch.args {
            *arg = self.normalize(*arg, Site::result(source), Effort::Full);
        }
        let taken = self.dialect.taken_edge(&self.terms.function, branch.operation());
        taken.is_some_and(|taken| taken != edge as usize)
    }
}
