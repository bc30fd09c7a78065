//! Where a term is used, and what may be assumed in rewriting it there.

use super::expression::Expression;
use crate::check::code::Version;
use crate::check::product::Node;
use crate::ir::Flags;

/// Which of a read and a write comes first in the input, which decides what the dialect is asked.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Direction {
    /// The write is first, so the read moved up past it: `may_alias`.
    Up,
    /// The read is first, so it moved down past the write: `may_overwrite`.
    Down,
    /// The input may not run the read at all, so only its memory must stay valid: `may_free`.
    Anywhere,
}

/// Where a term is used, and by which function. A term of the input may be rewritten to one that
/// is defined in more cases. A term of the result may not.
#[derive(Clone, Copy)]
pub(crate) struct Site {
    pub node: Node,
    pub version: Version,
    /// How a read is compared with the writes before it.
    pub direction: Direction,
}

impl Site {
    pub fn new(node: Node, version: Version) -> Self {
        Self { node, version, direction: Direction::Up }
    }

    pub fn input(node: Node) -> Self {
        Self::new(node, Version::Input)
    }

    pub fn result(node: Node) -> Self {
        Self::new(node, Version::Result)
    }

    /// Whether a rule or a fact may drop the flags of `expression`. Rules and facts ignore flags, so
    /// they would hide poison that only the result has.
    pub fn may_fold(self, expression: &Expression) -> bool {
        self.version == Version::Input
            || expression.flags == Flags::NONE
            || expression.effects.is_read()
    }
}

/// How far to rewrite.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Effort {
    /// To the first term that the result computes.
    Least,
    /// As far as the rules go, but a read stops at the first state in which a fact about it is known.
    Full,
    /// As far as the rules go.
    Earliest,
}
