//! Takes an address apart into a root, a constant and scaled indices, and tells two addresses
//! with one root apart.
//!
//! No flag is believed: every sum may wrap, in the width that it is made in.

use super::{Meaning, current, type_of};
use crate::dialects::llvm::operator::Opcode;
use crate::dialects::llvm::syntax::constant::{Constant, wrap};
use crate::{Function, Value};
use std::hash::{Hash, Hasher};

/// How many address computations are looked through. Unreachable ones may form a cycle.
const LONGEST_CHAIN: usize = 24;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Root {
    Value(Value),
    Global(u32),
}

/// `stride` times an integer of `bits` bits, which is `variable` plus a constant.
#[derive(Clone, Copy, PartialEq, Eq)]
struct Term {
    variable: Value,
    stride: i32,
    bits: u8,
}

/// Where the bytes of an access lie from a root.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Position {
    root: Root,
    terms: [Option<Term>; 2],
    /// The distance with each variable taken as 0.
    offset: i64,
    /// The least and the greatest distance of the first byte. The extremes mean no bound.
    least: i64,
    greatest: i64,
    bits: u8,
}

pub struct Stripped {
    pub base: Value,
    pub offset: i64,
    /// The computation that gives `base`, if one does.
    pub opcode: Option<Opcode>,
}

impl Meaning<'_, '_> {
    /// `pointer` as a base and a constant distance from it.
    #[inline]
    pub(super) fn strip_offsets(&self, function: &Function, pointer: Value) -> Stripped {
        let (mut base, mut offset, mut opcode) = (pointer, 0i64, None);
        for _ in 0..LONGEST_CHAIN {
            let computed = self.computed(function, base);
            opcode = computed.map(|it| it.0.opcode);
            let (Some(Opcode::Offset), Some((operator, args))) = (opcode, computed) else { break };
            (base, offset) = (args[0], offset.wrapping_add(operator.detail));
        }
        Stripped { base: current(function, base), offset, opcode }
    }

    /// Like [`strip_offsets`](Self::strip_offsets), and looks into constant addresses too.
    pub(super) fn root_and_offset(&self, function: &Function, pointer: Value) -> (Root, i64) {
        let Stripped { base, offset: distance, .. } = self.strip_offsets(function, pointer);
        match self.constant(function, base) {
            Some(&Constant::Address { symbol, offset }) => {
                (Root::Global(symbol), offset.wrapping_add(distance))
            }
            _ => (Root::Value(base), distance),
        }
    }

    /// The position of `base` plus `offset`, where distances have `bits` bits.
    pub(super) fn position(
        &self,
        function: &Function,
        base: Value,
        offset: i64,
        bits: u32,
    ) -> Position {
        let mut position = Position::at(base, offset, bits);
        let mut pointer = base;
        while let Some((inner, moved)) = self.step(function, pointer, position) {
            let Stripped { base, offset: distance, .. } = self.strip_offsets(function, inner);
            (pointer, position) = (base, Position { root: Root::Value(base), ..moved });
            position.shift(distance);
        }
        if let Some(&Constant::Address { symbol, offset }) = self.constant(function, pointer) {
            position.root = Root::Global(symbol);
            position.shift(offset);
        }
        position.bounded()
    }

    /// Looks through the indexing that gives `pointer`, if `position` has room for its terms.
    #[inline]
    fn step(
        &self,
        function: &Function,
        pointer: Value,
        mut position: Position,
    ) -> Option<(Value, Position)> {
        let (operator, [base, indices @ ..]) = self.computed(function, pointer)? else {
            return None;
        };
        let strides = match operator.opcode {
            Opcode::Index => std::slice::from_ref(&operator.detail),
            Opcode::Gep => {
                let linear = self.body.tables.paths[operator.detail as u32].linear.as_ref()?;
                position.shift(linear.offset);
                Some(&linear.strides[..]).filter(|strides| !strides.is_empty())?
            }
            _ => return None,
        };
        for (&index, &stride) in indices.iter().zip(strides) {
            let free = position.terms.iter().position(Option::is_none)?;
            let (variable, constant, bits) = self.split_index(function, index)?;
            position.terms[free] = Some(Term { variable, stride: stride.try_into().ok()?, bits });
            position.offset = position.offset.wrapping_add(constant.wrapping_mul(stride));
            let bounds = self.bounds(function, index).and_then(|(least, greatest)| {
                let add = |sum: i64, index: i64| sum.checked_add(index.checked_mul(stride)?);
                add(position.least, least).zip(add(position.greatest, greatest))
            });
            (position.least, position.greatest) = bounds.unwrap_or((i64::MIN, i64::MAX));
        }
        Some((*base, position))
    }

    /// A variable, a constant and a width, such that the low bits of `index` are those of the sum.
    fn split_index(&self, function: &Function, mut index: Value) -> Option<(Value, i64, u8)> {
        let (mut constant, mut bits) = (0i64, 64);
        for _ in 0..4 {
            bits = bits.min(type_of(function, index).int_bits()?);
            let Some((operator, args)) = self.computed(function, index) else { break };
            let int = |position: usize| self.int(function, *args.get(position)?);
            (index, constant) = match (operator.opcode, int(0), int(1)) {
                (Opcode::SExt | Opcode::ZExt, ..) => (args[0], constant),
                (Opcode::Add, _, Some(added)) => (args[0], constant.wrapping_add(added)),
                (Opcode::Add, Some(added), _) => (args[1], constant.wrapping_add(added)),
                (Opcode::Sub, _, Some(taken)) => (args[0], constant.wrapping_sub(taken)),
                _ => break,
            };
        }
        bits = bits.min(type_of(function, index).int_bits()?);
        Some((current(function, index), constant, bits as u8))
    }

    /// Bounds on the integer `value`, read as signed, that follow from the way it is made.
    pub(super) fn bounds(&self, function: &Function, mut value: Value) -> Option<(i64, i64)> {
        let mut greatest = None;
        for _ in 0..2 {
            let Some((operator, args)) = self.computed(function, value) else { break };
            let bits = args.first().and_then(|&first| type_of(function, first).int_bits());
            let Some(bits @ ..=64) = bits else { break };
            let all = u64::MAX >> (64 - bits);
            let natural = |position: usize| {
                self.int(function, *args.get(position)?).filter(|&constant| constant >= 0)
            };
            let bound = match (operator.opcode, natural(1)) {
                (Opcode::ZExt, _) => i64::try_from(all).ok(),
                (Opcode::SExt, _) => None,
                (Opcode::And, mask) => mask.or_else(|| natural(0)),
                (Opcode::LShr, Some(shift @ 1..64)) => Some((all >> shift) as i64),
                (Opcode::URem, Some(divisor @ 1..)) => Some(divisor - 1),
                _ => break,
            };
            greatest = bound.or(greatest);
            if !matches!(operator.opcode, Opcode::ZExt | Opcode::SExt) {
                break;
            }
            value = args[0];
        }
        greatest.map(|greatest| (0, greatest))
    }
}

impl Hash for Position {
    fn hash<H: Hasher>(&self, state: &mut H) {
        (self.root, self.offset, self.terms[0].map(|term| term.variable)).hash(state);
    }
}

impl Position {
    #[inline]
    pub fn at(base: Value, offset: i64, bits: u32) -> Self {
        let (root, distance) = (Root::Value(base), wrap(offset, bits));
        Self {
            root,
            terms: [None; 2],
            offset,
            least: distance,
            greatest: distance,
            bits: bits as u8,
        }
    }

    /// Drops bounds that are so far apart that they may wrap round and meet.
    #[inline]
    pub fn bounded(self) -> Self {
        let limit = 1 << (self.bits - 2);
        let is_near = -limit < self.least && self.greatest < limit;
        if is_near { self } else { Self { least: i64::MIN, greatest: i64::MAX, ..self } }
    }

    #[inline]
    fn shift(&mut self, distance: i64) {
        self.offset = self.offset.wrapping_add(distance);
        let distance = wrap(distance, self.bits.into());
        let bounds = self.least.checked_add(distance).zip(self.greatest.checked_add(distance));
        (self.least, self.greatest) = bounds.unwrap_or((i64::MIN, i64::MAX));
    }

    #[inline]
    pub fn root(&self) -> Root {
        self.root
    }

    /// Whether `size` bytes here and `other_size` bytes at `other` are known not to overlap.
    #[inline]
    pub fn is_apart(&self, size: Option<u32>, other: &Self, other_size: Option<u32>) -> bool {
        if self.root != other.root {
            return false;
        }
        let ends_before = |a: &Self, size: Option<u32>, b: &Self| {
            size.is_some_and(|size| a.greatest.saturating_add(size.into()) <= b.least)
        };
        if ends_before(self, size, other) || ends_before(other, other_size, self) {
            return true;
        }
        let (Some(size), Some(other_size)) = (size, other_size) else { return false };
        // The distance between the two is known modulo a power of two.
        let zeros = |term: &Option<Term>| term.map_or(64, |term| term.stride.trailing_zeros());
        let known = self.terms.iter().zip(&other.terms).map(|pair| match pair {
            (Some(a), Some(b)) if (a.variable, a.stride) == (b.variable, b.stride) => {
                a.stride.trailing_zeros() + u32::from(a.bits.min(b.bits))
            }
            (a, b) => zeros(a).min(zeros(b)),
        });
        let modulus = 1u128 << known.fold(self.bits.into(), u32::min);
        let distance = u128::from(other.offset.wrapping_sub(self.offset) as u64) & (modulus - 1);
        distance >= size.into() && modulus - distance >= other_size.into()
    }
}
