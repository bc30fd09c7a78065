//! A function's data, and the ways to read it.

use super::{
    Arena, Block, Edge, Effects, Error, Flags, Inst, Map, Op, Operation, Trail, Trails, Type, Value,
};
use smallvec::SmallVec;

pub(crate) type Values = SmallVec<[Value; 4]>;

/// `values`, each put through `map`. Nearly all lists are short enough to need no loop or call.
#[inline(always)]
pub(crate) fn map_values(values: &[Value], mut map: impl FnMut(Value) -> Value) -> Values {
    match *values {
        [] => Values::new(),
        [a] => Values::from_buf_and_len([map(a); 4], 1),
        [a, b] => Values::from_buf_and_len([map(a), map(b), b, b], 2),
        _ => values.iter().map(|&value| map(value)).collect(),
    }
}

#[inline(always)]
pub(crate) fn copy_values(values: &[Value]) -> Values {
    if values.len() > 2 { Values::from_slice(values) } else { map_values(values, |value| value) }
}

/// What kind of instruction an [`Inst`] is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum InstKind {
    /// One of the dialect's operators.
    Operation,
    /// A trivial assignment of its one operand to its one result.
    Copy,
    /// A terminator that takes its one edge.
    Jump,
    /// One of the dialect's terminators, with any number of edges.
    Terminator,
}

/// Where a value comes from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Definition {
    /// The function's parameter at this position.
    Parameter(u32),
    /// A constant.
    Constant(Op),
    /// Nothing assigns it.
    Undefined,
    /// The φ at this position of this block.
    Phi(Block, u32),
    /// A result of this instruction.
    Result(Inst),
    /// It is assigned in several places, so the function is not in SSA form.
    Several,
}

#[derive(Clone)]
pub(crate) struct ValueData {
    pub ty: Type,
    pub definition: Definition,
    pub origin: Value,
    /// The value that the optimizer made this one a version or a copy of.
    #[cfg(feature = "explain")]
    pub model: Option<Value>,
    /// The value that has taken its place everywhere. Uses are rewritten lazily.
    pub replacement: Option<Value>,
}

pub(crate) struct InstData {
    pub kind: InstKind,
    pub op: Op,
    pub flags: Flags,
    /// The dialect's answer for `op`, noted when optimization starts.
    pub effects: Effects,
    pub args: Values,
    pub results: Values,
    /// `None` once removed. Its block's list may hold it until the next sweep.
    pub block: Option<Block>,
    pub origin: Option<Inst>,
}

// The derived form copies each list by a general loop, which is slow for the usual one or two.
impl Clone for InstData {
    #[inline]
    fn clone(&self) -> Self {
        Self { args: copy_values(&self.args), results: copy_values(&self.results), ..*self }
    }
}

#[derive(Clone, Default)]
pub(crate) struct BlockData {
    pub phis: Values,
    pub insts: SmallVec<[Inst; 4]>,
    pub terminator: Option<Inst>,
    pub inedges: SmallVec<[Edge; 4]>,
    pub outedges: SmallVec<[Edge; 4]>,
    pub origin: Option<Block>,
    /// The removed branches that were passed in the blocks merged into it.
    pub trail: Option<Trail>,
    pub pinned: bool,
    pub is_cold: bool,
    /// How often it runs for one call, once that was estimated. Edits keep it up to date, so that
    /// estimates from before and after them can be compared.
    pub frequency: f32,
}

#[derive(Clone)]
pub(crate) struct EdgeData {
    pub source: Block,
    pub target: Block,
    pub args: Values,
    pub pinned: bool,
    /// Its position among its target's inedges.
    pub slot: u32,
    /// The removed branches that are passed on it.
    pub trail: Option<Trail>,
    /// The client's weight.
    pub weight: Option<std::num::NonZeroU32>,
    /// The share of its source's frequency that takes it.
    pub probability: f32,
}

/// A control flow graph of instructions whose meaning a [`Dialect`](crate::Dialect) gives.
///
/// A variable may be assigned any number of times, or the function may be in SSA form. φs are
/// block parameters: each edge carries one input for each φ of its target.
///
/// Building never panics: a wrong call is remembered, and [`verify`](Self::verify) and
/// [`optimize`](crate::optimize) report it. Handles stay valid through optimization. The methods
/// that read panic on a handle that this function did not give out.
#[derive(Clone)]
pub struct Function {
    pub(crate) values: Arena<Value, ValueData>,
    pub(crate) insts: Arena<Inst, InstData>,
    pub(crate) blocks: Arena<Block, BlockData>,
    pub(crate) edges: Arena<Edge, EdgeData>,
    pub(crate) parameters: Vec<Value>,
    /// The blocks that are part of the function, entry first.
    pub(crate) layout: Vec<Block>,
    pub(crate) constants: Map<(Option<Op>, Type), Value>,
    pub(crate) fault: Option<Error>,
    pub(crate) trails: Trails,
}

impl Function {
    /// The block where the function starts. It has no φs and no inedges.
    #[inline]
    pub fn entry(&self) -> Block {
        self.layout[0]
    }

    /// The blocks in the order to write them, entry first.
    #[inline]
    pub fn blocks(&self) -> &[Block] {
        &self.layout
    }

    /// The parameters, in order.
    #[inline]
    pub fn parameters(&self) -> &[Value] {
        &self.parameters
    }

    /// The values that `block`'s φs define.
    #[inline]
    pub fn phis(&self, block: Block) -> &[Value] {
        &self.blocks[block].phis
    }

    /// The instructions of `block` in order, without its terminator.
    #[inline]
    pub fn insts(&self, block: Block) -> &[Inst] {
        &self.blocks[block].insts
    }

    /// The terminator of `block`.
    ///
    /// # Panics
    /// If it has none yet. In a function that verifies, every block has one.
    #[inline]
    pub fn terminator(&self, block: Block) -> Inst {
        self.blocks[block].terminator.expect("the block has a terminator")
    }

    /// The edges that enter `block`, in no particular order.
    #[inline]
    pub fn inedges(&self, block: Block) -> &[Edge] {
        &self.blocks[block].inedges
    }

    /// The edges of `block`'s terminator, in the order that they were added.
    #[inline]
    pub fn outedges(&self, block: Block) -> &[Edge] {
        &self.blocks[block].outedges
    }

    /// The block that `edge` leaves.
    #[inline]
    pub fn source(&self, edge: Edge) -> Block {
        self.edges[edge].source
    }

    /// The block that `edge` enters.
    #[inline]
    pub fn target(&self, edge: Edge) -> Block {
        self.edges[edge].target
    }

    /// What `edge` gives to each φ of its target.
    #[inline]
    pub fn edge_args(&self, edge: Edge) -> &[Value] {
        &self.edges[edge].args
    }

    /// What kind of instruction `inst` is.
    #[inline]
    pub fn kind(&self, inst: Inst) -> InstKind {
        self.insts[inst].kind
    }

    /// The operator, operands and flags of `inst`. A copy's or a jump's operator means nothing.
    #[inline]
    pub fn operation(&self, inst: Inst) -> Operation<'_> {
        let data = &self.insts[inst];
        Operation::new(data.op, &data.args, data.flags)
    }

    /// The values that `inst` assigns.
    #[inline]
    pub fn results(&self, inst: Inst) -> &[Value] {
        &self.insts[inst].results
    }

    /// The block that holds `inst`, or `None` if it was removed.
    #[inline]
    pub fn block_of(&self, inst: Inst) -> Option<Block> {
        self.insts[inst].block
    }

    /// The type of `value`.
    #[inline]
    pub fn type_of(&self, value: Value) -> Type {
        self.values[value].ty
    }

    /// Where `value` comes from.
    #[inline]
    pub fn definition(&self, value: Value) -> Definition {
        self.values[self.resolve(value)].definition
    }

    /// The constant that `value` is, if it is one.
    #[inline]
    pub fn as_constant(&self, value: Value) -> Option<Op> {
        match self.definition(value) {
            Definition::Constant(op) => Some(op),
            _ => None,
        }
    }

    /// The dialect's operation whose only result is `value`, if there is one.
    #[inline]
    pub fn as_operation(&self, value: Value) -> Option<Operation<'_>> {
        let Definition::Result(inst) = self.definition(value) else { return None };
        let data = &self.insts[inst];
        (data.kind == InstKind::Operation && data.results.len() == 1).then(|| self.operation(inst))
    }

    /// The client's instruction that `inst` is, or was copied or rewritten from. Its operator may
    /// differ. Jumps, copies and constants that the optimizer added may have none.
    #[inline]
    pub fn inst_origin(&self, inst: Inst) -> Option<Inst> {
        self.insts[inst].origin
    }

    /// The client's block that `block` is or was copied from. Landing pads and split edges have
    /// none.
    #[inline]
    pub fn block_origin(&self, block: Block) -> Option<Block> {
        self.blocks[block].origin
    }

    /// The client's value that `value` is best named after. Several values may share one.
    #[inline]
    pub fn value_origin(&self, value: Value) -> Value {
        self.values[value].origin
    }

    /// The value that stands for `value` now.
    #[inline]
    pub(crate) fn resolve(&self, mut value: Value) -> Value {
        while let Some(next) = self.values[value].replacement {
            value = next;
        }
        value
    }

    /// The block that defines a value in SSA form. Parameters and constants have none.
    #[inline]
    pub(crate) fn defining_block(&self, value: Value) -> Option<Block> {
        match self.values[value].definition {
            Definition::Phi(block, _) => Some(block),
            Definition::Result(inst) => self.insts[inst].block,
            _ => None,
        }
    }

    #[inline]
    pub(crate) fn frequency(&self, block: Block) -> f32 {
        self.blocks[block].frequency
    }

    #[inline]
    pub(crate) fn edge_frequency(&self, edge: Edge) -> f32 {
        self.frequency(self.source(edge)) * self.edges[edge].probability
    }

    /// If `value` is a φ, its inputs, each with its edge.
    #[inline]
    pub(crate) fn phi_inputs(&self, value: Value) -> impl Iterator<Item = (Edge, Value)> {
        let (edges, position) = match self.values[value].definition {
            Definition::Phi(block, position) => (self.inedges(block), position as usize),
            _ => (&[][..], 0),
        };
        edges.iter().map(move |&edge| (edge, self.edge_args(edge)[position]))
    }

    pub(crate) fn successors(&self, block: Block) -> impl DoubleEndedIterator<Item = Block> {
        self.outedges(block).iter().map(|&edge| self.target(edge))
    }

    pub(crate) fn predecessors(&self, block: Block) -> impl DoubleEndedIterator<Item = Block> {
        self.inedges(block).iter().map(|&edge| self.source(edge))
    }

    /// The instructions of `block`, then its terminator.
    pub(crate) fn all_insts(&self, block: Block) -> impl DoubleEndedIterator<Item = Inst> {
        let data = &self.blocks[block];
        data.insts.iter().copied().chain(data.terminator)
    }

    /// The instruction at `index` in `block`. The terminator follows the others.
    #[inline]
    pub(crate) fn inst_at(&self, block: Block, index: usize) -> Inst {
        self.insts(block).get(index).copied().unwrap_or_else(|| self.terminator(block))
    }

    /// Visits [`all_insts`](Self::all_insts) in one loop. A chain of iterators is slower.
    #[inline(always)]
    pub(crate) fn each_inst(&self, block: Block, mut visit: impl FnMut(Inst, &InstData)) {
        let (insts, terminator) = (self.insts(block), self.terminator(block));
        for index in 0..=insts.len() {
            let inst = insts.get(index).copied().unwrap_or(terminator);
            visit(inst, &self.insts[inst]);
        }
    }

    /// The computations that have operands, which leaves out constants.
    pub(crate) fn count_computations(&self) -> usize {
        let all = self.insts.items().iter();
        all.filter(|data| data.block.is_some() && data.is_computation() && !data.args.is_empty())
            .count()
    }

    /// Logs a pass over the whole function, for the benchmark of the phases to count.
    #[inline]
    pub(crate) fn trace_pass(&self, name: &str) {
        let (blocks, instructions) = (self.layout.len(), self.insts.len());
        tracing::trace!(target: "rwz::visits", blocks, instructions, "{name}");
    }

    /// Visits every operand in `block` and on its outedges.
    #[inline]
    pub(crate) fn each_use(&self, block: Block, mut visit: impl FnMut(Value)) {
        self.each_inst(block, |_, data| data.args.iter().for_each(|&arg| visit(arg)));
        for &edge in self.outedges(block) {
            self.edge_args(edge).iter().for_each(|&arg| visit(arg));
        }
    }

    /// Whether `block` is known by its address, or holds an instruction that must stay first.
    pub(crate) fn is_pinned(&self, block: Block) -> bool {
        let first = self.all_insts(block).next();
        self.blocks[block].pinned || first.is_some_and(|inst| self.insts[inst].effects.is_pinned())
    }

    #[inline]
    pub(crate) fn ends_in_jump(&self, block: Block) -> bool {
        self.kind(self.terminator(block)) == InstKind::Jump
    }
}
