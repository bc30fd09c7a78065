//! Phase 2 (§5): rank by rank, computations move up, ask whether they are redundant, and go.
//!
//! # An example
//!
//! ```text
//!   left:   x = a * b                 right:  (nothing)
//!           y = x + 1
//!                 join:  c = φ(a, d)
//!                        s = c * b
//!                        t = s + 1
//! ```
//!
//! **Ranks** (§4.4, [`Ranks`]). A computation's rank is one more than its operands' highest. So `x`
//! and `s` have rank 1, and `y` and `t` rank 2. Each rank gets one *round* of the steps below,
//! lowest first, so that what a round removes is seen by the computations that use it.
//!
//! **The local computation table** (§4.4, [`LocalTable`]) says which blocks compute each right-hand
//! side: `left` has `a * b`, and `join` has `c * b`. A right-hand side is a [`Term`](term::Term).
//! For a read it includes the state of memory, so loads need no rules of their own.
//!
//! **Motion** (§5.1, [`hoist`]). Nothing in `join` defines an operand of `s` but a φ, so `s` is
//! movable. **φ renaming** ([`rename`]) turns `c * b` into `a * b` on the edge from `left`, and into
//! `d * b` on the edge from `right`. Each enters its edge's **movable computation table**
//! ([`MovableTable`]). Once all outedges of a block hold a term, it is *anticipable* at the end of
//! that block: every path from there computes it. It then moves on to the top, and so on up. Here
//! `a * b` stops, since `left` computes it.
//!
//! **Questions** (§5.2.1, [`question`]). Wherever motion stopped, a question goes up the graph, with
//! the same renaming: has every path to this point computed the term? For `a * b` at the end of
//! `left` the answer is yes, `x`. For `d * b` at the end of `right` it is no.
//!
//! Motion and questions both record their way in the [`RedundancyGraph`]: for a term at the top of
//! a block, where each inedge would get its value.
//!
//! **Placement** ([`placement`]). `c * b` is *partially available* at the top of `join`, since one
//! inedge has its value. So it is made fully available there.
//!
//! **Elimination** (§5.4, [`eliminate`]) inserts `z = d * b` at the end of `right`, adds
//! `u = φ(x, z)` to `join`, and turns `s` into the **trivial assignment** `s = u`. Removing that
//! (§4.5, [`trivial`]) makes `t` into `u + 1`. In the next round this is renamed to `x + 1` on the
//! left, where `y` has it, and `t` goes in the same way.
//!
//! # Why no path gets longer
//!
//! A computation is inserted only where it is anticipable, and each computation that makes it so
//! is eliminated in the same round. Every path through an insertion thus loses a computation too.
//! For [`tentative`] motion, which goes farther, placement checks that path by path. Only
//! [`speculate`] gives this up, and only if it is asked to.
//!
//! # Departures from the paper
//!
//! The paper inserts a computation in every block that it moves into, and §6 admits that this
//! lengthens live ranges. Here motion changes only the tables. Computations are inserted
//! afterwards, and as late as they can be. The paper also visits every block for every rank. Here a
//! round visits only the blocks that its computations reach. What the paper finds only because it
//! moves everything is found here by [`lookahead`].
//!
//! # Beside the rounds
//!
//! [`indexed`] renames a read together with its address, before the rounds and again after them.
//! Then [`reassociate`] regroups sums, and the joins that [`obstacles`] has found are copied.
//! [`sink`] comes last.

mod barriers;
mod candidates;
mod eliminate;
mod evidence;
mod hoist;
mod indexed;
mod lists;
mod local;
mod lookahead;
mod movable;
mod obstacles;
mod placement;
mod question;
mod ranks;
mod reassociate;
mod redundancy;
mod rename;
mod sink;
mod sites;
mod speculate;
mod tentative;
mod term;
mod trivial;
mod uses;
mod virtual_edges;

pub(crate) use indexed::{carry_indexed_reads, replace_selected_reads};
pub(crate) use obstacles::Obstacle;
#[cfg(feature = "explain")]
pub(crate) use ranks::ranks_of;
pub(crate) use reassociate::{Sums, reassociate};
pub(crate) use sink::sink_computations;

use crate::work::Work;
use local::LocalTable;
use movable::MovableTable;
use ranks::Ranks;
use redundancy::RedundancyGraph;

/// A list for one round. Most rounds are small, and then allocate nothing.
type List<T> = smallvec::SmallVec<[T; 16]>;

/// The tables of phase 2. Their memory is kept from one function to the next.
#[derive(Default)]
pub(crate) struct Tables {
    ranks: Ranks,
    local: LocalTable,
    barriers: barriers::Barriers,
    uses: uses::Uses,
    loop_exits: virtual_edges::LoopExits,
    questions: question::Questions,
    meetings: lookahead::Meetings,
    evidence: evidence::EvidenceTable,
    /// The joins that hold redundancies back, for a later phase to copy.
    pub obstacles: Vec<Obstacle>,
    /// What is left of [`placement::SPARE_INSERTIONS`].
    spare_insertions: usize,
    // These four hold one round at a time.
    movable: MovableTable,
    redundancy: RedundancyGraph,
    flows: placement::Flows,
    eliminated: eliminate::Eliminated,
}

/// Eliminates full and partial redundancies.
///
/// Needs landing pads, and critical edges split. Keeps the graph, the states of memory and SSA
/// form. Leaves dead code.
pub(crate) fn move_and_eliminate(work: &mut Work, tables: &mut Tables) {
    tables.obstacles.clear();
    if work.function.layout.len() == 1 {
        return;
    }
    work.analyze_memory();
    tables.reset(work);
    candidates::fill_tables(work, tables);
    let mut due = List::new();
    while let Some(rank) = tables.ranks.start_round(&mut due) {
        let _span = tracing::trace_span!("rank", rank).entered();
        tracing::trace!(computations = due.len(), "rank {rank}");
        candidates::admit(work, tables, &due);
        hoist::move_up(work, tables);
        placement::place(work, tables);
        eliminate::eliminate_redundancies(work, tables);
        trivial::remove_trivial_assignments(work, tables);
        tables.clear_round();
        if work.options.speculation {
            speculate::speculate_members(work, tables);
        }
    }
    obstacles::find_obstacles(work, tables);
}

impl Tables {
    fn reset(&mut self, work: &Work) {
        self.ranks.reset(work.function);
        self.local.reset(work.function);
        self.barriers = Default::default();
        self.meetings.reset();
        self.evidence.reset(work.function);
        self.spare_insertions = placement::SPARE_INSERTIONS;
        self.uses.reset(work.function);
        self.loop_exits.reset(work.function);
        self.questions.reset(work.function, work.graph);
    }

    fn clear_round(&mut self) {
        self.movable.clear();
        self.redundancy.clear();
        self.eliminated.clear();
    }
}
