//! What a load gives after another load or a store: the same value, a part of it, or its bytes as
//! another type.

use super::locate::Root;
use super::{Meaning, type_of};
use crate::dialects::llvm::analysis::image::{from_bytes, scalar_size, to_bytes};
use crate::dialects::llvm::operator::{Opcode, Operator};
use crate::dialects::llvm::syntax::constant::Constant;
use crate::dialects::llvm::syntax::types::{Shape, Ty};
use crate::{Context, Function, Inst, InstKind, Operation, Simplified, Value};
use smallvec::SmallVec;

impl<'a> Meaning<'a, '_> {
    pub(super) fn forward_store(
        &mut self,
        cx: &mut Context<'_>,
        write: Operation<'_>,
        read: Operation<'_>,
    ) -> Option<Simplified> {
        self.operator(write.op).filter(|it| it.opcode == Opcode::Store)?;
        self.forward_access(cx, write.args[0], write.args[1], read)
    }

    /// A wider load is taken to give no poison for the sake of bytes that the narrower does not
    /// read, as in LLVM's own GVN. The lanes of a vector are never taken from a wider scalar.
    pub(super) fn forward_load(
        &mut self,
        cx: &mut Context<'_>,
        earlier: Value,
        read: Operation<'_>,
    ) -> Option<Simplified> {
        let source = cx.as_operation(earlier)?;
        let load = self.operator(source.op).filter(|it| it.opcode == Opcode::Load)?;
        let ty = self.operator(read.op)?.ty;
        let tables = &self.body.tables;
        // Two loads may both have this note, which says something else of another type.
        let notes = tables.listed(tables.promised(source.flags).notes);
        let excludes_class = || notes.iter().any(|note| note.name() == b"nofpclass");
        (ty == load.ty || tables.types.shape(ty).is_none() && !excludes_class()).then_some(())?;
        self.forward_access(cx, earlier, source.args[0], read)
    }

    /// What `read` gives after an access has left or found `value` at `pointer`.
    fn forward_access(
        &mut self,
        cx: &mut Context<'_>,
        value: Value,
        pointer: Value,
        read: Operation<'_>,
    ) -> Option<Simplified> {
        let load = self.operator(read.op).filter(|it| it.opcode == Opcode::Load)?;
        let start = self.distance(cx, pointer, read.args[0])?.try_into().ok()?;
        self.part_of(cx, value, start, load.ty)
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

    /// The `ty` at byte `start` of `value` in memory. No integer is made into a pointer, since it
    /// has no provenance.
    pub(super) fn part_of(
        &mut self,
        cx: &mut Context<'_>,
        value: Value,
        start: usize,
        ty: Ty,
    ) -> Option<Simplified> {
        let (types, from) = (&self.body.tables.types, type_of(cx, value));
        if from == ty && start == 0 {
            return Some(Simplified::Value(value));
        }
        if types.shape(from).is_some() || types.shape(ty).is_some() {
            return self.part_of_vector(cx, value, start, ty);
        }
        let (whole, size) = (scalar_size(types, from)?, scalar_size(types, ty)?);
        let rest = whole.checked_sub(size)?.checked_sub(start)?;
        if let Some(constant) = self.constant(cx, value) {
            let bytes = to_bytes(types, from, constant)?;
            let constant = from_bytes(types, ty, bytes[start..start + size].to_vec())?;
            return self.folded(cx, ty, constant);
        }
        let shift = 8 * if types.layout.big_endian? { rest } else { start } as i64;
        let part = Operator { opcode: Opcode::Part, ty, detail: shift };
        (!ty.is_pointer()).then_some(())?;
        let operator = if let [only] = self.steps(from, part)[..] { only } else { part };
        Some(self.plain(cx, operator, &[value]))
    }

    /// A lane, or all the bytes as another type. Any other part would spread one lane's poison.
    fn part_of_vector(
        &mut self,
        cx: &mut Context<'_>,
        value: Value,
        start: usize,
        ty: Ty,
    ) -> Option<Simplified> {
        let (types, from) = (&self.body.tables.types, type_of(cx, value));
        let lane = |ty| match types.shape(ty) {
            Some(&Shape::Vector { element, scalable: false, .. }) => element,
            _ => ty,
        };
        let (size, _) = (scalar_size(types, lane(from))?, scalar_size(types, lane(ty))?);
        if ty == lane(from)
            && start.is_multiple_of(size)
            && (start as u64) < types.store_size(from)?
        {
            let index = self.make(cx, Ty(64), Constant::Int((start / size) as i64));
            return Some(self.plain(
                cx,
                Operator { opcode: Opcode::ExtractElement, ty, detail: 0 },
                &[value, index],
            ));
        }
        let has_pointers = lane(from).is_pointer() || lane(ty).is_pointer();
        let is_whole = start == 0 && types.bits(from) == types.bits(ty) && !has_pointers;
        is_whole
            .then(|| self.plain(cx, Operator { opcode: Opcode::BitCast, ty, detail: 0 }, &[value]))
    }

    #[inline]
    pub fn is_part(&self, function: &Function, inst: Inst) -> bool {
        function.kind(inst) == InstKind::Operation
            && self
                .operator(function.operation(inst).op)
                .is_some_and(|it| it.opcode == Opcode::Part)
    }

    /// The instructions that a [`Part`](Opcode::Part) stands for.
    pub fn steps_of_part(
        &self,
        function: &Function,
        part: Operation<'_>,
    ) -> SmallVec<[Operator; 4]> {
        let operator = self.operator(part.op).expect("a part is a computation");
        self.steps(type_of(function, part.args[0]), operator)
    }

    fn steps(&self, from: Ty, part: Operator) -> SmallVec<[Operator; 4]> {
        let integer = |ty| Ty(self.body.tables.types.bits(ty).unwrap_or(0) as u32);
        let (whole, narrow) = (integer(from), integer(part.ty));
        let steps = [
            (
                from != whole,
                if from.is_pointer() { Opcode::PtrToInt } else { Opcode::BitCast },
                whole,
                0,
            ),
            (part.detail != 0, Opcode::LShr, whole, part.detail),
            (narrow != whole, Opcode::Trunc, narrow, 0),
            (part.ty != narrow, Opcode::BitCast, part.ty, 0),
        ];
        let needed = steps.into_iter().filter(|step| step.0);
        needed.map(|(_, opcode, ty, detail)| Operator { opcode, ty, detail }).collect()
    }
}
