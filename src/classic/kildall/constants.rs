//! Constant propagation: the optimizing function f of Kildall's §3.

use super::{Analysis, Direction, Pools, solve};
use crate::classic::view::fold;
use crate::ir::{Block, Dialect, Edge, Function, Inst, InstKind, Op, Value, Values};
use std::collections::BTreeMap;

type Pool = BTreeMap<Value, Op>;

/// The variables that hold a known constant at each block's entry (§2, §3), with those constants.
///
/// [`Dialect::simplify`] evaluates each computation whose operands are all constants.
pub fn constants(function: &Function, dialect: &mut dyn Dialect) -> Pools<BTreeMap<Value, Op>> {
    solve(function, &mut Constants { dialect, scratch: Function::new() })
}

struct Constants<'a> {
    dialect: &'a mut dyn Dialect,
    /// Holds the constants that the dialect is shown and makes.
    scratch: Function,
}

impl Analysis for Constants<'_> {
    type Pool = Pool;
    const DIRECTION: Direction = Direction::Forward;

    fn entry_pool(&mut self, function: &Function, block: Block) -> Option<Pool> {
        (block == function.entry()).then(Pool::new)
    }

    fn meet(&mut self, a: &Pool, b: &Pool) -> Pool {
        let agreed = a.iter().filter(|&(variable, op)| b.get(variable) == Some(op));
        agreed.map(|(&variable, &op)| (variable, op)).collect()
    }

    fn apply(&mut self, function: &Function, block: Block, pool: &mut Pool) {
        for inst in function.all_insts(block) {
            let constant = self.evaluate(function, inst, pool);
            function.results(inst).iter().for_each(|&result| assign(pool, result, constant));
        }
    }

    fn cross(&mut self, function: &Function, edge: Edge, pool: &mut Pool) {
        let inputs: Vec<_> =
            function.edge_args(edge).iter().map(|&arg| constant(function, pool, arg)).collect();
        for (&phi, input) in function.phis(function.target(edge)).iter().zip(inputs) {
            assign(pool, phi, input);
        }
    }
}

impl Constants<'_> {
    fn evaluate(&mut self, function: &Function, inst: Inst, pool: &Pool) -> Option<Op> {
        let data = &function.insts[inst];
        match (data.kind, data.results.len()) {
            (InstKind::Copy, _) => return constant(function, pool, data.args[0]),
            (InstKind::Operation, 1) if self.dialect.effects(data.op).is_computation() => {}
            _ => return None,
        }
        if self.dialect.is_constant_instruction(data.op) {
            return Some(data.op);
        }
        let operand = |&arg: &Value| {
            Some(self.scratch.constant(constant(function, pool, arg)?, function.type_of(arg)))
        };
        let args: Values = data.args.iter().map(operand).collect::<Option<_>>()?;
        let result = fold(&mut self.scratch, self.dialect, data.op, &args)?;
        self.scratch.as_constant(result)
    }
}

fn constant(function: &Function, pool: &Pool, value: Value) -> Option<Op> {
    function.as_constant(value).or_else(|| pool.get(&value).copied())
}

fn assign(pool: &mut Pool, variable: Value, constant: Option<Op>) {
    match constant {
        Some(op) => pool.insert(variable, op),
        None => pool.remove(&variable),
    };
}
