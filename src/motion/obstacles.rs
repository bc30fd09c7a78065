//! The joins that keep a partial redundancy from being removed.
//!
//! ```text
//!   if p: x = a * b
//!   join:                       `a * b` is available on one edge, but not anticipable
//!   if q: y = a * b
//! ```
//!
//! No insertion removes `y` without making the path that passes neither test longer. But if the
//! edge from `x` gets its own copy of the blocks from the join to `y`, the copy of `y` is fully
//! redundant (Bodík, Gupta and Soffa, 1998). This module finds those edges and blocks.

use super::redundancy::Incoming;
use super::sites::Point;
use super::term::{Passage, Term};
use super::{List, Tables, rename};
use crate::ir::{Block, Cost, Edge, Inst};
use crate::work::Work;
use crate::{Extension, cost};

/// How many blocks above a computation are searched.
const MOST_BLOCKS: usize = 8;
/// How many computations of a term are tried as the one that dominates an edge.
const SITES_TRIED: usize = 4;

/// Blocks whose copy for `entrance` would have a fully redundant computation.
#[derive(Clone)]
pub(crate) struct Obstacle {
    pub entrance: Edge,
    pub blocks: Vec<Block>,
    pub computation: Inst,
    /// How often the computation runs after `entrance`.
    pub frequency: f32,
}

pub(super) fn find_obstacles(work: &mut Work, tables: &mut Tables) {
    if !work.options.has(Extension::Duplication) || work.size_budget == 0 {
        return;
    }
    for position in 0..work.graph.order().len() {
        let block = work.graph.order()[position];
        // A block that follows a branch at no distance from a join is the usual case.
        if work.function.inedges(block).len() != 1 {
            continue;
        }
        for index in 0..work.function.insts(block).len() {
            let inst = work.function.insts(block)[index];
            if may_be_held_back(work, tables, block, inst) {
                search_above(work, tables, block, inst);
                tables.redundancy.clear();
            }
        }
    }
}

fn may_be_held_back(work: &Work, tables: &Tables, block: Block, inst: Inst) -> bool {
    let Some((id, _)) = tables.local.entry(work.function, inst) else { return false };
    let (data, point) = (&tables.local[id], tables.local.point(inst));
    let is_written = || data.expression.args.iter().any(|&arg| tables.uses.is_written(arg));
    (data.birthplace.is_by_phis
        || data.sites.before(point).is_some()
        || data.effects.is_read() && is_written())
        && work.dialect.cost(data.expression.op) == Cost::Normal
        && cost::pays_for_copy(cost::saving(work, inst, work.function.frequency(block)), 4)
}

/// Goes up from `inst` in `block`, inside its loop, to the edges that have its value.
fn search_above(work: &mut Work, tables: &mut Tables, block: Block, inst: Inst) -> Option<()> {
    let (id, _) = tables.local.entry(work.function, inst)?;
    let term = tables.local.term_of(work, inst, id);
    // Each block with its term, and a bit for each block that lies on the way down from it.
    let (mut reached, mut entrances) = (List::from_elem((block, term, 1u32), 1), List::new());
    let mut next = 0;
    while let Some(&(block, term, _)) = reached.get(next) {
        let edges = work.function.inedges(block).len();
        let is_closed = tables.local.passage(work, term, block) == Passage::Killed
            || work.graph.is_header(block)
            || work.graph.is_irreducible(block);
        for index in 0..if is_closed || edges > MOST_BLOCKS { 0 } else { edges } {
            let edge = work.function.inedges(block)[index];
            let (source, below) = (work.function.source(edge), reached[next].2);
            let Tables { local, redundancy, .. } = tables;
            work.budget.spend(1).then_some(())?;
            let above =
                match rename::across_edge(work, local, redundancy, term, edge, inst)?.incoming {
                    Incoming::End(end) => redundancy[end].term,
                    Incoming::Folded(_) if edges > 1 && local[id].effects.is_read() => {
                        entrances.push((edge, next));
                        continue;
                    }
                    _ => continue,
                };
            if edges > 1 && is_dominated(work, tables, above, source) {
                entrances.push((edge, next));
            } else if let Some(seen) = reached.iter_mut().find(|it| it.0 == source) {
                seen.2 |= below;
            } else if reached.len() < MOST_BLOCKS
                && work.graph.loop_of(source) == work.graph.loop_of(block)
            {
                reached.push((source, above, below | 1 << reached.len()));
            }
        }
        next += 1;
    }
    for (entrance, index) in entrances {
        let (function, (join, _, below)) = (&*work.function, reached[index]);
        let blocks = (0..reached.len()).filter(|bit| below & 1 << bit != 0).map(|it| reached[it].0);
        let share =
            function.edge_frequency(entrance) / function.frequency(join).max(f32::MIN_POSITIVE);
        let frequency = share * function.frequency(block).min(function.frequency(join));
        let blocks = blocks.collect();
        tables.obstacles.push(Obstacle { entrance, blocks, computation: inst, frequency });
    }
    Some(())
}

/// Whether a computation of `term` dominates the end of `block`.
fn is_dominated(work: &mut Work, tables: &mut Tables, term: Term, block: Block) -> bool {
    let sites =
        tables.local[term.expression].sites.all_before(Point::end(work.graph.position(block)));
    let positions: List<u32> = sites.take(SITES_TRIED).map(|site| site.0.position).collect();
    positions.into_iter().any(|position| {
        work.graph.dominates(work.graph.order()[position as usize], block)
            && tables.local.find(work, term, Point::end(position)).is_some()
    })
}
