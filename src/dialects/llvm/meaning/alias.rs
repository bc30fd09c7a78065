//! Where each instruction reads or writes, and which writes may change which reads.
//!
//! All the work is done once for each access, in [`Meaning::place_of`], so that most questions are
//! settled by intersecting two masks of regions.

use super::basis::{Basis, region};
use super::locate::{Position, Root, Stripped};
use super::scopes::Scoped;
use super::{Meaning, type_of};
use crate::dialects::llvm::analysis::behaviour::{Behaviour, Through};
use crate::dialects::llvm::analysis::summary::global_bit;
use crate::dialects::llvm::analysis::tbaa::Tag;
use crate::dialects::llvm::body::{Call, Instruction};
use crate::dialects::llvm::intrinsics::Intrinsic;
use crate::dialects::llvm::operator::{Key, Opcode};
use crate::dialects::llvm::syntax::attributes::location;
use crate::dialects::llvm::syntax::constant::wrap;
use crate::dialects::llvm::table::Table;
use crate::{Dialect, Flags, Function, Operation, Place, Value};

/// The low half of [`Place::detail`] is the number of one of these, and the high half a tag.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Access {
    basis: Basis,
    reach: Reach,
    scopes: Option<Scoped>,
}

impl Access {
    const fn new(basis: Basis, reach: Reach) -> Self {
        Self { basis, reach, scopes: None }
    }
}

/// The first accesses of every function's table, which most places need no search for.
const COMMON: [Access; 4] = [
    Access::new(Basis::of(region::ALL), Reach::Whole),
    Access::new(Basis::of(region::SHARED), Reach::Whole),
    Access::new(Basis::of(region::FOUND), Reach::AtBase),
    Access::new(Basis::of(region::GIVEN), Reach::AtBase),
];

pub fn new_accesses(instructions: usize) -> Table<Access> {
    let mut table = Table::with_capacity(COMMON.len() + instructions / 16);
    COMMON.iter().for_each(|&access| _ = table.intern(access));
    table
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Reach {
    /// Anywhere in the regions.
    Whole,
    /// The place says it all: its base is the root.
    AtBase,
    Bytes(Position),
    /// A read of memory that never changes while it is valid.
    Immutable,
    /// The declaration of alias scopes at this position, which changes no memory.
    Declaration(u32),
    /// A call writes anything in `certain`, in `passed` what its callee's summary lists for
    /// parameters, and if `outside` the rest of what that lists.
    Call {
        callee: u32,
        certain: u64,
        passed: u64,
        outside: bool,
    },
}

fn synchronizes(opcode: Opcode) -> bool {
    matches!(opcode, Opcode::Atomic | Opcode::CmpXchg | Opcode::AtomicRmw | Opcode::Fence)
}

impl Meaning<'_, '_> {
    #[inline]
    pub(super) fn place_of(&mut self, function: &Function, access: Operation<'_>) -> Place {
        let place = self.unannotated_place(function, access);
        let promises = self.body.tables.promised(access.flags);
        if promises.notes.is_none() && !self.world.tbaa.is_immutable(promises.tag) {
            return place;
        }
        let (old, tag) = self.unpack(&place);
        let mut new = *old;
        let notes = self.body.tables.listed(promises.notes);
        let is_immutable = self.world.tbaa.is_immutable(promises.tag)
            || notes.iter().any(|note| note.text.starts_with(b"!invariant.load "));
        if is_immutable && self.operator(access.op).is_some_and(|it| it.opcode == Opcode::Load) {
            new.reach = Reach::Immutable;
        }
        // Scopes do not lift the order that an atomic instruction puts on other accesses.
        if !self.site(access.op).is_some_and(|it| synchronizes(it.opcode)) {
            new.scopes = self.scopes.of(promises.notes, new.basis.object.is_none());
        }
        if new == *old { place } else { self.keep(place, new, tag) }
    }

    #[inline]
    fn unannotated_place(&mut self, function: &Function, access: Operation<'_>) -> Place {
        let operator = self.operator(access.op);
        let opcode = operator.map(|it| it.opcode).or_else(|| Some(self.site(access.op)?.opcode));
        let (pointer, ty) = match (opcode, access.args, operator) {
            (Some(Opcode::Load), &[pointer], Some(operator)) => (pointer, operator.ty),
            (Some(Opcode::Store | Opcode::VolatileStore), &[value, pointer], _) => {
                (pointer, type_of(function, value))
            }
            _ => return self.wider_place(function, access).unwrap_or(Place::anywhere()),
        };
        self.bytes_at(function, pointer, self.body.tables.types.store_size(ty), access.flags)
    }

    /// The place of a call or of an atomic instruction.
    fn wider_place(&mut self, function: &Function, access: Operation<'_>) -> Option<Place> {
        let instruction = *match self.operator(access.op) {
            Some(operator) => (operator.opcode == Opcode::Call).then(|| self.model(operator))?,
            None => self.site(access.op)?,
        };
        let Some(&call) = self.body.call(&instruction) else {
            return synchronizes(instruction.opcode).then(|| self.whole(Basis::of(region::SHARED)));
        };
        Some(match self.effects(access.op).is_write() {
            true => self.written_by(function, &instruction, &call, access),
            false => self.read_by(function, &instruction, &call, access.args),
        })
    }

    #[inline(always)]
    fn keep(&mut self, mut place: Place, access: Access, tag: Option<Tag>) -> Place {
        let number = match (access.basis.object, &access.reach, access.basis.regions) {
            _ if access.scopes.is_some() => self.accesses.intern(access),
            (None, Reach::Whole, region::ALL) => 0,
            (None, Reach::Whole, region::SHARED) => 1,
            (None, Reach::AtBase, region::FOUND) => 2,
            (None, Reach::AtBase, region::GIVEN) => 3,
            _ => self.accesses.intern(access),
        };
        debug_assert!(self.accesses[number] == access);
        place.object = access.basis.object;
        place.with_detail(u64::from(Tag::pack(tag)) << 32 | u64::from(number))
    }

    fn whole(&mut self, basis: Basis) -> Place {
        self.keep(Place::anywhere(), Access::new(basis, Reach::Whole), None)
    }

    pub(super) fn bytes_at(
        &mut self,
        function: &Function,
        pointer: Value,
        size: Option<u64>,
        flags: Flags,
    ) -> Place {
        let tag = self.world.tbaa.tag(self.body.tables.promised(flags).tag);
        let Stripped { base, offset, opcode } = self.strip_offsets(function, pointer);
        // Narrower distances wrap sooner than a place's do, so only small ones are told.
        let bits = self.body.tables.types.index_bits(type_of(function, pointer));
        let Some(bits) = bits.filter(|&bits| bits == 64 || wrap(offset, bits - 2) == offset) else {
            let basis = self.basis(function, base);
            return self.keep(Place::anywhere(), Access::new(basis, Reach::Whole), tag);
        };
        let size = size.filter(|size| size >> (bits - 2) == 0).and_then(|it| it.try_into().ok());
        let place = Place::at(base, offset, size);
        let is_indexed = matches!(opcode, Some(Opcode::Index | Opcode::Gep));
        if bits == 64 && !is_indexed && function.as_constant(base).is_none() {
            let is_loaded = opcode == Some(Opcode::Load);
            let basis =
                if is_loaded { Basis::of(region::FOUND) } else { self.basis(function, base) };
            return self.keep(place, Access::new(basis, Reach::AtBase), tag);
        }
        let position = self.position(function, base, offset, bits);
        let basis = match position.root() {
            Root::Value(root) => self.basis(function, root),
            Root::Global(symbol) => self.global(symbol),
        };
        self.keep(place, Access::new(basis, Reach::Bytes(position)), tag)
    }

    /// The regions that `value` may lead to, if it is or holds a pointer.
    fn reached(&self, function: &Function, value: Value) -> u64 {
        match type_of(function, value) {
            ty if ty.is_pointer() => self.basis(function, value).regions,
            ty if self.body.tables.types.shape(ty).is_some() => region::FOUND,
            _ => 0,
        }
    }

    fn read_by(
        &mut self,
        function: &Function,
        instruction: &Instruction,
        call: &Call,
        args: &[Value],
    ) -> Place {
        let reads = Behaviour::new(self.world, call, instruction.opcode).attributes.reads;
        let own = match reads & !location::ARGUMENTS {
            0 => 0,
            location::INACCESSIBLE => region::INACCESSIBLE,
            _ => region::SHARED,
        };
        self.whole(Basis::of(args.iter().fold(own, |all, &arg| all | self.reached(function, arg))))
    }

    fn written_by(
        &mut self,
        function: &Function,
        instruction: &Instruction,
        call: &Call,
        access: Operation<'_>,
    ) -> Place {
        let Key::Site(position) = access.op.into() else { return Place::anywhere() };
        match (call.intrinsic, access.args) {
            (Some(Intrinsic::Memcpy | Intrinsic::Memset), &[pointer, _, length, ..]) => {
                let size = self.int(function, length).and_then(|size| size.try_into().ok());
                return self.bytes_at(function, pointer, size, access.flags);
            }
            (Some(Intrinsic::Lifetime), &[.., pointer]) => {
                return self.whole(self.basis(function, pointer));
            }
            (Some(Intrinsic::StackRestore), _) => return Place::anywhere(),
            (Some(Intrinsic::Scope), _) => {
                let access = Access::new(Basis::of(0), Reach::Declaration(position));
                return self.keep(Place::anywhere(), access, None);
            }
            _ => {}
        }
        let behaviour = Behaviour::new(self.world, call, instruction.opcode);
        let only = |holds: bool, regions: u64| if holds { regions } else { 0 };
        let shared = self.shared_at(position);
        let mut certain = only(behaviour.writes_anything(), shared)
            | only(behaviour.writes_errno(), region::GIVEN)
            | only(behaviour.writes_inaccessible(), region::INACCESSIBLE);
        let mut passed = 0;
        for (position, &arg) in access.args.iter().enumerate() {
            match behaviour.through(self.body.argument(call, position)) {
                Through::Anything if certain == region::SHARED && !self.has_private => {}
                Through::Anything => certain |= self.reached(function, arg),
                Through::Listed => passed |= self.reached(function, arg),
                Through::Nothing => {}
            }
        }
        let Some(callee) = call.callee.filter(|_| behaviour.writes().is_some()) else {
            return self.whole(Basis::of(certain));
        };
        let outside = behaviour.writes_outside().is_some();
        let basis = Basis::of(certain | passed | only(outside, shared));
        let reach = Reach::Call { callee, certain, passed, outside };
        self.keep(Place::anywhere(), Access::new(basis, reach), None)
    }

    #[inline]
    fn unpack(&self, place: &Place) -> (&Access, Option<Tag>) {
        (&self.accesses[place.detail as u32], Tag::unpack((place.detail >> 32) as u32))
    }

    /// Whether a write may change what a later read gives.
    #[inline]
    pub(super) fn may_change(&self, write: &Place, read: &Place) -> bool {
        let (written, wanted) = (self.unpack(write), self.unpack(read));
        match (written.0, wanted.0) {
            (_, Access { reach: Reach::Immutable, .. }) => false,
            (&Access { reach: Reach::Declaration(position), .. }, &Access { scopes, .. }) => {
                scopes.is_some_and(|scopes| self.scopes.renews(position, scopes))
            }
            (&Access { scopes: Some(a), .. }, &Access { scopes: Some(b), .. })
                if self.scopes.are_apart(a, b) =>
            {
                false
            }
            _ => self.may_overlap(write, written, read, wanted),
        }
    }

    /// Whether a write may change, reuse or free what an earlier read has read.
    ///
    /// Tags, scopes and immutability tell nothing, since storage may be reused as another type. A `noalias` result is apart
    /// from other objects only while it lives: its storage may be part of any escaped object, or
    /// become a later result's. A call may free any object but a slot or a global, through another
    /// pointer or through an allocator's inaccessible state.
    pub(super) fn may_reuse(&self, write_place: &Place, read_place: &Place) -> bool {
        let (mut write, mut read) = (*self.unpack(write_place).0, *self.unpack(read_place).0);
        let may_free = matches!(write.reach, Reach::Whole | Reach::Call { .. });
        let borrowed = region::ALLOCATIONS | if may_free { region::ARGUMENTS } else { 0 };
        let widen = |regions: &mut u64, kinds: u64, by: u64| {
            *regions |= if *regions & kinds != 0 { by } else { 0 };
        };
        let is_named = |basis: &Basis| basis.object.is_some() && basis.regions & borrowed == 0;
        if is_named(&write.basis)
            && is_named(&read.basis)
            && write.basis.object != read.basis.object
        {
            return false;
        }
        widen(&mut read.basis.regions, borrowed, region::FOUND);
        widen(&mut read.basis.regions, region::UNNAMED, region::INACCESSIBLE);
        widen(&mut write.basis.regions, region::ALLOCATIONS, region::FOUND);
        if let Reach::Call { certain, passed, .. } = &mut write.reach {
            widen(certain, region::ALLOCATIONS, region::FOUND);
            widen(passed, region::ALLOCATIONS, region::FOUND);
        }
        self.may_overlap(write_place, (&write, None), read_place, (&read, None))
    }

    #[inline]
    fn may_overlap(
        &self,
        write_place: &Place,
        (write, write_tag): (&Access, Option<Tag>),
        read_place: &Place,
        (read, read_tag): (&Access, Option<Tag>),
    ) -> bool {
        if write.basis.regions & read.basis.regions == 0 {
            return false;
        }
        if let Reach::Call { callee, certain, passed, outside } = write.reach {
            return read.basis.regions & certain != 0
                || self.is_listed(callee, passed, outside, &read.basis, read_tag);
        }
        let is_too_small =
            |basis: &Basis, place: &Place| basis.size != 0 && place.size > Some(basis.size);
        let position = |access: &Access, place: &Place| match access.reach {
            Reach::Bytes(position) => Some(position),
            _ => Some(Position::at(place.base?, place.offset, 64).bounded()),
        };
        let is_apart = || match (&write.reach, &read.reach) {
            (Reach::AtBase, Reach::AtBase) if write_place.base != read_place.base => None,
            _ => Some(position(write, write_place)?.is_apart(
                write_place.size,
                &position(read, read_place)?,
                read_place.size,
            )),
        };
        self.world.tbaa.may_alias(write_tag, read_tag)
            && !is_too_small(&write.basis, read_place)
            && !is_too_small(&read.basis, write_place)
            && is_apart() != Some(true)
    }

    /// Whether the summary of `callee` lists a write that may change `read`.
    fn is_listed(
        &self,
        callee: u32,
        passed: u64,
        outside: bool,
        read: &Basis,
        tag: Option<Tag>,
    ) -> bool {
        let Some(summary) = self.world.summaries.of(callee) else { return true };
        let (writes, tbaa, regions) = (&summary.writes, &self.world.tbaa, read.regions);
        if regions & passed != 0 && writes.through_parameters.may_alias(tbaa, tag) {
            return true;
        }
        let names_it = || match read.symbol().and_then(|it| self.world.symbols.variable(it)) {
            Some(variable) => writes.globals.contains(global_bit(variable)),
            None if regions & region::HIDDEN_GLOBALS != 0 => !writes.globals.is_empty(),
            None => {
                regions & region::EXPOSED_GLOBALS != 0
                    && writes.exposed_globals.may_alias(tbaa, tag)
            }
        };
        outside
            && (regions & region::FOUND != 0 && writes.outside.may_alias(tbaa, tag) || names_it())
    }
}
