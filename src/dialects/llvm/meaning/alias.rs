//! Where each instruction reads or writes, and which writes may change which reads.
//!
//! All the work is done once for each access, in [`Meaning::place_of`]. Memory is divided into 64
//! regions, so that most questions are settled by intersecting two masks.

use super::locate::{Position, Root};
use super::{Meaning, type_of};
use crate::dialects::llvm::analysis::behaviour::{Behaviour, Through};
use crate::dialects::llvm::analysis::flow::returns_new_object;
use crate::dialects::llvm::analysis::summary::global_bit;
use crate::dialects::llvm::analysis::tbaa::Tag;
use crate::dialects::llvm::body::{Call, Instruction};
use crate::dialects::llvm::intrinsics::Intrinsic;
use crate::dialects::llvm::operator::{Key, Opcode};
use crate::dialects::llvm::syntax::attributes::{location, passing};
use crate::dialects::llvm::syntax::constant::{Constant, wrap};
use crate::dialects::llvm::syntax::types::Ty;
use crate::{Definition, Dialect, Function, InstKind, Operation, Place, Value};
use smallvec::SmallVec;

/// The regions. Each kind of named object is spread over several.
mod region {
    /// What existed before the function was called, and has no name here.
    const UNNAMED: u64 = 1;
    pub const INACCESSIBLE: u64 = 2;
    pub const EXPOSED_GLOBALS: u64 = 0xffff << 2;
    pub const HIDDEN_GLOBALS: u64 = 0xff << 18;
    /// Stack slots, new allocations and `noalias` arguments, whose addresses have got away.
    pub const ESCAPED_LOCALS: u64 = 0xffff << 26;
    pub const PRIVATE_LOCALS: u64 = !0 << 42;

    /// Where an argument may point.
    pub const GIVEN: u64 = UNNAMED | EXPOSED_GLOBALS;
    /// Where a pointer may point that was loaded, returned or made from an integer.
    pub const FOUND: u64 = GIVEN | ESCAPED_LOCALS;
    /// What other functions and other threads may reach.
    pub const SHARED: u64 = FOUND | HIDDEN_GLOBALS | INACCESSIBLE;
    pub const ALL: u64 = !0;

    #[inline]
    pub fn one_of(kind: u64, number: u32) -> u64 {
        1 << (kind.trailing_zeros() + number % kind.count_ones())
    }
}

/// How many values are looked at to find what a pointer is based on.
const WIDEST_SEARCH: usize = 48;

/// What a pointer is based on.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
struct Basis {
    regions: u64,
    /// Twice a symbol's number, or twice a local's and one, if it is only that object.
    object: Option<u32>,
    /// That object's size, or 0.
    size: u32,
}

impl Basis {
    const fn of(regions: u64) -> Self {
        Self { regions, object: None, size: 0 }
    }

    fn symbol(&self) -> Option<u32> {
        self.object.filter(|object| object & 1 == 0).map(|object| object >> 1)
    }
}

/// What [`Place::detail`] is the number of, after 0 for any memory at all.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Access {
    basis: Basis,
    tag: Option<Tag>,
    reach: Reach,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Reach {
    /// Anywhere in the regions.
    Whole,
    Bytes(Position),
    /// A call writes anything in `certain`, in `passed` what its callee's summary lists for
    /// parameters, and if `outside` the rest of what that lists.
    Call {
        callee: u32,
        certain: u64,
        passed: u64,
        outside: bool,
    },
}

impl Meaning<'_, '_> {
    pub(super) fn place_of(&mut self, function: &Function, access: Operation<'_>) -> Place {
        let (opcode, ty, instruction) = match (self.operator(access.op), self.site(access.op)) {
            (Some(it), _) if it.opcode == Opcode::Call => (it.opcode, it.ty, Some(*self.model(it))),
            (Some(it), _) => (it.opcode, it.ty, None),
            (_, Some(it)) => (it.opcode, it.ty, Some(*it)),
            _ => return Place::anywhere(),
        };
        let tag = self.world.tbaa.tag(self.body.tables.promised(access.flags).tag);
        let size = |ty| self.body.tables.types.store_size(ty);
        match (opcode, access.args, instruction) {
            (Opcode::Load | Opcode::VolatileLoad, &[pointer], _) => {
                self.bytes_at(function, pointer, size(ty), tag)
            }
            (Opcode::Store | Opcode::VolatileStore, &[value, pointer], _) => {
                self.bytes_at(function, pointer, size(type_of(function, value)), tag)
            }
            (_, args, Some(instruction)) if opcode.is_call() => {
                let call = self.body.calls[instruction.extra as usize];
                match self.effects(access.op).is_write() {
                    true => self.written_by(function, &instruction, &call, args, tag),
                    false => self.read_by(function, &instruction, &call, args),
                }
            }
            (Opcode::Atomic | Opcode::CmpXchg | Opcode::AtomicRmw | Opcode::Fence, ..) => {
                self.whole(Basis::of(region::SHARED))
            }
            _ => Place::anywhere(),
        }
    }

    #[inline]
    fn keep(&mut self, mut place: Place, access: Access) -> Place {
        if let Some(object) = access.basis.object {
            place = place.in_object(object);
        }
        place.with_detail(u64::from(self.accesses.intern(access)) + 1)
    }

    fn whole(&mut self, basis: Basis) -> Place {
        self.keep(Place::anywhere(), Access { basis, tag: None, reach: Reach::Whole })
    }

    fn bytes_at(
        &mut self,
        function: &Function,
        pointer: Value,
        size: Option<u64>,
        tag: Option<Tag>,
    ) -> Place {
        let (base, offset) = self.strip_offsets(function, pointer);
        // Narrower distances wrap sooner than a place's do, so only small ones are told.
        let bits = self.body.tables.types.index_bits(type_of(function, pointer));
        let is_small = |bits| bits == 64 || wrap(offset, bits - 2) == offset;
        let Some(bits) = bits.filter(|&bits| is_small(bits)) else {
            let basis = self.basis(function, base);
            return self.keep(Place::anywhere(), Access { basis, tag, reach: Reach::Whole });
        };
        let size = size.filter(|size| size >> (bits - 2) == 0).and_then(|it| it.try_into().ok());
        let position = self.position(function, base, offset, bits);
        let basis = match position.root() {
            Root::Value(root) => self.basis(function, root),
            Root::Global(symbol) => self.global(symbol),
        };
        let access = Access { basis, tag, reach: Reach::Bytes(position) };
        self.keep(Place::at(base, offset, size), access)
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
        args: &[Value],
        tag: Option<Tag>,
    ) -> Place {
        match (call.intrinsic, args) {
            (Some(Intrinsic::Memcpy | Intrinsic::Memset), &[pointer, _, length, ..]) => {
                let size = self.int(function, length).and_then(|size| size.try_into().ok());
                return self.bytes_at(function, pointer, size, tag);
            }
            (Some(Intrinsic::Lifetime), &[.., pointer]) => {
                return self.whole(self.basis(function, pointer));
            }
            (Some(Intrinsic::StackRestore), _) => return Place::anywhere(),
            _ => {}
        }
        let behaviour = Behaviour::new(self.world, call, instruction.opcode);
        let only = |holds: bool, regions: u64| if holds { regions } else { 0 };
        let mut certain = only(behaviour.writes_anything(), region::SHARED)
            | only(behaviour.writes_errno(), region::GIVEN)
            | only(behaviour.writes_inaccessible(), region::INACCESSIBLE);
        let mut passed = 0;
        for (position, &arg) in args.iter().enumerate() {
            let argument = self.body.argument(call, position);
            match behaviour.through(argument) {
                Through::Anything => certain |= self.reached(function, arg),
                Through::Listed => passed |= self.reached(function, arg),
                Through::Nothing => {}
            }
        }
        let Some(callee) = call.callee.filter(|_| behaviour.writes().is_some()) else {
            return self.whole(Basis::of(certain));
        };
        let outside = behaviour.writes_outside().is_some();
        let basis = Basis::of(certain | passed | only(outside, region::SHARED));
        let reach = Reach::Call { callee, certain, passed, outside };
        self.keep(Place::anywhere(), Access { basis, tag: None, reach })
    }

    fn global(&self, symbol: u32) -> Basis {
        let Some(variable) = self.world.symbols.variable(symbol) else {
            return Basis::of(region::FOUND);
        };
        let regions = match self.world.is_hidden(symbol, variable) {
            _ if self.world.never_changes(symbol) => 0,
            true => region::one_of(region::HIDDEN_GLOBALS, variable.number),
            false => region::one_of(region::EXPOSED_GLOBALS, variable.number),
        };
        let size = variable.size.and_then(|size| size.try_into().ok()).unwrap_or(0);
        Basis { regions, object: Some(symbol << 1), size }
    }

    fn local(&self, local: usize, size: u32) -> Basis {
        let escapes = self.escapes.contains(local);
        let kind = if escapes { region::ESCAPED_LOCALS } else { region::PRIVATE_LOCALS };
        Basis {
            regions: region::one_of(kind, local as u32),
            object: Some((local as u32) << 1 | 1),
            size,
        }
    }

    /// What `pointer` is based on, through address arithmetic, φs and `select`s.
    fn basis(&self, function: &Function, pointer: Value) -> Basis {
        let mut seen = SmallVec::<[Value; WIDEST_SEARCH]>::new();
        let mut found = self.visit(function, pointer, &mut |input| seen.push(input));
        if seen.is_empty() {
            return found.unwrap_or(Basis::of(region::FOUND));
        }
        let mut next = 0;
        while let Some(&value) = seen.get(next) {
            if seen.len() > WIDEST_SEARCH {
                return Basis::of(region::ALL);
            }
            next += 1;
            let leaf = self.visit(function, value, &mut |input| {
                if !seen.contains(&input) {
                    seen.push(input);
                }
            });
            found = match (found, leaf) {
                (Some(a), Some(b)) if a != b => Some(Basis::of(a.regions | b.regions)),
                _ => found.or(leaf),
            };
        }
        found.unwrap_or(Basis::of(region::FOUND))
    }

    /// Gives what `value` is, or reports the pointers that it is made from.
    #[inline]
    fn visit(
        &self,
        function: &Function,
        value: Value,
        from: &mut impl FnMut(Value),
    ) -> Option<Basis> {
        let inst = match function.definition(value) {
            Definition::Result(inst) => inst,
            Definition::Parameter(position) => {
                let passed = self.header.parameters[position as usize].passing;
                let is_own = passed & (passing::NO_ALIAS | passing::BY_VALUE) != 0;
                return Some(if is_own {
                    self.local(position as usize, 0)
                } else {
                    Basis::of(region::GIVEN)
                });
            }
            Definition::Phi(block, position) if function.inedges(block).len() <= WIDEST_SEARCH => {
                let inputs = function.inedges(block).iter().map(|&edge| function.edge_args(edge));
                inputs.for_each(|inputs| from(inputs[position as usize]));
                return None;
            }
            Definition::Constant(_) => return self.constant_basis(function, value),
            Definition::Undefined => return None,
            _ => return Some(Basis::of(region::ALL)),
        };
        let operation = function.operation(inst);
        match operation.op.into() {
            _ if function.kind(inst) == InstKind::Copy => from(operation.args[0]),
            Key::Operator(number) => match self.body.tables.operators[number].opcode {
                opcode if opcode.is_address() => from(operation.args[0]),
                Opcode::Select => operation.args[1..].iter().copied().for_each(from),
                _ => return Some(Basis::of(region::FOUND)),
            },
            Key::Site(position) => return Some(self.site_basis(position as usize)),
            Key::Constant(_) => return Some(Basis::of(region::ALL)),
        }
        None
    }

    fn constant_basis(&self, function: &Function, value: Value) -> Option<Basis> {
        let is_null_invalid = type_of(function, value) == Ty::PTR && !self.is_null_valid();
        match self.constant(function, value)? {
            &Constant::Address { symbol, .. } => Some(self.global(symbol)),
            Constant::Zero if is_null_invalid => None,
            Constant::Undef | Constant::Poison => None,
            _ => Some(Basis::of(region::FOUND)),
        }
    }

    fn site_basis(&self, position: usize) -> Basis {
        let (instruction, local) = (&self.body.instructions[position], self.body.local(position));
        match instruction.opcode {
            Opcode::Alloca => self.local(local, instruction.extra),
            _ if self.body.call(instruction).is_some_and(returns_new_object) => {
                self.local(local, 0)
            }
            _ => Basis::of(region::FOUND),
        }
    }

    #[inline]
    pub(super) fn may_overlap(&self, write_place: &Place, read_place: &Place) -> bool {
        let find =
            |place: &Place| self.accesses.items().get((place.detail as usize).wrapping_sub(1));
        let (write, read) = match (find(write_place), find(read_place)) {
            (Some(write), Some(read)) => (write, read),
            (one, other) => return one.or(other).is_none_or(|access| access.basis.regions != 0),
        };
        if write.basis.regions & read.basis.regions == 0 {
            return false;
        }
        let is_too_small =
            |basis: &Basis, place: &Place| basis.size != 0 && place.size > Some(basis.size);
        match (&write.reach, &read.reach) {
            (&Reach::Call { callee, certain, passed, outside }, _) => {
                read.basis.regions & certain != 0 || self.is_listed(callee, passed, outside, read)
            }
            _ if !self.world.tbaa.may_alias(write.tag, read.tag) => false,
            _ if is_too_small(&write.basis, read_place)
                || is_too_small(&read.basis, write_place) =>
            {
                false
            }
            (Reach::Bytes(a), Reach::Bytes(b)) => !a.is_apart(write_place.size, b, read_place.size),
            _ => true,
        }
    }

    /// Whether the summary of `callee` lists a write that may change `read`.
    fn is_listed(&self, callee: u32, passed: u64, outside: bool, read: &Access) -> bool {
        let Some(summary) = self.world.summaries.of(callee) else { return true };
        let (writes, tbaa, regions) = (&summary.writes, &self.world.tbaa, read.basis.regions);
        if regions & passed != 0 && writes.through_parameters.may_alias(tbaa, read.tag) {
            return true;
        }
        let names_it = || match read.basis.symbol().and_then(|it| self.world.symbols.variable(it)) {
            Some(variable) => writes.globals.contains(global_bit(variable)),
            None if regions & region::HIDDEN_GLOBALS != 0 => !writes.globals.is_empty(),
            None => {
                regions & region::EXPOSED_GLOBALS != 0
                    && writes.exposed_globals.may_alias(tbaa, read.tag)
            }
        };
        outside
            && (regions & region::FOUND != 0 && writes.outside.may_alias(tbaa, read.tag)
                || names_it())
    }
}
