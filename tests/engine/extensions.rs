//! Each extension gains on a program of its own, and can be switched off by itself.

use crate::work;
use rwz::{Extension, Options};

fn example(extension: Extension) -> &'static str {
    match extension {
        Extension::Memory => include_str!("../figures/beyond/distinct-regions.bril"),
        Extension::Folding => include_str!("../figures/beyond/kildall-01.bril"),
        Extension::BranchFacts => include_str!("../figures/beyond/branch-equality.bril"),
        Extension::AllExits => include_str!("../figures/beyond/all-exits.bril"),
        Extension::Backedges => include_str!("../figures/beyond/rwz-22.bril"),
        // Figure 21, with an effect that keeps the last division from moving.
        Extension::Choices => {
            "# ARGS: 6 3 9 true
            @main(a: int, b: int, c: int, p: bool) {
              x: int = div a b; y: int = div c b; print x y;
              br p .then .join;
            .then: a: int = id c;
            .join: print a; z: int = div a b; print z;
            }"
        }
        Extension::LatePlacement => {
            "# ARGS: 2 false
            @main(a: int, p: bool) {
              x: int = mul a a;
              br p .then .done;
            .then: print x;
            .done:
            }"
        }
        // Figure 20, where the two conditions are one.
        Extension::Threading => {
            "# ARGS: 2 true
            @main(a: int, p: bool) {
              br p .u .v;
            .u: x: int = mul a a; print x;
            .v: print a; br p .w .done;
            .w: y: int = mul a a; print y;
            .done:
            }"
        }
        Extension::Peeling => include_str!("../figures/paper/trap-order.bril"),
        Extension::Summaries => {
            "@show(p: ptr<int>) { x: int = load p; print x; }
            @main {
              one: int = const 1; p: ptr<int> = alloc one; store p one;
              call @show p; x: int = load p; print x; free p;
            }"
        }
        Extension::Reassociation => {
            "# ARGS: 2 3 9
            @main(a: int, b: int, n: int) {
              i: int = const 0; one: int = const 1;
            .loop: x: int = sub i a; y: int = sub x b; print y;
              i: int = add i one; more: bool = lt i n; br more .loop .done;
            .done:
            }"
        }
        Extension::Duplication => include_str!("../figures/theorem/renamings-in-other-arm.bril"),
        _ => panic!("{extension:?} has no example"),
    }
}

#[test]
fn each_extension_saves_work() {
    // Bril has no prices and no indexed addresses, so `tests/llvm` shows those two.
    let is_of_bril = |it: &&Extension| !matches!(it, Extension::Costs | Extension::IndexedReads);
    for &extension in Extension::ALL.iter().filter(is_of_bril) {
        // Duplication finds much of what the others do, at the price of size.
        let others = Options::default().with_extension(Extension::Duplication, false);
        let [off, on] = [false, true].map(|on| others.clone().with_extension(extension, on));
        assert!(work(example(extension), &on) < work(example(extension), &off), "{extension:?}");
    }
}

#[test]
fn constants_congruences_and_dead_edges_are_found_together() {
    // `x` stays 1 only because `y` equals `z`, and they are equal only because `x` stays 1.
    let source = "# ARGS: 5 10
        @main(y: int, n: int) {
          one: int = const 1; x: int = const 1; z: int = id y;
        .loop: same: bool = eq y z; br same .next .differ;
        .differ: x: int = const 2;
        .next: y: int = add y x; z: int = add z one; print y z;
          more: bool = lt y n; br more .loop .done;
        .done:
        }";
    assert_eq!(work(source, &Options::default()), 2 * 5);
}

#[test]
fn a_loop_with_no_exit_gains_no_computation() {
    let source = "@main(a: int, p: bool) {
        .loop: br p .then .loop;
        .then: x: int = mul a a; print x; jmp .loop;
        }";
    let mut program = rwz::dialects::bril::Program::parse(source.as_bytes()).unwrap();
    program.optimize(&Options::default());
    assert_eq!(program.run(&["2", "false"], Some(100), &mut Vec::new()).unwrap().work(), 0);
}
