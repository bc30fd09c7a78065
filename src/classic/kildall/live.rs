//! Live expressions with minimum distances: the optimizing function f₃ of Kildall's §6.

use super::{Analysis, Direction, Pools, solve};
use crate::ir::{Block, Dialect, Edge, Function, InstKind, Op, Set, Value};
use std::collections::BTreeMap;

/// Something whose value a later instruction may ask for.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Expression {
    /// A variable.
    Variable(Value),
    /// A computation's operator and operands.
    Computation(Op, Vec<Value>),
}

type Pool = BTreeMap<Expression, usize>;

/// The expressions that are live at each block's exit (§6), each with the fewest instructions and
/// terminators that run before it is next needed.
///
/// An expression is live if some path reaches an occurrence of it without assigning an operand, or,
/// if it reads memory, without writing any.
pub fn live_expressions(
    function: &Function,
    dialect: &dyn Dialect,
) -> Pools<BTreeMap<Expression, usize>> {
    solve(function, &mut Live(dialect))
}

struct Live<'a>(&'a dyn Dialect);

impl Analysis for Live<'_> {
    type Pool = Pool;
    const DIRECTION: Direction = Direction::Backward;

    /// Every block starts empty, as in the paper, so that loops with no exit are analysed too.
    fn entry_pool(&mut self, _: &Function, _: Block) -> Option<Pool> {
        Some(Pool::new())
    }

    fn meet(&mut self, a: &Pool, b: &Pool) -> Pool {
        let mut union = a.clone();
        for (expression, &distance) in b {
            let known = union.entry(expression.clone()).or_insert(distance);
            *known = distance.min(*known);
        }
        union
    }

    /// Scans forwards, so that each instruction costs the same however large the pool is.
    fn apply(&mut self, function: &Function, block: Block, pool: &mut Pool) {
        let (mut scan, mut steps) = (Scan::new(self.0), 0);
        for inst in function.all_insts(block) {
            let data = &function.insts[inst];
            scan.read(function, &data.args, steps);
            if matches!(data.kind, InstKind::Operation | InstKind::Terminator) {
                let effects = self.0.effects(data.op);
                let is_expression = data.kind == InstKind::Operation
                    && data.results.len() == 1
                    && effects.is_computation()
                    && !self.0.is_constant_instruction(data.op);
                if is_expression {
                    scan.need(Expression::Computation(data.op, data.args.to_vec()), steps);
                }
                scan.has_written |= effects.is_write();
            }
            scan.assigned.extend(&data.results);
            steps += 1;
        }
        scan.finish(pool, steps);
    }

    fn cross(&mut self, function: &Function, edge: Edge, pool: &mut Pool) {
        let mut scan = Scan::new(self.0);
        scan.read(function, function.edge_args(edge), 0);
        scan.assigned.extend(function.phis(function.target(edge)));
        scan.finish(pool, 0);
    }
}

/// What is live at the start of a stretch of code, from the part of it seen so far.
struct Scan<'a> {
    dialect: &'a dyn Dialect,
    live: Pool,
    assigned: Set<Value>,
    has_written: bool,
}

impl<'a> Scan<'a> {
    fn new(dialect: &'a dyn Dialect) -> Self {
        Self { dialect, live: Pool::new(), assigned: Default::default(), has_written: false }
    }

    fn read(&mut self, function: &Function, values: &[Value], distance: usize) {
        for &value in values.iter().filter(|&&value| function.as_constant(value).is_none()) {
            self.need(Expression::Variable(value), distance);
        }
    }

    fn need(&mut self, expression: Expression, distance: usize) {
        let is_dead = match &expression {
            Expression::Variable(variable) => self.assigned.contains(variable),
            Expression::Computation(op, args) => {
                args.iter().any(|arg| self.assigned.contains(arg))
                    || self.has_written && self.dialect.effects(*op).is_read()
            }
        };
        if !is_dead {
            self.live.entry(expression).or_insert(distance);
        }
    }

    /// Turns `pool`, which holds after the stretch's `steps`, into the pool before it.
    fn finish(mut self, pool: &mut Pool, steps: usize) {
        for (expression, distance) in std::mem::take(pool) {
            self.need(expression, distance + steps);
        }
        *pool = self.live;
    }
}
