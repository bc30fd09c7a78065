//! A function with the names of its operators, for a failure's message.

use super::form::{all_insts, terminator_home};
use super::plan::Plan;
use super::{PROMISE, Toy, constant};
use rwz::{Definition, Function, Inst, InstKind, Value};
use std::fmt::Write;

pub fn listing(function: &Function, plan: &Plan) -> String {
    let input = plan.build();
    let pin = |is_pinned| if is_pinned { " pinned" } else { "" };
    let mut text = format!("function({})\n", list(function, function.parameters()));
    for &block in function.blocks() {
        let edges = function.outedges(block);
        let size = function.inedges(block).len() + function.insts(block).len() + edges.len();
        if size == 0 && block != function.entry() {
            continue;
        }
        let phis = list(function, function.phis(block));
        _ = writeln!(text, "{block}({phis}){}:", pin(plan.pinned_blocks.contains(&block)));
        all_insts(function, block).for_each(|inst| text += &line(function, inst));
        let first_pinned = terminator_home(&input, function, block).map(|it| plan.first_pinned(it));
        for (position, &edge) in edges.iter().enumerate() {
            let (target, inputs) =
                (function.target(edge), list(function, function.edge_args(edge)));
            let is_pinned = first_pinned.is_some_and(|first| position >= first);
            _ = writeln!(text, "    -> {target}({inputs}){}", pin(is_pinned));
        }
    }
    text
}

fn line(function: &Function, inst: Inst) -> String {
    let (operation, results) = (function.operation(inst), list(function, function.results(inst)));
    let op = match function.kind(inst) {
        kind @ (InstKind::Copy | InstKind::Jump) => format!("{kind:?}"),
        _ => format!("{:?}", Toy::of(operation.op)),
    };
    let promise = if operation.flags == PROMISE { "!" } else { "" };
    let equals = if results.is_empty() { "" } else { " = " };
    format!("  {inst}: {results}{equals}{op}{promise} {}\n", list(function, operation.args))
}

fn list(function: &Function, values: &[Value]) -> String {
    let name = |&value: &Value| match function.definition(value) {
        Definition::Undefined => "undefined".to_owned(),
        _ => constant(function, value).map_or(value.to_string(), |it| it.to_string()),
    };
    values.iter().map(name).collect::<Vec<_>>().join(", ")
}
