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

/// Every name in `function`.
fn names(function: &Procedure) -> impl Iterator<Item = &str> {
    let types = (function.parameters.iter().map(|parameter| &parameter.ty))
        .chain(&function.returns)
        .chain(function.instructions().flat_map(|instruction| &instruction.ty))
        .flat_map(|ty| if let Annotation::Unknown(names) = ty { &names[..] } else { &[] });
    [&function.name].into_iter().chain(types).map(String::as_str).chain(function.symbols.iter())
}

impl fmt::Display for Procedure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "@{}", self.name)?;
        if !self.parameters.is_empty() {
            let listed: Vec<_> = self
                .parameters
                .iter()
                .map(|it| format!("{}: {}", &self.symbols[it.name], it.ty))
                .collect();
            write!(f, "({})", listed.join(", "))?;
        }
        if let Some(ty) = &self.returns {
            write!(f, ": {ty}")?;
        }
        writeln!(f, " {{")?;
        for item in &self.body {
            match item {
                Item::Label(label) => writeln!(f, ".{}:", &self.symbols[label.name])?,
                Item::Instruction(instruction) => writeln!(f, "  {};", self.show(instruction))?,
            }
        }
        writeln!(f, "}}")
    }
}

impl Procedure {
    /// One of its instructions as text, with no semicolon.
    pub fn show(&self, instruction: &Instruction) -> impl fmt::Display {
        fmt::from_fn(move |f| {
            match (instruction.dest, &instruction.ty) {
                (Some(dest), Some(ty)) => write!(f, "{}: {ty} = ", &self.symbols[dest])?,
                (Some(dest), None) => write!(f, "{} = ", &self.symbols[dest])?,
                (None, _) => {}
            }
            f.write_str(instruction.op_name(&self.symbols))?;
            let lists = [instruction.funcs(), instruction.args(), instruction.labels()];
            for (start, names) in [" @", " ", " ."].into_iter().zip(lists) {
                names.iter().try_for_each(|&name| write!(f, "{start}{}", &self.symbols[name]))?;
            }
            let ty = instruction.ty.as_ref().and_then(Annotation::known);
            match instruction.value {
                Some(Scalar::Int(0)) if ty.is_some_and(|ty| ty.depth > 0) => {
                    f.write_str(" nullptr")
                }
                Some(value) => write!(f, " {value}"),
                None => Ok(()),
            }
        })
    }
}

impl fmt::Display for Annotation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Self::Known(ty @ Ty { depth: 0, .. }) = self {
            return f.write_str(ty.base_name());
        }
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
