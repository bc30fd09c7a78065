//! The bound on the time that searches take.

/// The steps that searches may still take. A search that is refused gives its safe answer.
#[derive(Default)]
pub(crate) struct Budget {
    left: u64,
    pub was_exhausted: bool,
}

impl Budget {
    pub fn new(steps: u64) -> Self {
        Self { left: steps, was_exhausted: false }
    }

    /// Starts again with `steps`. It still tells whether it was ever exhausted.
    pub fn renew(&mut self, steps: u64) {
        self.left = steps;
    }

    pub fn left(&self) -> u64 {
        self.left
    }

    /// Takes `steps`, and tells whether there were that many.
    #[inline]
    pub fn spend(&mut self, steps: usize) -> bool {
        let enough = self.left >= steps as u64;
        self.left = self.left.saturating_sub(steps as u64);
        self.was_exhausted |= !enough;
        enough
    }
}
