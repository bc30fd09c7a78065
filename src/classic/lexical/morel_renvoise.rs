//! Morel and Renvoise (1979), §3.1. It inserts only at the exits of blocks.
//!
//! One departure: placement is not possible at an exit whose terminator has results or effects,
//! since a computation could only stand before those.

use super::local::has_open_exit;
use super::solver::{Meet, Method, Solution, Solver, System};
use super::{Algebra, Local, Placement, flows};
use crate::classic::kildall::Direction::{Backward, Forward};

pub(super) fn place(solver: &mut Solver<'_>, local: &Local) -> Option<Placement> {
    // The paper's "direct iterative method".
    solver.method = Method::RoundRobin;
    let available = flows::availability(solver, local)?;
    let anticipated = flows::anticipability(solver, local)?;
    let partial = partial_availability(solver, local)?;
    let possible = placement_possible(solver, local, &available, &anticipated, &partial)?;

    // INSERT = PPOUT · ¬AVOUT · (¬PPIN + ¬TRANSP)
    let at_exit = solver.table(|i| {
        let passes_through = possible.entry[i].clone().and_not(&local.modified[i]);
        possible.exit[i].clone().and_not(&available.exit[i]).and_not(&passes_through)
    });
    let delete = flows::deletions(solver, local, &available, &possible.entry);
    let above = flows::save_above(solver, local, &available, &possible.entry, &delete)?;
    let save = flows::saves(solver, local, &above, &delete);
    Some(Placement { at_exit, delete, save, ..Placement::default() })
}

/// PAVIN and PAVOUT (§2.1.2).
pub(super) fn partial_availability(solver: &mut Solver<'_>, local: &Local) -> Option<Solution> {
    let system = System::new("partial-availability", Forward, Meet::Sum, &local.modified);
    solver.solve(System { generate: Some(&local.comp), ..system })
}

/// PPIN and PPOUT (§3.1.1).
pub(super) fn placement_possible(
    solver: &mut Solver<'_>,
    local: &Local,
    available: &Solution,
    anticipated: &Solution,
    partial: &Solution,
) -> Option<Solution> {
    let function = solver.function;
    // CONST = ANTIN · (PAVIN + ¬ANTLOC · TRANSP)
    let constant = solver.table(|i| {
        if i == function.entry() {
            return solver.none();
        }
        let empty = solver.all().and_not(&local.antloc[i]).and_not(&local.modified[i]);
        empty.or(&partial.entry[i]).and(&anticipated.entry[i])
    });
    let open =
        solver.table(|i| if has_open_exit(function, i) { solver.all() } else { solver.none() });
    solver.solve(System {
        generate: Some(&local.antloc),
        near_bound: Some(&open),
        far_bound: Some(&constant),
        reverse_term: Some(&available.exit),
        ..System::new("placement-possible", Backward, Meet::Product, &local.stopped)
    })
}
