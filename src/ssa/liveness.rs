//! Live ranges, as intervals of the function written out in topsort order.

use crate::graph::Graph;
use crate::ir::{Block, Function, Side, Value};
use std::ops::Range;

/// The points of each block: one for its φs, then one for each instruction.
type Spans = Side<Block, Range<u32>>;

/// Where each value that `wanted` accepts is live. A range starts at the definition, and ends
/// just before the last use, so a result does not overlap an operand that dies there.
pub(super) fn live_ranges(
    function: &Function,
    graph: &Graph,
    wanted: impl Fn(Value) -> bool,
) -> Side<Value, Vec<Range<u32>>> {
    let mut spans = Spans::sized(function.blocks.len());
    let mut defined: Side<Value, u32> = Side::default();
    let mut ranges: Side<Value, Vec<Range<u32>>> = Side::default();
    let mut uses = Vec::new();
    let mut point = 0;
    for &block in graph.order() {
        let start = point;
        let mut note = |used: &[Value], results: &[Value], point: u32| {
            uses.extend(used.iter().filter(|&&v| wanted(v)).map(|&value| (value, block, point)));
            for &result in results.iter().filter(|&&value| wanted(value)) {
                defined[result] = point;
                ranges[result].push(point..point + 1);
            }
        };
        let is_entry = block == function.entry();
        note(&[], if is_entry { function.parameters() } else { function.phis(block) }, point);
        for inst in function.all_insts(block) {
            point += 1;
            note(function.operation(inst).args, function.results(inst), point);
        }
        point += 1;
        function
            .outedges(block)
            .iter()
            .for_each(|&edge| note(function.edge_args(edge), &[], point));
        spans[block] = start..point;
    }
    uses.sort_by_key(|&(value, ..)| value);
    let mut live_in: Side<Block, Option<Value>> = Side::sized(function.blocks.len());
    for group in uses.chunk_by(|a, b| a.0 == b.0) {
        let value = group[0].0;
        let home = function.defining_block(value).unwrap_or(function.entry());
        let mut stack: Vec<_> = group.iter().map(|&(_, block, point)| (block, point)).collect();
        while let Some((block, until)) = stack.pop() {
            let from = if block == home { defined[value] } else { spans[block].start };
            ranges[value].push(from..until);
            if block != home && live_in[block].replace(value) != Some(value) {
                let live_out = |source| stack.push((source, spans[source].end));
                ranges[value].push(flow_back(function, graph, &spans, block, home, live_out));
            }
        }
        join_touching(&mut ranges[value]);
    }
    ranges
}

/// For a value from `home` that is live into `block`: reports the blocks that it is live out of,
/// and gives a stretch that it is live all through, so that the walk can step over that.
fn flow_back(
    function: &Function,
    graph: &Graph,
    spans: &Spans,
    block: Block,
    home: Block,
    mut live_out: impl FnMut(Block),
) -> Range<u32> {
    let start = spans[block].start;
    if let Some(header) = graph.outermost_loop_from(block, graph.position(home) + 1)
        && let [.., last] = graph.body(header)
    {
        graph.entrances(function, header).for_each(|edge| live_out(function.source(edge)));
        return spans[header].start..spans[*last].end;
    }
    let above = graph.highest_control_equivalent(block, graph.position(home));
    if let Some(above) = above.filter(|_| !graph.is_irreducible(block)) {
        live_out(above);
        return spans[above].end..start;
    }
    function.predecessors(block).for_each(live_out);
    start..start
}

fn join_touching(ranges: &mut Vec<Range<u32>>) {
    ranges.retain(|range| !range.is_empty());
    ranges.sort_unstable_by_key(|range| range.start);
    ranges.dedup_by(|next, kept| {
        let touches = next.start <= kept.end;
        if touches {
            kept.end = kept.end.max(next.end);
        }
        touches
    });
}
