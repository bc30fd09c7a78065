//! The shapes of function that generated code has. Each takes its size in blocks, cases or accesses.

use super::text::Text;

pub type Generator = fn(Text, usize) -> String;

/// Each is written in both languages.
pub const SHAPES: &[(&str, Generator)] = &[
    ("diamonds", diamonds),
    ("risers", risers),
    ("interpreter", interpreter),
    ("stores", stores),
    ("nest", nest),
    ("tangle", tangle),
    ("variables", variables),
    ("products", products),
    ("guarded-loops", guarded_loops),
];

/// Adds a diamond whose arms `fill` fills, goes to its join, and gives each arm's end and value.
pub fn diamond(
    t: &mut Text,
    mut fill: impl FnMut(&mut Text, usize) -> String,
) -> Vec<(usize, String)> {
    let (arms, join) = ([t.block(), t.block()], t.block());
    t.toss(arms[0], arms[1]);
    let mut ends = Vec::new();
    for (side, arm) in arms.into_iter().enumerate() {
        t.at = arm;
        ends.push((arm, fill(t, side)));
        t.jump(join);
    }
    t.at = join;
    ends
}

pub fn join(t: &mut Text, inputs: Vec<(usize, String)>) -> String {
    let name = t.name();
    t.phi(t.at, &name, inputs);
    name
}

/// Adds a loop that counts to `n` and tests at its end, and goes to its exit. `fill` gets the counter.
pub fn counted_loop(t: &mut Text, fill: impl FnOnce(&mut Text, &str)) {
    let (before, start, header, counter) = (t.at, t.constant(0), t.block(), t.name());
    t.jump(header);
    t.at = header;
    fill(t, &counter);
    let (next, bound, after) = (t.with_constant("add", &counter, 1), t.parameter("n"), t.block());
    t.branch(&next, &bound, header, after);
    t.phi(header, &counter, vec![(before, start), (t.at, next)]);
    t.at = after;
}

/// Adds `if x < y { fill }`, and goes to its join.
pub fn guard(t: &mut Text, x: &str, y: &str, fill: impl FnOnce(&mut Text)) {
    let (then, after) = (t.block(), t.block());
    t.branch(x, y, then, after);
    t.at = then;
    fill(t);
    t.jump(after);
    t.at = after;
}

/// A chain of diamonds whose ranks grow with their depth, each with a partial redundancy.
fn diamonds(mut t: Text, size: usize) -> String {
    let (mut x, b) = (t.parameter("a"), t.parameter("b"));
    for _ in 0..size / 3 {
        let ends = diamond(&mut t, |t, side| {
            if side == 1 {
                return t.binary("sub", &x, &b);
            }
            let product = t.binary("mul", &x, &b);
            t.show(&product);
            x.clone()
        });
        let merged = join(&mut t, ends);
        x = t.binary("mul", &merged, &b);
    }
    t.finish(&x)
}

/// Computations that could all rise to the entry, each with a partner half the function away.
fn risers(mut t: Text, size: usize) -> String {
    let (a, count) = (t.parameter("a"), size / 6);
    for step in 0..2 * count {
        diamond(&mut t, |t, side| {
            if side == 0 || step >= count {
                let product = t.with_constant("mul", &a, 2 + step % count);
                t.show(&product);
            }
            String::new()
        });
    }
    t.finish(&a)
}

/// An interpreter's loop round a huge switch, with a φ for each of its registers.
fn interpreter(mut t: Text, size: usize) -> String {
    let (a, b) = (t.parameter("a"), t.parameter("b"));
    let (header, latch, exit) = (t.block(), t.block(), t.block());
    let registers: Vec<String> = (0..4).map(|_| t.name()).collect();
    t.jump(header);
    t.at = header;
    let address = t.element(&registers[0]);
    let opcode = t.load(&address);
    let cases: Vec<usize> = (0..size).map(|_| t.block()).collect();
    t.switch(&opcode, &cases, exit);
    let mut inputs = vec![Vec::new(); registers.len()];
    for (number, &case) in cases.iter().enumerate() {
        t.at = case;
        let mut next = registers.clone();
        next[0] = t.with_constant("add", &registers[0], 1);
        let (changed, operand) = (1 + number % 3, t.element(&next[0]));
        let (operand, scale) = (t.load(&operand), t.binary("mul", &a, &b));
        let scaled = t.with_constant("mul", &registers[changed], number + 2);
        next[changed] = t.binary("add", &scaled, if number % 2 == 0 { &operand } else { &scale });
        if number % 5 == 0 {
            t.store(&address, &next[changed]);
        }
        inputs.iter_mut().zip(next).for_each(|(inputs, value)| inputs.push((case, value)));
        t.jump(latch);
    }
    t.at = latch;
    for (register, inputs) in registers.iter().zip(inputs) {
        let merged = join(&mut t, inputs);
        t.phi(header, register, vec![(0, a.clone()), (latch, merged)]);
    }
    t.jump(header);
    t.at = exit;
    registers.iter().for_each(|register| t.show(register));
    t.finish(&a)
}

/// One block that stores to many elements, and then loads each back and updates another.
fn stores(mut t: Text, size: usize) -> String {
    let (mut x, b, count) = (t.parameter("a"), t.parameter("b"), size / 3);
    let element = |t: &mut Text, index| {
        let index = t.constant(index);
        t.element(&index)
    };
    for index in 0..count {
        x = t.binary("mul", &x, &b);
        let address = element(&mut t, index);
        t.store(&address, &x);
    }
    for index in 0..count {
        let (from, to) = (element(&mut t, index), element(&mut t, count + index));
        let loaded = t.load(&from);
        x = t.binary("add", &x, &loaded);
        t.store(&to, &x);
    }
    t.finish(&x)
}

/// Counted loops nested thousands deep, each with an invariant of its own.
fn nest(mut t: Text, size: usize) -> String {
    let (a, n) = (t.parameter("a"), t.parameter("n"));
    let mut levels = Vec::new();
    for level in 0..size / 2 {
        let (before, start, header, counter) = (t.at, t.constant(0), t.block(), t.name());
        t.jump(header);
        t.at = header;
        let invariant = t.with_constant("mul", &a, level + 2);
        let sum = t.binary("add", &invariant, &counter);
        t.show(&sum);
        levels.push((before, start, header, counter));
    }
    for (before, start, header, counter) in levels.into_iter().rev() {
        let (next, after) = (t.with_constant("add", &counter, 1), t.block());
        t.branch(&next, &n, header, after);
        t.phi(header, &counter, vec![(before, start), (t.at, next)]);
        t.at = after;
    }
    t.finish(&a)
}

/// A state machine whose states all enter each other, so that no cycle is a natural loop.
fn tangle(mut t: Text, size: usize) -> String {
    let (a, b) = (t.parameter("a"), t.parameter("b"));
    let states: Vec<usize> = (0..=size).map(|_| t.block()).collect();
    let names: Vec<String> = states.iter().map(|_| t.name()).collect();
    let mut inputs = vec![Vec::new(); size + 1];
    let mut random = fastrand::Rng::with_seed(1);
    t.toss(states[0], states[size / 2]);
    inputs[0].push((0, a.clone()));
    inputs[size / 2].push((0, b.clone()));
    for state in 0..size {
        t.at = states[state];
        let factor = t.with_constant("mul", &a, 2 + random.usize(..size / 4));
        let (product, sum) = (t.binary("mul", &a, &b), t.binary("add", &names[state], &factor));
        t.show(&product);
        let other = (state + 2 + random.usize(..size - 2)) % size;
        t.toss(states[state + 1], states[other]);
        inputs[state + 1].push((t.at, sum.clone()));
        inputs[other].push((t.at, sum));
    }
    for ((&state, name), inputs) in states.iter().zip(&names).zip(inputs) {
        t.phi(state, name, inputs);
    }
    t.at = states[size];
    t.finish(&names[size])
}

/// Many variables live across many joins, each of which changes one of them.
fn variables(mut t: Text, size: usize) -> String {
    let b = t.parameter("b");
    let mut live: Vec<String> = (0..size / 10).map(|_| t.unknown()).collect();
    for step in 0..size / 3 {
        let index = step % live.len();
        let ends = diamond(&mut t, |t, side| match side {
            0 => t.binary("add", &live[index], &b),
            _ => {
                let product = t.binary("mul", &live[index], &b);
                t.show(&product);
                live[index].clone()
            }
        });
        live[index] = join(&mut t, ends);
    }
    for value in &live {
        let product = t.binary("mul", value, &b);
        t.show(&product);
    }
    t.finish(&b)
}

/// Each block shows one of 20 products, and goes to the next block or to any other.
fn products(mut t: Text, size: usize) -> String {
    let a = t.parameter("a");
    let blocks: Vec<usize> = (0..=size).map(|_| t.block()).collect();
    let mut random = fastrand::Rng::with_seed(1);
    t.jump(blocks[0]);
    for pair in blocks.windows(2) {
        t.at = pair[0];
        let product = t.with_constant("mul", &a, 2 + random.usize(..20));
        t.show(&product);
        t.toss(pair[1], blocks[random.usize(..size)]);
    }
    t.at = blocks[size];
    t.finish(&a)
}

/// Small guarded loops in a row inside two outer loops, each with a bounds check against a field.
fn guarded_loops(mut t: Text, size: usize) -> String {
    let (a, failure) = (t.parameter("a"), t.block());
    let inner = |t: &mut Text, outer: &str, number: usize| {
        let bound = t.unknown();
        guard(t, outer, &bound, |t| {
            counted_loop(t, |t, counter| {
                let (field, inside) = (t.field(number % 8), t.block());
                let length = t.load(&field);
                t.branch(counter, &length, inside, failure);
                t.at = inside;
                let address = t.element(counter);
                let old = t.load(&address);
                let new = t.binary("add", &old, outer);
                t.store(&address, &new);
            });
        });
    };
    counted_loop(&mut t, |t, _| {
        counted_loop(t, |t, outer| (0..size / 5).for_each(|number| inner(t, outer, number)));
    });
    let exit = std::mem::replace(&mut t.at, failure);
    t.give(&a);
    t.at = exit;
    t.finish(&a)
}
