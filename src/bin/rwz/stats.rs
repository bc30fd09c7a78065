//! `--stats`: the reports, for people and for scripts.

use rwz::dialects::Outcome;
use rwz::{Remark, Report, Verdict};
use serde_json::{Value, json};
use std::ffi::OsString;

#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
pub enum Style {
    Text,
    Json,
}

/// Turns `--stats json` into `--stats=json`. Any other word after `--stats` is the file.
pub fn attach_style(arguments: impl Iterator<Item = OsString>) -> Vec<OsString> {
    let mut attached: Vec<OsString> = Vec::new();
    for argument in arguments {
        match attached.last_mut() {
            Some(last) if last == "--stats" && (argument == "json" || argument == "text") => {
                last.push("=");
                last.push(argument);
            }
            _ => attached.push(argument),
        }
    }
    attached
}

/// The sum of each counter over the functions that were optimized.
fn totals(outcomes: &[Outcome]) -> impl Iterator<Item = (&'static str, u64)> {
    let mut sums: Vec<_> = Report::default().counters().collect();
    for report in outcomes.iter().flat_map(|outcome| &outcome.result) {
        sums.iter_mut().zip(report.counters()).for_each(|(sum, (_, count))| sum.1 += count);
    }
    let left_alone = outcomes.iter().filter(|outcome| outcome.result.is_err()).count();
    [("functions", outcomes.len() as u64), ("left_alone", left_alone as u64)]
        .into_iter()
        .chain(sums)
}

/// One total a line. Those that are zero are left out, but for the computations.
pub fn lines(outcomes: &[Outcome]) -> impl Iterator<Item = String> {
    let shown = totals(outcomes).filter(|&(name, sum)| sum > 0 || name.starts_with("computations"));
    shown.map(|(name, sum)| format!("{sum:>8} {}", name.replace('_', " ")))
}

pub fn json(outcomes: &[Outcome], notes: &[String]) -> Value {
    let total: Value = totals(outcomes).collect();
    let functions: Value = outcomes.iter().map(function).collect();
    json!({ "total": total, "functions": functions, "notes": notes })
}

fn function(Outcome { name, result, .. }: &Outcome) -> Value {
    let mut fields = match result {
        Ok(report) => optimized(report),
        Err(reason) => json!({ "left_alone": reason.to_string() }),
    };
    fields["name"] = json!(name);
    fields
}

fn optimized(report: &Report) -> Value {
    let mut fields: Value = report.counters().collect();
    if !report.remarks.is_empty() {
        let remark = |it: &Remark| json!({ "change": it.change.name(), "text": it.to_string() });
        fields["remarks"] = report.remarks.iter().map(remark).collect();
    }
    if let Some(verdict) = &report.verdict {
        fields["verdict"] = json!(match verdict {
            Verdict::Proved => "proved",
            Verdict::Refuted { .. } => "refuted",
            _ => "unknown",
        });
        if let Verdict::Unknown { reason, .. } | Verdict::Refuted { reason, .. } = verdict {
            fields["reason"] = json!(reason);
        }
    }
    fields
}
