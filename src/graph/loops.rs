//! Loops, innermost first, by union-find (§4.1).
//!
//! The paper's search ignores backedges and so loses blocks of inner loops. These are natural loops.

use super::Graph;
use crate::ir::{Block, Edge, Entity, Function};
use union_find::{QuickUnionUf, UnionByRank, UnionFind};

impl Graph {
    pub(super) fn find_loops(&mut self, function: &Function) {
        let (mut nests, mut stack) = (None, std::mem::take(&mut self.pending));
        for index in (0..self.order.len()).rev() {
            let header = self.order[index];
            if function.inedges(header).len() > 1 {
                stack.extend(function.predecessors(header).filter(|&p| self.dominates(header, p)));
            }
            if !stack.is_empty() {
                let nests = nests.get_or_insert_with(|| Nests::new(function.blocks.len()));
                self.gather_body(function, header, nests, &mut stack);
            }
        }
        (self.has_loops, self.pending) = (nests.is_some(), stack);
        self.assign_positions();
        if self.has_loops {
            self.link_nests();
        }
    }

    /// Walks back from the latches on `stack`, stepping over each inner loop at once.
    fn gather_body(
        &mut self,
        function: &Function,
        header: Block,
        nests: &mut Nests,
        stack: &mut Vec<Block>,
    ) {
        let mut size = 1;
        while let Some(block) = stack.pop() {
            let block = nests.outermost(block);
            if block == header {
                continue;
            }
            let node = &mut self.nodes[block];
            *if node.header.is_some() { &mut node.outer } else { &mut node.header } = Some(header);
            size += node.loop_size.max(1);
            nests.absorb(header, block);
            stack.extend(function.predecessors(block));
        }
        (self.nodes[header].header, self.nodes[header].loop_size) = (Some(header), size);
    }

    /// Reorders reverse postorder so that each loop's blocks stand together.
    fn assign_positions(&mut self) {
        let mut next_outside = 0;
        for &block in &self.order {
            let node = self.nodes[block];
            let next = match if node.loop_size > 0 { node.outer } else { node.header } {
                Some(header) => &mut self.next_number[header],
                None => &mut next_outside,
            };
            let position = *next;
            *next += node.loop_size.max(1);
            (self.nodes[block].position, self.next_number[block]) = (position, position + 1);
        }
        for &block in &self.preorder {
            self.order[self.nodes[block].position as usize] = block;
        }
    }

    /// Gives each header a skew-binary shortcut to a loop far around it.
    fn link_nests(&mut self) {
        for &header in &self.order {
            let Some(outer) = self.nodes[header].outer else { continue };
            let hop = |from: Block| {
                let to = self.nodes[from].far_outer?;
                Some((to, self.nodes[from].nesting - self.nodes[to].nesting))
            };
            let far = hop(outer).and_then(|near| hop(near.0).filter(|far| far.1 == near.1));
            self.nodes[header].far_outer = Some(far.map_or(outer, |far| far.0));
            self.nodes[header].nesting = self.nodes[outer].nesting + 1;
        }
    }

    /// The outermost loop around `block` whose header stands at `position` or after.
    #[inline]
    pub fn outermost_loop_from(&self, block: Block, position: u32) -> Option<Block> {
        let is_late = |header: &Block| self.position(*header) >= position;
        let mut header = self.loop_of(block).filter(is_late)?;
        loop {
            let node = &self.nodes[header];
            match node.far_outer.filter(is_late).or(node.outer.filter(is_late)) {
                Some(outer) => header = outer,
                None => return Some(header),
            }
        }
    }

    pub fn has_loops(&self) -> bool {
        self.has_loops
    }

    #[inline]
    pub fn is_header(&self, block: Block) -> bool {
        self.nodes[block].loop_size > 0
    }

    /// The header of the innermost loop that holds `block`.
    #[inline]
    pub fn loop_of(&self, block: Block) -> Option<Block> {
        self.nodes[block].header
    }

    /// The header of the loop around that of `header`.
    #[inline]
    pub fn outer_loop(&self, header: Block) -> Option<Block> {
        self.nodes[header].outer
    }

    #[inline]
    pub fn loop_contains(&self, header: Block, block: Block) -> bool {
        let (header, node) = (&self.nodes[header], &self.nodes[block]);
        node.reachable && node.position.wrapping_sub(header.position) < header.loop_size
    }

    /// The blocks of a loop in topsort order, inner loops included.
    pub fn body(&self, header: Block) -> &[Block] {
        let node = &self.nodes[header];
        &self.order[node.position as usize..][..node.loop_size as usize]
    }

    /// The headers, outer before inner.
    pub fn headers(&self) -> impl DoubleEndedIterator<Item = Block> {
        self.order.iter().copied().filter(|&block| self.is_header(block))
    }

    /// The exit edges of a loop. Its landing pad has a virtual edge for each (§4.2).
    pub fn exits(&self, function: &Function, header: Block) -> impl Iterator<Item = Edge> {
        let edges = self.body(header).iter().flat_map(|&block| function.outedges(block));
        edges.copied().filter(move |&edge| !self.loop_contains(header, function.target(edge)))
    }

    /// The inedges of a header that come from outside its loop.
    pub fn entrances(&self, function: &Function, header: Block) -> impl Iterator<Item = Edge> {
        let edges = function.inedges(header).iter().copied();
        edges.filter(move |&edge| !self.loop_contains(header, function.source(edge)))
    }
}

/// The loops found so far, each collapsed into its header.
struct Nests {
    sets: QuickUnionUf<UnionByRank>,
    headers: Vec<Block>,
}

impl Nests {
    fn new(blocks: usize) -> Self {
        Self { sets: QuickUnionUf::new(blocks), headers: (0..blocks).map(Block::at).collect() }
    }

    fn outermost(&mut self, block: Block) -> Block {
        self.headers[self.sets.find(block.index())]
    }

    fn absorb(&mut self, header: Block, block: Block) {
        self.sets.union(header.index(), block.index());
        self.headers[self.sets.find(header.index())] = header;
    }
}
