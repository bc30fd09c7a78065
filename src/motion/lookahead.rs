//! Looks ahead of motion for terms that *meet*: φ renaming makes them equal on an edge into a join.
//!
//! ```text
//!   join:  v = φ(a, b)
//!          t = c * c
//!          x = v - t         x and y meet on the first inedge
//!          y = a - t
//! ```
//!
//! Motion finds a meeting only if both terms reach the join. Two things can keep one away:
//!
//! - An operand is computed below the join, as `t` is. The paper moves `t` up in any case. Late
//!   placement does so only if it is told here that `t` is needed above the join.
//! - The term is not anticipable at the join. It may then move [tentatively](super::tentative).
//!
//! So each computation is first renamed through the φs alone, with no regard to the blocks between.
//! That only directs motion, which still proves each step. Reads and loop headers are left out.

use super::local::LocalTable;
use super::sites::Point;
use super::term::ExpressionId;
use super::uses::User;
use super::{List, Tables, rename};
use crate::ir::{Block, Cost, Definition, Edge, Inst, Side, Value};
use crate::work::Work;

/// A term looks for meetings at joins up to this far back in topsort order.
const FARTHEST_JOIN: u32 = 64;
/// One computation is renamed on at most this many edges.
const MOST_RENAMINGS: usize = 128;
/// At most this many computations move up for the sake of one meeting.
const MOST_OPERANDS: usize = 16;

/// The first member of a set, and whether it has others.
#[derive(Clone, Copy)]
struct Sample<T> {
    first: Option<T>,
    are_several: bool,
}

impl<T> Default for Sample<T> {
    fn default() -> Self {
        Self { first: None, are_several: false }
    }
}

impl<T: Copy + PartialEq> Sample<T> {
    fn add(&mut self, member: T) {
        self.are_several |= *self.first.get_or_insert(member) != member;
    }

    fn has_other_than(self, member: T) -> bool {
        self.are_several || self.first.is_some_and(|first| first != member)
    }
}

/// What is known of one expression.
#[derive(Clone, Copy, Default)]
struct Record {
    /// The expressions that were renamed to it in one step.
    sources: Sample<ExpressionId>,
    /// The computations that were renamed to it in any number of steps.
    computations: Sample<Inst>,
    /// The position of the highest join where an expression was renamed to it.
    renamed_at: Option<u32>,
    /// The position of the highest join where it, or a renaming of it, meets another term.
    meets_at: Option<u32>,
}

#[derive(Default)]
pub(super) struct Meetings {
    records: Side<ExpressionId, Record>,
    /// For a computation, the position of a join that it should move above.
    needed_above: Side<Inst, Option<u32>>,
    /// Whether the function has any meeting. Most have none.
    pub exist: bool,
}

impl Meetings {
    pub fn reset(&mut self) {
        self.records.reset(0);
        self.needed_above.reset(0);
        self.exist = false;
    }

    /// Whether `id` meets another term on its way up from the top of the block at `position`.
    pub fn lie_above(&self, id: ExpressionId, position: u32) -> bool {
        self.records[id].meets_at.is_some_and(|at| (at..=at + FARTHEST_JOIN).contains(&position))
    }

    pub fn needed_above(&self, inst: Inst) -> Option<u32> {
        self.needed_above[inst]
    }
}

/// The last join that has a φ among `args` and is no loop header, if it is near enough to `below`.
#[inline]
pub(super) fn last_join(work: &Work, args: &[Value], below: u32) -> Option<Block> {
    let join = |&arg: &Value| match work.function.values[arg].definition {
        Definition::Phi(block, _) => Some(block),
        _ => None,
    };
    let join = args.iter().filter_map(join).max_by_key(|&join| work.graph.position(join))?;
    let is_near = work.graph.position(join) + FARTHEST_JOIN >= below;
    (is_near && !work.graph.is_header(join)).then_some(join)
}

/// Whether meetings are looked for on behalf of `inst`.
#[inline]
pub(super) fn applies_to(work: &Work, inst: Inst) -> bool {
    let data = &work.function.insts[inst];
    !data.effects.is_read() && work.dialect.cost(data.op) == Cost::Normal
}

/// One step of φ renaming, at the join with this position.
struct Renaming {
    join: u32,
    from: ExpressionId,
    to: ExpressionId,
}

/// Notes where `inst` and its renamings meet other terms.
pub(super) fn find_meetings(work: &mut Work, tables: &mut Tables, inst: Inst) {
    let Some((own, block)) = tables.local.entry(work.function, inst) else { return };
    let position = work.graph.position(block);
    let is_renaming = tables.meetings.records[own].renamed_at.is_some();
    let has_join = || last_join(work, &tables.local[own].expression.args, position).is_some();
    if !applies_to(work, inst) || !is_renaming && !has_join() {
        return;
    }
    let (reached, mut renamings) = rename_ahead(work, tables, inst, own, position);
    // A computation may meet itself by two ways, which gains nothing unless it matches another.
    let matches_another = |&id: &ExpressionId| {
        tables.local[id].sites.len() > usize::from(id == own)
            || tables.meetings.records[id].computations.has_other_than(inst)
    };
    if !reached.iter().any(matches_another) {
        return;
    }
    reached.into_iter().for_each(|id| note_meeting(work, tables, id));
    renamings.sort_unstable_by_key(|renaming| renaming.join);
    let records = &mut tables.meetings.records;
    for Renaming { from, to, .. } in renamings {
        records[from].meets_at = higher(records[from].meets_at, records[to].meets_at);
    }
}

/// The expressions that `inst` can be renamed to, after its `own`, and the steps between them.
fn rename_ahead(
    work: &Work,
    tables: &mut Tables,
    inst: Inst,
    own: ExpressionId,
    position: u32,
) -> (List<ExpressionId>, List<Renaming>) {
    let (mut reached, mut renamings, mut next) = (List::from_elem(own, 1), List::new(), 0);
    while let Some(&from) = reached.get(next) {
        next += 1;
        let join = last_join(work, &tables.local[from].expression.args, position);
        let edges = join.map_or(&[][..], |join| work.function.inedges(join));
        if renamings.len() + edges.len() > MOST_RENAMINGS {
            break;
        }
        for &edge in edges {
            let Some(to) = rename_on(work, tables, inst, from, edge) else { continue };
            let join = work.graph.position(work.function.target(edge));
            let record = &mut tables.meetings.records[to];
            record.sources.add(from);
            record.computations.add(inst);
            record.renamed_at = higher(record.renamed_at, Some(join));
            renamings.push(Renaming { join, from, to });
            if !reached.contains(&to) {
                tables.local[to].note_renamed_from(inst);
                reached.push(to);
            }
        }
    }
    (reached, renamings)
}

/// What `from` is on `edge`. If one of its new operands is replaced, `inst` gets another round.
fn rename_on(
    work: &Work,
    tables: &mut Tables,
    inst: Inst,
    from: ExpressionId,
    edge: Edge,
) -> Option<ExpressionId> {
    let Tables { local, uses, .. } = tables;
    let data = &local[from];
    let renamed = rename::operands_on(work.function, &data.expression, edge)?;
    for &arg in renamed.args.iter().filter(|arg| !data.expression.args.contains(arg)) {
        uses.add(work.function, arg, User::Renaming(inst));
    }
    Some(local.intern(work, rename::with_leaders(work, local, &renamed), data.flags, data.effects))
}

/// Notes a meeting at the highest join where a term is renamed to `id`, if another term below that
/// join is `id` or is renamed to it too. A new meeting gives all their computations another round.
fn note_meeting(work: &mut Work, tables: &mut Tables, id: ExpressionId) {
    let (record, data) = (tables.meetings.records[id], &tables.local[id]);
    let is_new = |&join: &u32| record.meets_at.is_none_or(|known| join < known);
    let Some(join) = record.renamed_at.filter(is_new) else { return };
    let last_site = data.sites.before(Point::end(u32::MAX));
    let is_computed_below = last_site.is_some_and(|(point, _)| point.position >= join);
    if !is_computed_below && !record.sources.are_several
        || data.expression.simplify(work, data.flags).is_some()
    {
        return;
    }
    let Some(operands) = operands_below(work, &tables.local, id, join) else { return };
    // If a term matches only a computation above the join, so do its operands, and they move anyway.
    if !operands.is_empty() && !is_computed_below && !record.computations.are_several {
        return;
    }
    let Tables { local, ranks, meetings, .. } = tables;
    for operand in operands {
        meetings.needed_above[operand] = higher(meetings.needed_above[operand], Some(join));
        if local.entry(work.function, operand).is_none() {
            local.enter(work, operand);
        }
        // The others get their round when their own operands are replaced.
        if defined_below(work, local, work.function.operation(operand).args, join).is_empty() {
            ranks.schedule(work.function, operand);
        }
    }
    local[id].for_each_match(work, |work, inst| ranks.schedule(work.function, inst));
    (meetings.records[id].meets_at, meetings.exist) = (Some(join), true);
}

/// The computations at or below `join` that `id` depends on, if all of them could move.
fn operands_below(
    work: &Work,
    local: &LocalTable,
    id: ExpressionId,
    join: u32,
) -> Option<List<Inst>> {
    let (mut found, mut stack) =
        (List::new(), defined_below(work, local, &local[id].expression.args, join));
    while let Some(inst) = stack.pop() {
        if !local.holds(inst) || !applies_to(work, inst) || found.len() > MOST_OPERANDS {
            return None;
        }
        if !found.contains(&inst) {
            found.push(inst);
            stack.extend(defined_below(work, local, work.function.operation(inst).args, join));
        }
    }
    Some(found)
}

/// The instructions at or below `join` that define any of `args`.
fn defined_below(work: &Work, local: &LocalTable, args: &[Value], join: u32) -> List<Inst> {
    let function = &*work.function;
    let defining = |&arg: &Value| match function.definition(function.resolve(arg)) {
        Definition::Result(inst) if local.point(inst).position >= join => Some(inst),
        _ => None,
    };
    args.iter().filter_map(defining).collect()
}

/// The earlier of two positions.
fn higher(a: Option<u32>, b: Option<u32>) -> Option<u32> {
    a.into_iter().chain(b).min()
}
