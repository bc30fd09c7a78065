//! Definitions for the constants that take an instruction to make.
//!
//! While the optimizer works such constants are operands, and hold nothing back. Afterwards each is
//! defined outside all loops, and otherwise as near its uses as it can be without running twice.

use crate::Form;
use crate::graph::Graph;
use crate::ir::{Block, Function, InstData, InstKind, Map, Op, Side, Value};
use crate::work::Work;
use smallvec::{SmallVec, smallvec};

/// How many blocks a search for a path between two uses may visit.
const SEARCH: usize = 128;

/// Where the client defined each constant, and under which name.
#[derive(Default)]
pub(crate) struct ConstantSites(Map<Value, (Value, SmallVec<[Block; 2]>)>);

impl ConstantSites {
    /// Notes that `block` assigns the constant `op` to `result`, and gives that constant.
    pub(super) fn note(&mut self, f: &mut Function, block: Block, op: Op, result: Value) -> Value {
        let constant = f.constant(op, f.type_of(result));
        let blocks = &mut self.0.entry(constant).or_insert((result, SmallVec::new())).1;
        if blocks.len() < SEARCH && blocks.last() != Some(&block) {
            blocks.push(block);
        }
        constant
    }
}

/// Defines each such constant ahead of its uses. A φ input that is to become a copy needs none.
pub(crate) fn define_constants(work: &mut Work, sites: &ConstantSites) {
    let (function, graph, dialect) = (&mut *work.function, &*work.graph, &*work.dialect);
    let needs_definition =
        |op: &Option<Op>| op.is_some_and(|op| dialect.is_constant_instruction(op));
    if !function.constants.keys().any(|(op, _)| needs_definition(op)) {
        return;
    }
    let in_phis = work.options.form == Form::Ssa;
    let mut is_wanted: Side<Value, bool> = Side::sized(function.values.len());
    function.constants.iter().for_each(|((op, _), &it)| is_wanted[it] = needs_definition(op));
    // Each use, with the number in preorder of the block that it asks for.
    let mut uses = Vec::new();
    let mut outside: Side<Block, Option<Block>> = Side::sized(function.blocks.len());
    let mut has_uses: Side<Block, bool> = Side::sized(function.blocks.len());
    for &block in graph.preorder() {
        let stays = graph.loop_of(block).is_none()
            && !graph.is_irreducible(block)
            && !function.is_pinned(block);
        outside[block] =
            graph.idom(block).filter(|_| !stays).map_or(Some(block), |idom| outside[idom]);
        let (spot, count) = (outside[block].map(|it| graph.preorder_number(it)), uses.len());
        function.for_each_use(block, in_phis, |_, value| {
            if is_wanted[value] {
                uses.extend(spot.map(|spot| (value, spot)));
            }
            value
        });
        has_uses[block] = uses.len() > count;
    }
    uses.sort_unstable();
    uses.dedup();

    // By constant, and then by the number of the block.
    let mut definitions: Vec<(Value, u32, Value)> = Vec::new();
    let mut added: Side<Block, usize> = Side::sized(function.blocks.len());
    for group in uses.chunk_by(|a, b| a.0 == b.0) {
        let constant = group[0].0;
        let (name, sites) = sites.0.get(&constant).map_or((constant, &[][..]), |(n, b)| (*n, b));
        let placer = Placer { function, graph, sites, outside: &outside };
        for block in placer.choose(group.iter().map(|it| graph.preorder()[it.1 as usize])) {
            let (op, result) = (function.as_constant(constant), function.value_like(name));
            let data = InstData::new(InstKind::Operation, block);
            function.insert(InstData {
                op: op.unwrap_or_default(),
                results: smallvec![result],
                ..data
            });
            added[block] += 1;
            definitions.push((constant, graph.preorder_number(block), result));
        }
    }
    for &block in graph.preorder() {
        if added[block] > 0 {
            function.bring_to_top(block, added[block]);
        }
        let number = graph.preorder_number(block);
        let last = |value| definitions.partition_point(|it| (it.0, it.1) <= (value, number)) - 1;
        if has_uses[block] {
            function.for_each_use(block, in_phis, |_, value| match is_wanted[value] {
                true => definitions[last(value)].2,
                false => value,
            });
        }
    }
}

struct Placer<'a> {
    function: &'a Function,
    graph: &'a Graph,
    sites: &'a [Block],
    /// Each block's nearest dominator that lies on no cycle.
    outside: &'a Side<Block, Option<Block>>,
}

impl Placer<'_> {
    /// Blocks that dominate all of `uses` and not each other. Both are in preorder.
    fn choose(&self, uses: impl Iterator<Item = Block>) -> SmallVec<[Block; 8]> {
        let mut chosen = SmallVec::<[Block; 8]>::new();
        for mut block in uses {
            if chosen.last().is_some_and(|&last| self.graph.dominates(last, block)) {
                continue;
            }
            while let Some(shared) = chosen.iter().rev().take(8).find_map(|&b| self.share(b, block))
            {
                block = shared;
                let kept = chosen.iter().rposition(|&it| !self.graph.dominates(shared, it));
                chosen.truncate(kept.map_or(0, |last| last + 1));
            }
            chosen.push(block);
        }
        chosen
    }

    /// One block to serve both, if some path would otherwise define the constant twice, and no
    /// path that did without it would gain it.
    fn share(&self, first: Block, second: Block) -> Option<Block> {
        let graph = self.graph;
        let shared = self.outside[graph.common_dominator(first, second)]?;
        let had_it = |&site: &Block| graph.is_reachable(site) && graph.dominates(site, shared);
        let is_free = self.sites.iter().any(had_it) || graph.is_control_equivalent(shared, second);
        (is_free && self.may_reach(first, second)).then_some(shared)
    }

    fn may_reach(&self, from: Block, to: Block) -> bool {
        let mut seen: SmallVec<[Block; 32]> = smallvec![from];
        for next in 0..SEARCH {
            let Some(&block) = seen.get(next) else { return false };
            for target in self.function.successors(block) {
                if target == to || seen.len() > SEARCH {
                    return true;
                }
                let may_lead = self.graph.position(target) < self.graph.position(to);
                if may_lead && !seen.contains(&target) {
                    seen.push(target);
                }
            }
        }
        true
    }
}
