//! Which objects a pointer may be based on. Memory is divided into 64 regions, so that the answer
//! is one mask.

use super::{Meaning, type_of};
use crate::dialects::llvm::analysis::World;
use crate::dialects::llvm::analysis::flow::{Escapes, returns_new_object};
use crate::dialects::llvm::body::Body;
use crate::dialects::llvm::operator::{Key, Opcode};
use crate::dialects::llvm::read::symbols::Header;
use crate::dialects::llvm::syntax::attributes::passing;
use crate::dialects::llvm::syntax::constant::Constant;
use crate::dialects::llvm::syntax::types::Ty;
use crate::{Definition, Function, InstKind, Value};
use smallvec::SmallVec;

/// The regions. Each kind of named object is spread over several.
pub mod region {
    /// What existed before the function was called, and has no name here.
    pub const UNNAMED: u64 = 1;
    pub const INACCESSIBLE: u64 = 2;
    pub const EXPOSED_GLOBALS: u64 = 0xffff << 2;
    pub const HIDDEN_GLOBALS: u64 = 0xff << 18;
    /// The function's own objects are *escaped* if their addresses get away, and else *private*.
    /// Slots are `alloca`s and `byval` arguments.
    const ESCAPED_SLOTS: u64 = 0x3ff << 26;
    const PRIVATE_SLOTS: u64 = 0x3ff << 36;
    /// `noalias` results.
    const ESCAPED_ALLOCATIONS: u64 = 0x7 << 46;
    const PRIVATE_ALLOCATIONS: u64 = 0x1f << 49;
    pub const ALLOCATIONS: u64 = ESCAPED_ALLOCATIONS | PRIVATE_ALLOCATIONS;
    /// `noalias` arguments.
    const ESCAPED_ARGUMENTS: u64 = 0x7 << 54;
    const PRIVATE_ARGUMENTS: u64 = !0 << 57;
    pub const ARGUMENTS: u64 = ESCAPED_ARGUMENTS | PRIVATE_ARGUMENTS;
    pub const ESCAPED_OBJECTS: u64 = ESCAPED_SLOTS | ESCAPED_ALLOCATIONS;
    const ESCAPED: u64 = ESCAPED_SLOTS | ESCAPED_ALLOCATIONS | ESCAPED_ARGUMENTS;

    /// The function's own objects of each kind: the private regions, and the escaped ones.
    pub const OF_SLOT: [u64; 2] = [PRIVATE_SLOTS, ESCAPED_SLOTS];
    pub const OF_ALLOCATION: [u64; 2] = [PRIVATE_ALLOCATIONS, ESCAPED_ALLOCATIONS];
    pub const OF_ARGUMENT: [u64; 2] = [PRIVATE_ARGUMENTS, ESCAPED_ARGUMENTS];

    /// Where an argument may point.
    pub const GIVEN: u64 = UNNAMED | EXPOSED_GLOBALS;
    /// Where a pointer may point that was loaded, returned or made from an integer.
    pub const FOUND: u64 = GIVEN | ESCAPED;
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

/// The attributes that make what a parameter points to an object of the function's own.
const OWN: u8 = passing::NO_ALIAS | passing::BY_VALUE;

/// What a pointer is based on.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub struct Basis {
    pub regions: u64,
    /// Twice a symbol's number, or twice a local's and one, if it is only that object.
    pub object: Option<u32>,
    /// That object's size, or 0.
    pub size: u32,
}

impl Basis {
    pub const fn of(regions: u64) -> Self {
        Self { regions, object: None, size: 0 }
    }

    pub fn symbol(&self) -> Option<u32> {
        self.object.filter(|object| object & 1 == 0).map(|object| object >> 1)
    }
}

/// Whether the function has a pointer to memory that a pointer which was loaded cannot reach. If
/// not, a search may stop at the first such pointer.
pub fn has_private(
    world: &World<'_, '_>,
    header: &Header<'_>,
    body: &Body<'_>,
    escapes: &Escapes<'_>,
) -> bool {
    let is_hidden = |constant: &Constant<'_>| match *constant {
        Constant::Address { symbol, .. } => {
            world.symbols.variable(symbol).is_some_and(|it| world.is_hidden(symbol, it))
        }
        _ => false,
    };
    let mut parameters = header.parameters.iter().enumerate();
    escapes.spares_an_object()
        || parameters.any(|(local, it)| it.passing & OWN != 0 && !escapes.contains(local))
        || body.tables.constants.items().iter().any(|entry| is_hidden(&entry.1))
}

impl Meaning<'_, '_> {
    pub(super) fn global(&self, symbol: u32) -> Basis {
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

    /// The regions of escaped objects, each with the position before which none of its objects has
    /// got away. The latest comes first.
    pub(super) fn find_late_escapes(&self) -> Vec<(u64, u32)> {
        let mut regions: Vec<(u64, u32)> = Vec::new();
        let parameters = self.body.parameters.len();
        let objects = self.escapes.of_objects(self.body).into_iter();
        let objects = objects.map(|(local, since)| (self.site_basis(local - parameters), since));
        // A `byval` argument shares its region with stack slots.
        let arguments = (0..parameters).map(|position| (self.parameter_basis(position), 0));
        for (basis, since) in objects.chain(arguments.filter(|it| it.0.object.is_some())) {
            let own = basis.regions & region::ESCAPED_OBJECTS;
            match regions.iter_mut().find(|it| it.0 == own) {
                Some(known) => known.1 = known.1.min(since),
                None => regions.push((own, since)),
            }
        }
        regions.sort_unstable_by_key(|it| std::cmp::Reverse(it.1));
        regions
    }

    /// What the call at `position` can reach without being given a pointer.
    #[inline]
    pub(super) fn shared_at(&self, position: u32) -> u64 {
        let private = self.late_escapes.iter().take_while(|it| position < it.1);
        private.fold(region::SHARED, |shared, it| shared & !it.0)
    }

    fn local(&self, local: usize, kinds: [u64; 2], size: u32) -> Basis {
        let kind = kinds[usize::from(self.escapes.contains(local))];
        Basis {
            regions: region::one_of(kind, local as u32),
            object: Some((local as u32) << 1 | 1),
            size,
        }
    }

    /// What `pointer` is based on, through address arithmetic, φs and `select`s.
    #[inline]
    pub(super) fn basis(&self, function: &Function, pointer: Value) -> Basis {
        self.visit(function, pointer, &mut |_| {}).unwrap_or_else(|| self.search(function, pointer))
    }

    fn search(&self, function: &Function, pointer: Value) -> Basis {
        let mut seen = SmallVec::<[Value; WIDEST_SEARCH]>::new();
        seen.push(pointer);
        let mut found = None;
        let mut next = 0;
        while let Some(&value) = seen.get(next) {
            if seen.len() > WIDEST_SEARCH {
                return Basis::of(region::ALL);
            }
            if found.is_some_and(|it: Basis| it.regions == region::FOUND) && !self.has_private {
                break;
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
                return Some(self.parameter_basis(position as usize));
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

    #[inline]
    fn parameter_basis(&self, position: usize) -> Basis {
        match self.header.parameters[position].passing & OWN {
            0 => Basis::of(region::GIVEN),
            passing::NO_ALIAS => self.local(position, region::OF_ARGUMENT, 0),
            _ => self.local(position, region::OF_SLOT, 0),
        }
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
            Opcode::Alloca => self.local(local, region::OF_SLOT, instruction.extra),
            _ if self.body.call(instruction).is_some_and(returns_new_object) => {
                self.local(local, region::OF_ALLOCATION, 0)
            }
            _ => Basis::of(region::FOUND),
        }
    }
}
