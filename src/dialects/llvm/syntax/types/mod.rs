//! Types and their sizes.

mod text;

pub use text::read_address_space;

use super::cursor::Name;
use super::layout::Layout;
use crate::dialects::llvm::table::{Map, Table};
use smallvec::SmallVec;
use std::sync::Arc;

/// A type. Scalars are their own keys, so that the commonest types need no table.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Ty(pub u32);

const WIDEST: u32 = 1 << 23;
const POINTERS: u32 = 1 << 24;
const COMPOUNDS: u32 = 1 << 25;

/// The types that are one word, after the integers, with the widths of the floats.
const WORDS: [(&str, u32); 12] = [
    ("half", 16),
    ("bfloat", 16),
    ("float", 32),
    ("double", 64),
    ("x86_fp80", 80),
    ("fp128", 128),
    ("ppc_fp128", 128),
    ("label", 0),
    ("metadata", 0),
    ("token", 0),
    ("x86_amx", 0),
    ("x86_mmx", 0),
];

impl Ty {
    pub const VOID: Ty = Ty(0);
    pub const BOOL: Ty = Ty(1);
    pub const HALF: Ty = Ty(WIDEST + 1);
    pub const BFLOAT: Ty = Ty(WIDEST + 2);
    pub const FLOAT: Ty = Ty(WIDEST + 3);
    pub const DOUBLE: Ty = Ty(WIDEST + 4);
    pub const FP80: Ty = Ty(WIDEST + 5);
    pub const FP128: Ty = Ty(WIDEST + 6);
    pub const LABEL: Ty = Ty(WIDEST + 8);
    pub const METADATA: Ty = Ty(WIDEST + 9);
    pub const TOKEN: Ty = Ty(WIDEST + 10);
    pub const AMX: Ty = Ty(WIDEST + 11);
    pub const PTR: Ty = Ty(POINTERS);

    /// A pointer into the address space `space`.
    pub fn pointer(space: u64) -> Option<Ty> {
        (space < POINTERS.into()).then(|| Ty(POINTERS + space as u32))
    }

    /// The width, if it is an integer.
    #[inline]
    pub fn int_bits(self) -> Option<u32> {
        (1..=WIDEST).contains(&self.0).then_some(self.0)
    }

    #[inline]
    pub fn float_bits(self) -> Option<u32> {
        self.word().map(|word| word.1).filter(|&bits| bits > 0)
    }

    /// Whether it is a float whose every value has one encoding.
    pub fn is_ieee(self) -> bool {
        matches!(self, Ty::HALF | Ty::BFLOAT | Ty::FLOAT | Ty::DOUBLE | Ty::FP128)
    }

    #[inline]
    pub fn is_pointer(self) -> bool {
        (POINTERS..COMPOUNDS).contains(&self.0)
    }

    fn word(self) -> Option<(&'static str, u32)> {
        WORDS.get(self.0.wrapping_sub(WIDEST + 1) as usize).copied()
    }

    /// The type that `word` names by itself.
    pub fn from_word(word: &[u8]) -> Option<Ty> {
        match word {
            b"ptr" => Some(Ty::PTR),
            b"void" => Some(Ty::VOID),
            [b'i', b'0'..=b'9', ..] => {
                let bits = str::from_utf8(&word[1..]).ok()?.parse().ok()?;
                Ty(bits).int_bits().map(Ty)
            }
            _ => {
                let position = WORDS.iter().position(|entry| entry.0.as_bytes() == word)?;
                Some(Ty(WIDEST + 1 + position as u32))
            }
        }
    }
}

impl From<Ty> for crate::Type {
    #[inline]
    fn from(ty: Ty) -> Self {
        Self::new(ty.0)
    }
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Shape<'a> {
    Vector {
        length: u64,
        element: Ty,
        scalable: bool,
    },
    Array {
        length: u64,
        element: Ty,
    },
    /// Structures with different names are different types.
    Struct {
        fields: SmallVec<[Ty; 4]>,
        packed: bool,
        name: Option<&'a [u8]>,
    },
    /// An opaque structure or a target's own type, by its text.
    Opaque(&'a [u8]),
}

/// The distance between two elements of an array, and the alignment, in bytes.
#[derive(Clone, Copy)]
pub struct Extent {
    pub size: u64,
    pub align: u64,
}

struct Compound<'a> {
    text: Option<&'a [u8]>,
    extent: Option<Extent>,
    offsets: Vec<u64>,
}

/// The types of a module, or those that one function adds to them.
pub struct Types<'a> {
    pub layout: Arc<Layout>,
    module: Option<Arc<Types<'a>>>,
    /// The key of the first type in this table.
    first: u32,
    shapes: Table<Shape<'a>>,
    compounds: Vec<Compound<'a>>,
    named: Map<Name<'a>, Ty>,
    /// The last name that was read, which is likely to be the next.
    last_named: (&'a [u8], Ty),
}

impl<'a> Types<'a> {
    pub fn new(layout: Arc<Layout>) -> Self {
        let (shapes, compounds, named, last_named) = Default::default();
        Self { layout, module: None, first: COMPOUNDS, shapes, compounds, named, last_named }
    }

    pub fn extending(module: &Arc<Self>) -> Self {
        let first = module.first + module.compounds.len() as u32;
        Self { module: Some(module.clone()), first, ..Self::new(module.layout.clone()) }
    }

    #[inline]
    fn entry(&self, ty: Ty) -> Option<(&Shape<'a>, &Compound<'a>)> {
        let table = if ty.0 < self.first { self.module.as_deref()? } else { self };
        let index = ty.0.checked_sub(table.first)?;
        Some((&table.shapes[index], &table.compounds[index as usize]))
    }

    #[inline]
    pub fn shape(&self, ty: Ty) -> Option<&Shape<'a>> {
        self.entry(ty).map(|entry| entry.0)
    }

    fn intern(&mut self, shape: Shape<'a>, text: Option<&'a [u8]>) -> Ty {
        if let Some(module) = &self.module
            && let Some(index) = module.shapes.find(&shape)
        {
            return Ty(module.first + index);
        }
        let index = self.shapes.intern(shape);
        if index as usize == self.compounds.len() {
            let mut offsets = Vec::new();
            let extent = self.measure(&self.shapes[index], &mut offsets);
            self.compounds.push(Compound { text, extent, offsets });
        }
        Ty(self.first + index)
    }

    /// `element`, or a vector of it if `model` is one.
    #[inline]
    pub fn with_lanes_of(&mut self, model: Ty, element: Ty) -> Ty {
        match self.shape(model) {
            Some(&Shape::Vector { length, scalable, .. }) => {
                self.intern(Shape::Vector { length, element, scalable }, None)
            }
            _ => element,
        }
    }

    /// Whether a φ may have this type. Some of the targets' own types are like tokens, and only
    /// LLVM knows which.
    pub fn can_join(&self, ty: Ty) -> bool {
        !matches!(ty, Ty::TOKEN | Ty::AMX | Ty::METADATA)
            && !matches!(self.shape(ty), Some(Shape::Opaque(_)))
    }

    /// What `cmpxchg` gives.
    pub fn with_success_flag(&mut self, ty: Ty) -> Ty {
        let fields = SmallVec::from_slice(&[ty, Ty::BOOL]);
        self.intern(Shape::Struct { fields, packed: false, name: None }, None)
    }

    /// The type of an aggregate's `index`th member, or of a vector's lanes.
    #[inline]
    pub fn member(&self, ty: Ty, index: u64) -> Option<Ty> {
        match self.shape(ty)? {
            Shape::Vector { element, .. } | Shape::Array { element, .. } => Some(*element),
            Shape::Struct { fields, .. } => fields.get(usize::try_from(index).ok()?).copied(),
            Shape::Opaque(_) => None,
        }
    }

    #[inline]
    pub fn field_offset(&self, ty: Ty, index: u64) -> Option<u64> {
        self.entry(ty)?.1.offsets.get(usize::try_from(index).ok()?).copied()
    }

    /// The bits of a scalar or of a vector of fixed length.
    #[inline]
    pub fn bits(&self, ty: Ty) -> Option<u64> {
        if ty.is_pointer() {
            return Some(self.layout.pointer(ty.0 - POINTERS)?.bits);
        }
        match ty.int_bits().or_else(|| ty.float_bits()) {
            Some(bits) => Some(bits.into()),
            None => self.vector_bits(self.shape(ty)?),
        }
    }

    fn vector_bits(&self, shape: &Shape<'_>) -> Option<u64> {
        let &Shape::Vector { length, element, scalable: false } = shape else { return None };
        (element.0 < COMPOUNDS).then(|| self.bits(element))??.checked_mul(length)
    }

    /// The bytes that a load or a store touches.
    #[inline]
    pub fn store_size(&self, ty: Ty) -> Option<u64> {
        self.bits(ty).map(|bits| bits.div_ceil(8)).or_else(|| Some(self.entry(ty)?.1.extent?.size))
    }

    /// The width in which offsets from a pointer of type `ty` are added.
    #[inline]
    pub fn index_bits(&self, ty: Ty) -> Option<u32> {
        let pointer = ty.is_pointer().then(|| self.layout.pointer(ty.0 - POINTERS))??;
        (8..=64).contains(&pointer.index_bits).then_some(pointer.index_bits)
    }

    #[inline]
    pub fn extent(&self, ty: Ty) -> Option<Extent> {
        if let Some((_, compound)) = self.entry(ty) {
            return compound.extent;
        }
        let bits = self.bits(ty)?;
        let align = match ty.int_bits() {
            Some(_) => self.layout.align(b'i', bits),
            None if ty.is_pointer() => self.layout.pointer(ty.0 - POINTERS)?.align,
            None => self.layout.align(b'f', bits),
        };
        Some(Extent { size: self.pad(bits.div_ceil(8), align)?, align })
    }

    fn pad(&self, size: u64, align: u64) -> Option<u64> {
        let padded = size.checked_next_multiple_of(align)?;
        (padded < 1 << 60 && (self.layout.stated || padded == size)).then_some(padded)
    }

    fn measure(&self, shape: &Shape<'_>, offsets: &mut Vec<u64>) -> Option<Extent> {
        let (size, align) = match shape {
            Shape::Vector { .. } => {
                let bits = self.vector_bits(shape).filter(|&bits| bits < 1 << 60)?;
                (bits.div_ceil(8), self.layout.align(b'v', bits))
            }
            &Shape::Array { length, element } => {
                let element = self.extent(element)?;
                (element.size.checked_mul(length)?, element.align)
            }
            Shape::Struct { fields, packed, .. } => {
                let (mut size, mut widest) = (0, 1);
                for &field in fields {
                    let field = self.extent(field)?;
                    let align = if *packed { 1 } else { field.align };
                    let offset = self.pad(size, align)?;
                    offsets.push(offset);
                    (size, widest) = (offset + field.size, align.max(widest));
                }
                let least = if *packed { 1 } else { self.layout.aggregate_align };
                (size, widest.max(least))
            }
            Shape::Opaque(_) => return None,
        };
        Some(Extent { size: self.pad(size, align)?, align })
    }
}
