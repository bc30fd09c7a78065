//! The promises on what Bril cannot express.

use crate::support::toy::judge;
use crate::{holds, holds_as_drawn, share};
use rwz::{Algorithm, Form, Options};

#[test]
fn in_ssa_form_with_the_defaults() {
    holds_as_drawn(400, |choices| judge::optimizer(choices, &Options::default(), Form::Ssa));
}

#[test]
fn in_ssa_form_with_the_paper_alone() {
    holds_as_drawn(200, |choices| judge::optimizer(choices, &Options::paper(), Form::Ssa));
}

#[test]
fn in_ssa_form_with_each_classic_algorithm() {
    holds_as_drawn(200, |choices| {
        let options = Options::default().with_algorithm(choices.pick(&Algorithm::ALL[1..]));
        judge::optimizer(choices, &options, Form::Ssa)
    });
}

#[test]
fn in_ssa_form_with_any_options_and_the_checker() {
    holds_as_drawn(200, |choices| {
        let options = choices.options().with_check(true);
        judge::optimizer(choices, &options, Form::Ssa)
    });
}

#[test]
fn with_variables_and_any_options() {
    holds_as_drawn(300, |choices| {
        let options = choices.options();
        judge::optimizer(choices, &options, Form::Variables)
    });
}

#[test]
fn the_checker_proves_nothing_that_behaves_differently() {
    holds(300, |choices| judge::checker(choices).map(drop));
    let wrong = share(100, |choices| judge::checker(choices).unwrap());
    assert!(wrong >= 10, "only {wrong} of 100 edits change a run");
}
