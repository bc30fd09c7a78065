//! Translation from SSA form (§6).
//!
//! The paper replaces each φ with plain assignments, which goes wrong when φs swap values or a
//! value outlives its copy. Here each edge gets one parallel copy, of what coalescing leaves.

use super::coalesce::coalesce;
use crate::ir::{Block, Definition, Edge, Function, InstData, InstKind, Map, Side, Value};
use crate::work::Work;

/// Replaces φs with copies. Edges must have been split.
pub(crate) fn destruct(work: &mut Work) {
    let function = &mut *work.function;
    let joins = function.layout.iter().copied().filter(|&block| !function.phis(block).is_empty());
    let (open, pinned): (Vec<Block>, Vec<Block>) =
        joins.partition(|&block| function.predecessors(block).all(|p| function.ends_in_jump(p)));
    if open.is_empty() && pinned.is_empty() {
        return;
    }
    let shared = coalesce(function, work.graph, &open);
    let (undefined, maybe_undefined) = find_undefined(function);
    let mut copier = Copier { undefined, maybe_undefined, unset: Vec::new() };
    for (value, name) in shared.into_iter().filter(|(value, name)| value != name) {
        function.replace(value, name);
        function.values[name].definition = Definition::Several;
    }
    for block in open {
        for edge in function.blocks[block].inedges.clone() {
            let phis: Vec<Value> =
                function.phis(block).iter().map(|&p| function.resolve(p)).collect();
            copier.copy_on_edge(function, edge, &phis, false);
        }
        function.retain_phis(block, |_, _| false);
    }
    for block in pinned {
        copier.copy_through_temporaries(function, block);
    }
    copier.define_unset(function);
    rename(function);
}

struct Copier {
    /// The φ inputs that hold no value, and need no copy.
    undefined: Side<Value, bool>,
    /// The φs that may hold no value. Copying one would fail where the input never read it.
    maybe_undefined: Side<Value, bool>,
    /// The variables that need some value from the start for that reason.
    unset: Vec<Value>,
}

impl Copier {
    /// Copies the inputs on `edge` to `results` at once, at the end of its source.
    fn copy_on_edge(&mut self, f: &mut Function, edge: Edge, results: &[Value], always: bool) {
        let mut moves = Vec::new();
        for (&result, &input) in results.iter().zip(f.edge_args(edge)) {
            let source = f.resolve(input);
            if source != result && (always || !self.undefined[input]) {
                self.unset.extend(self.maybe_undefined[input].then_some(source));
                moves.push((result, source));
            }
        }
        for &(result, _) in &moves {
            f.values[result].definition = Definition::Several;
        }
        copy_in_parallel(f, f.source(edge), &moves);
    }

    /// For a block with an edge that could not be split: each predecessor sets a temporary before
    /// its terminator, and the block reads it. Where even that cannot be done, the φs stay.
    fn copy_through_temporaries(&mut self, f: &mut Function, block: Block) {
        let mut by_source: Map<Block, Edge> = Map::default();
        let is_possible = f.inedges(block).iter().all(|&edge| {
            let source = f.source(edge);
            let first = *by_source.entry(source).or_insert(edge);
            f.has_room(source)
                && f.edge_args(first) == f.edge_args(edge)
                && !f.results(f.terminator(source)).iter().any(|r| f.edge_args(edge).contains(r))
        });
        let pinned = f.all_insts(block).take_while(|&inst| f.insts[inst].effects.is_pinned());
        let mut early = pinned.flat_map(|inst| f.operation(inst).args);
        if !is_possible || !f.has_room(block) || early.any(|arg| f.phis(block).contains(arg)) {
            return;
        }
        drop(early);
        let phis = f.blocks[block].phis.clone();
        let temporaries: Vec<Value> = phis.iter().map(|&phi| f.value_like(phi)).collect();
        for edge in f.blocks[block].inedges.clone() {
            if by_source[&f.source(edge)] == edge {
                self.copy_on_edge(f, edge, &temporaries, true);
            }
        }
        f.retain_phis(block, |_, _| false);
        for (&phi, &temporary) in phis.iter().zip(&temporaries) {
            copy(f, block, f.resolve(phi), temporary);
        }
        f.bring_to_top(block, phis.len());
    }

    fn define_unset(mut self, f: &mut Function) {
        self.unset.sort_unstable();
        self.unset.dedup();
        self.unset.retain(|variable| !f.parameters.contains(variable));
        for &variable in &self.unset {
            let undefined = f.intern(None, f.type_of(variable));
            f.values[variable].definition = Definition::Several;
            copy(f, f.entry(), variable, undefined);
        }
        f.bring_to_top(f.entry(), self.unset.len());
    }
}

/// The undefined φ inputs, and the φs that they reach.
fn find_undefined(function: &Function) -> (Side<Value, bool>, Side<Value, bool>) {
    let mut flows = Vec::new();
    for &block in &function.layout {
        for &edge in function.inedges(block) {
            flows.extend(
                function.edge_args(edge).iter().copied().zip(function.phis(block).iter().copied()),
            );
        }
    }
    let (mut undefined, mut reached, mut stack) = (Side::default(), Side::default(), Vec::new());
    for &(input, phi) in &flows {
        if function.definition(input) == Definition::Undefined {
            undefined[input] = true;
            stack.push(phi);
        }
    }
    if !stack.is_empty() {
        flows.sort_unstable();
    }
    while let Some(phi) = stack.pop() {
        if !std::mem::replace(&mut reached[phi], true) {
            let first = flows.partition_point(|&(input, _)| input < phi);
            stack.extend(flows[first..].iter().take_while(|flow| flow.0 == phi).map(|flow| flow.1));
        }
    }
    (undefined, reached)
}

/// Orders `moves`, pairs of a result and a source, so that none overwrites what another reads.
fn copy_in_parallel(function: &mut Function, block: Block, moves: &[(Value, Value)]) {
    let mut pending: Map<Value, Value> = moves.iter().copied().collect();
    let mut readers: Map<Value, u32> = Map::default();
    moves.iter().for_each(|&(_, source)| *readers.entry(source).or_default() += 1);
    for &(mut result, _) in moves {
        while readers.get(&result).is_none_or(|&count| count == 0) {
            let Some(source) = pending.remove(&result) else { break };
            copy(function, block, result, source);
            readers.entry(source).and_modify(|count| *count -= 1);
            result = source;
        }
    }
    // Only cycles are left. Each is broken with a temporary.
    for &(first, _) in moves {
        if pending.contains_key(&first) {
            let saved = function.value_like(first);
            copy(function, block, saved, first);
            let mut result = first;
            while let Some(source) = pending.remove(&result) {
                copy(function, block, result, if source == first { saved } else { source });
                result = source;
            }
        }
    }
}

fn copy(function: &mut Function, block: Block, result: Value, source: Value) {
    let (args, results) = (smallvec::smallvec![source], smallvec::smallvec![result]);
    function.insert(InstData { args, results, ..InstData::new(InstKind::Copy, block) });
}

/// Writes each value's variable in its place.
fn rename(function: &mut Function) {
    let renamed = |f: &Function, values: &[Value]| values.iter().map(|&v| f.resolve(v)).collect();
    for index in 0..function.layout.len() {
        let block = function.layout[index];
        function.blocks[block].phis = renamed(function, function.phis(block));
        for inst in function.all_insts(block).collect::<Vec<_>>() {
            function.resolve_operands(inst);
            function.insts[inst].results = renamed(function, function.results(inst));
        }
        for edge in function.blocks[block].outedges.clone() {
            function.edges[edge].args = renamed(function, function.edge_args(edge));
        }
    }
}
