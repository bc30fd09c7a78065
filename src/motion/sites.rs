//! The places where one expression is computed, in topsort order.

use crate::ir::Inst;
use smallvec::SmallVec;
use std::collections::BTreeMap;

/// Past this many a list gives way to a tree, in which a removal does not shift the rest.
const LONGEST_LIST: usize = 64;

/// A place in the function written out in topsort order.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Point {
    pub position: u32,
    pub index: u32,
}

impl Point {
    pub fn top(position: u32) -> Self {
        Self { position, index: 0 }
    }

    pub fn end(position: u32) -> Self {
        Self { position, index: u32::MAX }
    }
}

pub(super) enum Sites {
    List(SmallVec<[(Point, Inst); 2]>),
    Tree(BTreeMap<Point, Inst>),
}

impl Default for Sites {
    fn default() -> Self {
        Self::List(SmallVec::new())
    }
}

impl Sites {
    pub fn len(&self) -> usize {
        match self {
            Self::List(list) => list.len(),
            Self::Tree(tree) => tree.len(),
        }
    }

    pub fn for_each(&self, mut visit: impl FnMut(Inst)) {
        match self {
            Self::List(list) => list.iter().for_each(|site| visit(site.1)),
            Self::Tree(tree) => tree.values().copied().for_each(visit),
        }
    }

    /// The last site ahead of `point`.
    #[inline]
    pub fn before(&self, point: Point) -> Option<(Point, Inst)> {
        match self {
            Self::List(list) => list.iter().rev().find(|site| site.0 < point).copied(),
            Self::Tree(tree) => tree.range(..point).next_back().map(|(&at, &inst)| (at, inst)),
        }
    }

    /// The sites ahead of `point`, nearest first.
    #[inline]
    pub fn all_before(&self, point: Point) -> impl Iterator<Item = (Point, Inst)> {
        let (list, tree) = match self {
            Self::List(list) => (&list[..list.partition_point(|site| site.0 < point)], None),
            Self::Tree(tree) => (&[][..], Some(tree.range(..point).rev())),
        };
        list.iter().rev().copied().chain(tree.into_iter().flatten().map(|(&at, &inst)| (at, inst)))
    }

    #[inline]
    pub fn insert(&mut self, point: Point, inst: Inst) {
        match self {
            Self::List(list) if list.len() == LONGEST_LIST => {
                *self = Self::Tree(list.iter().copied().chain([(point, inst)]).collect());
            }
            Self::List(list) if list.last().is_none_or(|last| last.0 < point) => {
                list.push((point, inst));
            }
            Self::List(list) => {
                list.insert(list.partition_point(|site| site.0 < point), (point, inst));
            }
            Self::Tree(tree) => _ = tree.insert(point, inst),
        }
    }

    pub fn remove(&mut self, point: Point) {
        match self {
            Self::List(list) => list.retain(|site| site.0 != point),
            Self::Tree(tree) => _ = tree.remove(&point),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::ir::Entity;

    #[test]
    fn a_list_and_a_tree_keep_the_same_order() {
        let (mut random, mut sites) = (fastrand::Rng::with_seed(1), Sites::default());
        let mut present = [false; 4 * LONGEST_LIST];
        for _ in 0..2000 {
            let [changed, asked] = [(); 2].map(|()| random.usize(..present.len()));
            present[changed] ^= true;
            match present[changed] {
                true => sites.insert(Point::top(changed as u32), Inst::at(changed)),
                false => sites.remove(Point::top(changed as u32)),
            }
            let found = sites.all_before(Point::top(asked as u32)).map(|site| site.1.index());
            assert!(found.eq((0..asked).rev().filter(|&index| present[index])));
        }
        assert!(matches!(sites, Sites::Tree(_)));
    }
}
