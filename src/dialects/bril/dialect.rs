//! What Bril's operations mean to the optimizer.

use super::alias::Access;
use super::opcode::{Opcode, mirrored};
use super::regions::{Region, pack};
use super::scalar::Scalar;
use super::summary::{Summaries, Summary};
use super::symbols::{Symbol, Symbols};
use super::syntax::Label;
use crate::{Block, Context, Dialect, Effects, Function, Op, Operation, Place, Simplified, Value};
use rustc_hash::FxHashMap;
use std::hash::Hash;

/// All of an instruction but its operands.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Operator {
    Plain(Opcode),
    /// A `div` or an `int2char` whose constant operand keeps it from failing.
    Safe(Opcode),
    Constant(Scalar),
    Call(Symbol, Summary),
    /// An `alloc`, with a number that no other one in the input has.
    Alloc(u32),
}

/// Numbers for values, counted from 0.
pub struct Interner<T> {
    items: Vec<T>,
    numbers: FxHashMap<T, u32>,
}

impl<T: Copy + Eq + Hash> Interner<T> {
    fn new() -> Self {
        Self { items: Vec::new(), numbers: FxHashMap::default() }
    }

    pub fn number(&mut self, item: T) -> u32 {
        *self.numbers.entry(item).or_insert_with(|| {
            self.items.push(item);
            self.items.len() as u32 - 1
        })
    }

    pub fn get(&self, number: u32) -> T {
        self.items[number as usize]
    }
}

/// The dialect of one function.
pub struct Bril<'a> {
    /// The operators whose keys come after those of the plain opcodes.
    operators: Interner<Operator>,
    pub accesses: Interner<Access>,
    pub summaries: &'a Summaries,
    pub symbols: &'a Symbols,
    /// The name of each of the input's values, and the label of each block but the entry, by index.
    pub names: Vec<Symbol>,
    pub labels: Vec<&'a Label>,
}

const PLAIN_KEYS: u32 = Opcode::ALL.len() as u32;

pub fn plain(opcode: Opcode) -> Op {
    Op::new(opcode as u32)
}

impl<'a> Bril<'a> {
    pub fn new(summaries: &'a Summaries, symbols: &'a Symbols) -> Self {
        let (names, labels) = Default::default();
        Self {
            operators: Interner::new(),
            accesses: Interner::new(),
            summaries,
            symbols,
            names,
            labels,
        }
    }

    pub fn label(&self, block: Block) -> Option<&'a Label> {
        self.labels.get(block.index().checked_sub(1)?).copied()
    }

    pub fn op(&mut self, operator: Operator) -> Op {
        match operator {
            Operator::Plain(opcode) => plain(opcode),
            _ => Op::new(PLAIN_KEYS + self.operators.number(operator)),
        }
    }

    pub fn operator(&self, op: Op) -> Operator {
        match op.key().checked_sub(PLAIN_KEYS) {
            Some(number) => self.operators.get(number),
            None => Operator::Plain(Opcode::ALL[op.key() as usize]),
        }
    }

    pub fn opcode(&self, op: Op) -> Opcode {
        match self.operator(op) {
            Operator::Plain(opcode) | Operator::Safe(opcode) => opcode,
            Operator::Constant(_) => Opcode::Const,
            Operator::Call(..) => Opcode::Call,
            Operator::Alloc(_) => Opcode::Alloc,
        }
    }

    pub fn constant(&mut self, cx: &mut Context<'_>, scalar: Scalar) -> Value {
        cx.constant(self.op(Operator::Constant(scalar)), pack(scalar.ty(), Region::SHARED))
    }

    /// The constant that `value` is, if it is one.
    pub fn scalar(&self, function: &Function, value: Value) -> Option<Scalar> {
        match self.operator(function.as_constant(value)?) {
            Operator::Constant(scalar) => Some(scalar),
            _ => None,
        }
    }

    pub fn int(&self, function: &Function, value: Value) -> Option<i64> {
        match self.scalar(function, value)? {
            Scalar::Int(int) => Some(int),
            _ => None,
        }
    }

    pub fn truth(&self, function: &Function, value: Value) -> Option<bool> {
        self.scalar(function, value).map(|scalar| scalar == Scalar::Bool(true))
    }

    /// The operation that gives `value`, and its operands.
    pub fn made_by<'f>(
        &self,
        function: &'f Function,
        value: Value,
    ) -> Option<(Opcode, &'f [Value])> {
        function.as_operation(value).map(|operation| (self.opcode(operation.op), operation.args))
    }
}

impl Dialect for Bril<'_> {
    fn effects(&self, op: Op) -> Effects {
        use Opcode::*;
        match self.operator(op) {
            Operator::Plain(Div | Int2char) => Effects::PURE.traps(),
            Operator::Plain(Load) => Effects::PURE.reads().traps(),
            Operator::Plain(Store | Free) => Effects::PURE.writes().traps(),
            Operator::Plain(Print | Ret) => Effects::PURE.observable(),
            // It changes no memory that exists, but one that is never freed is an error.
            Operator::Alloc(_) => Effects::PURE.unique().traps().observable(),
            Operator::Call(_, summary) => summary.effects(),
            Operator::Plain(_) | Operator::Safe(_) | Operator::Constant(_) => Effects::PURE,
        }
    }

    fn swapped(&self, op: Op) -> Option<Op> {
        match self.opcode(op) {
            opcode if opcode.commutes() => Some(op),
            opcode => {
                let (ty, relation) = opcode.comparison()?;
                Opcode::comparing(ty, mirrored(relation)).map(plain)
            }
        }
    }

    fn associative(&mut self, op: Op) -> Option<Op> {
        match self.opcode(op) {
            Opcode::Add | Opcode::Mul | Opcode::And | Opcode::Or => Some(op),
            Opcode::Sub => Some(plain(Opcode::Add)),
            _ => None,
        }
    }

    fn simplify(&mut self, cx: &mut Context<'_>, operation: Operation<'_>) -> Option<Simplified> {
        self.fold(cx, operation)
    }

    fn place(&mut self, function: &Function, access: Operation<'_>) -> Place {
        self.locate(function, access)
    }

    fn may_alias(&mut self, write: &Place, read: &Place) -> bool {
        self.access(write).zip(self.access(read)).is_none_or(|(a, b)| a.may_overlap(&b))
    }

    /// Bril never reuses storage, and a `free` counts as a write, so the order does not matter.
    fn may_overwrite(&mut self, write: &Place, read: &Place) -> bool {
        self.may_alias(write, read)
    }

    fn forward(
        &mut self,
        cx: &mut Context<'_>,
        write: Operation<'_>,
        read: Operation<'_>,
    ) -> Option<Simplified> {
        let reloads = (write.op, read.op) == (plain(Opcode::Store), plain(Opcode::Load))
            && self.cell(cx, write.args[0]) == self.cell(cx, read.args[0]);
        reloads.then(|| Simplified::Value(write.args[1]))
    }

    fn taken_edge(&mut self, function: &Function, branch: Operation<'_>) -> Option<usize> {
        let condition = branch.args.first().filter(|_| branch.op == plain(Opcode::Br))?;
        self.truth(function, *condition).map(|truth| usize::from(!truth))
    }

    fn edge_value(
        &mut self,
        cx: &mut Context<'_>,
        branch: Operation<'_>,
        edge: usize,
    ) -> Option<Value> {
        (branch.op == plain(Opcode::Br)).then(|| self.constant(cx, Scalar::Bool(edge == 0)))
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
        let truth = self.implied(cx, known, self.truth(cx, result)?, asked)?;
        Some(self.constant(cx, Scalar::Bool(truth)))
    }

    fn is_constant_instruction(&self, op: Op) -> bool {
        matches!(self.operator(op), Operator::Constant(_))
    }

    fn is_exact(&self, constant: Op) -> bool {
        // NaNs differ in their bits, but not in what a program can see.
        !matches!(self.operator(constant), Operator::Constant(Scalar::Float(_)))
    }

    fn jumps_cost(&self) -> bool {
        true
    }

    fn value_name(&self, value: Value) -> Option<String> {
        self.names.get(value.index()).map(|&name| self.symbols[name].to_owned())
    }

    fn block_name(&self, block: Block) -> Option<String> {
        self.label(block).map(|label| format!(".{}", &self.symbols[label.name]))
    }

    fn describe(&self, op: Op) -> String {
        match self.operator(op) {
            Operator::Constant(scalar) => scalar.to_string(),
            Operator::Call(callee, _) => format!("call @{}", &self.symbols[callee]),
            _ => self.opcode(op).name().to_owned(),
        }
    }
}
