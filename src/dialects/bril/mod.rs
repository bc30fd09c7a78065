//! [Bril](https://capra.cs.cornell.edu/bril/), as text and as JSON, with its float, memory, char,
//! bitcast and SSA extensions.
//!
//! ```
//! use rwz::dialects::bril::Program;
//!
//! let mut program = Program::parse(b"@main(a: int) { b: int = mul a a; print b; }")?;
//! program.optimize(&rwz::Options::default());
//!
//! let mut printed = Vec::new();
//! let run = program.run(&["7"], None, &mut printed)?;
//! assert_eq!((&printed[..], run.work()), (&b"49\n"[..], 1));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod alias;
mod dialect;
mod facts;
mod fold;
mod heap;
mod json;
mod lift;
mod lower;
mod opcode;
mod print;
mod regions;
mod run;
mod scalar;
mod summary;
mod symbols;
mod syntax;
mod text;
mod typing;
mod validate;

pub use run::{Run, RunError};

use super::common::{each_function, is_undone, quote_refuted};
use super::{Outcome, ParseError, Unchanged};
use crate::{Form, Optimizer, Options, Report};
use std::io;
use summary::Summaries;
use syntax::{Extras, Procedure};
use typing::Typing;

/// The two ways to write a program down.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Syntax {
    /// The text that people write.
    Text,
    /// The canonical JSON.
    Json,
}

/// A Bril program. Two are equal if they hold the same code, in whichever syntax they came.
#[derive(Clone, Debug)]
pub struct Program {
    functions: Vec<Procedure>,
    extras: Extras,
    syntax: Syntax,
}

impl PartialEq for Program {
    fn eq(&self, other: &Self) -> bool {
        let [this, other] = [self, other].map(|program| {
            let mut json = Vec::new();
            json::write(program, &mut json).expect("memory takes any output");
            json
        });
        this == other
    }
}

impl Program {
    /// Reads a program: JSON if it opens with `{`, and otherwise text. Only the comments of a text
    /// may hold bytes that are not UTF-8.
    ///
    /// # Errors
    /// If the syntax is wrong, a known operation has the wrong number of operands, a label is
    /// missing, a name is defined twice, or a type is nested more than 64 deep.
    pub fn parse(source: &[u8]) -> Result<Self, ParseError> {
        let is_json = source.trim_ascii_start().starts_with(b"{");
        let read = if is_json { json::read(source) } else { text::read(source) };
        read.and_then(|program| validate::validate(&program.functions).map(|()| program))
            .map_err(|fault| ParseError::at(source, fault.offset, fault.message))
    }

    /// The syntax that it was read from.
    pub fn syntax(&self) -> Syntax {
        self.syntax
    }

    /// Optimizes each function, and says in order what became of them. One that uses an unknown
    /// operation or type, or that is not well typed, is left as it came.
    pub fn optimize(&mut self, options: &Options) -> Vec<Outcome> {
        let options = options.clone().with_form(Form::Variables);
        let typings = typing::infer(&self.functions);
        let summaries = Summaries::new(&self.functions, &typings, &options);
        let mut jobs: Vec<_> = self.functions.iter_mut().zip(typings).collect();
        let name = |(procedure, _): &(&mut Procedure, _)| procedure.name.clone();
        each_function(&mut jobs, &options, name, |optimizer, (procedure, typing)| {
            let typing = typing.as_ref().map_err(Unchanged::not_understood)?;
            optimize_function(optimizer, procedure, typing, &summaries)
        })
    }

    /// Writes the program in the syntax that it was read from.
    ///
    /// # Errors
    /// If `out` fails.
    pub fn write(&self, out: &mut dyn io::Write) -> io::Result<()> {
        self.write_as(self.syntax, out)
    }

    /// Writes the program in `syntax`. Text has no place for the JSON keys that are not code, such
    /// as `pos`.
    ///
    /// # Errors
    /// If `out` fails, or, before anything is written, if a name from JSON cannot be spelled in text.
    pub fn write_as(&self, syntax: Syntax, out: &mut dyn io::Write) -> io::Result<()> {
        match syntax {
            Syntax::Text => print::write(self, out),
            Syntax::Json => json::write(self, out),
        }
    }

    /// Runs `@main` on `arguments`, prints to `out`, and counts what is executed. A run that would
    /// take more than `limit` instructions ends in an error.
    ///
    /// # Errors
    /// If `out` fails. The program's own errors are in [`Run::error`].
    pub fn run(
        &self,
        arguments: &[&str],
        limit: Option<u64>,
        out: &mut dyn io::Write,
    ) -> io::Result<Run> {
        run::run(&self.functions, arguments, limit.unwrap_or(u64::MAX), out)
    }
}

fn optimize_function(
    optimizer: &mut Optimizer,
    procedure: &mut Procedure,
    typing: &Typing,
    summaries: &Summaries,
) -> Result<Report, Unchanged> {
    let mut lowered = lower::lower(procedure, typing, summaries);
    let mut report = optimizer
        .optimize(&mut lowered.function, &mut lowered.dialect)
        .map_err(Unchanged::not_understood)?;
    quote_refuted(&mut report, |inst| Some(procedure.show(lowered.source(inst)?).to_string()));
    if !is_undone(&report) {
        *procedure = lift::lift(&lowered, procedure);
    }
    Ok(report)
}
