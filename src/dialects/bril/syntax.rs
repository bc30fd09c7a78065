//! A program as it is written: what the readers make and the writers take.

use super::opcode::Opcode;
use super::scalar::{Scalar, Ty};

/// How many levels a type may have above its base.
pub const NESTING_LIMIT: usize = 64;

/// The keys of a JSON object that are not code, such as `pos`, each with its value as JSON.
pub type Extras = Vec<(String, String)>;

/// Where something starts in the source, in bytes. It takes no part in comparisons.
#[derive(Clone, Copy, Debug, Default)]
pub struct Offset(pub usize);

impl PartialEq for Offset {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

/// Why a source is not a program.
pub struct Fault {
    pub offset: usize,
    pub message: String,
}

impl Fault {
    pub fn new(offset: usize, message: impl Into<String>) -> Self {
        Self { offset, message: message.into() }
    }

    pub fn too_deep(offset: usize) -> Self {
        Self::new(offset, format!("this type is nested past the limit of {NESTING_LIMIT} levels"))
    }

    pub fn unsupported(offset: usize, extension: &str) -> Self {
        Self::new(offset, format!("Bril's `{extension}` extension is not supported"))
    }
}

/// A Bril function.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Procedure {
    pub name: String,
    pub parameters: Vec<Parameter>,
    pub returns: Option<Annotation>,
    pub body: Vec<Item>,
    pub extras: Extras,
    pub offset: Offset,
}

impl Procedure {
    pub fn instructions(&self) -> impl Iterator<Item = &Instruction> {
        self.body.iter().filter_map(|item| match item {
            Item::Instruction(instruction) => Some(instruction),
            Item::Label(_) => None,
        })
    }

    pub fn labels(&self) -> impl Iterator<Item = &Label> {
        self.body.iter().filter_map(|item| match item {
            Item::Label(label) => Some(label),
            Item::Instruction(_) => None,
        })
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Parameter {
    pub name: String,
    pub ty: Annotation,
    pub extras: Extras,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Item {
    Label(Label),
    Instruction(Instruction),
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Label {
    pub name: String,
    pub extras: Extras,
    pub offset: Offset,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Instruction {
    /// The operation, or its name if it is not known.
    pub op: Result<Opcode, String>,
    pub dest: Option<String>,
    pub ty: Option<Annotation>,
    pub args: Vec<String>,
    pub funcs: Vec<String>,
    pub labels: Vec<String>,
    pub value: Option<Scalar>,
    pub extras: Extras,
    pub offset: Offset,
}

impl Instruction {
    pub fn new(opcode: Opcode) -> Self {
        Self {
            op: Ok(opcode),
            dest: None,
            ty: None,
            args: Vec::new(),
            funcs: Vec::new(),
            labels: Vec::new(),
            value: None,
            extras: Extras::new(),
            offset: Offset::default(),
        }
    }

    /// An instruction with no operands yet, of the operation called `name`.
    pub fn named(name: &str, offset: usize) -> Self {
        let op = Opcode::named(name).ok_or_else(|| name.to_owned());
        Self { op, offset: Offset(offset), ..Self::new(Opcode::Nop) }
    }

    pub fn op_name(&self) -> &str {
        self.op.as_ref().map_or_else(String::as_str, |opcode| opcode.name())
    }
}

/// A type as it is written.
#[derive(Clone, Debug, PartialEq)]
pub enum Annotation {
    Known(Ty),
    /// The names from the outside in: `ptr<any>` is `ptr`, `any`.
    Unknown(Vec<String>),
}

impl Annotation {
    pub fn from_names(names: Vec<String>) -> Self {
        let known = names.split_last().and_then(|(base, outer)| {
            let base = Ty::named(base).filter(|_| outer.iter().all(|name| name == "ptr"))?;
            Some(Ty { depth: u8::try_from(outer.len()).ok()?, ..base })
        });
        known.map_or(Self::Unknown(names), Self::Known)
    }

    pub fn names(&self) -> Vec<&str> {
        match self {
            Self::Known(ty) => {
                std::iter::repeat_n("ptr", ty.depth.into()).chain([ty.base_name()]).collect()
            }
            Self::Unknown(names) => names.iter().map(String::as_str).collect(),
        }
    }

    pub fn known(&self) -> Option<Ty> {
        match self {
            Self::Known(ty) => Some(*ty),
            Self::Unknown(_) => None,
        }
    }
}
