//! Dominance in the product graph, after Cooper, Harvey and Kennedy (2001).
//!
//! Nodes are numbered in the dominator tree's preorder, with siblings in reverse postorder. So a
//! node dominates a range of numbers, and only an edge that closes a cycle leads to a lower one.

use super::{Node, Product};
use crate::check::budget::Budget;
use crate::check::failure::Failure;

/// A program point: the start of a node, or its end, after its anchor. Of two points that dominate
/// a third, the later compares greater.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Point(u32);

impl Point {
    pub fn start(node: Node) -> Self {
        Self(2 * node as u32)
    }

    pub fn end(node: Node) -> Self {
        Self(2 * node as u32 + 1)
    }

    pub fn node(self) -> Node {
        self.0 as usize / 2
    }

    pub fn is_end(self) -> bool {
        self.0 % 2 == 1
    }
}

/// A list of nodes for each node.
struct Lists {
    starts: Vec<u32>,
    items: Vec<Node>,
}

impl Lists {
    /// Groups the second of each pair under the first, and keeps their order.
    fn new(count: usize, pairs: impl Iterator<Item = (Node, Node)> + Clone) -> Self {
        let mut starts = vec![0; count + 2];
        pairs.clone().for_each(|(owner, _)| starts[owner + 2] += 1);
        (2..starts.len()).for_each(|index| starts[index] += starts[index - 1]);
        let mut items = vec![0; starts[count + 1] as usize];
        for (owner, item) in pairs {
            items[starts[owner + 1] as usize] = item;
            starts[owner + 1] += 1;
        }
        Self { starts, items }
    }

    #[inline]
    fn of(&self, node: Node) -> &[Node] {
        &self.items[self.starts[node] as usize..self.starts[node + 1] as usize]
    }
}

pub(crate) struct Graph {
    pub product: Product,
    predecessors: Lists,
    frontiers: Lists,
    idoms: Vec<Node>,
    /// How many nodes each dominates, itself included.
    sizes: Vec<usize>,
    /// The position of each node that leads to a join among that join's predecessors.
    slots: Vec<u32>,
}

impl Graph {
    pub fn new(mut product: Product, budget: &mut Budget) -> Result<Self, Failure> {
        let count = product.nodes.len();
        let order = reverse_postorder(&product);
        let rpo_numbers = inverse(&order);
        let edges = order.iter().flat_map(|&a| product.successors(a).iter().map(move |&b| (b, a)));
        let parents = dominators(
            &Lists::new(count, edges.map(|(b, a)| (rpo_numbers[b], rpo_numbers[a]))),
            budget,
        )?;
        let mut below = vec![1; count];
        (1..count).rev().for_each(|rpo| below[parents[rpo]] += below[rpo]);

        let (mut numbers, mut free) = (vec![0; count], vec![1; count]);
        let (mut idoms, mut sizes) = (vec![0; count], vec![count; count]);
        for rpo in 1..count {
            let number = free[parents[rpo]];
            free[parents[rpo]] += below[rpo];
            (numbers[order[rpo]], free[rpo]) = (number, number + 1);
            (idoms[number], sizes[number]) = (numbers[order[parents[rpo]]], below[rpo]);
        }
        product.renumber(&inverse(&numbers), &numbers);

        let edges = (0..count).flat_map(|a| product.successors(a).iter().map(move |&b| (b, a)));
        let predecessors = Lists::new(count, edges);
        let mut slots = vec![0; count];
        for join in (0..count).filter(|&node| product.nodes[node].is_join) {
            (0..).zip(predecessors.of(join)).for_each(|(slot, &node)| slots[node] = slot);
        }
        let frontiers = frontiers(&predecessors, &idoms, budget)?;
        Ok(Self { product, predecessors, frontiers, idoms, sizes, slots })
    }

    pub fn nodes(&self) -> std::ops::Range<Node> {
        0..self.idoms.len()
    }

    #[inline]
    pub fn predecessors(&self, node: Node) -> &[Node] {
        self.predecessors.of(node)
    }

    /// The position of `node` among the predecessors of the join that it leads to.
    #[inline]
    pub fn slot(&self, node: Node) -> usize {
        self.slots[node] as usize
    }

    #[inline]
    pub fn idom(&self, node: Node) -> Node {
        self.idoms[node]
    }

    /// `node` and the nodes that dominate it, the nearest first.
    pub fn dominators(&self, node: Node) -> impl Iterator<Item = Node> {
        std::iter::successors(Some(node), |&node| (node > 0).then(|| self.idom(node)))
    }

    #[inline]
    pub fn is_join(&self, node: Node) -> bool {
        self.product.nodes[node].is_join
    }

    #[inline]
    pub fn dominates(&self, a: Node, b: Node) -> bool {
        b.wrapping_sub(a) < self.sizes[a]
    }

    /// Whether `point` dominates the computations of `node`.
    #[inline]
    pub fn point_dominates(&self, point: Point, node: Node) -> bool {
        self.dominates(point.node(), node) && point != Point::end(node)
    }

    /// Visits the iterated dominance frontier of the nodes in `sites`, which it empties. `visit`
    /// gets a node and a join in its frontier, and tells whether the join is new to it.
    pub fn visit_frontier(
        &self,
        sites: &mut Vec<Node>,
        budget: &mut Budget,
        mut visit: impl FnMut(Node, Node) -> bool,
    ) -> Result<(), Failure> {
        while let Some(site) = sites.pop() {
            let frontier = self.frontiers.of(site);
            budget.charge(1 + frontier.len())?;
            sites.extend(frontier.iter().filter(|&&join| visit(site, join)));
        }
        Ok(())
    }
}

fn inverse(permutation: &[Node]) -> Vec<Node> {
    let mut inverse = vec![0; permutation.len()];
    permutation.iter().enumerate().for_each(|(index, &node)| inverse[node] = index);
    inverse
}

fn reverse_postorder(product: &Product) -> Vec<Node> {
    let mut order = Vec::with_capacity(product.nodes.len());
    let mut seen = vec![false; product.nodes.len()];
    let mut stack = vec![(0, product.successors(0).iter())];
    while let Some((node, successors)) = stack.last_mut() {
        match successors.next_back() {
            Some(&next) if std::mem::replace(&mut seen[next], true) => {}
            Some(&next) => stack.push((next, product.successors(next).iter())),
            None => {
                order.push(*node);
                stack.pop();
            }
        }
    }
    order.reverse();
    order
}

/// The immediate dominators of nodes that are numbered in reverse postorder.
fn dominators(predecessors: &Lists, budget: &mut Budget) -> Result<Vec<Node>, Failure> {
    let count = predecessors.starts.len() - 2;
    let mut idoms = vec![0; count];
    let (mut changed, mut known) = (true, 0);
    while std::mem::take(&mut changed) {
        for node in 1..count {
            let mut steps = 1;
            let meet = |mut a: Node, mut b: Node| {
                while a != b {
                    (a, b) = (idoms[a.max(b)], a.min(b));
                    steps += 1;
                }
                a
            };
            // The latest first, so that a chain of tests with one exit is climbed just once.
            let sources = predecessors.of(node).iter().rev().copied();
            let idom = sources.filter(|&source| source <= known).reduce(meet).unwrap_or(0);
            changed |= std::mem::replace(&mut idoms[node], idom) != idom;
            known = known.max(node);
            budget.charge(steps)?;
        }
    }
    Ok(idoms)
}

fn frontiers(predecessors: &Lists, idoms: &[Node], budget: &mut Budget) -> Result<Lists, Failure> {
    let (mut pairs, mut latest) = (Vec::new(), vec![0; idoms.len()]);
    for join in 1..idoms.len() {
        for mut node in predecessors.of(join).iter().copied() {
            while node != idoms[join] && std::mem::replace(&mut latest[node], join) != join {
                budget.charge(1)?;
                pairs.push((node, join));
                node = idoms[node];
            }
        }
    }
    Ok(Lists::new(idoms.len(), pairs.into_iter()))
}
