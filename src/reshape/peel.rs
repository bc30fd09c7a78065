//! Copies of a loop that free its invariants.
//!
//! An invariant that may trap cannot move ahead of an effect, an exit or a test. If every trip runs
//! it, the first trip is peeled, and the one in the loop is then fully redundant. If only some
//! trips do, the loop goes on in a copy of itself once the invariant has run.

use super::copy::Plan;
use super::invariants::{Invariant, find_invariants};
use crate::ir::Block;
use crate::work::Work;
use crate::{Extension, cost};

const LARGEST_BODY: usize = 160;

/// A plan for each small innermost loop that still repeats invariants, with what it saves.
pub(super) fn plan_peeling(work: &mut Work, plans: &mut Vec<(Plan, f32)>) {
    let small: Vec<Block> = work.graph.headers().filter(|&it| is_small(work, it)).collect();
    for header in small {
        let invariants = find_invariants(work, header);
        let (function, body) = (&*work.function, work.graph.body(header));
        let saving = |it: &Invariant| cost::saving(work, it.inst, function.frequency(it.block));
        let on_every_trip: f32 =
            invariants.iter().filter(|it| it.is_on_every_trip).map(saving).sum();
        if on_every_trip > 0.0 && work.options.has(Extension::Peeling) {
            plans.push((Plan::of_first_trip(work, header, body), on_every_trip));
        }
        let guarded = invariants
            .chunk_by(|a, b| a.block == b.block)
            .filter(|alike| !alike[0].is_on_every_trip && function.ends_in_jump(alike[0].block));
        let guarded = guarded.map(|alike| (alike[0].block, alike.iter().map(saving).sum::<f32>()));
        if let Some((block, saving)) = guarded.max_by(|a, b| a.1.total_cmp(&b.1))
            && work.options.has(Extension::Duplication)
        {
            plans.push((
                Plan::of(function, body, function.outedges(block), None),
                saving * cost::WHOLE_LOOP,
            ));
        }
    }
}

fn is_small(work: &Work, header: Block) -> bool {
    let mut size = 0;
    work.graph.body(header).iter().all(|&block| {
        size += work.function.insts(block).len() + usize::from(!work.function.ends_in_jump(block));
        size <= LARGEST_BODY && work.graph.loop_of(block) == Some(header)
    })
}
