//! Folding, identities and branch facts agree with Cranelift's interpreter at the edges of each type.

use crate::generate::{BINARY, CONDITIONS};
use crate::{find, machine, optimized, parse};
use cranelift_codegen::ir::{Function, Type};
use cranelift_interpreter::value::DataValueExt;
use rwz::Options;

const WIDTHS: [u16; 4] = [8, 16, 32, 64];

fn edges(bits: u16) -> [i64; 8] {
    let min = i64::MIN >> (64 - bits);
    [0, 1, -1, 4, -7, i64::from(bits) + 1, min, !min]
}

/// Optimizes `body`, in which `T` is the type of the parameter `v0` and of the result, and compares
/// the runs.
fn agrees(bits: u16, body: &str) -> Function {
    let text = format!("function %f(T) -> T {{\nblock0(v0: T):\n{body}\n}}");
    let before = parse(&text.replace('T', &format!("i{bits}")));
    let after = optimized(&before, &Options::default());
    for x in edges(bits) {
        let arguments = [DataValueExt::int(x.into(), Type::int(bits).unwrap()).unwrap()];
        let [expected, actual] = [&before, &after].map(|it| machine::run(it, &arguments).0);
        assert_eq!(actual, expected, "on {x}:\n{before}\n{after}");
    }
    after
}

/// Each pair of edges, at one of the widths, which take turns.
fn pairs(turn: usize) -> impl Iterator<Item = (u16, i64, i64)> {
    (0..64).map(move |pair| {
        let bits = WIDTHS[(turn + pair + pair / 8) % 4];
        (bits, edges(bits)[pair / 8], edges(bits)[pair % 8])
    })
}

#[test]
fn two_constants_fold_unless_they_trap() {
    for (turn, opcode) in BINARY.iter().enumerate() {
        for (bits, a, b) in pairs(turn) {
            let body =
                format!("v1 = iconst.T {a} v2 = iconst.T {b} v3 = {opcode} v1, v2 return v3");
            let overflows = matches!(*opcode, "sdiv" | "srem") && (a, b) == (edges(bits)[6], -1);
            let traps = overflows || b == 0 && (opcode.ends_with("div") || opcode.ends_with("rem"));
            assert_eq!(find(&agrees(bits, &body), opcode).len(), usize::from(traps), "{body}");
        }
    }
}

#[test]
fn one_constant_folds() {
    for opcode in ["ineg", "iabs", "bnot", "bmask.T", "bitrev", "bswap", "popcnt", "clz", "ctz"] {
        for bits in WIDTHS.into_iter().filter(|&bits| bits > 8 || opcode != "bswap") {
            for a in edges(bits) {
                let after = agrees(bits, &format!("v1 = iconst.T {a} v2 = {opcode} v1 return v2"));
                assert_eq!(find(&after, opcode.trim_end_matches(".T")), []);
            }
        }
    }
}

#[test]
fn identities_hold() {
    for (turn, opcode) in BINARY.iter().enumerate() {
        for (bits, a, b) in pairs(turn).step_by(3) {
            let constants = format!("v1 = iconst.T {a} v2 = iconst.T {b}");
            agrees(
                bits,
                &format!("{constants} v3 = {opcode} v0, v2 v4 = {opcode} v3, v1 return v4"),
            );
            agrees(bits, &format!("{constants} v3 = {opcode} v1, v0 return v3"));
        }
        agrees(32, &format!("v1 = {opcode} v0, v0 return v1"));
    }
}

#[test]
fn widths_change_in_one_step() {
    for first in ["uextend", "sextend"] {
        for second in ["uextend", "sextend"] {
            let twice = format!("v1 = ireduce.i8 v0 v2 = {first}.i16 v1 v3 = {second}.i64 v2");
            agrees(64, &format!("{twice} return v3"));
            agrees(64, &format!("{twice} v4 = ireduce.i32 v3 v5 = sextend.i64 v4 return v5"));
        }
        let after = agrees(16, &format!("v1 = {first}.i64 v0 v2 = ireduce.i16 v1 return v2"));
        assert_eq!(find(&after, "ireduce"), []);
    }
}

#[test]
fn one_comparison_settles_another() {
    let mut settled = 0;
    for (turn, known) in CONDITIONS.iter().enumerate() {
        for (skip, asked) in CONDITIONS.iter().enumerate() {
            for (bits, a, b) in pairs(turn + skip).skip(skip).step_by(9) {
                let body = format!(
                    "v1 = iconst.T {a} v2 = iconst.T {b} v3 = icmp {known} v0, v1
                     brif v3, block1, block2
                     block1: v4 = icmp.T {asked} v0, v2 v5 = bmask.T v4 return v5
                     block2: v6 = icmp.T {asked} v2, v0 v7 = bmask.T v6 v8 = iadd v7, v1 return v8"
                );
                settled += 2 - find(&agrees(bits, &body), "bmask").len();
            }
        }
    }
    assert!(settled > 400, "{settled}");
}
