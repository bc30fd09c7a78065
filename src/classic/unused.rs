//! Removes the computations whose results nothing needs, before an algorithm starts.
//!
//! The papers count every computation as one that must run. A dead one would draw insertions onto
//! paths that then need no value, or stand in for a live one, and so come back to life.

use crate::ir::InstKind;
use crate::work::Work;
use crate::{Change, ssa};

/// Finds them in a copy that is put into SSA form, where instructions keep their handles. Among
/// variables it would take a liveness analysis to tell which assignments are dead.
pub(super) fn remove(work: &mut Work) {
    let (given, log) = (work.function.clone(), std::mem::take(&mut work.log));
    ssa::construct(work, &mut ssa::Homes::default());
    ssa::Sweeper::default().remove_dead_code(work);
    let swept = std::mem::replace(work.function, given);
    work.log = log;

    let Work { function, dialect, graph, log, .. } = work;
    for &block in graph.order() {
        for inst in function.insts(block).to_vec() {
            // SSA form has no copies and no constant instructions, dead or not.
            let is_trivial = function.kind(inst) == InstKind::Copy
                || dialect.is_constant_instruction(function.operation(inst).op);
            if swept.block_of(inst).is_none() && !is_trivial {
                super::edits::remove(function, inst);
                log.note(Change::Dead, inst, block, None, []);
            }
        }
        function.sweep(block);
    }
}
