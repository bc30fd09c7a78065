//! A second dialect, built straight through the builder, with all that Bril lacks: SSA form,
//! many-way branches, parallel and pinned edges, terminators with results, several results, flags,
//! undefined behaviour, and a type that cannot pass through a φ.

mod edit;
mod fill;
mod form;
pub mod judge;
pub mod listing;
pub mod plan;
pub mod run;

use rwz::{
    Context, Cost, Definition, Dialect, Effects, Evidence, Flags, Function, Machine, Op, Operation,
    Place, Simplified, Type, Value,
};

pub const INT: Type = Type::new(0);
pub const TOKEN: Type = Type::new(1);

/// On `Add`: the sum is poison unless it is below [`SMALL`].
pub const PROMISE: Flags = Flags::new(1);
pub const SMALL: i64 = 6;

/// How many cells memory has. Addresses wrap.
pub const CELLS: i64 = 4;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Toy {
    Add,
    Mul,
    Sub,
    Less,
    /// Traps on zero.
    Div,
    /// Undefined on zero.
    Rem,
    /// Two results: the sum and the difference.
    Both,
    /// From an integer to a token.
    Wrap,
    /// From a token to an integer.
    Unwrap,
    /// A number that no other run of it gives.
    Fresh,
    Same,
    Load,
    Store,
    Print,
    /// A print that must not be copied.
    Once,
    /// A print that stays first in its block.
    Pad,
    /// Takes its first edge unless its operand is zero.
    Branch,
    /// Takes the edge that its operand numbers, or else its last.
    Switch2,
    Switch3,
    Switch4,
    /// Prints its operand, gives a result, overwrites cell 0, and takes one of two edges.
    Invoke,
    Return,
    Constant(u8),
}

use Toy::*;

const NAMED: [Toy; 22] = [
    Add, Mul, Sub, Less, Div, Rem, Both, Wrap, Unwrap, Fresh, Same, Load, Store, Print, Once, Pad,
    Branch, Switch2, Switch3, Switch4, Invoke, Return,
];

impl Toy {
    pub fn op(self) -> Op {
        Op::new(match self {
            Constant(value) => 100 + u32::from(value),
            _ => NAMED.iter().position(|&it| it == self).expect("all are listed") as u32,
        })
    }

    pub fn of(op: Op) -> Self {
        NAMED.get(op.key() as usize).copied().unwrap_or_else(|| Constant((op.key() - 100) as u8))
    }

    /// The edge that a pure terminator takes.
    pub fn edge(self, operand: i64) -> Option<usize> {
        let last = match self {
            Branch => return Some(usize::from(operand == 0)),
            Switch2 => 1,
            Switch3 => 2,
            Switch4 => 3,
            _ => return None,
        };
        Some(usize::try_from(operand).map_or(last, |edge| edge.min(last)))
    }

    /// The result of arithmetic that cannot fail.
    pub fn apply(self, a: i64, b: i64) -> Option<i64> {
        Some(match self {
            Add => a.wrapping_add(b),
            Mul => a.wrapping_mul(b),
            Sub => a.wrapping_sub(b),
            Less => (a < b).into(),
            Same => (a == b).into(),
            Div if b != 0 => a.wrapping_div(b),
            Rem if b != 0 => a.wrapping_rem(b),
            _ => return None,
        })
    }
}

pub fn constant(function: &Function, value: Value) -> Option<i64> {
    match Toy::of(function.as_constant(value)?) {
        Constant(value) => Some(value.into()),
        _ => None,
    }
}

/// The dialect. A plain one answers nothing but `effects` and `can_join`.
#[derive(Clone, Copy, Debug)]
pub struct ToyDialect {
    pub plain: bool,
    /// Whether it gives a machine, on which a φ costs as much as the dearest operation.
    pub priced: bool,
}

impl Machine for ToyDialect {
    fn price(&self, op: Op) -> f32 {
        if matches!(Toy::of(op), Mul | Div | Rem) { 2.0 } else { 1.0 }
    }

    fn absorbs(&self, user: Op, _: usize, operand: Op) -> bool {
        matches!((Toy::of(user), Toy::of(operand)), (Branch, Less) | (Load | Store, Add))
    }

    fn updates_in_place(&self, _: Op, operator: Op, _: Op) -> bool {
        operator == Add.op()
    }

    fn is_call(&self, op: Op) -> bool {
        matches!(Toy::of(op), Print | Invoke)
    }

    fn phi_edge(&self) -> f32 {
        2.0
    }
}

impl Dialect for ToyDialect {
    fn effects(&self, op: Op) -> Effects {
        match Toy::of(op) {
            Div => Effects::PURE.traps(),
            Rem => Effects::PURE.may_be_undefined(),
            Fresh => Effects::PURE.unique(),
            Load => Effects::PURE.reads(),
            Store => Effects::PURE.writes(),
            Print | Return => Effects::PURE.observable(),
            Once => Effects::PURE.observable().not_copied(),
            Pad => Effects::PURE.observable().pinned(),
            Invoke => Effects::ANY,
            _ => Effects::PURE,
        }
    }

    fn can_join(&self, ty: Type) -> bool {
        ty != TOKEN
    }

    fn swapped(&self, op: Op) -> Option<Op> {
        (!self.plain && matches!(Toy::of(op), Add | Mul | Same)).then_some(op)
    }

    fn simplify(&mut self, cx: &mut Context<'_>, operation: Operation<'_>) -> Option<Simplified> {
        let (false, &[a, b]) = (self.plain, operation.args) else { return None };
        let folded = match (Toy::of(operation.op), constant(cx, a), constant(cx, b)) {
            (Sub, _, Some(0)) | (Mul | Div, _, Some(1)) => return Some(Simplified::Value(a)),
            (Mul, None, Some(2)) => {
                return Some(Simplified::Operation(Add.op(), vec![a, a], Flags::NONE));
            }
            (Sub, None, Some(outer)) => {
                let inner = cx.as_operation(a).filter(|inner| inner.op == Sub.op())?;
                let (x, both) = (inner.args[0], u8::try_from(constant(cx, inner.args[1])? + outer));
                let both = cx.constant(Constant(both.ok()?).op(), INT);
                return Some(Simplified::Operation(Sub.op(), vec![x, both], Flags::NONE));
            }
            (toy, Some(a), Some(b)) => u8::try_from(toy.apply(a, b)?).ok()?,
            _ => return None,
        };
        Some(Simplified::Value(cx.constant(Constant(folded).op(), INT)))
    }

    fn associative(&mut self, op: Op) -> Option<Op> {
        match Toy::of(op) {
            Add | Mul if !self.plain => Some(op),
            Sub if !self.plain => Some(Add.op()),
            _ => None,
        }
    }

    fn machine(&self) -> Option<&dyn Machine> {
        self.priced.then_some(self as &dyn Machine)
    }

    fn speculate(
        &mut self,
        _: &Function,
        computation: Operation<'_>,
        _: &Evidence,
    ) -> Option<Flags> {
        (!self.plain && computation.op != Rem.op()).then_some(computation.flags)
    }

    fn forward_read(
        &mut self,
        cx: &mut Context<'_>,
        earlier: Value,
        read: Operation<'_>,
    ) -> Option<Simplified> {
        let addresses = [cx.as_operation(earlier)?.args[0], read.args[0]];
        let [a, b] = addresses.map(|it| (cx.definition(it), constant(cx, it).map(|it| it % CELLS)));
        let is_same = a.0 == b.0 && a.0 != Definition::Undefined || a.1.is_some() && a.1 == b.1;
        (!self.plain && is_same).then_some(Simplified::Value(earlier))
    }

    fn place(&mut self, function: &Function, access: Operation<'_>) -> Place {
        let is_known = !self.plain && matches!(Toy::of(access.op), Load | Store);
        match is_known.then(|| constant(function, access.args[0])) {
            Some(Some(address)) => Place::anywhere().in_object((address % CELLS) as u32),
            Some(None) => Place::at(access.args[0], 0, Some(1)),
            None => Place::anywhere(),
        }
    }

    fn forward(
        &mut self,
        _: &mut Context<'_>,
        write: Operation<'_>,
        read: Operation<'_>,
    ) -> Option<Simplified> {
        let reloads = !self.plain && write.op == Store.op() && write.args[0] == read.args[0];
        reloads.then(|| Simplified::Value(write.args[1]))
    }

    fn taken_edge(&mut self, function: &Function, branch: Operation<'_>) -> Option<usize> {
        Toy::of(branch.op).edge(constant(function, *branch.args.first()?)?).filter(|_| !self.plain)
    }

    fn edge_value(
        &mut self,
        cx: &mut Context<'_>,
        branch: Operation<'_>,
        edge: usize,
    ) -> Option<Value> {
        let toy = Toy::of(branch.op);
        let is_default = toy.edge(-1)? == edge;
        let value = if toy == Branch { 0 } else { edge as u8 };
        (!self.plain && !is_default).then(|| cx.constant(Constant(value).op(), INT))
    }

    fn equalities(
        &mut self,
        cx: &mut Context<'_>,
        known: Operation<'_>,
        result: Value,
        equal: &mut Vec<(Value, Value)>,
    ) {
        if known.op == Sub.op() && constant(cx, result) == Some(0) {
            equal.push((known.args[0], known.args[1]));
        }
    }

    fn is_exact(&self, _: Op) -> bool {
        true
    }

    fn cost(&self, op: Op) -> Cost {
        match Toy::of(op) {
            Less if !self.plain => Cost::FusesWithBranch,
            Unwrap if !self.plain => Cost::Free,
            _ => Cost::Normal,
        }
    }

    fn describe(&self, op: Op) -> String {
        format!("{:?}", Toy::of(op))
    }
}
