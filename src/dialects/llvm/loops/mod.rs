//! Puts each loop's `!llvm.loop` on the back edges that the loop has in the result.
//!
//! A trip round a loop of the result passes copies of the input's blocks and edges. The innermost
//! loop of the input that holds all of those is the loop that it stands for. Where removed branches
//! leave that in doubt, the loop gets no node: to lose one is safe, and to gain one is not.

mod forest;

use super::body::Body;
use super::lower::Lowered;
use super::operator::Opcode;
use super::table::Map;
use crate::{Block, Edge, InstKind};
use forest::Forest;

/// A `!llvm.loop` attachment, as it is spelt.
pub type Node<'a> = &'a [u8];

/// For each back edge of the result, its loop's node, if it has one.
pub fn nodes_of_back_edges<'a>(
    text: &'a [u8],
    body: &Body<'a>,
    lowered: &Lowered,
) -> Map<Edge, Option<Node<'a>>> {
    if !body.has_loop_nodes {
        return Map::default();
    }
    let (input, function) = (Input::new(text, body), &lowered.function);
    let count = function.blocks().iter().map(|block| block.index() + 1).max().unwrap_or(0);
    let mut blocks = vec![function.entry(); count];
    function.blocks().iter().for_each(|&block| blocks[block.index()] = block);
    let forest = Forest::new(count, function.entry().index(), |block| {
        function.outedges(blocks[block]).iter().map(|&edge| function.target(edge).index())
    });
    let mut ends = vec![None; count];
    for &block in function.blocks().iter().filter(|it| forest.loop_of[it.index()].is_some()) {
        let position = lowered.position(function.terminator(block));
        ends[block.index()] = position.map(|it| body.block_at(it));
    }
    let result = Output { body, lowered, input: &input, forest, ends };
    let models = result.models();
    let mut nodes = Map::default();
    for &block in function.blocks().iter().filter(|it| result.forest.loop_of[it.index()].is_some())
    {
        for (edge, old) in result.edges(block) {
            let target = function.target(edge).index();
            let Some(closed) = result.forest.closed_by(block.index(), target) else { continue };
            let model = models[closed].filter(|_| result.forest.loops[closed].is_natural);
            nodes.insert(edge, model.and_then(|model| input.node_for(model, old)));
        }
    }
    nodes
}

/// The loops of the input.
struct Input<'a> {
    forest: Forest,
    /// The node on each block's terminator.
    attached: Vec<Option<Node<'a>>>,
    /// For each loop, the node that every trip passes.
    nodes: Vec<Option<Node<'a>>>,
    /// For each loop, the blocks that may leave it for the loop around it.
    exits: Vec<Vec<usize>>,
}

/// Whether each block of `body` lies on a cycle.
pub fn blocks_on_cycles(body: &Body<'_>) -> Vec<bool> {
    let forest = Forest::new(body.blocks.len(), 0, |block| body.successors(block));
    forest.loop_of.iter().map(Option::is_some).collect()
}

impl<'a> Input<'a> {
    fn new(text: &'a [u8], body: &Body<'a>) -> Self {
        let blocks = 0..body.blocks.len();
        let forest = Forest::new(blocks.len(), 0, |block| body.successors(block));
        let attached = blocks.clone().map(|block| {
            forest.loop_of[block]?;
            let notes = body.terminator(block).attachments(text).map(|it| it.1);
            notes.filter(|note| note.name() == b"llvm.loop").last().map(|note| note.text)
        });
        let mut exits = vec![Vec::new(); forest.loops.len()];
        for block in blocks.filter(|&block| forest.loop_of[block].is_some()) {
            for target in body.successors(block).map(|it| forest.loop_of[it]) {
                let Some(around) = forest.common(forest.loop_of[block], target) else { continue };
                let mut left = forest.loop_of[block];
                while let Some(inner) = left.filter(|&it| it != around) {
                    exits[inner].push(block);
                    left = forest.loops[inner].parent;
                }
            }
        }
        let attached = attached.collect();
        let mut input = Self { forest, attached, nodes: Vec::new(), exits };
        input.nodes = (0..input.forest.loops.len()).map(|it| input.node_of(body, it)).collect();
        input
    }

    /// A natural loop has the node that all its latches have, as LLVM reads it.
    fn node_of(&self, body: &Body<'a>, number: usize) -> Option<Node<'a>> {
        let (forest, it) = (&self.forest, &self.forest.loops[number]);
        if !it.is_natural {
            return it.is_innermost().then(|| self.node_of_irreducible(body, number))?;
        }
        let sources = forest.predecessors[it.header].iter();
        let latches = sources.filter(|&&source| forest.holds(number, forest.loop_of[source]));
        latches.map(|&latch| self.attached[latch]).reduce(|a, b| a.filter(|_| a == b))?
    }

    /// A loop with several entries has a node if no trip avoids the branches that have it, and each
    /// of those has one way on in the loop. Splitting may make such a loop natural.
    fn node_of_irreducible(&self, body: &Body<'a>, number: usize) -> Option<Node<'a>> {
        let header = self.forest.loops[number].header;
        let (mut pending, mut seen, mut found) = (vec![header], Map::default(), None);
        while let Some(block) = pending.pop() {
            let mut ways =
                body.successors(block).filter(|&it| self.forest.loop_of[it] == Some(number));
            if let Some(node) = self.attached[block] {
                let way = ways.next();
                (*found.get_or_insert(node) == node && ways.all(|it| Some(it) == way))
                    .then_some(())?;
                continue;
            }
            for next in ways {
                (next != header).then_some(())?;
                pending.extend(seen.insert(next, ()).is_none().then_some(next));
            }
        }
        found
    }

    /// The node for a back edge of a loop that stands for `model`, where `old` is the input's edge.
    /// If the latches disagree, each keeps its own for as long as it is a latch.
    fn node_for(&self, model: usize, old: Option<(usize, usize)>) -> Option<Node<'a>> {
        let is_latch = |&(source, target): &_| self.forest.closed_by(source, target) == Some(model);
        let own = || self.attached[old.filter(is_latch)?.0];
        self.nodes[model].or_else(|| own().filter(|_| self.forest.loops[model].is_natural))
    }
}

/// The loops of the result.
struct Output<'a, 'w> {
    body: &'w Body<'a>,
    lowered: &'w Lowered,
    input: &'w Input<'a>,
    forest: Forest,
    /// For each block in a loop, the input's block that its terminator comes from.
    ends: Vec<Option<usize>>,
}

impl Output<'_, '_> {
    /// The input's block whose terminator `block` ends with, unless a branch has become a jump.
    fn branch_of(&self, block: Block) -> Option<usize> {
        let (function, source) = (&self.lowered.function, self.ends[block.index()]?);
        let is_jump = function.kind(function.terminator(block)) == InstKind::Jump;
        (is_jump == (self.body.terminator(source).opcode == Opcode::Jump)).then_some(source)
    }

    /// The outedges of `block`, each with the input's edge that it starts with, if that is known.
    fn edges(&self, block: Block) -> impl Iterator<Item = (Edge, Option<(usize, usize)>)> {
        let old = self.branch_of(block).into_iter();
        let mut old =
            old.flat_map(|source| self.body.successors(source).map(move |it| (source, it)));
        self.lowered.function.outedges(block).iter().map(move |&edge| (edge, old.next()))
    }

    /// For each loop, the innermost loop of the input that holds all that it passes.
    fn enclosures(&self) -> Vec<Option<usize>> {
        let (function, old, new) = (&self.lowered.function, &self.input.forest, &self.forest);
        let mut found: Vec<Option<Option<usize>>> = vec![None; new.loops.len()];
        let widen = |found: &mut Option<Option<usize>>, by: Option<usize>| {
            *found = Some(found.map_or(by, |it| old.common(it, by)));
        };
        for &block in function.blocks() {
            let Some(number) = new.loop_of[block.index()] else { continue };
            let first = function.block_origin(block).map(|it| it.index());
            for origin in first.into_iter().chain(self.ends[block.index()]) {
                widen(&mut found[number], old.loop_of[origin]);
            }
            for (edge, old_edge) in self.edges(block) {
                let around = new.common(Some(number), new.loop_of[function.target(edge).index()]);
                if let Some((around, (_, target))) = around.zip(old_edge) {
                    widen(&mut found[around], old.loop_of[target]);
                }
            }
        }
        for (number, it) in new.loops.iter().enumerate() {
            if let Some((parent, inner)) = it.parent.zip(found[number]) {
                widen(&mut found[parent], inner);
            }
        }
        found.into_iter().map(Option::flatten).collect()
    }

    /// For each loop, the loop of the input that it is known to stand for.
    fn models(&self) -> Vec<Option<usize>> {
        let (function, old, new) = (&self.lowered.function, &self.input.forest, &self.forest);
        let enclosures = self.enclosures();
        let mut models = enclosures.clone();
        // The input's branches that are still in each loop that stands for their own.
        let mut branches = Map::default();
        for &block in function.blocks() {
            let Some(number) = new.loop_of[block.index()] else { continue };
            branches.extend(self.branch_of(block).map(|branch| ((number, branch), ())));
            // A back edge that stays in an inner loop of the input: two loops have become one.
            for (edge, old_edge) in self.edges(block) {
                let closed = new.closed_by(block.index(), function.target(edge).index());
                if let Some((closed, (source, target))) = closed.zip(old_edge)
                    && old.common(old.loop_of[source], old.loop_of[target]) != enclosures[closed]
                {
                    models[closed] = None;
                }
            }
        }
        // A loop whose way out was decided may be all that is left of the loop around it.
        for (number, it) in new.loops.iter().enumerate() {
            let Some(model) = models[number] else { continue };
            let is_nested = it.parent.and_then(|it| enclosures[it]) == old.loops[model].parent;
            let is_kept = |&exit: &usize| branches.contains_key(&(number, exit));
            if !is_nested && !self.input.exits[model].iter().all(is_kept) {
                models[number] = None;
            }
        }
        models
    }
}
