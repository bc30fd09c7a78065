//! The three bit-vector algorithms. Each bit is an expression: an operator and its variables.
//!
//! They share the local properties, the solver, availability, anticipability, the save points and
//! the rewriting. Each one's own module holds only its own equations.

mod e_path;
mod expressions;
mod flows;
mod lazy_code_motion;
mod local;
mod morel_renvoise;
mod rewrite;
mod solver;
#[cfg(test)]
mod tests;

use super::budget;
use crate::Algorithm;
use crate::ir::{Block, Edge, Side};
use crate::work::Work;
use expressions::Expressions;
use fixedbitset::FixedBitSet as Bits;
use local::Local;
use solver::Solver;

/// A bit vector for each block.
type Table = Side<Block, Bits>;

/// What one of the algorithms decides. Each expression has one temporary.
#[derive(Default)]
struct Placement {
    /// The temporary is computed at the block's exit.
    at_exit: Table,
    /// The temporary is computed on the edge.
    on_edge: Side<Edge, Bits>,
    /// The block's first computation is replaced by the temporary.
    delete: Table,
    /// The block's last computation is saved in the temporary.
    save: Table,
}

/// One algorithm's equations. They give `None` if the budget runs out.
type Equations = fn(&mut Solver<'_>, &Local) -> Option<Placement>;

pub(super) fn run(work: &mut Work) {
    let (function, dialect, log) = (&mut *work.function, &mut *work.dialect, &mut work.log);
    let (options, graph) = (work.options, &*work.graph);
    let equations: Equations = match options.algorithm {
        Algorithm::MorelRenvoise => morel_renvoise::place,
        Algorithm::LazyCodeMotion => lazy_code_motion::place,
        Algorithm::EPath => e_path::place,
        Algorithm::Rwz | Algorithm::Kildall => return,
    };
    let expressions = Expressions::collect(function, dialect, options, graph.order());
    if expressions.is_empty() {
        return;
    }
    // Questions about memory have a budget of their own, so that they cannot starve the solver.
    let mut questions = budget(function, options);
    let mut solver = Solver::new(function, graph, expressions.len(), budget(function, options));
    let (mut local, occurrences) = local::scan(&solver, dialect, &expressions, &mut questions);
    let placement = flows::stop_at_endless_paths(&mut solver, &expressions, &mut local)
        .and_then(|()| equations(&mut solver, &local));
    log.report.bit_vector_operations += solver.operations;
    log.report.budget_exhausted |=
        expressions.is_truncated || questions.was_exhausted || placement.is_none();
    // With no placement, the redundancies within blocks still go.
    let placement = placement.unwrap_or_default();
    rewrite::apply(function, dialect, log, &expressions, &occurrences, &placement);
}

/// The papers' `·`, `+` and `· ¬`, for terms that are worked out once.
trait Algebra {
    fn and(self, other: &Bits) -> Bits;
    fn or(self, other: &Bits) -> Bits;
    fn and_not(self, other: &Bits) -> Bits;
}

impl Algebra for Bits {
    fn and(mut self, other: &Bits) -> Bits {
        self.intersect_with(other);
        self
    }

    fn or(mut self, other: &Bits) -> Bits {
        self.union_with(other);
        self
    }

    fn and_not(mut self, other: &Bits) -> Bits {
        self.difference_with(other);
        self
    }
}
