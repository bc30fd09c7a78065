//! Runs Cranelift's verifier, on whose rules the lowering relies.

use super::{Fault, instructions};
use cranelift_codegen::ir::{self, InstructionData, Opcode, entities::AnyEntity};
use cranelift_codegen::{settings, verify_function};
use std::borrow::Cow;
use std::panic::{AssertUnwindSafe, catch_unwind};

pub fn verify(function: &ir::Function) -> Result<(), Fault> {
    let shown = without_special_registers(function);
    let flags = settings::Flags::new(settings::builder());
    // It panics on some malformed functions, such as one with a global value whose base is missing.
    let verdict = catch_unwind(AssertUnwindSafe(|| verify_function(&shown, &flags)));
    let cause = "not valid Cranelift IR: the verifier cannot get through it";
    verdict.map_err(|_| Fault::new(AnyEntity::Function, cause))?.map_err(|errors| {
        let first = &errors.0[0];
        Fault::new(first.location, format_args!("not valid Cranelift IR: {}", first.message))
    })
}

/// With no target the verifier stops at a special register, so it is shown a like instruction.
fn without_special_registers(function: &ir::Function) -> Cow<'_, ir::Function> {
    use {InstructionData::*, Opcode::*};
    let mut shown = Cow::Borrowed(function);
    for inst in instructions(function) {
        let like = match function.dfg.insts[inst] {
            NullAry { opcode: GetPinnedReg | GetFramePointer | GetReturnAddress } => {
                NullAry { opcode: GetStackPointer }
            }
            Unary { opcode: SetPinnedReg, arg } => {
                CondTrap { opcode: Trapz, arg, code: ir::TrapCode::STACK_OVERFLOW }
            }
            _ => continue,
        };
        shown.to_mut().dfg.insts[inst] = like;
    }
    shown
}
