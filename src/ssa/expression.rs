//! Right-hand sides, in a canonical form, so that equal computations hash alike.

use crate::Extension;
use crate::ir::{
    Context, Flags, Function, Inst, Op, Operation, Simplified, Type, Value, Values, map_values,
};
use crate::work::Work;
use smallvec::SmallVec;

/// How often a dialect may rewrite one expression before it is taken as it is.
const REWRITES: usize = 8;
/// How many writes in a row a read may take its value from.
const WRITES_FORWARDED: usize = 16;

/// The right-hand side of a computation.
#[derive(Debug, Eq)]
pub(crate) struct Expression {
    pub op: Op,
    pub ty: Type,
    pub args: Values,
}

// The derived forms call `memcpy` and `memcmp`, which take longer than the one or two operands.
impl Clone for Expression {
    #[inline]
    fn clone(&self) -> Self {
        Self { args: crate::ir::copy_values(&self.args), ..*self }
    }
}

impl PartialEq for Expression {
    #[inline]
    fn eq(&self, other: &Self) -> bool {
        (self.op, self.ty) == (other.op, other.ty) && self.args.iter().eq(&other.args)
    }
}

impl std::hash::Hash for Expression {
    #[inline]
    fn hash<H: std::hash::Hasher>(&self, state: &mut H) {
        state.write_u32(self.op.key());
        self.args.iter().for_each(|arg| arg.hash(state));
    }
}

/// What the dialect made of an expression.
pub(crate) enum Reduced {
    Value(Value),
    Expression(Expression, Flags),
}

impl Expression {
    /// The right-hand side of the computation `inst`, with each operand put through `rename`.
    #[inline]
    pub fn of(function: &Function, inst: Inst, rename: impl FnMut(Value) -> Value) -> Self {
        let data = &function.insts[inst];
        let args = map_values(&data.args, rename);
        Self { op: data.op, ty: function.type_of(data.results[0]), args }
    }

    /// With each operand brought up to date with the replacements.
    pub fn resolved(&self, function: &Function) -> Self {
        Self { args: map_values(&self.args, |arg| function.resolve(arg)), ..*self }
    }

    #[inline]
    pub fn with(&self, flags: Flags) -> Operation<'_> {
        Operation::new(self.op, &self.args, flags)
    }

    /// Its hash, for tables that hold handles in place of keys.
    #[inline]
    pub fn digest(&self) -> u64 {
        std::hash::BuildHasher::hash_one(&rustc_hash::FxBuildHasher, self)
    }

    /// Orders the operands, if they can be swapped: constants last, and otherwise by number.
    #[inline]
    pub fn ordered(mut self, work: &Work) -> Self {
        if let [a, b, ..] = self.args[..] {
            let key = |value| (work.function.as_constant(value).is_some(), value);
            if key(a) > key(b)
                && work.options.has(Extension::Folding)
                && let Some(op) = work.dialect.swapped(self.op)
            {
                self.op = op;
                self.args.swap(0, 1);
            }
        }
        self
    }

    /// Folds as far as the dialect can. `None` means that it is as simple as it gets.
    #[inline]
    pub fn simplify(&self, work: &mut Work, flags: Flags) -> Option<Reduced> {
        if !work.options.has(Extension::Folding) {
            return None;
        }
        let first = work.dialect.simplify(&mut Context(work.function), self.with(flags))?;
        Some(self.simplify_further(work, first))
    }

    /// What this read gives, if `write` is the last write that may alias it.
    pub fn forward(&self, work: &mut Work, write: Inst, flags: Flags) -> Option<Reduced> {
        if !work.options.has(Extension::Memory) {
            return None;
        }
        let Operation { op, args, flags: promised } = work.function.operation(write);
        let args = map_values(args, |arg| work.function.resolve(arg));
        let (last, read) = (Operation::new(op, &args, promised), self.with(flags));
        let cx = &mut Context(work.function);
        let first = work.dialect.forward(cx, last, read).or_else(|| {
            let writes: SmallVec<[_; WRITES_FORWARDED]> =
                work.memory.writes_from(write).take(WRITES_FORWARDED).collect();
            work.dialect.forward_writes(cx, &writes, read)
        })?;
        Some(self.simplify_further(work, first))
    }

    /// What this read gives, if nothing has written there since its object was made.
    pub fn forward_fresh(&self, work: &mut Work, flags: Flags) -> Option<Reduced> {
        let cx = &mut Context(work.function);
        let first = work.dialect.forward_writes(cx, &[], self.with(flags))?;
        Some(self.simplify_further(work, first))
    }

    /// What this read gives, if the read `earlier` found the same memory.
    pub fn forward_read(&self, work: &mut Work, earlier: Inst, flags: Flags) -> Option<Reduced> {
        let earlier = work.function.results(earlier)[0];
        let cx = &mut Context(work.function);
        let first = work.dialect.forward_read(cx, earlier, self.with(flags))?;
        Some(self.simplify_further(work, first))
    }

    fn simplify_further(&self, work: &mut Work, mut step: Simplified) -> Reduced {
        let mut rewrites = 0;
        loop {
            let (op, args, flags) = match step {
                Simplified::Value(value) => return Reduced::Value(work.function.resolve(value)),
                Simplified::Operation(op, args, flags) => (op, args, flags),
            };
            let args = map_values(&args, |arg| work.function.resolve(arg));
            let expression = Self { op, ty: self.ty, args };
            rewrites += 1;
            let next = (rewrites < REWRITES && work.options.has(Extension::Folding)).then(|| {
                work.dialect.simplify(&mut Context(work.function), expression.with(flags))
            });
            match next.flatten() {
                Some(next) => step = next,
                None => return Reduced::Expression(expression, flags),
            }
        }
    }
}
