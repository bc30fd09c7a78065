//! The IR that every pass and every dialect shares. It knows no opcodes.

mod build;
mod dialect;
mod display;
mod edit;
mod effects;
mod entity;
mod function;
mod machine;
mod place;
mod trail;
mod verify;

pub use dialect::{Context, Cost, Dialect, Evidence, Operation, Simplified};
pub use effects::Effects;
pub use entity::{Block, Edge, Flags, Inst, Op, Type, Value};
pub use function::{Definition, Function, InstKind};
pub use machine::Machine;
pub use place::Place;
pub use verify::Error;

pub(crate) use entity::{Arena, Entity, Side, entity};
pub(crate) use function::{InstData, ValueData, Values, copy_values, map_values};
pub(crate) use trail::{Trail, Trails};

/// Tables hash with a fixed seed, so that nothing differs from run to run.
pub(crate) type Map<K, V> = hashbrown::HashMap<K, V, rustc_hash::FxBuildHasher>;
pub(crate) type Set<K> = hashbrown::HashSet<K, rustc_hash::FxBuildHasher>;

/// Empties `map` and sizes it for `len` entries. Clearing takes time for its whole capacity, so a
/// large earlier use must not be left to slow down small ones.
pub(crate) fn reset_map<K: Eq + std::hash::Hash, V>(map: &mut Map<K, V>, len: usize) {
    if map.capacity() > 8 * len.max(8) {
        *map = Map::default();
    }
    map.clear();
    map.reserve(len);
}

/// As [`reset_map`], for a table that holds no keys.
pub(crate) fn reset_table<T>(table: &mut hashbrown::HashTable<T>, len: usize) {
    if (len..=8 * len.max(8)).contains(&table.capacity()) {
        table.clear();
    } else {
        *table = hashbrown::HashTable::with_capacity(len);
    }
}
