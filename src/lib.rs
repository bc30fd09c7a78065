//! Removes redundant computations from a compiler's IR.

#![forbid(unsafe_code)]

mod check;
mod classic;
pub mod dialects;
#[cfg(feature = "explain")]
pub mod explain;
mod graph;
mod ir;
mod memory;
mod motion;
mod options;
mod pipeline;
mod report;
mod reshape;
mod ssa;
mod survivors;
mod work;

#[cfg(test)]
extern crate self as rwz;
#[cfg(test)]
#[path = "../tests/support"]
#[expect(dead_code, reason = "unit tests need only a part of what the integration tests share")]
mod support {
    pub mod choices;
    pub mod toy;
}

pub use check::{Verdict, check};
pub use classic::kildall;
pub use ir::{
    Block, Context, Cost, Definition, Dialect, Edge, Effects, Error, Flags, Function, Inst,
    InstKind, Op, Operation, Place, Simplified, Type, Value,
};
pub use options::{Algorithm, Extension, Form, Options};
pub use pipeline::Optimizer;
pub use report::{Change, Remark, Report};
pub use survivors::Survivors;

/// Removes the redundant computations of `function`, in place.
///
/// # Errors
/// If the function is malformed. It is then left as it was.
pub fn optimize(
    function: &mut Function,
    dialect: &mut dyn Dialect,
    options: &Options,
) -> Result<Report, Error> {
    Optimizer::new(options.clone()).optimize(function, dialect)
}
