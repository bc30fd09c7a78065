//! What a phase has done that can be undone.

use crate::ir::{Block, Function, Inst, Value};

/// Which eliminations may be undone.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(crate) enum Undoable {
    #[default]
    All,
    Reads,
}

/// The eliminations of one phase. It notes nothing unless it is open.
#[derive(Default)]
pub(crate) struct Ledger {
    is_open: bool,
    pub(super) undoable: Undoable,
    /// How many values the function had when it was opened.
    old_values: usize,
    /// The computations and φs that went, in order, each with its block.
    pub(super) replaced: Vec<(Value, Block)>,
    /// The operands that were overwritten with what replaced them, each with its position.
    operands: Vec<(Inst, u32, Value)>,
}

impl Ledger {
    pub fn open(&mut self, function: &Function, undoable: Undoable) {
        (self.is_open, self.undoable) = (true, undoable);
        self.old_values = function.values.len();
        self.replaced.clear();
        self.operands.clear();
    }

    /// Tells whether anything can be undone.
    pub(super) fn close(&mut self) -> bool {
        std::mem::take(&mut self.is_open) && !self.replaced.is_empty()
    }

    /// Notes that the computation `inst` in `block` is eliminated.
    #[inline]
    pub fn note_computation(&mut self, function: &Function, inst: Inst, block: Block) {
        let data = &function.insts[inst];
        if self.is_open && (data.effects.is_read() || self.undoable == Undoable::All) {
            self.replaced.push((data.results[0], block));
        }
    }

    /// Notes that `phi` in `block` is replaced with its only input.
    pub fn note_phi(&mut self, phi: Value, block: Block) {
        if self.is_open && !self.is_new(phi) {
            self.replaced.push((phi, block));
        }
    }

    /// Does what [`Function::resolve_operands`] does, in a way that can be undone.
    #[inline]
    pub fn resolve_operands(&mut self, function: &mut Function, inst: Inst) -> bool {
        let is_stale = |&arg: &Value| function.values[arg].replacement.is_some();
        function.insts[inst].args.iter().any(is_stale) && self.overwrite(function, inst)
    }

    fn overwrite(&mut self, function: &mut Function, inst: Inst) -> bool {
        if self.is_open && !self.replaced.is_empty() {
            for (&arg, position) in function.insts[inst].args.iter().zip(0..) {
                if function.values[arg].replacement.is_some() {
                    self.operands.push((inst, position, arg));
                }
            }
        }
        function.resolve_operands(inst)
    }

    /// Gives instructions their first operands back, where those are still equal to the present ones.
    pub(super) fn restore_operands(&self, function: &mut Function) {
        for &(inst, position, old) in self.operands.iter().rev() {
            let present = function.insts[inst].args.get(position as usize);
            if present.is_some_and(|&it| function.resolve(it) == function.resolve(old)) {
                function.insts[inst].args[position as usize] = old;
            }
        }
    }

    #[inline]
    pub(super) fn is_new(&self, value: Value) -> bool {
        value.index() >= self.old_values
    }

    pub(super) fn old_values(&self) -> usize {
        self.old_values
    }
}
