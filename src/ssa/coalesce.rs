//! Coalescing (§6): a φ and its input share a variable if their live ranges are disjoint.

use super::liveness::live_ranges;
use crate::graph::{Graph, frequencies};
use crate::ir::{Block, Definition, Function, Set, Side, Value};
use std::collections::BTreeMap;
use union_find::{QuickUnionUf, Union, UnionFind, UnionResult};

/// Values that share a variable.
struct Class {
    /// The member that names the variable, after its key. The lowest key wins.
    name: ((bool, Value), Value),
    /// The end of each interval in which a member is live, by its start.
    live: BTreeMap<u32, u32>,
}

impl Class {
    fn overlaps(&self, start: u32, end: u32) -> bool {
        self.live.range(..end).next_back().is_some_and(|(_, &until)| until > start)
    }
}

impl Union for Class {
    fn union(left: Self, right: Self) -> UnionResult<Self> {
        let merged = |mut large: Self, small: Self| {
            large.name = large.name.min(small.name);
            large.live.extend(small.live);
            large
        };
        match left.live.len() >= right.live.len() {
            true => UnionResult::Left(merged(left, right)),
            false => UnionResult::Right(merged(right, left)),
        }
    }
}

/// Pairs each value with the one whose variable it is to share, busiest edges first. Only the φs
/// of `blocks` are joined with their inputs.
pub(super) fn coalesce(
    function: &Function,
    graph: &Graph,
    blocks: &[Block],
) -> Vec<(Value, Value)> {
    let runs = frequencies(function, graph).blocks;
    let mut members = Vec::new();
    let mut keys: Side<Value, Option<usize>> = Side::default();
    let mut key = |value| {
        *keys[value].get_or_insert_with(|| {
            members.push(value);
            members.len() - 1
        })
    };
    let mut copies = Vec::new();
    for &block in blocks {
        for &edge in function.inedges(block) {
            // A copy in an empty block costs that block's jump too.
            let source = function.source(edge);
            let weight = runs[source] * if function.insts(source).is_empty() { 1.5 } else { 1.0 };
            for (&phi, &input) in function.phis(block).iter().zip(function.edge_args(edge)) {
                if !matches!(
                    function.definition(input),
                    Definition::Constant(_) | Definition::Undefined
                ) {
                    copies.push((weight, key(phi), key(input)));
                }
            }
        }
    }
    copies.sort_by(|a, b| b.0.total_cmp(&a.0));

    let ranges = live_ranges(function, graph, |value| keys[value].is_some());
    let class = |&value: &Value| {
        let is_parameter = matches!(function.definition(value), Definition::Parameter(_));
        let live = ranges[value].iter().map(|range| (range.start, range.end)).collect();
        Class { name: ((!is_parameter, function.value_origin(value)), value), live }
    };
    let mut classes: QuickUnionUf<Class> = members.iter().map(class).collect();
    let mut clashes = Set::default();
    for (_, a, b) in copies {
        let (mut a, mut b) = (classes.find(a), classes.find(b));
        if a == b || clashes.contains(&(a, b)) {
            continue;
        }
        let pair = (a, b);
        if classes.get(a).live.len() > classes.get(b).live.len() {
            std::mem::swap(&mut a, &mut b);
        }
        let small = std::mem::take(&mut classes.get_mut(a).live);
        let clash = small.iter().any(|(&start, &end)| classes.get(b).overlaps(start, end));
        classes.get_mut(a).live = small;
        _ = if clash { clashes.insert(pair) } else { classes.union(a, b) };
    }
    members.iter().enumerate().map(|(key, &value)| (value, classes.get(key).name.1)).collect()
}
