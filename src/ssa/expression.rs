//! Right-hand sides, in the one form under which equal computations meet.

use crate::Extension;
use crate::ir::{Context, Flags, Function, Inst, Op, Operation, Simplified, Type, Value, Values};
use crate::report::Change;
use crate::work::Work;

/// How often a dialect may rewrite one expression before it is taken as it is.
const REWRITES: usize = 8;

/// The right-hand side of a computation.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Expression {
    pub op: Op,
    pub ty: Type,
    pub args: Values,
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
    pub fn of(function: &Function, inst: Inst, mut rename: impl FnMut(Value) -> Value) -> Self {
        let data = &function.insts[inst];
        // Lists this short are nearly all there are, and need no call to copy them.
        let args = match data.args[..] {
            [a] => Values::from_buf_and_len([rename(a); 4], 1),
            [a, b] => Values::from_buf_and_len([rename(a), rename(b), b, b], 2),
            _ => data.args.iter().map(|&arg| rename(arg)).collect(),
        };
        Self { op: data.op, ty: function.type_of(data.results[0]), args }
    }

    #[inline]
    pub fn with(&self, flags: Flags) -> Operation<'_> {
        Operation::new(self.op, &self.args, flags)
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
        Some(self.settle(work, first))
    }

    /// What this read gives, if `write` is the last write that may alias it.
    pub fn forward(&self, work: &mut Work, write: Inst, flags: Flags) -> Option<Reduced> {
        let Operation { op, args, flags: promised } = work.function.operation(write);
        let args: Values = args.iter().map(|&arg| work.function.resolve(arg)).collect();
        let write = Operation::new(op, &args, promised);
        let first = work.dialect.forward(&mut Context(work.function), write, self.with(flags))?;
        Some(self.settle(work, first))
    }

    fn settle(&self, work: &mut Work, mut step: Simplified) -> Reduced {
        let mut rewrites = 0;
        loop {
            let (op, args, flags) = match step {
                Simplified::Value(value) => return Reduced::Value(work.function.resolve(value)),
                Simplified::Operation(op, args, flags) => (op, args, flags),
            };
            let args = args.iter().map(|&arg| work.function.resolve(arg)).collect();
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

impl Work<'_> {
    /// Whether `inst` is a computation that the options let be numbered and moved.
    #[inline]
    pub fn is_candidate(&self, inst: Inst) -> bool {
        let data = &self.function.insts[inst];
        data.is_computation() && (!data.effects.is_read() || self.options.has(Extension::Memory))
    }

    /// Makes the computation `inst` what it was reduced to. Tells whether it is still there.
    pub fn apply(&mut self, inst: Inst, reduced: Reduced, because: Option<Inst>) -> bool {
        match reduced {
            Reduced::Value(value) => self.retire(inst, value, Change::Folded, because),
            Reduced::Expression(Expression { op, args, .. }, flags) => {
                let data = &mut self.function.insts[inst];
                (data.op, data.args, data.flags) = (op, args, flags);
                data.effects = self.dialect.effects(op);
                if let Some(block) = data.block {
                    self.log.note(Change::Folded, inst, block, None, because);
                }
            }
        }
        self.function.block_of(inst).is_some()
    }

    /// Turns the computation `inst` into a trivial assignment from `value`, and removes that (§4.5).
    pub fn retire(
        &mut self,
        inst: Inst,
        value: Value,
        change: Change,
        because: impl IntoIterator<Item = Inst>,
    ) {
        if let Some(block) = self.function.block_of(inst) {
            self.log.note(change, inst, block, None, because);
        }
        self.function.replace(self.function.results(inst)[0], value);
        self.function.remove(inst);
    }

    /// Leaves `inst` only the promises that `flags` makes too.
    pub fn weaken(&mut self, inst: Inst, flags: Flags) {
        let own = self.function.insts[inst].flags;
        if own != flags {
            self.function.insts[inst].flags = self.dialect.merge(own, flags);
        }
    }

    /// Eliminates the computation `inst` for the equal one `earlier`, which dominates it.
    pub fn eliminate(&mut self, inst: Inst, earlier: Inst) {
        self.weaken(earlier, self.function.insts[inst].flags);
        self.retire(inst, self.function.results(earlier)[0], Change::Eliminated, [earlier]);
    }

    /// The edge that `block`'s branch takes when its operands are `args`, if that is settled.
    pub fn taken_edge(&mut self, block: crate::Block, args: &[Value]) -> Option<crate::Edge> {
        let data = &self.function.insts[self.function.terminator(block)];
        let is_plain = data.kind == crate::InstKind::Terminator
            && data.effects == crate::Effects::PURE
            && data.results.is_empty();
        let edges = self.function.outedges(block);
        if !is_plain || edges.is_empty() || !self.options.has(Extension::Folding) {
            return None;
        }
        let branch = Operation::new(data.op, args, data.flags);
        let taken = *edges.get(self.dialect.taken_edge(self.function, branch)?)?;
        (!self.function.edges[taken].pinned).then_some(taken)
    }

    /// Turns `block`'s branch into a jump along `taken`.
    pub fn decide_branch(&mut self, block: crate::Block, taken: crate::Edge) {
        let (branch, target) = (self.function.terminator(block), self.function.target(taken));
        self.log.note(Change::BranchDecided, branch, block, Some(target), []);
        self.function.keep_only_edge(block, taken);
    }
}
