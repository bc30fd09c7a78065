//! Folding, identities, forwarding, facts from branches, and the promotion of stack slots.

use crate::support::{LAYOUT, assert_count, body, optimize, optimized};

const PARAMETERS: &str = "i32 %x, i32 %y, i8 %b, i1 %c, ptr %p, double %d";

/// What `@f` returns, where `code` defines `%r`.
fn returned(module: &str, ty: &str, code: &str) -> String {
    let text = format!("{module}\ndefine {ty} @f({PARAMETERS}) {{\n{code}\nret {ty} %r\n}}");
    let out = optimize(&text);
    body(&out, "f").rsplit_once(&format!("ret {ty} ")).unwrap().1.to_owned()
}

#[track_caller]
fn assert_gives(module: &str, cases: &[(&str, &str, &str)]) {
    for (ty, code, expected) in cases {
        assert_eq!(returned(module, ty, code), *expected, "{code}");
    }
}

#[test]
fn integers_fold_in_every_width() {
    assert_gives(
        LAYOUT,
        &[
            ("i1", "%r = add i1 true, true", "false"),
            ("i7", "%r = mul i7 100, 3", "44"),
            ("i8", "%r = udiv i8 -1, 2", "127"),
            ("i8", "%r = srem i8 -7, 2", "-1"),
            ("i64", "%r = lshr i64 18446744073709551615, 63", "1"),
            ("i128", "%r = shl i128 1, 100", "1267650600228229401496703205376"),
            ("i200", "%r = zext i64 -1 to i200", "18446744073709551615"),
            ("i1", "%r = icmp ult i200 5, -1", "true"),
            ("i32", "%r = call i32 @llvm.ctlz.i32(i32 u0xFF, i1 false)", "24"),
            ("i32", "%r = shl i32 1, 32", "poison"),
            ("i32", "%r = sdiv i32 -2147483648, -1", "%r"),
            ("i32", "%r = urem i32 1, 0", "%r"),
        ],
    );
}

#[test]
fn floats_fold_exactly_and_nans_do_not() {
    assert_gives(
        LAYOUT,
        &[
            ("double", "%r = fadd double 0.1, 0.2", "0x3FD3333333333334"),
            ("float", "%r = fdiv float 1.0, 3.0", "0x3FD5555560000000"),
            ("half", "%r = fptrunc double 65520.0 to half", "0xH7C00"),
            ("x86_fp80", "%r = sitofp i32 -2 to x86_fp80", "0xKC0008000000000000000"),
            ("fp128", "%r = fpext double 1.0 to fp128", "0xL00000000000000003FFF000000000000"),
            ("i1", "%r = fcmp ueq double 0x7FF8000000000000, 1.0", "true"),
            ("i8", "%r = fptoui double 256.0 to i8", "%r"),
            ("i1", "%r = fptosi double -1.5 to i1", "true"),
            ("i1", "%r = fptosi double 1.0 to i1", "%r"),
            ("double", "%r = fdiv double 0.0, 0.0", "%r"),
            ("double", "%r = fadd double %d, 0.0", "%r"),
        ],
    );
    let flushing = "define float @f() \"denormal-fp-math\"=\"preserve-sign,preserve-sign\" {
        %r = fmul float 0x3810000000000000, 0.5\nret float %r\n}";
    assert_count(&optimized(flushing), "fmul", 1);
}

#[test]
fn a_global_is_not_null_on_either_side() {
    let cases = ["%r = icmp eq ptr @g, null", "%r = icmp eq ptr null, @g"];
    assert_gives("@g = global i8 0", &cases.map(|code| ("i1", code, "false")));
}

#[test]
fn equal_values_meet() {
    for (first, second) in [
        ("%u = icmp slt i32 %x, %y", "%v = icmp sgt i32 %y, %x"),
        ("%u = icmp eq i8 %b, 3", "%w = zext i8 %b to i32\n%v = icmp eq i32 %w, 3"),
        ("%u = icmp uge i32 %x, %y", "%w = icmp ult i32 %x, %y\n%v = xor i1 %w, true"),
    ] {
        assert_eq!(
            returned(LAYOUT, "i1", &format!("{first}\n{second}\n%r = xor i1 %u, %v")),
            "false"
        );
    }
    for (ty, first, second) in [
        ("i32", "%u = sub i32 %x, 1", "%v = add i32 -1, %x"),
        (
            "i8",
            "%u = mul i8 %b, 44",
            "%w = sext i8 %b to i32\n%m = mul nsw i32 300, %w\n%v = trunc i32 %m to i8",
        ),
        ("i64", "%u = zext i8 %b to i64", "%w = zext i8 %b to i32\n%v = sext i32 %w to i64"),
        (
            "i32",
            "%u = call i32 @llvm.umin.i32(i32 %x, i32 %y)",
            "%v = call i32 @llvm.umin.i32(i32 %y, i32 %x)",
        ),
        (
            "ptr",
            "%u = getelementptr {i8, i64}, ptr %p, i32 0, i32 1",
            "%w = getelementptr i16, ptr %p, i8 1\n%v = getelementptr i8, ptr %w, i64 6",
        ),
        (
            "ptr",
            "%u = getelementptr [9 x i32], ptr %p, i32 0, i32 %x",
            "%v = getelementptr float, ptr %p, i32 %x",
        ),
    ] {
        let code = format!("{first}\n{second}\n%r = icmp eq {ty} %u, %v");
        assert_eq!(returned(LAYOUT, "i1", &code), "true", "{code}");
    }
}

#[test]
fn nothing_rests_on_padding_without_a_layout() {
    let code = "%u = getelementptr {i32, i64}, ptr %p, i32 0, i32 1
                %v = getelementptr i8, ptr %p, i32 8\n%r = icmp eq ptr %u, %v";
    assert_eq!((&*returned(LAYOUT, "i1", code), &*returned("", "i1", code)), ("true", "%r"));
}

#[test]
fn constant_globals_are_read() {
    let module = format!(
        "{LAYOUT}@s = constant {{ i8, [2 x i16], ptr }} {{ i8 1, [2 x i16] [i16 2, i16 3], ptr @t }}
         @t = internal global [3 x i8] c\"a\\00\\\\\"\n@u = constant [2 x i8] c\"hi\""
    );
    assert_gives(
        &module,
        &[
            ("i32", "%r = load i32, ptr getelementptr (i8, ptr @s, i64 2)", "196610"),
            ("ptr", "%r = load ptr, ptr getelementptr (i8, ptr @s, i64 8)", "@t"),
            ("i16", "%r = load i16, ptr @s", "%r"),
            ("i8", "%r = load i8, ptr @t", "%r"),
            (
                "i8",
                "call void @llvm.memcpy.p0.p0.i64(ptr %p, ptr @u, i64 2, i1 false)\n%r = load i8, ptr %p",
                "104",
            ),
        ],
    );
}

#[test]
fn writes_are_forwarded_by_the_byte_order() {
    let part = "store i32 258, ptr %p\n%r = load i16, ptr %p";
    let low =
        "store i32 %x, ptr %p\n%v = load i8, ptr %p\n%w = trunc i32 %x to i8\n%r = sub i8 %v, %w";
    let set = "call void @llvm.memset.p0.i64(ptr %p, i8 1, i64 2, i1 false)";
    assert_gives(
        LAYOUT,
        &[
            ("i32", "store i32 %x, ptr %p\n%r = load i32, ptr %p", "%x"),
            ("i16", part, "258"),
            ("i8", low, "0"),
            ("i16", &format!("{set}\n%r = load i16, ptr %p"), "257"),
            ("i32", &format!("{set}\n%r = load i32, ptr %p"), "%r"),
            ("i8", "store i1 true, ptr %p\n%r = load i8, ptr %p", "%r"),
            ("i64", "store ptr %p, ptr %p\n%r = load i64, ptr %p", "%r"),
        ],
    );
    assert_gives("target datalayout = \"E\"", &[("i16", part, "0"), ("i8", low, "%r")]);
}

#[test]
fn branches_tell_facts() {
    let after = |test: &str, ty: &str, code: &str| {
        let code = format!("{test}\nbr i1 %t, label %yes, label %no\nno: unreachable\nyes: {code}");
        returned(LAYOUT, ty, &code)
    };
    let below = "%t = icmp ult i32 %x, 5";
    assert_eq!(after(below, "i1", "%r = icmp slt i32 %x, 9"), "true");
    assert_eq!(after(below, "i1", "%r = icmp eq i32 7, %x"), "false");
    assert_eq!(after(below, "i1", "%r = icmp ult i32 %x, 4"), "%r");
    assert_eq!(after("%t = icmp slt i32 %x, %y", "i1", "%r = icmp ult i32 %x, %y"), "%r");
    assert_eq!(after("%t = icmp slt i32 %x, %y", "i1", "%r = icmp ne i32 %y, %x"), "true");
    let both = "%e = icmp eq i32 %x, 3\n%t = select i1 %c, i1 %e, i1 false";
    assert_eq!(after(both, "i32", "%r = mul i32 %x, %x"), "9");
    assert_eq!(after("%t = fcmp oeq double %d, 2.0", "i8", "%r = fptosi double %d to i8"), "2");
    assert_eq!(after("%t = icmp eq ptr %p, null", "i64", "%r = ptrtoint ptr %p to i64"), "0");
}

#[test]
fn a_switch_on_a_constant_becomes_a_jump() {
    let code = "switch i32 2, label %other [ i32 1, label %other i32 2, label %two ]
                other: ret i32 0\ntwo: %r = add i32 1, 1";
    let f = optimized(&format!("define i32 @f() {{\n{code}\nret i32 %r\n}}"));
    assert_count(&f, "ret", 1);
    assert_count(&f, "ret i32 2", 1);
}

#[test]
fn local_scalars_become_values() {
    let f = optimized(
        "define i32 @f(i32 %x, i1 %c) {
  %slot = alloca i32
  %mixed = alloca i32
  call void @llvm.lifetime.start.p0(i64 4, ptr %slot)
  store i32 %x, ptr %slot
  store volatile i32 %x, ptr %mixed
  br i1 %c, label %set, label %join
set:
  store i32 1, ptr %slot
  br label %join
join:
  %r = load i32, ptr %slot
  ret i32 %r
}",
    );
    assert_count(&f, "alloca", 1);
    assert_count(&f, "lifetime", 0);
    assert_count(&f, "load", 0);
}
