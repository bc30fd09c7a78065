//! Which of a function's variables need a φ at which joins of the product graph (Cytron and
//! others, 1991).
//!
//! Neither function is assumed to be in SSA form. The product graph may hold a block several times,
//! which would break that form anyway.

use super::Node;
use super::dominators::Graph;
use super::route::Span;
use crate::check::budget::Budget;
use crate::check::code::{Code, Version};
use crate::check::failure::Failure;
use crate::ir::{Function, Side, Value};

#[derive(Clone, Copy, Default)]
struct Usage {
    /// The latest node that assigns it.
    site: Option<u32>,
    /// Whether it has several assignments, or a use that its one assignment does not dominate.
    needs_phi: bool,
    /// Whether some node reads it before it assigns it.
    is_global: bool,
}

/// A walk over the nodes that finds where each variable is assigned and read.
struct UsageScan<'a> {
    function: &'a Function,
    graph: &'a Graph,
    usage: Side<Value, Usage>,
    sites: Vec<(Value, Node)>,
    node: Node,
}

impl UsageScan<'_> {
    #[inline]
    fn read(&mut self, variables: &[Value]) {
        for &variable in variables {
            let usage = &mut self.usage[variable];
            let site = usage.site.map(|site| site as Node);
            usage.is_global |= site != Some(self.node);
            usage.needs_phi |= !site.is_some_and(|site| self.graph.dominates(site, self.node));
        }
    }

    #[inline]
    fn assign(&mut self, variables: &[Value]) {
        for &variable in variables {
            let usage = &mut self.usage[variable];
            let earlier = usage.site.replace(self.node as u32);
            if earlier != usage.site {
                usage.needs_phi |= earlier.is_some();
                self.sites.push((variable, self.node));
            }
        }
    }

    fn visit(&mut self, version: Version) {
        let (function, product) = (self.function, &self.graph.product);
        let (data, spans) = (&product.nodes[self.node], product.spans(self.node, version));
        if data.is_join {
            self.assign(own_phis(function, spans[0]));
        }
        let arrival = product.join_after(self.node).map(|join| product.spans(join, version)[0]);
        for span in spans {
            if let Some((edge, _)) = span.via {
                self.read(function.edge_args(edge));
                // What the last edge assigns is read by the join alone, which assigns it again.
                if arrival.is_none() || span.leaves(function) {
                    self.assign(function.phis(span.block));
                }
            }
            for &inst in span.insts(function) {
                self.read(function.operation(inst).args);
                self.assign(function.results(inst));
            }
            if span.leaves(function) {
                self.read(function.operation(function.terminator(span.block)).args);
            }
        }
        if let Some(anchor) = data.anchor {
            self.read(function.operation(anchor[version as usize]).args);
            self.assign(function.results(anchor[version as usize]));
        }
        if let (Some(arrival), [Span { via: None, .. }]) = (arrival, spans) {
            self.read(own_phis(function, arrival));
        }
    }

    /// Adds a φ at each join in the iterated frontier of a variable's assignments, with whether a
    /// loop there may assign it.
    fn place(
        self,
        phis: &mut Vec<(Node, Value, bool)>,
        budget: &mut Budget,
    ) -> Result<(), Failure> {
        let Self { graph, usage, mut sites, .. } = self;
        sites.retain(|&(variable, _)| usage[variable].needs_phi && usage[variable].is_global);
        sites.sort_unstable();
        let (mut placed, mut pending) = (vec![None; graph.nodes().len()], Vec::new());
        for sites in sites.chunk_by(|a, b| a.0 == b.0) {
            let variable = sites[0].0;
            pending.extend(sites.iter().map(|&(_, node)| node));
            graph.visit_frontier(&mut pending, budget, |site, join| {
                let is_new = placed[join].replace(variable) != Some(variable);
                let is_carried = graph.dominates(join, site)
                    && (site != join || sites.binary_search(&(variable, join)).is_ok());
                phis.extend((is_new || is_carried).then_some((join, variable, is_carried)));
                is_new
            })?;
        }
        Ok(())
    }
}

/// The function's own φs at a join, if `start` is the top of a block.
fn own_phis(function: &Function, start: Span) -> &[Value] {
    if start.start == 0 { function.phis(start.block) } else { &[] }
}

/// The variables that need a φ, by join.
pub(crate) struct PhiPlacement {
    /// Each with whether a loop that the join dominates may assign it.
    variables: Vec<(Value, bool)>,
    starts: Vec<u32>,
}

impl PhiPlacement {
    pub fn new(
        code: &Code,
        version: Version,
        graph: &Graph,
        budget: &mut Budget,
    ) -> Result<Self, Failure> {
        let function = code.function;
        let (usage, sites) = (Side::sized(function.values.len()), Vec::with_capacity(code.size));
        let mut scan = UsageScan { function, graph, usage, sites, node: 0 };
        scan.assign(function.parameters());
        let mut phis = Vec::new();
        for node in graph.nodes() {
            scan.node = node;
            scan.visit(version);
            if graph.is_join(node) {
                let own = own_phis(function, graph.product.spans(node, version)[0]);
                phis.extend(own.iter().map(|&variable| (node, variable, true)));
            }
        }
        scan.place(&mut phis, budget)?;
        phis.sort_unstable_by_key(|&(join, variable, is_carried)| (join, variable, !is_carried));
        phis.dedup_by_key(|&mut (join, variable, _)| (join, variable));
        budget.charge(phis.iter().map(|&(join, ..)| graph.predecessors(join).len()).sum())?;
        let mut starts = vec![0; graph.nodes().len() + 1];
        phis.iter().for_each(|&(join, ..)| starts[join + 1] += 1);
        graph.nodes().for_each(|node| starts[node + 1] += starts[node]);
        Ok(Self { variables: phis.into_iter().map(|phi| (phi.1, phi.2)).collect(), starts })
    }

    #[inline]
    pub fn at(&self, join: Node) -> &[(Value, bool)] {
        &self.variables[self.starts[join] as usize..self.starts[join + 1] as usize]
    }
}
