//! The checker against an interpreter, on results that are wrong because the optimizer was lied to.
//!
//! The optimizer itself makes these results, so their origins and trails all look right.

use crate::harness::{bytes, seeds};
use crate::pairs::build;
use crate::support::choices::Choices;
use crate::support::toy::plan::{Plan, Shape};
use crate::support::toy::run::run;
use crate::support::toy::{INT, PROMISE, Toy::*, ToyDialect, listing::listing};
use crate::support::toy::{Toy, constant};
use rwz::{Context, Dialect, Effects, Flags, Function, InstKind, Op, Operation, Options};
use rwz::{Place, Simplified, Type, Value, Verdict};
use std::collections::HashMap;

/// How many wrong results are sought for each lie, unless `RWZ_CASES` says.
const WRONG_RESULTS: u64 = 12;
/// How many functions are tried at most for each of those.
const MOST_TRIES: u64 = 25;

const HONEST: ToyDialect = ToyDialect { plain: false, priced: false };

#[derive(Clone, Copy, Debug, PartialEq)]
enum Lie {
    OperandsAreSwapped,
    DifferenceIsOperand,
    ProductIsSum,
    SumsPromise,
    NothingAliases,
    AnyStoreForwards,
    DivisionIsPure,
    TrapIsUndefined,
    PrintIsPure,
    FreshIsPure,
    BranchIsDecided,
    OtherEdgeIsTaken,
    TrueIsOne,
}

const LIES: [Lie; 13] = [
    Lie::OperandsAreSwapped,
    Lie::DifferenceIsOperand,
    Lie::ProductIsSum,
    Lie::SumsPromise,
    Lie::NothingAliases,
    Lie::AnyStoreForwards,
    Lie::DivisionIsPure,
    Lie::TrapIsUndefined,
    Lie::PrintIsPure,
    Lie::FreshIsPure,
    Lie::BranchIsDecided,
    Lie::OtherEdgeIsTaken,
    Lie::TrueIsOne,
];

/// The toy dialect, but for one wrong answer.
impl Dialect for Lie {
    fn effects(&self, op: Op) -> Effects {
        match (self, Toy::of(op)) {
            (Lie::DivisionIsPure, Div | Rem)
            | (Lie::PrintIsPure, Print)
            | (Lie::FreshIsPure, Fresh) => Effects::PURE,
            (Lie::TrapIsUndefined, Div) => Effects::PURE.may_be_undefined(),
            _ => HONEST.effects(op),
        }
    }

    fn can_join(&self, ty: Type) -> bool {
        HONEST.can_join(ty)
    }

    fn swapped(&self, op: Op) -> Option<Op> {
        HONEST.swapped(op)
    }

    fn simplify(&mut self, cx: &mut Context<'_>, operation: Operation<'_>) -> Option<Simplified> {
        let sum = |flags| Some(Simplified::Operation(Add.op(), operation.args.to_vec(), flags));
        match (*self, Toy::of(operation.op)) {
            (Lie::DifferenceIsOperand, Sub) => Some(Simplified::Value(operation.args[0])),
            (Lie::OperandsAreSwapped, Sub | Less | Div)
                if operation.args[0] < operation.args[1] =>
            {
                let args = vec![operation.args[1], operation.args[0]];
                Some(Simplified::Operation(operation.op, args, Flags::NONE))
            }
            (Lie::ProductIsSum, Mul) => sum(Flags::NONE),
            (Lie::SumsPromise, Add) if operation.flags != PROMISE => sum(PROMISE),
            _ => { HONEST }.simplify(cx, operation),
        }
    }

    fn place(&mut self, function: &Function, access: Operation<'_>) -> Place {
        // With no place known, every question about a write is left to the dialect.
        let lies = *self == Lie::NothingAliases;
        ToyDialect { plain: lies, priced: false }.place(function, access)
    }

    fn may_alias(&mut self, _: &Place, _: &Place) -> bool {
        *self != Lie::NothingAliases
    }

    fn forward(
        &mut self,
        cx: &mut Context<'_>,
        write: Operation<'_>,
        read: Operation<'_>,
    ) -> Option<Simplified> {
        let lies = *self == Lie::AnyStoreForwards && write.op == Store.op();
        if lies {
            Some(Simplified::Value(write.args[1]))
        } else {
            { HONEST }.forward(cx, write, read)
        }
    }

    fn taken_edge(&mut self, function: &Function, branch: Operation<'_>) -> Option<usize> {
        match (*self, Toy::of(branch.op)) {
            (Lie::BranchIsDecided, Switch2 | Switch3) => Some(1),
            (Lie::OtherEdgeIsTaken, Branch) => {
                Some(usize::from(constant(function, branch.args[0])? != 0))
            }
            _ => { HONEST }.taken_edge(function, branch),
        }
    }

    fn edge_value(
        &mut self,
        cx: &mut Context<'_>,
        branch: Operation<'_>,
        edge: usize,
    ) -> Option<Value> {
        if *self == Lie::TrueIsOne && branch.op == Branch.op() && edge == 0 {
            return Some(cx.constant(Constant(1).op(), INT));
        }
        { HONEST }.edge_value(cx, branch, edge)
    }
}

/// A random function, and what `dialect` makes of it.
fn optimized(seed: u64, dialect: &mut dyn Dialect) -> (Plan, Function, Function) {
    let bytes = bytes(seed);
    let choices = &mut Choices(&bytes);
    let options = Options::default().with_form(choices.form());
    let plan = Plan::new(choices, Shape::Any);
    let (input, mut result) = (plan.build(), plan.build());
    rwz::optimize(&mut result, dialect, &options).expect("the plan is well formed");
    (plan, input, result)
}

fn runs_differ(seed: u64, input: &Function, result: &Function) -> bool {
    let mut rng = fastrand::Rng::with_seed(seed);
    (0..8).any(|_| {
        let arguments = [(); 6].map(|()| rng.i64(0..5));
        !run(result, HONEST, &arguments).refines(&run(input, HONEST, &arguments))
    })
}

#[test]
fn no_result_that_changes_behaviour_is_proved() {
    let (mut wrong, mut refuted) = ([0; LIES.len()], 0);
    for (count, mut lie) in wrong.iter_mut().zip(LIES) {
        // Some lies seldom change a result, so each is tried until it has done so a few times.
        for seed in 0..MOST_TRIES * seeds(WRONG_RESULTS).end {
            let (plan, input, result) = optimized(seed, &mut lie);
            if runs_differ(seed, &input, &result) {
                let verdict = rwz::check(&input, &result, &mut { HONEST });
                let [input, result] = [&input, &result].map(|function| listing(function, &plan));
                assert_ne!(verdict, Verdict::Proved, "{lie:?}\n{input}\n{result}");
                *count += 1;
                refuted += u64::from(matches!(verdict, Verdict::Refuted { .. }));
            }
            if *count == seeds(WRONG_RESULTS).end {
                break;
            }
        }
    }
    println!("{refuted} were refuted, of these wrong results by lie: {wrong:?}");
    assert!(wrong.iter().all(|&count| count > 0), "a lie never changed behaviour: {wrong:?}");
    assert!(10 * refuted > wrong.iter().sum(), "only {refuted} were refuted");
}

/// The same code in a new function, which has no origins or trails to steer a proof.
fn without_hints(function: &Function) -> Function {
    let mut copy = Function::new();
    let mut values: HashMap<Value, Value> = function
        .parameters()
        .iter()
        .map(|&it| (it, copy.add_parameter(function.type_of(it))))
        .collect();
    let mut copied = |copy: &mut Function, list: &[Value]| -> Vec<Value> {
        let mut new = |value| match function.as_constant(value) {
            Some(op) => copy.constant(op, function.type_of(value)),
            None => copy.add_variable(function.type_of(value)),
        };
        list.iter().map(|&it| *values.entry(it).or_insert_with(|| new(it))).collect()
    };
    let mut blocks = HashMap::from([(function.entry(), copy.entry())]);
    blocks.extend(function.blocks()[1..].iter().map(|&block| (block, copy.add_block())));
    for &block in function.blocks() {
        let to = blocks[&block];
        copied(&mut copy, function.phis(block)).into_iter().for_each(|phi| copy.add_phi(to, phi));
        let edges = function.outedges(block).iter();
        let edges: Vec<_> = edges
            .map(|&it| (blocks[&function.target(it)], copied(&mut copy, function.edge_args(it))))
            .collect();
        for &inst in function.insts(block).iter().chain([&function.terminator(block)]) {
            let Operation { op, args, flags, .. } = function.operation(inst);
            let [args, results] = [args, function.results(inst)].map(|it| copied(&mut copy, it));
            let new = match function.kind(inst) {
                InstKind::Copy => copy.push_copy(to, args[0], results[0]),
                InstKind::Jump => copy.jump(to, edges[0].0, &edges[0].1),
                InstKind::Terminator => {
                    let new = copy.terminate(to, op, &args, &results);
                    edges.iter().for_each(|(target, args)| _ = copy.add_edge(to, *target, args));
                    new
                }
                _ => copy.push(to, op, &args, &results),
            };
            copy.set_flags(new, flags);
        }
    }
    copy.verify().unwrap();
    copy
}

#[test]
fn no_right_result_is_refuted_when_the_proof_fails() {
    let mut unknown = 0;
    for seed in seeds(200) {
        let (plan, input, result) = optimized(seed, &mut { HONEST });
        match rwz::check(&input, &without_hints(&result), &mut { HONEST }) {
            Verdict::Proved => {}
            Verdict::Unknown { .. } => unknown += 1,
            refuted => {
                panic!("{refuted:?}\n{}\n{}", listing(&input, &plan), listing(&result, &plan))
            }
        }
    }
    assert!(unknown > seeds(200).end / 10, "the search for a fault ran only {unknown} times");
}

/// A dialect that answers wrongly once, so that the optimizer is misled and the checker is not.
struct LiesOnce {
    has_lied: bool,
}

impl Dialect for LiesOnce {
    fn effects(&self, op: Op) -> Effects {
        HONEST.effects(op)
    }

    fn simplify(&mut self, cx: &mut Context<'_>, operation: Operation<'_>) -> Option<Simplified> {
        if operation.op == Sub.op() && !std::mem::replace(&mut self.has_lied, true) {
            return Some(Simplified::Value(operation.args[0]));
        }
        { HONEST }.simplify(cx, operation)
    }

    fn is_exact(&self, _: Op) -> bool {
        true
    }
}

#[test]
fn a_result_that_is_refuted_or_unknown_is_undone() {
    for (text, is_refuted) in [("x = Sub 5 3; Return x", true), ("x = Sub a b; Return x", false)] {
        let (mut function, options) = (build(text), Options::default().with_check(true));
        let report =
            rwz::optimize(&mut function, &mut LiesOnce { has_lied: false }, &options).unwrap();
        let verdict = report.verdict.unwrap();
        assert_ne!(verdict, Verdict::Proved);
        assert_eq!(matches!(verdict, Verdict::Refuted { .. }), is_refuted, "{verdict:?}");
        assert_eq!(format!("{function:?}"), format!("{:?}", build(text)));
        assert_eq!((report.folded, report.computations_after), (0, 1));
    }
}
