//! The uses of each value, and the worklists of §4.5.

use super::lists::Lists;
use crate::ir::{Block, Definition, Function, Inst, Side, Value};

#[derive(Clone, Copy)]
pub(super) enum User {
    Computation(Inst),
    Phi(Value),
    /// A computation that has the value as an operand after φ renaming.
    Renaming(Inst),
}

#[derive(Default)]
pub(super) struct Uses {
    pub users: Lists<Value, User>,
    is_written: Side<Value, bool>,
    /// The values that were replaced, and whose users have not been updated yet.
    pub replaced: Vec<Value>,
    /// The φs that are new or have a new input, and so may be trivial.
    pub changed_phis: Vec<Value>,
}

impl Uses {
    pub fn reset(&mut self, function: &Function) {
        self.users.reset(function.values.len());
        self.is_written.reset(function.values.len());
    }

    /// Parameters and constants are never replaced, so their uses are not kept.
    pub fn add(&mut self, function: &Function, value: Value, user: User) {
        if matches!(function.values[value].definition, Definition::Phi(..) | Definition::Result(_))
        {
            self.users.add(value, user);
        }
    }

    pub fn note_operands(&mut self, function: &Function, inst: Inst) {
        for &arg in function.operation(inst).args {
            self.add(function, arg, User::Computation(inst));
        }
    }

    /// Notes the inputs of the φ at `position` in `block`.
    pub fn note_inputs(&mut self, function: &Function, block: Block, position: usize) {
        let phi = User::Phi(function.phis(block)[position]);
        for &edge in function.inedges(block) {
            self.add(function, function.resolve(function.edge_args(edge)[position]), phi);
        }
    }

    pub fn note_new_phi(&mut self, function: &Function, block: Block, position: usize) {
        self.note_inputs(function, block, position);
        self.changed_phis.push(function.phis(block)[position]);
    }

    /// Notes the operands of a write.
    pub fn note_written(&mut self, operands: &[Value]) {
        operands.iter().for_each(|&operand| self.is_written[operand] = true);
    }

    /// Whether `value` is an operand of some write.
    pub fn is_written(&self, value: Value) -> bool {
        self.is_written[value]
    }
}
