//! The rules that a result must keep and that no run can show.

use super::plan::Plan;
use super::{TOKEN, Toy};
use rwz::{Block, Definition, Form, Function, Inst, InstKind, Value};
use std::collections::HashSet;

pub fn all_insts(function: &Function, block: Block) -> impl Iterator<Item = Inst> {
    function.insts(block).iter().copied().chain([function.terminator(block)])
}

fn is(function: &Function, inst: Inst, toy: Toy) -> bool {
    function.kind(inst) == InstKind::Operation && function.operation(inst).op == toy.op()
}

/// The rules on pinned blocks, edges and instructions, on copying, and on tokens.
pub fn keeps_rules(plan: &Plan, input: &Function, result: &Function) -> Result<(), String> {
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
pub fn terminator_home(input: &Function, result: &Function, block: Block) -> Option<Block> {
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

pub fn has_form(
    plan: &Plan,
    input: &Function,
    function: &Function,
    form: Form,
) -> Result<(), String> {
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
