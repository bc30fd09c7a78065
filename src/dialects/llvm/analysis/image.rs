//! The bytes of a global's initializer, so that loads from constant tables can be folded.

use super::World;
use crate::dialects::llvm::read::symbols::Variable;
use crate::dialects::llvm::syntax::constant::{Constant, skip_constant};
use crate::dialects::llvm::syntax::cursor::{Cursor, unescape};
use crate::dialects::llvm::syntax::types::{Shape, Ty, Types};
use num_bigint::{BigInt, Sign};

/// Larger globals are not looked into.
const LARGEST: u64 = 1 << 20;
const DEEPEST: usize = 16;

pub struct Image {
    /// Padding and the bytes of addresses are not known.
    bytes: Vec<Option<u8>>,
    /// By position: a pointer's type, its symbol, and its offset from that.
    addresses: Vec<(usize, Ty, u32, i64)>,
}

impl Image {
    pub fn new(world: &World<'_, '_>, variable: &Variable) -> Option<Self> {
        let size = variable.size.filter(|&size| size <= LARGEST)?;
        let mut painter = Painter {
            world,
            c: Cursor::new(world.text, variable.initializer?),
            types: Types::extending(world.types),
            image: Self { bytes: vec![None; size as usize], addresses: Vec::new() },
        };
        painter.paint(variable.ty, 0, 0)?;
        Some(painter.image)
    }

    /// What a load of type `ty` at `offset` gives.
    pub fn load<'a>(&self, types: &Types<'_>, ty: Ty, offset: i64) -> Option<Constant<'a>> {
        let start = usize::try_from(offset).ok()?;
        if let Ok(found) = self.addresses.binary_search_by_key(&start, |entry| entry.0) {
            let (_, stored, symbol, offset) = self.addresses[found];
            return (stored == ty).then_some(Constant::Address { symbol, offset });
        }
        let bytes = self.bytes.get(start..)?.get(..scalar_size(types, ty)?)?;
        from_bytes(types, ty, bytes.iter().copied().collect::<Option<_>>()?)
    }
}

struct Painter<'a, 'w> {
    world: &'w World<'a, 'w>,
    c: Cursor<'a>,
    types: Types<'a>,
    image: Image,
}

impl Painter<'_, '_> {
    /// Reads a constant of type `ty` that stands at byte `start`.
    fn paint(&mut self, ty: Ty, start: usize, depth: usize) -> Option<()> {
        let is_aggregate =
            matches!(self.types.shape(ty), Some(Shape::Array { .. } | Shape::Struct { .. }));
        if self.c.eat_word("c") {
            let text = unescape(self.c.string().ok()?);
            return self.fill(start, text.iter().copied());
        }
        if is_aggregate && self.c.eat_word("zeroinitializer") {
            let size = self.types.store_size(ty)? as usize;
            return self.fill(start, std::iter::repeat_n(0, size));
        }
        if self.c.is_at_group() && is_aggregate && depth < DEEPEST {
            return self.paint_members(ty, start, depth);
        }
        if self.types.shape(ty).is_some() {
            return skip_constant(&mut self.c).ok();
        }
        match Constant::read(&mut self.c, ty, &mut self.types, self.world.symbols).ok()? {
            Constant::Address { symbol, offset } => {
                self.image.addresses.push((start, ty, symbol, offset));
                Some(())
            }
            constant => self
                .fill(start, to_bytes(&self.types, ty, &constant).unwrap_or_default().into_iter()),
        }
    }

    fn paint_members(&mut self, ty: Ty, start: usize, depth: usize) -> Option<()> {
        let is_packed = self.c.eat(b'<');
        self.c.skip_token().ok()?;
        for index in 0.. {
            if self.c.eat(b']') || self.c.eat(b'}') {
                break;
            }
            let member = self.types.read(&mut self.c).ok()?;
            let offset = match self.types.shape(ty)? {
                Shape::Array { .. } => self.types.extent(member)?.size.checked_mul(index)?,
                _ => self.types.field_offset(ty, index)?,
            };
            (offset <= LARGEST).then_some(())?;
            self.paint(member, start + offset as usize, depth + 1)?;
            self.c.eat(b',');
        }
        (!is_packed || self.c.eat(b'>')).then_some(())
    }

    fn fill(&mut self, start: usize, bytes: impl ExactSizeIterator<Item = u8>) -> Option<()> {
        let room = self.image.bytes.get_mut(start..)?.get_mut(..bytes.len())?;
        room.iter_mut().zip(bytes).for_each(|(slot, byte)| *slot = Some(byte));
        Some(())
    }
}

/// The bytes of a scalar that fills them. The spare bits of others are not defined.
pub fn scalar_size(types: &Types<'_>, ty: Ty) -> Option<usize> {
    let is_plain = ty.int_bits().is_some() || ty == Ty::PTR || ty.is_ieee();
    let bits = types.bits(ty).filter(|&bits| is_plain && bits % 8 == 0 && bits <= 1024)?;
    Some(bits as usize / 8)
}

/// A scalar constant's bytes as they stand in memory.
pub fn to_bytes(types: &Types<'_>, ty: Ty, constant: &Constant<'_>) -> Option<Vec<u8>> {
    let value = match constant {
        Constant::Zero => BigInt::ZERO,
        _ => constant.signed().or_else(|| constant.float_bits().map(BigInt::from))?,
    };
    let mut bytes = value.to_signed_bytes_le();
    bytes.resize(scalar_size(types, ty)?, if value.sign() == Sign::Minus { 0xff } else { 0 });
    if types.layout.big_endian? {
        bytes.reverse();
    }
    Some(bytes)
}

pub fn from_bytes<'a>(types: &Types<'_>, ty: Ty, mut bytes: Vec<u8>) -> Option<Constant<'a>> {
    if types.layout.big_endian? {
        bytes.reverse();
    }
    let value = BigInt::from_bytes_le(Sign::Plus, &bytes);
    match ty.int_bits() {
        Some(bits) => Some(Constant::integer(value, bits)),
        None if ty.is_pointer() => (value == BigInt::ZERO).then_some(Constant::Zero),
        None => u128::try_from(value).ok().map(Constant::float),
    }
}
