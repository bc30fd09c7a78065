//! Optimizes modules given as text, and looks at what comes out.

use rwz::dialects::llvm::Module;
use rwz::{Options, Report, Verdict};

pub const LAYOUT: &str = "target datalayout = \"e-m:e-i64:64-i128:128-f80:128-n8:16:32:64-S128\"\n";

/// Alias tags: `!10` is char, `!11` int, `!12` float, `!13` and `!14` the two ints of a structure,
/// and `!15` a type of another language.
pub const TAGS: &str = r#"
!0 = !{!"root"}
!1 = !{!"char", !0, i64 0}
!2 = !{!"int", !1, i64 0}
!3 = !{!"float", !1, i64 0}
!4 = !{!"pair", !2, i64 0, !2, i64 4}
!5 = !{!"other root"}
!6 = !{!"other", !5, i64 0}
!10 = !{!1, !1, i64 0}
!11 = !{!2, !2, i64 0}
!12 = !{!3, !3, i64 0}
!13 = !{!4, !2, i64 0}
!14 = !{!4, !2, i64 4}
!15 = !{!6, !6, i64 0}
"#;

/// The result, and the cause for each function that was left alone.
pub fn run(text: &str, options: &Options) -> (String, Vec<String>) {
    let mut module =
        Module::parse(text.as_bytes()).unwrap_or_else(|error| panic!("{error}\n{text}"));
    let mut causes = Vec::new();
    for outcome in module.optimize(options) {
        match outcome.result.map(|report| report.verdict) {
            Ok(Some(refuted @ Verdict::Refuted { .. })) => panic!("{refuted:?}\n{text}"),
            Ok(_) => {}
            Err(cause) => causes.push(format!("{}: {cause}", outcome.name)),
        }
    }
    let mut out = Vec::new();
    module.write(&mut out).unwrap();
    (String::from_utf8(out).unwrap(), causes)
}

/// The result, where every function must be understood, and must be again when read back.
pub fn optimize(text: &str) -> String {
    let (out, causes) = run(text, &Options::default());
    assert!(causes.is_empty(), "{causes:?}\n{text}");
    let causes = run(&out, &Options::paper()).1;
    assert!(causes.is_empty(), "{causes:?}\n{out}");
    out
}

/// The body of the function `name`.
pub fn body<'t>(module: &'t str, name: &str) -> &'t str {
    let is_header = |line: &str| line.contains(&format!("@{name}(")) && line.contains('{');
    let is_it = |text: &&str| text.lines().next().is_some_and(is_header);
    let text = module.split("define ").skip(1).find(is_it).expect("the function is defined");
    &text[text.find('\n').unwrap()..text.find("\n}").unwrap()]
}

/// The optimized body of `@f`.
pub fn optimized(text: &str) -> String {
    body(&optimize(&format!("{LAYOUT}{text}")), "f").to_owned()
}

/// The body of `@f` and the report on it, where the checker must prove the result.
#[track_caller]
pub fn proved(text: &str, options: Options) -> (String, Report) {
    let text =
        if text.contains("datalayout") { text.to_owned() } else { format!("{LAYOUT}{text}") };
    let mut module = Module::parse(text.as_bytes()).unwrap_or_else(|it| panic!("{it}\n{text}"));
    let outcomes = module.optimize(&options.with_check(true).with_remarks(true));
    let outcome = outcomes.into_iter().find(|it| it.name == "f").expect("@f is defined");
    let report = outcome.result.unwrap_or_else(|cause| panic!("{cause}\n{text}"));
    assert_eq!(report.verdict, Some(Verdict::Proved), "{text}");
    let mut out = Vec::new();
    module.write(&mut out).unwrap();
    (body(&String::from_utf8(out).unwrap(), "f").to_owned(), report)
}

/// The part of `body` from the label `block` to the next label.
pub fn block<'t>(body: &'t str, block: &str) -> &'t str {
    let rest = body.split_once(&format!("{block}:")).expect("the block is there").1;
    rest.split("\n\n").next().unwrap()
}

/// A module of `tests/wanted`.
pub fn wanted(name: &str) -> String {
    std::fs::read_to_string(format!("{}/tests/wanted/{name}.ll", env!("CARGO_MANIFEST_DIR")))
        .unwrap()
}

#[track_caller]
pub fn assert_count(text: &str, part: &str, count: usize) {
    assert_eq!(text.matches(part).count(), count, "`{part}` in:\n{text}");
}

/// Asserts that the last occurrence of each part comes after that of the one before.
#[track_caller]
pub fn assert_order(text: &str, parts: &[&str]) {
    let positions: Option<Vec<_>> = parts.iter().map(|part| text.rfind(part)).collect();
    assert!(positions.is_some_and(|positions| positions.is_sorted()), "{parts:?} in:\n{text}");
}

/// A module whose `@f` runs `setup`, and then `load` both before and after `between`.
pub fn around(module: &str, parameters: &str, setup: &str, load: &str, between: &str) -> String {
    format!(
        "{LAYOUT}{module}\ndefine i32 @f({parameters}) {{\n{setup}\n%before = load i32, {load}\n\
         {between}\n%after = load i32, {load}\n%r = sub i32 %after, %before\nret i32 %r\n}}\n{TAGS}"
    )
}

/// Whether the second load of a module from [`around`] is found equal to the first.
pub fn is_reused(module: &str) -> bool {
    body(&optimize(module), "f").contains("ret i32 0")
}
