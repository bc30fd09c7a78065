//! Question propagation (§5.2.1): has every path to this point computed this term?
//!
//! A question is a depth-first search up the graph, with φ renaming. The paper's local and global
//! searches are one here. Answers are kept for the whole round, and a question skips the blocks
//! that do not mention its term.
//!
//! A question that goes round a backedge is φ-renamed first, and stops at any other definition of
//! an operand. So it never takes a value from one trip for that of another.

use super::local::LocalTable;
use super::redundancy::{Answer, AtEnd, AtTop, Input, RedundancyGraph, Source};
use super::sites::Point;
use super::term::Term;
use super::{Tables, rename};
use crate::Extension;
use crate::graph::{EarliestPaths, Graph};
use crate::ir::{Block, Function, Inst, Side};
use crate::work::Work;

/// How many different renamings of one question may reach a block. The paper's rule 3 allows one.
/// A bound is needed, since folding can give a new renaming on every trip round a loop.
const MOST_RENAMINGS: u32 = 4;
/// How many computations of a term are compared with one path, in search of a quick no. Where it
/// has very many, some nearly always lie between, and only one is.
const SITES_TRIED: usize = 16;
const VERY_MANY_SITES: usize = 128;

/// What questions keep between them, besides their answers.
#[derive(Default)]
pub(super) struct Questions {
    /// The number of the question in hand.
    number: u32,
    /// For each block: the last question to come, its last renaming there, and how many there were.
    visits: Side<Block, Option<(u32, Term, u32)>>,
    /// The search's stack: terms whose inputs are being asked about, with the end that each answers.
    stack: Vec<(AtTop, Option<AtEnd>)>,
    /// The ends that were given a yes on the assumption that the whole question gets one.
    assumed: Vec<AtEnd>,
    paths: EarliestPaths,
}

impl Questions {
    pub fn reset(&mut self, function: &Function, graph: &Graph) {
        self.paths.find(function, graph);
        self.number = 0;
        self.visits.reset(function.blocks.len());
    }
}

/// Whether every path to `end` has computed its term. It is asked for the sake of `computation`.
pub(super) fn is_available(
    work: &mut Work,
    tables: &mut Tables,
    end: AtEnd,
    computation: Inst,
) -> bool {
    let data = &tables.redundancy[end];
    if data.answer == Answer::NotAsked {
        let (block, term) = (data.block, data.term);
        Question::new(work, tables, computation).ask(block, term, Some(end));
    }
    matches!(tables.redundancy[end].answer, Answer::Yes(_))
}

/// What has the value of `computation` at the top of its block, if every path has computed it.
pub(super) fn ask_about(work: &mut Work, tables: &mut Tables, computation: Inst) -> Option<AtTop> {
    let (id, block) = tables.local.entry(work.function, computation)?;
    let term = tables.local.term_of(work, computation, id);
    Question::new(work, tables, computation).ask(block, term, None)
}

struct Question<'a, 'w> {
    work: &'a mut Work<'w>,
    local: &'a mut LocalTable,
    redundancy: &'a mut RedundancyGraph,
    state: &'a mut Questions,
    computation: Inst,
}

impl<'a, 'w> Question<'a, 'w> {
    fn new(work: &'a mut Work<'w>, tables: &'a mut Tables, computation: Inst) -> Self {
        let Tables { local, redundancy, questions, .. } = tables;
        questions.number += 1;
        Self { work, local, redundancy, state: questions, computation }
    }

    /// Asks about `term` at the top of `block`. The answer is that of `end` too.
    fn ask(mut self, block: Block, term: Term, end: Option<AtEnd>) -> Option<AtTop> {
        let top = self.push(block, term, end).filter(|_| self.propagate());
        let Questions { stack, assumed, .. } = self.state;
        if top.is_none() {
            // Only the ends on the way to the refusal are known to lack the value.
            assumed.iter().for_each(|&end| self.redundancy[end].answer = Answer::NotAsked);
            let refused = stack.drain(..).filter_map(|(_, end)| end).chain(end);
            refused.for_each(|end| self.redundancy[end].answer = Answer::No);
        }
        assumed.clear();
        tracing::trace!(
            "is `{}` available at the top of {}? {}",
            self.local.quote(self.work, term),
            self.work.block_name(block),
            if top.is_some() { "yes" } else { "no" },
        );
        top
    }

    /// Takes the question to the top of `block`, unless the answer there is plainly no.
    fn push(&mut self, block: Block, term: Term, end: Option<AtEnd>) -> Option<AtTop> {
        if self.earliest_path_lacks(block, term) || !self.work.budget.spend(1) {
            return None;
        }
        let top = self.redundancy.add_top(block, term, self.computation);
        self.redundancy[top].will_be_available = true;
        self.state.stack.push((top, end));
        if let Some(end) = end {
            self.redundancy[end].answer = Answer::Yes(Source::Top(top));
            self.state.assumed.push(end);
        }
        Some(top)
    }

    /// Whether `term` is not computed, after its last operand, on the path to `block` that always
    /// takes the inedge from farthest up. This covers the paper's rules 2 and 6.
    fn earliest_path_lacks(&self, block: Block, term: Term) -> bool {
        let (born, position) =
            (self.local.birthplace(self.work, term), self.work.graph.position(block));
        let sites = &self.local[term.expression].sites;
        let most = if sites.len() < VERY_MANY_SITES { SITES_TRIED } else { 1 };
        let sites = sites.all_before(Point::top(position));
        let positions = sites.map(|site| site.0.position).take_while(|&at| at >= born.position);
        let is_off_path = |(at, tried)| tried < most && !self.state.paths.passes(position, at);
        !born.is_by_phis && positions.zip(0..).all(is_off_path)
    }

    /// Asks about the inputs of all that is on the stack. Tells whether all have the value.
    fn propagate(&mut self) -> bool {
        while let Some(&(top, _)) = self.state.stack.last() {
            let data = &self.redundancy[top];
            let (block, term, done) = (data.block, data.term, data.inputs.len());
            let edges = self.work.function.inedges(block);
            if done == edges.len() || data.inputs.first().is_some_and(|input| input.edge.is_none())
            {
                self.state.stack.pop();
                continue;
            }
            // The edge from farthest up is the likeliest to bring a quick no.
            let edge = edges[(self.work.graph.earliest_inedge(block) + done) % edges.len()];
            let skip = if done == 0 { self.skip_target(term, block) } else { None };
            let Self { work, local, redundancy, computation, .. } = self;
            let input = match skip {
                Some(above) => {
                    Some(Input::from_dominator(redundancy.end(work, local, above, term)))
                }
                None => rename::across_edge(work, local, redundancy, term, edge, *computation),
            };
            let Some(input) = input.filter(|_| work.budget.spend(1)) else { return false };
            redundancy[top].inputs.push(input);
            if input.end().is_some_and(|end| !self.reach(end)) {
                return false;
            }
        }
        true
    }

    /// A dominator such that no block between it and `block` in topsort order mentions `term`.
    /// Some path from it to `block` has only such blocks, so both get the same answer.
    fn skip_target(&self, term: Term, block: Block) -> Option<Block> {
        let limit = self.local.last_mention(self.work, term, block);
        self.work.graph.highest_dominator_from(block, limit)
    }

    /// Takes the question to `end` (rules 3 to 5). Tells whether the answer may still be yes.
    fn reach(&mut self, end: AtEnd) -> bool {
        let (block, term) = (self.redundancy[end].block, self.redundancy[end].term);
        let visit = &mut self.state.visits[block];
        let earlier = visit.filter(|visit| visit.0 == self.state.number);
        let renamings = earlier.map_or(1, |(_, last, count)| count + u32::from(last != term));
        *visit = Some((self.state.number, term, renamings));
        match self.redundancy[end].answer {
            _ if renamings > 1 && !self.work.options.has(Extension::Choices) => false,
            Answer::NotAsked => {
                renamings <= MOST_RENAMINGS && self.push(block, term, Some(end)).is_some()
            }
            answer => answer != Answer::No,
        }
    }
}
