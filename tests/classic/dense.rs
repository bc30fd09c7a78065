//! Small Bril programs in which a few expressions recur all over a random graph.
//!
//! There is nothing to fold and no branch can be foreseen, so a redundancy that one algorithm misses
//! is not made up for by gains of other kinds.

use fastrand::Rng;

const VARIABLES: [&str; 4] = ["a", "b", "c", "d"];

pub fn program(seed: u64) -> String {
    let mut rng = Rng::with_seed(seed);
    let expressions: Vec<_> = (0..rng.usize(1..4)).map(|_| expression(&mut rng)).collect();
    let mut lines: Vec<_> =
        (0..6).map(|_| format!("# ARGS: 1.5 -2 7 0.25 {}", rng.i32(..))).collect();
    lines.push("@main(a: float, b: float, c: float, d: float, coin: int) {".into());
    lines.push("  zero: int = const 0;".into());
    lines.push("  factor: int = const 6364136223846793005;".into());
    let count = rng.usize(3..10);
    for block in 0..count {
        lines.push(format!(".b{block}:"));
        (0..rng.usize(..3)).for_each(|_| statement(&mut rng, &expressions, &mut lines));
        let first = if rng.usize(..3) == 0 { 0 } else { block + 1 };
        let other = rng.usize(first..=count);
        match rng.usize(..4) {
            0 => {}
            1 if other > block => lines.push(format!("  jmp .b{other};")),
            _ => lines.extend([
                "  coin: int = mul coin factor;".into(),
                "  heads: bool = lt coin zero;".into(),
                format!("  br heads .b{} .b{other};", block + 1),
            ]),
        }
    }
    lines.extend([format!(".b{count}:"), "  print a b c d;".into(), "}".into()]);
    lines.join("\n")
}

fn variable(rng: &mut Rng) -> &'static str {
    VARIABLES[rng.usize(..VARIABLES.len())]
}

fn expression(rng: &mut Rng) -> String {
    format!("{} {} {}", ["fadd", "fsub"][rng.usize(..2)], variable(rng), variable(rng))
}

fn statement(rng: &mut Rng, expressions: &[String], lines: &mut Vec<String>) {
    let expression = &expressions[rng.usize(..expressions.len())];
    let (dest, value) = match rng.usize(..8) {
        0 => (variable(rng), &format!("id {}", variable(rng))),
        1 | 2 => (variable(rng), expression),
        _ => ("x", expression),
    };
    lines.extend([format!("  {dest}: float = {value};"), format!("  print {dest};")]);
}
