//! Folding and alias answers against LLVM itself, on seeded random cases. The checker trusts both.
//! `RWZ_SEED` picks other cases.

use crate::support::{LAYOUT, optimize};
use crate::toolchain::on_module;
use fastrand::Rng;
use std::fmt::Write;

fn random() -> Rng {
    Rng::with_seed(std::env::var("RWZ_SEED").map_or(1, |seed| seed.parse().unwrap()))
}

fn pick<'t>(random: &mut Rng, words: &'t str) -> &'t str {
    let words: Vec<_> = words.split(' ').collect();
    words[random.usize(..words.len())]
}

const PREDICATES: &str = "eq ne ult ule ugt uge slt sle sgt sge";

/// The `bits` low bits of a number, in hexadecimal, often near a limit.
fn digits(random: &mut Rng, bits: u32) -> String {
    let count = bits.div_ceil(4) as usize;
    let (first, fill) = (pick(random, "0 0 3 4 7 8 C F"), pick(random, "0 0 F ?"));
    let mut text =
        first.to_owned() + &fill.repeat(count.saturating_sub(2)) + pick(random, "0 1 F ?");
    text = text.chars().map(|it| if it == '?' { random.digit(16) } else { it }).collect();
    text[..count].to_uppercase()
}

fn integer(random: &mut Rng, bits: u32) -> String {
    match random.u8(..3) {
        0 => random.i32(-3..70).to_string(),
        _ => format!("u0x{}", digits(random, bits)),
    }
}

fn float(random: &mut Rng, ty: &str) -> String {
    match ty {
        "half" => format!("0xH{}", digits(random, 16)),
        "bfloat" => format!("0xR{}", digits(random, 16)),
        "float" => {
            let value = f32::from_bits(u32::from_str_radix(&digits(random, 32), 16).unwrap());
            format!("0x{:016X}", f64::from(value).to_bits())
        }
        "double" if random.bool() => format!("{:.3}", random.f64() * 600.0 - 300.0),
        "double" => format!("0x{}", digits(random, 64)),
        "x86_fp80" => format!("0xK{:04X}{:016X}", random.u16(16300..16500), random.u64(1 << 63..)),
        _ => format!("0xL{}{}", digits(random, 64), digits(random, 64)),
    }
}

/// A computation on constants, and its type.
fn computation(random: &mut Rng) -> (String, String) {
    let floats = "half bfloat float double x86_fp80 fp128";
    let bits = pick(random, "1 3 8 16 32 33 63 64 65 128 200").parse().unwrap();
    let (int, wide, real) =
        (format!("i{bits}"), format!("i{}", bits + random.u32(1..70)), pick(random, floats));
    let (a, b, x, y) =
        (integer(random, bits), integer(random, bits), float(random, real), float(random, real));
    let binary = "add sub mul udiv sdiv urem srem shl lshr ashr and or xor";
    let ordered = "oeq ogt oge olt ole one ord ueq ugt uge ult ule une uno";
    let (code, ty) = match random.u8(..14) {
        0..4 => (format!("{} {int} {a}, {b}", pick(random, binary)), &*int),
        4 => (format!("icmp {} {int} {a}, {b}", pick(random, PREDICATES)), "i1"),
        5 => (format!("{} {int} {a} to {wide}", pick(random, "zext sext")), &*wide),
        6 => (format!("trunc {wide} {} to {int}", integer(random, bits + 1)), &*int),
        7 | 8 => (format!("{} {real} {x}, {y}", pick(random, "fadd fsub fmul fdiv frem")), real),
        9 => (format!("fcmp {} {real} {x}, {y}", pick(random, ordered)), "i1"),
        10 => (format!("{} {real} {x} to {int}", pick(random, "fptosi fptoui")), &*int),
        11 => (format!("{} {int} {a} to {real}", pick(random, "sitofp uitofp")), real),
        12 => {
            let to = pick(random, "half bfloat float");
            (format!("fptrunc double {} to {to}", float(random, "double")), to)
        }
        _ => {
            let name = pick(random, "smin smax umin umax abs ctlz cttz");
            let second = if name.contains('m') { format!("{int} {b}") } else { "i1 false".into() };
            (format!("call {int} @llvm.{name}.{int}({int} {a}, {second})"), &*int)
        }
    };
    (code, ty.to_owned())
}

fn returns(module: &str, passes: &str) -> Vec<String> {
    let text = on_module(module, &format!("opt-22 -S -passes={passes} module.ll"));
    text.lines().filter(|line| line.starts_with("  ret ")).map(str::to_owned).collect()
}

#[test]
#[ignore = "needs LLVM 22"]
fn constants_fold_as_llvm_folds_them() {
    let random = &mut random();
    let cases: Vec<_> = (0..6000).map(|_| computation(random)).collect();
    let mut module = LAYOUT.to_owned();
    for (number, (code, ty)) in cases.iter().enumerate() {
        writeln!(module, "define {ty} @f{number}() {{\n  %r = {code}\n  ret {ty} %r\n}}").unwrap();
    }
    let (ours, theirs) = (returns(&optimize(&module), "verify"), returns(&module, "instsimplify"));
    let mut compared = 0;
    for ((ours, theirs), (code, _)) in ours.iter().zip(&theirs).zip(&cases) {
        if !ours.ends_with("%r") && !theirs.ends_with("poison") {
            assert_eq!(ours, theirs, "{code}");
            compared += 1;
        }
    }
    assert!(compared > 4000, "only {compared} were folded");
}

/// Runs each of the functions `@f0` and on with many arguments, before and after optimizing.
fn assert_same_runs(functions: &str, count: usize) {
    let mut calls = String::new();
    for number in 0..count {
        writeln!(calls, "call void @try(ptr @f{number})").unwrap();
    }
    let module = format!(
        "{LAYOUT}{functions}{}",
        include_str!("programs/driver.ll").replace("; CALLS", &calls)
    );
    let (out, run) = (optimize(&module), "lli-22 -O0 module.ll");
    let (before, after) = (on_module(&module, run), on_module(&out, run));
    assert_eq!((before.lines().count(), after.lines().count()), (count, count));
    if let Some(number) = before.lines().zip(after.lines()).position(|(a, b)| a != b) {
        let body = |module| crate::support::body(module, &format!("f{number}"));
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

    fn step(&mut self) {
        let name = format!("%v{}", self.values.len());
        let widths = [1, 8, 8, 16, 32];
        let (bits, other) = (widths[self.random.usize(..5)], widths[self.random.usize(..5)]);
        let (a, b, c) = (self.operand(bits), self.operand(bits), self.operand(1));
        let (code, result) = match self.random.u8(..9) {
            0..3 => (format!("icmp {} i{bits} {a}, {b}", pick(self.random, PREDICATES)), 1),
            3 => (format!("select i1 {c}, i{bits} {a}, i{bits} {b}"), bits),
            4 | 5 if bits > other => (format!("trunc i{bits} {a} to i{other}"), other),
            4 | 5 if bits < other => {
                (format!("{} i{bits} {a} to i{other}", pick(self.random, "zext sext")), other)
            }
            6 if bits > 1 => (
                format!(
                    "{} i{bits} {a}, {}",
                    pick(self.random, "shl lshr ashr urem sdiv"),
                    self.random.u8(1..8)
                ),
                bits,
            ),
            _ => (
                format!("{} i{bits} {a}, {b}", pick(self.random, "add sub mul and and or xor")),
                bits,
            ),
        };
        writeln!(self.text, "{name} = {code}\ncall void @note{result}(i{result} {name})").unwrap();
        if result == 1 && self.random.u8(..3) == 0 {
            let mut targets = [format!("{name}.on"), "%out".to_owned()];
            self.random.shuffle(&mut targets);
            writeln!(
                self.text,
                "br i1 {name}, label {}, label {}\n{}.on:",
                targets[0],
                targets[1],
                &name[1..]
            )
            .unwrap();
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
    let mut pointer = || {
        pointers[pointers.len()
            - 1
            - random.usize(..pointers.len()).min(random.usize(..pointers.len()))]
        .clone()
    };
    let (p, q, bits, size) = (pointer(), pointer(), pick(random, "8 16 32"), random.u8(..7));
    let code = match random.u8(..18) {
        0..6 => {
            return format!(
                "{name} = load i{bits}, ptr {p}, align 1\ncall void @note{bits}(i{bits} {name})"
            );
        }
        6 | 7 => return format!("store i{bits} {}, ptr {p}, align 1", random.u32(..)),
        8 => {
            return format!(
                "{name} = mul i32 %sum, {}\nstore i32 {name}, ptr {p}, align 1",
                random.u32(..)
            );
        }
        9 => {
            return format!(
                "call void @llvm.memset.p0.i64(ptr {p}, i8 {}, i64 {size}, i1 false)",
                random.u8(..)
            );
        }
        10 => {
            return format!(
                "call void @llvm.memmove.p0.p0.i64(ptr {p}, ptr {q}, i64 {size}, i1 false)"
            );
        }
        11 if callees > 0 => {
            return format!(
                "call void @f{}(i8 %y, i8 %x, ptr {p}, ptr {q})",
                random.usize(..callees)
            );
        }
        12 => format!("select i1 %c, ptr {p}, ptr {q}"),
        13 if random.bool() => {
            pointers.push(name.to_owned());
            return format!(
                "store ptr {p}, ptr @slot\ncall void @note1(i1 %c)\n{name} = load volatile ptr, ptr @slot"
            );
        }
        14 | 15 => format!("getelementptr i{bits}, ptr {p}, i64 {}", pick(random, "%i %j %k")),
        _ => format!("getelementptr i8, ptr {p}, i64 {}", random.i8(-4..5)),
    };
    pointers.push(name.to_owned());
    format!("{name} = {code}")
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

#[test]
#[ignore = "needs LLVM 22"]
fn alias_tags_are_told_apart_as_llvm_tells_them() {
    let random = &mut random();
    let mut module = format!("{LAYOUT}!0 = !{{!\"one\"}}\n!1 = !{{!\"two\"}}\n");
    // For each type, the scalars in it and their offsets. Scalars come first, the last in a tree
    // of its own.
    let mut types: Vec<Vec<(usize, usize)>> = vec![vec![], vec![]];
    for ty in 2..18 {
        let fields = match ty {
            ..9 => vec![Some(random.usize(1..ty)).filter(|&parent| parent > 1).unwrap_or(0)],
            9 => vec![1],
            _ => (0..3)
                .map(|_| random.usize(2..ty))
                .map(|it| if it == 9 { 8 } else { it })
                .collect::<Vec<_>>(),
        };
        write!(module, "!{ty} = !{{!\"t{ty}\"").unwrap();
        let mut scalars = Vec::new();
        for field in fields {
            let start = scalars.len() * 4;
            write!(module, ", !{field}, i64 {start}").unwrap();
            scalars.extend(types[field].iter().map(|&(scalar, offset)| (scalar, start + offset)));
        }
        module += "}\n";
        types.push(if ty < 10 { vec![(ty, 0)] } else { scalars });
    }
    for number in 0..3000 {
        let [a, b] = [100 + 2 * number, 101 + 2 * number].map(|tag| {
            let base = random.usize(2..types.len());
            let (scalar, offset) = random.choice(&types[base]).unwrap();
            writeln!(module, "!{tag} = !{{!{base}, !{scalar}, i64 {offset}}}").unwrap();
            tag
        });
        writeln!(
            module,
            "define i32 @f{number}(ptr %p, ptr %q) {{\nstore i32 1, ptr %p\nstore i32 2, ptr %q, !tbaa !{a}
             %r = load i32, ptr %p, !tbaa !{b}\nret i32 %r\n}}"
        )
        .unwrap();
    }
    let (ours, theirs) = (returns(&optimize(&module), "verify"), returns(&module, "gvn"));
    assert_eq!(ours.iter().zip(&theirs).position(|(a, b)| a != b), None);
    assert!(ours.iter().any(|it| it.ends_with('1')) && ours.iter().any(|it| it.ends_with("%r")));
}
