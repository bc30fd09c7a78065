//! The IR that every pass and every dialect shares. It knows no opcodes.

mod build;
mod dialect;
mod display;
mod edit;
mod effects;
mod entity;
mod function;
mod place;
mod trail;
mod verify;

pub use dialect::{Context, Cost, Dialect, Operation, Simplified};
pub use effects::Effects;
pub use entity::{Block, Edge, Flags, Inst, Op, Type, Value};
pub use function::{Definition, Function, InstKind};
pub use place::Place;
pub use verify::Error;

pub(crate) use entity::{Arena, Entity, Side, entity};
pub(crate) use function::{InstData, Values};
pub(crate) use trail::{Trail, Trails};

/// Tables hash with a fixed seed, so that nothing differs from run to run.
pub(crate) type Map<K, V> = hashbrown::HashMap<K, V, rustc_hash::FxBuildHasher>;
pub(crate) type Set<K> = hashbrown::HashSet<K, rustc_hash::FxBuildHasher>;
