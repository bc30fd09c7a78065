//! One snapshot as nodes of text and arrows between them, for HTML and DOT alike.

use super::lineage::{Site, holds};
use super::story::Story;
use crate::Change;
use crate::graph::Graph;
use crate::ir::{Block, Definition, Edge, Function, Inst, InstKind, Set, Side, Value};
use crate::motion::ranks_of;
use crate::report::{Word, words};

/// How many blocks the search for virtual edges may visit. Each loop's body is walked once, which
/// is quadratic in a deep nest.
const EXIT_SEARCH: usize = 1 << 20;

pub(super) struct Column {
    /// The entry comes first.
    pub nodes: Vec<Node>,
    pub arrows: Vec<Arrow>,
}

pub(super) struct Node {
    pub name: String,
    /// Its place in topsort order.
    pub position: usize,
    pub is_pad: bool,
    /// Whether the optimizer made it.
    pub is_added: bool,
    pub lines: Vec<Line>,
}

#[derive(Default)]
pub(super) struct Line {
    pub tokens: Vec<Token>,
    /// 0 for what has no rank.
    pub rank: u32,
    /// Whether this phase made, moved or rewrote it.
    pub is_new: bool,
    /// Whether the next column lacks it.
    pub goes: bool,
    is_jump: bool,
    /// For a φ, the block that each input comes from.
    pub note: Option<String>,
}

pub(super) struct Token {
    pub text: String,
    pub role: Role,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Role {
    Plain,
    Operator,
    Variable(Option<Value>),
    Constant(Option<Value>),
}

/// An arrow between two nodes, by their indices. Parallel edges share one.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Arrow {
    pub from: usize,
    pub to: usize,
    pub kind: ArrowKind,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum ArrowKind {
    /// These form no cycle, and reach every node.
    Forward,
    /// A backedge or an irreducible edge.
    Back,
    /// From a landing pad to an exit of its loop (§4.2).
    Virtual,
}

impl Node {
    /// The lines that a picture shows. An arrow says as much as a jump.
    pub fn drawn_lines(&self) -> impl Iterator<Item = &Line> {
        self.lines.iter().filter(|line| !line.is_jump)
    }
}

impl Line {
    fn push(&mut self, text: impl Into<String>, role: Role) {
        self.tokens.push(Token { text: text.into(), role });
    }
}

impl Column {
    /// The column of the story's chapter at `index`.
    pub fn new(story: &Story<'_>, index: usize) -> Self {
        let step = story.chapters[index].step;
        let neighbour = |index: usize| Some(&story.snapshots[story.chapters.get(index)?.step]);
        let (previous, next) = (index.checked_sub(1).and_then(neighbour), neighbour(index + 1));
        let (function, in_ssa) = (story.function(step), story.snapshots[step].in_ssa);
        let mut graph = Graph::default();
        graph.analyze(function);
        let touched = story.remarks.iter().filter(|remark| {
            remark.step == step && matches!(remark.change, Change::Sunk | Change::Folded)
        });
        let builder = Builder {
            story,
            step,
            function,
            previous: previous.map(|snapshot| &*snapshot.function),
            next: next.map(|snapshot| &*snapshot.function),
            next_is_in_ssa: next.is_some_and(|snapshot| snapshot.in_ssa),
            ranks: if in_ssa { ranks_of(function, &graph) } else { Side::default() },
            touched: touched.map(|remark| remark.inst).collect(),
            graph,
        };
        // New blocks wait at the end of the function until it is laid out.
        let is_laid_out = previous.is_none() || next.is_none();
        builder.column(if is_laid_out { function.blocks() } else { builder.graph.order() }, in_ssa)
    }
}

struct Builder<'a> {
    story: &'a Story<'a>,
    step: usize,
    function: &'a Function,
    previous: Option<&'a Function>,
    next: Option<&'a Function>,
    /// If not, every φ goes, which is not worth a mark.
    next_is_in_ssa: bool,
    graph: Graph,
    ranks: Side<Value, u32>,
    touched: Set<Inst>,
}

impl Builder<'_> {
    fn column(&self, order: &[Block], marks_pads: bool) -> Column {
        let (function, graph) = (self.function, &self.graph);
        let mut indices: Side<Block, usize> = Side::default();
        order.iter().enumerate().for_each(|(index, &block)| indices[block] = index);
        let mut nodes: Vec<Node> = order.iter().map(|&block| self.node(block)).collect();
        let (mut arrows, mut seen) = (Vec::new(), Set::default());
        let mut draw = |from, edge, kind| {
            let arrow = Arrow { from: indices[from], to: indices[function.target(edge)], kind };
            arrows.extend(seen.insert(arrow).then_some(arrow));
        };
        for &edge in order.iter().flat_map(|&block| function.outedges(block)) {
            let retreats = graph.retreats(function, edge);
            let kind = if retreats { ArrowKind::Back } else { ArrowKind::Forward };
            draw(function.source(edge), edge, kind);
        }
        let mut searched = 0;
        for header in graph.headers().filter(|_| marks_pads) {
            let Some(pad) = self.landing_pad(header) else { continue };
            nodes[indices[pad]].is_pad = true;
            searched += graph.body(header).len();
            if searched <= EXIT_SEARCH {
                graph.exits(function, header).for_each(|exit| draw(pad, exit, ArrowKind::Virtual));
            }
        }
        Column { nodes, arrows }
    }

    /// The block that leads only into the loop at `header`, if it is the only way in.
    fn landing_pad(&self, header: Block) -> Option<Block> {
        let mut entrances = self.graph.entrances(self.function, header);
        let pad = self.function.source(entrances.next()?);
        (entrances.next().is_none() && self.function.ends_in_jump(pad)).then_some(pad)
    }

    fn node(&self, block: Block) -> Node {
        let function = self.function;
        let mut lines = Vec::new();
        if block == function.entry() && !function.parameters().is_empty() {
            lines.extend(self.parameters());
        }
        let mut inedges = function.inedges(block).to_vec();
        inedges.sort_by_key(|&edge| (self.graph.position(function.source(edge)), edge));
        lines.extend((0..function.phis(block).len()).map(|at| self.phi(block, at, &inedges)));
        lines.extend(function.all_insts(block).map(|inst| self.instruction(block, inst)));
        Node {
            name: self.block_name(block).to_owned(),
            position: self.graph.position(block) as usize,
            is_pad: false,
            is_added: function.block_origin(block) != Some(block),
            lines,
        }
    }

    /// The parameters, a few to a line.
    fn parameters(&self) -> Vec<Line> {
        const LINE_LENGTH: usize = 28;
        let (mut lines, mut line, mut length) = (Vec::new(), Line::default(), 0);
        line.push("given", Role::Operator);
        for position in 0..self.function.parameters().len() {
            line.push(if position == 0 { "" } else { "," }, Role::Plain);
            if length > LINE_LENGTH {
                lines.push(std::mem::take(&mut line));
                line.push("     ", Role::Plain);
                length = 0;
            }
            line.push(" ", Role::Plain);
            self.mention(&mut line, Site::Parameter(position));
            length += 2 + line.tokens.last().map_or(0, |token| token.text.chars().count());
        }
        lines.push(line);
        lines
    }

    fn phi(&self, block: Block, position: usize, inedges: &[Edge]) -> Line {
        let phi = self.function.phis(block)[position];
        let lacks = |other: &Function| {
            !other.values.contains(phi)
                || other.resolve(phi) != phi
                || match other.values[phi].definition {
                    Definition::Phi(home, at) => other.phis(home).get(at as usize) != Some(&phi),
                    _ => true,
                }
        };
        let sources: Vec<_> =
            inedges.iter().map(|&edge| self.block_name(self.function.source(edge))).collect();
        let mut line = Line {
            rank: self.ranks[phi],
            is_new: self.previous.is_some_and(lacks),
            goes: self.next_is_in_ssa && self.next.is_some_and(lacks),
            note: Some(format!("from {}", sources.join(", "))),
            ..Line::default()
        };
        self.mention(&mut line, Site::Phi(block, position));
        line.push(" = ", Role::Plain);
        line.push("φ", Role::Operator);
        for (index, &edge) in inedges.iter().enumerate() {
            line.push(if index == 0 { " " } else { ", " }, Role::Plain);
            self.mention(&mut line, Site::Input(edge, position));
        }
        line
    }

    fn instruction(&self, block: Block, inst: Inst) -> Line {
        let function = self.function;
        let is_jump = function.kind(inst) == InstKind::Jump;
        let lacks = |other: &Function| {
            !is_jump && (!holds(other, inst) || other.kind(inst) != function.kind(inst))
        };
        let mut line = Line {
            rank: function.results(inst).first().map_or(0, |&result| self.ranks[result]),
            is_new: self.previous.is_some_and(lacks) || self.touched.contains(&inst),
            goes: self.next.is_some_and(lacks),
            is_jump,
            ..Line::default()
        };
        for word in words(function, inst) {
            match word {
                Word::Plain(text) => line.push(text, Role::Plain),
                Word::Operator(op) => line.push(self.story.names.op(op), Role::Operator),
                Word::Result(position) => self.mention(&mut line, Site::Result(inst, position)),
                Word::Operand(position) => self.mention(&mut line, Site::Operand(inst, position)),
            }
        }
        if inst == function.terminator(block) {
            for (index, target) in function.successors(block).enumerate() {
                line.push(if index == 0 { " → " } else { ", " }, Role::Plain);
                line.push(self.block_name(target), Role::Plain);
            }
        }
        line
    }

    fn mention(&self, line: &mut Line, site: Site) {
        let Some(mentioned) = site.read(self.function) else { return };
        let value = self.story.lineage.value(self.step, site);
        match self.story.names.literal(self.function, mentioned) {
            Some(literal) => line.push(literal, Role::Constant(value)),
            None => line.push(self.story.name(self.step, mentioned), Role::Variable(value)),
        }
    }

    fn block_name(&self, block: Block) -> &str {
        self.story.names.block(self.function, block)
    }
}
