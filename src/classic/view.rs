//! A copy of the function in which a dialect may safely follow definitions.
//!
//! A dialect finds a [`Place`] by following an address to its definition. After `q = p + 1`, that
//! tells the truth only while `p` keeps its value. It always does where both are assigned once,
//! ahead of all their uses. In the view every other variable is opaque, and a definition that reads
//! one reads instead a new opaque value: what the variable held at the time.
//!
//! Two places are compared only at the write, each by what its variables hold there, so no value
//! ever stands for two iterations of a loop.

use crate::graph::Graph;
use crate::ir::{
    Context, Definition, Dialect, Flags, Function, Inst, InstKind, Op, Operation, Place,
    Simplified, Value, Values,
};

pub(super) struct View {
    pub function: Function,
}

impl View {
    pub fn new(function: &Function, dialect: &dyn Dialect, graph: &Graph) -> Self {
        let (mut view, order) = (Self { function: function.clone() }, graph.order());
        // A variable that can be used before its one assignment is opaque.
        for value in crate::ssa::undominated(function, graph) {
            view.function.values[value].definition = Definition::Several;
        }
        for inst in order.iter().flat_map(|&block| function.all_insts(block)) {
            view.settle(dialect, inst);
        }
        for &edge in order.iter().flat_map(|&block| function.outedges(block)) {
            view.function.edges[edge].args = view.snapshots(function.edge_args(edge));
        }
        view
    }

    /// Where `access` reads or writes, given what its operands hold at the point in question.
    pub fn place(&self, dialect: &mut dyn Dialect, access: Operation<'_>) -> Place {
        let args: Values = access.args.iter().map(|&arg| self.function.resolve(arg)).collect();
        dialect.place(&self.function, Operation::new(access.op, &args, access.flags))
    }

    /// The constant that `name` is. A variable that holds one does not count.
    pub fn as_constant(&self, name: Value) -> Option<Op> {
        match self.function.values[name].definition {
            Definition::Constant(op) => Some(op),
            _ => None,
        }
    }

    /// Makes `inst` look as it would in SSA form, where there are no copies.
    fn settle(&mut self, dialect: &dyn Dialect, inst: Inst) {
        let data = self.function.insts[inst].clone();
        let followed =
            |result: &Value| self.function.definition(*result) == Definition::Result(inst);
        let Some(result) = data.results.iter().copied().find(followed) else { return };
        let args = self.snapshots(&data.args);
        if data.kind == InstKind::Copy {
            self.function.replace(result, args[0]);
        } else if data.is_computation() && dialect.is_constant_instruction(data.op) {
            let constant = self.function.constant(data.op, self.function.type_of(result));
            self.function.replace(result, constant);
        }
        self.function.insts[inst].args = args;
    }

    fn snapshots(&mut self, values: &[Value]) -> Values {
        let snapshot = |&value: &Value| {
            if self.function.values[value].definition != Definition::Several {
                return self.function.resolve(value);
            }
            let held = self.function.value_like(value);
            self.function.values[held].definition = Definition::Several;
            held
        };
        values.iter().map(snapshot).collect()
    }
}

/// The constant of `scratch` that `op` gives for the constants `args`. No flags are passed, so the
/// answer holds for every computation of `op`.
pub(super) fn fold(
    scratch: &mut Function,
    dialect: &mut dyn Dialect,
    op: Op,
    args: &[Value],
) -> Option<Value> {
    match dialect.simplify(&mut Context(scratch), Operation::new(op, args, Flags::NONE))? {
        Simplified::Value(value) if scratch.as_constant(value).is_some() => Some(value),
        _ => None,
    }
}
