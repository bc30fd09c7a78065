//! The states of memory, which the two functions share because their writes are paired.
//!
//! A state is named by the moment that makes it: the end of a node whose anchor writes, the start
//! of a join where different states meet, or the start of the function.

use super::budget::{Budget, Doubt};
use super::code::Code;
use super::expression::Expression;
use super::graph::{Graph, Moment};
use super::product::Node;
use super::proof::Proof;
use crate::ir::{Inst, Map, Place, Side, Simplified};

pub(super) struct Memory {
    /// The state that each node's computations read, and the one after its anchor.
    states: Vec<(Moment, Moment)>,
    /// For each write that has been asked about, the position of its place in `places`.
    asked: Side<Inst, Option<u32>>,
    places: Vec<Place>,
    /// Whether nothing between a join and its dominator changes a place.
    transparent: Map<(Node, Place), bool>,
    /// For each state the last search that met it, and the number of the search in hand.
    visits: Vec<u32>,
    visit: u32,
    stack: Vec<Moment>,
}

impl Memory {
    pub fn new(graph: &Graph, result: &Code, budget: &mut Budget) -> Result<Self, Doubt> {
        let count = graph.nodes().len();
        let writes = |node: Node| {
            graph.product.nodes[node].anchor.is_some_and(|pair| result.effects(pair[1]).is_write())
        };
        let mut joins = vec![false; count];
        let mut sites = graph.nodes().filter(|&node| writes(node)).collect();
        graph.visit_frontier(&mut sites, budget, |_, join| {
            !std::mem::replace(&mut joins[join], true)
        })?;
        let mut states = vec![(Moment::default(), Moment::default()); count];
        for node in graph.nodes() {
            let before = if joins[node] { Moment::start(node) } else { states[graph.idom(node)].1 };
            states[node] = (before, if writes(node) { Moment::end(node) } else { before });
        }
        let visits = vec![0; 2 * count];
        Ok(Self {
            states,
            asked: Side::default(),
            places: Vec::new(),
            transparent: Map::default(),
            visits,
            visit: 0,
            stack: Vec::new(),
        })
    }

    /// The state that the computations of `node` read.
    #[inline]
    pub fn within(&self, node: Node) -> Moment {
        self.states[node].0
    }

    #[inline]
    pub fn after(&self, node: Node) -> Moment {
        self.states[node].1
    }

    /// Tells whether this search meets `state` for the first time.
    fn meet(&mut self, state: Moment) -> bool {
        let visit = &mut self.visits[2 * state.node() + usize::from(state.is_end())];
        std::mem::replace(visit, self.visit) != self.visit
    }

    fn reach(&mut self, state: Moment) {
        if self.meet(state) {
            self.stack.push(state);
        }
    }
}

impl Proof<'_> {
    pub fn place_of(&mut self, read: &Expression) -> Place {
        self.dialect.place(&self.terms.function, read.operation())
    }

    /// The state before `state`, if a read of `place` gives the same in both.
    pub fn state_before(&mut self, state: Moment, place: &Place) -> Option<Moment> {
        let node = state.node();
        if state == Moment::default() || !self.budget.spend(1) {
            None
        } else if state.is_end() {
            (!self.clobbers(node, place)).then(|| self.memory.within(node))
        } else {
            self.is_transparent(node, place).then(|| self.memory.after(self.graph.idom(node)))
        }
    }

    /// What `read` gives if the write that made its state says so.
    pub fn forward(&mut self, read: &Expression) -> Option<Simplified> {
        let writes = self.anchors[read.state.node()].into_iter().filter(|_| read.state.is_end());
        writes.flatten().find_map(|write| {
            let write = self.terms.anchor(write);
            self.dialect.forward(&mut self.terms.context(), write.operation(), read.operation())
        })
    }

    /// Whether the anchor of `node` may change `read`, on both its lists of equal operands.
    #[inline]
    fn clobbers(&mut self, node: Node, read: &Place) -> bool {
        let function = &self.terms.function;
        self.anchors[node].into_iter().flatten().all(|write| {
            let index = *self.memory.asked[write].get_or_insert_with(|| {
                self.memory.places.push(self.dialect.place(function, function.operation(write)));
                self.memory.places.len() as u32 - 1
            });
            self.memory.places[index as usize].may_change(read, self.dialect)
        })
    }

    fn is_transparent(&mut self, join: Node, place: &Place) -> bool {
        if let Some(&known) = self.memory.transparent.get(&(join, *place)) {
            return known;
        }
        let found = self.search_region(join, place);
        self.memory.transparent.insert((join, *place), found);
        found
    }

    /// Whether no write on any way to `join` from its dominator may change `place`.
    fn search_region(&mut self, join: Node, place: &Place) -> bool {
        // A write that the join dominates belongs to an earlier iteration. If the base is made anew
        // in each, the two places would name different values alike.
        let varies = place.base.is_some_and(|base| self.terms[base].born >= Moment::start(join));
        self.memory.visit += 1;
        self.memory.stack.clear();
        self.memory.meet(self.memory.after(self.graph.idom(join)));
        self.memory.reach(Moment::start(join));
        while let Some(state) = self.memory.stack.pop() {
            let node = state.node();
            if !state.is_end() {
                let sources = self.graph.predecessors(node);
                sources.iter().for_each(|&source| self.memory.reach(self.memory.after(source)));
                if !self.budget.spend(sources.len()) {
                    return false;
                }
            } else if varies && self.graph.dominates(join, node) || self.clobbers(node, place) {
                return false;
            } else {
                self.budget.spend(1);
                self.memory.reach(self.memory.within(node));
            }
        }
        true
    }
}
