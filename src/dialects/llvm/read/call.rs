//! Reads `call`, `invoke` and `callbr`.

use super::function::Reader;
use super::instruction::{Draft, read_keywords};
use crate::dialects::llvm::body::{Call, Span};
use crate::dialects::llvm::intrinsics::Intrinsic;
use crate::dialects::llvm::library;
use crate::dialects::llvm::operator::{Note, Opcode, Slot, keyword};
use crate::dialects::llvm::syntax::attributes::{
    Attributes, location, mark, passing, read_all_passing, read_passing,
};
use crate::dialects::llvm::syntax::constant::{Constant, skip_constant};
use crate::dialects::llvm::syntax::cursor::{Cursor, Name};
use crate::dialects::llvm::syntax::fault::{Read, fault};
use crate::dialects::llvm::syntax::types::{Ty, read_address_space};

impl<'a> Reader<'a, '_> {
    /// Reads what follows the opcode. Gives `false` for a call that is debug information.
    pub(super) fn read_call(&mut self, draft: &mut Draft, start: usize) -> Read<bool> {
        let first = Cursor { at: start, ..self.c }.peek_word();
        let tail = if first == b"tail" { keyword::TAIL } else { 0 };
        draft.promises.keywords = read_keywords(&mut self.c) | tail;
        let mut call = Call {
            callee: None,
            intrinsic: None,
            attributes: Attributes::default(),
            first_argument: 0,
            arguments: Span::default(),
            result: read_all_passing(&mut self.c)?,
            is_irregular: false,
            ends_block: first == b"musttail",
        };
        let pointer = read_address_space(&mut self.c, &self.body.tables.types.layout)?;
        draft.ty = self.read_type()?;
        self.c.skip_arguments()?;
        let callee = self.c.at;
        self.read_callee(&mut call, pointer)?;
        if call.intrinsic == Some(Intrinsic::Debug) {
            let is_declare = self.c.since(callee).ends_with(b".declare");
            return self.read_record(start, is_declare).map(|()| false);
        }
        self.read_arguments(&mut call)?;
        call.attributes = call.attributes.and(self.read_function_attributes()?);
        if let Some(intrinsic) = call.intrinsic {
            call.attributes = intrinsic.attributes(call.attributes);
            call.ends_block |= intrinsic == Intrinsic::Deoptimize;
        }
        if self.c.peek() == b'[' {
            self.read_bundles(&mut call)?;
        }
        if first == b"notail" || call.ends_block {
            call.attributes.marks |= mark::STAYS;
        }
        self.read_destinations(draft.opcode)?;
        draft.extra = self.body.calls.len() as u32;
        self.body.calls.push(call);
        Ok(true)
    }

    fn read_callee(&mut self, call: &mut Call, pointer: Option<Ty>) -> Read<()> {
        let mut ahead = self.c;
        if ahead.peek() == b'@' {
            let name = ahead.name()?;
            call.callee = self.symbols.find(&name);
            if let Some(header) = call.callee.and_then(|symbol| self.symbols.header(symbol)) {
                (call.intrinsic, call.attributes) = (header.intrinsic, header.attributes);
                call.result |= header.result;
                self.c = ahead;
                return Ok(());
            }
            // Since LLVM 18, an intrinsic needs no declaration.
            if let (None, Name::Text(name)) = (call.callee.take(), &name)
                && let Some(intrinsic) = Intrinsic::from_name(name, Attributes::default())
            {
                call.intrinsic = Some(intrinsic);
                call.attributes.marks |= library::marks_of(name, false);
                self.c = ahead;
                return Ok(());
            }
        } else if ahead.peek_word() == b"asm" {
            skip_constant(&mut self.c)?;
            call.attributes.marks |= library::marks_of_assembly(self.c.since(ahead.at));
            return Ok(());
        }
        call.first_argument = 1;
        let of_program = || Ty::pointer(self.body.tables.types.layout.space(b"P")?);
        self.read_value(pointer.or_else(of_program).unwrap_or(Ty::PTR)).map(drop)
    }

    fn read_arguments(&mut self, call: &mut Call) -> Read<()> {
        let header = call.callee.and_then(|symbol| self.symbols.header(symbol));
        let parameters = header.map_or(&[][..], |header| &header.parameters);
        let (first, mut position) = (self.body.passing.len(), 0);
        self.c.expect(b'(')?;
        while self.c.peek() != b')' {
            // A `musttail` call passes on its caller's variable arguments, which are no operands.
            if self.c.eat_word("...") {
                call.is_irregular = true;
                break;
            }
            let mut ty = self.read_value_type()?;
            let mut bits = read_all_passing(&mut self.c)?;
            match parameters.get(position) {
                Some(parameter) if parameter.ty == ty => bits |= parameter.passing,
                other => call.is_irregular |= other.is_some(),
            }
            bits |= call.intrinsic.map_or(0, |intrinsic| intrinsic.passing(position));
            if bits & passing::DEAD_AFTER != 0 {
                call.attributes.marks |= mark::ENDS_LIFETIME;
            }
            call.is_irregular |= ty == Ty::METADATA;
            if ty == Ty::METADATA && self.c.peek() == b'!' {
                self.c.skip_metadata()?;
            } else {
                if ty == Ty::METADATA {
                    ty = self.read_value_type()?;
                }
                self.read_argument(call, ty, position)?;
                self.body.passing.push(bits);
            }
            position += 1;
            if !self.c.eat(b',') {
                break;
            }
        }
        call.is_irregular |= position < parameters.len();
        call.arguments = Span::new(first, self.body.passing.len());
        self.c.expect(b')')
    }

    fn read_argument(&mut self, call: &mut Call, ty: Ty, position: usize) -> Read<()> {
        let value = self.read_value(ty)?;
        let is_transfer = matches!(call.intrinsic, Some(Intrinsic::Memcpy | Intrinsic::Memset));
        let is_volatile =
            is_transfer && position == 3 && self.body.constant(value) != Some(&Constant::Int(0));
        if is_volatile {
            call.attributes.marks |= mark::STAYS | mark::VOLATILE;
        } else if ty == Ty::TOKEN {
            call.attributes.marks |= mark::STAYS;
        }
        Ok(())
    }

    /// Reads the attributes after a call's arguments. An unknown word on a new line is taken for
    /// an opcode.
    pub(super) fn read_function_attributes(&mut self) -> Read<Attributes> {
        let mut attributes = Attributes::default();
        while self.c.peek() != b'%'
            && !starts_statement(self.c.peek_word())
            && attributes.read_one(&mut self.c, self.groups, Cursor::is_on_same_line)?
        {}
        Ok(attributes)
    }

    /// A bundle may mean anything, but on `llvm.assume` it only states a fact.
    fn read_bundles(&mut self, call: &mut Call) -> Read<()> {
        if call.intrinsic != Some(Intrinsic::Hint) {
            let marks = call.attributes.marks | mark::STAYS | mark::NOT_COPIED;
            call.attributes = Attributes { marks, reads: location::ALL, writes: location::ALL };
            call.is_irregular = true;
            call.intrinsic = call.intrinsic.map(|_| Intrinsic::Unknown);
        }
        self.read_list(|reader| {
            reader.c.string()?;
            reader.c.expect(b'(')?;
            while reader.c.peek() != b')' {
                if reader.c.eat_word("metadata") {
                    reader.c.skip_metadata()?;
                } else {
                    reader.read_typed_value()?;
                }
                reader.c.eat(b',');
            }
            reader.c.expect(b')')
        })
    }

    fn read_destinations(&mut self, opcode: Opcode) -> Read<()> {
        if opcode == Opcode::Call {
            return Ok(());
        }
        self.c.expect_word("to")?;
        self.read_label()?;
        if opcode == Opcode::CallBr {
            return self.read_list(Self::read_label);
        }
        self.c.expect_word("unwind")?;
        self.read_label()
    }
}

fn starts_statement(word: &[u8]) -> bool {
    matches!(word, b"to" | b"tail" | b"musttail" | b"notail") || Opcode::from_word(word).is_some()
}

/// A direct call's text without its operands, in two parts.
#[derive(Default)]
pub struct Signature<'a> {
    /// What two calls must share to be equal.
    pub essence: Vec<Note<'a>>,
    /// The attributes that may be dropped.
    pub promises: Vec<Note<'a>>,
}

impl<'a> Signature<'a> {
    /// Takes apart a call that has been read before, and that has no bundles.
    pub fn new(call: &'a [u8]) -> Read<Self> {
        let (mut signature, c) = (Self::default(), &mut Cursor::new(call, 0));
        c.eat_word("tail");
        c.expect_word("call")?;
        read_keywords(c);
        signature.sort_attributes(c, Slot::Result)?;
        let start = c.at;
        while c.peek() != b'@' {
            c.skip()?;
        }
        c.skip_token()?;
        signature.essence.push(Note { slot: Slot::Callee, text: c.since(start) });
        c.expect(b'(')?;
        for position in 0.. {
            if c.eat(b')') {
                break;
            }
            c.skip_type()?;
            signature.sort_attributes(c, Slot::Argument(position))?;
            if c.peek() == b'%' { c.skip_token() } else { skip_constant(c) }?;
            c.eat(b',');
        }
        let start = c.at;
        while !c.is_done() && c.peek() != b',' {
            c.skip()?;
        }
        if start < c.last {
            signature.essence.push(Note { slot: Slot::Function, text: c.since(start) });
        }
        Ok(signature)
    }

    fn sort_attributes(&mut self, c: &mut Cursor<'a>, slot: Slot) -> Read<()> {
        loop {
            let start = c.at;
            let Some(bits) = read_passing(c)? else { return Ok(()) };
            if bits & passing::SPECIAL != 0 {
                return Err(fault(start, "this attribute ties the call to its place"));
            }
            let list =
                if bits & passing::PROMISE != 0 { &mut self.promises } else { &mut self.essence };
            list.push(Note { slot, text: c.since(start) });
        }
    }
}
