//! The parts of the LLVM Language Reference's grammar that modules and functions share.

pub mod attributes;
pub mod constant;
pub mod cursor;
pub mod layout;
pub mod types;
