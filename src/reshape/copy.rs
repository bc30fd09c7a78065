//! The copying of blocks, which rotation, threading, peeling and node splitting all use.
//!
//! A copy assigns the same names as its original, and SSA form is restored afterwards. So copying
//! is always right, and each user only decides where it pays.

use crate::ir::{Block, Definition, Edge, Function, InstData, Map, Value, copy_values};
use crate::report::Change;
use crate::work::Work;

/// How many instructions a copy of `block` takes, if it may be copied.
pub(super) fn size_of_copy(work: &Work, block: Block) -> Option<usize> {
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

/// Copies `blocks`, leads `entrances` into the copies, and gives the copy of the first block.
///
/// An edge between two of the blocks is copied as an edge between their copies, except that one to
/// `header` goes to the original. Each block shares its frequency with its copy, in the ratio of
/// the flow that the entrances take away.
pub(super) fn copy_blocks(
    work: &mut Work,
    blocks: &[Block],
    entrances: &[Edge],
    header: Option<Block>,
) -> Block {
    let function = &mut *work.function;
    let share = share_of_flow(function, entrances);
    let copies: Map<Block, Block> = blocks.iter().map(|&it| (it, function.new_block())).collect();
    for &block in blocks {
        let copy = copies[&block];
        work.log.note(Change::BlockCopied, function.terminator(block), block, Some(copy), []);
        copy_contents(function, block, copy);
        function.blocks[copy].frequency = function.blocks[block].frequency * share;
        function.blocks[block].frequency *= 1.0 - share;
        for index in 0..function.outedges(block).len() {
            let edge = function.outedges(block)[index];
            let target = function.target(edge);
            let copied = copies.get(&target).filter(|_| Some(target) != header);
            function.copy_edge(edge, copy, copied.copied().unwrap_or(target));
        }
    }
    entrances.iter().for_each(|&edge| function.redirect(edge, copies[&function.target(edge)]));
    copies[&blocks[0]]
}

/// The part of their targets' frequency that comes by `edges`.
fn share_of_flow(function: &Function, edges: &[Edge]) -> f32 {
    let mut targets: smallvec::SmallVec<[Block; 4]> =
        edges.iter().map(|&edge| function.target(edge)).collect();
    targets.sort_unstable();
    targets.dedup();
    let all: f32 = targets.iter().map(|&target| function.frequency(target)).sum();
    let taken: f32 = edges.iter().map(|&edge| function.edge_frequency(edge)).sum();
    if taken < all { taken / all } else { 1.0 }
}

fn copy_contents(function: &mut Function, block: Block, copy: Block) {
    let phis = copy_values(function.phis(block));
    phis.iter().for_each(|&phi| function.values[phi].definition = Definition::Several);
    function.blocks[copy].phis = phis;
    function.blocks[copy].origin = function.blocks[block].origin;
    function.blocks[copy].trail = function.blocks[block].trail;
    function.blocks[copy].is_cold = function.blocks[block].is_cold;
    for index in 0..=function.insts(block).len() {
        let inst = function.insts(block).get(index).copied().unwrap_or(function.terminator(block));
        let data = &function.insts[inst];
        let (args, results) = (copy_values(&data.args), copy_values(&data.results));
        function.insert(InstData { block: Some(copy), args, results, ..*data });
    }
}

/// Leads the entrances of the loop at `header` into a copy of `blocks`, which start with it.
pub(super) fn enter_through_copy(work: &mut Work, header: Block, blocks: &[Block]) {
    let entrances: Vec<_> = work.graph.entrances(work.function, header).collect();
    copy_blocks(work, blocks, &entrances, Some(header));
}

pub(super) fn has_pinned_inedge(work: &Work, block: Block) -> bool {
    work.function.inedges(block).iter().any(|&edge| work.function.edges[edge].pinned)
}

/// Restores the analysis of the graph and SSA form if blocks were `copied`, and passes that on.
pub(super) fn finish(work: &mut Work, copied: bool) -> bool {
    if copied {
        work.reanalyze();
        crate::ssa::restore(work);
    }
    copied
}
