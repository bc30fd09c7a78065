//! Constant folding, identities and canonical forms for integers.
//!
//! Floating point is not folded: which NaN an operation gives is the target's choice.

use super::dialect::Clif;
use super::int::{Int, Range};
use super::operator::{Operator, UNIT};
use crate::{Context, Effects, Flags, Function, Operation, Simplified, Value};
use cranelift_codegen::ir::condcodes::{CondCode, IntCC};
use cranelift_codegen::ir::{InstructionData, Opcode};

/// A simpler form, whose constants are yet to be made.
pub enum Folded {
    Value(Value),
    Int(Int),
    Unary(Operator, Value),
    Binary(Operator, Value, Value),
    WithConstant(Operator, Value, Int),
    /// A conditional trap that does not fire.
    Passes,
}

impl Clif<'_> {
    pub fn fold(&mut self, cx: &mut Context<'_>, operation: Operation<'_>) -> Option<Simplified> {
        let operator = self.operators.get(operation.op);
        let folded = match *operation.args {
            [x] => self.fold_unary(cx, operator, x),
            [x, y] => match self.operators.swapped(operation.op) {
                Some(swapped) if self.int(cx, x).is_some() => {
                    self.fold_binary(cx, self.operators.get(swapped), y, x)
                }
                _ => self.fold_binary(cx, operator, x, y),
            },
            [condition, x, y] => self.fold_select(cx, operator.opcode(), condition, x, y),
            _ => None,
        };
        folded.map(|folded| self.build(cx, folded))
    }

    pub fn build(&mut self, cx: &mut Context<'_>, folded: Folded) -> Simplified {
        let (operator, args) = match folded {
            Folded::Value(value) => return Simplified::Value(value),
            Folded::Int(int) => return Simplified::Value(self.constant(cx, int)),
            Folded::Passes => {
                let unit = self.operators.op(Operator::marker(Effects::PURE));
                return Simplified::Value(cx.constant(unit, self.operators.type_key(UNIT)));
            }
            Folded::Unary(operator, x) => (operator, vec![x]),
            Folded::Binary(operator, x, y) => (operator, vec![x, y]),
            Folded::WithConstant(operator, x, c) => (operator, vec![x, self.constant(cx, c)]),
        };
        Simplified::Operation(self.operators.op(operator), args, Flags::NONE)
    }

    fn fold_unary(&self, f: &Function, operator: Operator, x: Value) -> Option<Folded> {
        use Opcode::*;
        let (opcode, ty) = (operator.opcode(), operator.ty);
        if let Some(constant) = self.int(f, x) {
            return match (opcode, constant.unsigned()) {
                (Trapnz, 0) | (Trapz, 1..) => Some(Folded::Passes),
                _ if Int::fits(ty) => constant.unary(opcode, ty).map(Folded::Int),
                _ => None,
            };
        }
        let (inner, &[source]) = self.made_by(f, x)? else { return None };
        let source_type = self.type_of(f, source);
        let anew = |opcode| Folded::Unary(Operator::unary(opcode, ty), source);
        Some(match (opcode, inner.opcode()) {
            (Ineg, Ineg) | (Bnot, Bnot) | (Bswap, Bswap) | (Bitrev, Bitrev) => {
                Folded::Value(source)
            }
            (Iabs, Iabs) => Folded::Value(x),
            (Uextend | Sextend, Uextend) | (Sextend, Sextend) => anew(inner.opcode()),
            (Ireduce, Uextend | Sextend | Ireduce) => match source_type.bits().cmp(&ty.bits()) {
                std::cmp::Ordering::Less => anew(inner.opcode()),
                std::cmp::Ordering::Equal => Folded::Value(source),
                std::cmp::Ordering::Greater => anew(Ireduce),
            },
            _ => return None,
        })
    }

    fn fold_binary(&self, f: &Function, operator: Operator, x: Value, y: Value) -> Option<Folded> {
        use Opcode::*;
        let (opcode, ty) = (operator.opcode(), operator.ty);
        if x == y && matches!(opcode, Band | Bor | Smin | Smax | Umin | Umax) {
            return Some(Folded::Value(x));
        }
        if !Int::fits(ty) {
            return None;
        }
        if let Some(cond) = operator.data.cond_code() {
            return self.fold_comparison(f, cond, x, y);
        }
        match (self.int(f, x), self.int(f, y)) {
            (Some(a), Some(b)) => a.binary(opcode, b).map(Folded::Int),
            (None, Some(c)) => self.fold_with_constant(f, operator, x, c),
            (Some(c), None) if c.unsigned() == 0 => match opcode {
                Isub => Some(Folded::Unary(Operator::unary(Ineg, ty), y)),
                Ishl | Ushr | Sshr | Rotl | Rotr => Some(Folded::Int(c)),
                _ => None,
            },
            _ if x == y && matches!(opcode, Isub | Bxor) => Some(Folded::Int(Int::new(ty, 0))),
            _ => self.cancel(f, opcode, x, y).map(Folded::Value),
        }
    }

    /// `(a + b) - b`, `(a - b) + b` and `(a ^ b) ^ b`, in any order that keeps their meaning.
    fn cancel(&self, f: &Function, opcode: Opcode, x: Value, y: Value) -> Option<Value> {
        use Opcode::*;
        let undo = |x, y| match self.made_by(f, x)? {
            (inner, &[a, b]) => match (opcode, inner.opcode()) {
                (Isub, Iadd) | (Bxor, Bxor) | (Iadd, Isub) if b == y => Some(a),
                (Isub, Iadd) | (Bxor, Bxor) if a == y => Some(b),
                _ => None,
            },
            _ => None,
        };
        undo(x, y).or_else(|| undo(y, x).filter(|_| opcode != Isub))
    }

    fn fold_with_constant(&self, f: &Function, it: Operator, x: Value, c: Int) -> Option<Folded> {
        use Opcode::*;
        let (opcode, ty) = (it.opcode(), it.ty);
        let with = |opcode, bits| {
            Folded::WithConstant(Operator::binary(opcode, ty), x, Int::new(ty, bits))
        };
        let (bits, is_power) = (c.unsigned(), c.unsigned().is_power_of_two());
        Some(match (opcode, c.signed()) {
            (Iadd | Isub | Bor | Bxor | Umax | UaddOverflowTrap, 0) => Folded::Value(x),
            (Imul | Udiv | Sdiv, 1) | (Band | Umin, -1) => Folded::Value(x),
            (Imul | Band | Umin | Umulhi | Smulhi, 0) | (Bor | Umax, -1) => Folded::Int(c),
            (Urem | Srem, 1) => Folded::Int(Int::new(ty, 0)),
            (Bxor, -1) => Folded::Unary(Operator::unary(Bnot, ty), x),
            (Imul, -1) => Folded::Unary(Operator::unary(Ineg, ty), x),
            (Isub, _) => with(Iadd, c.negated().unsigned()),
            (Imul, _) if is_power => with(Ishl, bits.ilog2().into()),
            (Udiv, _) if is_power => with(Ushr, bits.ilog2().into()),
            (Urem, _) if is_power => with(Band, bits - 1),
            (Udiv | Sdiv | Urem | Srem, 0) | (Sdiv | Srem, -1) => return None,
            // No other divisor can make it trap.
            (Udiv | Sdiv | Urem | Srem, _) if it.effects.is_trap() => with(opcode, bits),
            (Ishl | Ushr | Sshr | Rotl | Rotr, _) => match bits % u64::from(ty.bits()) {
                0 => Folded::Value(x),
                amount if c != Int::new(ty, amount) => with(opcode, amount),
                _ => return None,
            },
            (Iadd | Imul | Band | Bor | Bxor, _) => {
                let (source, inner) = self.with_constant(f, x, opcode)?;
                Folded::WithConstant(it, source, inner.binary(opcode, c)?)
            }
            _ => return None,
        })
    }

    fn fold_comparison(&self, f: &Function, cond: IntCC, x: Value, y: Value) -> Option<Folded> {
        let settled = |truth| Some(Folded::Int(Int::truth(truth)));
        if x == y {
            return settled(Int::truth(true).compare(cond, Int::truth(true)));
        }
        let bound = self.int(f, y)?;
        if let Some(constant) = self.int(f, x) {
            return settled(constant.compare(cond, bound));
        }
        if let Some(truth) = self.range(f, x).lies_in(Range::satisfying(cond, bound)) {
            return settled(truth);
        }
        // What is left of a comparison with a comparison's result is that one, or its opposite.
        let test = match self.made_by(f, x)? {
            (extension, args) if extension.opcode() == Opcode::Uextend => args[0],
            _ => x,
        };
        let (mut inner, &[a, b]) = self.made_by(f, test)? else { return None };
        let InstructionData::IntCompare { cond: tested, .. } = &mut inner.data else { return None };
        if Int::new(bound.ty, 1).compare(cond, bound) {
            return Some(Folded::Value(test));
        }
        *tested = tested.complement();
        Some(Folded::Binary(inner, a, b))
    }

    /// The values that `x` may have, by the instruction that makes it.
    fn range(&self, f: &Function, x: Value) -> Range {
        let ty = self.type_of(f, x);
        let at_most = |bits| Range::satisfying(IntCC::UnsignedLessThanOrEqual, Int::new(ty, bits));
        match self.made_by(f, x) {
            _ if self.is_boolean(f, x) => at_most(1),
            Some((operator, args)) if operator.opcode() == Opcode::Uextend => {
                at_most(Int::new(self.type_of(f, args[0]), u64::MAX).unsigned())
            }
            _ => match self.with_constant(f, x, Opcode::Band) {
                Some((_, mask)) => at_most(mask.unsigned()),
                None => Range::all(ty),
            },
        }
    }

    fn fold_select(
        &self,
        f: &Function,
        opcode: Opcode,
        condition: Value,
        x: Value,
        y: Value,
    ) -> Option<Folded> {
        Some(Folded::Value(match opcode {
            Opcode::Select | Opcode::SelectSpectreGuard | Opcode::Bitselect if x == y => x,
            Opcode::Select if self.int(f, condition)?.unsigned() != 0 => x,
            Opcode::Select => y,
            _ => return None,
        }))
    }
}
