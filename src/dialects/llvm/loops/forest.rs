//! The loops of any graph, reducible or not (Havlak, 1997).

use crate::dialects::llvm::table::Map;
use smallvec::SmallVec;
use union_find::{QuickUnionUf, UnionByRank, UnionFind};

pub struct Loop {
    /// The node by which a depth-first search enters it.
    pub header: usize,
    pub parent: Option<usize>,
    /// Whether the header is its only entry.
    pub is_natural: bool,
    /// Its place in a preorder of the forest, and how many loops it holds, itself included.
    start: usize,
    size: usize,
}

impl Loop {
    pub fn is_innermost(&self) -> bool {
        self.size == 1
    }
}

pub struct Forest {
    /// Inner loops come before the loops around them.
    pub loops: Vec<Loop>,
    /// For each node, the innermost loop that holds it.
    pub loop_of: Vec<Option<usize>>,
    /// For each node, the sources of its inedges that the entry reaches.
    pub predecessors: Vec<SmallVec<[usize; 2]>>,
}

impl Forest {
    /// The loops of a graph of `count` nodes.
    pub fn new<I: Iterator<Item = usize>>(
        count: usize,
        entry: usize,
        successors: impl Fn(usize) -> I,
    ) -> Self {
        let predecessors = (0..count).map(|_| SmallVec::new()).collect();
        let mut forest = Self { loops: Vec::new(), loop_of: vec![None; count], predecessors };
        // Each node's descendants in the search, as a range of `order`.
        let mut below = vec![0..0; count];
        let (mut order, mut path) = (vec![entry], vec![(entry, successors(entry))]);
        below[entry] = 0..1;
        while let Some((node, rest)) = path.last_mut() {
            let Some(next) = rest.next() else {
                below[*node].end = order.len();
                path.pop();
                continue;
            };
            forest.predecessors[next].push(*node);
            if below[next].is_empty() {
                below[next] = order.len()..order.len() + 1;
                order.push(next);
                path.push((next, successors(next)));
            }
        }
        forest.gather(&order, |above, node| below[above].contains(&below[node].start));
        forest.number();
        forest
    }

    /// Collapses each loop into its header, innermost first.
    fn gather(&mut self, order: &[usize], is_below: impl Fn(usize, usize) -> bool) {
        let count = self.loop_of.len();
        let mut sets = QuickUnionUf::<UnionByRank>::new(count);
        let mut headers: Vec<usize> = (0..count).collect();
        // The sources of the edges that enter a loop elsewhere than at its header.
        let mut side_entries = Map::<usize, Vec<usize>>::default();
        let mut pending = Vec::new();
        for &header in order.iter().rev() {
            let sources = self.predecessors[header].iter().copied();
            pending.extend(sources.filter(|&it| is_below(header, it)));
            if pending.is_empty() {
                continue;
            }
            let number = Some(self.loops.len());
            while let Some(source) = pending.pop() {
                let node = headers[sets.find(source)];
                if !is_below(header, node) {
                    side_entries.entry(header).or_default().push(source);
                } else if node != header {
                    match self.loop_of[node] {
                        Some(inner) => self.loops[inner].parent = number,
                        None => self.loop_of[node] = number,
                    }
                    sets.union(header, node);
                    headers[sets.find(header)] = header;
                    pending.extend(&self.predecessors[node]);
                    pending.extend(side_entries.remove(&node).into_iter().flatten());
                }
            }
            self.loop_of[header] = number;
            let is_natural = !side_entries.contains_key(&header);
            self.loops.push(Loop { header, parent: None, is_natural, start: 0, size: 1 });
        }
    }

    fn number(&mut self) {
        // Each loop first gets its distance from its parent.
        let mut outermost = 0;
        for number in 0..self.loops.len() {
            let Loop { parent, size, .. } = self.loops[number];
            let next = parent.map_or(&mut outermost, |parent| &mut self.loops[parent].size);
            self.loops[number].start = std::mem::replace(next, *next + size);
        }
        for number in (0..self.loops.len()).rev() {
            let parent = self.loops[number].parent;
            self.loops[number].start += parent.map_or(0, |parent| self.loops[parent].start);
        }
    }

    /// Whether `outer` is or holds `inner`.
    pub fn holds(&self, outer: usize, inner: Option<usize>) -> bool {
        let Loop { start, size, .. } = self.loops[outer];
        inner.is_some_and(|inner| (start..start + size).contains(&self.loops[inner].start))
    }

    /// The innermost loop that holds both.
    pub fn common(&self, a: Option<usize>, b: Option<usize>) -> Option<usize> {
        std::iter::successors(a, |&it| self.loops[it].parent).find(|&it| self.holds(it, b))
    }

    /// The loop that the edge from `source` to `target` is a back edge of.
    pub fn closed_by(&self, source: usize, target: usize) -> Option<usize> {
        let is_closed = |&it: &usize| self.holds(it, self.loop_of[source]);
        self.loop_of[target].filter(|&it| self.loops[it].header == target).filter(is_closed)
    }
}
