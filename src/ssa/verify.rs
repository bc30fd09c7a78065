//! The check of SSA form that follows each phase in debug builds.

use crate::graph::Graph;
use crate::ir::{Definition, Function, Side, Value};

/// Panics unless `function` is well formed, and each use is dominated by its one definition.
pub(crate) fn assert_ssa(function: &Function, phase: &str) {
    let fail = |what: String| -> ! { panic!("after {phase}: {what}\n{function:?}") };
    function.verify().unwrap_or_else(|error| fail(error.to_string()));
    let mut graph = Graph::default();
    graph.analyze(function);
    let mut seen: Side<Value, bool> = Side::default();
    for &block in graph.preorder() {
        let check = |seen: &Side<Value, bool>, values: &[Value]| {
            for value in values.iter().map(|&value| function.resolve(value)) {
                let dominates = |home| seen[value] && graph.dominates(home, block);
                let valid = match function.definition(value) {
                    Definition::Phi(..) | Definition::Result(_) => {
                        function.defining_block(value).is_some_and(dominates)
                    }
                    other => other != Definition::Several,
                };
                if !valid {
                    fail(format!("{value} is not available in {block}"));
                }
            }
        };
        for (position, &phi) in function.phis(block).iter().enumerate() {
            seen[phi] = true;
            if function.values[phi].definition != Definition::Phi(block, position as u32) {
                fail(format!("{phi} does not know its place in {block}"));
            }
        }
        for inst in function.all_insts(block).filter(|&i| function.block_of(i) == Some(block)) {
            check(&seen, function.operation(inst).args);
            function.results(inst).iter().for_each(|&result| seen[result] = true);
        }
        function.outedges(block).iter().for_each(|&edge| check(&seen, function.edge_args(edge)));
    }
}
