//! What became of the client's values, for debug information.

use crate::graph::Graph;
use crate::ir::{Definition, Function, Inst, Side, Value};

/// Finds the client's values again in an optimized function in SSA form.
///
/// Debug information should not be given to the optimizer as uses, or it would change the result.
/// Keep it aside, and ask here afterwards.
pub struct Survivors<'a> {
    function: &'a Function,
    graph: Graph,
    /// Each instruction's place in its block.
    places: Side<Inst, u32>,
}

impl std::fmt::Debug for Survivors<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Survivors").finish_non_exhaustive()
    }
}

impl<'a> Survivors<'a> {
    /// Prepares to answer for `function`, which [`optimize`](crate::optimize) has accepted.
    pub fn new(function: &'a Function) -> Self {
        let (mut graph, mut places) = (Graph::default(), Side::default());
        graph.analyze(function);
        for &block in function.blocks() {
            function.all_insts(block).zip(0..).for_each(|(inst, place)| places[inst] = place);
        }
        Self { function, graph, places }
    }

    /// The value that holds what `value` held, if there is one just before `inst`. `value` must be
    /// one that the client assigned once.
    pub fn find(&self, value: Value, inst: Inst) -> Option<Value> {
        let (value, block) = (self.function.resolve(value), self.function.block_of(inst)?);
        let home = self.function.defining_block(value);
        let is_there = match self.function.definition(value) {
            Definition::Parameter(_) | Definition::Constant(_) => true,
            Definition::Result(maker) if home == Some(block) => {
                self.places[maker] < self.places[inst]
            }
            _ => home.is_some_and(|home| self.graph.dominates(home, block)),
        };
        is_there.then_some(value)
    }
}
