//! Where the variables that are assigned more than once need φs (§4.3, rule 5).
//!
//! The paper's simple form gives every variable a φ at every loop header. Here φs go on the
//! iterated dominance frontier of the assignments, or at the joins where the variable is live,
//! whichever is found sooner. Either alone is quadratic on some shape of graph.

use crate::graph::Graph;
use crate::ir::{Block, Function, Side, Value};
use smallvec::SmallVec;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Role {
    /// The block reads the variable before it assigns it.
    Reads,
    Assigns,
    HasPhi,
}

#[derive(Clone, Copy)]
struct Mention {
    variable: Value,
    block: Block,
    role: Role,
}

/// Adds `v ← φ(v, …, v)` wherever two assignments may meet, for each `v` that `is_variable`.
/// Tells which blocks then mention such a variable, on their outedges too.
pub(super) fn place_phis(
    function: &mut Function,
    graph: &Graph,
    is_variable: impl Fn(Value) -> bool,
) -> Side<Block, bool> {
    let mut mentions = survey(function, graph, is_variable);
    let mut involved = Side::sized(function.blocks.len());
    mentions.iter().for_each(|mention| involved[mention.block] = true);
    mentions.sort_by_key(|mention| mention.variable);
    let mut placer = None;
    for mentions in mentions.chunk_by(|a, b| a.variable == b.variable) {
        if mentions.iter().all(|mention| mention.role != Role::Reads) {
            continue;
        }
        let placer = placer.get_or_insert_with(|| Placer::new(function, graph));
        let mut steps = 16 * mentions.len();
        while !placer.frontier(graph, mentions, steps)
            && !placer.live_joins(function, mentions, steps)
        {
            steps *= 4;
        }
        for &join in &placer.joins {
            function.blocks[join].phis.push(mentions[0].variable);
            for &edge in &function.blocks[join].inedges {
                function.edges[edge].args.push(mentions[0].variable);
                involved[function.edges[edge].source] = true;
            }
            involved[join] = true;
        }
    }
    involved
}

/// What each block does with each variable, in the dominator tree's preorder.
fn survey(function: &Function, graph: &Graph, is_variable: impl Fn(Value) -> bool) -> Vec<Mention> {
    let mut mentions = Vec::new();
    let mut last: Side<Value, Option<(Block, Role)>> = Side::sized(function.values.len());
    for &block in graph.preorder() {
        let mut mention = |values: &[Value], role: Role| {
            for &variable in values.iter().filter(|&&value| is_variable(value)) {
                let is_known =
                    |(seen, known)| seen == block && (known != Role::Reads || known == role);
                if !last[variable].is_some_and(is_known) {
                    last[variable] = Some((block, role));
                    mentions.push(Mention { variable, block, role });
                }
            }
        };
        if block == function.entry() {
            mention(function.parameters(), Role::Assigns);
        }
        mention(function.phis(block), Role::HasPhi);
        function.each_inst(block, |_, data| {
            mention(&data.args, Role::Reads);
            mention(&data.results, Role::Assigns);
        });
        function
            .outedges(block)
            .iter()
            .for_each(|&edge| mention(function.edge_args(edge), Role::Reads));
    }
    mentions
}

struct Placer {
    /// Dominance frontiers without backedges, which would make them quadratic in a deep nest. The
    /// header of a block's innermost loop stands for those, and leads on to the outer headers.
    frontiers: Side<Block, SmallVec<[Block; 4]>>,
    /// The last search to reach each block, and the last that was told of its assignment or φ.
    marks: Side<Block, (u32, u32)>,
    search: u32,
    stack: Vec<Block>,
    /// What the last search found.
    joins: Vec<Block>,
}

impl Placer {
    fn new(function: &Function, graph: &Graph) -> Self {
        let mut frontiers: Side<Block, SmallVec<[Block; 4]>> = Side::sized(function.blocks.len());
        for &join in graph.order().iter().filter(|&&block| function.inedges(block).len() > 1) {
            for source in function.predecessors(join).filter(|&p| !graph.dominates(join, p)) {
                let mut runner = Some(source);
                while let Some(block) = runner.filter(|_| runner != graph.idom(join)) {
                    if frontiers[block].last() == Some(&join) {
                        break;
                    }
                    frontiers[block].push(join);
                    runner = graph.idom(block);
                }
            }
        }
        let marks = Side::sized(function.blocks.len());
        Self { frontiers, marks, search: 0, stack: Vec::new(), joins: Vec::new() }
    }

    /// Starts a search from the mentions that `starts` accepts, and marks those that `marks` does.
    fn begin(&mut self, mentions: &[Mention], starts: fn(Role) -> bool, marks: fn(Role) -> bool) {
        self.search += 1;
        self.joins.clear();
        self.stack.clear();
        for &Mention { block, role, .. } in mentions {
            self.stack.extend(starts(role).then_some(block));
            if marks(role) {
                self.marks[block].1 = self.search;
            }
        }
    }

    /// Finds the iterated frontier of the assignments, unless that takes more than `steps`.
    fn frontier(&mut self, graph: &Graph, mentions: &[Mention], mut steps: usize) -> bool {
        // Outside an assignment that comes ahead of all other mentions, the variable is dead.
        let (first, last) = (mentions[0], mentions[mentions.len() - 1]);
        let is_local = first.role != Role::Reads && graph.dominates(first.block, last.block);
        self.begin(mentions, |role| role != Role::Reads, |role| role == Role::HasPhi);
        while let Some(block) = self.stack.pop() {
            let frontier = &self.frontiers[block];
            let Some(left) = steps.checked_sub(1 + frontier.len()) else { return false };
            steps = left;
            let headers = graph.loop_of(block).into_iter().chain(graph.outer_loop(block));
            for join in frontier.iter().copied().chain(headers) {
                let is_inside = join != first.block && graph.dominates(first.block, join);
                if (is_inside || !is_local) && is_new(&mut self.marks[join], self.search) {
                    self.stack.push(join);
                    self.joins.extend((self.marks[join].1 != self.search).then_some(join));
                }
            }
        }
        true
    }

    /// Finds the joins that the variable is live into, unless that takes more than a part of
    /// `steps`. Many such φs may be trivial, so this is used only where it is much the quicker.
    fn live_joins(&mut self, function: &Function, mentions: &[Mention], steps: usize) -> bool {
        let mut steps = steps / 8;
        self.begin(mentions, |role| role == Role::Reads, |role| role != Role::Reads);
        while let Some(block) = self.stack.pop() {
            if !is_new(&mut self.marks[block], self.search) {
                continue;
            }
            let Some(left) = steps.checked_sub(function.inedges(block).len()) else { return false };
            steps = left;
            self.joins.extend((function.inedges(block).len() > 1).then_some(block));
            let passes = |&source: &Block| self.marks[source].1 != self.search;
            self.stack.extend(function.predecessors(block).filter(passes));
        }
        true
    }
}

fn is_new(marks: &mut (u32, u32), search: u32) -> bool {
    std::mem::replace(&mut marks.0, search) != search
}
