//! The parts of the LLVM Language Reference's grammar that modules and functions share.

pub mod attributes;
pub mod constant;
pub mod cursor;
pub mod fault;
pub mod layout;
mod skip;
pub mod types;
