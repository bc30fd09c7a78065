//! Alias scopes, and memory that never changes or has not escaped yet.

use crate::support::{around, assert_count, block, is_reused, proved};
use rwz::Options;

/// Scopes `!31` and `!32` share a domain, and `!33` has its own. `!41` to `!45` are lists of them.
const SCOPES: &str = "declare void @llvm.experimental.noalias.scope.decl(metadata)
    declare void @unknown()\ndeclare void @keep(ptr)
    !30 = distinct !{!30}\n!31 = distinct !{!31, !30}\n!32 = distinct !{!32, !30}
    !34 = distinct !{!34}\n!33 = distinct !{!33, !34}
    !41 = !{!31}\n!42 = !{!32}\n!43 = !{!31, !32}\n!44 = !{!31, !33}\n!45 = !{!33}
    !50 = !{}\n!51 = !{!2, !2, i64 0, i64 1}";

fn passes(load: &str, write: &str) -> bool {
    is_reused(&around(SCOPES, "ptr %p, ptr %q", "", &format!("ptr %p, {load}"), write))
}

#[test]
fn all_of_one_domains_scopes_must_be_excluded() {
    let store = |notes: &str| format!("store i32 0, ptr %q, {notes}");
    assert!(passes("!alias.scope !41", &store("!noalias !41")));
    assert!(passes("!noalias !43", &store("!alias.scope !42")));
    assert!(passes("!alias.scope !44", &store("!noalias !45")));
    assert!(passes("!alias.scope !41", "call void @unknown(), !noalias !41"));
    assert!(!passes("!alias.scope !43", &store("!noalias !41")));
    assert!(!passes("!alias.scope !41", &store("!alias.scope !42")));
    assert!(!passes("!noalias !41", &store("!noalias !41")));
}

/// A loop that loads from `%p` and stores to `%q`, with a declaration in one of two places.
fn loads_in_loop(ahead: &str, inside: &str) -> usize {
    let module = format!(
        "{SCOPES}\ndefine void @f(ptr %p, ptr %q, i32 %n) {{\nentry: {ahead}\nbr label %loop
         loop: %i = phi i32 [0, %entry], [%next, %loop]\n{inside}
           %x = load i32, ptr %p, !alias.scope !41\n%at = getelementptr i32, ptr %q, i32 %i
           store i32 %x, ptr %at, !noalias !41\n%y = load i32, ptr %p, !alias.scope !41
           %next = add i32 %i, %y\n%more = icmp slt i32 %next, %n\nbr i1 %more, label %loop, label %done
         done: ret void\n}}\n!2 = !{{!\"int\"}}"
    );
    let f = proved(&module, Options::default()).0;
    assert_count(&f, "scope.decl", 1);
    block(&f, "loop").matches("load").count()
}

#[test]
fn a_scope_that_is_declared_in_a_loop_holds_for_one_trip() {
    let declaration = "call void @llvm.experimental.noalias.scope.decl(metadata !41)";
    assert_eq!([loads_in_loop(declaration, ""), loads_in_loop("", declaration)], [0, 1]);
}

#[test]
fn nothing_changes_immutable_memory() {
    assert!(passes("!invariant.load !50", "call void @unknown()"));
    assert!(passes("!tbaa !51", "call void @unknown()"));
    assert!(!passes("!tbaa !11", "call void @unknown()"));
}

#[test]
fn an_unordered_access_changes_only_its_own_place() {
    assert!(passes("align 4", "%v = load atomic i32, ptr %q unordered, align 4"));
    assert!(!passes("align 4", "%v = load atomic i32, ptr %q acquire, align 4"));
    assert!(passes("!tbaa !11", "store atomic float 0.0, ptr %q unordered, align 4, !tbaa !12"));
    assert!(!passes("align 4", "store atomic i32 0, ptr %q unordered, align 4"));
}

#[test]
fn a_call_cannot_reach_a_slot_that_escapes_only_later() {
    let result = |end: &str| {
        let module = format!(
            "{SCOPES}\ndefine i32 @f(i1 %c) {{\n%slot = alloca i32\nbr label %top
             top: store i32 7, ptr %slot\ncall void @unknown()\n%x = load i32, ptr %slot\nbr label %later
             later: call void @keep(ptr %slot)\n{end}\ndone: ret i32 %x\n}}\n!2 = !{{!\"int\"}}"
        );
        proved(&module, Options::default()).0
    };
    assert_count(&result("br label %done"), "ret i32 7", 1);
    assert_count(&result("br i1 %c, label %top, label %done"), "load", 1);
}
