//! Motion through the movable computation tables (§5.1, §5.2).
//!
//! The paper visits blocks in reverse topsort order. Here a term moves into a block as soon as the
//! tables of all its outedges hold it. That needs no order, so it is right on an irreducible graph
//! too. No term passes a cycle this way: that is left to [`virtual_edges`].

use super::movable::BackedgesCrossed;
use super::redundancy::{AtEnd, AtTop, Incoming, Input, Inputs};
use super::sites::Point;
use super::term::{Passage, Term};
use super::virtual_edges::{self, StuckTerms};
use super::{List, Tables, question, rename, tentative};
use crate::Extension;
use crate::ir::{Block, Effects, Inst};
use crate::work::Work;

/// In one round a term is φ-renamed along at most this many backedges, and never along those of one
/// loop twice in a row. Each renaming may give a new term, so motion would not end otherwise.
const MOST_BACKEDGES: u8 = 3;
/// Motion skips to a dominator only if that is at least this far back in topsort order. A skip
/// misses the terms that φ renaming makes equal to this one in the blocks between.
const SHORTEST_SKIP: u32 = 24;

/// Terms that have become anticipable at the end of a block, each with the computation whose
/// motion made it so.
type Worklist = List<(AtEnd, Inst)>;

/// Moves the terms of the round's computations up as far as they are anticipable.
pub(super) fn move_up(work: &mut Work, tables: &mut Tables) {
    let (mut worklist, mut started, mut stuck) = (Worklist::new(), 0, StuckTerms::default());
    let (mut meeting, mut moves_seen) = (Worklist::new(), 0);
    loop {
        if let Some((end, computation)) = worklist.pop() {
            move_through(work, tables, end, computation, &mut worklist);
        } else if let Some(inst) = tables.ranks.member(started) {
            started += 1;
            start(work, tables, inst, &mut worklist);
        } else if !move_past_loop(work, tables, &mut stuck, &mut worklist) {
            if tables.meetings.exist {
                tentative::collect(work, tables, &mut moves_seen, &mut meeting);
            }
            let Some((end, computation)) = meeting.pop() else { break };
            move_tentatively(work, tables, end, computation);
        }
    }
}

/// Identifies `inst` as movable, unless something ahead of it in its block holds it (§5.1.2).
fn start(work: &mut Work, tables: &mut Tables, inst: Inst, worklist: &mut Worklist) {
    let Some((id, block)) = tables.local.entry(work.function, inst) else { return };
    let term = tables.local.term_of(work, inst, id);
    if tables.local.may_move(inst)
        && reaches_top(work, tables, term, block, tables.local.point(inst))
    {
        let end = tables.redundancy.end(work, &mut tables.local, block, term);
        if !tables.movable.has_left(end)
            && let Some(top) = move_to_inedges(work, tables, end, inst, worklist)
        {
            tables.movable.computations.push((inst, top));
        }
    }
}

/// Moves a term from the tables of all outedges of a block, through it, to its inedges (§5.1.1).
fn move_through(
    work: &mut Work,
    tables: &mut Tables,
    end: AtEnd,
    computation: Inst,
    worklist: &mut Worklist,
) {
    if can_move_through(work, tables, end) {
        tables.redundancy[end].moved_to = move_to_inedges(work, tables, end, computation, worklist);
    }
}

/// Moves a term through a block although it is not anticipable there. See [`tentative`].
fn move_tentatively(work: &mut Work, tables: &mut Tables, end: AtEnd, computation: Inst) {
    let (block, term) = (tables.redundancy[end].block, tables.redundancy[end].term);
    if can_move_through(work, tables, end)
        && let Some(inputs) = rename_on_inedges(work, tables, term, block, computation, true)
    {
        for above in inputs.iter().filter_map(|input| input.end()) {
            promote_matches(work, tables, above);
        }
        let top = tables.redundancy.add_top(block, term, computation);
        (tables.redundancy[top].inputs, tables.redundancy[top].is_tentative) = (inputs, true);
        tables.redundancy[end].moved_to = Some(top);
        tables.movable.note_departure(end, top);
    }
}

/// Whether the term of `end` has not moved on yet, and nothing in its block holds it.
fn can_move_through(work: &Work, tables: &mut Tables, end: AtEnd) -> bool {
    let (block, term) = (tables.redundancy[end].block, tables.redundancy[end].term);
    let after_terminator = Point::top(work.graph.position(block) + 1);
    tables.redundancy.is_stuck(end) && reaches_top(work, tables, term, block, after_terminator)
}

/// Moves one term that is stuck inside a loop to its landing pad (§5.3). Tells whether one moved.
fn move_past_loop(
    work: &mut Work,
    tables: &mut Tables,
    stuck: &mut StuckTerms,
    worklist: &mut Worklist,
) -> bool {
    while let Some(passing) = virtual_edges::next_passing(work, tables, stuck) {
        let (header, computation) = (passing.at_header, passing.computation);
        if let Some(top) = move_to_inedges(work, tables, header, computation, worklist) {
            tables.redundancy[top].will_be_available = passing.is_repeated;
            passing.stuck.iter().for_each(|&end| tables.redundancy[end].moved_to = Some(top));
            return true;
        }
    }
    false
}

/// Whether `block` has neither an operand of `term`, nor a barrier to it ahead of `from`.
fn reaches_top(work: &Work, tables: &mut Tables, term: Term, block: Block, from: Point) -> bool {
    let Tables { local, barriers, .. } = tables;
    local.passage(work, term, block) != Passage::Killed
        && barriers.last_before(work, local, local[term.expression].effects, from)
            != Some(work.graph.position(block))
}

/// Enters the term of `end`, taken to be at the top of its block, in the tables of the inedges.
fn move_to_inedges(
    work: &mut Work,
    tables: &mut Tables,
    end: AtEnd,
    computation: Inst,
    worklist: &mut Worklist,
) -> Option<AtTop> {
    let (block, term) = (tables.redundancy[end].block, tables.redundancy[end].term);
    let crossed = tables.movable.backedges_crossed(end);
    let is_renamed = tables.local.passage(work, term, block) == Passage::Renamed;
    let inputs = match skip_target(work, tables, term, block).filter(|_| !is_renamed) {
        Some(above) => {
            let end = tables.redundancy.end(work, &mut tables.local, above, term);
            smallvec::smallvec![Input::from_dominator(end)]
        }
        None => {
            let is_at_limit = crossed.count >= MOST_BACKEDGES || crossed.last == Some(block);
            let must_not_retreat = is_renamed && is_at_limit;
            rename_on_inedges(work, tables, term, block, computation, must_not_retreat)?
        }
    };
    let top = tables.redundancy.add_top(block, term, computation);
    tables.movable.note_departure(end, top);
    for &input in &inputs {
        // An invariant that is anticipable at its header is computed on every trip.
        tables.redundancy[top].will_be_available |= input.incoming == Incoming::Invariant;
        let Some(above) = input.end() else { continue };
        let retreats = input.edge.is_some_and(|edge| work.graph.retreats(work.function, edge));
        let one_more = BackedgesCrossed { count: crossed.count + 1, last: Some(block) };
        let crossed = if retreats && is_renamed { one_more } else { crossed };
        tables.movable.note_backedges_crossed(above, crossed);
        if !is_closed_to_motion(work, input) && enter_in_table(work, tables, above, input) {
            worklist.push((above, computation));
        }
    }
    tables.redundancy[top].inputs = inputs;
    Some(top)
}

/// A dominator far above `block` from which every path leads to it, with no mention of `term` and
/// no barrier between. It runs as often as `block`, or is the header of a loop around it.
fn skip_target(work: &mut Work, tables: &mut Tables, term: Term, block: Block) -> Option<Block> {
    let position = work.graph.position(block);
    if position < work.graph.region_start(block) + SHORTEST_SKIP
        || tables.meetings.lie_above(term.expression, position)
        || !work.budget.spend(1)
    {
        return None;
    }
    let Tables { local, barriers, .. } = tables;
    let (graph, effects) = (&*work.graph, local[term.expression].effects);
    let mut limit = local.last_mention(work, term, block);
    if effects.barriers() != Effects::PURE {
        // A cycle is a barrier too, since it may never end.
        let barrier = barriers.last_before(work, local, effects, Point::top(position));
        limit = limit.max(graph.after_cycles(block)).max(barrier.unwrap_or(0));
    }
    let is_far = |&above: &Block| position >= graph.position(above) + SHORTEST_SKIP;
    let header = graph.outermost_loop_from(block, graph.region_start(block).max(limit + 1));
    header.filter(is_far).or_else(|| graph.highest_control_equivalent(block, limit).filter(is_far))
}

/// What `term` is on each inedge of `block`, if a computation could be inserted on any that lacks
/// it. `must_not_retreat` refuses a block with a retreating inedge.
pub(super) fn rename_on_inedges(
    work: &mut Work,
    tables: &mut Tables,
    term: Term,
    block: Block,
    computation: Inst,
    must_not_retreat: bool,
) -> Option<Inputs> {
    let (function, graph) = (&*work.function, &*work.graph);
    let edges = function.inedges(block);
    let is_join = !function.phis(block).is_empty()
        || function.predecessors(block).any(|source| source != function.source(edges[0]));
    // A critical edge is left only where it is pinned, and nothing can be inserted on it.
    let has_critical_edge =
        || is_join && !function.predecessors(block).all(|source| function.ends_in_jump(source));
    if !work.budget.spend(edges.len())
        || has_critical_edge()
        || must_not_retreat && edges.iter().any(|&edge| graph.retreats(function, edge))
    {
        return None;
    }
    let mut inputs = Inputs::new();
    for index in 0..edges.len() {
        let edge = work.function.inedges(block)[index];
        let Tables { local, redundancy, .. } = tables;
        let input = rename::across_edge(work, local, redundancy, term, edge, computation)?;
        if let Some(end) = input.end()
            && is_closed_to_motion(work, input)
            && !question::is_available(work, tables, end, computation)
        {
            return None;
        }
        inputs.push(input);
    }
    Some(inputs)
}

/// The paper moves nothing along a backedge. A question must find the value there (§5.2.2).
fn is_closed_to_motion(work: &Work, input: Input) -> bool {
    !work.options.has(Extension::Backedges)
        && input.edge.is_some_and(|edge| work.graph.is_backedge(work.function, edge))
}

/// Enters the term of `end` in the table of `input`'s edge. Tells whether it is now anticipable at
/// `end`.
fn enter_in_table(work: &mut Work, tables: &mut Tables, end: AtEnd, input: Input) -> bool {
    promote_matches(work, tables, end);
    let Tables { local, movable, redundancy, .. } = tables;
    let (block, term) = (redundancy[end].block, redundancy[end].term);
    tracing::trace!("`{}` is movable below {}", local.quote(work, term), work.block_name(block));
    movable.insert(end, work.function.outedges(block), input.edge);
    movable.is_anticipable(end, work.function.outedges(block))
}

/// Promotes the computations that could match the term of `end` on another edge (§5.1.1).
fn promote_matches(work: &mut Work, tables: &mut Tables, end: AtEnd) {
    let Tables { local, redundancy, ranks, .. } = tables;
    let data = &mut local[redundancy[end].term.expression];
    if std::mem::replace(&mut data.round, ranks.round()) != ranks.round() {
        data.renamed_from.retain(|inst| work.function.block_of(*inst).is_some());
        data.for_each_match(work, |_, inst| ranks.promote(inst));
    }
}
