//! What Cranelift's instructions cost once it has compiled them, on a machine like x86-64.

use super::dialect::Clif;
use crate::{Machine, Op};
use cranelift_codegen::ir::{InstructionData, Opcode::*, types};

impl Machine for Clif<'_> {
    fn price(&self, op: Op) -> f32 {
        match self.operators.get(op).opcode() {
            Ireduce | Nop => 0.0,
            Uextend => 0.5,
            // A branch or a select counts the comparison that it absorbs.
            Brif | Trapz | Trapnz | Icmp | Fcmp | Select | SelectSpectreGuard => 2.0,
            Udiv | Sdiv | Urem | Srem | Fdiv | BrTable => 4.0,
            opcode if opcode.is_call() => 8.0,
            _ => 1.0,
        }
    }

    /// Lowering matches pure operands in any block.
    fn absorbs(&self, user: Op, position: usize, operand: Op) -> bool {
        let (user, operand) = (self.operators.get(user), self.operators.get(operand));
        let is_address = match user.data {
            InstructionData::Load { .. } => true,
            InstructionData::Store { .. } => position == 1,
            _ => user.opcode() == Iadd && user.ty == types::I64,
        };
        let is_condition =
            matches!(user.opcode(), Brif | Trapz | Trapnz | Select | SelectSpectreGuard);
        match operand.opcode() {
            Iadd => is_address && operand.ty == types::I64,
            Icmp | Fcmp => is_condition && position == 0 || user.opcode() == Uextend,
            Uextend => is_condition && position == 0,
            Load => {
                matches!(user.opcode(), Icmp | Iadd | Isub | Band | Bor | Bxor | Uextend | Sextend)
            }
            _ => false,
        }
    }

    fn updates_in_place(&self, read: Op, operator: Op, write: Op) -> bool {
        matches!(
            [read, operator, write].map(|op| self.operators.get(op).opcode()),
            [Load, Iadd | Isub | Band | Bor | Bxor, Store]
        )
    }

    fn is_call(&self, op: Op) -> bool {
        self.operators.get(op).opcode().is_call()
    }

    /// Its register allocator coalesces fewer copies than LLVM's does.
    fn phi_edge(&self) -> f32 {
        1.0
    }

    /// Most such values are spilled in any case, and are then read as cheaply as they were before.
    fn across_call(&self) -> f32 {
        0.5
    }

    /// A conditional branch to a block with parameters takes a jump too, so rotation saves none.
    fn jump(&self) -> f32 {
        0.0
    }
}
