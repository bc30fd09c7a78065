//! Motion past loops, by virtual edges (§5.3) and from every way to their exits (§8.2, case 1).
//!
//! A landing pad has a virtual edge to each exit of its loop. They are not stored: a term is on a
//! virtual edge when it is in the movable computation table of that exit.
//!
//! Only what cannot trap passes a loop, which may never end. A loop with no exit lets nothing pass.

use super::local::LocalTable;
use super::redundancy::AtEnd;
use super::term::Term;
use super::{List, Tables, rename};
use crate::Extension;
use crate::ir::{Block, Edge, Effects, Function, Inst, Map, Set, Side};
use crate::work::Work;

/// How many of the loops around a stuck term are tried, from the innermost out.
const LOOPS_TRIED: usize = 4;

/// Edges whose tables hold a term, each with that term at the end of its source.
type StuckEdges = List<(Edge, AtEnd)>;

/// The exit edges of each loop that was asked about, and the marks of the search for a [`StuckEdges`].
#[derive(Default)]
pub(super) struct LoopExits {
    exits: Map<Block, Vec<Edge>>,
    search: u32,
    /// The last search to reach each block.
    seen: Side<Block, u32>,
}

impl LoopExits {
    pub fn reset(&mut self, function: &Function) {
        (self.exits, self.search) = (Map::default(), 0);
        self.seen.reset(function.blocks.len());
    }

    /// Marks `block` for the search in hand, and tells whether it is new to that.
    fn visit(&mut self, block: Block) -> bool {
        std::mem::replace(&mut self.seen[block], self.search) != self.search
    }
}

/// The terms of one round that are stuck inside loops, and are invariant there.
#[derive(Default)]
pub(super) struct StuckTerms {
    /// How many of the round's moves have been looked through for them.
    moves_seen: usize,
    /// The position of a header, the header, a term, and the computation that moved it.
    queue: List<(u32, Block, Term, Inst)>,
    queued: Set<(Block, Term)>,
}

/// A term that may move from inside a loop to its landing pad.
pub(super) struct Passing {
    pub at_header: AtEnd,
    pub computation: Inst,
    /// Where it is stuck. Every way out of the loop passes one of these.
    pub stuck: List<AtEnd>,
    /// Whether the loop itself may compute it, so that the move saves work.
    pub is_repeated: bool,
}

/// The next term that may pass a loop.
pub(super) fn next_passing(
    work: &mut Work,
    tables: &mut Tables,
    stuck: &mut StuckTerms,
) -> Option<Passing> {
    if !work.graph.has_loops() {
        return None;
    }
    stuck.collect(work, tables);
    while let Some((_, header, term, computation)) = stuck.queue.pop() {
        stuck.queued.remove(&(header, term));
        if let Some(passing) = try_loop(work, tables, header, term, computation) {
            return Some(passing);
        }
    }
    None
}

impl StuckTerms {
    /// Queues the terms that have got stuck since the last call.
    fn collect(&mut self, work: &Work, tables: &Tables) {
        let queued = self.queue.len();
        for &top in &tables.movable.moved[self.moves_seen..] {
            let data = &tables.redundancy[top];
            for end in data.inputs.iter().filter_map(|input| input.end()) {
                self.queue_loops_around(work, tables, end, data.computation);
            }
        }
        self.moves_seen = tables.movable.moved.len();
        // Later and inner loops are taken first, as in the paper's reverse topsort order.
        if self.queue.len() > queued {
            self.queue.sort_by_key(|entry| entry.0);
        }
    }

    fn queue_loops_around(&mut self, work: &Work, tables: &Tables, end: AtEnd, computation: Inst) {
        let (graph, block, term) =
            (&*work.graph, tables.redundancy[end].block, tables.redundancy[end].term);
        if !tables.redundancy.is_stuck(end)
            || tables.local[term.expression].effects.barriers() != Effects::PURE
        {
            return;
        }
        let born = tables.local.birthplace(work, term);
        // A header's φ is invariant too, on the trips that pass it on unchanged.
        let at_header_too = born.is_by_phis && work.options.has(Extension::Backedges);
        let is_invariant =
            |&header: &Block| born.position < graph.position(header) + u32::from(at_header_too);
        let loops = std::iter::successors(graph.loop_of(block), |&header| graph.outer_loop(header));
        for header in loops.take(LOOPS_TRIED).take_while(is_invariant) {
            if self.queued.insert((header, term)) {
                self.queue.push((graph.position(header), header, term, computation));
            }
        }
    }
}

fn try_loop(
    work: &mut Work,
    tables: &mut Tables,
    header: Block,
    term: Term,
    computation: Inst,
) -> Option<Passing> {
    let keeps_value = |&edge: &Edge| {
        work.graph.is_backedge(work.function, edge)
            && rename::is_invariant_on(work, &tables.local, term, edge)
    };
    if !work.function.inedges(header).iter().any(keeps_value) {
        return None;
    }
    let at_header = tables.redundancy.end(work, &mut tables.local, header, term);
    if tables.movable.has_left(at_header) {
        return None;
    }
    let cut = find_cut(work, tables, header, term)?;
    let is_inside = |&(edge, _): &_| work.graph.loop_contains(header, work.function.target(edge));
    let is_repeated = cut.iter().any(is_inside) || computes(work, &tables.local, header, term);
    Some(Passing {
        at_header,
        computation,
        stuck: cut.iter().map(|it| it.1).collect(),
        is_repeated,
    })
}

/// Whether the loop at `header` holds a computation of the invariant `term`.
fn computes(work: &Work, local: &LocalTable, header: Block, term: Term) -> bool {
    let start = work.graph.position(header);
    local.last_before(term.expression, start + work.graph.body(header).len() as u32) >= Some(start)
}

/// Edges on which `term` is stuck, such that every path from `header` out of its loop takes one.
fn find_cut(work: &mut Work, tables: &mut Tables, header: Block, term: Term) -> Option<StuckEdges> {
    let (function, graph) = (&*work.function, &*work.graph);
    if !tables.loop_exits.exits.contains_key(&header) {
        work.budget.spend(graph.body(header).len()).then_some(())?;
        tables.loop_exits.exits.insert(header, graph.exits(function, header).collect());
    }
    let exits = Some(&tables.loop_exits.exits[&header]).filter(|exits| !exits.is_empty())?;
    let on_virtual_edges: Option<StuckEdges> =
        exits.iter().map(|&edge| Some((edge, stuck_on(function, tables, edge, term)?))).collect();
    let is_invariant = tables.local.birthplace(work, term).position < graph.position(header);
    match on_virtual_edges {
        Some(cut) if is_invariant && !computes(work, &tables.local, header, term) => Some(cut),
        None if !work.options.has(Extension::AllExits) => None,
        _ => search_for_cut(work, tables, header, term),
    }
}

/// `term` at the end of `edge`'s source, if it is in that edge's table and has got no farther.
fn stuck_on(function: &Function, tables: &Tables, edge: Edge, term: Term) -> Option<AtEnd> {
    let source = function.source(edge);
    tables.redundancy.find_end(source, term).filter(|&end| {
        tables.movable.contains(end, function.outedges(source), edge)
            && tables.redundancy.is_stuck(end)
    })
}

/// Walks the loop from its header, up to the edges on which `term` is stuck. Fails at an exit.
fn search_for_cut(
    work: &mut Work,
    tables: &mut Tables,
    header: Block,
    term: Term,
) -> Option<StuckEdges> {
    let (mut cut, mut stack) = (StuckEdges::new(), List::from_elem(header, 1));
    tables.loop_exits.search += 1;
    tables.loop_exits.visit(header);
    while let Some(block) = stack.pop() {
        let end = tables.redundancy.find_end(block, term);
        if end.is_some_and(|end| !tables.redundancy.is_stuck(end))
            || !work.budget.spend(work.function.outedges(block).len())
        {
            return None;
        }
        for &edge in work.function.outedges(block) {
            let target = work.function.target(edge);
            if let Some(end) = stuck_on(work.function, tables, edge, term) {
                cut.push((edge, end));
            } else if !work.graph.loop_contains(header, target)
                || target == header && !rename::is_invariant_on(work, &tables.local, term, edge)
            {
                return None;
            } else if tables.loop_exits.visit(target) {
                stack.push(target);
            }
        }
    }
    Some(cut)
}
