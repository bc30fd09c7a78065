//! The counting interpreter.

use crate::{parse, run, written};
use rwz::dialects::bril::Syntax;

fn cause(body: &str) -> String {
    let source = format!("@main {{ zero: int = const 0; one: int = const 1; {body} }}");
    run(&parse(&source), "").1.error.expect(body).cause
}

#[test]
fn values_print_as_in_the_reference_interpreter() {
    let program = parse("@main(a: int, b: bool, c: char, f: float) { print a b c f; }");
    for (float, shown) in [
        ("-0", "-0.00000000000000000"),
        ("0.5", "0.50000000000000000"),
        ("1.1e11", "1.10000000000000000e+11"),
        ("1e-21", "9.99999999999999908e-22"),
        ("-inf", "-Infinity"),
        ("nan", "NaN"),
    ] {
        assert_eq!(run(&program, &format!("-07 true é {float}")).0, format!("-7 true é {shown}\n"));
    }
}

#[test]
fn integers_wrap_and_division_truncates() {
    let program = parse("@main(a: int, b: int) { q: int = div a b; s: int = add a b; print q s; }");
    assert_eq!(run(&program, "-7 2").0, "-3 -5\n");
    assert_eq!(run(&program, "-9223372036854775808 -1").0, format!("{} {}\n", i64::MIN, i64::MAX));
}

#[test]
fn labels_are_not_counted_and_only_computations_and_loads_are_work() {
    let program = parse(
        "@main { one: int = const 1; p: ptr<int> = alloc one; store p one; jmp .next;
         .next: x: int = load p; y: int = id x; y: int = add y y; free p; }",
    );
    let (_, run) = run(&program, "");
    assert_eq!((run.instructions(), run.work(), run.count("load")), (8, 2, 1));
}

#[test]
fn each_run_time_error_has_its_cause() {
    let alloc = "p: ptr<int> = alloc one;";
    for (body, expected) in [
        ("x: int = div one zero;".to_owned(), "division by zero"),
        ("m: int = sub zero one; c: char = int2char m;".to_owned(), "no character has this code"),
        ("p: ptr<int> = alloc zero;".to_owned(), "an allocation's size must be positive"),
        (format!("{alloc} x: int = load p;"), "load of uninitialized memory"),
        (format!("{alloc} p: ptr<int> = ptradd p one; store p one;"), "access out of bounds"),
        (format!("{alloc} free p; q: ptr<int> = alloc one; store p one;"), "access after free"),
        (format!("{alloc} free p; free p;"), "access after free"),
        (alloc.to_owned(), "some memory was never freed"),
        ("print x;".to_owned(), "a variable is read before it is assigned"),
        (
            "x: int = undef; y: int = id x; y: int = add y y;".to_owned(),
            "the result of `undef` is used",
        ),
        ("x: int = undef; print x;".to_owned(), "the result of `undef` is used"),
        (format!("{alloc} x: int = undef; store p x;"), "the result of `undef` is used"),
        ("p: ptr<int> = undef; free p;".to_owned(), "the result of `undef` is used"),
        (
            "p: ptr<int> = const nullptr; x: int = load p;".to_owned(),
            "an operand has the wrong type",
        ),
        ("b: bool = not one;".to_owned(), "an operand has the wrong type"),
        ("speculate;".to_owned(), "the operation is not known"),
        ("call @nowhere;".to_owned(), "the function is not defined"),
        (".l: jmp .l;".to_owned(), "the run is past its limit of instructions"),
        (
            "n: int = const 999999999999; p: ptr<int> = alloc n;".to_owned(),
            "memory is past the limit of 2^27 cells or allocations",
        ),
    ] {
        assert_eq!(cause(&body), expected);
    }
}

#[test]
fn arguments_are_checked_against_main() {
    let program = parse("@main(n: int) {}");
    let error = |arguments| run(&program, arguments).1.error.unwrap().to_string();
    assert_eq!(error(""), "wrong number of arguments: @main(n: int) takes 1, not 0");
    assert_eq!(error("1.5"), "`1.5` is no value for `n: int`");
}

#[test]
fn deep_recursion_needs_no_native_stack() {
    let program = parse(
        "@main(n: int) { zero: int = const 0; more: bool = gt n zero; br more .on .off;
         .on: one: int = const 1; n: int = sub n one; call @main n; .off: }",
    );
    let (_, run) = run(&program, "100000");
    assert_eq!((run.count("call"), run.error), (100_000, None));
}

#[test]
fn a_whole_number_is_an_int_where_its_type_says_so() {
    for (value, shown) in [("1.0", "1\n"), ("-2e3", "-2000\n"), ("-0.0", "0\n")] {
        let program = parse(&format!(
            r#"{{"functions": [{{"name": "main", "instrs": [
                {{"op": "const", "dest": "a", "type": "int", "value": {value}}},
                {{"op": "print", "args": ["a"]}}]}}]}}"#
        ));
        assert_eq!(run(&program, "").0, shown);
    }
}

#[test]
fn a_null_pointer_survives_both_syntaxes() {
    let source = "@main {\n  p: ptr<int> = const nullptr;\n  o: int = const 1;\n  print o;\n}\n";
    let mut program = parse(&written(&parse(source), Syntax::Json));
    program.optimize(&rwz::Options::default());
    assert_eq!(written(&program, Syntax::Text), source);
    assert_eq!(run(&program, "").0, "1\n");
}
