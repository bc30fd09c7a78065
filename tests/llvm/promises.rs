//! What is left of metadata and attributes on instructions that merge, move or are copied.

use crate::support::{assert_count, optimized};

const NODES: &str =
    "!0 = !{}\n!1 = !{i64 8}\n!2 = distinct !{}\n!3 = !{!\"branch_weights\", i32 9, i32 1}";

/// What stands in for two loads that both have `metadata`, in the two arms of a branch or above it.
fn keeps(metadata: &str, is_moved: bool) -> bool {
    let load = |name: &str| format!("%{name} = load ptr, ptr %p, align 8, {metadata}");
    let code = match is_moved {
        true => format!(
            "br label %loop\nloop: {}\ncall void @use(ptr %a)\nbr i1 %c, label %loop, label %done",
            load("a")
        ),
        false => format!(
            "{}\n{}, !annotation !0\nstore ptr %b, ptr %a\nbr label %done",
            load("a"),
            load("b")
        ),
    };
    let f = optimized(&format!(
        "declare void @use(ptr) nosync memory(inaccessiblemem: write)
         define void @f(ptr %p, i1 %c) {{\n{code}\ndone: ret void\n}}\n{NODES}"
    ));
    assert_count(&f, "= load", 1);
    f.contains(metadata)
}

#[test]
fn a_promise_about_values_survives_and_one_about_a_place_does_not_move() {
    for (metadata, merged, moved) in [
        ("!nonnull !0", true, true),
        ("!noundef !0", true, true),
        ("!invariant.load !0", true, true),
        ("!dereferenceable !1", true, false),
        ("!invariant.group !0", true, false),
        ("!llvm.access.group !2", true, false),
        ("!unheard.of !0", false, false),
    ] {
        assert_eq!((keeps(metadata, false), keeps(metadata, true)), (merged, moved), "{metadata}");
    }
}

#[test]
fn a_copied_test_keeps_its_weights_and_loses_what_is_unknown() {
    let f = optimized(&format!(
        "define void @f(ptr %p, i32 %n) {{\nentry: br label %test
           test: %i = phi i32 [ 0, %entry ], [ %next, %body ]
           store i32 %i, ptr %p, !nontemporal !1, !unheard.of !0\n%c = icmp slt i32 %i, %n
           br i1 %c, label %body, label %done, !prof !3, !irr_loop !1
           body: %next = add i32 %i, 1\nbr label %test\ndone: ret void\n}}\n{NODES}"
    ));
    assert_count(&f, "label %body, label %done, !prof !3\n", 2);
    assert_count(&f, "!nontemporal", 2);
    assert_count(&f, "!unheard.of", 1);
}

#[test]
fn a_decided_branch_has_no_weights() {
    let f = optimized(&format!(
        "define i32 @f(i1 %c) {{\nentry: br i1 %c, label %test, label %done
           test: store volatile i8 0, ptr null\nbr i1 %c, label %done, label %dead, !prof !3
           dead: ret i32 1\ndone: ret i32 0\n}}\n{NODES}"
    ));
    assert_count(&f, "dead", 0);
    assert_count(&f, "!prof", 0);
}

#[test]
fn accesses_that_stay_in_joined_blocks_keep_their_groups() {
    let f = optimized(&format!(
        "define void @f(ptr %p, ptr %q) {{\nbr i1 true, label %next, label %dead\ndead: ret void
           next: %v = load i32, ptr %p, !llvm.access.group !2
           store i32 %v, ptr %q, !llvm.access.group !2\nret void\n}}\n{NODES}"
    ));
    assert_count(&f, "br ", 0);
    assert_count(&f, "!llvm.access.group", 2);
}
