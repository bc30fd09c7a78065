//! Which instructions may run where the input does not run them.
//!
//! A load needs two things: its bytes lie in an object, and that object has not been freed. An
//! object never shrinks, so an earlier access can show the first. Only a current one shows the
//! second. Programs do trim mappings, so an earlier access counts only within one structure.

use super::{Meaning, current, type_of};
use crate::dialects::llvm::operator::{Opcode, Promises, keyword};
use crate::dialects::llvm::promises::event;
use crate::dialects::llvm::read::symbols::Dereferenceable;
use crate::dialects::llvm::syntax::attributes::mark;
use crate::dialects::llvm::syntax::constant::Constant;
use crate::dialects::llvm::syntax::types::Ty;
use crate::{Definition, Effects, Evidence, Flags, Function, Inst, Operation, Value};

/// Bytes up to this far from a pointer are taken to be one structure.
const LARGEST_OFFSET: u32 = 1024;

/// Bytes at a constant distance after a pointer.
struct Bytes {
    pointer: Value,
    base: Value,
    offset: u32,
    end: u32,
    /// Whether `base` is in the same object, if these bytes are accessed.
    is_in_bounds: bool,
}

/// The alignment at `offset` from an address with the alignment `align`, as logarithms.
fn align_at(align: u8, offset: u32) -> u8 {
    align.min(offset.trailing_zeros() as u8)
}

impl Meaning<'_, '_> {
    pub(super) fn speculated_flags(
        &mut self,
        function: &Function,
        computation: Operation<'_>,
        evidence: &Evidence,
    ) -> Option<Flags> {
        let operator = self
            .operator(computation.op)
            .filter(|_| !self.header.attributes.has(mark::SANITIZED))?;
        let promises = self.body.tables.promised(computation.flags);
        let align = match operator.opcode {
            Opcode::Load => {
                let bytes = self.bytes(function, computation.args[0], operator.ty)?;
                self.known_alignment(function, &bytes, evidence)?.min(promises.align)
            }
            _ => (self.operator_effects(operator) == Effects::PURE).then_some(0)?,
        };
        let tables = &mut self.body.tables;
        let mut notes = tables.listed(promises.notes).to_vec();
        notes.retain(|note| note.survives(event::SPECULATED));
        let notes = tables.list(notes);
        Some(tables.flags(Promises { align, notes, ..promises.after(event::SPECULATED) }))
    }

    fn bytes(&self, function: &Function, pointer: Value, ty: Ty) -> Option<Bytes> {
        let (pointer, tables) = (current(function, pointer), &self.body.tables);
        (type_of(function, pointer) == Ty::PTR).then_some(())?;
        let step = function.as_operation(pointer).and_then(|it| Some((it, self.operator(it.op)?)));
        let (base, offset, is_in_bounds) = match step.filter(|it| it.1.opcode == Opcode::Offset) {
            Some((step, operator)) => {
                let is_in_bounds = tables.promised(step.flags).keywords & keyword::INBOUNDS != 0;
                (
                    current(function, step.args[0]),
                    u32::try_from(operator.detail).ok()?,
                    is_in_bounds,
                )
            }
            None => (pointer, 0, true),
        };
        let end = offset.checked_add(tables.types.store_size(ty)?.try_into().ok()?)?;
        (end > offset).then_some(Bytes { pointer, base, offset, end, is_in_bounds })
    }

    /// The bytes and the alignment of `access`, if it is a plain load or store.
    fn accessed(&self, function: &Function, access: Inst) -> Option<(Bytes, u8)> {
        let operation = function.operation(access);
        let operator = self.operator(operation.op)?;
        let bytes = match (operator.opcode, operation.args) {
            (Opcode::Load, &[pointer]) => self.bytes(function, pointer, operator.ty),
            (Opcode::Store, &[value, pointer]) => {
                self.bytes(function, pointer, type_of(function, value))
            }
            _ => None,
        };
        Some((bytes?, self.body.tables.promised(operation.flags).align))
    }

    /// The alignment that `wanted` is known to have, if it is known that it can be read.
    fn known_alignment(
        &self,
        function: &Function,
        wanted: &Bytes,
        evidence: &Evidence,
    ) -> Option<u8> {
        let (extent, mut is_alive) =
            self.declared_extent(function, wanted.base, evidence).unwrap_or_default();
        let (mut is_inside, mut align) =
            (wanted.end <= extent.size, align_at(extent.align, wanted.offset));
        let current = evidence.current.iter().map(|&access| (access, true));
        for (access, is_current) in
            current.chain(evidence.past.iter().map(|&access| (access, false)))
        {
            if let Some((other, known)) =
                self.accessed(function, access).filter(|it| it.0.base == wanted.base)
            {
                let reaches_back = other.is_in_bounds && other.offset <= LARGEST_OFFSET;
                let is_same = other.pointer == wanted.pointer
                    && (is_current || other.offset <= LARGEST_OFFSET);
                is_inside |= wanted.end <= other.end && (reaches_back || is_same);
                is_alive |= is_current;
                align = align.max(align_at(known, wanted.offset.abs_diff(other.offset)));
            }
        }
        (is_inside && is_alive).then_some(align)
    }

    /// What the definition of `base` says of its memory, and whether that cannot have been freed.
    fn declared_extent(
        &self,
        function: &Function,
        base: Value,
        evidence: &Evidence,
    ) -> Option<(Dereferenceable, bool)> {
        match function.definition(base) {
            Definition::Parameter(position) => Some((
                self.header.parameters[position as usize].extent(),
                evidence.is_nothing_freed,
            )),
            Definition::Result(inst) => {
                let slot = self
                    .site(function.operation(inst).op)
                    .filter(|it| it.opcode == Opcode::Alloca)?;
                let align = self.body.tables.promised(slot.flags).align;
                Some((Dereferenceable { size: slot.extra, align }, !self.restores_stack))
            }
            _ => {
                let &Constant::Address { symbol, offset } = self.constant(function, base)? else {
                    return None;
                };
                let (whole, offset) =
                    (self.world.symbols.variable(symbol)?.extent, u32::try_from(offset).ok()?);
                let (size, align) =
                    (whole.size.checked_sub(offset)?, align_at(whole.align, offset));
                Some((Dereferenceable { size, align }, true))
            }
        }
    }
}
