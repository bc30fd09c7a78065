//! The classic algorithms, through the public API.

#[cfg(feature = "bril")]
mod bril;
#[cfg(feature = "bril")]
mod dense;
mod graphs;
mod limits;
mod machine;
#[cfg(feature = "bril")]
mod programs;
#[cfg(feature = "bril")]
#[expect(dead_code, reason = "only the Bril generator and its judge are needed here")]
#[path = "../support/mod.rs"]
mod support;

use rwz::{Algorithm, Options};

const CLASSIC: [Algorithm; 4] =
    [Algorithm::Kildall, Algorithm::MorelRenvoise, Algorithm::LazyCodeMotion, Algorithm::EPath];

fn options(algorithm: Algorithm) -> Options {
    Options::default().with_algorithm(algorithm)
}

/// The seeds of a property: `usual` of them, or as many as `RWZ_CASES` says.
fn seeds(usual: u64) -> std::ops::Range<u64> {
    0..std::env::var("RWZ_CASES").map_or(usual, |cases| cases.parse().expect("a number of cases"))
}
