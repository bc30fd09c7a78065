//! Where each function runs its reads and its computations that may fail. Terms do not record that.

use super::site::Site;
use crate::check::code::Version;
use crate::check::product::Node;
use crate::ir::{Effects, Inst, Value};

/// One run of a read, or of a computation that may fail.
#[derive(Clone, Copy)]
pub(crate) struct Execution {
    pub term: Value,
    pub inst: Inst,
    pub effects: Effects,
}

/// The executions of both functions, by node and in order.
#[derive(Default)]
pub(crate) struct Executions {
    executions: [Vec<Execution>; 2],
    starts: [Vec<u32>; 2],
}

impl Executions {
    /// Starts the list of the next node.
    pub fn open(&mut self, site: Site) {
        let version = site.version as usize;
        self.starts[version].push(self.executions[version].len() as u32);
    }

    pub fn is_empty(&self) -> bool {
        self.executions.iter().all(Vec::is_empty)
    }

    pub fn add(&mut self, version: Version, execution: Execution) {
        self.executions[version as usize].push(execution);
    }

    #[inline]
    pub fn at(&self, node: Node, version: Version) -> &[Execution] {
        let (executions, starts) =
            (&self.executions[version as usize], &self.starts[version as usize]);
        &executions[starts[node] as usize
            ..starts.get(node + 1).map_or(executions.len(), |&end| end as usize)]
    }
}
