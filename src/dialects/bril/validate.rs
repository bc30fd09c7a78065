//! The rules beyond syntax that every program keeps, so that the rest may rely on them.

use super::opcode::Opcode;
use super::syntax::{Fault, Instruction, Procedure};
use rustc_hash::FxHashSet;

pub fn validate(functions: &[Procedure]) -> Result<(), Fault> {
    distinct("the function @", functions.iter().map(|it| (&it.name, it.offset.0)))?;
    for function in functions {
        let parameters = function.parameters.iter().map(|it| (&it.name, function.offset.0));
        distinct("the parameter ", parameters)?;
        let labels = distinct("the label .", function.labels().map(|it| (&it.name, it.offset.0)))?;
        for instruction in function.instructions() {
            let fault = |message| Fault::new(instruction.offset.0, message);
            check_shape(instruction).map_err(fault)?;
            if let Some(label) = instruction.labels.iter().find(|label| !labels.contains(label)) {
                return Err(fault(format!("@{} has no label .{label}", function.name)));
            }
        }
    }
    Ok(())
}

fn distinct<'a>(
    kind: &str,
    names: impl Iterator<Item = (&'a String, usize)>,
) -> Result<FxHashSet<&'a String>, Fault> {
    let mut seen = FxHashSet::default();
    for (name, offset) in names {
        if !seen.insert(name) {
            return Err(Fault::new(offset, format!("{kind}{name} is defined twice")));
        }
    }
    Ok(seen)
}

/// Checks that an operation has the parts that it needs, and no others.
fn check_shape(instruction: &Instruction) -> Result<(), String> {
    use Opcode::*;
    let name = instruction.op_name();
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
    let (args, dests) = (instruction.args.len(), instruction.dest.iter().len());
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
    count("function", (opcode == Call).into(), instruction.funcs.len())?;
    count("label", wanted_labels, instruction.labels.len())
}
