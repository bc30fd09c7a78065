//! What each variable holds on a walk down the dominator tree of the product graph.

use crate::check::code::Code;
use crate::check::product::{Graph, Node};
use crate::ir::{Side, Value};

/// The term that each variable holds at the current node.
pub(crate) struct Bindings {
    terms: Side<Value, Option<Value>>,
    /// Each assignment's node and variable, and the term that it shadows.
    shadowed: Vec<(u32, Value, Option<Value>)>,
}

impl Bindings {
    pub fn new(code: &Code) -> Self {
        let terms = Side::sized(code.function.values.len());
        Self { terms, shadowed: Vec::with_capacity(code.size) }
    }

    /// Undoes the assignments that do not dominate `node`.
    pub fn enter(&mut self, graph: &Graph, node: Node) {
        let is_over = |entry: &mut (u32, _, _)| !graph.dominates(entry.0 as Node, node);
        while let Some((_, variable, term)) = self.shadowed.pop_if(is_over) {
            self.terms[variable] = term;
        }
    }

    #[inline]
    pub fn get(&self, variable: Value) -> Option<Value> {
        self.terms[variable]
    }

    #[inline]
    pub fn set(&mut self, node: Node, variable: Value, term: Value) {
        self.shadowed.push((node as u32, variable, self.terms[variable].replace(term)));
    }

    /// Binds a constant, which nothing assigns.
    pub fn set_constant(&mut self, constant: Value, term: Value) {
        self.terms[constant] = Some(term);
    }
}
