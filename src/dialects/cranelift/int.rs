//! Exact arithmetic on the integer types that `iconst` can make.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{Opcode, Type, types};

/// An integer of 8 to 64 bits.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Int {
    pub ty: Type,
    /// Zero above the type's width.
    bits: u64,
}

impl Int {
    pub fn fits(ty: Type) -> bool {
        matches!(ty, types::I8 | types::I16 | types::I32 | types::I64)
    }

    /// The low bits of `bits`.
    pub fn new(ty: Type, bits: u64) -> Self {
        Self { ty, bits: bits & u64::MAX >> (64 - ty.bits()) }
    }

    /// What a comparison gives.
    pub fn truth(truth: bool) -> Self {
        Self::new(types::I8, truth.into())
    }

    /// The least signed value.
    pub fn min(ty: Type) -> Self {
        Self::new(ty, 1 << (ty.bits() - 1))
    }

    pub fn unsigned(self) -> u64 {
        self.bits
    }

    pub fn signed(self) -> i64 {
        let spare = 64 - self.ty.bits();
        (self.bits << spare) as i64 >> spare
    }

    pub fn negated(self) -> Self {
        Self::new(self.ty, self.bits.wrapping_neg())
    }

    /// The result, of type `ty`, of an instruction with one operand.
    pub fn unary(self, opcode: Opcode, ty: Type) -> Option<Self> {
        let (width, spare) = (self.ty.bits(), 64 - self.ty.bits());
        let bits = match opcode {
            Opcode::Uextend | Opcode::Ireduce => self.bits,
            Opcode::Sextend => self.signed() as u64,
            Opcode::Ineg => self.bits.wrapping_neg(),
            Opcode::Iabs => self.signed().unsigned_abs(),
            Opcode::Bnot => !self.bits,
            Opcode::Bmask => u64::from(self.bits != 0).wrapping_neg(),
            Opcode::Bswap => self.bits.swap_bytes() >> spare,
            Opcode::Bitrev => self.bits.reverse_bits() >> spare,
            Opcode::Popcnt => self.bits.count_ones().into(),
            Opcode::Clz => (self.bits.leading_zeros() - spare).into(),
            Opcode::Ctz => self.bits.trailing_zeros().min(width).into(),
            _ => return None,
        };
        Some(Self::new(ty, bits))
    }

    /// The result of an instruction with two operands, unless it traps.
    pub fn binary(self, opcode: Opcode, other: Self) -> Option<Self> {
        let (a, b, width) = (self.bits, other.bits, self.ty.bits());
        let (x, y) = (self.signed(), other.signed());
        let shift = b as u32 % width;
        let bits = match opcode {
            Opcode::Iadd => a.wrapping_add(b),
            Opcode::Isub => a.wrapping_sub(b),
            Opcode::Imul => a.wrapping_mul(b),
            Opcode::Umulhi => ((u128::from(a) * u128::from(b)) >> width) as u64,
            Opcode::Smulhi => ((i128::from(x) * i128::from(y)) >> width) as u64,
            Opcode::Udiv => a.checked_div(b)?,
            Opcode::Urem => a.checked_rem(b)?,
            // Cranelift's interpreter traps on this `srem`, and its code generators do not.
            Opcode::Sdiv | Opcode::Srem if self == Self::min(self.ty) && y == -1 => return None,
            Opcode::Sdiv => x.checked_div(y)? as u64,
            Opcode::Srem => x.checked_rem(y)? as u64,
            Opcode::UaddOverflowTrap => {
                a.checked_add(b).filter(|&sum| Self::new(self.ty, sum).bits == sum)?
            }
            Opcode::Band => a & b,
            Opcode::Bor => a | b,
            Opcode::Bxor => a ^ b,
            Opcode::Ishl => a << shift,
            Opcode::Ushr => a >> shift,
            Opcode::Sshr => (x >> shift) as u64,
            Opcode::Rotl => a << shift | a >> ((width - shift) % width),
            Opcode::Rotr => a >> shift | a << ((width - shift) % width),
            Opcode::Umin => a.min(b),
            Opcode::Umax => a.max(b),
            Opcode::Smin => x.min(y) as u64,
            Opcode::Smax => x.max(y) as u64,
            _ => return None,
        };
        Some(Self::new(self.ty, bits))
    }

    pub fn compare(self, cond: IntCC, other: Self) -> bool {
        Range::satisfying(cond, other).contains(self)
    }
}

/// `len` consecutive integers from `start` on. They may wrap round.
#[derive(Clone, Copy)]
pub struct Range {
    start: Int,
    len: u128,
}

impl Range {
    /// The values of `x` for which `x cond bound` holds.
    pub fn satisfying(cond: IntCC, bound: Int) -> Self {
        use IntCC::*;
        let is_signed = cond != cond.unsigned();
        let start = if is_signed { Int::min(bound.ty) } else { Int::new(bound.ty, 0) };
        let below = distance(start, bound);
        match cond.unsigned() {
            Equal => Self { start: bound, len: 1 },
            NotEqual => Self { start: bound, len: 1 }.complement(),
            UnsignedLessThan => Self { start, len: below },
            UnsignedLessThanOrEqual => Self { start, len: below + 1 },
            UnsignedGreaterThanOrEqual => Self { start, len: below }.complement(),
            _ => Self { start, len: below + 1 }.complement(),
        }
    }

    /// Every value of type `ty`.
    pub fn all(ty: Type) -> Self {
        Self { start: Int::new(ty, 0), len: 1 << ty.bits() }
    }

    /// Whether its values all lie in `other`, or all outside it.
    pub fn lies_in(self, other: Self) -> Option<bool> {
        let within = |other: Self| {
            other.complement().len == 0 || distance(other.start, self.start) + self.len <= other.len
        };
        if within(other) { Some(true) } else { within(other.complement()).then_some(false) }
    }

    fn contains(self, int: Int) -> bool {
        distance(self.start, int) < self.len
    }

    fn complement(self) -> Self {
        let Int { ty, bits } = self.start;
        let start = Int::new(ty, bits.wrapping_add(self.len as u64));
        Self { start, len: (1 << ty.bits()) - self.len }
    }
}

fn distance(from: Int, to: Int) -> u128 {
    Int::new(from.ty, to.bits.wrapping_sub(from.bits)).bits.into()
}
