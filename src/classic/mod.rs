//! The four classic algorithms, to choose from and to compare against.
//!
//! They work on the function as the client gave it, since their papers know variables and not SSA
//! form. They leave temporaries and copies behind, which the pipeline's SSA construction removes.

mod budget;
mod edits;
pub mod kildall;
mod lexical;
#[cfg(test)]
mod toy;
mod unused;
mod view;

use crate::graph::Graph;
use crate::ir::{Dialect, Function, Inst};
use crate::{Algorithm, Extension, Options, report::Log};

/// Runs the algorithm that `options` chooses. Every block must be reachable.
pub(crate) fn run(
    function: &mut Function,
    dialect: &mut dyn Dialect,
    options: &Options,
    log: &mut Log,
) {
    let mut graph = analyzed(function);
    unused::remove(function, dialect, options, &mut graph, log);
    match options.algorithm {
        Algorithm::Kildall => kildall::run(function, dialect, options, &graph, log),
        _ => lexical::run(function, dialect, options, &graph, log),
    }
}

fn analyzed(function: &Function) -> Graph {
    let mut graph = Graph::default();
    graph.analyze(function);
    graph
}

/// Whether `inst` computes an expression whose value a temporary can carry anywhere.
fn is_candidate(function: &Function, dialect: &dyn Dialect, options: &Options, inst: Inst) -> bool {
    let data = &function.insts[inst];
    data.is_computation()
        && !dialect.is_constant_instruction(data.op)
        && (!data.effects.is_read() || options.has(Extension::Memory))
        && dialect.can_join(function.type_of(data.results[0]))
}
