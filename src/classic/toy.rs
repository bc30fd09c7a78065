//! The papers' figures as text, for tests.
//!
//! Each line is a block: `name: statement; statement -> successor successor`. A statement is
//! `x = a + b` (or `-`, `*`), `x = a`, `x = ?` for an input, or `use a`. Numbers are constants.

use crate::graph::Graph;
use crate::ir::{
    Block, Context, Dialect, Effects, Function, Op, Operation, Simplified, Type, Value,
};
use std::collections::BTreeMap;

const INT: Type = Type::new(0);
const OPERATORS: [&str; 6] = ["+", "-", "*", "?", "use", "branch"];
/// The key of the constant 0.
const ZERO: u32 = 100;

fn operator(name: &str) -> Op {
    Op::new(OPERATORS.iter().position(|known| *known == name).unwrap() as u32)
}

pub(super) struct Arithmetic;

impl Dialect for Arithmetic {
    fn effects(&self, op: Op) -> Effects {
        match OPERATORS[op.key() as usize] {
            "?" | "use" => Effects::PURE.observable(),
            _ => Effects::PURE,
        }
    }

    fn simplify(&mut self, cx: &mut Context<'_>, operation: Operation<'_>) -> Option<Simplified> {
        let number = |position: usize| Some(cx.as_constant(operation.args[position])?.key() - ZERO);
        let result = match (OPERATORS[operation.op.key() as usize], number(0)?, number(1)?) {
            ("+", a, b) => a + b,
            ("-", a, b) => a.checked_sub(b)?,
            (_, a, b) => a * b,
        };
        Some(Simplified::Value(cx.constant(Op::new(ZERO + result), INT)))
    }

    fn describe(&self, op: Op) -> String {
        match op.key().checked_sub(ZERO) {
            Some(number) => number.to_string(),
            None => OPERATORS[op.key() as usize].to_owned(),
        }
    }
}

pub(super) struct Figure {
    pub function: Function,
    /// The blocks and their names, in the order of the text.
    pub blocks: Vec<(&'static str, Block)>,
    variables: BTreeMap<&'static str, Value>,
}

impl Figure {
    pub fn new(text: &'static str) -> Self {
        let mut figure =
            Self { function: Function::new(), blocks: Vec::new(), variables: BTreeMap::new() };
        let lines: Vec<_> = text.lines().filter_map(|line| line.trim().split_once(':')).collect();
        for (position, (name, _)) in lines.iter().enumerate() {
            let function = &mut figure.function;
            let block = if position == 0 { function.entry() } else { function.add_block() };
            figure.blocks.push((name, block));
        }
        for (name, rest) in lines {
            let (statements, successors) = rest.split_once("->").unwrap_or((rest, ""));
            let block = figure.block(name);
            statements.split(';').for_each(|statement| figure.push(block, statement));
            figure.function.terminate(block, operator("branch"), &[], &[]);
            for successor in successors.split_whitespace() {
                figure.function.add_edge(block, figure.block(successor), &[]);
            }
        }
        figure.function.verify().unwrap();
        figure.function.note_effects(&Arithmetic);
        figure
    }

    fn push(&mut self, block: Block, statement: &'static str) {
        let (op, args, results) = match statement.split_whitespace().collect::<Vec<_>>()[..] {
            [] => return,
            ["use", a] => ("use", vec![self.value(a)], vec![]),
            [x, "=", "?"] => ("?", vec![], vec![self.value(x)]),
            [x, "=", a, op, b] => (op, vec![self.value(a), self.value(b)], vec![self.value(x)]),
            [x, "=", a] => {
                let (source, result) = (self.value(a), self.value(x));
                self.function.push_copy(block, source, result);
                return;
            }
            _ => panic!("not a statement: {statement}"),
        };
        self.function.push(block, operator(op), &args, &results);
    }

    /// Variables are parameters, so that none is undefined.
    fn value(&mut self, name: &'static str) -> Value {
        match name.parse::<u32>() {
            Ok(number) => self.function.constant(Op::new(ZERO + number), INT),
            Err(_) => {
                *self.variables.entry(name).or_insert_with(|| self.function.add_parameter(INT))
            }
        }
    }

    pub fn graph(&self) -> Graph {
        let mut graph = Graph::default();
        graph.analyze(&self.function);
        graph
    }

    pub fn block(&self, name: &str) -> Block {
        self.blocks.iter().find(|block| block.0 == name).unwrap().1
    }

    pub fn variable(&self, value: Value) -> &'static str {
        self.variables.iter().find(|variable| *variable.1 == value).unwrap().0
    }
}
