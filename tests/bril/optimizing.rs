//! What the dialect's facts let the optimizer do, and what they forbid.

use crate::{parse, run, written};
use rwz::dialects::bril::{Program, Run, Syntax};
use rwz::{Extension, Options};

fn optimized(source: &str, options: &Options) -> Program {
    let mut program = parse(source);
    assert!(program.optimize(options).iter().all(|outcome| outcome.result.is_ok()));
    parse(&written(&program, Syntax::Text))
}

/// The run after optimization, which must behave as the one before.
fn after(source: &str, arguments: &str) -> Run {
    let program = optimized(source, &Options::default());
    let [before, after] = [&parse(source), &program].map(|program| run(program, arguments));
    let [was, is] = [&before, &after].map(|it| (&it.0, it.1.error.as_ref().map(|it| &it.cause)));
    assert_eq!(was, is, "{}", written(&program, Syntax::Text));
    after.1
}

#[test]
fn a_function_that_is_not_understood_is_left_alone_with_the_reason() {
    for (body, reason) in [
        ("speculate;", "it uses the unknown operation `speculate`"),
        ("x: any = id a;", "it uses the unknown type `any`"),
        ("x = id a;", "`x` has no type"),
        ("a: bool = const true;", "`a` has two types, int and bool"),
        ("x: float = fadd a a;", "`x: float = fadd a a` is not well typed"),
        ("call @f;", "`call @f` is not well typed"),
        ("print lost;", "nothing assigns `lost`, which `print lost` reads"),
    ] {
        let source = format!("@f(a: int) {{ unused: int = add a a; {body} }}");
        let mut program = parse(&source);
        let outcome = program.optimize(&Options::default()).remove(0);
        assert_eq!(outcome.result.unwrap_err().to_string(), reason);
        assert_eq!(program, parse(&source));
    }
}

#[test]
fn one_function_can_be_optimized_alone_with_what_is_known_of_the_others() {
    let square = "@square(a: int): int { unused: int = add a a; b: int = mul a a; ret b; }";
    let main = |body| format!("@main(a: int) {{ x: int = call @square a; {body} }} {square}");
    let mut program = parse(&main("y: int = call @square a; print x y;"));
    let outcomes = program.optimize(&Options::default().with_only_function("main"));
    assert!(outcomes[0].result.is_ok() && outcomes[1].result.is_err());
    assert_eq!(program, parse(&main("print x x;")));
}

#[test]
fn code_with_nothing_to_remove_keeps_its_names_and_its_shape() {
    let source = "@main(n: int, step: int) {
        .again: print n; n: int = sub n step; more: bool = gt n step; br more .again .done; .done: }";
    assert_eq!(optimized(source, &Options::default()), parse(source));
}

#[test]
fn names_like_those_that_the_optimizer_makes_are_kept_too() {
    let source = "@main(t: bool) { br t .edge .done; .edge: print t; .done: }";
    assert_eq!(optimized(source, &Options::default()), parse(source));
}

#[test]
fn shadow_variables_swap_at_once() {
    let source = "@main(a: int, b: int) { set x a; set y b;
        .again: x: int = get; y: int = get; print x y; set x y; set y x;
        more: bool = lt x y; br more .again .done; .done: }";
    assert_eq!(after(source, "1 2").count("print"), 2);
}

#[test]
fn folding_gives_only_constants_that_every_tool_can_read() {
    let source = "@main { zero: float = const 0; one: float = const 1; far: float = fdiv one zero;
        n: int = const 3037000499; square: int = mul n n; sum: int = add n n;
        code: int = const 92; slash: char = int2char code; print far square sum slash; }";
    let run = after(source, "");
    assert_eq!(["fdiv", "mul", "int2char", "add"].map(|op| run.count(op)), [1, 1, 1, 0]);
}

#[test]
fn identities_respect_signed_zeros_and_nans() {
    let source = "@main(x: float) { zero: float = const 0; sum: float = fadd x zero;
        product: float = fmul x zero; rest: float = fsub x zero; same: bool = feq x x;
        less: bool = flt x zero; other: bool = not less; print sum product rest same other;
        nil: bool = feq x zero; br nil .then .done; .then: print x; .done: }";
    for x in ["-0", "nan", "-1"] {
        assert_eq!(after(source, x).count("fsub"), 0);
    }
}

#[test]
fn an_unused_division_goes_only_if_it_cannot_fail() {
    let source = "@main(a: int) { two: int = const 2; x: int = div a two; y: int = div two a; }";
    assert_eq!(after(source, "1").count("div"), 1);
    assert!(after(source, "0").error.is_some());
}

#[test]
fn one_comparison_decides_another() {
    let source = "@main(x: int) { five: int = const 5; six: int = const 6;
        small: bool = lt x five; br small .yes .no;
        .yes: a: bool = gt six x; b: bool = eq x five; print a b; ret;
        .no: c: bool = lt x six; print c; }";
    assert_eq!(["4", "5", "6"].map(|x| after(source, x).work()), [1, 2, 2]);
}

/// A program in which `@f` loads from `p` twice, with `between` in between.
fn reloading(between: &str) -> String {
    format!(
        "@main(i: int) {{ four: int = const 4; p: ptr<int> = alloc four; r: ptr<float> = alloc four;
           store p four; call @f p p r i; free p; free r; }}
         @f(p: ptr<int>, q: ptr<int>, r: ptr<float>, i: int) {{
           one: int = const 1; half: float = const 0.5; own: ptr<int> = alloc one;
           at: ptr<int> = ptradd p i; x: int = load at; print x;
           {between}
           y: int = load at; print y; free own; }}
         @show(p: ptr<int>) {{ n: int = const 0; print n; }}
         @fill(p: ptr<int>) {{ n: int = const 0; store p n; }}
         @relay(p: ptr<int>) {{ call @fill p; }}
         @halve(r: ptr<float>) {{ half: float = const 0.5; store r half; }}"
    )
}

#[test]
fn a_load_survives_what_cannot_change_it() {
    for between in [
        "store own one;",
        "store r half;",
        "next: ptr<int> = ptradd at one; store next one;",
        "j: int = add i one; next: ptr<int> = ptradd p j; store next one;",
        "call @show p;",
        "call @halve r;",
        "store at one;",
    ] {
        assert_eq!(after(&reloading(between), "0").count("load"), 1, "{between}");
    }
}

#[test]
fn a_load_is_repeated_after_what_may_change_it() {
    for between in ["store q one;", "store p one;", "call @relay q;", "free q;"] {
        assert_eq!(after(&reloading(between), "0").count("load"), 2, "{between}");
    }
}

#[test]
fn without_summaries_a_call_may_write_all_that_escapes() {
    let options = Options::default().with_extension(Extension::Summaries, false);
    assert_eq!(run(&optimized(&reloading("call @show p;"), &options), "0").1.count("load"), 2);
    let private = "@main(n: int) { p: ptr<int> = alloc n; store p n; call @g; x: int = load p; print x; free p; }
        @g { print; }";
    assert_eq!(run(&optimized(private, &options), "1").1.count("load"), 0);
}

#[test]
fn a_pointer_escapes_through_memory() {
    let source = "@main(n: int) { p: ptr<int> = alloc n; box: ptr<ptr<int>> = alloc n;
          store p n; store box p; call @clear box; x: int = load p; print x; free p; free box; }
        @clear(box: ptr<ptr<int>>) { p: ptr<int> = load box; zero: int = const 0; store p zero; }";
    assert_eq!(after(source, "1").count("load"), 2);
}

#[test]
fn types_tell_nothing_apart_once_a_function_escapes_them() {
    let mut program = parse(
        "@main(n: int) { p: any = alloc n; call @f p p n; free p; }
         @f(p: ptr<int>, r: ptr<bool>, n: int) {
           store p n; yes: bool = const true; store r yes; x: int = load p; print x; }",
    );
    assert!(program.optimize(&Options::default())[1].result.is_ok());
    assert_eq!(run(&program, "1").0, "true\n");
}

#[test]
fn a_call_that_only_computes_is_a_computation() {
    let source = "@main(a: int) { x: int = call @square a; y: int = call @square a;
          u: int = call @loud a; v: int = call @loud a; print x y u v; }
        @square(a: int): int { b: int = mul a a; ret b; }
        @loud(a: int): int { print a; ret a; }";
    assert_eq!(after(source, "3").count("call"), 3);
}

#[test]
fn an_unused_call_that_may_not_return_stays() {
    let source = "@main { x: int = call @spin; print; } @spin: int { .again: jmp .again; }";
    assert!(after(source, "").error.is_some());
}
