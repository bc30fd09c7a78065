//! One function, written out as Bril or as LLVM IR.

use std::fmt::Write;

/// The languages that a shape can be written in.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Language {
    Bril,
    Llvm,
}

#[derive(Default)]
struct Block {
    phis: Vec<(String, Vec<(usize, String)>)>,
    body: String,
    /// Bril's assignments for the φs of its successors.
    copies: String,
    end: String,
}

/// A function of the integers `a`, `b` and `n` and the pointers `p` and `s`, which is `noalias`.
pub struct Text {
    language: Language,
    blocks: Vec<Block>,
    names: usize,
    /// The block that instructions are added to.
    pub at: usize,
}

impl Text {
    pub fn new(language: Language) -> Self {
        Self { language, blocks: vec![Block::default()], names: 0, at: 0 }
    }

    fn pick<T>(&self, bril: T, llvm: T) -> T {
        if self.language == Language::Bril { bril } else { llvm }
    }

    pub fn parameter(&self, name: &str) -> String {
        format!("{}{name}", self.pick("", "%"))
    }

    pub fn name(&mut self) -> String {
        self.names += 1;
        self.parameter(&format!("v{}", self.names))
    }

    pub fn block(&mut self) -> usize {
        self.blocks.push(Block::default());
        self.blocks.len() - 1
    }

    fn line(&mut self, bril: String, llvm: String) {
        let line = self.pick(bril + ";", llvm);
        writeln!(self.blocks[self.at].body, "  {line}").unwrap();
    }

    fn assign(&mut self, ty: &str, bril: String, llvm: String) -> String {
        let name = self.name();
        self.line(format!("{name}: {ty} = {bril}"), format!("{name} = {llvm}"));
        name
    }

    /// An instruction with a result, that only LLVM has.
    pub fn llvm(&mut self, instruction: String) -> String {
        self.assign("", String::new(), instruction)
    }

    /// The same, with no result.
    pub fn llvm_effect(&mut self, instruction: String) {
        self.line(String::new(), instruction);
    }

    pub fn constant(&mut self, value: usize) -> String {
        match self.language {
            Language::Bril => self.assign("int", format!("const {value}"), String::new()),
            Language::Llvm => value.to_string(),
        }
    }

    /// In Bril, `op` is `add`, `sub` or `mul`.
    pub fn binary(&mut self, op: &str, x: &str, y: &str) -> String {
        self.assign("int", format!("{op} {x} {y}"), format!("{op} i64 {x}, {y}"))
    }

    pub fn with_constant(&mut self, op: &str, x: &str, value: usize) -> String {
        let constant = self.constant(value);
        self.binary(op, x, &constant)
    }

    /// The address of `p[index]`.
    pub fn element(&mut self, index: &str) -> String {
        self.address("p", index)
    }

    /// The address of `s[number]`.
    pub fn field(&mut self, number: usize) -> String {
        let index = self.constant(number);
        self.address("s", &index)
    }

    fn address(&mut self, base: &str, index: &str) -> String {
        self.assign(
            "ptr<int>",
            format!("ptradd {base} {index}"),
            format!("getelementptr i64, ptr %{base}, i64 {index}"),
        )
    }

    pub fn load(&mut self, address: &str) -> String {
        self.assign("int", format!("load {address}"), format!("load i64, ptr {address}"))
    }

    pub fn store(&mut self, address: &str, value: &str) {
        self.line(format!("store {address} {value}"), format!("store i64 {value}, ptr {address}"));
    }

    /// Keeps `value` alive with an effect that leaves memory alone.
    pub fn show(&mut self, value: &str) {
        self.line(format!("print {value}"), format!("call void @show(i64 {value})"));
    }

    /// A value that nothing is known of.
    pub fn unknown(&mut self) -> String {
        self.assign("int", "call @next".into(), "call i64 @next()".into())
    }

    /// Defines `name` at the top of `block`, from a value in each predecessor.
    pub fn phi(&mut self, block: usize, name: &str, inputs: Vec<(usize, String)>) {
        for (source, value) in &inputs {
            writeln!(self.blocks[*source].copies, "  {name}: int = id {value};").unwrap();
        }
        self.blocks[block].phis.push((name.into(), inputs));
    }

    fn end(&mut self, bril: String, llvm: String) {
        self.blocks[self.at].end = self.pick(bril + ";", llvm);
    }

    pub fn jump(&mut self, to: usize) {
        self.end(format!("jmp .b{to}"), format!("br label %b{to}"));
    }

    /// Goes to `yes` if `x < y`, and else to `no`.
    pub fn branch(&mut self, x: &str, y: &str, yes: usize, no: usize) {
        let test = self.assign("bool", format!("lt {x} {y}"), format!("icmp slt i64 {x}, {y}"));
        self.end(
            format!("br {test} .b{yes} .b{no}"),
            format!("br i1 {test}, label %b{yes}, label %b{no}"),
        );
    }

    /// A branch that cannot be foreseen.
    pub fn toss(&mut self, yes: usize, no: usize) {
        let (value, bound) = (self.unknown(), self.parameter("n"));
        self.branch(&value, &bound, yes, no);
    }

    /// Goes to `cases[value]`, or else to `other`. Bril has no switch, so it gets a chain of tests.
    pub fn switch(&mut self, value: &str, cases: &[usize], other: usize) {
        if self.language == Language::Llvm {
            let arms =
                cases.iter().enumerate().map(|(n, case)| format!("    i64 {n}, label %b{case}\n"));
            let arms: String = arms.collect();
            return self
                .end(String::new(), format!("switch i64 {value}, label %b{other} [\n{arms}  ]"));
        }
        for (number, &case) in cases.iter().enumerate() {
            let (bound, next) = (self.constant(number + 1), self.block());
            self.branch(value, &bound, case, next);
            self.at = next;
        }
        self.jump(other);
    }

    /// Returns `value` from the block in hand.
    pub fn give(&mut self, value: &str) {
        self.end(format!("ret {value}"), format!("ret i64 {value}"));
    }

    /// Does the same, and gives the whole program.
    pub fn finish(mut self, value: &str) -> String {
        self.give(value);
        let mut text = String::from(self.pick(
            "@next: int {\n  x: int = const 1;\n  print x;\n  ret x;\n}\n\
             @shape(a: int, b: int, n: int, p: ptr<int>, s: ptr<int>): int {\n",
            "declare void @show(i64) memory(inaccessiblemem: readwrite)\n\
             declare i64 @next() memory(inaccessiblemem: readwrite)\n\
             define i64 @shape(i64 %a, i64 %b, i64 %n, ptr %p, ptr noalias dereferenceable(64) %s) {\n",
        ));
        for (number, Block { phis, body, copies, end }) in self.blocks.iter().enumerate() {
            writeln!(text, "{}b{number}:", self.pick(".", "")).unwrap();
            for (name, inputs) in self.pick(&[][..], phis) {
                let inputs: Vec<_> =
                    inputs.iter().map(|(b, v)| format!("[ {v}, %b{b} ]")).collect();
                writeln!(text, "  {name} = phi i64 {}", inputs.join(", ")).unwrap();
            }
            writeln!(text, "{body}{}  {end}", self.pick(&copies[..], "")).unwrap();
        }
        text + "}\n"
    }
}
