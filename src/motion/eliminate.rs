//! Elimination of global redundancies (§5.4).
//!
//! The paper assigns each earlier computation to a new variable, and restores SSA form. Here the
//! redundancy graph already says where each path has the value, and so where the φs go.

use super::redundancy::{Answer, AtEnd, AtTop, Incoming, RedundancyGraph, Source};
use super::sites::Point;
use super::term::ExpressionId;
use super::{List, Tables, candidates, question, trivial};
use crate::ir::{Cost, Definition, Flags, Inst, Map, Set, Value, reset_map};
use crate::report::Change;
use crate::work::Work;

/// How many points are searched for the computations that a remark gives as causes.
const CAUSES_SEARCHED: usize = 256;

/// What elimination has done in this round.
#[derive(Default)]
pub(super) struct Eliminated {
    /// What stands in for each computation that went. The redundancy graph may still name those.
    stand_ins: Map<Inst, Source>,
    /// The expressions of the computations that were inserted.
    inserted: Vec<ExpressionId>,
}

impl Eliminated {
    pub fn clear(&mut self) {
        reset_map(&mut self.stand_ins, 0);
        self.inserted.clear();
    }

    pub fn note(&mut self, inst: Inst, stand_in: Source) {
        self.stand_ins.insert(inst, stand_in);
    }
}

/// Eliminates the computations that placement has made redundant. Then asks about those that were
/// not movable, which may be fully redundant all the same.
pub(super) fn eliminate_redundancies(work: &mut Work, tables: &mut Tables) {
    let mut moved = std::mem::take(&mut tables.movable.computations);
    // Placement has asked the question of each computation that moved.
    for &(inst, _) in moved.iter().filter(|&&(_, top)| !tables.redundancy[top].is_retracted) {
        tables.ranks.dismiss(inst);
    }
    moved.retain(|&(_, top)| tables.redundancy[top].will_be_available);
    eliminate(work, tables, &moved);
    tables.movable.computations = moved;
    schedule_matches_of_insertions(work, tables);
    let mut index = 0;
    while let Some(inst) = tables.ranks.member(index) {
        index += 1;
        if tables.ranks.is_member(inst)
            && candidates::may_gain(work, tables, inst)
            && let Some(top) = question::ask_about(work, tables, inst)
        {
            eliminate(work, tables, &[(inst, top)]);
        }
    }
}

/// An insertion may make computations redundant that did not move with it. They get another round.
pub(super) fn schedule_matches_of_insertions(work: &mut Work, tables: &mut Tables) {
    let Tables { eliminated, local, ranks, .. } = tables;
    eliminated.inserted.sort_unstable();
    eliminated.inserted.dedup();
    for id in eliminated.inserted.drain(..) {
        local[id].for_each_match(work, |work, other| ranks.schedule(work.function, other));
    }
}

/// Replaces each computation with the value of its term at the top of its block.
pub(super) fn eliminate(work: &mut Work, tables: &mut Tables, redundant: &[(Inst, AtTop)]) {
    redundant.iter().for_each(|&(inst, top)| tables.eliminated.note(inst, Source::Top(top)));
    for &(inst, top) in redundant {
        weaken_sources(work, tables, top, work.function.insts[inst].flags);
    }
    let values: List<Value> =
        redundant.iter().map(|&(_, top)| value_at(work, tables, top)).collect();
    trivial::remove_trivial_phis(work, &mut tables.uses);
    for (&(inst, top), value) in redundant.iter().zip(values) {
        let value = work.function.resolve(value);
        let is_phi = matches!(work.function.definition(value), Definition::Phi(..));
        if is_phi && candidates::has_cost(work, inst, Cost::Free) {
            trivial::rematerialize(work, tables, inst, value);
        } else {
            let causes = work.log.keeps_remarks.then(|| causes(&tables.redundancy, top, inst));
            work.replace_computation(inst, value, Change::Eliminated, causes.unwrap_or_default());
            trivial::note_replaced(work, tables, inst);
        }
    }
}

/// Drops from each source of `top` the flags that `flags` lacks.
fn weaken_sources(work: &mut Work, tables: &mut Tables, top: AtTop, flags: Flags) {
    let Tables { redundancy, eliminated, .. } = tables;
    let mut stack = List::from_elem((Source::Top(top), flags), 1);
    while let Some((source, flags)) = stack.pop() {
        match source {
            Source::Computation(inst) => {
                work.weaken(inst, flags);
                stack.extend(eliminated.stand_ins.get(&inst).map(|&source| (source, flags)));
            }
            Source::Top(top) => {
                let old = redundancy[top].flags.filter(|&old| old != flags);
                let new = old.map_or(flags, |old| work.dialect.merge(old, flags));
                if redundancy[top].flags.replace(new) != Some(new) {
                    stack.extend(redundancy[top].inputs.iter().filter_map(|input| {
                        let flags = if input.is_rewritten { Flags::NONE } else { new };
                        Some((redundancy.source(input.end()?)?, flags))
                    }));
                }
            }
        }
    }
}

/// The value of the term at `top`. Adds the φs and inserts the computations that it needs.
fn value_at(work: &mut Work, tables: &mut Tables, top: AtTop) -> Value {
    let mut phis = List::new();
    let value = name(work, tables, top, &mut phis);
    // First in, first out, so that each edge gets its inputs in the order of its target's φs.
    let mut next = 0;
    while let Some(&phi) = phis.get(next) {
        next += 1;
        for input in tables.redundancy[phi].inputs.clone() {
            let value = match input.incoming {
                Incoming::Folded(value) => value,
                Incoming::Invariant => name(work, tables, phi, &mut phis),
                Incoming::End(end) => match supply(work, tables, end, phi, input.is_rewritten) {
                    Source::Computation(inst) => work.function.results(inst)[0],
                    Source::Top(above) => name(work, tables, above, &mut phis),
                },
            };
            if let Some(edge) = input.edge {
                work.function.edges[edge].args.push(value);
            }
        }
        let (function, block) = (&*work.function, tables.redundancy[phi].block);
        let position = function.edge_args(function.inedges(block)[0]).len() - 1;
        tables.uses.note_new_phi(function, block, position);
    }
    value
}

/// The name of the value at `top`. Where the inputs differ that is a new φ, with no inputs yet,
/// which is added to `phis`.
fn name(work: &mut Work, tables: &mut Tables, mut top: AtTop, phis: &mut List<AtTop>) -> Value {
    let mut passed = List::new();
    let value = loop {
        let data = &tables.redundancy[top];
        if let Some(value) = data.value {
            break value;
        }
        passed.push(top);
        let mut inputs = data.inputs.iter().filter(|it| it.incoming != Incoming::Invariant);
        let only = inputs.next().filter(|first| inputs.all(|it| it.incoming == first.incoming));
        match only.map(|input| (input.incoming, input.is_rewritten)) {
            Some((Incoming::Folded(value), _)) => break value,
            Some((Incoming::End(end), is_rewritten)) => {
                match supply(work, tables, end, top, is_rewritten) {
                    Source::Computation(inst) => break work.function.results(inst)[0],
                    Source::Top(above) => top = above,
                }
            }
            _ => {
                let phi = work.function.value_like(work.function.results(data.computation)[0]);
                work.function.add_phi(data.block, phi);
                phis.push(top);
                break phi;
            }
        }
    };
    passed.into_iter().for_each(|top| tables.redundancy[top].value = Some(value));
    value
}

/// What has the value at `end`, an input of `top`. If nothing has, a computation is inserted.
fn supply(
    work: &mut Work,
    tables: &mut Tables,
    end: AtEnd,
    top: AtTop,
    is_rewritten: bool,
) -> Source {
    let data = &tables.redundancy[top];
    let flags = data.flags.filter(|_| !is_rewritten).unwrap_or(Flags::NONE);
    let (known, served) = (tables.redundancy.source(end), data.computation);
    let source = known.unwrap_or_else(|| {
        Source::Computation(insert(work, tables, end, served, flags, Change::Inserted))
    });
    if let Source::Computation(inst) = source {
        work.weaken(inst, flags);
    }
    source
}

/// Computes the term of `end` last in its block, so that the computation `served` can go.
pub(super) fn insert(
    work: &mut Work,
    tables: &mut Tables,
    end: AtEnd,
    served: Inst,
    flags: Flags,
    change: Change,
) -> Inst {
    let Tables { local, redundancy, .. } = tables;
    let (block, term) = (redundancy[end].block, redundancy[end].term);
    let inst = work.append(
        block,
        local[term.expression].expression.resolved(work.function),
        flags,
        served,
    );
    let from = work.graph.order()[local.point(served).position as usize];
    work.log.note(change, inst, from, Some(block), [served]);
    let index = work.function.insts(block).len() as u32 - 1;
    let point = Point { position: work.graph.position(block), index };
    local.enter_inserted(inst, point, term, served, change == Change::Speculated);
    redundancy[end].answer = Answer::Yes(Source::Computation(inst));
    tables.eliminated.inserted.push(term.expression);
    tables.uses.note_operands(work.function, inst);
    trivial::update_barriers(work, tables, inst);
    inst
}

/// The computations other than `inst` that give `top` its value.
fn causes(graph: &RedundancyGraph, top: AtTop, inst: Inst) -> Vec<Inst> {
    let (mut found, mut stack, mut seen) = (Vec::new(), vec![top], Set::from_iter([top]));
    while let Some(top) = stack.pop().filter(|_| seen.len() < CAUSES_SEARCHED) {
        for end in graph[top].inputs.iter().filter_map(|input| input.end()) {
            match graph.source(end) {
                Some(Source::Computation(other)) if other != inst => found.push(other),
                Some(Source::Top(above)) if seen.insert(above) => stack.push(above),
                _ => {}
            }
        }
    }
    found.sort_unstable();
    found.dedup();
    found
}
