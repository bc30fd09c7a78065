//! Rewriting whole terms: with all that is known at a node, or through a join by φ renaming.

use super::graph::Moment;
use super::product::Node;
use super::proof::Proof;
use super::reduce::{Effort, Reduced, Site};
use super::terms::Shape;
use crate::ir::{Side, Value};

/// How far below a term's top the facts of branches are put to use.
const DEPTH: usize = 6;

/// What one pass over a term does.
#[derive(Clone, Copy)]
enum Pass {
    /// Turns it into the term that has its value at the end of a predecessor of this join.
    Rename(Node),
    /// Puts to use all that is known at the site.
    Normalize(Effort),
}

/// What each term has become in the pass in hand.
#[derive(Default)]
pub(super) struct Rewritten {
    terms: Side<Value, (u32, Option<Value>)>,
    pass: u32,
}

impl Rewritten {
    fn get(&self, term: Value) -> Option<Value> {
        let (pass, new) = self.terms[term];
        new.filter(|_| pass == self.pass)
    }

    fn set(&mut self, term: Value, new: Value) {
        self.terms[term] = (self.pass, Some(new));
    }
}

impl Proof<'_> {
    /// The term that has, at the end of the predecessor `site.node` of `join`, the value that
    /// `term` has once `join` is entered. `term` must not be born later.
    pub fn rename(&mut self, term: Value, join: Node, site: Site) -> Value {
        if self.terms[term].born < Moment::start(join) {
            return self.successor(term, site);
        }
        self.rewrite(term, site, Pass::Rename(join))
    }

    /// Like [`rename`](Self::rename) for a computation, but tells whether it may still fail.
    pub fn rename_computation(&mut self, term: Value, join: Node, site: Site) -> Reduced {
        let Some(mut expression) = self.terms.expression(term) else { return Reduced::Value(term) };
        expression.args.iter_mut().for_each(|arg| *arg = self.rename(*arg, join, site));
        if expression.state == Moment::start(join) {
            expression.state = self.memory.after(site.node);
        }
        self.reduce(expression, site, Effort::Least)
    }

    /// `term`, rewritten with all that is known at `site`.
    pub fn normalize(&mut self, term: Value, site: Site, effort: Effort) -> Value {
        self.rewrite(term, site, Pass::Normalize(effort))
    }

    fn rewrite(&mut self, root: Value, site: Site, pass: Pass) -> Value {
        if let Some(done) = self.rewrite_whole(root, 0, site, pass) {
            return done;
        }
        self.rewritten.pass += 1;
        let mut stack = smallvec::SmallVec::<[_; 16]>::from_slice(&[(root, 0)]);
        while let Some(&(term, next)) = stack.last() {
            let depth = stack.len();
            let Some(&arg) = self.terms.data(term).and_then(|data| data.args.get(next)) else {
                let new = self.rewrite_top(term, site, pass);
                self.rewritten.set(term, new);
                stack.pop();
                continue;
            };
            stack[depth - 1].1 += 1;
            if self.rewritten.get(arg).is_none() {
                self.budget.spend(1);
                match self.rewrite_whole(arg, depth, site, pass) {
                    Some(done) => self.rewritten.set(arg, done),
                    None => stack.push((arg, 0)),
                }
            }
        }
        self.rewritten.get(root).unwrap_or(root)
    }

    /// What `term` becomes, if its operands need not be looked at.
    fn rewrite_whole(
        &mut self,
        term: Value,
        depth: usize,
        site: Site,
        pass: Pass,
    ) -> Option<Value> {
        let data = self.terms[term];
        match pass {
            Pass::Rename(join) if data.born < Moment::start(join) => {
                Some(self.successor(term, site))
            }
            Pass::Rename(_) if data.shape == Shape::Phi => {
                Some(self.successor(self.terms.input(term, self.graph.slot(site.node)), site))
            }
            Pass::Rename(_) => None,
            Pass::Normalize(_) => {
                let known = self.known(term, site);
                let is_leaf = !data.shape.has_operands();
                (known != term || is_leaf || depth >= DEPTH).then_some(known)
            }
        }
    }

    /// What `term` becomes, once its operands are rewritten.
    fn rewrite_top(&mut self, term: Value, site: Site, pass: Pass) -> Value {
        let Some(mut expression) = self.terms.expression(term) else { return term };
        let mut changed = false;
        for arg in &mut expression.args {
            let new = self.rewritten.get(*arg).unwrap_or(*arg);
            changed |= std::mem::replace(arg, new) != new;
        }
        if self.terms[term].shape == Shape::Branch {
            return if changed {
                self.terms.add(Shape::Branch, expression, site.node)
            } else {
                term
            };
        }
        match pass {
            Pass::Rename(join) => {
                if expression.state == Moment::start(join) {
                    expression.state = self.memory.after(site.node);
                }
                let reduced = self.reduce(expression, site, Effort::Least);
                self.successor(reduced.term(), site)
            }
            Pass::Normalize(Effort::Least) if !changed => term,
            Pass::Normalize(effort) => {
                let reduced = self.reduce(expression, site, effort);
                self.known(reduced.term(), site)
            }
        }
    }

    /// What lemmas and branches say that `term` is.
    fn known(&mut self, term: Value, site: Site) -> Value {
        let mut known = self.representative(term, site.node);
        if !self.terms.is_constant(known) {
            let successor = self.successor(known, site);
            known = self.representative(successor, site.node);
        }
        let is_computation = self.terms[known].shape == Shape::Computation;
        let pure =
            self.terms.expression(known).filter(|it| is_computation && !it.effects.is_read());
        pure.filter(|it| site.may_fold(it))
            .and_then(|expression| self.settle(&expression, site))
            .unwrap_or(known)
    }
}
