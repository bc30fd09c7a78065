//! Runs every path of a function with no loops on symbols.
//!
//! Two computations on a path are transparently equivalent if they give the same term. So kind 1
//! of §8.1, equivalence of any other sort, never shows as a redundancy.

use crate::support::toy::Toy;
use rustc_hash::FxHashMap;
use rwz::{Block, Edge, Function, Inst, InstKind, Op, Value};

/// An index into `Paths::trees`. Equal trees have equal indices.
pub type Term = usize;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Tree {
    /// A parameter or a constant.
    Leaf(Value),
    Applied(Op, [Term; 2]),
}

/// Where a computation can stand. One on any other edge could as well be in a block at its ends.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Point {
    Block(Block),
    CriticalEdge(Edge),
}

/// A path from the entry to a point.
pub struct Prefix {
    /// The point before the last.
    pub from: Option<Point>,
    /// The operands of the effects and of the terminator at the point.
    pub used: Vec<Term>,
    /// The whole paths that begin with it.
    pub paths: std::ops::Range<usize>,
}

/// A path from the entry to an exit.
#[derive(Clone, Default)]
pub struct Path {
    pub blocks: Vec<Block>,
    pub computations: Vec<(Inst, Term)>,
}

impl Path {
    /// The computations that give `term`, in order.
    pub fn computing(&self, term: Term) -> impl Iterator<Item = Inst> {
        self.computations.iter().filter(move |it| it.1 == term).map(|it| it.0)
    }

    pub fn term_of(&self, inst: Inst) -> Option<Term> {
        self.computations.iter().find(|it| it.0 == inst).map(|it| it.1)
    }
}

#[derive(Default)]
pub struct Paths {
    pub all: Vec<Path>,
    /// The prefixes that end at each point. They are in depth-first order, so those that come from
    /// one predecessor are in the order of that predecessor's own.
    pub prefixes: std::collections::BTreeMap<Point, Vec<Prefix>>,
    pub trees: Vec<Tree>,
    terms: FxHashMap<Tree, Term>,
}

/// A path so far, and the term that each assigned value holds at its end.
#[derive(Clone, Default)]
struct Run {
    path: Path,
    values: FxHashMap<Value, Term>,
}

impl Paths {
    pub fn of(function: &Function) -> Self {
        let mut paths = Self::default();
        paths.run_block(function, function.entry(), None, Run::default());
        paths
    }

    fn intern(&mut self, tree: Tree) -> Term {
        *self.terms.entry(tree).or_insert_with(|| {
            self.trees.push(tree);
            self.trees.len() - 1
        })
    }

    fn read(&mut self, run: &Run, values: &[Value]) -> Vec<Term> {
        let term =
            |&it| run.values.get(&it).copied().unwrap_or_else(|| self.intern(Tree::Leaf(it)));
        values.iter().map(term).collect()
    }

    fn run_block(&mut self, function: &Function, block: Block, from: Option<Point>, mut run: Run) {
        let (first, mut used) = (self.all.len(), Vec::new());
        run.path.blocks.push(block);
        for &inst in function.insts(block).iter().chain(&[function.terminator(block)]) {
            let operation = function.operation(inst);
            let args = self.read(&run, operation.args);
            match function.kind(inst) {
                InstKind::Copy => _ = run.values.insert(function.results(inst)[0], args[0]),
                InstKind::Operation if operation.op != Toy::Print.op() => {
                    let operands = args.try_into().expect("a computation has two operands");
                    let term = self.intern(Tree::Applied(operation.op, operands));
                    run.values.insert(function.results(inst)[0], term);
                    run.path.computations.push((inst, term));
                }
                _ => used.extend(args),
            }
        }
        match function.outedges(block) {
            [] => self.all.push(run.path),
            edges => edges.iter().for_each(|&edge| self.run_edge(function, edge, run.clone())),
        }
        self.record(Point::Block(block), from, used, first);
    }

    fn run_edge(&mut self, function: &Function, edge: Edge, mut run: Run) {
        let (source, target) = (function.source(edge), function.target(edge));
        let inputs = self.read(&run, function.edge_args(edge));
        run.values.extend(function.phis(target).iter().copied().zip(inputs));
        let (first, from) = (self.all.len(), Some(Point::Block(source)));
        if function.outedges(source).len() > 1 && function.inedges(target).len() > 1 {
            self.run_block(function, target, Some(Point::CriticalEdge(edge)), run);
            self.record(Point::CriticalEdge(edge), from, Vec::new(), first);
        } else {
            self.run_block(function, target, from, run);
        }
    }

    fn record(&mut self, point: Point, from: Option<Point>, used: Vec<Term>, first_path: usize) {
        let prefix = Prefix { from, used, paths: first_path..self.all.len() };
        self.prefixes.entry(point).or_default().push(prefix);
    }
}
