//! The search forwards for a computation of the input that the result has run early.

use super::code::Version;
use super::graph::Moment;
use super::product::Node;
use super::reduce::Site;
use super::risks::{Audit, Risk};
use crate::ir::{Inst, Set, Value};
use std::ops::Range;

/// How many trips round loops the input may take before it runs what the result has run.
const TRIPS: usize = 4;

/// A node on a path along which the input is searched.
struct Step {
    node: Node,
    successors: Range<usize>,
    /// How many backedges the path has taken.
    trips: usize,
    /// Whether what was found below holds only for the way by which the path came here.
    is_special: bool,
}

impl Audit<'_, '_> {
    /// Whether the input runs a computation equal to `risk` on each path from here, before any
    /// barrier to it and within a few trips round loops.
    pub fn is_anticipated(&mut self, risk: &Risk, origin: Option<Inst>) -> bool {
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
