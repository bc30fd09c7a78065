//! How types are spelt.

use super::{Compound, POINTERS, Shape, Ty, Types, WIDEST};
use crate::dialects::llvm::syntax::cursor::{Cursor, Name, unescape};
use crate::dialects::llvm::syntax::fault::{NESTING_LIMIT, Read, fault, too_deep};
use crate::dialects::llvm::syntax::layout::Layout;
use crate::dialects::llvm::table::Text;
use smallvec::SmallVec;

impl<'a> Types<'a> {
    /// Reads the right side of `%name = type ...`. The types that it names must be defined.
    pub fn define(&mut self, name: Name<'a>, spelling: &'a [u8], c: &mut Cursor<'a>) -> Read<()> {
        let ty = match c.eat_word("opaque") {
            true => self.intern(Shape::Opaque(spelling), Some(spelling)),
            false => self.read_nested(c, Some(spelling))?,
        };
        self.named.insert(name, ty);
        Ok(())
    }

    #[inline(always)]
    pub fn read(&mut self, c: &mut Cursor<'a>) -> Read<Ty> {
        let (ty, length) = match c.text.get(c.at..c.at + 5) {
            Some([b'p', b't', b'r', b',', _] | b"ptr %" | b"ptr n") => (Ty::PTR, 3),
            Some([b'i', b'3', b'2', b' ' | b',', _]) => (Ty(32), 3),
            Some([b'i', b'6', b'4', b' ' | b',', _]) => (Ty(64), 3),
            Some([b'i', b'8', b' ' | b',', ..]) => (Ty(8), 2),
            _ => return self.read_other(c),
        };
        c.move_to(c.at + length);
        Ok(ty)
    }

    fn read_other(&mut self, c: &mut Cursor<'a>) -> Read<Ty> {
        let start = c.at;
        match c.peek() {
            b'i' => {
                let bits =
                    c.digits(start + 1).filter(|found| (1..=WIDEST.into()).contains(&found.0));
                let (bits, end) = bits.ok_or_else(|| c.expected("a type"))?;
                c.move_to(end);
                Ok(Ty(bits as u32))
            }
            b'%' => {
                let (spelling, ty) = self.last_named;
                if c.text[start..].starts_with(spelling) && c.byte(start + spelling.len()) == b',' {
                    c.move_to(start + spelling.len());
                    return Ok(ty);
                }
                let ty = self.read_leaf(c)?;
                self.last_named = (c.since(start), ty);
                Ok(ty)
            }
            _ => self.read_nested(c, None),
        }
    }

    /// Reads any type. If that is a structure, it gets `name`.
    fn read_nested(&mut self, c: &mut Cursor<'a>, mut name: Option<&'a [u8]>) -> Read<Ty> {
        // The types that are still open, and where each starts.
        let mut open = SmallVec::<[(usize, Shape<'a>); 2]>::new();
        loop {
            let mut member = None;
            if !c.is_at_group() {
                member = Some(self.read_leaf(c)?);
            } else if open.len() == NESTING_LIMIT {
                return Err(too_deep(c.at));
            } else {
                open.push((c.at, open_shape(c, name.take())?));
            }
            while let Some((start, mut shape)) = open.pop() {
                if !close_shape(c, &mut shape, member)? {
                    open.push((start, shape));
                    break;
                }
                let name = if let Shape::Struct { name, .. } = shape { name } else { None };
                member = Some(self.intern(shape, name.or(Some(c.since(start)))));
            }
            if let Some(ty) = member.filter(|_| open.is_empty()) {
                return Ok(ty);
            }
        }
    }

    fn read_leaf(&mut self, c: &mut Cursor<'a>) -> Read<Ty> {
        let start = *c;
        if c.peek() == b'%' {
            let name = c.name()?;
            let found = self.module.as_deref().unwrap_or(self).named.get(&name).copied();
            return found.ok_or_else(|| {
                fault(start.at, format!("the type %{name} is not defined, or contains itself"))
            });
        }
        match c.word() {
            b"ptr" => Ok(read_address_space(c, &self.layout)?.unwrap_or(Ty::PTR)),
            b"target" => {
                c.skip_arguments()?;
                Ok(self.intern(Shape::Opaque(c.since(start.at)), Some(c.since(start.at))))
            }
            word => Ty::from_word(word).ok_or_else(|| start.expected("a type")),
        }
    }

    pub fn write(&self, ty: Ty, out: &mut Vec<u8>) {
        match self.entry(ty) {
            Some((_, Compound { text: Some(text), .. })) => out.bytes(text),
            Some((&Shape::Vector { length, element, scalable }, _)) => {
                out.str(if scalable { "<vscale x " } else { "<" }).number(length).str(" x ");
                self.write(element, out);
                out.str(">")
            }
            Some(_) => {
                self.write(self.member(ty, 0).unwrap_or(Ty::VOID), out.str("{ "));
                out.str(", i1 }")
            }
            None if ty == Ty::PTR => out.str("ptr"),
            None if ty.is_pointer() => {
                out.str("ptr addrspace(").number((ty.0 - POINTERS).into()).str(")")
            }
            None => match ty.int_bits() {
                Some(bits) => out.str("i").number(bits.into()),
                None => out.str(ty.word().map_or("void", |word| word.0)),
            },
        };
    }
}

/// Reads up to the first member's type.
fn open_shape<'a>(c: &mut Cursor<'_>, name: Option<&'a [u8]>) -> Read<Shape<'a>> {
    let is_angled = c.eat(b'<');
    if c.eat(b'{') {
        return Ok(Shape::Struct { fields: SmallVec::new(), packed: is_angled, name });
    }
    if !is_angled && !c.eat(b'[') {
        return Err(c.expected("a type"));
    }
    let scalable = c.eat_word("vscale") && c.eat_word("x");
    let (length, element) = (c.number()?, Ty::VOID);
    c.expect_word("x")?;
    Ok(if is_angled {
        Shape::Vector { length, element, scalable }
    } else {
        Shape::Array { length, element }
    })
}

/// Adds the member that has just been read, if any, and tells whether that ends the type.
fn close_shape(c: &mut Cursor<'_>, shape: &mut Shape<'_>, member: Option<Ty>) -> Read<bool> {
    let (slot, closing) = match shape {
        Shape::Struct { fields, packed, .. } => {
            fields.extend(member);
            let goes_on = if member.is_some() { c.eat(b',') } else { c.peek() != b'}' };
            if goes_on {
                return Ok(false);
            }
            c.expect(b'}')?;
            return if *packed { c.expect(b'>').map(|()| true) } else { Ok(true) };
        }
        Shape::Vector { element, .. } => (element, b'>'),
        Shape::Array { element, .. } => (element, b']'),
        Shape::Opaque(_) => return Ok(true),
    };
    let Some(member) = member else { return Ok(false) };
    *slot = member;
    c.expect(closing).map(|()| true)
}

/// The pointer type that `addrspace(1)` or `addrspace("G")` gives, if one is here.
#[inline]
pub fn read_address_space(c: &mut Cursor<'_>, layout: &Layout) -> Read<Option<Ty>> {
    if !c.eat_word("addrspace") {
        return Ok(None);
    }
    c.expect(b'(')?;
    let at = c.at;
    let space = match c.peek() {
        b'"' => layout
            .space(&unescape(c.string()?))
            .ok_or_else(|| fault(at, "the data layout has no address space of this name"))?,
        _ => c.number()?,
    };
    c.expect(b')')?;
    Ty::pointer(space).map(Some).ok_or_else(|| fault(at, "an address space has at most 24 bits"))
}
