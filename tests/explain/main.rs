//! Remarks, the page and DOT.
//!
//! `cargo test --test explain -- --ignored` also tries the page in Chromium and the DOT in Graphviz.

#![cfg(all(feature = "explain", feature = "bril"))]

#[cfg(feature = "cli")]
mod command;
mod following;
mod page;
mod pictures;
mod remarks;
#[path = "../support/mod.rs"]
#[expect(dead_code, reason = "only the generator of programs is used here")]
mod support;
#[cfg(unix)]
mod viewers;

use rwz::dialects::bril::Program;
use rwz::explain::Explanation;
use rwz::{Options, Report};

const FIGURE_1: &str = include_str!("../figures/paper/rwz-01.bril");

/// A name that would be markup, an escape or an entity in HTML, in DOT or on a terminal.
const HOSTILE: &str = "</script><img src=x onerror=alert(1)>\"'];\\N&lt;\n\u{1b}[2J\u{202e}\\";
/// How it must read.
const HOSTILE_SHOWN: &str =
    r#"</script><img src=x onerror=alert(1)>"'];\N&lt;\n\u{1b}[2J\u{202e}\"#;

/// A program whose function, label and variables are all named after [`HOSTILE`].
fn hostile_program() -> String {
    let [a, x, y] = ["a", "x", "y"].map(|name| format!("{name}{HOSTILE}"));
    let square =
        |dest| serde_json::json!({"op": "mul", "dest": dest, "type": "int", "args": [a, a]});
    let instrs = serde_json::json!([
        square(&x), {"label": HOSTILE}, square(&y), {"op": "print", "args": [x, y]}
    ]);
    let args = serde_json::json!([{"name": a, "type": "int"}]);
    serde_json::json!({"functions": [{"name": HOSTILE, "args": args, "instrs": instrs}]})
        .to_string()
}

/// The name and report of each function of a Bril program.
fn reports(source: &str, options: &Options) -> Vec<(String, Report)> {
    let outcomes = Program::parse(source.as_bytes()).unwrap().optimize(options);
    outcomes.into_iter().map(|outcome| (outcome.name, outcome.result.unwrap())).collect()
}

type Writer = fn(&Explanation<'_>, &mut Vec<u8>) -> std::io::Result<()>;

fn explained(source: &str, options: Options, write: Writer) -> String {
    let reports = reports(source, &options.with_snapshots(true));
    let mut explanation = Explanation::new("test");
    for (name, report) in &reports {
        explanation = explanation.with_function(name, report);
    }
    let mut written = Vec::new();
    write(&explanation, &mut written).unwrap();
    String::from_utf8(written).unwrap()
}

fn html(source: &str, options: Options) -> String {
    explained(source, options, |explanation, out| explanation.write_html(out))
}

fn dot(source: &str) -> String {
    explained(source, Options::default(), |explanation, out| explanation.write_dot(out))
}

/// Seeded random programs, each with random options. `EXPLAIN_CASES` asks for another number.
fn random_programs(cases: usize) -> impl Iterator<Item = (String, Options)> {
    let cases = std::env::var("EXPLAIN_CASES").map_or(cases, |asked| asked.parse().unwrap());
    let mut random = fastrand::Rng::with_seed(1988);
    (0..cases).map(move |_| {
        let mut bytes = [0; 600];
        random.fill(&mut bytes);
        let choices = &mut support::choices::Choices(&bytes);
        let options = choices.options();
        (support::programs::program(choices), options)
    })
}
