//! The checker against an interpreter, on seeded wrong edits to the optimizer's results.
//!
//! The edits are made in place, so that every hint in the result still looks right.

use super::{Code, Verdict, check, refute::refute};
use crate::Options;
use crate::ir::{Block, Entity, Function, Inst, InstKind, Value};
use crate::support::choices::Choices;
use crate::support::toy::plan::{Plan, Shape};
use crate::support::toy::run::{Trace, run};
use crate::support::toy::{PROMISE, Toy, ToyDialect, listing::listing};
use fastrand::Rng;

/// An edit, which gives `None` if it does not apply where it was tried.
type Edit = fn(&mut Function, &mut Rng) -> Option<()>;

const EDITS: [(&str, Edit); 12] = [
    ("swapped operands", swap_operands),
    ("a wrong operand", change_operand),
    ("a wrong φ input", change_phi_input),
    ("a load moved up over a store", |f, rng| hoist(f, rng, &[Toy::Load])),
    ("a load moved down over a store", |f, rng| sink(f, rng, &[Toy::Load])),
    ("a division hoisted", |f, rng| hoist(f, rng, &[Toy::Div, Toy::Rem])),
    ("a trap delayed", |f, rng| sink(f, rng, &[Toy::Div])),
    ("an effect moved", |f, rng| hoist(f, rng, &[Toy::Print, Toy::Store])),
    ("a dropped effect", drop_effect),
    ("an added promise", add_promise),
    ("a branch decided", decide_branch),
    ("swapped edges", swap_edges),
];

/// How many edits must change behaviour. The environment's `WRONG_EDITS` asks for more.
const WRONG_EDITS: usize = 1200;

struct Case {
    plan: Plan,
    dialect: ToyDialect,
    input: Function,
    result: Function,
    /// Arguments, and what the input does on them.
    runs: Vec<([i64; 6], Trace)>,
}

impl Case {
    fn new(rng: &mut Rng) -> Self {
        let mut bytes = [0; 600];
        rng.fill(&mut bytes);
        let choices = &mut Choices(&bytes);
        let mut dialect = ToyDialect { plain: choices.one_in(8) };
        let options = Options::default().with_form(choices.form());
        let plan = Plan::new(choices, Shape::Any);
        let (input, mut result) = (plan.build(), plan.build());
        crate::optimize(&mut result, &mut dialect, &options).expect("the plan is well formed");
        let arguments = (0..8).map(|_| [(); 6].map(|()| rng.i64(0..5)));
        let runs = arguments.map(|arguments| (arguments, run(&input, dialect, &arguments)));
        Self { runs: runs.collect(), plan, dialect, input, result }
    }

    fn is_wrong(&self, edited: &Function) -> bool {
        self.runs.iter().any(|(arguments, was)| !run(edited, self.dialect, arguments).refines(was))
    }
}

#[test]
fn no_edit_that_changes_behaviour_is_proved() {
    let wanted = std::env::var("WRONG_EDITS").map_or(WRONG_EDITS, |n| n.parse().expect("a number"));
    let rng = &mut Rng::with_seed(1988);
    let (mut wrong, mut refuted) = ([0; EDITS.len()], 0);
    while wrong.iter().sum::<usize>() < wanted {
        let mut case = Case::new(rng);
        for (kind, (name, edit)) in EDITS.iter().enumerate().cycle().take(4 * EDITS.len()) {
            let Some(mut edited) = (wrong[kind] < wanted / 8).then(|| case.result.clone()) else {
                continue;
            };
            if edit(&mut edited, rng).is_none()
                || edited.verify().is_err()
                || !case.is_wrong(&edited)
            {
                continue;
            }
            let verdict = check(&case.input, &edited, &mut case.dialect);
            let show = |function| listing(function, &case.plan);
            assert!(verdict != Verdict::Proved, "{name}\n{}\n{}", show(&case.input), show(&edited));
            wrong[kind] += 1;
            refuted += usize::from(matches!(verdict, Verdict::Refuted { .. }));
        }
    }
    println!("{refuted} were refuted, of these wrong edits by kind: {wrong:?}");
    assert!(wrong.iter().all(|&count| count > 0), "a kind of edit never changed behaviour");
    assert!(refuted > wanted / 10, "only {refuted} were refuted");
}

#[test]
fn no_right_result_is_refuted_even_without_a_proof() {
    let rng = &mut Rng::with_seed(1988);
    for _ in 0..200 {
        let Case { plan, mut dialect, input, result, .. } = Case::new(rng);
        let verdict =
            refute(&Code::new(&input, &dialect), &Code::new(&result, &dialect), &mut dialect);
        assert_eq!(verdict, None, "\n{}\n{}", listing(&input, &plan), listing(&result, &plan));
    }
}

fn all_insts(function: &Function) -> Vec<Inst> {
    function.blocks().iter().flat_map(|&block| function.all_insts(block)).collect()
}

fn is(function: &Function, inst: Inst, toys: &[Toy]) -> bool {
    function.kind(inst) == InstKind::Operation
        && toys.contains(&Toy::of(function.operation(inst).op))
}

/// An instruction with one of these operators, its block, and its position there.
fn pick(function: &Function, rng: &mut Rng, toys: &[Toy]) -> Option<(Inst, Block, usize)> {
    let mut insts = all_insts(function);
    insts.retain(|&inst| is(function, inst, toys));
    let inst = rng.choice(insts)?;
    let block = function.block_of(inst)?;
    Some((inst, block, function.insts(block).iter().position(|&other| other == inst)?))
}

/// An operand of some instruction, with the type of `model`.
fn other_value(function: &Function, rng: &mut Rng, model: Value) -> Option<Value> {
    let args = function.operation(rng.choice(all_insts(function))?).args;
    rng.choice(args).copied().filter(|&value| function.type_of(value) == function.type_of(model))
}

fn swap_operands(function: &mut Function, rng: &mut Rng) -> Option<()> {
    let toys = [Toy::Sub, Toy::Less, Toy::Div, Toy::Rem, Toy::Both, Toy::Store];
    let (inst, ..) = pick(function, rng, &toys)?;
    function.insts[inst].args.swap(0, 1);
    Some(())
}

fn change_operand(function: &mut Function, rng: &mut Rng) -> Option<()> {
    let inst = rng.choice(all_insts(function))?;
    let position = rng.choice(0..function.operation(inst).args.len())?;
    function.insts[inst].args[position] =
        other_value(function, rng, function.insts[inst].args[position])?;
    Some(())
}

fn change_phi_input(function: &mut Function, rng: &mut Rng) -> Option<()> {
    let block = *rng.choice(function.blocks())?;
    let (edge, other) =
        (*rng.choice(function.inedges(block))?, *rng.choice(function.inedges(block))?);
    let position = rng.choice(0..function.phis(block).len())?;
    let phi = function.phis(block)[position];
    let inputs =
        [Some(phi), Some(function.edge_args(other)[position]), other_value(function, rng, phi)];
    function.edges[edge].args[position] = rng.choice(inputs)??;
    Some(())
}

fn put(function: &mut Function, (inst, from, old): (Inst, Block, usize), to: Block, new: usize) {
    function.blocks[from].insts.remove(old);
    let insts = &mut function.blocks[to].insts;
    insts.insert(new.min(insts.len()), inst);
    function.insts[inst].block = Some(to);
}

/// Moves an instruction up within its block or into its only predecessor, but not above its operands.
fn hoist(function: &mut Function, rng: &mut Rng, toys: &[Toy]) -> Option<()> {
    let (inst, block, position) = pick(function, rng, toys)?;
    let args = function.operation(inst).args;
    let defines =
        |&other: &Inst| function.results(other).iter().any(|result| args.contains(result));
    let (to, new) = match (
        function.insts(block)[..position].iter().rposition(defines),
        function.inedges(block),
    ) {
        (Some(last), _) => (block, last + 1),
        (None, &[edge]) if rng.bool() => (function.source(edge), usize::MAX),
        (None, _) => (block, 0),
    };
    put(function, (inst, block, position), to, new);
    Some(())
}

/// Moves an instruction down to its first use in its block, or into a successor.
fn sink(function: &mut Function, rng: &mut Rng, toys: &[Toy]) -> Option<()> {
    let (inst, block, position) = pick(function, rng, toys)?;
    let uses = |other| function.operation(other).args.contains(&function.results(inst)[0]);
    let (to, new) = match function.all_insts(block).skip(position + 1).position(uses) {
        Some(distance) => (block, position + distance),
        None => (function.target(*rng.choice(function.outedges(block))?), 0),
    };
    put(function, (inst, block, position), to, new);
    Some(())
}

fn drop_effect(function: &mut Function, rng: &mut Rng) -> Option<()> {
    let (inst, block, _) = pick(function, rng, &[Toy::Print, Toy::Store, Toy::Once, Toy::Div])?;
    function.remove(inst);
    function.sweep(block);
    Some(())
}

fn add_promise(function: &mut Function, rng: &mut Rng) -> Option<()> {
    let (inst, ..) = pick(function, rng, &[Toy::Add])?;
    function.set_flags(inst, PROMISE);
    Some(())
}

fn decide_branch(function: &mut Function, rng: &mut Rng) -> Option<()> {
    let block = Block::at(rng.usize(..function.blocks.len()));
    let edge = *rng.choice(function.outedges(block))?;
    function.keep_only_edge(block, edge);
    Some(())
}

fn swap_edges(function: &mut Function, rng: &mut Rng) -> Option<()> {
    let block = *rng.choice(function.blocks())?;
    let second = rng.choice(1..function.outedges(block).len())?;
    function.blocks[block].outedges.swap(0, second);
    Some(())
}
