//! Removes redundant computations from a compiler's IR.
//!
//! This is the algorithm of Rosen, Wegman and Zadeck, "Global Value Numbers and Redundant
//! Computations" (1988): value numbering, partial redundancy elimination and motion out of loops in
//! one, here for loads too. It knows no opcodes. You lower a function to a [`Function`], say in a
//! [`Dialect`] what your operators may do, call [`optimize`], and read the result back.
//!
//! ```
//! use rwz::{Dialect, Effects, Function, Op, Options, Type};
//!
//! // Operators and types are numbers of your choosing.
//! const INT: Type = Type::new(0);
//! const MUL: Op = Op::new(0);
//! const PRINT: Op = Op::new(1);
//! const BRANCH: Op = Op::new(2);
//! const RETURN: Op = Op::new(3);
//!
//! struct Toy;
//!
//! impl Dialect for Toy {
//!     fn effects(&self, op: Op) -> Effects {
//!         if op == PRINT { Effects::PURE.observable() } else { Effects::PURE }
//!     }
//! }
//!
//! // if p { print(a * b) }; return a * b
//! let mut f = Function::new();
//! let [p, a, b] = [INT; 3].map(|ty| f.add_parameter(ty));
//! let (entry, then, join) = (f.entry(), f.add_block(), f.add_block());
//! f.terminate(entry, BRANCH, &[p], &[]);
//! f.add_edge(entry, then, &[]);
//! f.add_edge(entry, join, &[]);
//! let first = f.compute(then, MUL, &[a, b], INT);
//! f.push(then, PRINT, &[first], &[]);
//! f.jump(then, join, &[]);
//! let second = f.compute(join, MUL, &[a, b], INT);
//! f.terminate(join, RETURN, &[second], &[]);
//!
//! let report = rwz::optimize(&mut f, &mut Toy, &Options::default())?;
//!
//! // The product moved to the edge that lacked it, so each path now multiplies once.
//! assert_eq!((report.eliminated, report.inserted), (1, 1));
//! assert!(f.insts(join).is_empty());
//! assert_eq!(f.operation(f.terminator(join)).args, f.phis(join));
//! # Ok::<(), rwz::Error>(())
//! ```
//!
//! To lift the result, walk [`Function::blocks`]. Each instruction names the one that it came from
//! ([`Function::inst_origin`]), so debug locations and names carry over. Variables may be assigned
//! many times or be in SSA form, going in and coming out ([`Form`]).
//!
//! # Promises
//!
//! 1. **Same behaviour.** Effects keep their order and values. No trap is added or moved ahead of
//!    an effect. [`Options::with_check`] proves this for each function, taking the dialect's
//!    answers on trust, and leaves a function as it came if it finds no proof.
//! 2. **Never more work.** No run that returns executes more computations than before, unless
//!    [`Options::with_speculation`] asks for that.
//! 3. **Every valid function is accepted**, irreducible or huge. A malformed one gets an [`Error`].
//! 4. **Deterministic**, and near-linear in time and memory.
//!
//! # Features
//!
//! | Feature | Default | What it adds |
//! | --- | --- | --- |
//! | `bril` | yes | `dialects::bril`: Bril text and JSON, and an interpreter |
//! | `llvm` | yes | `dialects::llvm`: textual LLVM IR, with no LLVM needed |
//! | `cranelift` | no | `dialects::cranelift`: Cranelift functions, in place |
//! | `explain` | with `cli` | `explain`: a page or a graph that shows each phase |
//! | `parallel` | with `cli` | The dialects optimize functions on the current `rayon` pool |
//! | `cli` | yes | The `rwz` command |
//!
//! # Logs
//!
//! The library emits `tracing` events, and installs no subscriber. At `info` there is one for each
//! function, with its counts. At `debug` there is one for each phase and each change, worded as a
//! [`Remark`] is. At `trace` there is one for each rank, table entry and question.

#![forbid(unsafe_code)]

mod budget;
mod check;
mod classic;
mod cost;
pub mod dialects;
#[cfg(feature = "explain")]
pub mod explain;
mod graph;
mod ir;
mod memory;
mod motion;
mod options;
mod phases;
mod pipeline;
mod report;
mod reshape;
mod ssa;
mod survivors;
mod work;

pub use check::{Verdict, check};
pub use classic::kildall;
pub use ir::{
    Block, Context, Cost, Definition, Dialect, Edge, Effects, Error, Evidence, Flags, Function,
    Inst, InstKind, Machine, Op, Operation, Place, Simplified, Type, Value,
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

// Clients may come to rely on these, so no private field may take them away.
const _: () = {
    const fn crosses_threads<T: Send + Sync>() {}
    crosses_threads::<(Function, Optimizer, Options, Report, Error)>();
};
