//! The tactics that take a read's value from other reads.

use crate::check::product::{Node, Point};
use crate::check::tables::{Claim, Effort, Expression, Goal, Proof, Site, TermKind};
use crate::ir::{Effects, Simplified, Value};

/// How many of the input's latest reads are looked at, and how many of those the dialect is asked about.
const READS_SEARCHED: usize = 512;
const READS_ASKED: usize = 64;
/// How many computations deep a `select` is looked for in an address.
const DEPTH: u32 = 5;

impl Proof<'_> {
    fn as_read(&self, term: Value) -> Option<Expression> {
        let is_computation = self.terms[term].kind == TermKind::Computation;
        self.terms.expression(term).filter(|it| is_computation && it.effects.is_read())
    }

    /// A read gives what the dialect takes from an earlier read of the input, of the same memory.
    /// `goal` is put in terms of the `skipped`th such read, from the earliest.
    pub fn match_read(&mut self, goal: Goal, skipped: usize) -> bool {
        let Some(read) = self.as_read(goal.term) else { return false };
        let latest = self.reads.iter().rev().take(READS_SEARCHED).copied();
        let dominating =
            latest.filter(|it| it.0 != goal.term && self.graph.dominates(it.1, goal.node));
        let candidates: Vec<_> = dominating.take(READS_ASKED).collect();
        self.budget.spend(candidates.len() / 4);
        let mut found = candidates.into_iter().rev().filter_map(|(term, node)| {
            Some((self.value_after(term, &read, goal.node)?, Point::start(node)))
        });
        let found = found.nth(skipped);
        let Some(term) = self.rely_on(found) else { return false };
        self.search.add(Goal { term, ..goal });
        true
    }

    /// What `read` gives after the read `earlier`, which keeps only the flags that both have.
    fn value_after(&mut self, earlier: Value, read: &Expression, node: Node) -> Option<Value> {
        self.dialect.forward_read(&mut self.terms.context(), earlier, read.operation())?;
        let is_other = |it: &Expression| (it.ty, &it.args) != (read.ty, &read.args);
        let mut source =
            self.as_read(earlier).filter(|it| it.state <= read.state || is_other(it))?;
        self.reads_alike(read, source.state).then_some(())?;
        if source.flags != read.flags {
            source.flags = self.dialect.merge(source.flags, read.flags);
        }
        let source = self.terms.intern(self.dialect, source, node);
        match self.dialect.forward_read(&mut self.terms.context(), source, read.operation())? {
            Simplified::Value(value) => Some(value),
            Simplified::Operation(op, args, flags) => {
                let rewritten = read.rewritten(self.dialect, op, args, flags);
                Some(self.reduce(rewritten, Site::input(node), Effort::Least).term())
            }
        }
    }

    /// A read through a `select` is a `select` of the reads through its two arms.
    pub fn match_select(&mut self, Goal { term, claim, node }: Goal) -> bool {
        let (Some(read), Claim::RefinedBy(other)) = (self.as_read(term), claim) else {
            return false;
        };
        let Some(theirs) = self.terms.expression(other).filter(|it| it.args.len() == 3) else {
            return false;
        };
        let found = read.args.iter().find_map(|&arg| self.find_select(arg, &theirs, DEPTH));
        let Some((select, ours)) = found.filter(|_| theirs.flags == crate::Flags::NONE) else {
            return false;
        };
        for arm in 1..3 {
            let chosen = self.substitute_in(term, (select, ours.args[arm]), node, DEPTH + 1);
            self.require(chosen, theirs.args[arm], node);
        }
        self.require(ours.args[0], theirs.args[0], node);
        true
    }

    /// A term in `term` that makes the same kind of choice as `theirs`.
    fn find_select(
        &mut self,
        term: Value,
        theirs: &Expression,
        depth: u32,
    ) -> Option<(Value, Expression)> {
        let ours =
            self.terms.expression(term).filter(|it| depth > 0 && it.effects == Effects::PURE)?;
        if ours.args.len() == 3 && self.dialect.select(ours.op, theirs.ty) == Some(theirs.op) {
            return Some((term, ours));
        }
        ours.args.iter().find_map(|&arg| self.find_select(arg, theirs, depth - 1))
    }

    fn substitute_in(
        &mut self,
        term: Value,
        (old, new): (Value, Value),
        node: Node,
        depth: u32,
    ) -> Value {
        let is_top = depth > DEPTH;
        let expression =
            self.terms.expression(term).filter(|it| is_top || it.effects == Effects::PURE);
        match expression.filter(|_| depth > 0) {
            _ if term == old => new,
            Some(mut expression) => {
                expression
                    .args
                    .iter_mut()
                    .for_each(|it| *it = self.substitute_in(*it, (old, new), node, depth - 1));
                self.reduce(expression, Site::input(node), Effort::Least).term()
            }
            None => term,
        }
    }
}
