//! The one way in which blocks are copied: a [`Plan`] lists the copies and the edges into them.
//!
//! A copy assigns the same names as its original, and SSA form is restored afterwards. So copying
//! is always right, and each user only decides which paths get their own copies.

use crate::ir::{Block, Definition, Edge, Function, InstData, Map, Value, copy_values};
use crate::report::Change;
use crate::work::Work;
use smallvec::SmallVec;

/// One copy of a block. A plan may have several of the same block.
pub(super) struct Version {
    pub block: Block,
    /// For each outedge, the version that it leads to. With none it leads to the original.
    pub targets: SmallVec<[Option<usize>; 2]>,
    /// The index of the edge that its branch is known to take.
    pub way: Option<usize>,
    /// The part of the block's frequency that it takes.
    pub share: f32,
}

#[derive(Default)]
pub(super) struct Plan {
    pub versions: Vec<Version>,
    /// The edges that are to enter a version in place of the original.
    pub entrances: Vec<(Edge, usize)>,
}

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

impl Plan {
    /// One version of each of `blocks`, entered by `entrances`. An edge between two of the blocks
    /// leads from version to version, except that one to `header` leads to the original.
    pub fn of(
        function: &Function,
        blocks: &[Block],
        entrances: &[Edge],
        header: Option<Block>,
    ) -> Self {
        let share = share_of_flow(function, entrances);
        let index: Map<Block, usize> = blocks.iter().copied().zip(0..).collect();
        let target = |block| index.get(&block).copied().filter(|_| Some(block) != header);
        let targets = |block| function.successors(block).map(target).collect();
        let version = |&block: &Block| Version { block, targets: targets(block), way: None, share };
        let entrance = |&edge: &Edge| (edge, index[&function.target(edge)]);
        Self {
            versions: blocks.iter().map(version).collect(),
            entrances: entrances.iter().map(entrance).collect(),
        }
    }

    /// A version of `blocks`, which start with `header`, for the first trip of its loop.
    pub fn of_first_trip(work: &Work, header: Block, blocks: &[Block]) -> Self {
        let entrances: Vec<_> = work.graph.entrances(work.function, header).collect();
        Self::of(work.function, blocks, &entrances, Some(header))
    }

    /// How many instructions it adds, jumps apart, if it can be carried out.
    pub fn size(&self, work: &Work) -> Option<usize> {
        let function = &*work.function;
        self.entrances.iter().all(|it| !function.edges[it.0].pinned).then_some(())?;
        let size = |it: &Version| {
            let jumps = it.way.is_some() || function.ends_in_jump(it.block);
            Some(size_of_copy(work, it.block)? - usize::from(jumps))
        };
        self.versions.iter().map(size).sum()
    }

    /// Takes its size from the function's budget, if it fits and `saving` pays for it.
    pub fn is_afforded(&self, work: &mut Work, saving: f32) -> bool {
        let size = self.size(work).filter(|&size| crate::cost::pays_for_copy(saving, size));
        let left = size.and_then(|size| work.size_budget.checked_sub(size.max(1)));
        left.inspect(|&left| work.size_budget = left).is_some()
    }

    /// Makes the copies, and gives the first. In SSA form, [`finish`] must follow.
    pub fn apply(&self, work: &mut Work) -> Block {
        let function = &mut *work.function;
        let copies: Vec<Block> = self.versions.iter().map(|_| function.new_block()).collect();
        for (&Version { block, ref targets, share, .. }, &copy) in self.versions.iter().zip(&copies)
        {
            work.log.note(Change::BlockCopied, function.terminator(block), block, Some(copy), []);
            copy_contents(function, block, copy);
            function.blocks[copy].frequency = function.frequency(block) * share;
            for (index, target) in targets.iter().enumerate() {
                let edge = function.outedges(block)[index];
                function.copy_edge(
                    edge,
                    copy,
                    target.map_or(function.target(edge), |it| copies[it]),
                );
            }
        }
        self.entrances.iter().for_each(|&(edge, version)| function.redirect(edge, copies[version]));
        for (&Version { block, way, .. }, &copy) in self.versions.iter().zip(&copies) {
            let flow = work.function.frequency(copy);
            work.function.blocks[block].frequency =
                (work.function.frequency(block) - flow).max(0.0);
            if let Some(way) = way {
                let taken = work.function.outedges(copy)[way];
                work.decide_branch(copy, taken);
                work.function.edges[taken].probability = 1.0;
                take_flow_from(work.function, block, way, flow);
            }
        }
        copies[0]
    }
}

/// Corrects the probabilities of `block`'s edges, once a copy has taken `flow` from its `way`th.
fn take_flow_from(function: &mut Function, block: Block, way: usize, flow: f32) {
    let (edges, before) =
        (function.blocks[block].outedges.clone(), function.frequency(block) + flow);
    let probability = &mut function.edges[edges[way]].probability;
    let taken = if flow > 0.0 { probability.min(flow / before) } else { 0.0 };
    if taken < 1.0 {
        *probability -= taken;
        edges.iter().for_each(|&edge| function.edges[edge].probability /= 1.0 - taken);
    }
}

/// The part of their targets' frequency that comes by `edges`.
fn share_of_flow(function: &Function, edges: &[Edge]) -> f32 {
    let mut targets: SmallVec<[Block; 4]> =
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
        let inst = function.inst_at(block, index);
        function.insert(InstData { block: Some(copy), ..function.insts[inst].clone() });
    }
}

pub(super) fn has_pinned_inedge(work: &Work, block: Block) -> bool {
    work.function.inedges(block).iter().any(|&edge| work.function.edges[edge].pinned)
}

/// Restores the analysis of the graph and SSA form if blocks were `copied`, and passes that on.
pub(super) fn finish(work: &mut Work, copied: bool) -> bool {
    if copied {
        work.reanalyze();
        super::rematerialize::rematerialize_absorbed(work);
        crate::ssa::restore(work);
    }
    copied
}
