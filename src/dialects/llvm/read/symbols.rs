//! A module's global variables, aliases and functions, as their declarations describe them.

use super::scan::{Entity, Outline, each_token, skip_function_data};
use crate::dialects::llvm::body::Span;
use crate::dialects::llvm::intrinsics::Intrinsic;
use crate::dialects::llvm::library;
use crate::dialects::llvm::syntax::attributes::{Attributes, Groups, read_all_passing};
use crate::dialects::llvm::syntax::constant::{Constant, skip_constant};
use crate::dialects::llvm::syntax::cursor::{Cursor, Name};
use crate::dialects::llvm::syntax::fault::{Read, fault};
use crate::dialects::llvm::syntax::types::{Ty, Types};
use crate::dialects::llvm::table::Map;

pub struct Symbol<'a> {
    pub name: Name<'a>,
    /// The name as it is written, with its sigil.
    pub spelling: &'a [u8],
    pub kind: Kind<'a>,
}

pub enum Kind<'a> {
    Variable(Variable),
    Function(Header<'a>),
    Alias,
}

pub struct Variable {
    /// Its position among the variables, which debug information does not change.
    pub number: u32,
    pub ty: Ty,
    /// Its size, unless a definition of another size may take its place.
    pub size: Option<u64>,
    /// What is there whichever definition is linked.
    pub extent: Dereferenceable,
    /// Where the value that it starts with is written, if nothing can replace that.
    pub initializer: Option<usize>,
    pub is_constant: bool,
    /// Whether nothing outside this module can name it.
    pub is_internal: bool,
}

/// How many bytes may be read from an address, and the logarithm of its alignment.
#[derive(Clone, Copy, Default)]
pub struct Dereferenceable {
    pub size: u32,
    pub align: u8,
}

impl Dereferenceable {
    /// Passes one token or attribute, and notes it if it is `align` or `dereferenceable`.
    fn read_one(&mut self, c: &mut Cursor<'_>) -> Read<()> {
        if let Some(align) = c.eat_numbered("align ") {
            self.align = align.max(1).trailing_zeros() as u8;
        } else if let Some(size) = c.eat_numbered("dereferenceable(") {
            self.size = size;
            c.expect(b')')?;
        } else {
            c.skip()?;
        }
        Ok(())
    }
}

pub struct Parameter<'a> {
    pub ty: Ty,
    pub passing: u8,
    /// The text of its attributes.
    attributes: &'a [u8],
    pub name: Option<Name<'a>>,
    pub spelling: &'a [u8],
}

impl Parameter<'_> {
    /// What its attributes say of the memory that it points to, when the function is entered.
    pub fn extent(&self) -> Dereferenceable {
        let (mut c, mut extent) = (Cursor::new(self.attributes, 0), Dereferenceable::default());
        while !c.is_done() && extent.read_one(&mut c).is_ok() {}
        extent
    }
}

pub struct Header<'a> {
    pub attributes: Attributes,
    pub result: u8,
    pub parameters: Vec<Parameter<'a>>,
    pub intrinsic: Option<Intrinsic>,
    /// From brace to brace.
    pub body: Option<Span>,
    /// Whether the body is the one that will run.
    pub is_exact: bool,
}

#[derive(Default)]
pub struct Symbols<'a> {
    pub all: Vec<Symbol<'a>>,
    numbers: Map<Name<'a>, u32>,
    variables: u32,
}

/// What the words ahead of a definition say about linking.
#[derive(Default)]
struct Linkage {
    is_internal: bool,
    is_local: bool,
    is_declaration: bool,
    /// Any other definition may take its place.
    is_weak: bool,
    /// A definition from the same source may take its place, optimized in another way.
    is_odr: bool,
}

impl Linkage {
    fn note(&mut self, word: &[u8]) -> bool {
        *match word {
            b"private" | b"internal" => &mut self.is_internal,
            b"dso_local" | b"hidden" | b"protected" => &mut self.is_local,
            b"external" | b"extern_weak" => &mut self.is_declaration,
            b"weak" | b"linkonce" | b"common" | b"appending" | b"dso_preemptable" => {
                &mut self.is_weak
            }
            b"weak_odr" | b"linkonce_odr" | b"available_externally" => &mut self.is_odr,
            _ => return matches!(word, b"default" | b"dllimport" | b"dllexport"),
        } = true;
        true
    }

    fn is_replaceable(&self, is_shared_library: bool) -> bool {
        self.is_weak || is_shared_library && !(self.is_internal || self.is_local || self.is_odr)
    }
}

impl<'a> Symbols<'a> {
    pub fn new(text: &'a [u8], outline: &Outline<'a>, types: &mut Types<'a>) -> Read<Self> {
        let has = |flag| outline.metadata.has_flag(flag);
        let is_shared = has("SemanticInterposition") || has("PIC Level") && !has("PIE Level");
        let mut symbols = Self::default();
        for entity in &outline.entities {
            let mut c = Cursor::new(&text[..entity.text.range().end], entity.name);
            let name = c.name()?;
            let spelling = c.since(entity.name);
            let kind = if c.eat(b'=') {
                symbols.read_variable(&mut c, types, is_shared)?
            } else {
                Kind::Function(read_header(c, entity, &name, types, &outline.groups, is_shared)?)
            };
            if symbols.numbers.insert(name.clone(), symbols.all.len() as u32).is_some() {
                return Err(fault(entity.name, format!("@{name} is defined twice")));
            }
            symbols.all.push(Symbol { name, spelling, kind });
        }
        Ok(symbols)
    }

    fn read_variable(
        &mut self,
        c: &mut Cursor<'a>,
        types: &mut Types<'a>,
        is_shared: bool,
    ) -> Read<Kind<'a>> {
        let (mut linkage, mut is_set_outside) = (Linkage::default(), false);
        let may_be_null = c.peek_word() == b"extern_weak";
        let is_constant = loop {
            match c.word() {
                b"global" => break false,
                b"constant" => break true,
                b"alias" | b"ifunc" => return Ok(Kind::Alias),
                b"externally_initialized" => is_set_outside = true,
                b"" => return Err(c.expected("`global` or `constant`")),
                word => _ = linkage.note(word),
            }
            c.skip_arguments()?;
        };
        let ty = types.read(c)?;
        let start = c.at;
        if !linkage.is_declaration {
            skip_constant(c)?;
        }
        // The linker gives other names to what stands in a section.
        let (mut has_section, mut extent) = (false, Dereferenceable::default());
        while !c.is_done() {
            has_section |= c.peek_word() == b"section";
            extent.read_one(c)?;
        }
        let size = types.store_size(ty).filter(|_| !may_be_null);
        extent.size = size.and_then(|size| size.try_into().ok()).unwrap_or(0);
        let is_final = !linkage.is_declaration && !linkage.is_replaceable(is_shared);
        self.variables += 1;
        Ok(Kind::Variable(Variable {
            number: self.variables - 1,
            ty,
            size: types.extent(ty).filter(|_| is_final).map(|extent| extent.size),
            extent,
            initializer: (is_final && !is_set_outside).then_some(start),
            is_constant,
            is_internal: linkage.is_internal && !has_section && !is_set_outside,
        }))
    }

    #[inline]
    pub fn find(&self, name: &Name<'a>) -> Option<u32> {
        self.numbers.get(name).copied()
    }

    #[inline]
    pub fn variable(&self, symbol: u32) -> Option<&Variable> {
        if let Kind::Variable(variable) = &self[symbol].kind { Some(variable) } else { None }
    }

    #[inline]
    pub fn header(&self, symbol: u32) -> Option<&Header<'a>> {
        if let Kind::Function(header) = &self[symbol].kind { Some(header) } else { None }
    }

    /// The constant address at `offset` from `symbol`, if it is certainly in bounds.
    pub fn address(&self, symbol: u32, offset: i64) -> Option<Constant<'a>> {
        let size = self.variable(symbol).and_then(|variable| variable.size).unwrap_or(0);
        (offset as u64 <= size).then_some(Constant::Address { symbol, offset })
    }

    /// Calls `found` with each symbol that `text` names.
    pub fn each_mention(&self, text: &'a [u8], mut found: impl FnMut(u32)) {
        each_token(text, b"@", |c| {
            self.find(&c.name()?).map(&mut found);
            Ok(())
        });
    }
}

impl<'a> std::ops::Index<u32> for Symbols<'a> {
    type Output = Symbol<'a>;
    #[inline]
    fn index(&self, symbol: u32) -> &Symbol<'a> {
        &self.all[symbol as usize]
    }
}

/// Reads a function's header. `c` stands at its parameters.
fn read_header<'a>(
    mut c: Cursor<'a>,
    entity: &Entity,
    name: &Name<'a>,
    types: &mut Types<'a>,
    groups: &Groups,
    is_shared: bool,
) -> Read<Header<'a>> {
    let mut front = Cursor::new(c.text, entity.text.range().start);
    front.word();
    while skip_function_data(&mut front)? {}
    let mut linkage = Linkage::default();
    while linkage.note(front.peek_word()) {
        front.word();
    }
    let result = read_all_passing(&mut front)?;
    types.read(&mut front)?;
    let parameters = read_parameters(&mut c, types)?;
    let mut attributes = Attributes::default();
    let is_attribute = |c: &Cursor<'_>| entity.body.is_some() || c.is_on_same_line();
    while skip_function_data(&mut c)? || attributes.read_one(&mut c, groups, is_attribute)? {}
    if !c.is_done() {
        return Err(c.expected("an attribute"));
    }
    let mut intrinsic = None;
    if let Name::Text(name) = name {
        intrinsic = Intrinsic::from_name(name, attributes);
        attributes.marks |= library::marks_of(name, entity.body.is_some());
    }
    let is_exact = !linkage.is_odr && !linkage.is_replaceable(is_shared);
    Ok(Header { attributes, result, parameters, intrinsic, body: entity.body, is_exact })
}

fn read_parameters<'a>(c: &mut Cursor<'a>, types: &mut Types<'a>) -> Read<Vec<Parameter<'a>>> {
    let mut parameters = Vec::new();
    c.expect(b'(')?;
    while c.peek() != b')' && !c.eat_word("...") {
        let ty = types.read(c)?;
        let first = c.at;
        let passing = read_all_passing(c)?;
        let (attributes, start) = (&c.text[first..c.at], c.at);
        let name = if c.peek() == b'%' { Some(c.name()?) } else { None };
        parameters.push(Parameter { ty, passing, attributes, name, spelling: c.since(start) });
        if !c.eat(b',') {
            break;
        }
    }
    c.expect(b')').map(|()| parameters)
}
