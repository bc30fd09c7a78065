//! The theorem of §8.1, in a form that is true: in a graph with no loops, no other placement of the
//! computations removes a redundancy that the optimizer has left.
//!
//! [`search`] defines a placement, and tries them all. Of the paper's three exceptions:
//!
//! 1. Equivalence that is not transparent is undecidable. Terms are compared, so it never shows.
//! 2. Crossed paths need a block copied or a term speculated, and a placement does neither. The
//!    paper's test for them is not used. It excuses some redundancies that can be removed, and does
//!    not excuse `renamings-in-other-arm.bril`, which cannot.
//! 3. A choice among inequivalent computations is excused for `Options::paper()` alone, since the
//!    paper's rule 3 forbids it.

mod figure;
mod paths;
mod search;

use crate::support::judge::judge;
use crate::support::toy::listing::listing;
use crate::support::toy::plan::{Node, Plan, Shape};
use crate::support::toy::{Toy, ToyDialect};
use crate::{holds_as_drawn, share};
use paths::{Path, Paths};
use rwz::dialects::bril::Syntax;
use rwz::{Function, Inst, Options};
use search::Redundancy;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Kind3 {
    Stays,
    Goes,
}

/// Kind 3, as in figure 21. Two paths pass the same two earlier computations, which differ on
/// both. `later` repeats `earlier` on `path`, and the other computation on the other path.
fn is_of_kind_3(paths: &Paths, path: &Path, earlier: Inst, later: Inst) -> bool {
    let differs =
        |on: &Path, inst| on.term_of(inst).is_some_and(|it| Some(it) != on.term_of(later));
    paths.all.iter().filter(|other| differs(other, earlier)).any(|other| {
        let rivals = other.term_of(later).into_iter().flat_map(|term| other.computing(term));
        rivals.take_while(|&rival| rival != later).any(|rival| differs(path, rival))
    })
}

fn redundancies(paths: &Paths, kind_3: Kind3) -> Vec<Redundancy> {
    let mut found = Vec::new();
    for (index, path) in paths.all.iter().enumerate() {
        for &(later, term) in &path.computations {
            if let Some(earlier) = path.computing(term).take_while(|&it| it != later).last()
                && !(kind_3 == Kind3::Stays && is_of_kind_3(paths, path, earlier, later))
            {
                found.push((index, term));
            }
        }
    }
    found
}

/// A redundancy of `function` that some placement removes, if there is one.
fn fault(function: &Function, kind_3: Kind3) -> Option<String> {
    let paths = Paths::of(function);
    let (index, term) = search::removable(&paths, &redundancies(&paths, kind_3))?;
    let equivalent: Vec<_> = paths.all[index].computing(term).collect();
    Some(format!("{equivalent:?} are equivalent along {:?}", paths.all[index].blocks))
}

/// Whether each result is printed at once, as in every plan that is drawn. Shrinking must keep that
/// so: the theorem does not cover what only the sinking of a partly dead computation removes.
fn prints_each_result(plan: &Plan) -> bool {
    let prints = |node: &Node, value| {
        node.steps.iter().any(|step| step.toy == Toy::Print && step.args == [value])
    };
    plan.nodes.iter().all(|node| {
        node.steps.iter().flat_map(|step| &step.results).all(|&result| prints(node, result))
    })
}

fn leaves_nothing_removable(options: &Options, kind_3: Kind3) {
    let judge = |plan: &Plan| {
        let mut function = plan.build();
        rwz::optimize(&mut function, &mut ToyDialect { plain: true, priced: false }, options)
            .unwrap();
        fault(&function, kind_3).filter(|_| prints_each_result(plan)).map_or(Ok(()), |fault| {
            let [input, result] = [&plan.build(), &function].map(|it| listing(it, plan));
            Err(format!("removable: {fault}\ninput:\n{input}result:\n{result}"))
        })
    };
    holds_as_drawn(500, |choices| Plan::new(choices, Shape::Acyclic).reduced(judge));
}

#[test]
fn the_paper_leaves_nothing_removable_but_kind_3() {
    leaves_nothing_removable(&Options::paper(), Kind3::Stays);
}

#[test]
fn the_defaults_leave_nothing_removable() {
    leaves_nothing_removable(&Options::default(), Kind3::Goes);
}

#[test]
fn most_inputs_have_a_removable_redundancy() {
    let failing = share(100, |choices| {
        let plan = Plan::new(choices, Shape::Acyclic);
        assert!(prints_each_result(&plan));
        fault(&plan.build(), Kind3::Stays).is_some()
    });
    assert!(failing > 50, "only {failing} of 100 inputs have something to remove");
}

fn source(name: &str) -> String {
    std::fs::read_to_string(format!("{}/tests/figures/{name}", env!("CARGO_MANIFEST_DIR"))).unwrap()
}

#[test]
fn the_search_finds_what_a_figure_can_lose_and_the_optimizer_removes_it() {
    for name in ["source-below-join", "operand-below-join", "meet-from-two-arms"] {
        let [input, best] = ["bril", "want"].map(|it| source(&format!("theorem/{name}.{it}")));
        assert!(fault(&figure::read(&input), Kind3::Stays).is_some(), "{name}");
        assert_eq!(fault(&figure::read(&best), Kind3::Goes), None, "{name}");
        for options in [Options::paper(), Options::default()] {
            let result = judge(&input, &options).unwrap_or_else(|fault| panic!("{name}: {fault}"));
            let result = figure::read(&crate::support::judge::written(&result, Syntax::Text));
            assert_eq!(fault(&result, Kind3::Goes), None, "{name}, {options:?}");
        }
    }
}

#[test]
fn no_placement_improves_figure_20_or_the_counterexample() {
    for name in ["paper/rwz-20.bril", "theorem/renamings-in-other-arm.bril"] {
        let function = figure::read(&source(name));
        assert!(!redundancies(&Paths::of(&function), Kind3::Stays).is_empty(), "{name}");
        assert_eq!(fault(&function, Kind3::Goes), None, "{name}");
    }
}
