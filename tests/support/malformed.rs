//! Calls the builder at random, with no regard for its rules.

use super::choices::Choices;
use rwz::{Block, Dialect, Effects, Flags, Function, Op, Type, Value};

/// A dialect whose operators' keys spell their effects.
struct Spelled;

impl Dialect for Spelled {
    fn effects(&self, op: Op) -> Effects {
        let adders = [
            Effects::reads,
            Effects::writes,
            Effects::traps,
            Effects::may_be_undefined,
            Effects::observable,
            Effects::unique,
            Effects::pinned,
            Effects::not_copied,
        ];
        let chosen = adders.into_iter().enumerate().filter(|(bit, _)| op.key() >> bit & 1 == 1);
        chosen.fold(Effects::PURE, |effects, (_, add)| add(effects))
    }
}

/// Checks that `optimize` either gives a well-formed result or an error with the function
/// untouched, and gives whether it was the former.
pub fn judge(choices: &mut Choices<'_>) -> Result<bool, String> {
    let options = choices.options().with_form(choices.form());
    let options = options.with_check(choices.one_in(4));
    let mut function = build(choices);
    let (before, verdict) = (format!("{function:?}"), function.verify());
    let optimize =
        std::panic::AssertUnwindSafe(|| rwz::optimize(&mut function, &mut Spelled, &options));
    let fault = match std::panic::catch_unwind(optimize) {
        Err(_) => "it panicked",
        Ok(outcome) if outcome.as_ref().err() != verdict.as_ref().err() => "`verify` disagrees",
        Ok(Ok(_)) if function.verify().is_err() => "the result is malformed",
        Ok(Err(_)) if format!("{function:?}") != before => "a malformed function was changed",
        Ok(outcome) => return Ok(outcome.is_ok()),
    };
    Err(format!("{fault}\n{options:?}\n{before}"))
}

/// Most calls are made right, so that many functions are strange but well formed.
fn build(choices: &mut Choices<'_>) -> Function {
    let mut function = Function::new();
    let mut blocks = vec![function.entry()];
    blocks.extend((0..1 + choices.below(6)).map(|_| function.add_block()));
    let ty = Type::new(0);
    let mut values = vec![function.add_parameter(ty)];
    values.extend((0..1 + choices.below(6)).map(|_| function.add_variable(ty)));
    let (variables, constant) = (values.clone(), function.constant(Op::new(0), ty));
    values.push(constant);
    for &block in &blocks[1..] {
        let phis = variables.iter().filter(|_| choices.one_in(4));
        phis.for_each(|&phi| function.add_phi(block, phi));
    }
    for &block in &blocks {
        let count = choices.below(6);
        for position in 0..=count {
            if choices.one_in(50) {
                misuse(choices, &mut function, &blocks, &values);
            }
            let common = choices.pick(&[0, 0, 1, 2, 4, 5, 16, 256]);
            let op =
                Op::new(common | if choices.one_in(8) { choices.below(256) as u32 } else { 0 });
            let counts = (choices.below(3), choices.pick(&[1, 1, 1, 1, 0, 0, 2]));
            let args = some(choices, &values, counts.0);
            let mut results = some(choices, &variables, counts.1);
            results.dedup();
            match (position == count, choices.one_in(4)) {
                (false, false) => _ = function.push(block, op, &args, &results),
                (false, true) => {
                    function.push_copy(block, choices.pick(&values), choices.pick(&variables));
                }
                (true, false) => {
                    results.truncate(choices.below(3));
                    function.terminate(block, op, &args, &results);
                    for _ in 0..choices.below(4) {
                        let (target, inputs) = way(choices, &function, &blocks, &values);
                        let edge = function.add_edge(block, target, &inputs);
                        choices.one_in(8).then(|| function.pin_edge(edge));
                    }
                }
                (true, true) => {
                    let (target, inputs) = way(choices, &function, &blocks, &values);
                    function.jump(block, target, &inputs);
                }
            }
        }
    }
    function
}

fn some(choices: &mut Choices<'_>, values: &[Value], count: usize) -> Vec<Value> {
    (0..count).map(|_| choices.pick(values)).collect()
}

/// A target for an edge, and inputs for its φs.
fn way(
    choices: &mut Choices<'_>,
    function: &Function,
    blocks: &[Block],
    values: &[Value],
) -> (Block, Vec<Value>) {
    let target = choices.pick(&blocks[1..]);
    (target, some(choices, values, function.phis(target).len()))
}

/// One call that is likely to be wrong.
fn misuse(choices: &mut Choices<'_>, function: &mut Function, blocks: &[Block], values: &[Value]) {
    let mut other = Function::new();
    let (op, ty) = (Op::new(0), Type::new(1));
    let mut foreign = || {
        let (block, value) = (other.add_block(), other.add_variable(ty));
        (block, value, other.jump(block, block, &[]), other.outedges(block)[0])
    };
    let (far_block, far_value, far_inst, far_edge) =
        (0..200).map(|_| foreign()).last().expect("200");
    let block = if choices.one_in(4) { far_block } else { choices.pick(blocks) };
    let target = if choices.one_in(4) { far_block } else { choices.pick(blocks) };
    let value = match choices.below(4) {
        3 => far_value,
        2 => function.add_variable(ty),
        _ => choices.pick(values),
    };
    match choices.below(10) {
        0 => function.add_phi(block, value),
        1 => _ = function.push(block, op, &[value], &[value, value]),
        2 => _ = function.push_copy(block, value, choices.pick(values)),
        3 => _ = function.jump(block, target, &[value]),
        4 => _ = function.terminate(block, op, &[], &[value]),
        5 => _ = function.add_edge(block, target, &[value]),
        6 => function.set_flags(far_inst, Flags::new(1)),
        7 => function.pin_edge(far_edge),
        8 => function.pin_block(block),
        _ => _ = function.add_block(),
    }
}
