//! Random programs that are long enough for the searches to take their shortcuts: steps over
//! stretches and out of nests, the index of a block's writes, and joins too wide for copies.

use crate::harness::seeds;
use crate::work;
use rwz::Options;
use std::fmt::Write;

const VARIABLES: [&str; 4] = ["a", "b", "c", "d"];
const CELLS: usize = 12;

struct Writer {
    text: String,
    random: fastrand::Rng,
    labels: usize,
}

impl Writer {
    fn line(&mut self, line: impl std::fmt::Display) {
        writeln!(self.text, "  {line}").unwrap();
    }

    fn label(&mut self) -> String {
        self.labels += 1;
        format!(".l{}", self.labels)
    }

    fn variable(&mut self) -> &'static str {
        VARIABLES[self.random.usize(..VARIABLES.len())]
    }

    /// Branches on a generator of random numbers, which the optimizer cannot foresee.
    fn toss(&mut self, yes: &str, no: &str) {
        self.line("r: int = mul r big; r: int = add r k1; t: bool = lt r k0;");
        self.line(format!("br t {yes} {no};"));
    }

    fn address(&mut self) {
        let (base, cell) =
            (["p", "q", "either"][self.random.usize(..3)], self.random.usize(..CELLS));
        self.line(format!("at: ptr<int> = ptradd {base} k{cell};"));
    }

    fn access(&mut self, stores: bool) {
        self.address();
        self.line(if stores {
            "store at s; s: int = add s k1;"
        } else {
            "x: int = load at; s: int = add s x;"
        });
    }

    fn simple(&mut self) {
        let (x, y) = (self.variable(), self.variable());
        match self.random.usize(..24) {
            0 => self.line(format!("{x}: int = add s k1;")),
            1 => self.line("print s;"),
            2 => self.line(format!("{x}: int = id {y};")),
            3..=5 => self.line(format!("x: int = div {x} {y}; s: int = add s x;")),
            6..=9 => self.access(false),
            10 => self.access(true),
            _ => self.line(format!("x: int = mul {x} {y}; s: int = add s x;")),
        }
    }

    /// Cases that meet in one join, each filled by `fill`.
    fn cases(&mut self, count: usize, mut fill: impl FnMut(&mut Self)) {
        let join = self.label();
        for _ in 0..count {
            let (case, next) = (self.label(), self.label());
            self.toss(&case, &next);
            self.line(format!("{case}:"));
            fill(self);
            self.line(format!("jmp {join}; {next}:"));
        }
        self.line(format!("{join}:"));
    }

    /// Loops `depth` deep, of which the outermost goes round twice. `enters` may jump into it.
    fn nest(&mut self, depth: usize, enters: bool, fill: impl FnOnce(&mut Self)) {
        let headers: Vec<String> = (0..depth).map(|_| self.label()).collect();
        let middle = self.label();
        self.line(format!("n{}: int = id two;", &headers[0][1..]));
        if enters {
            self.toss(&headers[0], &middle);
        }
        headers.iter().for_each(|header| self.line(format!("{header}:")));
        fill(self);
        self.line(format!("{middle}:"));
        for header in headers[1..].iter().rev() {
            let after = self.label();
            self.line(format!(
                "s: int = add s k1; t: bool = eq s r; br t {header} {after}; {after}:"
            ));
        }
        let (n, after) = (format!("n{}", &headers[0][1..]), self.label());
        self.line(format!(
            "{n}: int = sub {n} k1; t: bool = gt {n} k0; br t {} {after}; {after}:",
            headers[0]
        ));
    }

    fn statements(&mut self, depth: usize) {
        for _ in 0..self.random.usize(1..3 + 2 * depth) {
            match self.random.usize(..if depth == 0 { 1 } else { 12 }) {
                0..=3 => self.simple(),
                4 | 5 => self.cases(1, |w| w.statements(depth - 1)),
                6 => (0..8).for_each(|_| self.cases(1, |w| w.line("s: int = add s k2;"))),
                7 => self.cases(7, Self::simple),
                8 => self.nest(1, false, |w| w.statements(depth - 1)),
                9 => self.nest(2, true, |w| w.statements(depth - 1)),
                10 => self.nest(16, false, |w| w.statements(0)),
                _ => (0..70).for_each(|index| self.access(index % 8 != 7)),
            }
        }
    }
}

fn program(seed: u64) -> String {
    let text = "# ARGS: 1 2 3 4 77 2\n# ARGS: 5 0 7 -2 1234 2\n# ARGS: 9 8 7 6 -5 2\n\
                @main(a: int, b: int, c: int, d: int, r: int, two: int) {\n";
    let mut w = Writer { text: text.into(), random: fastrand::Rng::with_seed(seed), labels: 0 };
    (0..=CELLS).for_each(|n| w.line(format!("k{n}: int = const {n};")));
    w.line("big: int = const 6364136223846793005; s: int = id r;");
    w.line(format!(
        "p: ptr<int> = alloc k{CELLS}; q: ptr<int> = alloc k{CELLS}; either: ptr<int> = id p;"
    ));
    for n in 0..CELLS {
        w.line(format!(
            "at: ptr<int> = ptradd p k{n}; store at a; at: ptr<int> = ptradd q k{n}; store at b;"
        ));
    }
    w.cases(1, |w| w.line("either: ptr<int> = id q;"));
    w.statements(2);
    w.statements(2);
    w.line("print s; free p; free q; }");
    w.text
}

#[test]
fn behaviour_is_kept_and_the_extensions_gain() {
    let totals = [Options::default(), Options::paper()]
        .map(|options| seeds(30).map(|seed| work(&program(seed), &options)).sum::<u64>());
    assert!(totals[0] < totals[1], "{totals:?}");
}

#[test]
fn behaviour_is_kept_wherever_the_budget_ends() {
    let starved = |seed| work(&program(seed), &Options::default().with_budget(seed % 6));
    let fed = |seed| work(&program(seed), &Options::default());
    assert!(seeds(30).map(starved).sum::<u64>() > seeds(30).map(fed).sum());
}
