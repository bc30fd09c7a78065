//! The Cranelift dialect. The tests that run code need the feature `cranelift-dev`.

#![cfg(feature = "cranelift")]

mod annotations;
#[cfg(feature = "cranelift-dev")]
mod corpus;
mod files;
#[cfg(feature = "cranelift-dev")]
mod folding;
#[cfg(feature = "cranelift-dev")]
mod generate;
#[cfg(feature = "cranelift-dev")]
mod machine;
mod polls;
#[cfg(feature = "cranelift-dev")]
mod random;
mod rules;

use cranelift_codegen::ir::{Function, Inst};
use cranelift_codegen::{settings, verify_function};
use rwz::Options;
use rwz::dialects::cranelift::{File, optimize};

fn parse(text: &str) -> Function {
    let mut functions = cranelift_reader::parse_functions(text);
    functions.as_mut().unwrap_or_else(|error| panic!("{error} in\n{text}")).remove(0)
}

fn assert_valid(function: &Function) {
    let verdict = verify_function(function, &settings::Flags::new(settings::builder()));
    verdict.unwrap_or_else(|errors| panic!("{errors} in\n{function}"));
}

/// An optimized copy, which has passed Cranelift's verifier.
fn optimized(function: &Function, options: &Options) -> Function {
    let mut result = function.clone();
    optimize(&mut result, options).unwrap_or_else(|error| panic!("{error} in\n{function}"));
    assert_valid(&result);
    result
}

/// The text of an optimized file, and why functions were left alone.
fn rewritten(text: &[u8]) -> (Vec<u8>, Vec<String>) {
    let mut file = File::parse(text).unwrap();
    let outcomes = file.optimize(&Options::default());
    let mut output = Vec::new();
    file.write(&mut output).unwrap();
    (
        output,
        outcomes
            .into_iter()
            .filter_map(|outcome| Some(outcome.result.err()?.to_string()))
            .collect(),
    )
}

/// The instructions with the opcode `name`, in order.
fn find(function: &Function, name: &str) -> Vec<Inst> {
    let insts = function.layout.blocks().flat_map(|block| function.layout.block_insts(block));
    insts.filter(|&inst| function.dfg.insts[inst].opcode().to_string() == name).collect()
}
