//! The terms that variables hold at joins.

use super::code::Version;
use super::follow::Follower;
use super::graph::Moment;
use super::product::Node;
use super::proof::Proof;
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
    pub variables: Side<Value, Option<Value>>,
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
                let (phi, proof) = (self.handed[start + index], &*self.proof);
                if proof.phis.variables[phi] == Some(variable)
                    && !proof.terms.is_undefined(proof.terms.input(phi, 0))
                {
                    self.try_hint(variable, phi, join);
                }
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

    /// Tries to prove that `term`, which the input's `variable` holds, becomes the result's φ of
    /// the same name at `join`. Then what is known of one is known of the other.
    pub fn try_hint(&mut self, variable: Value, term: Value, join: Node) {
        if let Some(&theirs) = self.proof.phis.by_origin.get(&(join, variable)) {
            self.proof.refines(term, theirs, self.site.node);
        }
    }
}
