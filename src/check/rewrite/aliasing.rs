//! Which writes a read may pass, and what it finds after the last one that it may not.

use crate::check::product::{Node, Point};
use crate::check::tables::{Direction, Expression, Proof, Term, TermKind};
use crate::ir::{Place, Simplified, Value};
use smallvec::SmallVec;

/// The dialect is shown at most this many writes in a row.
const WRITES_FORWARDED: usize = 16;

impl Proof<'_> {
    pub fn place_of(&mut self, read: &Expression) -> Place {
        self.dialect.place(&self.terms.function, read.operation())
    }

    /// The state before `state`, if a read of `place` gives the same in both.
    pub fn state_before(
        &mut self,
        state: Point,
        place: &Place,
        direction: Direction,
    ) -> Option<Point> {
        let node = state.node();
        if state == Point::default() || !self.budget.spend(1) {
            None
        } else if state.is_end() {
            (!self.clobbers(node, place, direction)).then(|| self.memory.within(node))
        } else {
            self.is_transparent(node, place, direction)
                .then(|| self.memory.after(self.graph.idom(node)))
        }
    }

    /// Whether the read `term` may move down from the state `from` to its own.
    pub fn may_sink(&mut self, term: Value, from: Point) -> bool {
        let Some(read) = self.terms.expression(term).filter(|it| it.effects.is_read()) else {
            return true;
        };
        let (place, mut state) = (self.place_of(&read), Some(read.state));
        while let Some(later) = state.filter(|&state| state > from) {
            state = self.state_before(later, &place, Direction::Down);
        }
        state.is_some()
    }

    /// Whether each write that `read` may pass going up is one that it may also pass going down.
    pub fn passes_both_ways(&mut self, read: &Expression) -> bool {
        let place = self.place_of(read);
        self.memory.start_search(read.state);
        while let Some(state) = self.memory.stack.pop() {
            let node = state.node();
            if !self.budget.spend(1) {
                return false;
            } else if !state.is_end() {
                self.memory.reach_predecessors(self.graph, node);
            } else if !self.clobbers(node, &place, Direction::Up) {
                if self.clobbers(node, &place, Direction::Down) {
                    return false;
                }
                self.memory.reach(self.memory.within(node));
            }
        }
        true
    }

    /// Store-to-load forwarding from the write that made `read`'s state, and from those before it.
    pub fn forward(&mut self, read: &Expression) -> Option<Simplified> {
        let writes = self.anchors[read.state.node()].into_iter().filter(|_| read.state.is_end());
        let stored = writes.flatten().find_map(|write| {
            let write = self.terms.anchor(write);
            self.dialect.forward(&mut self.terms.context(), write.operation(), read.operation())
        });
        stored.or_else(|| self.forward_writes(read))
    }

    fn forward_writes(&mut self, read: &Expression) -> Option<Simplified> {
        let place = self.place_of(read);
        let is_made = |&base: &Value| {
            let Term { kind, defined, .. } = self.terms[base];
            kind == TermKind::Leaf && defined.is_end() && defined >= read.state
        };
        if place.object.and(place.base).as_ref().is_some_and(is_made) {
            return self.dialect.forward_writes(&mut self.terms.context(), &[], read.operation());
        }
        let earlier = |state: &Point| Some(self.memory.within(state.node()));
        let states = std::iter::successors(Some(read.state), earlier).take_while(|it| it.is_end());
        let states: SmallVec<[Point; WRITES_FORWARDED]> = states.take(WRITES_FORWARDED).collect();
        let varies = states.iter().any(|state| self.anchors[state.node()][1].is_some());
        (0..=usize::from(varies)).find_map(|version| {
            let run = |it: &Point| self.anchors[it.node()][version].or(self.anchors[it.node()][0]);
            let writes: SmallVec<[_; WRITES_FORWARDED]> = states.iter().map_while(run).collect();
            let cx = &mut self.terms.context();
            (!writes.is_empty())
                .then(|| self.dialect.forward_writes(cx, &writes, read.operation()))?
        })
    }

    /// Whether the anchor of `node` may change `read`. Its operands in the two functions are equal,
    /// so a no for either is enough.
    #[inline]
    fn clobbers(&mut self, node: Node, read: &Place, direction: Direction) -> bool {
        let function = &self.terms.function;
        self.anchors[node].into_iter().flatten().all(|write| {
            let index = *self.memory.asked[write].get_or_insert_with(|| {
                self.memory.places.push(self.dialect.place(function, function.operation(write)));
                self.memory.places.len() as u32 - 1
            });
            let written = self.memory.places[index as usize];
            match direction {
                Direction::Up => written.may_change(read, self.dialect),
                Direction::Down => written.may_overwrite(read, self.dialect),
                Direction::Anywhere => written.may_free(),
            }
        })
    }

    fn is_transparent(&mut self, join: Node, place: &Place, direction: Direction) -> bool {
        if let Some(&known) = self.memory.transparent.get(&(join, *place, direction)) {
            return known;
        }
        let found = self.search_region(join, place, direction);
        self.memory.transparent.insert((join, *place, direction), found);
        found
    }

    /// Whether no write on any path to `join` from its dominator may change `place`.
    fn search_region(&mut self, join: Node, place: &Place, direction: Direction) -> bool {
        // A write that the join dominates belongs to an earlier iteration. If the base is defined
        // in the loop, the same term means different addresses in the two places.
        let varies = place.base.is_some_and(|base| self.terms[base].defined >= Point::start(join));
        self.memory.start_search(Point::start(join));
        self.memory.mark(self.memory.after(self.graph.idom(join)));
        while let Some(state) = self.memory.stack.pop() {
            let node = state.node();
            if !state.is_end() {
                self.memory.reach_predecessors(self.graph, node);
                if !self.budget.spend(self.graph.predecessors(node).len()) {
                    return false;
                }
            } else if varies && self.graph.dominates(join, node)
                || self.clobbers(node, place, direction)
            {
                return false;
            } else {
                self.budget.spend(1);
                self.memory.reach(self.memory.within(node));
            }
        }
        true
    }
}
