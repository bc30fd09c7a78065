//! Right-hand sides, as the tables of phase 2 know them.

use super::sites::Sites;
use crate::ir::{Block, Definition, Effects, Flags, Inst, Value, entity};
use crate::memory::{Read, State};
use crate::ssa::Expression;
use crate::work::Work;
use smallvec::SmallVec;

entity!(
    /// An operator with its operands, interned in the local computation table.
    pub(super) ExpressionId, "x"
);

/// A whole right-hand side: an expression, and for a read the state of memory. That is the default
/// state if nothing has changed what is read since the operands were defined.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Term {
    pub expression: ExpressionId,
    pub state: State,
}

/// The block where the last of a term's operands is defined. The state of memory counts as one.
#[derive(Clone, Copy)]
pub(super) struct Birthplace {
    /// The block's position in topsort order.
    pub position: u32,
    /// Whether only φs define operands there, so that φ renaming takes the term farther up.
    pub is_by_phis: bool,
}

/// What happens to a term on its way up through a block.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Passage {
    /// The block defines none of its operands.
    Transparent,
    /// The block defines some, all by φs.
    Renamed,
    /// An instruction of the block defines one, or the block is the entry.
    Killed,
}

impl Birthplace {
    #[inline]
    pub fn passage(self, work: &Work, block: Block) -> Passage {
        match self.is_by_phis {
            _ if self.position != work.graph.position(block) => Passage::Transparent,
            true => Passage::Renamed,
            false => Passage::Killed,
        }
    }
}

pub(super) struct ExpressionData {
    pub expression: Expression,
    /// Part of a read's key, since alias answers depend on them. Other keys have none.
    pub flags: Flags,
    pub effects: Effects,
    /// That of the operands alone, without the state of memory.
    pub birthplace: Birthplace,
    /// Where it is computed.
    pub sites: Sites,
    /// The computations that φ renaming has turned into it. This is what persists of the movable
    /// computation tables from rank to rank.
    pub renamed_from: SmallVec<[Inst; 4]>,
    /// The last round in which it entered a movable computation table.
    pub round: u32,
    /// For a read, where it reads, once the dialect was asked.
    pub read: Option<u32>,
}

impl ExpressionData {
    pub fn new(work: &Work, expression: Expression, flags: Flags, effects: Effects) -> Self {
        let (function, graph) = (&*work.function, &*work.graph);
        let defined = |&arg: &Value| {
            let is_phi = matches!(function.values[arg].definition, Definition::Phi(..));
            (function.defining_block(arg).map_or(0, |block| graph.position(block)), !is_phi)
        };
        let (position, is_killed) = expression.args.iter().map(defined).max().unwrap_or((0, true));
        let birthplace = Birthplace { position, is_by_phis: !is_killed };
        let (sites, renamed_from, round, read) = Default::default();
        Self { expression, flags, effects, birthplace, sites, renamed_from, round, read }
    }

    pub fn note_renamed_from(&mut self, computation: Inst) {
        if self.renamed_from.last() != Some(&computation) {
            self.renamed_from.push(computation);
        }
    }

    /// Visits each computation that has this expression, as it stands or after φ renaming. Visits
    /// none if the budget does not allow for all.
    pub fn for_each_match(&self, work: &mut Work, mut visit: impl FnMut(&Work, Inst)) {
        if work.budget.spend(self.sites.len() + self.renamed_from.len()) {
            self.sites.for_each(|inst| visit(work, inst));
            self.renamed_from.iter().for_each(|&inst| visit(work, inst));
        }
    }

    /// Where it reads, from `reads` if it was asked before. `own` is the same read with operands
    /// as the function has them, which tell the dialect most.
    pub fn read(&mut self, work: &mut Work, own: &Expression, reads: &mut Vec<Read>) -> Read {
        let index = *self.read.get_or_insert_with(|| {
            reads.push(work.read(own.with(self.flags)));
            reads.len() as u32 - 1
        });
        reads[index as usize]
    }
}
