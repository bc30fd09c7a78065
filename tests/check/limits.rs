//! Huge functions are proved on a small stack, within the budget of steps.

use crate::harness::on_a_small_stack;
use crate::support::toy::Toy::*;
use crate::support::toy::{INT, ToyDialect};
use rwz::{Function, Verdict};

fn is_proved(build: fn(bool) -> Function) {
    on_a_small_stack(move || {
        let verdict = rwz::check(
            &build(false),
            &build(true),
            &mut ToyDialect { plain: false, priced: false },
        );
        assert_eq!(verdict, Verdict::Proved);
    });
}

/// A value passes through a φ at each of 50,000 joins, and the input multiplies it only at the end.
#[test]
fn a_proof_through_a_hundred_thousand_blocks() {
    is_proved(|is_result| {
        let mut f = Function::new();
        let [a, b, p] = [(); 3].map(|()| f.add_parameter(INT));
        let (mut block, x) = (f.entry(), f.add_variable(INT));
        let assign = |f: &mut Function, block, value| match is_result {
            true => f.push(block, Mul.op(), &[value, b], &[x]),
            false => f.push_copy(block, value, x),
        };
        assign(&mut f, block, a);
        for _ in 0..50_000 {
            let (arm, join) = (f.add_block(), f.add_block());
            let condition = f.compute(block, Fresh.op(), &[], INT);
            f.terminate(block, Branch.op(), &[condition], &[]);
            f.add_edge(block, arm, &[]);
            f.add_edge(block, join, &[]);
            assign(&mut f, arm, p);
            f.jump(arm, join, &[]);
            block = join;
        }
        let product = if is_result { x } else { f.compute(block, Mul.op(), &[x, b], INT) };
        f.terminate(block, Return.op(), &[product], &[]);
        f
    });
}

/// The two terms differ only at the bottom.
#[test]
fn a_term_fifty_thousand_deep() {
    is_proved(|is_result| {
        let mut f = Function::new();
        let (entry, a) = (f.entry(), f.add_parameter(INT));
        let x = f.add_variable(INT);
        f.push(entry, Add.op(), &[a, a], &[x]);
        let (next, end) = (f.add_block(), f.add_block());
        f.terminate(entry, Branch.op(), &[a], &[]);
        f.add_edge(entry, end, &[]);
        f.add_edge(entry, next, &[]);
        f.terminate(end, Return.op(), &[x], &[]);
        let zero = f.constant(Constant(0).op(), INT);
        let mut value = if is_result { zero } else { a };
        for _ in 0..50_000 {
            value = f.compute(next, Sub.op(), &[value, x], INT);
        }
        f.terminate(next, Return.op(), &[value], &[]);
        f
    });
}
