//! What follows from a branch's outcome.

use super::dialect::Bril;
use super::opcode::{EQUAL, GREATER, LESS, Opcode, Relation, UNORDERED, mirrored};
use super::scalar::{Scalar, Ty};
use crate::{Context, Function, Operation, Value};

/// That `left` stands in `relation` to `right`.
#[derive(Clone, Copy)]
struct Comparison {
    left: Value,
    relation: Relation,
    right: Value,
}

impl Comparison {
    fn either_way(self) -> [Self; 2] {
        [self, Self { left: self.right, relation: mirrored(self.relation), right: self.left }]
    }
}

impl Bril<'_> {
    pub fn add_equalities(
        &mut self,
        cx: &mut Context<'_>,
        known: Operation<'_>,
        result: Value,
        equal: &mut Vec<(Value, Value)>,
    ) {
        use Opcode::*;
        let Some(Scalar::Bool(truth)) = self.scalar(cx, result) else { return };
        // The two zeros compare equal, but are not interchangeable.
        let is_nonzero = |value| match self.scalar(cx, value) {
            Some(Scalar::Float(bits)) => f64::from_bits(bits) != 0.0,
            _ => false,
        };
        match (self.opcode(known.op), truth, known.args) {
            (Eq | Ceq, true, &[a, b]) => equal.push((a, b)),
            (Feq, true, &[a, b]) if is_nonzero(a) || is_nonzero(b) => equal.push((a, b)),
            (And, true, &[a, b]) | (Or, false, &[a, b]) => equal.extend([(a, result), (b, result)]),
            (Not, _, &[a]) => equal.push((a, self.constant(cx, Scalar::Bool(!truth)))),
            _ => {}
        }
    }

    /// What the comparison `asked` gives, once the comparison `known` has given `truth`.
    pub fn implied(
        &self,
        function: &Function,
        known: Operation<'_>,
        truth: bool,
        asked: Operation<'_>,
    ) -> Option<bool> {
        let (known, asked) = (self.comparison(known, truth)?, self.comparison(asked, true)?);
        let pairs = known.either_way().map(|known| asked.either_way().map(|asked| (known, asked)));
        pairs.into_iter().flatten().find_map(|(known, asked)| {
            let possible = self.outcomes(function, known, asked)?;
            let holds = possible & asked.relation;
            (holds == possible || holds == 0).then_some(holds != 0)
        })
    }

    fn comparison(&self, operation: Operation<'_>, truth: bool) -> Option<Comparison> {
        let (ty, relation) = self.opcode(operation.op).comparison()?;
        let all = LESS | EQUAL | GREATER | if ty == Ty::FLOAT { UNORDERED } else { 0 };
        let relation = if truth { relation } else { all ^ relation };
        Some(Comparison { left: operation.args[0], relation, right: operation.args[1] })
    }

    /// The ways in which the operands of `asked` can compare where `known` holds.
    fn outcomes(
        &self,
        function: &Function,
        known: Comparison,
        asked: Comparison,
    ) -> Option<Relation> {
        if known.left != asked.left {
            return None;
        }
        if known.right == asked.right {
            return Some(known.relation);
        }
        let bound = i128::from(self.int(function, known.right)?);
        let other = i128::from(self.int(function, asked.right)?);
        let ranges =
            [(LESS, i128::MIN, bound - 1), (EQUAL, bound, bound), (GREATER, bound + 1, i128::MAX)];
        let mut possible = 0;
        for (_, low, high) in ranges.into_iter().filter(|range| range.0 & known.relation != 0) {
            possible |= if low < other { LESS } else { 0 };
            possible |= if (low..=high).contains(&other) { EQUAL } else { 0 };
            possible |= if high > other { GREATER } else { 0 };
        }
        Some(possible)
    }
}
