//! Removes the computations whose results nothing needs, before an algorithm starts.
//!
//! The papers assume that every computation must run. A dead one would cause insertions on paths
//! that need no value, or would replace a live one and so become live itself.
//!
//! The function is not in SSA form, so this is mark and sweep over reaching definitions.

use crate::ir::{Block, Definition, Function, Inst, InstKind, Set, Side, Value};
use crate::work::Work;
use crate::{Change, ssa};

/// The searches for reaching definitions may visit this many blocks in any function,
const VISITS: usize = 1 << 20;
/// and this many more for each instruction. Past that, every assignment to a used variable stays.
const VISITS_PER_INSTRUCTION: usize = 16;

/// A block, and a position in it. Its φs are at 0, and its instructions start at 1.
type Point = (Block, u32);

pub(super) fn remove(work: &mut Work) {
    let Work { function, dialect, graph, log, .. } = work;
    let live = Marker::new(function, graph.order(), &ssa::undominated(function, graph)).mark();
    for &block in graph.order() {
        for inst in function.insts(block).to_vec() {
            // SSA construction removes copies and constant instructions later, dead or not.
            let is_trivial = function.kind(inst) == InstKind::Copy
                || dialect.is_constant_instruction(function.operation(inst).op);
            if !live[inst] && !is_trivial {
                super::edits::remove(function, inst);
                log.note(Change::Dead, inst, block, None, []);
            }
        }
        function.sweep(block);
    }
}

struct Marker<'a> {
    function: &'a Function,
    /// Each variable's assignments, sorted by point.
    assignments: Side<Value, Vec<(Point, Definition)>>,
    /// The variables that may be read where their assignment has not run.
    is_undominated: Side<Value, bool>,
    /// The variables whose assignments are all marked.
    is_finished: Side<Value, bool>,
    /// The variables that are live on entry to a block.
    live_in: Set<(Value, Block)>,
    live_insts: Side<Inst, bool>,
    live_phis: Set<(Block, u32)>,
    /// The uses whose reaching definitions are still to be marked.
    uses: Vec<(Value, Point)>,
}

impl<'a> Marker<'a> {
    /// Lists the assignments in `blocks`, and marks the instructions that must run.
    fn new(function: &'a Function, blocks: &[Block], undominated: &[Value]) -> Self {
        let mut marker = Self {
            function,
            assignments: Side::default(),
            is_undominated: Side::default(),
            is_finished: Side::default(),
            live_in: Set::default(),
            live_insts: Side::default(),
            live_phis: Set::default(),
            uses: Vec::new(),
        };
        undominated.iter().for_each(|&value| marker.is_undominated[value] = true);
        let mut blocks = blocks.to_vec();
        blocks.sort_unstable();
        for block in blocks {
            for (index, &phi) in (0..).zip(function.phis(block)) {
                marker.assignments[phi].push(((block, 0), Definition::Phi(block, index)));
            }
            for (position, inst) in (1..).zip(function.all_insts(block)) {
                let assignment = ((block, position), Definition::Result(inst));
                function
                    .results(inst)
                    .iter()
                    .for_each(|&it| marker.assignments[it].push(assignment));
                if inst == function.terminator(block)
                    || !function.insts[inst].effects.is_removable()
                {
                    marker.mark_definition(assignment);
                }
            }
        }
        marker
    }

    /// Gives the instructions that are live.
    fn mark(mut self) -> Side<Inst, bool> {
        let limit = VISITS + VISITS_PER_INSTRUCTION * self.function.insts.len();
        while let Some((value, point)) = self.uses.pop() {
            let needs_search = self.is_undominated[value]
                || self.function.definition(value) == Definition::Several;
            if needs_search && self.live_in.len() < limit {
                self.mark_reaching(value, point);
            } else if !std::mem::replace(&mut self.is_finished[value], true) {
                let all = std::mem::take(&mut self.assignments[value]);
                all.into_iter().for_each(|assignment| self.mark_definition(assignment));
            }
        }
        self.live_insts
    }

    /// Marks the last assignment before `point` in its block, or else searches the predecessors.
    fn mark_reaching(&mut self, value: Value, point @ (block, _): Point) {
        let all = &self.assignments[value];
        match all[..all.partition_point(|it| it.0 < point)].last() {
            Some(&last) if last.0.0 == block => self.mark_definition(last),
            _ if self.live_in.insert((value, block)) => {
                let sources = self.function.predecessors(block);
                self.uses.extend(sources.map(|source| (value, (source, u32::MAX))));
            }
            _ => {}
        }
    }

    fn mark_definition(&mut self, (point, definition): (Point, Definition)) {
        let function = self.function;
        match definition {
            Definition::Result(inst) if !self.live_insts[inst] => {
                self.live_insts[inst] = true;
                self.uses.extend(function.operation(inst).args.iter().map(|&arg| (arg, point)));
            }
            Definition::Phi(block, index) if self.live_phis.insert((block, index)) => {
                self.uses.extend(function.inedges(block).iter().map(|&edge| {
                    (function.edge_args(edge)[index as usize], (function.source(edge), u32::MAX))
                }));
            }
            _ => {}
        }
    }
}
