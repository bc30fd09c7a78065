//! The classic algorithms, through the public API.

#[cfg(feature = "bril")]
mod bril;
#[cfg(feature = "bril")]
mod dense;
mod graphs;
#[path = "../support/harness.rs"]
#[expect(dead_code, reason = "these tests need only a part of what is shared")]
mod harness;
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
