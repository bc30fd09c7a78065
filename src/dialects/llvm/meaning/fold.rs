//! Exact arithmetic on constants.
//!
//! Flags are ignored: where one would make the result poison, the plain result refines that.
//! Nothing is folded that is undefined, or that takes or gives a NaN.

use crate::dialects::llvm::intrinsics::IntegerIntrinsic;
use crate::dialects::llvm::operator::{Opcode, outcome};
use crate::dialects::llvm::syntax::constant::{Constant, WIDEST_FOLDED};
use crate::dialects::llvm::syntax::types::Ty;
use num_bigint::{BigInt, Sign};
use rustc_apfloat::ieee::{BFloat, Double, Half, Quad, Single, X87DoubleExtended};
use rustc_apfloat::{Float, FloatConvert, Status};

/// Evaluates `$body` with `$float` as the Rust type of the float type `$ty`.
macro_rules! with_float {
    ($ty:expr, $float:ident => $body:expr) => {
        with_float!($ty, $float => $body;
            HALF Half, BFLOAT BFloat, FLOAT Single, DOUBLE Double, FP80 X87DoubleExtended, FP128 Quad)
    };
    ($ty:expr, $float:ident => $body:expr; $($name:ident $rust:ident),*) => {
        match $ty {
            $(Ty::$name => {
                type $float = $rust;
                $body
            })*
            _ => None,
        }
    };
}

fn width(ty: Ty) -> Option<u32> {
    ty.int_bits().filter(|&bits| bits <= WIDEST_FOLDED)
}

fn unsigned(constant: &Constant<'_>, bits: u32) -> Option<BigInt> {
    let value = constant.signed()?;
    Some(if value.sign() == Sign::Minus { value + (BigInt::from(1) << bits) } else { value })
}

/// The value, unless its encoding is one that x87 arithmetic never gives.
fn float<F: Float>(constant: &Constant<'_>) -> Option<F> {
    let bits = constant.float_bits()?;
    Some(F::from_bits(bits)).filter(|value| value.to_bits() == bits)
}

fn number<F: Float>(constant: &Constant<'_>) -> Option<F> {
    float::<F>(constant).filter(|value| !value.is_nan())
}

fn result<'a>(value: impl Float) -> Option<Constant<'a>> {
    (!value.is_nan()).then(|| Constant::float(value.to_bits()))
}

pub fn binary<'a>(
    opcode: Opcode,
    ty: Ty,
    a: &Constant<'_>,
    b: &Constant<'_>,
) -> Option<Constant<'a>> {
    use Opcode::*;
    let Some(bits) = width(ty) else {
        return with_float!(ty, F => float_binary::<F>(opcode, number(a)?, number(b)?));
    };
    let is_unsigned = matches!(opcode, UDiv | URem | LShr);
    let read = |it| if is_unsigned { unsigned(it, bits) } else { Constant::signed(it) };
    let (x, y) = (read(a)?, read(b)?);
    let overflows = || y == BigInt::from(-1) && x == BigInt::from(-1) << (bits - 1);
    let value = match opcode {
        Add => x + y,
        Sub => x - y,
        Mul => x * y,
        And => x & y,
        Or => x | y,
        Xor => x ^ y,
        UDiv | SDiv | URem | SRem if y == BigInt::ZERO || overflows() => return None,
        UDiv | SDiv => x / y,
        URem | SRem => x % y,
        Shl | LShr | AShr => match u32::try_from(y).ok().filter(|&amount| amount < bits) {
            Some(amount) if opcode == Shl => x << amount,
            Some(amount) => x >> amount,
            None => return Some(Constant::Poison),
        },
        _ => return None,
    };
    Some(Constant::integer(value, bits))
}

fn float_binary<'a, F: Float>(opcode: Opcode, x: F, y: F) -> Option<Constant<'a>> {
    let rounded = match opcode {
        Opcode::FAdd => x + y,
        Opcode::FSub => x - y,
        Opcode::FMul => x * y,
        Opcode::FDiv => x / y,
        Opcode::FRem => x.c_fmod(y),
        _ => return None,
    };
    result(rounded.value)
}

pub fn negate<'a>(ty: Ty, a: &Constant<'_>) -> Option<Constant<'a>> {
    with_float!(ty, F => result(-number::<F>(a)?))
}

/// The one [`outcome`] of comparing `a` with `b`.
pub fn compare(ty: Ty, is_signed: bool, a: &Constant<'_>, b: &Constant<'_>) -> Option<u8> {
    if ty.int_bits().is_none() {
        let order = with_float!(ty, F => Some(float::<F>(a)?.partial_cmp(&float(b)?)))?;
        return Some(order.map_or(outcome::UNORDERED, outcome::of));
    }
    // Read as unsigned, the negative numbers come after the others and in the same order.
    let (x, y) = (a.signed()?, b.signed()?);
    let is_late = |value: &BigInt| !is_signed && value.sign() == Sign::Minus;
    Some(outcome::of((is_late(&x), &x).cmp(&(is_late(&y), &y))))
}

/// Whether only `constant` itself compares equal to it, whatever is done with denormals.
pub fn is_only_equal_to_itself(ty: Ty, constant: &Constant<'_>) -> bool {
    let is_plain =
        with_float!(ty, F => number::<F>(constant).map(|x| x.is_normal() || x.is_infinite()));
    ty.is_ieee() && is_plain == Some(true)
}

pub fn cast<'a>(opcode: Opcode, from: Ty, to: Ty, a: &Constant<'_>) -> Option<Constant<'a>> {
    use Opcode::*;
    match opcode {
        Trunc | SExt => Some(Constant::integer(a.signed()?, width(to)?)),
        ZExt => Some(Constant::integer(unsigned(a, width(from)?)?, width(to)?)),
        FpTrunc | FpExt => {
            with_float!(from, F => with_float!(to, G => convert::<F, G>(number(a)?)))
        }
        FpToUi | FpToSi => with_float!(from, F => to_integer::<F>(number(a)?, opcode, width(to)?)),
        UiToFp => {
            let value = unsigned(a, width(from)?)?.try_into().ok()?;
            with_float!(to, F => result(F::from_u128(value).value))
        }
        SiToFp => with_float!(to, F => result(F::from_i128(a.signed()?.try_into().ok()?).value)),
        BitCast if from.is_ieee() => Some(Constant::integer(a.float_bits()?.into(), width(to)?)),
        BitCast if to.is_ieee() => {
            Some(Constant::float(unsigned(a, width(from)?)?.try_into().ok()?))
        }
        PtrToInt | PtrToAddr if from == Ty::PTR && *a == Constant::Zero => Some(Constant::zero(to)),
        _ => None,
    }
}

fn convert<'a, F: FloatConvert<G>, G: Float>(value: F) -> Option<Constant<'a>> {
    result(value.convert(&mut false).value)
}

fn to_integer<'a, F: Float>(value: F, opcode: Opcode, bits: u32) -> Option<Constant<'a>> {
    // `rustc_apfloat` cannot convert to every width, so the range is checked here.
    let is_signed = opcode == Opcode::FpToSi;
    let whole = match is_signed {
        true => value.to_i128(128).map(BigInt::from),
        false => value.to_u128(128).map(BigInt::from),
    };
    let narrow = Constant::integer(whole.value.clone(), bits);
    let again = if is_signed { narrow.signed() } else { unsigned(&narrow, bits) };
    (!whole.status.contains(Status::INVALID_OP) && again? == whole.value).then_some(narrow)
}

pub fn intrinsic<'a>(
    intrinsic: IntegerIntrinsic,
    ty: Ty,
    a: &Constant<'_>,
    b: Option<&Constant<'_>>,
) -> Option<Constant<'a>> {
    use IntegerIntrinsic::*;
    let bits = width(ty)?;
    let natural = unsigned(a, bits)?;
    let value = match intrinsic {
        SMin => a.signed()?.min(b?.signed()?),
        SMax => a.signed()?.max(b?.signed()?),
        UMin => natural.min(unsigned(b?, bits)?),
        UMax => natural.max(unsigned(b?, bits)?),
        Abs => a.signed()?.into_parts().1.into(),
        CountOnes => natural.magnitude().count_ones().into(),
        LeadingZeros => (u64::from(bits) - natural.bits()).into(),
        TrailingZeros => natural.trailing_zeros().unwrap_or(bits.into()).into(),
        SwapBytes => {
            let mut bytes = natural.to_bytes_le().1;
            bytes.resize(bits as usize / 8, 0);
            BigInt::from_bytes_be(Sign::Plus, &bytes)
        }
    };
    Some(Constant::integer(value, bits))
}
