//! Constant folding and identities.
//!
//! A constant costs Bril an instruction, so no rule keeps an operation and gives it a new constant
//! operand: `(x + 1) + 1` stays as it is.

use super::dialect::{Bril, Operator, plain};
use super::opcode::{EQUAL, GREATER, LESS, Opcode};
use super::scalar::{Scalar, Ty};
use crate::{Context, Flags, Function, Operation, Simplified, Value};
use smallvec::SmallVec;

/// What an operation comes to.
enum Folded {
    Value(Value),
    Constant(Scalar),
    /// The same operands, under an operator that cannot fail.
    Safe,
    Operation(Opcode, Vec<Value>),
}

impl Bril<'_> {
    pub fn fold(&mut self, cx: &mut Context<'_>, operation: Operation<'_>) -> Option<Simplified> {
        let (opcode, args) = (self.opcode(operation.op), operation.args);
        if opcode.signature().is_none() && opcode != Opcode::Ptradd {
            return None;
        }
        let folded = self.evaluate(cx, opcode, args).or_else(|| match *args {
            [a] => self.unary(cx, opcode, a),
            [a, b] => self.binary(cx, opcode, a, b),
            _ => None,
        })?;
        Some(match folded {
            Folded::Value(value) => Simplified::Value(value),
            Folded::Constant(scalar) => Simplified::Value(self.constant(cx, scalar)),
            Folded::Safe if operation.op != plain(opcode) => return None,
            Folded::Safe => {
                Simplified::Operation(self.op(Operator::Safe(opcode)), args.to_vec(), Flags::NONE)
            }
            Folded::Operation(opcode, args) => {
                Simplified::Operation(plain(opcode), args, Flags::NONE)
            }
        })
    }

    fn evaluate(&self, function: &Function, opcode: Opcode, args: &[Value]) -> Option<Folded> {
        let operands: SmallVec<[Scalar; 2]> =
            args.iter().map(|&arg| self.scalar(function, arg)).collect::<Option<_>>()?;
        match opcode.evaluate(&operands).ok()? {
            result if result.is_portable() => Some(Folded::Constant(result)),
            _ => (opcode == Opcode::Int2char).then_some(Folded::Safe),
        }
    }

    fn unary(&self, function: &Function, opcode: Opcode, a: Value) -> Option<Folded> {
        use Opcode::*;
        let (inner, args) = self.made_by(function, a)?;
        match (opcode, inner) {
            (Not, Not)
            | (Char2int, Int2char)
            | (Int2char, Char2int)
            | (Float2bits, Bits2float)
            | (Bits2float, Float2bits) => Some(Folded::Value(args[0])),
            (Not, _) => {
                let (ty, relation) = inner.comparison().filter(|it| it.0 != Ty::FLOAT)?;
                let opposite = Opcode::comparing(ty, relation ^ (LESS | EQUAL | GREATER))?;
                Some(Folded::Operation(opposite, args.to_vec()))
            }
            _ => None,
        }
    }

    fn binary(&self, function: &Function, opcode: Opcode, a: Value, b: Value) -> Option<Folded> {
        let one_way = |a, b| {
            let constant = self.scalar(function, b);
            (constant.and_then(|constant| with_constant(opcode, a, constant)))
                .or_else(|| self.cancel(function, opcode, a, b))
        };
        (if a == b { with_itself(opcode, a) } else { None })
            .or_else(|| one_way(a, b))
            .or_else(|| if opcode.commutes() { one_way(b, a) } else { None })
    }

    /// The cases where `b` undoes or absorbs the operation that gave `a`.
    fn cancel(&self, function: &Function, opcode: Opcode, a: Value, b: Value) -> Option<Folded> {
        use Opcode::*;
        let opposed = |x, y| match (self.int(function, x), self.int(function, y)) {
            (Some(x), Some(y)) => x.checked_add(y) == Some(0),
            _ => false,
        };
        let (inner, args) = self.made_by(function, a)?;
        Some(match (opcode, inner, args) {
            (Sub, Add, &[x, y]) | (Add, Sub, &[x, y]) if y == b => Folded::Value(x),
            (Sub, Add, &[x, y]) if x == b => Folded::Value(y),
            (Add, Add, &[x, y]) | (Sub, Sub, &[x, y]) | (Ptradd, Ptradd, &[x, y])
                if opposed(y, b) =>
            {
                Folded::Value(x)
            }
            (Add, Add, &[x, y]) if opposed(x, b) => Folded::Value(y),
            (And, And, _) | (Or, Or, _) if args.contains(&b) => Folded::Value(a),
            (And, Or, _) | (Or, And, _) if args.contains(&b) => Folded::Value(b),
            (And | Or, Not, &[x]) if x == b => Folded::Constant(Scalar::Bool(opcode == Or)),
            _ => return None,
        })
    }
}

fn with_itself(opcode: Opcode, a: Value) -> Option<Folded> {
    match opcode {
        Opcode::Sub => Some(Folded::Constant(Scalar::Int(0))),
        Opcode::And | Opcode::Or => Some(Folded::Value(a)),
        _ => {
            let (ty, relation) = opcode.comparison()?;
            let holds = relation & EQUAL != 0;
            // A NaN is not equal to itself.
            (ty != Ty::FLOAT || !holds).then_some(Folded::Constant(Scalar::Bool(holds)))
        }
    }
}

fn with_constant(opcode: Opcode, a: Value, b: Scalar) -> Option<Folded> {
    use {Opcode::*, Scalar::*};
    Some(match (opcode, b) {
        (Add | Sub | Ptradd, Int(0)) | (Mul | Div, Int(1)) => Folded::Value(a),
        (And, Bool(true)) | (Or, Bool(false)) => Folded::Value(a),
        (Mul, Int(0)) | (And, Bool(false)) | (Or, Bool(true)) => Folded::Constant(b),
        (Div, Int(divisor)) if divisor != 0 => Folded::Safe,
        (Fmul | Fdiv, _) if b == Scalar::float(1.0) => Folded::Value(a),
        // Adding a positive zero would turn a negative zero positive.
        (Fadd, _) if b == Scalar::float(-0.0) => Folded::Value(a),
        (Fsub, _) if b == Scalar::float(0.0) => Folded::Value(a),
        _ => return None,
    })
}
