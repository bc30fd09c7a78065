//! The subcommands and their flags.

use crate::{PROGRAM, command, finish, quietly, rwz};
use rwz::Algorithm;

#[test]
fn the_result_comes_in_the_syntax_of_the_input_unless_told() {
    let (text, json) = (quietly("opt", PROGRAM), quietly("opt --emit json", PROGRAM));
    assert_eq!(text.matches("mul").count(), 1);
    assert!(json.starts_with('{'));
    assert_eq!(quietly("opt -", &json), json);
    assert_eq!(quietly("opt --emit text", &json), text);
}

#[test]
fn extensions_can_be_switched_off() {
    let source = "@main(a: int, b: int) { x: int = add a b; y: int = add b a; print x y; }";
    let sums = |line| quietly(line, source).matches("add").count();
    let lines = ["opt", "opt --without memory", "opt --without memory,folding", "opt --paper"];
    assert_eq!(lines.map(sums), [1, 1, 2, 2]);
}

#[test]
fn each_algorithm_can_be_chosen_and_compared() {
    let table = quietly("compare - -3", PROGRAM);
    let rows: Vec<Vec<_>> = table.lines().map(|row| row.split_whitespace().collect()).collect();
    assert_eq!(rows[1], ["(input)", "2", "-", "2", "4"]);
    assert_eq!(rows.len(), 2 + Algorithm::ALL.len());
    for (row, algorithm) in rows[2..].iter().zip(Algorithm::ALL) {
        assert_eq!([row[0], row[1], row[3]], [algorithm.name(), "1", "1"]);
        let result = quietly(&format!("opt --algorithm {}", algorithm.name()), PROGRAM);
        assert_eq!(quietly("run - -3", result), "9 9 𝛀\n");
    }
}

#[test]
fn compare_counts_no_work_without_the_arguments() {
    let ended = rwz("compare -", PROGRAM);
    assert!(ended.status == 0 && !ended.out.contains("work"));
    assert!(ended.err.contains("work is not counted: wrong number of arguments"));
}

#[test]
fn stats_take_a_style_but_not_the_file() {
    let text = rwz("opt --stats -", PROGRAM);
    assert!(
        text.err.contains("2 computations before") && text.err.contains("1 computations after")
    );
    for line in ["opt --stats json", "opt --stats=json -"] {
        let ended = rwz(line, format!("{PROGRAM} @other {{ commit; }}"));
        let json: serde_json::Value = serde_json::from_str(&ended.err).unwrap();
        assert_eq!(json["total"]["computations_after"], 1);
        assert_eq!(json["functions"][0]["computations_before"], 2);
        assert_eq!(json["functions"][1]["left_alone"], "it uses the unknown operation `commit`");
    }
}

#[test]
fn the_checker_s_summary_is_the_last_line() {
    let ended = rwz("opt --check --stats", format!("{PROGRAM} @other {{ commit; }}"));
    assert_eq!(ended.status, 0);
    assert!(ended.err.contains("note: <stdin>: @other is unchanged: it uses the unknown"));
    assert!(ended.err.ends_with("\nchecked 1 functions: 1 proved, 0 unknown, 0 refuted\n"));
}

#[test]
fn the_result_does_not_depend_on_the_jobs() {
    let source: String = (0..100).map(|n| PROGRAM.replace("main", &format!("f{n}"))).collect();
    assert_eq!(quietly("opt --jobs 1", &source), quietly("opt --jobs 5", &source));
}

#[test]
fn rust_log_shows_the_trace() {
    let ended = finish(command(&["opt"]).env("RUST_LOG", "debug"), PROGRAM);
    let change = "removed `y = mul a, a` from entry: redundant with `x = mul a, a` in entry";
    for part in ["\"main\"", "rwz::pipeline: motion", change] {
        assert!(ended.err.contains(part), "{part} in:\n{}", ended.err);
    }
    let log = |level| finish(command(&["opt"]).env("RUST_LOG", level), PROGRAM).err;
    assert_eq!(log("info").lines().count(), 1);
    assert!(log("info").ends_with("computations_after=1 eliminated=1\n"));
    let figure = "tests/figures/paper/rwz-01.bril";
    let trace = finish(command(&["opt", figure]).env("RUST_LOG", "trace"), "").err;
    for part in ["rank 1", "is movable below", "available at the top of"] {
        assert!(trace.contains(part), "{part} in:\n{trace}");
    }
    assert_eq!(ended.out, quietly("opt", PROGRAM));
}

#[test]
fn run_prints_counts_and_fails_with_the_program() {
    let ended = rwz("run - -4 --count", PROGRAM);
    assert_eq!((&ended.out[..], &ended.err[..]), ("16 16 𝛀\n", "total_dyn_inst: 4\n"));
    let ended = rwz("run - 0", "@main(a: int) { print a; b: int = div a a; }");
    assert_eq!((ended.status, &ended.out[..]), (1, "0\n"));
    assert_eq!(ended.err, "error: <stdin>: in @main at `b: int = div a a`: division by zero\n");
}

#[test]
fn wrong_usage_gets_status_2() {
    for line in ["", "run", "opt --jobs 0", "opt --without magic", "opt --algorithm gvn", "opt a b"]
    {
        assert_eq!(rwz(line, PROGRAM).status, 2, "rwz {line}");
    }
}

#[test]
fn strict_fails_on_a_function_that_is_not_understood_and_still_writes_the_result() {
    let source = format!("{PROGRAM}@odd {{ speculate; }}");
    let (lenient, strict) = (rwz("opt", &source), rwz("opt --strict", &source));
    assert_eq!((lenient.status, strict.status, &strict.out), (0, 1, &lenient.out));
    assert!(strict.err.ends_with("not understood or not proved: 1 of 2 functions\n"), "{strict:?}");
    assert_eq!(rwz("opt --strict --check", PROGRAM).status, 0);
}

#[cfg(feature = "llvm")]
#[test]
fn strict_accepts_a_function_that_asks_to_be_left_alone() {
    let status = |source| rwz("opt --strict", source).status;
    assert_eq!(status("define void @f() noinline optnone {\nret void\n}"), 0);
    assert_eq!(status("define i8 @f(i8 %a) {\n%b = mul i8 %a %a\nret i8 %b\n}"), 1);
}
