//! The rules beyond syntax that every program keeps, so that the rest may rely on them.

use super::opcode::Opcode;
use super::syntax::{Fault, Instruction, Procedure};
use fixedbitset::FixedBitSet;
use rustc_hash::FxHashSet;

pub fn validate(functions: &[Procedure]) -> Result<(), Fault> {
    let mut names = FxHashSet::default();
    match functions.iter().find(|function| !names.insert(&function.name)) {
        Some(again) => Err(twice("function @", &again.name, again.offset)),
        None => functions.iter().try_for_each(validate_function),
    }
}

fn validate_function(function: &Procedure) -> Result<(), Fault> {
    let symbols = &function.symbols;
    let [mut parameters, mut labels] =
        [(); 2].map(|()| FixedBitSet::with_capacity(symbols.count()));
    if let Some(again) = function.parameters.iter().find(|it| parameters.put(it.name.index())) {
        return Err(twice("parameter ", &symbols[again.name], function.offset));
    }
    if let Some(again) = function.labels().find(|it| labels.put(it.name.index())) {
        return Err(twice("label .", &symbols[again.name], again.offset));
    }
    for instruction in function.instructions() {
        let fault = |message| Fault::new(instruction.offset, message);
        check_shape(instruction, instruction.op_name(symbols)).map_err(fault)?;
        if let Some(&label) = instruction.labels().iter().find(|label| !labels[label.index()]) {
            return Err(fault(format!("@{} has no label .{}", function.name, &symbols[label])));
        }
    }
    Ok(())
}

fn twice(kind: &str, name: &str, offset: usize) -> Fault {
    Fault::new(offset, format!("the {kind}{name} is defined twice"))
}

/// Checks that an operation has the parts that it needs, and no others.
fn check_shape(instruction: &Instruction, name: &str) -> Result<(), String> {
    use Opcode::*;

    let count = |noun: &str, wanted: usize, found: usize| match wanted {
        _ if wanted == found => Ok(()),
        1 => Err(format!("`{name}` takes 1 {noun}, not {found}")),
        _ => Err(format!("`{name}` takes {wanted} {noun}s, not {found}")),
    };
    match (instruction.op == Ok(Const), instruction.value) {
        (true, None) => return Err("`const` needs a value".to_owned()),
        (false, Some(_)) => return Err(format!("`{name}` is not `const`, so it takes no value")),
        _ => {}
    }
    let Ok(opcode) = instruction.op else { return Ok(()) };
    let (args, dests) = (instruction.args().len(), instruction.dest.iter().len());
    let (wanted_args, wanted_dests) = match opcode {
        Const | Get | Undef => (0, 1),
        Id | Alloc | Load => (1, 1),
        Nop | Jmp => (0, 0),
        Br | Free => (1, 0),
        Store | Set => (2, 0),
        Ret => (args.min(1), 0),
        Print => (args, 0),
        Call => (args, dests),
        _ => (opcode.signature().map_or(2, |signature| signature.0), 1),
    };
    let wanted_labels = match opcode {
        Jmp => 1,
        Br => 2,
        _ => 0,
    };
    count("operand", wanted_args, args)?;
    count("destination", wanted_dests, dests)?;
    count("function", (opcode == Call).into(), instruction.funcs().len())?;
    count("label", wanted_labels, instruction.labels().len())
}
