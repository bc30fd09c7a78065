//! A click lights the same value in every column, and no other.

use crate::page::{self, Line};
use crate::{FIGURE_1, html, random_programs};
use rwz::{Algorithm, Options};

/// The lines of `phase` whose result lights up on a click on the result of the input's `clicked`.
fn lit_results(source: &str, options: Options, clicked: &str, phase: &str) -> Vec<String> {
    let function = &page::read(&html(source, options))[0];
    let (input, column) = (function.column("input"), function.column(phase));
    let value = input.lines().find(|line| line.text == clicked).expect(clicked).values[0];
    let lit = function.lit(input, value, column);
    let is_lit = |line: &&Line| {
        line.text.contains(" = ") && line.values.first().is_some_and(|it| lit.contains(it))
    };
    let mut lines: Vec<_> = column.lines().filter(is_lit).map(Line::plain).collect();
    lines.sort();
    lines
}

const REASSIGNED: &str = "@main(a: int, b: int) {
  x: int = add a b; print x;
  x: int = mul a b; print x;
  y: int = add a b; print y;
}";

#[test]
fn two_assignments_to_one_variable_are_two_values() {
    for phase in ["input", "SSA form", "reduced SSA form"] {
        let lit = |clicked| lit_results(REASSIGNED, Options::paper(), clicked, phase);
        assert_eq!(lit("x = add a, b"), ["x = add a, b"], "{phase}");
        assert_eq!(lit("x = mul a, b"), ["x = mul a, b"], "{phase}");
    }
}

#[test]
fn a_value_merges_with_its_replacement_only_from_then_on() {
    let lit = |phase| lit_results(REASSIGNED, Options::paper(), "y = add a, b", phase);
    assert_eq!(lit("SSA form"), ["y = add a, b"]);
    assert_eq!(lit("reduced SSA form"), ["x = add a, b"]);
}

#[test]
fn a_classic_algorithm_hands_a_value_to_the_copy_in_its_place() {
    let source = "@main(a: int, b: int) {
      x: int = add a b; y: int = mul a b; print x y; y: int = add a b; print y;
    }";
    let options = Options::default().with_algorithm(Algorithm::LazyCodeMotion);
    assert_eq!(lit_results(source, options, "y = add a, b", "SSA form"), ["x = add a, b"]);
}

#[test]
fn a_moved_computation_lights_its_copy_and_its_phi() {
    let lit = |clicked| lit_results(FIGURE_1, Options::paper(), clicked, "motion");
    assert_eq!(lit("y = fadd x, one"), ["y = fadd l, 1.0", "y = φ y, t"]);
    assert_eq!(lit("l = fmul c, b"), ["l = fmul c, b"]);
}

#[test]
fn rotation_lights_both_copies_of_the_test() {
    let source = "@main(a: int, n: int) {
      i: int = const 0;
    .test: more: bool = lt i n; br more .body .done;
    .body: step: int = mul a a; i: int = add i step; jmp .test;
    .done: print i;
    }";
    let lit = lit_results(source, Options::paper(), "more = lt i, n", "rotation and threading");
    assert_eq!(lit, ["more = lt 0, n", "more = lt i, n"]);
}

#[test]
fn values_that_come_to_share_a_variable_stay_apart() {
    let source = "@main(a: int, p: bool) {
      br p .left .right;
    .left: x: int = add a a; jmp .join;
    .right: x: int = mul a a;
    .join: print x;
    }";
    let lit = lit_results(source, Options::paper(), "x = add a, a", "leaving SSA form");
    assert_eq!(lit, ["x = add a, a"]);
}

/// Gives each `print` a number of its own as a first operand, by which it is found in any column.
fn with_numbered_prints(source: &str) -> String {
    let numbered = source.lines().zip(900_000..).map(|(line, number)| {
        line.replace("print ", &format!("k{number}: int = const {number}; print k{number} "))
    });
    numbered.collect::<Vec<_>>().join("\n")
}

fn print_number(line: &Line) -> Option<&str> {
    line.text.strip_prefix("print ")?.trim_start_matches('k').get(..6)
}

/// The optimizer keeps what is printed, so an operand of a `print` is one value throughout.
#[test]
fn what_is_printed_is_lit_in_every_column() {
    let (mut followed, mut unlit) = (0, 0);
    for (source, options) in random_programs(25) {
        let source = with_numbered_prints(&source);
        for function in page::read(&html(&source, options.clone())) {
            let input = &function.columns[0];
            for (column, line) in
                function.columns.iter().flat_map(|c| c.lines().map(move |l| (c, l)))
            {
                let Some(number) = print_number(line) else { continue };
                let first = input.lines().find(|it| print_number(it) == Some(number)).unwrap();
                if line.values.len() != first.values.len() {
                    unlit += 1;
                    continue;
                }
                for (&clicked, value) in first.values.iter().zip(&line.values) {
                    let (phase, text) = (&column.phase, &line.text);
                    let lit = function.lit(input, clicked, column);
                    assert!(lit.contains(value), "`{text}` after {phase}, {options:?}\n{source}");
                    followed += 1;
                }
            }
        }
    }
    assert!(followed > 300 && unlit * 100 < followed, "{followed} followed, {unlit} unlit");
}
