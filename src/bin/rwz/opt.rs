//! `rwz opt`.

use crate::failure::{Failure, say};
use crate::input::Input;
use crate::progress::Progress;
use crate::settings::{Settings, one_of};
use crate::stats::{self, Style};
use crate::unit::{self, Emit};
use crate::{explain, output};
use rwz::dialects::Outcome;
use rwz::{Algorithm, Verdict};
use std::path::PathBuf;

#[derive(clap::Args)]
pub struct Opt {
    /// Bril as text or JSON, or LLVM or Cranelift IR as text [default: standard input]
    file: Option<PathBuf>,

    /// Replace this file with the result [default: standard output]
    #[arg(short, long, value_name = "OUT")]
    output: Option<PathBuf>,

    /// Write Bril in this syntax [default: that of the input]
    #[arg(long, value_name = "SYNTAX")]
    emit: Option<Emit>,

    /// The algorithm that removes redundancies
    #[arg(long, value_name = "NAME", default_value = Algorithm::default().name())]
    #[arg(value_parser = one_of(Algorithm::ALL, Algorithm::name))]
    algorithm: Algorithm,

    #[command(flatten)]
    settings: Settings,

    /// Prove each result equivalent to its input
    #[arg(long)]
    check: bool,

    /// Say what moved or went and why, on standard error
    #[arg(long)]
    remarks: bool,

    /// Say what was done, on standard error
    #[arg(long, value_name = "STYLE", num_args = 0..=1, require_equals = true)]
    #[arg(default_missing_value = "text")]
    stats: Option<Style>,
}

impl Opt {
    pub fn execute(self) -> Result<(), Failure> {
        let input = Input::read(self.file.as_deref())?;
        self.settings.start_jobs()?;
        let progress = Progress::start();
        let mut unit = unit::parse(&input)?;
        if self.emit.is_some_and(|emit| !unit.can_emit(emit)) {
            return Err(Failure::Usage(format!("--emit: {} has no such syntax", input.name)));
        }
        let options = self.settings.options().with_algorithm(self.algorithm).with_check(self.check);
        let outcomes = unit.optimize(&options.with_remarks(self.remarks));
        drop(progress);
        output::write(self.output.as_deref(), |out| unit.write(self.emit, out))?;

        let notes = unit.notes();
        // The process is about to end, which frees a large module at no cost.
        std::mem::forget(unit);
        if self.stats == Some(Style::Json) {
            say(stats::json(&outcomes, &notes));
        } else {
            explain::say_remarks(&input.name, &outcomes);
            for note in notes.into_iter().chain(outcomes.iter().filter_map(remark)) {
                say(format_args!("note: {}: {note}", input.name));
            }
            if self.stats.is_some() {
                say(stats::text(&outcomes));
            }
        }
        if self.check { verdicts(&input.name, &outcomes) } else { Ok(()) }
    }
}

/// What a user should know of a function even without asking.
fn remark(Outcome { name, result, .. }: &Outcome) -> Option<String> {
    match result {
        Err(reason) => Some(format!("@{name} is unchanged: {reason}")),
        Ok(report) => match &report.verdict {
            Some(Verdict::Unknown { reason, .. }) => {
                Some(format!("@{name} is not proved: {reason}"))
            }
            _ => None,
        },
    }
}

/// Sums up the checker's answers. A function that was left alone was not checked.
fn verdicts(file: &str, outcomes: &[Outcome]) -> Result<(), Failure> {
    let (mut proved, mut unknown, mut refuted) = (0, 0, 0);
    for Outcome { name, result, .. } in outcomes {
        match result.as_ref().ok().and_then(|report| report.verdict.as_ref()) {
            Some(Verdict::Proved) => proved += 1,
            Some(Verdict::Refuted { reason, .. }) => {
                say(format_args!(
                    "error: {file}: @{name} is refuted, and left as it came: {reason}"
                ));
                refuted += 1;
            }
            Some(_) => unknown += 1,
            None => {}
        }
    }
    let all = proved + unknown + refuted;
    say(format_args!(
        "checked {all} functions: {proved} proved, {unknown} unknown, {refuted} refuted"
    ));
    if refuted == 0 { Ok(()) } else { Err(Failure::Refuted) }
}
