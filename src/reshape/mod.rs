//! Changes to the graph that copy blocks, so that more computations become redundant.
//!
//! Node splitting, threading and peeling share one budget of size for the function. Rotation takes
//! none of it, since it copies at most one short block for each loop.

mod copy;
mod invariants;
mod peel;
mod rotate;
mod split;
mod tails;
mod thread;

pub(crate) use peel::peel_loops;
pub(crate) use split::{is_worth_splitting, split_nodes};
pub(crate) use tails::copy_tails;

use crate::work::Work;

/// Turns `while` into `until`, and threads decided edges. Tells whether anything was copied.
pub(crate) fn rotate_and_thread(work: &mut Work) -> bool {
    let threads = thread::find_threads(work);
    let rotated = rotate::rotate_loops(work);
    let threaded = thread::thread_edges(work, threads);
    copy::finish(work, rotated || threaded)
}
