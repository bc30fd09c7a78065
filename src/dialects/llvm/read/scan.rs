//! Finds the top-level parts of a module, and looks no further into them than it must.

use crate::dialects::llvm::body::Span;
use crate::dialects::llvm::syntax::attributes::{Attributes, Groups};
use crate::dialects::llvm::syntax::constant::skip_constant;
use crate::dialects::llvm::syntax::cursor::{Cursor, Name, unescape};
use crate::dialects::llvm::syntax::fault::{Read, fault};
use crate::dialects::llvm::syntax::layout::Layout;
use crate::dialects::llvm::syntax::types::Types;
use crate::dialects::llvm::table::Map;
use std::borrow::Cow;
use std::sync::Arc;

/// A global variable, an alias or a function.
pub struct Entity {
    /// All of it but a function's body.
    pub text: Span,
    /// Where its name stands.
    pub name: usize,
    pub body: Option<Span>,
}

/// Where each part stands.
#[derive(Default)]
pub struct Outline<'a> {
    /// Where the text starts, after any byte-order mark.
    pub start: usize,
    pub entities: Vec<Entity>,
    pub groups: Groups,
    pub metadata: Metadata<'a>,
    /// Directives on the order of uses, which no longer fit once a function has changed.
    pub use_orders: Vec<Span>,
    types: Vec<Span>,
    layout: Option<&'a [u8]>,
    triple: Option<&'a [u8]>,
}

/// Where each metadata node stands. A node is read only when it is asked for.
#[derive(Default)]
pub struct Metadata<'a> {
    text: &'a [u8],
    numbered: Vec<(u32, u32)>,
    named: Vec<(Name<'a>, u32)>,
}

/// An operand of a metadata tuple.
#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Item<'a> {
    Node(u32),
    String(Cow<'a, [u8]>),
    Number(u64),
}

impl<'a> Metadata<'a> {
    /// The operands of `!number`, if it is a tuple of nodes, strings and natural numbers.
    pub fn node(&self, number: u32) -> Option<Vec<Item<'a>>> {
        self.tuple(self.find(number)?)
    }

    /// Whether `!number` is `distinct`. Other nodes with equal operands are one node.
    pub fn is_distinct(&self, number: u32) -> bool {
        self.find(number).is_some_and(|at| Cursor::new(self.text, at as usize).eat_word("distinct"))
    }

    /// The operands of `!name`. Each definition of it adds to them.
    pub fn named(&self, name: &str) -> Vec<Item<'a>> {
        let name = Name::Text(name.as_bytes().into());
        let definitions = self.named.iter().filter(|entry| entry.0 == name);
        definitions.filter_map(|entry| self.tuple(entry.1)).flatten().collect()
    }

    fn find(&self, number: u32) -> Option<u32> {
        let found = self.numbered.binary_search_by_key(&number, |entry| entry.0).ok()?;
        Some(self.numbered[found].1)
    }

    fn tuple(&self, at: u32) -> Option<Vec<Item<'a>>> {
        let mut c = Cursor::new(self.text, at as usize);
        c.eat_word("distinct");
        (c.eat(b'!') && c.eat(b'{')).then_some(())?;
        let mut items = Vec::new();
        while !c.eat(b'}') {
            items.push(if !c.eat(b'!') {
                c.word();
                Item::Number(c.number().ok()?)
            } else if c.peek() == b'"' {
                Item::String(unescape(c.string().ok()?))
            } else {
                Item::Node(c.number().ok()?.try_into().ok()?)
            });
            c.eat(b',');
        }
        Some(items)
    }

    /// Whether the module has the flag `name`, and it is not zero.
    pub fn has_flag(&self, name: &str) -> bool {
        self.named("llvm.module.flags").into_iter().any(|flag| {
            let Item::Node(number) = flag else { return false };
            matches!(self.node(number).as_deref(),
                Some([_, Item::String(key), Item::Number(1..)]) if **key == * name.as_bytes())
        })
    }
}

impl<'a> Outline<'a> {
    pub fn new(text: &'a [u8]) -> Read<Self> {
        let mut outline = Self::default();
        outline.metadata.text = text;
        outline.start = if text.starts_with(b"\xEF\xBB\xBF") { 3 } else { 0 };
        let mut c = Cursor::new(text, outline.start);
        while !c.is_done() {
            match c.peek() {
                b'@' | b'%' | b'!' | b'$' | b'^' => outline.read_assignment(&mut c)?,
                _ => outline.read_directive(&mut c)?,
            }
        }
        outline.metadata.numbered.sort_by_key(|entry| entry.0);
        Ok(outline)
    }

    fn read_assignment(&mut self, c: &mut Cursor<'a>) -> Read<()> {
        let (start, sigil) = (c.at, c.peek());
        let name = c.name()?;
        c.expect(b'=')?;
        if sigil == b'!' {
            match name {
                Name::Number(number) => self.metadata.numbered.push((number, c.at as u32)),
                name => self.metadata.named.push((name, c.at as u32)),
            }
            return c.skip_metadata();
        }
        c.skip()?;
        skip_to_next_part(c)?;
        let text = Span::new(start, c.last);
        match sigil {
            b'@' => self.entities.push(Entity { text, name: start, body: None }),
            b'%' => self.types.push(text),
            _ => {}
        }
        Ok(())
    }

    fn read_directive(&mut self, c: &mut Cursor<'a>) -> Read<()> {
        let start = *c;
        match c.word() {
            word @ (b"define" | b"declare") => {
                self.read_function(c, start.at, word == b"define")?
            }
            b"attributes" => {
                c.expect(b'#')?;
                let (number, mut group) = (c.number()?, Attributes::default());
                c.expect(b'=')?;
                c.expect(b'{')?;
                while group.read_one(c, &self.groups, |_| true)? {}
                c.expect(b'}')?;
                let known = self.groups.entry(number).or_default();
                *known = known.and(group);
            }
            b"target" => {
                let field = if c.word() == b"triple" { &mut self.triple } else { &mut self.layout };
                c.expect(b'=')?;
                *field = Some(c.string()?);
            }
            b"source_filename" | b"module" => {
                c.skip_token()?;
                c.string()?;
            }
            b"uselistorder" | b"uselistorder_bb" => {
                skip_to_next_part(c)?;
                self.use_orders.push(Span::new(start.at, c.last));
            }
            _ => return Err(start.expected("a definition or a declaration of LLVM IR")),
        }
        Ok(())
    }

    fn read_function(&mut self, c: &mut Cursor<'a>, start: usize, has_body: bool) -> Read<()> {
        while c.peek() != b'@' {
            if c.is_done() || starts_part(c) {
                return Err(c.expected("the function's name"));
            }
            c.skip()?;
        }
        let name = c.at;
        c.skip_token()?;
        if c.peek() != b'(' {
            return Err(c.expected("`(`"));
        }
        if !has_body {
            skip_to_next_part(c)?;
            self.entities.push(Entity { text: Span::new(start, c.last), name, body: None });
            return Ok(());
        }
        while c.peek() != b'{' {
            if c.is_done() || starts_part(c) {
                return Err(c.expected("the function's body"));
            }
            if !skip_function_data(c)? {
                c.skip()?;
            }
        }
        let open = c.at;
        c.skip_body()?;
        let body = Some(Span::new(open, c.last));
        self.entities.push(Entity { text: Span::new(start, open), name, body });
        Ok(())
    }

    /// Reads the named types, each after those that it contains.
    pub fn types(&self, text: &'a [u8]) -> Read<Types<'a>> {
        let mut types = Types::new(Arc::new(Layout::new(self.layout, self.triple)));
        let mut waiting = Map::default();
        for &span in &self.types {
            let name = Cursor::new(text, span.range().start).name()?;
            if waiting.insert(name.clone(), span).is_some() {
                return Err(fault(span.range().start, format!("%{name} is defined twice")));
            }
        }
        // Each entry is a definition, and how far it has been searched for other types' names.
        let mut stack: Vec<(Option<Span>, Cursor<'a>)> = Vec::new();
        for &span in &self.types {
            stack.push((None, Cursor::new(&text[..span.range().end], span.range().start)));
            while let Some((span, c)) = stack.last_mut() {
                if c.is_done() {
                    span.map_or(Ok(()), |span| define(&mut types, text, span))?;
                    stack.pop();
                } else if c.peek() != b'%' {
                    c.skip_token()?;
                } else if let Some(inner) = waiting.remove(&c.name()?) {
                    let c = Cursor::new(&text[..inner.range().end], inner.range().start);
                    stack.push((Some(inner), c));
                }
            }
        }
        Ok(types)
    }
}

fn define<'a>(types: &mut Types<'a>, text: &'a [u8], span: Span) -> Read<()> {
    let start = span.range().start;
    let mut c = Cursor::new(text, start);
    let name = c.name()?;
    let spelling = c.since(start);
    c.expect(b'=')?;
    c.expect_word("type")?;
    types.define(name, spelling, &mut c)
}

/// Passes a function's `prefix`, `prologue`, `personality` or metadata, if one is here.
pub fn skip_function_data(c: &mut Cursor<'_>) -> Read<bool> {
    if c.peek() == b'!' {
        c.skip_token()?;
        return c.skip_metadata().map(|()| true);
    }
    let found = c.eat_word("prefix") || c.eat_word("prologue") || c.eat_word("personality");
    if found {
        c.skip_type()?;
        c.skip_arguments()?;
        if c.peek() == b'*' {
            c.skip_token()?;
        }
        skip_constant(c)?;
    }
    Ok(found)
}

fn starts_part(c: &Cursor<'_>) -> bool {
    let mut ahead = *c;
    match c.peek() {
        b'@' | b'%' | b'!' | b'$' | b'^' => ahead.name().is_ok() && ahead.peek() == b'=',
        _ => match ahead.word() {
            b"target" => ahead.peek() != b'(',
            b"define" | b"declare" | b"attributes" | b"source_filename" | b"uselistorder"
            | b"uselistorder_bb" => true,
            word => word == b"module" && ahead.peek() != b':',
        },
    }
}

fn skip_to_next_part(c: &mut Cursor<'_>) -> Read<()> {
    while !c.is_done() && !starts_part(c) {
        c.skip()?;
    }
    Ok(())
}

/// Calls `found` with a cursor at each token of `text` that starts with `needle`.
pub fn each_token<'a>(
    text: &'a [u8],
    needle: &[u8],
    mut found: impl FnMut(&mut Cursor<'a>) -> Read<()>,
) {
    if memchr::memmem::find(text, needle).is_none() {
        return;
    }
    let mut c = Cursor::new(text, 0);
    while !c.is_done() {
        let at = c.at;
        let passed = if text[at..].starts_with(needle) { found(&mut c) } else { c.skip_token() };
        if passed.is_err() || c.at == at {
            c.move_to(at + 1);
        }
    }
}

/// The `uselistorder` directives that end the function body at `body`.
pub fn use_orders_in(text: &[u8], body: Span) -> Option<Span> {
    let mut first = None;
    each_token(&text[body.range()], b"uselistorder", |c| {
        let at = c.at;
        if !c.eat_word("uselistorder") {
            return c.skip_token();
        }
        first.get_or_insert(at);
        Ok(())
    });
    let before = &text[..body.range().start + first?];
    let indent = before.iter().rev().take_while(|&&byte| byte == b' ').count();
    Some(Span::new(before.len() - indent, body.range().end - 1))
}

/// `blockaddress(@function, %block)`.
pub struct BlockAddress<'a> {
    pub function: Name<'a>,
    pub block: Name<'a>,
    /// Where the block's name stands, with its sigil.
    pub text: Span,
}

pub fn each_block_address<'a>(text: &'a [u8], mut found: impl FnMut(BlockAddress<'a>)) {
    each_token(text, b"blockaddress", |c| {
        if c.word() == b"blockaddress" && c.eat(b'(') {
            let function = c.name()?;
            c.expect(b',')?;
            let (start, block) = (c.at, c.name()?);
            found(BlockAddress { function, block, text: Span::new(start, c.last) });
        }
        Ok(())
    });
}
