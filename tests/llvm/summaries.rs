//! Which calls to the module's own functions a load survives.

use crate::support::{around, assert_count, body, is_reused, optimized, run};
use rwz::{Extension, Options};

const CALL: &str = "call void @callee(ptr %p, ptr %q)";

fn module(head: &str, callee: &str, setup: &str, load: &str) -> String {
    let module = format!(
        "@g = global i32 0\n@h = global i32 0\ndeclare void @unknown()\ndeclare void @abort()
         declare void @free(ptr) allockind(\"free\") memory(argmem: readwrite, inaccessiblemem: readwrite)
         define void @set(ptr %to) {{\nstore i32 1, ptr %to, !tbaa !11\nret void\n}}
         define {head} void @callee(ptr %x, ptr %y) {{\n{callee}\nret void\n}}"
    );
    around(&module, "ptr %p, ptr %q, ptr %other", setup, load, CALL)
}

#[track_caller]
fn tell_apart(callee: &str, harmless: &str, harmed: &str) {
    assert!(is_reused(&module("", callee, "", harmless)), "{harmless} should survive {callee}");
    assert!(!is_reused(&module("", callee, "", harmed)), "{harmed} should not survive {callee}");
}

#[test]
fn writes_by_tag() {
    let (float, int) = ("ptr %other, !tbaa !12", "ptr %other, !tbaa !13");
    tell_apart("%l = load ptr, ptr %x\nstore i32 1, ptr %l, !tbaa !11", float, int);
    tell_apart("call void @set(ptr %y)", float, int);
    tell_apart("call void @set(ptr @g)", float, int);
}

#[test]
fn writes_by_global() {
    tell_apart("store i32 1, ptr @g", "ptr @h", "ptr @g");
    tell_apart("call void @set(ptr @g)", "ptr @h", "ptr %other");
}

#[test]
fn writes_by_argument() {
    let text = |callee, load| {
        module("", callee, "", load)
            .replace("ptr %p, ptr %q, ptr %other", "ptr noalias %p, ptr noalias %q")
    };
    for callee in ["call void @set(ptr %y)", "call void @free(ptr %y)"] {
        assert!(is_reused(&text(callee, "ptr %p")));
        assert!(!is_reused(&text(callee, "ptr %q")));
    }
}

#[test]
fn an_argument_that_is_not_captured_stays_private() {
    let text = |callee| {
        let setup = format!("%a = alloca [2 x i32]\n{}", CALL.replace("%p", "%a"));
        module("", callee, &setup, "ptr %a").replace(CALL, "call void @unknown()")
    };
    assert!(is_reused(&text("call void @set(ptr %x)")));
    assert!(!is_reused(&text("store ptr %x, ptr %y")));
}

#[test]
fn what_is_not_known_may_write_anything() {
    for callee in
        ["call void @unknown()", "call void %x()", "fence acquire", "call void @free(ptr %x)"]
    {
        assert!(!is_reused(&module("", callee, "", "ptr %other, !tbaa !12")), "{callee}");
    }
}

#[test]
fn synchronization_counts_whatever_the_attributes_say() {
    let text = module("", "%a = load atomic i32, ptr %x acquire, align 4", "", "ptr @g");
    assert!(!is_reused(&text.replace("ptr %y) {", "ptr %y) memory(argmem: read) {")));
}

#[test]
fn a_declaration_that_writes_may_synchronize_unless_it_is_nosync() {
    let survives = |attributes: &str| {
        let callee = format!("declare void @callee(ptr) {attributes}");
        is_reused(&around(
            &callee,
            "ptr noalias %p, ptr %q",
            "",
            "ptr %q",
            "call void @callee(ptr %p)",
        ))
    };
    assert!(!survives("memory(argmem: readwrite)"));
    assert!(!survives("memory(inaccessiblemem: readwrite)"));
    assert!(survives("nosync memory(argmem: readwrite)"));
}

#[test]
fn mustprogress_ends_a_functions_own_loops() {
    let callee =
        "br label %spin\nspin: %c = icmp eq ptr %x, %y\nbr i1 %c, label %spin, label %end\nend:";
    let text = module("", callee, "", "ptr @g");
    assert_count(&optimized(&text), CALL, 1);
    assert_count(&optimized(&text.replace("ptr %y) {", "ptr %y) mustprogress {")), CALL, 0);
}

#[test]
fn recursion() {
    let callee =
        "store i32 1, ptr %x, !tbaa !11\n%l = load ptr, ptr %y\ncall void @callee(ptr %l, ptr %x)";
    tell_apart(callee, "ptr %other, !tbaa !12", "ptr @g, !tbaa !11");
}

const FAILS: &str = "%c = icmp eq ptr %x, null\nbr i1 %c, label %fail, label %done
                     fail: store i32 1, ptr @g\ncall void @abort()\nunreachable\ndone:";

#[test]
fn writes_that_are_followed_by_no_return_count_only_for_an_invoke() {
    let text = module("", FAILS, "", "ptr @g");
    assert!(is_reused(&text));
    assert_count(&optimized(&text), CALL, 1);
    let invoke = format!(
        "{} to label %fine unwind label %pad\nfine: ret i32 1\npad: landingpad i32 cleanup",
        CALL.replace("call void", "invoke void")
    );
    assert!(!is_reused(&text.replace(CALL, &invoke)));
}

#[test]
fn only_the_body_that_will_run_tells() {
    for linkage in ["weak", "linkonce", "linkonce_odr", "weak_odr", "available_externally"] {
        assert!(!is_reused(&module(linkage, "", "", "ptr @g")), "{linkage}");
    }
    let shared = "!llvm.module.flags = !{!20}\n!20 = !{i32 8, !\"PIC Level\", i32 2}";
    assert!(!is_reused(&(module("", "", "", "ptr @g") + shared)));
    assert!(is_reused(&(module("dso_local", "", "", "ptr @g") + shared)));
}

#[test]
fn summaries_can_be_switched_off() {
    let options = Options::default().with_extension(Extension::Summaries, false);
    assert_count(body(&run(&module("", "", "", "ptr @g"), &options).0, "f"), "load", 2);
}

#[test]
fn a_function_that_writes_nothing_is_a_computation() {
    let calls = |callee: &str| {
        let text = format!(
            "define i32 @callee(ptr %p) {{\n{callee}\n}}
             define i32 @f(ptr %p, ptr %q) {{
               %a = call i32 @callee(ptr %p)\n%b = call i32 @callee(ptr %p)
               %unused = call i32 @callee(ptr %q)\n%r = add i32 %a, %b\nret i32 %r\n}}"
        );
        optimized(&text).matches("call i32").count()
    };
    assert_eq!(calls("%v = load i32, ptr %p\nret i32 %v"), 1);
    assert_eq!(calls("br label %spin\nspin: br label %spin"), 2);
    assert_eq!(calls("%v = load volatile i32, ptr %p\nret i32 %v"), 3);
}
