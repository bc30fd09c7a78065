//! The computations that the result runs where the input may not, since the dialect finds them safe.

use super::Safety;
use crate::check::code::Version;
use crate::check::product::{Node, Point};
use crate::check::tables::{Direction, Execution};
use crate::ir::{Definition, Evidence, Inst, Place};

/// How many nodes are searched for accesses, forwards and backwards.
const NODES_SEARCHED: usize = 400;

impl Safety<'_, '_> {
    /// Whether the dialect finds `execution` safe here. If the proof of values has not allowed for
    /// that, the answer is no, and the next attempt will.
    pub fn is_speculated(&mut self, execution: &Execution) -> bool {
        let computation = self.proof.terms.expression(execution.term);
        let Some(computation) = computation.filter(|it| !it.effects.is_trap()) else {
            return false;
        };
        let (evidence, proof) = (self.evidence(), &mut *self.proof);
        let allowed =
            proof.dialect.speculate(&proof.terms.function, computation.operation(), &evidence);
        allowed.is_some_and(|flags| proof.implies(flags, computation.flags))
            && std::mem::replace(&mut proof.strategy.allows_speculation, true)
    }

    /// The input's accesses around the start of the current node.
    fn evidence(&mut self) -> Evidence {
        let (graph, mut evidence) = (self.proof.graph, Evidence::default());
        let mut last_free = self.proof.memory.within(self.node);
        while let Some(before) =
            self.proof.state_before(last_free, &Place::anywhere(), Direction::Anywhere)
        {
            last_free = before;
        }
        evidence.is_nothing_freed = last_free == Point::default();
        for node in graph.dominators(self.node).filter(|&it| it != self.node).take(NODES_SEARCHED) {
            let is_current = self.proof.memory.within(node) >= last_free;
            let list = if is_current { &mut evidence.current } else { &mut evidence.past };
            list.extend(
                self.executions.at(node, Version::Input).iter().filter_map(|it| self.read(it)),
            );
            list.extend(self.writes(node));
        }
        self.add_certain_accesses(&mut evidence.current);
        self.proof.budget.spend((evidence.current.len() + evidence.past.len()) / 8);
        evidence
    }

    /// Adds the accesses that the input is bound to run, up to a branch, a barrier or a backedge.
    fn add_certain_accesses(&self, accesses: &mut Vec<Inst>) {
        let product = &self.proof.graph.product;
        let next = |&node: &Node| {
            if let [next] = *product.successors(node) {
                Some(next).filter(|&it| it > node)
            } else {
                None
            }
        };
        let barriers = crate::Effects::PURE.may_be_undefined().barriers();
        for node in std::iter::successors(Some(self.node), next).take(NODES_SEARCHED) {
            for execution in self.executions.at(node, Version::Input) {
                if !self.cannot_trap(execution) {
                    return;
                }
                accesses.extend(self.read(execution));
            }
            if product.nodes[node]
                .anchor
                .is_some_and(|it| self.input.effects(it[0]).intersects(barriers))
            {
                return;
            }
            accesses.extend(self.writes(node));
        }
    }

    fn read(&self, execution: &Execution) -> Option<Inst> {
        match self.proof.terms.function.definition(execution.term) {
            Definition::Result(inst) if execution.effects.is_read() => Some(inst),
            _ => None,
        }
    }

    fn writes(&self, node: Node) -> impl Iterator<Item = Inst> {
        let anchor = self.proof.graph.product.nodes[node].anchor;
        let is_write = anchor.is_some_and(|pair| self.input.effects(pair[0]).is_write());
        self.proof.anchors[node].into_iter().flatten().filter(move |_| is_write)
    }
}
