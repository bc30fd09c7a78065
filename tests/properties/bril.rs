//! The same behaviour and never more work, on random Bril programs.

use crate::support::choices::Choices;
use crate::support::judge::{Fault, judge, observe, runs, written};
use crate::support::programs::program;
use crate::{holds, search, share};
use rwz::dialects::bril::{Program, Syntax};
use rwz::{Algorithm, Extension, Options};

fn keeps_promises(cases: u32, options: impl Fn(&mut Choices<'_>) -> Options) {
    let draw = |choices: &mut Choices<'_>| (options(choices), program(choices));
    let property = |choices: &mut Choices<'_>| {
        let (options, source) = draw(choices);
        judge(&source, &options).map(drop).map_err(|fault| fault.to_string())
    };
    if let Some((bytes, _)) = search(cases, 1000, property) {
        let (options, source) = draw(&mut Choices(&bytes));
        let source = reduce(source, &options);
        let off = Extension::ALL.iter().filter(|&&it| !options.has(it)).map(|it| it.name());
        let off = off.collect::<Vec<_>>().join(",");
        println!("FAILED: {options:?}, without {off}\ninput:\n{source}");
        panic!("{}", judge(&source, &options).expect_err("the smaller program fails too"));
    }
}

/// Drops lines and simplifies branches for as long as the same promise stays broken.
fn reduce(source: String, options: &Options) -> String {
    let broken = |source: &str| match std::panic::catch_unwind(|| judge(source, options)) {
        Err(_) => Some("no panic"),
        Ok(Err(Fault::Broken(promise, _))) => Some(promise),
        Ok(_) => None,
    };
    let Some(promise) = broken(&source) else { return source };
    let mut lines: Vec<_> = source.lines().map(str::to_owned).collect();
    loop {
        let before = lines.clone();
        for at in (0..lines.len()).rev() {
            let mut smaller = edits(&lines, at).into_iter();
            if let Some(found) = smaller.find(|lines| broken(&lines.join("\n")) == Some(promise)) {
                lines = found;
            }
        }
        if lines == before {
            return lines.join("\n");
        }
    }
}

/// The programs that are simpler than `lines` from line `at` on.
fn edits(lines: &[String], at: usize) -> Vec<Vec<String>> {
    let Some(line) = lines.get(at) else { return Vec::new() };
    let replaced = |count: usize, new: Option<String>| {
        let rest = lines.iter().skip(at + count).cloned();
        lines[..at].iter().cloned().chain(new).chain(rest).collect()
    };
    let length = lines[at..].iter().position(|line| line == "}").unwrap_or(0) + 1;
    let counts = if line.starts_with('@') { vec![length] } else { vec![10, 3, 2, 1] };
    let simpler = match line.trim_end_matches(';').split_whitespace().collect::<Vec<_>>()[..] {
        ["br", _, first, second] => vec![format!("  jmp {first};"), format!("  jmp {second};")],
        ["print", ref shown @ ..] if shown.len() > 1 => {
            shown.iter().map(|name| format!("  print {name};")).collect()
        }
        [dest, "int", "=", op, ..] if !matches!(op, "id" | "const") => {
            vec![format!("  {dest} int = id a;")]
        }
        _ => Vec::new(),
    };
    let removals = counts.into_iter().map(|count| replaced(count, None));
    removals.chain(simpler.into_iter().map(|line| replaced(1, Some(line)))).collect()
}

#[test]
fn with_the_defaults() {
    keeps_promises(200, |_| Options::default());
}

#[test]
fn with_the_paper_alone() {
    keeps_promises(100, |_| Options::paper());
}

#[test]
fn with_each_extension_off() {
    keeps_promises(150, |it| Options::default().with_extension(it.pick(Extension::ALL), false));
}

#[test]
fn with_each_classic_algorithm() {
    keeps_promises(150, |it| Options::default().with_algorithm(it.pick(&Algorithm::ALL[1..])));
}

#[test]
fn with_any_options_and_the_checker() {
    keeps_promises(100, |choices| choices.options().with_check(true));
}

#[test]
fn the_result_is_the_same_each_time_and_from_either_syntax() {
    holds(30, |choices| {
        let source = program(choices);
        let from_text = Program::parse(source.as_bytes()).unwrap();
        let from_json = Program::parse(written(&from_text, Syntax::Json).as_bytes()).unwrap();
        let [first, second] = [from_text, from_json].map(|mut program| {
            program.optimize(&Options::default());
            written(&program, Syntax::Text)
        });
        if first == second { Ok(()) } else { Err(format!("{source}\n{first}\n{second}")) }
    });
}

/// A run that fails early tests little, and says nothing about work.
#[test]
fn most_generated_runs_reach_their_end_and_some_trap() {
    let clean = share(100, |choices| {
        let source = program(choices);
        let program = Program::parse(source.as_bytes()).unwrap();
        observe(&program, &runs(&source)[0], u64::MAX).1.error.is_none()
    });
    assert!((70..98).contains(&clean), "{clean} of 100 runs reach their end");
}
