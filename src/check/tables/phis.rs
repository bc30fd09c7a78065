//! The φs that symbolic evaluation has made.

use crate::check::product::Node;
use crate::ir::{Block, Map, Side, Value};

/// The φs of both functions.
#[derive(Default)]
pub(crate) struct Phis {
    /// The block of the terms' function that holds each join's φs.
    pub blocks: Map<Node, Block>,
    /// The φs whose inputs were all known when they were made, by the hash of those.
    pub by_inputs: Map<(Node, u64), Value>,
    /// The result's φs, by the input's variable that each is named after. This is only a hint.
    pub by_origin: Map<(Node, Value), Value>,
    /// The variable that each of the input's φs was made for.
    pub variables: Side<Value, Option<Value>>,
}
