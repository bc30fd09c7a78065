//! Holds the optimizer and the checker to their promises on functions of the toy dialect.

use super::plan::{Plan, Shape};
use super::run::{End, run};
use super::{TOKEN, Toy, ToyDialect};
use crate::support::choices::Choices;
use rwz::{Block, Definition, Form, Function, Inst, InstKind, Options, Value, Verdict};
use std::collections::HashSet;
use std::fmt::Write;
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
    let dialect = ToyDialect { plain: choices.one_in(4) };
    let options = options.clone().with_form(form);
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
            _ => result.verify().map_err(|error| format!("malformed: {error}")),
        };
        verdict
            .and_then(|()| {
                keeps_rules(plan, &input, &result).map_err(|it| format!("rule broken: {it}"))
            })
            .and_then(|()| {
                has_form(plan, &input, &result, form).map_err(|it| format!("wrong form: {it}"))
            })
            .and_then(|()| behaves(&input, &result, dialect, true))
            .map_err(|fault| format!("{}result:\n{}", context(fault), listing(&result, plan)))
    })
}

/// Asks the checker about the result of a damaged function. What it proves must behave the same.
/// Gives whether the damage showed in a run.
pub fn checker(choices: &mut Choices<'_>) -> Result<bool, String> {
    let mut dialect = ToyDialect { plain: choices.one_in(4) };
    let options = choices.options().with_form(choices.pick(&[Form::Ssa, Form::Variables]));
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

fn all_insts(function: &Function, block: Block) -> impl Iterator<Item = Inst> {
    function.insts(block).iter().copied().chain([function.terminator(block)])
}

fn is(function: &Function, inst: Inst, toy: Toy) -> bool {
    function.kind(inst) == InstKind::Operation && function.operation(inst).op == toy.op()
}

/// The rules on pinned blocks, edges and instructions, on copying, and on tokens.
fn keeps_rules(plan: &Plan, input: &Function, result: &Function) -> Result<(), String> {
    let (mut single_insts, mut single_blocks) = (HashSet::new(), HashSet::new());
    for &block in result.blocks() {
        if result.phis(block).iter().any(|&phi| result.type_of(phi) == TOKEN) {
            return Err(format!("a token passes through a φ of {block}"));
        }
        let pinned = result.block_origin(block).filter(|it| plan.pinned_blocks.contains(it));
        if pinned.is_some_and(|origin| !single_blocks.insert(origin)) {
            return Err(format!("{block} is a copy of a pinned block"));
        }
        for (position, &inst) in result.insts(block).iter().enumerate() {
            let is_pad = is(result, inst, Toy::Pad);
            if is_pad && position > 0 {
                return Err(format!("{inst} is no longer first in its block"));
            }
            if (is_pad || is(result, inst, Toy::Once))
                && !single_insts.insert(result.inst_origin(inst))
            {
                return Err(format!("{inst} must not be copied"));
            }
        }
        let Some(home) = terminator_home(input, result, block) else { continue };
        let edges = input.outedges(home).iter().zip(result.outedges(block));
        for (&was, &is) in edges.skip(plan.first_pinned(home)) {
            if result.block_origin(result.target(is)) != Some(input.target(was)) {
                return Err(format!(
                    "a pinned edge of {block} no longer leads to {}",
                    input.target(was)
                ));
            }
        }
    }
    Ok(())
}

/// The block of `input` whose branch ends `block`.
fn terminator_home(input: &Function, result: &Function, block: Block) -> Option<Block> {
    let terminator = result.terminator(block);
    let origin =
        result.inst_origin(terminator).filter(|_| result.kind(terminator) != InstKind::Jump)?;
    input.blocks().iter().copied().find(|&home| input.terminator(home) == origin)
}

/// Whether a pinned edge leaves no place for the copies that would stand for `block`'s φs.
fn must_keep_phis(plan: &Plan, input: &Function, result: &Function, block: Block) -> bool {
    let pinned = || {
        result.inedges(block).iter().copied().filter(|&edge| {
            let source = result.source(edge);
            let home = terminator_home(input, result, source);
            home.is_some_and(|home| {
                result.outedges(source).iter().skip(plan.first_pinned(home)).any(|&it| it == edge)
            })
        })
    };
    let carries_result = |edge| {
        let results = result.results(result.terminator(result.source(edge)));
        results.iter().any(|it| result.edge_args(edge).contains(it))
    };
    let has_rival = |edge| {
        pinned().any(|it| {
            result.source(it) == result.source(edge)
                && result.edge_args(it) != result.edge_args(edge)
        })
    };
    let pad = result.insts(block).first().filter(|&&inst| is(result, inst, Toy::Pad));
    let is_read_first =
        pad.is_some_and(|&pad| result.phis(block).contains(&result.operation(pad).args[0]));
    pinned().any(|edge| is_read_first || carries_result(edge) || has_rival(edge))
}

fn has_form(plan: &Plan, input: &Function, function: &Function, form: Form) -> Result<(), String> {
    for &block in function.blocks() {
        if form == Form::Variables {
            if !function.phis(block).is_empty() && !must_keep_phis(plan, input, function, block) {
                return Err(format!("{block} has a φ"));
            }
            continue;
        }
        let mut defined = function.phis(block).to_vec();
        let check = |values: &[Value], defined: &[Value]| {
            let is_known =
                |it: &&Value| defined.contains(it) || comes_before(function, **it, block);
            match values.iter().find(|it| !is_known(it)) {
                Some(value) => {
                    Err(format!("{value} has no one definition above its use in {block}"))
                }
                None => Ok(()),
            }
        };
        for inst in all_insts(function, block) {
            if function.kind(inst) == InstKind::Copy {
                return Err(format!("{inst} is a copy"));
            }
            check(function.operation(inst).args, &defined)?;
            defined.extend(function.results(inst));
        }
        function
            .outedges(block)
            .iter()
            .try_for_each(|&it| check(function.edge_args(it), &defined))?;
    }
    Ok(())
}

/// Whether every way from the entry to the top of `user` passes the one definition of `value`.
fn comes_before(function: &Function, value: Value, user: Block) -> bool {
    let home = match function.definition(value) {
        Definition::Phi(block, _) => Some(block),
        Definition::Result(inst) => function.block_of(inst),
        Definition::Several => None,
        _ => return true,
    };
    let Some(home) = home.filter(|home| *home != user) else { return false };
    let (mut seen, mut work) = (HashSet::from([home]), vec![function.entry()]);
    while let Some(block) = work.pop() {
        if seen.insert(block) {
            work.extend(function.outedges(block).iter().map(|&edge| function.target(edge)));
        }
    }
    !seen.contains(&user)
}

/// The function with the names of its operators, for a failure's message.
pub fn listing(function: &Function, plan: &Plan) -> String {
    let name = |&value: &Value| match function.definition(value) {
        Definition::Undefined => "undefined".to_owned(),
        _ => super::constant(function, value).map_or(value.to_string(), |it| it.to_string()),
    };
    let list = |values: &[Value]| values.iter().map(name).collect::<Vec<_>>().join(", ");
    let input = plan.build();
    let mut text = format!("function({})\n", list(function.parameters()));
    for &block in function.blocks() {
        let is_bare = function.inedges(block).len()
            + function.insts(block).len()
            + function.outedges(block).len()
            == 0;
        if is_bare && block != function.entry() {
            continue;
        }
        let pin = if plan.pinned_blocks.contains(&block) { " pinned" } else { "" };
        _ = writeln!(text, "{block}({}){pin}:", list(function.phis(block)));
        for inst in all_insts(function, block) {
            let (operation, results) = (function.operation(inst), list(function.results(inst)));
            let op = match function.kind(inst) {
                kind @ (InstKind::Copy | InstKind::Jump) => format!("{kind:?}"),
                _ => format!("{:?}", Toy::of(operation.op)),
            };
            let promise = if operation.flags == super::PROMISE { "!" } else { "" };
            let equals = if results.is_empty() { "" } else { " = " };
            _ = writeln!(text, "  {inst}: {results}{equals}{op}{promise} {}", list(operation.args));
        }
        let first_pinned = terminator_home(&input, function, block).map(|it| plan.first_pinned(it));
        for (position, &edge) in function.outedges(block).iter().enumerate() {
            let pin =
                if first_pinned.is_some_and(|first| position >= first) { " pinned" } else { "" };
            _ = writeln!(
                text,
                "    -> {}({}){pin}",
                function.target(edge),
                list(function.edge_args(edge))
            );
        }
    }
    text
}
