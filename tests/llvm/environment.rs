//! Floating-point operations keep their side of whatever changes or tests the environment.

use crate::support::{body, run};
use rwz::{Extension, Options};

const MODULE: &str = "declare i32 @fesetround(i32)\ndeclare i32 @fetestexcept(i32) memory(read)
    declare void @unknown()\ndeclare double @cbrt(double) nounwind willreturn memory(none)
    define linkonce_odr void @inner() {\ncall i32 @fesetround(i32 0)\nret void\n}
    define void @outer() {\ncall void @inner()\nret void\n}";
const UNREAD: &str = "define void @unread() {\nfuture_opcode\ncall void @inner()\nret void\n}";

/// Whether `operation` is still computed both before and after `between`.
fn is_repeated(more: &str, operation: &str, between: &str) -> bool {
    let text = format!(
        "{MODULE}\n{more}\ndefine double @f(double %x, ptr %callee) {{
           %a = {operation}\n{between}\n%b = {operation}\n%r = fsub double %a, %b\nret double %r\n}}"
    );
    let [with, without] = [true, false].map(|on| {
        let out = run(&text, &Options::default().with_extension(Extension::Summaries, on)).0;
        body(&out, "f").matches(operation).count() == 2
    });
    assert_eq!(with, without, "{text}");
    with
}

#[test]
fn nothing_merges_or_folds_across_a_change_or_a_test() {
    for operation in [
        "fdiv double 1.0, %x",
        "fdiv double 1.0, 3.0",
        "call double @llvm.rint.f64(double %x)",
        "call double @cbrt(double %x)",
    ] {
        for between in [
            "call i32 @fesetround(i32 1024)",
            "call i32 @fetestexcept(i32 4)",
            "call void @llvm.set.rounding(i32 0)",
            "call void @llvm.x86.sse.ldmxcsr(ptr %callee)",
            "call void asm sideeffect \"fldcw ($0)\", \"r\"(ptr %callee)",
            "call void @outer()",
        ] {
            assert!(is_repeated("", operation, between), "{operation} across {between}");
        }
        assert!(is_repeated(UNREAD, operation, "call void @unread()"), "{operation}");
    }
}

#[test]
fn unknown_code_counts_only_if_it_is_given_such_a_function() {
    let assembly = "call void asm sideeffect \"nop\", \"~{fpsr}\"()";
    assert!(!is_repeated("", "fdiv double 1.0, %x", assembly));
    for between in ["call void @unknown()", "call void %callee()"] {
        assert!(!is_repeated("", "fdiv double 1.0, %x", between));
        assert!(is_repeated("@hook = global ptr @outer", "fdiv double 1.0, %x", between));
    }
}
