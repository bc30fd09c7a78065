//! What became of the client's values, for debug information.

use crate::ir::{Function, Inst, Value};

/// Finds the client's values again in an optimized function in SSA form.
///
/// Debug information should not be given to the optimizer as uses, or it would change the result.
/// Keep it aside, and ask here afterwards.
pub struct Survivors<'a> {
    function: &'a Function,
}

impl<'a> Survivors<'a> {
    /// Prepares to answer for `function`.
    pub fn new(function: &'a Function) -> Self {
        Self { function }
    }

    /// The value that holds what `value` held, if there is one just before `inst`.
    pub fn find(&self, value: Value, inst: Inst) -> Option<Value> {
        self.function.block_of(inst).map(|_| self.function.resolve(value))
    }
}
