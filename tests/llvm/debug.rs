//! Debug records follow their values, and change nothing.

use crate::support::{assert_count, assert_order, optimized};

const FUNCTION: &str = "define i32 @f(i32 %x, i32 %y) {
  %slot = alloca i32
  DECLARE(ptr %slot, !1, !DIExpression(), !9)
  %a = mul i32 %x, %y, !dbg !7
  store i32 %a, ptr %slot, !dbg !7
  %b = mul nsw i32 %y, %x, !dbg !8
  VALUE(i32 %b, !2, !DIExpression(), !9)
  %dead = xor i32 %x, %y
  VALUE(!DIArgList(i32 %dead, i32 %b, i32 3), !3, !DIExpression(DW_OP_LLVM_arg, 0), !9)
  %c = load i32, ptr %slot
  %r = sub nuw i32 %c, 1, !dbg !6
  %s = mul i32 %r, %b
  ret i32 %s, !dbg !8
}";

fn with_records() -> String {
    FUNCTION.replace("DECLARE", "#dbg_declare").replace("VALUE", "#dbg_value")
}

fn with_calls() -> String {
    FUNCTION
        .replace("DECLARE(", "call void @llvm.dbg.declare(metadata ")
        .replace("VALUE(", "tail call void @llvm.dbg.value(metadata ")
        .replace(", !9)", "), !dbg !9")
        .replace(", !DIE", ", metadata !DIE")
}

#[test]
fn records_follow_their_values() {
    for text in [with_records(), with_calls()] {
        let f = optimized(&text);
        assert_order(
            &f,
            &["%a = mul", "i32 %a, !1", "i32 %a, !2", "(i32 poison, i32 %a, i32 3), !3"],
        );
        assert_count(&f, "declare", 0);
    }
}

#[test]
fn a_rewritten_instruction_keeps_its_location() {
    assert_count(&optimized(&with_records()), "%r = add i32 %a, -1, !dbg !6", 1);
}

/// `text` without its debug records and its metadata attachments.
pub fn without_debug(text: &str) -> String {
    let lines = text.lines().filter(|line| !line.contains("#dbg_") && !line.contains("llvm.dbg."));
    lines.map(|line| format!("{}\n", line.split(", !").next().unwrap())).collect()
}

#[test]
fn debug_information_changes_nothing() {
    let plain = optimized(&without_debug(&with_records()));
    for text in [with_records(), with_calls()] {
        assert_eq!(without_debug(&optimized(&text)).trim_end(), plain);
    }
}
