//! Rewriting the top of one computation: by the dialect's rules, by facts, and past writes.
//!
//! No normal form is sought. A term is rewritten only until it is one that the result computes,
//! so the proof follows the optimizer however far that went.

use super::code::Version;
use super::expression::Expression;
use super::graph::Moment;
use super::notes::{Claim, Note};
use super::product::Node;
use super::proof::Proof;
use crate::ir::{Flags, Simplified, Value};

/// How often the dialect may rewrite one expression.
const REWRITES: usize = 16;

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

    /// Whether `expression` may lose its flags to a rule or a fact. Those ignore a broken promise,
    /// so they would hide poison that only the result has.
    pub fn may_fold(self, expression: &Expression) -> bool {
        self.version == Version::Input
            || expression.flags == Flags::NONE
            || expression.effects.is_read()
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

/// One step in rewriting a computation.
enum Step {
    /// It needs no more.
    Done(Reduced),
    /// One of the dialect's rules applies, which holds everywhere.
    Rule(Simplified),
    /// It comes to this because of what is known at the site.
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
            self.note_unfolded(reduced.term(), unfolded, site.node);
        }
        reduced
    }

    #[inline]
    fn step(&mut self, expression: &mut Expression, site: Site, effort: Effort) -> Option<Step> {
        self.budget.spend(1);
        if effort == Effort::Least
            && let Some(twin) = self.twin(expression, site)
            && self.terms.is_of_result(twin)
        {
            return Some(Step::Done(Reduced::Computation(twin)));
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
            return match self.lift(expression, site, effort) {
                Some(twin) => Some(Step::Done(Reduced::Computation(twin))),
                None => self.forward(expression).map(Step::Fact),
            };
        }
        // A fold that the optimizer did not make would hide what the result computes.
        let value = (effort != Effort::Least).then(|| self.settle(expression, site))??;
        Some(Step::Fact(Simplified::Value(value)))
    }

    /// Remembers the form that `term` had before the last rule. The optimizer may have applied
    /// another rule to that form first, and the two need not lead to the same place.
    fn note_unfolded(&mut self, term: Value, unfolded: Expression, node: Node) {
        let is_whole = unfolded.args.iter().all(|&arg| !self.terms.is_partial(arg));
        if is_whole && !unfolded.effects.is_read() && !self.terms.is_constant(term) {
            let born = unfolded.args.iter().map(|&arg| self.terms[arg].born);
            let since = born.fold(Moment::start(node), Moment::max);
            self.unfolded.insert(term, (unfolded, since));
        }
    }

    fn term_for(&mut self, expression: Expression, site: Site) -> Value {
        let twin = self.twin(&expression, site).or_else(|| self.twin_by_facts(&expression, site));
        twin.unwrap_or_else(|| self.add_term(expression, site))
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
            } else if site.version == Version::Input && self.strategy.is_eager {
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
        (0..expression.args.len()).find_map(|position| {
            let (other_way, since) = self.with_equal_operand(expression, position, site.node)?;
            let twin = self.twin(&other_way, site).filter(|&it| self.is_at_hand(it, site.node))?;
            self.rely_on(Some((twin, since)))
        })
    }

    /// A new term for `expression`. If the input has computed it with other flags on the way here,
    /// both become the one with the flags that they share, as they do in the optimizer.
    fn add_term(&mut self, mut expression: Expression, site: Site) -> Value {
        let is_merged = |&(twin, _): &(Value, Flags)| {
            site.version == Version::Input
                && self.strategy.is_eager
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
}
