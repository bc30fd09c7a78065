//! What is learnt of a whole module before any function is optimized.

pub mod behaviour;
mod contagion;
pub mod flow;
pub mod image;
mod promotion;
pub mod summary;
pub mod tbaa;

use super::body::Body;
use super::read::scan::{Item, Metadata, Outline};
use super::read::symbols::{Symbols, Variable};
use super::syntax::fault::Fault;
use super::syntax::types::Types;
use contagion::Contagion;
use fixedbitset::FixedBitSet;
use flow::Flow;
use image::Image;
use std::sync::{Arc, OnceLock};
use summary::Summaries;
use tbaa::{Tag, Tbaa};

/// A function's body, and where its pointers go.
pub struct Analyzed<'a> {
    pub body: Body<'a>,
    pub flow: Flow,
}

/// The facts that all of a module's functions share.
pub struct World<'a, 'm> {
    pub text: &'a [u8],
    pub types: &'m Arc<Types<'a>>,
    pub symbols: &'m Symbols<'a>,
    pub metadata: &'m Metadata<'a>,
    pub tbaa: Tbaa,
    pub errno: Option<Tag>,
    pub summaries: Summaries,
    pub contagion: Contagion,
    /// The symbols whose addresses are used for more than loading and storing.
    exposed: FixedBitSet,
    written: FixedBitSet,
    images: Vec<OnceLock<Option<Box<Image>>>>,
    line_ends: OnceLock<Vec<usize>>,
}

impl<'a, 'm> World<'a, 'm> {
    /// `bodies` has an entry for each symbol.
    pub fn new(
        text: &'a [u8],
        outline: &'m Outline<'a>,
        types: &'m Arc<Types<'a>>,
        symbols: &'m Symbols<'a>,
        bodies: &[Option<&Analyzed<'a>>],
    ) -> Self {
        let mut exposed = FixedBitSet::with_capacity(bodies.len());
        let mut written = exposed.clone();
        for ((entity, symbol), analyzed) in outline.entities.iter().zip(&symbols.all).zip(bodies) {
            let mut expose = |symbol| exposed.insert(symbol as usize);
            let after_name = entity.name + symbol.spelling.len();
            symbols.each_mention(&text[after_name..entity.text.range().end], &mut expose);
            if let Some(Analyzed { flow, .. }) = analyzed {
                flow.exposed.iter().copied().for_each(expose);
                written.extend(flow.written.iter().map(|&symbol| symbol as usize));
            } else if let Some(body) = entity.body {
                symbols.each_mention(&text[body.range()], expose);
            }
        }
        let errno = match outline.metadata.named("llvm.errno.tbaa")[..] {
            [Item::Node(number)] => Some(number),
            _ => None,
        };
        let promises = bodies.iter().flatten().flat_map(|it| it.body.tables.promises.items());
        let tbaa = Tbaa::new(&outline.metadata, promises.filter_map(|it| it.tag).chain(errno));
        let mut world = Self {
            text,
            types,
            symbols,
            metadata: &outline.metadata,
            errno: tbaa.tag(errno),
            tbaa,
            summaries: Summaries::default(),
            contagion: Contagion::default(),
            exposed,
            written,
            images: bodies.iter().map(|_| OnceLock::new()).collect(),
            line_ends: OnceLock::new(),
        };
        world.contagion = Contagion::new(&world, bodies);
        world
    }

    /// A fault's cause and line, for a note. Many functions may each have one.
    pub fn explain(&self, fault: &Fault) -> String {
        let ends = self.line_ends.get_or_init(|| memchr::memchr_iter(b'\n', self.text).collect());
        format!("line {}: {}", ends.partition_point(|&end| end < fault.at) + 1, fault.message)
    }

    /// Whether only the accesses that name `symbol` can reach it.
    #[inline]
    pub fn is_hidden(&self, symbol: u32, variable: &Variable) -> bool {
        variable.is_internal && !self.exposed[symbol as usize]
    }

    /// Whether `symbol` is a variable that holds the same bytes throughout the run.
    #[inline]
    pub fn never_changes(&self, symbol: u32) -> bool {
        self.symbols.variable(symbol).is_some_and(|variable| {
            variable.is_constant
                || self.is_hidden(symbol, variable) && !self.written[symbol as usize]
        })
    }

    /// What `symbol` holds, if that is known and never changes.
    pub fn image(&self, symbol: u32) -> Option<&Image> {
        let variable = self.symbols.variable(symbol).filter(|_| self.never_changes(symbol))?;
        let read = || Image::new(self, variable).map(Box::new);
        self.images[symbol as usize].get_or_init(read).as_deref()
    }
}
