//! `rwz` as a pass plug-in for LLVM 22. `docs/plugin.md` is its manual.
//!
//! The C++ half, in `cpp/`, prints the module. This half optimizes the text with the library's
//! LLVM dialect and hands back the bodies that changed, which the C++ half parses into the module.
//!
//! The crate `llvm-plugin` ends at LLVM 18, and the C API that `llvm-sys` binds can neither
//! register a pass nor emit a remark.

// The unit tests run outside a compiler, so they cannot link to the C++ half.
#![cfg_attr(test, allow(dead_code))]

#[cfg(not(test))]
#[allow(unsafe_code)]
mod bridge;
mod changes;
mod pass;
mod settings;
