//! Puts debug records back. The optimizer never saw them, so they cannot have changed its result.
//!
//! A record is written where the instructions that it stood among are now, with poison for a value
//! that is not at hand there. A variable that was declared to live in a promoted slot gets a value
//! record for each store to that slot.

use super::Writer;
use crate::dialects::llvm::body::{Record, Ref};
use crate::dialects::llvm::meaning::Meaning;
use crate::dialects::llvm::operator::{Key, Opcode};
use crate::dialects::llvm::table::{Map, Text};
use crate::{Dialect, Function, Inst, InstKind, Survivors, Value};
use std::ops::Range;

#[derive(Clone, Copy)]
struct Entry<'w> {
    /// The position of the instruction that it stands ahead of.
    before: usize,
    record: &'w Record,
    /// What is stored to the slot that `record` declares.
    stored: Option<Ref>,
}

pub struct Records<'w> {
    entries: Vec<Entry<'w>>,
    /// The instructions of the body's block at hand.
    block: Range<usize>,
    /// The first entry that the block at hand has not written.
    next: usize,
    survivors: Option<Survivors<'w>>,
    pub adds_calls: bool,
}

impl<'w> Records<'w> {
    pub fn new(meaning: &'w Meaning<'_, '_>, function: &'w Function) -> Self {
        let body = &*meaning.body;
        let (mut entries, mut declared) = (Vec::new(), Map::<_, Vec<_>>::default());
        for record in &body.records {
            // With operations in its expression, a value would not mean what the address did.
            let text = &meaning.world.text[record.text.range()];
            let is_plain = || memchr::memmem::find(text, b"!DIExpression()").is_some();
            match &body.record_operands[record.operands.range()] {
                [slot]
                    if record.is_declare
                        && meaning.flow.promoted(slot.to).is_some()
                        && is_plain() =>
                {
                    declared.entry(slot.to.local()).or_default().push(record);
                }
                _ => entries.push(Entry { before: record.before as usize, record, stored: None }),
            }
        }
        if !declared.is_empty() {
            for (position, store) in body.instructions.iter().enumerate() {
                let (Opcode::Store, [value, slot]) = (store.opcode, body.operands(store)) else {
                    continue;
                };
                let records = declared.get(&slot.to.local()).into_iter().flatten();
                entries.extend(records.map(|&record| Entry {
                    before: position,
                    record,
                    stored: Some(value.to),
                }));
            }
            entries.sort_by_key(|entry| entry.before);
        }
        let survivors = (!entries.is_empty()).then(|| Survivors::new(function));
        Self { entries, block: 0..0, next: 0, survivors, adds_calls: false }
    }

    #[inline]
    pub fn is_empty(&self) -> bool {
        self.entries.is_empty()
    }

    /// Goes on with the records of the body's block that holds `instructions`.
    #[inline]
    pub fn enter(&mut self, instructions: Range<usize>) {
        self.next = self.entries.partition_point(|entry| entry.before < instructions.start);
        self.block = instructions;
    }
}

impl Writer<'_, '_> {
    /// Writes the records that are due ahead of `inst`, which comes from `position`.
    pub(super) fn write_records(&mut self, inst: Inst, position: Option<usize>) {
        let (function, body) = (self.function, &*self.meaning.body);
        let kind = function.kind(inst);
        let op = function.operation(inst).op;
        let effects = (kind != InstKind::Jump).then(|| self.meaning.effects(op));
        if effects.is_some_and(|effects| effects.is_pinned()) {
            return;
        }
        let is_fixed = kind != InstKind::Operation
            || matches!(op.into(), Key::Site(_))
            || effects.is_some_and(|effects| effects.is_write());
        let Some(position) = position else {
            let end = if is_fixed { self.records.block.end } else { 0 };
            return self.write_records_before(end, inst, true);
        };
        if is_fixed && !self.records.block.contains(&position) {
            // Another block has been joined to this one.
            self.write_records_before(self.records.block.end, inst, true);
            self.records.enter(body.blocks[body.block_at(position)].instructions.range());
        }
        if self.records.block.contains(&position) {
            self.write_records_before(position + 1, inst, is_fixed);
        }
    }

    /// Unless `is_forced`, it stops at a record whose values may yet turn up.
    fn write_records_before(&mut self, end: usize, inst: Inst, is_forced: bool) {
        let body = &*self.meaning.body;
        while let Some(&entry) =
            self.records.entries.get(self.records.next).filter(|it| it.before < end)
        {
            let operands = &body.record_operands[entry.record.operands.range()];
            let mut values = operands.iter().map(|operand| entry.stored.unwrap_or(operand.to));
            if !is_forced && values.any(|to| self.survivor(to, inst).is_none()) {
                return;
            }
            self.records.next += 1;
            self.write_record(entry, inst);
        }
    }

    fn survivor(&self, to: Ref, inst: Inst) -> Option<Value> {
        let value = self.lowered.known(to).filter(|_| self.meaning.flow.promoted(to).is_none())?;
        self.records.survivors.as_ref()?.find(value, inst)
    }

    fn write_record(&mut self, entry: Entry<'_>, inst: Inst) {
        let (body, record) = (&*self.meaning.body, entry.record);
        let is_call = self.text[record.text.range().start] != b'#';
        self.out.str(if is_call { "  " } else { "    " });
        let mut at = record.text.start;
        for operand in &body.record_operands[record.operands.range()] {
            if let Some(stored) = entry.stored {
                self.records.adds_calls |= is_call;
                self.out.str(if is_call {
                    "call void @llvm.dbg.value(metadata "
                } else {
                    "#dbg_value("
                });
                body.tables.types.write(body.type_of(stored), &mut self.out);
                self.out.str(" ");
            } else {
                self.copy(at, operand.text.start);
            }
            self.write_operand(
                operand.text,
                self.survivor(entry.stored.unwrap_or(operand.to), inst),
            );
            at = operand.text.end;
        }
        self.copy(at, record.text.end);
        self.out.str("\n");
    }
}
