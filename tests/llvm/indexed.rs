//! Loads that are carried round a loop by their index, loads through a `select`, and regrouped sums.

use crate::support::{assert_count, block, proved, wanted};
use rwz::{Extension, Options};

/// How many loads a loop keeps that counts `%i` up by 1 and runs `body`, which gives `%r`.
fn loads_left(ty: &str, body: &str) -> usize {
    let module = format!(
        "declare void @stop() memory(inaccessiblemem: readwrite) nosync
         define i32 @f(ptr %a, ptr %b, {ty} %first, {ty} %n) {{\nentry: br label %loop
         loop: %i = phi {ty} [%first, %entry], [%next, %loop]\n%s = phi i32 [0, %entry], [%t, %loop]
           {body}\n%t = xor i32 %s, %r\n%next = add nsw {ty} %i, 1
           %more = icmp slt {ty} %next, %n\nbr i1 %more, label %loop, label %done
         done: ret i32 %t\n}}"
    );
    block(&proved(&module, Options::default()).0, "loop").matches("load").count()
}

/// `a[i - 1] * a[i - 2]`, where `widen` makes each index, with `between` after the first load.
fn pair(flags: &str, widen: &str, between: &str) -> String {
    let load = |name: &str, by: i32| {
        format!(
            "%{name}.i = add {flags} i32 %i, {by}\n%{name}.w = {widen} i32 %{name}.i to i64
             %{name}.p = getelementptr i32, ptr %a, i64 %{name}.w\n%{name} = load i32, ptr %{name}.p\n"
        )
    };
    format!("{}{between}\n{}%r = mul i32 %x, %y", load("x", -1), load("y", -2))
}

#[test]
fn a_narrow_index_is_seen_through_only_if_it_cannot_wrap() {
    assert_eq!(loads_left("i32", &pair("nsw", "sext", "")), 1);
    assert_eq!(loads_left("i32", &pair("nsw", "zext nneg", "")), 1);
    assert_eq!(loads_left("i32", &pair("", "sext", "")), 2);
    assert_eq!(loads_left("i32", &pair("nsw", "zext", "")), 2);
}

#[test]
fn nothing_is_carried_past_a_store_that_may_change_it() {
    assert_eq!(loads_left("i32", &pair("nsw", "sext", "store i32 0, ptr %b")), 2);
}

#[test]
fn the_first_trips_load_does_not_move_ahead_of_a_call_that_may_not_return() {
    assert_eq!(loads_left("i32", &pair("nsw", "sext", "call void @stop()")), 2);
}

#[test]
fn a_stored_element_is_carried() {
    let body = "%j = add i64 %i, -3\n%p = getelementptr i32, ptr %a, i64 %j\n%x = load i32, ptr %p
        %r = mul i32 %x, %x\n%k = add i64 %i, -2\n%q = getelementptr i32, ptr %a, i64 %k
        store i32 %r, ptr %q";
    assert_eq!(loads_left("i64", body), 0);
}

#[test]
fn stencils_and_the_least_element_take_one_load_a_trip() {
    for name in ["stencil-row", "stencil-grid", "index-of-least"] {
        let loads = |on| {
            // The grid's first addresses take one more sum than a trip saves.
            let options = Options::default().with_speculation(name == "stencil-grid");
            let options = options.with_extension(Extension::IndexedReads, on);
            block(&proved(&wanted(name), options).0, "for.body").matches("load").count()
        };
        assert!(loads(true) == 1 && loads(false) > 1, "{name}");
    }
}

#[test]
fn a_load_through_a_select_is_a_select_of_loads() {
    let result = |between: &str| {
        let module = format!(
            "define i32 @f(ptr %p, ptr %q, ptr %other) {{
               %x = load i32, ptr %p\n%y = load i32, ptr %q\n%d = sub i32 %x, %y
               %c = icmp slt i32 %d, 9\n{between}
               %least = select i1 %c, ptr %p, ptr %q\n%r = load i32, ptr %least\nret i32 %r\n}}"
        );
        proved(&module, Options::default()).0
    };
    assert_count(&result(""), "select i1 %c, i32 %x, i32 %y", 1);
    assert_count(&result("store i32 0, ptr %other"), "load", 3);
}

#[test]
fn each_select_of_loads_in_a_block_stands_where_its_load_did() {
    let module = "define i32 @f(ptr %p, ptr %q, i1 %c, i1 %d) {
          %x = load i32, ptr %p\n%y = load i32, ptr %q\n%s = mul i32 %x, %y
          %first = select i1 %c, ptr %p, ptr %q\n%a = load i32, ptr %first\n%t = mul i32 %s, %a
          %second = select i1 %d, ptr %q, ptr %p\n%b = load i32, ptr %second\n%u = mul i32 %t, %b
          ret i32 %u\n}";
    let f = proved(module, Options::default()).0;
    let order = ["%s = ", "%c, i32 %x, i32 %y", "%t = ", "%d, i32 %y, i32 %x", "%u = "];
    assert!(order.map(|part| f.find(part).expect(part)).is_sorted(), "{f}");
    assert_count(&f, "load", 2);
}

#[test]
fn a_regrouped_sum_promises_nothing() {
    let module = wanted("regrouped-invariants").replace("sub i32", "sub nsw i32");
    let f = proved(&module, Options::default()).0;
    assert_count(&f, "add i32 %base, %origin", 1);
    assert_count(&f, "nsw i32", 0);
}

#[test]
fn a_sum_takes_a_part_that_was_computed_before() {
    let result = |first: &str| {
        let module = format!(
            "define i32 @f(i32 %a, i32 %b, i32 %c, ptr %p) {{\n%e = {first}\nstore i32 %e, ptr %p
               %x = add nsw i32 %a, %b\n%y = add nsw i32 %x, %c\nret i32 %y\n}}"
        );
        proved(&module, Options::default()).0
    };
    let regrouped = result("add nsw i32 %c, %a");
    assert_count(&regrouped, "add", 2);
    assert_count(&regrouped, "nsw", 0);
    assert_count(&result("sub nsw i32 %c, %a"), "nsw", 3);
}

#[test]
fn a_load_whose_address_stays_is_carried_only_with_speculation() {
    let module = include_str!("../hazards/carried-load-repeats-address.ll");
    let loads = |options| block(&proved(module, options).0, "entry").matches("load").count();
    assert_eq!([Options::default(), Options::default().with_speculation(true)].map(loads), [0, 1]);
}
