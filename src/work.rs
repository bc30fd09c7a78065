//! What every phase works on.

use crate::Options;
use crate::graph::Graph;
use crate::ir::{Dialect, Function};
use crate::report::{Change, Log};

/// The steps that a phase's searches may take for each instruction and block, unless the options
/// say otherwise.
const STEPS_PER_INSTRUCTION: u64 = 200;
/// A smaller function is given the budget of one this large.
const SMALLEST_BUDGETED: usize = 2000;

/// One function on its way through the phases. Between phases, `graph` is up to date.
pub(crate) struct Work<'a> {
    pub function: &'a mut Function,
    pub dialect: &'a mut dyn Dialect,
    pub options: &'a Options,
    pub graph: &'a mut Graph,
    pub log: Log,
    pub budget: Budget,
}

impl Work<'_> {
    /// Analyzes the graph after a change to its edges, and removes what is no longer reached.
    pub fn reanalyze(&mut self) {
        self.graph.prune(self.function, |function, block| {
            for &inst in function.insts(block) {
                if function.block_of(inst).is_some() {
                    self.log.note(Change::Dead, inst, block, None, []);
                }
            }
        });
    }

    /// Gives the next phase its own budget, so that one phase cannot starve the rest.
    pub fn renew_budget(&mut self) {
        let size = self.function.insts.len() + self.function.blocks.len();
        self.budget.left = match self.options.budget {
            Some(steps) => steps.saturating_mul(size as u64),
            None => STEPS_PER_INSTRUCTION * size.max(SMALLEST_BUDGETED) as u64,
        };
    }
}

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

    /// Takes `steps`, and tells whether there were that many.
    #[inline]
    pub fn spend(&mut self, steps: usize) -> bool {
        let enough = self.left >= steps as u64;
        self.left = self.left.saturating_sub(steps as u64);
        self.was_exhausted |= !enough;
        enough
    }
}
