//! Safety of motion: a read, or a computation that may fail, runs neither too early nor too late.
//!
//! Take the first computation to fail on a path through the product graph, counting the result's
//! computations in a node ahead of the input's. It is not equal to an earlier one, or that would
//! have failed. So it is enough to prove two things:
//!
//! 1. Each trap of the input is *available*: an equal computation has run on every path to it.
//! 2. Each such computation of the result is available, or *anticipable*: the input runs an equal
//!    one on every path from there, before any effect that it must not move ahead of.
//!
//! The second also gives reads their direction. The proof of equal values uses `may_alias`, which
//! holds only for a read that the input runs after the write. So a read of the result that is not
//! anticipable must be available past writes by `may_overwrite`.
//!
//! A read that is neither may still be [speculated](speculation), if the dialect finds it safe.

mod anticipate;
mod speculation;

use crate::check::code::{Code, Version};
use crate::check::failure::{Failure, Subject};
use crate::check::product::{Node, Point};
use crate::check::rewrite::Reduced;
use crate::check::tables::{Direction, Effort, Execution, Executions, Proof, Site, TermKind};
use crate::ir::{Inst, Set, Side, Value};

/// One search renames its term through at most this many φs. Round a loop it might never end.
const RENAMINGS: usize = 256;

/// A walk over the nodes that justifies each execution.
pub(crate) struct Safety<'p, 'a> {
    pub proof: &'p mut Proof<'a>,
    pub executions: &'p Executions,
    pub input: &'p Code<'a>,
    result: &'p Code<'a>,
    pub node: Node,
    /// How many of the result's executions in `node` have been run.
    done: usize,
    /// Whether a proof is sought for any two computations with one operator. That is a last resort.
    is_thorough: bool,
    /// For each term, a node that has run it. If any dominates the current node, this one does.
    runs: Side<Value, Option<u32>>,
    /// The latest run of each of the input's instructions.
    latest: Side<Inst, Option<(u32, Value)>>,
    /// For each term, the last node in which the input is known to run it before any new trap.
    upcoming: Side<Value, Option<u32>>,
}

impl<'a> Proof<'a> {
    /// Proves that the result fails exactly where the input does, or where that is undefined.
    pub fn check_safety(&mut self, input: &Code<'a>, result: &Code<'a>) -> Result<(), Failure> {
        let (executions, nodes) = (std::mem::take(&mut self.executions), self.graph.nodes());
        if executions.is_empty() {
            return Ok(());
        }
        self.is_checking_safety = true;
        let runs = Side::sized(self.terms.function.values.len());
        let (upcoming, latest) = (runs.clone(), Side::sized(input.function.insts.len()));
        let executions = &executions;
        let mut safety = Safety {
            proof: self,
            executions,
            input,
            result,
            node: 0,
            done: 0,
            is_thorough: false,
            runs,
            latest,
            upcoming,
        };
        nodes.into_iter().try_for_each(|node| safety.visit(node))
    }
}

impl<'p> Safety<'p, '_> {
    fn visit(&mut self, node: Node) -> Result<(), Failure> {
        let [ours, theirs] = [Version::Input, Version::Result].map(|v| self.executions.at(node, v));
        (self.node, self.done) = (node, 0);
        let mut ahead = ours.iter().peekable();
        let mut last = None;
        for execution in theirs {
            // The input is certain to run its next computations, up to the first that may really trap.
            while let Some(next) = ahead.next_if(|_| last.is_none_or(|last| self.cannot_trap(last)))
            {
                self.upcoming[next.term] = Some(node as u32);
                last = Some(next);
            }
            if self.is_justified(execution) {
                self.record_run(execution.term);
            } else if !self.proof.is_unreachable(node)
                && !self.is_speculated(execution)
                && !self.is_justified_thoroughly(execution)
            {
                let reason = if execution.effects.is_read() {
                    "the result reads this where the input does not, or after it may be overwritten"
                } else {
                    "this may fail in the result where the input does not"
                };
                return self.proof.fail(Subject::Inst(Version::Result, execution.inst), reason);
            }
            self.done += 1;
        }
        for execution in ours {
            if execution.effects.is_trap()
                && !self.has_run(execution.term, Version::Input, Some(execution.inst))
                && !self.proof.is_unreachable(node)
            {
                let reason = "this may trap where the result does not";
                return self.proof.fail(Subject::Inst(Version::Input, execution.inst), reason);
            }
            self.record_run(execution.term);
            self.latest[execution.inst] = Some((node as u32, execution.term));
        }
        Ok(())
    }

    pub fn cannot_trap(&self, execution: &Execution) -> bool {
        !execution.effects.is_trap() || self.ran_in_dominator(execution.term)
    }

    fn ran_in_dominator(&self, term: Value) -> bool {
        self.runs[term].is_some_and(|node| self.proof.graph.dominates(node as Node, self.node))
    }

    fn record_run(&mut self, term: Value) {
        if !self.ran_in_dominator(term) {
            self.runs[term] = Some(self.node as u32);
        }
    }

    /// Whether `execution` is available or anticipable here.
    fn is_justified(&mut self, execution: &Execution) -> bool {
        if self.upcoming[execution.term] == Some(self.node as u32)
            || self.ran_in_dominator(execution.term)
        {
            return true;
        }
        let origin = self.result.function.inst_origin(execution.inst);
        let earlier = origin.and_then(|origin| self.latest[origin]);
        let has_sunk = earlier.is_some_and(|(node, term)| {
            self.proof.graph.dominates(node as Node, self.node)
                && self.proof.may_sink(execution.term, self.proof.memory.within(node as Node))
                && self.proof.is_refined_by(term, execution.term, self.node)
        });
        has_sunk
            || self.is_anticipated(execution, origin)
            || self.has_run(execution.term, Version::Result, origin)
            || self.may_run_anywhere(execution.term)
    }

    fn is_justified_thoroughly(&mut self, execution: &Execution) -> bool {
        self.is_thorough = true;
        let is_justified = self.is_justified(execution);
        self.is_thorough = false;
        is_justified
    }

    /// A read that cannot fail may run where the input does not run it, if its value does not
    /// depend on which way it has moved.
    fn may_run_anywhere(&mut self, term: Value) -> bool {
        let read = self.proof.terms.expression(term).filter(|it| !it.may_fail());
        read.is_some_and(|read| self.proof.passes_both_ways(&read))
    }

    /// Whether the computation `ours` fails wherever `theirs` does. A proof is sought only if they
    /// look alike, or if `hinted`.
    pub fn matches(&mut self, ours: Value, theirs: Value, node: Node, hinted: bool) -> bool {
        if ours == theirs {
            return true;
        }
        let proof = &mut *self.proof;
        let Some((a, b)) = proof.terms.expression(ours).zip(proof.terms.expression(theirs)) else {
            return false;
        };
        let agree = |(&a, &b)| {
            let a = if a == b { a } else { proof.replacement(a, Site::input(node)) };
            let is_phi = (proof.terms[a].kind, proof.terms[b].kind)
                == (TermKind::Computation, TermKind::Phi);
            is_phi || proof.representative(a, node) == proof.representative(b, node)
        };
        let is_alike = a.op == b.op
            && (self.is_thorough || !a.effects.is_read() || a.args.iter().zip(&b.args).all(agree));
        (hinted || is_alike) && self.proof.is_refined_by(ours, theirs, node)
    }

    /// Whether `version`'s computation `term` cannot fail here, since on each path it folds or an
    /// equal one has been run. `origin` is the input's instruction that it may come from.
    pub fn has_run(&mut self, term: Value, version: Version, origin: Option<Inst>) -> bool {
        if self.ran_in_dominator(term) {
            return true;
        }
        let graph = self.proof.graph;
        // Where the input ran it earlier and the result runs it here, it has moved down.
        let direction = if version == Version::Result { Direction::Down } else { Direction::Up };
        let site = |node| Site { node, version, direction };
        let (mut seen, mut renamings) = (Set::default(), 0);
        let mut pending = vec![(term, self.node, true)];
        while let Some((mut term, node, is_current)) = pending.pop() {
            let earlier = self.earlier_executions(node, is_current);
            if !self.proof.budget.spend(1 + earlier[0].len() + earlier[1].len()) {
                return false;
            }
            if is_current || self.proof.terms[term].defined > Point::start(node) {
                let Some(hoisted) = self.hoist(term, node, direction) else { continue };
                term = hoisted;
            }
            let defined = self.proof.terms[term].defined;
            if defined > Point::start(node) {
                return false;
            }
            if self.is_covered(term, site(node), origin, earlier) {
                continue;
            }
            if node == 0 || renamings > RENAMINGS {
                return false;
            }
            for &source in graph.predecessors(node) {
                let mut renamed = Some(term);
                if defined == Point::start(node) {
                    renamings += 1;
                    renamed = self.rename(term, node, site(source));
                }
                let fresh = renamed.filter(|&term| seen.insert((term, source)));
                pending.extend(fresh.map(|term| (term, source, false)));
            }
        }
        true
    }

    /// The input's and the result's executions in `node`: those so far if it `is_current`, or else all.
    fn earlier_executions(&self, node: Node, is_current: bool) -> [&'p [Execution]; 2] {
        let [ours, theirs] =
            [Version::Input, Version::Result].map(|it| self.executions.at(node, it));
        if is_current { [&[], &theirs[..self.done]] } else { [ours, theirs] }
    }

    /// Whether one of the given executions of the input and the result is equal to `term`.
    fn is_covered(
        &mut self,
        term: Value,
        site: Site,
        origin: Option<Inst>,
        [ours, theirs]: [&[Execution]; 2],
    ) -> bool {
        let result = self.result.function;
        let ours = ours.iter().map(|execution| (execution.term, Some(execution.inst)));
        let theirs =
            theirs.iter().map(|execution| (execution.term, result.inst_origin(execution.inst)));
        ours.chain(theirs).any(|(earlier, from)| match site.version {
            Version::Input => self.matches(term, earlier, site.node, from == origin),
            Version::Result => self.matches(earlier, term, site.node, from == origin),
        })
    }

    /// `term` with the earliest memory state that gives the same, or `None` if it folds away.
    pub fn hoist(&mut self, term: Value, node: Node, direction: Direction) -> Option<Value> {
        let Some(expression) = self.proof.terms.expression(term) else { return Some(term) };
        let site = Site { direction, ..Site::result(node) };
        let reduced = self.proof.reduce(expression, site, Effort::Earliest);
        self.if_time_sensitive(reduced)
    }

    pub fn rename(&mut self, term: Value, join: Node, site: Site) -> Option<Value> {
        let reduced = self.proof.rename_computation(term, join, site);
        self.if_time_sensitive(reduced)
    }

    fn if_time_sensitive(&self, reduced: Reduced) -> Option<Value> {
        let Reduced::Computation(term) = reduced else { return None };
        self.proof.terms.expression(term)?.is_time_sensitive().then_some(term)
    }
}
