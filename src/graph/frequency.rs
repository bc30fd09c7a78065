//! An estimate of how often each block runs, for one call of the function.
//!
//! Each edge gets a probability: from the client's weights if it gave some, and otherwise from
//! whether the edge leaves a loop, or leads to a call or only to cold blocks. Frequencies follow from those, by
//! Wu and Larus's method (1994): a loop's header runs `1 / (1 - p)` times for each entrance, where
//! `p` is the probability of coming back to it.

use super::Graph;
use crate::ir::{Block, Edge, Function, Side};

/// The weight of an edge that stays in its loop, against 1 for one that leaves it.
const STAYS_IN_LOOP: f32 = 15.0;
/// The weight of a branch's arm that makes a call, as Ball and Larus (1993) found it.
const CALLS: f32 = 0.28;
/// The weight of an edge to a cold block, against 1 for any other.
const COLD: f32 = 1.0 / 1024.0;
/// No loop is taken to go round more often than this, even if it has no exit.
const MOST_TRIPS: f32 = 1024.0;
/// A loop with more levels of loops inside it is not measured, so that time stays linear.
const MOST_LEVELS: u8 = 6;
/// How often frequencies are propagated round irreducible cycles.
const IRREDUCIBLE_SWEEPS: usize = 8;
/// Frequencies stay below this, so that their sums are finite.
const HIGHEST: f32 = 1e24;

pub(crate) struct Frequencies {
    pub blocks: Side<Block, f32>,
    /// The probability of each edge, once control is in its source.
    pub edges: Side<Edge, f32>,
}

/// Estimates the frequencies of `function` as it is now.
pub(crate) fn frequencies(function: &Function, graph: &Graph) -> Frequencies {
    let blocks = Side::sized(function.blocks.len());
    let mut found = Frequencies { blocks, edges: probabilities(function, graph) };
    let trips = found.count_trips(function, graph);
    let sweeps = if graph.is_reducible() { 1 } else { IRREDUCIBLE_SWEEPS };
    for _ in 0..sweeps {
        found.propagate(function, graph, graph.order(), &trips);
    }
    found
}

impl Frequencies {
    /// How often each header runs for each entrance to its loop. Inner loops come first.
    fn count_trips(&mut self, function: &Function, graph: &Graph) -> Side<Block, f32> {
        let (mut trips, mut levels) = (Side::default(), Side::<Block, u8>::default());
        for header in graph.headers().rev() {
            if let Some(outer) = graph.outer_loop(header) {
                levels[outer] = levels[outer].max(levels[header].saturating_add(1));
            }
            trips[header] = STAYS_IN_LOOP + 1.0;
            if levels[header] <= MOST_LEVELS {
                self.propagate(function, graph, graph.body(header), &trips);
                let back = self.inflow(function, header, |edge| graph.is_backedge(function, edge));
                trips[header] = 1.0 / (1.0 - back).max(1.0 / MOST_TRIPS);
            }
        }
        trips
    }

    /// Finds the frequencies of `blocks` for one run of the first, which dominates the rest.
    fn propagate(
        &mut self,
        function: &Function,
        graph: &Graph,
        blocks: &[Block],
        trips: &Side<Block, f32>,
    ) {
        self.blocks[blocks[0]] = 1.0;
        for &block in &blocks[1..] {
            let is_header = graph.is_header(block);
            let enters = |edge| !is_header || !graph.is_backedge(function, edge);
            let trips = if is_header { trips[block] } else { 1.0 };
            self.blocks[block] = (self.inflow(function, block, enters) * trips).min(HIGHEST);
        }
    }

    /// How often control comes to `block` by the edges that `counts`.
    fn inflow(&self, function: &Function, block: Block, counts: impl Fn(Edge) -> bool) -> f32 {
        let edges = function.inedges(block).iter().filter(|&&edge| counts(edge));
        edges.map(|&edge| self.blocks[function.source(edge)] * self.edges[edge]).sum()
    }

    /// Writes them into `function`, whose edits then keep them up to date.
    pub fn store(&self, function: &mut Function) {
        for index in 0..function.layout.len() {
            let block = &mut function.blocks[function.layout[index]];
            block.frequency = self.blocks[function.layout[index]];
            for &edge in &block.outedges {
                function.edges[edge].probability = self.edges[edge];
            }
        }
    }
}

fn probabilities(function: &Function, graph: &Graph) -> Side<Edge, f32> {
    let mut found = Side::sized(function.edges.len());
    let mut is_cold: Side<Block, bool> = Side::sized(function.blocks.len());
    for &block in graph.order().iter().rev() {
        let edges = function.outedges(block);
        is_cold[block] = function.blocks[block].is_cold
            || match edges {
                [] => function.insts[function.terminator(block)].effects.is_trap(),
                _ => function.successors(block).all(|target| is_cold[target]),
            };
        let is_weighted = edges.iter().all(|&edge| function.edges[edge].weight.is_some());
        let guess = |target: Block| {
            let stays = graph.loop_of(block).is_some_and(|it| graph.loop_contains(it, target));
            let weight = match is_cold[target] {
                true => COLD,
                false if edges.len() == 2 && is_guarded_call(function, target) => CALLS,
                false => 1.0,
            };
            weight * if stays { STAYS_IN_LOOP } else { 1.0 }
        };
        let mut total = 0.0;
        for &edge in edges {
            let given = function.edges[edge].weight.filter(|_| is_weighted);
            found[edge] = given.map_or_else(|| guess(function.target(edge)), |it| it.get() as f32);
            total += found[edge];
        }
        edges.iter().for_each(|&edge| found[edge] /= total);
    }
    found
}

/// Whether `block` is an arm of a branch, and has a call that may do anything.
fn is_guarded_call(function: &Function, block: Block) -> bool {
    let is_call = |inst| {
        let effects = function.insts[inst].effects;
        effects.is_write() && effects.is_observable()
    };
    function.inedges(block).len() == 1 && function.all_insts(block).any(is_call)
}
