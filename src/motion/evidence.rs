//! The accesses around the end of a block, which the dialect judges a speculated read by.

use crate::ir::{Block, Effects, Evidence, Function, Inst, Map};
use crate::memory::{Read, State};
use crate::work::Work;

/// How many instructions are looked at, forwards and backwards.
const AHEAD: usize = 48;
const BEHIND: usize = 160;

#[derive(Default)]
pub(super) struct EvidenceTable {
    at_end: Map<Block, Evidence>,
    /// How many instructions the function had before the phase. Only those are evidence, even once
    /// they are eliminated, since the input runs them.
    old_insts: usize,
}

impl EvidenceTable {
    pub fn reset(&mut self, function: &Function) {
        (self.at_end, self.old_insts) = (Map::default(), function.insts.len());
    }

    pub fn at_end(&mut self, work: &mut Work, block: Block) -> &Evidence {
        self.at_end.entry(block).or_insert_with(|| gather(work, block, self.old_insts))
    }
}

fn gather(work: &mut Work, block: Block, old_insts: usize) -> Evidence {
    work.budget.spend((AHEAD + BEHIND) / 8);
    let at_end = work.memory.on_exit(block);
    let last_free = work.walk().nearest(&Read::of_validity(), at_end, State::default());
    let (function, graph) = (&*work.function, &*work.graph);
    let effects = |inst: Inst| function.insts[inst].effects;
    let is_access = |&inst: &Inst| {
        inst.index() < old_insts && (effects(inst).is_read() || effects(inst).is_write())
    };

    let dominators = std::iter::successors(Some(block), |&block| graph.idom(block));
    let behind = dominators.flat_map(|block| function.all_insts(block).rev()).take(BEHIND);
    let (mut current, past): (Vec<_>, _) =
        behind.filter(is_access).partition(|&inst| work.memory.before(inst) >= last_free);

    // Past a backedge, the same operands would name the next trip's addresses.
    let next = |&block: &Block| match *function.outedges(block) {
        [edge] if !graph.retreats(function, edge) => Some(function.target(edge)),
        _ => None,
    };
    let barriers = Effects::PURE.may_be_undefined().barriers();
    let ahead = std::iter::successors(next(&block), next).flat_map(|it| function.all_insts(it));
    let certain = ahead.take(AHEAD).take_while(|&inst| !effects(inst).intersects(barriers));
    current.extend(certain.filter(is_access));
    Evidence { current, past, is_nothing_freed: last_free == State::default() }
}
