//! A program as it is written: what the readers make and the writers take.

use super::opcode::Opcode;
use super::scalar::{Scalar, Ty};
use super::symbols::{Symbol, Symbols};
use smallvec::SmallVec;

/// How many levels a type may have above its base.
pub const NESTING_LIMIT: usize = 64;

/// The keys of a JSON object that are not code, such as `pos`, each with its value as JSON.
pub type Extras = Box<[(String, String)]>;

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
#[derive(Clone, Debug, Default)]
pub struct Procedure {
    pub name: String,
    pub parameters: Vec<Parameter>,
    pub returns: Option<Annotation>,
    pub body: Vec<Item>,
    pub symbols: Symbols,
    pub extras: Extras,
    /// Where it starts in the source, in bytes.
    pub offset: usize,
}

impl Procedure {
    /// The name of the function that `instruction` calls, if it calls one.
    pub fn callee(&self, instruction: &Instruction) -> Option<&str> {
        instruction.funcs().first().map(|&callee| &self.symbols[callee])
    }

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

#[derive(Clone, Debug)]
pub struct Parameter {
    pub name: Symbol,
    pub ty: Annotation,
    pub extras: Extras,
}

#[derive(Clone, Debug)]
pub enum Item {
    Label(Label),
    Instruction(Instruction),
}

#[derive(Clone, Debug)]
pub struct Label {
    pub name: Symbol,
    pub extras: Extras,
    pub offset: usize,
}

#[derive(Clone, Debug)]
pub struct Instruction {
    /// The operation, or its name if it is not known.
    pub op: Result<Opcode, Symbol>,
    pub dest: Option<Symbol>,
    pub ty: Option<Annotation>,
    pub value: Option<Scalar>,
    /// The functions, the variables and the labels, in this order, and where the first two end.
    operands: SmallVec<[Symbol; 4]>,
    ends: [u32; 2],
    pub extras: Extras,
    pub offset: usize,
}

impl Instruction {
    pub fn new(opcode: Opcode) -> Self {
        let (dest, ty, value, operands, ends, extras, offset) = Default::default();
        Self { op: Ok(opcode), dest, ty, value, operands, ends, extras, offset }
    }

    /// An instruction with no operands yet, of the operation called `name`.
    pub fn named(name: &str, offset: usize, symbols: &mut Symbols) -> Self {
        let op = Opcode::named(name).ok_or_else(|| symbols.intern(name));
        Self { op, offset, ..Self::new(Opcode::Nop) }
    }

    pub fn op_name<'a>(&self, symbols: &'a Symbols) -> &'a str {
        self.op.map_or_else(|name| &symbols[name], |opcode| opcode.name())
    }

    pub fn set_operands(&mut self, funcs: &[Symbol], args: &[Symbol], labels: &[Symbol]) {
        self.operands = funcs.iter().chain(args).chain(labels).copied().collect();
        self.ends = [funcs.len() as u32, (funcs.len() + args.len()) as u32];
    }

    pub fn funcs(&self) -> &[Symbol] {
        &self.operands[..self.ends[0] as usize]
    }

    pub fn args(&self) -> &[Symbol] {
        &self.operands[self.ends[0] as usize..self.ends[1] as usize]
    }

    pub fn labels(&self) -> &[Symbol] {
        &self.operands[self.ends[1] as usize..]
    }
}

/// A type as it is written.
#[derive(Clone, Debug)]
pub enum Annotation {
    Known(Ty),
    /// The names from the outside in: `ptr<any>` is `ptr`, `any`.
    Unknown(Box<[String]>),
}

impl Annotation {
    pub fn from_names(names: &[impl AsRef<str>]) -> Self {
        let known = names.split_last().and_then(|(base, outer)| {
            let base =
                Ty::named(base.as_ref()).filter(|_| outer.iter().all(|it| it.as_ref() == "ptr"))?;
            Some(Ty { depth: u8::try_from(outer.len()).ok()?, ..base })
        });
        let unknown = || Self::Unknown(names.iter().map(|it| it.as_ref().to_owned()).collect());
        known.map_or_else(unknown, Self::Known)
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
