//! Which writes a load survives. Each case has a twin that it must not survive.

use crate::support::{around, is_reused};

const MODULE: &str = "
@g = global i32 0
@h = global i32 0
@alias = alias i32, ptr @g
@byte = global i8 0
@table = external constant i32
@hidden = internal global i32 0
@taken = internal global i32 0
@holder = global ptr @taken
declare void @unknown()
declare void @keep(ptr)
declare void @fill(ptr captures(none))
declare void @look(ptr nocapture readonly)
declare void @touch(ptr) nosync memory(argmem: readwrite)
declare void @old_touch(ptr) nosync argmemonly
declare void @count() nosync memory(inaccessiblemem: readwrite)
declare noalias ptr @malloc(i64) nosync memory(inaccessiblemem: readwrite)
define void @set() {
  store i32 1, ptr @hidden
  store i32 1, ptr @taken
  ret void
}";

fn survives(setup: &str, load: &str, between: &str) -> bool {
    let parameters = "ptr %p, ptr %q, ptr noalias %own, i64 %i, i64 %j, i32 %k, i1 %c";
    is_reused(&around(MODULE, parameters, setup, load, between))
}

#[track_caller]
fn tell_apart(setup: &str, load: &str, harmless: &str, harmful: &str) {
    assert!(survives(setup, load, harmless), "{load} should survive {harmless}");
    assert!(!survives(setup, load, harmful), "{load} should not survive {harmful}");
}

fn store(pointer: &str) -> String {
    format!("store i32 7, ptr {pointer}")
}

const LOCAL: &str = "%a = alloca [8 x i32]\ncall void @fill(ptr %a)\n%l = load ptr, ptr %q\n";

#[test]
fn distinct_objects() {
    tell_apart("", "ptr @g", &store("@h"), &store("@alias"));
    tell_apart("", "ptr %p", "store i8 7, ptr @byte", "store i8 7, ptr @h");
    tell_apart("%s = select i1 %c, ptr @h, ptr %own", "ptr %s", &store("@g"), &store("@h"));
}

#[test]
fn offsets_and_sizes() {
    let setup = "%x = getelementptr {i8, i32}, ptr %p, i64 0, i32 1
                 %y = getelementptr i8, ptr %p, i64 1";
    tell_apart(setup, "ptr %x", "store i24 7, ptr %y", "store i25 7, ptr %y");
    let at = |offset| format!("getelementptr (i8, ptr @pair, i64 {offset})");
    let reused = |offset| {
        is_reused(&around("@pair = global i64 0", "", "", "ptr @pair", &store(&at(offset))))
    };
    assert!(reused(4) && !reused(3));
}

#[test]
fn indices_that_differ_by_a_constant() {
    let setup = "%n = add i32 %k, 1\n%w = sext i32 %k to i64\n%v = sext i32 %n to i64
                 %x = getelementptr i32, ptr %p, i64 %w\n%y = getelementptr i32, ptr %p, i64 %v
                 %z = getelementptr i32, ptr %p, i64 %j";
    tell_apart(setup, "ptr %x", &store("%y"), &store("%z"));
}

#[test]
fn fields_of_any_two_elements() {
    let setup = "%x = getelementptr {i32, i32}, ptr %p, i64 %i, i32 0
                 %y = getelementptr {i32, i32}, ptr %p, i64 %j, i32 1
                 %z = getelementptr {i32, i32, i32}, ptr %p, i64 %j, i32 1";
    tell_apart(setup, "ptr %x", &store("%y"), &store("%z"));
}

#[test]
fn an_array_that_follows_a_field() {
    let setup = "%b = load i8, ptr %q\n%u = zext i8 %b to i64\n%s = sext i8 %b to i64
                 %x = getelementptr {i32, [256 x i32]}, ptr %p, i64 0, i32 1, i64 %u
                 %y = getelementptr {i32, [256 x i32]}, ptr %p, i64 0, i32 1, i64 %s";
    tell_apart(setup, "ptr %p", &store("%x"), &store("%y"));
}

#[test]
fn types_and_struct_paths() {
    let tagged = |tag| format!("store i32 7, ptr %q, !tbaa !{tag}");
    tell_apart("", "ptr %p, !tbaa !11", &tagged(12), &tagged(10));
    tell_apart("", "ptr %p, !tbaa !13", &tagged(14), &tagged(11));
    tell_apart("", "ptr %p, !tbaa !12", &tagged(13), &tagged(15));
}

#[test]
fn locals_that_have_not_escaped() {
    tell_apart(LOCAL, "ptr %a", "call void @unknown()", "call void @fill(ptr %a)");
    tell_apart(LOCAL, "ptr %a", "call void @look(ptr %a)", "call void @keep(ptr %a)");
    tell_apart(
        LOCAL,
        "ptr %a",
        &store("%l"),
        &format!("store ptr %a, ptr @holder\n{}", store("%l")),
    );
    tell_apart(LOCAL, "ptr %a", "fence seq_cst", "call void @llvm.stackrestore(ptr %l)");
}

#[test]
fn an_argument_is_no_local() {
    tell_apart(&format!("{LOCAL}call void @keep(ptr %a)"), "ptr %a", &store("%p"), &store("%l"));
}

#[test]
fn a_local_that_passes_through_a_phi() {
    let setup = format!(
        "{LOCAL}br i1 %c, label %one, label %join\none: br label %join
         join: %m = phi ptr [%a, %one], [%l, %0]\n%n = phi ptr [%p, %one], [%l, %0]"
    );
    tell_apart(&setup, "ptr %a", &store("%n"), &store("%m"));
}

#[test]
fn noalias_arguments_and_results() {
    let setup = "%m = call ptr @malloc(i64 4)\n%l = load ptr, ptr %q";
    tell_apart(setup, "ptr %own", "call void @keep(ptr %p)", "call void @keep(ptr %own)");
    tell_apart(setup, "ptr %m", &store("%l"), &format!("call void @keep(ptr %m)\n{}", store("%l")));
}

#[test]
fn constant_memory() {
    assert!(survives("", "ptr @table", "call void @unknown()"));
    assert!(!survives("", "ptr @g", "call void @unknown()"));
}

#[test]
fn internal_globals_whose_address_is_never_taken() {
    tell_apart("", "ptr @hidden", &store("%p"), "call void @unknown()");
    assert!(!survives("", "ptr @taken", &store("%p")));
}

#[test]
fn memory_attributes() {
    tell_apart("", "ptr @g", "call void @touch(ptr @h)", "call void @touch(ptr %p)");
    tell_apart("", "ptr @g", "call void @old_touch(ptr @h)", "call void @old_touch(ptr @g)");
    tell_apart("", "ptr %p", "call void @count()", "call void @unknown()");
    tell_apart(
        "",
        "ptr %p",
        "call void @unknown() memory(read)",
        "call void @unknown() memory(errnomem: write)",
    );
}

#[test]
fn memcpy_and_memset() {
    let setup = "%x = getelementptr i8, ptr %p, i64 8";
    let set = |to, length| {
        format!("call void @llvm.memset.p0.i64(ptr {to}, i8 1, i64 {length}, i1 false)")
    };
    tell_apart(setup, "ptr %x", &set("%p", "8"), &set("%p", "9"));
    tell_apart(setup, "ptr %p", &set("%x", "%i"), &set("%p", "%i"));
    let copy = |to, from| {
        format!("call void @llvm.memcpy.p0.p0.i64(ptr {to}, ptr {from}, i64 4, i1 false)")
    };
    tell_apart("", "ptr @g", &copy("@h", "@g"), &copy("@g", "@h"));
}
