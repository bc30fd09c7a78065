//! Generators of random programs, and the judges of what the optimizer makes of them. The property
//! tests and the fuzz targets share them.

pub mod choices;
pub mod judge;
pub mod malformed;
pub mod programs;
pub mod statements;
pub mod toy;
