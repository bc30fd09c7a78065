//! Dhamdhere's E-path_PRE. The numbers are those of the equations in his figure 3.

use super::solver::{Meet, Solution, Solver, System};
use super::{Algebra, Local, Placement, flows};
use crate::classic::kildall::Direction::Forward;

pub(super) fn place(solver: &mut Solver<'_>, local: &Local) -> Option<Placement> {
    let function = solver.function;
    let available = flows::availability(solver, local)?; // 1, 2
    let anticipated = flows::anticipability(solver, local)?; // 3, 4
    let suffix = suffixes(solver, local, &available, &anticipated)?; // 5, 6
    let delete = flows::deletions(solver, local, &available, &suffix.entry); // 7

    let lacking =
        solver.table(|i| solver.all().and_not(&available.exit[i]).and_not(&suffix.exit[i]));
    let at_exit = solver.table(|i| {
        solver.on_all_outedges(i, |edge| &suffix.entry[function.target(edge)]).and(&lacking[i]) // 8
    });
    let on_edge =
        solver.edge_table(|_, i, j| lacking[i].clone().and_not(&at_exit[i]).and(&suffix.entry[j])); // 9

    let above = flows::save_above(solver, local, &available, &suffix.entry, &delete)?; // 10, 11
    let save = flows::saves(solver, local, &above, &delete); // 12
    Some(Placement { at_exit, on_edge, delete, save })
}

/// Eps_in and Eps_out: where an expression is anticipated, and available on some paths only.
pub(super) fn suffixes(
    solver: &mut Solver<'_>,
    local: &Local,
    available: &Solution,
    anticipated: &Solution,
) -> Option<Solution> {
    let function = solver.function;
    let wanted = solver.table(|i| anticipated.entry[i].clone().and_not(&available.entry[i]));
    solver.solve(System {
        on_edge: Some(&|edge| &available.exit[function.source(edge)]),
        near_bound: Some(&wanted),
        ..System::new("e-path-suffix", Forward, Meet::Sum, &local.antloc)
    })
}
