//! Threading through the trips of a loop that is a state machine.
//!
//! ```text
//!   loop:  s = φ(0, t)
//!          if s == 0: ...; t = 1        each arm sets the state that the next trip tests,
//!          else:      ...; t = 0        so it can go straight to that trip's arm
//! ```
//!
//! The *state* is a set of φs that take each other or constants as inputs. Each block on the way
//! from a constant to a test of it gets a version for that constant, in which the test is decided.

use super::List;
use super::copy::{Plan, Version};
use super::thread::{DEPTH, for_each_tested};
use crate::cost;
use crate::ir::{Block, Definition, Edge, Effects, Map, Set, Value, copy_values, map_values};
use crate::ssa::{Expression, Reduced};
use crate::work::Work;

const MOST_PHIS: usize = 16;
const MOST_VERSIONS: usize = 96;
/// How often flow is passed round the versions to find their shares.
const SWEEPS: usize = 16;

/// A φ of the state, and the constant that it holds.
type Known = (Value, Value);

/// A plan for each header's φ that is tested and mostly constant, with what it saves.
pub(super) fn plan_state_threading(work: &mut Work, plans: &mut Vec<(Plan, f32)>) {
    let headers: Vec<Block> = work.graph.headers().collect();
    for header in headers {
        for phi in copy_values(work.function.phis(header)) {
            plans
                .extend(find_state(work, phi, header).and_then(|state| plan(work, header, &state)));
        }
    }
}

/// The φs of the loop at `header` that `phi` takes its value from, if one gets a constant inside it.
fn find_state(work: &Work, phi: Value, header: Block) -> Option<List<Value>> {
    let (function, is_inside) = (&*work.function, |block| work.graph.loop_contains(header, block));
    let (mut state, mut next, mut is_set) = (List::from_elem(phi, 1), 0, false);
    while let Some(&phi) = state.get(next).filter(|_| next < MOST_PHIS) {
        next += 1;
        let Definition::Phi(block, position) = function.definition(phi) else { continue };
        for &edge in function.inedges(block).iter().filter(|&&it| is_inside(function.source(it))) {
            let input = function.edge_args(edge)[position as usize];
            (state.len() <= MOST_VERSIONS).then_some(())?;
            match function.definition(input) {
                Definition::Constant(_) => is_set = true,
                Definition::Phi(home, _) if is_inside(home) && !state.contains(&input) => {
                    state.push(input)
                }
                _ => {}
            }
        }
    }
    is_set.then_some(state)
}

fn plan(work: &mut Work, header: Block, state: &[Value]) -> Option<(Plan, f32)> {
    work.budget.spend(work.graph.body(header).len()).then_some(())?;
    let mut explorer = Explorer::new(work, header, state)?;
    for &phi in state {
        let block = work.function.defining_block(phi)?;
        for &edge in work.function.inedges(block) {
            let version = explorer.follow(work, edge, None);
            explorer.plan.entrances.extend(version.map(|version| (edge, version)));
        }
    }
    explorer.plan.entrances.sort_unstable();
    explorer.plan.entrances.dedup();
    let mut next = 0;
    while let Some(&known) = explorer.known.get(next) {
        (explorer.known.len() <= MOST_VERSIONS).then_some(())?;
        let block = explorer.plan.versions[next].block;
        let way = decide(work, block, known);
        let target = |(index, &edge)| {
            way.is_none_or(|way| way == index).then(|| explorer.follow(work, edge, Some(known)))?
        };
        let targets = work.function.outedges(block).iter().enumerate().map(target).collect();
        (explorer.plan.versions[next].way, explorer.plan.versions[next].targets) = (way, targets);
        next += 1;
    }
    let mut plan = explorer.plan;
    share_flow(work, &mut plan);
    let saving = |it: &Version| {
        let frequency = work.function.frequency(it.block) * it.share;
        it.way.map(|_| cost::saving(work, work.function.terminator(it.block), frequency))
    };
    let saving: f32 = plan.versions.iter().filter_map(saving).sum();
    (saving > 0.0).then_some((plan, saving * cost::WHOLE_LOOP))
}

/// Makes the versions that the constants reach.
struct Explorer<'a> {
    state: &'a [Value],
    /// The blocks at whose tops a φ of the state holds a value that may yet be tested.
    live: Set<(Block, Value)>,
    plan: Plan,
    /// What is known in each version.
    known: Vec<Known>,
    versions: Map<(Block, Known), usize>,
}

impl<'a> Explorer<'a> {
    /// `None` if the loop never tests the state.
    fn new(work: &Work, header: Block, state: &'a [Value]) -> Option<Self> {
        let function = &*work.function;
        let (mut live, mut stack) = (Set::default(), Vec::new());
        for &block in work.graph.body(header) {
            for_each_tested(function, block, |it| {
                stack.extend(state.contains(&it).then_some((block, it)))
            });
        }
        while let Some((block, phi)) = stack.pop() {
            if !work.graph.loop_contains(header, block) || !live.insert((block, phi)) {
                continue;
            }
            (live.len() <= 4 * MOST_VERSIONS).then_some(())?;
            for &edge in function.inedges(block) {
                let value = match function.definition(phi) {
                    Definition::Phi(home, at) if home == block => {
                        function.edge_args(edge)[at as usize]
                    }
                    _ => phi,
                };
                stack.extend(state.contains(&value).then_some((function.source(edge), value)));
            }
        }
        let (plan, known, versions) = Default::default();
        (!live.is_empty()).then_some(Self { state, live, plan, known, versions })
    }

    /// The version that `edge` leads to, from a block where `before` is known.
    fn follow(&mut self, work: &Work, edge: Edge, before: Option<Known>) -> Option<usize> {
        let (function, block) = (&*work.function, work.function.target(edge));
        let inputs = function.phis(block).iter().zip(function.edge_args(edge));
        let assigned =
            inputs.filter(|it| self.state.contains(it.0)).filter_map(|(&phi, &input)| {
                let constant = function.as_constant(input).map(|_| input);
                Some((phi, constant.or(before.filter(|it| it.0 == input).map(|it| it.1))?))
            });
        let kept = before.filter(|it| function.defining_block(it.0) != Some(block));
        let known = assigned.chain(kept).find(|it| self.live.contains(&(block, it.0)))?;
        Some(*self.versions.entry((block, known)).or_insert_with(|| {
            self.plan.versions.push(Version {
                block,
                targets: Default::default(),
                way: None,
                share: 0.0,
            });
            self.known.push(known);
            self.known.len() - 1
        }))
    }
}

/// The index of the edge that `block` takes, if `known` settles that.
fn decide(work: &mut Work, block: Block, known: Known) -> Option<usize> {
    let args = copy_values(work.function.operation(work.function.terminator(block)).args);
    let args = map_values(&args, |arg| evaluate(work, arg, known, DEPTH));
    let taken = work.taken_edge(block, &args)?;
    work.function.outedges(block).iter().position(|&edge| edge == taken)
}

fn evaluate(work: &mut Work, value: Value, known: Known, depth: u32) -> Value {
    let inst = match work.function.definition(value) {
        _ if value == known.0 => return known.1,
        Definition::Result(inst) if depth > 0 => inst,
        _ => return value,
    };
    let data = &work.function.insts[inst];
    if !data.is_computation() || data.effects != Effects::PURE {
        return value;
    }
    let (flags, mut expression) = (data.flags, Expression::of(work.function, inst, |arg| arg));
    expression.args.iter_mut().for_each(|arg| *arg = evaluate(work, *arg, known, depth - 1));
    match expression.simplify(work, flags) {
        Some(Reduced::Value(simple)) => simple,
        _ => value,
    }
}

/// Gives each version the share of its block's frequency that flows through it.
fn share_flow(work: &Work, plan: &mut Plan) {
    let (function, count) = (&*work.function, plan.versions.len());
    let mut entering = vec![0.0; count];
    plan.entrances.iter().for_each(|&(edge, it)| entering[it] += function.edge_frequency(edge));
    let mut flows = entering.clone();
    for _ in 0..SWEEPS {
        let last = std::mem::replace(&mut flows, entering.clone());
        for (version, flow) in plan.versions.iter().zip(last) {
            for (&edge, target) in function.outedges(version.block).iter().zip(&version.targets) {
                let probability = version.way.map_or(function.edges[edge].probability, |_| 1.0);
                target.iter().for_each(|&target| flows[target] += flow * probability);
            }
        }
    }
    let mut totals: Map<Block, f32> = Map::default();
    plan.versions.iter().zip(&flows).for_each(|it| *totals.entry(it.0.block).or_default() += it.1);
    for (version, flow) in plan.versions.iter_mut().zip(flows) {
        let total = totals[&version.block].max(function.frequency(version.block));
        version.share = if total > 0.0 { flow / total } else { 0.0 };
    }
}
