//! φ renaming (§5.1.2): a term that crosses an edge into a join, upwards, takes that edge's input
//! in place of each of the join's φs. The state of memory is renamed like an operand.

use super::local::LocalTable;
use super::redundancy::{Incoming, Input, RedundancyGraph};
use super::term::{Passage, Term};
use crate::ir::{Definition, Edge, Flags, Function, Inst, Value, map_values};
use crate::memory::State;
use crate::ssa::{Expression, Reduced};
use crate::work::Work;

/// A term after φ renaming and folding.
enum Renamed {
    Term(Term),
    /// The dialect made another operation of it.
    Rewritten(Term),
    Value(Value),
}

/// What `term`, at the top of `edge`'s target, is on that edge. `None` means that an operand is
/// undefined there. `computation` is the one that is moving or asking.
pub(super) fn across_edge(
    work: &mut Work,
    local: &mut LocalTable,
    redundancy: &mut RedundancyGraph,
    term: Term,
    edge: Edge,
    computation: Inst,
) -> Option<Input> {
    let (source, target) = (work.function.source(edge), work.function.target(edge));
    let input = |incoming, is_rewritten| Some(Input { edge: Some(edge), incoming, is_rewritten });
    if work.graph.dominates(target, source) && is_invariant_on(work, local, term, edge) {
        return input(Incoming::Invariant, false);
    }
    let (renamed, is_rewritten) = match local.passage(work, term, target) {
        Passage::Renamed => match rename(work, local, term, edge)? {
            Renamed::Term(renamed) => (renamed, false),
            Renamed::Rewritten(renamed) => (renamed, true),
            Renamed::Value(value) => return input(Incoming::Folded(value), false),
        },
        _ => (term, false),
    };
    let end = redundancy.end(work, local, source, renamed);
    if renamed.expression != term.expression {
        local[renamed.expression].note_renamed_from(computation);
    }
    input(Incoming::End(end), is_rewritten)
}

/// Whether `backedge` leaves all that `term` depends on as it was at the header.
pub(super) fn is_invariant_on(work: &Work, local: &LocalTable, term: Term, backedge: Edge) -> bool {
    let (function, data) = (&*work.function, &local[term.expression]);
    let header = function.target(backedge);
    let is_kept = |&arg: &Value| match function.values[arg].definition {
        Definition::Phi(block, position) if block == header => {
            function.resolve(function.edge_args(backedge)[position as usize]) == arg
        }
        _ => true,
    };
    local.passage(work, term, header) == Passage::Transparent
        || !data.effects.is_read() && data.expression.args.iter().all(is_kept)
}

/// `expression` with `edge`'s inputs in place of its target's φs, unless an operand is undefined.
pub(super) fn operands_on(
    function: &Function,
    expression: &Expression,
    edge: Edge,
) -> Option<Expression> {
    let args = map_values(&expression.args, |arg| match function.values[arg].definition {
        Definition::Phi(block, position) if block == function.target(edge) => {
            function.resolve(function.edge_args(edge)[position as usize])
        }
        _ => function.resolve(arg),
    });
    let is_defined = args.iter().all(|&arg| function.definition(arg) != Definition::Undefined);
    is_defined.then_some(Expression { args, ..*expression })
}

fn rename(work: &mut Work, local: &mut LocalTable, term: Term, edge: Edge) -> Option<Renamed> {
    let (source, data) = (work.function.source(edge), &local[term.expression]);
    let (flags, effects) = (data.flags, data.effects);
    let renamed = operands_on(work.function, &data.expression, edge)?;
    let mut id = term.expression;
    if renamed != data.expression {
        if let Some(reduced) = renamed.simplify(work, flags) {
            return Some(folded(work, local, reduced));
        }
        id = local.intern(work, with_leaders(work, local, &renamed), flags, effects);
    }
    let mut state = State::default();
    if effects.is_read() {
        state = local.nearest_state(work, id, &renamed, work.memory.on_exit(source));
        if let (_, Some(write)) = work.memory.source(state)
            && let Some(reduced) = renamed.forward(work, write, flags)
        {
            return Some(folded(work, local, reduced));
        }
    }
    Some(Renamed::Term(local.term(work, id, state)))
}

fn folded(work: &Work, local: &mut LocalTable, reduced: Reduced) -> Renamed {
    match reduced {
        Reduced::Value(value) => Renamed::Value(value),
        Reduced::Expression(expression, _) => {
            let effects = work.dialect.effects(expression.op);
            let expression = with_leaders(work, local, &expression);
            let expression = local.intern(work, expression, Flags::NONE, effects);
            Renamed::Rewritten(Term { expression, state: State::default() })
        }
    }
}

pub(super) fn with_leaders(work: &Work, local: &LocalTable, expression: &Expression) -> Expression {
    let args = map_values(&expression.args, |arg| local.leader(work.function, arg));
    Expression { args, ..*expression }
}
