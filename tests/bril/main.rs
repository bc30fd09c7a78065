//! The Bril dialect, through the library.

#![cfg(feature = "bril")]

mod interpreter;
mod optimizing;
mod syntax;

use rwz::dialects::bril::{Program, Run, Syntax};

fn parse(source: &str) -> Program {
    Program::parse(source.as_bytes()).unwrap_or_else(|error| panic!("{error} in\n{source}"))
}

fn written(program: &Program, syntax: Syntax) -> String {
    let mut text = Vec::new();
    program.write_as(syntax, &mut text).unwrap();
    String::from_utf8(text).unwrap()
}

/// What a run prints, and the run.
fn run(program: &Program, arguments: &str) -> (String, Run) {
    let arguments: Vec<_> = arguments.split_whitespace().collect();
    let mut printed = Vec::new();
    let run = program.run(&arguments, Some(2_000_000), &mut printed).unwrap();
    (String::from_utf8(printed).unwrap(), run)
}
