//! The LLVM dialect. The tests that are ignored need LLVM 22: `cargo test --test llvm -- --ignored`.

#![cfg(feature = "llvm")]

mod aliasing;
mod debug;
mod hazards;
mod oracle;
mod reading;
mod rules;
mod summaries;
mod support;
mod toolchain;
mod values;
