//! Elimination of global redundancies, with SSA form restored (§5.4).
//!
//! The web says where each path has the value, so it also says where the φs go.

use super::sites::Point;
use super::slots::Slot;
use super::web::{Answer, Feed, Node, Source};
use super::{List, Motion};
use crate::ir::{Cost, Definition, Flags, Inst, InstData, InstKind, Set, Value};
use crate::report::Change;

impl Motion<'_, '_> {
    /// Eliminates the members that motion has served, then asks about those that could not move.
    pub(super) fn eliminate_redundancies(&mut self) {
        let mut served = std::mem::take(&mut self.web.payers);
        // A member that moved has had its question answered, one way or the other.
        for &(inst, _) in served.iter().filter(|&&(_, node)| !self.web.nodes[node].retracted) {
            self.web.joined[inst] = 0;
        }
        served.retain(|&(_, node)| self.web.nodes[node].gains);
        self.serve(&served);
        self.web.payers = served;
        self.reconsider_copied();
        for index in 0..self.web.members.len() {
            let inst = self.web.members[index];
            if self.web.joined[inst] == self.web.batch
                && self.may_gain(inst)
                && let Some((form, block)) = self.entered(inst)
            {
                let term = self.term_of(inst, form);
                if let Some(node) = self.ask(block, term, None, inst) {
                    self.serve(&[(inst, node)]);
                }
            }
        }
    }

    /// Gives another turn to all that a new copy may serve, though it did not move with them.
    fn reconsider_copied(&mut self) {
        self.web.copied.sort_unstable();
        self.web.copied.dedup();
        for form in self.web.copied.drain(..) {
            let schedule = |other| self.ranks.schedule(self.work.function, other);
            self.local.forms[form].for_each_partner(&mut self.work.budget, schedule);
        }
    }

    /// Replaces each computation with the value of its node.
    fn serve(&mut self, served: &[(Inst, Node)]) {
        self.web.served.extend(served.iter().map(|&(inst, node)| (inst, Source::Node(node))));
        for &(inst, node) in served {
            self.weaken_sources(node, self.work.function.insts[inst].flags);
        }
        let values: List<Value> = served.iter().map(|&(_, node)| self.build(node)).collect();
        self.remove_trivial_phis();
        for (&(inst, node), value) in served.iter().zip(values) {
            let value = self.work.function.resolve(value);
            let is_phi = matches!(self.work.function.definition(value), Definition::Phi(..));
            if is_phi && self.costs(inst, Cost::Free) {
                self.keep_as_twin(inst, value);
            } else {
                let because = if self.work.log.keeps_remarks {
                    self.suppliers(node, inst)
                } else {
                    Vec::new()
                };
                self.work.retire(inst, value, Change::Eliminated, because);
                self.note_retired(inst);
            }
        }
    }

    /// Leaves all that gives `node` its value only the promises that `flags` makes too.
    fn weaken_sources(&mut self, node: Node, flags: Flags) {
        let mut stack = List::from_elem((Source::Node(node), flags), 1);
        while let Some((source, flags)) = stack.pop() {
            match source {
                Source::Computation(inst) => {
                    self.work.weaken(inst, flags);
                    stack.extend(self.web.served.get(&inst).map(|&source| (source, flags)));
                }
                Source::Node(node) => {
                    let old = self.web.nodes[node].flags;
                    let new = old
                        .filter(|&old| old != flags)
                        .map_or(flags, |old| self.work.dialect.merge(old, flags));
                    if self.web.nodes[node].flags.replace(new) != Some(new) {
                        let inputs = self.web.nodes[node].inputs.iter();
                        stack.extend(inputs.filter_map(|input| {
                            let Feed::Slot(slot) = input.feed else { return None };
                            Some((
                                self.web.source(slot)?,
                                if input.rewritten { Flags::NONE } else { new },
                            ))
                        }));
                    }
                }
            }
        }
    }

    /// The value of `node`. Adds the φs and the copies that it needs.
    fn build(&mut self, node: Node) -> Value {
        let mut joins = List::new();
        let value = self.name(node, &mut joins);
        // Each block's φs get their inputs in the order that they were added.
        let mut next = 0;
        while let Some(&join) = joins.get(next) {
            next += 1;
            for input in self.web.nodes[join].inputs.clone() {
                let value = match input.feed {
                    Feed::Value(value) => value,
                    Feed::Itself => self.name(join, &mut joins),
                    Feed::Slot(slot) => match self.supply(slot, join, input.rewritten) {
                        Source::Computation(inst) => self.work.function.results(inst)[0],
                        Source::Node(above) => self.name(above, &mut joins),
                    },
                };
                input
                    .edge
                    .into_iter()
                    .for_each(|edge| self.work.function.edges[edge].args.push(value));
            }
            let block = self.web.nodes[join].block;
            self.note_new_phi(
                block,
                self.work.function.edge_args(self.work.function.inedges(block)[0]).len() - 1,
            );
        }
        value
    }

    /// The name that `node`'s value has or will have. A φ is added to `joins` for its inputs.
    fn name(&mut self, mut node: Node, joins: &mut List<Node>) -> Value {
        let mut chain = List::new();
        let value = loop {
            let data = &self.web.nodes[node];
            if let Some(value) = data.value {
                break value;
            }
            chain.push(node);
            let mut inputs = data.inputs.iter().filter(|input| input.feed != Feed::Itself);
            let only = inputs.next().copied().filter(|first| inputs.all(|i| i.feed == first.feed));
            match only.map(|input| (input.feed, input.rewritten)) {
                Some((Feed::Value(value), _)) => break value,
                Some((Feed::Slot(slot), rewritten)) => match self.supply(slot, node, rewritten) {
                    Source::Computation(inst) => break self.work.function.results(inst)[0],
                    Source::Node(above) => node = above,
                },
                _ => {
                    let function = &mut *self.work.function;
                    let phi = function.value_like(function.results(data.root)[0]);
                    function.add_phi(data.block, phi);
                    joins.push(node);
                    break phi;
                }
            }
        };
        chain.into_iter().for_each(|node| self.web.nodes[node].value = Some(value));
        value
    }

    /// What has the value at `slot`, which `node` needs. A copy is placed there if nothing has.
    fn supply(&mut self, slot: Slot, node: Node, rewritten: bool) -> Source {
        let flags = self.web.nodes[node].flags.filter(|_| !rewritten).unwrap_or(Flags::NONE);
        let source = self.web.source(slot).unwrap_or_else(|| {
            Source::Computation(self.insert(slot, self.web.nodes[node].root, flags))
        });
        if let Source::Computation(inst) = source {
            self.work.weaken(inst, flags);
        }
        source
    }

    fn insert(&mut self, slot: Slot, root: Inst, flags: Flags) -> Inst {
        let (block, term) = (self.web.slots[slot].block, self.web.slots[slot].term);
        let (function, form) = (&mut *self.work.function, &self.local.forms[term.form]);
        let result = function.value_like(function.results(root)[0]);
        let inst = function.insert(InstData {
            op: form.expression.op,
            flags,
            effects: form.effects,
            args: form.expression.args.iter().map(|&arg| function.resolve(arg)).collect(),
            results: smallvec::smallvec![result],
            origin: function.inst_origin(root),
            ..InstData::new(InstKind::Operation, block)
        });
        let from = self.work.graph.order()[self.local.point(root).position as usize];
        self.work.log.note(Change::Inserted, inst, from, Some(block), [root]);
        self.web.copied.push(term.form);
        let index = function.insts(block).len() as u32 - 1;
        self.local.place(inst, Point { position: self.work.graph.position(block), index });
        self.local.enter(inst, term.form, Some(term.state));
        self.memory.note_insertion(inst, block);
        self.generation[inst] = self.generation[root] + 1;
        self.note_uses(inst);
        self.update_barriers(inst);
        self.web.slots[slot].answer = Answer::Yes(Source::Computation(inst));
        inst
    }

    /// The computations other than `inst` that give `node` its value.
    fn suppliers(&self, node: Node, inst: Inst) -> Vec<Inst> {
        let (mut found, mut stack, mut seen) = (Vec::new(), vec![node], Set::from_iter([node]));
        while let Some(node) = stack.pop().filter(|_| seen.len() < 256) {
            for input in &self.web.nodes[node].inputs {
                let Feed::Slot(slot) = input.feed else { continue };
                match self.web.source(slot) {
                    Some(Source::Computation(other)) if other != inst => found.push(other),
                    Some(Source::Node(above)) if seen.insert(above) => stack.push(above),
                    _ => {}
                }
            }
        }
        found.sort_unstable();
        found.dedup();
        found
    }
}
