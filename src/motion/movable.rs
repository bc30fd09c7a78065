//! Motion through the movable computation tables (§5.1, §5.2).
//!
//! A term moves into a node once every outedge has it. Counting arrivals makes the order of visits
//! immaterial, so tangled edges need no care, and nothing passes a cycle by accident.

use super::local::Term;
use super::rename::Passage;
use super::sites::Point;
use super::slots::{Laps, Slot};
use super::web::{Feed, Input, Node};
use super::{List, Motion};
use crate::Extension;
use crate::ir::{Block, Effects, Inst};

/// A copy of a copy of … this many times moves no more, which ends figure 23's regress.
const GENERATIONS: u8 = 4;
/// One motion goes round this many cycles at most, and never round one twice in a row.
const LAPS: u8 = 3;
/// Motion steps over a stretch only if it is this long. Nearer, it meets all that is renamed there.
const LONG_STRETCH: u32 = 24;

/// The slots that every outedge has reached, each with the computation that came last.
pub(super) type Ready = List<(Slot, Inst)>;

impl Motion<'_, '_> {
    /// Moves what is `due`, and its partners, as far up as every path ahead computes them.
    pub(super) fn move_up(&mut self, due: &[Inst]) {
        self.web.batch += 1;
        for &inst in due {
            if self.settle(inst) && self.may_gain(inst) {
                self.web.promote(inst);
            }
        }
        let (mut ready, mut started, mut tried) = (Ready::new(), 0, Default::default());
        loop {
            if let Some((slot, root)) = ready.pop() {
                self.move_into(slot, root, &mut ready);
            } else if let Some(&inst) = self.web.members.get(started) {
                started += 1;
                self.start(inst, &mut ready);
            } else if !self.pass_a_loop(&mut tried, &mut ready) {
                break;
            }
        }
    }

    /// Promotes all that could match `term` in a table, the first time that motion meets its form.
    fn promote_partners(&mut self, term: Term) {
        let data = &mut self.local.forms[term.form];
        if std::mem::replace(&mut data.batch, self.web.batch) != self.web.batch {
            data.renamed_from.retain(|inst| self.work.function.block_of(*inst).is_some());
            data.for_each_partner(&mut self.work.budget, |inst| self.web.promote(inst));
        }
    }

    /// Identifies a member as movable, unless something in its own block holds it (§5.1.2).
    fn start(&mut self, inst: Inst, ready: &mut Ready) {
        let Some((form, block)) = self.entered(inst) else { return };
        let term = self.term_of(inst, form);
        if self.generation[inst] < GENERATIONS
            && self.reaches_top(term, block, self.local.point(inst))
        {
            let slot = self.slot(block, term);
            if self.web.slots[slot].top.is_none()
                && let Some(node) = self.move_out(slot, inst, ready)
            {
                self.web.payers.push((inst, node));
            }
        }
    }

    fn reaches_top(&mut self, term: Term, block: Block, from: Point) -> bool {
        self.passage(term, block) != Passage::Stopped
            && self.last_barrier(self.local.forms[term.form].effects, from) != Some(from.position)
    }

    /// Moves a term from the tables of all outedges into their node, and on (§5.1.1).
    fn move_into(&mut self, slot: Slot, root: Inst, ready: &mut Ready) {
        let (block, term) = (self.web.slots[slot].block, self.web.slots[slot].term);
        if self.web.slots[slot].moved_to.is_some() || self.web.is_computed(slot) {
            return;
        }
        let position = self.work.graph.position(block);
        if self.passage(term, block) != Passage::Stopped
            && self.last_barrier(self.local.forms[term.form].effects, Point::top(position + 1))
                != Some(position)
        {
            self.web.slots[slot].moved_to = self.move_out(slot, root, ready);
        }
    }

    /// Adds the term at the top of `slot`'s block to the tables of its inedges.
    pub(super) fn move_out(&mut self, slot: Slot, root: Inst, ready: &mut Ready) -> Option<Node> {
        let (block, term, laps) =
            (self.web.slots[slot].block, self.web.slots[slot].term, self.web.slots[slot].laps);
        let is_renamed = self.passage(term, block) == Passage::Renamed;
        let inputs = match self.step_over(term, block).filter(|_| !is_renamed) {
            Some(above) => {
                let feed = Feed::Slot(self.slot(above, term));
                smallvec::smallvec![Input { edge: None, feed, rewritten: false }]
            }
            None => self.cross_all(
                term,
                block,
                root,
                is_renamed && (laps.count >= LAPS || laps.last == Some(block)),
            )?,
        };
        let node = self.web.add_node(block, term, root);
        self.web.moved.push(node);
        self.web.slots[slot].top = Some(node);
        // An invariant that reaches its header is computed on every trip.
        self.web.nodes[node].gains = inputs.iter().any(|input| input.feed == Feed::Itself);
        for input in &inputs {
            let retreats =
                input.edge.is_some_and(|e| self.work.graph.retreats(self.work.function, e));
            if let Feed::Slot(slot) = input.feed {
                let data = &mut self.web.slots[slot];
                let lapped = Laps { count: laps.count + 1, last: Some(block) };
                data.laps = data.laps.max(if retreats && is_renamed { lapped } else { laps });
                if !self.stays_in_loop(*input) {
                    self.offer(*input, slot, root, ready);
                }
            }
        }
        self.web.nodes[node].inputs = inputs;
        Some(node)
    }

    /// A dominator far above that is always followed by `block`, with nothing for `term` between.
    /// It runs as often as `block`, or is the header of a loop that `term` can leave.
    fn step_over(&mut self, term: Term, block: Block) -> Option<Block> {
        let (graph, effects) = (&*self.work.graph, self.local.forms[term.form].effects);
        let position = graph.position(block);
        if position < graph.floor(block) + LONG_STRETCH || !self.work.budget.spend(1) {
            return None;
        }
        let mut horizon = self.horizon(term, block);
        if effects.barriers() != Effects::PURE {
            let last_loop = self.work.graph.after_cycles(block);
            horizon = horizon
                .max(last_loop)
                .max(self.last_barrier(effects, Point::top(position)).unwrap_or(0));
        }
        let graph = &*self.work.graph;
        let is_far = |&above: &Block| position >= graph.position(above) + LONG_STRETCH;
        let header = graph.outermost_loop_from(block, graph.floor(block).max(horizon + 1));
        header.filter(is_far).or_else(|| graph.highest_running_with(block, horizon).filter(is_far))
    }

    /// The inputs on all inedges, if a copy could be placed on any that lacks the value.
    fn cross_all(
        &mut self,
        term: Term,
        block: Block,
        root: Inst,
        has_lapped: bool,
    ) -> Option<smallvec::SmallVec<[Input; 2]>> {
        let (function, graph) = (&*self.work.function, &*self.work.graph);
        let edges = function.inedges(block);
        let is_join = !function.phis(block).is_empty()
            || function.predecessors(block).any(|source| source != function.source(edges[0]));
        if !self.work.budget.spend(edges.len())
            || is_join && !function.predecessors(block).all(|source| function.ends_in_jump(source))
            || has_lapped && edges.iter().any(|&edge| graph.retreats(function, edge))
        {
            return None;
        }
        let mut inputs = smallvec::SmallVec::new();
        for index in 0..edges.len() {
            let input = self.cross(term, self.work.function.inedges(block)[index], root)?;
            if let Feed::Slot(slot) = input.feed
                && self.stays_in_loop(input)
                && !self.is_available(slot, root)
            {
                return None;
            }
            inputs.push(input);
        }
        Some(inputs)
    }

    /// The paper moves nothing along a backedge: there, the local search must find it (§5.2.2).
    fn stays_in_loop(&self, input: Input) -> bool {
        !self.work.options.has(Extension::Backedges)
            && input.edge.is_some_and(|edge| self.work.graph.is_backedge(self.work.function, edge))
    }

    /// Enters a term in the movable computation table of one edge.
    fn offer(&mut self, input: Input, slot: Slot, root: Inst, ready: &mut Ready) {
        if self.web.slots.arrive(self.work.function, slot, input.edge) {
            ready.push((slot, root));
        }
        self.promote_partners(self.web.slots[slot].term);
    }
}
