//! Turns a well-typed Bril function into a [`Function`] with variables.

use super::dialect::{Bril, Operator, plain};
use super::opcode::Opcode;
use super::regions::pack;
use super::summary::Summaries;
use super::symbols::Symbol;
use super::syntax::{Instruction, Item, Label, Procedure};
use super::typing::Typing;
use crate::{Block, Function, Inst, Value};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

/// A function for the optimizer, and what its parts were in Bril.
pub struct Lowered<'a> {
    pub function: Function,
    pub dialect: Bril<'a>,
    /// The source of each instruction, by its index. Falling through has none.
    sources: Vec<Option<&'a Instruction>>,
}

impl<'a> Lowered<'a> {
    pub fn name(&self, value: Value) -> Option<Symbol> {
        self.dialect.names.get(self.function.value_origin(value).index()).copied()
    }

    pub fn label(&self, block: Block) -> Option<&'a Label> {
        self.dialect.label(self.function.block_origin(block)?)
    }

    pub fn source(&self, inst: Inst) -> Option<&'a Instruction> {
        *self.sources.get(self.function.inst_origin(inst)?.index())?
    }
}

pub fn lower<'a>(
    procedure: &'a Procedure,
    typing: &'a Typing,
    summaries: &'a Summaries,
) -> Lowered<'a> {
    let mut function = Function::new();
    let values = typing.variables.iter().enumerate().map(|(number, variable)| {
        let ty = pack(variable.ty, variable.region);
        let is_parameter = number < procedure.parameters.len();
        if is_parameter { function.add_parameter(ty) } else { function.add_variable(ty) }
    });
    let values = values.collect();
    let mut blocks = FxHashMap::default();
    let mut dialect = Bril::new(summaries, &procedure.symbols);
    for label in procedure.labels() {
        blocks.insert(label.name, function.add_block());
        dialect.labels.push(label);
    }
    dialect.names = typing.variables.iter().map(|variable| variable.name).collect();
    let lowered = Lowered { function, dialect, sources: Vec::new() };
    let mut lowering = Lowering { lowered, typing, values, blocks };
    lowering.body(&procedure.body);
    lowering.lowered
}

struct Lowering<'a> {
    lowered: Lowered<'a>,
    typing: &'a Typing,
    /// The value of each variable, by its number.
    values: Vec<Value>,
    blocks: FxHashMap<Symbol, Block>,
}

impl<'a> Lowering<'a> {
    /// What stands between a terminator and the next label cannot be reached, and is left out.
    fn body(&mut self, body: &'a [Item]) {
        let mut open = Some(self.lowered.function.entry());
        for item in body {
            match (item, open) {
                (Item::Label(label), _) => {
                    let next = self.blocks[&label.name];
                    if let Some(block) = open.replace(next) {
                        self.lowered.function.jump(block, next, &[]);
                        self.lowered.sources.push(None);
                    }
                }
                (Item::Instruction(instruction), Some(block)) => match instruction.op {
                    Ok(Opcode::Nop) | Err(_) => {}
                    Ok(opcode) => {
                        self.instruction(block, opcode, instruction);
                        self.lowered.sources.push(Some(instruction));
                        open = open
                            .filter(|_| !matches!(opcode, Opcode::Jmp | Opcode::Br | Opcode::Ret));
                    }
                },
                (Item::Instruction(_), None) => {}
            }
        }
        if let Some(block) = open {
            self.lowered.function.terminate(block, plain(Opcode::Ret), &[], &[]);
        }
    }

    /// Adds exactly one instruction.
    fn instruction(&mut self, block: Block, opcode: Opcode, instruction: &'a Instruction) {
        let Lowered { function, dialect, sources } = &mut self.lowered;
        if let Some((source, dest)) = self.typing.copy(instruction) {
            function.push_copy(block, self.values[source], self.values[dest]);
            return;
        }
        let value = |&name: &Symbol| self.values[self.typing.number(name)];
        let args: SmallVec<[Value; 4]> = instruction.args().iter().map(value).collect();
        let result = instruction.dest.as_ref().map(value);
        let target = |position: usize| self.blocks[&instruction.labels()[position]];
        match (opcode, result) {
            (Opcode::Jmp, _) => _ = function.jump(block, target(0), &[]),
            (Opcode::Br | Opcode::Ret, _) => {
                function.terminate(block, plain(opcode), &args, &[]);
                for position in 0..instruction.labels().len() {
                    function.add_edge(block, target(position), &[]);
                }
            }
            (Opcode::Undef, Some(result)) => {
                let undefined = function.add_variable(function.type_of(result));
                dialect.names.push(dialect.names[result.index()]);
                function.push_copy(block, undefined, result);
            }
            _ => {
                let operator = match (instruction.value, instruction.funcs().first()) {
                    (Some(scalar), _) => Operator::Constant(scalar),
                    (_, Some(&callee)) => {
                        Operator::Call(callee, dialect.summaries.of(&dialect.symbols[callee]))
                    }
                    _ if opcode == Opcode::Alloc => Operator::Alloc(sources.len() as u32),
                    _ => Operator::Plain(opcode),
                };
                function.push(block, dialect.op(operator), &args, result.as_slice());
            }
        }
    }
}
