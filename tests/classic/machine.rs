//! A small dialect with all that Bril lacks, and its interpreter: flags, poison, undefined
//! behaviour, terminators with results and effects, and a type that cannot pass through a φ.

use rwz::{
    Block, Context, Dialect, Effects, Flags, Function, Inst, InstKind, Op, Operation, Place,
    Simplified, Type, Value,
};
use std::collections::HashMap;

pub const INT: Type = Type::new(0);
pub const TOKEN: Type = Type::new(1);

pub const ADD: Op = Op::new(0);
pub const SUB: Op = Op::new(1);
pub const AND: Op = Op::new(2);
/// Traps on zero.
pub const DIV: Op = Op::new(3);
/// Undefined on zero.
pub const REM: Op = Op::new(4);
pub const LOAD: Op = Op::new(5);
pub const STORE: Op = Op::new(6);
pub const PRINT: Op = Op::new(7);
/// Hashes its operands, so that a value is used and nothing is seen.
pub const MIX: Op = Op::new(8);
/// Gives its operand as a token.
pub const WRAP: Op = Op::new(9);
/// A terminator that takes whichever edge the run's coin says, or returns if it has none.
pub const BRANCH: Op = Op::new(10);
/// A branch that also prints its operand, stores to it, and gives a result.
pub const INVOKE: Op = Op::new(11);
/// A branch in whose block nothing may be put.
pub const DISPATCH: Op = Op::new(12);
const ZERO: u32 = 1000;

/// The result is poison unless it is below 4.
pub const SMALL: Flags = Flags::new(1);

pub fn number(number: i64) -> Op {
    Op::new(ZERO.wrapping_add_signed(number as i32))
}

fn as_number(op: Op) -> Option<i64> {
    (op.key() > DISPATCH.key()).then(|| i64::from(op.key()) - i64::from(ZERO))
}

fn arithmetic(op: Op, a: i64, b: i64) -> Option<i64> {
    match op {
        ADD => Some(a.wrapping_add(b)),
        SUB => Some(a.wrapping_sub(b)),
        AND => Some(a & b),
        DIV => (b != 0).then(|| a.wrapping_div(b)),
        REM => (b != 0).then(|| a.wrapping_rem(b)),
        _ => None,
    }
}

pub struct Machine;

impl Dialect for Machine {
    fn effects(&self, op: Op) -> Effects {
        match op {
            DIV => Effects::PURE.traps(),
            REM => Effects::PURE.may_be_undefined(),
            LOAD => Effects::PURE.reads().may_be_undefined(),
            STORE => Effects::PURE.writes(),
            PRINT => Effects::PURE.observable(),
            INVOKE => Effects::ANY,
            DISPATCH => Effects::PURE.pinned(),
            _ => Effects::PURE,
        }
    }

    fn simplify(&mut self, cx: &mut Context<'_>, operation: Operation<'_>) -> Option<Simplified> {
        let &[a, b] = operation.args else { return None };
        let (a, b) = (as_number(cx.as_constant(a)?)?, as_number(cx.as_constant(b)?)?);
        let result = arithmetic(operation.op, a, b).filter(|result| result.abs() < 500)?;
        Some(Simplified::Value(cx.constant(number(result), INT)))
    }

    /// Follows additions of constants, as real dialects do.
    fn place(&mut self, function: &Function, access: Operation<'_>) -> Place {
        let (mut base, mut offset) = (access.args[0], 0);
        while let Some(sum) = function.as_operation(base).filter(|sum| sum.op == ADD) {
            let Some(step) = function.as_constant(sum.args[1]).and_then(as_number) else { break };
            (base, offset) = (sum.args[0], offset + step);
        }
        Place::at(base, offset, Some(1))
    }

    fn is_constant_instruction(&self, op: Op) -> bool {
        as_number(op).is_some()
    }

    fn can_join(&self, ty: Type) -> bool {
        ty != TOKEN
    }
}

/// A number, or poison.
pub type Datum = Option<i64>;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum End {
    Returned,
    Trapped,
    Undefined,
    StillRunning,
}

#[derive(Debug, Default)]
pub struct Run {
    pub printed: Vec<Datum>,
    /// The arithmetic and the loads that were executed.
    pub work: u64,
    /// The dialect's terminators that were executed.
    pub branches: usize,
    values: HashMap<Value, Datum>,
    memory: HashMap<i64, Datum>,
}

/// Runs `function` for at most `limit` branches. The seed gives the arguments and the coin.
pub fn run(function: &Function, seed: u64, limit: usize) -> (Run, End) {
    let mut coin = fastrand::Rng::with_seed(seed);
    let mut run = Run::default();
    run.values.extend(function.parameters().iter().map(|&value| (value, Some(coin.i64(1..4)))));
    let mut block = function.entry();
    loop {
        let executed = function.insts(block).iter().try_for_each(|&inst| run.step(function, inst));
        match executed.and_then(|()| run.leave(function, block, &mut coin)) {
            Ok(_) if run.branches == limit => return (run, End::StillRunning),
            Ok(next) => block = next,
            Err(end) => return (run, end),
        }
    }
}

impl Run {
    fn read(&self, function: &Function, values: &[Value]) -> Vec<Datum> {
        let read = |value: &Value| match function.as_constant(*value) {
            Some(op) => as_number(op),
            None => self.values.get(value).copied().flatten(),
        };
        values.iter().map(read).collect()
    }

    fn leave(
        &mut self,
        function: &Function,
        block: Block,
        coin: &mut fastrand::Rng,
    ) -> Result<Block, End> {
        let (terminator, edges) = (function.terminator(block), function.outedges(block));
        if function.kind(terminator) == InstKind::Terminator {
            self.step(function, terminator)?;
            self.branches += 1;
        }
        let edge = match edges {
            [] => return Err(End::Returned),
            [only] => *only,
            _ => edges[coin.usize(..edges.len())],
        };
        let inputs = self.read(function, function.edge_args(edge));
        self.values.extend(function.phis(function.target(edge)).iter().copied().zip(inputs));
        Ok(function.target(edge))
    }

    fn step(&mut self, function: &Function, inst: Inst) -> Result<(), End> {
        let Operation { op, args, flags, .. } = function.operation(inst);
        let args = self.read(function, args);
        let result = match function.kind(inst) {
            InstKind::Copy => args[0],
            _ => self.evaluate(op, &args)?.filter(|&result| flags != SMALL || result < 4),
        };
        self.values.extend(function.results(inst).iter().map(|&value| (value, result)));
        Ok(())
    }

    fn evaluate(&mut self, op: Op, args: &[Datum]) -> Result<Datum, End> {
        self.work += u64::from(op <= LOAD);
        let known = |position: usize| args[position].ok_or(End::Undefined);
        Ok(match op {
            ADD | SUB | AND => args[0].zip(args[1]).and_then(|(a, b)| arithmetic(op, a, b)),
            DIV => Some(arithmetic(op, known(0)?, known(1)?).ok_or(End::Trapped)?),
            REM => Some(arithmetic(op, known(0)?, known(1)?).ok_or(End::Undefined)?),
            LOAD => self.memory.get(&known(0)?).copied().unwrap_or(Some(known(0)? % 3 + 1)),
            STORE => {
                self.memory.insert(known(0)?, args[1]);
                None
            }
            PRINT | INVOKE => {
                self.printed.push(args[0]);
                let count = Some(self.printed.len() as i64);
                if op == INVOKE {
                    self.memory.insert(known(0)?, count);
                }
                count
            }
            MIX => args[0].zip(args[1]).map(|(a, b)| a.wrapping_mul(31).wrapping_add(b)),
            WRAP => args[0],
            _ => as_number(op),
        })
    }
}
