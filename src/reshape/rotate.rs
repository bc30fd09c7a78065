//! `while` made to look like `until` (§4.2, figures 12 and 13), so that the landing pad runs only
//! if the body does.

use super::copy::{Plan, has_pinned_inedge, size_of_copy};
use crate::ir::{Block, Edge};
use crate::work::Work;

/// The largest test that is copied.
const LARGEST_TEST: usize = 16;

/// Copies the test of each `while` loop ahead of it, if that is short. Invariants can then leave
/// the loop, and each trip saves a jump.
pub(super) fn rotate_loops(work: &mut Work) -> bool {
    if work.machine().is_some_and(|it| !it.may_grow() || it.jump() == 0.0) {
        return false;
    }
    let whiles = work.graph.headers().filter_map(|header| Some((header, way_in(work, header)?)));
    let whiles: Vec<(Block, Edge)> = whiles.collect();
    for &(header, edge) in &whiles {
        // The body's first block becomes the header, so it must not be an inner loop's too.
        if work.graph.is_header(work.function.target(edge)) {
            work.function.split_edge(edge);
        }
        Plan::of_first_trip(work, header, &[header]).apply(work);
    }
    !whiles.is_empty()
}

/// The edge from the test of a `while` loop into its body, if the test may be copied.
fn way_in(work: &Work, header: Block) -> Option<Edge> {
    let (function, graph) = (&*work.function, &*work.graph);
    let inside = |block| graph.loop_contains(header, block);
    let exits = |block| !function.successors(block).all(inside);
    let mut ways = function.outedges(header).iter().filter(|&&edge| inside(function.target(edge)));
    let is_while =
        exits(header) && !function.predecessors(header).filter(|&p| inside(p)).all(exits);
    let may_copy = is_while
        && size_of_copy(work, header).is_some_and(|size| size <= LARGEST_TEST)
        && !has_pinned_inedge(work, header);
    let way = ways.next().filter(|&&edge| function.target(edge) != header);
    way.copied().filter(|_| may_copy && ways.next().is_none())
}
