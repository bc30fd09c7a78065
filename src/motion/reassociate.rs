//! Reassociation, after Briggs and Cooper (1994): `(x - a) - b` becomes `x - (a + b)`.
//!
//! They sort the operands of every sum by rank. That drops flags and often gains nothing. Here a
//! sum is regrouped only if several of its operands are invariant in its loop, or if two of them
//! are combined already by a computation that dominates it.
//!
//! "Sum" stands for any tree of one associative operator and its inverse, whose inner values have
//! no other use.

use super::List;
use crate::Extension;
use crate::ir::{Block, Definition, Effects, Flags, Inst, Map, Op, Side, Value};
use crate::report::Change;
use crate::ssa::{Expression, Reduced};
use crate::work::Work;

/// A larger tree is taken as several.
const MOST_OPERANDS: usize = 8;

#[derive(Clone, Copy, PartialEq, Eq)]
struct Operand {
    value: Value,
    is_negative: bool,
}

struct Sum {
    root: Inst,
    block: Block,
    add: Op,
    /// The inverse of `add`, if the tree has it.
    subtract: Option<Op>,
    operands: List<Operand>,
    inner: List<Inst>,
}

/// Needs landing pads. Tells whether it regrouped anything. Leaves dead code.
pub(crate) fn reassociate(work: &mut Work, sums: &mut Sums) -> bool {
    if !work.options.has(Extension::Reassociation) {
        return false;
    }
    let roots = sums.find_roots(work);
    let mut changed = Vec::new();
    for root in roots {
        if let Some(mut sum) = sums.flatten(work, root) {
            let reused = sums.reuse_pair(work, &mut sum);
            if hoist_invariants(work, &mut sum) || reused.is_some() {
                sum.inner.iter().for_each(|&inst| sums.nodes[inst] = None);
                let len = work.function.insts(sum.block).len();
                rebuild(work, &sum, reused);
                for &new in &work.function.insts(sum.block)[len..] {
                    sums.indices[new] = sums.indices[root].map(|index| index - 1);
                }
                changed.push(sum.block);
            }
        }
    }
    changed.dedup();
    for &block in &changed {
        work.function.blocks[block].insts.sort_by_key(|&it| sums.indices[it].unwrap_or(u32::MAX));
    }
    !changed.is_empty()
}

/// What is known of the sums of one function.
#[derive(Default)]
pub(crate) struct Sums {
    /// For each computation that may be part of a sum, the sum's operator.
    nodes: Side<Inst, Option<Op>>,
    uses: Side<Value, u8>,
    /// The order in each block. Old instructions have odd numbers, and the new parts of a sum have
    /// the one before its root's. What is put in a landing pad has none, and stays last.
    indices: Side<Inst, Option<u32>>,
    /// The last such computation of each operator on two operands, the lesser first if they commute.
    pairs: Map<(Op, Value, Value), Inst>,
}

impl Sums {
    /// The roots of the sums with more than two operands, in dominator order.
    fn find_roots(&mut self, work: &mut Work) -> Vec<Inst> {
        let (mut all, mut has_tree) = (Vec::new(), false);
        self.nodes.reset(work.function.insts.len());
        for &block in work.graph.preorder() {
            for &inst in work.function.insts(block) {
                let data = &work.function.insts[inst];
                if data.args.len() == 2
                    && data.effects == Effects::PURE
                    && data.is_computation()
                    && let Some(add) = work.dialect.associative(data.op)
                {
                    self.nodes[inst] = Some(add);
                    has_tree |=
                        data.args.iter().any(|&it| self.node(work, it, add, block).is_some());
                    all.push((inst, add, block));
                }
            }
        }
        if !has_tree {
            return Vec::new();
        }
        let function = &*work.function;
        crate::ir::reset_map(&mut self.pairs, all.len());
        self.uses.reset(function.values.len());
        self.indices.reset(function.insts.len());
        for &block in &function.layout {
            function.each_use(block, |it| self.uses[it] = self.uses[it].saturating_add(1));
            for (&inst, index) in function.insts(block).iter().zip(0..) {
                self.indices[inst] = Some(2 * index + 1);
            }
        }
        let (mut roots, mut is_inner) =
            (Vec::new(), Side::<Inst, bool>::sized(function.insts.len()));
        for &(inst, add, block) in all.iter().rev() {
            let operation = function.operation(inst);
            self.pairs.insert(key(operation.op, add, operation.args[0], operation.args[1]), inst);
            let inner =
                operation.args.iter().filter_map(|&it| self.inner_node(work, it, add, block));
            let count = inner.map(|inner| is_inner[inner] = true).count();
            roots.extend((count > 0 && !is_inner[inst]).then_some(inst));
        }
        roots.reverse();
        roots
    }

    /// The computation in `block` that gives `value`, if it is an `add` or its inverse.
    fn node(&self, work: &Work, value: Value, add: Op, block: Block) -> Option<Inst> {
        let Definition::Result(inst) = work.function.definition(value) else { return None };
        (self.nodes[inst] == Some(add) && work.function.block_of(inst) == Some(block))
            .then_some(inst)
    }

    fn inner_node(&self, work: &Work, value: Value, add: Op, block: Block) -> Option<Inst> {
        self.node(work, value, add, block).filter(|_| self.uses[value] == 1)
    }

    fn flatten(&self, work: &Work, root: Inst) -> Option<Sum> {
        let (add, block) = (self.nodes[root]?, work.function.block_of(root)?);
        let (operands, inner) = Default::default();
        let mut sum = Sum { root, block, add, subtract: None, operands, inner };
        let whole = Operand { value: work.function.results(root)[0], is_negative: false };
        let mut stack = List::from_elem((whole, Some(root)), 1);
        while let Some((operand, node)) = stack.pop() {
            let Some(node) = node.filter(|_| sum.inner.len() + 1 < MOST_OPERANDS) else {
                sum.operands.push(operand);
                continue;
            };
            let operation = work.function.operation(node);
            sum.subtract = sum.subtract.or((operation.op != add).then_some(operation.op));
            sum.inner.push(node);
            for (value, negates) in
                [(operation.args[1], operation.op != add), (operation.args[0], false)]
            {
                let part = Operand { value, is_negative: operand.is_negative != negates };
                stack.push((part, self.inner_node(work, value, add, block)));
            }
        }
        sum.inner.remove(0);
        (!sum.inner.is_empty()).then_some(sum)
    }

    /// Puts an earlier computation in place of two operands of `sum`, and gives it.
    fn reuse_pair(&mut self, work: &mut Work, sum: &mut Sum) -> Option<Inst> {
        let count = sum.operands.len();
        let pairs = (0..count).flat_map(|a| (0..count).map(move |b| (a, b)));
        let (a, b, earlier) = pairs.filter(|(a, b)| a != b).find_map(|(a, b)| {
            let (x, y) = (sum.operands[a], sum.operands[b]);
            let op = if x.is_negative == y.is_negative { sum.add } else { sum.subtract? };
            let earlier = *self.pairs.get(&key(op, sum.add, x.value, y.value))?;
            let data = work.function.operation(earlier);
            let is_unchanged = key(data.op, sum.add, data.args[0], data.args[1])
                == key(op, sum.add, x.value, y.value);
            let is_free = self.nodes[earlier].is_some() && !sum.inner.contains(&earlier);
            // A sum must keep an operand that is not subtracted.
            let keeps_start = !x.is_negative || y.is_negative;
            (is_unchanged && is_free && keeps_start && self.precedes(work, earlier, sum))
                .then_some((a, b, earlier))
        })?;
        let value = work.function.results(earlier)[0];
        work.weaken(earlier, Flags::NONE);
        self.uses[value] = self.uses[value].saturating_add(1);
        sum.operands[a].value = value;
        sum.operands.remove(b);
        Some(earlier)
    }

    /// Whether `inst` dominates the root of `sum`.
    fn precedes(&self, work: &Work, inst: Inst, sum: &Sum) -> bool {
        match work.function.block_of(inst) {
            Some(home) if home == sum.block => self.indices[inst] < self.indices[sum.root],
            home => home.is_some_and(|home| work.graph.dominates(home, sum.block)),
        }
    }
}

fn key(op: Op, add: Op, a: Value, b: Value) -> (Op, Value, Value) {
    if op == add { (op, a.min(b), a.max(b)) } else { (op, a, b) }
}

/// Combines the invariant operands of `sum` in its loop's landing pad, if there are several.
fn hoist_invariants(work: &mut Work, sum: &mut Sum) -> bool {
    let (function, graph) = (&*work.function, &*work.graph);
    let Some(header) = graph.loop_of(sum.block) else { return false };
    let Some(pad) = graph.idom(header).filter(|&pad| function.ends_in_jump(pad)) else {
        return false;
    };
    let is_invariant = |operand: &Operand| {
        function.defining_block(operand.value).is_none_or(|it| !graph.loop_contains(header, it))
    };
    let (invariant, mut rest): (List<_>, List<_>) =
        sum.operands.iter().copied().partition(is_invariant);
    let constants = invariant.iter().filter(|it| function.as_constant(it.value).is_some()).count();
    // Each trip must run the sum, or else the pad would do work that some path lacked.
    if invariant.len() < 2
        || constants > 1
        || rest.is_empty()
        || !graph.is_control_equivalent(header, sum.block)
    {
        return false;
    }
    let is_negative = invariant.iter().all(|operand| operand.is_negative);
    let value = combine(work, sum, pad, &ordered(&invariant, is_negative));
    rest.push(Operand { value, is_negative });
    sum.operands = rest;
    true
}

/// `operands` with one that is added first, and each negated if asked.
fn ordered(operands: &[Operand], negates: bool) -> List<Operand> {
    let negated = |it: &Operand| Operand { is_negative: it.is_negative != negates, ..*it };
    let mut operands: List<_> = operands.iter().map(negated).collect();
    let first = operands.iter().position(|it| !it.is_negative).expect("some operand is added");
    operands[..=first].rotate_right(1);
    operands
}

/// `left` with `right` added or subtracted.
fn step(work: &Work, sum: &Sum, left: Value, right: Operand) -> Expression {
    let op = sum.subtract.filter(|_| right.is_negative).unwrap_or(sum.add);
    Expression { op, ty: work.function.type_of(left), args: smallvec::smallvec![left, right.value] }
}

/// Computes the sum of the [`ordered`] `operands` at the end of `block`.
fn combine(work: &mut Work, sum: &Sum, block: Block, operands: &[Operand]) -> Value {
    operands[1..].iter().fold(operands[0].value, |left, &right| {
        let inst = work.append(block, step(work, sum, left, right), Flags::NONE, sum.root);
        work.log.note(Change::Inserted, inst, sum.block, Some(block), [sum.root]);
        work.function.results(inst)[0]
    })
}

/// Makes the root of `sum` compute its operands as they are now. New parts go last in its block.
fn rebuild(work: &mut Work, sum: &Sum, because: Option<Inst>) {
    let operands = ordered(&sum.operands, false);
    let (&last, others) = operands.split_last().expect("a sum has operands");
    let left = combine(work, sum, sum.block, others);
    work.apply(sum.root, Reduced::Expression(step(work, sum, left, last), Flags::NONE), because);
}
