//! Names the values and blocks of an optimized function. Each name of the input goes to one of
//! them, and the rest are numbered in the order of the text, as every version of LLVM accepts.

use crate::dialects::llvm::body::BasicBlock;
use crate::dialects::llvm::lower::Lowered;
use crate::dialects::llvm::meaning::Meaning;
use crate::dialects::llvm::syntax::cursor::Name;
use crate::dialects::llvm::table::{Map, Text};
use crate::{Block, Edge, Function, Value};

/// A name without its sigil.
#[derive(Clone, Copy)]
pub enum Label<'a> {
    Number(u32),
    Text(&'a [u8]),
}

impl Label<'_> {
    #[inline]
    pub fn write(self, out: &mut Vec<u8>) -> &mut Vec<u8> {
        match self {
            Self::Number(number) => out.number(number.into()),
            Self::Text(text) => out.bytes(text),
        }
    }
}

pub struct Names<'a> {
    values: Vec<Option<Label<'a>>>,
    blocks: Vec<Option<Label<'a>>>,
    /// The edges that get a block of their own. A φ has one value for each block before it, so
    /// edges between the same two blocks cannot carry different inputs.
    detours: Map<Edge, Label<'a>>,
    next_number: u32,
}

#[inline]
fn slot<T: Default>(table: &mut Vec<T>, index: usize) -> &mut T {
    if index >= table.len() {
        table.resize_with(index + 1, T::default);
    }
    &mut table[index]
}

fn defined_in(function: &Function, block: Block) -> impl Iterator<Item = Value> {
    let insts = function.insts(block).iter().copied().chain([function.terminator(block)]);
    function.phis(block).iter().chain(insts.flat_map(|inst| function.results(inst))).copied()
}

impl<'a> Names<'a> {
    pub fn new(meaning: &Meaning<'a, '_>, lowered: &Lowered) -> Self {
        let (body, function, text) = (&*meaning.body, &lowered.function, meaning.world.text);
        let (values, blocks) = (vec![None; meaning.locals.len()], vec![None; body.blocks.len()]);
        let mut names = Self { values, blocks, detours: Map::default(), next_number: 0 };
        for (parameter, value) in meaning.header.parameters.iter().zip(function.parameters()) {
            if let Some(Name::Number(number)) = parameter.name {
                names.next_number = number;
            }
            names.values[value.index()] = Some(match parameter.name {
                Some(Name::Text(_)) => Label::Text(&parameter.spelling[1..]),
                _ => names.number(),
            });
        }
        // By where it is spelt, the value that has inherited the name of one that is gone.
        let mut heirs: Map<u32, Value> = Map::default();
        let mut first_edges = Vec::new();
        let spelt = |value: Value| {
            let local = *meaning.locals.get(function.value_origin(value).index())?;
            body.definition(local as usize).filter(|it| it.is_named)
        };
        let is_still_defined = |value: Value| match function.definition(value) {
            crate::Definition::Result(inst) => {
                function.block_of(inst).is_some() && function.results(inst) == [value]
            }
            crate::Definition::Phi(block, position) => {
                function.phis(block).get(position as usize) == Some(&value)
            }
            _ => false,
        };
        for &block in function.blocks() {
            let label = match body.blocks.get(block.index()) {
                Some(original) => names.label(text, original),
                None => names.number(),
            };
            *slot(&mut names.blocks, block.index()) = Some(label);
            for value in defined_in(function, block) {
                let origin = function.value_origin(value);
                let old = spelt(value).filter(|old| {
                    origin == value
                        || !is_still_defined(origin)
                            && *heirs.entry(old.start).or_insert(value) == value
                });
                let label =
                    old.map_or_else(|| names.number(), |old| Label::Text(&old.spelling(text)[1..]));
                *slot(&mut names.values, value.index()) = Some(label);
            }
            names.find_detours(function, block, &mut first_edges);
        }
        names
    }

    fn number(&mut self) -> Label<'a> {
        self.next_number += 1;
        Label::Number(self.next_number - 1)
    }

    /// The name that `block` came with, or else the next number.
    pub fn label(&mut self, text: &'a [u8], block: &BasicBlock<'_>) -> Label<'a> {
        match block.name {
            Name::Text(_) => Label::Text(&text[block.label.range()]),
            Name::Number(_) => self.number(),
        }
    }

    /// `first_edges` holds for each target the first edge to it from the last block that had one.
    fn find_detours(
        &mut self,
        function: &Function,
        block: Block,
        first_edges: &mut Vec<Option<Edge>>,
    ) {
        let edges @ [_, _, ..] = function.outedges(block) else { return };
        for &edge in edges.iter().filter(|&&edge| !function.edge_args(edge).is_empty()) {
            match slot(first_edges, function.target(edge).index()) {
                &mut Some(first) if function.source(first) == block => {
                    if function.edge_args(first) != function.edge_args(edge) {
                        let label = self.number();
                        self.detours.insert(edge, label);
                    }
                }
                first => *first = Some(edge),
            }
        }
    }

    #[inline]
    pub fn value(&self, value: Value) -> Option<Label<'a>> {
        *self.values.get(value.index())?
    }

    #[inline]
    pub fn block(&self, block: Block) -> Label<'a> {
        self.blocks[block.index()].expect("edges lead to blocks of the function")
    }

    /// The label of the body's block `number`, if that is still there.
    pub fn original_block(&self, number: usize) -> Option<Label<'a>> {
        self.blocks[number]
    }

    #[inline]
    pub fn detour(&self, edge: Edge) -> Option<Label<'a>> {
        self.detours.get(&edge).copied()
    }
}
