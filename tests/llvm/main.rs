//! The LLVM dialect. The tests that are ignored need LLVM 22: `cargo test --test llvm -- --ignored`.

#![cfg(feature = "llvm")]

mod aliasing;
mod costs;
mod debug;
mod environment;
mod forwarding;
mod hazards;
mod indexed;
mod loops;
mod oracle;
mod promises;
mod reading;
mod rules;
mod scopes;
mod sinking;
mod speculation;
mod summaries;
mod support;
mod toolchain;
mod values;
