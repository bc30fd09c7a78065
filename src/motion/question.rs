//! Question propagation (§5.2.1): has every path to this point computed this term?
//!
//! Answers are kept for the whole rank, and a question steps over each stretch that holds no
//! computation of its term. A name that goes round a backedge is renamed first, and one that the
//! loop defines stops the question, so no question mixes two iterations.

use super::Motion;
use super::local::Term;
use super::sites::Point;
use super::slots::Slot;
use super::web::{Answer, Feed, Input, Node, Source};
use crate::Extension;
use crate::graph::{EarliestPaths, Graph};
use crate::ir::{Block, Function, Inst, Side};

/// How many different renamings of one question a node may be asked. The paper's rule 3 allows
/// one. A bound is needed, since folding can rename a question round a loop for ever.
const CHOICES: u32 = 4;
/// How many computations are held against one path before the question is left to the search.
const SITES_TRIED: usize = 16;

#[derive(Default)]
pub(super) struct Scratch {
    question: u32,
    /// For each block: the last question to come, its last renaming there, and how many there were.
    asked: Side<Block, Option<(u32, Term, u32)>>,
    /// The nodes whose inputs are being asked, with the slots that they answer.
    open: Vec<(Node, Option<Slot>)>,
    /// The slots that were given a yes in the hope that the whole question gets one.
    hopeful: Vec<Slot>,
    paths: EarliestPaths,
}

impl Scratch {
    pub fn reset(&mut self, function: &Function, graph: &Graph) {
        self.paths.find(function, graph);
        self.question = 0;
        self.asked.reset(function.blocks.len());
    }
}

impl Motion<'_, '_> {
    pub(super) fn is_available(&mut self, slot: Slot, root: Inst) -> bool {
        let data = &self.web.slots[slot];
        if data.answer == Answer::NotAsked {
            self.ask(data.block, data.term, Some(slot), root);
        }
        matches!(self.web.slots[slot].answer, Answer::Yes(_))
    }

    /// The node that has the value of `term` at the top of `block`, if every path computes it.
    pub(super) fn ask(
        &mut self,
        block: Block,
        term: Term,
        slot: Option<Slot>,
        root: Inst,
    ) -> Option<Node> {
        self.web.scratch.question += 1;
        let node = self.open(block, term, slot, root);
        let answer = node.filter(|_| self.propagate(root));
        let Scratch { open, hopeful, .. } = &mut self.web.scratch;
        if answer.is_none() {
            hopeful.iter().for_each(|&slot| self.web.slots[slot].answer = Answer::NotAsked);
            let failed = open.drain(..).filter_map(|(_, slot)| slot).chain(slot);
            failed.for_each(|slot| self.web.slots[slot].answer = Answer::No);
        }
        hopeful.clear();
        answer
    }

    /// Starts on one node, unless rule 2 or rule 6 stops the question there.
    fn open(&mut self, block: Block, term: Term, slot: Option<Slot>, root: Inst) -> Option<Node> {
        if self.plainly_lacks(block, term) || !self.work.budget.spend(1) {
            return None;
        }
        let node = self.web.add_node(block, term, root);
        self.web.nodes[node].gains = true;
        self.web.scratch.open.push((node, slot));
        if let Some(slot) = slot {
            self.web.slots[slot].answer = Answer::Yes(Source::Node(node));
            self.web.scratch.hopeful.push(slot);
        }
        Some(node)
    }

    /// Whether the earliest path to `block` has no computation of `term` since that had a meaning.
    fn plainly_lacks(&self, block: Block, term: Term) -> bool {
        let ((home, is_renamed), position) = (self.home(term), self.work.graph.position(block));
        let sites = self.local.forms[term.form].computed.all_before(Point::top(position));
        let mut positions = sites.map(|site| site.0.position).take_while(|&at| at >= home).zip(0..);
        let paths = &self.web.scratch.paths;
        !is_renamed
            && positions.all(|(at, tried)| tried < SITES_TRIED && !paths.passes(position, at))
    }

    fn propagate(&mut self, root: Inst) -> bool {
        while let Some(&(node, _)) = self.web.scratch.open.last() {
            let data = &self.web.nodes[node];
            let (block, term, done) = (data.block, data.term, data.inputs.len());
            // The edge from farthest up is the likeliest to bring a quick no.
            let (edges, first) =
                (self.work.function.inedges(block), self.work.graph.earliest_inedge(block));
            let edge = (done < edges.len()).then(|| edges[(first + done) % edges.len()]);
            let Some(edge) = edge.filter(|_| data.inputs.first().is_none_or(|i| i.edge.is_some()))
            else {
                self.web.scratch.open.pop();
                continue;
            };
            let above = if done == 0 { self.far_dominator(term, block) } else { None };
            let input = match above {
                Some(above) => Some(Input {
                    edge: None,
                    feed: Feed::Slot(self.slot(above, term)),
                    rewritten: false,
                }),
                None => self.cross(term, edge, root),
            };
            let Some(input) = input.filter(|_| self.work.budget.spend(1)) else { return false };
            self.web.nodes[node].inputs.push(input);
            if let Feed::Slot(slot) = input.feed
                && !self.reach(slot, root)
            {
                return false;
            }
        }
        true
    }

    /// A dominator such that nothing between it and `block` computes or renames `term`. Some path
    /// from it stays between the two in the order, so both get the same answer.
    fn far_dominator(&self, term: Term, block: Block) -> Option<Block> {
        self.work.graph.highest_dominator_from(block, self.horizon(term, block))
    }

    /// Brings the question to the end of a block. Tells whether it may still get a yes.
    fn reach(&mut self, slot: Slot, root: Inst) -> bool {
        let (block, term) = (self.web.slots[slot].block, self.web.slots[slot].term);
        let question = self.web.scratch.question;
        let asked = &mut self.web.scratch.asked[block];
        let earlier = asked.filter(|asked| asked.0 == question);
        let count = earlier.map_or(1, |(_, last, count)| count + u32::from(last != term));
        *asked = Some((question, term, count));
        match self.web.slots[slot].answer {
            _ if count > 1 && !self.work.options.has(Extension::Choices) => false,
            Answer::NotAsked => {
                count <= CHOICES && self.open(block, term, Some(slot), root).is_some()
            }
            answer => answer != Answer::No,
        }
    }
}
