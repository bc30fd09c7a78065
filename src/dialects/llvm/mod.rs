//! LLVM's textual IR, from LLVM 15 to 22, read and written without LLVM.
//!
//! ```
//! use rwz::{Options, dialects::llvm::Module};
//!
//! let text = "define i32 @f(i32 %x, i32 %y) {
//!   %a = mul i32 %x, %y
//!   %b = mul i32 %y, %x
//!   %c = add i32 %a, %b
//!   ret i32 %c
//! }";
//! let mut module = Module::parse(text.as_bytes())?;
//! module.optimize(&Options::default());
//! let mut out = Vec::new();
//! module.write(&mut out)?;
//! assert!(String::from_utf8(out)?.contains("%c = add i32 %a, %a"));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod address;
mod analysis;
mod body;
mod intrinsics;
mod library;
mod loops;
mod lower;
mod meaning;
mod operator;
mod promises;
mod read;
mod syntax;
mod table;
mod weights;
mod write;

use super::common::{each_function, is_undone, quote_refuted};
use super::{Outcome, ParseError, Unchanged};
use crate::{Extension, Form, Optimizer, Options, Report};
use analysis::{Analyzed, World, flow::Flow, summary::summarize};
use body::Span;
use lower::Lowered;
use meaning::Meaning;
use read::scan::{Outline, each_block_address, use_orders_in};
use read::symbols::{Header, Symbols};
use std::io;
use std::sync::{Arc, Mutex, PoisonError};
use syntax::attributes::mark;
use syntax::cursor::Name;
use syntax::fault::{Fault, Read, fault};
use syntax::types::Types;
use table::{Map, Text};
use write::{Written, write_body};

/// The longest text that is read, so that a position takes 32 bits and a number 30.
const SIZE_LIMIT: usize = 1 << 31;

/// A module, which borrows the text that it was read from.
pub struct Module<'a> {
    text: &'a [u8],
    outline: Outline<'a>,
    types: Arc<Types<'a>>,
    symbols: Symbols<'a>,
    definitions: Vec<Definition<'a>>,
}

/// A function that has a body.
struct Definition<'a> {
    symbol: u32,
    span: Span,
    /// The body as it was read, until it is optimized.
    read: Option<Read<Box<Analyzed<'a>>>>,
    /// The blocks of any function whose addresses this body takes.
    addresses: Vec<(Name<'a>, Name<'a>)>,
    /// The new body, if it differs.
    written: Option<Written>,
}

impl<'a> Module<'a> {
    /// Reads a module. With the feature `parallel`, the bodies are read on the current `rayon` pool.
    ///
    /// # Errors
    /// If the text is bitcode, has typed pointers, passes a limit of size or nesting, or is
    /// malformed outside its functions' bodies. A body that is not understood is no error: it is
    /// left as it is, and [`optimize`](Self::optimize) tells why.
    pub fn parse(text: &'a [u8]) -> Result<Module<'a>, ParseError> {
        Self::read(text).map_err(|fault| ParseError::at(text, fault.at, fault.message))
    }

    fn read(text: &'a [u8]) -> Read<Self> {
        if text.starts_with(b"BC\xC0\xDE") || text.starts_with(b"\xDE\xC0\x17\x0B") {
            return Err(fault(0, "this is LLVM bitcode: turn it into text with llvm-dis"));
        }
        if text.len() >= SIZE_LIMIT {
            return Err(fault(0, "the module is larger than the limit of 2 GiB"));
        }
        let outline = Outline::new(text)?;
        let mut types = outline.types(text)?;
        let symbols = Symbols::new(text, &outline, &mut types)?;
        let definitions = (0..).zip(&outline.entities).filter_map(|(symbol, entity)| {
            let span = entity.body?;
            Some(Definition { symbol, span, read: None, addresses: Vec::new(), written: None })
        });
        let definitions = definitions.collect();
        let mut module = Self { text, outline, types: Arc::new(types), symbols, definitions };
        module.read_bodies();
        let mut faults =
            module.definitions.iter().filter_map(|it| it.read.as_ref()?.as_ref().err());
        match faults.find(|fault| fault.fatal) {
            Some(fault) => Err(fault.clone()),
            None => Ok(module),
        }
    }

    fn read_bodies(&mut self) {
        let Self { text, outline, types, symbols, definitions } = self;
        in_parallel(definitions, |definition| {
            if definition.read.is_some() {
                return;
            }
            let (header, span) = (header(symbols, definition.symbol), definition.span);
            let read =
                read::function::read_body(text, header, span, types, symbols, &outline.groups);
            let mut addresses = Vec::new();
            each_block_address(&text[span.range()], |it| addresses.push((it.function, it.block)));
            definition.addresses = addresses;
            definition.read =
                Some(read.map(|body| Box::new(Analyzed { flow: Flow::new(&body, symbols), body })));
        });
    }

    /// Optimizes each function that has a body, and tells what became of each, in order. A function
    /// is optimized from its text as it came, however often this is called.
    pub fn optimize(&mut self, options: &Options) -> Vec<Outcome> {
        self.read_bodies();
        let mut bodies = vec![None; self.symbols.all.len()];
        for definition in &self.definitions {
            bodies[definition.symbol as usize] =
                definition.read.as_ref().and_then(|it| it.as_deref().ok());
        }
        let mut world = World::new(self.text, &self.outline, &self.types, &self.symbols, &bodies);
        if options.has(Extension::Summaries) {
            summarize(&mut world, &bodies);
        }
        let addressed = self.addressed_blocks();
        let spare = Mutex::new(Vec::<Lowered>::new());
        let spare = || spare.lock().unwrap_or_else(PoisonError::into_inner);
        let options = options.clone().with_form(Form::Ssa);
        let name = |it: &Definition<'_>| world.symbols[it.symbol].name.to_string();
        each_function(&mut self.definitions, &options, name, |optimizer, definition| {
            let name = &world.symbols[definition.symbol].name;
            let addressed = addressed.get(name).map_or(&[][..], Vec::as_slice);
            let mut lowered = spare().pop().unwrap_or_default();
            let result = definition.optimize(&world, addressed, optimizer, &mut lowered);
            spare().push(lowered);
            result
        })
    }

    /// For each function, the names of its blocks that a `blockaddress` takes.
    fn addressed_blocks(&self) -> Map<Name<'a>, Vec<Name<'a>>> {
        let mut blocks = Map::<_, Vec<_>>::default();
        let mut add = |function, block| blocks.entry(function).or_default().push(block);
        let mut at = 0;
        for definition in &self.definitions {
            let between = &self.text[at..definition.span.range().start];
            each_block_address(between, |it| add(it.function, it.block));
            definition.addresses.iter().cloned().for_each(|it| add(it.0, it.1));
            at = definition.span.range().end;
        }
        each_block_address(&self.text[at..], |it| add(it.function, it.block));
        blocks
    }

    /// Advice about the module as a whole, for the user.
    pub fn notes(&self) -> Vec<String> {
        let is_optnone =
            |it: &Definition<'_>| header(&self.symbols, it.symbol).attributes.has(mark::OPTNONE);
        let advice = "every function is optnone, as clang marks them at -O0, so none is optimized: \
                      compile with `-O2 -Xclang -disable-llvm-passes`, or add `-Xclang -disable-O0-optnone`";
        let applies = !self.definitions.is_empty() && self.definitions.iter().all(is_optnone);
        applies.then(|| advice.to_owned()).into_iter().collect()
    }

    /// Writes the module. All that was not changed is written as it came.
    ///
    /// # Errors
    /// If `out` fails.
    pub fn write(&self, out: &mut dyn io::Write) -> io::Result<()> {
        let changed = || self.definitions.iter().filter_map(|it| Some((it, it.written.as_ref()?)));
        let mut pieces: Vec<(Span, &[u8])> =
            changed().map(|(it, new)| (it.span, &new.text[..])).collect();
        if !pieces.is_empty() {
            pieces.extend(self.outline.use_orders.iter().map(|&span| (span, &[][..])));
            let unchanged = self.definitions.iter().filter(|it| it.written.is_none());
            let use_orders = unchanged.filter_map(|it| use_orders_in(self.text, it.span));
            pieces.extend(use_orders.map(|span| (span, &[][..])));
            pieces.sort_by_key(|piece| piece.0.start);
        }
        let mut numbers = Map::default();
        for (definition, written) in changed() {
            let name = &self.symbols[definition.symbol].name;
            numbers.extend(
                written
                    .renumbered
                    .iter()
                    .map(|&(old, new)| ((name.clone(), Name::Number(old)), new)),
            );
        }
        let mut at = self.outline.start;
        for (span, text) in pieces {
            write_renumbered(&self.text[at..span.range().start], &numbers, out)?;
            write_renumbered(text, &numbers, out)?;
            at = span.range().end;
        }
        write_renumbered(&self.text[at..], &numbers, out)?;
        let is_declared = self.symbols.find(&Name::Text(b"llvm.dbg.value".into())).is_some();
        if !is_declared && changed().any(|(_, written)| written.adds_debug_calls) {
            out.write_all(b"\ndeclare void @llvm.dbg.value(metadata, metadata, metadata)\n")?;
        }
        Ok(())
    }
}

impl std::fmt::Debug for Module<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Module").field("functions", &self.definitions.len()).finish_non_exhaustive()
    }
}

fn in_parallel<T: Send>(items: &mut [T], work: impl Fn(&mut T) + Sync + Send) {
    #[cfg(feature = "parallel")]
    if rayon::current_num_threads() > 1 {
        use rayon::prelude::*;
        return items.par_iter_mut().with_max_len(16).for_each(work);
    }
    items.iter_mut().for_each(work);
}

fn header<'a, 'm>(symbols: &'m Symbols<'a>, symbol: u32) -> &'m Header<'a> {
    symbols.header(symbol).expect("only functions have bodies")
}

/// Writes `text`, with each `blockaddress` given its block's new number.
fn write_renumbered<'t>(
    text: &'t [u8],
    numbers: &Map<(Name<'t>, Name<'t>), u32>,
    out: &mut dyn io::Write,
) -> io::Result<()> {
    let (mut patched, mut at) = (Vec::new(), 0);
    if !numbers.is_empty() {
        each_block_address(text, |address| {
            if let Some(&number) = numbers.get(&(address.function, address.block)) {
                patched.bytes(&text[at..=address.text.range().start]).number(number.into());
                at = address.text.range().end;
            }
        });
    }
    out.write_all(&patched)?;
    out.write_all(&text[at..])
}

impl<'a> Definition<'a> {
    fn optimize(
        &mut self,
        world: &World<'a, '_>,
        addressed: &[Name<'a>],
        optimizer: &mut Optimizer,
        lowered: &mut Lowered,
    ) -> Result<Report, Unchanged> {
        self.written = None;
        let header = header(world.symbols, self.symbol);
        let explain = |fault: Box<Fault>| Unchanged::not_understood(world.explain(&fault));
        let mut analyzed = self.read.take().expect("the bodies have been read").map_err(explain)?;
        let Analyzed { body, flow } = &mut *analyzed;
        if let Some(cause) = reason_to_leave(header, body) {
            return Err(Unchanged::deliberate(cause));
        }
        let addressed = body.find_blocks(addressed);
        let mut meaning = Meaning::new(world, header, body, flow);
        lowered.build(&mut meaning).map_err(explain)?;
        addressed.iter().for_each(|&block| lowered.pin_block(block));
        let optimized = optimizer.optimize(&mut lowered.function, &mut meaning);
        let mut report = optimized
            .map_err(|error| Unchanged::not_understood(format!("it is malformed: {error}")))?;
        quote_refuted(&mut report, |inst| {
            let old = &meaning.body.instructions[*lowered.positions.get(inst.index())? as usize];
            let text = &world.text[old.start as usize..old.text.range().end];
            Some(String::from_utf8_lossy(text).into_owned())
        });
        if !is_undone(&report) && (has_changes(&report) || flow.promotes_any()) {
            self.written = Some(write_body(&meaning, lowered, &addressed));
            for remark in &mut report.remarks {
                let origin = lowered.function.inst_origin(remark.inst);
                let position = origin.and_then(|it| lowered.positions.get(it.index()));
                let old = position.and_then(|&it| meaning.body.instructions.get(it as usize));
                remark.offset = old.map(|it| it.start as usize);
            }
        }
        Ok(report)
    }
}

fn reason_to_leave(header: &Header<'_>, body: &body::Body<'_>) -> Option<&'static str> {
    let marked = [
        (mark::OPTNONE, "it is optnone"),
        (mark::NAKED, "it is naked"),
        (mark::COROUTINE, "it is a coroutine that has not been split"),
    ];
    let found = marked.iter().find(|entry| header.attributes.has(entry.0)).map(|entry| entry.1);
    let called = [
        (mark::RETURNS_TWICE, "it calls a returns_twice function"),
        (mark::RELOCATES, "it has statepoints, across which no pointer may be kept"),
    ];
    let calls = |marks| body.calls.iter().any(|call| call.attributes.has(marks));
    found.or_else(|| called.iter().find(|entry| calls(entry.0)).map(|entry| entry.1))
}

fn has_changes(report: &Report) -> bool {
    let Report {
        eliminated, inserted, folded, sunk, dead, branches_decided, blocks_copied, ..
    } = *report;
    eliminated + inserted + folded + sunk + dead + branches_decided + blocks_copied > 0
}
