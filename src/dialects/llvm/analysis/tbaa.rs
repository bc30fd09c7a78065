//! Type-based alias analysis, with struct paths.
//!
//! An access tag names a type and an offset in it. Going to the field at that offset, or from a
//! scalar to its parent, makes a forest of such pairs. Two accesses in one tree may alias just if
//! one is an ancestor of the other, which numbering in preorder turns into two comparisons.

use crate::dialects::llvm::read::scan::{Item, Metadata};
use crate::dialects::llvm::table::{Map, Table};
use fixedbitset::FixedBitSet;

/// A position in preorder.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Tag(u32);

impl Tag {
    #[inline]
    pub fn pack(tag: Option<Tag>) -> u32 {
        tag.map_or(0, |tag| tag.0 + 1)
    }

    #[inline]
    pub fn unpack(packed: u32) -> Option<Tag> {
        packed.checked_sub(1).map(Tag)
    }
}

#[derive(Clone, Copy, Default)]
struct Node {
    /// One past its last descendant.
    end: u32,
    parent: Option<u32>,
    root: u32,
}

#[derive(Default)]
pub struct Tbaa {
    tags: Map<u32, Tag>,
    nodes: Vec<Node>,
    /// The access tags that say that their memory never changes.
    immutable: Map<u32, ()>,
}

/// A type that is nested deeper is not understood.
const LONGEST_PATH: usize = 64;

/// The pairs of a type and an offset. A parent comes before its children.
#[derive(Default)]
struct Forest<'a> {
    numbers: Map<(u32, u64), u32>,
    entries: Vec<(u32, Option<u32>)>,
    /// The distinct types: each one's number if it is `distinct`, and its operands.
    types: Table<(Option<u32>, Vec<Item<'a>>)>,
    /// The type that each metadata node is.
    unified: Map<u32, Option<u32>>,
}

impl<'a> Forest<'a> {
    /// The position in `types` of `!number`. Nodes with equal operands get the same one.
    fn unify(&mut self, metadata: &Metadata<'a>, number: u32, depth: usize) -> Option<u32> {
        if let Some(&known) = self.unified.get(&number) {
            return known;
        }
        self.unified.insert(number, None);
        let mut items = metadata.node(number).filter(|_| depth < LONGEST_PATH)?;
        for item in &mut items {
            if let Item::Node(inner) = item {
                *inner = self.unify(metadata, *inner, depth + 1)?;
            }
        }
        let ty = self.types.intern((metadata.is_distinct(number).then_some(number), items));
        self.unified.insert(number, Some(ty));
        Some(ty)
    }

    /// The node of the access tag `!number`. Tags of other formats have none.
    fn add(&mut self, metadata: &Metadata<'a>, number: u32) -> Option<u32> {
        let tag = metadata.node(number)?;
        let &[Item::Node(base), Item::Node(access), Item::Number(offset), ..] = &tag[..] else {
            return None;
        };
        let (base, access) = (self.unify(metadata, base, 0)?, self.unify(metadata, access, 0)?);
        let (mut path, mut next) = (Vec::new(), Some((base, offset)));
        while let Some(pair) = next.filter(|pair| !self.numbers.contains_key(pair)) {
            (path.len() < LONGEST_PATH).then(|| path.push(pair))?;
            next = field(&self.types[pair.0].1, pair.1)?;
        }
        let mut node = next.map(|pair| self.numbers[&pair]);
        for pair in path.into_iter().rev() {
            self.entries.push((pair.0, node));
            node = Some(self.entries.len() as u32 - 1);
            self.numbers.extend(node.map(|node| (pair, node)));
        }
        let up = std::iter::successors(node, |&node| self.entries[node as usize].1);
        up.take(LONGEST_PATH).find(|&node| self.entries[node as usize].0 == access).and(node)
    }
}

/// The field of a type that holds `offset`, and the offset in it. A root has none.
fn field(items: &[Item<'_>], offset: u64) -> Option<Option<(u32, u64)>> {
    match items {
        [] | [Item::String(_)] => Some(None),
        [Item::String(_), Item::Node(parent)] => Some(Some((*parent, offset))),
        [Item::String(_), fields @ ..] => fields.chunks(2).rev().find_map(|field| match *field {
            [Item::Node(ty), Item::Number(start)] => Some(Some((ty, offset.checked_sub(start)?))),
            _ => None,
        }),
        _ => None,
    }
}

impl Tbaa {
    pub fn new(metadata: &Metadata<'_>, used: impl Iterator<Item = u32>) -> Self {
        let (mut forest, mut tags) = (Forest::default(), Map::default());
        for number in used {
            tags.entry(number).or_insert_with(|| forest.add(metadata, number));
        }
        let mut sizes = vec![1; forest.entries.len()];
        for (node, &(_, parent)) in forest.entries.iter().enumerate().rev() {
            if let Some(parent) = parent {
                sizes[parent as usize] += sizes[node];
            }
        }
        let mut nodes = vec![Node::default(); sizes.len()];
        // Each node's position, and the position of its next child.
        let (mut placed, mut next_root) = (Vec::<(u32, u32)>::new(), 0);
        for (&(_, parent), size) in forest.entries.iter().zip(sizes) {
            let next = parent.map_or(&mut next_root, |parent| &mut placed[parent as usize].1);
            let position = std::mem::replace(next, *next + size);
            let parent = parent.map(|parent| placed[parent as usize].0);
            let root = parent.map_or(position, |parent| nodes[parent as usize].root);
            nodes[position as usize] = Node { end: position + size, parent, root };
            placed.push((position, position + 1));
        }
        let is_immutable = |number: &u32| matches!(metadata.node(*number).as_deref(), Some([_, _, _, flag, ..]) if *flag != Item::Number(0));
        let immutable = tags.keys().copied().filter(is_immutable).map(|it| (it, ())).collect();
        let tag =
            |(number, node): (u32, Option<u32>)| Some((number, Tag(placed[node? as usize].0)));
        Self { tags: tags.into_iter().filter_map(tag).collect(), nodes, immutable }
    }

    /// The tag that the metadata node `number` is, if it is understood.
    #[inline]
    pub fn tag(&self, number: Option<u32>) -> Option<Tag> {
        self.tags.get(&number?).copied()
    }

    /// Whether the access tag `!number` is understood, and says that its memory never changes.
    #[inline]
    pub fn is_immutable(&self, number: Option<u32>) -> bool {
        !self.immutable.is_empty()
            && number
                .is_some_and(|it| self.immutable.contains_key(&it) && self.tags.contains_key(&it))
    }

    /// The one of two access tags that promises no more than the other, if either does.
    pub fn merge(&self, a: Option<u32>, b: Option<u32>) -> Option<u32> {
        let is_immutable = |number| self.immutable.contains_key(&number);
        let covers = |outer: u32, inner: u32| {
            let tags = self.tag(Some(outer)).zip(self.tag(Some(inner)));
            tags.is_some_and(|tags| self.is_ancestor(tags.0, tags.1))
                && (!is_immutable(outer) || is_immutable(inner))
        };
        let (a, b) = (a?, b?);
        if a == b || covers(a, b) { Some(a) } else { covers(b, a).then_some(b) }
    }

    /// Whether `outer` may alias all that `inner` may, or more.
    #[inline]
    fn is_ancestor(&self, outer: Tag, inner: Tag) -> bool {
        (outer.0..self.nodes[outer.0 as usize].end).contains(&inner.0)
    }

    #[inline]
    pub fn may_alias(&self, a: Option<Tag>, b: Option<Tag>) -> bool {
        let (Some(a), Some(b)) = (a, b) else { return true };
        self.is_ancestor(a, b)
            || self.is_ancestor(b, a)
            || self.nodes[a.0 as usize].root != self.nodes[b.0 as usize].root
    }

    /// Past [`TagSet::WIDEST`] nodes, neighbours share a bit.
    #[inline]
    fn bit(&self, position: u32) -> usize {
        let spread = (self.nodes.len() / TagSet::WIDEST + 1).next_power_of_two();
        position as usize >> spread.trailing_zeros()
    }
}

/// The tags that may alias some write of a set.
#[derive(Clone, Default)]
pub struct TagSet {
    has_all: bool,
    bits: FixedBitSet,
}

impl TagSet {
    const WIDEST: usize = 8192;

    pub fn is_empty(&self) -> bool {
        !self.has_all && self.bits.is_empty()
    }

    pub fn add_write(&mut self, tbaa: &Tbaa, tag: Option<Tag>) {
        let Some(Tag(position)) = tag.filter(|_| !self.has_all) else { return self.has_all = true };
        let (node, count) = (tbaa.nodes[position as usize], tbaa.nodes.len() as u32);
        self.bits.grow(tbaa.bit(count) + 1);
        let other_trees = [(0, node.root), (tbaa.nodes[node.root as usize].end, count)];
        for (start, end) in [(position, node.end), other_trees[0], other_trees[1]] {
            if start < end {
                self.bits.insert_range(tbaa.bit(start)..tbaa.bit(end - 1) + 1);
            }
        }
        let ancestors = std::iter::successors(node.parent, |&up| tbaa.nodes[up as usize].parent);
        ancestors.for_each(|ancestor| self.bits.insert(tbaa.bit(ancestor)));
    }

    pub fn add_all(&mut self, other: &Self) {
        self.has_all |= other.has_all;
        if !self.has_all {
            self.bits.union_with(&other.bits);
        }
    }

    #[inline]
    pub fn may_alias(&self, tbaa: &Tbaa, read: Option<Tag>) -> bool {
        self.has_all || read.map_or(!self.is_empty(), |tag| self.bits.contains(tbaa.bit(tag.0)))
    }
}
