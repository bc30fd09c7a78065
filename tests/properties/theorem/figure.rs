//! Reads a Bril function with no loops into the toy dialect, which is what the search takes.

use crate::support::toy::{INT, Toy};
use rwz::{Block, Function, Value};
use std::collections::HashMap;

/// `source` must have one function, with one instruction or label on each line.
pub fn read(source: &str) -> Function {
    let lines = source.lines().map(|line| line.split('#').next().unwrap_or_default());
    let words = |line| str::split(line, |c| " ;:,(){}=".contains(c)).filter(|it| !it.is_empty());
    let mut reader = Reader::default();
    let mut open = Some(reader.function.entry());
    for line in lines.map(|line| words(line).collect::<Vec<_>>()) {
        open = reader.line(open, &line);
    }
    if let Some(block) = open {
        reader.function.terminate(block, Toy::Return.op(), &[], &[]);
    }
    reader.function
}

#[derive(Default)]
struct Reader<'a> {
    function: Function,
    values: HashMap<&'a str, Value>,
    blocks: HashMap<&'a str, Block>,
}

impl<'a> Reader<'a> {
    fn values(&mut self, names: &[&'a str]) -> Vec<Value> {
        let Self { function, values, .. } = self;
        names
            .iter()
            .map(|it| *values.entry(it).or_insert_with(|| function.add_variable(INT)))
            .collect()
    }

    fn block(&mut self, label: &'a str) -> Block {
        *self.blocks.entry(label).or_insert_with(|| self.function.add_block())
    }

    /// Adds a line to the block that is `open`, and gives the block that is open after it.
    fn line(&mut self, open: Option<Block>, words: &[&'a str]) -> Option<Block> {
        match *words {
            [] => {}
            ["@main", ref typed @ ..] => {
                let names = typed.iter().step_by(2);
                self.values.extend(names.map(|&name| (name, self.function.add_parameter(INT))));
            }
            [label] if label.starts_with('.') => {
                let block = self.block(label);
                open.map(|open| self.function.jump(open, block, &[]));
                return Some(block);
            }
            ["jmp", label] => {
                let target = self.block(label);
                self.function.jump(open?, target, &[]);
                return None;
            }
            [word @ ("br" | "ret"), ref rest @ ..] => {
                let (args, labels) = rest.split_at(rest.len().min(1));
                let (toy, args) =
                    (if word == "br" { Toy::Branch } else { Toy::Return }, self.values(args));
                self.function.terminate(open?, toy.op(), &args, &[]);
                for label in labels {
                    let target = self.block(label);
                    self.function.add_edge(open?, target, &[]);
                }
                return None;
            }
            ["print", ref args @ ..] => {
                let args = self.values(args);
                self.function.push(open?, Toy::Print.op(), &args, &[]);
            }
            [result, _, operator, ref args @ ..] => {
                let (results, args) = (self.values(&[result]), self.values(args));
                match operator {
                    "id" => self.function.push_copy(open?, args[0], results[0]),
                    "fmul" => self.function.push(open?, Toy::Mul.op(), &args, &results),
                    "fsub" => self.function.push(open?, Toy::Sub.op(), &args, &results),
                    _ => panic!("no figure uses {operator}"),
                };
            }
            _ => panic!("no figure has a line such as {words:?}"),
        }
        open
    }
}
