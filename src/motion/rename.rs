//! φ renaming (§5.1.2), of operands and of the state of memory.

use super::Motion;
use super::local::Term;
use super::web::{Feed, Input};
use crate::ir::{Block, Definition, Edge, Flags, Inst, Value, map_values};
use crate::memory::State;
use crate::ssa::{Expression, Reduced};

/// What happens to a term on its way up through a block.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Passage {
    Unchanged,
    /// An operand, or the state of memory, is a φ of the block.
    Renamed,
    /// The block makes an operand or the state of memory, or is the entry.
    Stopped,
}

impl Motion<'_, '_> {
    /// The position of the block where `term` first has a meaning, and whether it is renamed there.
    pub(super) fn home(&self, term: Term) -> (u32, bool) {
        if term.state == State::default() {
            return (self.local.forms[term.form].home, self.local.forms[term.form].renames);
        }
        let (block, write) = self.memory.source(term.state);
        (self.work.graph.position(block), write.is_none())
    }

    pub(super) fn passage(&self, term: Term, block: Block) -> Passage {
        match self.home(term) {
            (home, _) if home != self.work.graph.position(block) => Passage::Unchanged,
            (_, true) => Passage::Renamed,
            (_, false) => Passage::Stopped,
        }
    }

    /// Where `term` at the top of `edge`'s target gets its value from on that edge. There is
    /// nothing if an operand is undefined there. `root` is the computation that this is done for.
    pub(super) fn cross(&mut self, term: Term, edge: Edge, root: Inst) -> Option<Input> {
        let (source, target) = (self.work.function.source(edge), self.work.function.target(edge));
        let (feed, rewritten) = match self.passage(term, target) {
            _ if self.work.graph.dominates(target, source) && self.comes_back(term, edge) => {
                (Feed::Itself, false)
            }
            Passage::Renamed => self.rename(term, edge)?,
            _ => (Feed::Slot(self.slot(source, term)), false),
        };
        if let Feed::Slot(slot) = feed {
            let form = self.web.slots[slot].term.form;
            let roots = &mut self.local.forms[form].renamed_from;
            if form != term.form && roots.last() != Some(&root) {
                roots.push(root);
            }
        }
        Some(Input { edge: Some(edge), feed, rewritten })
    }

    /// Whether `backedge` leaves all that `term` depends on as it was at the header.
    pub(super) fn comes_back(&self, term: Term, backedge: Edge) -> bool {
        let (function, data) = (&*self.work.function, &self.local.forms[term.form]);
        let header = function.target(backedge);
        let is_kept = |&arg: &Value| match function.values[arg].definition {
            Definition::Phi(block, position) if block == header => {
                function.resolve(function.edge_args(backedge)[position as usize]) == arg
            }
            _ => true,
        };
        self.passage(term, header) == Passage::Unchanged
            || !data.effects.is_read() && data.expression.args.iter().all(is_kept)
    }

    /// Also tells whether the dialect made another operation of it.
    fn rename(&mut self, term: Term, edge: Edge) -> Option<(Feed, bool)> {
        let (function, data) = (&*self.work.function, &self.local.forms[term.form]);
        let (source, target) = (function.source(edge), function.target(edge));
        let (flags, effects, mut renamed) = (data.flags, data.effects, data.expression.clone());
        for arg in &mut renamed.args {
            if let Definition::Phi(block, position) = function.values[*arg].definition
                && block == target
            {
                *arg = function.edge_args(edge)[position as usize];
            }
            *arg = function.resolve(*arg);
            if function.definition(*arg) == Definition::Undefined {
                return None;
            }
        }
        let is_same = renamed == data.expression;
        if !is_same && let Some(reduced) = renamed.simplify(self.work, flags) {
            return Some(self.feed_from(reduced, source));
        }
        let form =
            if is_same { term.form } else { self.intern(self.led(&renamed), flags, effects) };
        let mut state = State::default();
        if effects.is_read() {
            state = self.nearest_state(form, &renamed, self.memory.on_exit(source));
            if let (_, Some(write)) = self.memory.source(state)
                && let Some(reduced) = renamed.forward(self.work, write, flags)
            {
                return Some(self.feed_from(reduced, source));
            }
        }
        Some((Feed::Slot(self.slot(source, self.term(form, state))), false))
    }

    fn feed_from(&mut self, reduced: Reduced, source: Block) -> (Feed, bool) {
        match reduced {
            Reduced::Value(value) => (Feed::Value(value), false),
            Reduced::Expression(expression, _) => {
                let effects = self.work.dialect.effects(expression.op);
                let form = self.intern(self.led(&expression), Flags::NONE, effects);
                (Feed::Slot(self.slot(source, Term { form, state: State::default() })), true)
            }
        }
    }

    fn led(&self, expression: &Expression) -> Expression {
        Expression { args: map_values(&expression.args, |arg| self.leader(arg)), ..*expression }
    }
}
