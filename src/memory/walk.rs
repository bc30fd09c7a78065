//! The search for the nearest state of memory that may have changed what a read gives.

use super::{Memory, State, StateData};
use crate::budget::Budget;
use crate::graph::Graph;
use crate::ir::{Dialect, Entity, Function, Inst, Map, Operation, Place};

/// A search takes this many steps before it turns to the index, and to what earlier ones found.
const LONG_RUN: usize = 48;
/// A long search notes how far it got from one in so many of the states that it passes.
const SHORTCUT_SPACING: u32 = 8;

/// What long searches have found, so that many reads of one place do not each repeat them.
#[derive(Default)]
pub(super) struct Shortcuts {
    /// A state that the read can reach from the given one.
    reached: Map<(Read, State), State>,
    /// Whether the read passes the given φ.
    is_transparent: Map<(Read, State), bool>,
}

/// Which writes stop a search.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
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
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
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

    /// Lets the read pass its own operands. An answer then holds only as far up as they keep
    /// their values.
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
        let (mut passed, mut starts) = (0, Vec::new());
        while state > goal && self.budget.spend(1) {
            passed += 1;
            if passed > LONG_RUN {
                // The index answers for later reads alone.
                if read.clobber != Clobber::Changing {
                    break;
                }
                state = self.skip_in_block(read, state);
                if starts_shortcut(state) {
                    starts.push(state);
                    state = *self.memory.shortcuts.reached.get(&(*read, state)).unwrap_or(&state);
                }
                state = state.max(goal);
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
        for start in starts {
            let reached = self.memory.shortcuts.reached.entry((*read, start)).or_insert(state);
            *reached = state.min(*reached);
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
        let mut steps = 0;
        let answer = loop {
            let Some(state) = self.memory.stack.pop() else { break true };
            let StateData { block, write, previous, .. } = self.memory.states[state];
            let more = if write.is_some() { 1 } else { self.function.inedges(block).len() };
            if (steps..steps + more).contains(&LONG_RUN)
                && let Some(&known) = self.memory.shortcuts.is_transparent.get(&(*read, join))
            {
                return known;
            }
            steps += more;
            if write.is_some_and(|it| self.clobbers(state, it, read)) || !self.budget.spend(more) {
                break false;
            }
            match write {
                Some(_) => self.reach(previous),
                None => {
                    for source in self.function.predecessors(block) {
                        self.reach(self.memory.on_exit(source));
                    }
                }
            }
        };
        if steps > LONG_RUN {
            self.memory.shortcuts.is_transparent.insert((*read, join), answer);
        }
        answer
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

/// Chooses by a hash, since a search through regular code passes states at regular intervals.
fn starts_shortcut(state: State) -> bool {
    (state.index() as u32).wrapping_mul(0x9E37_79B9) < u32::MAX / SHORTCUT_SPACING
}
