//! The explanation as one graph for Graphviz.

use super::Explanation;
use super::column::{ArrowKind, Column, Line};
use super::story::Story;
use std::fmt::{self, Display, Write as _};
use std::io::{self, Write};

/// Graphviz refuses a long string, so one is written in pieces of this many characters.
const PIECE: usize = 2000;

pub(super) fn write(explanation: &Explanation<'_>, out: &mut dyn Write) -> io::Result<()> {
    writeln!(out, "digraph rwz {{")?;
    writeln!(
        out,
        "  graph [label={}, labelloc=t, fontname=monospace];",
        Label(&explanation.title)
    )?;
    writeln!(out, "  node [shape=box, fontname=monospace, fontsize=10];")?;
    for (number, (name, report)) in explanation.functions.iter().enumerate() {
        let Some(story) = Story::new(report) else { continue };
        writeln!(out, "  subgraph cluster_f{number} {{\n    label={};", Label(name))?;
        for (index, chapter) in story.chapters.iter().enumerate() {
            let id = format!("f{number}_{index}");
            let title = format!("{}. {}", index + 1, chapter.phase);
            writeln!(out, "    subgraph cluster_{id} {{\n      label={};", Label(&title))?;
            write_column(&Column::new(&story, index), &id, out)?;
            writeln!(out, "    }}")?;
        }
        writeln!(out, "  }}")?;
    }
    writeln!(out, "}}")
}

fn write_column(column: &Column, id: &str, out: &mut dyn Write) -> io::Result<()> {
    for (index, node) in column.nodes.iter().enumerate() {
        let (mark, style) = match (node.is_pad, node.is_added) {
            (true, _) => (" (landing pad)", ", style=filled, fillcolor=lavender"),
            (_, true) => ("", ", style=dashed"),
            _ => ("", ""),
        };
        let lines: String = node.drawn_lines().map(text).collect();
        let label = format!("{}{mark}\n{lines}", node.name);
        writeln!(out, "      {id}_{index} [label={}{style}];", Label(&label))?;
    }
    for arrow in &column.arrows {
        let style = match arrow.kind {
            ArrowKind::Forward => "",
            ArrowKind::Back => " [constraint=false]",
            ArrowKind::Virtual => " [style=dashed, color=purple, constraint=false]",
        };
        writeln!(out, "      {id}_{} -> {id}_{}{style};", arrow.from, arrow.to)?;
    }
    Ok(())
}

fn text(line: &Line) -> String {
    let code: String = line.tokens.iter().map(|token| token.text.as_str()).collect();
    let note = line.note.as_ref().map(|note| format!("  ({note})")).unwrap_or_default();
    let rank = if line.rank > 0 { format!("  [rank {}]", line.rank) } else { String::new() };
    format!("  {code}{note}{rank}\n")
}

/// Text as a quoted string, in which Graphviz finds no escape or entity. Lines are set flush left.
struct Label<'a>(&'a str);

impl Display for Label<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_char('"')?;
        for (index, c) in self.0.chars().enumerate() {
            if index > 0 && index % PIECE == 0 {
                f.write_str("\" + \"")?;
            }
            match c {
                '"' => f.write_str("\\\""),
                '\\' => f.write_str("\\\\"),
                '&' => f.write_str("&amp;"),
                '\n' => f.write_str("\\l"),
                _ => f.write_char(c),
            }?;
        }
        f.write_char('"')
    }
}
