//! What follows from the outcome of a test.

use super::dialect::Clif;
use super::int::{Int, Range};
use crate::{Context, Function, Operation, Value};
use cranelift_codegen::ir::condcodes::{CondCode, IntCC};
use cranelift_codegen::ir::{Opcode, types};

/// How far down a condition is searched for the comparisons that it is made of.
const DEPTH: u32 = 4;

/// One pair for each way that two integers can be ordered, signed and unsigned together.
const ORDERINGS: [(i64, i64); 5] = [(0, 0), (0, 1), (1, 0), (-1, 0), (0, -1)];

impl Clif<'_> {
    /// Whether `value` is 0 or 1. A `brif` takes any other integer for true as well.
    pub fn is_boolean(&self, function: &Function, value: Value) -> bool {
        self.is_boolean_within(function, value, DEPTH)
    }

    fn is_boolean_within(&self, function: &Function, value: Value, depth: u32) -> bool {
        use Opcode::*;
        if let Some(constant) = self.int(function, value) {
            return constant.unsigned() <= 1;
        }
        let Some((operator, args)) = self.made_by(function, value) else { return false };
        let is_boolean = |&arg| depth > 0 && self.is_boolean_within(function, arg, depth - 1);
        match operator.opcode() {
            Icmp | Fcmp => !operator.ty.is_vector() && !operator.ty.is_dynamic_vector(),
            VanyTrue | VallTrue => true,
            Band => args.iter().any(is_boolean),
            Bor | Bxor | Uextend | Ireduce => args.iter().all(is_boolean),
            _ => false,
        }
    }

    pub fn add_equalities(
        &mut self,
        cx: &mut Context<'_>,
        known: Operation<'_>,
        result: Int,
        equal: &mut Vec<(Value, Value)>,
    ) {
        use Opcode::*;
        let (operator, args) = (self.operators.get(known.op), known.args);
        let shows_equal = |cond| operator.data.cond_code() == Some(cond);
        let (values, bits) = match (operator.opcode(), result.unsigned()) {
            (Icmp, 1) if shows_equal(IntCC::Equal) => return equal.push((args[0], args[1])),
            (Icmp, 0) if shows_equal(IntCC::NotEqual) => return equal.push((args[0], args[1])),
            (Isub | Bxor, 0) => return equal.push((args[0], args[1])),
            (Bor, 0) => (args.to_vec(), 0),
            (Band, 1) => (args.iter().copied().filter(|&it| self.is_boolean(cx, it)).collect(), 1),
            (Uextend | Sextend, bits) => (args.to_vec(), bits),
            (Bxor, bits) => match self.int(cx, args[1]) {
                Some(mask) => (vec![args[0]], bits ^ mask.unsigned()),
                None => return,
            },
            _ => return,
        };
        for value in values {
            let constant = Int::new(self.type_of(cx, value), bits);
            equal.push((value, self.constant(cx, constant)));
        }
    }

    /// The outcome of the comparison `asked`, if that of the comparison `known` settles it.
    pub fn implied(
        &self,
        f: &Function,
        known: Operation<'_>,
        truth: bool,
        asked: Operation<'_>,
    ) -> Option<bool> {
        let (holds, x, y) = self.comparison(f, known)?;
        let holds = if truth { holds } else { holds.complement() };
        let (cond, a, b) = self.comparison(f, asked)?;
        if let (true, Some(first), Some(second)) = (x == a, self.int(f, y), self.int(f, b)) {
            return Range::satisfying(holds, first).lies_in(Range::satisfying(cond, second));
        }
        let cond = match (a, b) {
            operands if operands == (x, y) => cond,
            operands if operands == (y, x) => cond.swap_args(),
            _ => return None,
        };
        let int = |value: i64| Int::new(types::I64, value as u64);
        let possible = ORDERINGS.iter().filter(|&&(x, y)| int(x).compare(holds, int(y)));
        let mut outcomes = possible.map(|&(x, y)| int(x).compare(cond, int(y)));
        outcomes.next().filter(|&first| outcomes.all(|other| other == first))
    }

    /// A comparison of scalar integers, with its constant last.
    fn comparison(&self, f: &Function, test: Operation<'_>) -> Option<(IntCC, Value, Value)> {
        let operator = self.operators.get(test.op);
        let cond = operator.data.cond_code().filter(|_| operator.ty.is_int())?;
        let (x, y) = (test.args[0], test.args[1]);
        Some(if self.int(f, x).is_some() { (cond.swap_args(), y, x) } else { (cond, x, y) })
    }
}
