//! Rewriting terms: by the dialect's rules, past writes, and through joins by φ renaming.
//!
//! No normal form is sought. A term is rewritten only until it is one that the result computes,
//! so the proof follows the optimizer however far that went.

use super::Proof;
use super::code::Version;
use super::graph::Moment;
use super::notes::{Claim, Note};
use super::product::Node;
use super::terms::{Expression, Shape};
use crate::ir::{Context, Flags, Simplified, Value};

/// How often the dialect may rewrite one expression.
const REWRITES: usize = 16;
/// How far below a term's top the facts of branches are put to use.
const DEPTH: usize = 6;

/// Where a term is used, and by which function. A term of the input may be rewritten to one that
/// is defined in more cases. A term of the result may not.
#[derive(Clone, Copy)]
pub(super) struct Site {
    pub node: Node,
    pub version: Version,
}

impl Site {
    pub fn input(node: Node) -> Self {
        Self { node, version: Version::Input }
    }

    pub fn result(node: Node) -> Self {
        Self { node, version: Version::Result }
    }
}

/// How far to rewrite.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Effort {
    /// To the first term that the result computes.
    Least,
    /// As far as the rules go, but a read stays where something is known of it.
    Full,
    /// As far as the rules go.
    Earliest,
}

/// What a computation comes to.
#[derive(Clone, Copy)]
pub(super) enum Reduced {
    /// It gives this term's value, and cannot fail.
    Value(Value),
    /// It gives this computation's value, and fails where that does.
    Computation(Value),
}

impl Reduced {
    pub fn term(self) -> Value {
        let (Self::Value(term) | Self::Computation(term)) = self;
        term
    }
}

/// What one pass over a term does.
#[derive(Clone, Copy)]
enum Pass {
    /// Turns it into the term that has its value at the end of a predecessor of this join.
    Rename(Node),
    /// Puts to use all that is known at the site.
    Normalize(Effort),
}

impl Proof<'_> {
    /// Whether `weaker` promises no more than `stronger`.
    #[inline]
    pub fn implies(&mut self, stronger: Flags, weaker: Flags) -> bool {
        stronger == weaker
            || weaker == Flags::NONE
            || self.dialect.merge(stronger, weaker) == weaker
    }

    /// Rewrites the top of `expression`.
    pub fn reduce(&mut self, mut expression: Expression, site: Site, effort: Effort) -> Reduced {
        for _ in 0..REWRITES {
            self.budget.spend(1);
            if let Some(twin) = self.twin(&expression, site).filter(|_| effort == Effort::Least)
                && self.terms.is_of_result(twin)
            {
                return Reduced::Computation(twin);
            }
            let is_undefined = |&arg: &Value| self.terms.is_undefined(arg);
            if site.version == Version::Input
                && !expression.may_fail()
                && expression.args.iter().any(is_undefined)
            {
                return Reduced::Value(self.terms.function.intern(None, expression.ty));
            }
            let step = match self
                .simplify(&expression)
                .or_else(|| self.simplify_as_seen(&expression, site))
            {
                Some(step) => Some(step),
                // A fold that the optimizer did not make would hide what the result computes.
                None if !expression.effects.is_read() && effort == Effort::Least => None,
                None if !expression.effects.is_read() => {
                    self.settle(&expression, site.node).map(Simplified::Value)
                }
                None => match self.lift(&mut expression, site, effort) {
                    Some(twin) => return Reduced::Computation(twin),
                    None => self.forward(&expression),
                },
            };
            expression = match step {
                None => break,
                Some(Simplified::Value(value)) => return Reduced::Value(value),
                Some(Simplified::Operation(op, args, flags)) => {
                    let (effects, state) = (self.dialect.effects(op), Moment::default());
                    Expression { op, args: args.into(), flags, effects, state, ..expression }
                }
            };
        }
        let twin = self.twin(&expression, site).or_else(|| self.twin_by_facts(&expression, site));
        Reduced::Computation(twin.unwrap_or_else(|| self.add_term(expression, site)))
    }

    /// What the dialect makes of `expression`, with a constant operand put last if it can be.
    pub fn simplify(&mut self, expression: &Expression) -> Option<Simplified> {
        let is_reversed = matches!(expression.args[..], [a, b, ..] if self.terms.is_constant(a) && !self.terms.is_constant(b));
        let swapped = is_reversed.then(|| expression.swapped(self.dialect)).flatten();
        let cx = &mut Context(&mut self.terms.function);
        let plain = self.dialect.simplify(cx, expression.operation());
        plain.or_else(|| self.dialect.simplify(cx, swapped?.operation()))
    }

    /// Like [`simplify`](Self::simplify), on the operands as the optimizer may have seen them: the
    /// input's computations in place of the result's φs, and one term for two that it has merged.
    fn simplify_as_seen(&mut self, expression: &Expression, site: Site) -> Option<Simplified> {
        if site.version == Version::Result {
            return None;
        }
        let mut seen = expression.clone();
        seen.args.iter_mut().for_each(|arg| *arg = self.meaning(*arg, site.node).unwrap_or(*arg));
        if let [a, b, ..] = seen.args[..]
            && self.terms.are_twins(a, b)
        {
            let mut merged = self.terms.expression(a)?;
            merged.flags = self.dialect.merge(merged.flags, self.terms.data(b)?.flags);
            seen.args[..2].fill(self.terms.intern(self.dialect, merged, site.node));
        }
        (seen.args != expression.args).then(|| self.simplify(&seen))?
    }

    /// The term of `expression`, if it has one. For the input that may be one with weaker flags
    /// that is at hand, since the optimizer will have merged the two.
    #[inline]
    fn twin(&mut self, expression: &Expression, site: Site) -> Option<Value> {
        let (mut exact, mut others) = (None, smallvec::SmallVec::<[_; 2]>::new());
        for (twin, flags) in self.terms.twins(self.dialect, expression) {
            if flags == expression.flags {
                exact = Some(twin);
            } else if site.version == Version::Input && self.is_eager {
                others.push((twin, flags));
            }
        }
        if others.is_empty() || exact.is_some_and(|twin| self.terms.is_of_result(twin)) {
            return exact;
        }
        others.sort_unstable();
        let mut serves = |&(twin, flags): &(Value, Flags)| {
            self.is_at_hand(twin, site.node) && self.implies(expression.flags, flags)
        };
        others.into_iter().find(|other| serves(other)).map(|other| other.0).or(exact)
    }

    /// A term at hand that differs from `expression` in one operand, which a branch found equal.
    fn twin_by_facts(&mut self, expression: &Expression, site: Site) -> Option<Value> {
        for (position, &arg) in expression.args.iter().enumerate() {
            let equal = self.notes.at(self.graph, arg, site.node).find_map(|note| match note {
                (Note::Equals(other), since) => Some((other, since)),
                _ => None,
            });
            let Some((other, since)) = equal else { continue };
            let mut other_way = expression.clone();
            other_way.args[position] = other;
            if let Some(twin) =
                self.twin(&other_way, site).filter(|&twin| self.is_at_hand(twin, site.node))
            {
                return self.rely_on(Some((twin, since)));
            }
        }
        None
    }

    /// A new term for `expression`. If the input has computed it with other flags on the way here,
    /// both become the one with the flags that they share, as they do in the optimizer.
    fn add_term(&mut self, mut expression: Expression, site: Site) -> Value {
        let is_merged = |&(twin, _): &(Value, Flags)| {
            site.version == Version::Input
                && self.is_eager
                && !self.terms.is_of_result(twin)
                && self.is_at_hand(twin, site.node)
        };
        let earlier = self.terms.twins(self.dialect, &expression).filter(is_merged).max();
        if let Some((_, flags)) = earlier {
            expression.flags = self.dialect.merge(flags, expression.flags);
        }
        let term = self.terms.intern(self.dialect, expression, site.node);
        if let Some((earlier, _)) = earlier {
            let since = self.terms[term].born.max(Moment::start(site.node));
            self.notes.add(earlier, Note::Proved(Claim::Becomes(term)), since);
        }
        term
    }

    /// Whether `term` was first needed on the way to `node`.
    pub fn is_at_hand(&self, term: Value, node: Node) -> bool {
        self.graph.dominates(self.terms[term].home as Node, node)
    }

    /// Moves `read` to earlier and earlier states that give the same. Stops at a term worth having.
    fn lift(&mut self, read: &mut Expression, site: Site, effort: Effort) -> Option<Value> {
        let place = self.place_of(read);
        // Above its operands a read meets nothing, and it could not be renamed into a loop there.
        let born = |term: &Value| self.terms[*term].born;
        let ready = place.base.as_ref().map(born).or_else(|| read.args.iter().map(born).max());
        loop {
            if let Some(twin) = self.twin(read, site) {
                let is_known = || self.notes.at(self.graph, twin, site.node).next().is_some();
                if effort == Effort::Least || effort == Effort::Full && is_known() {
                    return Some(twin);
                }
            }
            let state = Some(read.state).filter(|&state| Some(state) > ready)?;
            read.state = self.state_before(state, &place)?;
        }
    }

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
        self.rewriting += 1;
        let mut stack = smallvec::SmallVec::<[_; 16]>::from_slice(&[(root, 0)]);
        while let Some(&(term, next)) = stack.last() {
            let depth = stack.len();
            let Some(&arg) = self.terms.data(term).and_then(|data| data.args.get(next)) else {
                self.rewritten[term] = (self.rewriting, Some(self.rewrite_top(term, site, pass)));
                stack.pop();
                continue;
            };
            stack[depth - 1].1 += 1;
            if self.rewritten[arg].0 != self.rewriting {
                self.budget.spend(1);
                match self.rewrite_whole(arg, depth, site, pass) {
                    Some(done) => self.rewritten[arg] = (self.rewriting, Some(done)),
                    None => stack.push((arg, 0)),
                }
            }
        }
        self.rewritten[root].1.unwrap_or(root)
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
            let new = self.rewritten[*arg].1.unwrap_or(*arg);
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
        let is_pure = |e: &Expression| !e.effects.is_read();
        let is_computation = self.terms[known].shape == Shape::Computation;
        let expression = self.terms.expression(known).filter(|e| is_computation && is_pure(e));
        expression.and_then(|expression| self.settle(&expression, site.node)).unwrap_or(known)
    }
}
