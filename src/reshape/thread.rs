//! Threading: an edge on which a join's branch is decided gets its own copy of the join.
//!
//! The test goes from that path, and paths that only seemed to cross (figure 20) come apart.

use super::{copy_blocks, finish, size_of_copy};
use crate::ir::{Block, Definition, Edge, InstKind, Value, Values};
use crate::ssa::{Expression, Facts, Reduced};
use crate::work::Work;
use std::cmp::Reverse;

/// The largest join that is copied.
const LARGEST_JOIN: usize = 10;
/// How many computations deep a condition is evaluated.
const DEPTH: u32 = 3;

/// Threads the decided edges, within `allowance` instructions.
pub(crate) fn thread_edges(work: &mut Work, allowance: &mut usize) -> bool {
    let mut threads = find_threads(work);
    // Later joins first, so that the copy of an earlier one inherits edges that are threaded already.
    threads.sort_by_key(|&(join, way, _)| (Reverse(work.graph.position(join)), way));
    let mut threaded = false;
    for group in threads.chunk_by(|a, b| (a.0, a.1) == (b.0, b.1)) {
        let (join, way, _) = group[0];
        let Some(left) = allowance.checked_sub(work.function.insts(join).len()) else { continue };
        *allowance = left;
        let copy = copy_blocks(work, &[join]);
        work.decide_branch(copy, work.function.outedges(copy)[way]);
        group.iter().for_each(|&(.., edge)| work.function.redirect(edge, copy));
        threaded = true;
    }
    finish(work, threaded)
}

/// Each edge that decides its target's branch, after that target and the index of the way out.
fn find_threads(work: &mut Work) -> Vec<(Block, usize, Edge)> {
    let mut threads = Vec::new();
    let mut facts = Facts::default();
    for index in 0..work.graph.preorder().len() {
        let block = work.graph.preorder()[index];
        facts.enter(work, block);
        if let Some(idom) = work.graph.idom(block)
            && let [edge] = *work.function.inedges(block)
            && let Some(index) =
                work.function.outedges(idom).iter().take(256).position(|&e| e == edge)
        {
            facts.assume(work, edge, index);
        }
        for index in 0..work.function.outedges(block).len() {
            let edge = work.function.outedges(block)[index];
            if !may_thread(work, edge) {
                continue;
            }
            let (join, mark) = (work.function.target(edge), facts.mark());
            facts.assume(work, edge, index);
            let args = work.function.insts[work.function.terminator(join)].args.clone();
            let args: Values =
                args.iter().map(|&arg| on_edge(work, &facts, edge, arg, DEPTH)).collect();
            if let Some(taken) = work.taken_edge(join, &args) {
                let way = work.function.outedges(join).iter().position(|&e| e == taken);
                threads.extend(way.map(|way| (join, way, edge)));
            }
            facts.rewind(mark);
        }
    }
    threads
}

/// A header is never threaded, since its loop would gain a second entry.
fn may_thread(work: &Work, edge: Edge) -> bool {
    let (function, join) = (&*work.function, work.function.target(edge));
    function.inedges(join).len() > 1
        && function.insts(join).len() < LARGEST_JOIN
        && (2..=256).contains(&function.outedges(join).len())
        && !function.edges[edge].pinned
        && !work.graph.is_header(join)
        && size_of_copy(work, join).is_some()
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
