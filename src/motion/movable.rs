//! The movable computation tables (§5): for each edge, the terms that are anticipable on it.
//!
//! The paper keeps a table for each edge. Here all the outedges of a block share one record for
//! each term, which says which of them hold it. The record's key is the term at the end of that
//! block.

use super::redundancy::{AtEnd, AtTop};
use crate::ir::{Block, Edge, Inst, Set, Side};

/// How many backedges a term was φ-renamed along on its way up, and the header of the last.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct BackedgesCrossed {
    pub count: u8,
    pub last: Option<Block>,
}

#[derive(Clone, Copy, Default)]
struct Record {
    /// How many outedges hold the term.
    edges: u32,
    /// Whether the first and the second do. Later ones are in `on_later_edges`.
    on_edge: [bool; 2],
    crossed: BackedgesCrossed,
    /// Whether the term has moved from the top of the block to its inedges.
    has_left: bool,
}

#[derive(Default)]
pub(super) struct MovableTable {
    records: Side<AtEnd, Record>,
    on_later_edges: Set<(Edge, AtEnd)>,
    /// Each term that has moved from the top of a block to its inedges, in that order.
    pub moved: Vec<AtTop>,
    /// The computations that were identified as movable (§5.1.2), each with its term at the top of
    /// its block. The paper's table entries point back to these.
    pub computations: Vec<(Inst, AtTop)>,
}

impl MovableTable {
    pub fn clear(&mut self) {
        self.records.reset(0);
        self.on_later_edges = Set::default();
        self.moved.clear();
        self.computations.clear();
    }

    /// Enters the term of `end` in the table of `edge`, one of `outedges`, or with `None` in all.
    #[inline]
    pub fn insert(&mut self, end: AtEnd, outedges: &[Edge], edge: Option<Edge>) {
        let record = &mut self.records[end];
        let Some(edge) = edge else { return record.edges = outedges.len() as u32 };
        let is_new = match outedges.iter().take(2).position(|&own| own == edge) {
            Some(index) => !std::mem::replace(&mut record.on_edge[index], true),
            None => self.on_later_edges.insert((edge, end)),
        };
        record.edges += u32::from(is_new);
    }

    /// Whether the table of `edge`, one of `outedges`, holds the term of `end`.
    pub fn contains(&self, end: AtEnd, outedges: &[Edge], edge: Edge) -> bool {
        match outedges.iter().take(2).position(|&own| own == edge) {
            Some(index) => self.records[end].on_edge[index],
            None => self.on_later_edges.contains(&(edge, end)),
        }
    }

    /// Whether the tables of all `outedges` hold the term of `end`.
    #[inline]
    pub fn is_anticipable(&self, end: AtEnd, outedges: &[Edge]) -> bool {
        self.records[end].edges as usize >= outedges.len()
    }

    /// Makes the term of `end` count as not anticipable, after motion below it was taken back.
    pub fn retract(&mut self, end: AtEnd) {
        self.records[end].edges = 0;
    }

    /// Notes that the term of `end` has moved from `top`, in the same block, to the inedges.
    pub fn note_departure(&mut self, end: AtEnd, top: AtTop) {
        self.records[end].has_left = true;
        self.moved.push(top);
    }

    pub fn has_left(&self, end: AtEnd) -> bool {
        self.records[end].has_left
    }

    pub fn backedges_crossed(&self, end: AtEnd) -> BackedgesCrossed {
        self.records[end].crossed
    }

    /// Notes one way by which the term came to `end`. The way with most backedges counts.
    pub fn note_backedges_crossed(&mut self, end: AtEnd, crossed: BackedgesCrossed) {
        let record = &mut self.records[end];
        record.crossed = record.crossed.max(crossed);
    }
}
