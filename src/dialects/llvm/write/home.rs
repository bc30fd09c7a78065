//! Tells whether a computation is still where the input had it.
//!
//! Stores, terminators and the instructions that equal no other never move: call them *anchors*. A
//! computation is at home if no anchor and no edge lies between its new place and its old one.

use super::Writer;
use crate::dialects::llvm::operator::{Key, Opcode};
use crate::dialects::llvm::promises::event;
use crate::{Block, Inst, InstKind};
use std::ops::Range;

/// The positions in the body of the computations that are at home between two anchors.
#[derive(Default)]
pub struct Home {
    /// The index in its block of the anchor that ends the stretch.
    end: Option<usize>,
    ranges: [Range<usize>; 2],
}

impl Writer<'_, '_> {
    fn is_anchor(&self, inst: Inst) -> bool {
        let op = self.function.operation(inst).op;
        self.function.kind(inst) != InstKind::Operation
            || self.meaning.operator(op).is_some_and(|it| it.opcode == Opcode::Store)
            || matches!(op.into(), Key::Site(_))
    }

    /// What has happened to `inst`, which stands at `index` in `block`.
    ///
    /// Origins do not tell which way a computation moved, nor a copy in a copied block from one that
    /// was inserted for another trip of a loop. So each counts as all that it may be.
    pub(super) fn events(&mut self, block: Block, index: usize, inst: Inst) -> u8 {
        let is_copy = self.function.inst_origin(inst) != Some(inst);
        let copied = if is_copy { event::COPIED } else { 0 };
        let has_moved = !self.is_anchor(inst) && (is_copy || !self.is_at_home(block, index, inst));
        event::REWRITTEN | copied | if has_moved { event::MOVED } else { 0 }
    }

    #[inline]
    fn is_at_home(&mut self, block: Block, index: usize, inst: Inst) -> bool {
        if self.home.end.is_none_or(|end| end < index) {
            self.home = self.find_home(block, index);
        }
        let position = self.lowered.position(inst);
        position.is_some_and(|it| self.home.ranges.iter().any(|range| range.contains(&it)))
    }

    fn find_home(&self, block: Block, index: usize) -> Home {
        let (function, body) = (self.function, &*self.meaning.body);
        let insts = function.insts(block);
        let whole = |block: usize| body.blocks[block].instructions.range();
        let end = (index..insts.len()).find(|&it| self.is_anchor(insts[it]));
        let next = self.lowered.position(end.map_or(function.terminator(block), |it| insts[it]));
        let after = match insts[..index].iter().rfind(|&&it| self.is_anchor(it)) {
            Some(&last) => self.lowered.position(last).map(|it| it..whole(body.block_at(it)).end),
            None => function.block_origin(block).map(|it| whole(it.index())),
        };
        let ranges = match (after.unwrap_or_default(), next) {
            (after, Some(next)) if after.contains(&next) => [after.start..next, 0..0],
            (after, next) => [after, next.map_or(0..0, |it| whole(body.block_at(it)).start..it)],
        };
        Home { end: Some(end.unwrap_or(insts.len())), ranges }
    }
}
