//! Optimizes one module, and tells the compiler and the user what came of it.

use crate::changes::Changes;
use crate::settings::Settings;
use rwz::Verdict;
use rwz::dialects::{Outcome, llvm::Module};
use std::cell::Cell;
use std::fmt::Display;
use std::fs::File;
use std::io::{self, Write};
use std::panic::{self, AssertUnwindSafe};
use std::path::Path;
use std::sync::Once;

#[repr(u8)]
#[derive(Clone, Copy)]
pub enum RemarkKind {
    Passed,
    Missed,
}

/// The compiler's side of a module. A function is given by its position among the definitions.
pub trait Compiler {
    /// `offset` lies in an instruction of the module's text.
    fn remark(
        &mut self,
        kind: RemarkKind,
        function: usize,
        offset: Option<usize>,
        name: &str,
        message: &str,
    );

    /// Makes all of the changes, or none.
    fn replace(&mut self, changes: &Changes<'_>) -> Result<(), String>;
}

/// Whatever goes wrong leaves the module as it was, with one warning.
pub fn run(
    compiler: &mut dyn Compiler,
    name: &str,
    text: &[u8],
    parameters: &str,
    wants_remarks: bool,
) {
    if let Err(cause) = catch_panic(|| optimize(compiler, name, text, parameters, wants_remarks)) {
        say(format_args!("warning: {name} is left as it was: {cause}"));
    }
}

/// Writes a line to standard error. A warning that went through LLVM would be dropped by rustc,
/// and would fail a build with `-Werror`.
pub fn say(line: impl Display) {
    _ = io::stderr().write_all(format!("rwz: {line}\n").as_bytes());
}

fn optimize(
    compiler: &mut dyn Compiler,
    name: &str,
    text: &[u8],
    parameters: &str,
    wants_remarks: bool,
) -> Result<(), String> {
    let settings = Settings::with_environment(parameters)?;
    let mut module =
        Module::parse(text).map_err(|error| format!("its IR is not understood: {error}"))?;
    let outcomes = module.optimize(&settings.options(wants_remarks));
    let mut optimized = Vec::with_capacity(text.len());
    module.write(&mut optimized).map_err(|error| error.to_string())?;
    let changes = Changes::between(text, &optimized)?;
    for (function, outcome) in outcomes.iter().enumerate() {
        if let Some(Verdict::Refuted { reason, .. }) = verdict(outcome) {
            say(format_args!(
                "warning: in {name}, @{} is refuted, and left as it was: {reason}",
                outcome.name
            ));
        } else if wants_remarks {
            let is_changed = changes.bodies.binary_search_by_key(&function, |it| it.0).is_ok();
            remark_on(compiler, function, outcome, is_changed);
        }
    }
    compiler.replace(&changes).map_err(|cause| format!("LLVM rejects the result: {cause}"))?;
    if let Some(path) = &settings.stats
        && let Err(error) = append_stats(path, name, &outcomes, changes.bodies.len())
    {
        say(format_args!("warning: cannot write {}: {error}", path.display()));
    }
    Ok(())
}

fn verdict(outcome: &Outcome) -> Option<&Verdict> {
    outcome.result.as_ref().ok()?.verdict.as_ref()
}

fn remark_on(compiler: &mut dyn Compiler, function: usize, outcome: &Outcome, is_changed: bool) {
    let mut missed =
        |name, message: String| compiler.remark(RemarkKind::Missed, function, None, name, &message);
    if let Some(Verdict::Unknown { reason, .. }) = verdict(outcome) {
        missed("unknown", format!("@{} is not proved: {reason}", outcome.name));
    }
    match &outcome.result {
        Err(reason) => missed("unchanged", format!("@{} is unchanged: {reason}", outcome.name)),
        Ok(report) if is_changed => report.remarks.iter().for_each(|remark| {
            let (name, message) = (remark.change.name(), remark.to_string());
            compiler.remark(RemarkKind::Passed, function, remark.offset, name, &message);
        }),
        Ok(_) => {}
    }
}

/// One write to a file in append mode, so that the lines of parallel compilers do not mix.
fn append_stats(path: &Path, name: &str, outcomes: &[Outcome], changed: usize) -> io::Result<()> {
    let count =
        |is: fn(&Verdict) -> bool| outcomes.iter().filter_map(verdict).filter(|it| is(it)).count();
    let line = format!(
        "functions {} skipped {} changed {changed} proved {} unknown {} refuted {} module {}\n",
        outcomes.len(),
        outcomes.iter().filter(|it| it.result.is_err()).count(),
        count(|it| matches!(it, Verdict::Proved)),
        count(|it| matches!(it, Verdict::Unknown { .. })),
        count(|it| matches!(it, Verdict::Refuted { .. })),
        name.escape_debug(),
    );
    File::options().append(true).create(true).open(path)?.write_all(line.as_bytes())
}

/// Turns a panic into an error, and keeps it from printing. The hook is this library's alone, since
/// it has its own copy of `std`.
fn catch_panic(work: impl FnOnce() -> Result<(), String>) -> Result<(), String> {
    thread_local!(static PANIC: Cell<String> = const { Cell::new(String::new()) });
    static HOOK: Once = Once::new();
    HOOK.call_once(|| {
        panic::set_hook(Box::new(|panic| PANIC.set(panic.to_string().replace('\n', " "))))
    });
    panic::catch_unwind(AssertUnwindSafe(work))
        .unwrap_or_else(|_| Err(format!("a bug in rwz: {}", PANIC.take())))
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_panic_becomes_one_line_with_its_place() {
        let cause = super::catch_panic(|| panic!("two\nlines")).unwrap_err();
        assert!(cause.contains("pass.rs") && cause.ends_with("two lines"), "{cause}");
    }
}
