//! The terms that variables hold at joins.

use super::Proof;
use super::code::Version;
use super::follow::Follower;
use super::graph::Moment;
use super::notes::Claim;
use super::product::Node;
use super::prove::Goal;
use super::terms::Shape;
use crate::ir::{Block, Definition, Map, Side, Value};
use smallvec::SmallVec;
use std::hash::BuildHasher;

/// The φs of both functions.
#[derive(Default)]
pub(super) struct Phis {
    /// The block of the terms' function that holds each join's φs.
    blocks: Map<Node, Block>,
    /// The φs whose inputs were all known when they were made, by the hash of those.
    by_inputs: Map<(Node, u64), Value>,
    /// The result's φs, by the input's variable that each is said to stand for.
    by_origin: Map<(Node, Value), Value>,
    /// The variable that each of the input's φs was made for.
    variables: Side<Value, Option<Value>>,
}

/// A goal, told by what is the same in each attempt at a proof.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Mark {
    join: Node,
    variable: Option<Value>,
    operand: Option<Value>,
    claim: Option<Claim>,
}

impl Proof<'_> {
    pub fn mark_of(&self, goal: Goal) -> Mark {
        let is_stable = |claim: &Claim| match *claim {
            Claim::Becomes(other) => self.terms.is_of_result(other),
            Claim::Takes(_) => true,
        };
        let claim = Some(goal.claim).filter(is_stable);
        let operand = self.terms.data(goal.term).and_then(|data| data.args.first().copied());
        let operand = operand.filter(|&operand| self.terms.is_of_result(operand));
        Mark { join: goal.node, variable: self.phis.variables[goal.term], operand, claim }
    }
}

impl Follower<'_, '_> {
    /// Hands the variables' terms to `join`. If that has been entered, they complete its φs.
    pub fn leave_for_join(&mut self, join: Node) {
        let (node, joined) = (self.site.node, self.joined);
        self.starts[node].0 = self.handed.len() as u32;
        for (index, &(variable, _)) in joined.at(join).iter().enumerate() {
            let term = self.read(variable);
            if join > node {
                self.handed.push(term);
            } else {
                let phi = self.handed[self.starts[join].1 as usize + index];
                if self.proof.terms[phi].born == Moment::start(join) {
                    self.proof.terms.set_input(phi, self.proof.graph.slot(node), term);
                }
            }
        }
    }

    pub fn enter_join(&mut self) {
        let (join, joined) = (self.site.node, self.joined);
        let (sources, start) = (self.proof.graph.predecessors(join), self.handed.len());
        self.starts[join].1 = start as u32;
        let is_reducible = sources.iter().all(|&s| s < join || self.proof.graph.dominates(join, s));
        for (index, &(variable, is_carried)) in joined.at(join).iter().enumerate() {
            let input = |&source: &Node| {
                (source < join).then(|| self.handed[self.starts[source].0 as usize + index])
            };
            let inputs: SmallVec<[_; 8]> = sources.iter().map(input).collect();
            let mut entering =
                inputs.iter().filter(|input| input.is_some() || is_carried || !is_reducible);
            let only = inputs[0].filter(|_| entering.all(|&input| input == inputs[0]));
            let term = only.unwrap_or_else(|| self.join(variable, &inputs));
            self.handed.push(term);
            self.bindings.set(join, variable, term);
        }
        if self.site.version == Version::Input {
            for (index, &(variable, _)) in joined.at(join).iter().enumerate() {
                self.try_hint(variable, self.handed[start + index]);
            }
        }
    }

    /// A φ for `variable`, given its term on each inedge that has been followed.
    fn join(&mut self, variable: Value, inputs: &[Option<Value>]) -> Value {
        let (join, function) = (self.site.node, self.code.function);
        let Proof { terms, phis, .. } = &mut *self.proof;
        let (ty, key) =
            (function.type_of(variable), (join, rustc_hash::FxBuildHasher.hash_one(inputs)));
        let fits = |&phi: &Value| {
            terms.function.type_of(phi) == ty
                && inputs
                    .iter()
                    .enumerate()
                    .all(|(slot, &input)| input == Some(terms.input(phi, slot)))
        };
        if let Some(phi) = phis.by_inputs.get(&key).copied().filter(fits) {
            return phi;
        }
        let block = *phis.blocks.entry(join).or_insert_with(|| terms.add_join(inputs.len()));
        let phi = terms.add_phi(block, join, ty, inputs);
        if inputs.iter().all(Option::is_some) {
            phis.by_inputs.insert(key, phi);
        }
        if self.site.version == Version::Input {
            phis.variables[phi] = Some(variable);
        } else if matches!(function.definition(variable), Definition::Phi(..)) {
            phis.by_origin.insert((join, function.value_origin(variable)), phi);
        }
        phi
    }

    /// Tries to prove that a φ of the input becomes the result's φ of the same name. That is never
    /// needed, but then all that is computed from the two is the same from the start.
    fn try_hint(&mut self, variable: Value, phi: Value) {
        let (proof, join) = (&mut *self.proof, self.site.node);
        if proof.terms[phi].shape == Shape::Phi
            && proof.phis.variables[phi] == Some(variable)
            && !proof.terms.is_undefined(proof.terms.input(phi, 0))
            && let Some(&theirs) = proof.phis.by_origin.get(&(join, variable))
        {
            proof.refines(phi, theirs, join);
        }
    }
}
