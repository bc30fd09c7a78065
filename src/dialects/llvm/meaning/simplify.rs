//! Identities, and one form for addresses and for chains of casts.
//!
//! A rewrite that looks into an operand's definition promises nothing, since that instruction's
//! flags may yet be weakened.

use super::locate::Stripped;
use super::{Meaning, current, fold, is_same, type_of};
use crate::dialects::llvm::address::Linear;
use crate::dialects::llvm::operator::{Opcode, Operator, Promises, keyword};
use crate::dialects::llvm::syntax::attributes::mark;
use crate::dialects::llvm::syntax::constant::{Constant, wrap};
use crate::dialects::llvm::syntax::types::Ty;
use crate::{Context, Flags, Function, Operation, Simplified, Value};
use smallvec::SmallVec;

pub(super) fn same_as(function: &Function, value: Value) -> Option<Simplified> {
    Some(Simplified::Value(current(function, value)))
}

impl<'a> Meaning<'a, '_> {
    #[inline]
    pub(super) fn simplify_operation(
        &mut self,
        cx: &mut Context<'_>,
        operator: Operator,
        operation: Operation<'_>,
    ) -> Option<Simplified> {
        use Opcode::*;
        if let Some(constant) = self.fold(cx, operator, operation.args) {
            return self.folded(cx, operator.ty, constant);
        }
        match (operator.opcode, operation.args) {
            (Offset, &[base]) => self.simplify_offset(cx, operator, base),
            (Index | Gep, _) => self.simplify_indexing(cx, operator, operation),
            (ICmp, &[a, b]) if operator.ty == Ty::BOOL => {
                self.simplify_comparison(cx, operator.detail as u8, a, b)
            }
            (Select, &[condition, a, b]) => self.simplify_select(cx, condition, a, b),
            (ExtractValue, &[aggregate]) => self.simplify_extraction(cx, operator, aggregate),
            (Part, &[whole]) if cx.as_constant(whole).is_some() => {
                let (types, shift) = (&self.body.tables.types, operator.detail as u64);
                let rest = types.bits(type_of(cx, whole))? - types.bits(operator.ty)? - shift;
                let start = if types.layout.big_endian? { rest } else { shift } / 8;
                self.part_of(cx, whole, start as usize, operator.ty)
            }
            (FNeg, &[a]) => self
                .computed(cx, a)
                .filter(|it| it.0 == operator)
                .and_then(|it| same_as(cx, it.1[0])),
            (opcode, &[a]) if opcode.is_cast() => self.simplify_cast(cx, operator, a),
            (opcode, &[a, b]) if opcode.is_binary() && operator.ty.int_bits().is_some() => {
                self.simplify_binary(cx, operator, a, b, operation.flags)
            }
            _ => None,
        }
    }

    pub(super) fn folded(
        &mut self,
        cx: &mut Context<'_>,
        ty: Ty,
        constant: Constant<'a>,
    ) -> Option<Simplified> {
        Some(Simplified::Value(self.make(cx, ty, constant)))
    }

    /// The result of a computation on constants.
    #[inline]
    fn fold(
        &self,
        function: &Function,
        operator: Operator,
        args: &[Value],
    ) -> Option<Constant<'a>> {
        let Operator { opcode, ty, detail } = operator;
        let a = self.constant(function, *args.first()?)?;
        let b = args.get(1).and_then(|&b| self.constant(function, b));
        let from = type_of(function, args[0]);
        match opcode {
            _ if opcode.is_float_arithmetic()
                && self.header.attributes.has(mark::FLUSHES_DENORMALS) =>
            {
                None
            }
            Opcode::Load => self.constant_at(function, args[0], 0, ty),
            Opcode::FNeg => fold::negate(ty, a),
            Opcode::ICmp | Opcode::FCmp => {
                let is_signed = detail as u8 & super::outcome::SIGNED != 0;
                let holds = fold::compare(from, is_signed, a, b?)? & detail as u8 != 0;
                Some(Constant::Int(-i64::from(holds)))
            }
            Opcode::Call => fold::intrinsic(self.folded_intrinsic(operator)?, ty, a, b),
            _ if opcode.is_cast() => fold::cast(opcode, from, ty, a),
            _ if opcode.is_binary() => fold::binary(opcode, ty, a, b?),
            _ => None,
        }
    }

    #[inline]
    fn simplify_offset(
        &mut self,
        cx: &mut Context<'_>,
        operator: Operator,
        base: Value,
    ) -> Option<Simplified> {
        if operator.detail == 0 {
            return same_as(cx, base);
        }
        if let Some(&Constant::Address { symbol, offset }) = self.constant(cx, base) {
            let address =
                self.world.symbols.address(symbol, offset.checked_add(operator.detail)?)?;
            return self.folded(cx, operator.ty, address);
        }
        self.computed(cx, base).filter(|inner| inner.0.opcode == Opcode::Offset)?;
        let Stripped { base, offset, .. } = self.strip_offsets(cx, base);
        let bits = self.body.tables.types.index_bits(operator.ty)?;
        let detail = wrap(offset.wrapping_add(operator.detail), bits);
        Some(self.plain(cx, Operator { detail, ..operator }, &[base]))
    }

    /// Turns indexing by constants into a constant offset.
    fn simplify_indexing(
        &mut self,
        cx: &Context<'_>,
        operator: Operator,
        operation: Operation<'_>,
    ) -> Option<Simplified> {
        let (&base, indices) = operation.args.split_first()?;
        let indices = indices.iter().map(|&index| self.int(cx, index));
        let indices = indices.collect::<Option<SmallVec<[i64; 2]>>>()?;
        let tables = &mut self.body.tables;
        let mut linear = match operator.opcode {
            Opcode::Gep => {
                Linear { is_direct: false, ..tables.paths[operator.detail as u32].linear.clone()? }
            }
            _ => Linear {
                offset: 0,
                strides: SmallVec::from_slice(&[operator.detail]),
                is_direct: true,
            },
        };
        let bits = tables.types.index_bits(operator.ty)?;
        for (index, stride) in indices.into_iter().zip(linear.strides.clone()) {
            linear.add(index, stride, bits);
        }
        let flags = if linear.is_direct { operation.flags } else { Flags::NONE };
        Some(Simplified::Operation(
            tables.op(Opcode::Offset, operator.ty, linear.offset),
            vec![base],
            flags,
        ))
    }

    fn simplify_select(
        &mut self,
        cx: &Context<'_>,
        condition: Value,
        a: Value,
        b: Value,
    ) -> Option<Simplified> {
        let is_condition = || {
            type_of(cx, a) == type_of(cx, condition)
                && (self.int(cx, a), self.int(cx, b)) == (Some(-1), Some(0))
        };
        match self.int(cx, condition) {
            Some(0) => same_as(cx, b),
            Some(_) => same_as(cx, a),
            None if is_same(cx, a, b) => same_as(cx, a),
            None if is_condition() => same_as(cx, condition),
            None => None,
        }
    }

    fn simplify_extraction(
        &self,
        cx: &Context<'_>,
        operator: Operator,
        mut aggregate: Value,
    ) -> Option<Simplified> {
        let steps = |operator: Operator| &self.body.tables.paths[operator.detail as u32].steps;
        for _ in 0..8 {
            let (inner, args) =
                self.computed(cx, aggregate).filter(|it| it.0.opcode == Opcode::InsertValue)?;
            if inner.detail == operator.detail {
                return same_as(cx, args[1]);
            }
            steps(inner).iter().zip(steps(operator)).find(|(a, b)| a != b)?;
            aggregate = args[0];
        }
        None
    }

    fn simplify_cast(
        &mut self,
        cx: &mut Context<'_>,
        operator: Operator,
        a: Value,
    ) -> Option<Simplified> {
        use Opcode::*;
        if operator.opcode == BitCast && type_of(cx, a) == operator.ty && !operator.ty.is_pointer()
        {
            return same_as(cx, a);
        }
        let (inner, source) = match self.computed(cx, a)? {
            (inner, &[source]) => (inner, source),
            (inner, &[x, y]) if operator.opcode == Trunc && inner.ty == Ty(32) => {
                return self.narrow(cx, inner.opcode, operator.ty, [x, y]);
            }
            _ => return None,
        };
        let from = type_of(cx, source);
        let is_round_trip = from == operator.ty;
        let opcode = match (inner.opcode, operator.opcode) {
            (ZExt | SExt, Trunc) if is_round_trip => {
                return same_as(cx, source);
            }
            (ZExt, ZExt | SExt) | (SExt, SExt) | (Trunc, Trunc) => inner.opcode,
            (ZExt | SExt, Trunc) if from.int_bits()? < operator.ty.int_bits()? => inner.opcode,
            (ZExt | SExt, Trunc) => Trunc,
            (BitCast, BitCast)
                if from.int_bits().or(from.float_bits()).is_some() && is_round_trip =>
            {
                return same_as(cx, source);
            }
            (Trunc, ZExt) if is_round_trip && self.fits(cx, source, inner.ty.int_bits()?) => {
                return same_as(cx, source);
            }
            _ => return None,
        };
        Some(self.plain(cx, Operator { opcode, ..operator }, &[source]))
    }

    /// Undoes C's promotion to `int`: the low bits of arithmetic on widened integers are the same
    /// arithmetic in the narrow type `ty`.
    fn narrow(
        &mut self,
        cx: &mut Context<'_>,
        opcode: Opcode,
        ty: Ty,
        args: [Value; 2],
    ) -> Option<Simplified> {
        use Opcode::*;
        let bits = ty.int_bits().filter(|_| matches!(opcode, Add | Sub | Mul | And | Or | Xor))?;
        let mut narrowed = |arg| match self.int(cx, arg) {
            Some(constant) => Some(self.make(cx, ty, Constant::Int(wrap(constant, bits)))),
            None => self.extension(cx, arg).map(|it| it.1).filter(|&x| type_of(cx, x) == ty),
        };
        let args = [narrowed(args[0])?, narrowed(args[1])?];
        Some(self.plain(cx, Operator { opcode, ty, detail: 0 }, &args))
    }

    /// Whether `value` is known to have no bit set but its low `bits`.
    fn fits(&self, function: &Function, value: Value, bits: u32) -> bool {
        self.bounds(function, value).is_some_and(|bounds| bounds.1 >> bits.min(63) == 0)
    }

    fn simplify_binary(
        &mut self,
        cx: &mut Context<'_>,
        operator: Operator,
        mut a: Value,
        mut b: Value,
        flags: Flags,
    ) -> Option<Simplified> {
        use Opcode::*;
        let Operator { opcode, ty, detail } = operator;
        if matches!(opcode, Add | Mul | And | Or | Xor) && self.int(cx, a).is_some() {
            (a, b) = (b, a);
        }
        match (opcode, self.int(cx, b)) {
            (Add | Sub | Or | Xor | Shl | LShr | AShr, Some(0))
            | (Mul | UDiv | SDiv, Some(1))
            | (And, Some(-1)) => same_as(cx, a),
            (Mul | And, Some(0)) | (Or, Some(-1)) => same_as(cx, b),
            (URem | SRem, Some(1)) => self.folded(cx, ty, Constant::Int(0)),
            (UDiv | SDiv | URem | SRem, _) => {
                let is_safe = detail == 0 && opcode.is_safe_divisor(self.constant(cx, b)?);
                is_safe.then(|| {
                    Simplified::Operation(self.body.tables.op(opcode, ty, 1), vec![a, b], flags)
                })
            }
            (_, Some(constant)) => self.simplify_with_constant(cx, operator, a, constant, flags),
            (Shl | LShr | AShr, _) if self.int(cx, a) == Some(0) => same_as(cx, a),
            (And | Or, _) if is_same(cx, a, b) => same_as(cx, a),
            (Sub | Xor, _) if is_same(cx, a, b) => self.folded(cx, ty, Constant::Int(0)),
            (Sub, _) => self.cancel(cx, Add, a, b),
            (Add, _) => self.cancel(cx, Sub, a, b).or_else(|| self.cancel(cx, Sub, b, a)),
            (Xor, _) => self.cancel(cx, Xor, a, b).or_else(|| self.cancel(cx, Xor, b, a)),
            _ => None,
        }
    }

    /// `x`, if `whole` is `x` and `part` joined by `opcode`.
    fn cancel(
        &self,
        function: &Function,
        opcode: Opcode,
        whole: Value,
        part: Value,
    ) -> Option<Simplified> {
        match *self.computed(function, whole).filter(|inner| inner.0.opcode == opcode)?.1 {
            [x, y] if is_same(function, y, part) => same_as(function, x),
            [y, x] if opcode != Opcode::Sub && is_same(function, y, part) => same_as(function, x),
            _ => None,
        }
    }

    /// `value` as an operand and the constant that `opcode` joins to it.
    pub(super) fn split(
        &self,
        function: &Function,
        opcode: Opcode,
        value: Value,
    ) -> Option<(Value, i64)> {
        let (inner, &[a, b]) = self.computed(function, value)? else { return None };
        let side = |x, constant| Some((x, self.int(function, constant)?));
        (inner.opcode == opcode).then(|| side(a, b).or_else(|| side(b, a)))?
    }

    fn simplify_with_constant(
        &mut self,
        cx: &mut Context<'_>,
        operator: Operator,
        a: Value,
        constant: i64,
        flags: Flags,
    ) -> Option<Simplified> {
        let (ty, bits) = (operator.ty, operator.ty.int_bits()?);
        match operator.opcode {
            // `x - 1` and `x + -1` are one value.
            Opcode::Sub => {
                let negated =
                    constant.checked_neg().filter(|&negated| wrap(negated, bits) == negated)?;
                let b = self.make(cx, ty, Constant::Int(negated));
                let tables = &mut self.body.tables;
                let keywords = tables.promised(flags).keywords & keyword::NSW;
                let flags = tables.flags(Promises { keywords, ..Promises::default() });
                Some(Simplified::Operation(tables.op(Opcode::Add, ty, 0), vec![a, b], flags))
            }
            Opcode::Add => {
                let (x, inner) = self.split(cx, Opcode::Add, a)?;
                (wrap(inner.checked_add(constant)?, bits) == 0).then(|| same_as(cx, x))?
            }
            Opcode::Xor if ty == Ty::BOOL => self.negation(cx, a),
            Opcode::And => {
                let is_mask = constant > 0 && constant & constant.wrapping_add(1) == 0;
                let is_masked = is_mask && self.fits(cx, a, constant.count_ones())
                    || self.split(cx, Opcode::And, a).is_some_and(|inner| inner.1 & !constant == 0);
                is_masked.then(|| same_as(cx, a))?
            }
            _ => None,
        }
    }
}
