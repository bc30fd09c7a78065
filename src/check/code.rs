//! One of the two functions, with each instruction classified for the proof.

use crate::ir::{Dialect, Effects, Function, Inst, InstKind, Type};

/// Which of the two functions is meant.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Version {
    Input,
    Result,
}

/// An *anchor* is an instruction that stays in order: any that is not a copy, jump or computation.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Role {
    Copy,
    Jump,
    Constant,
    /// It becomes a term, so it may stand anywhere.
    Computation,
    /// An anchor that the result may lack if nothing needs its results.
    Removable,
    /// An anchor that the result may lack if its outcome is known.
    Branch,
    /// An anchor that the result must have.
    Effect,
}

impl Role {
    /// Whether each run of it in the result must be paired with a run in the input.
    pub fn is_anchor(self) -> bool {
        matches!(self, Self::Removable | Self::Branch | Self::Effect)
    }
}

pub(crate) struct Code<'a> {
    pub function: &'a Function,
    classes: Vec<(Role, Effects)>,
    /// How many instructions, terminators, edges and φ inputs it has.
    pub size: usize,
}

impl<'a> Code<'a> {
    pub fn new(function: &'a Function, dialect: &dyn Dialect) -> Self {
        let mut classes = vec![(Role::Effect, Effects::ANY); function.insts.len()];
        let mut size = 0;
        for &block in function.blocks() {
            size += function.insts(block).len() + 1 + function.outedges(block).len();
            size += function.phis(block).len() * function.inedges(block).len();
            for inst in function.all_insts(block) {
                classes[inst.index()] = classify(function, dialect, inst);
            }
        }
        Self { function, classes, size }
    }

    pub fn parameter_types(&self) -> impl Iterator<Item = Type> {
        self.function.parameters().iter().map(|&value| self.function.type_of(value))
    }

    #[inline]
    pub fn role(&self, inst: Inst) -> Role {
        self.classes[inst.index()].0
    }

    #[inline]
    pub fn effects(&self, inst: Inst) -> Effects {
        self.classes[inst.index()].1
    }
}

fn classify(function: &Function, dialect: &dyn Dialect, inst: Inst) -> (Role, Effects) {
    let kind = function.kind(inst);
    match kind {
        InstKind::Copy => return (Role::Copy, Effects::PURE),
        InstKind::Jump => return (Role::Jump, Effects::PURE),
        InstKind::Operation | InstKind::Terminator => {}
    }
    let (operation, results) = (function.operation(inst), function.results(inst).len());
    let effects = dialect.effects(operation.op);
    let role = if kind == InstKind::Terminator {
        if effects == Effects::PURE && results == 0 { Role::Branch } else { Role::Effect }
    } else if !effects.is_computation() || results != 1 {
        if effects.is_removable() { Role::Removable } else { Role::Effect }
    } else if operation.args.is_empty() && dialect.is_constant_instruction(operation.op) {
        Role::Constant
    } else {
        Role::Computation
    };
    (role, effects)
}
