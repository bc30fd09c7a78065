//! What LLVM's instructions cost once `llc` has compiled them, on a machine like x86-64.

use super::Meaning;
use crate::dialects::llvm::intrinsics::Intrinsic;
use crate::dialects::llvm::operator::{Key, Opcode, Opcode::*};
use crate::dialects::llvm::syntax::attributes::mark;
use crate::{Machine, Op};

impl Meaning<'_, '_> {
    #[inline]
    fn opcode(&self, op: Op) -> Option<Opcode> {
        match op.into() {
            Key::Operator(number) => Some(self.body.tables.operators[number].opcode),
            Key::Site(position) => Some(self.body.instructions[position as usize].opcode),
            Key::Constant(_) => None,
        }
    }
}

impl Machine for Meaning<'_, '_> {
    fn price(&self, op: Op) -> f32 {
        match self.opcode(op) {
            Some(
                Trunc | PtrToInt | PtrToAddr | IntToPtr | BitCast | Freeze | ExtractValue | Alloca,
            ) => 0.0,
            // A branch or a select counts the comparison that it absorbs.
            Some(Br | ICmp | FCmp | Select) => 2.0,
            Some(UDiv | SDiv | URem | SRem | FDiv | Switch) => 4.0,
            Some(Call | Invoke | FRem) if self.is_call(op) => 8.0,
            _ => 1.0,
        }
    }

    /// Instruction selection sees one block at a time, but addresses and comparisons are first
    /// copied into the blocks that use them.
    fn absorbs(&self, user: Op, position: usize, operand: Op) -> bool {
        let (Some(user), Some(operand)) = (self.opcode(user), self.opcode(operand)) else {
            return false;
        };
        match (operand, user, position) {
            (Offset | Index | Gep, Load | VolatileLoad, 0) => true,
            (Offset | Index | Gep, Store | VolatileStore, 1) => true,
            (Offset, Offset | Index | Gep, 0) | (Index | Gep, Offset, 0) => true,
            (ICmp | FCmp, Br | Select | And | Or, _) => true,
            // Arithmetic can take an operand from memory too, but pricing that in removes less.
            (Load, ICmp | ZExt | SExt, _) => true,
            _ => false,
        }
    }

    fn updates_in_place(&self, read: Op, operator: Op, write: Op) -> bool {
        matches!(
            [read, operator, write].map(|op| self.opcode(op)),
            [Some(Load), Some(Add | Sub | And | Or | Xor), Some(Store)]
        )
    }

    fn is_call(&self, op: Op) -> bool {
        let instruction = match self.operator(op) {
            Some(operator) if operator.opcode == Call => self.model(operator),
            Some(operator) => return operator.opcode == FRem,
            None => match self.site(op) {
                Some(instruction) => instruction,
                None => return false,
            },
        };
        let calls = |it| matches!(it, None | Some(Intrinsic::Memcpy | Intrinsic::Memset));
        self.body.call(instruction).is_some_and(|call| calls(call.intrinsic))
    }

    fn may_grow(&self) -> bool {
        !self.header.attributes.has(mark::SMALL)
    }
}
