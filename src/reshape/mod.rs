//! Changes to the graph that copy blocks, so that more computations become redundant.
//!
//! A copy assigns the same names as its original, and SSA form is restored afterwards. So copying
//! is always right, and each pass only decides where it pays.

mod invariants;
mod peel;
mod rotate;
mod tails;
mod thread;

pub(crate) use peel::peel_loops;
pub(crate) use tails::copy_tails;

use crate::ir::{Block, Definition, Function, InstData, Map, Value, copy_values};
use crate::report::Change;
use crate::work::Work;

/// Turns `while` into `until`, and threads decided edges. Tells whether anything was copied.
pub(crate) fn rotate_and_thread(work: &mut Work) -> bool {
    let threads = thread::find_threads(work);
    let rotated = rotate::rotate_loops(work);
    let threaded = thread::thread_edges(work, threads);
    finish(work, rotated || threaded)
}

/// How many instructions threading may copy, and peeling too.
fn allowance(work: &Work) -> usize {
    48 + work.function.insts.len() / 10
}

/// How many instructions a copy of `block` takes, if it may be copied.
fn size_of_copy(work: &Work, block: Block) -> Option<usize> {
    let function = &*work.function;
    let joins =
        |values: &[Value]| values.iter().all(|&v| work.dialect.can_join(function.type_of(v)));
    let may_copy =
        |inst| !function.insts[inst].effects.is_not_copied() && joins(function.results(inst));
    (!function.is_pinned(block)
        && function.outedges(block).iter().all(|&edge| !function.edges[edge].pinned)
        && joins(function.phis(block))
        && function.all_insts(block).all(may_copy))
    .then(|| function.insts(block).len() + 1)
}

/// Copies `blocks`, and gives the copy of the first. Edges among them join the copies, except
/// that edges to the first still go to the original.
fn copy_blocks(work: &mut Work, blocks: &[Block]) -> Block {
    let function = &mut *work.function;
    let first = function.new_block();
    let others: Map<Block, Block> =
        blocks[1..].iter().map(|&it| (it, function.new_block())).collect();
    for &block in blocks {
        let copy = others.get(&block).copied().unwrap_or(first);
        work.log.note(Change::BlockCopied, function.terminator(block), block, Some(copy), []);
        copy_contents(function, block, copy);
        for index in 0..function.outedges(block).len() {
            let edge = function.outedges(block)[index];
            let (target, args) = (function.target(edge), copy_values(function.edge_args(edge)));
            let new = function.connect(copy, *others.get(&target).unwrap_or(&target), args);
            function.edges[new].trail = function.edges[edge].trail;
        }
    }
    first
}

fn copy_contents(function: &mut Function, block: Block, copy: Block) {
    let phis = copy_values(function.phis(block));
    phis.iter().for_each(|&phi| function.values[phi].definition = Definition::Several);
    function.blocks[copy].phis = phis;
    function.blocks[copy].origin = function.blocks[block].origin;
    function.blocks[copy].trail = function.blocks[block].trail;
    for index in 0..=function.insts(block).len() {
        let inst = function.insts(block).get(index).copied().unwrap_or(function.terminator(block));
        let data = &function.insts[inst];
        let (args, results) = (copy_values(&data.args), copy_values(&data.results));
        function.insert(InstData { block: Some(copy), args, results, ..*data });
    }
}

/// Leads the entrances of the loop at `header` into a copy of `blocks`, which start with it.
fn enter_through_copy(work: &mut Work, header: Block, blocks: &[Block]) {
    let entrances: Vec<_> = work.graph.entrances(work.function, header).collect();
    let copy = copy_blocks(work, blocks);
    entrances.into_iter().for_each(|edge| work.function.redirect(edge, copy));
}

fn has_pinned_inedge(work: &Work, block: Block) -> bool {
    work.function.inedges(block).iter().any(|&edge| work.function.edges[edge].pinned)
}

/// Restores the graph and SSA form if blocks were `copied`, and passes that on.
fn finish(work: &mut Work, copied: bool) -> bool {
    if copied {
        work.reanalyze();
        crate::ssa::restore(work);
    }
    copied
}
