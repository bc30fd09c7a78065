//! The explanation as one page. All text from the input passes through [`Text`], and none of it
//! reaches the script, a style or an SVG element.

use super::Explanation;
use super::column::{ArrowKind, Column, Line, Node, Role};
use super::drawing::{Drawing, Frame, draw};
use super::story::Story;
use crate::report::Phrase;
use crate::{Change, Remark, Report};
use std::fmt::{self, Display, Write as _};
use std::io::{self, Write};

/// No more functions are added to a page that has this many lines.
const PAGE_LINES: usize = 150_000;
/// A longer column, or list of a phase's remarks, is cut.
const COLUMN_LINES: usize = 20_000;

pub(super) fn write(explanation: &Explanation<'_>, out: &mut dyn Write) -> io::Result<()> {
    let title = Text(&explanation.title);
    write!(out, include_str!("page.html"), title = title, style = include_str!("page.css"))?;
    let mut page = Page { out, lines: 0 };
    let mut functions = explanation.functions.iter();
    while page.lines < PAGE_LINES
        && let Some((name, report)) = functions.next()
    {
        page.function(name, report)?;
    }
    match functions.len() {
        0 if explanation.functions.is_empty() => {
            writeln!(out, "<footer>There is no function to show.</footer>")?
        }
        0 => {}
        left => writeln!(
            out,
            "<footer>This page is full, and leaves out the last {left} of {} functions. \
             Ask for one by name.</footer>",
            explanation.functions.len()
        )?,
    }
    writeln!(out, "<script>\n{}</script>\n</body>\n</html>", include_str!("page.js"))
}

struct Page<'a> {
    out: &'a mut dyn Write,
    /// How many lines of code, remarks and cells of pictures it has so far.
    lines: usize,
}

impl Page<'_> {
    fn function(&mut self, name: &str, report: &Report) -> io::Result<()> {
        let story = Story::new(report);
        let (name, changes) = (Text(name), report.remarks.len());
        writeln!(self.out, "<main data-changes=\"{changes}\">\n<aside>\n<h2>{name}</h2>")?;
        writeln!(self.out, "<p class=\"sum\">{}</p>", summary(report))?;
        if report.budget_exhausted {
            writeln!(
                self.out,
                "<p class=\"sum\">The searches ran out of steps, so redundancies may be left.</p>"
            )?;
        }
        for remarks in report.remarks.chunk_by(|a, b| a.step == b.step) {
            self.remarks(remarks, story.as_ref())?;
        }
        writeln!(self.out, "</aside>\n<div class=\"board\">")?;
        match &story {
            Some(story) => self.chapters(story)?,
            None => writeln!(self.out, "<p class=\"notice\">This report has no snapshots.</p>")?,
        }
        writeln!(self.out, "</div>\n</main>")
    }

    /// The remarks of one phase.
    fn remarks(&mut self, remarks: &[Remark], story: Option<&Story<'_>>) -> io::Result<()> {
        let step = remarks[0].step;
        // A client may have put in the remarks of another report.
        let story = story.filter(|story| step < story.snapshots.len());
        if let Some(story) = story {
            let number = 1 + story.chapters.partition_point(|chapter| chapter.step < step);
            writeln!(self.out, "<h3><span>{number}</span>{}</h3>", story.snapshots[step].phase)?;
        }
        writeln!(self.out, "<ul>")?;
        remarks.iter().take(COLUMN_LINES).try_for_each(|remark| self.remark(remark, story))?;
        writeln!(self.out, "</ul>")?;
        self.cut(remarks.len().saturating_sub(COLUMN_LINES), "remarks")
    }

    fn remark(&mut self, remark: &Remark, story: Option<&Story<'_>>) -> io::Result<()> {
        self.lines += 1;
        let out = &mut *self.out;
        let class = match remark.change {
            Change::Eliminated | Change::Dead => "goes",
            Change::Inserted | Change::Speculated | Change::BlockCopied => "new",
            Change::Folded | Change::Sunk | Change::BranchDecided | Change::Kept => "alters",
        };
        write!(out, "<li class=\"{class}\">")?;
        for phrase in &remark.wording {
            match phrase {
                Phrase::Text(text) => write!(out, "{}", Text(text))?,
                Phrase::Block(name) => write!(out, "<b>{}</b>", Text(name))?,
                Phrase::Code(code, inst) => {
                    write!(out, "<code")?;
                    if let Some((step, value)) = story.and_then(|it| it.subject(remark.step, *inst))
                    {
                        let value = value.index();
                        write!(out, " tabindex=\"0\" data-step=\"{step}\" data-v=\"{value}\"")?;
                    }
                    write!(out, ">{}</code>", Text(code))?;
                }
            }
        }
        writeln!(out, "</li>")
    }

    fn chapters(&mut self, story: &Story<'_>) -> io::Result<()> {
        for (index, chapter) in story.chapters.iter().enumerate() {
            writeln!(self.out, "<section data-step=\"{}\">", chapter.step)?;
            writeln!(
                self.out,
                "<h3><button aria-expanded=\"true\" title=\"Fold or unfold\"><span>{}</span>{}</button></h3>",
                index + 1,
                chapter.phase
            )?;
            let column = Column::new(story, index);
            writeln!(self.out, "<div class=\"sheet\">")?;
            match draw(&column) {
                Some(drawing) => self.picture(&column, &drawing)?,
                None => self.listing(&column)?,
            }
            writeln!(self.out, "</div>\n</section>")?;
        }
        // For each step, pairs of a value before it and one that carries it on.
        let links = (0..story.snapshots.len()).map(|step| {
            let pairs = story.lineage.links(step).into_iter();
            pairs.map(|(from, to)| [from.index(), to.index()]).collect::<Vec<_>>()
        });
        let links: Vec<_> = links.collect();
        writeln!(self.out, "<script type=\"application/json\">{links:?}</script>")
    }

    fn picture(&mut self, column: &Column, drawing: &Drawing) -> io::Result<()> {
        self.lines += drawing.cells;
        let Frame { left, top, width, height } = drawing.bounds;
        writeln!(self.out, "<div class=\"graph\" style=\"width:{width}px;height:{height}px\">")?;
        writeln!(self.out, "<svg viewBox=\"{left} {top} {width} {height}\" aria-hidden=\"true\">")?;
        for (kind, path) in &drawing.paths {
            let class = match kind {
                ArrowKind::Forward => "forward",
                ArrowKind::Back => "back",
                ArrowKind::Virtual => "virtual",
            };
            writeln!(self.out, "<path class=\"{class}\" d=\"{path}\"/>")?;
        }
        writeln!(self.out, "</svg>")?;
        for (node, frame) in column.nodes.iter().zip(&drawing.frames) {
            let (x, y, width) = (frame.left - left, frame.top - top, frame.width);
            self.open_node(node, &format!(" style=\"left:{x}px;top:{y}px;width:{width}px\""))?;
            node.drawn_lines().try_for_each(|line| self.line(line))?;
            writeln!(self.out, "</div>")?;
        }
        writeln!(self.out, "</div>")
    }

    fn listing(&mut self, column: &Column) -> io::Result<()> {
        writeln!(self.out, "<p class=\"notice\">Too large to draw.</p>\n<div class=\"listing\">")?;
        let mut exits = vec![Vec::new(); column.nodes.len()];
        for arrow in column.arrows.iter().filter(|arrow| arrow.kind == ArrowKind::Virtual) {
            exits[arrow.from].push(column.nodes[arrow.to].name.as_str());
        }
        let mut room = COLUMN_LINES;
        for (node, exits) in column.nodes.iter().zip(exits) {
            let shown = &node.lines[..node.lines.len().min(room)];
            if shown.is_empty() {
                break;
            }
            room -= shown.len();
            self.open_node(node, &format!(" style=\"--lines:{}\"", shown.len()))?;
            shown.iter().try_for_each(|line| self.line(line))?;
            if !exits.is_empty() {
                writeln!(
                    self.out,
                    "<p class=\"virtual\">virtual edges ⇢ {}</p>",
                    Text(&exits.join(", "))
                )?;
            }
            writeln!(self.out, "</div>")?;
        }
        writeln!(self.out, "</div>")?;
        let lines: usize = column.nodes.iter().map(|node| node.lines.len()).sum();
        self.cut(lines.saturating_sub(COLUMN_LINES), "lines")
    }

    fn open_node(&mut self, node: &Node, style: &str) -> io::Result<()> {
        let added = if node.is_added { " added" } else { "" };
        let (pad, mark) = if node.is_pad { (" pad", "<em>landing pad</em>") } else { ("", "") };
        writeln!(
            self.out,
            "<div class=\"node{added}{pad}\"{style}><h4>{mark}{}</h4>",
            Text(&node.name)
        )
    }

    fn line(&mut self, line: &Line) -> io::Result<()> {
        self.lines += 1;
        let out = &mut *self.out;
        out.write_all(match (line.is_new, line.goes) {
            (true, true) => b"<p class=\"new goes\"",
            (true, false) => b"<p class=\"new\"",
            (false, true) => b"<p class=\"goes\"",
            (false, false) => b"<p",
        })?;
        if let Some(note) = &line.note {
            write!(out, " title=\"{}\"", Text(note))?;
        }
        write!(out, ">")?;
        if line.rank > 0 {
            write!(out, "<small>{}</small>", line.rank)?;
        }
        for token in &line.tokens {
            let text = Text(&token.text);
            match token.role {
                Role::Operator => write!(out, "<b>{text}</b>"),
                Role::Variable(Some(it)) => write!(out, "<a data-v=\"{}\">{text}</a>", it.index()),
                Role::Constant(Some(it)) => write!(out, "<i data-v=\"{}\">{text}</i>", it.index()),
                _ => write!(out, "{text}"),
            }?;
        }
        writeln!(out, "</p>")
    }

    fn cut(&mut self, count: usize, things: &str) -> io::Result<()> {
        match count {
            0 => Ok(()),
            _ => writeln!(self.out, "<p class=\"notice\">Left out: {count} more {things}.</p>"),
        }
    }
}

/// The counts of the changes, as `2 eliminated, 1 inserted`.
fn summary(report: &Report) -> String {
    let counts = [
        (report.eliminated, "eliminated", "eliminated"),
        (report.inserted, "inserted", "inserted"),
        (report.folded, "folded", "folded"),
        (report.sunk, "sunk", "sunk"),
        (report.dead, "dead", "dead"),
        (report.branches_decided, "branch decided", "branches decided"),
        (report.blocks_copied, "block copied", "blocks copied"),
    ];
    let counted = counts.iter().filter(|count| count.0 > 0);
    let parts: Vec<_> = counted
        .map(|&(count, one, many)| format!("{count} {}", if count == 1 { one } else { many }))
        .collect();
    if parts.is_empty() { "No computation moved or went.".to_owned() } else { parts.join(", ") }
}

/// Text that stays text, in an element or in a quoted attribute.
struct Text<'a>(&'a str);

impl Display for Text<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.chars().try_for_each(|c| match c {
            '&' => f.write_str("&amp;"),
            '<' => f.write_str("&lt;"),
            '>' => f.write_str("&gt;"),
            '"' => f.write_str("&quot;"),
            '\'' => f.write_str("&#39;"),
            _ => f.write_char(c),
        })
    }
}
