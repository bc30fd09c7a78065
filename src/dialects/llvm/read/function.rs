//! Reads a function's body: its blocks, its statements, and the names that tie them together.

use super::locals::Locals;
use super::symbols::{Header, Symbols};
use crate::dialects::llvm::body::{BasicBlock, Body, Operand, Record, Ref, Span, Target};
use crate::dialects::llvm::operator::{Opcode, Tables};
use crate::dialects::llvm::syntax::attributes::Groups;
use crate::dialects::llvm::syntax::constant::{Constant, skip_constant};
use crate::dialects::llvm::syntax::cursor::{Cursor, Name};
use crate::dialects::llvm::syntax::fault::{Read, fault};
use crate::dialects::llvm::syntax::types::{Ty, Types};
use std::sync::Arc;

pub struct Reader<'a, 'm> {
    pub(super) c: Cursor<'a>,
    pub(super) body: Body<'a>,
    pub(super) symbols: &'m Symbols<'a>,
    pub(super) groups: &'m Groups,
    names: Locals<'a>,
    /// The operands that come before their definitions, with the types that they were given.
    pending: Vec<(u32, Ty)>,
}

/// About how long an instruction's text is, for sizing tables.
const BYTES_PER_INSTRUCTION: usize = 56;

pub fn read_body<'a>(
    text: &'a [u8],
    header: &Header<'a>,
    span: Span,
    types: &Arc<Types<'a>>,
    symbols: &Symbols<'a>,
    groups: &Groups,
) -> Read<Body<'a>> {
    let room = span.range().len() / BYTES_PER_INSTRUCTION;
    let body = Body {
        tables: Tables::new(Types::extending(types), room),
        parameters: header.parameters.iter().map(|parameter| parameter.ty).collect(),
        blocks: Vec::with_capacity(room / 6),
        instructions: Vec::with_capacity(room),
        operands: Vec::with_capacity(room * 2),
        calls: Vec::with_capacity(room / 16),
        passing: Vec::with_capacity(room / 4),
        records: Vec::new(),
        record_operands: Vec::new(),
        has_comments: false,
        has_locations: false,
        has_loop_nodes: false,
        has_funclets: false,
        has_allocas: false,
    };
    let names = Locals::with_capacity(room);
    let c = Cursor::new(&text[..span.range().end], span.range().start + 1);
    let mut reader =
        Reader { c, body, symbols, groups, names, pending: Vec::with_capacity(room / 2) };
    for (position, parameter) in header.parameters.iter().enumerate() {
        reader.names.define(parameter.name.clone(), Target::Local(position), c.last)?;
    }
    reader.read_block()?;
    while reader.c.peek() != b'}' && !reader.c.eat_word("uselistorder") {
        reader.read_block()?;
    }
    reader.resolve()?;
    reader.body.has_comments = reader.c.saw_comment;
    reader.body.shrink_to_fit();
    Ok(reader.body)
}

impl<'a> Reader<'a, '_> {
    fn read_block(&mut self) -> Read<()> {
        let start = self.c.at;
        let (mut name, mut label) =
            (Name::Number(self.names.next_number()), Span::new(start, start));
        if self.c.is_at_label() {
            name = self.c.bare_name()?;
            label = Span::new(start, self.c.last);
            self.c.expect(b':')?;
        }
        self.names.define(Some(name.clone()), Target::Block(self.body.blocks.len()), start)?;
        let first = self.body.instructions.len();
        let mut past_phis = false;
        loop {
            let at = self.c.at;
            match self.read_statement()? {
                Some(Opcode::Phi) if past_phis => {
                    return Err(fault(at, "a phi must stand at the top of its block"));
                }
                Some(Opcode::Phi) => {}
                Some(opcode) if opcode.is_terminator() => break,
                _ => past_phis = true,
            }
        }
        let instructions = Span::new(first, self.body.instructions.len());
        self.body.blocks.push(BasicBlock { name, label, instructions });
        Ok(())
    }

    /// Reads an instruction and gives its opcode, or reads debug information.
    #[inline]
    fn read_statement(&mut self) -> Read<Option<Opcode>> {
        let start = self.c.at;
        let mut is_next = false;
        match self.c.peek() {
            b'%' => {
                match self.c.eat_numbered("%") {
                    Some(number) => is_next = self.names.is_next(number),
                    None => self.c.skip_token()?,
                }
                self.c.expect(b'=')?;
            }
            b'#' => {
                let is_declare = self.c.name()? == Name::Text(b"dbg_declare".into());
                return self.read_record(start, is_declare).map(|()| None);
            }
            _ => {}
        }
        let (local, has_name) = (Target::Local(self.body.local_count()), self.c.at > start);
        let Some((opcode, ty)) = self.read_instruction(start)? else { return Ok(None) };
        match ty {
            Ty::VOID if has_name => {
                return Err(fault(start, "this instruction has no result to name"));
            }
            Ty::VOID => {}
            _ if is_next => self.names.define_next(local),
            _ => {
                let name = has_name.then(|| Cursor { at: start, ..self.c }.name()).transpose()?;
                if let (Some(Name::Text(_)), [.., instruction]) =
                    (&name, &mut self.body.instructions[..])
                {
                    instruction.is_named = true;
                }
                self.names.define(name, local, start)?;
            }
        }
        Ok(Some(opcode))
    }

    /// Reads debug information from its opening parenthesis on. It leaves no mark in any table.
    pub(super) fn read_record(&mut self, start: usize, is_declare: bool) -> Read<()> {
        let first = self.body.record_operands.len();
        let c = &mut self.c;
        c.expect(b'(')?;
        let mut depth = 1;
        while depth > 0 {
            c.eat_word("metadata");
            if c.eat_word("!DIArgList") {
                c.expect(b'(')?;
                depth += 1;
                continue;
            } else if c.peek() == b'!' || c.peek_word() == b"distinct" {
                c.skip_metadata()?;
            } else if c.peek() != b')' {
                c.skip_type()?;
                let at = c.at;
                if c.peek() == b'%' {
                    c.skip_token()?;
                    let text = Span::new(at, c.last);
                    self.body.record_operands.push(Operand { to: Ref::PENDING, text });
                } else {
                    skip_constant(c)?;
                }
            }
            while depth > 0 && c.eat(b')') {
                depth -= 1;
            }
            if depth > 0 {
                c.expect(b',')?;
            }
        }
        if self.c.byte(start) != b'#' {
            self.read_function_attributes()?;
            while self.c.eat(b',') {
                self.read_attachment()?;
            }
        }
        self.body.records.push(Record {
            before: self.body.instructions.len() as u32,
            text: Span::new(start, self.c.last),
            operands: Span::new(first, self.body.record_operands.len()),
            is_declare,
        });
        Ok(())
    }

    #[inline(always)]
    pub(super) fn read_type(&mut self) -> Read<Ty> {
        self.body.tables.types.read(&mut self.c)
    }

    /// Reads a value of type `ty`, or a label, as the next operand.
    #[inline(always)]
    pub(super) fn read_value(&mut self, ty: Ty) -> Read<Ref> {
        let start = self.c.at;
        let to = if self.c.peek() == b'%' {
            match self.names.read(&mut self.c)? {
                Some(to) => self.check_type(to, ty, start)?,
                None => {
                    self.pending.push((self.body.operands.len() as u32, ty));
                    Ref::PENDING
                }
            }
        } else {
            self.read_constant(ty)?
        };
        self.body.operands.push(Operand { to, text: Span::new(start, self.c.last) });
        Ok(to)
    }

    #[inline(never)]
    fn read_constant(&mut self, ty: Ty) -> Read<Ref> {
        if ty == Ty::LABEL {
            return Err(self.c.expected("a label"));
        }
        let tables = &mut self.body.tables;
        let constant = Constant::read(&mut self.c, ty, &mut tables.types, self.symbols)?;
        Ok(Target::Constant(tables.constants.intern((ty, constant))).into())
    }

    pub(super) fn read_typed_value(&mut self) -> Read<Ty> {
        let ty = self.read_value_type()?;
        self.read_value(ty).map(|_| ty)
    }

    #[inline(always)]
    pub(super) fn read_value_type(&mut self) -> Read<Ty> {
        let at = self.c.at;
        match self.read_type()? {
            Ty::LABEL | Ty::VOID => Err(fault(at, "a value cannot have this type")),
            ty => Ok(ty),
        }
    }

    #[inline]
    pub(super) fn read_label(&mut self) -> Read<()> {
        self.c.expect_word("label")?;
        self.read_value(Ty::LABEL).map(drop)
    }

    #[inline(always)]
    fn check_type(&self, to: Ref, ty: Ty, at: usize) -> Read<Ref> {
        if self.body.type_of(to) == ty && (ty != Ty::LABEL || to.block().is_some()) {
            return Ok(to);
        }
        Err(fault(at, "this name was defined with another type"))
    }

    fn find(&self, text: Span) -> Read<Ref> {
        let at = text.range().start;
        match self.names.read(&mut Cursor { at, ..self.c })? {
            Some(to) => Ok(to),
            None => Err(fault(at, format!("%{} is not defined", Cursor { at, ..self.c }.name()?))),
        }
    }

    fn resolve(&mut self) -> Read<()> {
        for &(operand, ty) in &self.pending {
            let text = self.body.operands[operand as usize].text;
            let to = self.check_type(self.find(text)?, ty, text.range().start)?;
            self.body.operands[operand as usize].to = to;
        }
        for operand in 0..self.body.record_operands.len() {
            let to = self.find(self.body.record_operands[operand].text)?;
            self.body.record_operands[operand].to = to;
        }
        Ok(())
    }
}
