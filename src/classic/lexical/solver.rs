//! One solver for every system of the three algorithms, by worklist or round-robin.
//!
//! The worklist method is that of Dhamdhere's appendix B, and operations are counted as there: one
//! for each AND or OR of two vectors in a meet or a data flow function. Terms that are worked out
//! once, copies and comparisons are not counted.

use super::{Bits, Table};
use crate::budget::Budget;
use crate::classic::kildall::Direction;
use crate::graph::Graph;
use crate::ir::{Block, Edge, Function, Side};
use std::collections::VecDeque;

/// The bits in a cache line. An operation costs the budget one step for each.
const BITS_PER_STEP: usize = 512;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Method {
    /// Only what changed is passed on.
    Worklist,
    /// Every block is recomputed, pass after pass, until nothing changes.
    RoundRobin,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Meet {
    /// Π, for which the largest solution is wanted.
    Product,
    /// Σ, for which the smallest is.
    Sum,
}

/// A system of equations. A block's near end is the one that information reaches first.
///
/// ```text
/// near(j) = meet over edges (i, j) of (far(i) + on_edge(i, j)) · near_bound(j), or 0 with no edge
/// far(j)  = (near(j) · ¬kill(j) + generate(j)) · far_bound(j)
///           · Π over edges (j, k) of (near(k) + reverse_term(k))
/// ```
///
/// Terms that are `None` are left out. The last one makes the system bidirectional.
#[derive(Clone, Copy)]
pub(super) struct System<'a> {
    pub name: &'static str,
    pub direction: Direction,
    pub meet: Meet,
    pub kill: &'a Table,
    pub generate: Option<&'a Table>,
    pub on_edge: Option<&'a dyn Fn(Edge) -> &'a Bits>,
    pub near_bound: Option<&'a Table>,
    pub far_bound: Option<&'a Table>,
    pub reverse_term: Option<&'a Table>,
}

impl<'a> System<'a> {
    pub fn new(name: &'static str, direction: Direction, meet: Meet, kill: &'a Table) -> Self {
        let (generate, on_edge, near_bound, far_bound, reverse_term) =
            (None, None, None, None, None);
        Self { name, direction, meet, kill, generate, on_edge, near_bound, far_bound, reverse_term }
    }
}

/// A property at each block's entry and exit.
pub(super) struct Solution {
    pub entry: Table,
    pub exit: Table,
}

pub(super) struct Solver<'a> {
    pub function: &'a Function,
    pub graph: &'a Graph,
    pub method: Method,
    pub operations: u64,
    width: usize,
    budget: Budget,
}

impl<'a> Solver<'a> {
    pub fn new(function: &'a Function, graph: &'a Graph, width: usize, budget: Budget) -> Self {
        Self { function, graph, method: Method::Worklist, operations: 0, width, budget }
    }

    pub fn none(&self) -> Bits {
        Bits::with_capacity(self.width)
    }

    pub fn all(&self) -> Bits {
        let mut bits = self.none();
        bits.insert_range(..);
        bits
    }

    pub fn table(&self, row: impl Fn(Block) -> Bits) -> Table {
        let mut table = Table::sized(self.function.blocks.len());
        self.graph.order().iter().for_each(|&block| table[block] = row(block));
        table
    }

    pub fn edge_table(&self, row: impl Fn(Edge, Block, Block) -> Bits) -> Side<Edge, Bits> {
        let mut table = Side::sized(self.function.edges.len());
        for &block in self.graph.order() {
            for &edge in self.function.outedges(block) {
                table[edge] = row(edge, block, self.function.target(edge));
            }
        }
        table
    }

    /// Π over the outedges of `block`, or 0 if it has none.
    pub fn on_all_outedges<'t>(&self, block: Block, term: impl Fn(Edge) -> &'t Bits) -> Bits {
        let edges = self.function.outedges(block);
        let mut bits = if edges.is_empty() { self.none() } else { self.all() };
        edges.iter().for_each(|&edge| bits.intersect_with(term(edge)));
        bits
    }

    /// Solves `system` and counts the operations. `None` if the budget runs out.
    pub fn solve(&mut self, system: System<'_>) -> Option<Solution> {
        let method = self.method;
        let mut run = Run::new(self, system);
        match method {
            Method::Worklist => run.worklist(),
            Method::RoundRobin => run.round_robin(),
        }
        let (operations, solution) = (run.operations, run.finish());
        tracing::debug!(system = system.name, operations, "solved");
        self.operations += operations;
        solution
    }

    /// The smallest solution of a Π system. No paper needs one, so it is not counted.
    pub fn solve_smallest(&mut self, system: System<'_>) -> Option<Solution> {
        let far = self.table(|_| self.none());
        let mut run = Run { far, ..Run::new(self, system) };
        run.round_robin();
        run.finish()
    }
}

/// One system while it is solved.
struct Run<'a, 's> {
    function: &'a Function,
    system: System<'s>,
    /// The blocks in the order in which information flows.
    order: Vec<Block>,
    /// The value that leaves a meet unchanged.
    top: Bits,
    near: Table,
    far: Table,
    scratch: Bits,
    operations: u64,
    budget: &'a mut Budget,
}

impl<'a, 's> Run<'a, 's> {
    fn new(solver: &'a mut Solver<'_>, system: System<'s>) -> Self {
        let (function, direction) = (solver.function, system.direction);
        let top = if system.meet == Meet::Product { solver.all() } else { solver.none() };
        let near = solver.table(|block| match (direction.arriving(function, block), system.meet) {
            ([], _) | (_, Meet::Sum) => solver.none(),
            (_, Meet::Product) => system.near_bound.map_or(&top, |bound| &bound[block]).clone(),
        });
        Self {
            function,
            system,
            order: direction.arrange(solver.graph.order().to_vec()),
            near,
            far: solver.table(|_| top.clone()),
            top,
            scratch: solver.none(),
            operations: 0,
            budget: &mut solver.budget,
        }
    }

    fn finish(self) -> Option<Solution> {
        let (entry, exit) = match self.system.direction {
            Direction::Forward => (self.near, self.far),
            Direction::Backward => (self.far, self.near),
        };
        (!self.budget.was_exhausted).then_some(Solution { entry, exit })
    }

    fn worklist(&mut self) {
        let (function, direction) = (self.function, self.system.direction);
        let mut list = Worklist::default();
        // The first pass finds the blocks that have anything to pass on.
        for block in std::mem::take(&mut self.order) {
            self.apply(block);
            let mut has_news = |&edge: &Edge| {
                self.cross(edge);
                self.scratch != self.top
            };
            if direction.leaving(function, block).iter().any(&mut has_news) {
                list.push(block);
            }
        }
        while let Some(block) = list.pop().filter(|_| !self.budget.was_exhausted) {
            for &edge in direction.leaving(function, block) {
                if !self.meet(edge) {
                    continue;
                }
                let next = direction.ends(function, edge).1;
                // In a bidirectional system the near end also bears on the blocks that feed it.
                let against = self
                    .system
                    .reverse_term
                    .map_or(&[][..], |_| direction.arriving(function, next));
                let against = against.iter().map(|&edge| direction.ends(function, edge).0);
                for changed in against.chain([next]) {
                    if self.apply(changed) {
                        list.push(changed);
                    }
                }
            }
        }
    }

    fn round_robin(&mut self) {
        let order = std::mem::take(&mut self.order);
        let (mut before, mut changed) = (self.top.clone(), true);
        while std::mem::take(&mut changed) && !self.budget.was_exhausted {
            for &block in &order {
                let edges = self.system.direction.arriving(self.function, block);
                if !edges.is_empty() {
                    std::mem::swap(&mut before, &mut self.near[block]);
                    self.near[block].clone_from(&self.top);
                    edges.iter().for_each(|&edge| _ = self.meet(edge));
                    // Only in a bidirectional system does a near end bear on other blocks.
                    changed |= self.system.reverse_term.is_some() && self.near[block] != before;
                }
                changed |= self.apply(block);
            }
        }
    }

    /// Leaves in `scratch` what flows along `edge`.
    fn cross(&mut self, edge: Edge) {
        let (from, to) = self.system.direction.ends(self.function, edge);
        self.scratch.clone_from(&self.far[from]);
        if let Some(term) = self.system.on_edge {
            self.operate(Bits::union_with, term(edge));
        }
        if let Some(bound) = self.system.near_bound {
            self.operate(Bits::intersect_with, &bound[to]);
        }
    }

    /// Meets what flows along `edge` into the near end that it reaches. True if that changes.
    fn meet(&mut self, edge: Edge) -> bool {
        self.cross(edge);
        self.count();
        let near = &mut self.near[self.system.direction.ends(self.function, edge).1];
        match self.system.meet {
            Meet::Product => self.scratch.intersect_with(near),
            Meet::Sum => self.scratch.union_with(near),
        }
        std::mem::swap(near, &mut self.scratch);
        *near != self.scratch
    }

    /// Works out the far end of `block` from its near end. True if it changes.
    fn apply(&mut self, block: Block) -> bool {
        let system = self.system;
        self.scratch.clone_from(&self.near[block]);
        self.operate(Bits::difference_with, &system.kill[block]);
        if let Some(generate) = system.generate {
            self.operate(Bits::union_with, &generate[block]);
        }
        if let Some(bound) = system.far_bound {
            self.operate(Bits::intersect_with, &bound[block]);
        }
        if let Some(reverse_term) = system.reverse_term {
            for &edge in system.direction.leaving(self.function, block) {
                let next = system.direction.ends(self.function, edge).1;
                self.count();
                self.operate(Bits::intersect_with, &(&self.near[next] | &reverse_term[next]));
            }
        }
        std::mem::swap(&mut self.far[block], &mut self.scratch);
        self.far[block] != self.scratch
    }

    fn operate(&mut self, operation: fn(&mut Bits, &Bits), operand: &Bits) {
        operation(&mut self.scratch, operand);
        self.count();
    }

    fn count(&mut self) {
        self.operations += 1;
        self.budget.spend(self.top.len().div_ceil(BITS_PER_STEP));
    }
}

/// A queue that holds each block at most once.
#[derive(Default)]
struct Worklist {
    queue: VecDeque<Block>,
    queued: Side<Block, bool>,
}

impl Worklist {
    fn push(&mut self, block: Block) {
        if !std::mem::replace(&mut self.queued[block], true) {
            self.queue.push_back(block);
        }
    }

    fn pop(&mut self) -> Option<Block> {
        self.queue.pop_front().inspect(|&block| self.queued[block] = false)
    }
}
