//! The LLVM dialect. The tests that are ignored need LLVM 22: `cargo test --test llvm -- --ignored`.

#![cfg(feature = "llvm")]

mod aliasing;
mod debug;
mod environment;
mod hazards;
mod loops;
mod oracle;
mod promises;
mod reading;
mod rules;
mod sinking;
mod summaries;
mod support;
mod toolchain;
mod values;
