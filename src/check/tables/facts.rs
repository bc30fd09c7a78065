//! What is known about each term, and from which point on.

use crate::check::product::{Graph, Node, Point};
use crate::ir::{Side, Value};

/// At most this many of a term's latest facts are read, so that no search takes quadratic time.
const FACTS_READ: usize = 128;

/// What is to be proved of a term, or has been.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Claim {
    /// This term of the result refines it: it is equal, or defined in more cases.
    RefinedBy(Value),
    /// It is a branch that takes this edge.
    Takes(u32),
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Fact {
    /// A lemma, or the hypothesis of an induction. It is used on the input's side only, since it
    /// does not hold the other way round.
    Proved(Claim),
    /// It is a φ of the result, which was proved to refine this computation or φ of the input.
    Replaces(Value),
    /// A branch has found it interchangeable with this term.
    Equals(Value),
    /// A branch has found that this computation on it gives this constant.
    Tested(Value, Value),
}

struct Entry {
    term: Value,
    fact: Fact,
    since: Point,
    older: Option<u32>,
}

#[derive(Default)]
pub(crate) struct Facts {
    entries: Vec<Entry>,
    latest: Side<Value, Option<u32>>,
}

impl Facts {
    /// Records a fact that holds of `term` wherever `since` dominates.
    #[inline]
    pub fn add(&mut self, term: Value, fact: Fact, since: Point) {
        let older = self.latest[term].replace(self.entries.len() as u32);
        self.entries.push(Entry { term, fact, since, older });
    }

    #[inline]
    pub fn exist(&self, term: Value) -> bool {
        self.latest[term].is_some()
    }

    /// The latest [`FACTS_READ`] facts about `term`, wherever they hold, the latest first.
    #[inline]
    pub fn all(&self, term: Value) -> impl Iterator<Item = (Fact, Point)> {
        let entry = |index: Option<u32>| index.map(|index| &self.entries[index as usize]);
        let entries =
            std::iter::successors(entry(self.latest[term]), move |last| entry(last.older));
        entries.take(FACTS_READ).map(|entry| (entry.fact, entry.since))
    }

    /// What holds of `term` at `node`, the latest first.
    #[inline]
    pub fn at(
        &self,
        graph: &Graph,
        term: Value,
        node: Node,
    ) -> impl Iterator<Item = (Fact, Point)> {
        self.all(term).filter(move |&(_, since)| graph.point_dominates(since, node))
    }

    /// A point to [`rewind`](Self::rewind) to.
    pub fn mark(&self) -> usize {
        self.entries.len()
    }

    pub fn rewind(&mut self, mark: usize) {
        for entry in self.entries.drain(mark..).rev() {
            self.latest[entry.term] = entry.older;
        }
    }
}
