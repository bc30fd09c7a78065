//! Turns an optimized [`Function`] with variables back into Bril.

use super::dialect::Operator;
use super::lower::Lowered;
use super::opcode::Opcode;
use super::regions::unpack;
use super::scalar::Scalar;
use super::symbols::{Symbol, Symbols};
use super::syntax::{Annotation, Instruction, Item, Label, Procedure};
use crate::{Block, Definition, Function, Inst, InstKind, Value};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

type Operands = SmallVec<[Symbol; 4]>;

/// `procedure` with the optimized code.
pub fn lift(lowered: &Lowered<'_>, procedure: &Procedure) -> Procedure {
    let function = &lowered.function;
    let mut symbols = procedure.symbols.clone();
    let mut lifting = Lifting {
        lowered,
        function,
        variables: Names::new(&mut symbols, "t"),
        labels: Names::new(&mut symbols, "edge"),
        symbols,
        constant_names: FxHashMap::default(),
        body: Vec::new(),
    };
    for instruction in procedure.instructions() {
        if let (Some(scalar), Some(dest)) = (instruction.value, instruction.dest) {
            lifting.constant_names.entry(scalar).or_insert(dest);
        }
    }
    let mut parameters = procedure.parameters.clone();
    for (parameter, &value) in parameters.iter_mut().zip(function.parameters()) {
        parameter.name = lifting.variable(value, None);
    }
    lifting.blocks(function.blocks());
    let Lifting { body, symbols, .. } = lifting;
    let Procedure { name, returns, extras, offset, .. } = procedure;
    let (name, returns, extras) = (name.clone(), returns.clone(), extras.clone());
    Procedure { name, parameters, returns, body, symbols, extras, offset: *offset }
}

/// Gives out names that differ. The first to ask for a name gets it, and the others get `name.1`,
/// `name.2` and so on, past those that are in use.
struct Names {
    /// By the index of a value or a block.
    given: Vec<Option<Symbol>>,
    /// For each symbol, 0 until it is asked for, and then its next suffix.
    suffixes: Vec<u32>,
    /// What the things that the input did not name are called.
    nameless: Symbol,
}

impl Names {
    /// The nameless are called `stem`, or `stem1` and so on if the input uses that.
    fn new(symbols: &mut Symbols, stem: &str) -> Self {
        let mut stems = std::iter::once(stem.to_owned()).chain((1..).map(|n| format!("{stem}{n}")));
        let nameless = stems.find_map(|it| symbols.intern_new(&it)).expect("the stems never end");
        Self { given: Vec::new(), suffixes: vec![0; symbols.count()], nameless }
    }

    fn give(&mut self, symbols: &mut Symbols, index: usize, wanted: Option<Symbol>) -> Symbol {
        self.given.resize(self.given.len().max(index + 1), None);
        let wanted = wanted.unwrap_or(self.nameless);
        let next = &mut self.suffixes[wanted.index()];
        *self.given[index].get_or_insert_with(|| {
            loop {
                let suffix = std::mem::replace(next, *next + 1);
                if suffix == 0 {
                    return wanted;
                }
                if let Some(name) = symbols.intern_new(&format!("{}.{suffix}", &symbols[wanted])) {
                    return name;
                }
            }
        })
    }
}

struct Lifting<'a> {
    lowered: &'a Lowered<'a>,
    function: &'a Function,
    symbols: Symbols,
    variables: Names,
    labels: Names,
    /// The first variable of the input that each constant was assigned to.
    constant_names: FxHashMap<Scalar, Symbol>,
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
                let label = Label { name: self.label(block), extras, offset: 0 };
                self.body.push(Item::Label(label));
            }
            function.insts(block).iter().for_each(|&inst| self.instruction(inst, &[]));
            if !falls_through(position) {
                let edges = function.outedges(block).iter();
                let labels: Operands =
                    edges.map(|&edge| self.label(function.target(edge))).collect();
                self.instruction(function.terminator(block), &labels);
            }
        }
    }

    fn instruction(&mut self, inst: Inst, labels: &[Symbol]) {
        let dialect = &self.lowered.dialect;
        let operation = self.function.operation(inst);
        let (mut instruction, callee) =
            match (self.function.kind(inst), dialect.operator(operation.op)) {
                (InstKind::Jump, _) => (Instruction::new(Opcode::Jmp), None),
                (InstKind::Copy, _) => (self.copy(operation.args[0]), None),
                (_, Operator::Constant(scalar)) => (constant(scalar), None),
                (_, Operator::Call(callee, _)) => (Instruction::new(Opcode::Call), Some(callee)),
                _ => (Instruction::new(dialect.opcode(operation.op)), None),
            };
        if !matches!(instruction.op, Ok(Opcode::Const | Opcode::Undef)) {
            let args: Operands = operation.args.iter().map(|&arg| self.operand(arg)).collect();
            instruction.set_operands(callee.as_slice(), &args, labels);
        }
        if let Some(source) = self.lowered.source(inst) {
            instruction.extras.clone_from(&source.extras);
        }
        self.push(instruction, self.function.results(inst).first().copied());
    }

    /// Reading an undefined variable fails, so a copy of one gives some other value.
    fn copy(&self, source: Value) -> Instruction {
        if self.function.definition(source) == Definition::Undefined {
            let zero = unpack(self.function.type_of(source)).0.zero();
            return zero.map_or(Instruction::new(Opcode::Undef), constant);
        }
        let scalar = self.lowered.dialect.scalar(self.function, source);
        scalar.map_or(Instruction::new(Opcode::Id), constant)
    }

    /// Bril has no constant operands, so one is assigned to a variable first.
    fn operand(&mut self, value: Value) -> Symbol {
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

    fn variable(&mut self, value: Value, holds: Option<Scalar>) -> Symbol {
        let wanted = self.lowered.name(value).or_else(|| self.constant_names.get(&holds?).copied());
        self.variables.give(&mut self.symbols, value.index(), wanted)
    }

    fn label(&mut self, block: Block) -> Symbol {
        let wanted = self.lowered.label(block).map(|label| label.name);
        self.labels.give(&mut self.symbols, block.index(), wanted)
    }
}

fn constant(scalar: Scalar) -> Instruction {
    let mut instruction = Instruction::new(Opcode::Const);
    instruction.value = Some(scalar);
    instruction
}
