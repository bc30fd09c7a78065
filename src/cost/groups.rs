//! The groups of a phase's changes, each of which stays or goes as a whole.

use super::Ledger;
use crate::budget::Budget;
use crate::graph::Graph;
use crate::ir::{Definition, Effects, Entity, Function, InstData, Side, Value};
use smallvec::SmallVec;
use union_find::{QuickUnionUf, UnionByRank, UnionFind};

/// The search for a recurrence starts from this many of a group's φs, and goes this deep.
const PHIS_SEARCHED: usize = 8;
const LONGEST_CYCLE: u8 = 2;

/// A connected set of new φs and inserted computations, with the computations that it replaces. A
/// computation that an old one replaces is a group by itself.
#[derive(Default)]
pub(super) struct Group {
    pub replaced: SmallVec<[Value; 4]>,
    pub added: SmallVec<[Value; 4]>,
    /// The groups that cannot stay without it.
    pub dependents: SmallVec<[u32; 4]>,
    /// Whether it cannot be undone.
    pub is_fixed: bool,
}

impl Group {
    /// Whether it carries a value round a loop that is computed from itself. The reads that it
    /// replaces then each wait for the last.
    pub fn is_recurrence(&self, function: &Function) -> bool {
        let computed = |&input: &Value| computation(function, function.resolve(input));
        let is_phi = |&&it: &&Value| {
            matches!(function.definition(it), Definition::Phi(..)) && function.resolve(it) == it
        };
        let phis: SmallVec<[Value; PHIS_SEARCHED]> =
            self.added.iter().filter(is_phi).take(PHIS_SEARCHED).copied().collect();
        let inputs = phis.iter().flat_map(|&phi| inputs(function, phi));
        let mut stack: SmallVec<[_; 8]> =
            inputs.filter_map(|it| Some((computed(&it)?, 1))).collect();
        while let Some((data, depth)) = stack.pop() {
            for arg in data.args.iter().filter(|_| data.is_computation()) {
                if phis.contains(&function.resolve(*arg)) {
                    return true;
                }
                stack.extend(
                    computed(arg).filter(|_| depth < LONGEST_CYCLE).map(|it| (it, depth + 1)),
                );
            }
        }
        false
    }
}

pub(super) struct Groups {
    /// In the order in which they were made.
    pub all: Vec<Group>,
    pub of: Side<Value, Option<u32>>,
}

/// The computation that gives `value`, even if that was replaced.
pub(super) fn computation(function: &Function, value: Value) -> Option<&InstData> {
    let Definition::Result(inst) = function.values[value].definition else { return None };
    Some(&function.insts[inst])
}

impl Groups {
    /// The replaced computations must be back in their blocks.
    pub fn find(function: &Function, graph: &Graph, ledger: &Ledger, budget: &mut Budget) -> Self {
        let first = ledger.old_values();
        let is_added = |value: Value| ledger.is_new(value) && home(function, value).is_some();
        let added = || (first..function.values.len()).map(Value::at).filter(|&it| is_added(it));
        let mut sets = QuickUnionUf::<UnionByRank>::new(function.values.len() - first);
        for value in added() {
            let equals = inputs(function, value).chain(function.values[value].replacement);
            for other in equals.filter(|&it| is_added(it)) {
                sets.union(value.index() - first, other.index() - first);
            }
        }

        let mut groups = Self { all: Vec::new(), of: Side::sized(function.values.len()) };
        let mut group_of_set = |groups: &mut Self, value: Value| {
            let root = Value::at(first + sets.find(value.index() - first));
            let group = groups.of[root].unwrap_or_else(|| groups.add());
            *groups.of[root].insert(group)
        };
        for &(value, _) in ledger.replaced.iter().filter(|it| !ledger.is_new(it.0)) {
            let group = match function.values[value].replacement.filter(|&it| is_added(it)) {
                Some(stand_in) => group_of_set(&mut groups, stand_in),
                None => groups.add(),
            };
            groups.of[value] = Some(group);
            let group = &mut groups.all[group as usize];
            group.replaced.push(value);
            group.is_fixed |=
                !is_added(function.resolve(value)) && !has_like_stand_in(function, value);
        }
        for value in added() {
            let group = group_of_set(&mut groups, value);
            groups.of[value] = Some(group);
            groups.all[group as usize].added.push(value);
        }

        for value in added() {
            for &operand in computation(function, value).map_or(&[][..], |data| &data.args) {
                if is_added(operand) {
                    groups.note_dependent(operand, value);
                }
            }
        }
        groups.order_traps(function, graph, budget);
        groups
    }

    fn add(&mut self) -> u32 {
        self.all.push(Group::default());
        self.all.len() as u32 - 1
    }

    fn note_dependent(&mut self, needed: Value, dependent: Value) {
        if let (Some(needed), Some(dependent)) = (self.of[needed], self.of[dependent]) {
            let dependents = &mut self.all[needed as usize].dependents;
            if needed != dependent && dependents.last() != Some(&dependent) {
                dependents.push(dependent);
            }
        }
    }

    /// A trap that has moved up is a barrier no more where it stood, so later computations may have
    /// moved up past that place. Those depend on its group: each that heeds barriers, and was
    /// inserted in the stretch of the graph that the group spans.
    fn order_traps(&mut self, function: &Function, graph: &Graph, budget: &mut Budget) {
        let effects = |value| computation(function, value).map_or(Effects::PURE, |it| it.effects);
        let position = |value| home(function, value).map_or(0, |block| graph.position(block));
        let added = self.all.iter().flat_map(|group| &group.added).copied();
        let sensitive = added.filter(|&value| effects(value).barriers() != Effects::PURE);
        let mut sensitive: Vec<_> = sensitive.map(|value| (position(value), value)).collect();
        sensitive.sort_unstable();
        for index in 0..self.all.len() {
            let group = &self.all[index];
            let Some(&trap) = group.added.iter().find(|&&it| effects(it).is_trap()) else {
                continue;
            };
            let (start, end) = span(function, graph, group);
            let inside = &sensitive[sensitive.partition_point(|it| it.0 < start)..];
            let inside = &inside[..inside.partition_point(|it| it.0 <= end)];
            if !budget.spend(inside.len()) {
                self.all[index].is_fixed = true;
                continue;
            }
            inside.iter().filter(|it| it.1 > trap).for_each(|it| self.note_dependent(trap, it.1));
        }
    }
}

/// The block of a computation or a φ.
fn home(function: &Function, value: Value) -> Option<crate::Block> {
    function.defining_block(value)
}

/// The inputs of `value`, if it is a φ.
pub(super) fn inputs(function: &Function, value: Value) -> impl Iterator<Item = Value> {
    function.phi_inputs(value).map(|input| input.1)
}

/// Whether `value` is a φ, or was replaced by a computation with its own operator. Only then is it
/// known which promises it may keep if it is put back.
fn has_like_stand_in(function: &Function, value: Value) -> bool {
    let stand_in = computation(function, function.resolve(value));
    computation(function, value).is_none_or(|own| stand_in.is_some_and(|it| it.op == own.op))
}

/// The first and the last position of a block on a path from one part of `group` to another.
fn span(function: &Function, graph: &Graph, group: &Group) -> (u32, u32) {
    if !graph.is_reducible() {
        return (0, u32::MAX);
    }
    let blocks = || group.replaced.iter().chain(&group.added).filter_map(|&it| home(function, it));
    let start = blocks().map(|block| graph.position(block)).min().unwrap_or(0);
    let end = |block| {
        let around = graph.outermost_loop_from(block, start);
        graph
            .position(around.and_then(|header| graph.body(header).last().copied()).unwrap_or(block))
    };
    (start, blocks().map(end).max().unwrap_or(0))
}
