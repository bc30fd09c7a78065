//! The price of keeping a value live across calls.
//!
//! Liveness is not computed. The calls between two points are taken to be those between them in
//! topsort order, each as often as it runs.

use super::Ledger;
use crate::graph::Graph;
use crate::ir::{Block, Function, InstKind, Machine, Side, Value};

/// Points, each as the sum of the frequencies of the calls before it.
#[derive(Default)]
pub(super) struct Points {
    /// The top and the end of each block.
    blocks: Side<Block, (f64, f64)>,
    /// The definition and the last use of each value. New φs and replacements are no uses.
    values: Side<Value, (f64, f64)>,
}

pub(super) struct Calls<'a> {
    function: &'a Function,
    graph: &'a Graph,
    price: f32,
    points: &'a Points,
}

impl<'a> Calls<'a> {
    /// `None` if the function makes no call.
    pub fn find(
        function: &'a Function,
        graph: &'a Graph,
        machine: &dyn Machine,
        ledger: &Ledger,
        points: &'a mut Points,
    ) -> Option<Self> {
        function.trace_pass("calls");
        let Points { blocks, values } = points;
        blocks.reset(function.blocks.len());
        values.reset(function.values.len());
        let mut calls = 0.0;
        for &block in graph.order() {
            let top = calls;
            function.phis(block).iter().for_each(|&phi| values[phi] = (top, top));
            function.each_inst(block, |_, data| {
                let is_replaced = |&result: &Value| function.values[result].replacement.is_some();
                let results = &data.results[..];
                if data.kind != InstKind::Jump && !results.first().is_some_and(is_replaced) {
                    data.args.iter().for_each(|&arg| values[arg].1 = calls);
                    if machine.is_call(data.op) {
                        calls += f64::from(function.frequency(block));
                    }
                }
                results.iter().for_each(|&result| values[result] = (calls, calls));
            });
            for &edge in function.outedges(block) {
                let inputs =
                    function.phis(function.target(edge)).iter().zip(function.edge_args(edge));
                inputs.filter(|it| !ledger.is_new(*it.0)).for_each(|it| values[*it.1].1 = calls);
            }
            blocks[block] = (top, calls);
        }
        (calls > 0.0).then_some(Self { function, graph, price: machine.across_call(), points })
    }

    /// The price of keeping what replaces `value` until where `value` stood.
    pub fn price_of_replacement(&self, value: Value, block: Block) -> f32 {
        let (point, frequency) = (self.points.values[value].0, self.function.frequency(block));
        self.price_of_use(self.function.resolve(value), block, point, frequency)
    }

    /// The price of keeping the inputs of the new `phi` until their edges.
    pub fn price_of_inputs(&self, phi: Value) -> f32 {
        let (function, blocks) = (self.function, &self.points.blocks);
        let price = |(edge, input)| {
            let (input, mut source) = (function.resolve(input), function.source(edge));
            // A split edge stands anywhere in the order, perhaps behind the other arm's calls.
            if let (&[only], true) =
                (function.inedges(source), blocks[source].0 == blocks[source].1)
                && function.defining_block(input) != Some(source)
            {
                source = function.source(only);
            }
            self.price_of_use(input, source, blocks[source].1, function.edge_frequency(edge))
        };
        function.phi_inputs(phi).map(price).sum()
    }

    /// The price of a new use of `value` at `point` in `block`, which runs `frequency` times.
    fn price_of_use(&self, value: Value, block: Block, mut point: f64, frequency: f32) -> f32 {
        let (function, graph) = (self.function, self.graph);
        if function.as_constant(value).is_some() {
            return 0.0;
        }
        let home = function.defining_block(value).unwrap_or(function.entry());
        let last_use = self.points.values[value].1;
        // A value that is used in a loop lives all round it.
        if let Some(header) = graph.outermost_loop_from(block, graph.position(home) + 1) {
            let last = graph.body(header).last().copied().unwrap_or(header);
            point = if last_use > self.points.blocks[header].0 {
                last_use
            } else {
                self.points.blocks[last].1
            };
        }
        let crossings = ((point - last_use) as f32).clamp(0.0, frequency);
        // A value is saved once for each time that it is defined, at most.
        self.price * crossings.min(function.frequency(home))
    }
}
