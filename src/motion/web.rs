//! The web that motion and questions spin for one rank: for a term at the top of a block, where
//! each inedge gets its value from.

use super::Motion;
use super::local::{Form, Term};
use super::sites::Point;
use super::slots::{Slot, Slots};
use crate::graph::Graph;
use crate::ir::{Arena, Block, Edge, Flags, Function, Inst, Map, Side, Value, entity, reset_map};
use smallvec::SmallVec;

/// What a slot takes of the budget, which thereby bounds memory too.
const SLOT_STEPS: usize = 8;

entity!(
    /// A term at the top of a block.
    pub(super) Node, "n"
);

/// What has a term's value.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Source {
    Computation(Inst),
    Node(Node),
}

/// The answer to the question whether every path has computed a term (§5.2.1).
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Answer {
    NotAsked,
    /// Also while the question is open, so that cycles end.
    Yes(Source),
    No,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Feed {
    /// Renaming folded the term to this value.
    Value(Value),
    Slot(Slot),
    /// A backedge brings back the value that an invariant had at the header.
    Itself,
}

#[derive(Clone, Copy)]
pub(super) struct Input {
    /// `None` if the input comes from a dominator, past all in between.
    pub edge: Option<Edge>,
    pub feed: Feed,
    /// Whether the term became another operation, to which its flags do not apply.
    pub rewritten: bool,
}

/// A node made by motion has a computation of its term on every path ahead, whose elimination pays
/// for a copy placed above. A node made by a question has its value on every path already.
pub(super) struct NodeData {
    pub block: Block,
    pub term: Term,
    pub inputs: SmallVec<[Input; 2]>,
    /// The first computation whose motion or question came here.
    pub root: Inst,
    /// Whether some path brings the value, or a loop would repeat it. Only then is the node used.
    pub gains: bool,
    /// Whether the motion through it was taken back.
    pub retracted: bool,
    /// What is left of the flags of all the computations that it serves.
    pub flags: Option<Flags>,
    pub value: Option<Value>,
}

#[derive(Default)]
pub(super) struct Web {
    /// The computations of the rank, and those promoted to it.
    pub members: Vec<Inst>,
    pub batch: u32,
    /// The last batch that each computation was a member of.
    pub joined: Side<Inst, u32>,
    pub slots: Slots,
    pub nodes: Arena<Node, NodeData>,
    /// The nodes that motion made.
    pub moved: Vec<Node>,
    /// The members that moved, each with its node.
    pub payers: Vec<(Inst, Node)>,
    /// What stands in for each computation that went in this batch.
    pub served: Map<Inst, Source>,
    /// The forms that have gained a copy in this batch.
    pub copied: Vec<Form>,
    pub scratch: super::question::Scratch,
    /// The exit edges of each loop that was asked about.
    pub exits: Map<Block, Vec<Edge>>,
    /// How many searches for the ways out of a loop there were, and the last to see each block.
    pub search: u32,
    pub seen: Side<Block, u32>,
}

impl Web {
    pub fn reset(&mut self, function: &Function, graph: &Graph) {
        (self.batch, self.search) = (0, 0);
        self.seen.reset(function.blocks.len());
        self.joined.reset(function.insts.len());
        self.scratch.reset(function, graph);
        self.exits = Map::default();
    }

    pub fn clear(&mut self) {
        self.members.clear();
        self.slots.clear();
        self.nodes.clear();
        self.moved.clear();
        self.payers.clear();
        reset_map(&mut self.served, 0);
    }

    /// Makes `inst` a member of the rank in hand, whatever its own rank (§5.1.1).
    pub fn promote(&mut self, inst: Inst) {
        if std::mem::replace(&mut self.joined[inst], self.batch) != self.batch {
            self.members.push(inst);
        }
    }

    pub fn add_node(&mut self, block: Block, term: Term, root: Inst) -> Node {
        let inputs = SmallVec::new();
        let (gains, retracted, flags, value) = (false, false, None, None);
        self.nodes.push(NodeData { block, term, inputs, root, gains, retracted, flags, value })
    }

    /// The node that a slot's entries moved on to, unless that was taken back.
    pub fn moved_to(&self, slot: Slot) -> Option<Node> {
        self.slots[slot].moved_to.filter(|&node| !self.nodes[node].retracted)
    }

    /// What has the value at `slot`. Without one, a copy must be placed there.
    pub fn source(&self, slot: Slot) -> Option<Source> {
        match (self.moved_to(slot).filter(|&node| self.nodes[node].gains), self.slots[slot].answer)
        {
            (Some(node), _) => Some(Source::Node(node)),
            (None, Answer::Yes(source)) => Some(source),
            (None, _) => None,
        }
    }

    /// Whether the slot's own block computes its term.
    pub fn is_computed(&self, slot: Slot) -> bool {
        matches!(self.slots[slot].answer, Answer::Yes(Source::Computation(_)))
    }
}

impl Motion<'_, '_> {
    pub(super) fn slot(&mut self, block: Block, term: Term) -> Slot {
        if let Some(slot) = self.web.slots.find(block, term) {
            return slot;
        }
        self.work.budget.spend(SLOT_STEPS);
        let end = Point::end(self.work.graph.position(block));
        let found = self.find_local(term, end).map(Source::Computation);
        self.web.slots.add(block, term, found.map_or(Answer::NotAsked, Answer::Yes))
    }

    /// The position before which something may happen to `term` on its way up from `block`.
    pub(super) fn horizon(&self, term: Term, block: Block) -> u32 {
        let last = self.local.last_before(term.form, self.work.graph.position(block));
        self.home(term).0.max(last.unwrap_or(0))
    }
}
