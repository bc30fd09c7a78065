//! What the cost model keeps, and what it lets go.

use crate::support::{assert_count, block, body, proved, wanted};
use rwz::{Change, Extension, Options};

fn without_costs() -> Options {
    Options::default().with_extension(Extension::Costs, false)
}

/// `first` runs on one arm, and `second` after the join.
fn partial(first: &str, second: &str, weights: &str) -> String {
    format!(
        "declare void @use(i32)
         define i32 @f(ptr %p, ptr %q, i32 %a, i32 %b, i1 %c) {{
           br i1 %c, label %then, label %else{weights}
         then:\n{first}\nbr label %join
         else:\nstore i32 0, ptr %q\nbr label %join
         join:\n{second}\n}}
         !0 = !{{!\"branch_weights\", i32 1, i32 99}}\n!1 = !{{!\"branch_weights\", i32 99, i32 1}}"
    )
}

#[test]
fn values_are_not_kept_across_calls_for_less_than_that_costs() {
    let module = wanted("live-across-calls");
    let report = proved(&module, Options::default()).1;
    let remarks = report.remarks.iter().filter(|it| it.change == Change::Kept);
    assert!(report.kept > 0 && remarks.count() == report.kept, "{report:?}");
    assert!(report.eliminated < proved(&module, without_costs()).1.eliminated);
}

#[test]
fn an_update_in_place_is_not_split() {
    let update = "%y = load i32, ptr %p\n%z = add i32 %y, 1\nstore i32 %z, ptr %p\nret i32 0";
    let module = partial("store i32 %a, ptr %p", update, "");
    assert_count(block(&proved(&module, Options::default()).0, "join"), "load", 1);
    assert_count(block(&proved(&module, without_costs()).0, "join"), "load", 0);
}

#[test]
fn branch_weights_decide_whether_a_phi_pays() {
    let products = |weights| {
        let first = "%x = mul i32 %a, %b\nstore i32 %x, ptr %p";
        let module = partial(first, "%y = mul i32 %a, %b\nret i32 %y", weights);
        block(&proved(&module, Options::default()).0, "join").matches("mul").count()
    };
    assert_eq!([products(", !prof !0"), products(", !prof !1")], [1, 0]);
}

#[test]
fn a_kept_redundancy_says_why() {
    let update = "%y = load i32, ptr %p\n%z = add i32 %y, 1\nstore i32 %z, ptr %p\nret i32 0";
    let report = proved(&partial("store i32 %a, ptr %p", update, ""), Options::default()).1;
    let remarks: Vec<_> = report.remarks.iter().map(ToString::to_string).collect();
    let why =
        "kept `%y = load i32 %p` in %join, though redundant: it costs less than the φ in %join";
    assert_eq!(remarks, [why]);
}

#[test]
fn a_function_below_the_threshold_is_left_as_it_came() {
    let module = wanted("twin-sums");
    let (optimized, report) = proved(&module, Options::default().with_estimates(true));
    let (unpriced, plain) = proved(&module, Options::default());
    assert!(unpriced == optimized && plain.cost_before.or(plain.cost_after).is_none());
    let gain = 1.0 - report.cost_after.unwrap() / report.cost_before.unwrap();
    assert!(gain > 0.1 && gain < 0.9, "{gain}");
    assert_eq!(proved(&module, Options::default().with_threshold(gain - 0.01)).0, optimized);
    let (left, report) = proved(&module, Options::default().with_threshold(gain + 0.01));
    assert_eq!(left, body(&module, "f"));
    assert!(report.is_below_threshold && report.cost_after == report.cost_before);
}

#[test]
fn the_paper_ignores_prices() {
    let report = proved(&wanted("twin-sums"), Options::paper().with_threshold(0.99)).1;
    assert!(!report.is_below_threshold && report.cost_before.is_none());
}

#[test]
fn nothing_is_copied_in_a_function_that_is_optimized_for_size() {
    for name in ["trap-after-store", "state-machine", "two-guards", "guarded-division"] {
        let copied = |module: &str| proved(module, Options::default()).1.blocks_copied;
        let module = wanted(name);
        assert!(copied(&module) > 1, "{name}");
        assert_eq!(copied(&module.replace("noinline", "optsize noinline")), 0, "{name}");
    }
}

#[test]
fn a_state_machine_tests_its_state_no_more() {
    assert_count(&proved(&wanted("state-machine"), Options::default()).0, "icmp slt i32 %state", 0);
}

#[test]
fn an_irreducible_loop_is_split_or_else_reported() {
    let report = |attribute: &str| {
        let half = |own: &str, other: &str| {
            format!(
                "{own}: %{own}.x = udiv i32 %a, 7\n%{own}.c = call i1 @use(i32 %{own}.x) {attribute}
                 br i1 %{own}.c, label %{other}, label %done\n"
            )
        };
        let module = format!(
            "declare i1 @use(i32)\ndefine void @f(i32 %a, i1 %c) {{
               br i1 %c, label %left, label %right\n{}{}done: ret void\n}}",
            half("left", "right"),
            half("right", "left").replace(", 7", ", 9"),
        );
        let report = proved(&module, without_costs()).1;
        (report.irreducible_loops, report.blocks_copied > 0)
    };
    assert_eq!([report("nounwind"), report("noduplicate")], [(0, true), (1, false)]);
}
