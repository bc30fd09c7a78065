//! Reads every instruction but calls and terminators.

use super::function::Reader;
use crate::dialects::llvm::address::{Path, Step};
use crate::dialects::llvm::body::{Instruction, Span};
use crate::dialects::llvm::operator::{
    Key, Note, Opcode, Promises, STORE, Slot, UNORDERED, keyword, outcome,
};
use crate::dialects::llvm::promises::FLAGS;
use crate::dialects::llvm::syntax::constant::{Constant, read_small};
use crate::dialects::llvm::syntax::cursor::Cursor;
use crate::dialects::llvm::syntax::fault::{Read, fault};
use crate::dialects::llvm::syntax::types::{Shape, Ty, read_address_space};
use crate::{Flags, Op};
use smallvec::SmallVec;

/// An instruction while it is read.
pub(super) struct Draft {
    pub opcode: Opcode,
    pub ty: Ty,
    /// `None` for an instruction that is equal to no other.
    pub op: Option<Op>,
    pub promises: Promises,
    pub extra: u32,
}

/// Stands for an alignment until one is read.
const UNSTATED: u8 = u8::MAX;

impl<'a> Reader<'a, '_> {
    /// Reads from the opcode on, adds the instruction, and gives its opcode and type. A call to
    /// `llvm.dbg.*` is kept aside and gives `None`.
    #[inline(always)]
    pub(super) fn read_instruction(&mut self, statement: usize) -> Read<Option<(Opcode, Ty)>> {
        let (start, first) = (self.c.at, self.body.operands.len());
        let opcode = read_opcode(&mut self.c)?;
        let promises = Promises::default();
        let mut draft = Draft { opcode, ty: Ty::VOID, op: None, promises, extra: 0 };
        match opcode {
            Opcode::Load | Opcode::Store => self.read_access(&mut draft)?,
            Opcode::Gep => self.read_address(&mut draft)?,
            Opcode::Phi => self.read_phi(&mut draft)?,
            _ if opcode.is_call() => {
                if !self.read_call(&mut draft, start)? {
                    return Ok(None);
                }
            }
            _ if opcode.is_terminator() => self.read_terminator(&mut draft)?,
            _ => self.read_computation(&mut draft)?,
        }
        let has_trailer = self.c.peek() == b',';
        if has_trailer {
            self.read_trailer(&mut draft)?;
        }
        if draft.promises.align == UNSTATED {
            draft.promises.align = self.implied_align(draft.ty);
        }
        let is_plain = draft.promises == Promises::default();
        self.body.instructions.push(Instruction {
            opcode: draft.opcode,
            is_named: false,
            has_trailer,
            start: statement as u32,
            text: Span::new(start, self.c.last),
            operands: Span::new(first, self.body.operands.len()),
            ty: draft.ty,
            op: draft.op.unwrap_or(Key::Site(self.body.instructions.len() as u32).into()),
            flags: if is_plain { Flags::NONE } else { self.body.tables.flags(draft.promises) },
            extra: draft.extra,
        });
        Ok(Some((draft.opcode, draft.ty)))
    }

    fn implied_align(&self, ty: Ty) -> u8 {
        let types = &self.body.tables.types;
        types.extent(ty).filter(|_| types.layout.stated).map_or(0, |it| it.align.ilog2() as u8)
    }

    /// Reads the alignment and the metadata that may follow any instruction.
    #[inline(always)]
    fn read_trailer(&mut self, draft: &mut Draft) -> Read<()> {
        if let Some(align) = self.c.eat_numbered(", align ") {
            draft.promises.align = align.max(1).trailing_zeros() as u8;
        }
        draft.promises.tag = self.c.eat_numbered(", !tbaa !");
        if self.c.peek() == b',' { self.read_any_trailer(draft) } else { Ok(()) }
    }

    fn read_any_trailer(&mut self, draft: &mut Draft) -> Read<()> {
        let may_merge = !draft.opcode.is_terminator() && draft.opcode != Opcode::Store;
        let is_needed =
            |note: &Note<'_>| may_merge || matches!(note.name(), b"alias.scope" | b"noalias");
        let mut notes = Vec::new();
        while self.c.eat(b',') {
            let c = &mut self.c;
            if c.eat_word("align") {
                draft.promises.align = c.number()?.max(1).trailing_zeros() as u8;
            } else if let Some(tag) = read_tag(c) {
                draft.promises.tag = Some(tag);
            } else if draft.opcode == Opcode::Alloca && c.peek() == b'a' {
                draft.ty =
                    read_address_space(c, &self.body.tables.types.layout)?.unwrap_or(Ty::PTR);
            } else {
                notes.extend(self.read_attachment()?.filter(is_needed));
            }
        }
        draft.promises.notes = self.body.tables.list(notes);
        Ok(())
    }

    /// Reads `!kind !node`, and gives it unless it is debug information.
    pub(super) fn read_attachment(&mut self) -> Read<Option<Note<'a>>> {
        let (start, c) = (self.c.at, &mut self.c);
        if c.peek() != b'!' {
            return Err(c.expected("metadata"));
        }
        c.skip_token()?;
        self.body.has_loop_nodes |= c.since(start) == b"!llvm.loop";
        let is_debug = matches!(c.since(start), b"!dbg" | b"!DIAssignID" | b"!heapallocsite");
        c.skip_metadata()?;
        self.body.has_locations |= is_debug;
        Ok((!is_debug).then(|| Note { slot: Slot::Metadata, text: c.since(start) }))
    }

    #[inline]
    fn read_next_value(&mut self) -> Read<Ty> {
        self.c.expect(b',')?;
        self.read_typed_value()
    }

    #[inline]
    fn read_access(&mut self, draft: &mut Draft) -> Read<()> {
        let is_load = draft.opcode == Opcode::Load;
        let (is_atomic, is_volatile) = (self.c.eat_word("atomic"), self.c.eat_word("volatile"));
        if is_load {
            (draft.ty, draft.promises.align) = (self.read_value_type()?, UNSTATED);
        } else {
            self.read_typed_value()?;
        }
        let at = self.c.at;
        if !self.read_next_value()?.is_pointer() {
            return Err(fault(at, "an address must be a pointer"));
        }
        let is_unordered = is_atomic && !is_volatile && self.c.eat_word("unordered");
        if is_unordered && is_load {
            draft.opcode = Opcode::UnorderedLoad;
        } else if is_unordered {
            draft.op = Some(self.body.tables.op(Opcode::Store, Ty::VOID, UNORDERED));
        } else if is_atomic {
            draft.opcode = Opcode::Atomic;
            self.read_ordering()?;
        } else if is_volatile {
            draft.opcode = if is_load { Opcode::VolatileLoad } else { Opcode::VolatileStore };
        } else {
            draft.op =
                Some(if is_load { self.body.tables.op(Opcode::Load, draft.ty, 0) } else { STORE });
        }
        Ok(())
    }

    fn read_ordering(&mut self) -> Read<()> {
        if self.c.eat_word("syncscope") {
            self.c.skip_arguments()?;
        }
        let orderings = ["unordered", "monotonic", "acquire", "release", "acq_rel", "seq_cst"];
        let found = orderings.iter().any(|ordering| self.c.eat_word(ordering));
        if found { Ok(()) } else { Err(self.c.expected("an ordering")) }
    }

    #[inline]
    fn read_address(&mut self, draft: &mut Draft) -> Read<()> {
        if self.c.is_at("inbounds nuw %") {
            draft.promises.keywords = keyword::INBOUNDS | keyword::NUSW | keyword::NUW;
            self.c.at += "inbounds nuw ".len();
        } else {
            draft.promises.keywords = read_keywords(&mut self.c);
        }
        let source = self.read_type()?;
        draft.ty = self.read_next_value()?;
        let mut steps = SmallVec::<[Step; 4]>::new();
        while let Some(index) = self.c.eat_numbered(", i32 ") {
            steps.push(Some((Ty(32), (index as i32).into())));
        }
        while self.c.eat_list_comma() {
            let ty = self.read_value_type()?;
            let constant = read_small(&mut self.c, ty);
            if constant.is_none() {
                self.read_value(ty)?;
                if draft.ty.is_pointer() {
                    draft.ty = self.body.tables.types.with_lanes_of(ty, draft.ty);
                }
            }
            steps.push(constant.map(|index| (ty, index)));
        }
        let (opcode, op) =
            self.body.tables.address(draft.ty, source, &steps, draft.promises.keywords);
        (draft.opcode, draft.op) = (opcode, Some(op));
        Ok(())
    }

    fn read_phi(&mut self, draft: &mut Draft) -> Read<()> {
        read_keywords(&mut self.c);
        draft.ty = self.read_value_type()?;
        let mut more = self.c.peek() == b'[';
        while more {
            self.c.expect(b'[')?;
            self.read_value(draft.ty)?;
            self.c.expect(b',')?;
            self.read_value(Ty::LABEL)?;
            self.c.expect(b']')?;
            more = self.c.eat_list_comma();
        }
        Ok(())
    }

    #[inline]
    fn read_computation(&mut self, draft: &mut Draft) -> Read<()> {
        use Opcode::*;
        let opcode = draft.opcode;
        draft.promises.keywords = read_keywords(&mut self.c);
        let mut detail = 0;
        draft.ty = match opcode {
            _ if opcode.is_cast() => {
                self.read_typed_value()?;
                self.c.expect_word("to")?;
                self.read_value_type()?
            }
            _ if opcode.is_binary() => {
                let ty = self.read_typed_value()?;
                self.c.expect(b',')?;
                let second = self.read_value(ty)?;
                let divisor = self.body.constant(second).filter(|_| opcode.is_division());
                detail = divisor.is_some_and(|divisor| opcode.is_safe_divisor(divisor)).into();
                ty
            }
            ICmp | FCmp => {
                detail = read_predicate(&mut self.c, opcode)?;
                let ty = self.read_typed_value()?;
                self.c.expect(b',')?;
                self.read_value(ty)?;
                self.body.tables.types.with_lanes_of(ty, Ty::BOOL)
            }
            FNeg => self.read_typed_value()?,
            Select | ExtractElement | InsertElement | ShuffleVector => self.read_choice(opcode)?,
            ExtractValue | InsertValue => self.read_member_access(opcode, &mut detail)?,
            _ => return self.read_site(draft),
        };
        draft.op = Some(self.body.tables.op(opcode, draft.ty, detail));
        Ok(())
    }

    /// Reads the operands of `select` or of an operation on lanes, and gives the result's type.
    fn read_choice(&mut self, opcode: Opcode) -> Read<Ty> {
        let at = self.c.at;
        let (first, second) = (self.read_typed_value()?, self.read_next_value()?);
        let third = if opcode == Opcode::ExtractElement { second } else { self.read_next_value()? };
        let types = &mut self.body.tables.types;
        match (opcode, types.shape(first)) {
            (Opcode::Select, lanes)
                if second == third && (first == Ty::BOOL || lanes.is_some()) =>
            {
                Ok(second)
            }
            (Opcode::InsertElement, Some(Shape::Vector { .. })) => Ok(first),
            (Opcode::ExtractElement, Some(&Shape::Vector { element, .. })) => Ok(element),
            (Opcode::ShuffleVector, Some(&Shape::Vector { element, .. })) => {
                Ok(types.with_lanes_of(third, element))
            }
            _ => Err(fault(at, "these operands' types do not fit the instruction")),
        }
    }

    fn read_member_access(&mut self, opcode: Opcode, path: &mut i64) -> Read<Ty> {
        let source = self.read_typed_value()?;
        let inserted =
            (opcode == Opcode::InsertValue).then(|| self.read_next_value()).transpose()?;
        let (mut steps, mut member) = (SmallVec::new(), source);
        while self.c.eat_list_comma() {
            let (at, index) = (self.c.at, self.c.number()?);
            let inner = self.body.tables.types.member(member, index);
            member = inner.ok_or_else(|| fault(at, "the type has no such member"))?;
            steps.push(Some((Ty::VOID, index as i64)));
        }
        if inserted.is_some_and(|ty| ty != member) {
            return Err(fault(self.c.last, "the member has another type"));
        }
        *path = self.body.tables.paths.intern(Path { source, steps, linear: None }).into();
        Ok(if inserted.is_some() { source } else { member })
    }

    /// Reads the instructions that are equal to no other.
    fn read_site(&mut self, draft: &mut Draft) -> Read<()> {
        draft.ty = match draft.opcode {
            Opcode::Alloca => self.read_alloca(&mut draft.extra)?,
            Opcode::Freeze => self.read_typed_value()?,
            Opcode::Fence => self.read_ordering().map(|()| Ty::VOID)?,
            Opcode::VaArg => {
                self.read_typed_value()?;
                self.c.expect(b',')?;
                self.read_value_type()?
            }
            Opcode::CmpXchg | Opcode::AtomicRmw => self.read_exchange(draft.opcode)?,
            Opcode::LandingPad => {
                let ty = self.read_value_type()?;
                self.c.eat_word("cleanup");
                while self.c.eat_word("catch") || self.c.eat_word("filter") {
                    self.read_typed_value()?;
                }
                ty
            }
            _ => {
                self.read_parent_pad()?;
                self.read_list(|reader| reader.read_typed_value().map(drop))?;
                Ty::TOKEN
            }
        };
        Ok(())
    }

    fn read_alloca(&mut self, size: &mut u32) -> Read<Ty> {
        self.body.has_allocas = true;
        let is_special = self.c.eat_word("inalloca") | self.c.eat_word("swifterror");
        let ty = self.read_value_type()?;
        let mut count = Some(1);
        let mut ahead = self.c;
        if ahead.eat(b',') && ahead.peek() == b'i' {
            self.c = ahead;
            let ty = self.read_value_type()?;
            let value = self.read_value(ty)?;
            count = match self.body.constant(value) {
                Some(&Constant::Int(count)) => u64::try_from(count).ok(),
                _ => None,
            };
        }
        let each = self.body.tables.types.extent(ty).filter(|_| !is_special);
        let bytes = each.zip(count).and_then(|(each, count)| each.size.checked_mul(count));
        *size = bytes.and_then(|bytes| bytes.try_into().ok()).unwrap_or(0);
        Ok(Ty::PTR)
    }

    fn read_exchange(&mut self, opcode: Opcode) -> Read<Ty> {
        while !matches!(self.c.peek_word(), b"ptr" | b"") {
            self.c.word();
        }
        self.read_typed_value()?;
        let mut ty = self.read_next_value()?;
        if opcode == Opcode::CmpXchg {
            self.read_next_value()?;
            self.read_ordering()?;
            ty = self.body.tables.types.with_success_flag(ty);
        }
        self.read_ordering().map(|()| ty)
    }
}

/// Reads `!tbaa !1`. A tag that is spelt out in place is kept as other metadata is.
fn read_tag(c: &mut Cursor<'_>) -> Option<u32> {
    let mut ahead = *c;
    let tag = ahead.eat_word("!tbaa").then(|| ahead.eat_numbered("!"))??;
    *c = ahead;
    Some(tag)
}

#[inline(always)]
fn read_opcode(c: &mut Cursor<'_>) -> Read<Opcode> {
    match c.peek() {
        b'g' if c.eat_word("getelementptr") => return Ok(Opcode::Gep),
        b'l' if c.eat_word("load") => return Ok(Opcode::Load),
        b'b' if c.eat_word("br") => return Ok(Opcode::Br),
        _ => {}
    }
    let at = c.at;
    match c.word() {
        b"tail" | b"musttail" | b"notail" => c.expect_word("call").map(|()| Opcode::Call),
        word => Opcode::from_word(word)
            .ok_or_else(|| Cursor { at, ..*c }.expected("a known instruction")),
    }
}

/// Reads `nsw`, `inbounds`, fast-math flags and their like.
#[inline]
pub(super) fn read_keywords(c: &mut Cursor<'_>) -> u16 {
    let mut keywords = 0;
    loop {
        keywords |= match (c.peek(), c.byte(c.at + 1)) {
            (b'i', b'0'..=b'9')
            | (b'p' | b'%' | b'[' | b'<' | b'{' | b'u' | b'v', _)
            | (b'e', b'q')
            | (b'n', b'e') => return keywords,
            _ if c.eat_word("inbounds") => keyword::INBOUNDS | keyword::NUSW,
            _ if c.eat_word("nuw") => keyword::NUW,
            _ if c.eat_word("nsw") => keyword::NSW,
            _ if c.eat_word("fast") => keyword::FAST,
            _ => {
                let word = c.peek_word();
                let Some(bit) = FLAGS.iter().position(|known| known.0.as_bytes() == word) else {
                    return keywords;
                };
                c.word();
                1 << bit
            }
        };
    }
}

#[inline]
fn read_predicate(c: &mut Cursor<'_>, opcode: Opcode) -> Read<i64> {
    let names = if opcode == Opcode::ICmp { &outcome::INTEGER } else { &outcome::FLOAT };
    let word = c.peek_word();
    let found =
        names.iter().position(|name| !name.is_empty() && name.bytes().eq(word.iter().copied()));
    let predicate = found.ok_or_else(|| c.expected("a predicate"))?;
    c.word();
    Ok(predicate as i64)
}
