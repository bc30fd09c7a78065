//! [Cranelift](https://cranelift.dev)'s IR, in memory and as `.clif` text.
//!
//! Call [`optimize`] on a finished function of `cranelift-codegen` 0.135, before Cranelift compiles
//! it.
//!
//! ```
//! let text = "function %f(i32, i32) -> i32 {
//!     block0(v0: i32, v1: i32):
//!         v2 = imul v0, v1
//!         v3 = imul v1, v0
//!         v4 = iadd v2, v3
//!         return v4
//!     }";
//! let mut function = cranelift_reader::parse_functions(text)?.remove(0);
//! let report = rwz::dialects::cranelift::optimize(&mut function, &rwz::Options::default())?;
//! assert_eq!(report.eliminated, 1);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod can_move;
mod dialect;
mod facts;
mod file;
mod fold;
mod int;
mod lift;
mod lower;
mod memory;
mod operator;
mod outline;
mod slots;
mod verify;

pub use file::File;

use super::Unchanged;
use super::common::{is_undone, quote_refuted};
use crate::{Form, Optimizer, Options, Report};
use cranelift_codegen::ir::{self, entities::AnyEntity};
use dialect::Clif;
use std::fmt;

/// Why a function is left as it came. A file shows the place as a line.
struct Fault {
    place: AnyEntity,
    cause: String,
}

impl Fault {
    fn new(place: impl Into<AnyEntity>, cause: impl fmt::Display) -> Self {
        Self { place: place.into(), cause: cause.to_string() }
    }
}

/// Removes the redundant computations of `function`, in place.
///
/// Instructions keep their source locations, stack maps and debug tags, values their labels, and
/// blocks their coldness. Value aliases are resolved. The report's handles are not Cranelift's:
/// display a remark to see it in the function's own names.
///
/// # Errors
/// If Cranelift's verifier rejects the function, or if it uses `get_exception_handler_address`. It
/// is then left as it was.
pub fn optimize(function: &mut ir::Function, options: &Options) -> Result<Report, Unchanged> {
    let optimizer = &mut Optimizer::new(options.clone().with_form(Form::Ssa));
    let result = optimize_with(optimizer, function);
    result.map_err(|Fault { place, cause }| Unchanged(format!("{place}: {cause}")))
}

fn optimize_with(optimizer: &mut Optimizer, source: &mut ir::Function) -> Result<Report, Fault> {
    verify::verify(source)?;
    if source.layout.entry_block().is_none() {
        return Ok(Report::default());
    }
    let (mut function, mut dialect) = lower::lower(source)?;
    let input = can_move::is_used(source).then(|| function.clone());
    let mut report = optimizer
        .optimize(&mut function, &mut dialect)
        .map_err(|error| Fault::new(AnyEntity::Function, error))?;
    quote_refuted(&mut report, |inst| {
        Some(source.dfg.display_inst(dialect.origins.inst(inst)?).to_string())
    });
    if !is_undone(&report) {
        let anchored = input.map(|input| can_move::anchor(&input, &function, &mut dialect));
        let Clif { operators, origins, .. } = dialect;
        lift::lift(&function, operators, origins, &anchored.unwrap_or_default(), source);
    }
    Ok(report)
}

/// The instructions of `function`, as they are laid out.
fn instructions(function: &ir::Function) -> impl Iterator<Item = ir::Inst> {
    function.layout.blocks().flat_map(|block| function.layout.block_insts(block))
}
