//! What the command says of a file and its functions on standard error.

use rwz::Verdict;
use rwz::dialects::Outcome;
use std::fmt::Display;
use std::io::{self, Write};

/// Writes a line to standard error. Unlike `eprintln!`, it does not panic if that is closed.
pub fn say(line: impl Display) {
    write_line(&mut io::stderr(), line);
}

/// A line may quote the input, which must not break it or drive the terminal.
fn write_line(out: &mut dyn Write, line: impl Display) {
    let mut shown = String::new();
    for c in line.to_string().chars() {
        if c.is_control() { shown.extend(c.escape_default()) } else { shown.push(c) }
    }
    shown.push('\n');
    _ = out.write_all(shown.as_bytes());
}

/// How a function is named in a message, in every format.
pub fn function(name: &str) -> String {
    format!("@{}", name.escape_debug())
}

/// The messages about one file. Nothing fails if nobody reads them.
pub struct Messages<'a> {
    pub file: &'a str,
    pub out: &'a mut dyn Write,
}

impl Messages<'_> {
    pub fn line(&mut self, line: impl Display) {
        write_line(self.out, line);
    }

    fn about_file(&mut self, kind: &str, text: impl Display) {
        write_line(self.out, format_args!("{kind}: {}: {text}", self.file));
    }

    pub fn remarks(&mut self, outcomes: &[Outcome]) {
        for Outcome { name, result, .. } in outcomes {
            for remark in result.iter().flat_map(|report| &report.remarks) {
                self.about_file("remark", format_args!("{}: {remark}", function(name)));
            }
        }
    }

    /// What a user should know even without asking: `advice` on the whole file, and the functions
    /// that were left alone or not proved.
    pub fn notes(&mut self, advice: &[String], outcomes: &[Outcome]) {
        advice.iter().for_each(|note| self.about_file("note", note));
        for outcome in outcomes {
            let note = match (&outcome.result, verdict(outcome)) {
                (Err(reason), _) => format!("is unchanged: {reason}"),
                (_, Some(Verdict::Unknown { reason, .. })) => {
                    format!("is not proved, and left as it came: {reason}")
                }
                (Ok(report), _) if report.irreducible_loops > 0 => {
                    "has a loop with several entries that cannot be split: nothing leaves it".into()
                }
                _ => continue,
            };
            self.about_file("note", format_args!("{} {note}", function(&outcome.name)));
        }
    }

    /// Reports and gives the number of functions that `--strict` does not accept.
    pub fn strict(&mut self, outcomes: &[Outcome]) -> usize {
        let is_rejected = |outcome: &&Outcome| match &outcome.result {
            Ok(report) => report.verdict.as_ref().is_some_and(|it| *it != Verdict::Proved),
            Err(reason) => !reason.is_deliberate(),
        };
        let (count, all) = (outcomes.iter().filter(is_rejected).count(), outcomes.len());
        if count > 0 {
            let error =
                format!("--strict: not understood or not proved: {count} of {all} functions");
            self.about_file("error", error);
        }
        count
    }

    /// Sums up the checker's answers, and gives the number of refutations. A function that was
    /// left alone was not checked.
    pub fn verdicts(&mut self, outcomes: &[Outcome]) -> usize {
        let (mut proved, mut unknown, mut refuted) = (0, 0, 0);
        for outcome in outcomes {
            match verdict(outcome) {
                Some(Verdict::Proved) => proved += 1,
                Some(Verdict::Refuted { reason, .. }) => {
                    let name = function(&outcome.name);
                    let error = format_args!("{name} is refuted, and left as it came: {reason}");
                    self.about_file("error", error);
                    refuted += 1;
                }
                Some(_) => unknown += 1,
                None => {}
            }
        }
        let all = proved + unknown + refuted;
        self.line(format_args!(
            "checked {all} functions: {proved} proved, {unknown} unknown, {refuted} refuted"
        ));
        refuted
    }
}

fn verdict(outcome: &Outcome) -> Option<&Verdict> {
    outcome.result.as_ref().ok()?.verdict.as_ref()
}
