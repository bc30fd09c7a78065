//! The search for the nearest state of memory that may have changed what a read gives.

use super::{Memory, State, StateData};
use crate::budget::Budget;
use crate::graph::Graph;
use crate::ir::{Dialect, Entity, Function, Inst, Operation, Place};

/// A read passes this many writes one by one before it turns to the index.
const LONG_RUN: usize = 48;

/// Which writes stop a search.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Clobber {
    /// Those that may change what a later read gives.
    Changing,
    /// Those that may change, reuse or free what an earlier read has read.
    Overwriting,
    /// Those that may free memory.
    Freeing,
    Any,
}

/// A read that is to be moved past writes: up, unless it is [`sinking`](Self::sinking).
#[derive(Clone, Copy)]
pub(crate) struct Read {
    pub place: Place,
    /// The position of the block where the place's operands are ready. Above it they would name
    /// the values of another iteration.
    ready: u32,
    clobber: Clobber,
}

impl Read {
    pub fn new(
        function: &Function,
        graph: &Graph,
        dialect: &mut dyn Dialect,
        read: Operation,
    ) -> Self {
        let mut place = dialect.place(function, read);
        place.base = place.base.map(|base| function.resolve(base));
        let position = |value| function.defining_block(value).map_or(0, |b| graph.position(b));
        let latest = || read.args.iter().map(|&arg| position(arg)).max().unwrap_or(0);
        Self { ready: place.base.map_or_else(latest, position), place, clobber: Clobber::Changing }
    }

    /// The same read, standing before the writes that it is held against.
    pub fn sinking(self) -> Self {
        let clobber =
            if self.clobber == Clobber::Any { Clobber::Any } else { Clobber::Overwriting };
        Self { clobber, ..self }
    }

    /// The same read, as one of a variable that every write assigns.
    pub fn of_all_memory(self) -> Self {
        Self { place: Place::anywhere(), clobber: Clobber::Any, ..self }
    }

    /// A read that passes every write but those that may free memory.
    pub fn of_validity() -> Self {
        Self { place: Place::anywhere(), ready: 0, clobber: Clobber::Freeing }
    }

    /// Lets the read pass its own operands. The answers are then only guesses.
    pub fn assume_invariant(&mut self) {
        self.ready = 0;
    }
}

/// What a search through the states needs.
pub(crate) struct Walk<'a> {
    pub function: &'a Function,
    pub dialect: &'a mut dyn Dialect,
    pub memory: &'a mut Memory,
    pub budget: &'a mut Budget,
}

impl Walk<'_> {
    /// Asks anew where `write` writes, after its operands have changed.
    pub fn place_anew(&mut self, write: Inst) -> Place {
        self.memory.states[self.memory.at[write]].place = None;
        self.place(self.memory.at[write], write)
    }

    #[inline]
    fn place(&mut self, state: State, write: Inst) -> Place {
        let function = self.function;
        let dialect = &mut *self.dialect;
        let ask = || dialect.place(function, function.operation(write));
        let place = self.memory.states[state].place.get_or_insert_with(ask);
        place.base = place.base.map(|base| function.resolve(base));
        *place
    }

    #[inline]
    fn clobbers(&mut self, state: State, write: Inst, read: &Read) -> bool {
        let place = self.place(state, write);
        match read.clobber {
            Clobber::Changing => place.may_change(&read.place, self.dialect),
            Clobber::Overwriting => place.may_overwrite(&read.place, self.dialect),
            Clobber::Freeing => place.may_free(),
            Clobber::Any => true,
        }
    }

    /// Walks up from `state` past all that cannot change `read`, but no farther than `goal`.
    /// States are numbered in topsort order, so a dominating state is a smaller one.
    pub fn nearest(&mut self, read: &Read, mut state: State, goal: State) -> State {
        let mut passed = 0;
        while state > goal && self.budget.spend(1) {
            passed += 1;
            if passed > LONG_RUN {
                // The index answers for later reads alone.
                if read.clobber != Clobber::Changing {
                    break;
                }
                state = self.skip_in_block(read, state).max(goal);
                if state == goal {
                    break;
                }
            }
            let StateData { position, write, previous, .. } = self.memory.states[state];
            let passes = match write {
                Some(write) => position >= read.ready && !self.clobbers(state, write, read),
                None => position > read.ready && self.is_transparent(state, read),
            };
            if !passes {
                break;
            }
            state = previous;
        }
        state
    }

    /// The last state up to `state` that the index cannot tell from `read`, or its block's first.
    fn skip_in_block(&mut self, read: &Read, state: State) -> State {
        let StateData { block, position, write, .. } = self.memory.states[state];
        let (top, last) = self.memory.ends[block];
        if write.is_none() || position < read.ready || last.index() - top.index() < LONG_RUN {
            return state;
        }
        for earlier in (self.memory.index.len..=state.index()).map(State::at) {
            if let Some(write) = self.memory.states[earlier].write {
                let place = self.place(earlier, write);
                self.memory.index.enter(earlier, &place);
            }
            self.memory.index.len += 1;
        }
        let suspect = self.memory.index.last_suspect(&read.place, state);
        suspect.filter(|&suspect| self.memory.states[suspect].block == block).unwrap_or(top)
    }

    /// Whether no path to the φ `join` from the state that dominates it can change `read`.
    fn is_transparent(&mut self, join: State, read: &Read) -> bool {
        self.memory.visit += 1;
        let top = self.memory.states[join].previous;
        self.memory.states[top].visit = self.memory.visit;
        self.memory.stack.clear();
        self.reach(join);
        while let Some(state) = self.memory.stack.pop() {
            let StateData { block, write, previous, .. } = self.memory.states[state];
            let steps = if let Some(write) = write {
                if self.clobbers(state, write, read) {
                    return false;
                }
                self.reach(previous);
                1
            } else {
                for source in self.function.predecessors(block) {
                    self.reach(self.memory.on_exit(source));
                }
                self.function.inedges(block).len()
            };
            if !self.budget.spend(steps) {
                return false;
            }
        }
        true
    }

    #[inline]
    fn reach(&mut self, state: State) {
        if std::mem::replace(&mut self.memory.states[state].visit, self.memory.visit)
            != self.memory.visit
        {
            self.memory.stack.push(state);
        }
    }
}
