//! Reads a page back, relying on each element that matters here having a line of its own.

use std::collections::BTreeSet;

pub struct Function {
    pub columns: Vec<Column>,
    links: Vec<Vec<[u32; 2]>>,
}

#[derive(Default)]
pub struct Column {
    pub phase: String,
    step: usize,
    pub is_drawn: bool,
    pub nodes: Vec<Node>,
    /// The class of each arrow.
    pub arrows: Vec<String>,
}

pub struct Node {
    pub name: String,
    pub is_pad: bool,
    pub lines: Vec<Line>,
}

pub struct Line {
    pub text: String,
    pub rank: Option<u32>,
    /// The values that can be clicked, from left to right.
    pub values: Vec<u32>,
}

fn between<'a>(text: &'a str, open: &str, close: &str) -> Option<&'a str> {
    Some(text.split_once(open)?.1.split_once(close)?.0)
}

/// What follows the last `marker`, or all of `text`.
fn past<'a>(text: &'a str, marker: &str) -> &'a str {
    text.rsplit_once(marker).map_or(text, |(_, rest)| rest)
}

fn without_tags(html: &str) -> String {
    let text: String = html.split('<').map(|piece| past(piece, ">")).collect();
    let entities = [("&lt;", "<"), ("&gt;", ">"), ("&quot;", "\""), ("&#39;", "'"), ("&amp;", "&")];
    entities.iter().fold(text, |text, (entity, plain)| text.replace(entity, plain))
}

pub fn read(html: &str) -> Vec<Function> {
    let function = |main: &str| Function {
        columns: main.split("<section ").skip(1).map(column).collect(),
        links: serde_json::from_str(between(main, "application/json\">", "<").unwrap()).unwrap(),
    };
    html.split("<main ").skip(1).map(function).collect()
}

fn column(section: &str) -> Column {
    let section = section.split_once("</section>").unwrap().0;
    let mut column = Column {
        phase: between(section, "</span>", "</button>").unwrap().to_owned(),
        step: between(section, "data-step=\"", "\"").unwrap().parse().unwrap(),
        is_drawn: section.contains("<svg"),
        ..Column::default()
    };
    for line in section.lines() {
        if let Some(class) = between(line, "<path class=\"", "\"") {
            column.arrows.push(class.to_owned());
        } else if let Some(title) = between(line, "<h4>", "</h4>") {
            let (name, is_pad) = (without_tags(past(title, "</em>")), title.contains("<em>"));
            column.nodes.push(Node { name, is_pad, lines: Vec::new() });
        } else if let (true, Some(node)) = (line.starts_with("<p"), column.nodes.last_mut()) {
            let values = line.split("data-v=\"").skip(1);
            node.lines.push(Line {
                text: without_tags(past(line, "</small>")),
                rank: between(line, "<small>", "</small>").map(|rank| rank.parse().unwrap()),
                values: values.map(|it| between(it, "", "\"").unwrap().parse().unwrap()).collect(),
            });
        }
    }
    column
}

impl Column {
    pub fn lines(&self) -> impl Iterator<Item = &Line> {
        self.nodes.iter().flat_map(|node| &node.lines)
    }
}

impl Line {
    /// Its text without the subscripts.
    pub fn plain(&self) -> String {
        self.text.replace(|c| ('₀'..='₉').contains(&c), "")
    }
}

impl Function {
    pub fn column(&self, phase: &str) -> &Column {
        self.columns.iter().find(|column| column.phase == phase).expect(phase)
    }

    /// The values that light up in `later` on a click on `value` in `clicked`, as page.js has it.
    pub fn lit(&self, clicked: &Column, value: u32, later: &Column) -> BTreeSet<u32> {
        let mut lit = BTreeSet::from([value]);
        for links in &self.links[clicked.step + 1..later.step + 1] {
            let heirs = links.iter().filter(|[from, _]| lit.contains(from)).map(|&[_, to]| to);
            lit.extend(heirs.collect::<Vec<_>>());
        }
        lit
    }
}
