//! The engine's extensions, shortcuts and limits.

#![cfg(feature = "bril")]

mod extensions;
#[path = "../support/harness.rs"]
#[expect(dead_code, reason = "these tests need only a part of what is shared")]
mod harness;
mod large;
mod limits;
#[path = "../support"]
mod support {
    pub mod judge;
}

use rwz::Options;
use support::judge::{judge, observe, runs};

/// The work of all the runs of `source` once optimized. It panics if a promise is broken.
fn work(source: &str, options: &Options) -> u64 {
    let result = judge(source, options).unwrap_or_else(|fault| panic!("{fault}\n{source}"));
    runs(source).iter().map(|arguments| observe(&result, arguments, u64::MAX).1.work()).sum()
}
