//! Puts an acyclic graph in rows, with `layout-rs` to order each row and to place it sideways.
//!
//! That crate's own entry point checks for cycles by a recursion that takes exponential time on a
//! chain of diamonds. So it is given rows that are made already, and only its later stages run.
//! They do not recurse, but are cubic, which the limits here keep in bounds. Sizes are whole
//! numbers, so that no rounding trips its assertions.

use layout::adt::dag::DAG;
use layout::core::base::Orientation;
use layout::core::geometry::{Point, Position};
use layout::core::style::StyleAttr;
use layout::std_shapes::shapes::{Element, ShapeKind};
use layout::topo::layout::VisualGraph;
use layout::topo::optimizer::EdgeCrossOptimizer;
use layout::topo::placer::Placer;

/// The most cells that are placed, in all and in one row.
const MOST_CELLS: usize = 600;
const WIDEST_ROW: usize = 24;
/// The room between two nodes, and for a passing edge.
const NODE_GAP: i32 = 18;
const EDGE_ROOM: i32 = 10;
/// A picture this narrow is not squeezed.
const EASY_WIDTH: i32 = 480;

/// A node, or the place where an edge passes through a row.
#[derive(Clone, Copy, Default)]
pub(super) struct Cell {
    pub row: usize,
    pub centre: i32,
    pub width: i32,
}

impl Cell {
    /// Its width with the space around it.
    fn room(self) -> i32 {
        self.width + if self.width > 0 { NODE_GAP } else { EDGE_ROOM }
    }
}

pub(super) struct Placement {
    /// The nodes come first, by their indices.
    pub cells: Vec<Cell>,
    /// The cells of each edge, from its source to its target.
    pub paths: Vec<Vec<usize>>,
}

/// Places nodes of the given `widths`, unless the graph is too large. Node 0 must reach all others,
/// and each edge must come after all those into its source.
pub(super) fn place(widths: &[i32], edges: &[(usize, usize)]) -> Option<Placement> {
    let mut cells: Vec<Cell> =
        widths.iter().map(|&width| Cell { width, ..Cell::default() }).collect();
    for &(from, to) in edges {
        cells[to].row = cells[to].row.max(cells[from].row + 1);
    }
    let passing: usize = edges.iter().map(|&(from, to)| cells[to].row - cells[from].row - 1).sum();
    if cells.len() + passing > MOST_CELLS {
        return None;
    }
    let mut below = vec![Vec::new(); cells.len() + passing];
    let mut paths = Vec::new();
    for &(from, to) in edges {
        let mut path = vec![from];
        for row in cells[from].row + 1..cells[to].row {
            path.push(cells.len());
            cells.push(Cell { row, ..Cell::default() });
        }
        path.push(to);
        path.windows(2).for_each(|pair| below[pair[0]].push(pair[1]));
        paths.push(path);
    }
    arrange(&mut cells, &below)?;
    Some(Placement { cells, paths })
}

/// Sets the centre of each cell.
fn arrange(cells: &mut [Cell], below: &[Vec<usize>]) -> Option<()> {
    let mut graph = VisualGraph::new(Orientation::TopToBottom);
    graph.dag.set_validate(false);
    let handles: Vec<_> = cells.iter().map(|cell| graph.add_node(element(cell))).collect();
    // Rows start in depth-first order, which has a branch's first target on the left. It is kept
    // unless another has fewer crossings, so that neighbouring columns look alike.
    let mut rows = vec![Vec::new(); 1 + cells.iter().map(|cell| cell.row).max()?];
    let (mut seen, mut stack) = (vec![false; cells.len()], vec![0]);
    while let Some(cell) = stack.pop() {
        if !std::mem::replace(&mut seen[cell], true) {
            rows[cells[cell].row].push(handles[cell]);
            stack.extend(below[cell].iter().rev());
            below[cell].iter().for_each(|&next| graph.dag.add_edge(handles[cell], handles[next]));
        }
    }
    if rows.iter().any(|row| row.len() > WIDEST_ROW) {
        return None;
    }
    *graph.dag.ranks_mut() = rows;
    if has_crossing(&graph.dag) {
        EdgeCrossOptimizer::new(&mut graph.dag).optimize();
    }
    Placer::new(&mut graph).layout(false);
    for (cell, &handle) in cells.iter_mut().zip(&handles) {
        cell.centre = graph.pos(handle).center().x.round() as i32;
    }
    let rows = graph.dag.ranks().iter().map(|row| row.iter().map(|it| it.get_index()).collect());
    squeeze(cells, &rows.collect::<Vec<_>>());
    Some(())
}

/// Narrows the picture to about the width of its fullest row. The crate keeps long runs of cells
/// upright at any cost in width, which would leave no room for a second column on the screen.
fn squeeze(cells: &mut [Cell], rows: &[Vec<usize>]) {
    let needs = |row: &Vec<usize>| row.iter().map(|&cell| cells[cell].room()).sum::<i32>();
    let allowed = rows.iter().map(needs).fold(EASY_WIDTH, i32::max);
    let taken = cells.iter().map(|cell| cell.centre + cell.room() / 2).fold(1, i32::max);
    if taken <= allowed {
        return;
    }
    for row in rows {
        let mut edge = 0;
        for &index in row {
            let (cell, half) = (cells[index], cells[index].room() / 2);
            let scaled = i64::from(cell.centre) * i64::from(allowed) / i64::from(taken);
            cells[index].centre = (scaled as i32).max(edge + half);
            edge = cells[index].centre + half;
        }
        edge = allowed;
        for &index in row.iter().rev() {
            let half = cells[index].room() / 2;
            cells[index].centre = cells[index].centre.min(edge - half);
            edge = cells[index].centre - half;
        }
    }
}

/// Whether two edges cross. Most graphs have none, and are spared the fifty rounds of reordering.
fn has_crossing(dag: &DAG) -> bool {
    dag.ranks().windows(2).any(|rows| {
        let mut rightmost = None;
        rows[0].iter().any(|&cell| {
            let place = |next| rows[1].iter().position(|other| other == next);
            let places = dag.successors(cell).iter().map(place);
            let crosses = places.clone().any(|place| place < rightmost);
            rightmost = places.fold(rightmost, Option::max);
            crosses
        })
    })
}

/// An empty box: no text from the input reaches the crate. Heights play no part.
fn element(cell: &Cell) -> Element {
    let size = Point::new(cell.room().into(), 10.);
    let shape = ShapeKind::new_box("");
    let mut element = Element::create(shape, StyleAttr::simple(), Orientation::TopToBottom, size);
    element.pos = Position::new(Point::zero(), size, Point::zero(), Point::splat(2.));
    element
}
