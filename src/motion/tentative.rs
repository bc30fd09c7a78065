//! Tentative motion, of terms that are anticipable on only some paths.
//!
//! ```text
//!   left:  x = a * c                  right:  (nothing)
//!                 join:  v = φ(b, a)
//!   then:  y = v * c                  else:   z = a * c
//! ```
//!
//! Neither `v * c` nor `a * c` is anticipable at `join`, so the paper moves neither. But they
//! [meet](super::lookahead) on the edge from `right`, and every path from there computes one of
//! them. An insertion on that edge would be paid for, if both went. They can if `left` has `b * c`
//! as well.
//!
//! So a term that has a meeting above it moves on from where it is stuck. It enters no movable
//! computation table, and so makes nothing anticipable. Placement takes the motion back if it needs
//! an insertion that is not *paid for*: some path from there eliminates no computation of its value.
//! Tentative motion crosses no retreating edge, so that can be checked by a walk forwards.

use super::redundancy::{AtEnd, AtTop, RedundancyGraph};
use super::{List, Tables};
use crate::ir::{Edge, Inst, Set};
use crate::work::Work;
use std::cmp::Reverse;

/// Adds to `stuck` the terms that may move tentatively, from the round's moves after `moves_seen`.
pub(super) fn collect(
    work: &Work,
    tables: &Tables,
    moves_seen: &mut usize,
    stuck: &mut List<(AtEnd, Inst)>,
) {
    let (graph, moved) = (&tables.redundancy, &tables.movable.moved);
    for &top in &moved[std::mem::replace(moves_seen, moved.len())..] {
        for end in graph[top].inputs.iter().filter_map(|input| input.end()) {
            let (block, term) = (graph[end].block, graph[end].term);
            if tables.meetings.lie_above(term.expression, work.graph.position(block)) {
                stuck.push((end, graph[top].computation));
            }
        }
    }
}

/// Takes back the tentative motion that serves no computation, or needs an insertion that is not
/// paid for. Tells whether there was any: the rest may then need other insertions.
pub(super) fn retract_unpaid(work: &mut Work, tables: &mut Tables) -> bool {
    let Tables { movable, redundancy: graph, .. } = tables;
    let live = movable.moved.iter().copied().filter(|&top| !graph[top].is_retracted);
    let mut tentative: List<AtTop> = live.clone().filter(|&top| graph[top].is_tentative).collect();
    if tentative.is_empty() {
        return false;
    }
    let below = Below::new(graph, live);
    let may_search = work.budget.spend(below.0.len());
    let mut has_retracted = false;
    tentative.sort_by_key(|&top| Reverse(work.graph.position(graph[top].block)));
    for top in tentative {
        if !(may_search && below.is_justified(work, graph, top)) {
            (graph[top].is_retracted, graph[top].will_be_available) = (true, false);
            has_retracted = true;
        }
    }
    has_retracted
}

/// The inputs of the terms that moved, sorted so that they can be followed downwards.
struct Below(Vec<(AtEnd, Edge, AtTop)>);

impl Below {
    fn new(graph: &RedundancyGraph, tops: impl Iterator<Item = AtTop>) -> Self {
        let inputs = |top: AtTop| {
            graph[top].inputs.iter().filter_map(move |it| Some((it.end()?, it.edge?, top)))
        };
        let mut all: Vec<_> = tops.flat_map(inputs).collect();
        all.sort_unstable();
        Self(all)
    }

    /// The terms at the top of `edge`'s target that take their value on it from `end`.
    fn on(&self, graph: &RedundancyGraph, end: AtEnd, edge: Edge) -> impl Iterator<Item = AtTop> {
        let first = self.0.partition_point(|it| (it.0, it.1) < (end, edge));
        let inputs = self.0[first..].iter().take_while(move |it| (it.0, it.1) == (end, edge));
        inputs.map(|it| it.2).filter(|&top| !graph[top].is_retracted)
    }

    /// Whether a term below takes its value from `top`, and each insertion for `top` is paid for.
    fn is_justified(&self, work: &mut Work, graph: &RedundancyGraph, top: AtTop) -> bool {
        let (own, outedges) = (end_of(graph, top), work.function.outedges(graph[top].block));
        let is_used = outedges.iter().any(|&edge| self.on(graph, own, edge).next().is_some());
        let ends = graph[top].inputs.iter().filter_map(|input| input.end());
        let mut insertions =
            ends.filter(|&end| graph[top].will_be_available && graph.source(end).is_none());
        is_used && insertions.all(|end| self.is_paid_for(work, graph, end))
    }

    /// Whether each path from `start` takes its value to a term that is anticipable.
    ///
    /// Placement makes available all terms that share an input, and all below those. So each
    /// computation that makes such a term anticipable is eliminated.
    fn is_paid_for(&self, work: &mut Work, graph: &RedundancyGraph, start: AtEnd) -> bool {
        // Each entry lists the terms that have the value at the end of one block, on one path.
        let (mut stack, mut seen) = (vec![vec![start]], Set::default());
        while let Some(ends) = stack.pop() {
            for &edge in work.function.outedges(graph[ends[0]].block) {
                let tops: List<AtTop> =
                    ends.iter().flat_map(|&end| self.on(graph, end, edge)).collect();
                if tops.is_empty() || !work.budget.spend(tops.len()) {
                    return false;
                }
                if tops.iter().all(|&top| graph[top].is_tentative) {
                    let mut next: Vec<_> = tops.iter().map(|&top| end_of(graph, top)).collect();
                    next.sort_unstable();
                    stack.extend(seen.insert(next.clone()).then_some(next));
                }
            }
        }
        true
    }
}

/// The term of the tentative `top` at the end of its block.
fn end_of(graph: &RedundancyGraph, top: AtTop) -> AtEnd {
    graph.find_end(graph[top].block, graph[top].term).expect("tentative motion starts at an end")
}
