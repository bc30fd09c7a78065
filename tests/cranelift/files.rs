//! Reading and writing `.clif` files.

use crate::rewritten;
use rwz::dialects::cranelift::File;

const INPUT: &str = "; A comment { block1 }
test run
set opt_level=speed
target x86_64 has_avx
target no_such_machine

function %f(i32) -> i32, i32x4 { ; on the signature
    ss0 = explicit_slot 8 ; on a slot

block0(v0: i32): ; on a block
    v3 = vconst.i32x4 [1 2 3 4]
    v4 = iabs v3
    v1 = imul v0, v0 ; stays
    ; on its own line
    v2 = imul v0, v0 ; goes
    v5 = iadd v1, v2
    return v5, v4
}
; run: %f(3) == [18, [1 2 3 4]]
function u0:1() { block0: return } ; the end";

const OUTPUT: &str = "; A comment { block1 }
test run
set opt_level=speed
target x86_64 has_avx
target no_such_machine

function %f(i32) -> i32, i32x4 { ; on the signature
    ss0 = explicit_slot 8 ; on a slot
    const0 = 0x00000004000000030000000200000001

block0(v0: i32): ; on a block
    v3 = vconst.i32x4 const0
    v4 = iabs v3
    v1 = imul v0, v0 ; stays
    ; on its own line
    ; goes
    v5 = iadd v1, v1
    return v5, v4
}
; run: %f(3) == [18, [1 2 3 4]]
function u0:1() {
block0:
    return
} ; the end";

#[test]
fn headers_declarations_and_comments_survive() {
    for text in [INPUT, OUTPUT] {
        assert_eq!(String::from_utf8(rewritten(text.as_bytes()).0).unwrap(), OUTPUT);
    }
}

#[test]
fn atomics_keep_their_flags() {
    let text = b"function %f(i64, i8) {
block0(v0: i64, v1: i8):
    v2 = atomic_cas notrap big v0, v1, v1
    v3 = atomic_rmw.i8 little add v0, v1
    return
}";
    assert_eq!(rewritten(text).0, text);
}

#[test]
fn comments_may_be_in_any_encoding() {
    let text =
        b"; caf\xe9\ntest run ; d\xe9j\xe0\nfunction %f() {\nblock0:\n    return ; na\xefve\n}\n";
    assert_eq!(rewritten(text).0, text);
}

#[test]
fn an_invalid_function_is_copied_with_its_line_and_cause() {
    let text = b"function %f() -> i32 {\nblock0:\n  nop\n  return\n}\n";
    let (output, causes) = rewritten(text);
    assert_eq!(output, text);
    assert!(
        causes[0].starts_with("line 4: not valid Cranelift IR: arguments of return"),
        "{causes:?}"
    );
}

#[test]
fn errors_name_the_line_and_the_cause() {
    for (body, expected) in [
        (&b"block0:\n  v0 = frob\n}"[..], "3:3: Unknown opcode: 'frob'"),
        (b"block0:\n  return v7\n}", "3:3: undefined operand value v7"),
        (b"block0:\n  return", "3:3: expected block header"),
        (
            b"block0:\n  v4000000000 = iconst.i8 0\n}",
            "3:3: numbers as high as this are past the limit of 2^22 unused ones in a file",
        ),
        (b"block0:\n  return \xff\n}", "3:10: only a comment may hold bytes that are not UTF-8"),
    ] {
        let error = File::parse(&[b"function %f() {\n", body].concat()).unwrap_err();
        assert_eq!(error.to_string(), expected);
    }
}

#[test]
fn high_numbers_count_together() {
    let error = File::parse(&b"function %f() { block1000000: return }\n".repeat(1000)).unwrap_err();
    assert!(error.line == 5 && error.message.contains("limit"), "{error}");
}

#[test]
fn a_file_cut_off_anywhere_is_read_or_refused() {
    let read = (0..INPUT.len()).filter(|&end| File::parse(&INPUT.as_bytes()[..end]).is_ok());
    for end in read {
        let output = rewritten(&INPUT.as_bytes()[..end]).0;
        assert!(File::parse(&output).is_ok(), "{}", &INPUT[..end]);
    }
}

#[test]
fn dynamic_vectors_are_written_so_that_they_read_back() {
    let input = "function %f(i32, i64) -> i32x4 {
        gv0 = dyn_scale_target_const.i32x4
        dt0 = i32x4*gv0
    block0(v0: i32, v1: i64):
        brif v0, block1, block2
    block1:
        v2 = load.dt0 v1
        v3 = splat.dt0 v0
        v4 = iadd v2, v3
        v8 = extract_vector v4, 0
        v9 = vall_true v8
        trapz v9, user1
        jump block2
    block2:
        v5 = load.dt0 v1
        jump block3
    block3:
        v6 = iadd v5, v5
        v7 = extract_vector v6, 0
        return v7
    }";
    let (output, reasons) = rewritten(input.as_bytes());
    assert!(reasons.is_empty(), "{reasons:?}");
    assert_eq!(rewritten(&output), (output, reasons));
}
