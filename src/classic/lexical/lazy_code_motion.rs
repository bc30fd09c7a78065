//! Drechsler and Stadel (1993), §3: lazy code motion on basic blocks, with their §5's rule for
//! keeping insertions off edges.

use super::solver::{Meet, Solution, Solver, System};
use super::{Algebra, Local, Placement, flows};
use crate::classic::kildall::Direction::Forward;

pub(super) fn place(solver: &mut Solver<'_>, local: &Local) -> Option<Placement> {
    let available = flows::availability(solver, local)?;
    let anticipated = flows::anticipability(solver, local)?;

    // EARLIEST = ANTIN(j) · ¬AVOUT(i) · (¬TRANSP(i) + ¬ANTOUT(i)), without the last at the entry
    let entry = solver.function.entry();
    let earliest = solver.edge_table(|_, i, j| {
        let wanted = anticipated.entry[j].clone().and_not(&available.exit[i]);
        if i == entry {
            return wanted;
        }
        wanted.and_not(&anticipated.exit[i].clone().and_not(&local.stopped[i]))
    });
    // LATER(i, j) = LATERIN(i) · ¬ANTLOC(i) + EARLIEST(i, j), whose first term is `exit`
    let Solution { entry: later_in, exit } = solver.solve(System {
        on_edge: Some(&|edge| &earliest[edge]),
        ..System::new("later", Forward, Meet::Product, &local.antloc)
    })?;

    // INSERT = LATER(i, j) · ¬LATERIN(j)
    let insert =
        solver.edge_table(|edge, i, j| exit[i].clone().or(&earliest[edge]).and_not(&later_in[j]));
    let at_exit = solver.table(|i| solver.on_all_outedges(i, |edge| &insert[edge]));
    let on_edge = solver.edge_table(|edge, i, _| insert[edge].clone().and_not(&at_exit[i]));

    // DELETE = ANTLOC · ¬LATERIN, except at the entry
    let covered = solver.table(|i| {
        if i == entry { solver.none() } else { anticipated.entry[i].clone().and_not(&later_in[i]) }
    });
    let delete = flows::deletions(solver, local, &available, &covered);
    let above = flows::save_above(solver, local, &available, &covered, &delete)?;
    let save = flows::saves(solver, local, &above, &delete);
    Some(Placement { at_exit, on_edge, delete, save })
}
