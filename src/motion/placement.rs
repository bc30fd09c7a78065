//! Which of the nodes that motion passed are worth having the value at.
//!
//! A node gains if some path brings its value. Copies go on the other edges into such nodes, and
//! nowhere else: no path gets longer, and none could be later (Drechsler and Stadel, theorem 3).
//! Without late placement every node counts as gaining, so copies go as high as in the paper.

use super::web::{Feed, Input, Node};
use super::{List, Motion};
use crate::{Effects, Extension, Value};

/// A join takes at most this many copies, or else one for each edge that has the value already.
const COPIES: usize = 4;

impl Motion<'_, '_> {
    pub(super) fn place_late(&mut self) {
        let repeated: List<Node> =
            self.moved_nodes().filter(|&node| self.web.nodes[node].gains).collect();
        loop {
            self.spread_gains(&repeated);
            let costly: List<Node> =
                self.moved_nodes().filter(|&node| self.is_costly(node)).collect();
            if costly.is_empty() {
                break;
            }
            self.retract(costly);
        }
    }

    fn moved_nodes(&self) -> impl Iterator<Item = Node> {
        self.web.moved.iter().copied().filter(|&node| !self.web.nodes[node].retracted)
    }

    /// Marks the nodes that gain. Those in `repeated` do, since a loop repeats their term.
    fn spread_gains(&mut self, repeated: &[Node]) {
        let mut gaining = List::from_slice(repeated);
        if !self.work.options.has(Extension::LatePlacement) {
            gaining.extend(self.moved_nodes().filter(|&node| self.can_rise_past(node)));
        }
        let (mut flows, mut entries) = (List::new(), List::new());
        for index in 0..self.web.moved.len() {
            let node = self.web.moved[index];
            self.web.nodes[node].gains = false;
            let inputs =
                if self.web.nodes[node].retracted { 0 } else { self.web.nodes[node].inputs.len() };
            for index in 0..inputs {
                let input = self.web.nodes[node].inputs[index];
                let brings = match input.feed {
                    Feed::Value(value) => self.is_worth_a_phi(node, input, value),
                    Feed::Itself => false,
                    Feed::Slot(slot) => match self.web.moved_to(slot) {
                        Some(above) => {
                            flows.push((above, node));
                            false
                        }
                        None => self.is_available(slot, self.web.nodes[node].root),
                    },
                };
                gaining.extend(brings.then_some(node));
                if let (Some(edge), Feed::Slot(slot), 2..) = (input.edge, input.feed, inputs) {
                    entries.push(((slot, edge), node));
                }
            }
        }
        // Two terms that are renamed to one on an edge need only one copy there.
        entries.sort_unstable();
        let alike = entries.chunk_by(|a, b| a.0 == b.0).filter(|alike| alike.len() > 1);
        gaining.extend(alike.flatten().map(|entry| entry.1));
        if !gaining.is_empty() {
            flows.sort_unstable();
        }
        while let Some(node) = gaining.pop() {
            let data = &mut self.web.nodes[node];
            if !data.retracted && !std::mem::replace(&mut data.gains, true) {
                let first = flows.partition_point(|flow| flow.0 < node);
                gaining.extend(flows[first..].iter().take_while(|f| f.0 == node).map(|f| f.1));
            }
        }
    }

    /// Whether each predecessor of `node` could take a copy that all its outedges want.
    fn can_rise_past(&self, node: Node) -> bool {
        let function = &*self.work.function;
        self.web.nodes[node].inputs.iter().all(|input| {
            let Feed::Slot(slot) = input.feed else { return true };
            let (block, arrivals) = (self.web.slots[slot].block, self.web.slots[slot].arrivals);
            let end = &function.insts[function.terminator(block)];
            arrivals as usize >= function.outedges(block).len()
                && end.effects == Effects::PURE
                && end.results.is_empty()
        })
    }

    /// Whether it pays that a term folds to `value` on one edge. On the way into a loop it saves one
    /// computation and carries a value all round. Where jumps cost so do copies, and a variable
    /// from the trip before takes more of those than the fold saves, unless that is a read.
    fn is_worth_a_phi(&self, node: Node, input: Input, value: Value) -> bool {
        let (function, graph) = (&*self.work.function, &*self.work.graph);
        let takes_copies =
            || self.work.dialect.jumps_cost() && function.as_constant(value).is_none();
        let at_header = input.edge.filter(|&edge| graph.is_header(function.target(edge)));
        let is_read = || self.local.forms[self.web.nodes[node].term.form].effects.is_read();
        at_header
            .is_none_or(|edge| graph.is_backedge(function, edge) && (!takes_copies() || is_read()))
    }

    fn is_costly(&self, node: Node) -> bool {
        let data = &self.web.nodes[node];
        let lacks =
            |input: &&Input| matches!(input.feed, Feed::Slot(s) if self.web.source(s).is_none());
        data.gains
            && data.inputs.len() > COPIES
            && data.inputs.iter().filter(lacks).count() > COPIES.max(data.inputs.len() / 2)
    }

    /// Takes back the motion through `nodes`, and all above that counted on it.
    fn retract(&mut self, mut nodes: List<Node>) {
        while let Some(node) = nodes.pop() {
            self.web.nodes[node].gains = false;
            if !std::mem::replace(&mut self.web.nodes[node].retracted, true) {
                for input in self.web.nodes[node].inputs.clone() {
                    if let Feed::Slot(slot) = input.feed {
                        self.web.slots[slot].arrivals = 0;
                        nodes.extend(self.web.moved_to(slot));
                    }
                }
            }
        }
    }
}
