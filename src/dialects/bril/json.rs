//! Reads and writes Bril's JSON.
//!
//! Values are taken apart one level at a time as slices of the source. So every error has a
//! place, numbers keep all their digits, and no depth of nesting can fill the stack.

use super::scalar::{Scalar, Ty};
use super::symbols::{Symbol, Symbols};
use super::syntax::{
    Annotation, Extras, Fault, Instruction, Item, Label, NESTING_LIMIT, Parameter, Procedure,
};
use super::{Program, Syntax};
use serde_json::value::RawValue;
use std::collections::BTreeMap;
use std::io;

pub fn read(source: &[u8]) -> Result<Program, Fault> {
    let source = str::from_utf8(source)
        .map_err(|error| Fault::new(error.valid_up_to(), "this byte is not UTF-8"))?;
    let raw = serde_json::from_str(source).map_err(|error| syntax_fault(source, &error))?;
    let mut object = Node { source, raw }.object()?;
    for (key, extension) in [("imports", "import"), ("structs", "struct")] {
        if let Some(first) = object.list(key, Ok)?.first() {
            return Err(Fault::unsupported(first.offset(), extension));
        }
    }
    let functions = object.required("functions")?.list(function)?;
    Ok(Program { functions, extras: object.rest(), syntax: Syntax::Json })
}

fn syntax_fault(source: &str, error: &serde_json::Error) -> Fault {
    let lines = source.split_inclusive('\n').take(error.line().saturating_sub(1));
    let offset = lines.map(str::len).sum::<usize>() + error.column().saturating_sub(1);
    let message = error.to_string();
    let cause = message.split(" at line ").next().unwrap_or_default();
    Fault::new(offset, format!("malformed JSON: {cause}"))
}

fn function(node: Node<'_>) -> Result<Procedure, Fault> {
    let (mut object, mut symbols) = (node.object()?, Symbols::default());
    Ok(Procedure {
        name: object.required("name")?.string()?,
        parameters: object.list("args", |node| parameter(node, &mut symbols))?,
        returns: object.optional("type").map(annotation).transpose()?,
        body: object.list("instrs", |node| item(node, &mut symbols))?,
        symbols,
        extras: object.rest(),
        offset: node.offset(),
    })
}

fn parameter(node: Node<'_>, symbols: &mut Symbols) -> Result<Parameter, Fault> {
    let mut object = node.object()?;
    let name = object.required("name")?.symbol(symbols)?;
    Ok(Parameter { name, ty: annotation(object.required("type")?)?, extras: object.rest() })
}

fn item(node: Node<'_>, symbols: &mut Symbols) -> Result<Item, Fault> {
    let mut object = node.object()?;
    if !object.fields.contains_key("op")
        && let Some(label) = object.optional("label")
    {
        let (name, offset) = (label.symbol(symbols)?, node.offset());
        return Ok(Item::Label(Label { name, extras: object.rest(), offset }));
    }
    let mut it = Instruction::named(&object.required("op")?.string()?, node.offset(), symbols);
    it.dest = object.optional("dest").map(|dest| dest.symbol(symbols)).transpose()?;
    it.ty = it.dest.and_then(|_| object.optional("type")).map(annotation).transpose()?;
    let [funcs, args, labels] =
        ["funcs", "args", "labels"].map(|key| object.list(key, |name| name.symbol(symbols)));
    it.set_operands(&funcs?, &args?, &labels?);
    let ty = it.ty.as_ref().and_then(Annotation::known);
    it.value = object.optional("value").map(|value| literal(value, ty)).transpose()?;
    it.extras = object.rest();
    Ok(Item::Instruction(it))
}

fn annotation(mut node: Node<'_>) -> Result<Annotation, Fault> {
    let (start, mut names) = (node.offset(), Vec::new());
    while node.raw.get().starts_with('{') {
        if names.len() == NESTING_LIMIT {
            return Err(Fault::too_deep(start));
        }
        let mut fields = node.object()?.fields;
        let only = fields.pop_first().filter(|_| fields.is_empty());
        let (name, raw) = only.ok_or_else(|| node.expected(r#"a type, such as {"ptr": "int"}"#))?;
        names.push(name);
        node.raw = raw;
    }
    names.push(node.string()?);
    Ok(Annotation::from_names(&names))
}

fn literal(node: Node<'_>, ty: Option<Ty>) -> Result<Scalar, Fault> {
    if !node.raw.get().starts_with('"') {
        return Scalar::parse(node.raw.get(), ty).map_err(|cause| Fault::new(node.offset(), cause));
    }
    node.string()?.parse().map(Scalar::Char).map_err(|_| node.expected("one character"))
}

/// A well-formed value within the source.
#[derive(Clone, Copy)]
struct Node<'a> {
    source: &'a str,
    raw: &'a RawValue,
}

impl<'a> Node<'a> {
    fn offset(self) -> usize {
        self.raw.get().as_ptr().addr() - self.source.as_ptr().addr()
    }

    fn expected(self, what: &str) -> Fault {
        Fault::new(self.offset(), format!("expected {what}"))
    }

    fn string(self) -> Result<String, Fault> {
        serde_json::from_str(self.raw.get()).map_err(|_| self.expected("a string"))
    }

    fn symbol(self, symbols: &mut Symbols) -> Result<Symbol, Fault> {
        Ok(symbols.intern(&self.string()?))
    }

    fn object(self) -> Result<Object<'a>, Fault> {
        let fields = serde_json::from_str(self.raw.get());
        Ok(Object { node: self, fields: fields.map_err(|_| self.expected("an object"))? })
    }

    fn list<T>(self, mut read: impl FnMut(Self) -> Result<T, Fault>) -> Result<Vec<T>, Fault> {
        let items: Vec<&RawValue> =
            serde_json::from_str(self.raw.get()).map_err(|_| self.expected("a list"))?;
        items.into_iter().map(|raw| read(Node { raw, ..self })).collect()
    }
}

/// The keys of an object that have not been read yet.
struct Object<'a> {
    node: Node<'a>,
    fields: BTreeMap<String, &'a RawValue>,
}

impl<'a> Object<'a> {
    fn optional(&mut self, key: &str) -> Option<Node<'a>> {
        let raw = self.fields.remove(key).filter(|raw| raw.get() != "null")?;
        Some(Node { raw, ..self.node })
    }

    fn required(&mut self, key: &str) -> Result<Node<'a>, Fault> {
        self.optional(key).ok_or_else(|| self.node.expected(&format!("the key \"{key}\" in here")))
    }

    fn list<T>(
        &mut self,
        key: &str,
        read: impl FnMut(Node<'a>) -> Result<T, Fault>,
    ) -> Result<Vec<T>, Fault> {
        self.optional(key).map_or(Ok(Vec::new()), |node| node.list(read))
    }

    fn rest(self) -> Extras {
        self.fields.into_iter().map(|(key, raw)| (key, compact(raw.get()))).collect()
    }
}

/// `json` without the white space between its tokens.
fn compact(json: &str) -> String {
    let (mut quoted, mut escaped) = (false, false);
    let matters = |&c: &char| {
        quoted ^= c == '"' && !escaped;
        escaped = c == '\\' && !escaped;
        quoted || !c.is_whitespace()
    };
    json.chars().filter(matters).collect()
}

/// Writes one instruction or label a line.
pub fn write(program: &Program, out: &mut dyn io::Write) -> io::Result<()> {
    write!(out, "{{\"functions\": [")?;
    for (position, function) in program.functions.iter().enumerate() {
        let mut head = Fields::default();
        head.put("name", quoted(&function.name));
        head.list("args", &function.parameters, |parameter| {
            let mut fields = Fields::default();
            fields.put("name", quoted(&function.symbols[parameter.name]));
            fields.put("type", written_type(&parameter.ty));
            fields.object(&parameter.extras)
        });
        head.optional("type", function.returns.as_ref().map(written_type));
        head.extend(&function.extras);
        write!(out, "{}\n  {{{}, \"instrs\": [", separator(position), head.0.join(", "))?;
        for (position, item) in function.body.iter().enumerate() {
            write!(out, "{}\n    {}", separator(position), written_item(item, &function.symbols))?;
        }
        write!(out, "\n  ]}}")?;
    }
    write!(out, "\n]")?;
    program.extras.iter().try_for_each(|(key, value)| write!(out, ", {}: {value}", quoted(key)))?;
    writeln!(out, "}}")
}

fn written_item(item: &Item, symbols: &Symbols) -> String {
    let spelled = |&name: &Symbol| quoted(&symbols[name]);
    let mut fields = Fields::default();
    let instruction = match item {
        Item::Instruction(instruction) => instruction,
        Item::Label(label) => {
            fields.put("label", spelled(&label.name));
            return fields.object(&label.extras);
        }
    };
    fields.put("op", quoted(instruction.op_name(symbols)));
    fields.optional("dest", instruction.dest.as_ref().map(spelled));
    fields.optional("type", instruction.ty.as_ref().map(written_type));
    fields.list("funcs", instruction.funcs(), spelled);
    fields.list("args", instruction.args(), spelled);
    fields.list("labels", instruction.labels(), spelled);
    let value = instruction.value.map(|value| match value {
        Scalar::Char(c) => quoted(&c.to_string()),
        _ => value.to_string(),
    });
    fields.optional("value", value);
    fields.object(&instruction.extras)
}

fn written_type(ty: &Annotation) -> String {
    let names = ty.names().into_iter().rev().map(quoted);
    names.reduce(|inner, name| format!("{{{name}: {inner}}}")).unwrap_or_default()
}

fn quoted(text: &str) -> String {
    serde_json::Value::from(text).to_string()
}

fn separator(position: usize) -> &'static str {
    if position == 0 { "" } else { "," }
}

/// The members of an object that is being written.
#[derive(Default)]
struct Fields(Vec<String>);

impl Fields {
    fn put(&mut self, key: &str, value: impl std::fmt::Display) {
        self.0.push(format!("{}: {value}", quoted(key)));
    }

    fn optional(&mut self, key: &str, value: Option<String>) {
        if let Some(value) = value {
            self.put(key, value);
        }
    }

    fn list<T>(&mut self, key: &str, items: &[T], write: impl Fn(&T) -> String) {
        if !items.is_empty() {
            let items: Vec<_> = items.iter().map(write).collect();
            self.put(key, format_args!("[{}]", items.join(", ")));
        }
    }

    fn extend(&mut self, extras: &Extras) {
        extras.iter().for_each(|(key, value)| self.put(key, value));
    }

    fn object(mut self, extras: &Extras) -> String {
        self.extend(extras);
        format!("{{{}}}", self.0.join(", "))
    }
}
