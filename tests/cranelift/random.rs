//! Random functions do the same after optimization, with no more work.
//!
//! `RWZ_SEEDS=FROM..TO` chooses other functions.

use crate::{generate, machine, optimized, parse};
use cranelift_codegen::data_value::DataValue;
use cranelift_interpreter::value::DataValueExt;
use rwz::{Algorithm, Options};
use std::ops::Range;

fn seeds(default: Range<u64>) -> Range<u64> {
    let Ok(range) = std::env::var("RWZ_SEEDS") else { return default };
    let (from, to) = range.split_once("..").expect("RWZ_SEEDS is FROM..TO");
    from.parse().unwrap()..to.parse().unwrap()
}

/// The work of the runs that return, before and after.
fn compare(seed: u64, options: &Options) -> [usize; 2] {
    let bits = [64, 32, 64, 16, 32, 8][seed as usize % 6];
    let before = parse(&generate::function(seed, bits));
    let after = std::panic::catch_unwind(|| optimized(&before, options))
        .unwrap_or_else(|_| panic!("seed {seed}:\n{before}"));
    let (mut rng, mut total) = (fastrand::Rng::with_seed(seed), [0, 0]);
    for _ in 0..6 {
        let pointers = [0, 4 * rng.u64(..3), 128, 192].map(machine::pointer);
        let integers = before.signature.params[4..].iter().map(|parameter| -> DataValue {
            let int = if rng.u8(..4) == 0 { rng.i64(..) } else { rng.i64(-1..4) };
            DataValueExt::int((int << (64 - bits) >> (64 - bits)).into(), parameter.value_type)
                .unwrap()
        });
        let arguments: Vec<_> = pointers.into_iter().chain(integers).collect();
        let case = || format!("seed {seed} on {arguments:?}:\n{before}\n{after}");
        let (expected, budget) = machine::run(&before, &arguments);
        let (actual, work) = machine::run(&after, &arguments);
        assert_eq!(actual, expected, "{}", case());
        if expected.returned {
            assert!(work <= budget, "work rose from {budget} to {work}, {}", case());
            total = [total[0] + budget, total[1] + work];
        }
    }
    total
}

#[test]
fn with_the_defaults() {
    let totals = seeds(0..300).map(|seed| compare(seed, &Options::default()));
    let [before, after] = totals.fold([0, 0], |sum, it| [sum[0] + it[0], sum[1] + it[1]]);
    assert!(after * 10 < before * 8, "of {before} computations, {after} are left");
}

#[test]
fn with_the_paper_alone() {
    seeds(300..400).for_each(|seed| _ = compare(seed, &Options::paper()));
}

#[test]
fn with_each_algorithm() {
    for seed in seeds(400..550) {
        let algorithm = Algorithm::ALL[seed as usize % Algorithm::ALL.len()];
        compare(seed, &Options::default().with_algorithm(algorithm));
    }
}

#[test]
fn the_checker_refutes_none() {
    for seed in seeds(550..650) {
        let mut function = parse(&generate::function(seed, 64));
        let options = Options::default().with_check(true);
        let verdict = rwz::dialects::cranelift::optimize(&mut function, &options).unwrap().verdict;
        let is_refuted = matches!(verdict, None | Some(rwz::Verdict::Refuted { .. }));
        assert!(!is_refuted, "seed {seed}: {verdict:?}\n{function}");
    }
}
