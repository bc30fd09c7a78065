//! The flags of a computation that is put back.
//!
//! While it was replaced, its users used its replacement, and may have come to stand in for other
//! computations on that ground. So it must promise no more than anything that gives the replacement
//! its value, or that the replacement stood for.

use super::groups::{computation, inputs};
use crate::ir::{Definition, Entity, Flags, Map, Side, Value};
use crate::work::Work;
use union_find::{QuickUnionUf, UnionByRank, UnionFind};

/// Merges the flags of each computation that `is_back` with those of all the computations that
/// replacements and new φs connect it to.
pub(super) fn weaken_restored(work: &mut Work, is_back: impl Fn(Value) -> bool) {
    let Work { function, dialect, ledger, .. } = work;
    let replaced = || ledger.replaced.iter().map(|entry| entry.0);
    let new = || (ledger.old_values()..function.values.len()).map(Value::at);
    let to_replacements = replaced().chain(new()).map(|it| (it, function.resolve(it)));
    let to_inputs = new().flat_map(|phi| inputs(function, phi).map(move |input| (phi, input)));
    let mut links: Vec<_> = to_replacements.chain(to_inputs).collect();
    links.iter_mut().for_each(|link| link.1 = function.resolve(link.1));
    links.retain(|link| link.0 != link.1 && function.as_constant(link.1).is_none());

    let (mut numbers, mut linked) = (Side::<Value, u32>::sized(function.values.len()), Vec::new());
    for value in links.iter().flat_map(|&(a, b)| [a, b]) {
        if numbers[value] == 0 {
            linked.push(value);
            numbers[value] = linked.len() as u32;
        }
    }
    // Set 0 holds all that is not linked.
    let mut sets = QuickUnionUf::<UnionByRank>::new(linked.len() + 1);
    links.iter().for_each(|&(a, b)| _ = sets.union(numbers[a] as usize, numbers[b] as usize));
    // A read is not held to the flags of the computation whose stored result it reads.
    let mut key = |value: Value, is_read: bool| (sets.find(numbers[value] as usize), is_read);
    let mut shared: Map<_, Flags> = Map::default();
    for &value in &linked {
        if let Some(own) = computation(function, value).filter(|it| it.is_computation()) {
            let flags = shared.entry(key(value, own.effects.is_read())).or_insert(own.flags);
            if *flags != own.flags {
                *flags = dialect.merge(*flags, own.flags);
            }
        }
    }
    for value in replaced().filter(|&value| is_back(value)) {
        if let Definition::Result(inst) = function.values[value].definition {
            let own = &mut function.insts[inst];
            let flags = shared.get(&key(value, own.effects.is_read())).unwrap_or(&Flags::NONE);
            if own.flags != *flags {
                own.flags = dialect.merge(own.flags, *flags);
            }
        }
    }
}
