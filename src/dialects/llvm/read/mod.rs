//! Reads a module: one quick scan for its parts, then each function's body by itself.

pub mod call;
pub mod function;
mod instruction;
mod locals;
pub mod scan;
pub mod symbols;
mod terminator;
