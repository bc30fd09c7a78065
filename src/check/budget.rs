//! The limit on a proof's steps, and the way to give up.

/// Why no proof was found.
pub(super) type Doubt = String;

/// The steps that are left.
pub(super) struct Budget(usize);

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
    pub fn charge(&mut self, steps: usize) -> Result<(), Doubt> {
        if self.spend(steps) { Ok(()) } else { Err("the proof ran out of steps".into()) }
    }
}
