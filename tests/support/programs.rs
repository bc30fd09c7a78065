//! Random Bril programs that end, and that never read an undefined variable: their functions and
//! their control flow.
//!
//! Every way back in a graph counts a variable that nothing else assigns. Each function draws the
//! features that it may use, so that rare mixtures come up often.

use super::choices::Choices;

/// What a function may hold.
#[derive(Clone, Copy)]
pub struct Features {
    pub loops: bool,
    pub tangles: bool,
    pub traps: bool,
    pub loads: bool,
    pub stores: bool,
    pub allocs: bool,
    pub prints: bool,
    pub floats: bool,
    pub undefined: bool,
}

/// Writes one function.
pub struct Writer<'a, 'b> {
    pub choices: &'a mut Choices<'b>,
    pub features: Features,
    /// The functions that it may call.
    pub callees: &'a [String],
    /// The expressions so far, to be repeated: instructions, the last without its destination.
    pub expressions: Vec<(&'static str, Vec<String>)>,
    /// The counters of the loops around the present point. They stay within 0 to 3.
    pub counters: Vec<String>,
    /// The labels that the present point may leave for.
    escapes: Vec<String>,
    /// How many more statements may be written.
    room: usize,
    names: usize,
    pub lines: Vec<String>,
}

const SCALARS: &str = "a: int, b: int, c: int, p: bool, q: bool, f: float";

/// A program, under a `# ARGS:` line for each run to try.
pub fn program(choices: &mut Choices<'_>) -> String {
    let mut text = String::new();
    for run in 0..4 {
        let mut int = || choices.pick(&[2, 3, 1, 0, -1, 2, 7, i64::MIN]);
        let (a, b, c) = (int(), int(), int());
        let f = choices.pick(&["1.5", "0.0", "-0.0", "-2", "1e300"]);
        text += &format!("# ARGS: {a} {b} {c} {} {} {f}\n", run & 1 == 0, run & 2 == 0);
    }
    let callees: Vec<_> =
        (0..choices.below(5).saturating_sub(2)).map(|n| format!("g{n}")).collect();
    text += &Writer::new(choices, &callees, 40).function("main");
    for (position, name) in callees.iter().enumerate() {
        text += &Writer::new(choices, &callees[position + 1..], 6).function(name);
    }
    text
}

impl<'a, 'b> Writer<'a, 'b> {
    fn new(choices: &'a mut Choices<'b>, callees: &'a [String], room: usize) -> Self {
        let memory = choices.one_in(2);
        let features = Features {
            loops: choices.below(4) > 0,
            tangles: choices.one_in(3),
            traps: choices.one_in(2),
            loads: memory,
            stores: memory && choices.below(4) > 0,
            allocs: memory && choices.one_in(2),
            prints: choices.below(3) > 0,
            floats: choices.one_in(3),
            undefined: choices.one_in(3),
        };
        Self {
            room: 1 + choices.below(room),
            choices,
            features,
            callees,
            expressions: Vec::new(),
            counters: Vec::new(),
            escapes: vec!["exit".to_owned()],
            names: 0,
            lines: Vec::new(),
        }
    }

    fn function(mut self, name: &str) -> String {
        let is_main = name == "main";
        self.prologue(is_main);
        while self.room > 0 {
            self.statement(0);
        }
        if !is_main && self.choices.one_in(6) {
            self.emit("deeper: bool = gt depth zero");
            self.only_if("deeper", |writer| {
                writer.emit("depth: int = sub depth one");
                writer.emit(format!("x: int = call @{name} x a b q p f m1 m0 depth"));
            });
        }
        self.label("exit");
        self.epilogue(is_main);
        let head = match is_main {
            true => format!("@main({SCALARS})"),
            false => format!("@{name}({SCALARS}, m0: ptr<int>, m1: ptr<int>, depth: int): int"),
        };
        format!("{head} {{\n{}\n}}\n", self.lines.join("\n"))
    }

    pub fn emit(&mut self, instruction: impl AsRef<str>) {
        self.lines.push(format!("  {};", instruction.as_ref()));
    }

    pub fn label(&mut self, name: &str) {
        self.lines.push(format!(".{name}:"));
    }

    pub fn fresh<const N: usize>(&mut self, stems: [&str; N]) -> [String; N] {
        self.names += 1;
        stems.map(|stem| format!("{stem}{}", self.names))
    }

    pub fn only_if(&mut self, condition: &str, body: impl FnOnce(&mut Self)) {
        let [then, join] = self.fresh(["then", "join"]);
        self.emit(format!("br {condition} .{then} .{join}"));
        self.label(&then);
        body(self);
        self.label(&join);
    }

    fn statements(&mut self, depth: usize) {
        for _ in 0..self.choices.below(5).min(self.room) {
            self.statement(depth + 1);
        }
    }

    fn statement(&mut self, depth: usize) {
        self.room = self.room.saturating_sub(1);
        let may_loop = self.features.loops && self.counters.len() < 3;
        match if depth < 5 { self.choices.below(20) } else { 0 } {
            11 | 12 => {
                let condition = self.condition();
                self.only_if(&condition, |writer| writer.statements(depth));
            }
            13 | 14 => self.diamond(depth),
            15 | 16 if may_loop => self.counted_loop(depth),
            17 if self.features.tangles && self.counters.len() < 2 => self.tangle(depth),
            18 if depth > 0 => self.escape(),
            19 if self.features.undefined => self.guarded_variable(depth),
            _ => self.simple_statement(),
        }
    }

    fn diamond(&mut self, depth: usize) {
        let condition = self.condition();
        let [then, other, join] = self.fresh(["then", "else", "join"]);
        self.emit(format!("br {condition} .{then} .{other}"));
        self.label(&then);
        self.statements(depth);
        self.emit(format!("jmp .{join}"));
        self.label(&other);
        self.statements(depth);
        self.label(&join);
    }

    /// A `break`, a `continue` or an early end.
    fn escape(&mut self) {
        let (condition, [stay]) = (self.condition(), self.fresh(["stay"]));
        let target = self.choices.pick(&self.escapes);
        match self.choices.below(8) {
            7 => self.emit(format!("jmp .{target}")),
            6 => self.emit(format!("br {condition} .{target} .{target}")),
            _ => self.emit(format!("br {condition} .{target} .{stay}")),
        }
        self.label(&stay);
    }

    /// A loop that tests at its top or at its bottom. It may have a second entry and a second
    /// backedge.
    fn counted_loop(&mut self, depth: usize) {
        let [i, head, body, middle, next, done] =
            self.fresh(["i", "head", "body", "middle", "next", "done"]);
        let tests_first = self.choices.one_in(2);
        let bound = self.choices.pick(&["two", "j", "three", "k", "one", "zero"]);
        let test = |writer: &mut Self, again: &str| {
            writer.emit(format!("more: bool = lt {i} {bound}"));
            writer.emit(format!("br more .{again} .{done}"));
        };
        self.emit(format!("{i}: int = const 0"));
        if self.features.tangles && self.choices.one_in(2) {
            let condition = self.condition();
            self.emit(format!("br {condition} .{head} .{middle}"));
        }
        self.counters.push(i.clone());
        self.escapes.extend([next.clone(), done.clone()]);
        self.label(&head);
        if tests_first {
            if self.choices.one_in(3) {
                self.simple_statement();
            }
            test(self, &body);
            self.label(&body);
        }
        self.statements(depth);
        self.label(&middle);
        self.statements(depth);
        if self.choices.one_in(5) {
            let condition = self.condition();
            self.only_if(&condition, |writer| {
                writer.emit(format!("{i}: int = add {i} one"));
                test(writer, &head);
            });
        }
        self.label(&next);
        self.emit(format!("{i}: int = add {i} one"));
        if tests_first {
            self.emit(format!("jmp .{head}"))
        } else {
            test(self, &head)
        }
        self.label(&done);
        self.escapes.truncate(self.escapes.len() - 2);
        self.counters.pop();
    }

    /// Blocks with edges at random.
    fn tangle(&mut self, depth: usize) {
        let [fuel, stem] = self.fresh(["fuel", "knot"]);
        let count = 2 + self.choices.below(5);
        self.emit(format!("{fuel}: int = const 4"));
        for block in 0..count {
            self.label(&format!("{stem}.{block}"));
            self.statements(depth + 2);
            let ahead = block + 1 + self.choices.below(2).min(count - block - 1);
            let any = self.choices.below(count + 1);
            let mut condition = self.condition();
            if any <= block && self.features.loops {
                self.emit(format!("{fuel}: int = sub {fuel} one"));
                self.emit(format!("more: bool = gt {fuel} zero"));
                if self.choices.one_in(2) {
                    self.emit(format!("more: bool = and more {condition}"));
                }
                condition = "more".to_owned();
            }
            let any = if self.features.loops { any } else { any.max(block + 1) };
            self.emit(format!("br {condition} .{stem}.{any} .{stem}.{ahead}"));
        }
        self.label(&format!("{stem}.{count}"));
    }

    /// A variable that is assigned and later read under one condition, and undefined otherwise.
    fn guarded_variable(&mut self, depth: usize) {
        let ([guard, variable], condition) = (self.fresh(["guard", "u"]), self.condition());
        self.emit(format!("{guard}: bool = id {condition}"));
        if self.choices.one_in(4) {
            self.emit(format!("{variable}: int = undef"));
        }
        self.only_if(&guard, |writer| writer.assign("int", &variable));
        for _ in 0..1 + self.choices.below(2) {
            self.statements(depth);
            self.only_if(&guard, |writer| {
                let (dest, other) = (writer.choices.pick(&["x", "y", &variable]), writer.int());
                writer.emit(format!("{dest}: int = add {variable} {other}"));
            });
        }
    }
}
