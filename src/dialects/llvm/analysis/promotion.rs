//! Finds the stack slots that can become variables: those that are only ever loaded and stored
//! whole, as one type.

use crate::dialects::llvm::body::Body;
use crate::dialects::llvm::intrinsics::Intrinsic;
use crate::dialects::llvm::operator::{Opcode, STORE};
use crate::dialects::llvm::syntax::types::Ty;

#[derive(Clone, Copy, PartialEq)]
enum State {
    Memory,
    Unused,
    Holds(Ty),
}

/// For each local up to the end of the entry block, the type of the variable that it becomes.
pub fn promotable(body: &Body<'_>) -> Vec<Option<Ty>> {
    if !body.has_allocas {
        return Vec::new();
    }
    let entry = &body.instructions[body.blocks[0].instructions.range()];
    let mut states = vec![State::Memory; body.parameters.len()];
    states.extend(entry.iter().map(|instruction| match instruction.opcode {
        Opcode::Alloca if instruction.extra > 0 => State::Unused,
        _ => State::Memory,
    }));
    let mut left = states.iter().filter(|&&state| state == State::Unused).count();
    for instruction in &body.instructions {
        if left == 0 {
            return Vec::new();
        }
        let operands = body.operands(instruction);
        for (position, operand) in operands.iter().enumerate() {
            let Some(local) = operand.to.local() else { continue };
            let Some(state @ (State::Unused | State::Holds(_))) = states.get_mut(local) else {
                continue;
            };
            let ty = match (instruction.opcode, position) {
                (Opcode::Load, _) => instruction.ty,
                (Opcode::Store, 1) if instruction.op == STORE => body.type_of(operands[0].to),
                (Opcode::Call, _) if is_marker(body, instruction.extra, instruction.ty) => continue,
                _ => Ty::VOID,
            };
            let room = body.definition(local).map_or(0, |slot| slot.extra.into());
            let fits = body.tables.types.store_size(ty).is_some_and(|size| size <= room);
            if fits && (*state == State::Unused || *state == State::Holds(ty)) {
                *state = State::Holds(ty);
            } else {
                *state = State::Memory;
                left -= 1;
            }
        }
    }
    let variable = |state| if let State::Holds(ty) = state { Some(ty) } else { None };
    states.into_iter().map(variable).collect()
}

fn is_marker(body: &Body<'_>, call: u32, result: Ty) -> bool {
    body.calls[call as usize].intrinsic == Some(Intrinsic::Lifetime) && result == Ty::VOID
}
