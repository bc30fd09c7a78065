//! The copies of a function that pictures are drawn from.

use super::Names;
use crate::ir::Function;
use std::sync::Arc;

/// One snapshot for each phase.
#[derive(Clone, Debug, Default)]
pub(crate) struct History {
    pub snapshots: Vec<Snapshot>,
    /// What everything in them is called.
    pub names: Names,
}

/// The function as a phase left it, with its operands up to date and its lists swept.
#[derive(Clone, Debug)]
pub(crate) struct Snapshot {
    pub phase: &'static str,
    /// It is shared with the snapshot before, if the phase changed nothing that shows.
    pub function: Arc<Function>,
    pub in_ssa: bool,
}

impl History {
    pub fn record(&mut self, phase: &'static str, live: &Function, in_ssa: bool, names: &Names) {
        let mut function = live.clone();
        for &block in live.blocks() {
            function.sweep(block);
            function.for_each_use(block, true, Function::resolve);
        }
        let same = self.snapshots.last().filter(|last| reads_alike(&last.function, &function));
        let function = same.map_or_else(|| Arc::new(function), |last| Arc::clone(&last.function));
        self.snapshots.push(Snapshot { phase, function, in_ssa });
        self.names.clone_from(names);
    }
}

fn reads_alike(a: &Function, b: &Function) -> bool {
    let same_inst = |inst| {
        let (a, b) = (&a.insts[inst], &b.insts[inst]);
        (a.kind, a.op, &a.args, &a.results) == (b.kind, b.op, &b.args, &b.results)
    };
    let same_edge =
        |&edge| (a.target(edge), a.edge_args(edge)) == (b.target(edge), b.edge_args(edge));
    a.blocks() == b.blocks()
        && a.blocks().iter().all(|&block| {
            (a.phis(block), a.outedges(block)) == (b.phis(block), b.outedges(block))
                && a.all_insts(block).eq(b.all_insts(block))
                && a.all_insts(block).all(same_inst)
                && a.outedges(block).iter().all(same_edge)
        })
}
