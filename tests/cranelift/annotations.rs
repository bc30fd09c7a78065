//! What a front end attaches to a function is still right afterwards.

use crate::rules::{after, before};
use crate::{find, optimized, parse};
use cranelift_codegen::ir::{self, ValueLabel, ValueLabelAssignments, ValueLabelStart};
use rwz::Options;
use rwz::dialects::cranelift::optimize;

/// Its header is copied, so that the invariant division can leave it.
const LOOP: &str = "jump block1(v2)
    block1(v4: i32):
        @0010 v5 = call fn0(v0), stack_map=[i32 @ ss0+4]
        @0020 v6 = isub v4, v5
        @0030 brif v6, block2, block3
    block2:
        @0040 v7 = udiv.i32 v2, v3
        @0050 v8 = iadd v7, v6
        jump block1(v8)
    block3 cold:
        @0060 return v6";

#[test]
fn copies_keep_source_locations_and_stack_maps() {
    let function = after(LOOP);
    assert!(find(&function, "call").len() > 1, "{function}");
    for (opcode, location) in [("call", 0x10), ("isub", 0x20), ("udiv", 0x40), ("return", 0x60)] {
        let insts = find(&function, opcode);
        assert!(insts.iter().all(|&it| function.srcloc(it).bits() == location), "{function}");
    }
    for call in find(&function, "call") {
        assert_eq!(function.dfg.user_stack_map_entries(call).unwrap()[0].offset, 4);
    }
}

#[test]
fn cold_blocks_stay_cold_and_others_warm() {
    let function = after(LOOP);
    let is_cold = |inst| function.layout.is_cold(function.layout.inst_block(inst).unwrap());
    assert!(is_cold(find(&function, "return")[0]));
    assert!(!find(&function, "call").into_iter().any(is_cold));
}

#[test]
fn a_tagged_instruction_is_not_copied() {
    let function = after(&LOOP.replace("@0010", "<7> @0010"));
    let [call] = find(&function, "call")[..] else { panic!("{function}") };
    assert_eq!(function.debug_tags.get(call), [ir::DebugTag::User(7)]);
}

#[test]
fn labels_follow_their_values() {
    let mut function = before(LOOP);
    let start = ValueLabelStart { from: Default::default(), label: ValueLabel::from_u32(9) };
    let labels = ValueLabelAssignments::Starts(vec![start]);
    function.dfg.values_labels = Some([(ir::Value::from_u32(6), labels.clone())].into());
    let function = optimized(&function, &Options::default());
    let label = |inst| function.dfg.values_labels.as_ref()?.get(&function.dfg.first_result(inst));
    assert!(find(&function, "isub").into_iter().all(|inst| label(inst) == Some(&labels)));
    assert!(find(&function, "call").into_iter().all(|inst| label(inst).is_none()));
}

#[test]
fn aliases_are_resolved() {
    let function =
        after("v4 = imul v2, v3 v5 -> v2 v6 = imul v5, v3 v7 -> v6 v8 = bor v4, v7 return v8");
    assert_eq!(find(&parse(&function.to_string()), "imul").len(), 1);
}

#[test]
fn a_function_that_is_refused_is_left_as_it_was() {
    let handler = "v4 = get_exception_handler_address.i64 block1, 0 store v4, v0 jump block1
        block1: try_call fn0(v0), sig0, block2, [default: block2] block2: return v2";
    for (body, cause) in [
        ("v4 = iadd v2, v0 return v4", "inst0: not valid Cranelift IR: arg 1 (v0) has type i64"),
        (handler, "inst0: `get_exception_handler_address` is not supported"),
    ] {
        let mut function = before(body);
        let error = optimize(&mut function, &Options::default()).unwrap_err().to_string();
        assert!(error.starts_with(cause), "{error}");
        assert!(function == before(body));
    }
}

#[test]
fn a_long_function_needs_little_stack() {
    let mut body = "jump block1(v2)\n".to_owned();
    for n in 1..3000 {
        let (x, y, next) = (10 * n, 10 * n + 1, n + 1);
        body += &format!("block{n}(v{x}: i32): v{y} = imul.i32 v2, v3 store v{x}, v0\n");
        body += &format!("brif v{x}, block{next}(v{y}), block{next}(v3)\n");
    }
    let function = before(&(body + "block3000(v4: i32): return v4"));
    let thread = std::thread::Builder::new().stack_size(256 << 10);
    let result = thread.spawn(move || optimized(&function, &Options::default()));
    assert_eq!(find(&result.unwrap().join().unwrap(), "imul").len(), 1);
}
