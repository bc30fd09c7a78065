//! Memory as a value: a state after each write, and a φ where different states meet.
//!
//! A read's hidden operand is the nearest state that may have changed what it reads. Two reads
//! with the same operands and the same such state are equal, just as two sums are.

mod index;
mod walk;

pub(crate) use walk::{Read, Walk};

use crate::graph::Graph;
use crate::ir::{Arena, Block, Entity, Function, Inst, Place, Side, entity};

entity!(
    /// The contents of memory at some point.
    pub(crate) State, "m"
);

impl Default for State {
    /// Memory as the function found it.
    fn default() -> Self {
        State::at(0)
    }
}

#[derive(Clone, Copy)]
struct StateData {
    block: Block,
    position: u32,
    /// The write that made it. Without one, it is the φ at the top of `block`.
    write: Option<Inst>,
    /// The state that dominates it: the one before the write, or after the φ's dominator.
    previous: State,
    /// Where `write` writes, once asked.
    place: Option<Place>,
    /// The last search for a clobbering write that came here.
    visit: u32,
}

/// The states of one function. Computations may come and go, but writes and edges may not.
#[derive(Default)]
pub(crate) struct Memory {
    states: Arena<State, StateData>,
    ends: Side<Block, (State, State)>,
    /// The state before each read, and after each write.
    at: Side<Inst, State>,
    visit: u32,
    stack: Vec<State>,
    index: index::Index,
    /// These hold for one phase. The next may know more of the writes' places.
    shortcuts: walk::Shortcuts,
    generation: u64,
}

impl Memory {
    /// Finds the states, unless they are those of this very analysis of the graph.
    pub fn analyze(&mut self, function: &Function, graph: &Graph) {
        self.shortcuts = Default::default();
        if std::mem::replace(&mut self.generation, graph.generation()) == graph.generation() {
            return;
        }
        function.trace_pass("states of memory");
        self.states.clear();
        self.index = Default::default();
        self.visit = 0;
        self.ends.reset(function.blocks.len());
        self.at.reset(function.insts.len());
        self.add(graph, function.entry(), None, State::default());
        for &block in graph.order() {
            let top = self.state_on_entry(function, graph, block);
            let mut state = top;
            function.each_inst(block, |inst, data| {
                if data.effects.is_write() {
                    state = self.add(graph, block, Some(inst), state);
                }
                self.at[inst] = state;
            });
            self.ends[block] = (top, state);
        }
    }

    #[inline]
    fn state_on_entry(&mut self, function: &Function, graph: &Graph, block: Block) -> State {
        let Some(idom) = graph.idom(block) else { return State::default() };
        let (above, edges) = (self.on_exit(idom), function.inedges(block));
        let brings_same =
            |&edge| !graph.retreats(function, edge) && self.on_exit(function.source(edge)) == above;
        if edges.len() == 1 || edges.iter().all(brings_same) {
            above
        } else {
            self.add(graph, block, None, above)
        }
    }

    fn add(&mut self, graph: &Graph, block: Block, write: Option<Inst>, previous: State) -> State {
        let position = graph.position(block);
        self.states.push(StateData { block, position, write, previous, place: None, visit: 0 })
    }

    #[inline]
    pub fn on_entry(&self, block: Block) -> State {
        self.ends[block].0
    }

    #[inline]
    pub fn on_exit(&self, block: Block) -> State {
        self.ends[block].1
    }

    /// `write`, and the writes before it as far as no φ lies between.
    pub fn writes_from(&self, write: Inst) -> impl Iterator<Item = Inst> {
        let earlier = |&write: &Inst| self.states[self.states[self.at[write]].previous].write;
        std::iter::successors(Some(write), earlier)
    }

    /// The state that the read `inst` finds, or that the write `inst` leaves.
    #[inline]
    pub fn before(&self, inst: Inst) -> State {
        self.at[inst]
    }

    /// Notes that the read `inst` was put at the end of `block`.
    pub fn note_insertion(&mut self, inst: Inst, block: Block) {
        self.at[inst] = self.on_exit(block);
    }

    /// The block where `state` arises, and the write that makes it unless it is a φ.
    #[inline]
    pub fn source(&self, state: State) -> (Block, Option<Inst>) {
        (self.states[state].block, self.states[state].write)
    }
}
