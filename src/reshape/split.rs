//! Node splitting, which makes the graph reducible (§4.1).
//!
//! A *region* here is a strongly connected set of blocks with several entries. One entry is chosen
//! as its header. The blocks that the other entries reach before the header are copied, and those
//! entries lead into the copy. The region is then a natural loop. Both it and the copy may hold
//! smaller regions, so this is repeated.
//!
//! Splitting can take exponential space. So only regions that may hold something back are split,
//! and only within the function's budget of size.

use super::copy::{Plan, finish, size_of_copy};
use crate::ir::{Block, Definition, Edge, Effects, Inst, Map, Set, Side};
use crate::ssa::Expression;
use crate::work::Work;

/// How many levels of nested regions are split.
const MOST_LEVELS: usize = 4;
/// How many of a region's entries are tried as its header.
const HEADERS_TRIED: usize = 8;

struct Region {
    /// In topsort order.
    blocks: Vec<Block>,
    /// The edges that enter it from outside.
    entrances: Vec<Edge>,
}

/// The blocks to copy so that a region has one entry, and the edges that are to enter the copy.
struct Split {
    blocks: Vec<Block>,
    entrances: Vec<Edge>,
    size: usize,
}

/// Whether some region may hold something back and can be split. Notes in the report how many
/// such regions cannot.
pub(crate) fn is_worth_splitting(work: &mut Work) -> bool {
    let regions = obstructing_regions(work);
    let possible = regions.iter().filter(|region| choose_split(work, region).is_some()).count();
    work.log.report.irreducible_loops = regions.len() - possible;
    possible > 0
}

/// Splits the regions that may hold something back. Tells whether it split any.
pub(crate) fn split_nodes(work: &mut Work) -> bool {
    let mut levels = 0;
    loop {
        let (regions, mut copied) = (obstructing_regions(work), false);
        work.log.report.irreducible_loops = regions.len();
        // Later regions first: an earlier one's copy then inherits the edges into theirs.
        for region in regions.iter().rev().filter(|_| levels < MOST_LEVELS) {
            if let Some(Split { blocks, entrances, size }) = choose_split(work, region) {
                work.size_budget -= size;
                Plan::of(work.function, &blocks, &entrances, None).apply(work);
                copied = true;
            }
        }
        if !finish(work, copied) {
            return levels > 0;
        }
        levels += 1;
    }
}

/// The outermost regions that a computation might leave or pass, in topsort order.
fn obstructing_regions(work: &Work) -> Vec<Region> {
    if work.graph.is_reducible() {
        return Vec::new();
    }
    let (mut regions, passing) = (find_regions(work), count_passing(work));
    regions.retain(|region| {
        passing[work.graph.position(region.blocks[0]) as usize] > 0 || has_invariant(work, region)
    });
    regions
}

/// Kosaraju's second pass: from the first block of a region, a walk backwards that stays after it
/// in topsort order finds the rest.
fn find_regions(work: &Work) -> Vec<Region> {
    let (function, graph) = (&*work.function, &*work.graph);
    let mut region_of: Side<Block, Option<Block>> = Side::sized(function.blocks.len());
    let mut regions = Vec::new();
    for &first in graph.order() {
        let is_irreducible =
            |&edge: &Edge| graph.retreats(function, edge) && !graph.is_backedge(function, edge);
        if region_of[first].is_some() || !function.inedges(first).iter().any(is_irreducible) {
            continue;
        }
        region_of[first] = Some(first);
        let (mut blocks, mut entrances, mut next) = (vec![first], Vec::new(), 0);
        while let Some(&block) = blocks.get(next) {
            next += 1;
            for &edge in function.inedges(block) {
                let source = function.source(edge);
                if region_of[source].is_none() && graph.position(source) > graph.position(first) {
                    region_of[source] = Some(first);
                    blocks.push(source);
                } else if region_of[source] != Some(first) {
                    entrances.push(edge);
                }
            }
        }
        blocks.sort_unstable_by_key(|&block| graph.position(block));
        regions.push(Region { blocks, entrances });
    }
    regions
}

/// Whether `region` holds a computation whose operands are all defined before it.
fn has_invariant(work: &Work, region: &Region) -> bool {
    let start = work.graph.position(region.blocks[0]);
    let mut insts = region.blocks.iter().flat_map(|&block| work.function.insts(block));
    insts.any(|&inst| work.is_candidate(inst) && last_operand(work, inst).0 < start)
}

/// For each position, how many computations might gain by moving up past it: those that cannot
/// trap, and that have a φ as their last operand, repeat an expression, or are invariant in a loop.
fn count_passing(work: &Work) -> Vec<i32> {
    let (function, graph) = (&*work.function, &*work.graph);
    let (mut counts, mut seen) = (vec![0; graph.order().len() + 1], Set::default());
    for &block in graph.order() {
        for &inst in function.insts(block) {
            if !work.is_candidate(inst) || function.insts[inst].effects.barriers() != Effects::PURE
            {
                continue;
            }
            let (born, is_phi) = last_operand(work, inst);
            let is_invariant = graph.loop_of(block).is_some_and(|it| born < graph.position(it));
            let repeats = !seen.insert(Expression::of(function, inst, |arg| arg).ordered(work));
            if born < graph.position(block) && (is_phi || is_invariant || repeats) {
                counts[born as usize + 1] += 1;
                counts[graph.position(block) as usize] -= 1;
            }
        }
    }
    (1..counts.len()).for_each(|position| counts[position] += counts[position - 1]);
    counts
}

/// The position of the block that defines the last operand of `inst`, and whether a φ does.
fn last_operand(work: &Work, inst: Inst) -> (u32, bool) {
    let function = &*work.function;
    let defined = function.operation(inst).args.iter().map(|&arg| {
        let position = function.defining_block(arg).map_or(0, |block| work.graph.position(block));
        (position, matches!(function.definition(arg), Definition::Phi(..)))
    });
    defined.max().unwrap_or_default()
}

/// The best split that the budget allows. A header that makes an `until` loop is preferred, since
/// invariants can leave that with no rotation. Otherwise the least is copied.
fn choose_split(work: &Work, region: &Region) -> Option<Split> {
    let function = &*work.function;
    let sizes: Map<Block, Option<usize>> =
        region.blocks.iter().map(|&block| (block, size_of_copy(work, block))).collect();
    let exits = |block| function.successors(block).any(|target| !sizes.contains_key(&target));
    let mut entries: Vec<Block> = region.entrances.iter().map(|&it| function.target(it)).collect();
    entries.sort_unstable();
    entries.dedup();
    let splits = entries.iter().take(HEADERS_TRIED).filter_map(|&header| {
        let mut latches = function.predecessors(header).filter(|it| sizes.contains_key(it));
        Some((!latches.all(exits), split_for(work, region, &sizes, header)?))
    });
    splits.min_by_key(|(is_while, split)| (*is_while, split.size)).map(|best| best.1)
}

/// `sizes` has the size of a copy of each block of the region that may be copied.
fn split_for(
    work: &Work,
    region: &Region,
    sizes: &Map<Block, Option<usize>>,
    header: Block,
) -> Option<Split> {
    let function = &*work.function;
    let mut entrances = region.entrances.clone();
    entrances.retain(|&edge| function.target(edge) != header);
    if entrances.is_empty() || entrances.iter().any(|&edge| function.edges[edge].pinned) {
        return None;
    }
    let mut stack: Vec<Block> = entrances.iter().map(|&edge| function.target(edge)).collect();
    let (mut blocks, mut seen, mut size) = (Vec::new(), Set::from_iter([header]), 0);
    while let Some(block) = stack.pop() {
        if sizes.contains_key(&block) && seen.insert(block) {
            size = Some(size + sizes[&block]?).filter(|&size| size <= work.size_budget)?;
            blocks.push(block);
            stack.extend(function.successors(block));
        }
    }
    Some(Split { blocks, entrances, size })
}
