//! The distance between two addresses that are indexed alike, as `a[i + 1]` and `(a + i)[2]` are.
//!
//! Both must be addresses of accesses that run. `nsw` and `nuw` can then be believed, since a
//! poison address would make its access undefined.

use super::locate::Root;
use super::{Meaning, current, type_of};
use crate::dialects::llvm::operator::{Opcode, keyword};
use crate::dialects::llvm::syntax::constant::Constant;
use crate::{Function, Value};
use smallvec::SmallVec;

/// How many computations are looked through for one address.
const MOST_STEPS: u32 = 16;

/// How an integer is brought to 64 bits.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Extension {
    None,
    Sign,
    Zero,
}

/// A constant plus multiples of variables, modulo 2⁶⁴.
#[derive(Default)]
struct Sum {
    constant: i64,
    terms: SmallVec<[(Value, Extension, i64); 4]>,
    steps: u32,
}

impl Meaning<'_, '_> {
    /// How far `to` lies after `from`, if that is a constant.
    #[inline]
    pub(super) fn distance(&self, function: &Function, from: Value, to: Value) -> Option<i64> {
        let (a, b) = (self.root_and_offset(function, from), self.root_and_offset(function, to));
        if a.0 == b.0 {
            return Some(b.1.wrapping_sub(a.1));
        }
        (self.body.tables.types.index_bits(type_of(function, to)) == Some(64)).then_some(())?;
        (self.root(function, from)? == self.root(function, to)?).then_some(())?;
        let mut difference = Sum::default();
        self.add_address(function, &mut difference, to, 1)?;
        difference.steps = 0;
        self.add_address(function, &mut difference, from, -1)?;
        difference.terms.iter().all(|term| term.2 == 0).then_some(difference.constant)
    }

    /// What `pointer` is computed from by address arithmetic.
    pub(super) fn root(&self, function: &Function, mut pointer: Value) -> Option<Root> {
        for _ in 0..MOST_STEPS {
            match self.computed(function, pointer).filter(|it| it.0.opcode.is_address()) {
                Some((_, args)) => pointer = args[0],
                None => return Some(self.root_and_offset(function, pointer).0),
            }
        }
        None
    }

    /// Adds `scale` times the distance of `pointer` from its root.
    fn add_address(
        &self,
        function: &Function,
        sum: &mut Sum,
        mut pointer: Value,
        scale: i64,
    ) -> Option<()> {
        while let Some((operator, args)) =
            self.computed(function, pointer).filter(|it| it.0.opcode.is_address())
        {
            let (offset, strides) = match operator.opcode {
                Opcode::Offset => (operator.detail, &[][..]),
                Opcode::Index => (0, std::slice::from_ref(&operator.detail)),
                _ => {
                    let linear = self.body.tables.paths[operator.detail as u32].linear.as_ref()?;
                    (linear.offset, &linear.strides[..])
                }
            };
            sum.constant = sum.constant.wrapping_add(offset.wrapping_mul(scale));
            for (&index, stride) in args[1..].iter().zip(strides) {
                let bits = type_of(function, index).int_bits().filter(|&bits| bits <= 64)?;
                let extension = if bits == 64 { Extension::None } else { Extension::Sign };
                self.add_integer(function, sum, index, extension, stride.wrapping_mul(scale))?;
            }
            pointer = args[0];
        }
        if let Some(&Constant::Address { offset, .. }) = self.constant(function, pointer) {
            sum.constant = sum.constant.wrapping_add(offset.wrapping_mul(scale));
        }
        Some(())
    }

    /// Adds `scale` times `value`, extended.
    fn add_integer(
        &self,
        function: &Function,
        sum: &mut Sum,
        value: Value,
        extension: Extension,
        scale: i64,
    ) -> Option<()> {
        use Opcode::*;
        let bits = type_of(function, value).int_bits()?;
        let extended = |value| {
            let mask =
                if extension == Extension::Zero { u64::MAX >> (64 - bits) } else { u64::MAX };
            self.int(function, value).map(|constant| constant & mask as i64)
        };
        if function.as_constant(value).is_some()
            || function.definition(value) == crate::Definition::Undefined
        {
            sum.constant = sum.constant.wrapping_add(extended(value)?.wrapping_mul(scale));
            return Some(());
        }
        sum.steps += 1;
        if let Some(operation) = function.as_operation(value).filter(|_| sum.steps <= MOST_STEPS)
            && let Some(operator) = self.operator(operation.op)
        {
            let has = |keyword| self.body.tables.promised(operation.flags).keywords & keyword != 0;
            let is_exact = match extension {
                Extension::None => true,
                Extension::Sign => has(keyword::NSW),
                Extension::Zero => has(keyword::NUW),
            };
            let mut add = |part, extension, factor: i64| {
                self.add_integer(function, sum, part, extension, scale.wrapping_mul(factor))
            };
            match (operator.opcode, operation.args) {
                (SExt, &[x]) if extension != Extension::Zero => return add(x, Extension::Sign, 1),
                (ZExt, &[x]) if has(keyword::NNEG) => return add(x, Extension::Sign, 1),
                (ZExt, &[x]) => return add(x, Extension::Zero, 1),
                (Or, &[a, b]) if has(keyword::DISJOINT) => {
                    return add(a, extension, 1).and(add(b, extension, 1));
                }
                (Add, &[a, b]) if is_exact => {
                    return add(a, extension, 1).and(add(b, extension, 1));
                }
                (Sub, &[a, b]) if is_exact => {
                    return add(a, extension, 1).and(add(b, extension, -1));
                }
                (Mul, &[a, b]) if is_exact => {
                    if let Some((x, factor)) =
                        extended(b).map(|it| (a, it)).or(extended(a).map(|it| (b, it)))
                    {
                        return add(x, extension, factor);
                    }
                }
                (Shl, &[a, b]) if is_exact => {
                    if let Some(shift) =
                        self.int(function, b).filter(|it| (0..i64::from(bits)).contains(it))
                    {
                        return add(a, extension, 1 << shift);
                    }
                }
                _ => {}
            }
        }
        let value = current(function, value);
        match sum.terms.iter_mut().find(|term| (term.0, term.1) == (value, extension)) {
            Some(term) => term.2 = term.2.wrapping_add(scale),
            None => sum.terms.push((value, extension, scale)),
        }
        Some(())
    }
}
