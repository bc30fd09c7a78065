//! Speculation: insertions where a term is not anticipable, if they run less often than the
//! computation that they replace.
//!
//! ```text
//!   loop:  n = load p           the call is rare, and only it may change what is read
//!          if n == 0: call      so `load p` goes after the call and ahead of the loop,
//!          if more: goto loop   although the loop may end after the call
//! ```
//!
//! The insertions are a cut of the redundancy graph, between the computation and the points where
//! its term is killed. Cai and Xue (2006) take the minimum cut. Here the cut starts just above the
//! computation, and its hottest point is moved up again and again, as with the hot and cold regions
//! of Horspool, Pereira and Scholz (2006). The cheapest cut that was seen is taken.

use super::redundancy::{Answer, AtEnd, AtTop, Input, Source};
use super::term::{Passage, Term};
use super::{List, Tables, candidates, eliminate, hoist, trivial};
use crate::ir::{Block, Cost, Effects, Flags, Inst};
use crate::report::Change;
use crate::work::Work;

/// How often the cut is moved for one computation.
const MOST_MOVES: usize = 32;
/// A loop with this many instructions is taken to have no register to spare.
const LONGEST_LOOP: usize = 80;
/// The insertions must run at most this share as often as the computation. Frequencies are guesses.
const LARGEST_SHARE: f32 = 0.5;

/// Tries each computation that the round has left.
pub(super) fn speculate_members(work: &mut Work, tables: &mut Tables) {
    for inst in List::from_slice(tables.ranks.members()) {
        if tables.local.may_move(inst)
            && !work.function.insts[inst].effects.is_trap()
            && is_worth_a_register(work, inst)
            && candidates::may_gain(work, tables, inst)
        {
            Cut::default().speculate(work, tables, inst);
            tables.clear_round();
        }
    }
}

/// Whether `inst` stands in a short loop, and costs more than a reload would if its value were
/// spilled. Free addresses count too, since a speculated read needs its address.
fn is_worth_a_register(work: &Work, inst: Inst) -> bool {
    let (function, data) = (&*work.function, &work.function.insts[inst]);
    let Some(header) = data.block.and_then(|block| work.graph.loop_of(block)) else { return false };
    let body = work.graph.body(header);
    let size = body.iter().take(LONGEST_LOOP).map(|&block| function.all_insts(block).count());
    size.sum::<usize>() < LONGEST_LOOP
        && (data.effects.is_read()
            || work.dialect.cost(data.op) == Cost::Free
            || work.machine().is_none_or(|machine| machine.price(data.op) > 1.0))
}

/// An end that lacks the value, and that the cut has reached.
struct CutPoint {
    end: AtEnd,
    frequency: f32,
    /// What an insertion there may promise, if it is safe.
    flags: Option<Flags>,
    /// The move that brought the cut here, and the one that took it on, with where it went.
    reached: usize,
    left: Option<(usize, AtTop)>,
    /// Whether the cut cannot move on from here.
    is_final: bool,
}

impl CutPoint {
    fn cost(&self) -> f32 {
        if self.flags.is_some() { self.frequency } else { f32::INFINITY }
    }
}

#[derive(Default)]
struct Cut {
    points: List<CutPoint>,
    moves: usize,
}

impl Cut {
    fn speculate(mut self, work: &mut Work, tables: &mut Tables, inst: Inst) -> Option<()> {
        let (id, block) = tables.local.entry(work.function, inst)?;
        let term = tables.local.term_of(work, inst, id);
        let own = self.move_above(work, tables, inst, block, term)?;
        let limit = work.function.frequency(block) * LARGEST_SHARE;
        let moves = self.search(work, tables, inst, limit)?;
        for point in self.points.iter().filter(|point| point.reached <= moves) {
            match (point.left, point.flags) {
                (Some((left, top)), _) if left <= moves => {
                    tables.redundancy[point.end].answer = Answer::Yes(Source::Top(top));
                }
                (_, flags) => {
                    let flags = flags.expect("a cut with a finite cost is safe");
                    eliminate::insert(work, tables, point.end, inst, flags, Change::Speculated);
                }
            }
        }
        eliminate::eliminate(work, tables, &[(inst, own)]);
        eliminate::schedule_matches_of_insertions(work, tables);
        trivial::remove_trivial_assignments(work, tables);
        Some(())
    }

    /// The number of moves that gives the cheapest cut, if that costs less than `limit`.
    fn search(
        &mut self,
        work: &mut Work,
        tables: &mut Tables,
        inst: Inst,
        mut limit: f32,
    ) -> Option<usize> {
        let (mut best, mut settled) = (None, 0.0);
        while settled < limit && self.moves < MOST_MOVES {
            let cut = || self.points.iter().enumerate().filter(|it| it.1.left.is_none());
            let cost: f32 = cut().map(|it| it.1.cost()).sum();
            if cost < limit {
                // A higher cut lengthens live ranges, so it must be cheaper by more than rounding.
                (best, limit) = (Some(self.moves), cost * 0.99);
            }
            let open = cut().filter(|it| !it.1.is_final);
            let Some((hottest, point)) = open.max_by(|a, b| a.1.cost().total_cmp(&b.1.cost()))
            else {
                break;
            };
            let (block, term) =
                (tables.redundancy[point.end].block, tables.redundancy[point.end].term);
            match self.move_above(work, tables, inst, block, term) {
                Some(top) => self.points[hottest].left = Some((self.moves, top)),
                None => {
                    self.points[hottest].is_final = true;
                    settled += self.points[hottest].cost();
                }
            }
        }
        best
    }

    /// Takes the cut from `block` to the ends that give `term` its value at the top of that.
    fn move_above(
        &mut self,
        work: &mut Work,
        tables: &mut Tables,
        inst: Inst,
        block: Block,
        term: Term,
    ) -> Option<AtTop> {
        let (passage, idom) = (tables.local.passage(work, term, block), work.graph.idom(block)?);
        let is_direct = tables.local.last_mention(work, term, block) <= work.graph.position(idom)
            && work.function.ends_in_jump(idom) == work.graph.is_header(block);
        let inputs = match passage {
            Passage::Killed => return None,
            Passage::Transparent if is_direct => {
                let end = tables.redundancy.end(work, &mut tables.local, idom, term);
                smallvec::smallvec![Input::from_dominator(end)]
            }
            _ => hoist::rename_on_inedges(work, tables, term, block, inst, false)?,
        };
        self.moves += 1;
        for end in inputs.iter().filter_map(|input| input.end()) {
            if tables.redundancy.source(end).is_none() && self.points.iter().all(|it| it.end != end)
            {
                let frequency = work.function.frequency(tables.redundancy[end].block);
                let flags = flags_if_safe(work, tables, end, inst);
                let (reached, left, is_final) = (self.moves, None, false);
                self.points.push(CutPoint { end, frequency, flags, reached, left, is_final });
            }
        }
        let top = tables.redundancy.add_top(block, term, inst);
        (tables.redundancy[top].inputs, tables.redundancy[top].will_be_available) = (inputs, true);
        Some(top)
    }
}

/// What the term of `end` may promise if it is inserted there for `inst`, if that is safe.
fn flags_if_safe(work: &mut Work, tables: &mut Tables, end: AtEnd, inst: Inst) -> Option<Flags> {
    let (block, term) = (tables.redundancy[end].block, tables.redundancy[end].term);
    let (data, own) = (&tables.local[term.expression], &work.function.insts[inst]);
    let terminator = &work.function.insts[work.function.terminator(block)];
    (terminator.effects == Effects::PURE && terminator.results.is_empty()).then_some(())?;
    let flags = if data.expression.op == own.op { own.flags } else { Flags::NONE };
    let (expression, none) = (data.expression.resolved(work.function), Default::default());
    let evidence = if data.effects.is_read() { tables.evidence.at_end(work, block) } else { &none };
    work.dialect.speculate(work.function, expression.with(flags), evidence)
}
