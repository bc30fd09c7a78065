//! Which way a branch goes, and what is known once it has gone that way.

use super::compare::{Range, narrow_constant};
use super::{Meaning, current, fold, is_same, type_of};
use crate::dialects::llvm::body::{Operand, Target};
use crate::dialects::llvm::operator::outcome::{self, EQUAL, ORDERED, SIGNED, UNEQUAL, UNORDERED};
use crate::dialects::llvm::operator::{BRANCH, Key, Opcode};
use crate::dialects::llvm::syntax::constant::{Constant, wrap};
use crate::dialects::llvm::syntax::types::Ty;
use crate::{Context, Function, Op, Operation, Value};

/// The outcomes that are possible once a comparison by `predicate` has given `holds`.
fn outcomes(opcode: Opcode, predicate: i64, holds: bool) -> u8 {
    let all = if opcode == Opcode::FCmp { ORDERED | UNORDERED } else { ORDERED };
    predicate as u8 ^ if holds { 0 } else { all }
}

impl Meaning<'_, '_> {
    /// The position of a `switch`, and its cases: a constant and then a label for each.
    fn switch(&self, op: Op) -> Option<(u32, &[Operand])> {
        let (Key::Site(position), site) = (op.into(), self.site(op)?) else { return None };
        (site.opcode == Opcode::Switch).then(|| (position, &self.body.operands(site)[2..]))
    }

    pub(super) fn settled_edge(
        &mut self,
        function: &Function,
        branch: Operation<'_>,
    ) -> Option<usize> {
        let Key::Constant(number) = function.as_constant(*branch.args.first()?)?.into() else {
            return None;
        };
        let constant = &self.body.tables.constants[number].1;
        if !matches!(constant, Constant::Int(_) | Constant::Wide(_)) {
            return None;
        }
        if branch.op == BRANCH {
            return Some(usize::from(*constant == Constant::Int(0)));
        }
        let (position, cases) = self.switch(branch.op)?;
        if !self.cases.contains_key(&(position, None)) {
            let mut entries = vec![((position, None), 0)];
            for (case, edge) in cases.iter().step_by(2).zip(1..) {
                let Target::Constant(number) = case.to.target() else { return None };
                self.body.tables.constants[number].1.signed()?;
                entries.push(((position, Some(number)), edge));
            }
            self.cases.extend(entries);
        }
        Some(self.cases.get(&(position, Some(number))).copied().unwrap_or(0))
    }

    pub(super) fn value_on_edge(
        &mut self,
        cx: &mut Context<'_>,
        branch: Operation<'_>,
        edge: usize,
    ) -> Option<Value> {
        if branch.op == BRANCH {
            return Some(self.truth(cx, edge == 0));
        }
        let case = self.switch(branch.op)?.1.get(edge.checked_sub(1)? * 2)?.to;
        let Target::Constant(number) = case.target() else { return None };
        let (ty, Constant::Int(_) | Constant::Wide(_)) = self.body.tables.constants[number] else {
            return None;
        };
        Some(cx.constant(Key::Constant(number).into(), ty.into()))
    }

    pub(super) fn add_equalities(
        &mut self,
        cx: &mut Context<'_>,
        known: Operation<'_>,
        result: Value,
        equal: &mut Vec<(Value, Value)>,
    ) -> Option<()> {
        use Opcode::*;
        let (operator, given) = (self.operator(known.op)?, self.int(cx, result)?);
        let (ty, bits) = (operator.ty, operator.ty.int_bits()?);
        let with_constant = |a, b| Some((a, self.int(cx, b)?));
        let pairs = match (operator.opcode, known.args, given) {
            (ICmp | FCmp, &[a, b], _)
                if outcomes(operator.opcode, operator.detail, given != 0) == EQUAL =>
            {
                [
                    (self.is_substitute(cx, a, b) || self.is_substitute(cx, b, a))
                        .then_some((a, b)),
                    None,
                ]
            }
            (And, &[a, b], -1) | (Or, &[a, b], 0) => [Some((a, result)), Some((b, result))],
            (Select, &[condition, a, b], _) => {
                // An arm that is another constant was not chosen.
                let is_other = |arm| self.int(cx, arm).is_some_and(|constant| constant != given);
                let (chosen, holds) =
                    if is_other(b) { (a, true) } else { is_other(a).then_some((b, false))? };
                [Some((condition, self.truth(cx, holds))), Some((chosen, result))]
            }
            (Xor | Add, &[a, b], _) if bits <= 64 => {
                let (x, constant) = with_constant(a, b).or_else(|| with_constant(b, a))?;
                let value = if operator.opcode == Xor {
                    given ^ constant
                } else {
                    given.wrapping_sub(constant)
                };
                [Some((x, self.make(cx, ty, Constant::Int(wrap(value, bits))))), None]
            }
            (ZExt | SExt, &[x], _) => {
                let ty = type_of(cx, x);
                let value = narrow_constant(operator.opcode, given, ty.int_bits()?)?;
                [Some((x, self.make(cx, ty, Constant::Int(value)))), None]
            }
            _ => return None,
        };
        for (a, b) in pairs.into_iter().flatten() {
            if cx.as_constant(a).is_none() || cx.as_constant(b).is_none() {
                equal.push((current(cx, a), current(cx, b)));
            }
        }
        Some(())
    }

    /// Whether `b` may stand for `a` once they compare equal. Equal pointers may belong to different
    /// objects, and equal floats may differ in sign.
    fn is_substitute(&self, function: &Function, a: Value, b: Value) -> bool {
        let is_plain = |value| {
            function.definition(value) != crate::Definition::Undefined
                && matches!(
                    self.constant(function, value),
                    None | Some(Constant::Int(_) | Constant::Wide(_))
                )
        };
        match (type_of(function, a), self.constant(function, b)) {
            (ty, _) if ty.int_bits().is_some() => is_plain(a) && is_plain(b),
            (Ty::PTR, Some(Constant::Zero)) => !self.is_null_valid() && !self.is_slot(function, a),
            (ty, Some(constant)) => fold::is_only_equal_to_itself(ty, constant),
            _ => false,
        }
    }

    /// What the comparison `asked` gives once the comparison `known` has given `holds`.
    pub(super) fn implied(
        &self,
        function: &Function,
        known: Operation<'_>,
        holds: bool,
        asked: Operation<'_>,
    ) -> Option<bool> {
        let (first, second) = (self.operator(known.op)?, self.operator(asked.op)?);
        let is_comparison = matches!(first.opcode, Opcode::ICmp | Opcode::FCmp);
        if !is_comparison || (first.opcode, Ty::BOOL) != (second.opcode, second.ty) {
            return None;
        }
        let both_ways = |predicate: u8, args: &[Value]| {
            [(predicate, args[0], args[1]), (outcome::swapped(predicate), args[1], args[0])]
        };
        let known = both_ways(outcomes(first.opcode, first.detail, holds), known.args);
        let asked = both_ways(second.detail as u8, asked.args);
        let mut pairs =
            known.iter().flat_map(|known| asked.iter().map(move |asked| (known, asked)));
        pairs.find_map(|(&(possible, x, y), &(wanted, other_x, other_y))| {
            if !is_same(function, x, other_x) || function.as_constant(x).is_some() {
                None
            } else if is_same(function, y, other_y) {
                implied_by_outcomes(first.opcode, possible, wanted)
                    .or_else(|| self.implied_by_range(function, (possible, y), (wanted, other_y)))
            } else {
                self.implied_by_range(function, (possible, y), (wanted, other_y))
            }
        })
    }

    fn implied_by_range(
        &self,
        function: &Function,
        known: (u8, Value),
        asked: (u8, Value),
    ) -> Option<bool> {
        let range = |(predicate, bound)| {
            Range::satisfying(
                predicate,
                self.int(function, bound)?,
                type_of(function, bound).int_bits()?,
            )
        };
        range(known)?.decides(range(asked)?)
    }
}

fn implied_by_outcomes(opcode: Opcode, mut possible: u8, mut wanted: u8) -> Option<bool> {
    if opcode == Opcode::ICmp {
        // Of one order, the other tells only whether the two are equal.
        if (possible ^ wanted) & SIGNED != 0 && possible & UNEQUAL != 0 {
            possible |= UNEQUAL;
        }
        (possible, wanted) = (possible & ORDERED, wanted & ORDERED);
    }
    if possible & !wanted == 0 { Some(true) } else { (possible & wanted == 0).then_some(false) }
}
