//! Runs a [`Function`] of the toy dialect, in either form.

use super::{CELLS, PROMISE, SMALL, Toy, ToyDialect, constant};
use rwz::{Block, Definition, Dialect, Function, Inst, InstKind, Value};
use std::collections::HashMap;

/// Far above the blocks that any generated function passes.
const LIMIT: usize = 2000;

/// A number, or poison. An undefined value is poison too.
type Datum = Option<i64>;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum End {
    Returned,
    Trapped,
    /// Anything may happen from here on.
    Undefined,
    Endless,
}

#[derive(Debug)]
pub struct Trace {
    pub printed: Vec<i64>,
    pub end: End,
    /// The computations executed, but for those that the dialect lets be made anew.
    pub work: usize,
}

impl Trace {
    /// Whether `self` is a run that `original` allows.
    pub fn refines(&self, original: &Trace) -> bool {
        match original.end {
            End::Undefined => self.printed.starts_with(&original.printed),
            _ => (&self.printed, self.end) == (&original.printed, original.end),
        }
    }
}

pub fn run(function: &Function, dialect: ToyDialect, arguments: &[i64]) -> Trace {
    let values = function.parameters().iter().zip(arguments).map(|(&it, &n)| (it, Some(n)));
    let mut machine = Machine {
        function,
        dialect,
        values: values.collect(),
        memory: [Some(3), Some(1), Some(0), Some(2)],
        fresh: 0,
        trace: Trace { printed: Vec::new(), end: End::Endless, work: 0 },
    };
    if let Err(end) = (0..LIMIT).try_fold(function.entry(), |block, _| machine.block(block)) {
        machine.trace.end = end;
    }
    machine.trace
}

struct Machine<'a> {
    function: &'a Function,
    dialect: ToyDialect,
    values: HashMap<Value, Datum>,
    memory: [Datum; CELLS as usize],
    fresh: i64,
    trace: Trace,
}

impl Machine<'_> {
    fn read(&self, values: &[Value]) -> Vec<Datum> {
        let read = |&value: &Value| match self.function.definition(value) {
            Definition::Constant(_) => constant(self.function, value),
            _ => self.values.get(&value).copied().flatten(),
        };
        values.iter().map(read).collect()
    }

    fn write(&mut self, values: &[Value], data: Vec<Datum>) {
        assert_eq!(values.len(), data.len(), "one datum for each of {values:?}");
        self.values.extend(values.iter().copied().zip(data));
    }

    /// Runs `block`, and gives the next one.
    fn block(&mut self, block: Block) -> Result<Block, End> {
        let function = self.function;
        function.insts(block).iter().try_for_each(|&inst| self.execute(inst))?;
        let terminator = function.terminator(block);
        let taken = match function.kind(terminator) {
            InstKind::Jump => 0,
            _ => {
                let operation = function.operation(terminator);
                let operand = self.read(operation.args)[0].ok_or(End::Undefined)?;
                match Toy::of(operation.op).edge(operand) {
                    Some(edge) => edge,
                    None => self.execute(terminator).map(|()| usize::from(operand % 2 == 0))?,
                }
            }
        };
        let edge = function.outedges(block)[taken];
        self.write(function.phis(function.target(edge)), self.read(function.edge_args(edge)));
        Ok(function.target(edge))
    }

    fn execute(&mut self, inst: Inst) -> Result<(), End> {
        let operation = self.function.operation(inst);
        let mut data = self.read(operation.args);
        if self.function.kind(inst) != InstKind::Copy {
            let counts = self.dialect.effects(operation.op).is_computation()
                && self.dialect.cost(operation.op) == rwz::Cost::Normal;
            self.trace.work += usize::from(counts);
            data = self.apply(Toy::of(operation.op), &data)?;
            if operation.flags == PROMISE {
                data[0] = data[0].filter(|&sum| sum < SMALL);
            }
        }
        self.write(self.function.results(inst), data);
        Ok(())
    }

    fn apply(&mut self, toy: Toy, args: &[Datum]) -> Result<Vec<Datum>, End> {
        use Toy::*;
        let binary = |toy: Toy| toy.apply(args[0]?, args[1]?);
        let cell = |address: i64| address.rem_euclid(CELLS) as usize;
        Ok(match toy {
            Div if args[1] == Some(0) => return Err(End::Trapped),
            Div | Rem if matches!(args[1], None | Some(0)) => return Err(End::Undefined),
            Both => vec![binary(Add), binary(Sub)],
            Wrap | Unwrap => vec![args[0].map(|it| it ^ 1)],
            Fresh => {
                self.fresh += 1;
                vec![Some(self.fresh)]
            }
            Load => vec![args[0].and_then(|address| self.memory[cell(address)])],
            Store => {
                self.memory[cell(args[0].ok_or(End::Undefined)?)] = args[1];
                Vec::new()
            }
            Print | Once | Pad | Invoke | Return => {
                let printed: Option<Vec<_>> = args.iter().copied().collect();
                self.trace.printed.extend(printed.ok_or(End::Undefined)?);
                match toy {
                    Return => return Err(End::Returned),
                    Invoke => {
                        self.memory[0] = args[0];
                        vec![Some(self.trace.printed.len() as i64 % 5)]
                    }
                    _ => Vec::new(),
                }
            }
            _ => vec![binary(toy)],
        })
    }
}
