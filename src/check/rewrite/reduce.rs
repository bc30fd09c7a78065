//! Rewrites the top of one computation: by the dialect's rules, by facts, and past writes.
//!
//! There is no normal form. A term is rewritten only until it is one that the result computes, so
//! the proof stops wherever the optimizer stopped.

use crate::check::code::Version;
use crate::check::product::{Node, Point};
use crate::check::tables::{Claim, Direction, Effort, Expression, Fact, Proof, Site};
use crate::ir::{Flags, Simplified, Value};

/// How often the dialect may rewrite one expression.
const REWRITES: usize = 16;

/// The outcome of rewriting a computation.
#[derive(Clone, Copy)]
pub(crate) enum Reduced {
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

/// One step in rewriting a computation.
enum Step {
    /// Rewriting ends with this.
    Done(Reduced),
    /// One of the dialect's rules applies, which holds everywhere.
    Rule(Simplified),
    /// It is this because of a fact, which holds only at the site.
    Fact(Simplified),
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
        let (mut steps, mut unfolded) = (0..REWRITES, None);
        let reduced = loop {
            let step = steps.next().and_then(|_| self.step(&mut expression, site, effort));
            let simplified = match step {
                None => break Reduced::Computation(self.term_for(expression, site)),
                Some(Step::Done(reduced)) => break reduced,
                Some(Step::Rule(simplified)) => {
                    unfolded = Some(expression.clone());
                    simplified
                }
                Some(Step::Fact(simplified)) => {
                    unfolded = None;
                    simplified
                }
            };
            match simplified {
                Simplified::Value(value) => break Reduced::Value(value),
                Simplified::Operation(op, args, flags) => {
                    expression = expression.rewritten(self.dialect, op, args, flags);
                }
            }
        };
        if let Some(unfolded) = unfolded.filter(|_| site.version == Version::Input) {
            self.record_unfolded(reduced.term(), unfolded, site.node);
        }
        reduced
    }

    #[inline]
    fn step(&mut self, expression: &mut Expression, site: Site, effort: Effort) -> Option<Step> {
        self.budget.spend(1);
        if effort == Effort::Least
            && let Some(congruent) = self.congruent(expression, site)
            && self.terms.is_of_result(congruent)
        {
            return Some(Step::Done(Reduced::Computation(congruent)));
        }
        if site.version == Version::Input
            && !expression.may_fail()
            && expression.args.iter().any(|&arg| self.terms.is_undefined(arg))
        {
            return Some(Step::Fact(Simplified::Value(self.terms.undefined(expression.ty))));
        }
        let simplified = self.simplify(expression);
        let keeps_flags = matches!(simplified, Some(Simplified::Operation(.., flags)) if flags == expression.flags);
        if !keeps_flags && !site.may_fold(expression) {
            return None;
        }
        if let Some(simplified) = simplified {
            return Some(Step::Rule(simplified));
        }
        if let Some(simplified) = self.simplify_as_seen(expression, site) {
            return Some(Step::Fact(simplified));
        }
        if expression.effects.is_read() {
            return match self.hoist(expression, site, effort) {
                Some(congruent) => Some(Step::Done(Reduced::Computation(congruent))),
                None => self.forward(expression).map(Step::Fact),
            };
        }
        // A fold that the optimizer did not make would hide what the result computes.
        let value = (effort != Effort::Least).then(|| self.fold_by_facts(expression, site))??;
        Some(Step::Fact(Simplified::Value(value)))
    }

    /// Remembers the form that `term` had before the last rule. The optimizer may have applied
    /// another rule to that form first, and reached a different term.
    fn record_unfolded(&mut self, term: Value, unfolded: Expression, node: Node) {
        let is_defined = unfolded.args.iter().all(|&arg| !self.terms.uses_undefined(arg));
        if is_defined && !unfolded.effects.is_read() && !self.terms.is_constant(term) {
            let defined = unfolded.args.iter().map(|&arg| self.terms[arg].defined);
            let since = defined.fold(Point::start(node), Point::max);
            self.unfolded.insert(term, (unfolded, since));
        }
    }

    fn term_for(&mut self, expression: Expression, site: Site) -> Value {
        let congruent = self
            .congruent(&expression, site)
            .or_else(|| self.congruent_by_facts(&expression, site));
        congruent.unwrap_or_else(|| self.add_term(expression, site))
    }

    /// What the dialect makes of `expression`, or else of it swapped if it starts with a constant.
    pub fn simplify(&mut self, expression: &Expression) -> Option<Simplified> {
        let is_reversed = expression.args.first().is_some_and(|&a| self.terms.is_constant(a));
        let swapped = is_reversed.then(|| expression.swapped(self.dialect)).flatten();
        let cx = &mut self.terms.context();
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
        seen.args
            .iter_mut()
            .for_each(|arg| *arg = self.replaced_computation(*arg, site.node).unwrap_or(*arg));
        if let [a, b, ..] = seen.args[..]
            && self.terms.are_congruent(a, b)
        {
            let mut merged = self.terms.expression(a)?;
            merged.flags = self.dialect.merge(merged.flags, self.terms.data(b)?.flags);
            seen.args[..2].fill(self.terms.intern(self.dialect, merged, site.node));
        }
        (seen.args != expression.args).then(|| self.simplify(&seen))?
    }

    /// The term of `expression`, if it has one. For the input that may be one with weaker flags
    /// that is available, since the optimizer will have merged the two.
    #[inline]
    fn congruent(&mut self, expression: &Expression, site: Site) -> Option<Value> {
        let (mut exact, mut others) = (None, smallvec::SmallVec::<[_; 2]>::new());
        for (congruent, flags) in self.terms.congruent_terms(self.dialect, expression) {
            if flags == expression.flags {
                exact = Some(congruent);
            } else if site.version == Version::Input && self.strategy.is_eager {
                others.push((congruent, flags));
            }
        }
        if others.is_empty() || exact.is_some_and(|congruent| self.terms.is_of_result(congruent)) {
            return exact;
        }
        others.sort_unstable();
        let mut serves = |&(congruent, flags): &(Value, Flags)| {
            self.is_available(congruent, site.node) && self.implies(expression.flags, flags)
        };
        others.into_iter().find(|other| serves(other)).map(|other| other.0).or(exact)
    }

    /// An available term that differs from `expression` in one operand, which a branch found equal.
    fn congruent_by_facts(&mut self, expression: &Expression, site: Site) -> Option<Value> {
        (0..expression.args.len()).find_map(|position| {
            let (other_way, since) = self.with_equal_operand(expression, position, site.node)?;
            let congruent =
                self.congruent(&other_way, site).filter(|&it| self.is_available(it, site.node))?;
            self.rely_on(Some((congruent, since)))
        })
    }

    /// A new term for `expression`. If the input has computed it with other flags on the way here,
    /// both become the one with the flags that they share, as they do in the optimizer.
    fn add_term(&mut self, mut expression: Expression, site: Site) -> Value {
        let is_merged = |&(congruent, _): &(Value, Flags)| {
            site.version == Version::Input
                && self.strategy.is_eager
                && !self.terms.is_of_result(congruent)
                && self.is_available(congruent, site.node)
        };
        let earlier = self.terms.congruent_terms(self.dialect, &expression).filter(is_merged).max();
        if let Some((_, flags)) = earlier {
            expression.flags = self.dialect.merge(flags, expression.flags);
        }
        let term = self.terms.intern(self.dialect, expression, site.node);
        if let Some((earlier, _)) = earlier {
            let since = self.terms[term].defined.max(Point::start(site.node));
            self.facts.add(earlier, Fact::Proved(Claim::RefinedBy(term)), since);
        }
        term
    }

    /// Whether `term` was first used in a node that dominates `node`.
    pub fn is_available(&self, term: Value, node: Node) -> bool {
        self.graph.dominates(self.terms[term].first_use as Node, node)
    }

    /// How the reads of `site` pass writes.
    pub fn direction_at(&self, site: Site) -> Direction {
        let is_strict = self.strategy.allows_speculation && site.version == Version::Result;
        if is_strict && !self.is_checking_safety { Direction::Down } else { site.direction }
    }

    /// Moves `read` up past the writes that do not change it. Gives the existing term at which
    /// `effort` says to stop, if there is one.
    fn hoist(&mut self, read: &mut Expression, site: Site, effort: Effort) -> Option<Value> {
        let place = self.place_of(read);
        // No equal read lies above its operands, and from there it could not be renamed into a loop.
        let defined = |term: &Value| self.terms[*term].defined;
        let ready =
            place.base.as_ref().map(defined).or_else(|| read.args.iter().map(defined).max());
        loop {
            if let Some(congruent) = self.congruent(read, site) {
                let is_known = || self.facts.at(self.graph, congruent, site.node).next().is_some();
                if effort == Effort::Least || effort == Effort::Full && is_known() {
                    return Some(congruent);
                }
            }
            let state = Some(read.state).filter(|&state| Some(state) > ready)?;
            read.state = self.state_before(state, &place, self.direction_at(site))?;
        }
    }
}
