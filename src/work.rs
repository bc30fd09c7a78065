//! What every phase works on.

use crate::Options;
use crate::budget::Budget;
use crate::graph::Graph;
use crate::ir::{Block, Dialect, Function, Operation};
use crate::memory::{Memory, Read, Walk};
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
    /// Valid after [`analyze_memory`](Self::analyze_memory), until an edge or a write changes.
    pub memory: &'a mut Memory,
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
        self.budget.renew(match self.options.budget {
            Some(steps) => steps.saturating_mul(size as u64),
            None => STEPS_PER_INSTRUCTION * size.max(SMALLEST_BUDGETED) as u64,
        });
    }

    /// Finds the states of memory, unless they were found for this analysis of the graph.
    pub fn analyze_memory(&mut self) {
        self.memory.analyze(self.function, self.graph);
    }

    /// Asks the dialect where `operation` reads.
    pub fn read(&mut self, operation: Operation) -> Read {
        Read::new(self.function, self.graph, self.dialect, operation)
    }

    /// A walk through the states of memory.
    #[inline]
    pub fn walk(&mut self) -> Walk<'_> {
        let Self { function, dialect, memory, budget, .. } = self;
        Walk { function, dialect: &mut **dialect, memory, budget }
    }

    /// The client's name for `block`, for the log.
    pub fn block_name(&self, block: Block) -> String {
        self.log.block_name(self.function, block)
    }
}
