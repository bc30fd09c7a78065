//! Computations on constants give what LLVM's simplifier gives.

use super::{PREDICATES, pick, random, returns};
use crate::support::{LAYOUT, optimize};
use fastrand::Rng;
use std::fmt::Write;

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
