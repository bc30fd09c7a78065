//! The attributes of functions, calls and parameters. An unknown one is taken as a restriction.

use super::constant::starts_constant;
use super::cursor::Cursor;
use super::fault::Read;
use super::types::Ty;
use crate::dialects::llvm::promises::{self, Breach};
use crate::dialects::llvm::table::Map;

/// The kinds of memory that `memory(...)` tells apart, as a set.
pub mod location {
    pub const ARGUMENTS: u8 = 1;
    pub const INACCESSIBLE: u8 = 2;
    pub const ERRNO: u8 = 4;
    pub const OTHER: u8 = 8;
    pub const ALL: u8 = 15;
}

/// What a function or a call is known to do.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Attributes {
    pub marks: u32,
    pub reads: u8,
    pub writes: u8,
}

impl Default for Attributes {
    fn default() -> Self {
        Self { marks: 0, reads: location::ALL, writes: location::ALL }
    }
}

/// The bits of [`Attributes::marks`].
pub mod mark {
    pub const NO_UNWIND: u32 = 1;
    pub const WILL_RETURN: u32 = 1 << 1;
    pub const SPECULATABLE: u32 = 1 << 2;
    pub const MUST_PROGRESS: u32 = 1 << 3;
    pub const RETURNS_TWICE: u32 = 1 << 4;
    pub const OPTNONE: u32 = 1 << 5;
    pub const NAKED: u32 = 1 << 6;
    pub const COROUTINE: u32 = 1 << 7;
    pub const STRICT_FP: u32 = 1 << 8;
    /// The call neither moves, merges nor goes.
    pub const STAYS: u32 = 1 << 9;
    pub const NOT_COPIED: u32 = 1 << 10;
    pub const FLUSHES_DENORMALS: u32 = 1 << 11;
    pub const NULL_IS_VALID: u32 = 1 << 12;
    pub const NO_SYNC: u32 = 1 << 13;
    /// `allockind`: it allocates or frees, whatever its body seems to do.
    pub const ALLOCATOR: u32 = 1 << 14;
    /// An argument is [`DEAD_AFTER`](super::passing::DEAD_AFTER).
    pub const ENDS_LIFETIME: u32 = 1 << 15;
    /// A garbage collector's statepoint.
    pub const RELOCATES: u32 = 1 << 16;
    /// It changes or tests the floating-point environment.
    pub const FLOAT_ENVIRONMENT: u32 = 1 << 17;
    /// It has an atomic access or a fence.
    pub const ATOMIC: u32 = 1 << 18;
    /// It has a volatile access.
    pub const VOLATILE: u32 = 1 << 19;
    pub const COLD: u32 = 1 << 20;
    /// `optsize` or `minsize`.
    pub const SMALL: u32 = 1 << 21;
    /// A sanitizer will watch its accesses.
    pub const SANITIZED: u32 = 1 << 22;
    /// It returns new memory that holds nothing yet, or only zeros.
    pub const UNINITIALIZED: u32 = 1 << 23;
    pub const ZEROED: u32 = 1 << 24;
}

/// The bits that say how an argument is passed or a result is returned.
pub mod passing {
    pub const NO_ALIAS: u8 = 1;
    pub const NO_CAPTURE: u8 = 1 << 1;
    pub const READ_ONLY: u8 = 1 << 2;
    pub const BY_VALUE: u8 = 1 << 3;
    /// It ties the call to its place, or is unknown.
    pub const SPECIAL: u8 = 1 << 4;
    /// Some values make the call undefined.
    pub const DEMANDING: u8 = 1 << 5;
    /// It can be dropped, unlike those that belong to the calling convention.
    pub const PROMISE: u8 = 1 << 6;
    /// What it points to is poison after the call.
    pub const DEAD_AFTER: u8 = 1 << 7;
}

pub type Groups = Map<u64, Attributes>;

/// Function attributes, and the other words after a function's parameters, that change nothing here.
const HARMLESS: &str = "align alignstack allocsize alwaysinline builtin comdat \
    coro_elide_safe coro_only_destroy_when_complete disable_sanitizer_instrumentation \
    fn_ret_thunk_extern gc hot hybrid_patchable inlinehint jumptable local_unnamed_addr \
    nobuiltin nocallback nocf_check nocreateundeforpoison nodivergencesource nofree \
    noimplicitfloat noinline nonlazybind nooutline noprofile norecurse noredzone noreturn \
    nosanitize_bounds nosanitize_coverage optdebug optforfuzzing partition \
    safestack section shadowcallstack skipprofile ssp sspreq \
    sspstrong unnamed_addr uwtable vscale_range addrspace";

impl Attributes {
    #[inline]
    pub fn has(self, marks: u32) -> bool {
        self.marks & marks != 0
    }

    /// What is known when both hold.
    #[inline]
    pub fn and(self, other: Self) -> Self {
        let (reads, writes) = (self.reads & other.reads, self.writes & other.writes);
        Self { marks: self.marks | other.marks, reads, writes }
    }

    /// Reads one function attribute or group reference, if one is here. An unknown word counts
    /// only if `is_attribute` says so.
    pub fn read_one<'a>(
        &mut self,
        c: &mut Cursor<'a>,
        groups: &Groups,
        is_attribute: impl Fn(&Cursor<'a>) -> bool,
    ) -> Read<bool> {
        match c.peek() {
            b'#' if c.byte(c.at + 1).is_ascii_digit() => {
                c.at += 1;
                *self = self.and(groups.get(&c.number()?).copied().unwrap_or_default());
            }
            b'"' | b'a'..=b'z' if c.is_at_label() => return Ok(false),
            b'"' => self.read_string(c)?,
            b'a'..=b'z' if c.eat_word("memory") => *self = self.and(read_memory(c)?),
            b'a'..=b'z' => {
                let word = c.peek_word();
                let unknown = Self { marks: mark::STAYS | mark::NOT_COPIED, ..Self::default() };
                let Some(meaning) = meaning(word).or_else(|| is_attribute(c).then_some(unknown))
                else {
                    return Ok(false);
                };
                *self = self.and(meaning);
                c.word();
                if c.eat(b'=') || matches!(word, b"align" | b"section" | b"partition" | b"gc") {
                    c.skip()?;
                }
                let start = c.at;
                c.skip_arguments()?;
                if word == b"allockind" {
                    self.marks |= contents_of_allocation(c.since(start));
                }
            }
            _ => return Ok(false),
        }
        Ok(true)
    }

    fn read_string(&mut self, c: &mut Cursor<'_>) -> Read<()> {
        let key = c.string()?;
        let value = if c.eat(b'=') { c.string()? } else { b"" };
        if key.starts_with(b"denormal-fp-math") && !matches!(value, b"ieee" | b"ieee,ieee") {
            self.marks |= mark::FLUSHES_DENORMALS;
        } else if key == b"coroutine.presplit" {
            self.marks |= mark::COROUTINE;
        }
        Ok(())
    }
}

/// What the arguments of `allockind` say of new memory.
fn contents_of_allocation(kinds: &[u8]) -> u32 {
    let has = |kind: &[u8]| kinds.split(|byte| !byte.is_ascii_lowercase()).any(|it| it == kind);
    match (has(b"alloc"), has(b"uninitialized"), has(b"zeroed")) {
        (true, true, false) => mark::UNINITIALIZED,
        (true, false, true) => mark::ZEROED,
        _ => 0,
    }
}

fn meaning(word: &[u8]) -> Option<Attributes> {
    use location::*;
    let only = |reads, writes| Some(Attributes { marks: 0, reads, writes });
    let marks = match word {
        b"nounwind" => mark::NO_UNWIND,
        b"willreturn" => mark::WILL_RETURN,
        b"speculatable" => mark::SPECULATABLE,
        b"mustprogress" => mark::MUST_PROGRESS,
        b"nosync" => mark::NO_SYNC,
        b"allockind" => mark::ALLOCATOR,
        b"returns_twice" => mark::RETURNS_TWICE,
        b"optnone" => mark::OPTNONE,
        b"cold" => mark::COLD,
        b"optsize" | b"minsize" => mark::SMALL,
        b"naked" => mark::NAKED,
        b"presplitcoroutine" => mark::COROUTINE,
        b"strictfp" => mark::STRICT_FP | mark::STAYS,
        b"nomerge" => mark::STAYS,
        b"convergent" | b"noduplicate" | b"preallocated" => mark::STAYS | mark::NOT_COPIED,
        b"denormal_fpenv" => mark::FLUSHES_DENORMALS,
        b"null_pointer_is_valid" => mark::NULL_IS_VALID,
        b"readnone" => return only(0, 0),
        b"readonly" => return only(ALL, 0),
        b"writeonly" => return only(0, ALL),
        b"argmemonly" => return only(ARGUMENTS, ARGUMENTS),
        b"inaccessiblememonly" => return only(INACCESSIBLE, INACCESSIBLE),
        b"inaccessiblemem_or_argmemonly" => {
            return only(ARGUMENTS | INACCESSIBLE, ARGUMENTS | INACCESSIBLE);
        }
        b"speculative_load_hardening" => mark::SANITIZED,
        _ if word.starts_with(b"sanitize_") => mark::SANITIZED,
        _ if HARMLESS.split(' ').any(|known| known.as_bytes() == word) => 0,
        _ => return None,
    };
    Some(Attributes { marks, ..Attributes::default() })
}

fn read_memory(c: &mut Cursor<'_>) -> Read<Attributes> {
    let mut memory = Attributes { marks: 0, reads: 0, writes: 0 };
    c.expect(b'(')?;
    loop {
        let mut access = c.word();
        // A location that is not known here adds to a known one, and takes nothing from it.
        let (mut set, mut cleared) = (location::ALL, 0);
        if c.eat(b':') {
            (set, cleared) = match access {
                b"argmem" => (location::ARGUMENTS, location::ARGUMENTS),
                b"inaccessiblemem" => (location::INACCESSIBLE, location::INACCESSIBLE),
                b"errnomem" => (location::ERRNO, location::ERRNO),
                _ if access.starts_with(b"target_mem") => (location::INACCESSIBLE, 0),
                _ => (location::ALL, 0),
            };
            access = c.word();
        }
        let unless = |other: &[u8]| if access == b"none" || access == other { 0 } else { set };
        memory.reads = memory.reads & !cleared | unless(b"write");
        memory.writes = memory.writes & !cleared | unless(b"read");
        if !c.eat(b',') {
            return c.expect(b')').map(|()| memory);
        }
    }
}

/// Reads one attribute of a parameter or a result, or a calling convention, if one is here. It
/// stops at a type or a value.
#[inline]
pub fn read_passing(c: &mut Cursor<'_>) -> Read<Option<u8>> {
    use passing::*;
    if !matches!(c.peek(), b'a'..=b'z' | b'"') {
        return Ok(None);
    }
    let word = c.peek_word();
    let mut bits = match word {
        b"ptr" | b"void" | b"target" | b"addrspace" | [b'i', b'0'..=b'9', ..] => return Ok(None),
        b"noalias" => NO_ALIAS,
        b"nocapture" | b"captures" => NO_CAPTURE,
        b"readonly" | b"readnone" => READ_ONLY,
        b"dead_on_return" => DEAD_AFTER,
        _ if promises::attribute(word).is_some() => 0,
        b"zeroext" | b"signext" | b"noext" | b"inreg" | b"immarg" | b"allocptr" | b"allocalign"
        | b"cc" | b"" => 0,
        b"byval" => BY_VALUE | SPECIAL,
        _ if word.ends_with(b"cc") => 0,
        _ if Ty::from_word(word).is_some() || starts_constant(word) => return Ok(None),
        _ => SPECIAL,
    };
    c.skip_token()?;
    let start = c.at;
    if c.peek() == b'(' || matches!(word, b"align" | b"cc") || word.is_empty() && c.eat(b'=') {
        c.skip()?;
    }
    // An address that is only compared gives no way to reach the object.
    if word == b"captures" && memchr::memmem::find(c.since(start), b"provenance").is_some() {
        bits = 0;
    }
    if let Some(rule) = promises::attribute(word) {
        bits |= if rule.breach == Breach::Undefined { PROMISE | DEMANDING } else { PROMISE };
    }
    Ok(Some(bits))
}

#[inline]
pub fn read_all_passing(c: &mut Cursor<'_>) -> Read<u8> {
    let mut all = 0;
    while let Some(bits) = read_passing(c)? {
        all |= bits;
    }
    Ok(all)
}
