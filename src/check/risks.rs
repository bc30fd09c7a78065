//! Computations that may trap or be undefined: their terms do not say when they run.
//!
//! Take the first one to fail on a path through the product graph, with the result's computations
//! in a node ahead of the input's. It is not equal to an earlier one, or that would have failed.
//! So it is enough to prove two things. Each trap of the input equals an earlier computation. And
//! each such computation of the result equals an earlier one, or the input is certain to run it
//! next, before all that it must not move ahead of.

use super::Proof;
use super::budget::Doubt;
use super::code::{Code, Version};
use super::graph::Moment;
use super::product::Node;
use super::rewrite::{Effort, Reduced, Site};
use super::terms::Shape;
use crate::ir::{Effects, Inst, Set, Side, Value};
use std::ops::Range;

/// How often one question may be renamed. It ends the regress round a loop.
const RENAMINGS: usize = 256;
/// How many trips round loops the input may take before it runs what the result has run.
const TRIPS: usize = 4;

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
    fn at(&self, node: Node, version: Version) -> &[Risk] {
        let (risks, starts) = (&self.risks[version as usize], &self.starts[version as usize]);
        &risks[starts[node] as usize..starts.get(node + 1).map_or(risks.len(), |&end| end as usize)]
    }
}

/// A node on a path along which the input is searched.
struct Step {
    node: Node,
    successors: Range<usize>,
    /// How many backedges the path has taken.
    trips: usize,
    /// Whether what was found below holds only for the way by which the path came here.
    is_special: bool,
}

struct Audit<'p, 'a> {
    proof: &'p mut Proof<'a>,
    risks: &'p Risks,
    input: &'p Code<'a>,
    result: &'p Code<'a>,
    node: Node,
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

impl Audit<'_, '_> {
    fn visit(&mut self, node: Node) -> Result<(), Doubt> {
        let [ours, theirs] = [Version::Input, Version::Result].map(|v| self.risks.at(node, v));
        (self.node, self.done) = (node, 0);
        let mut ahead = ours.iter().peekable();
        let mut last = None;
        for risk in theirs {
            while let Some(next) = ahead.next_if(|_| last.is_none_or(|last| self.is_harmless(last)))
            {
                self.upcoming[next.term] = Some(node as u32);
                last = Some(next);
            }
            if !self.is_justified(risk) && !self.proof.is_unreachable(node) {
                self.proof.budget.charge(0)?;
                return Err(format!(
                    "the result's {} may fail where the input does not",
                    risk.inst
                ));
            }
            self.note_run(risk.term);
            self.done += 1;
        }
        for risk in ours {
            if risk.effects.is_trap()
                && !self.has_run(risk.term, Version::Input, Some(risk.inst))
                && !self.proof.is_unreachable(node)
            {
                self.proof.budget.charge(0)?;
                return Err(format!("{} may trap where the result does not", risk.inst));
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
    fn matches(&mut self, ours: Value, theirs: Value, node: Node, hinted: bool) -> bool {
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
    fn has_run(&mut self, term: Value, version: Version, origin: Option<Inst>) -> bool {
        if self.plainly_ran(term) {
            return true;
        }
        let graph = self.proof.graph;
        let (mut seen, mut renamings) = (Set::default(), 0);
        let mut pending = vec![(term, self.node, true)];
        while let Some((mut term, node, is_first)) = pending.pop() {
            let ours = if is_first { &[] } else { self.risks.at(node, Version::Input) };
            let theirs = self.risks.at(node, Version::Result);
            let theirs = if is_first { &theirs[..self.done] } else { theirs };
            if !self.proof.budget.spend(1 + ours.len() + theirs.len()) {
                return false;
            }
            if is_first || self.proof.terms[term].born > Moment::start(node) {
                let Some(lifted) = self.lift(term, node) else { continue };
                term = lifted;
            }
            let result = self.result.function;
            let hinted = ours.iter().map(|risk| (risk.term, Some(risk.inst) == origin));
            let hinted =
                hinted.chain(theirs.iter().map(|r| (r.term, result.inst_origin(r.inst) == origin)));
            let born = self.proof.terms[term].born;
            if born > Moment::start(node) {
                return false;
            }
            let covers = |(earlier, hinted)| match version {
                Version::Input => self.matches(term, earlier, node, hinted),
                Version::Result => self.matches(earlier, term, node, hinted),
            };
            if { hinted }.any(covers) {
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

    /// The earliest computation that fails just where `term` does, or `None` if it cannot fail.
    fn lift(&mut self, term: Value, node: Node) -> Option<Value> {
        let Some(expression) = self.proof.terms.expression(term) else { return Some(term) };
        let reduced = self.proof.reduce(expression, Site::result(node), Effort::Earliest);
        self.if_risky(reduced)
    }

    fn rename(&mut self, term: Value, join: Node, site: Site) -> Option<Value> {
        let reduced = self.proof.rename_computation(term, join, site);
        self.if_risky(reduced)
    }

    fn if_risky(&self, reduced: Reduced) -> Option<Value> {
        let Reduced::Computation(term) = reduced else { return None };
        self.proof.terms.expression(term)?.may_fail().then_some(term)
    }

    /// Whether the input runs a computation equal to `risk` on each path from here, before any
    /// barrier to it and within a few trips round loops.
    fn is_anticipated(&mut self, risk: &Risk, origin: Option<Inst>) -> bool {
        let product = &self.proof.graph.product;
        let (mut path, mut cleared) = (Vec::<Step>::new(), Set::default());
        let mut next = Some(self.node);
        loop {
            if let Some(node) = next {
                // Past a backedge the same terms name other values, so nodes are searched anew.
                let retreats = path.last().is_some_and(|last| node <= last.node);
                if retreats {
                    cleared.clear();
                }
                if !cleared.contains(&node) {
                    let trips = path.last().map_or(0, |last| last.trips) + usize::from(retreats);
                    let successors = 0..product.successors(node).len();
                    path.push(Step { node, successors, trips, is_special: retreats });
                    if trips > TRIPS || !self.proof.budget.spend(1) {
                        return false;
                    }
                    match self.search_node(risk, origin, &mut path) {
                        Some(false) if !self.proof.is_unreachable(node) => return false,
                        Some(_) => path.last_mut().into_iter().for_each(|it| it.successors = 0..0),
                        None => {}
                    }
                }
            }
            let Some(step) = path.last_mut() else { return true };
            next = step.successors.next().map(|index| product.successors(step.node)[index]);
            match path.pop_if(|_| next.is_none()) {
                Some(step) if step.is_special => cleared.clear(),
                Some(step) => _ = cleared.insert(step.node),
                None => {}
            }
        }
    }

    /// Whether the last node of `path` runs an equal computation or a barrier first, if either.
    fn search_node(
        &mut self,
        risk: &Risk,
        origin: Option<Inst>,
        path: &mut [Step],
    ) -> Option<bool> {
        let node = path.last()?.node;
        let op = |this: &Self, term| this.proof.terms.data(term).map(|data| data.op);
        for other in self.risks.at(node, Version::Input) {
            let hinted = Some(other.inst) == origin;
            self.proof.budget.spend(1);
            if !hinted && !other.effects.is_trap() && op(self, other.term) != op(self, risk.term) {
                continue;
            }
            match self.carry_back(other.term, path) {
                Ok(None) => {}
                Ok(Some(term)) if self.matches(term, risk.term, self.node, hinted) => {
                    return Some(true);
                }
                _ if !other.effects.is_trap() => {}
                Ok(Some(term)) if self.has_run(term, Version::Input, Some(other.inst)) => {}
                _ => return Some(false),
            }
        }
        let product = &self.proof.graph.product;
        let anchor = product.nodes[node].anchor.map(|pair| self.input.effects(pair[0]));
        let stops = anchor.is_some_and(|effects| effects.intersects(risk.effects.barriers()));
        (stops || product.successors(node).is_empty()).then_some(false)
    }

    /// The computation at the start of `path` that fails just where `term` does at its end, or
    /// `None` if that cannot fail. It is an error if an operand is not known so early.
    fn carry_back(&mut self, mut term: Value, path: &mut [Step]) -> Result<Option<Value>, ()> {
        self.proof.budget.spend(path.len());
        for index in (0..path.len()).rev() {
            let node = path[index].node;
            if self.proof.terms[term].born > Moment::start(node) {
                path[index].is_special = true;
                let Some(lifted) = self.lift(term, node) else { return Ok(None) };
                term = lifted;
            }
            let born = self.proof.terms[term].born;
            if born > Moment::start(node) {
                return Err(());
            }
            if born == Moment::start(node) && index > 0 {
                path[index].is_special = true;
                let site = Site::input(path[index - 1].node);
                let Some(renamed) = self.rename(term, node, site) else { return Ok(None) };
                term = renamed;
            }
        }
        Ok(Some(term))
    }
}
