//! Kildall's algorithm A (1973, §3): a framework for data flow analysis.
//!
//! An [`Analysis`] is a lattice of *pools*, which say what is known at a point, and an *optimizing
//! function*, which says what a block makes of a pool. [`solve`] finds each block's pool.
//! [`constants`] and [`live_expressions`] are two of the paper's own analyses. The third, common
//! subexpressions by structured partitions, is [`Algorithm::Kildall`](crate::Algorithm::Kildall).
//!
//! This finds the variables that are assigned on every path to a block:
//!
//! ```
//! use rwz::kildall::{self, Analysis, Direction};
//! use rwz::{Block, Function, Op, Type, Value};
//! use std::collections::BTreeSet;
//!
//! struct Assigned;
//!
//! impl Analysis for Assigned {
//!     type Pool = BTreeSet<Value>;
//!     const DIRECTION: Direction = Direction::Forward;
//!
//!     fn entry_pool(&mut self, function: &Function, block: Block) -> Option<Self::Pool> {
//!         (block == function.entry()).then(BTreeSet::new)
//!     }
//!     fn meet(&mut self, a: &Self::Pool, b: &Self::Pool) -> Self::Pool {
//!         a & b
//!     }
//!     fn apply(&mut self, function: &Function, block: Block, pool: &mut Self::Pool) {
//!         pool.extend(function.insts(block).iter().flat_map(|&inst| function.results(inst)));
//!     }
//! }
//!
//! let [input, branch, ret] = [0, 1, 2].map(Op::new);
//! let mut function = Function::new();
//! let (entry, then, join) = (function.entry(), function.add_block(), function.add_block());
//! let always = function.compute(entry, input, &[], Type::new(0));
//! function.terminate(entry, branch, &[always], &[]);
//! function.add_edge(entry, then, &[]);
//! function.add_edge(entry, join, &[]);
//! let sometimes = function.compute(then, input, &[], Type::new(0));
//! function.jump(then, join, &[]);
//! function.terminate(join, ret, &[sometimes], &[]);
//!
//! let pools = kildall::solve(&function, &mut Assigned);
//! assert_eq!(pools.get(join), Some(&BTreeSet::from([always])));
//! ```

mod constants;
mod live;
mod partition;
mod rewrite;
mod subexpressions;
mod table;
#[cfg(test)]
mod tests;

pub use constants::constants;
pub use live::{Expression, live_expressions};
pub(super) use rewrite::run;

use crate::ir::{Block, Edge, Function, Side};
use std::collections::BTreeSet;

/// The way that information flows.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Direction {
    /// Along the edges. A block's pool holds at its entry, after its φs.
    Forward,
    /// Against the edges. A block's pool holds at its exit, after its terminator.
    Backward,
}

impl Direction {
    /// The edges along which information reaches `block`.
    pub(super) fn arriving(self, function: &Function, block: Block) -> &[Edge] {
        if self == Self::Forward { function.inedges(block) } else { function.outedges(block) }
    }

    /// The edges along which information leaves `block`.
    pub(super) fn leaving(self, function: &Function, block: Block) -> &[Edge] {
        if self == Self::Forward { function.outedges(block) } else { function.inedges(block) }
    }

    /// The block that information on `edge` comes from, and the one that it goes to.
    pub(super) fn ends(self, function: &Function, edge: Edge) -> (Block, Block) {
        let (source, target) = (function.source(edge), function.target(edge));
        if self == Self::Forward { (source, target) } else { (target, source) }
    }

    /// Turns reverse postorder into the order in which information flows.
    pub(super) fn arrange(self, mut order: Vec<Block>) -> Vec<Block> {
        if self == Self::Backward {
            order.reverse();
        }
        order
    }
}

/// A lattice of pools and an optimizing function.
pub trait Analysis {
    /// What is known at one point.
    type Pool: Clone + PartialEq;

    /// The way that information flows.
    const DIRECTION: Direction;

    /// The pool that `block` starts with, if it is an entry node. Going forwards that is usually
    /// the function's entry alone, and going backwards its exits.
    fn entry_pool(&mut self, function: &Function, block: Block) -> Option<Self::Pool>;

    /// What is known where either pool may hold. It must give `a` if `b` takes nothing from it,
    /// and a pool must be able to shrink only finitely often, or [`solve`] does not end.
    fn meet(&mut self, a: &Self::Pool, b: &Self::Pool) -> Self::Pool;

    /// The optimizing function: takes `pool` across `block`'s instructions and terminator.
    fn apply(&mut self, function: &Function, block: Block, pool: &mut Self::Pool);

    /// Takes `pool` across `edge`, where the φs of its target are assigned, all at once. By default
    /// nothing changes.
    fn cross(&mut self, function: &Function, edge: Edge, pool: &mut Self::Pool) {
        let _ = (function, edge, pool);
    }
}

/// The final pool of each block.
#[derive(Clone, Debug)]
pub struct Pools<P>(Vec<Option<P>>);

impl<P> Pools<P> {
    /// The pool with which `block` is entered in the analysis's direction. There is none if no path
    /// leads to it from an entry node, or from the function's entry.
    pub fn get(&self, block: Block) -> Option<&P> {
        self.0.get(block.index())?.as_ref()
    }
}

/// Runs algorithm A.
///
/// If the optimizing function distributes over the meet, each pool is the meet over all paths to
/// its block (theorem 2). If it is only monotone, as with constants, a pool may know less.
pub fn solve<A: Analysis>(function: &Function, analysis: &mut A) -> Pools<A::Pool> {
    let order = A::DIRECTION.arrange(reverse_postorder(function));
    let mut pools = vec![None; function.blocks.len()];
    let mut places = Side::<Block, Option<usize>>::default();
    // The paper's list L. As §8 suggests, a pool is met into its block as soon as it is made.
    let mut list = BTreeSet::new();
    for (place, &block) in order.iter().enumerate() {
        places[block] = Some(place);
        pools[block.index()] =
            analysis.entry_pool(function, block).inspect(|_| _ = list.insert(place));
    }
    // Any choice from L gives the same pools (corollary 1). Sweeps in order get there soonest.
    let mut position = 0;
    while let Some(&place) = list.range(position..).next().or(list.first()) {
        list.remove(&place);
        position = place + 1;
        let mut output = pools[order[place].index()].clone().expect("a listed block has a pool");
        analysis.apply(function, order[place], &mut output);
        for &edge in A::DIRECTION.leaving(function, order[place]) {
            let next = A::DIRECTION.ends(function, edge).1;
            let Some(next_place) = places[next] else { continue };
            let mut pool = output.clone();
            analysis.cross(function, edge, &mut pool);
            let known = &mut pools[next.index()];
            let pool =
                Some(known.as_ref().map(|known| analysis.meet(known, &pool)).unwrap_or(pool));
            if *known != pool {
                *known = pool;
                list.insert(next_place);
            }
        }
    }
    Pools(pools)
}

/// The blocks that the entry reaches. Unlike the optimizer's own analysis of the graph, this takes
/// a function as its client has it: with unreachable blocks, or not yet finished.
fn reverse_postorder(function: &Function) -> Vec<Block> {
    let mut seen = Side::<Block, bool>::default();
    let (mut order, mut stack) = (Vec::new(), vec![(function.entry(), 0)]);
    while let Some((block, next)) = stack.pop() {
        seen[block] = true;
        let Some(&edge) = function.outedges(block).get(next) else {
            order.push(block);
            continue;
        };
        stack.push((block, next + 1));
        if !seen[function.target(edge)] {
            stack.push((function.target(edge), 0));
        }
    }
    order.reverse();
    order
}
