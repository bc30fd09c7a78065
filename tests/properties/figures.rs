//! The papers' examples. Each `NAME.want` is a best version of `NAME.bril`.

use crate::harness::files;
use crate::support::judge::{judge, observe, runs};
use rwz::dialects::bril::Program;
use rwz::{Algorithm, Extension, Options};
use std::fs;
use std::path::Path;

/// The operations that the figures are about. The others only steer their loops.
const STUDIED: [&str; 6] = ["fadd", "fsub", "fmul", "fdiv", "div", "load"];
/// Its best version copies a join, which no placement of computations does.
const COUNTEREXAMPLE: &str = "theorem/renamings-in-other-arm.bril";

fn optimized(path: &Path, options: &Options) -> (String, Program) {
    let source = fs::read_to_string(path).unwrap();
    let result = judge(&source, options);
    (source, result.unwrap_or_else(|fault| panic!("{}, {options:?}: {fault}", path.display())))
}

fn reach_the_best(folder: &str, options: &Options) {
    let mut misses = Vec::new();
    for path in files(folder, "bril").into_iter().filter(|path| !path.ends_with(COUNTEREXAMPLE)) {
        let (source, result) = optimized(&path, options);
        let best = Program::parse(&fs::read(path.with_extension("want")).unwrap()).unwrap();
        for arguments in runs(&source) {
            let [got, least] = [&result, &best].map(|program| {
                let run = observe(program, &arguments, u64::MAX).1;
                run.error.is_none().then(|| STUDIED.iter().map(|op| run.count(op)).sum::<u64>())
            });
            if got > least {
                misses.push(format!("{} {arguments:?}: {got:?}, not {least:?}", path.display()));
            }
        }
    }
    assert!(misses.is_empty(), "too many studied operations:\n{}", misses.join("\n"));
}

#[test]
fn the_paper_alone_reaches_its_own_figures() {
    reach_the_best("figures/paper", &Options::paper());
}

#[test]
fn the_extensions_lose_none_of_them() {
    reach_the_best("figures/paper", &Options::default());
}

#[test]
fn the_extensions_reach_the_figures_beyond_the_paper() {
    reach_the_best("figures/beyond", &Options::default());
}

#[test]
fn irreducible_figures_are_reached_with_and_without_the_extensions() {
    // One figure's invariant is a load, which the paper does not count as a computation.
    let paper = Options::paper().with_extension(Extension::Memory, true);
    reach_the_best("figures/irreducible", &paper);
    reach_the_best("figures/irreducible", &Options::default());
}

#[test]
fn the_theorem_s_figures_are_reached_with_and_without_the_extensions() {
    reach_the_best("figures/theorem", &Options::paper());
    reach_the_best("figures/theorem", &Options::default());
}

#[test]
fn every_algorithm_keeps_its_promises_on_every_figure() {
    let folders = ["paper", "beyond", "theorem", "irreducible"];
    for path in folders.into_iter().flat_map(|it| files(&format!("figures/{it}"), "bril")) {
        for &algorithm in Algorithm::ALL {
            optimized(&path, &Options::default().with_algorithm(algorithm).with_check(true));
        }
    }
}
