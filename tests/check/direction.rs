//! A read that has moved down is held to `may_overwrite`, and one that has moved up to `may_alias`.

use crate::pairs::build;
use crate::support::toy::{Toy, ToyDialect};
use rwz::{Block, Dialect, Effects, Op, Place, Value, Verdict};

/// As if every store had another type than every load: it changes no later load, but it may reuse
/// the storage that an earlier one has read.
struct Typed {
    load: Effects,
    reuses: bool,
}

impl Dialect for Typed {
    fn effects(&self, op: Op) -> Effects {
        if Toy::of(op) == Toy::Load {
            self.load
        } else {
            ToyDialect { plain: true, priced: false }.effects(op)
        }
    }

    fn may_alias(&mut self, _: &Place, _: &Place) -> bool {
        false
    }

    fn may_overwrite(&mut self, _: &Place, _: &Place) -> bool {
        self.reuses
    }

    fn describe(&self, op: Op) -> String {
        format!("{:?}", Toy::of(op))
    }

    fn value_name(&self, value: Value) -> Option<String> {
        Some(char::from(b'a' + value.index() as u8).to_string())
    }

    fn block_name(&self, block: Block) -> Option<String> {
        Some(format!(".{}", block.index()))
    }
}

const LOADS: [Effects; 2] = [Effects::PURE.reads(), Effects::PURE.reads().may_be_undefined()];

/// Pairs of functions: with the load ahead of a store, and behind it.
const PAIRS: [[&str; 2]; 3] = [
    ["x = Load a; Store b p; Return x", "Store b p; x = Load a; Return x"],
    [
        "x = Load a; Branch p -> 1 2; 1: Store b p; -> 2; 2: Return x",
        "Branch p -> 1 2; 1: Store b p; -> 2; 2: x = Load a; Return x",
    ],
    [
        "Branch p -> 1 2; 1: x = Load a; Store b p; -> 3; 2: a = p; x = Load a; -> 3; 3: Return x",
        "Branch p -> 1 2; 1: Store b p; -> 3; 2: a = p; -> 3; 3: x = Load a; Return x",
    ],
];

fn is_proved(input: &str, result: &str, load: Effects, reuses: bool) -> bool {
    rwz::check(&build(input), &build(result), &mut Typed { load, reuses }) == Verdict::Proved
}

#[test]
fn a_load_moves_down_only_past_a_store_that_cannot_reuse_its_storage() {
    for load in LOADS {
        for [early, late] in PAIRS {
            assert!(is_proved(early, late, load, false), "{late}");
            assert!(!is_proved(early, late, load, true), "{late}");
        }
    }
}

#[test]
fn a_load_may_stay_behind_such_a_store_or_move_up_past_it() {
    for load in LOADS {
        for [early, late] in PAIRS {
            assert!(
                is_proved(late, late, load, true) && is_proved(late, early, load, true),
                "{late}"
            );
        }
    }
}

#[test]
fn the_reason_uses_the_names_of_the_input() {
    let input = build("x = Load a; Store b p; Branch p -> 1 2; 1: Return x; 2: Return");
    let result = build("Store b p; Branch p -> 1 2; 1: x = Load a; Return x; 2: Return");
    let verdict = rwz::check(&input, &result, &mut Typed { load: LOADS[1], reuses: true });
    let Verdict::Unknown { reason, .. } = verdict else { panic!("{verdict:?}") };
    assert!(reason.starts_with("at `x = Load a` in .1: "), "{reason}");
}
