//! What follows when one name takes another's place during phase 2 (§4.5): computations get new
//! right-hand sides and another turn, and φs may become trivial or equal.

use super::Motion;
use super::web::Source;
use crate::ir::{Block, Definition, Function, Inst, Side, Value};
use crate::ssa::Expression;

#[derive(Clone, Copy)]
enum User {
    Computation(Inst),
    Phi(Value),
}

/// The list of uses of each value, and the worklists.
#[derive(Default)]
pub(super) struct Uses {
    first: Side<Value, Option<u32>>,
    links: Vec<(User, Option<u32>)>,
    /// For a value that is free to make, an equal φ. The tables use the φ, so that what is computed
    /// from the value can move, but the function goes on using the value.
    twins: Side<Value, Option<Value>>,
    /// The values that are operands of writes.
    pub written: Side<Value, bool>,
    replaced: Vec<Value>,
    phis: Vec<Value>,
}

impl Uses {
    pub fn reset(&mut self, function: &Function) {
        self.first.reset(function.values.len());
        self.twins.reset(function.values.len());
        self.written.reset(function.values.len());
        self.links.clear();
    }

    fn add(&mut self, function: &Function, value: Value, user: User) {
        if matches!(function.values[value].definition, Definition::Phi(..) | Definition::Result(_))
        {
            let next = self.first[value].replace(self.links.len() as u32);
            self.links.push((user, next));
        }
    }
}

impl Motion<'_, '_> {
    /// The name under which the tables know `value`.
    #[inline]
    pub(super) fn leader(&self, value: Value) -> Value {
        let value = self.work.function.resolve(value);
        self.uses.twins[value].map_or(value, |twin| self.work.function.resolve(twin))
    }

    pub(super) fn note_uses(&mut self, inst: Inst) {
        let function = &*self.work.function;
        for &arg in function.operation(inst).args {
            self.uses.add(function, arg, User::Computation(inst));
        }
    }

    /// Notes the inputs of the φs of `block` at `positions`.
    pub(super) fn note_phi_uses(&mut self, block: Block, positions: std::ops::Range<usize>) {
        let function = &*self.work.function;
        for position in positions {
            let phi = User::Phi(function.phis(block)[position]);
            for &edge in function.inedges(block) {
                self.uses.add(function, function.resolve(function.edge_args(edge)[position]), phi);
            }
        }
    }

    pub(super) fn note_new_phi(&mut self, block: Block, position: usize) {
        self.note_phi_uses(block, position..position + 1);
        self.uses.phis.push(self.work.function.phis(block)[position]);
    }

    pub(super) fn note_retired(&mut self, inst: Inst) {
        self.local.withdraw(inst);
        self.update_barriers(inst);
        self.uses.replaced.push(self.work.function.results(inst)[0]);
    }

    pub(super) fn keep_as_twin(&mut self, inst: Inst, phi: Value) {
        let result = self.work.function.results(inst)[0];
        self.local.withdraw(inst);
        self.uses.twins[result] = Some(phi);
        self.uses.replaced.push(result);
    }

    /// Removes `inst` if a write or its own block has its value. Tells whether it is still there.
    pub(super) fn settle(&mut self, inst: Inst) -> bool {
        let Some(form) = self.local.form_of(inst) else { return false };
        let term = self.term_of(inst, form);
        if let Some(earlier) = self.find_local(term, self.local.point(inst)) {
            self.web.served.insert(inst, Source::Computation(earlier));
            self.work.eliminate(inst, earlier);
            self.note_retired(inst);
            return false;
        }
        let Some(write) = self.last_write(inst) else { return true };
        let function = &*self.work.function;
        let read = Expression::of(function, inst, |arg| function.resolve(arg));
        let Some(reduced) = read.forward(self.work, write, function.insts[inst].flags) else {
            return true;
        };
        self.rewrite(inst, Some(reduced), Some(write));
        false
    }

    /// Empties the worklists.
    pub(super) fn remove_trivial_assignments(&mut self) {
        while let Some(old) = self.uses.replaced.pop() {
            let mut next = self.uses.first[old].take();
            while let Some(link) = next {
                let user;
                (user, next) = self.uses.links[link as usize];
                match user {
                    User::Phi(phi) => self.uses.phis.push(phi),
                    User::Computation(inst) if self.local.is_listed(inst) => self.renew(inst),
                    User::Computation(_) => continue,
                }
                self.uses.add(self.work.function, self.leader(old), user);
            }
            if self.uses.replaced.is_empty() {
                self.remove_trivial_phis();
            }
        }
    }

    fn renew(&mut self, inst: Inst) {
        self.work.function.resolve_operands(inst);
        let expression = Expression::of(self.work.function, inst, |arg| arg);
        let reduced = expression.simplify(self.work, self.work.function.insts[inst].flags);
        self.rewrite(inst, reduced, None);
    }

    /// Enters `inst` under its new right-hand side, unless it was reduced to a value.
    fn rewrite(&mut self, inst: Inst, reduced: Option<crate::ssa::Reduced>, because: Option<Inst>) {
        if let Some(reduced) = reduced {
            if !self.work.apply(inst, reduced, because) {
                return self.note_retired(inst);
            }
            self.note_uses(inst);
            self.update_barriers(inst);
        }
        self.local.withdraw(inst);
        self.enter_computation(inst);
        self.ranks.schedule(self.work.function, inst);
    }

    /// Replaces each φ on the worklist that has one input, or the same inputs as another.
    pub(super) fn remove_trivial_phis(&mut self) {
        let mut phis = std::mem::take(&mut self.uses.phis);
        phis.sort_unstable();
        phis.dedup();
        // Later φs feed earlier ones, since they were added on the way up.
        for phi in phis.drain(..).rev() {
            if let Some(equal) = self.equal_of(phi) {
                self.work.function.replace(phi, equal);
                self.uses.replaced.push(phi);
            }
        }
        self.uses.phis = phis;
    }

    fn equal_of(&mut self, phi: Value) -> Option<Value> {
        let function = &*self.work.function;
        let Definition::Phi(block, own) = function.values[phi].definition else { return None };
        if function.resolve(phi) != phi
            || !self.work.budget.spend(1 + function.phis(block).len() / 4)
        {
            return None;
        }
        // A φ's own name, coming round a loop, reads as `None`.
        let inputs = |position: usize| {
            let input = move |&edge| function.resolve(function.edge_args(edge)[position]);
            let itself = function.phis(block)[position];
            function
                .inedges(block)
                .iter()
                .map(input)
                .map(move |input| (input != itself).then_some(input))
        };
        let mut others = inputs(own as usize).flatten();
        let first = others.next()?;
        if others.all(|input| input == first) {
            return Some(first);
        }
        let is_equal = |&(position, &other): &(usize, &Value)| {
            other != phi
                && function.resolve(other) == other
                && inputs(position).eq(inputs(own as usize))
        };
        function.phis(block).iter().enumerate().find(is_equal).map(|(_, &other)| other)
    }
}
