//! Writes Bril's text.

use super::Program;
use super::scalar::{ESCAPES, Scalar, Ty};
use super::syntax::{Annotation, Instruction, Item, Procedure};
use super::text::is_name;
use std::{fmt, io};

pub fn write(program: &Program, out: &mut dyn io::Write) -> io::Result<()> {
    if let Some(name) = program.functions.iter().flat_map(names).find(|name| !is_name(name)) {
        let message = format!("Bril's text cannot spell the name {name:?}: write JSON instead");
        return Err(io::Error::new(io::ErrorKind::InvalidData, message));
    }
    program.functions.iter().enumerate().try_for_each(|(position, function)| {
        write!(out, "{}{function}", if position == 0 { "" } else { "\n" })
    })
}

/// Every name that writing `function` spells.
fn names(function: &Procedure) -> impl Iterator<Item = &str> {
    let types = (function.parameters.iter().map(|parameter| &parameter.ty))
        .chain(&function.returns)
        .chain(function.instructions().flat_map(|instruction| &instruction.ty))
        .flat_map(|ty| if let Annotation::Unknown(names) = ty { &names[..] } else { &[] });
    let in_instructions = function.instructions().flat_map(|it| {
        it.dest
            .iter()
            .chain(it.op.as_ref().err())
            .chain(&it.args)
            .chain(&it.funcs)
            .chain(&it.labels)
    });
    std::iter::once(&function.name)
        .chain(function.parameters.iter().map(|parameter| &parameter.name))
        .chain(function.labels().map(|label| &label.name))
        .chain(types)
        .chain(in_instructions)
        .map(String::as_str)
}

impl fmt::Display for Procedure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "@{}", self.name)?;
        if !self.parameters.is_empty() {
            let listed: Vec<_> =
                self.parameters.iter().map(|it| format!("{}: {}", it.name, it.ty)).collect();
            write!(f, "({})", listed.join(", "))?;
        }
        if let Some(ty) = &self.returns {
            write!(f, ": {ty}")?;
        }
        writeln!(f, " {{")?;
        for item in &self.body {
            match item {
                Item::Label(label) => writeln!(f, ".{}:", label.name)?,
                Item::Instruction(instruction) => writeln!(f, "  {instruction};")?,
            }
        }
        writeln!(f, "}}")
    }
}

impl fmt::Display for Instruction {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (&self.dest, &self.ty) {
            (Some(dest), Some(ty)) => write!(f, "{dest}: {ty} = ")?,
            (Some(dest), None) => write!(f, "{dest} = ")?,
            (None, _) => {}
        }
        f.write_str(self.op_name())?;
        for (sigil, names) in [("@", &self.funcs), ("", &self.args), (".", &self.labels)] {
            names.iter().try_for_each(|name| write!(f, " {sigil}{name}"))?;
        }
        self.value.map_or(Ok(()), |value| write!(f, " {value}"))
    }
}

impl fmt::Display for Annotation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let names = self.names();
        write!(f, "{}{}", names.join("<"), ">".repeat(names.len() - 1))
    }
}

impl fmt::Display for Ty {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        Annotation::Known(*self).fmt(f)
    }
}

impl fmt::Display for Scalar {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Int(value) => write!(f, "{value}"),
            Self::Bool(value) => write!(f, "{value}"),
            Self::Float(bits) => write!(f, "{:?}", f64::from_bits(bits)),
            Self::Char(c) => match ESCAPES.iter().find(|escape| escape.1 == c) {
                Some((letter, _)) => write!(f, "'\\{letter}'"),
                None => write!(f, "'{c}'"),
            },
        }
    }
}
