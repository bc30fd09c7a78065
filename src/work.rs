//! What every phase works on.

use crate::budget::Budget;
use crate::cost::{self, Ledger, Undoable};
use crate::graph::Graph;
use crate::ir::{Block, Dialect, Function, Machine, Operation};
use crate::memory::{Memory, Read, Walk};
use crate::report::{Change, Log, Report};
use crate::{Extension, Options};

/// The steps that a phase's searches may take for each instruction and block, unless the options
/// say otherwise.
const STEPS_PER_INSTRUCTION: u64 = 200;
/// A smaller function is given the budget of one this large.
const SMALLEST_BUDGETED: usize = 2000;
/// Copies of blocks may add this many instructions, and one for every so many of the input.
const LEAST_SIZE_BUDGET: usize = 128;
const SIZE_BUDGET_DIVISOR: usize = 5;

/// One function on its way through the phases. Between phases, `graph` is up to date.
pub(crate) struct Work<'a> {
    pub function: &'a mut Function,
    pub dialect: &'a mut dyn Dialect,
    pub options: &'a Options,
    pub graph: &'a mut Graph,
    /// Valid after [`analyze_memory`](Self::analyze_memory), until an edge or a write changes.
    pub memory: &'a mut Memory,
    pub ledger: &'a mut Ledger,
    pub costs: &'a mut cost::Tables,
    pub log: Log,
    pub budget: Budget,
    /// How many more instructions the copying of blocks may add.
    pub size_budget: usize,
}

/// The memory of a [`Work`], which is kept from one function to the next.
#[derive(Default)]
pub(crate) struct Buffers {
    graph: Graph,
    memory: Memory,
    ledger: Ledger,
    costs: cost::Tables,
}

/// A function between two phases, to go back to.
pub(crate) struct Saved(Function, Log, usize);

impl<'a> Work<'a> {
    pub fn new(
        function: &'a mut Function,
        dialect: &'a mut dyn Dialect,
        options: &'a Options,
        buffers: &'a mut Buffers,
    ) -> Self {
        let Buffers { graph, memory, ledger, costs } = buffers;
        let (log, budget) = (Log::new(options), Budget::default());
        let size_budget = LEAST_SIZE_BUDGET + function.insts.len() / SIZE_BUDGET_DIVISOR;
        let may_grow = cost::machine(dialect, options).is_none_or(Machine::may_grow);
        let size_budget = if may_grow { size_budget } else { 0 };
        Self { function, dialect, options, graph, memory, ledger, costs, log, budget, size_budget }
    }

    /// The prices to go by, if there are any.
    #[inline]
    pub fn machine(&self) -> Option<&dyn Machine> {
        cost::machine(self.dialect, self.options)
    }

    /// Starts to note what a phase eliminates, if there is a machine.
    pub fn open_ledger(&mut self, undoable: Undoable) {
        if self.machine().is_some() {
            self.ledger.open(self.function, undoable);
        }
    }

    pub fn into_report(self) -> Report {
        let mut report = self.log.into_report();
        report.budget_exhausted |= self.budget.was_exhausted;
        report
    }

    pub fn save(&self) -> Saved {
        Saved(self.function.clone(), self.log.clone(), self.size_budget)
    }

    /// Goes back to `saved`, and gives what that replaces.
    pub fn restore(&mut self, mut saved: Saved) -> Saved {
        std::mem::swap(self.function, &mut saved.0);
        std::mem::swap(&mut self.log, &mut saved.1);
        std::mem::swap(&mut self.size_budget, &mut saved.2);
        self.reanalyze();
        saved
    }

    /// Estimates how often each block runs, and stores that in the function.
    pub fn assign_frequencies(&mut self) {
        crate::graph::frequencies(self.function, self.graph).store(self.function);
    }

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
        let read = Read::new(self.function, self.graph, self.dialect, operation);
        if self.options.has(Extension::Memory) { read } else { read.of_all_memory() }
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
