//! Names the values and blocks of an optimized function. Each name of the input goes to one of
//! them, and the rest are numbered in the order of the text, as every version of LLVM accepts.

use crate::dialects::llvm::body::BasicBlock;
use crate::dialects::llvm::lower::Lowered;
use crate::dialects::llvm::meaning::Meaning;
use crate::dialects::llvm::syntax::cursor::Name;
use crate::dialects::llvm::table::{Map, Text};
use crate::{Block, Definition, Edge, Function, Value};

/// A name without its sigil.
#[derive(Clone, Copy)]
pub enum Label<'a> {
    Number(u32),
    Text(&'a [u8]),
}

impl Label<'_> {
    #[inline(always)]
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
    /// For a value that takes several instructions, the number of the first one's result.
    first_steps: Map<Value, u32>,
    next_number: u32,
}

#[inline]
fn slot<T: Default>(table: &mut Vec<T>, index: usize) -> &mut T {
    if index >= table.len() {
        table.resize_with(index + 64, T::default);
    }
    &mut table[index]
}

impl<'a> Names<'a> {
    pub fn new(meaning: &Meaning<'a, '_>, lowered: &Lowered) -> Self {
        let (body, function, text) = (&*meaning.body, &lowered.function, meaning.world.text);
        let mut values = Vec::with_capacity(meaning.locals.len() * 3 / 2);
        values.resize(meaning.locals.len(), None);
        let blocks = vec![None; body.blocks.len()];
        let (detours, first_steps) = Default::default();
        let mut names = Self { values, blocks, detours, first_steps, next_number: 0 };
        for (parameter, value) in meaning.header.parameters.iter().zip(function.parameters()) {
            if let Some(Name::Number(number)) = parameter.name {
                names.next_number = number;
            }
            names.values[value.index()] = Some(match parameter.name {
                Some(Name::Text(_)) => Label::Text(&parameter.spelling[1..]),
                _ => names.number(),
            });
        }
        let (mut heirs, mut first_edges) = (Map::default(), Vec::new());
        for &block in function.blocks() {
            let label = match body.blocks.get(block.index()) {
                Some(original) => names.label(text, original),
                None => names.number(),
            };
            *slot(&mut names.blocks, block.index()) = Some(label);
            let mut name = |values: &[Value]| {
                for &value in values {
                    if let Definition::Result(inst) = function.definition(value)
                        && meaning.is_part(function, inst)
                    {
                        names.first_steps.insert(value, names.next_number);
                        let steps = meaning.steps_of_part(function, function.operation(inst));
                        names.next_number += steps.len() as u32 - 1;
                    }
                    let name = inherited_name(meaning, function, value, &mut heirs);
                    let label = name.map_or_else(|| names.number(), Label::Text);
                    *slot(&mut names.values, value.index()) = Some(label);
                }
            };
            name(function.phis(block));
            function.insts(block).iter().for_each(|&inst| name(function.results(inst)));
            name(function.results(function.terminator(block)));
            names.find_detours(function, block, &mut first_edges);
        }
        names
    }

    #[inline]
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

    pub fn first_step(&self, part: Value) -> u32 {
        self.first_steps[&part]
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
        if self.detours.is_empty() { None } else { self.detours.get(&edge).copied() }
    }
}

/// The name of the value that `value` is, or is the first to stand for now that that is gone.
#[inline(always)]
fn inherited_name<'a>(
    meaning: &Meaning<'a, '_>,
    function: &Function,
    value: Value,
    heirs: &mut Map<Value, Value>,
) -> Option<&'a [u8]> {
    let origin = function.value_origin(value);
    let local = *meaning.locals.get(origin.index())?;
    let old = meaning.body.definition(local as usize).filter(|old| old.is_named)?;
    let is_heir = origin == value
        || !is_defined(function, origin) && *heirs.entry(origin).or_insert(value) == value;
    is_heir.then(|| &old.spelling(meaning.world.text)[1..])
}

fn is_defined(function: &Function, value: Value) -> bool {
    match function.definition(value) {
        Definition::Result(inst) => {
            function.block_of(inst).is_some() && function.results(inst) == [value]
        }
        Definition::Phi(block, position) => {
            function.phis(block).get(position as usize) == Some(&value)
        }
        _ => false,
    }
}
