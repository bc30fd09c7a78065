//! Budgets, reports, and functions too large for the papers' tables.

use crate::harness::on_a_small_stack;
use crate::machine::*;
use crate::{CLASSIC, options};
use rwz::{Algorithm, Change, Extension, Function};

/// A row of `count` diamonds. Each loads from a new address on one side and again at its join.
fn diamonds(count: i64) -> Function {
    let mut function = Function::new();
    let (mut block, base) = (function.entry(), function.add_parameter(INT));
    for step in 0..count {
        let [left, right, join] = [(); 3].map(|()| function.add_block());
        let step = function.constant(number(step), INT);
        let address = function.compute(block, ADD, &[base, step], INT);
        function.terminate(block, BRANCH, &[], &[]);
        function.add_edge(block, left, &[]);
        function.add_edge(block, right, &[]);
        for block in [left, join, join] {
            let loaded = function.compute(block, LOAD, &[address], INT);
            function.push(block, PRINT, &[loaded], &[]);
        }
        function.jump(left, join, &[]);
        function.jump(right, join, &[]);
        block = join;
    }
    function.terminate(block, BRANCH, &[], &[]);
    function
}

#[test]
fn changes_are_reported_with_their_causes() {
    let mut function = diamonds(1);
    let options = options(Algorithm::LazyCodeMotion).with_remarks(true);
    let report = rwz::optimize(&mut function, &mut Machine, &options).unwrap();
    assert_eq!((report.inserted, report.eliminated, report.budget_exhausted), (1, 2, false));
    assert!(report.counters().any(|(name, count)| name == "bit_vector_operations" && count > 0));

    let of_kind = |change| report.remarks.iter().find(|remark| remark.change == change).unwrap();
    let (inserted, eliminated) = (of_kind(Change::Inserted), of_kind(Change::Eliminated));
    assert_eq!(inserted.because, [eliminated.inst]);
    assert_eq!(function.inst_origin(inserted.inst), Some(eliminated.inst));
    assert!(eliminated.because.len() == 2 && eliminated.because.contains(&inserted.inst));
}

#[test]
fn with_no_budget_only_blocks_are_cleaned() {
    for algorithm in CLASSIC {
        let options = options(algorithm).with_budget(0);
        let report = rwz::optimize(&mut diamonds(3), &mut Machine, &options).unwrap();
        assert_eq!((report.inserted, report.eliminated), (0, 3), "{algorithm:?}");
        assert!(report.budget_exhausted, "{algorithm:?}");
    }
}

#[test]
fn loads_stay_without_the_memory_extension() {
    for algorithm in CLASSIC {
        let options = options(algorithm).with_extension(Extension::Memory, false);
        let report = rwz::optimize(&mut diamonds(3), &mut Machine, &options).unwrap();
        assert_eq!((report.inserted, report.eliminated), (0, 0), "{algorithm:?}");
    }
}

#[test]
fn a_huge_function_is_cut_short_on_a_small_stack() {
    on_a_small_stack(|| {
        for algorithm in [Algorithm::Kildall, Algorithm::EPath] {
            let (input, options) = (diamonds(3000), options(algorithm).with_budget(10));
            let mut result = input.clone();
            let report = rwz::optimize(&mut result, &mut Machine, &options).unwrap();
            assert!(report.budget_exhausted && report.eliminated >= 3000, "{algorithm:?}");
            assert_eq!(run(&result, 0, usize::MAX).0.printed, run(&input, 0, usize::MAX).0.printed);
        }
    });
}
