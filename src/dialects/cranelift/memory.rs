//! Where loads and stores go, which of them may meet, and what a load finds after a store.

use super::dialect::Clif;
use super::fold::Folded;
use super::int::Int;
use super::operator::{Operator, blank};
use crate::{Context, Definition, Function, Operation, Place, Simplified, Value};
use cranelift_codegen::ir::{self, Endianness, InstructionData, MemFlagsData, Opcode, types};

/// How many additions of a constant are followed back from an address.
const STEPS: usize = 8;

/// In a place's detail: its alias region plus one, or zero if it has none.
const REGION: u64 = u32::MAX as u64;
/// It lies in a private slot.
const PRIVATE: u64 = 1 << 32;
/// It lies at a fixed distance from a parameter, and so in no slot of this frame.
const FROM_CALLER: u64 = 1 << 33;

pub fn may_alias(a: &Place, b: &Place) -> bool {
    if (a.detail | b.detail) & PRIVATE != 0 {
        return a.object == b.object;
    }
    let outside = |a: &Place, b: &Place| a.detail & FROM_CALLER != 0 && b.object.is_some();
    let regions = [a.detail & REGION, b.detail & REGION];
    !outside(a, b) && !outside(b, a) && (regions.contains(&0) || regions[0] == regions[1])
}

impl Clif<'_> {
    /// The place of a plain load or store. Atomics order other accesses, so they have none.
    pub fn locate(&self, function: &Function, access: Operation<'_>) -> Option<Place> {
        let operator = self.operators.get(access.op);
        let (InstructionData::Load { offset, .. } | InstructionData::Store { offset, .. }) =
            operator.data
        else {
            return None;
        };
        let (base, offset) = self.split(function, *access.args.last()?, offset.into());
        // A narrow address wraps sooner than a place's offsets do.
        let may_wrap =
            self.type_of(function, base) != types::I64 && offset.unsigned_abs() >> 30 > 0;
        let mut place = Place::at(base, offset, size(operator).filter(|_| !may_wrap));
        let slot = operator.slot.or_else(|| self.enclosing_slot(function, &place));
        place.object = slot.map(ir::StackSlot::as_u32);
        let region = self.operators.flags(&operator.data)?.alias_region();
        let kind = match function.definition(base) {
            _ if operator.slot.is_some() => PRIVATE,
            Definition::Parameter(_) => FROM_CALLER,
            _ => 0,
        };
        Some(place.with_detail(kind | region.map_or(0, |region| u64::from(region.as_u32()) + 1)))
    }

    /// An address as a base and a constant offset.
    fn split(&self, function: &Function, mut base: Value, mut offset: i64) -> (Value, i64) {
        for _ in 0..STEPS {
            let Some((inner, step)) = self.with_constant(function, base, Opcode::Iadd) else {
                break;
            };
            (base, offset) = (inner, offset.wrapping_add(step.signed()));
        }
        (base, offset)
    }

    /// The slot that `place` is seen to lie inside.
    fn enclosing_slot(&self, function: &Function, place: &Place) -> Option<ir::StackSlot> {
        let base = self.operators.get(function.as_constant(place.base?)?).data;
        let InstructionData::StackAddr { stack_slot, offset, .. } = base else { return None };
        let last = self.source.sized_stack_slots[stack_slot].size.checked_sub(place.size?)?;
        (0..=last.into()).contains(&place.offset.wrapping_add(offset.into())).then_some(stack_slot)
    }

    /// What `read` gives right after `write`, if it takes the low bytes of the stored value.
    pub fn reload(
        &mut self,
        cx: &mut Context<'_>,
        write: Operation<'_>,
        read: Operation<'_>,
    ) -> Option<Simplified> {
        let (to, from) = (self.locate(cx, write)?, self.locate(cx, read)?);
        let (store, load) = (self.operators.get(write.op), self.operators.get(read.op));
        let order = |it: Operator| self.operators.flags(&it.data)?.explicit_endianness();
        let is_low_part = match to.size?.checked_sub(from.size?)? {
            0 => true,
            _ => order(store) == Some(Endianness::Little),
        };
        if (to.base, to.offset, order(store)) != (from.base, from.offset, order(load)) {
            return None;
        }
        let folded = self.convert(cx, *write.args.first().filter(|_| is_low_part)?, load)?;
        Some(self.build(cx, folded))
    }

    /// What `load` makes of the low bytes of `value`.
    fn convert(&mut self, function: &Function, value: Value, load: Operator) -> Option<Folded> {
        use Opcode::*;
        use types::{F32, F64, I32, I64};
        let (opcode, stored, bits) =
            (load.opcode(), self.type_of(function, value), 8 * size(load)?);
        let (ty, extension) = match opcode {
            Load => (load.ty, None),
            Uload8 | Uload16 => (load.ty, Some(Uextend)),
            Sload8 | Sload16 => (load.ty, Some(Sextend)),
            Uload32 => (I64, Some(Uextend)),
            Sload32 => (I64, Some(Sextend)),
            _ => return None,
        };
        let unary = |opcode| Folded::Unary(Operator::unary(opcode, ty), value);
        Some(match (extension, stored, ty) {
            (None, ..) if stored == ty => Folded::Value(value),
            (None, I32, F32) | (None, F32, I32) | (None, I64, F64) | (None, F64, I64) => {
                let flags = self.operators.mem_flags.insert(MemFlagsData::new()).ok()?;
                let data = InstructionData::LoadNoOffset { opcode: Bitcast, arg: blank(), flags };
                Folded::Unary(Operator::pure(data, ty), value)
            }
            _ if !Int::fits(stored) || !Int::fits(ty) => return None,
            (None, ..) => unary(Ireduce),
            (Some(extension), ..) if stored.bits() == bits => unary(extension),
            (Some(extension), ..) if let Some(constant) = self.int(function, value) => {
                let low = Int::new(ir::Type::int(bits as u16)?, constant.unsigned());
                Folded::Int(low.unary(extension, ty)?)
            }
            (Some(Uextend), ..) if stored == ty => Folded::WithConstant(
                Operator::binary(Band, ty),
                value,
                Int::new(ty, (1 << bits) - 1),
            ),
            _ => return None,
        })
    }
}

/// How many bytes a load or a store touches. That of a dynamic vector is not known.
fn size(access: Operator) -> Option<u32> {
    use Opcode::*;
    match access.opcode() {
        Uload8 | Sload8 | Istore8 => Some(1),
        Uload16 | Sload16 | Istore16 => Some(2),
        Uload32 | Sload32 | Istore32 => Some(4),
        Uload8x8 | Sload8x8 | Uload16x4 | Sload16x4 | Uload32x2 | Sload32x2 => Some(8),
        Load | Store if !access.ty.is_dynamic_vector() => Some(access.ty.bytes()),
        _ => None,
    }
}
