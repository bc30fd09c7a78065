//! Random functions with loops, tables, traps, calls and memory.
//!
//! Every block takes all variables as parameters, so any graph is in SSA form. Statements come from
//! a small pool, so they repeat. A counter guards each backward edge, so every run ends.

use fastrand::Rng;
use std::fmt::Write;

pub const BINARY: &[&str] = &[
    "iadd", "isub", "imul", "band", "bor", "bxor", "ishl", "ushr", "sshr", "rotl", "rotr", "udiv",
    "sdiv", "urem", "srem", "umin", "umax", "smin", "smax", "umulhi", "smulhi",
];
pub const CONDITIONS: &[&str] =
    &["eq", "ne", "slt", "sle", "sgt", "sge", "ult", "ule", "ugt", "uge"];

/// The variables are four integers, two pointers and the counter.
const INTEGERS: usize = 4;
const POINTER: usize = INTEGERS;
const COUNTER: usize = POINTER + 2;

/// `v0` and `v1` point to shared memory, `v2` to that of `region1` and `v3` to read-only memory.
/// `v4` is a slot that escapes, `v5` one that does not. Four integers of `bits` follow the pointers.
pub fn function(seed: u64, bits: u32) -> String {
    let mut rng = Rng::with_seed(seed);
    let ty = format!("i{bits}");
    let pool = (0..rng.usize(3..14)).map(|_| rng.u64(..)).collect();
    let blocks = rng.usize(1..12);
    let text = format!(
        "function %f(i64, i64, i64, i64, {ty}, {ty}, {ty}, {ty}) -> {ty}, {ty}, {ty} {{
    ss0 = explicit_slot 64
    ss1 = explicit_slot 64
    region0 = 0 \"shared\"
    region1 = 1 \"apart\"
    sig0 = (i64) -> {ty} tail
    fn0 = %g sig0
block0(v0: i64, v1: i64, v2: i64, v3: i64, v6: {ty}, v7: {ty}, v8: {ty}, v9: {ty}):
    v4 = stack_addr.i64 ss0
    v5 = stack_addr.i64 ss1+8
    v10 = iconst.i32 9
    jump block1(v6, v7, v8, v9, v0, v1, v10)\n"
    );
    let mut writer = Writer { text, ty, bits, next: 11, variables: Vec::new(), pool, blocks };
    (1..=blocks).for_each(|block| writer.block(block, &mut rng));
    writer.text + "}\n"
}

struct Writer {
    text: String,
    ty: String,
    bits: u32,
    next: usize,
    variables: Vec<String>,
    /// The seeds of the statements.
    pool: Vec<u64>,
    blocks: usize,
}

fn pick<'a>(rng: &mut Rng, words: &[&'a str]) -> &'a str {
    words[rng.usize(..words.len())]
}

impl Writer {
    fn line(&mut self, line: String) {
        writeln!(self.text, "    {line}").unwrap();
    }

    fn fresh(&mut self) -> String {
        self.next += 1;
        format!("v{}", self.next)
    }

    fn define(&mut self, expression: String) -> String {
        let value = self.fresh();
        self.line(format!("{value} = {expression}"));
        value
    }

    fn pooled(&self, rng: &mut Rng) -> Rng {
        Rng::with_seed(self.pool[rng.usize(..self.pool.len())])
    }

    fn block(&mut self, block: usize, rng: &mut Rng) {
        self.variables = (0..=COUNTER).map(|_| self.fresh()).collect();
        let types = [self.ty.as_str(); INTEGERS].into_iter().chain(["i64", "i64", "i32"]);
        let parameters: Vec<_> =
            self.variables.iter().zip(types).map(|(name, ty)| format!("{name}: {ty}")).collect();
        let cold = if rng.u8(..8) == 0 { " cold" } else { "" };
        writeln!(self.text, "block{block}({}){cold}:", parameters.join(", ")).unwrap();
        for _ in 0..rng.usize(..5) {
            // The last two integers change more often, which leaves the first two invariant.
            let target = if rng.u8(..5) == 0 { rng.usize(..2) } else { rng.usize(2..INTEGERS) };
            if let Some(result) = self.statement(&mut self.pooled(rng), rng) {
                let old = self.variables[target].clone();
                self.variables[target] =
                    if rng.bool() { result } else { self.define(format!("iadd {old}, {result}")) };
            }
        }
        self.terminator(block, rng);
    }

    fn variable(&self, rng: &mut Rng) -> String {
        self.variables[rng.usize(..INTEGERS).min(rng.usize(..INTEGERS))].clone()
    }

    fn operand(&mut self, rng: &mut Rng) -> String {
        match rng.u8(..3) {
            0 => {
                let constant = pick(rng, &["0", "1", "-1", "2", "3", "8", "-128", "127"]);
                self.define(format!("iconst.{} {constant}", self.ty))
            }
            _ => self.variable(rng),
        }
    }

    fn expression(&mut self, rng: &mut Rng) -> String {
        let x = if rng.u8(..3) == 0 { self.expression(rng) } else { self.variable(rng) };
        let (y, common) = (self.operand(rng), rng.bool());
        self.define(format!("{} {x}, {y}", pick(rng, if common { &BINARY[..6] } else { BINARY })))
    }

    fn condition(&mut self, rng: &mut Rng, free: &mut Rng) -> String {
        let (x, y) = (self.variable(rng), self.operand(rng));
        let test = self.define(format!("icmp {} {x}, {y}", pick(free, CONDITIONS)));
        match rng.u8(..8) {
            0 => x,
            1 => self.define(format!("uextend.i32 {test}")),
            2 => {
                let other = self.condition(rng, free);
                let zero = self.define(format!("bxor {other}, {other}"));
                let other = self.define(format!("icmp {} {other}, {zero}", pick(rng, CONDITIONS)));
                self.define(format!("{} {test}, {other}", pick(rng, &["band", "bor", "bxor"])))
            }
            _ => test,
        }
    }

    /// A variable's bits under `mask`, as an `i64`.
    fn index(&mut self, rng: &mut Rng, mask: u32) -> String {
        let mut index = self.variable(rng);
        if self.bits < 64 {
            index = self.define(format!("uextend.i64 {index}"));
        }
        let mask = self.define(format!("iconst.i64 {mask}"));
        self.define(format!("band {index}, {mask}"))
    }

    /// The flags of an access, and its address.
    fn address(&mut self, rng: &mut Rng, free: &mut Rng, is_load: bool) -> (String, String) {
        let (mut base, region) = match rng.u8(..8) {
            0 => ("v2".to_owned(), "region1"),
            1 if is_load => ("v3".to_owned(), "readonly"),
            2 => (pick(rng, &["v4", "v0"]).to_owned(), ""),
            3 | 4 => ("v5".to_owned(), ""),
            _ => (self.variables[POINTER + rng.usize(..2)].clone(), pick(rng, &["", "region0"])),
        };
        let mut trap = pick(rng, &["notrap", "notrap can_move", "heap_oob", "user7"]);
        let step = match rng.u8(..10) {
            0 | 1 => Some(self.index(rng, 7)),
            2 => Some(self.define(format!("iconst.i64 {}", pick(rng, &["1", "4", "8"])))),
            3 => {
                // It may be out of bounds. Then it traps, or a check before it does.
                let far = self.index(rng, 0x1000);
                if trap.starts_with("notrap") {
                    self.line(format!("trapnz {far}, user9"));
                    trap = "notrap";
                }
                Some(far)
            }
            _ => None,
        };
        if let Some(step) = step {
            base = self.define(format!("iadd {base}, {step}"));
        }
        let order = pick(free, &["little", "little", "little", "big", ""]);
        let offset = pick(if free.bool() { free } else { rng }, &["", "", "+1", "+4", "+8"]);
        (format!("{trap} {order} {region}"), format!("{base}{offset}"))
    }

    /// `rng` fixes the operands, and `free` what varies between repetitions.
    fn statement(&mut self, rng: &mut Rng, free: &mut Rng) -> Option<String> {
        let ty = self.ty.clone();
        match rng.u8(..20) {
            0..8 => return Some(self.expression(rng)),
            8..15 => return self.access(rng, free),
            15 => {
                let (test, x, y) =
                    (self.condition(rng, free), self.operand(rng), self.operand(rng));
                return Some(self.define(format!("select {test}, {x}, {y}")));
            }
            16 => return Some(self.operand(rng)),
            17 => {
                let test = self.condition(rng, free);
                self.line(format!(
                    "{} {test}, user{}",
                    pick(rng, &["trapz", "trapnz"]),
                    rng.u8(1..3)
                ));
            }
            18 => {
                let pointer = pick(free, &["v0", "v1", "v4"]).to_owned();
                self.variables[POINTER + rng.usize(..2)] = pointer;
            }
            _ if rng.bool() => {
                return Some(self.define(format!("call fn0({})", self.variables[POINTER])));
            }
            _ => {
                let (x, y) = (self.variable(rng), self.operand(rng));
                let [sum, carry] = [self.fresh(), self.fresh()];
                self.line(format!("{sum}, {carry} = uadd_overflow.{ty} {x}, {y}"));
                return Some(self.define(format!("select {carry}, {x}, {sum}")));
            }
        }
        None
    }

    fn access(&mut self, rng: &mut Rng, free: &mut Rng) -> Option<String> {
        let is_load = free.u8(..3) > 0;
        let (flags, address) = self.address(rng, free, is_load);
        let width = [8, 16, 32, 64, 64, 64][free.usize(..6)].min(self.bits);
        let (ty, is_whole) = (self.ty.clone(), width == self.bits || width == 32 && self.bits < 64);
        if !is_load {
            let value = self.operand(free);
            let opcode = if is_whole { "store".to_owned() } else { format!("istore{width}") };
            self.line(format!("{opcode} {flags} {value}, {address}"));
            return None;
        }
        let sign = pick(free, &["u", "s"]);
        Some(match width {
            _ if is_whole => self.define(format!("load.{ty} {flags} {address}")),
            _ if free.bool() => {
                let narrow = self.define(format!("load.i{width} {flags} {address}"));
                self.define(format!("{sign}extend.{ty} {narrow}"))
            }
            32 => self.define(format!("{sign}load32 {flags} {address}")),
            _ => self.define(format!("{sign}load{width}.{ty} {flags} {address}")),
        })
    }

    /// A destination. Sometimes it gives a variable the value `other`.
    fn edge(&self, block: usize, rng: &mut Rng, other: &str) -> String {
        let mut args = self.variables.clone();
        if rng.u8(..3) == 0 {
            args[rng.usize(..INTEGERS)] = other.to_owned();
        }
        format!("block{block}({})", args.join(", "))
    }

    fn terminator(&mut self, block: usize, rng: &mut Rng) {
        if block == self.blocks {
            return self.line(format!("return {}", self.variables[1..INTEGERS].join(", ")));
        }
        let (last, other) = (self.blocks, self.operand(rng));
        let ahead = |rng: &mut Rng| last.min(block + 1 + rng.usize(..3));
        let (next, far) = (self.edge(block + 1, rng, &other), self.edge(ahead(rng), rng, &other));
        let line = match rng.u8(..40) {
            0..6 => format!("jump {far}"),
            6..20 => format!("brif {}, {next}, {far}", self.condition(&mut self.pooled(rng), rng)),
            20..32 => {
                let [one, zero] = [1, 0].map(|it| self.define(format!("iconst.i32 {it}")));
                let left = self.define(format!("isub {}, {one}", self.variables[COUNTER]));
                let again = self.define(format!("icmp sgt {left}, {zero}"));
                self.variables[COUNTER] = left;
                let back = self.edge(rng.usize(1..=block), rng, &other);
                format!("brif {again}, {back}, {}", self.edge(ahead(rng), rng, &other))
            }
            32..36 => {
                let index = self.index(&mut self.pooled(rng), 3);
                let index = self.define(format!("ireduce.i32 {index}"));
                let table: Vec<_> =
                    (0..rng.usize(..5)).map(|_| self.edge(ahead(rng), rng, &other)).collect();
                format!("br_table {index}, {next}, [{}]", table.join(", "))
            }
            36..39 => {
                let thrown = if self.bits == 64 { "exn0" } else { &other };
                let normal = self.edge(block + 1, rng, "ret0");
                let handler = self.edge(ahead(rng), rng, thrown);
                let pointer = &self.variables[POINTER];
                let handlers = format!("context {pointer}, tag1: {handler}, default: {far}");
                format!("try_call fn0({pointer}), sig0, {normal}, [{handlers}]")
            }
            _ => "trap user3".to_owned(),
        };
        self.line(line);
    }
}
