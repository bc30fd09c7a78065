//! Shapes that each make one mechanism work hard. Each takes its size in blocks or accesses.

use super::generators::{Generator, counted_loop, diamond, guard, join};
use super::text::Text;

/// Each is written in LLVM IR, whose dialect has all of the mechanisms.
pub const SHAPES: &[(&str, Generator)] = &[
    ("node-splitting", node_splitting),
    ("indexed-reads", indexed_reads),
    ("selected-reads", selected_reads),
    ("reassociation", reassociation),
    ("duplication", duplication),
    ("states", states),
    ("forwarding", forwarding),
    ("scopes", scopes),
    ("speculation", speculation),
];

/// Cycles with two entries in a row, each with an invariant.
fn node_splitting(mut t: Text, size: usize) -> String {
    let a = t.parameter("a");
    for number in 0..size / 3 {
        let (halves, after) = ([t.block(), t.block()], t.block());
        t.toss(halves[0], halves[1]);
        for side in 0..2 {
            t.at = halves[side];
            let product = t.with_constant("mul", &a, 2 + 2 * number + side);
            t.show(&product);
            t.toss(halves[1 - side], after);
        }
        t.at = after;
    }
    t.finish(&a)
}

/// Loops in a row that each read three neighbours, and one loop that reads thousands.
fn indexed_reads(mut t: Text, size: usize) -> String {
    let stencil = |t: &mut Text, width| {
        counted_loop(t, |t, counter| {
            for distance in 0..width {
                let index = t.with_constant("add", counter, distance);
                let address = t.element(&index);
                let value = t.load(&address);
                t.show(&value);
            }
        });
    };
    (0..size / 6).for_each(|_| stencil(&mut t, 3));
    stencil(&mut t, size / 2);
    t.finish("0")
}

/// Pairs of elements, of which the lesser is read again.
fn selected_reads(mut t: Text, size: usize) -> String {
    for index in 0..size / 3 {
        let [a, b] = [0, 1].map(|side| t.element(&(2 * index + side).to_string()));
        let (x, y) = (t.load(&a), t.load(&b));
        let is_less = t.llvm(format!("icmp slt i64 {x}, {y}"));
        let least = t.llvm(format!("select i1 {is_less}, ptr {a}, ptr {b}"));
        let value = t.load(&least);
        t.show(&value);
    }
    t.finish("0")
}

/// One loop with many short sums and one long one, whose invariant terms stand apart.
fn reassociation(mut t: Text, size: usize) -> String {
    let invariants: Vec<String> = (0..size / 10).map(|_| t.unknown()).collect();
    counted_loop(&mut t, |t, counter| {
        let mut total = counter.to_owned();
        for invariant in &invariants {
            let varying = t.unknown();
            let sum = t.binary("add", &varying, invariant);
            let sum = t.binary("add", &sum, "%a");
            t.show(&sum);
            total = t.binary("add", &total, &varying);
            total = t.binary("add", &total, invariant);
        }
        t.show(&total);
    });
    t.finish("0")
}

/// Pairs of guards in a loop, where the second repeats the first's division.
fn duplication(mut t: Text, size: usize) -> String {
    counted_loop(&mut t, |t, _| {
        for _ in 0..size / 4 {
            let x = t.unknown();
            for _ in 0..2 {
                let test = t.unknown();
                guard(t, &test, "%n", |t| {
                    let quotient = t.binary("sdiv", &x, "%b");
                    t.show(&quotient);
                });
            }
        }
    });
    t.finish("0")
}

/// A loop round a switch on a state, whose cases each set one of two next states.
fn states(mut t: Text, size: usize) -> String {
    let (header, latch, exit, state) = (t.block(), t.block(), t.block(), t.name());
    let cases: Vec<usize> = (0..size / 4).map(|_| t.block()).collect();
    t.jump(header);
    t.at = header;
    t.switch(&state, &cases, exit);
    let mut inputs = Vec::new();
    for (number, &case) in cases.iter().enumerate() {
        t.at = case;
        let ends = diamond(&mut t, |_, side| ((number + 1) * (side + 1) % size).to_string());
        let next = join(&mut t, ends);
        inputs.push((t.at, next));
        t.jump(latch);
    }
    t.at = latch;
    let next = join(&mut t, inputs);
    t.unknown();
    t.phi(header, &state, vec![(0, "0".into()), (latch, next)]);
    t.jump(header);
    t.at = exit;
    t.finish(&state)
}

/// Words that are stored in halves, copied, and read from the copy.
fn forwarding(mut t: Text, size: usize) -> String {
    for number in 0..size / 4 {
        let (word, copy) = (t.field(number), t.element(&number.to_string()));
        let high = t.llvm(format!("getelementptr i8, ptr {word}, i64 4"));
        t.llvm_effect(format!("store i32 {number}, ptr {word}"));
        t.llvm_effect(format!("store i32 1, ptr {high}"));
        t.llvm_effect(format!(
            "call void @llvm.memcpy.p0.p0.i64(ptr {copy}, ptr {word}, i64 8, i1 false)"
        ));
        let value = t.load(&copy);
        t.show(&value);
    }
    t.finish("0") + "declare void @llvm.memcpy.p0.p0.i64(ptr, ptr, i64, i1)\n"
}

/// Inlined calls in a loop, each with a scope of its own that lets a load pass a store.
fn scopes(mut t: Text, size: usize) -> String {
    let mut tail = "declare void @llvm.experimental.noalias.scope.decl(metadata)\n".to_owned();
    tail += "!0 = distinct !{!0}\n";
    counted_loop(&mut t, |t, counter| {
        for number in 0..size / 3 {
            let (scope, list, index) = (2 * number + 1, 2 * number + 2, t.unknown());
            tail += &format!("!{scope} = distinct !{{!{scope}, !0}}\n!{list} = !{{!{scope}}}\n");
            let (source, target) = (t.element(&index), t.element(counter));
            t.llvm_effect(format!(
                "call void @llvm.experimental.noalias.scope.decl(metadata !{list})"
            ));
            let load = format!("load i64, ptr {source}, !alias.scope !{list}");
            let first = t.llvm(load.clone());
            t.llvm_effect(format!("store i64 {first}, ptr {target}, !noalias !{list}"));
            let second = t.llvm(load);
            t.show(&second);
        }
    });
    t.finish("0") + &tail
}

/// Loops in a row, each with a product that only some trips need.
fn speculation(mut t: Text, size: usize) -> String {
    for number in 0..size / 4 {
        counted_loop(&mut t, |t, counter| {
            guard(t, counter, "%b", |t| {
                let (field, address) = (t.field(0), t.element(counter));
                let scale = t.load(&field);
                let quotient = t.with_constant("udiv", "%a", 3 + number);
                let product = t.binary("mul", &quotient, &scale);
                t.store(&address, &product);
            });
        });
    }
    t.finish("0")
}
