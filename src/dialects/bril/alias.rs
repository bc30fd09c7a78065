//! Where loads, stores, frees and calls touch memory.
//!
//! A pointer never leaves its allocation: an access outside it fails, and touches nothing.

use super::dialect::{Bril, Operator};
use super::opcode::Opcode;
use super::regions::{Region, unpack};
use super::summary::Footprint;
use crate::{Definition, Function, Operation, Place, Value};

/// How many operations are followed back from an address, so that long chains take linear time.
const STEPS: usize = 16;

/// What is known of an access beyond its [`Place`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Access {
    region: Region,
    footprint: Footprint,
    root: Root,
    /// The one cell that is touched, for a load or a store.
    cell: Option<Cell>,
}

/// Where a pointer's allocation comes from.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Root {
    /// This function's `alloc` with this number.
    Alloc(u32),
    /// It was made before the function was called.
    Parameter,
    Unknown,
}

/// The address `pointer + index + offset`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Cell {
    pointer: Value,
    index: Option<Value>,
    offset: i64,
}

impl Access {
    pub fn may_overlap(&self, other: &Access) -> bool {
        let same_memory = self.region == other.region
            && (self.region != Region::SHARED || self.footprint & other.footprint != 0);
        let same_root =
            self.root == other.root || self.root == Root::Unknown || other.root == Root::Unknown;
        let apart = self.cell.zip(other.cell).is_some_and(|(a, b)| {
            (a.pointer, a.index) == (b.pointer, b.index) && a.offset != b.offset
        });
        same_memory && same_root && !apart
    }
}

impl Bril<'_> {
    pub fn locate(&mut self, function: &Function, operation: Operation<'_>) -> Place {
        let shared = |footprint| Access {
            region: Region::SHARED,
            footprint,
            root: Root::Unknown,
            cell: None,
        };
        let (place, access) = match self.operator(operation.op) {
            Operator::Plain(opcode @ (Opcode::Load | Opcode::Store | Opcode::Free)) => {
                self.through(function, operation.args[0], opcode != Opcode::Free)
            }
            Operator::Call(_, summary) if summary.effects().is_computation() => {
                (Place::anywhere(), shared(summary.reads))
            }
            Operator::Call(_, summary) => (Place::anywhere(), shared(summary.writes)),
            _ => (Place::anywhere(), shared(0)),
        };
        place.with_detail(u64::from(self.accesses.number(access)) + 1)
    }

    /// What [`locate`](Self::locate) knew of `place`. Nothing is known of one made elsewhere.
    pub fn access(&self, place: &Place) -> Option<Access> {
        place.detail.checked_sub(1).map(|number| self.accesses.get(number as u32))
    }

    /// An access to the cell at `pointer`, or to its whole allocation.
    fn through(&self, function: &Function, pointer: Value, one_cell: bool) -> (Place, Access) {
        let (ty, region) = unpack(function.type_of(pointer));
        let root = self.root(function, pointer);
        let (base, offset) = self.without_constant(function, pointer);
        let place = Place::at(base, offset, one_cell.then_some(1));
        let place = if let Root::Alloc(site) = root { place.in_object(site) } else { place };
        let cell = one_cell.then(|| self.cell(function, pointer));
        (place, Access { region, footprint: self.summaries.footprint(ty, region), root, cell })
    }

    pub fn cell(&self, function: &Function, pointer: Value) -> Cell {
        let (pointer, offset) = self.without_constant(function, pointer);
        let Some((Opcode::Ptradd, &[pointer, index])) = self.made_by(function, pointer) else {
            return Cell { pointer, index: None, offset };
        };
        let (pointer, before) = self.without_constant(function, pointer);
        let (index, within) = self.without_constant(function, index);
        Cell {
            pointer,
            index: Some(index),
            offset: offset.wrapping_add(before).wrapping_add(within),
        }
    }

    /// A pointer or an integer, as another plus a constant.
    fn without_constant(&self, function: &Function, mut value: Value) -> (Value, i64) {
        let step = |value| {
            let (opcode, &[a, b]) = self.made_by(function, value)? else { return None };
            match (opcode, self.int(function, a), self.int(function, b)) {
                (Opcode::Ptradd | Opcode::Add, _, Some(constant)) => Some((a, constant)),
                (Opcode::Add, Some(constant), _) => Some((b, constant)),
                (Opcode::Sub, _, Some(constant)) => Some((a, constant.wrapping_neg())),
                _ => None,
            }
        };
        let mut total = 0i64;
        for _ in 0..STEPS {
            let Some((rest, constant)) = step(value) else { break };
            (value, total) = (rest, total.wrapping_add(constant));
        }
        (value, total)
    }

    fn root(&self, function: &Function, mut pointer: Value) -> Root {
        for _ in 0..STEPS {
            if let Definition::Parameter(_) = function.definition(pointer) {
                return Root::Parameter;
            }
            let Some(operation) = function.as_operation(pointer) else { break };
            match self.operator(operation.op) {
                Operator::Alloc(site) => return Root::Alloc(site),
                Operator::Plain(Opcode::Ptradd) => pointer = operation.args[0],
                _ => break,
            }
        }
        Root::Unknown
    }
}
