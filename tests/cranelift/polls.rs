//! A loop that polls a word must load it on every trip, also after Cranelift's own alias analysis.

use crate::{find, optimized, parse};
use cranelift_codegen::dominator_tree::DominatorTree;
use cranelift_codegen::flowgraph::ControlFlowGraph;
use cranelift_codegen::ir::{Block, Function};
use rwz::{Algorithm, Options};
use std::collections::HashSet;

/// `POLL` stands for a load of the polled word. No other load has the type `i16`.
fn function(blocks: &str) -> Function {
    parse(&format!(
        "function %f(i64, i64, i64) {{
            region0 = 0 \"counter\"
            region1 = 1 \"heap\"
            region2 = 2 \"bound\"
            sig0 = () -> i16
            fn0 = %expired sig0
        block0(v0: i64, v1: i64, v2: i64):
            v3 = load.i64 notrap aligned readonly can_move v0
            v4 = ireduce.i16 v2
            {}
        }}",
        blocks.replace("POLL", "load.i16 notrap aligned region0 v3")
    ))
}

/// Whether some cycle avoids all blocks for which `stops` holds.
fn has_cycle_avoiding(function: &Function, stops: impl Fn(Block) -> bool) -> bool {
    let mut left: HashSet<Block> = function.layout.blocks().filter(|&it| !stops(it)).collect();
    let is_sink = |left: &HashSet<Block>, block| {
        function.block_successors(block).all(|next| !left.contains(&next))
    };
    while let Some(&sink) = left.iter().find(|&&block| is_sink(&left, block)) {
        left.remove(&sink);
    }
    !left.is_empty()
}

/// The blocks that hold a load of the type called `ty`.
fn loading(function: &Function, ty: &str) -> Vec<Block> {
    let mut loads = find(function, "load");
    loads.retain(|&load| function.dfg.ctrl_typevar(load).to_string() == ty);
    loads.into_iter().map(|load| function.layout.inst_block(load).unwrap()).collect()
}

fn polls_on_every_trip(mut function: Function) -> bool {
    let mut context = cranelift_codegen::Context::for_function(function.clone());
    context.cfg = ControlFlowGraph::with_function(&function);
    context.domtree = DominatorTree::with_function(&function, &context.cfg);
    context.replace_redundant_loads().unwrap();
    function = context.func;
    let polling = loading(&function, "i16");
    !has_cycle_avoiding(&function, |block| polling.contains(&block))
}

#[track_caller]
fn assert_still_polls(blocks: &str) {
    let input = function(blocks);
    assert!(has_cycle_avoiding(&input, |_| false) && polls_on_every_trip(input.clone()));
    let with = |&algorithm: &Algorithm| Options::default().with_algorithm(algorithm);
    for options in Algorithm::ALL.iter().map(with).chain([Options::default().with_check(true)]) {
        let result = optimized(&input, &options);
        assert!(polls_on_every_trip(result.clone()), "{options:?}\n{result}");
    }
}

/// Wasmtime's epoch check at the top of `blockN`, which goes on to `blockN1` with the new deadline.
fn epoch_check(n: u32) -> String {
    format!(
        "block{n}(v{n}0: i16): v{n}1 = POLL v{n}2 = icmp uge v{n}1, v{n}0
            brif v{n}2, block{n}0, block{n}1(v{n}0)
         block{n}0 cold: v{n}3 = call fn0() jump block{n}1(v{n}3)
         block{n}1(v{n}4: i16):"
    )
}

#[test]
fn an_epoch_check_stays_whatever_else_the_loop_holds() {
    for rest in [
        "jump block1(v14)",
        "store region1 v2, v1 jump block1(v14)",
        "store notrap v2, v3+8 jump block1(v14)",
        "v5 = udiv v1, v2 store region1 v5, v1 v6 = udiv v2, v1 brif v6, block1(v14), block9 block9: return",
        "brif v2, block1(v14), block9 block9: v5 = call fn0() jump block1(v14)",
    ] {
        assert_still_polls(&format!("v7 = POLL jump block1(v7) {} {rest}", epoch_check(1)));
    }
}

#[test]
fn nested_and_irreducible_loops_keep_each_check() {
    let [first, second] = [1, 2].map(epoch_check);
    assert_still_polls(&format!(
        "jump block1(v4) {first} jump block2(v14) {second} brif v2, block2(v24), block1(v24)"
    ));
    assert_still_polls(&format!(
        "brif v1, block1(v4), block2(v4) {first} brif v2, block1(v14), block2(v14)
         {second} brif v1, block2(v24), block1(v24)"
    ));
}

#[test]
fn a_loop_with_no_call_still_polls() {
    for blocks in [
        "jump block1 block1: v5 = POLL brif v5, block2, block3 block3: jump block1 block2: return",
        "jump block1 block1: v5 = load.i16 v3 brif v5, block2, block1 block2: return",
        "jump block1 block1: v5 = POLL v6 = icmp uge v5, v4 trapnz v6, user1 jump block1",
        "jump block1(v4) block1(v6: i16): v5 = POLL brif v6, block2, block1(v5) block2: return",
        "jump block1(v1) block1(v6: i64): v5 = POLL v7 = icmp ult v6, v2 v8 = icmp eq v5, v4
         v9 = band v7, v8 v10 = iadd v6, v2 brif v9, block1(v10), block2 block2: return",
        "brif v1, block1, block2 block1: v5 = POLL brif v5, block3, block2 block2: jump block1 block3: return",
    ] {
        assert_still_polls(blocks);
    }
}

#[test]
fn loads_that_do_not_poll_still_leave_the_loop() {
    for (load, uses) in [
        // A bounds check, and a loop's limit: the load is compared with an induction variable.
        ("notrap region2", "v8 = icmp ugt v7, v5 trapnz v8, heap_oob v9 = icmp ult v6, v2"),
        ("notrap region2", "v9 = icmp ult v7, v5"),
        // A Spectre guard is no branch.
        (
            "notrap region2",
            "v11 = ireduce.i32 v1 v8 = icmp ugt v11, v5 v12 = select_spectre_guard v8, v1, v2
             v9 = load.i8 region1 v12 store region1 v6, v12",
        ),
        // The function's own heap.
        ("region1", "store region1 v6, v1+8 v11 = ireduce.i32 v2 v9 = icmp eq v5, v11"),
    ] {
        let input = function(&format!(
            "jump block1(v1) block1(v6: i64): v5 = load.i32 {load} v1 v7 = ireduce.i32 v6 {uses}
             v10 = iadd v6, v2 brif v9, block1(v10), block2 block2: return"
        ));
        let result = optimized(&input, &Options::default());
        let blocks = loading(&result, "i32");
        assert!(has_cycle_avoiding(&result, |block| blocks.contains(&block)), "{result}");
    }
}
