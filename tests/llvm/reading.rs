//! What is read, what is refused, and what is written back.

use crate::support::{assert_count, assert_order, body, optimize, run};
use rwz::Options;
use rwz::dialects::llvm::Module;

pub const EVERYTHING: &str = include_str!("programs/everything.ll");

fn error(text: impl AsRef<[u8]>) -> String {
    Module::parse(text.as_ref()).unwrap_err().to_string()
}

fn on_small_stack(work: impl FnOnce() + Send + 'static) {
    std::thread::Builder::new().stack_size(256 << 10).spawn(work).unwrap().join().unwrap();
}

#[test]
fn what_is_not_changed_is_written_as_it_came() {
    let mut out = Vec::new();
    Module::parse(EVERYTHING.as_bytes()).unwrap().write(&mut out).unwrap();
    assert_eq!(out, EVERYTHING.as_bytes());
    let text = "define   i32 @f(i32 %x) { ; nothing to do\n\t%y=mul i32 %x,%x ret i32 %y }";
    assert_eq!(optimize(text), text);
}

#[test]
fn every_instruction_is_understood() {
    let out = optimize(EVERYTHING);
    assert_count(&out, "add i32", 0);
    assert_order(
        &out,
        &[
            "%2 = sub nuw nsw i32 %0, %\"\\79\" ; a comment after\n",
            "  ; a comment above\n  %3 = udiv",
        ],
    );
    assert_count(&out, "\"key\"=\"value\" cold [ \"tag\"(i32 %n), \"none\"() ]", 1);
    assert_count(&out, "catchpad within %switch [ptr null, i32 %x]", 1);
}

#[test]
fn line_breaks_and_marks_do_not_matter() {
    let words = |text: &str| optimize(text).split_whitespace().collect::<Vec<_>>().join(" ");
    let lines = EVERYTHING.lines().map(|line| line.split("; ").next().unwrap());
    let lines: Vec<_> = lines.collect();
    let clean = words(&lines.join("\n"));
    assert_eq!(words(&lines.join("\t")), clean);
    assert_eq!(words(&format!("\u{feff}{}", lines.join("\r\n"))), clean);
    assert_count(
        &optimize("define i8 @f() { /* } */ %x = add i8 1, /* ; */ 2 ret i8 %x }"),
        "i8 3",
        1,
    );
}

#[test]
fn numbers_may_have_gaps() {
    let out = optimize(
        "define i8 @f(i8 %3) {\n%9 = add i8 %3, 0\n%4000000000 = mul i8 %9, %3\nret i8 %4000000000\n}",
    );
    assert_eq!(body(&out, "f"), "\n  %5 = mul i8 %3, %3\n  ret i8 %5");
}

#[test]
fn orders_of_uses_go_when_uses_change() {
    let text = "@g = global i8 0\ndefine i8 @f() {\n%a = load i8, ptr @g\n%b = load i8, ptr @g
        %r = add i8 %a, %b\nret i8 %r\nuselistorder i8 %a, { 0 }\n}\nuselistorder ptr @g, { 1, 0 }\n";
    assert_count(&optimize(text), "uselistorder", 0);
}

#[test]
fn optimizing_again_starts_afresh() {
    let mut module = Module::parse(EVERYTHING.as_bytes()).unwrap();
    module.optimize(&Options::paper());
    module.optimize(&Options::default());
    let mut out = Vec::new();
    module.write(&mut out).unwrap();
    assert_eq!(out, optimize(EVERYTHING).as_bytes());
}

#[test]
fn other_forms_of_ir_get_advice() {
    assert!(error(b"BC\xC0\xDE\x35\x14").contains("llvm-dis"));
    for text in [
        "declare i8* @f()",
        "@g = global i8* null",
        "%list = type { %list* }",
        "define void @f() {\n  %p = alloca i8*\n  ret void\n}",
        "define void @f() {\n  %p = alloca i8\n  store i8 0, i8* %p\n  ret void\n}",
    ] {
        assert!(error(text).contains("LLVM 15"), "{text}");
    }
    let notes = |text: &str| Module::parse(text.as_bytes()).unwrap().notes();
    let optnone = "define void @f() noinline optnone { ret void }";
    assert!(notes(optnone)[0].contains("-disable-O0-optnone"));
    assert!(notes(&format!("{optnone} define void @g() {{ ret void }}")).is_empty());
}

#[test]
fn faults_name_their_place() {
    assert_eq!(
        error("\n  defin void @f()"),
        "2:3: expected a definition or a declaration of LLVM IR, found `defin`"
    );
    assert_eq!(error("define void @f() {\n  ret void"), "1:18: the file ends inside this function");
    assert_eq!(error("%a = type { %a }"), "1:13: the type %a is not defined, or contains itself");
    for (code, cause) in [
        ("ret i8 %y", "%y is not defined"),
        ("ret i9 %x", "this name was defined with another type"),
        ("%x = add i8 1, 1 ret i8 %x", "%x is defined twice"),
        ("br label %b b: %p = phi i8 [1, %b] ret i8 %p", "this phi has no input from %0"),
    ] {
        let text = format!("define i8 @f(i8 %x) {{\n{code}\n}}");
        assert_eq!(run(&text, &Options::default()), (text, vec![format!("f: line 2: {cause}")]));
    }
}

/// Whether `text` is read. If it is, it must also be optimized and written.
fn is_accepted(text: &[u8]) -> bool {
    Module::parse(text).is_ok_and(|mut module| {
        module.optimize(&Options::default());
        module.write(&mut std::io::sink()).is_ok()
    })
}

#[test]
fn a_file_cut_off_inside_a_function_is_refused() {
    let first = EVERYTHING.find("define").unwrap();
    let inside = first + 1..EVERYTHING.find("\n}").unwrap() + 2;
    for end in 0..EVERYTHING.len() {
        let is_accepted = is_accepted(&EVERYTHING.as_bytes()[..end]);
        assert!(!(is_accepted && inside.contains(&end)), "cut at {end}");
    }
}

#[test]
fn swapped_and_missing_words_cause_no_panic() {
    let mut random = fastrand::Rng::with_seed(1);
    let mut accepted = 0;
    for text in crate::hazards::all().iter().map(String::as_str).chain([EVERYTHING; 20]) {
        let words: Vec<_> = text.split_inclusive([' ', '\n']).collect();
        for _ in 0..12 {
            let mut words = words.clone();
            let (to, from) = (random.usize(..words.len()), random.usize(..words.len()));
            words[to] = if random.bool() { words[from] } else { "" };
            accepted += usize::from(is_accepted(words.concat().as_bytes()));
        }
    }
    assert!(accepted > 250, "most damage should lie in bodies, but {accepted} were read");
}

fn nested(depth: usize) -> [String; 4] {
    let array = format!("{}i8{}", "[1 x ".repeat(depth), "]".repeat(depth));
    let structure = format!("{}i8{}", "{".repeat(depth), "}".repeat(depth));
    let constant =
        format!("{}ptr null{}", "ptr getelementptr (i8, ".repeat(depth), ")".repeat(depth));
    [
        format!("@g = global {array} zeroinitializer"),
        format!("%t = type {structure}"),
        format!("define void @f() {{ %p = alloca {structure} ret void }}"),
        format!("define ptr @f() {{ ret {constant} }}"),
    ]
}

#[test]
fn nesting_past_the_limit_is_refused() {
    on_small_stack(|| {
        nested(200).iter().for_each(|text| assert!(is_accepted(text.as_bytes())));
        nested(200_000).iter().for_each(|text| assert!(error(text).contains("limit of 200")));
    });
}

#[test]
fn long_chains_need_no_stack() {
    on_small_stack(|| {
        let link = |n| {
            format!(
                "%t{n} = type {{ %t{0} }} define void @f{n}() {{ call void @f{0}() ret void }}\n",
                n + 1
            )
        };
        let text = (0..5000).map(link).collect::<String>()
            + "%t5000 = type {} define void @f5000() { ret void }";
        assert_count(&run(&text, &Options::default()).0, "define", 5001);
    });
}

#[test]
fn rare_forms_are_understood() {
    let out = optimize(
        r#"target datalayout = "e-G1-P2-p3(shared):32:32"
        @g = addrspace("G") global i32 0
        define ptr @f(ptr addrspace("G") %p, ptr addrspace("shared") %q, ptr addrspace(2) %callee) {
          %a = load i32, ptr addrspace(1) %p
          %b = load i32, ptr addrspace("G") %p
          %last = getelementptr [18446744073709551615 x i8], ptr addrspace(3) %q, i32 0, i32 %a
          store i32 %b, ptr addrspace(3) %last
          call void %callee()
          %r = musttail call ptr @f(ptr addrspace(1) %p, ptr addrspace(3) %q, ptr addrspace(2) %callee)
          %same = bitcast ptr %r to ptr
          ret ptr %same
        }"#,
    );
    assert_eq!(out.matches("load").count(), 1, "{out}");
    assert!(out.contains("%callee)\n  ret ptr %r\n"), "{out}");
}

#[test]
fn a_named_address_space_leaves_other_pointers_their_size() {
    let out = optimize(
        r#"target datalayout = "e-p3(shared):32:32"
        define i1 @f(ptr %p) {
          %second = getelementptr ptr, ptr %p, i64 1
          %bytes = getelementptr i8, ptr %p, i64 8
          %same = icmp eq ptr %second, %bytes
          ret i1 %same
        }"#,
    );
    assert!(out.contains("ret i1 true"), "{out}");
}

#[test]
fn a_number_that_replaces_a_quoted_name_is_set_off_from_the_next_word() {
    let out = optimize(
        "define i64 @f(i32 %0) {\n%\"x\" = add i32 %0, 0\n%r = zext i32%\"x\"to i64\nret i64 %r\n}",
    );
    assert!(out.contains("zext i32%0 to i64"), "{out}");
}
