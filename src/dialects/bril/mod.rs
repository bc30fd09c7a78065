//! Bril.
