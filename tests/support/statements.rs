//! The straight-line parts of random Bril programs.
//!
//! A few variables and a small stock of expressions make most computations redundant somewhere.
//! Pointers stay in bounds unless a fault is drawn on purpose: `j`, `k` and the loop counters are
//! at most 3, and pointer variables are at most 2 cells into an allocation of 8.

use super::programs::Writer;

const CELLS: usize = 8;

impl Writer<'_, '_> {
    fn has_memory(&self) -> bool {
        self.features.loads || !self.callees.is_empty()
    }

    pub fn prologue(&mut self, is_main: bool) {
        for (value, name) in ["zero", "one", "two", "three"].into_iter().enumerate() {
            self.emit(format!("{name}: int = const {value}"));
        }
        for dest in ["x", "y", "z"] {
            let source = self.choices.pick(&["id a", "id b", "id c", "const 0", "const 5"]);
            self.emit(format!("{dest}: int = {source}"));
        }
        self.emit("r: bool = id p");
        self.emit("j: int = id one");
        self.emit("k: int = id two");
        if self.choices.one_in(2) {
            self.only_if("q", |writer| writer.emit("j: int = id two"));
        }
        if self.features.floats {
            self.emit("g: float = const 0.5");
        }
        if self.features.undefined {
            self.emit("set shadow a");
        }
        if is_main && self.has_memory() {
            self.allocate("m0");
            self.allocate("m1");
        }
        if self.features.allocs {
            self.allocate("m2");
            self.emit("box: ptr<ptr<int>> = alloc one");
            let boxed = self.allocation();
            self.emit(format!("store box {boxed}"));
        }
        if self.features.loads {
            for pointer in ["s", "t"] {
                let source = self.allocation();
                self.emit(format!("{pointer}: ptr<int> = id {source}"));
            }
        }
    }

    pub fn epilogue(&mut self, is_main: bool) {
        if is_main {
            let shown = self.choices.pick(&["x y z", "x", "a b c x y z r", "y z r"]);
            self.emit(format!("print {shown}"));
        }
        if self.features.allocs {
            self.emit("free box");
            self.emit("free m2");
        }
        if is_main && self.has_memory() {
            self.emit("free m0");
            self.emit("free m1");
        }
        if !is_main {
            let result = self.choices.pick(&["x", "y", "z"]);
            self.emit(format!("ret {result}"));
        }
    }

    /// Allocates cells and fills them, now and then all but the last.
    fn allocate(&mut self, name: &str) {
        let [fill, filled] = self.fresh(["fill", "filled"]);
        let count = CELLS - usize::from(self.choices.one_in(8));
        self.emit(format!("size: int = const {CELLS}"));
        self.emit(format!("{name}: ptr<int> = alloc size"));
        self.emit(format!("size: int = const {count}"));
        self.label(&fill);
        self.emit("size: int = sub size one");
        self.emit(format!("at: ptr<int> = ptradd {name} size"));
        self.emit("store at size");
        self.emit("more: bool = gt size zero");
        self.emit(format!("br more .{fill} .{filled}"));
        self.label(&filled);
    }

    fn allocation(&mut self) -> &'static str {
        self.choices.pick(&["m0", "m1", "m2"][..2 + usize::from(self.features.allocs)])
    }

    pub fn int(&mut self) -> String {
        let names = ["a", "b", "c", "x", "a", "b", "y", "z", "one", "two", "zero", "j"];
        self.counter().unwrap_or_else(|| self.choices.pick(&names).to_owned())
    }

    /// Now and then, the counter of a loop around the present point.
    fn counter(&mut self) -> Option<String> {
        (!self.counters.is_empty() && self.choices.one_in(5))
            .then(|| self.choices.pick(&self.counters))
    }

    fn truth(&mut self) -> &'static str {
        self.choices.pick(&["p", "q", "r"])
    }

    pub fn condition(&mut self) -> String {
        if self.choices.one_in(2) {
            self.assign("bool", "test");
            return "test".to_owned();
        }
        self.truth().to_owned()
    }

    pub fn simple_statement(&mut self) {
        let features = self.features;
        match self.choices.below(20) {
            7 | 8 => {
                let dest = self.choices.pick(&["a", "b", "c", "x", "y"]);
                let source = self.int();
                self.emit(format!("{dest}: int = id {source}"));
            }
            9 => match self.choices.below(5) {
                0 => ["old: int = id a", "a: int = id b", "b: int = id old"]
                    .into_iter()
                    .for_each(|step| self.emit(step)),
                choice => {
                    let (dest, value) = (["j", "k", "a", "x"][choice - 1], self.choices.below(4));
                    self.emit(format!("{dest}: int = const {value}"));
                }
            },
            10 => {
                let dest = self.choices.pick(&["r", "r", "p"]);
                self.assign("bool", dest);
            }
            11..=13 if features.stores => {
                let (pointer, value) = (self.pointer(), self.int());
                self.emit(format!("store {pointer} {value}"));
            }
            14 if features.loads => self.move_pointer(),
            15 | 16 if features.floats => {
                let dest = self.choices.pick(&["g", "g", "f"]);
                self.assign("float", dest);
                self.show(dest);
            }
            17 if features.undefined => {
                let source = self.int();
                let steps = [format!("set shadow {source}"), "shadow: int = get".to_owned()];
                steps.iter().skip(self.choices.below(2)).for_each(|step| self.emit(step));
                self.emit("z: int = id shadow");
            }
            18 => {
                let shown = self.int();
                self.show(&shown);
            }
            _ => {
                let dest = self.choices.pick(&["x", "y", "z", "x", "y", "z", "a", "b"]);
                self.assign("int", dest);
                if self.choices.one_in(2) {
                    self.show(dest);
                } else if self.choices.one_in(2) {
                    self.emit(format!("z: int = sub {dest} z"));
                }
            }
        }
    }

    fn show(&mut self, name: &str) {
        if self.features.prints {
            self.emit(format!("print {name}"));
        }
    }

    /// Assigns `dest` an expression, most often one that was used before.
    pub fn assign(&mut self, ty: &'static str, dest: &str) {
        let known: Vec<_> = self.expressions.iter().filter(|it| it.0 == ty).cloned().collect();
        let mut steps = if !known.is_empty() && self.choices.below(3) < 2 {
            self.choices.pick(&known).1
        } else {
            self.new_expression(ty)
        };
        let last = steps.pop().expect("an expression has an operation");
        self.lines.extend(steps);
        self.emit(format!("{dest}: {ty} = {last}"));
    }

    fn new_expression(&mut self, ty: &'static str) -> Vec<String> {
        let start = self.lines.len();
        let last = match ty {
            "int" => self.int_expression(),
            "bool" => self.bool_expression(),
            "float" => self.float_expression(),
            _ => self.address(),
        };
        let mut steps = self.lines.split_off(start);
        steps.push(last);
        // A counter may be undefined outside its loop.
        let words = || steps.iter().flat_map(|step| step.split([' ', ';']));
        let counter = self.counters.iter().find(|counter| words().any(|word| word == *counter));
        if counter.is_none() {
            self.expressions.push((ty, steps.clone()));
        }
        steps
    }

    /// A new variable that holds an expression.
    fn temporary(&mut self, ty: &'static str) -> String {
        let [name] = self.fresh(["v"]);
        self.assign(ty, &name);
        name
    }

    fn operand(&mut self) -> String {
        if self.choices.one_in(4) { self.temporary("int") } else { self.int() }
    }

    fn int_expression(&mut self) -> String {
        match self.choices.below(12) {
            4..=7 if self.features.loads => format!("load {}", self.pointer()),
            8 | 9 if self.features.traps => format!("div {} {}", self.operand(), self.int()),
            10 if self.features.traps && self.choices.one_in(4) => {
                let code = self.choices.pick(&["j", "k", "one", "a"]);
                self.emit(format!("letter: char = int2char {code}"));
                "char2int letter".to_owned()
            }
            3 | 11 if !self.callees.is_empty() => {
                let (callee, first, second) =
                    (self.choices.pick(self.callees), self.int(), self.int());
                let (m0, m1) = (self.allocation(), self.allocation());
                format!("call @{callee} {first} {second} c p q f {m0} {m1} one")
            }
            _ => {
                let op = self.choices.pick(&["add", "mul", "sub"]);
                format!("{op} {} {}", self.operand(), self.int())
            }
        }
    }

    fn bool_expression(&mut self) -> String {
        let op = self.choices.pick(&["lt", "eq", "gt", "le", "ge", "eq"]);
        match self.choices.below(10) {
            5 => format!("not {}", self.temporary("bool")),
            6 => format!("and {} {}", self.temporary("bool"), self.truth()),
            7 => format!("or {} {}", self.truth(), self.temporary("bool")),
            8 if self.features.floats => format!("f{op} {} g", self.choices.pick(&["f", "g"])),
            9 => format!("const {}", self.choices.one_in(2)),
            _ => format!("{op} {} {}", self.operand(), self.int()),
        }
    }

    fn float_expression(&mut self) -> String {
        let op = self.choices.pick(&["fadd", "fmul", "fsub", "fdiv"]);
        let left = self.choices.pick(&["f", "g"]);
        match self.choices.below(6) {
            3 => format!("bits2float {}", self.int()),
            4 | 5 => {
                let value = self.choices.pick(&["1", "0.0", "-0.0", "1e308"]);
                self.emit(format!("real: float = const {value}"));
                format!("{op} {} real", self.choices.pick(&[left, left, "real"]))
            }
            _ => format!("{op} {left} {}", self.choices.pick(&["f", "g"])),
        }
    }

    fn pointer(&mut self) -> String {
        match self.choices.below(4) {
            0 => self.allocation().to_owned(),
            1 => self.choices.pick(&["s", "t"]).to_owned(),
            _ => self.temporary("ptr<int>"),
        }
    }

    fn address(&mut self) -> String {
        let base =
            if self.choices.one_in(3) { self.choices.pick(&["s", "t"]) } else { self.allocation() };
        let index = match self.counters.last().cloned() {
            Some(counter) if self.choices.one_in(2) => counter,
            _ if self.features.traps && self.choices.one_in(16) => self.int(),
            _ => self.choices.pick(&["one", "j", "k", "zero", "two"]).to_owned(),
        };
        match self.choices.below(5) {
            3 => {
                self.emit(format!("index: int = add {index} one"));
                format!("ptradd {base} index")
            }
            4 => {
                self.emit(format!("at: ptr<int> = ptradd {base} {index}"));
                "ptradd at one".to_owned()
            }
            _ => format!("ptradd {base} {index}"),
        }
    }

    /// Changes what a pointer variable points to, directly or through memory.
    fn move_pointer(&mut self) {
        let (dest, source) = (self.choices.pick(&["s", "t"]), self.allocation());
        let allocs = self.features.allocs;
        match self.choices.below(8) {
            3 | 4 if allocs => self.emit(format!("{dest}: ptr<int> = load box")),
            5 if allocs => self.emit(format!("store box {dest}")),
            6 if allocs && self.features.traps => {
                self.emit("free m2");
                if self.choices.below(4) > 0 {
                    self.allocate("m2");
                }
            }
            7 if allocs => {
                self.emit("cell: ptr<float> = alloc one");
                self.emit("store cell f");
                self.emit("f: float = load cell");
                self.emit("free cell");
            }
            _ => {
                let offset = self.choices.pick(&["zero", "one", "two"]);
                self.emit(format!("{dest}: ptr<int> = ptradd {source} {offset}"));
            }
        }
    }
}
