//! The ways that removed branches went, as a hint for the checker.
//!
//! Each edge and each block has a trail: the branches of the input that a run passes there, in
//! order. Trails share their parts, so joining or copying them takes constant time.

use super::{Arena, entity};

entity!(
    /// A sequence of ways that is not empty.
    pub(crate) Trail, "t"
);

#[derive(Clone, Copy)]
enum Part {
    /// A branch took its edge at this position.
    Way(u32),
    Both(Trail, Trail),
}

#[derive(Clone, Default)]
pub(crate) struct Trails(Arena<Trail, Part>);

impl Trails {
    pub fn clear(&mut self) {
        self.0.clear();
    }

    /// The trail of one branch that took its edge at position `way`.
    pub fn of_way(&mut self, way: usize) -> Trail {
        self.0.push(Part::Way(way as u32))
    }

    /// The given trails, one after another.
    #[inline]
    pub fn join(&mut self, trails: &[Option<Trail>]) -> Option<Trail> {
        trails.iter().copied().flatten().reduce(|a, b| self.0.push(Part::Both(a, b)))
    }

    pub fn ways(&self, trail: Trail) -> impl Iterator<Item = u32> {
        let mut pending = vec![trail];
        std::iter::from_fn(move || {
            loop {
                match self.0[pending.pop()?] {
                    Part::Way(way) => return Some(way),
                    Part::Both(first, second) => pending.extend([second, first]),
                }
            }
        })
    }
}
