//! The movable computation tables (§5), kept by the block that their edges leave.

use super::local::Term;
use super::web::{Answer, Node};
use crate::ir::{Arena, Block, Edge, Function, Map, Set, Side, entity, reset_map};
use std::ops::{Index, IndexMut};

entity!(
    /// A term at the end of a block.
    pub(super) Slot, "s"
);

/// A block's first few slots are found through a chain, which keeps look-ups near in memory.
const CHAIN: u8 = 4;

/// How often a term was renamed round a cycle on its way up, and at which block last.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Laps {
    pub count: u8,
    pub last: Option<Block>,
}

pub(super) struct SlotData {
    pub block: Block,
    pub term: Term,
    pub answer: Answer,
    /// How many outedges have the term in their tables.
    pub arrivals: u32,
    pub laps: Laps,
    /// The node that the entries of those tables moved on to.
    pub moved_to: Option<Node>,
    /// The node for the term at the top of this block, if it moved there.
    pub top: Option<Node>,
    /// Whether the first and the second outedge have the term.
    on_edge: [bool; 2],
    /// The rest of its block's chain, and the length of the chain from here.
    next: Option<Slot>,
    length: u8,
}

#[derive(Default)]
pub(super) struct Slots {
    slots: Arena<Slot, SlotData>,
    /// Never cleared: a head counts only if it is a slot of its block.
    heads: Side<Block, Option<Slot>>,
    overflow: Map<(Block, Term), Slot>,
    /// The entries of edges after the second.
    on_later_edges: Set<(Edge, Slot)>,
}

impl Slots {
    /// Takes time in proportion to this rank's work, however large an earlier rank was.
    pub fn clear(&mut self) {
        self.slots.clear();
        reset_map(&mut self.overflow, 0);
        self.on_later_edges = Set::default();
    }

    #[inline]
    fn head(&self, block: Block) -> Option<Slot> {
        self.heads[block].filter(|&slot| self.slots.contains(slot) && self[slot].block == block)
    }

    #[inline]
    pub fn find(&self, block: Block, term: Term) -> Option<Slot> {
        let head = self.head(block)?;
        let mut chain = std::iter::successors(Some(head), |&slot| self[slot].next);
        let overflows = || self.overflow.get(&(block, term)).copied();
        chain
            .find(|&slot| self[slot].term == term)
            .or_else(|| (self[head].length == CHAIN).then(overflows)?)
    }

    #[inline]
    pub fn add(&mut self, block: Block, term: Term, answer: Answer) -> Slot {
        let next = self.head(block);
        let length = 1 + next.map_or(0, |next| self[next].length);
        let (laps, on_edge, moved_to, top) = Default::default();
        let slot = self.slots.push(SlotData {
            block,
            term,
            answer,
            arrivals: 0,
            laps,
            moved_to,
            top,
            on_edge,
            next,
            length,
        });
        if length <= CHAIN {
            self.heads[block] = Some(slot);
        } else {
            self.overflow.insert((block, term), slot);
        }
        slot
    }

    /// Enters the slot's term in the table of `edge`, or of every outedge. Tells whether every
    /// outedge now has it.
    #[inline]
    pub fn arrive(&mut self, function: &Function, slot: Slot, edge: Option<Edge>) -> bool {
        let data = &mut self.slots[slot];
        let outedges = function.outedges(data.block);
        data.arrivals += u32::from(match edge {
            Some(edge) if edge == outedges[0] => !std::mem::replace(&mut data.on_edge[0], true),
            Some(edge) if edge == outedges[1] => !std::mem::replace(&mut data.on_edge[1], true),
            Some(edge) => self.on_later_edges.insert((edge, slot)),
            None => {
                data.arrivals = outedges.len() as u32;
                false
            }
        });
        data.arrivals as usize >= outedges.len()
    }

    /// The slot at the source of `edge`, if `term` is in that edge's table.
    pub fn entry(&self, function: &Function, edge: Edge, term: Term) -> Option<Slot> {
        let slot = self.find(function.source(edge), term)?;
        let early = function.outedges(self[slot].block).iter().take(2).position(|&own| own == edge);
        let later = || self.on_later_edges.contains(&(edge, slot));
        early.map_or_else(later, |index| self[slot].on_edge[index]).then_some(slot)
    }
}

impl Index<Slot> for Slots {
    type Output = SlotData;
    #[inline]
    fn index(&self, slot: Slot) -> &SlotData {
        &self.slots[slot]
    }
}

impl IndexMut<Slot> for Slots {
    #[inline]
    fn index_mut(&mut self, slot: Slot) -> &mut SlotData {
        &mut self.slots[slot]
    }
}
