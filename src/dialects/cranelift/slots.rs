//! Finds the private stack slots: those whose address is only ever offset, loaded from and stored to.
//!
//! No call and no other pointer can reach such a slot. Cranelift does not say how slots are laid
//! out, so an offset is taken to stay inside its slot.

use cranelift_codegen::ir::{self, DebugTag, InstructionData, Opcode, StackSlot};
use cranelift_codegen::traversals::Dfs;
use rustc_hash::{FxHashMap, FxHashSet};

/// The private slot that each address points into.
pub fn private_addresses(function: &ir::Function) -> FxHashMap<ir::Value, StackSlot> {
    let mut addresses = FxHashMap::default();
    if function.sized_stack_slots.is_empty() {
        return addresses;
    }
    let dfg = &function.dfg;
    let mut escaped = FxHashSet::default();
    // A walk in depth-first order meets each definition before its uses.
    for block in Dfs::new().pre_order_iter(function) {
        for inst in function.layout.block_insts(block) {
            let data = &dfg.insts[inst];
            if matches!(data.opcode(), Opcode::GetFramePointer | Opcode::GetStackPointer) {
                return FxHashMap::default();
            }
            let mut derived = data.stack_slot();
            for (position, value) in dfg.inst_values(inst).enumerate() {
                let Some(&slot) = addresses.get(&dfg.resolve_aliases(value)) else { continue };
                match (data, data.opcode(), position) {
                    (InstructionData::Load { .. }, ..) | (InstructionData::Store { .. }, _, 1) => {}
                    (_, Opcode::Iadd, _) | (_, Opcode::Isub, 0) if derived.is_none() => {
                        derived = Some(slot);
                    }
                    _ => escaped.extend(derived.into_iter().chain([slot])),
                }
            }
            addresses.extend(derived.map(|slot| (dfg.first_result(inst), slot)));
            escaped.extend(published(function, inst));
        }
    }
    let has_key = |slot: StackSlot| function.sized_stack_slots[slot].key.is_some();
    addresses.retain(|_, slot| !escaped.contains(slot) && !has_key(*slot));
    addresses
}

/// The slots that `inst` shows to a garbage collector or a debugger, which may change them.
fn published(function: &ir::Function, inst: ir::Inst) -> impl Iterator<Item = StackSlot> {
    let roots = function.dfg.user_stack_map_entries(inst).unwrap_or_default();
    let tagged = function.debug_tags.get(inst).iter().filter_map(|tag| match tag {
        DebugTag::StackSlot(slot) => Some(*slot),
        DebugTag::User(_) => None,
    });
    roots.iter().map(|entry| entry.slot).chain(tagged)
}
