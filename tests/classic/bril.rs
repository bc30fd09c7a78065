//! Figures and hazards in Bril.

use crate::{CLASSIC, options};
use rwz::Algorithm;
use rwz::dialects::bril::{Program, Run};

fn optimized(text: &str, algorithm: Algorithm) -> Program {
    let mut program = Program::parse(text.as_bytes()).unwrap();
    for outcome in program.optimize(&options(algorithm)) {
        outcome.result.unwrap();
    }
    program
}

fn run(program: &Program, arguments: &str) -> (String, Run) {
    let (mut printed, arguments) = (Vec::new(), Vec::from_iter(arguments.split_whitespace()));
    let run = program.run(&arguments, Some(1000), &mut printed).unwrap();
    (String::from_utf8(printed).unwrap(), run)
}

/// How often each algorithm's result executes `operation`. Each must behave as the input does.
fn counts(text: &str, arguments: &str, operation: &str) -> [u64; 4] {
    let (printed, before) = run(&Program::parse(text.as_bytes()).unwrap(), arguments);
    let cause = |run: &Run| run.error.as_ref().map(|error| error.cause.clone());
    CLASSIC.map(|algorithm| {
        let (now, after) = run(&optimized(text, algorithm), arguments);
        assert_eq!((&now, cause(&after)), (&printed, cause(&before)), "{algorithm:?}");
        after.count(operation)
    })
}

#[test]
fn edge_placement_reaches_the_best_version_of_dhamdheres_figure() {
    let text = include_str!("../figures/paper/epath-01.bril");
    let best = Program::parse(include_bytes!("../figures/paper/epath-01.want")).unwrap();
    for arguments in text.lines().filter_map(|line| line.strip_prefix("# ARGS:")) {
        let least = run(&best, arguments).1.count("fmul");
        let [_, morel, lazy, e_path] = counts(text, arguments, "fmul");
        assert_eq!((lazy, e_path), (least, least), "{arguments}");
        // Morel and Renvoise leave a * b in the loop, which runs three times.
        assert_eq!(morel, least + if arguments.ends_with("false 3") { 2 } else { 0 });
    }
}

/// A division on one side of a branch, then `between`, then the same division.
fn divisions_around(between: &str) -> String {
    format!(
        "@main(a: int, b: int, early: bool, stay: bool) {{
           br early .left .right;
         .left: x: int = div a b; print x; jmp .join;
         .right: jmp .join;
         .join: {between}
           y: int = div a b; print y;
         }}"
    )
}

#[test]
fn a_division_moves_up_when_nothing_is_in_its_way() {
    assert_eq!(counts(&divisions_around(""), "6 3 true false", "div"), [2, 1, 1, 1]);
}

#[test]
fn a_division_stays_behind_output() {
    assert_eq!(counts(&divisions_around("print a;"), "6 0 false false", "div"), [1; 4]);
}

#[test]
fn a_division_stays_behind_a_loop_that_may_not_end() {
    let text = divisions_around(".spin: br stay .spin .done; .done:");
    assert_eq!(counts(&text, "6 0 false true", "div"), [0; 4]);
}

#[test]
fn a_division_behind_output_still_goes_if_it_is_available() {
    let text =
        "@main(a: int, b: int) { x: int = div a b; .next: print x; y: int = div a b; print y; }";
    assert_eq!(counts(text, "6 3", "div"), [1; 4]);
}

/// `before`, then two loads from `p` with a store to `q` between them. At first `q` is `p + 1`.
fn loads_around(before: &str) -> String {
    format!(
        "@main {{
           one: int = const 1; two: int = const 2;
           cells: ptr<int> = alloc two;
           p: ptr<int> = id cells;
           q: ptr<int> = ptradd p one;
           store p one; store q one;
           {before}
           x: int = load p; store q two; y: int = load p;
           print x y; free cells;
         }}"
    )
}

#[test]
fn a_load_outlives_a_store_to_the_next_cell() {
    assert_eq!(counts(&loads_around(""), "", "load"), [1; 4]);
}

#[test]
fn a_definition_says_nothing_once_its_operand_is_assigned_again() {
    assert_eq!(counts(&loads_around("p: ptr<int> = ptradd p one;"), "", "load"), [2; 4]);
}

#[test]
fn a_definition_from_an_earlier_iteration_says_nothing() {
    let text = "@main {
        one: int = const 1; two: int = const 2; i: int = const 0;
        cells: ptr<int> = alloc two;
    .loop:
        p: ptr<int> = ptradd cells i;
        first: bool = lt i one;
        br first .mark .use;
    .mark:
        q: ptr<int> = ptradd p one; i: int = add i one;
        jmp .loop;
    .use:
        store p one; x: int = load p; store q two; y: int = load p;
        print x y; free cells;
    }";
    assert_eq!(counts(text, "", "load"), [2; 4]);
}

/// In SSA form the second product has other operands than the first, until the sums are merged.
#[test]
fn only_kildall_sees_through_new_names() {
    let text = "@main(a: int, b: int) {
        s: int = add a b; x: int = mul s s;
        t: int = add a b; y: int = mul t t;
        print x y;
    }";
    assert_eq!(counts(text, "2 3", "add"), [1; 4]);
    assert_eq!(counts(text, "2 3", "mul"), [1, 2, 2, 2]);
}
