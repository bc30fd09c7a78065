//! Holds the optimizer to its promises on a Bril program, by running it before and after.

use rwz::dialects::bril::{Program, Run, Syntax};
use rwz::{Options, Verdict};

/// Far above what any generated program executes.
const LIMIT: u64 = 5_000_000;

/// The causes that show a program to be invalid or endless. The optimizer need not keep them.
const INVALID: [&str; 5] = ["before it is assigned", "`undef`", "wrong", "limit", "no function"];

pub enum Fault {
    /// The program is no fair test.
    Invalid(String),
    /// The promise that the optimizer broke, and the evidence.
    Broken(&'static str, String),
}

impl std::fmt::Display for Fault {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::Invalid(why) => write!(f, "the program is invalid: {why}"),
            Self::Broken(promise, evidence) => write!(f, "{promise}: {evidence}"),
        }
    }
}

/// The arguments on each `# ARGS:` line, or one run with none.
pub fn runs(source: &str) -> Vec<Vec<&str>> {
    let lines = source.lines().filter_map(|line| line.strip_prefix("# ARGS:"));
    let runs: Vec<_> = lines.map(|line| line.split_whitespace().collect()).collect();
    if runs.is_empty() { vec![Vec::new()] } else { runs }
}

pub fn observe(program: &Program, arguments: &[&str], limit: u64) -> (String, Run) {
    let mut printed = Vec::new();
    let run = program.run(arguments, Some(limit), &mut printed).expect("memory takes any output");
    (String::from_utf8(printed).expect("output is UTF-8"), run)
}

pub fn written(program: &Program, syntax: Syntax) -> String {
    let mut text = Vec::new();
    program.write_as(syntax, &mut text).expect("the names can be spelled");
    String::from_utf8(text).expect("programs are written in UTF-8")
}

/// Checks that each run of `source` behaves the same after optimization, with no more work, and
/// gives the result as it reads back from text.
pub fn judge(source: &str, options: &Options) -> Result<Program, Fault> {
    let mut program =
        Program::parse(source.as_bytes()).map_err(|e| Fault::Invalid(e.to_string()))?;
    let mut expected = Vec::new();
    for arguments in runs(source) {
        let (printed, run) = observe(&program, &arguments, LIMIT);
        if let Some(error) = &run.error
            && INVALID.iter().any(|cause| error.cause.contains(cause))
        {
            return Err(Fault::Invalid(error.to_string()));
        }
        expected.push((arguments, printed, run));
    }
    for outcome in program.optimize(options) {
        if let Some(Verdict::Refuted { reason, .. }) =
            outcome.result.map_err(|reason| Fault::Invalid(reason.to_string()))?.verdict
        {
            return Err(Fault::Broken("the checker refutes the result", reason));
        }
    }
    let text = written(&program, Syntax::Text);
    let broken = |promise, evidence| Fault::Broken(promise, format!("{evidence}\nresult:\n{text}"));
    let result = Program::parse(text.as_bytes())
        .map_err(|error| broken("the result cannot be read", error.to_string()))?;
    for (arguments, printed, before) in expected {
        let (now, after) = observe(&result, &arguments, 1000 + 20 * before.instructions());
        let [was, is] = [&before, &after].map(|run| run.error.as_ref().map(|error| &error.cause));
        if (&printed, was) != (&now, is) {
            let evidence =
                format!("on {arguments:?}\n  before {printed:?} {was:?}\n  after  {now:?} {is:?}");
            return Err(broken("behaviour changed", evidence));
        }
        if was.is_none() && after.work() > before.work() {
            let evidence = format!("on {arguments:?}, from {} to {}", before.work(), after.work());
            return Err(broken("work grew", evidence));
        }
    }
    Ok(result)
}
