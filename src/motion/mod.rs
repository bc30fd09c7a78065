//! Phase 2 (§5): rank by rank, computations move up, ask whether they are redundant, and go.
//!
//! The paper copies each computation as far up as it can, and §6 admits that this lengthens live
//! ranges. Here the motion happens in the movable computation tables alone. Only then are copies
//! placed, on the last edges where they make something redundant, so one that gains nothing never
//! leaves its place. Only the nodes that hold a candidate of the rank are visited.

mod barriers;
mod candidates;
mod eliminate;
mod local;
mod movable;
mod pass_loops;
mod placement;
mod question;
mod ranks;
mod rename;
mod sink;
mod sites;
mod slots;
mod trivial;
mod web;

#[cfg(feature = "explain")]
pub(crate) use ranks::ranks_of;
pub(crate) use sink::sink_computations;

use crate::ir::{Inst, Side};
use crate::memory::Memory;
use crate::work::Work;

/// A list for one rank. Most ranks are small, and then allocate nothing.
type List<T> = smallvec::SmallVec<[T; 16]>;

/// The tables of phase 2, kept from one function to the next.
#[derive(Default)]
pub(crate) struct Tables {
    local: local::LocalTables,
    ranks: ranks::Ranks,
    uses: trivial::Uses,
    web: web::Web,
}

/// Phase 2 at work on one function.
struct Motion<'a, 'w> {
    work: &'a mut Work<'w>,
    memory: &'a mut Memory,
    local: &'a mut local::LocalTables,
    ranks: &'a mut ranks::Ranks,
    uses: &'a mut trivial::Uses,
    /// What is known of the computations of the rank in hand.
    web: &'a mut web::Web,
    barriers: barriers::Barriers,
    /// How many insertions lie between each computation and one of the client's.
    generation: Side<Inst, u8>,
}

/// Eliminates full and partial redundancies. Loops must have their pads, and edges be split.
pub(crate) fn move_and_eliminate(work: &mut Work, memory: &mut Memory, tables: &mut Tables) {
    if work.function.layout.len() == 1 {
        return;
    }
    let Tables { local, ranks, uses, web } = tables;
    memory.analyze(work.function, work.graph);
    local.reset(work.function);
    ranks.reset(work.function);
    uses.reset(work.function);
    web.reset(work.function, work.graph);
    let (barriers, generation) = Default::default();
    let mut motion = Motion { work, memory, local, ranks, uses, web, barriers, generation };
    motion.find_candidates();
    let mut due = List::new();
    while let Some(rank) = motion.ranks.advance(&mut due) {
        let _span = tracing::trace_span!("rank", rank).entered();
        motion.move_up(&due);
        motion.place_late();
        motion.eliminate_redundancies();
        motion.remove_trivial_assignments();
        motion.web.clear();
    }
}
