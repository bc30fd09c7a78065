//! The optimizer's promises, on seeded random programs.
//!
//! `PROPTEST_CASES=100000 PROPTEST_RNG_SEED=7 cargo test --test properties` tries more and others.

#![cfg(feature = "bril")]

mod bril;
mod builder;
mod figures;
#[path = "../support/harness.rs"]
#[expect(dead_code, reason = "these tests need only a part of what is shared")]
mod harness;
#[path = "../support/mod.rs"]
mod support;
mod theorem;
mod toy;

use proptest::prelude::*;
use proptest::test_runner::{RngSeed, TestError, TestRunner};
use support::choices::Choices;

/// The smallest choices found on which `property` fails or panics, and its message on them.
fn search(
    cases: u32,
    shrinks: u32,
    property: impl Fn(&mut Choices<'_>) -> Result<(), String>,
) -> Option<(Vec<u8>, String)> {
    let mut config = ProptestConfig { failure_persistence: None, ..ProptestConfig::default() };
    config.max_shrink_iters = shrinks;
    if std::env::var_os("PROPTEST_CASES").is_none() {
        config.cases = cases;
    }
    if config.rng_seed == RngSeed::Random {
        config.rng_seed = RngSeed::Fixed(1988);
    }
    let test = |bytes: Vec<u8>| property(&mut Choices(&bytes)).map_err(TestCaseError::fail);
    match TestRunner::new(config).run(&prop::collection::vec(any::<u8>(), 0..900), test) {
        Ok(()) => None,
        Err(TestError::Fail(reason, bytes)) => Some((bytes, reason.to_string())),
        Err(TestError::Abort(reason)) => panic!("{reason}"),
    }
}

fn holds(cases: u32, property: impl Fn(&mut Choices<'_>) -> Result<(), String>) {
    fail_on(search(cases, 4000, property));
}

/// For a property that shrinks its own failures.
fn holds_as_drawn(cases: u32, property: impl Fn(&mut Choices<'_>) -> Result<(), String>) {
    fail_on(search(cases, 0, property));
}

fn fail_on(found: Option<(Vec<u8>, String)>) {
    if let Some((_, message)) = found {
        panic!("FAILED: {message}");
    }
}

/// How many of `cases` seeded draws `counts` accepts.
fn share(cases: u64, counts: impl Fn(&mut Choices<'_>) -> bool) -> usize {
    (0..cases).filter(|&seed| counts(&mut Choices(&harness::bytes(seed)))).count()
}
