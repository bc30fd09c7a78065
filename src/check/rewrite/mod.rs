//! Rewriting whole terms: with all that is known at a node, or through a join by φ renaming.

mod aliasing;
mod branches;
mod reduce;

pub(crate) use reduce::Reduced;

use crate::check::product::{Node, Point};
use crate::check::tables::{Effort, Proof, Site, TermKind};
use crate::ir::Value;

/// How far below a term's top the facts of branches are applied.
const DEPTH: usize = 6;

/// What one pass over a term does.
#[derive(Clone, Copy)]
enum Pass {
    /// Turns it into the term that has its value at the end of a predecessor of this join.
    Rename(Node),
    /// Applies all that is known at the site.
    Normalize(Effort),
}

impl Proof<'_> {
    /// The term that has, at the end of the predecessor `site.node` of `join`, the value that
    /// `term` has once `join` is entered. `term` must not be defined later.
    pub fn rename(&mut self, term: Value, join: Node, site: Site) -> Value {
        if self.terms[term].defined < Point::start(join) {
            return self.replacement(term, site);
        }
        self.rewrite(term, site, Pass::Rename(join))
    }

    /// Like [`rename`](Self::rename) for a computation, but tells whether it may still fail.
    pub fn rename_computation(&mut self, term: Value, join: Node, site: Site) -> Reduced {
        let Some(mut expression) = self.terms.expression(term) else { return Reduced::Value(term) };
        // Only the computation itself is asked about. Reads in its operands are checked apart.
        let operand_site = Site::new(site.node, site.version);
        expression.args.iter_mut().for_each(|arg| *arg = self.rename(*arg, join, operand_site));
        if expression.state == Point::start(join) {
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
        self.rewritten.clear();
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
            Pass::Rename(join) if data.defined < Point::start(join) => {
                Some(self.replacement(term, site))
            }
            Pass::Rename(_) if data.kind == TermKind::Phi => {
                Some(self.replacement(self.terms.input(term, self.graph.slot(site.node)), site))
            }
            Pass::Rename(_) => None,
            Pass::Normalize(_) => {
                let known = self.known(term, site);
                let is_leaf = !data.kind.has_operands();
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
        if self.terms[term].kind == TermKind::Branch {
            return if changed {
                self.terms.add(TermKind::Branch, expression, site.node)
            } else {
                term
            };
        }
        match pass {
            Pass::Rename(join) => {
                if expression.state == Point::start(join) {
                    expression.state = self.memory.after(site.node);
                }
                let reduced = self.reduce(expression, site, Effort::Least);
                self.replacement(reduced.term(), site)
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
            let replacement = self.replacement(known, site);
            known = self.representative(replacement, site.node);
        }
        let is_computation = self.terms[known].kind == TermKind::Computation;
        let pure =
            self.terms.expression(known).filter(|it| is_computation && !it.effects.is_read());
        pure.filter(|it| site.may_fold(it))
            .and_then(|expression| self.fold_by_facts(&expression, site))
            .unwrap_or(known)
    }
}
