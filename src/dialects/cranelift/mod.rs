//! Cranelift IR.
