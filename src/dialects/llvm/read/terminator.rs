//! Reads the terminators that are not calls.

use super::function::Reader;
use super::instruction::Draft;
use crate::dialects::llvm::operator::{BRANCH, Opcode};
use crate::dialects::llvm::syntax::fault::{Read, fault};
use crate::dialects::llvm::syntax::types::Ty;

impl Reader<'_, '_> {
    pub(super) fn read_parent_pad(&mut self) -> Read<()> {
        self.body.has_funclets = true;
        if !self.c.eat_word("from") {
            self.c.expect_word("within")?;
        }
        self.read_value(Ty::TOKEN).map(drop)
    }

    /// Reads `[item, item]`.
    pub(super) fn read_list(&mut self, item: impl Fn(&mut Self) -> Read<()>) -> Read<()> {
        self.c.expect(b'[')?;
        while self.c.peek() != b']' {
            item(self)?;
            self.c.eat(b',');
        }
        self.c.expect(b']')
    }

    #[inline]
    pub(super) fn read_terminator(&mut self, draft: &mut Draft) -> Read<()> {
        match draft.opcode {
            Opcode::Br if self.c.peek() == b'l' => {
                draft.opcode = Opcode::Jump;
                self.read_label()
            }
            Opcode::Br => {
                self.c.expect_word("i1")?;
                self.read_value(Ty::BOOL)?;
                draft.op = Some(BRANCH);
                self.read_next_label()?;
                self.read_next_label()
            }
            Opcode::Ret if self.c.eat_word("void") => Ok(()),
            Opcode::Ret | Opcode::Resume => self.read_typed_value().map(drop),
            Opcode::Switch => {
                let ty = self.read_typed_value()?;
                self.read_next_label()?;
                self.read_list(|reader| {
                    let at = reader.c.at;
                    if reader.read_type()? != ty || reader.c.peek() == b'%' {
                        return Err(fault(at, "a case must be a constant of the condition's type"));
                    }
                    reader.read_value(ty)?;
                    reader.read_next_label()
                })
            }
            Opcode::IndirectBr => {
                self.read_typed_value()?;
                self.c.expect(b',')?;
                self.read_list(Self::read_label)
            }
            Opcode::Unreachable => Ok(()),
            _ => self.read_funclet_exit(draft),
        }
    }

    #[inline]
    fn read_next_label(&mut self) -> Read<()> {
        self.c.expect(b',')?;
        self.read_label()
    }

    fn read_funclet_exit(&mut self, draft: &mut Draft) -> Read<()> {
        self.read_parent_pad()?;
        if draft.opcode == Opcode::CatchSwitch {
            draft.ty = Ty::TOKEN;
            self.read_list(Self::read_label)?;
        }
        self.c.expect_word(if draft.opcode == Opcode::CatchRet { "to" } else { "unwind" })?;
        if self.c.eat_word("to") { self.c.expect_word("caller") } else { self.read_label() }
    }
}
