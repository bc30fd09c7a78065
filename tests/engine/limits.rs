//! The benchmarks' hard shapes: they need little stack, and none of them needs the budget.

#[cfg(feature = "llvm")]
#[path = "../../benches/shapes/extensions.rs"]
mod extensions;
#[path = "../../benches/shapes/generators.rs"]
mod generators;
#[path = "../../benches/shapes/text.rs"]
mod text;

use crate::harness::on_a_small_stack;
use rwz::dialects::bril::Program;
use rwz::{Dialect, Effects, Form, Function, Op, Options, Report, Type, Verdict};
use text::{Language, Text};

fn optimize(generate: generators::Generator, size: usize, options: &Options) -> Report {
    let text = generate(Text::new(Language::Bril), size);
    Program::parse(text.as_bytes()).unwrap().optimize(options).pop().unwrap().result.unwrap()
}

#[test]
fn hard_shapes_stay_within_a_small_budget() {
    on_a_small_stack(|| {
        for &(name, generate) in generators::SHAPES {
            let report = optimize(generate, 1500, &Options::default().with_budget(60));
            assert!(!report.budget_exhausted, "{name}");
            assert!(report.eliminated + report.folded + report.dead >= 50, "{name}: {report:?}");
        }
    });
}

#[cfg(feature = "llvm")]
#[test]
fn hard_shapes_in_llvm_stay_within_the_budget() {
    for &(name, generate) in generators::SHAPES.iter().chain(extensions::SHAPES) {
        let text = generate(Text::new(Language::Llvm), 3000);
        let mut module = rwz::dialects::llvm::Module::parse(text.as_bytes()).unwrap();
        let options = Options::default().with_speculation(name == "speculation");
        assert!(
            !module.optimize(&options).pop().unwrap().result.unwrap().budget_exhausted,
            "{name}"
        );
    }
}

#[test]
fn no_hard_shape_is_refuted_and_most_are_proved() {
    let mut proved = 0;
    for &(name, generate) in generators::SHAPES {
        let verdict = optimize(generate, 120, &Options::default().with_check(true)).verdict;
        assert!(!matches!(verdict, Some(Verdict::Refuted { .. })), "{name}: {verdict:?}");
        proved += usize::from(verdict == Some(Verdict::Proved));
    }
    assert!(proved + 2 >= generators::SHAPES.len(), "{proved}");
}

#[test]
fn an_exhausted_budget_is_reported() {
    let report = optimize(generators::SHAPES[0].1, 120, &Options::default().with_budget(0));
    assert!(report.budget_exhausted);
}

#[test]
fn a_hundred_thousand_blocks_fit_a_small_stack() {
    struct Pure;
    impl Dialect for Pure {
        fn effects(&self, _: Op) -> Effects {
            Effects::PURE
        }
    }
    on_a_small_stack(|| {
        // 50,000 loops in one nest, with an invariant in the innermost.
        let (mut f, int, [sum, branch]) = (Function::new(), Type::new(0), [0, 1].map(Op::new));
        let (a, x) = (f.add_parameter(int), f.add_parameter(int));
        let mut blocks = vec![f.entry()];
        blocks.resize_with(100_002, || f.add_block());
        for pair in blocks[..=50_001].windows(2) {
            if pair[0] == blocks[50_000] {
                let invariant = f.compute(pair[0], sum, &[a, a], int);
                f.push(pair[0], sum, &[x, invariant], &[x]);
            }
            f.jump(pair[0], pair[1], &[]);
        }
        for index in 50_001..=100_000 {
            f.terminate(blocks[index], branch, &[x], &[]);
            f.add_edge(blocks[index], blocks[100_001 - index], &[]);
            f.add_edge(blocks[index], blocks[index + 1], &[]);
        }
        f.terminate(blocks[100_001], branch, &[x], &[]);
        let options = Options::default().with_form(Form::Variables);
        let report = rwz::optimize(&mut f, &mut Pure, &options).unwrap();
        assert_eq!((report.eliminated, f.insts(f.entry()).len()), (1, 1));
    });
}
