//! Threading: an edge on which a join's branch is decided gets its own copy of the join.
//!
//! The test goes from that path, and so does the join that kept figure 20's redundancy from
//! being removed.

use super::copy::{Plan, size_of_copy};
use crate::ir::{
    Block, Definition, Edge, Effects, Function, InstKind, Side, Value, copy_values, map_values,
};
use crate::ssa::{Expression, Facts, Reduced};
use crate::work::Work;
use std::cmp::Reverse;

/// The largest join that is copied.
const LARGEST_JOIN: usize = 10;
/// How many computations deep a condition is evaluated.
pub(super) const DEPTH: u32 = 3;

/// A join, the index of a way out of it, and an inedge that decides on that way.
type Thread = (Block, usize, Edge);

/// Threads the decided edges, within the budget of size. Tells whether it threaded any.
pub(super) fn thread_edges(work: &mut Work, mut threads: Vec<Thread>) -> bool {
    // Later joins first, so that the copy of an earlier one inherits edges that are threaded already.
    threads.sort_by_key(|&(join, way, _)| (Reverse(work.graph.position(join)), way));
    let mut threaded = false;
    for group in threads.chunk_by(|a, b| (a.0, a.1) == (b.0, b.1)) {
        let (join, way, _) = group[0];
        let entrances: Vec<Edge> = group.iter().map(|thread| thread.2).collect();
        let mut plan = Plan::of(work.function, &[join], &entrances, Some(join));
        plan.versions[0].way = Some(way);
        let frequency = work.function.frequency(join) * plan.versions[0].share;
        let saving = crate::cost::saving(work, work.function.terminator(join), frequency);
        if plan.is_afforded(work, saving * crate::cost::THREADING) {
            plan.apply(work);
            threaded = true;
        }
    }
    threaded
}

/// The edges that decide their targets' branches.
pub(super) fn find_threads(work: &mut Work) -> Vec<Thread> {
    let mut threads = Vec::new();
    let Some(Candidates { joins, values, tested }) = Candidates::find(work) else { return threads };
    let mut facts = Facts::default();
    facts.reset(work.function);
    let mut is_informative: Side<Block, bool> = Side::sized(work.function.blocks.len());
    for index in 0..work.graph.preorder().len() {
        let block = work.graph.preorder()[index];
        facts.enter(work, block);
        if let Some(idom) = work.graph.idom(block)
            && is_informative[idom]
            && let [edge] = *work.function.inedges(block)
            && let Some(index) =
                work.function.outedges(idom).iter().take(256).position(|&e| e == edge)
        {
            facts.assume(work, edge, index);
        }
        is_informative[block] = tested.of(block).iter().any(|&value| values[value]);
        for index in 0..work.function.outedges(block).len() {
            let edge = work.function.outedges(block)[index];
            if !joins[work.function.target(edge)] || work.function.edges[edge].pinned {
                continue;
            }
            let (join, mark) = (work.function.target(edge), facts.mark());
            if is_informative[block] {
                facts.assume(work, edge, index);
            }
            let args = copy_values(&work.function.insts[work.function.terminator(join)].args);
            let args = map_values(&args, |arg| on_edge(work, &facts, edge, arg, DEPTH));
            if let Some(taken) = work.taken_edge(join, &args) {
                let way = work.function.outedges(join).iter().position(|&e| e == taken);
                threads.extend(way.map(|way| (join, way, edge)));
            }
            facts.rewind(mark);
        }
    }
    threads
}

/// The joins whose branches some edge may decide, and the values that those branches test.
struct Candidates {
    joins: Side<Block, bool>,
    values: Side<Value, bool>,
    tested: Tested,
}

/// What [`for_each_tested`] visits for each block.
struct Tested {
    values: Vec<Value>,
    ranges: Side<Block, (u32, u32)>,
}

impl Tested {
    fn find(function: &Function) -> Self {
        let mut values = Vec::with_capacity(2 * function.layout.len());
        let mut ranges = Side::sized(function.blocks.len());
        for &block in &function.layout {
            let start = values.len() as u32;
            for_each_tested(function, block, |value| values.push(value));
            ranges[block] = (start, values.len() as u32);
        }
        Self { values, ranges }
    }

    fn of(&self, block: Block) -> &[Value] {
        let (start, end) = self.ranges[block];
        &self.values[start as usize..end as usize]
    }
}

impl Candidates {
    fn find(work: &Work) -> Option<Self> {
        let function = &*work.function;
        let is_on = work.options.has(crate::Extension::Threading)
            && function.layout.iter().any(|&block| may_thread(work, block));
        let tested = is_on.then(|| Tested::find(function))?;
        let mut tests: Side<Value, u8> = Side::sized(function.values.len());
        tested.values.iter().for_each(|&value| tests[value] = tests[value].saturating_add(1));
        let (mut joins, mut values) =
            (Side::sized(function.blocks.len()), Side::sized(function.values.len()));
        let mut found = false;
        for &join in function.layout.iter().filter(|&&block| may_thread(work, block)) {
            let mut varies = false;
            tested.of(join).iter().for_each(|&value| match function.definition(value) {
                Definition::Phi(block, _) if block == join => {
                    let inputs = function.phi_inputs(function.resolve(value));
                    inputs.for_each(|(_, input)| values[input] = true);
                    varies = true;
                }
                _ if tests[value] > 1 => (values[value], varies) = (true, true),
                _ => {}
            });
            joins[join] = varies && size_of_copy(work, join).is_some();
            found |= joins[join];
        }
        found.then_some(Self { joins, values, tested })
    }
}

/// Visits the condition of `block`'s branch, and the variables that it is computed from nearby.
pub(super) fn for_each_tested(function: &Function, block: Block, mut visit: impl FnMut(Value)) {
    let condition = function.operation(function.terminator(block)).args.first();
    if let Some(&condition) = condition.filter(|_| function.outedges(block).len() > 1) {
        for_each_source(function, condition, DEPTH, &mut visit);
    }
}

fn for_each_source(function: &Function, value: Value, depth: u32, visit: &mut impl FnMut(Value)) {
    let definition = function.definition(value);
    if !matches!(definition, Definition::Constant(_)) {
        visit(value);
    }
    if let Definition::Result(inst) = definition
        && depth > 0
        && function.insts[inst].effects == Effects::PURE
    {
        for &arg in function.operation(inst).args.iter().take(3).rev() {
            for_each_source(function, arg, depth - 1, visit);
        }
    }
}

/// A header is never threaded, since its loop would gain a second entry.
fn may_thread(work: &Work, join: Block) -> bool {
    let function = &*work.function;
    function.inedges(join).len() > 1
        && function.insts(join).len() < LARGEST_JOIN
        && (2..=256).contains(&function.outedges(join).len())
        && !work.graph.is_header(join)
}

/// What `value`, seen from the end of `edge`'s target, is when control came by `edge`.
fn on_edge(work: &mut Work, facts: &Facts, edge: Edge, value: Value, depth: u32) -> Value {
    let function = &*work.function;
    let join = function.target(edge);
    let known = match function.definition(value) {
        Definition::Phi(block, position) if block == join => {
            function.edge_args(edge)[position as usize]
        }
        Definition::Result(inst) if depth > 0 && facts.equal(value).is_none() => {
            let data = &function.insts[inst];
            if data.kind != InstKind::Operation || !data.is_computation() || data.effects.is_read()
            {
                return value;
            }
            let (flags, mut renamed) = (data.flags, Expression::of(function, inst, |arg| arg));
            // A computation from before the join keeps its operands, but a fact may still settle it.
            if data.block == Some(join) {
                for arg in &mut renamed.args {
                    *arg = on_edge(work, facts, edge, *arg, depth - 1);
                }
            }
            match renamed.simplify(work, flags) {
                Some(Reduced::Value(simple)) => simple,
                _ => facts.evaluate(work, &renamed, flags).unwrap_or(value),
            }
        }
        _ => value,
    };
    facts.constant_or_same(work, known)
}
