//! Peeling of a loop's first trip.
//!
//! An invariant that may trap cannot move ahead of an effect or an exit. Once the first trip has
//! its own copy, the one in the loop is fully redundant.

use super::copy::{enter_through_copy, finish, has_pinned_inedge, size_of_copy};
use super::invariants::count_invariants;
use crate::ir::Block;
use crate::work::Work;

/// How many instructions may be copied for each invariant that is freed.
const SIZE_PER_INVARIANT: usize = 32;
const LARGEST_BODY: usize = 160;

/// Peels the small innermost loops that still repeat invariants.
pub(crate) fn peel_loops(work: &mut Work) -> bool {
    let small =
        work.graph.headers().filter_map(|header| Some((header, size_of_body(work, header)?)));
    let small: Vec<(Block, usize)> = small.collect();
    if small.is_empty() || crate::tune!("PEEL", 1.0) == 0.0 {
        return false;
    }
    let invariants = count_invariants(work, small.iter().map(|small| small.0));
    let mut peeled = false;
    for (header, size) in small {
        if size <= (invariants[header] * SIZE_PER_INVARIANT).min(work.size_budget) {
            work.size_budget -= size;
            let body = work.graph.body(header).to_vec();
            enter_through_copy(work, header, &body);
            peeled = true;
        }
    }
    finish(work, peeled)
}

fn size_of_body(work: &Work, header: Block) -> Option<usize> {
    let mut size = 0;
    for &block in work.graph.body(header) {
        size += size_of_copy(work, block)? - usize::from(work.function.ends_in_jump(block));
        if size > LARGEST_BODY || work.graph.loop_of(block) != Some(header) {
            return None;
        }
    }
    Some(size.max(1)).filter(|_| !has_pinned_inedge(work, header))
}
