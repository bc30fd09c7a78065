//! The redundancy graph of one round: how the value of each term would flow between blocks.
//!
//! It has two kinds of vertex. A term at the top of a block ([`AtTop`]) has an input for each
//! inedge, and becomes a φ if it is needed and its inputs differ. An input usually leads to a term
//! at the end of the predecessor ([`AtEnd`]). That gets its value from a computation in its block,
//! from the top of its block, or from a computation that is inserted there.
//!
//! The paper has no such graph: it inserts computations as they move, and restores SSA form after
//! each elimination. The name is from Chow and others' SSAPRE (1997).

use super::local::LocalTable;
use super::sites::Point;
use super::term::Term;
use crate::ir::{Arena, Block, Edge, Flags, Inst, Map, Side, Value, entity, reset_map};
use crate::work::Work;
use smallvec::SmallVec;
use std::ops::{Index, IndexMut};

/// The steps of the budget that one [`AtEnd`] takes. The budget thereby bounds memory too.
const STEPS_PER_END: usize = 8;
/// A block's [`AtEnd`]s are found through a list while they are few, and then by hashing.
const LONGEST_LIST: u32 = 4;

entity!(
    /// A term at the top of a block.
    pub(super) AtTop, "top"
);
entity!(
    /// A term at the end of a block.
    pub(super) AtEnd, "end"
);

/// What has a term's value.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Source {
    Computation(Inst),
    Top(AtTop),
}

/// The answer to the question whether every path has computed a term (§5.2.1).
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Answer {
    NotAsked,
    /// Also while the question is open, so that it ends on a cycle.
    Yes(Source),
    No,
}

/// What a term at the top of a block is on one inedge.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Incoming {
    /// After φ renaming it folds to this value.
    Folded(Value),
    /// It is this term at the end of the predecessor.
    End(AtEnd),
    /// The edge is a backedge, and the term has kept the value that it had at the header.
    Invariant,
}

#[derive(Clone, Copy)]
pub(super) struct Input {
    /// `None` if the input comes straight from a dominator, past transparent blocks.
    pub edge: Option<Edge>,
    pub incoming: Incoming,
    /// Whether the dialect made another operation of the term, to which its flags do not apply.
    pub is_rewritten: bool,
}

impl Input {
    /// The only input of a term that comes from `end`, in a dominator.
    pub fn from_dominator(end: AtEnd) -> Self {
        Self { edge: None, incoming: Incoming::End(end), is_rewritten: false }
    }

    #[inline]
    pub fn end(self) -> Option<AtEnd> {
        if let Incoming::End(end) = self.incoming { Some(end) } else { None }
    }
}

pub(super) type Inputs = SmallVec<[Input; 2]>;

/// If motion added it, the term is anticipable there. If a question did, it is available there.
pub(super) struct TopData {
    pub block: Block,
    pub term: Term,
    pub inputs: Inputs,
    /// The first computation whose motion or question came here.
    pub computation: Inst,
    /// Whether the value is available here once the insertions are made.
    pub will_be_available: bool,
    /// Whether it came here by tentative motion, and so may not be anticipable.
    pub is_tentative: bool,
    /// Whether placement took back the motion through here.
    pub is_retracted: bool,
    /// The merged flags of all the computations that it stands in for.
    pub flags: Option<Flags>,
    /// The φ or other value that holds it, once elimination has needed one.
    pub value: Option<Value>,
}

pub(super) struct EndData {
    pub block: Block,
    pub term: Term,
    pub answer: Answer,
    /// Where motion took the term from here: the top of the block, or of a loop around it.
    pub moved_to: Option<AtTop>,
    /// The rest of its block's list.
    next: Option<AtEnd>,
}

/// The ends of one block.
#[derive(Clone, Copy, Default)]
struct Head {
    /// The [`RedundancyGraph::generation`] that it holds for.
    generation: u64,
    first: Option<AtEnd>,
    /// Past [`LONGEST_LIST`], all are hashed.
    count: u32,
}

#[derive(Default)]
pub(super) struct RedundancyGraph {
    tops: Arena<AtTop, TopData>,
    ends: Arena<AtEnd, EndData>,
    heads: Side<Block, Head>,
    /// How often it was cleared.
    generation: u64,
    /// A search follows one term through many blocks, so each term has a table of its own.
    hashed: Map<Term, Map<Block, AtEnd>>,
}

impl RedundancyGraph {
    /// Takes time in proportion to this round's work, however large an earlier round was.
    pub fn clear(&mut self) {
        self.tops.clear();
        self.ends.clear();
        self.generation += 1;
        reset_map(&mut self.hashed, 0);
    }

    /// How many tops and ends it has.
    pub fn sizes(&self) -> (usize, usize) {
        (self.tops.len(), self.ends.len())
    }

    pub fn add_top(&mut self, block: Block, term: Term, computation: Inst) -> AtTop {
        let (inputs, will_be_available, is_tentative, is_retracted, flags, value) =
            Default::default();
        self.tops.push(TopData {
            block,
            term,
            inputs,
            computation,
            will_be_available,
            is_tentative,
            is_retracted,
            flags,
            value,
        })
    }

    /// `term` at the end of `block`. A new one is answered at once if the block computes the term.
    pub fn end(
        &mut self,
        work: &mut Work,
        local: &mut LocalTable,
        block: Block,
        term: Term,
    ) -> AtEnd {
        if let Some(end) = self.find_end(block, term) {
            return end;
        }
        work.budget.spend(STEPS_PER_END);
        let (is_empty, point) =
            (work.function.insts(block).is_empty(), Point::end(work.graph.position(block)));
        let found = if is_empty { None } else { local.find(work, term, point) };
        let answer = found.map_or(Answer::NotAsked, |inst| Answer::Yes(Source::Computation(inst)));
        let Head { generation, first: next, count } = self.head(block);
        let end = self.ends.push(EndData { block, term, answer, moved_to: None, next });
        self.heads[block] = Head { generation, first: Some(end), count: count + 1 };
        if count >= LONGEST_LIST {
            let list = std::iter::successors(Some(end), |&end| self.ends[end].next);
            for end in list.take(if count == LONGEST_LIST { usize::MAX } else { 1 }) {
                self.hashed.entry(self.ends[end].term).or_default().insert(block, end);
            }
        }
        end
    }

    #[inline]
    pub fn find_end(&self, block: Block, term: Term) -> Option<AtEnd> {
        let head = self.head(block);
        if head.count > LONGEST_LIST {
            return self.hashed.get(&term)?.get(&block).copied();
        }
        std::iter::successors(head.first, |&end| self[end].next).find(|&end| self[end].term == term)
    }

    #[inline]
    fn head(&self, block: Block) -> Head {
        let empty = Head { generation: self.generation, first: None, count: 0 };
        Some(self.heads[block]).filter(|it| it.generation == self.generation).unwrap_or(empty)
    }

    /// Where motion took the term from `end`, unless that was taken back.
    pub fn moved_to(&self, end: AtEnd) -> Option<AtTop> {
        self[end].moved_to.filter(|&top| !self[top].is_retracted)
    }

    /// What has the value at `end`. If nothing has, a computation must be inserted there.
    pub fn source(&self, end: AtEnd) -> Option<Source> {
        match (self.moved_to(end).filter(|&top| self[top].will_be_available), self[end].answer) {
            (Some(top), _) => Some(Source::Top(top)),
            (None, Answer::Yes(source)) => Some(source),
            (None, _) => None,
        }
    }

    /// Whether the block of `end` computes its term.
    pub fn is_computed(&self, end: AtEnd) -> bool {
        matches!(self[end].answer, Answer::Yes(Source::Computation(_)))
    }

    /// Whether motion has neither taken the term on from `end`, nor met a computation of it there.
    pub fn is_stuck(&self, end: AtEnd) -> bool {
        self[end].moved_to.is_none() && !self.is_computed(end)
    }
}

macro_rules! indexed {
    ($handle:ty, $data:ty, $field:ident) => {
        impl Index<$handle> for RedundancyGraph {
            type Output = $data;
            #[inline]
            fn index(&self, handle: $handle) -> &$data {
                &self.$field[handle]
            }
        }

        impl IndexMut<$handle> for RedundancyGraph {
            #[inline]
            fn index_mut(&mut self, handle: $handle) -> &mut $data {
                &mut self.$field[handle]
            }
        }
    };
}
indexed!(AtTop, TopData, tops);
indexed!(AtEnd, EndData, ends);
