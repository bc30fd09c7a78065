//! Computations that may trap or be undefined: their terms do not say when they run.
//!
//! Take the first one to fail on a path through the product graph, with the result's computations
//! in a node ahead of the input's. It is not equal to an earlier one, or that would have failed.
//! So it is enough to prove two things. Each trap of the input equals an earlier computation. And
//! each such computation of the result equals an earlier one, or the input is certain to run it
//! next, before all that it must not move ahead of.

use super::budget::Doubt;
use super::code::{Code, Version};
use super::graph::Moment;
use super::product::Node;
use super::proof::Proof;
use super::reduce::{Effort, Reduced, Site};
use super::terms::Shape;
use crate::ir::{Effects, Inst, Set, Side, Value};

/// How often one question may be renamed. It ends the regress round a loop.
const RENAMINGS: usize = 256;

/// One run of a computation that may fail.
#[derive(Clone, Copy)]
pub(super) struct Risk {
    pub term: Value,
    pub inst: Inst,
    pub effects: Effects,
}

/// The risks of both functions, by node and in order.
#[derive(Default)]
pub(super) struct Risks {
    risks: [Vec<Risk>; 2],
    starts: [Vec<u32>; 2],
}

impl Risks {
    /// Starts the list of the next node.
    pub fn open(&mut self, site: Site) {
        let version = site.version as usize;
        self.starts[version].push(self.risks[version].len() as u32);
    }

    pub fn add(&mut self, version: Version, risk: Risk) {
        self.risks[version as usize].push(risk);
    }

    #[inline]
    pub fn at(&self, node: Node, version: Version) -> &[Risk] {
        let (risks, starts) = (&self.risks[version as usize], &self.starts[version as usize]);
        &risks[starts[node] as usize..starts.get(node + 1).map_or(risks.len(), |&end| end as usize)]
    }
}

/// A walk over the nodes that accounts for each risk.
pub(super) struct Audit<'p, 'a> {
    pub proof: &'p mut Proof<'a>,
    pub risks: &'p Risks,
    pub input: &'p Code<'a>,
    result: &'p Code<'a>,
    pub node: Node,
    /// How many of the result's risks in `node` have been run.
    done: usize,
    /// For each term, a node that has run it. If any dominates the node in hand, this one does.
    runs: Side<Value, Option<u32>>,
    /// The latest run of each of the input's instructions.
    latest: Side<Inst, Option<(u32, Value)>>,
    /// For each term, the last node in which the input is known to run it before any new trap.
    upcoming: Side<Value, Option<u32>>,
}

impl<'a> Proof<'a> {
    /// Proves that the result fails just where the input does, or where that is undefined.
    pub fn audit_risks(&mut self, input: &Code<'a>, result: &Code<'a>) -> Result<(), Doubt> {
        let (risks, nodes) = (std::mem::take(&mut self.risks), self.graph.nodes());
        if risks.risks.iter().all(Vec::is_empty) {
            return Ok(());
        }
        let runs = Side::sized(self.terms.function.values.len());
        let (upcoming, latest) = (runs.clone(), Side::sized(input.function.insts.len()));
        let risks = &risks;
        let mut audit =
            Audit { proof: self, risks, input, result, node: 0, done: 0, runs, latest, upcoming };
        nodes.into_iter().try_for_each(|node| audit.visit(node))
    }
}

impl<'p> Audit<'p, '_> {
    fn visit(&mut self, node: Node) -> Result<(), Doubt> {
        let [ours, theirs] = [Version::Input, Version::Result].map(|v| self.risks.at(node, v));
        (self.node, self.done) = (node, 0);
        let mut ahead = ours.iter().peekable();
        let mut last = None;
        for risk in theirs {
            // The input is certain to run its next risks, up to the first that may really trap.
            while let Some(next) = ahead.next_if(|_| last.is_none_or(|last| self.is_harmless(last)))
            {
                self.upcoming[next.term] = Some(node as u32);
                last = Some(next);
            }
            if !self.is_justified(risk) && !self.proof.is_unreachable(node) {
                let reason =
                    format!("the result's {} may fail where the input does not", risk.inst);
                return self.proof.doubt(reason);
            }
            self.note_run(risk.term);
            self.done += 1;
        }
        for risk in ours {
            if risk.effects.is_trap()
                && !self.has_run(risk.term, Version::Input, Some(risk.inst))
                && !self.proof.is_unreachable(node)
            {
                return self
                    .proof
                    .doubt(format!("{} may trap where the result does not", risk.inst));
            }
            self.note_run(risk.term);
            self.latest[risk.inst] = Some((node as u32, risk.term));
        }
        Ok(())
    }

    fn is_harmless(&self, risk: &Risk) -> bool {
        !risk.effects.is_trap() || self.plainly_ran(risk.term)
    }

    fn plainly_ran(&self, term: Value) -> bool {
        self.runs[term].is_some_and(|node| self.proof.graph.dominates(node as Node, self.node))
    }

    fn note_run(&mut self, term: Value) {
        if !self.plainly_ran(term) {
            self.runs[term] = Some(self.node as u32);
        }
    }

    /// Whether the result may run `risk` here.
    fn is_justified(&mut self, risk: &Risk) -> bool {
        if self.upcoming[risk.term] == Some(self.node as u32) || self.plainly_ran(risk.term) {
            return true;
        }
        let origin = self.result.function.inst_origin(risk.inst);
        let earlier = origin.and_then(|origin| self.latest[origin]);
        let has_sunk = earlier.is_some_and(|(node, term)| {
            self.proof.graph.dominates(node as Node, self.node)
                && self.proof.refines(term, risk.term, self.node)
        });
        has_sunk
            || self.is_anticipated(risk, origin)
            || self.has_run(risk.term, Version::Result, origin)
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
            let a = if a == b { a } else { proof.successor(a, Site::input(node)) };
            let is_joined =
                (proof.terms[a].shape, proof.terms[b].shape) == (Shape::Computation, Shape::Phi);
            is_joined || proof.representative(a, node) == proof.representative(b, node)
        };
        let is_alike =
            a.op == b.op && (!a.effects.is_read() || a.args.iter().zip(&b.args).all(agree));
        (hinted || is_alike) && self.proof.refines(ours, theirs, node)
    }

    /// Whether `version`'s computation `term` cannot fail here, since on each path it folds or an
    /// equal one has been run. `origin` is the input's instruction that it may come from.
    pub fn has_run(&mut self, term: Value, version: Version, origin: Option<Inst>) -> bool {
        if self.plainly_ran(term) {
            return true;
        }
        let graph = self.proof.graph;
        let (mut seen, mut renamings) = (Set::default(), 0);
        let mut pending = vec![(term, self.node, true)];
        while let Some((mut term, node, is_first)) = pending.pop() {
            let earlier = self.earlier_risks(node, is_first);
            if !self.proof.budget.spend(1 + earlier[0].len() + earlier[1].len()) {
                return false;
            }
            if is_first || self.proof.terms[term].born > Moment::start(node) {
                let Some(lifted) = self.lift(term, node) else { continue };
                term = lifted;
            }
            let born = self.proof.terms[term].born;
            if born > Moment::start(node) {
                return false;
            }
            if self.is_covered(term, Site { node, version }, origin, earlier) {
                continue;
            }
            if node == 0 || renamings > RENAMINGS {
                return false;
            }
            for &source in graph.predecessors(node) {
                let mut renamed = Some(term);
                if born == Moment::start(node) {
                    renamings += 1;
                    renamed = self.rename(term, node, Site { node: source, version });
                }
                let fresh = renamed.filter(|&term| seen.insert((term, source)));
                pending.extend(fresh.map(|term| (term, source, false)));
            }
        }
        true
    }

    /// The input's and the result's risks in `node`: those so far if it `is_in_hand`, or else all.
    fn earlier_risks(&self, node: Node, is_in_hand: bool) -> [&'p [Risk]; 2] {
        let [ours, theirs] = [Version::Input, Version::Result].map(|it| self.risks.at(node, it));
        if is_in_hand { [&[], &theirs[..self.done]] } else { [ours, theirs] }
    }

    /// Whether one of the given risks of the input and the result is equal to `term`.
    fn is_covered(
        &mut self,
        term: Value,
        site: Site,
        origin: Option<Inst>,
        [ours, theirs]: [&[Risk]; 2],
    ) -> bool {
        let result = self.result.function;
        let ours = ours.iter().map(|risk| (risk.term, Some(risk.inst)));
        let theirs = theirs.iter().map(|risk| (risk.term, result.inst_origin(risk.inst)));
        ours.chain(theirs).any(|(earlier, from)| match site.version {
            Version::Input => self.matches(term, earlier, site.node, from == origin),
            Version::Result => self.matches(earlier, term, site.node, from == origin),
        })
    }

    /// The earliest computation that fails just where `term` does, or `None` if it cannot fail.
    pub fn lift(&mut self, term: Value, node: Node) -> Option<Value> {
        let Some(expression) = self.proof.terms.expression(term) else { return Some(term) };
        let reduced = self.proof.reduce(expression, Site::result(node), Effort::Earliest);
        self.if_risky(reduced)
    }

    pub fn rename(&mut self, term: Value, join: Node, site: Site) -> Option<Value> {
        let reduced = self.proof.rename_computation(term, join, site);
        self.if_risky(reduced)
    }

    fn if_risky(&self, reduced: Reduced) -> Option<Value> {
        let Reduced::Computation(term) = reduced else { return None };
        self.proof.terms.expression(term)?.may_fail().then_some(term)
    }
}
