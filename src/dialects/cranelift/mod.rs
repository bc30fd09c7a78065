//! [Cranelift](https://cranelift.dev)'s IR, in memory and as `.clif` text.
//!
//! Call [`optimize`] on a finished function of `cranelift-codegen` 0.135, before Cranelift compiles
//! it. To optimize many functions, keep an [`Optimizer`].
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
mod machine;
mod memory;
mod operator;
mod outline;
mod polls;
mod slots;
mod verify;

/// The version of Cranelift whose functions this module takes.
pub use cranelift_codegen;
pub use file::File;

use super::Unchanged;
use super::common::{is_undone, quote_refuted};
use crate::{Form, Function, Options, Report};
use cranelift_codegen::ir::{self, entities::AnyEntity};
use dialect::Clif;
use smallvec::SmallVec;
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
    Optimizer::new(options.clone()).with_verifier(true).optimize(function)
}

/// An [`rwz::Optimizer`](crate::Optimizer) for Cranelift's functions, which a compiler keeps, one for
/// each thread. It reuses its buffers, and runs Cranelift's verifier only in debug builds.
///
/// ```
/// use rwz::dialects::cranelift::Optimizer;
///
/// let text = "function %f(i32) { block0(v0: i32): v1 = ineg v0 return }";
/// let mut optimizer = Optimizer::new(rwz::Options::default());
/// for mut function in cranelift_reader::parse_functions(&text.repeat(2))? {
///     assert_eq!(optimizer.optimize(&mut function)?.dead, 1);
/// }
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug)]
pub struct Optimizer {
    engine: crate::Optimizer,
    lowered: Function,
    verifies: bool,
}

impl Optimizer {
    /// An optimizer that follows `options`, except that the result is always in SSA form.
    pub fn new(options: Options) -> Self {
        let engine = crate::Optimizer::new(options.with_form(Form::Ssa));
        Self { engine, lowered: Function::new(), verifies: cfg!(debug_assertions) }
    }

    /// Chooses whether Cranelift's verifier runs on each input.
    #[must_use]
    pub fn with_verifier(self, verifies: bool) -> Self {
        Self { verifies, ..self }
    }

    /// Does what [`optimize`] does.
    ///
    /// # Errors
    /// As for [`optimize`].
    ///
    /// # Panics
    /// With the verifier off, it may panic on a function that is not valid, as Cranelift does.
    pub fn optimize(&mut self, function: &mut ir::Function) -> Result<Report, Unchanged> {
        let verified = if self.verifies { verify::verify(function) } else { Ok(()) };
        verified
            .and_then(|()| optimize_valid(&mut self.engine, &mut self.lowered, function))
            .map_err(|Fault { place, cause }| {
                Unchanged::not_understood(format!("{place}: {cause}"))
            })
    }
}

/// Lowers `source` into the buffer `function`, optimizes that, and lifts it back.
fn optimize_valid(
    engine: &mut crate::Optimizer,
    function: &mut Function,
    source: &mut ir::Function,
) -> Result<Report, Fault> {
    if source.layout.entry_block().is_none() {
        return Ok(Report::default());
    }
    let mut dialect = lower::lower(source, function)?;
    let input = can_move::is_used(source).then(|| function.clone());
    let mut report = engine
        .optimize(function, &mut dialect)
        .map_err(|error| Fault::new(AnyEntity::Function, error))?;
    quote_refuted(&mut report, |inst| {
        Some(source.dfg.display_inst(dialect.origins.inst(inst)?).to_string())
    });
    if !is_undone(&report) {
        let anchored = input.map(|input| can_move::anchor(&input, function, &mut dialect));
        let Clif { operators, origins, .. } = dialect;
        lift::lift(function, operators, origins, &anchored.unwrap_or_default(), source);
    }
    Ok(report)
}

/// As `collect`, which takes longer to start than most lists of operands take to fill.
#[inline(always)]
fn gather<A: smallvec::Array>(items: impl Iterator<Item = A::Item>) -> SmallVec<A> {
    let mut list = SmallVec::new();
    items.for_each(|item| list.push(item));
    list
}

/// The instructions of `function`, as they are laid out.
fn instructions(function: &ir::Function) -> impl Iterator<Item = ir::Inst> {
    function.layout.blocks().flat_map(|block| function.layout.block_insts(block))
}
