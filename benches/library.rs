//! The library alone, on functions that are built through its API.

use criterion::{BatchSize, BenchmarkId, Criterion, criterion_main};
use rwz::{Dialect, Effects, Function, Op, Optimizer, Options, Type};

const INT: Type = Type::new(0);
const ADD: Op = Op::new(0);
const MUL: Op = Op::new(1);
const PRINT: Op = Op::new(2);
const BRANCH: Op = Op::new(3);
const RETURN: Op = Op::new(4);

/// The instructions in one of `build`'s links, terminators included. Each link adds two ranks.
const LINK: usize = 6;

struct Arithmetic;

impl Dialect for Arithmetic {
    fn effects(&self, op: Op) -> Effects {
        if op == PRINT { Effects::PURE.observable() } else { Effects::PURE }
    }
}

/// A chain of `if x { print(x * b) }; x = x * b + b`, with `x` as one variable.
fn build(f: &mut Function, links: usize) {
    let (x, b) = (f.add_parameter(INT), f.add_parameter(INT));
    let mut block = f.entry();
    for _ in 0..links {
        let (then, join) = (f.add_block(), f.add_block());
        f.terminate(block, BRANCH, &[x], &[]);
        f.add_edge(block, then, &[]);
        f.add_edge(block, join, &[]);
        let early = f.compute(then, MUL, &[x, b], INT);
        f.push(then, PRINT, &[early], &[]);
        f.jump(then, join, &[]);
        let late = f.compute(join, MUL, &[x, b], INT);
        f.push(join, ADD, &[late, b], &[x]);
        block = join;
    }
    f.terminate(block, RETURN, &[x], &[]);
}

fn built(links: usize) -> Function {
    let mut function = Function::new();
    build(&mut function, links);
    function
}

/// Ten times the instructions and ranks should take about ten times as long.
fn ranks(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("ranks");
    group.sample_size(20);
    for instructions in [10_000, 100_000] {
        let (function, mut optimizer) = (built(instructions / LINK), Optimizer::default());
        group.bench_function(BenchmarkId::from_parameter(instructions), |bencher| {
            let run = |f: &mut Function| optimizer.optimize(f, &mut Arithmetic).unwrap();
            bencher.iter_batched_ref(|| function.clone(), run, BatchSize::LargeInput);
        });
    }
}

/// A JIT's small function, built and optimized with new buffers and with kept ones.
fn small(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("small");
    group.bench_function("new buffers", |bencher| {
        bencher
            .iter(|| rwz::optimize(&mut built(3), &mut Arithmetic, &Options::default()).unwrap());
    });
    let (mut function, mut optimizer) = (Function::new(), Optimizer::default());
    group.bench_function("kept buffers", |bencher| {
        bencher.iter(|| {
            function.clear();
            build(&mut function, 3);
            optimizer.optimize(&mut function, &mut Arithmetic).unwrap()
        });
    });
}

fn benches() {
    let mut criterion = Criterion::default().configure_from_args();
    ranks(&mut criterion);
    small(&mut criterion);
}

criterion_main!(benches);
