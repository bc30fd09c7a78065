//! What one call may do, by its attributes and its callee's summary together.

use super::World;
use super::flow::parameter_bit;
use super::summary::{Summary, Writes};
use crate::dialects::llvm::body::Call;
use crate::dialects::llvm::intrinsics::Intrinsic;
use crate::dialects::llvm::operator::Opcode;
use crate::dialects::llvm::syntax::attributes::{Attributes, location, mark, passing};

#[derive(Clone, Copy)]
pub struct Behaviour<'w> {
    pub attributes: Attributes,
    /// The summary, if it lists all that is written by the time that the caller goes on.
    listed: Option<&'w Summary>,
}

/// What a call may write through one of its operands.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Through {
    Nothing,
    /// What [`Writes::through_parameters`] lists.
    Listed,
    Anything,
}

impl<'w> Behaviour<'w> {
    #[inline]
    pub fn new(world: &'w World<'_, '_>, call: &Call, opcode: Opcode) -> Self {
        let callee = call.callee.filter(|_| !call.is_irregular);
        let summary = callee.and_then(|callee| world.summaries.of(callee));
        let mut attributes =
            summary.map_or(call.attributes, |it| call.attributes.and(it.attributes));
        attributes.marks |= world.contagion.of(world.symbols, call);
        // `memory(...)` tells what the callee touches, not what other threads do meanwhile. To
        // synchronize counts as a write, and an allocator orders only its own storage.
        let is_alone = attributes.has(mark::NO_SYNC | mark::ALLOCATOR)
            || attributes.writes & !location::ERRNO == 0
            || call.intrinsic.is_some_and(|it| it != Intrinsic::Unknown);
        if is_alone && !attributes.has(mark::ATOMIC) {
            attributes.marks |= mark::NO_SYNC;
        } else {
            attributes.marks &= !mark::NO_SYNC;
            attributes.writes = location::ALL;
        }
        if attributes.has(mark::VOLATILE | mark::FLOAT_ENVIRONMENT) && call.intrinsic.is_none() {
            attributes.writes |= location::INACCESSIBLE;
        }
        if attributes.has(mark::ENDS_LIFETIME) {
            attributes.writes |= location::ARGUMENTS;
        }
        let only_returns = opcode == Opcode::Call || attributes.has(mark::NO_UNWIND);
        let listed = summary.filter(|summary| only_returns && !summary.writes.is_unknown);
        Self { attributes, listed }
    }

    pub fn always_returns(&self) -> bool {
        self.attributes.has(mark::NO_UNWIND) && self.attributes.has(mark::WILL_RETURN)
    }

    pub fn writes(&self) -> Option<&'w Writes> {
        self.listed.map(|summary| &summary.writes)
    }

    /// Whether it may write any memory that other functions can reach.
    pub fn writes_anything(&self) -> bool {
        self.listed.is_none() && self.attributes.writes & location::OTHER != 0
    }

    pub fn writes_errno(&self) -> bool {
        self.listed.is_none() && self.attributes.writes & location::ERRNO != 0
    }

    pub fn writes_inaccessible(&self) -> bool {
        self.attributes.writes & location::INACCESSIBLE != 0
            && self.writes().is_none_or(|writes| writes.inaccessible)
    }

    /// The summary's writes to globals and through loaded pointers, unless attributes rule them out.
    pub fn writes_outside(&self) -> Option<&'w Writes> {
        self.writes().filter(|_| self.attributes.writes & (location::OTHER | location::ERRNO) != 0)
    }

    /// `argument` is the operand's position among the arguments and how it is passed.
    #[inline]
    pub fn through(&self, argument: Option<(usize, u8)>) -> Through {
        let (position, passing) = argument.unwrap_or_default();
        if passing & passing::DEAD_AFTER != 0 {
            return Through::Anything;
        }
        let is_only_read = passing & (passing::READ_ONLY | passing::BY_VALUE) != 0;
        if is_only_read || self.attributes.writes & location::ARGUMENTS == 0 {
            return Through::Nothing;
        }
        let Some(summary) = self.listed else { return Through::Anything };
        let bit = parameter_bit(position);
        // The callee may store its argument for a while and write through the copy. Callers allow
        // for that, unless an attribute tells them not to.
        let is_misleading = passing & passing::NO_CAPTURE != 0 || self.writes_outside().is_none();
        if is_misleading && summary.captures & bit != 0 && !summary.writes.outside.is_empty() {
            Through::Anything
        } else if summary.writes.parameters & bit != 0 {
            Through::Listed
        } else {
            Through::Nothing
        }
    }
}
