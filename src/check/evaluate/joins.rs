//! Gives variables their terms at joins, as φs where the inedges differ.

use super::Evaluator;
use crate::check::code::Version;
use crate::check::product::{Node, Point};
use crate::check::tables::Proof;
use crate::ir::{Definition, Value};
use smallvec::SmallVec;
use std::hash::BuildHasher;

impl Evaluator<'_, '_> {
    /// Records the φ inputs for `join`. On a back edge, they complete the φs that it already has.
    pub fn leave_for_join(&mut self, join: Node) {
        let (node, placement) = (self.site.node, self.placement);
        self.starts[node].0 = self.join_terms.len() as u32;
        for (index, &(variable, _)) in placement.at(join).iter().enumerate() {
            let term = self.read(variable);
            if join > node {
                self.join_terms.push(term);
            } else {
                let phi = self.join_terms[self.starts[join].1 as usize + index];
                if self.proof.terms[phi].defined == Point::start(join) {
                    self.proof.terms.set_input(phi, self.proof.graph.slot(node), term);
                }
            }
        }
    }

    pub fn enter_join(&mut self) {
        let (join, placement) = (self.site.node, self.placement);
        let (sources, start) = (self.proof.graph.predecessors(join), self.join_terms.len());
        self.starts[join].1 = start as u32;
        let is_reducible = sources.iter().all(|&s| s < join || self.proof.graph.dominates(join, s));
        for (index, &(variable, is_carried)) in placement.at(join).iter().enumerate() {
            let input = |&source: &Node| {
                (source < join).then(|| self.join_terms[self.starts[source].0 as usize + index])
            };
            let inputs: SmallVec<[_; 8]> = sources.iter().map(input).collect();
            let mut entering =
                inputs.iter().filter(|input| input.is_some() || is_carried || !is_reducible);
            let only = inputs[0].filter(|_| entering.all(|&input| input == inputs[0]));
            let term = only.unwrap_or_else(|| self.join(variable, &inputs));
            self.join_terms.push(term);
            self.bindings.set(join, variable, term);
        }
        if self.site.version == Version::Input {
            for (index, &(variable, _)) in placement.at(join).iter().enumerate() {
                let (phi, proof) = (self.join_terms[start + index], &*self.proof);
                if proof.phis.variables[phi] == Some(variable)
                    && !proof.terms.is_undefined(proof.terms.input(phi, 0))
                {
                    self.try_hint(variable, phi, join);
                }
            }
        }
    }

    /// A φ for `variable`, given its term on each inedge that has been evaluated.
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

    /// Tries to prove that the result's φ for `variable` at `join` refines `term`, which the
    /// variable holds in the input. If it does, the two share their facts.
    pub fn try_hint(&mut self, variable: Value, term: Value, join: Node) {
        if let Some(&theirs) = self.proof.phis.by_origin.get(&(join, variable)) {
            self.proof.is_refined_by(term, theirs, self.site.node);
        }
    }
}
