//! The rules that no runnable module can show.

use crate::support::{around, assert_count, assert_order, is_reused, optimized, run};
use rwz::Options;

const TWICE: &str = "{\n%a = mul i32 %x, %x\n%b = mul i32 %x, %x\nret i32 %b\n}\n";

#[test]
fn special_functions_are_left_alone() {
    for attribute in ["optnone", "naked", "presplitcoroutine"] {
        for text in [
            format!("define i32 @f(i32 %x) {attribute} {TWICE}"),
            format!("define i32 @f(i32 %x) #7 {TWICE} attributes #7 = {{ {attribute} }}"),
        ] {
            let (out, causes) = run(&text, &Options::default());
            assert_eq!((out, causes.len()), (text, 1));
        }
    }
}

#[test]
fn an_unknown_opcode_leaves_its_function_alone() {
    let text = "define i32 @f(i32 %x) {\n  %a = frobnicate i32 %x\n  ret i32 %a\n}\n";
    let (out, causes) = run(&format!("{text}define i32 @g(i32 %x) {TWICE}"), &Options::default());
    assert_eq!(causes, ["f: line 2: expected a known instruction, found `frobnicate`"]);
    assert!(out.starts_with(text));
    assert_count(&out, "mul", 1);
}

#[test]
fn a_function_that_is_not_understood_may_leak_a_global() {
    let module = "@g = internal global i32 0\ndefine void @h() {\nfrobnicate ptr @g\n}";
    let text = around(module, "ptr %p", "", "ptr @g", "store i32 1, ptr %p");
    assert_count(&run(&text, &Options::default()).0, "load", 2);
}

/// How many of two equal calls stay.
fn calls_left(declaration: &str, call: &str) -> usize {
    let text = format!(
        "{declaration}\ndefine i32 @f(i32 %x) {{\n%a = {call}\n%b = {call}\n\
         %r = add i32 %a, %b\nret i32 %r\n}}"
    );
    optimized(&text).matches("call ").count()
}

#[test]
fn what_is_unknown_about_a_call_keeps_it() {
    let pure = "declare i32 @g(i32) nounwind willreturn memory(none)";
    assert_eq!(calls_left(pure, "call i32 @g(i32 %x)"), 1);
    for call in [
        "call i32 @g(i32 %x) novel",
        "call i32 @g(i32 novel(3) %x)",
        "call i32 @g(i32 %x) [ \"novel\"(i32 %x) ]",
        "call i32 @g(i32 %x) nomerge",
        "call i32 @g(i32 %x) strictfp",
        "call i32 asm \"rdtsc\", \"={ax},r\"(i32 %x) nounwind memory(none)",
    ] {
        assert_eq!(calls_left(pure, call), 2, "{call}");
    }
    let intrinsic = "declare i32 @llvm.novel(i32) nounwind willreturn memory(none)";
    assert_eq!(calls_left(intrinsic, "call i32 @llvm.novel(i32 %x)"), 2);
    let location = "declare i32 @g(i32) nounwind willreturn memory(novelmem: write)";
    assert_eq!(calls_left(location, "call i32 @g(i32 %x)"), 2);
}

#[test]
fn a_bundle_may_write_anything() {
    let module = "declare void @g() memory(none)";
    assert!(is_reused(&around(module, "ptr %p", "", "ptr %p", "call void @g()")));
    assert!(!is_reused(&around(module, "ptr %p", "", "ptr %p", "call void @g() [ \"novel\"() ]")));
}

#[test]
fn a_load_that_moves_drops_what_held_only_in_its_place() {
    let f = optimized(
        "define i32 @f(ptr %p, i32 %n) {
entry:
  br label %loop
loop:
  %i = phi i32 [ 0, %entry ], [ %next, %loop ]
  %step = load i32, ptr %p, align 4, !novel !0, !alias.scope !0, !noundef !0
  %next = add i32 %i, %step
  %more = icmp ult i32 %next, %n
  br i1 %more, label %loop, label %done
done:
  ret i32 %next
}
!0 = !{}",
    );
    assert_order(&f, &["load i32, ptr %p, align 4, !noundef !0\n", "loop:"]);
}

#[test]
fn merged_loads_keep_the_lesser_alignment_and_the_wider_tag() {
    let text = around("", "ptr %p", "", "ptr %p, align 16, !tbaa !13", "")
        .replace(
            "%after = load i32, ptr %p, align 16, !tbaa !13",
            "%after = load i32, ptr %p, align 2, !tbaa !11",
        )
        .replace("sub", "mul");
    assert_count(&optimized(&text), "load", 1);
    assert_count(&optimized(&text), "load i32, ptr %p, align 2, !tbaa !11", 1);
}

#[test]
fn plain_arithmetic_stays_under_strictfp() {
    let f = optimized(
        "define float @f(float %x) strictfp {
  %a = fdiv float 1.0, 3.0
  %b = fdiv float 1.0, 3.0
  ret float %b
}",
    );
    assert_count(&f, "fdiv", 2);
}

#[test]
fn a_token_does_not_pass_through_a_phi() {
    let f = optimized(
        "declare token @llvm.make(i32)
declare void @llvm.take(token)
define i32 @f(i32 %n, i32 %x, i32 %y) {
entry:
  br label %head
head:
  %i = phi i32 [ 0, %entry ], [ %next, %body ]
  %token = call token @llvm.make(i32 %i)
  %more = icmp slt i32 %i, %n
  br i1 %more, label %body, label %done
body:
  call void @llvm.take(token %token)
  %step = mul i32 %x, %y
  %next = add i32 %i, %step
  br label %head
done:
  ret i32 %i
}",
    );
    assert_count(&f, "phi token", 0);
    assert_count(&f, "@llvm.make", 1);
}

#[test]
fn a_hint_stays_and_changes_no_memory() {
    let text = around("", "ptr %p, i1 %c", "", "ptr %p", "call void @llvm.assume(i1 %c)");
    assert!(is_reused(&text));
    assert_count(&optimized(&text), "@llvm.assume", 1);
}
