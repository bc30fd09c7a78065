//! Random functions do the same under `lli` before and after.

use super::{PREDICATES, pick, random};
use crate::support::{LAYOUT, body, optimize};
use crate::toolchain::on_module;
use fastrand::Rng;
use std::fmt::Write;

/// Runs each of the functions `@f0` and on with many arguments, before and after optimizing.
fn assert_same_runs(functions: &str, count: usize) {
    let mut calls = String::new();
    for number in 0..count {
        writeln!(calls, "call void @try(ptr @f{number})").unwrap();
    }
    let module = format!(
        "{LAYOUT}{functions}{}",
        include_str!("../programs/driver.ll").replace("; CALLS", &calls)
    );
    let (out, run) = (optimize(&module), "lli-22 -O0 module.ll");
    let (before, after) = (on_module(&module, run), on_module(&out, run));
    assert_eq!((before.lines().count(), after.lines().count()), (count, count));
    if let Some(number) = before.lines().zip(after.lines()).position(|(a, b)| a != b) {
        let body = |module| body(module, &format!("f{number}"));
        panic!("{}\nbecame{}", body(&module), body(&out));
    }
}

/// Builds a function of small integers whose branches and results hang on one another.
struct Arithmetic<'r> {
    random: &'r mut Rng,
    text: String,
    values: Vec<(u32, String)>,
}

impl Arithmetic<'_> {
    fn operand(&mut self, bits: u32) -> String {
        let known: Vec<_> = self.values.iter().rev().filter(|it| it.0 == bits).take(3).collect();
        match self.random.choice(known).filter(|_| self.random.u8(..4) > 0) {
            Some(value) => value.1.clone(),
            None => pick(self.random, "0 0 1 1 -1 2 7 15 127 128 255 256").to_owned(),
        }
    }

    /// Arithmetic on `a` in 32 bits, and the code that narrows it again.
    fn promoted(&mut self, name: &str, bits: u32, a: &str) -> String {
        let (cast, opcode) =
            (pick(self.random, "zext sext"), pick(self.random, "add sub mul and or xor udiv"));
        let b = if opcode == "udiv" { "259".to_owned() } else { self.operand(32) };
        writeln!(self.text, "{name}.wide = {cast} i{bits} {a} to i32").unwrap();
        writeln!(self.text, "{name}.int = {opcode} i32 {name}.wide, {b}").unwrap();
        format!("trunc i32 {name}.int to i{bits}")
    }

    fn step(&mut self) {
        let name = format!("%v{}", self.values.len());
        let widths = [1, 8, 8, 16, 32];
        let (bits, other) = (widths[self.random.usize(..5)], widths[self.random.usize(..5)]);
        let (a, b, c) = (self.operand(bits), self.operand(bits), self.operand(1));
        let (code, result) = match self.random.u8(..10) {
            0..3 => (format!("icmp {} i{bits} {a}, {b}", pick(self.random, PREDICATES)), 1),
            3 => (format!("select i1 {c}, i{bits} {a}, i{bits} {b}"), bits),
            4 | 5 if bits > other => (format!("trunc i{bits} {a} to i{other}"), other),
            4 | 5 if bits < other => {
                (format!("{} i{bits} {a} to i{other}", pick(self.random, "zext sext")), other)
            }
            9 if bits < 32 => (self.promoted(&name, bits, &a), bits),
            6 if bits > 1 => {
                let opcode = pick(self.random, "shl lshr ashr urem sdiv");
                (format!("{opcode} i{bits} {a}, {}", self.random.u8(1..8)), bits)
            }
            _ => {
                let opcode = pick(self.random, "add sub mul and and or xor");
                (format!("{opcode} i{bits} {a}, {b}"), bits)
            }
        };
        writeln!(self.text, "{name} = {code}\ncall void @note{result}(i{result} {name})").unwrap();
        if result == 1 && self.random.u8(..3) == 0 {
            let mut targets = [format!("{name}.on"), "%out".to_owned()];
            self.random.shuffle(&mut targets);
            let ([yes, no], label) = (targets, &name[1..]);
            writeln!(self.text, "br i1 {name}, label {yes}, label {no}\n{label}.on:").unwrap();
        }
        self.values.push((result, name));
    }
}

#[test]
#[ignore = "needs LLVM 22"]
fn identities_and_facts_hold_when_run() {
    let (random, mut text) = (&mut random(), String::new());
    for number in 0..600 {
        writeln!(text, "define void @f{number}(i8 %x, i8 %y, ptr %p, ptr %q) {{").unwrap();
        let mut function =
            Arithmetic { random, text, values: vec![(8, "%x".into()), (8, "%y".into())] };
        (0..24).for_each(|_| function.step());
        text = function.text + "br label %out\nout: ret void\n}\n";
    }
    assert_same_runs(&text, 600);
}

/// One statement of a function that reads and writes near the objects that `pointers` point into.
fn access(random: &mut Rng, name: &str, pointers: &mut Vec<String>, callees: usize) -> String {
    // The latest pointers are the likeliest.
    let last = pointers.len() - 1;
    let mut pointer = || pointers[last - random.usize(..=last).min(random.usize(..=last))].clone();
    let (p, q, bits, size) = (pointer(), pointer(), pick(random, "8 16 32"), random.u8(..7));
    let (number, index) = (random.u32(..), pick(random, "%i %j %k"));
    let mut derive = |code: String| {
        pointers.push(name.to_owned());
        code
    };
    match random.u8(..18) {
        0..6 => {
            format!(
                "{name} = load i{bits}, ptr {p}, align 1\ncall void @note{bits}(i{bits} {name})"
            )
        }
        6 | 7 => format!("store i{bits} {number}, ptr {p}, align 1"),
        8 => format!("{name} = mul i32 %sum, {number}\nstore i32 {name}, ptr {p}, align 1"),
        9 => {
            let byte = number % 256;
            format!("call void @llvm.memset.p0.i64(ptr {p}, i8 {byte}, i64 {size}, i1 false)")
        }
        10 => format!("call void @llvm.memmove.p0.p0.i64(ptr {p}, ptr {q}, i64 {size}, i1 false)"),
        11 if callees > 0 => {
            format!("call void @f{}(i8 %y, i8 %x, ptr {p}, ptr {q})", random.usize(..callees))
        }
        12 => derive(format!("{name} = select i1 %c, ptr {p}, ptr {q}")),
        13 if random.bool() => derive(format!(
            "store ptr {p}, ptr @slot\ncall void @note1(i1 %c)\n{name} = load volatile ptr, ptr @slot"
        )),
        14 | 15 => derive(format!("{name} = getelementptr i{bits}, ptr {p}, i64 {index}")),
        _ => derive(format!("{name} = getelementptr i8, ptr {p}, i64 {}", random.i8(-4..5))),
    }
}

#[test]
#[ignore = "needs LLVM 22"]
fn loads_give_the_same_when_run() {
    let (random, mut text) = (&mut random(), "@slot = global ptr null\n".to_owned());
    for number in 0..600 {
        writeln!(
            text,
            "@own{number} = internal global [1024 x i8] zeroinitializer
             define void @f{number}(i8 %x, i8 %y, ptr %p, ptr %q) {{
             %local = alloca [1024 x i8]\n%a = getelementptr i8, ptr %local, i64 512
             call void @llvm.memset.p0.i64(ptr %local, i8 %x, i64 1024, i1 false)
             %g = getelementptr i8, ptr @own{number}, i64 512\n%m = getelementptr i8, ptr @memory, i64 512
             %c = trunc i8 %y to i1\n%sum = zext i8 %y to i32\n%low = trunc i8 %x to i2\n%next = add i2 %low, 1
             %i = zext i2 %low to i64\n%j = zext i2 %next to i64\n%k = sext i2 %next to i64"
        )
        .unwrap();
        let mut pointers = ["%a", "%g", "%m", "%p", "%q"].map(str::to_owned).to_vec();
        random.shuffle(&mut pointers);
        // The first functions are short and call nothing, so that their summaries say something.
        let (length, callees) = if number < 100 { (4, 0) } else { (30, 100) };
        for position in 0..length {
            text += &(access(random, &format!("%v{position}"), &mut pointers, callees) + "\n");
        }
        text += "ret void\n}\n";
    }
    assert_same_runs(&text, 600);
}
