//! The systems that more than one of the algorithms solves.

use super::solver::{Meet, Solution, Solver, System};
use super::{Algebra, Expressions, Local, Table};
use crate::classic::kildall::Direction::{Backward, Forward};

/// AVIN and AVOUT.
pub(super) fn availability(solver: &mut Solver<'_>, local: &Local) -> Option<Solution> {
    let system = System::new("availability", Forward, Meet::Product, &local.modified);
    solver.solve(System { generate: Some(&local.comp), ..system })
}

/// ANTIN and ANTOUT.
pub(super) fn anticipability(solver: &mut Solver<'_>, local: &Local) -> Option<Solution> {
    solver.solve(anticipability_system(local))
}

fn anticipability_system(local: &Local) -> System<'_> {
    let system = System::new("anticipability", Backward, Meet::Product, &local.stopped);
    System { generate: Some(&local.antloc), ..system }
}

/// Keeps what may trap from moving ahead of a loop that may not end.
///
/// The papers take the largest solution for anticipability, which ignores paths that go on for
/// ever. The smallest counts them, and an expression that may trap is stopped wherever that fails.
pub(super) fn stop_at_endless_paths(
    solver: &mut Solver<'_>,
    expressions: &Expressions,
    local: &mut Local,
) -> Option<()> {
    if expressions.guarded.is_empty() {
        return Some(());
    }
    let guarded = expressions.guarded.iter().fold(solver.none(), |all, group| all.or(&group.1));
    let certain = solver.solve_smallest(anticipability_system(local))?;
    for &block in solver.graph.order() {
        local.stopped[block].union_with(&guarded.clone().and_not(&certain.entry[block]));
    }
    Some(())
}

/// The computations to delete: those that a paper's own condition `covered` selects among ANTLOC,
/// and those that cannot move but whose value is available already.
pub(super) fn deletions(
    solver: &Solver<'_>,
    local: &Local,
    available: &Solution,
    covered: &Table,
) -> Table {
    solver.table(|i| {
        let redundant = local.exposed[i].clone().and(&available.entry[i]);
        local.antloc[i].clone().and(&covered[i]).or(&redundant)
    })
}

/// SA_in and SA_out, equations 10 and 11 of Dhamdhere's figure 3, where `covered` is Eps_in.
///
/// The other two papers keep every result in its expression's own register. As in Dhamdhere's
/// comparison, they use these equations too, with their own blocks that rely on the temporary.
pub(super) fn save_above(
    solver: &mut Solver<'_>,
    local: &Local,
    available: &Solution,
    covered: &Table,
    delete: &Table,
) -> Option<Solution> {
    let function = solver.function;
    let needed = solver.table(|s| covered[s].clone().or(&delete[s]));
    solver.solve(System {
        on_edge: Some(&|edge| &needed[function.target(edge)]),
        near_bound: Some(&available.exit),
        ..System::new("save", Backward, Meet::Sum, &local.comp)
    })
}

/// Save, equation 12 of Dhamdhere's figure 3.
pub(super) fn saves(solver: &Solver<'_>, local: &Local, above: &Solution, delete: &Table) -> Table {
    solver.table(|i| {
        let holds_already = delete[i].clone().and_not(&local.modified[i]);
        above.exit[i].clone().and(&local.comp[i]).and_not(&holds_already)
    })
}
