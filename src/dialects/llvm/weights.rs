//! How often edges are taken and blocks run, as far as a function says.

use super::analysis::World;
use super::body::{Body, Instruction};
use super::operator::Opcode;
use super::read::scan::Item;
use super::syntax::attributes::mark;
use crate::{Block, Function};

/// Gives `function` the `!prof` weights of `body`, and marks the blocks that rarely run: those that
/// end in `unreachable`, handle an exception or make a `cold` call.
pub fn add_weights(
    world: &World<'_, '_>,
    body: &Body<'_>,
    blocks: &[Block],
    function: &mut Function,
) {
    let has_cold_calls = body.calls.iter().any(|call| call.attributes.has(mark::COLD));
    for (number, &block) in blocks.iter().enumerate() {
        let instructions = &body.instructions[body.blocks[number].instructions.range()];
        let terminator = body.terminator(number);
        let is_cold_call = |it| body.call(it).is_some_and(|call| call.attributes.has(mark::COLD));
        if terminator.opcode == Opcode::Unreachable
            || has_cold_calls && instructions.iter().any(is_cold_call)
        {
            function.set_cold(block);
        }
        let edges = function.outedges(block).len();
        if let (Opcode::Invoke, &[_, unwinds]) = (terminator.opcode, function.outedges(block)) {
            function.set_cold(function.target(unwinds));
        } else if edges > 1
            && let Some(weights) = branch_weights(world, terminator).filter(|it| it.len() == edges)
        {
            for (position, weight) in weights.into_iter().enumerate() {
                function.set_weight(function.outedges(block)[position], weight);
            }
        }
    }
}

fn branch_weights(world: &World<'_, '_>, terminator: &Instruction) -> Option<Vec<u32>> {
    let (_, note) = terminator.attachments(world.text).find(|it| it.1.name() == b"prof")?;
    let number = note.text.rsplit(|&byte| byte == b'!').next()?;
    let items = world.metadata.node(std::str::from_utf8(number).ok()?.parse().ok()?)?;
    let weight = |item: &Item<'_>| match *item {
        Item::Number(weight) => Some(weight.try_into().unwrap_or(u32::MAX)),
        _ => None,
    };
    matches!(items.first(), Some(Item::String(kind)) if **kind == *b"branch_weights")
        .then(|| items.iter().filter_map(weight).collect())
}
