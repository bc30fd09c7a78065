//! Translation to SSA form (§4.3), with trivial assignments removed on the way (§4.5).
//!
//! Only the variables that are not in SSA form yet are touched.

use super::ConstantSites;
use super::phis::place_phis;
use crate::graph::Graph;
use crate::ir::{Block, Definition, Function, Inst, InstKind, Side, Value};
use crate::work::Work;

/// Puts the client's function into SSA form, with no copies and with constants as operands.
/// Tells whether it had to change.
pub(crate) fn construct(work: &mut Work, constants: &mut ConstantSites) -> bool {
    for value in undominated(work.function, work.graph) {
        work.function.values[value].definition = Definition::Several;
    }
    let is_trivial = |inst| {
        work.function.block_of(inst).is_some()
            && (work.function.kind(inst) == InstKind::Copy || makes_constant(work, inst))
    };
    let variables = Variables::find(work.function);
    let changes = !variables.list.is_empty() || work.function.insts.keys().any(is_trivial);
    if changes {
        translate(work, variables, Some(constants));
    }
    changes
}

/// Restores SSA form after blocks were copied together with the names that they assign.
pub(crate) fn restore(work: &mut Work) {
    translate(work, Variables::find(work.function), None);
}

/// The variables whose one assignment does not dominate all their uses.
pub(crate) fn undominated(function: &Function, graph: &Graph) -> Vec<Value> {
    let mut defined_in: Side<Value, Option<Block>> = Side::sized(function.values.len());
    let mut found = Vec::new();
    for &block in graph.preorder() {
        let mut check = |defined_in: &Side<Value, Option<Block>>, values: &[Value]| {
            for &value in values {
                let is_fine = match defined_in[value] {
                    Some(home) => home == block || graph.dominates(home, block),
                    None => !matches!(
                        function.values[value].definition,
                        Definition::Phi(..) | Definition::Result(_)
                    ),
                };
                if !is_fine {
                    found.push(value);
                }
            }
        };
        function.phis(block).iter().for_each(|&phi| defined_in[phi] = Some(block));
        function.each_inst(block, |_, data| {
            check(&defined_in, &data.args);
            data.results.iter().for_each(|&result| defined_in[result] = Some(block));
        });
        function
            .outedges(block)
            .iter()
            .for_each(|&edge| check(&defined_in, function.edge_args(edge)));
    }
    found
}

#[inline]
fn makes_constant(work: &Work, inst: Inst) -> bool {
    let data = &work.function.insts[inst];
    data.args.is_empty() && data.is_computation() && work.dialect.is_constant_instruction(data.op)
}

/// A variable that needs new names.
struct Variable {
    value: Value,
    /// The name that reaches the point in hand.
    current: Option<Value>,
    /// Whether one of its assignments has taken over `value` as its name.
    is_named: bool,
}

struct Variables {
    list: Vec<Variable>,
    index: Side<Value, Option<u32>>,
}

impl Variables {
    fn find(function: &Function) -> Self {
        let mut variables = Self { list: Vec::new(), index: Side::sized(function.values.len()) };
        for value in function.values.keys() {
            if function.values[value].definition == Definition::Several {
                variables.index[value] = Some(variables.list.len() as u32);
                variables.list.push(Variable { value, current: None, is_named: false });
            }
        }
        variables
    }

    #[inline]
    fn get(&mut self, value: Value) -> Option<(u32, &mut Variable)> {
        self.index[value].map(|index| (index, &mut self.list[index as usize]))
    }
}

fn translate(work: &mut Work, variables: Variables, constants: Option<&mut ConstantSites>) {
    work.function.trace_pass("renaming");
    let involved = match variables.list.is_empty() {
        true => Side::default(),
        false => place_phis(work.function, work.graph, |value| variables.index[value].is_some()),
    };
    for variable in &variables.list {
        work.function.values[variable.value].definition = Definition::Undefined;
    }
    let mut renamer = Renamer { variables, constants, shadowed: Vec::new() };
    for position in 0..work.function.parameters.len() {
        let (parameter, entry) = (work.function.parameters[position], work.function.entry());
        let definition = Definition::Parameter(position as u32);
        renamer.define(work.function, entry, parameter, definition, true);
    }
    for index in 0..work.graph.preorder().len() {
        let block = work.graph.preorder()[index];
        if involved[block] || renamer.constants.is_some() {
            renamer.rename_block(work, block);
        }
    }
}

struct Renamer<'a> {
    variables: Variables,
    constants: Option<&'a mut ConstantSites>,
    /// Each name that an assignment hid, with that assignment's block and the variable's index.
    shadowed: Vec<(Block, u32, Option<Value>)>,
}

impl Renamer<'_> {
    fn rename_block(&mut self, work: &mut Work, block: Block) {
        while let Some(&(home, index, name)) = self.shadowed.last() {
            if work.graph.dominates(home, block) {
                break;
            }
            self.variables.list[index as usize].current = name;
            self.shadowed.pop();
        }
        for position in 0..work.function.phis(block).len() {
            let (f, definition) = (&mut *work.function, Definition::Phi(block, position as u32));
            f.blocks[block].phis[position] =
                self.define(f, block, f.phis(block)[position], definition, false);
        }
        for index in 0..work.function.insts(block).len() {
            self.rename_inst(work, block, work.function.insts(block)[index]);
        }
        self.rename_inst(work, block, work.function.terminator(block));
        let f = &mut *work.function;
        f.sweep(block);
        for index in 0..f.outedges(block).len() {
            let edge = f.outedges(block)[index];
            for index in 0..f.edge_args(edge).len() {
                f.edges[edge].args[index] = self.reaching(f, f.edge_args(edge)[index]);
            }
        }
    }

    fn rename_inst(&mut self, work: &mut Work, block: Block, inst: Inst) {
        let is_constant = self.constants.is_some() && makes_constant(work, inst);
        let f = &mut *work.function;
        for index in 0..f.insts[inst].args.len() {
            f.insts[inst].args[index] = self.reaching(f, f.insts[inst].args[index]);
        }
        if is_constant || f.kind(inst) == InstKind::Copy {
            let result = f.results(inst)[0];
            let source = match &mut self.constants {
                Some(constants) if is_constant => {
                    constants.note(f, block, f.insts[inst].op, result)
                }
                _ => f.insts[inst].args[0],
            };
            if !self.rebind(block, result, source) {
                f.replace(result, source);
            }
            return f.remove(inst);
        }
        let is_own = f.inst_origin(inst) == Some(inst);
        for index in 0..f.results(inst).len() {
            let (result, definition) = (f.results(inst)[index], Definition::Result(inst));
            f.insts[inst].results[index] = self.define(f, block, result, definition, is_own);
        }
    }

    /// The name of `value` that reaches the point in hand.
    #[inline]
    fn reaching(&mut self, function: &mut Function, value: Value) -> Value {
        match self.variables.get(value) {
            Some((_, Variable { current: Some(name), .. })) => *name,
            Some(_) => function.intern(None, function.type_of(value)),
            None => function.resolve(value),
        }
    }

    /// Names an assignment to `value`. One that the client wrote `may_keep` the client's name.
    #[inline]
    fn define(
        &mut self,
        function: &mut Function,
        block: Block,
        value: Value,
        definition: Definition,
        may_keep: bool,
    ) -> Value {
        let Some((_, variable)) = self.variables.get(value) else { return value };
        let keeps = may_keep && !std::mem::replace(&mut variable.is_named, true);
        let name = if keeps { value } else { function.value_like(value) };
        function.values[name].definition = definition;
        self.rebind(block, value, name);
        name
    }

    /// Lets `name` reach on from here, if `value` is a variable that is being renamed.
    fn rebind(&mut self, block: Block, value: Value, name: Value) -> bool {
        let Some((index, variable)) = self.variables.get(value) else { return false };
        self.shadowed.push((block, index, variable.current.replace(name)));
        true
    }
}
