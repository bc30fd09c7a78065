//! An operator on terms, held apart from the table of terms so that it can be changed.

use crate::check::product::Point;
use crate::ir::{Dialect, Effects, Flags, Op, Operation, Type, Value, Values};
use std::hash::{Hash, Hasher};

/// A computation on terms.
#[derive(Clone, Debug)]
pub(crate) struct Expression {
    pub op: Op,
    pub args: Values,
    pub flags: Flags,
    pub ty: Type,
    pub effects: Effects,
    /// For a read, the memory state that it reads.
    pub state: Point,
}

impl Expression {
    #[inline]
    pub fn operation(&self) -> Operation<'_> {
        Operation::new(self.op, &self.args, self.flags)
    }

    #[inline]
    pub fn may_fail(&self) -> bool {
        self.effects.is_trap() || self.effects.is_maybe_undefined()
    }

    /// Whether it matters when it runs: it may fail, or it reads memory that may be reused.
    #[inline]
    pub fn is_time_sensitive(&self) -> bool {
        self.may_fail() || self.effects.is_read()
    }

    pub fn with_operand(&self, position: usize, operand: Value) -> Self {
        let mut changed = self.clone();
        changed.args[position] = operand;
        changed
    }

    /// The computation that the dialect gave in place of this one.
    pub fn rewritten(&self, dialect: &dyn Dialect, op: Op, args: Vec<Value>, flags: Flags) -> Self {
        let (effects, state) = (dialect.effects(op), Point::default());
        Self { op, args: args.into(), flags, ty: self.ty, effects, state }
    }

    /// The same computation with its first two operands exchanged, if there is one.
    pub fn swapped(&self, dialect: &dyn Dialect) -> Option<Self> {
        let op = dialect.swapped(self.op).filter(|_| self.args.len() >= 2)?;
        let mut swapped = Self { op, ..self.clone() };
        swapped.args.swap(0, 1);
        Some(swapped)
    }

    /// A hash that leaves out flags and the order of swappable operands, and the operator that
    /// takes the operands the other way round.
    #[inline]
    pub fn key(&self, dialect: &dyn Dialect) -> (u64, Option<Op>) {
        let Self { op, ref args, state, .. } = *self;
        let swapped = if args.len() >= 2 { dialect.swapped(op) } else { None };
        let mut hasher = rustc_hash::FxHasher::default();
        (swapped.map_or(op, |other| other.min(op)), state).hash(&mut hasher);
        let ordered = if swapped.is_some() {
            (args[0].min(args[1]), args[0].max(args[1])).hash(&mut hasher);
            &args[2..]
        } else {
            &args[..]
        };
        ordered.iter().for_each(|arg| arg.hash(&mut hasher));
        (hasher.finish(), swapped)
    }
}

/// An anchor's operator on terms, copied out so that the table of terms can grow meanwhile.
pub(crate) struct Anchor {
    pub op: Op,
    pub args: Values,
    pub flags: Flags,
}

impl Anchor {
    #[inline]
    pub fn operation(&self) -> Operation<'_> {
        Operation::new(self.op, &self.args, self.flags)
    }
}
