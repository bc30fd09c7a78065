//! Constants, in a form where equal ones are equal however they were spelt.

use super::cursor::Cursor;
use super::fault::{Read, fault};
use super::types::{Ty, Types};
use crate::dialects::llvm::address::{Linear, Step};
use crate::dialects::llvm::read::symbols::Symbols;
use crate::dialects::llvm::table::Text;
use num_bigint::BigInt;
use rustc_apfloat::ieee::{BFloat, Double, Half, Single};
use rustc_apfloat::{Float, FloatConvert, Status};
use smallvec::SmallVec;

/// Wider integers are kept as text, since arithmetic on them takes too long.
pub const WIDEST_FOLDED: u32 = 1 << 16;

/// A constant's value. Its type is kept beside it.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Constant<'a> {
    /// An integer, read as signed, so `true` is -1.
    Int(i64),
    /// An integer that does not fit the above.
    Wide(Box<BigInt>),
    /// A float's bits, low word first.
    Float([u64; 2]),
    /// `null`, or `zeroinitializer` of what is not a scalar.
    Zero,
    Undef,
    Poison,
    /// An address inside a global or at its end.
    Address {
        symbol: u32,
        offset: i64,
    },
    /// Anything else, by its text.
    Other(&'a [u8]),
}

/// Whether a constant may begin with `word`, which begins with a letter.
pub fn starts_constant(word: &[u8]) -> bool {
    const WORDS: &str = "null true false getelementptr undef poison zeroinitializer none c asm \
        inttoptr ptrtoint ptrtoaddr bitcast addrspacecast blockaddress splat ptrauth no_cfi \
        dso_local_equivalent trunc zext sext fptrunc fpext fptoui fptosi uitofp sitofp add sub mul \
        shl lshr ashr and or xor udiv sdiv urem srem fadd fsub fmul fdiv frem fneg icmp fcmp \
        select extractelement insertelement shufflevector extractvalue insertvalue";
    matches!(word, [b'u' | b's', b'0', b'x', ..])
        || WORDS.as_bytes().split(|&byte| byte == b' ').any(|known| known == word)
}

/// Passes a constant without looking into it.
pub fn skip_constant(c: &mut Cursor<'_>) -> Read<()> {
    match c.peek() {
        b'@' | b'[' | b'{' | b'<' => return c.skip(),
        b'0'..=b'9' | b'-' | b'+' => _ = c.literal(),
        _ if !starts_constant(c.peek_word()) => return Err(c.expected("a value")),
        _ => match c.word() {
            b"null" | b"true" | b"false" | b"undef" | b"poison" | b"zeroinitializer" | b"none" => {}
            [b'u' | b's', b'0', b'x', ..] => {}
            b"c" | b"no_cfi" | b"dso_local_equivalent" => c.skip_token()?,
            b"asm" => {
                while !c.word().is_empty() {}
                c.string()?;
                c.expect(b',')?;
                c.string()?;
            }
            _ => {
                while let word @ [_, ..] = c.word() {
                    if word == b"inrange" {
                        c.skip_arguments()?;
                    }
                }
                if c.peek() != b'(' {
                    return Err(c.expected("`(`"));
                }
                c.skip()?;
            }
        },
    }
    Ok(())
}

/// The low `bits` of `value`, read as signed.
#[inline]
pub fn wrap(value: i64, bits: u32) -> i64 {
    let spare = 64u32.saturating_sub(bits);
    value << spare >> spare
}

impl<'a> Constant<'a> {
    pub fn zero(ty: Ty) -> Self {
        match (ty.int_bits(), ty.float_bits()) {
            (Some(_), _) => Self::Int(0),
            (_, Some(_)) => Self::float(0),
            _ => Self::Zero,
        }
    }

    pub fn float(bits: u128) -> Self {
        Self::Float([bits as u64, (bits >> 64) as u64])
    }

    pub fn float_bits(&self) -> Option<u128> {
        let &Self::Float([low, high]) = self else { return None };
        Some(u128::from(high) << 64 | u128::from(low))
    }

    /// The low `bits` of `value`.
    pub fn integer(value: BigInt, bits: u32) -> Self {
        if let Ok(small) = i64::try_from(&value) {
            return Self::Int(wrap(small, bits));
        }
        let half = BigInt::from(1) << (bits - 1);
        let value = ((value + &half) & ((&half << 1) - 1)) - half;
        i64::try_from(&value).map_or_else(|_| Self::Wide(Box::new(value)), Self::Int)
    }

    pub fn signed(&self) -> Option<BigInt> {
        match self {
            Self::Int(value) => Some((*value).into()),
            Self::Wide(value) => Some((**value).clone()),
            _ => None,
        }
    }

    #[inline]
    pub fn read(
        c: &mut Cursor<'a>,
        ty: Ty,
        types: &mut Types<'a>,
        symbols: &Symbols<'a>,
    ) -> Read<Self> {
        if let Some(value) = read_small(c, ty) {
            return Ok(Self::Int(value));
        }
        if c.peek() == b'@' {
            let (at, name) = (c.at, c.name()?);
            let symbol = symbols.find(&name);
            let symbol = symbol.ok_or_else(|| fault(at, format!("@{name} is not defined")))?;
            return Ok(Self::Address { symbol, offset: 0 });
        }
        let mut start = *c;
        skip_constant(c)?;
        let text = c.since(start.at);
        let known = match text {
            b"null" | b"zeroinitializer" => Some(Self::zero(ty)),
            b"undef" => Some(Self::Undef),
            b"poison" => Some(Self::Poison),
            b"true" | b"false" if ty == Ty::BOOL => Some(Self::Int(-i64::from(text == b"true"))),
            _ if ty.is_pointer() => read_address(&mut start, types, symbols),
            _ => str::from_utf8(text).ok().and_then(|text| match ty.int_bits() {
                Some(bits) => read_integer(text, bits),
                None => read_float(text, ty).map(Self::float),
            }),
        };
        Ok(known.unwrap_or(Self::Other(text)))
    }

    pub fn write(&self, ty: Ty, types: &Types<'_>, symbols: &Symbols<'_>, out: &mut Vec<u8>) {
        match *self {
            Self::Int(value) if ty == Ty::BOOL => {
                out.str(if value == 0 { "false" } else { "true" })
            }
            Self::Int(value) => out.signed(value),
            Self::Wide(ref value) => out.str(&value.to_string()),
            Self::Float([low, high]) => out.str(&match ty {
                Ty::HALF => format!("0xH{low:04X}"),
                Ty::BFLOAT => format!("0xR{low:04X}"),
                Ty::FLOAT => format!("0x{:016X}", widen_single(low as u32)),
                Ty::DOUBLE => format!("0x{low:016X}"),
                Ty::FP80 => format!("0xK{high:04X}{low:016X}"),
                Ty::FP128 => format!("0xL{low:016X}{high:016X}"),
                _ => format!("0xM{low:016X}{high:016X}"),
            }),
            Self::Zero => out.str(if ty.is_pointer() { "null" } else { "zeroinitializer" }),
            Self::Undef => out.str("undef"),
            Self::Poison => out.str("poison"),
            Self::Address { symbol, offset: 0 } => out.bytes(symbols[symbol].spelling),
            Self::Address { symbol, offset } => {
                types.write(ty, out.str("getelementptr inbounds (i8, "));
                out.str(" ").bytes(symbols[symbol].spelling).str(", i64 ").signed(offset).str(")")
            }
            Self::Other(text) => out.bytes(text),
        };
    }
}

/// Reads a decimal integer that fits 64 bits, if one is here.
#[inline(always)]
pub fn read_small(c: &mut Cursor<'_>, ty: Ty) -> Option<i64> {
    let negative = c.peek() == b'-';
    let (magnitude, end) = c.digits(c.at + usize::from(negative))?;
    let (magnitude, bits) = (i64::try_from(magnitude).ok()?, ty.int_bits()?);
    c.move_to(end);
    Some(wrap(if negative { -magnitude } else { magnitude }, bits))
}

fn read_integer<'a>(text: &str, bits: u32) -> Option<Constant<'a>> {
    if bits > WIDEST_FOLDED || text.len() > WIDEST_FOLDED as usize {
        return None;
    }
    let (digits, radix) = text.strip_prefix("u0x").map_or((text, 10), |digits| (digits, 16));
    Some(Constant::integer(BigInt::parse_bytes(digits.as_bytes(), radix)?, bits))
}

fn read_float(text: &str, ty: Ty) -> Option<u128> {
    let hex = |prefix: &str, digits: usize| {
        let text = text.strip_prefix(prefix).filter(|text| text.len() == digits)?;
        u128::from_str_radix(text, 16).ok()
    };
    let double = || match text.contains('.') {
        true => text.parse::<f64>().ok().map(|value| value.to_bits().into()),
        false => hex("0x", 16),
    };
    fn narrow<F: Float>(bits: u128) -> Option<u128>
    where
        Double: FloatConvert<F>,
    {
        let mut loses = false;
        let result = Double::from_bits(bits).convert(&mut loses);
        (result.status == Status::OK && !loses).then(|| result.value.to_bits())
    }
    match ty {
        Ty::DOUBLE => double(),
        Ty::FLOAT => narrow::<Single>(double()?),
        Ty::HALF => hex("0xH", 4).or_else(|| narrow::<Half>(double()?)),
        Ty::BFLOAT => hex("0xR", 4).or_else(|| narrow::<BFloat>(double()?)),
        Ty::FP80 => hex("0xK", 20),
        Ty::FP128 => hex("0xL", 32).map(|bits| bits.rotate_left(64)),
        _ => None,
    }
}

/// A `float` is spelt as the `double` of the same value, or of the same payload.
fn widen_single(bits: u32) -> u64 {
    let value = f32::from_bits(bits);
    if !value.is_nan() {
        return f64::from(value).to_bits();
    }
    u64::from(bits >> 31) << 63 | 0x7ff << 52 | u64::from(bits & 0x7f_ffff) << 29
}

/// Reads `getelementptr (T, ptr @g, ...)`, if it stays inside `@g`, where its flags add nothing.
fn read_address<'a>(
    c: &mut Cursor<'a>,
    types: &mut Types<'a>,
    symbols: &Symbols<'a>,
) -> Option<Constant<'a>> {
    c.expect_word("getelementptr").ok()?;
    while c.eat_word("inbounds") || c.eat_word("nuw") || c.eat_word("nusw") {}
    c.expect(b'(').ok()?;
    let source = types.read(c).ok()?;
    c.expect(b',').ok()?;
    let pointer = types.read(c).ok()?;
    let symbol = symbols.find(&(c.peek() == b'@').then(|| c.name().ok())??)?;
    let mut steps = SmallVec::<[Step; 4]>::new();
    while c.eat(b',') {
        let ty = types.read(c).ok()?;
        steps.push(Some((ty, read_small(c, ty)?)));
    }
    let linear = Linear::new(types, pointer, source, &steps).filter(|linear| linear.is_direct)?;
    symbols.address(symbol, linear.offset)
}
