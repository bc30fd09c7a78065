//! Reads that are renamed together with the computations of their addresses.
//!
//! ```text
//!   loop:  i = φ(0, j)                    loop:  i = φ(0, j)
//!          x = load a[i]                         x = φ(load a[0], y)
//!          y = load a[i + 1]       ->            y = load a[i + 1]
//!          j = i + 1                             j = i + 1
//! ```
//!
//! The rounds rename one computation at a time, and equal terms must have the same operands. Here a
//! whole address is renamed on the backedge, and the dialect says whether an access of the previous
//! trip had that address. A `select` in an address is treated as a φ: if both of its renamings were
//! read, the read is a `select` of those values.

use super::List;
use crate::ir::{Block, Definition, Edge, Effects, Flags, Function, Inst, Op, Side, Value};
use crate::memory::State;
use crate::report::Change;
use crate::ssa::{Expression, Reduced};
use crate::work::Work;

/// How many computations deep an address is renamed.
const DEPTH: u32 = 4;
/// How many accesses are tried as the source of one read.
const MOST_SOURCES: usize = 24;
/// How many instructions before a read are searched for those.
const BEHIND: usize = 64;

/// Pairs of a value and what is put in its place.
type Renaming = List<(Value, Value)>;

/// A value, and the access that has it.
type Access = (Value, Inst);

type UseCounts = Side<Value, u32>;

enum Found {
    One(Access),
    /// A `select` with this operator and condition chooses between two.
    Choice(Op, Value, [Access; 2]),
}

impl Found {
    fn sources(&self) -> &[Access] {
        match self {
            Self::One(source) => std::slice::from_ref(source),
            Self::Choice(_, _, sources) => sources,
        }
    }
}

/// Carries reads round the innermost loops. Needs landing pads and split edges, and leaves dead code.
///
/// Tells whether some address depends on another read in its loop, which motion may yet hoist.
pub(crate) fn carry_indexed_reads(work: &mut Work) -> bool {
    let (mut waits_for_motion, mut uses) = (false, None);
    for position in 0..if work.graph.has_loops() { work.graph.order().len() } else { 0 } {
        let block = work.graph.order()[position];
        if work.graph.is_header(block) {
            carry_round_loop(work, block, &mut uses, &mut waits_for_motion);
        }
    }
    waits_for_motion
}

fn is_plain_read(work: &Work, inst: Inst) -> bool {
    let data = &work.function.insts[inst];
    data.is_computation()
        && data.effects.is_read()
        && !data.effects.is_trap()
        && data.block.is_some()
}

/// Replaces the reads of an innermost loop that the previous trip has made already.
fn carry_round_loop(
    work: &mut Work,
    header: Block,
    uses: &mut Option<UseCounts>,
    waits_for_motion: &mut bool,
) -> Option<()> {
    let (function, graph) = (&*work.function, &*work.graph);
    let &[a, b] = function.inedges(header) else { return None };
    let (entrance, backedge) = if graph.is_backedge(function, a) { (b, a) } else { (a, b) };
    let (pad, latch) = (function.source(entrance), function.source(backedge));
    let is_own =
        |&block: &Block| graph.loop_of(block) == Some(header) && !graph.is_irreducible(block);
    let is_simple = function.ends_in_jump(pad) && function.ends_in_jump(latch);
    (is_simple && graph.body(header).iter().all(is_own)).then_some(())?;
    let (reads, sources) = accesses_of_trip(work, header, latch);
    let (at_top, at_latch) = (work.memory.on_entry(header), work.memory.on_exit(latch));
    let mut carried = List::new();
    for inst in reads {
        let mut phis = List::new();
        let is_pure = collect_phis(work, inst, header, DEPTH, &mut phis);
        *waits_for_motion |= !is_pure && !phis.is_empty();
        if is_pure && !phis.is_empty() {
            let mut renaming = phi_inputs(work, backedge);
            renaming.retain(|pair| phis.contains(&pair.0));
            let site = Site { inst, block: header, state: at_latch, sources: &sources };
            let found = site.find_renamed(work, &renaming, at_top);
            let found = found
                .filter(|_| work.options.speculation || adds_no_work(work, inst, entrance, uses));
            carried.extend(found.map(|found| (inst, found)));
        }
    }
    // A source may itself be replaced, so repeat until the flags reach the end of each chain.
    for _ in 0..carried.len() {
        carried.iter().for_each(|(inst, found)| weaken_sources(work, *inst, found));
    }
    for (inst, found) in carried {
        let len = work.function.insts(pad).len();
        let first = insert_renamed(work, inst, entrance);
        for &new in &work.function.insts(pad)[len..] {
            work.log.note(Change::Inserted, new, header, Some(pad), [inst]);
        }
        let next = value_of(work, inst, &found, latch);
        let phi = work.function.value_like(work.function.results(inst)[0]);
        work.function.add_phi(header, phi);
        work.function.edges[entrance].args.push(first);
        work.function.edges[backedge].args.push(next);
        let causes = found.sources().iter().map(|it| it.1).filter(|&it| it != inst);
        work.replace_computation(inst, phi, Change::Eliminated, causes);
    }
    Some(())
}

/// The reads that are anticipable at `header`, and the reads that every trip makes.
fn accesses_of_trip(work: &Work, header: Block, latch: Block) -> (List<Inst>, List<Inst>) {
    let (function, graph) = (&*work.function, &*work.graph);
    let barriers = Effects::PURE.may_be_undefined().barriers();
    let (mut anticipable, mut on_every_trip, mut is_open) = (List::new(), List::new(), true);
    for &block in graph.body(header) {
        for inst in function.all_insts(block) {
            if is_plain_read(work, inst)
                && graph.dominates(block, latch)
                && on_every_trip.len() < MOST_SOURCES
            {
                on_every_trip.push(inst);
                anticipable.extend(is_open.then_some(inst));
            }
            is_open &= !function.insts[inst].effects.intersects(barriers);
        }
        is_open &= function.successors(block).all(|target| graph.loop_contains(header, target));
    }
    (anticipable, on_every_trip)
}

fn phi_inputs(work: &Work, edge: Edge) -> Renaming {
    let function = &*work.function;
    let inputs = function.edge_args(edge).iter().map(|&input| function.resolve(input));
    function.phis(function.target(edge)).iter().copied().zip(inputs).collect()
}

/// Replaces each read whose address selects between two that were read. Leaves dead code.
pub(crate) fn replace_selected_reads(work: &mut Work) {
    for position in 0..work.graph.order().len() {
        let block = work.graph.order()[position];
        let (len, mut selects) = (work.function.insts(block).len(), List::new());
        for index in 0..len {
            let inst = work.function.insts(block)[index];
            if is_plain_read(work, inst) && replace_selected_read(work, block, index).is_some() {
                selects.push(index);
            }
        }
        // Each `select` was put last. It goes just ahead of its read, which may yet be put back.
        if !selects.is_empty() {
            let insts = &mut work.function.blocks[block].insts;
            let mut places: Vec<_> = insts.iter().copied().zip((0..len).chain(selects)).collect();
            places.reverse();
            places.sort_by_key(|place| place.1);
            *insts = places.into_iter().map(|place| place.0).collect();
        }
    }
}

/// Replaces the read at `index` in `block` with a `select`, which it puts last in that block.
fn replace_selected_read(work: &mut Work, block: Block, index: usize) -> Option<()> {
    let (function, graph, inst) =
        (&*work.function, &*work.graph, work.function.insts(block)[index]);
    let select = find_select(work, inst, DEPTH)?;
    let above = std::iter::successors(graph.idom(block), |&it| graph.idom(it));
    let earlier = above.flat_map(|it| function.all_insts(it).rev());
    let before = function.insts(block)[..index].iter().copied().rev().chain(earlier);
    let sources: List<_> = before.take(BEHIND).filter(|&it| is_plain_read(work, it)).collect();
    let site = Site { inst, block, state: work.memory.before(inst), sources: &sources };
    let found = site.find_choice(work, select, &[(select, select)])?;
    weaken_sources(work, inst, &found);
    let value = value_of(work, inst, &found, block);
    let causes = found.sources().iter().map(|source| source.1);
    work.replace_computation(inst, value, Change::Eliminated, causes);
    Some(())
}

/// A pure computation with three operands that `inst` is computed from, as a `select` would be.
fn find_select(work: &Work, inst: Inst, depth: u32) -> Option<Value> {
    work.function.operation(inst).args.iter().find_map(|&arg| {
        let operand = pure_computation(work, arg).filter(|_| depth > 0)?;
        let is_select = work.function.operation(operand).args.len() == 3;
        if is_select {
            Some(work.function.resolve(arg))
        } else {
            find_select(work, operand, depth - 1)
        }
    })
}

fn pure_computation(work: &Work, value: Value) -> Option<Inst> {
    let Definition::Result(inst) = work.function.definition(value) else { return None };
    let data = &work.function.insts[inst];
    (data.is_computation() && data.effects == Effects::PURE).then_some(inst)
}

/// Where the value of the read `inst` is looked for.
struct Site<'a> {
    inst: Inst,
    /// Where renamed computations count as standing.
    block: Block,
    state: State,
    /// The reads that dominate the point.
    sources: &'a [Inst],
}

impl Site<'_> {
    /// What has the value on a backedge, if the read could move up to the state `at_top`.
    fn find_renamed(
        &self,
        work: &mut Work,
        renaming: &[(Value, Value)],
        at_top: State,
    ) -> Option<Found> {
        // The address is a function of the φs, so it holds from the top of the loop.
        let own = Expression::of(work.function, self.inst, |arg| work.function.resolve(arg));
        let mut read = work.read(own.with(work.function.insts[self.inst].flags));
        read.assume_invariant();
        let before = work.memory.before(self.inst);
        (work.walk().nearest(&read, before, at_top) == at_top).then_some(())?;
        let one = self.find_one(work, renaming).map(Found::One);
        one.or_else(|| self.find_choice(work, renaming[0].1, renaming))
    }

    /// Looks for the value with each arm of `select` in its place in `renaming`.
    fn find_choice(
        &self,
        work: &mut Work,
        select: Value,
        renaming: &[(Value, Value)],
    ) -> Option<Found> {
        let operation = work.function.operation(pure_computation(work, select)?);
        let &[condition, a, b] = operation.args else { return None };
        let ty = work.function.type_of(work.function.results(self.inst)[0]);
        let op = work.dialect.select(operation.op, ty)?;
        let [a, b] = [a, b].map(|arm| {
            let arm = work.function.resolve(arm);
            let choose = |&(old, new): &_| (old, if new == select { arm } else { new });
            self.find_one(work, &renaming.iter().map(choose).collect::<Renaming>())
        });
        Some(Found::Choice(op, condition, [a?, b?]))
    }

    /// The access that has the value after `renaming`.
    fn find_one(&self, work: &mut Work, renaming: &[(Value, Value)]) -> Option<Access> {
        work.budget.spend(self.sources.len()).then_some(())?;
        let (len, flags) =
            (work.function.insts(self.block).len(), work.function.insts[self.inst].flags);
        let renamed = rename(work, self.inst, renaming, self.block, DEPTH, None);
        let read = work.read(renamed.with(flags));
        let state = work.walk().nearest(&read, self.state, State::default());
        let as_value = |reduced, from| match reduced? {
            Reduced::Value(value) => Some((value, from)),
            Reduced::Expression(..) => None,
        };
        let stored = work
            .memory
            .source(state)
            .1
            .and_then(|it| as_value(renamed.forward(work, it, flags), it));
        let found = stored.or_else(|| {
            self.sources.iter().find_map(|&source| {
                (work.memory.before(source) >= state).then_some(())?;
                as_value(renamed.forward_read(work, source, flags), source)
            })
        });
        truncate(work.function, self.block, len);
        found
    }
}

/// Adds the φs of `header` that `inst` is computed from. Tells whether all else that it takes from
/// the loop is pure, and at most `depth` deep.
fn collect_phis(
    work: &Work,
    inst: Inst,
    header: Block,
    depth: u32,
    phis: &mut List<Value>,
) -> bool {
    work.function.operation(inst).args.iter().fold(true, |is_pure, &arg| {
        let arg = work.function.resolve(arg);
        is_pure
            & match (work.function.definition(arg), work.function.defining_block(arg)) {
                (Definition::Undefined, _) => false,
                (Definition::Phi(block, _), _) if block == header => {
                    phis.push(arg);
                    true
                }
                (_, Some(block)) if work.graph.loop_contains(header, block) => {
                    pure_computation(work, arg).is_some_and(|it| {
                        depth > 0 && collect_phis(work, it, header, depth - 1, phis)
                    })
                }
                _ => true,
            }
    })
}

/// The expression of `inst` after `renaming`. Its operands that change are computed at the end of
/// `block`, and so are those that stand in the loop at `inside`.
fn rename(
    work: &mut Work,
    inst: Inst,
    renaming: &[(Value, Value)],
    block: Block,
    depth: u32,
    inside: Option<Block>,
) -> Expression {
    let mut expression = Expression::of(work.function, inst, |arg| work.function.resolve(arg));
    for arg in &mut expression.args {
        if let Some(&(_, new)) = renaming.iter().find(|pair| pair.0 == *arg) {
            *arg = new;
        } else if let Some(operand) = pure_computation(work, *arg).filter(|_| depth > 0) {
            let renamed = rename(work, operand, renaming, block, depth - 1, inside);
            let (home, flags) =
                (work.function.block_of(operand), work.function.insts[operand].flags);
            let is_inside = inside.zip(home).is_some_and(|it| work.graph.loop_contains(it.0, it.1));
            if is_inside
                || renamed != Expression::of(work.function, operand, |it| work.function.resolve(it))
            {
                *arg = match inside.and_then(|_| renamed.simplify(work, flags)) {
                    Some(Reduced::Value(value)) => value,
                    Some(Reduced::Expression(simple, flags)) => {
                        compute(work, block, simple, flags, operand)
                    }
                    None => compute(work, block, renamed, flags, operand),
                };
            }
        }
    }
    expression
}

fn compute(
    work: &mut Work,
    block: Block,
    expression: Expression,
    flags: Flags,
    model: Inst,
) -> Value {
    let inst = work.append(block, expression, flags, model);
    work.function.results(inst)[0]
}

/// Inserts the first trip's `inst` ahead of `entrance`.
fn insert_renamed(work: &mut Work, inst: Inst, entrance: Edge) -> Value {
    let (pad, header) = (work.function.source(entrance), work.function.target(entrance));
    let renamed = rename(work, inst, &phi_inputs(work, entrance), pad, DEPTH, Some(header));
    compute(work, pad, renamed, work.function.insts[inst].flags, inst)
}

/// Whether the first trip's `inst` takes no more computations than go from the loop with `inst`. A
/// run of one trip then does no more work.
fn adds_no_work(work: &mut Work, inst: Inst, entrance: Edge, uses: &mut Option<UseCounts>) -> bool {
    let (pad, header) = (work.function.source(entrance), work.function.target(entrance));
    let uses = uses.get_or_insert_with(|| count_uses(work.function));
    let (removed, len) = (count_removed(work, inst, header, uses), work.function.insts(pad).len());
    insert_renamed(work, inst, entrance);
    truncate(work.function, pad, len) <= removed
}

fn count_uses(function: &Function) -> UseCounts {
    let mut uses = UseCounts::sized(function.values.len());
    for &block in &function.layout {
        function.each_use(block, |value| uses[function.resolve(value)] += 1);
    }
    uses
}

/// Counts `inst`, and the computations of the loop at `header` that only it needs.
fn count_removed(work: &Work, inst: Inst, header: Block, uses: &UseCounts) -> usize {
    let args = work.function.operation(inst).args.iter().map(|&arg| work.function.resolve(arg));
    let own = args.filter(|&arg| uses[arg] == 1).filter_map(|arg| pure_computation(work, arg));
    let is_inside = |&it: &Inst| {
        work.function.block_of(it).is_some_and(|it| work.graph.loop_contains(header, it))
    };
    1 + own.filter(is_inside).map(|it| count_removed(work, it, header, uses)).sum::<usize>()
}

/// Removes the instructions of `block` past the first `len`, and tells how many there were.
fn truncate(function: &mut Function, block: Block, len: usize) -> usize {
    let removed = function.blocks[block].insts.drain(len..);
    let count = removed.len();
    removed.for_each(|inst| function.insts[inst].block = None);
    count
}

/// The value that was `found` for `inst`. A `select` is put last in `block`.
fn value_of(work: &mut Work, inst: Inst, found: &Found, block: Block) -> Value {
    match *found {
        Found::One((value, _)) => value,
        Found::Choice(op, condition, [(a, _), (b, _)]) => {
            let (ty, args) = (work.function.type_of(a), smallvec::smallvec![condition, a, b]);
            let select = work.append(block, Expression { op, ty, args }, Flags::NONE, inst);
            work.log.note(Change::Inserted, select, block, Some(block), [inst]);
            work.function.results(select)[0]
        }
    }
}

fn weaken_sources(work: &mut Work, inst: Inst, found: &Found) {
    for &(_, source) in found.sources() {
        if work.function.insts[source].is_computation() {
            work.weaken(source, work.function.insts[inst].flags);
        }
    }
}
