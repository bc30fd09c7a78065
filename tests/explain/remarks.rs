//! What each kind of change reads like.

use crate::{FIGURE_1, random_programs, reports};
use rwz::dialects::bril::Program;
use rwz::{Algorithm, Extension, Options};

fn remarks(source: &str, options: Options) -> Vec<String> {
    let (_, report) = reports(source, &options.with_remarks(true)).remove(0);
    report.remarks.iter().map(ToString::to_string).collect()
}

#[track_caller]
fn says(source: &str, options: Options, expected: &str) {
    let remarks = remarks(source, options);
    assert!(remarks.iter().any(|remark| remark == expected), "{remarks:#?}");
}

#[test]
fn an_elimination_names_its_causes_as_the_input_spells_them() {
    says(
        FIGURE_1,
        Options::paper(),
        "removed `x = fmul a, b` from .join: redundant with `l = fmul c, b` in .left and \
         `s = fmul a, b` in .right, through a φ in .join",
    );
}

#[test]
fn an_invariant_is_hoisted_to_a_landing_pad() {
    let source = "@main(a: int, p: bool) {
      br p .loop .done;
    .loop: x: int = mul a a; print x; more: bool = lt x a; br more .loop .done;
    .done:
    }";
    says(source, Options::paper(), "hoisted `x = mul a, a` from .loop to pad(.loop)");
}

#[test]
fn an_insertion_names_its_edge_and_what_it_serves() {
    let source = "@main(a: int, p: bool) {
      br p .then .join;
    .then: x: int = mul a a; print x;
    .join: y: int = mul a a; print y;
    }";
    says(
        source,
        Options::paper().with_extension(Extension::LatePlacement, true),
        "inserted `y = mul a, a` in edge(entry→.join) to serve `y = mul a, a` in .join",
    );
}

#[test]
fn a_fold_gives_its_result_and_the_write_behind_it() {
    let source = "@main(a: int) {
      two: int = const 2; four: int = add two two;
      p: ptr<int> = alloc four; store p a; x: int = load p; print x; free p;
    }";
    says(source, Options::default(), "folded `four = add two, two` in entry to `4`");
    says(
        source,
        Options::default(),
        "folded `x = load p` in entry to `a`, given `store p, a` in entry",
    );
}

#[test]
fn dead_code_is_unused_or_unreached() {
    let source = "@main(a: int) {
      yes: bool = const true; x: int = mul a a; br yes .done .never;
    .never: print a;
    .done:
    }";
    for expected in [
        "decided `br yes` in entry: it always goes to .done",
        "removed `print a` from .never: nothing reaches it",
        "removed `x = mul a, a` from entry: nothing uses it",
    ] {
        says(source, Options::default(), expected);
    }
}

#[test]
fn sinking_and_copying_say_where_to() {
    let source =
        "@main(a: int, p: bool) { x: int = mul a a; br p .use .done; .use: print x; .done: }";
    let options = Options::paper().with_extension(Extension::LatePlacement, true);
    says(source, options, "sank `x = mul a, a` from entry to .use, nearer its uses");
    let source = "@main(a: int, i: int) {
    .test: more: bool = lt i a; br more .body .done;
    .body: step: int = mul a a; i: int = add i step; jmp .test;
    .done: print i;
    }";
    says(source, Options::paper(), "copied .test as .test′ for rotation and threading");
}

#[test]
fn a_classic_algorithm_has_remarks_too() {
    let source = "@main(a: int) { x: int = mul a a; y: int = mul a a; print x y; }";
    for &algorithm in Algorithm::ALL {
        let expected = "removed `y = mul a, a` from entry: redundant with `x = mul a, a` in entry";
        says(source, Options::default().with_algorithm(algorithm), expected);
    }
}

#[test]
fn every_change_has_a_remark_and_asking_changes_nothing() {
    for (source, options) in random_programs(40) {
        let [mut silent, mut told] = [(); 2].map(|()| Program::parse(source.as_bytes()).unwrap());
        let unasked = silent.optimize(&options);
        assert!(unasked.iter().flat_map(|it| &it.result).all(|report| report.remarks.is_empty()));
        for r in told.optimize(&options.with_snapshots(true)).iter().flat_map(|it| &it.result) {
            let computations = r.eliminated + r.inserted + r.folded + r.sunk + r.dead;
            assert_eq!(r.remarks.len(), computations + r.branches_decided + r.blocks_copied);
            assert!(r.remarks.iter().all(|remark| !remark.to_string().is_empty()));
        }
        assert_eq!(silent, told, "{source}");
    }
}
