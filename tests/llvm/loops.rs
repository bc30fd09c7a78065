//! `!llvm.loop` stays with its loop, whatever becomes of the loop's blocks.

use crate::support::{assert_count, optimized};

/// The result for `code`, in which `%n` is a number and `@more` gives a condition.
fn result(code: &str) -> String {
    optimized(&format!(
        "declare i1 @more(i32)\ndefine void @f(i32 %n, i1 %c) {{\n{code}\ndone: ret void\n}}
         !0 = distinct !{{!0}}\n!1 = distinct !{{!1}}"
    ))
}

/// Each node in `f`, with the argument of the last call to `@more` ahead of it.
fn nodes(f: &str) -> Vec<(&str, &str)> {
    let found = f.match_indices("!llvm.loop ").map(|(at, kind)| {
        let argument = f[..at].rsplit("@more(i32 ").next().unwrap().split(')').next().unwrap();
        (&f[at + kind.len()..][..2], argument)
    });
    let mut found: Vec<_> = found.collect();
    found.sort();
    found
}

#[test]
fn nested_loops_that_start_together_stay_two() {
    let f = result(
        "br label %outer
         outer: %a = call i1 @more(i32 0)\nbr i1 %a, label %inner, label %done
         inner: %b = call i1 @more(i32 1)\nbr i1 %b, label %inner, label %latch, !llvm.loop !1
         latch: br label %outer, !llvm.loop !0",
    );
    assert_count(&f, "@more(i32 0)", 2);
    assert_eq!(nodes(&f), [("!0", "0"), ("!1", "1")], "{f}");
}

#[test]
fn an_empty_header_and_latch_keep_loops_apart() {
    let f = result(
        "br i1 true, label %outer, label %done\nouter: br label %inner
         inner: %b = call i1 @more(i32 1)\nbr i1 %b, label %inner, label %latch, !llvm.loop !1
         latch: br label %outer",
    );
    assert_count(&f, "!llvm.loop", 1);
    assert_count(&f, "label %inner, label %latch, !llvm.loop !1", 1);
}

#[test]
fn a_loop_that_vanishes_leaves_its_node_to_no_other() {
    for (test, node) in
        [("br label %inner", ", !llvm.loop !0"), ("br i1 true, label %inner, label %done", "")]
    {
        let f = result(&format!(
            "br label %outer\nouter: {test}
             inner: call i1 @more(i32 1)\nbr i1 false, label %inner, label %latch, !llvm.loop !1
             latch: br label %outer{node}"
        ));
        assert_count(&f, "!llvm.loop !1", 0);
        assert_count(&f, "!llvm.loop", usize::from(!node.is_empty()));
    }
}

#[test]
fn a_peeled_trip_has_no_node() {
    let f = result(
        "br label %loop\nloop: call i1 @more(i32 0)\n%q = udiv i32 100, %n
         %b = call i1 @more(i32 %q)\nbr i1 %b, label %loop, label %done, !llvm.loop !0",
    );
    assert_count(&f, "@more(i32 0)", 2);
    assert_count(&f, "!llvm.loop", 1);
    assert!(f.find("!llvm.loop") > f.find("loop:"), "{f}");
}

#[test]
fn each_latch_that_threading_makes_has_the_node() {
    let f = result(
        "br label %loop\nloop: %a = call i1 @more(i32 0)\nbr i1 %a, label %latch, label %ask
         ask: %b = call i1 @more(i32 1)\nbr label %latch
         latch: %again = phi i1 [ true, %loop ], [ %b, %ask ]
         br i1 %again, label %loop, label %done, !llvm.loop !0",
    );
    assert_eq!(nodes(&f), [("!0", "0"), ("!0", "1")], "{f}");
}

#[test]
fn latches_that_disagree_share_nothing() {
    let f = result(
        "br i1 true, label %loop, label %done
         loop: %a = call i1 @more(i32 0)\nbr i1 %a, label %loop, label %ask, !llvm.loop !0
         ask: %b = call i1 @more(i32 1)\nbr i1 %b, label %loop, label %done",
    );
    assert_eq!(nodes(&f), [("!0", "0")], "{f}");
}

#[test]
fn a_cycle_with_two_entries_does_not_take_the_node_of_the_loop_around_it() {
    let f = result(
        "br i1 true, label %outer, label %done\nouter: br i1 %c, label %left, label %right
         left: call i1 @more(i32 1)\nbr label %right
         right: %a = call i1 @more(i32 2)\nbr i1 %a, label %left, label %latch
         latch: %b = call i1 @more(i32 0)\nbr i1 %b, label %outer, label %done, !llvm.loop !0",
    );
    assert_eq!(nodes(&f), [("!0", "0")], "{f}");
}
