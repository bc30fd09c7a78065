//! One rule at a time: an input, a result that keeps the rule, and one that breaks it.

use crate::support::toy::Toy::{self, *};
use crate::support::toy::{INT, PROMISE, ToyDialect};
use rwz::{Function, Value, Verdict};

/// Builds a function from statements such as `x = Add a 1`, `1:` and `Branch p -> 1 2`.
///
/// The parameters are `a`, `b` and `p`, any other letter is a variable, and a digit is a constant or,
/// after `->`, a block. `Add!` makes a promise, and a statement with no operator copies or jumps.
pub fn build(text: &str) -> Function {
    const TOYS: [Toy; 11] = [Add, Sub, Mul, Less, Div, Rem, Load, Store, Print, Branch, Return];
    let mut f = Function::new();
    let named =
        |name| if "abp".contains(name) { f.add_parameter(INT) } else { f.add_variable(INT) };
    let variables: Vec<_> = ('a'..='z').map(named).collect();
    let mut blocks = vec![f.entry()];
    blocks.extend(text.matches(':').map(|_| f.add_block()));
    let value = |f: &mut Function, word: &str| match word.parse() {
        Ok(number) => f.constant(Constant(number).op(), INT),
        Err(_) => variables[usize::from(word.as_bytes()[0] - b'a')],
    };
    for (code, &block) in text.split(':').zip(&blocks) {
        for statement in code.split(';').filter(|it| it.trim().parse::<u8>().is_err()) {
            let (statement, targets) = statement.split_once("->").unwrap_or((statement, ""));
            let (results, statement) = statement.split_once('=').unwrap_or(("", statement));
            let name = statement.split_whitespace().next().unwrap_or("");
            let toy = TOYS.into_iter().find(|toy| format!("{toy:?}") == name.trim_end_matches('!'));
            let words = statement.split_whitespace().skip(usize::from(toy.is_some()));
            let args: Vec<Value> = words.map(|word| value(&mut f, word)).collect();
            let results: Vec<_> = results.split_whitespace().map(|it| value(&mut f, it)).collect();
            let mut targets =
                targets.split_whitespace().map(|it| blocks[it.parse::<usize>().unwrap()]);
            let inst = match toy {
                None if results.is_empty() => f.jump(block, targets.next().unwrap(), &[]),
                None => f.push_copy(block, args[0], results[0]),
                Some(toy @ (Branch | Return)) => f.terminate(block, toy.op(), &args, &[]),
                Some(toy) => f.push(block, toy.op(), &args, &results),
            };
            targets.for_each(|target| _ = f.add_edge(block, target, &[]));
            if name.ends_with('!') {
                f.set_flags(inst, PROMISE);
            }
        }
    }
    f.verify().unwrap();
    f
}

fn verdict(input: &str, result: &str) -> Verdict {
    rwz::check(&build(input), &build(result), &mut ToyDialect { plain: false, priced: false })
}

#[track_caller]
fn rule(input: &str, right: &str, wrong: &str) {
    assert_eq!(verdict(input, right), Verdict::Proved);
    assert_ne!(verdict(input, wrong), Verdict::Proved);
}

#[test]
fn only_commuting_operands_swap() {
    rule(
        "x = Add a b; y = Sub a b; Return x y",
        "x = Add b a; y = Sub a b; Return x y",
        "x = Add a b; y = Sub b a; Return x y",
    );
}

#[test]
fn a_regrouped_sum_gains_no_operand_where_constants_cancel() {
    rule(
        "x = Add a 3; y = Add x 4; Return y",
        "x = Add a 1; y = Add x 6; Return y",
        "x = Add a 7; y = Add x b; Return y",
    );
}

#[test]
fn promises_may_only_weaken() {
    rule(
        "x = Add! a b; y = Add a b; Return x y",
        "x = Add a b; Return x x",
        "x = Add! a b; Return x x",
    );
}

#[test]
fn a_promise_made_on_one_path_does_not_serve_another() {
    rule(
        "Branch p -> 1 2; 1: x = Add! a b; Print x; -> 2; 2: y = Add a b; Return y",
        "Branch p -> 1 2; 1: y = Add a b; Print y; -> 3; 2: y = Add a b; -> 3; 3: Return y",
        "Branch p -> 1 2; 1: y = Add! a b; Print y; -> 3; 2: y = Add a b; -> 3; 3: Return y",
    );
}

#[test]
fn a_promise_is_seen_where_a_fact_folds_the_sum() {
    let after_test = |end| format!("Branch p -> 1 2; 1: Return; 2: {end}");
    let [sum, promised] = ["x = Add p 7; Return x", "x = Add! p 7; Return x"].map(after_test);
    rule(&sum, &after_test("Return 7"), &promised);
}

#[test]
fn a_load_passes_only_stores_that_do_not_alias() {
    rule(
        "Store 0 a; Store 1 b; x = Load 0; Return x",
        "Store 0 a; Store 1 b; Return a",
        "x = Load 0; Store 0 a; Store 1 b; Return x",
    );
}

#[test]
fn a_load_leaves_only_a_loop_that_does_not_change_it() {
    rule(
        "-> 1; 1: x = Load 0; y = Load 1; Store 1 x; Branch y -> 1 2; 2: Return x",
        "x = Load 0; -> 1; 1: y = Load 1; Store 1 x; Branch y -> 1 2; 2: Return x",
        "x = Load 0; y = Load 1; -> 1; 1: Store 1 x; Branch y -> 1 2; 2: Return x",
    );
}

#[test]
fn a_name_that_goes_round_a_loop_means_the_last_trip() {
    rule(
        "-> 1; 1: x = Mul a b; a = Add a 1; y = Mul a b; Print x y; Branch y -> 1 2; 2: Return",
        "y = Mul a b; -> 1; 1: x = y; a = Add a 1; y = Mul a b; Print x y; Branch y -> 1 2; 2: Return",
        "x = Mul a b; -> 1; 1: a = Add a 1; y = Mul a b; Print x y; Branch y -> 1 2; 2: Return",
    );
}

#[test]
fn counters_that_start_alike_must_also_step_alike() {
    rule(
        "i = 0; j = 0; k = 0; -> 1; 1: Print i j k; i = Add i 1; j = Add j 1; k = Add k 2; -> 1",
        "i = 0; k = 0; -> 1; 1: Print i i k; i = Add i 1; k = Add k 2; -> 1",
        "i = 0; -> 1; 1: Print i i i; i = Add i 1; -> 1",
    );
}

#[test]
fn a_fact_holds_only_on_its_own_edge() {
    rule(
        "Branch p -> 1 2; 1: Return p; 2: Return p",
        "Branch p -> 1 2; 1: Return p; 2: Return 0",
        "Branch p -> 1 2; 1: Return 0; 2: Return 0",
    );
}

#[test]
fn a_fold_is_undone_where_a_phi_has_hidden_it() {
    let carried = |first| format!("x = Sub a {first}; -> 1; 1: x = Sub x 1; Print x; -> 1");
    rule("-> 1; 1: a = Sub a 1; y = Sub a 1; Print y; -> 1", &carried(1), &carried(2));
}

/// Two arms that run `left` and `right`, and then a join that runs `join` and branches on `d`. Its
/// last edge is taken if `d` is zero.
fn test_after_join(left: &str, right: &str, join: &str, nonzero: &str, zero: &str) -> String {
    format!(
        "Branch p -> 1 2; 1: {left}; -> 3; 2: {right}; -> 3; \
         3: {join}; Branch d -> 4 5; 4: {nonzero}; 5: {zero}"
    )
}

#[test]
fn either_of_two_equal_values_may_stand_for_the_other() {
    let (arms, end) = (["u = a; v = b", "u = b; v = p"], "x = Mul u 3; Return x");
    let input = test_after_join(arms[0], arms[1], "d = Sub u v", end, end);
    let [left, right] = arms.map(|arm| format!("{arm}; w = Mul v 3"));
    let result = |nonzero| test_after_join(&left, &right, "d = Sub u v", nonzero, "Return w");
    rule(&input, &result(end), &result("Return w"));
}

#[test]
fn what_is_known_of_a_computation_is_known_of_its_phi() {
    let code = "y = Mul x b; d = Sub y 3";
    let [left, right] = ["a", "p"].map(|x| format!("x = {x}; {code}"));
    let join = format!("{code}; Print y");
    let input = |end| test_after_join("x = a", "x = p", &join, end, end);
    let result = |nonzero, zero| test_after_join(&left, &right, "Print y", nonzero, zero);
    rule(&input("Return 3"), &result("Return 3", "Return y"), &result("Return y", "Return 3"));
    let sum = "z = Add y 1; Return z";
    rule(&input(sum), &result(sum, "Return 4"), &result("Return 4", sum));
}

#[test]
fn a_trap_stays_even_if_unused() {
    rule("x = Div a b; y = Div a b; z = Rem b a; Return", "x = Div a b; Return", "Return");
}

#[test]
fn traps_keep_their_order() {
    rule(
        "x = Div a b; y = Div a b; z = Div b a; Return y z",
        "x = Div a b; z = Div b a; Return x z",
        "z = Div b a; x = Div a b; Return x z",
    );
}

#[test]
fn what_may_be_undefined_passes_writes_but_not_output_or_traps() {
    let input = "y = Div b a; Print a; Store 0 a; x = Rem a b; Return x";
    let right = "y = Div b a; Print a; x = Rem a b; Store 0 a; Return x";
    rule(input, right, "y = Div b a; x = Rem a b; Print a; Store 0 a; Return x");
    rule(
        "y = Div b a; x = Rem a b; Print a; Return x",
        "y = Div b a; Print a; x = Rem a b; Return x",
        "x = Rem a b; y = Div b a; Print a; Return x",
    );
}

#[test]
fn a_division_is_hoisted_only_if_every_path_runs_it() {
    rule(
        "Branch p -> 1 2; 1: x = Div a b; y = Rem b a; Return x y; 2: x = Div a b; Return x",
        "x = Div a b; Branch p -> 1 2; 1: y = Rem b a; Return x y; 2: Return x",
        "x = Div a b; y = Rem b a; Branch p -> 1 2; 1: Return x y; 2: Return x",
    );
}

#[test]
fn a_division_does_not_pass_a_loop_that_may_not_end() {
    rule(
        "-> 1; 1: Branch p -> 1 2; 2: x = Rem a b; y = Mul a b; Return x y",
        "y = Mul a b; -> 1; 1: Branch p -> 1 2; 2: x = Rem a b; Return x y",
        "x = Rem a b; -> 1; 1: Branch p -> 1 2; 2: y = Mul a b; Return x y",
    );
}

#[test]
fn an_endless_loop_is_neither_added_nor_removed() {
    rule("-> 1; 1: x = Add a b; -> 1", "-> 1; 1: -> 1", "Return");
    rule("-> 1; 1: Return", "Return", "-> 1; 1: -> 1");
}

#[test]
fn only_the_input_may_read_an_undefined_variable() {
    rule("Return u a", "Return b a", "Return u u");
}

#[test]
fn a_definite_difference_is_refuted_at_its_instruction() {
    let input = "Print 1; Branch p -> 1 2; 1: Return a; 2: x = Sub 5 3; Return x";
    let result = build("Print 1; Branch p -> 1 2; 1: Return a; 2: Return 3");
    let (input, dialect) = (build(input), &mut ToyDialect { plain: false, priced: false });
    let Verdict::Refuted { inst, reason, .. } = rwz::check(&input, &result, dialect) else {
        panic!()
    };
    assert_eq!(inst, input.terminator(input.blocks()[2]));
    assert!(
        reason.ends_with("is `Constant(2)` in the input and `Constant(3)` in the result"),
        "{reason}"
    );
    assert!(matches!(verdict("Print a; Return", "Return"), Verdict::Refuted { .. }));
}

#[test]
fn what_is_true_but_beyond_the_dialect_is_unknown() {
    let verdict = verdict("x = Add a 1; y = Sub x 1; Return y", "Return a");
    assert!(matches!(verdict, Verdict::Unknown { .. }), "{verdict:?}");
}

#[test]
fn a_malformed_function_is_unknown() {
    let verdict = rwz::check(
        &build("Return"),
        &Function::new(),
        &mut ToyDialect { plain: true, priced: false },
    );
    assert!(matches!(verdict, Verdict::Unknown { reason, .. } if reason.contains("no terminator")));
}
