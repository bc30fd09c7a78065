//! The generators and judges of the property tests, for the fuzz targets.

#[path = "../tests/support/mod.rs"]
pub mod support;

pub use support::choices::Choices;
