//! What is known about terms, and from which moment on.

use super::graph::{Graph, Moment};
use super::product::Node;
use crate::ir::{Side, Value};

/// How many of a term's latest notes are looked at, so that no search takes quadratic time.
const NOTES_READ: usize = 128;

/// What is to be proved of a term, or has been.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Claim {
    /// This term of the result may stand for it: it is equal, or defined in more cases.
    Becomes(Value),
    /// It is a branch that takes this edge.
    Takes(u32),
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Note {
    /// A lemma, or the hypothesis of an induction. It is used on the input's side only, since it
    /// does not hold the other way round.
    Proved(Claim),
    /// It is a φ of the result, and this computation or φ of the input was proved to become it.
    StandsFor(Value),
    /// A branch has found it interchangeable with this term.
    Equals(Value),
    /// A branch has found that this computation on it gives this constant.
    Tested(Value, Value),
}

struct Entry {
    term: Value,
    note: Note,
    since: Moment,
    older: Option<u32>,
}

#[derive(Default)]
pub(super) struct Notes {
    entries: Vec<Entry>,
    latest: Side<Value, Option<u32>>,
}

impl Notes {
    /// Notes what holds of `term` wherever `since` has passed.
    #[inline]
    pub fn add(&mut self, term: Value, note: Note, since: Moment) {
        let older = self.latest[term].replace(self.entries.len() as u32);
        self.entries.push(Entry { term, note, since, older });
    }

    #[inline]
    pub fn exist(&self, term: Value) -> bool {
        self.latest[term].is_some()
    }

    /// All that was noted of `term`, the latest first.
    #[inline]
    pub fn all(&self, term: Value) -> impl Iterator<Item = (Note, Moment)> {
        let entry = |index: Option<u32>| index.map(|index| &self.entries[index as usize]);
        let entries =
            std::iter::successors(entry(self.latest[term]), move |last| entry(last.older));
        entries.take(NOTES_READ).map(|entry| (entry.note, entry.since))
    }

    /// What holds of `term` at `node`, the latest first.
    #[inline]
    pub fn at(
        &self,
        graph: &Graph,
        term: Value,
        node: Node,
    ) -> impl Iterator<Item = (Note, Moment)> {
        self.all(term).filter(move |&(_, since)| graph.has_passed(since, node))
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
