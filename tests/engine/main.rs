//! The engine's extensions, shortcuts and limits.

#![cfg(feature = "bril")]

mod extensions;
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
