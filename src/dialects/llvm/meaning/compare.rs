//! Integer comparisons: the values for which one holds, and one form for those that are equal.

use super::simplify::same_as;
use super::{Meaning, is_same, type_of};
use crate::dialects::llvm::operator::outcome::{
    self, EQUAL, GREATER, LESS, ORDERED, SIGNED, UNEQUAL,
};
use crate::dialects::llvm::operator::{Opcode, Operator};
use crate::dialects::llvm::syntax::constant::{Constant, wrap};
use crate::dialects::llvm::syntax::types::Ty;
use crate::{Context, Function, Simplified, Value};

/// `length` integers from `start` on, modulo `modulus`.
#[derive(Clone, Copy)]
pub struct Range {
    start: u128,
    length: u128,
    modulus: u128,
}

impl Range {
    /// The `x` of `bits` bits for which `x predicate constant` holds.
    pub fn satisfying(predicate: u8, constant: i64, bits: u32) -> Option<Self> {
        let modulus = (bits <= 64).then(|| 1u128 << bits)?;
        let least = if predicate & SIGNED != 0 { modulus / 2 } else { 0 };
        let below = (u128::from(constant as u64) + least) & (modulus - 1);
        let count = |outcome: u8, count: u128| if predicate & outcome != 0 { count } else { 0 };
        let length = count(LESS, below) + count(EQUAL, 1) + count(GREATER, modulus - below - 1);
        let skipped = match predicate & ORDERED {
            GREATER | UNEQUAL => below + 1,
            outcomes if outcomes & LESS == 0 => below,
            _ => 0,
        };
        Some(Self { start: (least + skipped) & (modulus - 1), length, modulus })
    }

    fn between(least: i64, greatest: i64, bits: u32) -> Option<Self> {
        let modulus = (bits <= 64).then(|| 1u128 << bits)?;
        let length = u128::from(greatest.abs_diff(least)) + 1;
        Some(Self { start: u128::from(least as u64) & (modulus - 1), length, modulus })
    }

    fn lies_in(self, start: u128, length: u128) -> bool {
        let modulus = self.modulus;
        length == modulus
            || (self.start.wrapping_sub(start) & (modulus - 1)) + self.length <= length
    }

    /// Whether all of these integers are in `other`, or none is.
    pub fn decides(self, other: Self) -> Option<bool> {
        if self.lies_in(other.start, other.length) {
            return Some(true);
        }
        self.lies_in(other.start + other.length, other.modulus - other.length).then_some(false)
    }
}

fn comparison(predicate: u8) -> Operator {
    Operator { opcode: Opcode::ICmp, ty: Ty::BOOL, detail: predicate.into() }
}

impl Meaning<'_, '_> {
    pub(super) fn simplify_comparison(
        &mut self,
        cx: &mut Context<'_>,
        predicate: u8,
        a: Value,
        b: Value,
    ) -> Option<Simplified> {
        let (predicate, a, b) = match self.constant(cx, a) {
            None | Some(Constant::Address { .. }) => (predicate, a, b),
            Some(_) => (outcome::swapped(predicate), b, a),
        };
        let holds = match self.constant(cx, b) {
            _ if is_same(cx, a, b) => predicate & EQUAL != 0,
            Some(&Constant::Int(constant)) => return self.compare_with(cx, predicate, a, constant),
            Some(Constant::Zero) if predicate & SIGNED == 0 && self.is_object(cx, a) => {
                predicate & GREATER != 0
            }
            _ => {
                let ((kind, x), (other, y)) = (self.extension(cx, a)?, self.extension(cx, b)?);
                let is_alike = kind == other && type_of(cx, x) == type_of(cx, y);
                return is_alike
                    .then(|| self.plain(cx, comparison(narrowed(predicate, kind)), &[x, y]));
            }
        };
        Some(Simplified::Value(self.truth(cx, holds)))
    }

    /// Whether `pointer` is a stack slot or a defined global, and so not null.
    fn is_object(&self, function: &Function, pointer: Value) -> bool {
        let is_defined = |symbol| {
            let symbols = self.world.symbols;
            symbols.variable(symbol).is_some_and(|variable| variable.size.is_some())
                || symbols.header(symbol).is_some_and(|header| header.body.is_some())
        };
        let is_object = match self.constant(function, pointer) {
            Some(&Constant::Address { symbol, .. }) => is_defined(symbol),
            _ => self.is_slot(function, pointer),
        };
        is_object && type_of(function, pointer) == Ty::PTR && !self.is_null_valid()
    }

    pub(super) fn is_slot(&self, function: &Function, pointer: Value) -> bool {
        let site = function.as_operation(pointer).and_then(|operation| self.site(operation.op));
        site.is_some_and(|site| site.opcode == Opcode::Alloca)
    }

    /// The cast that widens an integer to `value`, and that integer.
    pub(super) fn extension(&self, function: &Function, value: Value) -> Option<(Opcode, Value)> {
        let (operator, args) = self.computed(function, value)?;
        matches!(operator.opcode, Opcode::ZExt | Opcode::SExt).then(|| (operator.opcode, args[0]))
    }

    fn compare_with(
        &mut self,
        cx: &mut Context<'_>,
        predicate: u8,
        a: Value,
        constant: i64,
    ) -> Option<Simplified> {
        let bits = type_of(cx, a).int_bits()?;
        let wanted = Range::satisfying(predicate, constant, bits)?;
        let (least, greatest) =
            self.bounds(cx, a).unwrap_or((i64::MIN >> (64 - bits), i64::MAX >> (64 - bits)));
        if let Some(holds) = Range::between(least, greatest, bits)?.decides(wanted) {
            return Some(Simplified::Value(self.truth(cx, holds)));
        }
        let holds_for = |value| Range::between(value, value, bits)?.decides(wanted);
        if bits == 1 {
            return if holds_for(-1)? { same_as(cx, a) } else { self.negation(cx, a) };
        }
        match self.computed(cx, a)? {
            (Operator { opcode: Opcode::Select, .. }, &[condition, yes, no]) => {
                match (holds_for(self.int(cx, yes)?)?, holds_for(self.int(cx, no)?)?) {
                    (true, false) => same_as(cx, condition),
                    (false, true) => self.negation(cx, condition),
                    (holds, _) => Some(Simplified::Value(self.truth(cx, holds))),
                }
            }
            _ => {
                let (kind, x) = self.extension(cx, a)?;
                let ty = type_of(cx, x);
                let narrow = narrow_constant(kind, constant, ty.int_bits()?)?;
                let narrow = self.make(cx, ty, Constant::Int(narrow));
                Some(self.plain(cx, comparison(narrowed(predicate, kind)), &[x, narrow]))
            }
        }
    }

    /// The opposite of `condition`, if that is a comparison or itself an opposite.
    pub(super) fn negation(&mut self, cx: &Context<'_>, condition: Value) -> Option<Simplified> {
        if let Some((inner, -1)) = self.split(cx, Opcode::Xor, condition) {
            return same_as(cx, inner);
        }
        let (operator, args) =
            self.computed(cx, condition).filter(|it| it.0.opcode == Opcode::ICmp)?;
        Some(self.plain(cx, comparison(operator.detail as u8 ^ ORDERED), args))
    }
}

/// The predicate that compares integers as `predicate` compares their extensions.
fn narrowed(predicate: u8, extension: Opcode) -> u8 {
    if extension == Opcode::ZExt { predicate & !SIGNED } else { predicate }
}

/// The integer of `bits` bits whose extension is `constant`.
pub fn narrow_constant(extension: Opcode, constant: i64, bits: u32) -> Option<i64> {
    let narrow = wrap(constant, bits);
    let fits = match extension {
        Opcode::ZExt => constant >> bits.min(63) == 0,
        _ => narrow == constant,
    };
    fits.then_some(narrow)
}
