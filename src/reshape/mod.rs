//! Changes to the graph that copy blocks, so that more computations become redundant.
//!
//! Each is a [`Plan`], and they share one budget of size for the function. Rotation takes none of
//! it, since it copies at most one short block for each loop.

mod copy;
mod invariants;
mod peel;
mod rematerialize;
mod rotate;
mod split;
mod states;
mod tails;
mod thread;

pub(crate) use split::{is_worth_splitting, split_nodes};
pub(crate) use tails::copy_tails;

use crate::ir::{Block, Set};
use crate::motion::Obstacle;
use crate::work::Work;
use crate::{Extension, cost};
use copy::Plan;

type List<T> = smallvec::SmallVec<[T; 8]>;

/// Turns `while` into `until`, and threads decided edges. Tells whether anything was copied.
pub(crate) fn rotate_and_thread(work: &mut Work) -> bool {
    let threads = thread::find_threads(work);
    let rotated = rotate::rotate_loops(work);
    let threaded = thread::thread_edges(work, threads);
    copy::finish(work, rotated || threaded)
}

/// Makes the copies that pay, for what motion has left. Tells whether there were any.
pub(crate) fn duplicate(work: &mut Work, obstacles: &mut [Obstacle]) -> bool {
    let mut plans = Vec::new();
    if work.size_budget > 0 {
        if work.options.has(Extension::Duplication) {
            states::plan_state_threading(work, &mut plans);
        }
        peel::plan_peeling(work, &mut plans);
        plan_obstacles(work, obstacles, &mut plans);
    }
    // Each plan holds for the graph as it was, so no two may have a block in common.
    let mut taken = Set::<Block>::default();
    for (plan, saving) in plans {
        let sources = plan.entrances.iter().map(|it| work.function.source(it.0));
        let blocks: List<_> = plan.versions.iter().map(|it| it.block).chain(sources).collect();
        if !blocks.iter().any(|it| taken.contains(it)) && plan.is_afforded(work, saving) {
            plan.apply(work);
            taken.extend(plan.versions.iter().map(|it| it.block));
        }
    }
    copy::finish(work, !taken.is_empty())
}

/// One plan for all the obstacles that one edge enters.
fn plan_obstacles(work: &Work, obstacles: &mut [Obstacle], plans: &mut Vec<(Plan, f32)>) {
    obstacles.sort_by_key(|obstacle| obstacle.entrance);
    for alike in obstacles.chunk_by(|a, b| a.entrance == b.entrance) {
        let left = || alike.iter().filter(|it| work.function.block_of(it.computation).is_some());
        let mut blocks: Vec<Block> = left().flat_map(|it| it.blocks.iter().copied()).collect();
        blocks.sort_unstable_by_key(|&block| work.graph.position(block));
        blocks.dedup();
        let saving: f32 = left().map(|it| cost::saving(work, it.computation, it.frequency)).sum();
        if !blocks.is_empty() {
            plans.push((Plan::of(work.function, &blocks, &[alike[0].entrance], None), saving));
        }
    }
}
