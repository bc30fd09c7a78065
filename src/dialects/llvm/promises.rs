//! What becomes of each flag, attribute and metadata kind when its instruction is merged, moved or
//! copied, by the Language Reference of LLVM 22. What is not listed is dropped.
//!
//! An instruction moves only to where it was bound to run, with the same operands and the same
//! memory to read. So a promise about values survives a move, and one about a place does not.
//! Speculation is the exception: no promise whose breach is undefined survives that.

use super::operator::{Note, Promises, Slot};
use super::syntax::cursor::Cursor;

/// What may happen to an instruction, as a set.
pub mod event {
    /// It stands in for an equal one that makes the same promise. If only one of the two makes a
    /// promise, that always goes.
    pub const MERGED: u8 = 1;
    pub const MOVED_UP: u8 = 1 << 1;
    pub const MOVED_DOWN: u8 = 1 << 2;
    /// A copy runs in its stead on some paths.
    pub const COPIED: u8 = 1 << 3;
    /// Its function is written anew, perhaps with another graph.
    pub const REWRITTEN: u8 = 1 << 4;

    /// It runs where the input may not have run it.
    pub const SPECULATED: u8 = 1 << 5;

    pub const MOVED: u8 = MOVED_UP | MOVED_DOWN;
}

/// What follows when a promise does not hold.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Breach {
    /// Nothing: it is a hint, or permits a less exact result.
    Harmless,
    /// The result or the argument is poison.
    Poison,
    /// The behaviour is undefined, so the promise must not be made where the input did not make it.
    Undefined,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Rule {
    pub breach: Breach,
    survived: u8,
}

use Breach::*;
use event::*;

const ANYTHING: u8 = MERGED | MOVED_UP | MOVED_DOWN | COPIED | REWRITTEN;
const IN_PLACE: u8 = MERGED | COPIED | REWRITTEN;
const UNKNOWN: Rule = rule(Undefined, REWRITTEN);

const fn rule(breach: Breach, survived: u8) -> Rule {
    let is_safe = !matches!(breach, Undefined) && survived & MOVED == MOVED;
    Rule { breach, survived: survived | if is_safe { SPECULATED } else { 0 } }
}

impl Rule {
    /// Whether the promise still holds after all of `events`.
    #[inline]
    pub fn survives(self, events: u8) -> bool {
        events & !self.survived == 0
    }
}

/// The flags, by their bit in [`Promises::keywords`]. An
/// instruction with any other flag is not understood.
pub const FLAGS: [(&str, Rule); 16] = [
    ("inbounds", rule(Poison, ANYTHING)),
    ("nusw", rule(Poison, ANYTHING)),
    ("nuw", rule(Poison, ANYTHING)),
    ("nsw", rule(Poison, ANYTHING)),
    ("exact", rule(Poison, ANYTHING)),
    ("disjoint", rule(Poison, ANYTHING)),
    ("nneg", rule(Poison, ANYTHING)),
    ("samesign", rule(Poison, ANYTHING)),
    ("reassoc", rule(Harmless, ANYTHING)),
    ("nnan", rule(Poison, ANYTHING)),
    ("ninf", rule(Poison, ANYTHING)),
    ("nsz", rule(Harmless, ANYTHING)),
    ("arcp", rule(Harmless, ANYTHING)),
    ("contract", rule(Harmless, ANYTHING)),
    ("afn", rule(Harmless, ANYTHING)),
    // The callee touches none of the caller's stack slots.
    ("tail", rule(Undefined, ANYTHING)),
];

/// A load's `align`. Of two, the lesser survives.
const ALIGNMENT: Rule = rule(Undefined, ANYTHING);

/// `!tbaa`. Of two tags, one survives that may alias all that the other may.
const TAG: Rule = rule(Undefined, ANYTHING);

/// The attributes of a call's arguments and result that may be dropped. A call with any other, or
/// with any function attribute, equals only a call that has the same.
#[inline]
pub fn attribute(name: &[u8]) -> Option<Rule> {
    Some(match name {
        b"align" | b"nofpclass" | b"nonnull" | b"range" => rule(Poison, ANYTHING),
        b"noundef" => rule(Undefined, ANYTHING),
        // What the callee does with the argument.
        b"captures" | b"nocapture" | b"noalias" | b"nofree" | b"readnone" | b"readonly"
        | b"returned" | b"writeonly" => rule(Undefined, ANYTHING),
        // The state of the memory at the call, or after it.
        b"dereferenceable"
        | b"dereferenceable_or_null"
        | b"dead_on_return"
        | b"dead_on_unwind"
        | b"initializes"
        | b"writable" => rule(Undefined, IN_PLACE),
        _ => return None,
    })
}

/// Metadata attachments, by their kind without its `!`.
fn metadata(kind: &[u8]) -> Rule {
    match kind {
        b"align" | b"nofpclass" | b"nonnull" | b"range" => rule(Poison, ANYTHING),
        b"noundef" => rule(Undefined, ANYTHING),
        // Of the location, the callee or the stored pointer, wherever the instruction runs.
        b"callee_type" | b"callees" | b"captures" | b"invariant.load" | b"noalias.addrspace"
        | b"tbaa.struct" => rule(Undefined, ANYTHING),
        b"tbaa" => TAG,
        // The object may not exist yet, or any more, at another point.
        b"dereferenceable" | b"dereferenceable_or_null" | b"nofree" => rule(Undefined, IN_PLACE),
        // Of its relation to other accesses: in one instance of a scope, in one trip of a loop, or
        // through one pointer. A declaration of a scope is never copied.
        b"alias.scope"
        | b"noalias"
        | b"llvm.access.group"
        | b"llvm.mem.parallel_loop_access"
        | b"invariant.group"
        | b"mmra" => rule(Undefined, IN_PLACE),
        // A branch keeps its edges and their order, so its weights stay with them.
        b"prof" | b"unpredictable" | b"make.implicit" => rule(Harmless, ANYTHING),
        b"annotation" | b"fpmath" | b"nontemporal" | b"nosanitize" | b"srcloc" => {
            rule(Harmless, ANYTHING)
        }
        b"alloc_token" | b"callsite" | b"memprof" | b"pcsections" => rule(Harmless, IN_PLACE),
        // Debug information is no part of an instruction's promises, and follows its origin.
        b"dbg" | b"DIAssignID" | b"heapallocsite" => rule(Harmless, ANYTHING),
        // Of the graph. `!llvm.loop` is put on the result's back edges afresh.
        b"irr_loop" | b"llvm.loop" => rule(Undefined, 0),
        _ => UNKNOWN,
    }
}

impl Promises {
    /// Without the flags, the alignment and the tag that do not survive `events`. Notes are asked
    /// one by one.
    #[inline]
    pub fn after(self, events: u8) -> Self {
        let flags =
            FLAGS.iter().rev().fold(0, |all, it| all << 1 | u16::from(it.1.survives(events)));
        Self {
            keywords: self.keywords & flags,
            align: if ALIGNMENT.survives(events) { self.align } else { 0 },
            tag: self.tag.filter(|_| TAG.survives(events)),
            ..self
        }
    }
}

impl<'a> Note<'a> {
    /// An attribute's name, or a metadata kind.
    pub fn name(&self) -> &'a [u8] {
        Cursor::new(self.text, usize::from(self.slot == Slot::Metadata)).peek_word()
    }

    pub fn survives(&self, events: u8) -> bool {
        let rule = match self.slot {
            Slot::Metadata => metadata(self.name()),
            _ => attribute(self.name()).unwrap_or(UNKNOWN),
        };
        rule.survives(events)
    }
}
