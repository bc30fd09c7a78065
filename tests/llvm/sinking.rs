//! Which writes a load moves down past.

use crate::support::{TAGS, optimized};

const MODULE: &str = "@g = global i32 0\n@h = global i32 0
    declare void @unknown()
    declare void @lend(ptr captures(none))
    declare noalias ptr @allocate()
    declare void @reset() nosync memory(inaccessiblemem: readwrite)
    declare void @destroy(ptr) nosync memory(argmem: readwrite)
    define void @retype(ptr %x) {\nstore float 0.0, ptr %x, !tbaa !12\nret void\n}
    define void @count() {\nstore i32 1, ptr @h\nret void\n}
    define void @ignore(ptr %x) {\nret void\n}
    define void @dispose(ptr %x) allockind(\"free\") {\nret void\n}";

/// Whether a load through `pointer`, which only one arm uses, moves there past `write`.
fn sinks(pointer: &str, write: &str) -> bool {
    let f = optimized(&format!(
        "{MODULE}\ndefine i32 @f(ptr %p, ptr %q, ptr noalias %only, i1 %c) {{
           %slot = alloca i32\ncall void @lend(ptr %slot)
           %new = call ptr @allocate()\n%other = call ptr @allocate()
           %v = load i32, ptr {pointer}, !tbaa !11\n{write}\nbr i1 %c, label %use, label %skip
           use: ret i32 %v\nskip: call void @unknown()\nret i32 0\n}}\n{TAGS}"
    ));
    f.find("load") > f.find("br i1")
}

#[test]
fn past_writes_to_other_storage() {
    for (pointer, write) in [
        ("%p", ""),
        ("@g", "store i32 1, ptr @h"),
        ("@g", "call void @count()"),
        ("@g", "call void @reset()"),
        ("%slot", "call void @unknown()"),
        ("%only", "store i32 1, ptr %p"),
        ("%new", "store i32 1, ptr %slot"),
        ("%p", "%next = getelementptr i8, ptr %p, i64 4\nstore i32 1, ptr %next"),
    ] {
        assert!(sinks(pointer, write), "{pointer} past {write}");
    }
}

#[test]
fn not_past_reuse_or_the_end_of_a_lifetime() {
    for (pointer, write) in [
        ("%p", "store float 0.0, ptr %q, !tbaa !12"),
        ("%p", "call void @retype(ptr %q)"),
        ("%p", "call void @reset()"),
        ("%p", "call void @dispose(ptr %p)"),
        ("%p", "store i32 1, ptr %new"),
        ("@g", "call void @retype(ptr %new)"),
        ("%new", "store i32 1, ptr %other"),
        ("%new", "store i32 1, ptr @g"),
        ("%new", "call void @reset()"),
        ("%new", "call void @destroy(ptr %p)"),
        ("%new", "fence release"),
        ("%only", "call void @unknown()"),
        ("%only", "call void @destroy(ptr %p)"),
        ("%slot", "call void @llvm.lifetime.end.p0(ptr %slot)"),
        ("%slot", "call void @ignore(ptr dead_on_return %slot)"),
    ] {
        assert!(!sinks(pointer, write), "{pointer} past {write}");
    }
}
