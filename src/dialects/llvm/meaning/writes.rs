//! What a load gives after several writes: constants that each write some of its bytes, a `memset`,
//! a `memcpy` or `memmove` of what was stored, or nothing since the memory was allocated.

use super::locate::Root;
use super::{Meaning, current, type_of};
use crate::dialects::llvm::analysis::flow::returns_new_object;
use crate::dialects::llvm::analysis::image::{from_bytes, scalar_size, to_bytes};
use crate::dialects::llvm::intrinsics::Intrinsic;
use crate::dialects::llvm::operator::Opcode;
use crate::dialects::llvm::syntax::attributes::mark;
use crate::dialects::llvm::syntax::constant::Constant;
use crate::dialects::llvm::syntax::types::Ty;
use crate::{Context, Flags, Function, Inst, Operation, Simplified, Value};

/// What a write of a known size leaves.
enum Contents {
    Value(Value),
    Fill(Value),
    /// What was at this address.
    Copy(Value),
}

/// The bytes that a load is traced to.
struct Wanted {
    ty: Ty,
    size: i64,
    pointer: Value,
    offset: i64,
    /// The load's, while it is at its own address.
    flags: Flags,
    /// Those that later writes have settled. It is empty until one has.
    bytes: Vec<Option<u8>>,
}

impl<'a> Meaning<'a, '_> {
    pub(super) fn forward_from_writes(
        &mut self,
        cx: &mut Context<'_>,
        writes: &[Inst],
        read: Operation<'_>,
    ) -> Option<Simplified> {
        let ty = self.operator(read.op).filter(|it| it.opcode == Opcode::Load)?.ty;
        let pointer = read.args[0];
        if writes.is_empty() {
            let constant = self.fresh_contents(cx, pointer, ty)?;
            return self.folded(cx, ty, constant);
        }
        let size = self.body.tables.types.store_size(ty)?.try_into().ok()?;
        let mut wanted =
            Wanted { ty, size, pointer, offset: 0, flags: read.flags, bytes: Vec::new() };
        for &write in writes {
            let known =
                self.contents(cx, cx.operation(write)).and_then(|(at, length, contents)| {
                    let start =
                        self.distance(cx, at, wanted.pointer)?.checked_add(wanted.offset)?;
                    Some((start, length, contents))
                });
            let Some((start, length, contents)) = known else {
                if wanted.bytes.is_empty()
                    && self.starts_lifetime(cx, cx.operation(write), wanted.pointer)
                {
                    return self.folded(cx, ty, Constant::Undef);
                }
                (write != writes[0] && !self.may_change_wanted(cx, write, &wanted)).then_some(())?;
                continue;
            };
            let bits = self.body.tables.types.index_bits(type_of(cx, wanted.pointer))?;
            let is_whole = wanted.bytes.is_empty() && start >= 0 && start <= length - size;
            match contents {
                // Far enough apart, addresses wrap round and meet.
                _ if start.unsigned_abs() >> (bits - 2) != 0 || length >> (bits - 2) != 0 => {
                    return None;
                }
                _ if start >= length || start <= -size => {}
                Contents::Value(value) if is_whole => {
                    return self.part_of(cx, value, start as usize, ty);
                }
                Contents::Copy(source) if is_whole => {
                    if let Some(constant) = self.constant_at(cx, source, start, ty) {
                        return self.folded(cx, ty, constant);
                    }
                    (wanted.pointer, wanted.offset, wanted.flags) = (source, start, Flags::NONE);
                }
                _ => {
                    if let Some(bytes) = self.settle(cx, &mut wanted, start, length, &contents)? {
                        let constant = from_bytes(&self.body.tables.types, ty, bytes)?;
                        return self.folded(cx, ty, constant);
                    }
                }
            }
        }
        None
    }

    /// Where `write` writes, how many bytes, and what.
    fn contents(
        &self,
        function: &Function,
        write: Operation<'_>,
    ) -> Option<(Value, i64, Contents)> {
        if let Some(operator) = self.operator(write.op) {
            let (Opcode::Store, &[value, pointer]) = (operator.opcode, write.args) else {
                return None;
            };
            let size = self.body.tables.types.store_size(type_of(function, value))?;
            return Some((
                pointer,
                size.try_into().ok()?,
                Contents::Value(current(function, value)),
            ));
        }
        let call =
            self.body.call(self.site(write.op)?).filter(|it| !it.attributes.has(mark::STAYS))?;
        let &[pointer, source, length, _] = write.args else { return None };
        let contents = match call.intrinsic? {
            Intrinsic::Memset => Contents::Fill(source),
            Intrinsic::Memcpy => Contents::Copy(source),
            _ => return None,
        };
        Some((pointer, self.int(function, length).filter(|&length| length >= 0)?, contents))
    }

    /// Takes the bytes that are still wanted from a constant write of `length` bytes, in which they
    /// begin at `start`. Gives them all if no more are missing.
    fn settle(
        &self,
        function: &Function,
        wanted: &mut Wanted,
        start: i64,
        length: i64,
        contents: &Contents,
    ) -> Option<Option<Vec<u8>>> {
        let types = &self.body.tables.types;
        let pattern = match *contents {
            Contents::Value(value) => {
                to_bytes(types, type_of(function, value), self.constant(function, value)?)?
            }
            Contents::Fill(byte) if type_of(function, byte) == Ty(8) => {
                vec![self.int(function, byte)? as u8]
            }
            _ => return None,
        };
        wanted.bytes.resize(scalar_size(types, wanted.ty)?, None);
        for (byte, at) in
            wanted.bytes.iter_mut().zip(start..).filter(|it| (0..length).contains(&it.1))
        {
            byte.get_or_insert(pattern[at as usize % pattern.len()]);
        }
        Some(wanted.bytes.iter().copied().collect())
    }

    fn may_change_wanted(&mut self, function: &Function, write: Inst, wanted: &Wanted) -> bool {
        let size = wanted.offset.checked_add(wanted.size).and_then(|it| it.try_into().ok());
        let read = self.bytes_at(function, wanted.pointer, size, wanted.flags);
        let written = self.place_of(function, function.operation(write));
        written.object.zip(read.object).is_none_or(|(a, b)| a == b)
            && self.may_change(&written, &read)
    }

    /// Whether `write` marks the start or the end of all of the stack slot that `pointer` is in.
    fn starts_lifetime(&self, function: &Function, write: Operation<'_>, pointer: Value) -> bool {
        let call = self.site(write.op).and_then(|site| self.body.call(site));
        let (Some(Intrinsic::Lifetime), [size @ .., slot]) =
            (call.and_then(|it| it.intrinsic), write.args)
        else {
            return false;
        };
        let made = function.as_operation(*slot).and_then(|it| self.site(it.op));
        let Some(made) = made.filter(|it| it.opcode == Opcode::Alloca && it.extra > 0) else {
            return false;
        };
        size.iter()
            .all(|&it| self.int(function, it).is_some_and(|it| it as u64 >= made.extra.into()))
            && self.root(function, pointer) == Some(Root::Value(current(function, *slot)))
    }

    /// What a `ty` at a constant distance into a new object holds.
    fn fresh_contents(&self, function: &Function, pointer: Value, ty: Ty) -> Option<Constant<'a>> {
        let base = self.strip_offsets(function, pointer).base;
        let crate::Definition::Result(inst) = function.definition(base) else { return None };
        let (maker, types) = (self.site(function.operation(inst).op)?, &self.body.tables.types);
        match self.body.call(maker).filter(|it| returns_new_object(it)).map(|it| it.attributes) {
            // A special slot has no size here, and its caller may read or write it.
            None => (maker.opcode == Opcode::Alloca && maker.extra > 0).then_some(Constant::Undef),
            Some(it) if it.has(mark::ZEROED) => {
                from_bytes(types, ty, vec![0; scalar_size(types, ty)?])
            }
            Some(it) => it.has(mark::UNINITIALIZED).then_some(Constant::Undef),
        }
    }
}
