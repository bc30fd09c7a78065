//! Holds the optimizer and the checker to their promises on functions of the toy dialect.

use super::ToyDialect;
use super::form::{has_form, keeps_rules};
use super::listing::listing;
use super::plan::{Plan, Shape};
use super::run::{End, run};
use crate::support::choices::Choices;
use rwz::{Form, Function, Options, Verdict};
use std::panic::{AssertUnwindSafe, catch_unwind};

/// The four variables, the counter, and an operand for branches.
const ARGUMENTS: [[i64; 6]; 6] = [
    [1, 2, 3, 1, 4, 0],
    [2, 2, 1, 0, 3, 1],
    [0, 1, 2, 3, 5, 2],
    [3, -1, 5, 2, 1, 3],
    [1, 0, 0, 1, 6, 1],
    [7, 3, 2, 9, 2, 0],
];

/// Optimizes a random function, and checks the result's form, behaviour and work.
pub fn optimizer(choices: &mut Choices<'_>, options: &Options, form: Form) -> Result<(), String> {
    let dialect = ToyDialect { plain: choices.one_in(4), priced: choices.one_in(2) };
    let speculates = choices.one_in(4);
    let options = options.clone().with_form(form).with_speculation(speculates);
    Plan::new(choices, Shape::Any).reduced(|plan| {
        let (input, mut result) = (plan.build(), plan.build());
        let optimize = AssertUnwindSafe(|| rwz::optimize(&mut result, &mut { dialect }, &options));
        let context = |fault: String| {
            format!("{fault}\n{options:?} {dialect:?}\ninput:\n{}", listing(&input, plan))
        };
        let report = catch_unwind(optimize).map_err(|_| context("panic:".to_owned()))?;
        let verdict = match report.map_err(|error| context(format!("refused: {error}")))?.verdict {
            Some(Verdict::Refuted { inst, reason, .. }) => {
                Err(format!("refuted: {inst}: {reason}"))
            }
            // An unproved function stays as it came, whatever form was asked for.
            Some(Verdict::Unknown { .. }) if listing(&result, plan) == listing(&input, plan) => {
                return Ok(());
            }
            Some(Verdict::Unknown { reason, .. }) => Err(format!("changed, but unknown: {reason}")),
            _ => result.verify().map_err(|error| format!("malformed: {error}")),
        };
        verdict
            .and_then(|()| {
                keeps_rules(plan, &input, &result).map_err(|it| format!("rule broken: {it}"))
            })
            .and_then(|()| {
                has_form(plan, &input, &result, form).map_err(|it| format!("wrong form: {it}"))
            })
            .and_then(|()| behaves(&input, &result, dialect, !speculates))
            .map_err(|fault| format!("{}result:\n{}", context(fault), listing(&result, plan)))
    })
}

/// Asks the checker about the result of a damaged function. What it proves must behave the same.
/// Gives whether the damage showed in a run.
pub fn checker(choices: &mut Choices<'_>) -> Result<bool, String> {
    let mut dialect = ToyDialect { plain: choices.one_in(4), priced: choices.one_in(2) };
    let options = choices.options().with_form(choices.form()).with_speculation(choices.one_in(4));
    let damage = [(); 6].map(|()| choices.below(256) as u8);
    let plan = Plan::new(choices, Shape::Any);
    let mut damaged = plan.clone();
    damaged.damage(&mut Choices(&damage));
    let (input, mut result) = (plan.build(), damaged.build());
    rwz::optimize(&mut result, &mut dialect, &options).map_err(|error| error.to_string())?;
    match (rwz::check(&input, &result, &mut dialect), behaves(&input, &result, dialect, false)) {
        (Verdict::Proved, Err(fault)) => {
            let [input, result] = [&input, &result].map(|function| listing(function, &plan));
            Err(format!("proved, but {fault}\n{dialect:?}\ninput:\n{input}result:\n{result}"))
        }
        (_, behaviour) => Ok(behaviour.is_err()),
    }
}

fn behaves(
    input: &Function,
    result: &Function,
    dialect: ToyDialect,
    counts: bool,
) -> Result<(), String> {
    for arguments in ARGUMENTS {
        let [before, after] = [input, result].map(|function| run(function, dialect, &arguments));
        let fault = match before.end {
            End::Endless => "the input does not end",
            _ if !after.refines(&before) => "behaviour changed",
            End::Returned if counts && after.work > before.work => "work grew",
            _ => continue,
        };
        return Err(format!("{fault}: on {arguments:?}\n  before {before:?}\n  after  {after:?}"));
    }
    Ok(())
}
