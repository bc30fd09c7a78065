//! Removes the computations whose results nothing needs, before an algorithm starts.
//!
//! The papers count every computation as one that must run. A dead one would draw insertions onto
//! paths that then need no value, or stand in for a live one, and so come back to life.

use crate::graph::Graph;
use crate::ir::{Dialect, Function, InstKind};
use crate::report::{Change, Log};
use crate::work::{Budget, Work};
use crate::{Options, ssa};

/// Finds them in a copy that is put into SSA form, where instructions keep their handles.
pub(super) fn remove(
    function: &mut Function,
    dialect: &mut dyn Dialect,
    options: &Options,
    graph: &mut Graph,
    log: &mut Log,
) {
    let mut copy = function.clone();
    let (silent, budget) = (Log::default(), Budget::default());
    let mut work = Work { function: &mut copy, dialect, options, graph, log: silent, budget };
    ssa::construct(&mut work, &mut ssa::Homes::default());
    ssa::Sweeper::default().remove_dead_code(&mut work);

    for &block in graph.order() {
        for inst in function.insts(block).to_vec() {
            // SSA form has no copies and no constant instructions, dead or not.
            let is_trivial = function.kind(inst) == InstKind::Copy
                || dialect.is_constant_instruction(function.operation(inst).op);
            if copy.block_of(inst).is_none() && !is_trivial {
                super::edits::remove(function, inst);
                log.note(Change::Dead, inst, block, None, []);
            }
        }
        function.sweep(block);
    }
}
