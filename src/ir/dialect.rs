//! The trait through which a client says what its operators mean.

use super::{Block, Effects, Flags, Function, Inst, Machine, Op, Place, Type, Value};

/// An operator with its operands. It need not stand anywhere in the function.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Operation<'a> {
    /// The operator.
    pub op: Op,
    /// The operands.
    pub args: &'a [Value],
    /// What it promises.
    pub flags: Flags,
}

impl<'a> Operation<'a> {
    /// An operation with the given parts.
    #[inline]
    pub fn new(op: Op, args: &'a [Value], flags: Flags) -> Self {
        Self { op, args, flags }
    }
}

/// A simpler way to get a computation's result, made of values that exist wherever it stands.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Simplified {
    /// The result is this value or constant, and nothing traps.
    Value(Value),
    /// The result is that of this computation, which costs no more, reads no memory and traps in
    /// the same cases.
    Operation(Op, Vec<Value>, Flags),
}

/// What it costs to compute a value anew, against keeping it in a register.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Cost {
    /// Nothing, as with an address at a constant offset. It is not carried through φs.
    Free,
    /// Less than keeping it when a branch is its only use, as with a comparison.
    FusesWithBranch,
    /// Less than keeping it, as with an indexed address. It leaves loops, but is not moved to meet
    /// an equal one.
    FusesWithAccess,
    /// More than keeping it.
    #[default]
    Normal,
}

/// The reads and writes around a point, which may show that a read cannot fail there.
///
/// Only a write whose [`Place`] has no size is taken to free memory.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Evidence {
    /// Accesses that run whenever the point is reached, to memory that is valid at the point too.
    pub current: Vec<Inst>,
    /// Accesses that have run on every path to the point. Their memory may have been freed since.
    pub past: Vec<Inst>,
    /// Whether nothing can have been freed since the function was entered.
    pub is_nothing_freed: bool,
}

/// The function as a dialect sees it while folding: it can be read, and can gain constants.
#[derive(Debug)]
pub struct Context<'a>(pub(crate) &'a mut Function);

impl<'a> Context<'a> {
    /// A view of `function`, with which a client can test its own [`Dialect::simplify`] and the
    /// other methods that take one.
    pub fn new(function: &'a mut Function) -> Self {
        Self(function)
    }

    /// The value of the constant `op`: see [`Function::constant`].
    pub fn constant(&mut self, op: Op, ty: Type) -> Value {
        self.0.constant(op, ty)
    }
}

impl std::ops::Deref for Context<'_> {
    type Target = Function;
    #[inline]
    fn deref(&self) -> &Function {
        self.0
    }
}

/// What a client's operators mean.
///
/// Only [`effects`](Self::effects) is required. Each default is safe, and each method that a
/// dialect adds lets more be removed.
///
/// Methods that are given the function may follow operands with [`Function::definition`]. What
/// they learn must not be kept from one call to the next, since the function changes in between,
/// and must not rest on other instructions' flags, since merging weakens those. The flags in an
/// access's address are the exception, if their breach would make that access undefined.
#[allow(unused_variables)]
pub trait Dialect {
    /// What `op` may do. It is asked of terminators too.
    fn effects(&self, op: Op) -> Effects;

    /// The operator that gives the same result with the first two operands exchanged: `op` itself
    /// if it commutes, `>` for `<`.
    fn swapped(&self, op: Op) -> Option<Op> {
        None
    }

    /// `op` itself if it is associative and commutative on values of one type. For a subtraction,
    /// the addition that it undoes. Regrouped operations get [`Flags::NONE`].
    fn associative(&mut self, op: Op) -> Option<Op> {
        None
    }

    /// If `op` gives its second operand or its third, as its first decides, the operator that makes
    /// the same choice between values of type `ty`.
    fn select(&mut self, op: Op, ty: Type) -> Option<Op> {
        None
    }

    /// Folds constants, applies identities and picks canonical forms, for a computation with one
    /// result. It is applied again to what it returns, so it must come to rest.
    fn simplify(&mut self, cx: &mut Context<'_>, operation: Operation<'_>) -> Option<Simplified> {
        None
    }

    /// What is left of two equal computations' promises when one stands in for both.
    fn merge(&mut self, a: Flags, b: Flags) -> Flags {
        if a == b { a } else { Flags::NONE }
    }

    /// Where a computation that reads memory reads, or where any other instruction writes.
    fn place(&mut self, function: &Function, access: Operation<'_>) -> Place {
        Place::anywhere()
    }

    /// Whether a write may change what a later read gives, or make it trap.
    ///
    /// The places come from [`place`](Self::place). A value that both bases are computed from is
    /// the same at both: it never belongs to two iterations of a loop.
    fn may_alias(&mut self, write: &Place, read: &Place) -> bool {
        true
    }

    /// Whether a write may change, reuse or free what an *earlier* read has read, so that the read
    /// cannot move down past it.
    ///
    /// This is not [`may_alias`](Self::may_alias) turned round. That may answer no because a
    /// later read of the same storage would be undefined, as after a write of another type. An
    /// earlier read is defined all the same. Only ranges from one base are told apart without
    /// asking, and the default tells distinct objects apart too.
    fn may_overwrite(&mut self, write: &Place, read: &Place) -> bool {
        !write.is_in_other_object(read)
    }

    /// What `read` gives when `write` is the last write that may alias it.
    fn forward(
        &mut self,
        cx: &mut Context<'_>,
        write: Operation<'_>,
        read: Operation<'_>,
    ) -> Option<Simplified> {
        None
    }

    /// What `read` gives after several writes, where [`forward`](Self::forward) has no answer.
    ///
    /// The first of `writes` is the last that may alias the read, and each of the others ran just
    /// before the one that it follows in the list. With none, nothing has changed what is read
    /// since the instruction that gave its place's base, such as an allocation.
    fn forward_writes(
        &mut self,
        cx: &mut Context<'_>,
        writes: &[Inst],
        read: Operation<'_>,
    ) -> Option<Simplified> {
        None
    }

    /// What `read` gives when another read, of the same memory, has given `earlier`: the same bytes
    /// by another address, or a part of them. The other read's flags are then merged with its own.
    fn forward_read(
        &mut self,
        cx: &mut Context<'_>,
        earlier: Value,
        read: Operation<'_>,
    ) -> Option<Simplified> {
        None
    }

    /// If `computation` cannot fail at a point where the input may not run it, the flags that it
    /// may keep there. It is asked only [with speculation](crate::Options::with_speculation).
    fn speculate(
        &mut self,
        function: &Function,
        computation: Operation<'_>,
        evidence: &Evidence,
    ) -> Option<Flags> {
        None
    }

    /// The constant that the operand of `op` equals once that has run. It is asked of instructions
    /// with one operand and no result.
    fn assumed(&mut self, cx: &mut Context<'_>, op: Op) -> Option<Value> {
        None
    }

    /// Which of its edges a pure terminator takes, if its operands settle that. A branch's
    /// condition is its first operand.
    fn taken_edge(&mut self, function: &Function, branch: Operation<'_>) -> Option<usize> {
        None
    }

    /// The constant that a terminator's first operand equals when it takes its `edge`th edge.
    fn edge_value(
        &mut self,
        cx: &mut Context<'_>,
        branch: Operation<'_>,
        edge: usize,
    ) -> Option<Value> {
        None
    }

    /// Adds the pairs of values that are interchangeable once `known` has given the constant
    /// `result`, such as the operands of an integer comparison that found them equal.
    fn equalities(
        &mut self,
        cx: &mut Context<'_>,
        known: Operation<'_>,
        result: Value,
        equal: &mut Vec<(Value, Value)>,
    ) {
    }

    /// The constant that `asked` gives once `known` has given the constant `result`, as `x < 9`
    /// does after `x < 5`. The two share an operand.
    fn decide(
        &mut self,
        cx: &mut Context<'_>,
        known: Operation<'_>,
        result: Value,
        asked: Operation<'_>,
    ) -> Option<Value> {
        None
    }

    /// Whether `op` is a constant that takes an instruction to make.
    ///
    /// Such an instruction has no operands. It is treated as [`Function::constant`] while the
    /// optimizer works, and the result defines it again ahead of its uses, outside loops.
    fn is_constant_instruction(&self, op: Op) -> bool {
        false
    }

    /// Whether `constant` is one definite value, which no other exact constant of its type equals.
    /// The checker refutes a result only by a difference between such constants or effects.
    fn is_exact(&self, constant: Op) -> bool {
        false
    }

    /// The prices by which the optimizer decides what pays. With none, all that can go does.
    fn machine(&self) -> Option<&dyn Machine> {
        None
    }

    /// Which computations are so cheap that motion need not try them.
    fn cost(&self, op: Op) -> Cost {
        Cost::Normal
    }

    /// Whether a jump to any block but the next costs an instruction that no later pass removes.
    fn jumps_cost(&self) -> bool {
        false
    }

    /// Whether values of type `ty` can pass through a φ.
    fn can_join(&self, ty: Type) -> bool {
        true
    }

    /// How `op` reads in remarks and pictures. An operator's operands follow it, as in `add a, b`.
    /// A constant stands as an operand, so it is best short: `7`.
    fn describe(&self, op: Op) -> String {
        format!("op{}", op.key())
    }

    /// The name of a parameter or variable in remarks and pictures, with its sigil: `%sum`. It is
    /// asked only about values that the client added, and only if the options or a log want either.
    fn value_name(&self, value: Value) -> Option<String> {
        None
    }

    /// The name of a block that the client added, as [`value_name`](Self::value_name) is a value's.
    fn block_name(&self, block: Block) -> Option<String> {
        None
    }
}
