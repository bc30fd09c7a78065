//! The theorem of §8.1: in a graph with no loops, each redundancy that is left is of one of three
//! kinds.
//!
//! Every path is run on symbols. Two computations on a path are transparently equivalent if they
//! give the same term, so kind 1, equivalence of any other sort, never shows as a redundancy.
//!
//! Runs of thousands of cases can find a fourth kind, which the rules of §5 do not reach: one arm
//! of a branch computes a term, and the other arm computes each of its φ renamings.

use crate::support::toy::listing::listing;
use crate::support::toy::plan::{Plan, Shape};
use crate::support::toy::{Toy, ToyDialect};
use crate::{holds_as_drawn, share};
use rwz::{Block, Edge, Function, Inst, InstKind, Op, Options, Value};
use std::collections::HashMap;

type Term = usize;

#[derive(Clone, PartialEq, Eq, Hash)]
enum Node {
    Leaf(Value),
    Applied(Op, Vec<Term>),
}

struct Computation {
    inst: Inst,
    term: Term,
    /// How many edges of its path come before it.
    depth: usize,
}

/// A path from the entry to an exit.
struct Path {
    edges: Vec<Edge>,
    blocks: Vec<Block>,
    computations: Vec<Computation>,
}

impl Path {
    fn find(&self, inst: Inst) -> Option<&Computation> {
        self.computations.iter().find(|it| it.inst == inst)
    }

    /// The earlier computations that make `inst` redundant here.
    fn sources(&self, inst: Inst) -> impl Iterator<Item = &Computation> {
        let term = self.find(inst).map(|it| it.term);
        let earlier = self.computations.iter().take_while(move |it| it.inst != inst);
        earlier.filter(move |it| Some(it.term) == term)
    }
}

fn paths(function: &Function) -> Vec<Path> {
    let mut terms = HashMap::new();
    let (mut paths, mut work) = (Vec::new(), vec![Vec::new()]);
    while let Some(edges) = work.pop() {
        let end = edges.last().map_or(function.entry(), |&edge| function.target(edge));
        work.extend(function.outedges(end).iter().map(|&edge| [&edges[..], &[edge]].concat()));
        if function.outedges(end).is_empty() {
            let blocks: Vec<_> = edges.iter().map(|&it| function.source(it)).chain([end]).collect();
            let computations = evaluate(function, &edges, &blocks, &mut terms);
            paths.push(Path { edges, blocks, computations });
        }
    }
    paths
}

fn evaluate(
    function: &Function,
    edges: &[Edge],
    blocks: &[Block],
    terms: &mut HashMap<Node, Term>,
) -> Vec<Computation> {
    let mut intern = |node| {
        let next = terms.len();
        *terms.entry(node).or_insert(next)
    };
    let mut values = HashMap::<Value, Term>::new();
    let mut computations = Vec::new();
    for (depth, &block) in blocks.iter().enumerate() {
        for &inst in function.insts(block) {
            let operation = function.operation(inst);
            if function.kind(inst) == InstKind::Operation && operation.op != Toy::Print.op() {
                let term_of =
                    |&it| values.get(&it).copied().unwrap_or_else(|| intern(Node::Leaf(it)));
                let args = operation.args.iter().map(term_of).collect();
                let term = intern(Node::Applied(operation.op, args));
                values.insert(function.results(inst)[0], term);
                computations.push(Computation { inst, term, depth });
            }
        }
        if let Some(&edge) = edges.get(depth) {
            let term_of = |&it| values.get(&it).copied().unwrap_or_else(|| intern(Node::Leaf(it)));
            let inputs: Vec<_> = function.edge_args(edge).iter().map(term_of).collect();
            values.extend(function.phis(function.target(edge)).iter().copied().zip(inputs));
        }
    }
    computations
}

/// The paths through `v` that reach `inst`, with the depth of `v` and the term of `inst` on each.
fn through(paths: &[Path], v: Block, inst: Inst) -> impl Iterator<Item = (&Path, usize, Term)> {
    paths.iter().filter_map(move |path| {
        Some((path, path.blocks.iter().position(|&it| it == v)?, path.find(inst)?.term))
    })
}

/// Whether some path leaves `path` at `depth` or later, and does not compute `term` below `depth`.
fn is_avoided(paths: &[Path], (path, depth, term): (&Path, usize, Term)) -> bool {
    let mut exits = paths.iter().filter(|it| it.edges.starts_with(&path.edges[..depth]));
    exits.any(|exit| exit.computations.iter().all(|it| it.depth <= depth || it.term != term))
}

/// Kind 2, as in figure 20. Between the two computations is a node v with (B) a path through it on
/// which the later one is the first, and (C) a way from it to an exit that computes nothing
/// equivalent.
///
/// For (B), a computation below v does not count if it is on both paths and differs on this one.
/// Only a φ above it makes it equivalent, and the paper's proof overlooks that.
fn has_crossed_paths(paths: &[Path], path: &Path, from: &Computation, at: &Computation) -> bool {
    let is_first = |(other, depth, _): (&Path, usize, Term)| {
        let differs_here = |inst| path.find(inst).is_some_and(|it| it.term != at.term);
        other.sources(at.inst).all(|it| it.depth > depth && differs_here(it.inst))
    };
    path.blocks[from.depth..at.depth].iter().any(|&v| {
        through(paths, v, at.inst).any(is_first)
            && through(paths, v, at.inst).any(|way| is_avoided(paths, way))
    })
}

/// Kind 2 for two computations that are equivalent only through a φ above both. The paper's proof
/// overlooks these, for it renames only between the two. They can meet only above a node v with
/// (B) another way into it on which they differ, and (C) a way from it to an exit that lacks one.
fn cannot_meet(paths: &[Path], path: &Path, from: &Computation, at: &Computation) -> bool {
    (0..from.depth).any(|depth| {
        let (v, onwards) = (path.blocks[depth], &path.edges[depth..]);
        let differ = |(other, _, term): (&Path, usize, Term)| {
            other.edges.ends_with(onwards) && other.find(from.inst).unwrap().term != term
        };
        let mut ways = through(paths, v, from.inst).chain(through(paths, v, at.inst));
        through(paths, v, at.inst).any(differ) && ways.any(|way| is_avoided(paths, way))
    })
}

/// Kind 3, as in figure 21. Two paths pass the same two earlier computations, which differ on
/// both, and the later one repeats the first on one path and the second on the other.
fn has_inequivalent_sources(
    paths: &[Path],
    path: &Path,
    from: &Computation,
    at: &Computation,
) -> bool {
    paths.iter().any(|other| {
        other.sources(at.inst).any(|rival| {
            let differs = |on: &Path, a: Inst, term| on.find(a).is_some_and(|it| it.term != term);
            differs(path, rival.inst, from.term) && differs(other, from.inst, rival.term)
        })
    })
}

/// A redundancy of none of the three kinds, if there is one.
fn failure(function: &Function) -> Option<String> {
    let paths = paths(function);
    for path in &paths {
        for at in &path.computations {
            if let Some(from) = path.sources(at.inst).last()
                && !has_crossed_paths(&paths, path, from, at)
                && !cannot_meet(&paths, path, from, at)
                && !has_inequivalent_sources(&paths, path, from, at)
            {
                return Some(format!("{} repeats {} along {:?}", at.inst, from.inst, path.blocks));
            }
        }
    }
    None
}

#[test]
fn each_redundancy_left_is_of_one_of_the_three_kinds() {
    let judge = |plan: &Plan| {
        let mut function = plan.build();
        rwz::optimize(&mut function, &mut ToyDialect { plain: true }, &Options::paper()).unwrap();
        failure(&function).map_or(Ok(()), |failure| {
            let [input, result] = [&plan.build(), &function].map(|it| listing(it, plan));
            Err(format!("redundant: {failure}\ninput:\n{input}result:\n{result}"))
        })
    };
    holds_as_drawn(300, |choices| Plan::new(choices, Shape::Acyclic).reduced(judge));
}

#[test]
fn most_inputs_have_redundancies_of_other_kinds() {
    let failing =
        share(100, |choices| failure(&Plan::new(choices, Shape::Acyclic).build()).is_some());
    assert!(failing > 50, "only {failing} of 100 inputs have something to remove");
}
