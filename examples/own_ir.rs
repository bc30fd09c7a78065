//! Optimizes a toy compiler's own IR: lower it, call `optimize`, and lift the result.

use rwz::{Definition, Dialect, Effects, Form, Function, InstKind, Op, Options, Type, Value};
use std::collections::HashMap;

/// `result = opcode args`, on variables that may be assigned many times. A block's last
/// instruction goes on to `targets`.
struct Inst {
    result: Option<&'static str>,
    opcode: &'static str,
    args: &'static [&'static str],
    targets: &'static [usize],
}

const OPCODES: [&str; 5] = ["mul", "sub", "print", "branch", "return"];
const INT: Type = Type::new(0);

/// `do { x = a * b; print x; n = n - x } while n; return b * a`
const PROGRAM: &[&[Inst]] = &[
    &[Inst { result: None, opcode: "jump", args: &[], targets: &[1] }],
    &[
        Inst { result: Some("x"), opcode: "mul", args: &["a", "b"], targets: &[] },
        Inst { result: None, opcode: "print", args: &["x"], targets: &[] },
        Inst { result: Some("n"), opcode: "sub", args: &["n", "x"], targets: &[] },
        Inst { result: None, opcode: "branch", args: &["n"], targets: &[1, 2] },
    ],
    &[
        Inst { result: Some("y"), opcode: "mul", args: &["b", "a"], targets: &[] },
        Inst { result: None, opcode: "return", args: &["y"], targets: &[] },
    ],
];

/// An operator's key is its place in `OPCODES`.
struct Toy;

impl Dialect for Toy {
    fn effects(&self, op: Op) -> Effects {
        if self.describe(op) == "print" { Effects::PURE.observable() } else { Effects::PURE }
    }

    fn swapped(&self, op: Op) -> Option<Op> {
        (self.describe(op) == "mul").then_some(op)
    }

    fn describe(&self, op: Op) -> String {
        OPCODES[op.key() as usize].to_owned()
    }
}

/// The function, and the name of each variable.
fn lower(program: &[&[Inst]]) -> (Function, HashMap<Value, &'static str>) {
    let mut f = Function::new();
    let mut values = HashMap::from(["a", "b", "n"].map(|name| (name, f.add_parameter(INT))));
    let mut blocks = vec![f.entry()];
    blocks.resize_with(program.len(), || f.add_block());
    for (&block, insts) in blocks.iter().zip(program) {
        for (index, inst) in insts.iter().enumerate() {
            let mut value = |name| *values.entry(name).or_insert_with(|| f.add_variable(INT));
            let args: Vec<Value> = inst.args.iter().map(|&name| value(name)).collect();
            let results = Vec::from_iter(inst.result.map(value));
            let Some(key) = OPCODES.iter().position(|&opcode| opcode == inst.opcode) else {
                f.jump(block, blocks[inst.targets[0]], &[]);
                continue;
            };
            let add = if index + 1 < insts.len() { Function::push } else { Function::terminate };
            add(&mut f, block, Op::new(key as u32), &args, &results);
            inst.targets.iter().for_each(|&to| _ = f.add_edge(block, blocks[to], &[]));
        }
    }
    (f, values.into_iter().map(|(name, value)| (value, name)).collect())
}

/// Prints what a compiler would turn back into its own IR.
fn lift(f: &Function, names: &HashMap<Value, &str>) {
    let name = |&value: &Value| match f.definition(value) {
        // Some path reads a variable that nothing has assigned.
        Definition::Undefined => "undefined".to_owned(),
        _ => format!("{}{}", names[&f.value_origin(value)], value.index()),
    };
    for &block in f.blocks() {
        println!("{block}:");
        for &inst in f.insts(block).iter().chain([&f.terminator(block)]) {
            let mut words: Vec<String> = f.results(inst).iter().map(|v| name(v) + " =").collect();
            words.push(match f.kind(inst) {
                InstKind::Copy => "copy".to_owned(),
                InstKind::Jump => "jump".to_owned(),
                _ => Toy.describe(f.operation(inst).op),
            });
            words.extend(f.operation(inst).args.iter().map(name));
            let edges = f.outedges(block).iter().filter(|_| inst == f.terminator(block));
            words.extend(edges.map(|&edge| f.target(edge).to_string()));
            println!("    {}", words.join(" "));
        }
    }
}

fn main() -> Result<(), rwz::Error> {
    let (mut f, names) = lower(PROGRAM);
    let report = rwz::optimize(&mut f, &mut Toy, &Options::default().with_form(Form::Variables))?;
    lift(&f, &names);
    println!("{} eliminated, {} inserted", report.eliminated, report.inserted);
    Ok(())
}
