//! Edits to a plan: those that damage it, and those that shrink it.

use super::Toy::*;
use super::plan::{Plan, step};
use super::{INT, PROMISE};
use crate::support::choices::Choices;
use rwz::Value;

impl Plan {
    /// Makes one small edit, which leaves the function well formed but most often wrong.
    pub fn damage(&mut self, choices: &mut Choices<'_>) {
        let at = choices.below(self.nodes.len());
        let (node, parameter) = (&mut self.nodes[at], choices.pick(self.skeleton.parameters()));
        let position = choices.below(node.steps.len().max(1));
        let inputs = node.inputs.iter_mut().find(|inputs| !inputs.is_empty());
        match (choices.below(7), &mut node.steps[position..], inputs) {
            (0, [step, ..], _) if step.args.len() == 2 => step.args.reverse(),
            (1, [step, ..], _) if step.toy == Add => step.flags = PROMISE,
            (1, [step, ..], _) if matches!(step.toy, Mul | Sub) => {
                step.toy = choices.pick(&[Div, Rem])
            }
            (2, [step, ..], _) if matches!(step.toy, Print | Store) => step.toy = Print,
            (3, [step, ..], _) if matches!(step.toy, Print | Store) => {
                _ = node.steps.remove(position)
            }
            (4 | 5, [first, second, ..], _)
                if first.toy != Pad && !first.results.iter().any(|it| second.args.contains(it)) =>
            {
                std::mem::swap(first, second);
            }
            (_, _, Some(inputs)) => inputs[0] = parameter,
            (_, [step, ..], _) if step.args.len() == 2 => step.args[0] = parameter,
            _ => node.steps.retain(|step| step.toy != Print),
        }
    }

    /// If `judge` fails on this plan, its message on the smallest one that fails in the same way.
    /// The way is what a message says before its first colon.
    pub fn reduced(&self, judge: impl Fn(&Plan) -> Result<(), String>) -> Result<(), String> {
        let Err(mut message) = judge(self) else { return Ok(()) };
        let mut plan = self.clone();
        while let Some(smaller) = plan.smaller().into_iter().find_map(|plan| {
            let other = judge(&plan).err()?;
            (other.split(':').next() == message.split(':').next()).then_some((plan, other))
        }) {
            (plan, message) = smaller;
        }
        Err(message)
    }

    fn smaller(&self) -> Vec<Plan> {
        let parameter = self.skeleton.parameters()[0];
        let mut plans = Vec::new();
        let mut add = |edit: &dyn Fn(&mut Plan)| {
            plans.push(self.clone());
            edit(plans.last_mut().expect("one was just added"));
        };
        for (at, node) in self.nodes.iter().enumerate() {
            let results = node.terminator.iter().flat_map(|it| &it.results).copied();
            if !node.targets.is_empty() {
                add(&|plan| {
                    let node = &mut plan.nodes[at];
                    node.terminator = Some(step(Return, &[parameter], &[]));
                    (node.targets, node.inputs) = Default::default();
                    results.clone().for_each(|it| plan.substitute(it, parameter));
                });
            }
            for kept in (0..node.targets.len()).filter(|_| node.terminator.is_some()) {
                add(&|plan| {
                    let edited = &mut plan.nodes[at];
                    (edited.terminator, edited.first_pinned) = (None, 1);
                    edited.targets = vec![node.targets[kept]];
                    edited.inputs = vec![node.inputs[kept].clone()];
                    results.clone().for_each(|it| plan.substitute(it, parameter));
                });
            }
            for (position, step) in node.steps.iter().enumerate() {
                if step.results.iter().all(|&it| self.skeleton.type_of(it) == INT) {
                    add(&|plan| {
                        plan.nodes[at].steps.remove(position);
                        step.results.iter().for_each(|&it| plan.substitute(it, parameter));
                    });
                }
            }
            (0..node.phis.len()).for_each(|position| add(&|plan| plan.drop_phi(at, position)));
        }
        plans
    }

    /// Puts the φ's one input in its place, or else a parameter.
    fn drop_phi(&mut self, at: usize, position: usize) {
        let phi = self.nodes[at].phis.remove(position);
        let mut inputs = Vec::new();
        for node in &mut self.nodes {
            let entering = node.targets.iter().zip(&mut node.inputs).filter(|edge| *edge.0 == at);
            inputs.extend(entering.map(|edge| edge.1.remove(position)).filter(|&it| it != phi));
        }
        inputs.dedup();
        self.substitute(
            phi,
            if let [only] = inputs[..] { only } else { self.skeleton.parameters()[0] },
        );
    }

    fn substitute(&mut self, old: Value, new: Value) {
        for node in &mut self.nodes {
            let args = node.steps.iter_mut().chain(&mut node.terminator).map(|it| &mut it.args);
            let uses = args.chain(&mut node.inputs).flatten();
            uses.filter(|it| **it == old).for_each(|it| *it = new);
        }
    }
}
