//! The checker, through the public API.

#![cfg(feature = "bril")]

mod direction;
#[path = "../support/harness.rs"]
mod harness;
mod limits;
mod pairs;
mod results;
#[path = "../support/mod.rs"]
#[expect(dead_code, reason = "these tests need only a part of what is shared")]
mod support;
mod wrong_results;
