//! A function's body as it was read: spans of the text, with the names resolved.

use super::intrinsics::Intrinsic;
use super::operator::{Note, Opcode, Slot, Tables};
use super::syntax::attributes::Attributes;
use super::syntax::constant::Constant;
use super::syntax::cursor::{Cursor, Name};
use super::syntax::types::Ty;
use super::table::Map;
use crate::{Flags, Op};
use std::ops::Range;

/// What an operand names, in 32 bits.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Ref(u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Target {
    /// The parameters are numbered first, and then the instructions.
    Local(usize),
    Constant(u32),
    Block(usize),
}

impl Ref {
    /// Stands for a name until its definition has been read.
    pub const PENDING: Ref = Ref(u32::MAX);

    #[inline]
    pub fn target(self) -> Target {
        match self.0 & 3 {
            0 => Target::Local(self.0 as usize >> 2),
            1 => Target::Constant(self.0 >> 2),
            _ => Target::Block(self.0 as usize >> 2),
        }
    }

    #[inline]
    pub fn local(self) -> Option<usize> {
        (self.0 & 3 == 0).then_some(self.0 as usize >> 2)
    }

    #[inline]
    pub fn block(self) -> Option<usize> {
        (self.0 & 3 == 2).then_some(self.0 as usize >> 2)
    }
}

impl From<Target> for Ref {
    #[inline]
    fn from(target: Target) -> Ref {
        Ref(match target {
            Target::Local(number) => (number as u32) << 2,
            Target::Constant(number) => number << 2 | 1,
            Target::Block(number) => (number as u32) << 2 | 2,
        })
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Span {
    pub start: u32,
    pub end: u32,
}

impl Span {
    #[inline]
    pub fn new(start: usize, end: usize) -> Self {
        Self { start: start as u32, end: end as u32 }
    }

    #[inline]
    pub fn range(self) -> Range<usize> {
        self.start as usize..self.end as usize
    }

    #[inline]
    pub fn is_empty(self) -> bool {
        self.start == self.end
    }
}

/// A value or a label in an instruction's text. Writing replaces just these.
#[derive(Clone, Copy)]
pub struct Operand {
    pub to: Ref,
    pub text: Span,
}

#[derive(Clone, Copy)]
pub struct Instruction {
    pub opcode: Opcode,
    /// Whether the result has a name and not a number.
    pub is_named: bool,
    /// Whether a comma follows its operands, as one does ahead of each attachment.
    pub has_trailer: bool,
    /// Where the statement starts, with the result's name.
    pub start: u32,
    /// From the opcode to the end of the metadata.
    pub text: Span,
    pub operands: Span,
    pub ty: Ty,
    pub op: Op,
    pub flags: Flags,
    /// For a call, its position in [`Body::calls`]. For an `alloca`, its size, or 0 if unknown.
    pub extra: u32,
}

impl Instruction {
    /// The result's name as it is written, with its sigil. It may be empty.
    pub fn spelling<'a>(&self, text: &'a [u8]) -> &'a [u8] {
        let mut c = Cursor::new(&text[self.start as usize..self.text.start as usize], 0);
        c.skip_token().map_or(&[], |()| c.since(0))
    }

    /// Its metadata attachments, each with its place from the end of what comes before it.
    #[inline]
    pub fn attachments<'a>(&self, text: &'a [u8]) -> impl Iterator<Item = (Span, Note<'a>)> {
        let (at, text) = (self.text.range().start, &text[..self.text.range().end]);
        let mut c = Cursor { text, at, last: at, saw_comment: false };
        let has_any = self.has_trailer && text[at..].contains(&b'!');
        std::iter::from_fn(move || {
            while has_any && !c.is_done() {
                let before = c.last;
                if !c.eat(b',') {
                    c.skip().ok()?;
                } else if c.peek() == b'!' {
                    let start = c.at;
                    c.skip_token().and_then(|()| c.skip_metadata()).ok()?;
                    let note = Note { slot: Slot::Metadata, text: c.since(start) };
                    return Some((Span::new(before, c.last), note));
                }
            }
            None
        })
    }
}

pub struct BasicBlock<'a> {
    pub name: Name<'a>,
    /// The label without its colon. It may be empty.
    pub label: Span,
    pub instructions: Span,
}

#[derive(Clone, Copy)]
pub struct Call {
    /// The function that is called by name.
    pub callee: Option<u32>,
    pub intrinsic: Option<Intrinsic>,
    /// The call's own and the callee's.
    pub attributes: Attributes,
    /// The position among the operands of the first argument. Bundles' operands follow the last.
    pub first_argument: u8,
    /// Where [`Body::passing`] says how each argument is passed.
    pub arguments: Span,
    pub result: u8,
    /// Whether the callee may reach its operands in ways that no parameter shows.
    pub is_irregular: bool,
    /// Whether nothing may come between it and the return that follows.
    pub ends_block: bool,
}

/// A debug record, or a call to `llvm.dbg.*`.
pub struct Record {
    /// The instruction that it stands ahead of.
    pub before: u32,
    pub text: Span,
    /// Its local values, in [`Body::record_operands`].
    pub operands: Span,
    pub is_declare: bool,
}

pub struct Body<'a> {
    pub tables: Tables<'a>,
    pub parameters: Vec<Ty>,
    pub blocks: Vec<BasicBlock<'a>>,
    pub instructions: Vec<Instruction>,
    pub operands: Vec<Operand>,
    pub calls: Vec<Call>,
    pub passing: Vec<u8>,
    pub records: Vec<Record>,
    pub record_operands: Vec<Operand>,
    pub has_comments: bool,
    /// Whether any instruction has a `!dbg`.
    pub has_locations: bool,
    /// Whether any instruction has a `!llvm.loop`.
    pub has_loop_nodes: bool,
    pub has_funclets: bool,
    pub has_allocas: bool,
}

impl<'a> Body<'a> {
    #[inline]
    pub fn operands(&self, instruction: &Instruction) -> &[Operand] {
        &self.operands[instruction.operands.range()]
    }

    /// Gives back the room that reading did not need. A module holds all its bodies at once.
    pub fn shrink_to_fit(&mut self) {
        self.blocks.shrink_to_fit();
        self.instructions.shrink_to_fit();
        self.operands.shrink_to_fit();
        self.calls.shrink_to_fit();
        self.tables.operators.shrink_to_fit();
        self.tables.constants.shrink_to_fit();
        self.tables.promises.shrink_to_fit();
    }

    pub fn local_count(&self) -> usize {
        self.parameters.len() + self.instructions.len()
    }

    /// The number as a local of the instruction at `position`.
    #[inline]
    pub fn local(&self, position: usize) -> usize {
        self.parameters.len() + position
    }

    /// The instruction that defines `local`, unless it is a parameter.
    #[inline]
    pub fn definition(&self, local: usize) -> Option<&Instruction> {
        self.instructions.get(local.wrapping_sub(self.parameters.len()))
    }

    #[inline]
    pub fn type_of(&self, to: Ref) -> Ty {
        match to.target() {
            Target::Local(local) => {
                self.definition(local).map_or_else(|| self.parameters[local], |found| found.ty)
            }
            Target::Constant(number) => self.tables.constants[number].0,
            Target::Block(_) => Ty::LABEL,
        }
    }

    #[inline]
    pub fn constant(&self, to: Ref) -> Option<&Constant<'a>> {
        let Target::Constant(number) = to.target() else { return None };
        Some(&self.tables.constants[number].1)
    }

    #[inline]
    pub fn call(&self, instruction: &Instruction) -> Option<&Call> {
        instruction.opcode.is_call().then(|| &self.calls[instruction.extra as usize])
    }

    /// The position among `call`'s arguments of its `operand`th operand, and how that is passed.
    #[inline]
    pub fn argument(&self, call: &Call, operand: usize) -> Option<(usize, u8)> {
        let position = operand.checked_sub(call.first_argument.into())?;
        let passing = self.passing[call.arguments.range()].get(position)?;
        (!call.is_irregular).then_some((position, *passing))
    }

    /// The texts of the constants that were not looked into.
    pub fn unread_constants(&self) -> impl Iterator<Item = &'a [u8]> {
        self.tables.constants.items().iter().filter_map(|entry| match entry.1 {
            Constant::Other(text) => Some(text),
            _ => None,
        })
    }

    /// The numbers of the blocks that have any of `names`, in order.
    pub fn find_blocks(&self, names: &[Name<'a>]) -> Vec<usize> {
        let names: Map<_, _> = names.iter().map(|name| (name, ())).collect();
        (0..self.blocks.len()).filter(|&it| names.contains_key(&&self.blocks[it].name)).collect()
    }

    /// The block that holds the instruction at `position`.
    pub fn block_at(&self, position: usize) -> usize {
        self.blocks.partition_point(|block| block.instructions.range().end <= position)
    }

    pub fn terminator(&self, block: usize) -> &Instruction {
        &self.instructions[self.blocks[block].instructions.end as usize - 1]
    }

    pub fn successors(&self, block: usize) -> impl Iterator<Item = usize> {
        self.operands(self.terminator(block)).iter().filter_map(|operand| operand.to.block())
    }

    /// The return that follows the call at `position`, if at most a `bitcast` comes between and
    /// no other local is returned. Between opaque pointers, that cast changes nothing.
    pub fn return_after(&self, position: usize) -> Option<&Instruction> {
        let passes_on = |next: usize, opcode| {
            let next_one = self.instructions.get(next).filter(|it| it.opcode == opcode)?;
            let is_result =
                |it: &Operand| it.to.local().is_none_or(|it| it == self.local(next - 1));
            self.operands(next_one).iter().all(is_result).then_some(next_one)
        };
        let is_cast = passes_on(position + 1, Opcode::BitCast).is_some_and(|cast| {
            cast.ty == self.instructions[position].ty && self.operands(cast)[0].to.local().is_some()
        });
        passes_on(position + 1 + usize::from(is_cast), Opcode::Ret)
    }

    pub fn phis(&self, block: usize) -> &[Instruction] {
        let all = &self.instructions[self.blocks[block].instructions.range()];
        &all[..all.iter().take_while(|instruction| instruction.opcode == Opcode::Phi).count()]
    }
}
