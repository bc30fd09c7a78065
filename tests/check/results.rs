//! The optimizer's own results are proved.

use crate::harness::{bytes, files, seeds};
use crate::support::choices::Choices;
use crate::support::programs::program;
use crate::support::toy::ToyDialect;
use crate::support::toy::plan::{Plan, Shape};
use rwz::dialects::{Outcome, bril};
use rwz::{Algorithm, Options, Verdict};

/// The verdicts on the functions that were optimized.
fn verdicts(outcomes: Vec<Outcome>) -> impl Iterator<Item = Verdict> {
    outcomes.into_iter().filter_map(|outcome| Some(outcome.result.ok()?.verdict.unwrap()))
}

fn bril_verdicts(source: &[u8], options: Options) -> impl Iterator<Item = Verdict> + use<> {
    verdicts(bril::Program::parse(source).unwrap().optimize(&options.with_check(true)))
}

#[test]
fn every_figure_is_proved_with_every_algorithm() {
    let with = |&algorithm: &Algorithm| Options::default().with_algorithm(algorithm);
    for path in ["paper", "beyond", "theorem", "irreducible"]
        .into_iter()
        .flat_map(|folder| files(&format!("figures/{folder}"), "bril"))
    {
        for options in Algorithm::ALL.iter().map(with).chain([Options::paper()]) {
            for verdict in bril_verdicts(&std::fs::read(&path).unwrap(), options.clone()) {
                assert_eq!(verdict, Verdict::Proved, "{path:?} with {options:?}");
            }
        }
    }
}

#[cfg(feature = "llvm")]
#[test]
fn every_hazard_is_proved() {
    let paths = files("hazards", "ll");
    let mut changed = 0;
    for path in &paths {
        let source = std::fs::read(path).unwrap();
        let mut module = rwz::dialects::llvm::Module::parse(&source).unwrap();
        let outcomes = module.optimize(&Options::default().with_check(true));
        assert!(outcomes.iter().any(|it| it.result.is_ok()), "nothing was checked in {path:?}");
        for Outcome { name, result, .. } in outcomes {
            match result {
                Ok(report) => {
                    assert_eq!(report.verdict, Some(Verdict::Proved), "{name} in {path:?}")
                }
                Err(reason) => assert!(reason.is_deliberate(), "{name} in {path:?}: {reason}"),
            }
        }
        let mut written = Vec::new();
        module.write(&mut written).unwrap();
        changed += usize::from(written != source);
    }
    // Some hazards must stay as they are, but many hold something that may go.
    assert!(4 * changed > paths.len(), "only {changed} of {} modules changed", paths.len());
}

#[cfg(feature = "llvm")]
#[test]
fn parts_of_reads_and_regrouped_constants_are_proved() {
    let source = "
        define i32 @lane(ptr %p, ptr %out) {
          %q = getelementptr i8, ptr %p, i64 8
          store i64 2, ptr %p
          %both = load <2 x i32>, ptr %q
          %first = load i32, ptr %q
          store <2 x i32> %both, ptr %out
          ret i32 %first
        }
        define i32 @regrouped(i32 %n, ptr %out) {
          %negated = sub i32 0, %n
          store i32 %negated, ptr %out
          %more = add i32 %n, 2
          %less = sub i32 0, %more
          ret i32 %less
        }";
    let mut module = rwz::dialects::llvm::Module::parse(source.as_bytes()).unwrap();
    let outcomes = module.optimize(&Options::default().with_check(true));
    assert_eq!(verdicts(outcomes).collect::<Vec<_>>(), [Verdict::Proved, Verdict::Proved]);
}

/// Checks that none of the verdicts on `cases` seeded draws refutes, and that `percent` prove.
fn mostly_proved(cases: u64, percent: usize, draw: impl Fn(&mut Choices<'_>) -> Vec<Verdict>) {
    let mut verdicts: Vec<_> = seeds(cases).flat_map(|it| draw(&mut Choices(&bytes(it)))).collect();
    let all = verdicts.len();
    verdicts.retain(|verdict| *verdict != Verdict::Proved);
    assert!(verdicts.iter().all(|it| matches!(it, Verdict::Unknown { .. })), "{verdicts:?}");
    assert!(100 * (all - verdicts.len()) >= percent * all, "of {all}: {verdicts:?}");
}

fn function_texts(program: &bril::Program) -> Vec<String> {
    let mut text = Vec::new();
    program.write(&mut text).unwrap();
    String::from_utf8(text).unwrap().split("\n\n").map(str::to_owned).collect()
}

#[test]
fn random_bril_programs_are_mostly_proved() {
    mostly_proved(120, 94, |choices| {
        let mut program = bril::Program::parse(program(choices).as_bytes()).unwrap();
        let before = function_texts(&program);
        let outcomes = program.optimize(&Options::default().with_check(true));
        for (outcome, (was, is)) in outcomes.iter().zip(before.iter().zip(function_texts(&program)))
        {
            let is_proved =
                outcome.result.as_ref().is_ok_and(|it| it.verdict == Some(Verdict::Proved));
            assert!(is_proved || *was == is, "a function with no proof has changed:\n{was}");
        }
        verdicts(outcomes).collect()
    });
}

#[test]
fn random_functions_in_either_form_are_mostly_proved() {
    mostly_proved(400, 98, |choices| {
        let options = choices.options().with_form(choices.form());
        let mut function = Plan::new(choices, Shape::Any).build();
        let dialect = &mut ToyDialect { plain: false, priced: false };
        let report = rwz::optimize(&mut function, dialect, &options.with_check(true)).unwrap();
        vec![report.verdict.unwrap()]
    });
}
