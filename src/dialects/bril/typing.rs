//! Gives each variable its one type, and finds the functions that must be left alone.

use super::opcode::Opcode;
use super::regions::{self, Region};
use super::scalar::Ty;
use super::symbols::Symbol;
use super::syntax::{Annotation, Instruction, Procedure};
use rustc_hash::FxHashMap;

/// The variables of a well-typed function, numbered with the parameters first.
pub struct Typing {
    pub variables: Vec<Variable>,
    /// The number of each, by its symbol.
    ordinary: Vec<Option<u32>>,
    /// The variables that `set` writes and `get` reads, whose names are apart from the others.
    shadows: FxHashMap<Symbol, Option<u32>>,
}

pub struct Variable {
    pub name: Symbol,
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
        let ordinary = vec![None; function.symbols.count()];
        let mut typing = Self { variables: Vec::new(), ordinary, shadows: FxHashMap::default() };
        for parameter in &function.parameters {
            typing.declare(function, false, parameter.name, known(&parameter.ty)?)?;
        }
        function.returns.as_ref().map(known).transpose()?;
        for instruction in function.instructions() {
            typing.declare_result(function, instruction)?;
        }
        for instruction in function.instructions() {
            let (args, shown) = (instruction.args(), function.show(instruction));
            let reads = &args[usize::from(instruction.op == Ok(Opcode::Set))..];
            if let Some(&name) = reads.iter().find(|name| typing.ordinary[name.index()].is_none()) {
                let name = &function.symbols[name];
                return Err(format!("nothing assigns `{name}`, which `{shown}` reads"));
            }
            if instruction.op == Ok(Opcode::Set) {
                typing.declare(function, true, args[0], typing.variable(args[1]).ty)?;
            } else if instruction.value.is_some() && typing.is_pointer(instruction.dest) {
                return Err(format!("`{shown}` is a constant pointer, which is not supported"));
            } else if !typing.fits(function, instruction, callees) {
                return Err(format!("`{shown}` is not well typed"));
            }
        }
        regions::assign(function, &mut typing);
        Ok(typing)
    }

    pub fn number(&self, name: Symbol) -> usize {
        self.ordinary[name.index()].expect("every variable was declared") as usize
    }

    pub fn variable(&self, name: Symbol) -> &Variable {
        &self.variables[self.number(name)]
    }

    /// The source and the destination of an `id`, a `set` or a `get`.
    pub fn copy(&self, instruction: &Instruction) -> Option<(usize, usize)> {
        let shadow = |name| self.shadows[&name].map(|number| number as usize);
        match (instruction.op.ok()?, instruction.dest, instruction.args()) {
            (Opcode::Id, Some(dest), &[source]) => Some((self.number(source), self.number(dest))),
            (Opcode::Get, Some(dest), _) => Some((shadow(dest)?, self.number(dest))),
            (Opcode::Set, _, &[dest, source]) => Some((self.number(source), shadow(dest)?)),
            _ => None,
        }
    }

    fn is_pointer(&self, name: Option<Symbol>) -> bool {
        name.is_some_and(|name| self.variable(name).ty.depth > 0)
    }

    fn declare_result(
        &mut self,
        function: &Procedure,
        instruction: &Instruction,
    ) -> Result<(), String> {
        if let Err(name) = instruction.op {
            return Err(format!("it uses the unknown operation `{}`", &function.symbols[name]));
        }
        let Some(dest) = instruction.dest else { return Ok(()) };
        let untyped = || format!("`{}` has no type", &function.symbols[dest]);
        let ty = known(instruction.ty.as_ref().ok_or_else(untyped)?)?;
        if instruction.op == Ok(Opcode::Get) {
            self.declare(function, true, dest, ty)?;
        }
        self.declare(function, false, dest, ty)
    }

    fn declare(
        &mut self,
        function: &Procedure,
        shadow: bool,
        name: Symbol,
        ty: Ty,
    ) -> Result<(), String> {
        let number = if shadow {
            self.shadows.entry(name).or_default()
        } else {
            &mut self.ordinary[name.index()]
        };
        let number = *number.get_or_insert_with(|| {
            self.variables.push(Variable { name, ty, region: Region::SHARED });
            self.variables.len() as u32 - 1
        });
        match self.variables[number as usize].ty {
            first if first == ty => Ok(()),
            first => Err(format!("`{}` has two types, {first} and {ty}", &function.symbols[name])),
        }
    }

    fn fits(&self, function: &Procedure, instruction: &Instruction, callees: &Callees<'_>) -> bool {
        use Opcode::*;
        let Ok(opcode) = instruction.op else { return false };
        let mut args = instruction.args().iter().map(|&name| self.variable(name).ty);
        let arg = |position: usize| self.variable(instruction.args()[position]).ty;
        let result = instruction.ty.as_ref().and_then(Annotation::known);
        if let Some((_, operand, gives)) = opcode.signature() {
            return result == Some(gives) && args.all(|ty| ty == operand);
        }
        match opcode {
            Const => instruction.value.map(|value| value.ty()) == result,
            Id => result == Some(arg(0)),
            Br => arg(0) == Ty::BOOL,
            Ret => args.all(|ty| Some(ty) == function.returns.as_ref().and_then(Annotation::known)),
            Alloc => arg(0) == Ty::INT && result.is_some_and(|ty| ty.depth > 0),
            Free => arg(0).depth > 0,
            Load => arg(0).pointee() == result,
            Store => arg(0).pointee() == Some(arg(1)),
            Ptradd => arg(0).depth > 0 && result == Some(arg(0)) && arg(1) == Ty::INT,
            Call => {
                function.callee(instruction).and_then(|it| callees.get(it)).is_none_or(|callee| {
                    // A callee with types that are not known is itself left alone.
                    let takes = |wanted: &Annotation, ty| wanted.known().is_none_or(|it| it == ty);
                    callee.parameters.len() == args.len()
                        && callee.parameters.iter().zip(args).all(|(it, ty)| takes(&it.ty, ty))
                        && result.is_none_or(|ty| callee.returns.iter().any(|it| takes(it, ty)))
                })
            }
            _ => true,
        }
    }
}
