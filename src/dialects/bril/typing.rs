//! Gives each variable its one type, and finds the functions that must be left alone.

use super::opcode::Opcode;
use super::regions::{self, Region};
use super::scalar::Ty;
use super::syntax::{Annotation, Instruction, Procedure};
use rustc_hash::FxHashMap;

/// The variables of a well-typed function, numbered with the parameters first.
#[derive(Default)]
pub struct Typing {
    pub variables: Vec<Variable>,
    ordinary: FxHashMap<String, usize>,
    /// The variables that `set` writes and `get` reads, whose names are apart from the others.
    shadows: FxHashMap<String, usize>,
}

pub struct Variable {
    pub name: String,
    pub ty: Ty,
    pub region: Region,
}

type Callees<'a> = FxHashMap<&'a str, &'a Procedure>;

/// The typing of each function, or why it has none.
pub fn infer(functions: &[Procedure]) -> Vec<Result<Typing, String>> {
    let callees = functions.iter().map(|function| (function.name.as_str(), function)).collect();
    functions.iter().map(|function| Typing::new(function, &callees)).collect()
}

fn known(annotation: &Annotation) -> Result<Ty, String> {
    annotation.known().ok_or_else(|| format!("it uses the unknown type `{annotation}`"))
}

impl Typing {
    fn new(function: &Procedure, callees: &Callees<'_>) -> Result<Self, String> {
        let mut typing = Self::default();
        for parameter in &function.parameters {
            typing.declare(false, &parameter.name, known(&parameter.ty)?)?;
        }
        let returns = function.returns.as_ref().map(known).transpose()?;
        for instruction in function.instructions() {
            typing.declare_result(instruction)?;
        }
        for instruction in function.instructions() {
            let reads = &instruction.args[usize::from(instruction.op == Ok(Opcode::Set))..];
            if let Some(name) = reads.iter().find(|&name| !typing.ordinary.contains_key(name)) {
                return Err(format!("nothing assigns `{name}`, which `{instruction}` reads"));
            }
            if instruction.op == Ok(Opcode::Set) {
                typing.declare(true, &instruction.args[0], typing.variable(&reads[0]).ty)?;
            } else if !typing.fits(instruction, returns, callees) {
                return Err(format!("`{instruction}` is not well typed"));
            }
        }
        regions::assign(function, &mut typing);
        Ok(typing)
    }

    pub fn number(&self, name: &str) -> usize {
        self.ordinary[name]
    }

    pub fn variable(&self, name: &str) -> &Variable {
        &self.variables[self.number(name)]
    }

    /// The source and the destination of an `id`, a `set` or a `get`.
    pub fn copy(&self, instruction: &Instruction) -> Option<(usize, usize)> {
        let Instruction { op, args, dest, .. } = instruction;
        match (op, dest) {
            (Ok(Opcode::Id), Some(dest)) => Some((self.number(&args[0]), self.number(dest))),
            (Ok(Opcode::Get), Some(dest)) => Some((self.shadows[dest], self.number(dest))),
            (Ok(Opcode::Set), _) => Some((self.number(&args[1]), self.shadows[&args[0]])),
            _ => None,
        }
    }

    fn declare_result(&mut self, instruction: &Instruction) -> Result<(), String> {
        if let Err(name) = &instruction.op {
            return Err(format!("it uses the unknown operation `{name}`"));
        }
        let Some(dest) = &instruction.dest else { return Ok(()) };
        let ty = known(instruction.ty.as_ref().ok_or_else(|| format!("`{dest}` has no type"))?)?;
        if instruction.op == Ok(Opcode::Get) {
            self.declare(true, dest, ty)?;
        }
        self.declare(false, dest, ty)
    }

    fn declare(&mut self, shadow: bool, name: &str, ty: Ty) -> Result<(), String> {
        let names = if shadow { &mut self.shadows } else { &mut self.ordinary };
        match names.get(name).map(|&number| self.variables[number].ty) {
            Some(first) if first == ty => {}
            Some(first) => return Err(format!("`{name}` has two types, {first} and {ty}")),
            None => {
                names.insert(name.to_owned(), self.variables.len());
                self.variables.push(Variable { name: name.to_owned(), ty, region: Region::SHARED });
            }
        }
        Ok(())
    }

    fn fits(&self, instruction: &Instruction, returns: Option<Ty>, callees: &Callees<'_>) -> bool {
        use Opcode::*;
        let Ok(opcode) = instruction.op else { return false };
        let mut args = instruction.args.iter().map(|name| self.variable(name).ty);
        let arg = |position: usize| self.variable(&instruction.args[position]).ty;
        let result = instruction.ty.as_ref().and_then(Annotation::known);
        if let Some((_, operand, gives)) = opcode.signature() {
            return result == Some(gives) && args.all(|ty| ty == operand);
        }
        match opcode {
            Const => instruction.value.map(|value| value.ty()) == result,
            Id => result == Some(arg(0)),
            Br => arg(0) == Ty::BOOL,
            Ret => args.all(|ty| Some(ty) == returns),
            Alloc => arg(0) == Ty::INT && result.is_some_and(|ty| ty.depth > 0),
            Free => arg(0).depth > 0,
            Load => arg(0).pointee() == result,
            Store => arg(0).pointee() == Some(arg(1)),
            Ptradd => arg(0).depth > 0 && result == Some(arg(0)) && arg(1) == Ty::INT,
            Call => callees.get(instruction.funcs[0].as_str()).is_none_or(|callee| {
                // A callee with types that are not known is itself left alone.
                let takes = |wanted: &Annotation, ty| wanted.known().is_none_or(|it| it == ty);
                callee.parameters.len() == args.len()
                    && callee.parameters.iter().zip(args).all(|(it, ty)| takes(&it.ty, ty))
                    && result.is_none_or(|ty| callee.returns.iter().any(|it| takes(it, ty)))
            }),
            _ => true,
        }
    }
}
