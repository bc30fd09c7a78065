//! Anticipability: a forward search for the input's run of a computation that the result has hoisted.

use super::Safety;
use crate::check::code::Version;
use crate::check::product::{Node, Point};
use crate::check::tables::{Direction, Execution, Site};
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
    /// Whether the answer for its successors depends on the path to it, and so cannot be cached.
    depends_on_path: bool,
}

impl Safety<'_, '_> {
    /// Whether the input runs a computation equal to `execution` on each path from here, before any
    /// barrier to it and within a few trips round loops.
    pub fn is_anticipated(&mut self, execution: &Execution, origin: Option<Inst>) -> bool {
        let product = &self.proof.graph.product;
        let (mut path, mut anticipable) = (Vec::<Step>::new(), Set::default());
        let mut next = Some(self.node);
        loop {
            if let Some(node) = next {
                // Past a back edge the same terms name the next trip's values, so the cache is void.
                let retreats = path.last().is_some_and(|last| node <= last.node);
                if retreats {
                    anticipable.clear();
                }
                if !anticipable.contains(&node) {
                    let trips = path.last().map_or(0, |last| last.trips) + usize::from(retreats);
                    let successors = 0..product.successors(node).len();
                    path.push(Step { node, successors, trips, depends_on_path: retreats });
                    if trips > TRIPS || !self.proof.budget.spend(1) {
                        return false;
                    }
                    match self.search_node(execution, origin, &mut path) {
                        Some(false) if !self.proof.is_unreachable(node) => return false,
                        Some(_) => path.last_mut().into_iter().for_each(|it| it.successors = 0..0),
                        None => {}
                    }
                }
            }
            let Some(step) = path.last_mut() else { return true };
            next = step.successors.next().map(|index| product.successors(step.node)[index]);
            match path.pop_if(|_| next.is_none()) {
                Some(step) if step.depends_on_path => anticipable.clear(),
                Some(step) => _ = anticipable.insert(step.node),
                None => {}
            }
        }
    }

    /// Which the last node of `path` runs first: an equal computation (`true`) or a barrier (`false`).
    fn search_node(
        &mut self,
        execution: &Execution,
        origin: Option<Inst>,
        path: &mut [Step],
    ) -> Option<bool> {
        let node = path.last()?.node;
        let op = |this: &Self, term| this.proof.terms.data(term).map(|data| data.op);
        for other in self.executions.at(node, Version::Input) {
            let hinted = Some(other.inst) == origin;
            self.proof.budget.spend(1);
            if !hinted
                && !other.effects.is_trap()
                && op(self, other.term) != op(self, execution.term)
            {
                continue;
            }
            match self.rename_back(other.term, path) {
                Ok(None) => {}
                Ok(Some(term)) if self.matches(term, execution.term, self.node, hinted) => {
                    return Some(true);
                }
                _ if !other.effects.is_trap() => {}
                Ok(Some(term)) if self.has_run(term, Version::Input, Some(other.inst)) => {}
                _ => return Some(false),
            }
        }
        let product = &self.proof.graph.product;
        let anchor = product.nodes[node].anchor.map(|pair| self.input.effects(pair[0]));
        let stops = anchor.is_some_and(|effects| effects.intersects(execution.effects.barriers()));
        (stops || product.successors(node).is_empty()).then_some(false)
    }

    /// Renames `term` through the φs from the end of `path` back to its start. Gives `None` if it
    /// folds away, and an error if an operand is defined on the path.
    fn rename_back(&mut self, mut term: Value, path: &mut [Step]) -> Result<Option<Value>, ()> {
        self.proof.budget.spend(path.len());
        for index in (0..path.len()).rev() {
            let node = path[index].node;
            if self.proof.terms[term].defined > Point::start(node) {
                path[index].depends_on_path = true;
                let Some(hoisted) = self.hoist(term, node, Direction::Up) else { return Ok(None) };
                term = hoisted;
            }
            let defined = self.proof.terms[term].defined;
            if defined > Point::start(node) {
                return Err(());
            }
            if defined == Point::start(node) && index > 0 {
                path[index].depends_on_path = true;
                let site = Site::input(path[index - 1].node);
                let Some(renamed) = self.rename(term, node, site) else { return Ok(None) };
                term = renamed;
            }
        }
        Ok(Some(term))
    }
}
