//! The rule of each module in `tests/hazards`, as far as the result's text shows it.

use crate::support::{assert_count, assert_order, body, optimize, run};
use rwz::{Algorithm, Options};

macro_rules! hazard {
    ($name:literal) => {
        include_str!(concat!("../hazards/", $name, ".ll"))
    };
}

fn result(module: &str, function: &str) -> String {
    body(&optimize(module), function).to_owned()
}

pub fn all() -> Vec<String> {
    let folder = std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/hazards")).unwrap();
    let mut paths: Vec<_> = folder.map(|entry| entry.unwrap().path()).collect();
    paths.sort();
    paths.iter().map(|path| std::fs::read_to_string(path).unwrap()).collect()
}

#[test]
fn no_algorithm_is_refuted_and_each_result_reads_back() {
    for module in all() {
        for &algorithm in Algorithm::ALL {
            let options = Options::default().with_algorithm(algorithm).with_check(true);
            let (out, causes) = run(&module, &options);
            assert_eq!(run(&out, &Options::paper()).1, causes, "{algorithm:?}:\n{out}");
        }
    }
}

#[test]
fn memory_is_read_anew_after_an_acquire_load() {
    let f = result(hazard!("acquire-load"), "f");
    assert_order(&f, &["%before = load", "store atomic", "load atomic", "%after = load"]);
}

#[test]
fn addresses_that_differ_in_one_iteration_may_meet_in_the_next() {
    let f = result(hazard!("alias-across-iterations"), "f");
    assert_count(&f, "ret i32 %start", 0);
    assert_order(&f, &["phi", "mul i32", "store i32"]);
}

#[test]
fn a_division_stays_behind_a_call_that_may_not_return() {
    assert_order(&result(hazard!("division-after-call"), "f"), &["call void", "%b = sdiv"]);
    assert_order(&result(hazard!("division-by-minus-one"), "f"), &["call void", "%b = sdiv"]);
    assert_order(&result(hazard!("divisor-may-be-poison"), "f"), &["call void", "%b = udiv"]);
}

#[test]
fn merged_arithmetic_keeps_the_flags_of_both() {
    let out = optimize(hazard!("flags-of-merged-arithmetic"));
    for (function, opcode) in [("wraps", "add"), ("inexact", "lshr"), ("nan", "fmul")] {
        assert_count(body(&out, function), &format!("= {opcode} "), 1);
    }
    ["add nsw", "lshr exact", "fmul nnan"].iter().for_each(|flag| assert_count(&out, flag, 0));
}

#[test]
fn floats_that_compare_equal_are_not_interchanged() {
    assert_count(&result(hazard!("float-equality"), "zero"), "fdiv double 1.0, %x", 1);
    assert_count(&result(hazard!("float-equality"), "unordered"), "fcmp olt double %x", 1);
}

#[test]
fn the_source_type_tells_addresses_apart() {
    assert_count(&result(hazard!("gep-source-type"), "scaled"), "load", 2);
    assert_count(&result(hazard!("gep-source-type"), "field"), "load", 2);
}

#[test]
fn an_indirect_edge_is_not_split() {
    let f = result(hazard!("indirectbr-edge"), "f");
    assert_order(&f, &["[label %early, label %join, label %skip]", "%a = udiv", "%b = udiv"]);
}

#[test]
fn an_unwind_edge_leads_straight_to_its_pad() {
    let f = result(hazard!("invoke-edges"), "f");
    assert_count(&f, "unwind label %pad", 2);
    assert_count(&f, "pad:\n  %thrown = landingpad", 1);
}

#[test]
fn a_load_stays_behind_a_loop_that_may_not_end() {
    assert_order(&result(hazard!("load-after-endless-loop"), "f"), &["br i1 %stop", "%b = load"]);
}

#[test]
fn merged_loads_keep_the_metadata_of_both() {
    let out = optimize(hazard!("metadata-of-merged-loads"));
    for function in ["ranged", "nonnull"] {
        assert_count(body(&out, function), "load", 1);
        assert_count(body(&out, function), "!", 0);
    }
}

#[test]
fn hoisted_loads_promise_only_what_holds_on_every_path() {
    for (module, function) in [
        (hazard!("promises-of-hoisted-loads"), "ranged"),
        (hazard!("promises-of-hoisted-loads"), "aligned"),
        (hazard!("tags-of-merged-loads"), "f"),
    ] {
        let f = result(module, function);
        let above = &f[..f.find("br i1").unwrap()];
        for load in above.lines().filter(|line| line.contains("load")) {
            assert!(load.ends_with("align 4"), "{f}");
        }
        assert!(f.lines().any(|line| line.contains("load") && line.ends_with("align 4")), "{f}");
    }
}

#[test]
fn a_noduplicate_call_is_not_copied() {
    assert_count(&result(hazard!("noduplicate-in-header"), "f"), "@meet", 1);
}

#[test]
fn a_store_to_some_bytes_changes_the_value() {
    assert_count(&result(hazard!("overlapping-store"), "copied"), "load", 2);
    assert_count(&result(hazard!("overlapping-store"), "patched"), "load", 1);
}

#[test]
fn equal_pointers_are_not_interchanged() {
    assert_count(&result(hazard!("pointer-equality"), "write"), "%first, ptr %p, ptr %q", 1);
}

#[test]
fn a_reading_call_is_made_anew_after_a_store() {
    assert_order(&result(hazard!("reading-call-in-loop"), "f"), &["loop:", "call i32 @peek"]);
}

#[test]
fn a_caller_of_setjmp_is_left_alone() {
    let (out, causes) = run(hazard!("setjmp-returns-twice"), &Options::default());
    assert_eq!(causes, ["f: it calls a returns_twice function"]);
    assert_eq!(body(&out, "f"), body(hazard!("setjmp-returns-twice"), "f"));
}

#[test]
fn no_single_case_holds_where_several_meet() {
    let f = result(hazard!("switch-shared-target"), "f");
    let is_split = f.matches("label %pair").count() < 2 || f.contains("phi i32 [ 100,");
    assert!(is_split || f.contains("mul i32 %x, 100"), "{f}");
}

#[test]
fn a_name_on_a_backedge_means_the_ending_iteration() {
    let f = result(hazard!("translation-over-back-edge"), "f");
    assert_count(&f, "mul i32 %previous, %item", 1);
    assert_count(&f, "mul i32 %item, %item", 1);
}

#[test]
fn a_phi_of_undef_is_not_its_other_input() {
    assert_count(&result(hazard!("undef-phi-input"), "maybe"), "undef", 1);
}

#[test]
fn unreachable_code_is_not_followed() {
    let f = result(hazard!("unreachable-self-reference"), "f");
    assert_count(&f, "%self", 0);
    assert_count(&f, "%walk", 0);
}

#[test]
fn volatile_and_atomic_accesses_stay() {
    let module = hazard!("volatile-and-atomic");
    assert_eq!(result(module, "f"), body(module, "f"));
}

#[test]
fn nothing_follows_a_musttail_call_but_its_return() {
    let f = result(hazard!("musttail-return"), "f");
    assert_count(&f, "musttail call i32 @square(i32 %x, i32 %y)\n  ret i32 %second", 1);
}

#[test]
fn a_freeze_is_not_copied_to_its_uses() {
    assert_count(&result(hazard!("one-freeze"), "f"), "freeze", 1);
}

#[test]
fn a_load_stays_inside_its_objects_lifetime() {
    let f = result(hazard!("load-above-lifetime-start"), "f");
    assert_order(&f, &["start.p0(ptr %first)", "load", "end.p0(ptr %first)"]);
}

#[test]
fn an_alias_scope_holds_for_one_iteration() {
    let f = result(hazard!("scope-of-one-iteration"), "f");
    assert_count(&f, "scope.decl", 1);
    assert_count(&f[..f.find("scope.decl").unwrap()], "!alias.scope", 0);
}

#[test]
fn offsets_may_wrap() {
    assert_count(&result(hazard!("offsets-wrap"), "scaled"), "ret i32 1", 0);
    assert_count(&result(hazard!("offsets-wrap"), "narrow"), "ret i32 3", 0);
}

#[test]
fn an_address_that_becomes_an_integer_has_escaped() {
    assert_order(&result(hazard!("escape-through-integer"), "f"), &["store i32 2", "load"]);
}

#[test]
fn only_stored_bytes_are_forwarded() {
    assert_count(&result(hazard!("stored-bytes-only"), "lane"), "extractelement <2 x i32> %v", 1);
    assert_count(&result(hazard!("stored-bytes-only"), "short"), "load", 1);
}

#[test]
fn a_replaceable_definition_tells_nothing() {
    assert_count(&result(hazard!("replaceable-definition"), "f"), "load", 3);
}

#[test]
fn a_convergent_call_stays_in_its_block() {
    let f = result(hazard!("convergent-call"), "f");
    assert_order(&f, &["%all = call", "br i1", "%few = call"]);
}

#[test]
fn strict_operations_stay() {
    assert_count(&result(hazard!("strict-rounding"), "f"), "constrained.fdiv", 2);
}

#[test]
fn merged_calls_keep_the_attributes_of_both() {
    let f = result(hazard!("attributes-of-merged-calls"), "f");
    assert_count(&f, "call", 1);
    assert_count(&f, "call i32 @same(i32 %x)", 1);
}

#[test]
fn a_blockaddress_follows_its_block() {
    let out = optimize(hazard!("address-of-numbered-block"));
    assert_count(&out, "(@f, %6), ptr blockaddress(@f, %8), ptr blockaddress(@f, %9)]", 1);
    assert_order(&out, &["[label %6, label %8]", "9:\n  unreachable"]);
}

#[test]
fn a_callee_may_write_through_a_copy_of_its_argument() {
    assert_order(&result(hazard!("argument-kept-for-a-while"), "f"), &["call", "load"]);
}

#[test]
fn a_callback_may_write_an_internal_global() {
    assert_count(&result(hazard!("write-in-a-callback"), "main"), "load", 2);
}

#[test]
fn a_load_does_not_sink_past_what_may_reuse_or_free_its_storage() {
    assert_order(&result(hazard!("load-sinks-past-reuse"), "take"), &["load", "@release"]);
    assert_order(&result(hazard!("load-sinks-past-arena-reset"), "main"), &["load", "@reset"]);
}

#[test]
fn a_load_does_not_sink_past_the_end_of_a_noalias_object() {
    assert_order(&result(hazard!("load-sinks-past-next-allocation"), "f"), &["load", "store"]);
    assert_order(&result(hazard!("load-sinks-past-free-of-argument"), "f"), &["load", "br i1"]);
}

#[test]
fn floats_keep_their_side_of_a_change_of_rounding() {
    let module = hazard!("rounding-in-a-callee");
    assert_eq!(result(module, "f"), body(module, "f"));
}

#[test]
fn exchanged_arguments_do_not_share_attributes() {
    assert_count(&result(hazard!("attributes-of-swapped-arguments"), "least"), "@llvm.umin", 2);
}

#[test]
fn a_blockaddress_in_a_debug_record_follows_its_block() {
    let f = result(hazard!("block-address-in-debug-record"), "work");
    assert_order(&f, &["blockaddress(@work, %4)", "\n4:\n  ret"]);
}

#[test]
fn a_constant_is_set_off_from_its_type() {
    assert_count(&result(hazard!("constant-after-type-without-space"), "main"), "i32 0, i32%c", 1);
}

#[test]
fn equal_metadata_nodes_are_one_type() {
    assert_count(&result(hazard!("equal-metadata-nodes"), "growth"), "load", 2);
}

#[test]
fn errno_may_be_behind_any_pointer() {
    for function in ["direct", "wrapped"] {
        assert_order(&result(hazard!("errno-after-libm"), function), &["call", "load"]);
    }
}

#[test]
fn a_thunk_may_write_through_variable_arguments() {
    assert_order(&result(hazard!("forwarded-variable-arguments"), "main"), &["@scan", "load"]);
}

#[test]
fn a_global_that_holds_itself_has_escaped() {
    assert_order(&result(hazard!("global-holds-itself"), "f"), &["store i32 2", "load i32"]);
}

#[test]
fn a_callee_that_may_synchronize_may_change_a_global() {
    assert_order(&result(hazard!("handoff-behind-argmem"), "main"), &["@hand_over", "load"]);
}

#[test]
fn a_loops_heart_starts_its_own_block() {
    let f = result(hazard!("heart-of-a-vanished-loop"), "kernel");
    assert_order(&f, &["convergence.entry", "once:\n  %these"]);
    assert_count(&f, "br i1", 0);
}

#[test]
fn merged_loads_get_no_tag_that_only_one_had() {
    let f = result(hazard!("immutable-tag-of-merged-loads"), "change");
    assert_count(&f, "load", 2);
    assert_count(&f, "!tbaa !5", 0);
    assert_count(
        &result(hazard!("inline-tag-of-merged-loads"), "f"),
        "load i32, ptr %from, align 4\n",
        1,
    );
}

#[test]
fn a_rotated_loop_keeps_its_node() {
    let f = result(hazard!("loop-hints-after-rotation"), "squares");
    assert_count(&f, "br i1", 2);
    assert_count(&f, "!llvm.loop", 1);
    assert_count(&f, "label %body, label %done, !llvm.loop !0", 1);
}

#[test]
fn an_outer_loop_keeps_its_own_node() {
    let f = result(hazard!("promise-of-inner-loop"), "idle");
    assert_count(&f, "label %inner, label %outer_latch, !llvm.loop !0", 1);
    assert_count(&f, "br label %outer, !llvm.loop !2", 1);
}

#[test]
fn a_targets_type_passes_through_no_phi() {
    assert_count(&result(hazard!("phi-of-token-like-type"), "shader"), "phi", 0);
}

#[test]
fn a_call_that_may_hang_stays() {
    assert_count(&result(hazard!("progress-is-not-inherited"), "main"), "@check", 1);
    assert_order(&result(hazard!("sunk-call-may-not-return"), "main"), &["@root", "br i1"]);
}

#[test]
fn a_recursive_callee_may_write_deeper() {
    assert_order(&result(hazard!("recursion-writes-deeper"), "main"), &["@follow", "%b = load"]);
}

#[test]
fn a_declaration_of_a_scope_is_not_copied() {
    assert_count(&result(hazard!("scopes-in-a-copied-block"), "f"), "scope.decl", 1);
}

#[test]
fn a_headers_phis_take_their_values_at_once() {
    // `%b` is the `%a` of the trip before, so the two are never scaled from one value.
    let f = result(hazard!("threaded-header-phis"), "f");
    let scaled = |by: &str| {
        let line = f.lines().find(|line| line.contains("mul") && line.ends_with(by));
        line.and_then(|line| line.split(' ').rev().nth(1)).expect("both are scaled")
    };
    assert_ne!(scaled(" 1000000"), scaled(" 1000"));
}

#[test]
fn a_scaled_negative_index_gives_up_nuw() {
    assert_count(&result(hazard!("unsigned-wrap-of-scaled-index"), "top"), "nuw i32", 0);
}

#[test]
fn no_use_order_outlives_a_change() {
    assert_count(&result(hazard!("use-order-in-unchanged-function"), "once"), "uselistorder", 0);
}

#[test]
fn a_volatile_load_in_a_callee_is_a_read() {
    assert_count(&result(hazard!("volatile-read-in-pure-callee"), "main"), "@current", 2);
}

#[test]
fn a_computation_that_stays_promises_no_more_than_its_stand_in() {
    assert_count(&result(hazard!("flags-of-put-back"), "f"), "add nsw", 0);
    assert_count(&result(hazard!("flags-of-rematerialized-address"), "f"), "getelementptr nuw", 0);
}

#[test]
fn scopes_and_late_escapes_hide_no_write() {
    assert_order(&result(hazard!("scoped-acquire"), "f"), &["load atomic", "load i32"]);
    assert_count(&result(hazard!("byval-escapes-before-a-slot"), "f"), "load i32", 1);
}
