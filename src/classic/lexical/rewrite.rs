//! Carries out a placement: the three actions of Dhamdhere's §2.2.

use super::local::{Occurrence, has_open_exit};
use super::{Algebra, Bits, Expressions, Placement};
use crate::Change;
use crate::classic::edits::Edits;
use crate::ir::{Block, Dialect, Flags, Function, Inst, InstData, Value, Values};
use crate::report::Log;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Role {
    Untouched,
    Saved,
    Replaced,
}

/// The variable that carries one expression's value.
#[derive(Clone)]
struct Temporary {
    variable: Value,
    /// What all the computations that fill it or use it promise.
    flags: Flags,
    /// The first computation that it replaces across blocks, and where that stood.
    served: Option<(Inst, Block)>,
    /// The computations that fill it.
    sources: Vec<Inst>,
}

/// The most computations that a remark names, which keeps remarks linear in size.
const NAMED_SOURCES: usize = 16;

pub(super) fn apply(
    function: &mut Function,
    dialect: &mut dyn Dialect,
    log: &mut Log,
    expressions: &Expressions,
    occurrences: &[Occurrence],
    placement: &Placement,
) {
    let roles = roles(occurrences, placement);
    let touched = || occurrences.iter().zip(&roles).filter(|(_, role)| **role != Role::Untouched);
    let mut temporaries = vec![None; expressions.len()];
    for (occurrence, &role) in touched() {
        enlist(function, dialect, &mut temporaries[occurrence.bit], occurrence, role);
    }
    insert_all(function, log, placement, &mut temporaries);

    let mut edits = Edits::default();
    for (&Occurrence { inst, block, bit, repeats, .. }, &role) in touched() {
        let temporary = temporaries[bit].as_ref().expect("it was enlisted above");
        if role == Role::Saved {
            function.insts[inst].flags = temporary.flags;
            edits.save(inst, temporary.variable);
            continue;
        }
        edits.replace(inst, temporary.variable);
        let because = match repeats {
            Some(earlier) => std::slice::from_ref(&occurrences[earlier].inst),
            None => &temporary.sources,
        };
        let because = because.iter().copied().take(NAMED_SOURCES);
        log.note(Change::Eliminated, inst, block, None, because);
    }
    edits.apply(function);
}

fn roles(occurrences: &[Occurrence], placement: &Placement) -> Vec<Role> {
    let mut roles = Vec::with_capacity(occurrences.len());
    for occurrence @ &Occurrence { block, bit, .. } in occurrences {
        let role = if let Some(earlier) = occurrence.repeats {
            if roles[earlier] == Role::Untouched {
                roles[earlier] = Role::Saved;
            }
            Role::Replaced
        } else if occurrence.is_upward_exposed && placement.delete[block][bit] {
            Role::Replaced
        } else if occurrence.is_downward_exposed && placement.save[block][bit] {
            Role::Saved
        } else {
            Role::Untouched
        };
        roles.push(role);
    }
    roles
}

fn enlist(
    function: &mut Function,
    dialect: &mut dyn Dialect,
    temporary: &mut Option<Temporary>,
    occurrence: &Occurrence,
    role: Role,
) {
    let (inst, flags) = (occurrence.inst, function.insts[occurrence.inst].flags);
    let temporary = temporary.get_or_insert_with(|| {
        let variable = function.value_like(function.results(inst)[0]);
        Temporary { variable, flags, served: None, sources: Vec::new() }
    });
    if temporary.flags != flags {
        temporary.flags = dialect.merge(temporary.flags, flags);
    }
    if role == Role::Saved {
        temporary.sources.push(inst);
    } else if occurrence.repeats.is_none() {
        temporary.served.get_or_insert((inst, occurrence.block));
    }
}

fn insert_all(
    function: &mut Function,
    log: &mut Log,
    placement: &Placement,
    temporaries: &mut [Option<Temporary>],
) {
    for block in function.blocks().to_vec() {
        let (mut at_exit, mut on_every_edge) = (placement.at_exit[block].clone(), Bits::new());
        if !has_open_exit(function, block) {
            std::mem::swap(&mut at_exit, &mut on_every_edge);
        }
        insert(function, log, temporaries, &at_exit, |_| block);
        for edge in function.outedges(block).to_vec() {
            let bits = placement.on_edge[edge].clone().or(&on_every_edge);
            insert(function, log, temporaries, &bits, |function| function.split_edge(edge));
        }
    }
}

/// Computes the temporaries of `bits` at the end of a block, which is asked for only if needed.
fn insert(
    function: &mut Function,
    log: &mut Log,
    temporaries: &mut [Option<Temporary>],
    bits: &Bits,
    block: impl Fn(&mut Function) -> Block,
) {
    let mut home = None;
    for bit in bits.ones() {
        // Ahead of a loop with no exit everything counts as anticipated, and may serve nothing.
        let Some(temporary) = &mut temporaries[bit] else { continue };
        let Some((served, from)) = temporary.served else { continue };
        let home = *home.get_or_insert_with(|| block(function));
        let inst = function.insert(InstData {
            flags: temporary.flags,
            results: Values::from_slice(&[temporary.variable]),
            block: Some(home),
            ..function.insts[served].clone()
        });
        temporary.sources.push(inst);
        log.note(Change::Inserted, inst, from, Some(home), [served]);
    }
}
