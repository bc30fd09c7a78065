//! The limit on a proof's steps.

use super::failure::{Failure, Subject};

/// The steps that are left.
pub(crate) struct Budget(usize);

impl Budget {
    pub fn new(steps: usize) -> Self {
        Self(steps)
    }

    /// Takes `steps`, and tells whether any are left.
    #[inline]
    pub fn spend(&mut self, steps: usize) -> bool {
        self.0 = self.0.saturating_sub(steps);
        self.0 > 0
    }

    /// Takes `steps`, and gives up if none are left.
    #[inline]
    pub fn charge(&mut self, steps: usize) -> Result<(), Failure> {
        if self.spend(steps) {
            Ok(())
        } else {
            Err(Failure::new(Subject::Function, "the proof ran out of steps"))
        }
    }
}
