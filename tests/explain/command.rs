//! `rwz explain` and `rwz opt --remarks`, as a user runs them.

use crate::{hostile_program, page};
use std::fs;
use std::process::Command;

const PROGRAM: &str = "@square(a: int) { x: int = mul a a; y: int = mul a a; print x y; }
@odd { frobnicate; }
@main { }";
const REMARK: &str = "removed `y = mul a, a` from entry: redundant with `x = mul a, a` in entry";

struct Ended {
    status: i32,
    out: String,
    err: String,
    folder: tempfile::TempDir,
}

/// Runs `rwz` with the words of `line`, in a folder where `input` holds `source`.
fn rwz(line: &str, source: &str) -> Ended {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("input"), source).unwrap();
    let mut command = Command::new(env!("CARGO_BIN_EXE_rwz"));
    command.args(line.split(' ')).current_dir(&folder).env_remove("RUST_LOG");
    let output = command.output().unwrap();
    let [out, err] = [output.stdout, output.stderr].map(|it| String::from_utf8(it).unwrap());
    Ended { status: output.status.code().unwrap(), out, err, folder }
}

#[test]
fn remarks_go_to_standard_error_one_to_a_line() {
    let ended = rwz("opt input --remarks", PROGRAM);
    assert_eq!(ended.out, rwz("opt input", PROGRAM).out);
    assert_eq!(ended.err.lines().next().unwrap(), format!("remark: input: @square: {REMARK}"));

    let hostile = rwz("opt input --remarks", &hostile_program()).err;
    assert!(hostile.starts_with("remark: ") && !hostile.trim_end().contains(char::is_control));
}

#[test]
fn a_note_keeps_to_its_line_too() {
    let note = rwz("opt input", &hostile_program().replace("print", "\\u001b[2J\\n")).err;
    assert!(note.starts_with("note: ") && !note.trim_end().contains(char::is_control), "{note:?}");
}

#[test]
fn remarks_join_the_json() {
    let ended = rwz("opt input --remarks --stats json", PROGRAM);
    let stats: serde_json::Value = serde_json::from_str(&ended.err).unwrap();
    let remark = serde_json::json!({ "change": "eliminated", "text": REMARK });
    assert_eq!(stats["functions"][0]["remarks"], serde_json::json!([remark]));
}

#[test]
fn a_page_has_every_function_that_was_optimized() {
    let ended = rwz("explain input -o page.html", PROGRAM);
    assert_eq!((ended.status, &ended.out[..]), (0, ""));
    assert!(ended.err.starts_with("note: input: @odd is unchanged: "), "{}", ended.err);
    let html = fs::read_to_string(ended.folder.path().join("page.html")).unwrap();
    assert_eq!(page::read(&html).len(), 2);
    assert!(rwz("explain input", "").out.contains("There is no function to show."));
}

#[test]
fn a_function_is_chosen_with_or_without_its_sigil() {
    let ended = rwz("explain input --function square --emit dot", PROGRAM);
    assert_eq!((ended.status, &ended.err[..]), (0, ""));
    assert!(ended.out.starts_with("digraph") && ended.out.contains("@square"));
    assert!(!ended.out.contains("@main"));
    assert_eq!(ended.out, rwz("explain input -f @square --emit dot", PROGRAM).out);
}

#[test]
fn a_wrong_choice_is_an_error_and_writes_nothing() {
    for (line, status, message) in [
        ("-f Mai -o page.html", 2, "input defines no @Mai; it has @main, @square, @odd"),
        ("-f odd -o page.html", 1, "input: @odd is unchanged: "),
        ("-o ./input", 2, "input is the input"),
    ] {
        let ended = rwz(&format!("explain input {line}"), PROGRAM);
        assert!(ended.status == status && ended.err.contains(message), "{}", ended.err);
        assert!(!ended.folder.path().join("page.html").exists());
        assert_eq!(fs::read_to_string(ended.folder.path().join("input")).unwrap(), PROGRAM);
    }
}

#[cfg(feature = "cranelift")]
#[test]
fn cranelift_is_drawn_in_its_own_names() {
    let kernels = include_str!("../../examples/kernels.clif");
    assert_eq!(page::read(&rwz("explain input", kernels).out).len(), 4);

    let ended = rwz("explain input --function %partial", kernels);
    assert_eq!((ended.status, &ended.err[..]), (0, ""));
    let [function] = &page::read(&ended.out)[..] else { panic!("{}", ended.out) };
    assert!(function.columns.iter().all(|column| column.is_drawn));
    let (input, motion) = (function.column("input"), function.column("motion"));
    let join = input.nodes.iter().find(|node| node.name == "block4").unwrap();
    let remainder = join.lines.iter().find(|line| line.text == "v44 = urem.i64 v43, v6").unwrap();
    let phi = motion.lines().find(|line| line.plain().starts_with("v44 = φ")).unwrap();
    assert!(function.lit(input, remainder.values[0], motion).contains(&phi.values[0]));
    assert!(motion.nodes.iter().any(|node| node.is_pad));
}
