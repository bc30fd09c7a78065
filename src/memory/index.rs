//! An index of the writes, so that a read need not pass those of a huge block one by one.
//!
//! It steps over the writes that [`Place::may_change`] tells from the read without the dialect.

use super::State;
use crate::ir::{Map, Place, Value};
use std::collections::BTreeMap;

/// The largest access that is indexed by its offset.
const WIDEST: u32 = 64;

/// A write, the base that it is indexed under, and the last one in its list with another base.
type Link = (State, Option<Value>, Option<State>);

/// A list of writes.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum List {
    All,
    /// Those to one object, or those whose object is not known.
    Object(Option<u32>),
}

#[derive(Default)]
pub(super) struct Index {
    /// How many states have been entered.
    pub len: usize,
    lists: Map<List, Vec<Link>>,
    ranges: BTreeMap<(Value, i64, u32), Vec<State>>,
}

/// The base, offset and size of a place that is small, and far from where offsets wrap.
fn range(place: &Place) -> Option<(Value, i64, u32)> {
    let size =
        place.size.filter(|&size| size <= WIDEST && place.offset.unsigned_abs() < 1 << 62)?;
    Some((place.base?, place.offset, size))
}

impl Index {
    /// Enters the write that makes `state`. States must come in order.
    pub fn enter(&mut self, state: State, place: &Place) {
        let base = range(place).map(|range| range.0);
        if let Some(range) = range(place) {
            self.ranges.entry(range).or_default().push(state);
        }
        for list in [List::All, List::Object(place.object)] {
            let links = self.lists.entry(list).or_default();
            let other = links
                .last()
                .and_then(|&(last, own, other)| if own == base { other } else { Some(last) });
            links.push((state, base, other));
        }
    }

    /// The last write up to `state` that may overlap `read`, judged by bases and objects alone.
    pub fn last_suspect(&self, read: &Place, state: State) -> Option<State> {
        let base = range(read).map(|range| range.0);
        let from_elsewhere = |list| {
            let links = self.lists.get(&list)?;
            let (last, own, other) =
                *links[..links.partition_point(|link| link.0 <= state)].last()?;
            if own == base && base.is_some() { other } else { Some(last) }
        };
        let elsewhere = match read.object {
            Some(_) => {
                from_elsewhere(List::Object(read.object)).max(from_elsewhere(List::Object(None)))
            }
            None => from_elsewhere(List::All),
        };
        let Some((base, offset, size)) = range(read) else { return elsewhere };
        let near = self
            .ranges
            .range((base, offset - i64::from(WIDEST), 0)..(base, offset + i64::from(size), 0));
        let overlapping = near.filter(|&(&(_, start, size), _)| start + i64::from(size) > offset);
        let last =
            |states: &Vec<State>| states[..states.partition_point(|&s| s <= state)].last().copied();
        overlapping.filter_map(|(_, states)| last(states)).max().max(elsewhere)
    }
}
