//! The changes that passes make to one computation or branch. Each is noted in the log.

use super::{Expression, Reduced};
use crate::Extension;
use crate::ir::{Block, Edge, Effects, Flags, Inst, InstData, InstKind, Operation, Value};
use crate::report::Change;
use crate::work::Work;

impl Work<'_> {
    /// Whether `inst` is a computation that the options let be numbered and moved.
    #[inline]
    pub fn is_candidate(&self, inst: Inst) -> bool {
        let data = &self.function.insts[inst];
        data.is_computation() && (!data.effects.is_read() || self.options.moves_reads())
    }

    /// Folds the computation `inst` as far as the dialect can. Tells whether it is still there.
    #[inline]
    pub fn simplify(&mut self, inst: Inst) -> bool {
        let expression = Expression::of(self.function, inst, |arg| arg);
        let reduced = expression.simplify(self, self.function.insts[inst].flags);
        reduced.is_none_or(|reduced| self.apply(inst, reduced, None))
    }

    /// Makes the computation `inst` what it was reduced to. Tells whether it is still there.
    pub fn apply(&mut self, inst: Inst, reduced: Reduced, because: Option<Inst>) -> bool {
        match reduced {
            Reduced::Value(value) => self.replace_computation(inst, value, Change::Folded, because),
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
    pub fn replace_computation(
        &mut self,
        inst: Inst,
        value: Value,
        change: Change,
        because: impl IntoIterator<Item = Inst>,
    ) {
        if let Some(block) = self.function.block_of(inst) {
            self.log.note(change, inst, block, None, because);
            if change == Change::Eliminated {
                self.ledger.note_computation(self.function, inst, block);
            }
        }
        self.function.replace(self.function.results(inst)[0], value);
        self.function.remove(inst);
    }

    /// Puts a computation of `expression` last in `block`, named after the computation `model`.
    pub fn append(
        &mut self,
        block: Block,
        expression: Expression,
        flags: Flags,
        model: Inst,
    ) -> Inst {
        let Expression { op, ty, args } = expression;
        let (function, effects) = (&mut *self.function, self.dialect.effects(op));
        let result = function.value_like(function.results(model)[0]);
        function.values[result].ty = ty;
        let (results, origin) = (smallvec::smallvec![result], function.inst_origin(model));
        let blank = InstData::new(InstKind::Operation, block);
        let inst = function.insert(InstData { op, flags, effects, args, results, origin, ..blank });
        self.memory.note_insertion(inst, block);
        inst
    }

    /// Drops from `inst` the flags that `flags` lacks.
    pub fn weaken(&mut self, inst: Inst, flags: Flags) {
        let own = self.function.insts[inst].flags;
        if own != flags {
            self.function.insts[inst].flags = self.dialect.merge(own, flags);
        }
    }

    /// Eliminates the computation `inst` for the equal one `earlier`, which dominates it.
    pub fn eliminate(&mut self, inst: Inst, earlier: Inst) {
        self.weaken(earlier, self.function.insts[inst].flags);
        self.replace_computation(
            inst,
            self.function.results(earlier)[0],
            Change::Eliminated,
            [earlier],
        );
    }

    /// The edge that `block`'s branch takes when its operands are `args`, if that is settled.
    pub fn taken_edge(&mut self, block: Block, args: &[Value]) -> Option<Edge> {
        let data = &self.function.insts[self.function.terminator(block)];
        let is_plain = data.kind == InstKind::Terminator
            && data.effects == Effects::PURE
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
    pub fn decide_branch(&mut self, block: Block, taken: Edge) {
        let (branch, target) = (self.function.terminator(block), self.function.target(taken));
        self.log.note(Change::BranchDecided, branch, block, Some(target), []);
        self.function.keep_only_edge(block, taken);
    }
}
