//! The tactic for sums that were regrouped: the two have the same operands, with the same signs.

use crate::check::tables::{Claim, Goal, Proof, Site};
use crate::ir::{Flags, Op, Simplified, Value};

/// A sum is taken apart into at most this many operands.
const MOST_OPERANDS: usize = 32;

/// A term, and whether it is subtracted.
type Operand = (Value, bool);

impl Proof<'_> {
    pub fn match_sums(&mut self, Goal { term, claim, node }: Goal) -> bool {
        let Claim::RefinedBy(other) = claim else { return false };
        let [ours, theirs] = [term, other].map(|it| self.sum_operator(it));
        let Some(add) = ours.filter(|_| ours == theirs) else { return false };
        let (mut ours, mut theirs) = (vec![(term, false)], vec![(other, false)]);
        // A flag in the result may make poison that another grouping does not.
        while self.expand(&mut theirs, add, true, &[]) {}
        loop {
            ours.iter_mut().for_each(|it| it.0 = self.replacement(it.0, Site::input(node)));
            if ours.len() >= theirs.len() || !self.expand(&mut ours, add, false, &theirs) {
                break;
            }
        }
        if ours.len() != theirs.len() || ours.len() < 3 {
            return false;
        }
        self.cancel_constants(term, add, [&mut ours, &mut theirs]);
        // Equal terms are paired first, then those with one operator, then the rest in order.
        let mut pairs = Vec::new();
        for strictness in (0..3).rev() {
            let op = |term| self.terms.data(term).map(|data| data.op);
            let fits = |a: Value, b: Value| [true, op(a) == op(b), a == b][strictness];
            ours.retain(|a| {
                let found = theirs.iter().position(|b| a.1 == b.1 && fits(a.0, b.0));
                found.map(|index| pairs.push((a.0, theirs.remove(index).0))).is_none()
            });
        }
        // Cancelling may have left one side longer than the other.
        let is_paired = ours.is_empty() && theirs.is_empty();
        pairs.into_iter().filter(|_| is_paired).for_each(|(a, b)| self.require(a, b, node));
        is_paired
    }

    /// Drops the constants of the two sides of `sum`, if they add up to the same.
    fn cancel_constants(&mut self, sum: Value, add: Op, sides: [&mut Vec<Operand>; 2]) {
        let Some(sum) = self.terms.expression(sum) else { return };
        // What one side subtracts is added to the other.
        let mut constants = [Vec::new(), Vec::new()];
        for (side, operands) in sides.iter().enumerate() {
            for &(term, is_negative) in operands.iter().filter(|it| self.terms.is_constant(it.0)) {
                constants[side ^ usize::from(is_negative)].push(term);
            }
        }
        let [ours, theirs] = constants.map(|constants| {
            let (&first, rest) = constants.split_first()?;
            rest.iter().try_fold(first, |total, &next| {
                let both = sum.rewritten(self.dialect, add, [total, next][..].into(), Flags::NONE);
                let Simplified::Value(total) = self.simplify(&both)? else { return None };
                Some(total)
            })
        });
        if ours.is_some() && ours == theirs {
            sides.into_iter().for_each(|side| side.retain(|it| !self.terms.is_constant(it.0)));
        }
    }

    fn sum_operator(&mut self, term: Value) -> Option<Op> {
        let op = self.terms.data(term).filter(|it| it.args.len() == 2 && it.is_computation())?.op;
        self.dialect.associative(op)
    }

    /// Takes apart one of `operands` that is a sum and equals none of `kept`. Tells whether it did.
    fn expand(
        &mut self,
        operands: &mut Vec<Operand>,
        add: Op,
        needs_no_flags: bool,
        kept: &[Operand],
    ) -> bool {
        let is_room = operands.len() < MOST_OPERANDS;
        let found = operands.iter().enumerate().filter(|_| is_room).find_map(
            |(index, &(term, is_negative))| {
                let is_kept =
                    kept.iter().any(|it| it.0 == term || self.terms.are_congruent(it.0, term));
                (!is_kept && self.sum_operator(term) == Some(add)).then_some(())?;
                let data = self
                    .terms
                    .data(term)
                    .filter(|it| !needs_no_flags || it.flags == Flags::NONE)?;
                Some((
                    index,
                    [(data.args[0], is_negative), (data.args[1], is_negative != (data.op != add))],
                ))
            },
        );
        found.map(|(index, parts)| operands.splice(index..=index, parts)).is_some()
    }
}
