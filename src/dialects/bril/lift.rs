//! Turns an optimized [`Function`] with variables back into Bril.

use super::dialect::Operator;
use super::lower::Lowered;
use super::opcode::Opcode;
use super::regions::unpack;
use super::scalar::Scalar;
use super::syntax::{Annotation, Instruction, Item, Label, Parameter, Procedure};
use crate::{Block, Definition, Function, Inst, InstKind, Value};
use rustc_hash::{FxHashMap, FxHashSet};
use std::hash::Hash;

/// The new parameters and body of `procedure`.
pub fn lift(lowered: &Lowered<'_>, procedure: &Procedure) -> (Vec<Parameter>, Vec<Item>) {
    let function = &lowered.function;
    let names = procedure.parameters.iter().map(|parameter| &parameter.name);
    let dests = procedure.instructions().flat_map(|instruction| &instruction.dest);
    let mut lifting = Lifting {
        lowered,
        function,
        variables: Names::new(names.chain(dests)),
        labels: Names::new(procedure.labels().map(|label| &label.name)),
        constant_names: FxHashMap::default(),
        body: Vec::new(),
    };
    for instruction in procedure.instructions() {
        if let (Some(scalar), Some(dest)) = (instruction.value, &instruction.dest) {
            lifting.constant_names.entry(scalar).or_insert(dest);
        }
    }
    let mut parameters = procedure.parameters.clone();
    for (parameter, &value) in parameters.iter_mut().zip(function.parameters()) {
        parameter.name = lifting.variable(value, None);
    }
    lifting.blocks(function.blocks());
    (parameters, lifting.body)
}

/// Gives out names that differ. The first to ask for a name gets it, and the others get `name.1`,
/// `name.2` and so on, past those that the input uses.
struct Names<'a, K> {
    given: FxHashMap<K, String>,
    /// The last suffix of each name that was asked for.
    suffixes: FxHashMap<&'a str, usize>,
    in_input: FxHashSet<&'a str>,
}

impl<'a, K: Eq + Hash> Names<'a, K> {
    fn new(in_input: impl Iterator<Item = &'a String>) -> Self {
        let in_input = in_input.map(String::as_str).collect();
        Self { given: FxHashMap::default(), suffixes: FxHashMap::default(), in_input }
    }

    fn give(&mut self, key: K, wanted: &'a str) -> String {
        let fresh = || {
            let Some(suffix) = self.suffixes.get_mut(wanted) else {
                self.suffixes.insert(wanted, 0);
                return wanted.to_owned();
            };
            loop {
                *suffix += 1;
                let name = format!("{wanted}.{suffix}");
                if !self.in_input.contains(name.as_str()) {
                    return name;
                }
            }
        };
        self.given.entry(key).or_insert_with(fresh).clone()
    }

    /// The name to ask for on behalf of something that the input did not name.
    fn stand_in(&mut self, name: &'a str) -> &'a str {
        if self.in_input.contains(name) {
            self.suffixes.entry(name).or_insert(0);
        }
        name
    }
}

struct Lifting<'a> {
    lowered: &'a Lowered<'a>,
    function: &'a Function,
    variables: Names<'a, Value>,
    labels: Names<'a, Block>,
    /// The first variable of the input that each constant was assigned to.
    constant_names: FxHashMap<Scalar, &'a str>,
    body: Vec<Item>,
}

impl Lifting<'_> {
    fn blocks(&mut self, order: &[Block]) {
        let function = self.function;
        let falls_through = |position: usize| {
            let block = order[position];
            let terminator = function.terminator(block);
            match (function.kind(terminator), order.get(position + 1)) {
                (InstKind::Jump, Some(&next)) => {
                    function.target(function.outedges(block)[0]) == next
                }
                (InstKind::Terminator, None) => function.operation(terminator).args.is_empty(),
                _ => false,
            }
        };
        for (position, &block) in order.iter().enumerate() {
            let fallen_into = position > 0 && falls_through(position - 1);
            let source = self.lowered.label(block);
            if source.is_some() || function.inedges(block).len() > usize::from(fallen_into) {
                let extras = source.map(|label| label.extras.clone()).unwrap_or_default();
                let label = Label { name: self.label(block), extras, ..Label::default() };
                self.body.push(Item::Label(label));
            }
            function.insts(block).iter().for_each(|&inst| self.instruction(inst, Vec::new()));
            if !falls_through(position) {
                let edges = function.outedges(block).iter();
                let labels = edges.map(|&edge| self.label(function.target(edge))).collect();
                self.instruction(function.terminator(block), labels);
            }
        }
    }

    fn instruction(&mut self, inst: Inst, labels: Vec<String>) {
        let dialect = &self.lowered.dialect;
        let operation = self.function.operation(inst);
        let mut instruction = match self.function.kind(inst) {
            InstKind::Jump => Instruction::new(Opcode::Jmp),
            InstKind::Copy => self.copy(operation.args[0]),
            _ => match dialect.operator(operation.op) {
                Operator::Constant(scalar) => constant(scalar),
                operator => Instruction {
                    args: operation.args.iter().map(|&arg| self.operand(arg)).collect(),
                    funcs: match operator {
                        Operator::Call(callee, _) => vec![callee.to_owned()],
                        _ => Vec::new(),
                    },
                    ..Instruction::new(dialect.opcode(operation.op))
                },
            },
        };
        instruction.labels = labels;
        if let Some(source) = self.lowered.source(inst) {
            instruction.extras.clone_from(&source.extras);
        }
        self.push(instruction, self.function.results(inst).first().copied());
    }

    /// Reading an undefined variable fails, so a copy of one gives some other value.
    fn copy(&mut self, source: Value) -> Instruction {
        if self.function.definition(source) == Definition::Undefined {
            let zero = unpack(self.function.type_of(source)).0.zero();
            return zero.map_or(Instruction::new(Opcode::Undef), constant);
        }
        match self.lowered.dialect.scalar(self.function, source) {
            Some(scalar) => constant(scalar),
            None => {
                Instruction { args: vec![self.operand(source)], ..Instruction::new(Opcode::Id) }
            }
        }
    }

    /// Bril has no constant operands, so one is assigned to a variable first.
    fn operand(&mut self, value: Value) -> String {
        let scalar = self.lowered.dialect.scalar(self.function, value);
        if let Some(scalar) = scalar {
            self.push(constant(scalar), Some(value));
        }
        self.variable(value, scalar)
    }

    fn push(&mut self, mut instruction: Instruction, result: Option<Value>) {
        if let Some(result) = result {
            instruction.dest = Some(self.variable(result, instruction.value));
            instruction.ty = Some(Annotation::Known(unpack(self.function.type_of(result)).0));
        }
        self.body.push(Item::Instruction(instruction));
    }

    fn variable(&mut self, value: Value, holds: Option<Scalar>) -> String {
        let wanted = (self.lowered.name(value))
            .or_else(|| self.constant_names.get(&holds?).copied())
            .unwrap_or_else(|| self.variables.stand_in("t"));
        self.variables.give(value, wanted)
    }

    fn label(&mut self, block: Block) -> String {
        let source = self.lowered.label(block);
        let wanted = source.map_or_else(|| self.labels.stand_in("edge"), |label| &label.name);
        self.labels.give(block, wanted)
    }
}

fn constant(scalar: Scalar) -> Instruction {
    Instruction { value: Some(scalar), ..Instruction::new(Opcode::Const) }
}
