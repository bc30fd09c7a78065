//! Placement: at which of the points that motion passed the value is made available.
//!
//! With late placement these are the tops of blocks where it is partially available, or where a
//! loop repeats it. Computations are inserted on the other edges into those blocks, and nowhere
//! else. So none could be later without a loss (Drechsler and Stadel, theorem 3).
//!
//! An operand that keeps two terms from [meeting](super::lookahead) goes above their join.
//!
//! Without late placement they are all the points, so insertions go as high as in the paper.

use super::lists::Lists;
use super::redundancy::{AtEnd, AtTop, Incoming, Input, RedundancyGraph};
use super::{List, Tables, question, tentative};
use crate::ir::{Edge, Set, Side};
use crate::work::Work;
use crate::{Effects, Extension, Value};

/// A join takes at most this many insertions, or else one for each inedge that has the value.
const MOST_INSERTIONS_AT_JOIN: usize = 4;
/// All the joins of a function together may take this many more. So it grows by a constant at most.
pub(super) const SPARE_INSERTIONS: usize = 16;

/// The ways in which availability spreads among the terms that moved.
#[derive(Default)]
pub(super) struct Flows {
    /// For each term, those that moved up to it.
    below: Lists<AtTop, AtTop>,
    /// The first term at a join that was renamed to each end, and on which edge.
    renamed: Side<AtEnd, Option<(Edge, AtTop)>>,
}

impl Flows {
    fn reset(&mut self, graph: &RedundancyGraph) {
        let (tops, ends) = graph.sizes();
        self.below.reset(tops);
        self.renamed.reset(ends);
    }

    /// Marks `available`, and all that moved up to those.
    fn spread(&mut self, graph: &mut RedundancyGraph, mut available: List<AtTop>) {
        while let Some(top) = available.pop() {
            let data = &mut graph[top];
            if !data.is_retracted && !std::mem::replace(&mut data.will_be_available, true) {
                let mut link = self.below.take(top);
                while let Some(below) = self.below.next(&mut link) {
                    available.push(below);
                }
            }
        }
    }
}

/// Sets `will_be_available` for each term that moved.
pub(super) fn place(work: &mut Work, tables: &mut Tables) {
    if tables.movable.moved.is_empty() {
        return;
    }
    let repeated_by_loops: List<AtTop> =
        moved(tables).filter(|&top| tables.redundancy[top].will_be_available).collect();
    loop {
        mark_available(work, tables, &repeated_by_loops);
        if tables.meetings.exist && tentative::retract_unpaid(work, tables) {
            continue;
        }
        let excess = |top| excess_insertions(&tables.redundancy, top);
        if let Some(left) = tables.spare_insertions.checked_sub(moved(tables).map(excess).sum()) {
            tables.spare_insertions = left;
            break;
        }
        let too_large = moved(tables).filter(|&top| excess(top) > 0).collect();
        retract(tables, too_large);
    }
}

fn moved(tables: &Tables) -> impl Iterator<Item = AtTop> {
    tables.movable.moved.iter().copied().filter(|&top| !tables.redundancy[top].is_retracted)
}

/// Marks `seeds`, the terms that some inedge has the value of, and all that moved up to those.
fn mark_available(work: &mut Work, tables: &mut Tables, seeds: &[AtTop]) {
    let mut available = List::from_slice(seeds);
    if !work.options.has(Extension::LatePlacement) {
        available.extend(moved(tables).filter(|&top| can_insert_above(work, tables, top)));
    } else if tables.meetings.exist {
        add_operands_of_meetings(work, tables, &mut available);
    }
    tables.flows.reset(&tables.redundancy);
    for index in 0..tables.movable.moved.len() {
        let top = tables.movable.moved[index];
        let data = &mut tables.redundancy[top];
        data.will_be_available = false;
        let (inputs, computation) =
            (if data.is_retracted { 0 } else { data.inputs.len() }, data.computation);
        for index in 0..inputs {
            let input = tables.redundancy[top].inputs[index];
            let has_value = match input.incoming {
                Incoming::Folded(value) => is_worth_a_phi(work, tables, top, input, value),
                Incoming::Invariant => false,
                Incoming::End(end) => match tables.redundancy.moved_to(end) {
                    Some(above) => {
                        tables.flows.below.add(above, top);
                        false
                    }
                    None => question::is_available(work, tables, end, computation),
                },
            };
            if has_value {
                available.push(top);
            }
            // Two terms that are renamed to the same one on an edge need only one computation there.
            if let (Some(edge), Some(end), 2..) = (input.edge, input.end(), inputs) {
                match *tables.flows.renamed[end].get_or_insert((edge, top)) {
                    (same, other) if same == edge && other != top => available.extend([other, top]),
                    _ => {}
                }
            }
        }
    }
    tables.flows.spread(&mut tables.redundancy, available);
}

/// Adds the points that take each computation above the join where it is needed, if it is.
fn add_operands_of_meetings(work: &Work, tables: &Tables, available: &mut List<AtTop>) {
    let (graph, mut seen) = (&tables.redundancy, Set::default());
    for &(inst, top) in &tables.movable.computations {
        let Some(join) = tables.meetings.needed_above(inst) else { continue };
        let goal = work.graph.idom(work.graph.order()[join as usize]);
        let is_below_goal = |top: AtTop| {
            goal.is_some_and(|it| work.graph.position(it) < work.graph.position(graph[top].block))
        };
        let mut stack = List::from_elem(top, 1);
        while let Some(top) = stack.pop() {
            if is_below_goal(top) && !graph[top].is_tentative && seen.insert((top, join)) {
                available.extend(can_insert_above(work, tables, top).then_some(top));
                stack.extend(graph[top].inputs.iter().filter_map(|it| graph.moved_to(it.end()?)));
            }
        }
    }
}

/// Whether the term of `top` is anticipable just before the terminator of each predecessor.
fn can_insert_above(work: &Work, tables: &Tables, top: AtTop) -> bool {
    let function = &*work.function;
    tables.redundancy[top].inputs.iter().filter_map(|input| input.end()).all(|end| {
        let block = tables.redundancy[end].block;
        let terminator = &function.insts[function.terminator(block)];
        tables.movable.is_anticipable(end, function.outedges(block))
            && terminator.effects == Effects::PURE
            && terminator.results.is_empty()
    })
}

/// Whether it is worth a φ that the term of `top` folds to `value` on one edge.
///
/// On the way into a loop it is not: that saves one computation, and keeps a value live on every
/// trip. Where jumps cost, so do the copies that replace a φ. Carrying a variable along a backedge
/// then takes more copies than the fold saves, unless it saves a read.
fn is_worth_a_phi(work: &Work, tables: &Tables, top: AtTop, input: Input, value: Value) -> bool {
    let (function, graph) = (&*work.function, &*work.graph);
    let takes_copies = || work.dialect.jumps_cost() && function.as_constant(value).is_none();
    let is_read = || tables.local[tables.redundancy[top].term.expression].effects.is_read();
    let to_header = input.edge.filter(|&edge| graph.is_header(function.target(edge)));
    to_header.is_none_or(|edge| graph.is_backedge(function, edge) && (!takes_copies() || is_read()))
}

/// How many more insertions `top` needs than its join may take.
fn excess_insertions(graph: &RedundancyGraph, top: AtTop) -> usize {
    let inputs = &graph[top].inputs;
    if !graph[top].will_be_available || inputs.len() <= MOST_INSERTIONS_AT_JOIN {
        return 0;
    }
    let lacking =
        inputs.iter().filter_map(|it| it.end()).filter(|&end| graph.source(end).is_none());
    lacking.count().saturating_sub(MOST_INSERTIONS_AT_JOIN.max(inputs.len() / 2))
}

/// Takes back the motion through `tops`. Their computations now stay, so the terms above them are
/// no longer paid for, and that motion is taken back too.
fn retract(tables: &mut Tables, mut tops: List<AtTop>) {
    let Tables { movable, redundancy, .. } = tables;
    while let Some(top) = tops.pop() {
        redundancy[top].will_be_available = false;
        if !std::mem::replace(&mut redundancy[top].is_retracted, true) {
            for end in redundancy[top].inputs.iter().filter_map(|input| input.end()) {
                movable.retract(end);
                tops.extend(redundancy.moved_to(end));
            }
        }
    }
}
