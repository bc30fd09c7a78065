//! The states of memory, which the two functions share because their writes are paired.
//!
//! A state is named by the point that makes it: the end of a node whose anchor writes, the start
//! of a join where different states meet, or the start of the function.

use super::site::Direction;
use crate::check::budget::Budget;
use crate::check::code::Code;
use crate::check::failure::Failure;
use crate::check::product::{Graph, Node, Point};
use crate::ir::{Inst, Map, Place, Side};

pub(crate) struct Memory {
    /// The state that each node's computations read, and the one after its anchor.
    states: Vec<(Point, Point)>,
    /// For each write that has been asked about, the position of its place in `places`.
    pub asked: Side<Inst, Option<u32>>,
    pub places: Vec<Place>,
    /// Whether nothing between a join and its dominator changes a place.
    pub transparent: Map<(Node, Place, Direction), bool>,
    /// For each state the last search that visited it, and the number of the current search.
    visits: Vec<u32>,
    visit: u32,
    pub stack: Vec<Point>,
}

impl Memory {
    pub fn new(graph: &Graph, result: &Code, budget: &mut Budget) -> Result<Self, Failure> {
        let count = graph.nodes().len();
        let writes = |node: Node| {
            graph.product.nodes[node].anchor.is_some_and(|pair| result.effects(pair[1]).is_write())
        };
        let mut joins = vec![false; count];
        let mut sites = graph.nodes().filter(|&node| writes(node)).collect();
        graph.visit_frontier(&mut sites, budget, |_, join| {
            !std::mem::replace(&mut joins[join], true)
        })?;
        let mut states = vec![(Point::default(), Point::default()); count];
        for node in graph.nodes() {
            let before = if joins[node] { Point::start(node) } else { states[graph.idom(node)].1 };
            states[node] = (before, if writes(node) { Point::end(node) } else { before });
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
    pub fn within(&self, node: Node) -> Point {
        self.states[node].0
    }

    #[inline]
    pub fn after(&self, node: Node) -> Point {
        self.states[node].1
    }

    /// Starts a backward search over states, at `state`.
    pub fn start_search(&mut self, state: Point) {
        self.visit += 1;
        self.stack.clear();
        self.reach(state);
    }

    pub fn reach_predecessors(&mut self, graph: &Graph, join: Node) {
        graph.predecessors(join).iter().for_each(|&source| self.reach(self.after(source)));
    }

    /// Marks `state` as visited, and tells whether it was new to this search.
    pub fn mark(&mut self, state: Point) -> bool {
        let visit = &mut self.visits[2 * state.node() + usize::from(state.is_end())];
        std::mem::replace(visit, self.visit) != self.visit
    }

    /// Pushes `state`, unless this search has visited it.
    pub fn reach(&mut self, state: Point) {
        if self.mark(state) {
            self.stack.push(state);
        }
    }
}
