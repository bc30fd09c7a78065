//! Memory as a value: a state after each write, and a φ where different states meet.
//!
//! A read's hidden operand is the nearest state that may have changed what it reads. Two reads
//! with the same operands and the same such state are equal, just as two sums are.

mod index;

use crate::graph::Graph;
use crate::ir::{Arena, Block, Entity, Function, Inst, Operation, Place, Side, entity};
use crate::work::Work;

/// A read passes this many writes in one block before it turns to the index.
const LONG_RUN: usize = 48;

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
    generation: u64,
}

/// A read that is to be moved past writes: up, unless it is [`sinking`](Self::sinking).
#[derive(Clone, Copy)]
pub(crate) struct Read {
    pub place: Place,
    /// The position of the block where the place's operands are ready. Above it they would name
    /// the values of another iteration.
    ready: u32,
    is_sinking: bool,
}

impl Read {
    pub fn new(work: &mut Work, read: Operation) -> Self {
        let function = &*work.function;
        let mut place = work.dialect.place(function, read);
        place.base = place.base.map(|base| function.resolve(base));
        let position = |value| function.defining_block(value).map_or(0, |b| work.graph.position(b));
        let latest = || read.args.iter().map(|&arg| position(arg)).max().unwrap_or(0);
        Self { ready: place.base.map_or_else(latest, position), place, is_sinking: false }
    }

    /// The same read, standing before the writes that it is held against.
    pub fn sinking(self) -> Self {
        Self { is_sinking: true, ..self }
    }

    /// Lets the read pass its own operands. The answers are then only guesses.
    pub fn assume_invariant(&mut self) {
        self.ready = 0;
    }
}

impl Memory {
    /// Finds the states, unless they are those of this very analysis of the graph.
    pub fn analyze(&mut self, function: &Function, graph: &Graph) {
        if std::mem::replace(&mut self.generation, graph.generation()) == graph.generation() {
            return;
        }
        self.states.clear();
        self.index = Default::default();
        self.visit = 0;
        self.ends.reset(function.blocks.len());
        self.at.reset(function.insts.len());
        self.add(graph, function.entry(), None, State::default());
        for &block in graph.order() {
            let top = self.state_on_entry(function, graph, block);
            let mut state = top;
            function.all_insts(block).for_each(|inst| {
                if function.insts[inst].effects.is_write() {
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

    /// The state that the read `inst` finds.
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

    /// Asks anew where `write` writes, after its operands have changed.
    pub fn place_anew(&mut self, work: &mut Work, write: Inst) -> Place {
        self.states[self.at[write]].place = None;
        self.place(work, self.at[write], write)
    }

    #[inline]
    fn place(&mut self, work: &mut Work, state: State, write: Inst) -> Place {
        let function = &*work.function;
        let ask = || work.dialect.place(function, function.operation(write));
        let place = self.states[state].place.get_or_insert_with(ask);
        place.base = place.base.map(|base| function.resolve(base));
        *place
    }

    #[inline]
    fn clobbers(&mut self, work: &mut Work, state: State, write: Inst, read: &Read) -> bool {
        let place = self.place(work, state, write);
        if read.is_sinking {
            place.may_overwrite(&read.place, work.dialect)
        } else {
            place.may_change(&read.place, work.dialect)
        }
    }

    /// Walks up from `state` past all that cannot change `read`, but no farther than `goal`.
    /// States are numbered in topsort order, so a dominating state is a smaller one.
    pub fn nearest(
        &mut self,
        work: &mut Work,
        read: &Read,
        mut state: State,
        goal: State,
    ) -> State {
        let mut passed = 0;
        while state > goal && work.budget.spend(1) {
            passed += 1;
            if passed > LONG_RUN {
                // The index answers for later reads alone.
                if read.is_sinking {
                    break;
                }
                state = self.skip_in_block(work, read, state).max(goal);
                if state == goal {
                    break;
                }
            }
            let StateData { position, write, previous, .. } = self.states[state];
            let passes = match write {
                Some(write) => position >= read.ready && !self.clobbers(work, state, write, read),
                None => position > read.ready && self.is_transparent(work, state, read),
            };
            if !passes {
                break;
            }
            state = previous;
        }
        state
    }

    /// The last state up to `state` that the index cannot tell from `read`, or its block's first.
    fn skip_in_block(&mut self, work: &mut Work, read: &Read, state: State) -> State {
        let StateData { block, position, write, .. } = self.states[state];
        let (top, last) = self.ends[block];
        if write.is_none() || position < read.ready || last.index() - top.index() < LONG_RUN {
            return state;
        }
        for earlier in (self.index.len..=state.index()).map(State::at) {
            if let Some(write) = self.states[earlier].write {
                let place = self.place(work, earlier, write);
                self.index.enter(earlier, &place);
            }
            self.index.len += 1;
        }
        let suspect = self.index.last_suspect(&read.place, state);
        suspect.filter(|&suspect| self.states[suspect].block == block).unwrap_or(top)
    }

    /// Whether no path to the φ `join` from the state that dominates it can change `read`.
    fn is_transparent(&mut self, work: &mut Work, join: State, read: &Read) -> bool {
        self.visit += 1;
        let top = self.states[join].previous;
        self.states[top].visit = self.visit;
        self.stack.clear();
        self.reach(join);
        while let Some(state) = self.stack.pop() {
            let StateData { block, write, previous, .. } = self.states[state];
            let steps = if let Some(write) = write {
                if self.clobbers(work, state, write, read) {
                    return false;
                }
                self.reach(previous);
                1
            } else {
                for source in work.function.predecessors(block) {
                    self.reach(self.on_exit(source));
                }
                work.function.inedges(block).len()
            };
            if !work.budget.spend(steps) {
                return false;
            }
        }
        true
    }

    #[inline]
    fn reach(&mut self, state: State) {
        if std::mem::replace(&mut self.states[state].visit, self.visit) != self.visit {
            self.stack.push(state);
        }
    }
}
