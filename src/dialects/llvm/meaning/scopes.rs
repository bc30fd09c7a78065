//! Alias scopes, which inlining makes from `restrict` and from Rust's references.
//!
//! Two accesses are apart if, in some domain, all of one's `!alias.scope`s are among the other's
//! `!noalias`. That holds for one instance of each scope, and a declaration starts a new instance.
//! A scope is *repeated* if it may be declared more than once in a call. A read that relies on such
//! a scope takes its declaration for a write, and so never meets an access of another instance.

use crate::dialects::llvm::analysis::World;
use crate::dialects::llvm::body::Body;
use crate::dialects::llvm::intrinsics::Intrinsic;
use crate::dialects::llvm::loops::blocks_on_cycles;
use crate::dialects::llvm::operator::{Note, Opcode};
use crate::dialects::llvm::read::scan::Item;
use crate::dialects::llvm::syntax::cursor::Cursor;
use crate::dialects::llvm::table::Map;

/// The scopes of one access.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Scoped {
    /// The number of its list of notes.
    notes: u32,
    /// Whether it relies on repeated scopes, if it is a read.
    uses_repeated: bool,
}

/// A domain and a scope, by the numbers of their nodes. Domains that are not unique nodes may equal
/// others, so they all count as one.
type Scope = (Option<u32>, u32);

/// The two lists of an access, sorted.
#[derive(Default)]
struct Lists {
    inside: Vec<Scope>,
    outside: Vec<Scope>,
}

#[derive(Clone, Copy, Default)]
struct Usage {
    is_declared: bool,
    is_repeated: bool,
    /// Whether some write is in it, and whether some write is outside it.
    is_written_inside: bool,
    is_written_outside: bool,
}

#[derive(Default)]
pub struct Scopes {
    /// By the number of a list of notes.
    lists: Map<u32, Lists>,
    /// By the position of a declaration.
    declared: Map<u32, Vec<Scope>>,
    usage: Map<Scope, Usage>,
}

impl Scopes {
    pub fn new(world: &World<'_, '_>, body: &Body<'_>) -> Self {
        let mut scopes = Self::default();
        for (notes, number) in body.tables.notes.items().iter().zip(0..) {
            let list = |kind: &[u8]| match notes.iter().find(|note| note.name() == kind) {
                Some(Note { text, .. }) => scopes_in(world, &text[kind.len() + 1..]),
                None => Some(Vec::new()),
            };
            // A scope that is left out of `inside` would make the access seem apart from more.
            let (inside, outside) = (list(b"alias.scope"), list(b"noalias"));
            let lists =
                Lists { inside: inside.unwrap_or_default(), outside: outside.unwrap_or_default() };
            if !lists.inside.is_empty() || !lists.outside.is_empty() {
                scopes.lists.insert(number, lists);
            }
        }
        if !scopes.lists.is_empty() && scopes.note_usage(world, body).is_none() {
            scopes.lists.clear();
        }
        scopes
    }

    /// `None` if a declaration is not understood.
    fn note_usage(&mut self, world: &World<'_, '_>, body: &Body<'_>) -> Option<()> {
        let mut on_cycles = None;
        for (instruction, position) in body.instructions.iter().zip(0..) {
            if body.call(instruction).is_some_and(|it| it.intrinsic == Some(Intrinsic::Scope)) {
                let text = &world.text[instruction.text.range()];
                let argument = memchr::memmem::find(text, b"metadata")? + "metadata".len();
                let declared = scopes_in(world, &text[argument..])?;
                let on_cycles = on_cycles.get_or_insert_with(|| blocks_on_cycles(body));
                for &scope in &declared {
                    let usage = self.usage.entry(scope).or_default();
                    usage.is_repeated |= std::mem::replace(&mut usage.is_declared, true)
                        || on_cycles[body.block_at(position as usize)];
                }
                self.declared.insert(position, declared);
            } else if instruction.opcode != Opcode::Load
                && let Some(notes) = body.tables.promised(instruction.flags).notes
                && let Some(Lists { inside, outside }) = self.lists.get(&notes)
            {
                inside
                    .iter()
                    .for_each(|&it| self.usage.entry(it).or_default().is_written_inside = true);
                outside
                    .iter()
                    .for_each(|&it| self.usage.entry(it).or_default().is_written_outside = true);
            }
        }
        Some(())
    }

    /// The scopes in the list of `notes`, if there are any. Lists that merging has made have none.
    #[inline]
    pub fn of(&self, notes: Option<u32>, uses_repeated: bool) -> Option<Scoped> {
        let notes = notes.filter(|it| !self.lists.is_empty() && self.lists.contains_key(it))?;
        Some(Scoped { notes, uses_repeated })
    }

    fn usage(&self, scope: &Scope) -> Usage {
        self.usage.get(scope).copied().unwrap_or_default()
    }

    /// Whether `write` and the later `read` are apart.
    pub fn are_apart(&self, write: Scoped, read: Scoped) -> bool {
        let excludes = |inside: &[Scope], outside: &[Scope]| {
            let is_excluded = |scope: &Scope| {
                outside.binary_search(scope).is_ok()
                    && (read.uses_repeated || !self.usage(scope).is_repeated)
            };
            inside.chunk_by(|a, b| a.0 == b.0).any(|domain| domain.iter().all(is_excluded))
        };
        let (write, read) = (&self.lists[&write.notes], &self.lists[&read.notes]);
        excludes(&write.inside, &read.outside) || excludes(&read.inside, &write.outside)
    }

    /// Whether the declaration at `position` starts a new instance of a scope that `read` relies on.
    pub fn renews(&self, position: u32, read: Scoped) -> bool {
        let Lists { inside, outside } = &self.lists[&read.notes];
        read.uses_repeated
            && self.declared[&position].iter().any(|scope| {
                let usage = self.usage(scope);
                usage.is_repeated
                    && (usage.is_written_outside && inside.binary_search(scope).is_ok()
                        || usage.is_written_inside && outside.binary_search(scope).is_ok())
            })
    }
}

/// The scopes in the node that `text` starts with, if each is a node that equals no other.
fn scopes_in(world: &World<'_, '_>, text: &[u8]) -> Option<Vec<Scope>> {
    let metadata = world.metadata;
    let is_unique = |number: u32, items: &[Item<'_>]| {
        items.first() == Some(&Item::Node(number)) || metadata.is_distinct(number)
    };
    let scope = |item: &Item<'_>| {
        let &Item::Node(number) = item else { return None };
        let items = metadata.node(number).filter(|items| is_unique(number, items))?;
        let &Item::Node(domain) = items.get(1)? else { return None };
        Some((is_unique(domain, &metadata.node(domain)?).then_some(domain), number))
    };
    let list = metadata.node(Cursor::new(text, 0).eat_numbered("!")?)?;
    let mut scopes = list.iter().map(scope).collect::<Option<Vec<_>>>()?;
    scopes.sort_unstable();
    Some(scopes)
}
