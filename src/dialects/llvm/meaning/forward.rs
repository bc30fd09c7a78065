//! What a load gives after a store, a `memset`, or a `memcpy` from a constant.

use super::locate::Root;
use super::{Meaning, type_of};
use crate::dialects::llvm::analysis::image::{from_bytes, scalar_size, to_bytes};
use crate::dialects::llvm::intrinsics::Intrinsic;
use crate::dialects::llvm::operator::{Opcode, Operator};
use crate::dialects::llvm::syntax::attributes::mark;
use crate::dialects::llvm::syntax::constant::Constant;
use crate::dialects::llvm::syntax::types::Ty;
use crate::{Context, Function, Operation, Simplified, Value};

impl<'a> Meaning<'a, '_> {
    pub(super) fn forward_write(
        &mut self,
        cx: &mut Context<'_>,
        write: Operation<'_>,
        read: Operation<'_>,
    ) -> Option<Simplified> {
        let ty = self.operator(read.op).filter(|operator| operator.opcode == Opcode::Load)?.ty;
        if let Some(operator) = self.operator(write.op) {
            let (Opcode::Store, &[value, pointer]) = (operator.opcode, write.args) else {
                return None;
            };
            let distance = self.distance(cx, pointer, read.args[0])?;
            return self.forward_store(cx, value, distance, ty);
        }
        let call =
            self.body.call(self.site(write.op)?).filter(|it| !it.attributes.has(mark::STAYS))?;
        let (Some(intrinsic), &[pointer, source, length, _]) = (call.intrinsic, write.args) else {
            return None;
        };
        let types = &self.body.tables.types;
        let (start, size) = (self.distance(cx, pointer, read.args[0])?, scalar_size(types, ty)?);
        (start.checked_add(size)? <= self.int(cx, length)?.try_into().ok()?).then_some(())?;
        let constant = match intrinsic {
            Intrinsic::Memset => from_bytes(types, ty, vec![self.int(cx, source)? as u8; size])?,
            Intrinsic::Memcpy => self.constant_at(cx, source, start as i64, ty)?,
            _ => return None,
        };
        Some(Simplified::Value(self.make(cx, ty, constant)))
    }

    /// How far `to` lies after `from`, if that is a constant.
    fn distance(&self, function: &Function, from: Value, to: Value) -> Option<usize> {
        let (from, to) = (self.root_and_offset(function, from), self.root_and_offset(function, to));
        (from.0 == to.0).then(|| to.1.wrapping_sub(from.1).try_into().ok())?
    }

    /// What a load of type `ty` gives at `distance` after `pointer`, if that is in a constant.
    pub(super) fn constant_at(
        &self,
        function: &Function,
        pointer: Value,
        distance: i64,
        ty: Ty,
    ) -> Option<Constant<'a>> {
        let (Root::Global(symbol), offset) = self.root_and_offset(function, pointer) else {
            return None;
        };
        self.world.image(symbol)?.load(&self.body.tables.types, ty, offset.checked_add(distance)?)
    }

    /// The `ty` at byte `start` of the stored `value`. Only scalars are taken apart: one poison
    /// lane would spoil all of a vector that is taken as an integer.
    fn forward_store(
        &mut self,
        cx: &mut Context<'_>,
        value: Value,
        start: usize,
        ty: Ty,
    ) -> Option<Simplified> {
        let (types, stored) = (&self.body.tables.types, type_of(cx, value));
        if stored == ty && start == 0 {
            return Some(Simplified::Value(value));
        }
        let (whole, size) = (scalar_size(types, stored)?, scalar_size(types, ty)?);
        let rest = whole.checked_sub(size)?.checked_sub(start)?;
        if let Some(constant) = self.constant(cx, value) {
            let bytes = to_bytes(types, stored, constant)?;
            let constant = from_bytes(types, ty, bytes[start..start + size].to_vec())?;
            return Some(Simplified::Value(self.make(cx, ty, constant)));
        }
        let holds_low_bits = if types.layout.big_endian? { rest == 0 } else { start == 0 };
        let opcode = match (stored.int_bits(), ty.int_bits()) {
            _ if stored.is_pointer() || ty.is_pointer() => return None,
            _ if whole == size => Opcode::BitCast,
            (Some(_), Some(_)) if holds_low_bits => Opcode::Trunc,
            _ => return None,
        };
        Some(self.plain(cx, Operator { opcode, ty, detail: 0 }, &[value]))
    }
}
