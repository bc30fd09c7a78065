//! The five algorithms against one another, on random Bril programs.

use crate::harness::{bytes, seeds};
use crate::support::choices::Choices;
use crate::support::judge::{judge, observe, runs};
use crate::support::programs::program;
use crate::{CLASSIC, dense, options};
use rwz::Algorithm;
use std::collections::{BTreeMap, BTreeSet};

/// `usual` programs with every feature, and four times as many dense ones, which are far smaller.
fn programs(usual: u64) -> impl Iterator<Item = String> {
    let rich = |seed| program(&mut Choices(&bytes(seed)));
    seeds(4 * usual).map(dense::program).chain(seeds(usual).map(rich))
}

/// The work of each run that reaches its end. It panics unless behaviour is kept with no more work.
fn work(source: &str, algorithm: Algorithm) -> Vec<u64> {
    let result = judge(source, &options(algorithm))
        .unwrap_or_else(|fault| panic!("{algorithm:?}: {fault}\ninput:\n{source}"));
    let runs = runs(source).into_iter().map(|arguments| observe(&result, &arguments, u64::MAX).1);
    runs.filter(|run| run.error.is_none()).map(|run| run.work()).collect()
}

fn never_more(a: &[u64], b: &[u64]) -> bool {
    a.iter().zip(b).all(|(a, b)| a <= b)
}

/// Each block's predecessors, from a function's text with one label or instruction a line.
fn predecessors(function: &str) -> BTreeMap<&str, BTreeSet<&str>> {
    let mut graph = BTreeMap::<_, BTreeSet<_>>::new();
    let mut open = Some("entry");
    for line in function.lines().map(|line| line.trim().trim_end_matches(';')) {
        let words: Vec<_> = line.split_whitespace().collect();
        let (targets, next) = match (line.strip_suffix(':'), words.first()) {
            (Some(label), _) => (vec![label], Some(label)),
            (_, Some(&("jmp" | "br" | "ret"))) => (words[1..].to_vec(), None),
            _ => continue,
        };
        for target in targets.into_iter().filter(|word| word.starts_with('.')) {
            graph.entry(target).or_default().extend(open);
        }
        open = next;
    }
    graph
}

/// Whether each function shrinks to one node as blocks merge into their only predecessors.
fn is_reducible(source: &str) -> bool {
    source.split("\n@").all(|function| {
        let mut graph = predecessors(function);
        loop {
            graph.iter_mut().for_each(|(block, sources)| _ = sources.remove(block));
            let Some((&block, _)) = graph.iter().find(|(_, sources)| sources.len() < 2) else {
                return graph.is_empty();
            };
            let merged = graph.remove(block).unwrap();
            for sources in graph.values_mut().filter(|sources| sources.contains(block)) {
                sources.remove(block);
                sources.extend(&merged);
            }
        }
    })
}

#[test]
fn reducibility_is_told_apart() {
    assert!(is_reducible("br p .a .c;\n.a:\n.b:\nbr p .a .c;\n.c:"));
    assert!(!is_reducible("br p .a .b;\n.a:\n.b:\nbr p .a .c;\n.c:"));
}

#[test]
fn lazy_code_motion_equals_e_path_and_never_loses_to_morel_and_renvoise() {
    let mut wins = 0;
    for source in programs(25) {
        let [_, morel, lazy, e_path] = CLASSIC.map(|algorithm| work(&source, algorithm));
        assert_eq!(lazy, e_path, "{source}");
        assert!(never_more(&lazy, &morel), "{lazy:?} against {morel:?}\n{source}");
        wins += usize::from(lazy != morel);
    }
    assert!(wins > 0, "no program needed edge placement");
}

fn assert_rwz_does_not_lose(source: &str) {
    let ours = work(source, Algorithm::Rwz);
    // The test above shows that E-path stands for the other two.
    for algorithm in [Algorithm::Kildall, Algorithm::EPath] {
        let theirs = work(source, algorithm);
        assert!(never_more(&ours, &theirs), "{ours:?} against {algorithm:?} {theirs:?}\n{source}");
    }
}

#[test]
fn rwz_does_not_lose_on_reducible_graphs() {
    for source in programs(25).filter(|source| is_reducible(source)) {
        assert_rwz_does_not_lose(&source);
    }
}

/// A program with `body`, in which `FLIP` sets `heads` anew, under runs with many coins.
fn with_coin(body: &str) -> String {
    let runs: String = (1..20).map(|coin| format!("# ARGS: 1.5 {coin}\n")).collect();
    let body = body.replace("FLIP", "coin: int = mul coin factor; heads: bool = lt coin zero");
    format!(
        "{runs}@main(b: float, coin: int) {{
           zero: int = const 0; factor: int = const 6364136223846793005; {body}
         }}"
    )
}

#[test]
fn rwz_passes_a_loop_whose_header_is_also_a_join() {
    assert_rwz_does_not_lose(&with_coin(
        "x: float = fadd b b; print x; FLIP; br heads .change .loop;
         .change: b: float = fmul b b;
         .loop: FLIP; br heads .loop .done;
         .done: y: float = fadd b b; print y;",
    ));
}

#[test]
fn rwz_carries_a_value_round_one_of_two_backedges() {
    assert_rwz_does_not_lose(&with_coin(
        "x: float = fadd b b; print x;
         .top: FLIP; br heads .top .change;
         .change: b: float = fadd b b; print b; FLIP; br heads .top .done;
         .done:",
    ));
}

#[test]
fn rwz_does_not_revive_a_dead_computation() {
    assert_rwz_does_not_lose(&with_coin(
        "jmp .test;
         .again: y: float = fadd b b; print y;
         .test: x: float = fadd b b; FLIP; br heads .done .again;
         .done:",
    ));
}

#[test]
fn rwz_carries_a_value_out_of_an_inner_loop_and_round_the_outer() {
    assert_rwz_does_not_lose(&with_coin(
        ".outer: x: float = fadd b b; print x; FLIP;
         .inner: br heads .change .outer;
         .change: b: float = fadd b b; FLIP; br heads .done .inner;
         .done: print b;",
    ));
}
