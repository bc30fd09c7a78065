//! What goes and what must stay, by the flags of memory accesses, by slots and by traps.

use crate::{find, optimized, parse};
use cranelift_codegen::ir::Function;
use rwz::Options;

/// Optimizes `body`, which has the pointers `v0` and `v1` and the integers `v2` and `v3`.
pub fn after(body: &str) -> Function {
    optimized(&before(body), &Options::default())
}

pub fn before(body: &str) -> Function {
    parse(&format!(
        "function %f(i64, i64, i32, i32) -> i32 {{
            ss0 = explicit_slot 16
            ss1 = explicit_slot 16, key = 1
            region0 = 0 \"a\"
            region1 = 1 \"b\"
            sig0 = (i64) -> i32 tail
            fn0 = %g sig0
        block0(v0: i64, v1: i64, v2: i32, v3: i32):
            {body}
        }}"
    ))
}

fn count(body: &str, opcode: &str) -> usize {
    find(&after(body), opcode).len()
}

/// Whether the second of two `load`s goes, with `between` between them.
fn merges(load: &str, between: &str) -> bool {
    let slots = "v10 = stack_addr.i64 ss0 v11 = stack_addr.i64 ss1";
    let twice = format!("v4 = load.i32 {load}\n{between}\nv5 = load.i32 {load}");
    count(&format!("{slots} {twice} v6 = imul v4, v5 return v6"), "load") == 1
}

#[test]
fn loads_pass_only_the_writes_that_cannot_meet_them() {
    for (load, between, expected) in [
        ("v0", "store v2, v1", false),
        ("v0", "store v2, v0+4", true),
        ("v0", "istore8 v2, v0+3", false),
        ("v0", "v7 = iconst.i64 -3 v8 = iadd v0, v7 store v2, v8", false),
        ("v0", "v7 = iconst.i64 -4 v8 = iadd v7, v0 store v2, v8", true),
        ("region0 v0", "store region1 v2, v1", true),
        ("region0 v0", "store region0 v2, v1", false),
        ("region0 v0", "store v2, v1", false),
        ("region0 v0", "v7 = call fn0(v1)", false),
        ("region0 v0", "v7 = atomic_load.i32 region1 v1", false),
        ("v0", "fence", false),
        ("readonly v0", "store v2, v1 v7 = call fn0(v1)", true),
        ("v0", "store v2, v11", true),
    ] {
        assert_eq!(merges(load, between), expected, "{load} across {between}");
    }
}

#[test]
fn a_slot_is_private_until_its_address_is_shown() {
    for (between, expected) in [
        ("v7 = call fn0(v1) store v2, v0", true),
        ("v7 = iadd v10, v1 store v2, v7", false),
        ("v7 = call fn0(v10)", false),
        ("store v10, v0 v7 = call fn0(v1)", false),
        ("v7 = get_stack_pointer.i64 v8 = call fn0(v7)", false),
        ("v7 = call fn0(v1), stack_map=[i32 @ ss0+0]", false),
        ("<ss0> sequence_point", false),
        ("jump block1(v10) block1(v7: i64): v8 = call fn0(v7)", false),
    ] {
        assert_eq!(merges("v10", between), expected, "{between}");
    }
    assert!(!merges("v11", "v7 = call fn0(v1)"), "a slot with a key is the embedder's to change");
}

#[test]
fn a_slot_is_one_place_however_its_offset_is_written() {
    let stores = "v4 = stack_addr.i64 ss1+4 store v2, v4 v5 = stack_addr.i64 ss1+8 store v3, v5";
    let load = "v6 = stack_addr.i64 ss1 v7 = load.i32 v6+4 return v7";
    let function = after(&format!("{stores} {load}"));
    assert_eq!(function.dfg.display_inst(find(&function, "return")[0]).to_string(), "return v2");
}

#[test]
fn the_pinned_register_is_read_anew_after_it_is_set() {
    let mut function = before(
        "v4 = get_pinned_reg.i64 v5 = get_pinned_reg.i64 v6 = iadd v4, v5 set_pinned_reg v6
        v7 = get_pinned_reg.i64 v8 = ireduce.i32 v7 return v8",
    );
    rwz::dialects::cranelift::optimize(&mut function, &Options::default()).unwrap();
    assert_eq!(find(&function, "get_pinned_reg").len(), 2);
}

#[test]
fn a_store_gives_its_value_only_to_a_load_of_its_low_bytes() {
    for (store, load, expected) in [
        ("store v2, v0", "load.i32 v0", true),
        ("store big v2, v0", "load.i32 little v0", false),
        ("store v2, v0", "load.i32 v0+1", false),
        ("istore8 v2, v0", "uload8.i32 v0", true),
        ("istore8 v2, v0", "load.i32 v0", false),
        ("store little v1, v0", "load.i32 little v0", true),
        ("store v1, v0", "load.i32 v0", false),
        ("v5 = fcvt_from_sint.f32 v2 store v5, v0", "load.i32 v0", true),
    ] {
        let opcode = load.split('.').next().unwrap();
        let left = count(&format!("{store} v4 = {load} return v4"), opcode);
        assert_eq!(left == 0, expected, "{load} after {store}");
    }
}

#[test]
fn what_may_trap_stays_even_if_unused() {
    assert_eq!(count("v4 = load.i32 v0 return v2", "load"), 1);
    assert_eq!(count("v4 = load.i32 notrap v0 return v2", "load"), 0);
    assert_eq!(count("v4 = udiv v2, v3 return v2", "udiv"), 1);
    assert_eq!(count("v4 = iconst.i32 -1 v5 = sdiv v2, v4 return v2", "sdiv"), 1);
    assert_eq!(count("v4 = iconst.i32 7 v5 = sdiv v2, v4 return v2", "sdiv"), 0);
}

#[test]
fn a_check_that_has_passed_goes() {
    assert_eq!(count("trapz v2, user1 store v2, v0 trapz v2, user1 return v2", "trapz"), 1);
    let guarded = "v4 = icmp ult v2, v3 brif v4, block1, block2
        block1: v5 = icmp.i32 uge v2, v3 trapnz v5, user1 return v2
        block2: return v3";
    assert_eq!(count(guarded, "trapnz"), 0);
}

#[test]
fn a_notrap_load_stays_behind_its_check() {
    let leaves_the_loop = |flags: &str| {
        let body = format!(
            "jump block1(v2)
            block1(v4: i32): trapz v4, user1 v5 = load.i32 {flags} v0 v6 = isub v4, v5
                brif v6, block1(v6), block2
            block2: return v6"
        );
        let options = Options::default().with_extension(rwz::Extension::Peeling, false);
        let function = optimized(&before(&body), &options);
        let first = function.layout.inst_block(find(&function, "load")[0]);
        first == function.layout.entry_block() && find(&function, "trapz").len() == 1
    };
    assert!(!leaves_the_loop("notrap") && !leaves_the_loop("notrap readonly"));
    assert!(leaves_the_loop("notrap can_move"));
}

#[test]
fn a_notrap_load_does_not_sink_past_a_call() {
    let function = after(
        "v4 = load.i32 notrap readonly v0 v5 = call fn0(v0) brif v5, block1, block2
        block1: return v4
        block2: return v2",
    );
    let [load, call] = ["load", "call"].map(|opcode| find(&function, opcode)[0]);
    assert!(function.layout.pp_cmp(load, call).is_lt(), "{function}");
}

#[test]
fn can_move_is_kept_only_with_the_same_address() {
    let can_move = |body: &str| {
        let function = after(body);
        let flags = |load| function.dfg.insts[load].memflags_data(&function.dfg).unwrap();
        find(&function, "load").into_iter().map(|it| flags(it).can_move()).collect::<Vec<_>>()
    };
    let chain =
        "v4 = load.i64 notrap readonly can_move v0 v5 = load.i64 notrap readonly can_move v0
        v6 = load.i32 notrap readonly can_move v5 store v6, v4 return v6";
    assert_eq!(can_move(chain), [true, true]);
    let checked = "brif v0, block1, block2
        block1: v4 = select.i64 v0, v1, v1 v5 = load.i32 notrap readonly can_move v4 return v5
        block2: return v2";
    assert_eq!(can_move(checked), [false]);
}

#[test]
fn a_spectre_guard_outlives_the_branch_that_it_repeats() {
    let function = after(
        "v4 = icmp ult v2, v3 brif v4, block1, block2
        block1: v5 = icmp.i32 ult v2, v3 v6 = select_spectre_guard v5, v0, v1
            v7 = load.i32 v6 return v7
        block2: return v2",
    );
    let guard = find(&function, "select_spectre_guard")[0];
    let test = function.dfg.first_result(find(&function, "icmp")[0]);
    assert_eq!(function.dfg.inst_args(guard)[0], test);
}

#[test]
fn a_partial_redundancy_goes() {
    let function = after(
        "brif v2, block1, block2(v3)
        block1: v4 = udiv.i32 v2, v3 jump block2(v4)
        block2(v5: i32): v6 = udiv.i32 v2, v3 v7 = iadd v5, v6 return v7",
    );
    let join = function.layout.inst_block(find(&function, "iadd")[0]);
    let divisions = find(&function, "udiv");
    assert!(divisions.iter().all(|&it| function.layout.inst_block(it) != join), "{function}");
}

#[test]
fn a_try_call_keeps_its_results_on_its_edges() {
    let function = after(
        "v9 = iconst.i64 0 v4 = iadd v1, v9
        try_call fn0(v0), sig0, block1(v3, ret0), [context v4, tag1: block2(exn0), default: block2(v0)]
        block1(v5: i32, v6: i32): v7 = iadd v5, v6 return v7
        block2(v8: i64): v10 = ireduce.i32 v8 return v10",
    );
    let call = function.dfg.display_inst(find(&function, "try_call")[0]).to_string();
    let edges = "block1(ret0), [ context v1, tag1: block3(exn0), default: block2(v0) ]";
    assert!(call.ends_with(edges), "{function}");
}

#[test]
fn indirect_calls_keep_their_callee() {
    let function = after(
        "v4 = bor v1, v1 v5 = call_indirect sig0, v4(v0)
        try_call_indirect v4(v0), sig0, block1(ret0), [context v0]
        block1(v6: i32): return v6",
    );
    for call in ["call_indirect", "try_call_indirect"].map(|opcode| find(&function, opcode)[0]) {
        assert!(function.dfg.display_inst(call).to_string().contains(" v1(v0)"), "{function}");
    }
}

#[test]
fn floating_point_operands_keep_their_order() {
    let floats = "v4 = load.f32 v0 v5 = load.f32 v1";
    let both = "v6 = fadd v4, v5 v7 = fadd v5, v4 store v6, v0 store v7, v1 return v2";
    assert_eq!(count(&format!("{floats} {both}"), "fadd"), 2);
    let both = "v6 = fcmp lt v4, v5 v7 = fcmp gt v5, v4 store v6, v0 store v7, v1 return v2";
    assert_eq!(count(&format!("{floats} {both}"), "fcmp"), 1);
}
