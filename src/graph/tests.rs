//! The analysis against the definitions, on random graphs.

use super::{EarliestPaths, Graph};
use crate::ir::{Block, Function, Op, Set};
use proptest::prelude::*;

fn graphs() -> impl Strategy<Value = (Function, Graph)> {
    prop::collection::vec(prop::collection::vec(0..64_usize, 0..4), 2..24).prop_map(|successors| {
        let (mut function, mut graph) = (Function::new(), Graph::default());
        let mut blocks = vec![function.entry()];
        blocks.resize_with(successors.len(), || function.add_block());
        for (index, targets) in successors.iter().enumerate() {
            function.terminate(blocks[index], Op::new(0), &[], &[]);
            for &target in targets {
                // Half of the edges go just ahead, so that graphs are deep and often reducible.
                let target = if target < 32 { index + target % 2 } else { target };
                function.add_edge(blocks[index], blocks[1 + target % (blocks.len() - 1)], &[]);
            }
        }
        graph.prune(&mut function, |_, _| {});
        (function, graph)
    })
}

/// The blocks that `start` leads to without passing `avoided`.
fn reached(function: &Function, start: Block, avoided: Block) -> Set<Block> {
    let (mut seen, mut stack) = (Set::default(), vec![start]);
    while let Some(block) = stack.pop() {
        if block != avoided && seen.insert(block) {
            stack.extend(function.successors(block));
        }
    }
    seen
}

impl std::fmt::Debug for Graph {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.order.fmt(f)
    }
}

proptest! {
    #![proptest_config(ProptestConfig {
        rng_seed: prop::test_runner::RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::with_cases(1000)
    })]

    #[test]
    fn a_dominator_is_on_every_path((function, graph) in graphs()) {
        for &above in function.blocks() {
            let free = reached(&function, function.entry(), above);
            for &block in function.blocks() {
                prop_assert_eq!(graph.dominates(above, block), !free.contains(&block));
                let common = function.blocks().iter().copied();
                let common = common.filter(|&b| graph.dominates(b, above) && graph.dominates(b, block));
                let lowest = common.max_by_key(|&b| graph.position(b));
                prop_assert_eq!(Some(graph.common_dominator(above, block)), lowest);
            }
        }
    }

    #[test]
    fn a_loop_is_all_that_reaches_its_backedges((function, graph) in graphs()) {
        for &header in function.blocks() {
            let latches: Vec<Block> = function.predecessors(header).filter(|&p| graph.dominates(header, p)).collect();
            for &block in function.blocks() {
                let ahead = reached(&function, block, header);
                let inside = latches.iter().any(|latch| block == header || ahead.contains(latch));
                prop_assert_eq!(graph.loop_contains(header, block), inside);
            }
        }
    }

    #[test]
    fn the_earliest_path_passes_just_the_blocks_on_it((function, graph) in graphs()) {
        let mut paths = EarliestPaths::default();
        paths.find(&function, &graph);
        for &block in function.blocks() {
            let earliest = |&block: &Block| function.predecessors(block).min_by_key(|&p| graph.position(p));
            let path: Set<Block> = std::iter::successors(Some(block), earliest).collect();
            for &other in function.blocks() {
                prop_assert_eq!(paths.passes(graph.position(block), graph.position(other)), path.contains(&other));
            }
        }
    }

    #[test]
    fn a_dominator_in_the_same_region_is_always_followed((function, graph) in graphs()) {
        for &block in function.blocks() {
            if let Some(above) = graph.highest_control_equivalent(block, 0) {
                let between = graph.position(above)..graph.position(block);
                for passed in reached(&function, above, block) {
                    prop_assert!(between.contains(&graph.position(passed)));
                    prop_assert!(!function.outedges(passed).is_empty());
                }
            }
        }
    }
}
