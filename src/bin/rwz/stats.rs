//! `--stats`: the reports, for people and for scripts.

use rwz::dialects::Outcome;
use rwz::{Report, Verdict};
use serde_json::{Map, Value, json};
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

type Counter = (&'static str, fn(&Report) -> u64);

const COUNTERS: &[Counter] = &[
    ("computations_before", |report| report.computations_before as u64),
    ("computations_after", |report| report.computations_after as u64),
    ("eliminated", |report| report.eliminated as u64),
    ("inserted", |report| report.inserted as u64),
    ("folded", |report| report.folded as u64),
    ("sunk", |report| report.sunk as u64),
    ("dead", |report| report.dead as u64),
    ("branches_decided", |report| report.branches_decided as u64),
    ("blocks_copied", |report| report.blocks_copied as u64),
    ("bit_vector_operations", |report| report.bit_vector_operations),
    ("budget_exhausted", |report| report.budget_exhausted.into()),
];

/// The sum of one counter over the functions that were optimized.
pub fn total(outcomes: &[Outcome], count: fn(&Report) -> u64) -> u64 {
    outcomes.iter().filter_map(|outcome| outcome.result.as_ref().ok()).map(count).sum()
}

fn totals(outcomes: &[Outcome]) -> impl Iterator<Item = (&'static str, u64)> {
    let unchanged = outcomes.iter().filter(|outcome| outcome.result.is_err()).count();
    [("functions", outcomes.len() as u64), ("left_alone", unchanged as u64)]
        .into_iter()
        .chain(COUNTERS.iter().map(|&(name, count)| (name, total(outcomes, count))))
}

/// One total a line. Those that are zero are left out, but for the computations.
pub fn text(outcomes: &[Outcome]) -> String {
    let shown = totals(outcomes).filter(|&(name, sum)| sum > 0 || name.starts_with("computations"));
    let lines: Vec<_> =
        shown.map(|(name, sum)| format!("{sum:>8} {}", name.replace('_', " "))).collect();
    lines.join("\n")
}

pub fn json(outcomes: &[Outcome], notes: &[String]) -> Value {
    let total: Value = totals(outcomes).collect();
    json!({ "total": total, "functions": Value::from_iter(outcomes.iter().map(function)), "notes": notes })
}

fn function(outcome: &Outcome) -> Value {
    let mut fields = Map::new();
    let mut put = |key: &str, value: Value| _ = fields.insert(key.to_owned(), value);
    put("name", json!(outcome.name));
    match &outcome.result {
        Err(reason) => put("left_alone", json!(reason)),
        Ok(report) => {
            COUNTERS.iter().for_each(|(name, count)| put(name, json!(count(report))));
            if !report.remarks.is_empty() {
                put("remarks", report.remarks.iter().map(ToString::to_string).collect());
            }
            match &report.verdict {
                Some(Verdict::Proved) => put("verdict", json!("proved")),
                Some(
                    verdict @ (Verdict::Unknown { reason, .. } | Verdict::Refuted { reason, .. }),
                ) => {
                    let is_refuted = matches!(verdict, Verdict::Refuted { .. });
                    put("verdict", json!(if is_refuted { "refuted" } else { "unknown" }));
                    put("reason", json!(reason));
                }
                _ => {}
            }
        }
    }
    fields.into()
}
