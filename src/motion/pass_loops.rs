//! Motion past loops by virtual edges (§5.3), and from every way to their exits (§8.2, case 1).
//!
//! Only what cannot trap passes, since a loop may never end. A loop with no exit lets nothing pass.

use super::local::Term;
use super::movable::Ready;
use super::slots::Slot;
use super::web::Feed;
use super::{List, Motion};
use crate::Extension;
use crate::ir::{Block, Edge, Effects, Inst, Set};

/// How many loops around a stuck term are tried.
const LEVELS: usize = 4;

/// How far the search for stuck terms has come.
#[derive(Default)]
pub(super) struct Tried {
    nodes: usize,
    waiting: List<(u32, Block, Term, Inst)>,
    queued: Set<(Block, Term)>,
}

impl Motion<'_, '_> {
    /// Moves one invariant that is stuck inside a loop to its landing pad. Tells whether one moved.
    pub(super) fn pass_a_loop(&mut self, tried: &mut Tried, ready: &mut Ready) -> bool {
        if !self.work.graph.has_loops() {
            return false;
        }
        let waiting = tried.waiting.len();
        while let Some(&node) = self.web.moved.get(tried.nodes) {
            tried.nodes += 1;
            for input in &self.web.nodes[node].inputs {
                if let Feed::Slot(slot) = input.feed {
                    self.queue_loops(slot, self.web.nodes[node].root, tried);
                }
            }
        }
        // Later and inner loops first, as in the paper's reverse topsort order.
        if tried.waiting.len() > waiting {
            tried.waiting.sort_by_key(|entry| entry.0);
        }
        while let Some((_, header, term, root)) = tried.waiting.pop() {
            tried.queued.remove(&(header, term));
            if self.pass(header, term, root, ready) {
                return true;
            }
        }
        false
    }

    fn queue_loops(&self, slot: Slot, root: Inst, tried: &mut Tried) {
        let (data, graph) = (&self.web.slots[slot], &*self.work.graph);
        if self.is_stuck(slot)
            && self.local.forms[data.term.form].effects.barriers() == Effects::PURE
        {
            let loops = std::iter::successors(graph.loop_of(data.block), |&h| graph.outer_loop(h));
            let (home, is_renamed) = self.home(data.term);
            // A header's φ is invariant too on the trips that leave it alone.
            let may_lap = is_renamed && self.work.options.has(Extension::Backedges);
            let is_invariant = |&header: &Block| home < graph.position(header) + u32::from(may_lap);
            for header in loops.take(LEVELS).take_while(is_invariant) {
                if tried.queued.insert((header, data.term)) {
                    tried.waiting.push((graph.position(header), header, data.term, root));
                }
            }
        }
    }

    fn is_stuck(&self, slot: Slot) -> bool {
        self.web.slots[slot].moved_to.is_none() && !self.web.is_computed(slot)
    }

    fn pass(&mut self, header: Block, term: Term, root: Inst, ready: &mut Ready) -> bool {
        let function = &*self.work.function;
        let comes_back = |&edge: &Edge| {
            self.work.graph.is_backedge(function, edge) && self.comes_back(term, edge)
        };
        if !function.inedges(header).iter().any(comes_back) {
            return false;
        }
        let slot = self.slot(header, term);
        if self.web.slots[slot].top.is_some() {
            return false;
        }
        let Some(frontier) = self.frontier(header, term) else { return false };
        let Some(node) = self.move_out(slot, root, ready) else { return false };
        let (function, graph) = (&*self.work.function, &*self.work.graph);
        let is_inside = |&(edge, _): &(Edge, _)| graph.loop_contains(header, function.target(edge));
        self.web.nodes[node].gains = frontier.iter().any(is_inside) || self.computes(header, term);
        frontier.into_iter().for_each(|(_, slot)| self.web.slots[slot].moved_to = Some(node));
        true
    }

    /// Whether the loop holds a computation of the invariant `term`.
    fn computes(&self, header: Block, term: Term) -> bool {
        let start = self.work.graph.position(header);
        let end = start + self.work.graph.body(header).len() as u32;
        self.local.last_before(term.form, end) >= Some(start)
    }

    /// Edges with `term` in their tables, such that every way out of the loop takes one.
    fn frontier(&mut self, header: Block, term: Term) -> Option<List<(Edge, Slot)>> {
        let (function, graph) = (&*self.work.function, &*self.work.graph);
        if !self.web.exits.contains_key(&header) {
            self.work.budget.spend(graph.body(header).len()).then_some(())?;
            self.web.exits.insert(header, graph.exits(function, header).collect());
        }
        let exits = Some(&self.web.exits[&header]).filter(|exits| !exits.is_empty())?;
        let by_virtual_edges: Option<List<_>> =
            exits.iter().map(|&edge| Some((edge, self.entry(edge, term)?))).collect();
        let is_invariant = self.home(term).0 < graph.position(header);
        match by_virtual_edges {
            Some(frontier) if is_invariant && !self.computes(header, term) => Some(frontier),
            None if !self.work.options.has(Extension::AllExits) => None,
            _ => self.search_ways_out(header, term),
        }
    }

    /// The slot at the source of `edge`, if `term` is in that edge's table and stuck there.
    fn entry(&self, edge: Edge, term: Term) -> Option<Slot> {
        self.web.slots.entry(self.work.function, edge, term).filter(|&slot| self.is_stuck(slot))
    }

    fn search_ways_out(&mut self, header: Block, term: Term) -> Option<List<(Edge, Slot)>> {
        let (mut frontier, mut stack) = (List::new(), List::from_elem(header, 1));
        self.web.search += 1;
        self.web.seen[header] = self.web.search;
        while let Some(block) = stack.pop() {
            let (function, graph) = (&*self.work.function, &*self.work.graph);
            if self.web.slots.find(block, term).is_some_and(|slot| !self.is_stuck(slot))
                || !self.work.budget.spend(function.outedges(block).len())
            {
                return None;
            }
            for &edge in function.outedges(block) {
                let target = function.target(edge);
                if let Some(slot) = self.entry(edge, term) {
                    frontier.push((edge, slot));
                } else if !graph.loop_contains(header, target)
                    || target == header && !self.comes_back(term, edge)
                {
                    return None;
                } else if std::mem::replace(&mut self.web.seen[target], self.web.search)
                    != self.web.search
                {
                    stack.push(target);
                }
            }
        }
        Some(frontier)
    }
}
