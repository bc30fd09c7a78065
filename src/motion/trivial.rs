//! Removal of trivial assignments and local redundancies during phase 2 (§4.5).
//!
//! When one value replaces another, its users get new right-hand sides. They may then fold or
//! equal other computations, so each gets another round. φs may become trivial or equal.

use super::Tables;
use super::redundancy::Source;
use super::uses::{User, Uses};
use crate::ir::{Definition, Flags, Inst, Value};
use crate::ssa::{Expression, Reduced};
use crate::work::Work;
use std::cmp::Reverse;

/// Notes that the result of `inst` was replaced.
pub(super) fn note_replaced(work: &Work, tables: &mut Tables, inst: Inst) {
    tables.local.remove(inst);
    update_barriers(work, tables, inst);
    tables.uses.replaced.push(work.function.results(inst)[0]);
}

/// Keeps the redundant computation `inst`, which is cheaper than the equal `phi`. In the tables
/// alone, the φ takes its place. Later rounds then weaken the φ's sources and not `inst`, so it
/// loses its flags now.
pub(super) fn rematerialize(work: &mut Work, tables: &mut Tables, inst: Inst, phi: Value) {
    work.weaken(inst, Flags::NONE);
    let result = work.function.results(inst)[0];
    tables.local.remove(inst);
    tables.local.set_leader(result, phi);
    tables.uses.replaced.push(result);
}

/// Updates the barriers after `inst` was added, removed or rewritten. If it is a barrier no more,
/// the computation that it held back gets another round.
pub(super) fn update_barriers(work: &Work, tables: &mut Tables, inst: Inst) {
    let Tables { barriers, local, ranks, .. } = tables;
    let function = &*work.function;
    barriers.update(function, inst, local.point(inst), |freed| ranks.schedule(function, freed));
}

/// Removes `inst` if an earlier computation in its block, or the last write to what it reads, has
/// its value. Tells whether it is still entered as it was.
pub(super) fn survives_locally(work: &mut Work, tables: &mut Tables, inst: Inst) -> bool {
    let Some((id, _)) = tables.local.entry(work.function, inst) else { return false };
    let term = tables.local.term_of(work, inst, id);
    if let Some(earlier) = tables.local.find(work, term, tables.local.point(inst)) {
        tables.eliminated.note(inst, Source::Computation(earlier));
        work.eliminate(inst, earlier);
        note_replaced(work, tables, inst);
        return false;
    }
    let Some(write) = tables.local.last_write(work, inst) else { return true };
    let read = Expression::of(work.function, inst, |arg| work.function.resolve(arg));
    let Some(reduced) = read.forward(work, write, work.function.insts[inst].flags) else {
        return true;
    };
    enter_again(work, tables, inst, Some(reduced), Some(write));
    false
}

/// Updates the users of each replaced value, until the worklists are empty.
pub(super) fn remove_trivial_assignments(work: &mut Work, tables: &mut Tables) {
    while let Some(old) = tables.uses.replaced.pop() {
        if tables.uses.is_written(old) {
            tables.uses.note_written(&[work.function.resolve(old)]);
        }
        let mut users = tables.uses.users.take(old);
        while let Some(user) = tables.uses.users.next(&mut users) {
            match user {
                User::Phi(phi) => tables.uses.changed_phis.push(phi),
                User::Computation(inst) if tables.local.holds(inst) => {
                    update_operands(work, tables, inst);
                }
                User::Computation(_) => continue,
                // Its next round enters it in the lists again.
                User::Renaming(inst) => {
                    tables.ranks.schedule(work.function, inst);
                    continue;
                }
            }
            tables.uses.add(work.function, tables.local.leader(work.function, old), user);
        }
        if tables.uses.replaced.is_empty() {
            remove_trivial_phis(work, &mut tables.uses);
        }
    }
}

fn update_operands(work: &mut Work, tables: &mut Tables, inst: Inst) {
    work.ledger.resolve_operands(work.function, inst);
    let expression = Expression::of(work.function, inst, |arg| arg);
    let reduced = expression.simplify(work, work.function.insts[inst].flags);
    enter_again(work, tables, inst, reduced, None);
}

/// Makes `inst` what it was `reduced` to, if anything. Unless that is a value, enters it under its
/// new right-hand side and gives it another round.
fn enter_again(
    work: &mut Work,
    tables: &mut Tables,
    inst: Inst,
    reduced: Option<Reduced>,
    because: Option<Inst>,
) {
    if let Some(reduced) = reduced {
        if !work.apply(inst, reduced, because) {
            return note_replaced(work, tables, inst);
        }
        tables.uses.note_operands(work.function, inst);
        update_barriers(work, tables, inst);
    }
    tables.local.remove(inst);
    tables.local.enter(work, inst);
    tables.ranks.schedule(work.function, inst);
}

/// Replaces each changed φ that has only one input, or the same inputs as another.
pub(super) fn remove_trivial_phis(work: &mut Work, uses: &mut Uses) {
    // In topsort order a φ's inputs are replaced before it, so no long chain of replacements forms.
    let position = |phi| work.function.defining_block(phi).map(|block| work.graph.position(block));
    uses.changed_phis.sort_unstable_by_key(|&phi| (position(phi), Reverse(phi)));
    uses.changed_phis.dedup();
    for phi in uses.changed_phis.drain(..) {
        let Some(equal) = equal_value(work, phi) else { continue };
        let home = |value| work.function.defining_block(value);
        let is_peer = |&block: &_| matches!(work.function.definition(equal), Definition::Phi(other, _) if other == block);
        // Of two equal φs the older stays, so that the input's never depends on a new one.
        let (old, new) = match home(phi) {
            Some(block) if is_peer(&block) => (phi.max(equal), phi.min(equal)),
            block => {
                block.into_iter().for_each(|block| work.ledger.note_phi(phi, block));
                (phi, equal)
            }
        };
        work.function.replace(old, new);
        uses.replaced.push(old);
    }
}

/// The only input of `phi`, or another φ of its block with the same inputs.
fn equal_value(work: &mut Work, phi: Value) -> Option<Value> {
    let function = &*work.function;
    let Definition::Phi(block, own) = function.values[phi].definition else { return None };
    if function.resolve(phi) != phi || !work.budget.spend(1 + function.phis(block).len() / 4) {
        return None;
    }
    // A φ's own name, coming round a loop, reads as `None`.
    let inputs = |position: usize| {
        let input = move |&edge| function.resolve(function.edge_args(edge)[position]);
        let itself = function.phis(block)[position];
        function.inedges(block).iter().map(input).map(move |it| (it != itself).then_some(it))
    };
    let mut others = inputs(own as usize).flatten();
    let first = others.next()?;
    if others.all(|input| input == first) {
        return Some(first);
    }
    let is_equal = |&(position, &other): &(usize, &Value)| {
        other != phi
            && function.resolve(other) == other
            && inputs(position).eq(inputs(own as usize))
    };
    function.phis(block).iter().enumerate().find(is_equal).map(|(_, &other)| other)
}
