//! LLVM's [`Dialect`]: what its instructions mean, by the Language Reference.

mod alias;
mod basis;
mod compare;
mod effects;
mod facts;
mod fold;
mod forward;
mod linear;
mod locate;
mod machine;
mod scopes;
mod simplify;
mod speculate;
mod writes;

use super::analysis::World;
use super::analysis::flow::{Escapes, Flow};
use super::body::{Body, Instruction};
use super::intrinsics::Intrinsic;
use super::operator::{Key, Note, Opcode, Operator, Promises, outcome};
use super::promises::event;
use super::read::symbols::Header;
use super::syntax::attributes::mark;
use super::syntax::constant::Constant;
use super::syntax::types::Ty;
use super::table::{Map, Table};
use super::write::print::describe;
use crate::{
    Block, Context, Cost, Definition, Dialect, Effects, Evidence, Flags, Function, Inst, Machine,
    Op, Operation, Place, Simplified, Type, Value,
};

/// The dialect for one function.
pub struct Meaning<'a, 'w> {
    pub world: &'w World<'a, 'w>,
    pub header: &'w Header<'a>,
    pub body: &'w mut Body<'a>,
    pub flow: &'w Flow,
    /// The local that each value stands for, up to those that the optimizer adds.
    pub locals: Vec<u32>,
    escapes: Escapes<'w>,
    /// What [`find_late_escapes`](Self::find_late_escapes) gave.
    late_escapes: Vec<(u64, u32)>,
    scopes: scopes::Scopes,
    has_private: bool,
    /// Whether `llvm.stackrestore` may free stack slots.
    restores_stack: bool,
    /// Whether the floating-point environment may change or be tested while the function runs.
    is_strict: bool,
    /// The effects of each instruction that is equal to no other, by its position.
    sites: Vec<Effects>,
    /// The calls that are computations: each one's list of notes and effects.
    signatures: Table<(u32, Effects)>,
    /// For each of those, the position of one such call.
    models: Vec<u32>,
    accesses: Table<alias::Access>,
    /// For a `switch` and a constant, the edge.
    cases: Map<(u32, Option<u32>), usize>,
}

impl<'a, 'w> Meaning<'a, 'w> {
    pub fn new(
        world: &'w World<'a, 'w>,
        header: &'w Header<'a>,
        body: &'w mut Body<'a>,
        flow: &'w Flow,
    ) -> Self {
        let escapes = flow.escapes(world);
        let is_float =
            |call| world.contagion.of(world.symbols, call) & mark::FLOAT_ENVIRONMENT != 0;
        let mut meaning = Self {
            late_escapes: Vec::new(),
            scopes: scopes::Scopes::new(world, body),
            restores_stack: body
                .calls
                .iter()
                .any(|it| it.intrinsic == Some(Intrinsic::StackRestore)),
            is_strict: header.attributes.has(mark::STRICT_FP) || body.calls.iter().any(is_float),
            world,
            header,
            has_private: basis::has_private(world, header, body, &escapes),
            locals: Vec::with_capacity(body.local_count()),
            escapes,
            sites: vec![Effects::ANY; body.instructions.len()],
            signatures: Table::default(),
            models: Vec::new(),
            accesses: alias::new_accesses(body.instructions.len()),
            cases: Map::default(),
            body,
            flow,
        };
        meaning.late_escapes = meaning.find_late_escapes();
        meaning
    }

    #[inline]
    pub fn operator(&self, op: Op) -> Option<Operator> {
        self.body.tables.operator(op)
    }

    /// The instruction that `op` stands for, if it is equal to no other.
    #[inline]
    pub fn site(&self, op: Op) -> Option<&Instruction> {
        let Key::Site(position) = op.into() else { return None };
        Some(&self.body.instructions[position as usize])
    }

    /// The number of the list of notes that spells the call `operator`.
    pub fn signature(&self, operator: Operator) -> u32 {
        self.signatures[operator.detail as u32].0
    }

    /// A call that `operator` stands for.
    fn model(&self, operator: Operator) -> &Instruction {
        &self.body.instructions[self.models[operator.detail as usize] as usize]
    }

    #[inline]
    pub fn constant(&self, function: &Function, value: Value) -> Option<&Constant<'a>> {
        let Key::Constant(number) = function.as_constant(value)?.into() else { return None };
        Some(&self.body.tables.constants[number].1)
    }

    /// The value of an integer constant that fits 64 bits, read as signed.
    #[inline]
    fn int(&self, function: &Function, value: Value) -> Option<i64> {
        let &Constant::Int(value) = self.constant(function, value)? else { return None };
        Some(value)
    }

    /// The computation whose result is `value`.
    #[inline(always)]
    fn computed<'f>(
        &self,
        function: &'f Function,
        value: Value,
    ) -> Option<(Operator, &'f [Value])> {
        let operation = function.as_operation(value)?;
        Some((self.operator(operation.op)?, operation.args))
    }

    fn make(&mut self, cx: &mut Context<'_>, ty: Ty, constant: Constant<'a>) -> Value {
        let number = self.body.tables.constants.intern((ty, constant));
        cx.constant(Key::Constant(number).into(), ty.into())
    }

    fn truth(&mut self, cx: &mut Context<'_>, holds: bool) -> Value {
        cx.constant(Key::Constant(holds.into()).into(), Ty::BOOL.into())
    }

    /// A computation that promises nothing.
    fn plain(&mut self, function: &Function, operator: Operator, args: &[Value]) -> Simplified {
        let op = self.body.tables.op(operator.opcode, operator.ty, operator.detail);
        let args = args.iter().map(|&arg| current(function, arg)).collect();
        Simplified::Operation(op, args, Flags::NONE)
    }

    fn is_null_valid(&self) -> bool {
        self.header.attributes.has(mark::NULL_IS_VALID)
    }
}

#[inline]
pub fn type_of(function: &Function, value: Value) -> Ty {
    Ty(function.type_of(value).key())
}

/// The value that stands for `value` now. Other instructions' operands may lag behind.
#[inline]
pub fn current(function: &Function, value: Value) -> Value {
    let found = match function.definition(value) {
        Definition::Parameter(position) => function.parameters().get(position as usize),
        Definition::Phi(block, position) => function.phis(block).get(position as usize),
        Definition::Result(inst) => function.results(inst).first(),
        _ => None,
    };
    found.copied().unwrap_or(value)
}

#[inline]
fn is_same(function: &Function, a: Value, b: Value) -> bool {
    a == b
        || function.definition(a) == function.definition(b)
            && !matches!(function.definition(a), Definition::Several | Definition::Undefined)
}

impl Dialect for Meaning<'_, '_> {
    #[inline]
    fn effects(&self, op: Op) -> Effects {
        match op.into() {
            Key::Operator(number) => self.operator_effects(self.body.tables.operators[number]),
            Key::Site(position) => self.sites[position as usize],
            Key::Constant(_) => Effects::PURE,
        }
    }

    fn swapped(&self, op: Op) -> Option<Op> {
        use Opcode::*;
        let operator = self.operator(op)?;
        match operator.opcode {
            Add | Mul | And | Or | Xor | FAdd | FMul => Some(op),
            ICmp | FCmp => {
                let detail = outcome::swapped(operator.detail as u8).into();
                let number = self.body.tables.operators.find(&Operator { detail, ..operator })?;
                Some(Key::Operator(number).into())
            }
            Call => {
                let commutes = self.folded_intrinsic(operator)?.commutes();
                let essence = &self.body.tables.notes[self.signature(operator)];
                (commutes && !essence.iter().any(Note::is_of_argument)).then_some(op)
            }
            _ => None,
        }
    }

    fn associative(&mut self, op: Op) -> Option<Op> {
        use Opcode::*;
        let Operator { opcode, ty, .. } = self.operator(op)?;
        match opcode {
            Add | Mul | And | Or | Xor => Some(op),
            Sub => Some(self.body.tables.op(Add, ty, 0)),
            _ => None,
        }
    }

    fn select(&mut self, op: Op, ty: Type) -> Option<Op> {
        // A vector's lanes may each have their own condition.
        let select = self.operator(op).filter(|it| it.opcode == Opcode::Select)?;
        let is_whole = self.body.tables.types.shape(select.ty).is_none() && self.can_join(ty);
        is_whole.then(|| self.body.tables.op(Opcode::Select, Ty(ty.key()), 0))
    }

    fn simplify(&mut self, cx: &mut Context<'_>, operation: Operation<'_>) -> Option<Simplified> {
        self.simplify_operation(cx, self.operator(operation.op)?, operation)
    }

    fn merge(&mut self, a: Flags, b: Flags) -> Flags {
        let tables = &self.body.tables;
        if a == b && tables.promised(a).notes.is_none() {
            return a;
        }
        let (a, b) = (tables.promised(a), tables.promised(b));
        let mut notes = tables.listed(a.notes).to_vec();
        notes.retain(|note| note.survives(event::MERGED) && tables.listed(b.notes).contains(note));
        let both = Promises {
            keywords: a.keywords & b.keywords,
            align: a.align.min(b.align),
            tag: self.world.tbaa.merge(a.tag, b.tag),
            notes: self.body.tables.list(notes),
        };
        self.body.tables.flags(both.after(event::MERGED))
    }

    fn place(&mut self, function: &Function, access: Operation<'_>) -> Place {
        self.place_of(function, access)
    }

    #[inline]
    fn may_alias(&mut self, write: &Place, read: &Place) -> bool {
        self.may_change(write, read)
    }

    fn may_overwrite(&mut self, write: &Place, read: &Place) -> bool {
        self.may_reuse(write, read)
    }

    fn forward(
        &mut self,
        cx: &mut Context<'_>,
        write: Operation<'_>,
        read: Operation<'_>,
    ) -> Option<Simplified> {
        self.forward_store(cx, write, read)
    }

    fn forward_writes(
        &mut self,
        cx: &mut Context<'_>,
        writes: &[Inst],
        read: Operation<'_>,
    ) -> Option<Simplified> {
        self.forward_from_writes(cx, writes, read)
    }

    fn forward_read(
        &mut self,
        cx: &mut Context<'_>,
        earlier: Value,
        read: Operation<'_>,
    ) -> Option<Simplified> {
        self.forward_load(cx, earlier, read)
    }

    fn speculate(
        &mut self,
        function: &Function,
        computation: Operation<'_>,
        evidence: &Evidence,
    ) -> Option<Flags> {
        self.speculated_flags(function, computation, evidence)
    }

    fn assumed(&mut self, cx: &mut Context<'_>, op: Op) -> Option<Value> {
        let call =
            self.body.call(self.site(op)?).filter(|it| it.intrinsic == Some(Intrinsic::Hint))?;
        (self.world.symbols[call.callee?].spelling == b"@llvm.assume").then(|| self.truth(cx, true))
    }

    fn taken_edge(&mut self, function: &Function, branch: Operation<'_>) -> Option<usize> {
        self.settled_edge(function, branch)
    }

    fn edge_value(
        &mut self,
        cx: &mut Context<'_>,
        branch: Operation<'_>,
        edge: usize,
    ) -> Option<Value> {
        self.value_on_edge(cx, branch, edge)
    }

    fn equalities(
        &mut self,
        cx: &mut Context<'_>,
        known: Operation<'_>,
        result: Value,
        equal: &mut Vec<(Value, Value)>,
    ) {
        self.add_equalities(cx, known, result, equal);
    }

    fn decide(
        &mut self,
        cx: &mut Context<'_>,
        known: Operation<'_>,
        result: Value,
        asked: Operation<'_>,
    ) -> Option<Value> {
        let holds = self.implied(cx, known, self.int(cx, result)? != 0, asked)?;
        Some(self.truth(cx, holds))
    }

    fn is_exact(&self, constant: Op) -> bool {
        let Key::Constant(number) = constant.into() else { return false };
        matches!(self.body.tables.constants[number].1, Constant::Int(_) | Constant::Wide(_))
    }

    fn machine(&self) -> Option<&dyn Machine> {
        Some(self)
    }

    fn cost(&self, op: Op) -> Cost {
        use Opcode::*;
        match self.operator(op).map(|operator| operator.opcode) {
            Some(Offset | PtrToInt | PtrToAddr | IntToPtr) => Cost::Free,
            Some(ICmp | FCmp) => Cost::FusesWithBranch,
            Some(Index | Gep) => Cost::FusesWithAccess,
            _ => Cost::Normal,
        }
    }

    fn can_join(&self, ty: Type) -> bool {
        self.body.tables.types.can_join(Ty(ty.key()))
    }

    fn describe(&self, op: Op) -> String {
        describe(self, op)
    }

    fn value_name(&self, value: Value) -> Option<String> {
        let local = *self.locals.get(value.index())? as usize;
        let spelling = match self.body.definition(local) {
            Some(instruction) => instruction.spelling(self.world.text),
            None => self.header.parameters[local].spelling,
        };
        (!spelling.is_empty()).then(|| String::from_utf8_lossy(spelling).into_owned())
    }

    fn block_name(&self, block: Block) -> Option<String> {
        Some(format!("%{}", self.body.blocks.get(block.index())?.name))
    }
}
