//! The geometry of a column's picture, in CSS pixels.
//!
//! Nodes hang from the tops of their rows. An arrow turns only in the gaps between rows, so it
//! never crosses a node. Backedges go round on the right, and virtual edges on the left.

use super::column::{Arrow, ArrowKind, Column, Node};
use super::placement::{Cell, place};
use std::fmt::Write;

/// A column with more of either is not drawn.
const MOST_NODES: usize = 150;
const MOST_LINES: usize = 2000;

// These agree with page.css.
const LINE_HEIGHT: i32 = 17;
const TITLE_HEIGHT: i32 = 20;
const BODY_PADDING: i32 = 6;
const SIDE_PADDING: i32 = 26;
/// Ten characters of the code's font.
const TEN_CHARACTERS: i32 = 73;
/// A longer line is cut, and shows in full under the pointer.
const LONGEST_LINE: usize = 56;

const ROW_GAP: i32 = 34;
const LANE_GAP: i32 = 9;
const MARGIN: i32 = 8;
const CORNER: i32 = 6;

#[derive(Clone, Copy)]
pub(super) struct Frame {
    pub left: i32,
    pub top: i32,
    pub width: i32,
    pub height: i32,
}

pub(super) struct Drawing {
    /// What holds all the rest.
    pub bounds: Frame,
    /// The frame of each node.
    pub frames: Vec<Frame>,
    /// Each arrow, as the data of an SVG path.
    pub paths: Vec<(ArrowKind, String)>,
    /// How many cells were placed, as a measure of what it cost.
    pub cells: usize,
}

/// The picture of `column`, unless it is too large for one.
pub(super) fn draw(column: &Column) -> Option<Drawing> {
    let nodes = &column.nodes;
    let lines: usize = nodes.iter().map(|node| node.lines.len()).sum();
    if nodes.len() > MOST_NODES || lines > MOST_LINES {
        return None;
    }
    let (mut forward, mut around): (Vec<Arrow>, Vec<Arrow>) =
        column.arrows.iter().partition(|arrow| arrow.kind == ArrowKind::Forward);
    if around.len() > MOST_NODES {
        return None;
    }
    forward.sort_by_key(|arrow| nodes[arrow.from].position);
    let edges: Vec<_> = forward.iter().map(|arrow| (arrow.from, arrow.to)).collect();
    let placement = place(&nodes.iter().map(width).collect::<Vec<_>>(), &edges)?;

    let mut sheet = Sheet::new(nodes, &placement.cells);
    let mut paths: Vec<_> = (placement.paths.iter())
        .map(|path| (ArrowKind::Forward, sheet.descend(path, &placement.paths)))
        .collect();
    // Short ones first, so that they get the inner lanes.
    around.sort_by_key(|arrow| sheet.cells[arrow.from].row.abs_diff(sheet.cells[arrow.to].row));
    paths.extend(around.iter().map(|arrow| (arrow.kind, sheet.go_around(arrow))));
    Some(Drawing {
        bounds: sheet.bounds(),
        frames: sheet.frames,
        paths,
        cells: placement.cells.len(),
    })
}

fn width(node: &Node) -> i32 {
    // Characters from the scripts of East Asia, and emoji, take two places.
    let places = |text: &str| text.chars().map(|c| 1 + usize::from(c >= '\u{2e80}')).sum::<usize>();
    let lines = node.drawn_lines().map(|line| {
        let badge = if line.rank > 0 { 3 + line.rank.ilog10() as usize } else { 0 };
        badge + line.tokens.iter().map(|token| places(&token.text)).sum::<usize>()
    });
    let title = places(&node.name) + if node.is_pad { 11 } else { 0 };
    lines.fold(title, usize::max).min(LONGEST_LINE) as i32 * TEN_CHARACTERS / 10 + SIDE_PADDING
}

fn height(node: &Node) -> i32 {
    match node.drawn_lines().count() as i32 {
        0 => TITLE_HEIGHT + 2,
        lines => TITLE_HEIGHT + BODY_PADDING + lines * LINE_HEIGHT + 2,
    }
}

/// The room that a row takes, with the lanes that pass it.
#[derive(Clone, Copy, Default)]
struct Row {
    top: i32,
    bottom: i32,
    left: i32,
    right: i32,
    /// How many arrows run level in the gap above it, and in the gap below.
    above: i32,
    below: i32,
}

struct Sheet<'a> {
    cells: &'a [Cell],
    frames: Vec<Frame>,
    rows: Vec<Row>,
}

impl<'a> Sheet<'a> {
    fn new(nodes: &[Node], cells: &'a [Cell]) -> Self {
        let count = cells.iter().map(|cell| cell.row + 1).max().unwrap_or(0);
        let mut rows = vec![Row { left: i32::MAX, right: i32::MIN, ..Row::default() }; count];
        for (index, cell) in cells.iter().enumerate() {
            let row = &mut rows[cell.row];
            row.bottom = row.bottom.max(nodes.get(index).map_or(0, height));
            row.left = row.left.min(cell.centre - cell.width / 2);
            row.right = row.right.max(cell.centre + cell.width / 2);
        }
        let mut top = 0;
        for row in &mut rows {
            (row.top, row.bottom) = (top, top + row.bottom);
            top = row.bottom + ROW_GAP;
        }
        let frame = |(node, cell): (&Node, &Cell)| Frame {
            left: cell.centre - cell.width / 2,
            top: rows[cell.row].top,
            width: cell.width,
            height: height(node),
        };
        Self { cells, frames: nodes.iter().zip(cells).map(frame).collect(), rows }
    }

    /// A forward arrow along `path`, which is one of `all`.
    fn descend(&self, path: &[usize], all: &[Vec<usize>]) -> String {
        let (source, target) = (path[0], path[path.len() - 1]);
        let leaving = all.iter().filter(|other| other[0] == source).map(|other| other[1]);
        let entering = all.iter().filter(|other| other[other.len() - 1] == target);
        let entering = entering.map(|other| other[other.len() - 2]);
        let mut x = self.port(source, path[1], leaving);
        let end = self.port(target, path[path.len() - 2], entering);
        let mut data = format!("M{x} {}", self.frames[source].top + self.frames[source].height);
        for pair in path.windows(2) {
            let (upper, lower) = (self.cells[pair[0]], self.cells[pair[1]]);
            let next = if pair[1] == target { end } else { lower.centre };
            let (start, stop) = (self.rows[upper.row].bottom, self.rows[lower.row].top);
            // The last stretch is straight, for the arrowhead.
            let (middle, level) = ((start + stop) / 2 - 3, stop - 7);
            _ = write!(data, "V{start}C{x} {middle} {next} {middle} {next} {level}V{stop}");
            x = next;
        }
        data
    }

    /// Where the arrow between `node` and the cell `other` meets `node`. Those to all `others` are
    /// spread over its middle half, in their order.
    fn port(&self, node: usize, other: usize, others: impl Iterator<Item = usize>) -> i32 {
        let (mut before, mut count) = (0, 0);
        for each in others {
            before += i32::from(self.cells[each].centre < self.cells[other].centre);
            count += 1;
        }
        let cell = self.cells[node];
        cell.centre + cell.width / 2 * (2 * before + 1 - count) / (2 * count)
    }

    /// An arrow that leaves downwards, takes a new lane beside the rows between, and comes down
    /// into its target.
    fn go_around(&mut self, arrow: &Arrow) -> String {
        let (source, target) = (self.frames[arrow.from], self.frames[arrow.to]);
        let (from, to) = (self.cells[arrow.from].row, self.cells[arrow.to].row);
        let passed = &mut self.rows[from.min(to)..=from.max(to)];
        let (side, lane) = if arrow.kind == ArrowKind::Back {
            let lane = passed.iter().fold(i32::MIN, |x, row| x.max(row.right)) + LANE_GAP;
            passed.iter_mut().for_each(|row| row.right = lane);
            (1, lane + CORNER)
        } else {
            let lane = passed.iter().fold(i32::MAX, |x, row| x.min(row.left)) - LANE_GAP;
            passed.iter_mut().for_each(|row| row.left = lane);
            (-1, lane - CORNER)
        };
        let port = |frame: Frame| frame.left + frame.width / 2 + side * (frame.width / 2 - 9);
        let stagger = |count: &mut i32| 3 * (std::mem::replace(count, *count + 1) % 3);
        let out = self.rows[from].bottom + 8 + stagger(&mut self.rows[from].below);
        let back = self.rows[to].top - 14 - stagger(&mut self.rows[to].above);
        let (start, end) = (port(source), port(target));
        let bottom = source.top + source.height;
        rounded(&[
            (start, bottom),
            (start, out),
            (lane, out),
            (lane, back),
            (end, back),
            (end, target.top),
        ])
    }

    fn bounds(&self) -> Frame {
        let left = self.rows.iter().map(|row| row.left).min().unwrap_or(0) - CORNER - MARGIN;
        let right = self.rows.iter().map(|row| row.right).max().unwrap_or(0) + CORNER + MARGIN;
        let bottom =
            self.rows.last().map_or(0, |row| row.bottom + if row.below > 0 { 16 } else { 0 });
        Frame { left, top: -MARGIN, width: right - left, height: bottom + 2 * MARGIN }
    }
}

/// A path through `points`, whose stretches are level or upright, with its corners rounded.
fn rounded(points: &[(i32, i32)]) -> String {
    let mut data = format!("M{} {}", points[0].0, points[0].1);
    for corner in points.windows(3) {
        let (x, y) = corner[1];
        let towards = |(to_x, to_y): (i32, i32)| {
            let step = |distance: i32| (distance / 2).clamp(-CORNER, CORNER);
            format!("{} {}", x + step(to_x - x), y + step(to_y - y))
        };
        _ = write!(data, "L{}Q{x} {y} {}", towards(corner[0]), towards(corner[2]));
    }
    let (x, y) = points[points.len() - 1];
    format!("{data}L{x} {y}")
}
