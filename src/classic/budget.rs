//! The bound on the work for one function. These algorithms are quadratic at worst.

use crate::Options;
use crate::ir::Function;

/// By default every function may take this many steps, a few seconds' worth,
const DEFAULT_STEPS: u64 = 100_000_000;
/// and this many more for each instruction and block.
const DEFAULT_STEPS_PER_INSTRUCTION: u64 = 100;

/// The steps that are left. A step is one question to the dialect, or one cache line of work.
#[derive(Clone)]
pub(super) struct Budget {
    left: u64,
    exhausted: bool,
}

impl Budget {
    pub fn new(function: &Function, options: &Options) -> Self {
        let size = (function.insts.len() + function.blocks().len()) as u64;
        let left = match options.budget {
            Some(steps) => steps.saturating_mul(size),
            None => DEFAULT_STEPS + DEFAULT_STEPS_PER_INSTRUCTION * size,
        };
        Self { left, exhausted: false }
    }

    /// Takes `steps`. False if they, or any before them, were not there.
    pub fn spend(&mut self, steps: usize) -> bool {
        self.exhausted |= self.left < steps as u64;
        self.left = self.left.saturating_sub(steps as u64);
        !self.exhausted
    }

    pub fn is_exhausted(&self) -> bool {
        self.exhausted
    }
}
