//! What a load takes from earlier stores, loads, copies, allocations and conditions.

use crate::support::{LAYOUT, assert_count, proved};
use rwz::Options;

const MODULE: &str = "declare void @llvm.memcpy.p0.p0.i64(ptr, ptr, i64, i1)
    declare void @llvm.memmove.p0.p0.i64(ptr, ptr, i64, i1)
    declare void @llvm.memset.p0.i64(ptr, i8, i64, i1)\ndeclare void @llvm.assume(i1)
    declare noalias ptr @fresh(i64) allockind(\"alloc,uninitialized\")
    declare noalias ptr @zeroed(i64) allockind(\"alloc,zeroed\")
    declare noalias ptr @grown(ptr) allockind(\"realloc,zeroed\")
    declare void @keep(ptr)\n!0 = !{i32 0, i32 256}";

/// The result of `code` and a load of `ty` from `from`. `%p1` to `%p4` lie that many bytes past `%p`.
fn loaded_in(layout: &str, code: &str, ty: &str, from: &str) -> String {
    let offsets: String =
        (1..5).map(|it| format!("%p{it} = getelementptr i8, ptr %p, i64 {it}\n")).collect();
    let module = format!(
        "{layout}{MODULE}\ndefine {ty} @f(ptr %p, ptr %q, ptr %other, i32 %v, i64 %w, <2 x i32> %lanes) {{
         {offsets}{code}\n%r = load {ty}, ptr {from}\nret {ty} %r\n}}"
    );
    proved(&module, Options::default()).0
}

fn loaded(code: &str, ty: &str, from: &str) -> String {
    loaded_in(LAYOUT, code, ty, from)
}

#[test]
fn constants_are_put_together_and_the_last_store_wins() {
    let stores =
        "store i16 -1, ptr %p\nstore i8 9, ptr %p\nstore i8 2, ptr %p2\nstore i8 0, ptr %p3";
    assert_count(&loaded(stores, "i32", "%p"), "ret i32 196361", 1);
    assert_count(
        &loaded_in("target datalayout = \"E\"\n", stores, "i32", "%p"),
        "ret i32 167707136",
        1,
    );
    assert_count(&loaded(stores, "i32", "%p1"), "load", 1);
    let filled =
        "call void @llvm.memset.p0.i64(ptr %p, i8 1, i64 8, i1 false)\nstore i8 0, ptr %p1";
    assert!(loaded(filled, "i16", "%p").ends_with("ret i16 1"));
}

#[test]
fn a_store_that_may_alias_stops_the_search() {
    let stores = "store i8 9, ptr %p\nstore i8 0, ptr %other\nstore i8 2, ptr %p1";
    assert_count(&loaded(stores, "i16", "%p"), "load", 1);
}

#[test]
fn a_copy_gives_what_its_source_held() {
    let copy = |call: &str, between: &str| {
        format!(
            "store i32 %v, ptr %q\n{between}\ncall void @llvm.{call}.p0.p0.i64(ptr %p, ptr %q, i64 4, i1 false)"
        )
    };
    assert_count(&loaded(&copy("memcpy", ""), "i32", "%p"), "ret i32 %v", 1);
    assert_count(&loaded(&copy("memmove", ""), "i32", "%p"), "ret i32 %v", 1);
    assert_count(&loaded(&copy("memcpy", ""), "i32", "%p1"), "load", 1);
    assert_count(&loaded(&copy("memcpy", "store i8 0, ptr %other"), "i32", "%p"), "load", 1);
    assert_count(&loaded(&copy("memcpy", "").replace("false", "true"), "i32", "%p"), "load", 1);
}

#[test]
fn a_part_is_shifted_out() {
    let f = loaded("store i64 %w, ptr %p", "float", "%p4");
    assert_count(
        &f,
        "lshr i64 %w, 32\n  %2 = trunc i64 %1 to i32\n  %r = bitcast i32 %2 to float",
        1,
    );
    assert_count(
        &loaded_in("target datalayout = \"E\"\n", "store i32 %v, ptr %p", "i8", "%p"),
        "lshr i32 %v, 24",
        1,
    );
}

#[test]
fn a_wider_load_that_gives_a_part_promises_no_range() {
    let f = loaded(
        "%wide = load i32, ptr %p, !range !0\nstore volatile i32 %wide, ptr %p4",
        "i8",
        "%p1",
    );
    assert_count(&f, "load", 1);
    assert_count(&f, "!range", 0);
}

#[test]
fn no_pointer_is_made_from_an_integer_and_no_poison_spreads() {
    assert_count(&loaded("store i64 %w, ptr %p", "ptr", "%p"), "load", 1);
    assert_count(&loaded("store <2 x i32> %lanes, ptr %p", "i32", "%p2"), "load", 1);
    assert_count(&loaded("store <2 x i32> %lanes, ptr %p", "i64", "%p"), "bitcast", 1);
}

#[test]
fn new_memory_holds_what_its_allocator_says() {
    let new = |call: &str, between: &str| loaded(&format!("%m = {call}\n{between}"), "i32", "%m");
    assert_count(&new("call ptr @fresh(i64 4)", ""), "ret i32 undef", 1);
    assert_count(&new("call ptr @zeroed(i64 4)", "store i8 1, ptr %p"), "ret i32 0", 1);
    assert_count(&new("call ptr @zeroed(i64 4)", "call void @keep(ptr %m)"), "load", 1);
    assert_count(&new("call ptr @grown(ptr %p)", ""), "load", 1);
}

#[test]
fn what_is_assumed_or_tested_is_known_afterwards() {
    let module = format!(
        "{MODULE}\ndefine i1 @f(i32 %x, i1 %c, ptr %p) {{\n%small = icmp ult i32 %x, 5
           store i1 %small, ptr %p\ncall void @llvm.assume(i1 %small)\nbr i1 %c, label %yes, label %no
         yes: ret i1 %c\nno: %large = icmp ugt i32 %x, 9\nret i1 %large\n}}"
    );
    let f = proved(&module, Options::default()).0;
    for part in ["store i1 %small", "assume(i1 %small)", "ret i1 true", "ret i1 false"] {
        assert_count(&f, part, 1);
    }
}
