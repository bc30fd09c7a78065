//! Folding and alias answers against LLVM itself, on seeded random cases. The checker trusts both.
//! `RWZ_SEED` picks other cases.

mod constants;
mod runs;
mod tags;

use crate::toolchain::on_module;
use fastrand::Rng;

fn random() -> Rng {
    Rng::with_seed(std::env::var("RWZ_SEED").map_or(1, |seed| seed.parse().unwrap()))
}

fn pick<'t>(random: &mut Rng, words: &'t str) -> &'t str {
    let words: Vec<_> = words.split(' ').collect();
    words[random.usize(..words.len())]
}

const PREDICATES: &str = "eq ne ult ule ugt uge slt sle sgt sge";

/// The `ret` lines of `module` after LLVM's `passes`.
fn returns(module: &str, passes: &str) -> Vec<String> {
    let text = on_module(module, &format!("opt-22 -S -passes={passes} module.ll"));
    text.lines().filter(|line| line.starts_with("  ret ")).map(str::to_owned).collect()
}
