//! Which loads run where the input did not run them.

use crate::support::{TAGS, assert_count, block, proved, wanted};
use rwz::{Change, Options};

fn speculating() -> Options {
    Options::default().with_speculation(true)
}

/// A loop of which only some trips run `guarded`, which gives `%x`. `setup` runs ahead of it.
fn guarded(header: &str, setup: &str, guarded: &str) -> String {
    format!(
        "@g = global [2 x i32] zeroinitializer, align 4\n@maybe = extern_weak global i32
         declare void @unknown()
         define i32 @f(i32 %n, i32 %d, {header} {{\nentry:\n{setup}\nbr label %loop
         loop: %i = phi i32 [0, %entry], [%next, %latch]\n%s = phi i32 [0, %entry], [%t, %latch]
           %odd = trunc i32 %i to i1\nbr i1 %odd, label %then, label %latch
         then:\n{guarded}\n%u = mul i32 %s, %x\nbr label %latch
         latch: %t = phi i32 [%i, %loop], [%u, %then]\n%next = add i32 %i, 1
           %more = icmp slt i32 %next, %n\nbr i1 %more, label %loop, label %done
         done: ret i32 %t\n}}\n{TAGS}\n!20 = !{{}}\n!21 = !{{i32 0, i32 9}}"
    )
}

fn is_speculated(header: &str, setup: &str, code: &str) -> bool {
    proved(&guarded(header, setup, code), speculating()).1.speculated > 0
}

#[test]
fn nothing_is_speculated_unless_that_is_asked_for() {
    let module = guarded("ptr %p)", "", "%x = load i32, ptr @g");
    assert_eq!(proved(&module, Options::default()).1.speculated, 0);
    let report = proved(&module, speculating()).1;
    assert_eq!(report.remarks.iter().filter(|it| it.change == Change::Speculated).count(), 1);
}

#[test]
fn a_load_must_lie_in_an_object() {
    let load = |from: &str| is_speculated("ptr %p)", "", &format!("%x = load i32, ptr {from}"));
    assert!(load("getelementptr (i8, ptr @g, i64 4)"));
    assert!(!load("getelementptr (i8, ptr @g, i64 5)") && !load("@maybe") && !load("%p"));
    let parameter = |header| is_speculated(header, "", "%x = load i32, ptr %p");
    assert!(parameter("ptr dereferenceable(4) %p)"));
    assert!(
        !parameter("ptr dereferenceable(3) %p)")
            && !parameter("ptr dereferenceable_or_null(4) %p)")
    );
}

#[test]
fn a_call_may_have_freed_the_object() {
    let load = "%x = load i32, ptr %p";
    assert!(!is_speculated("ptr dereferenceable(4) %p)", "call void @unknown()", load));
    let store = "%q = getelementptr inbounds i8, ptr %p, i64 8\nstore i32 0, ptr %q";
    assert!(is_speculated("ptr %p)", store, load));
    assert!(!is_speculated("ptr %p)", &format!("{store}\ncall void @unknown()"), load));
}

#[test]
fn a_later_field_tells_of_an_earlier_one_only_if_it_is_in_bounds() {
    let load = "%x = load i32, ptr %p";
    assert!(!is_speculated(
        "ptr %p)",
        "%q = getelementptr i8, ptr %p, i64 8\nstore i32 0, ptr %q",
        load
    ));
    assert!(!is_speculated("ptr %p)", "store i8 0, ptr %p", load));
}

#[test]
fn a_speculated_load_keeps_no_promise_whose_breach_is_undefined() {
    let load =
        "%x = load i32, ptr %p, align 16, !tbaa !11, !noundef !20, !range !21, !invariant.load !20";
    let module = guarded("ptr align 2 dereferenceable(4) %p)", "", load);
    assert_count(&proved(&module, speculating()).0, "load i32, ptr %p, align 2, !range !21\n", 1);
}

#[test]
fn a_division_is_speculated_only_if_it_cannot_fail() {
    assert!(is_speculated("ptr %p)", "", "%x = sdiv i32 %d, 7"));
    assert!(!is_speculated("ptr %p)", "", "%x = sdiv i32 %d, -1"));
    assert!(!is_speculated("ptr %p)", "", "%x = udiv i32 7, %d"));
}

#[test]
fn nothing_is_speculated_under_a_sanitizer() {
    for sanitizer in ["sanitize_address", "sanitize_thread", "speculative_load_hardening"] {
        assert!(!is_speculated(&format!("ptr %p) {sanitizer}"), "", "%x = load i32, ptr @g"));
    }
}

#[test]
fn a_vector_is_loaded_again_only_after_it_grows() {
    let f = proved(&wanted("push-with-growth"), speculating()).0;
    let loads = ["for.body", "if.then", "if.end"].map(|it| block(&f, it).matches("load").count());
    assert_eq!(loads, [0, 3, 0], "{f}");
}

#[test]
fn an_earlier_access_tells_nothing_of_a_far_part_of_a_mapping() {
    let module = include_str!("../hazards/speculation-after-partial-unmap.ll");
    assert_count(block(&proved(module, speculating()).0, "read"), "load", 1);
}
