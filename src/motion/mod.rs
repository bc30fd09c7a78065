//! Phase 2 (§5): rank by rank, computations move up, ask whether they are redundant, and go.
//!
//! The paper copies each computation as far up as it can, and §6 admits that this lengthens live
//! ranges. Here the motion happens in the movable computation tables alone. Only then are copies
//! placed, on the last edges where they make something redundant, so one that gains nothing never
//! leaves its place. Only the nodes that hold a candidate of the rank are visited.

mod barriers;
mod eliminate;
mod local;
mod movable;
mod pass_loops;
mod placement;
mod question;
mod ranks;
mod rename;
mod sink;
mod trivial;
mod web;

#[cfg(feature = "explain")]
pub(crate) use ranks::ranks_of;
pub(crate) use sink::sink_computations;

use crate::ir::{Inst, Side};
use crate::memory::Memory;
use crate::work::Work;

/// The state of phase 2 for one function.
struct Motion<'a, 'w> {
    work: &'a mut Work<'w>,
    memory: &'a mut Memory,
    local: local::LocalTables,
    barriers: barriers::Barriers,
    ranks: ranks::Ranks,
    uses: trivial::Uses,
    /// What is known of the computations of the rank in hand.
    web: web::Web,
    /// How many insertions lie between each computation and one of the client's.
    generation: Side<Inst, u8>,
}

/// Eliminates full and partial redundancies. Loops must have their pads, and edges be split.
pub(crate) fn move_and_eliminate(work: &mut Work, memory: &mut Memory) {
    if work.function.layout.len() == 1 {
        return;
    }
    memory.analyze(work.function, work.graph);
    let mut motion = Motion {
        ranks: ranks::Ranks::assign(work.function, work.graph),
        work,
        memory,
        local: Default::default(),
        barriers: Default::default(),
        uses: Default::default(),
        web: Default::default(),
        generation: Side::default(),
    };
    motion.fill_local_tables();
    while let Some(rank) = motion.ranks.advance(&mut motion.web.members) {
        let _span = tracing::trace_span!("rank", rank).entered();
        motion.move_up();
        motion.place_late();
        motion.eliminate_redundancies();
        motion.remove_trivial_assignments();
        motion.web.clear();
    }
}
