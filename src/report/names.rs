//! What values, blocks and operators are called: by the client where it has a name for them, and
//! otherwise after what they were made from. [`words`] says how an instruction is written with them.

use crate::graph::Graph;
use crate::ir::{Block, Definition, Dialect, Function, Inst, InstKind, Map, Op, Value};

/// How many empty nodes are passed in search of a block to name one after.
const NAMING_REACH: usize = 8;

#[derive(Clone, Debug, Default)]
pub(crate) struct Names {
    /// The client's values, by index.
    values: Vec<Option<String>>,
    /// By block and origin, since a new block that absorbs one of the client's takes its origin.
    blocks: Map<(Block, Option<Block>), String>,
    /// How many blocks have been named after each name.
    namesakes: Map<String, usize>,
    ops: Map<Op, String>,
}

impl Names {
    /// Asks for the names in `input`, to which the optimizer has added nothing yet.
    pub fn new(input: &Function, dialect: &dyn Dialect) -> Self {
        let given =
            |name: Option<String>| name.filter(|it| !it.is_empty()).map(|it| printable(&it));
        let value = |value| match input.as_constant(value) {
            Some(_) => None,
            None => given(dialect.value_name(value)),
        };
        let block = |block| {
            let unnamed =
                || if block == input.entry() { "entry".into() } else { format!("{block}") };
            ((block, Some(block)), given(dialect.block_name(block)).unwrap_or_else(unnamed))
        };
        Self {
            values: input.values.keys().map(value).collect(),
            blocks: input.blocks.keys().map(block).collect(),
            namesakes: Map::default(),
            ops: Map::default(),
        }
    }

    /// Names the operators and blocks that `function` has gained.
    pub fn learn(&mut self, function: &Function, dialect: &dyn Dialect) {
        let has_op = |&inst: &Inst| {
            matches!(function.kind(inst), InstKind::Operation | InstKind::Terminator)
        };
        let operators = function.insts.keys().filter(has_op).map(|inst| function.insts[inst].op);
        for op in operators.chain(function.constants.keys().filter_map(|&(op, _)| op)) {
            self.ops.entry(op).or_insert_with(|| printable(&dialect.describe(op)));
        }
        let key = |block| (block, function.block_origin(block));
        let mut new: Vec<Block> = function
            .blocks
            .keys()
            .filter(|&block| !self.blocks.contains_key(&key(block)))
            .collect();
        if new.is_empty() {
            return;
        }
        let mut graph = Graph::default();
        graph.analyze(function);
        // Empty nodes are named after their neighbours, which may be new copies.
        new.sort_by_key(|&block| function.block_origin(block).is_none());
        for block in new {
            let name = self.coin(function, &graph, block);
            self.blocks.insert(key(block), name);
        }
    }

    /// `.a′` for a copy, `pad(.a)` for a landing pad, and `edge(.a→.b)` for a split edge.
    fn coin(&mut self, function: &Function, graph: &Graph, block: Block) -> String {
        let stem = match function.block_origin(block) {
            Some(origin) if self.blocks.contains_key(&(block, None)) => {
                return self.blocks[&(origin, Some(origin))].clone();
            }
            Some(origin) => format!("{}′", self.blocks[&(origin, Some(origin))]),
            None => self.empty_node(function, graph, block),
        };
        let count = self.namesakes.entry(stem.clone()).and_modify(|count| *count += 1).or_insert(1);
        if *count == 1 { stem } else { format!("{stem}{count}") }
    }

    /// Only blocks with an origin lend their names, so that names stay short.
    fn empty_node(&self, function: &Function, graph: &Graph, block: Block) -> String {
        let previous = |&block: &Block| Some(function.source(*function.inedges(block).first()?));
        let next = |&block: &Block| function.successors(block).next();
        let nearest = |step: &dyn Fn(&Block) -> Option<Block>| {
            let mut passed = std::iter::successors(step(&block), step).take(NAMING_REACH);
            let named = passed.find(|&other| function.block_origin(other).is_some());
            named.map_or("…", |other| self.block(function, other))
        };
        match next(&block) {
            Some(header) if graph.is_header(header) && !graph.loop_contains(header, block) => {
                format!("pad({})", nearest(&next))
            }
            _ => format!("edge({}→{})", nearest(&previous), nearest(&next)),
        }
    }

    pub fn block(&self, function: &Function, block: Block) -> &str {
        &self.blocks[&(block, function.block_origin(block))]
    }

    pub fn op(&self, op: Op) -> &str {
        &self.ops[&op]
    }

    /// How `value` reads if it is a constant, or the optimizer's word for no value.
    pub fn literal(&self, function: &Function, value: Value) -> Option<&str> {
        match function.values[value].definition {
            Definition::Constant(op) => Some(self.op(op)),
            _ => (function.constants.get(&(None, function.type_of(value))) == Some(&value))
                .then_some("undefined"),
        }
    }

    /// The name of `value`, which it shares with the other versions of the client's variable.
    pub fn value(&self, function: &Function, value: Value) -> String {
        let origin = function.value_origin(value);
        let name =
            self.literal(function, value).or_else(|| self.values.get(origin.index())?.as_deref());
        name.map_or_else(|| origin.to_string(), str::to_owned)
    }
}

/// `text` with an escape for each character that would break its line, drive a terminal, or turn
/// the text around it.
pub(crate) fn printable(text: &str) -> String {
    let mut shown = String::with_capacity(text.len());
    for c in text.chars() {
        let steers = matches!(c, '\u{61c}' | '\u{200b}'..='\u{200f}' | '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}');
        if c.is_control() || steers { shown.extend(c.escape_default()) } else { shown.push(c) }
    }
    shown
}

/// A part of an instruction as it is written.
#[derive(Clone, Copy)]
pub(crate) enum Word {
    Plain(&'static str),
    Operator(Op),
    /// The result at this position.
    Result(usize),
    /// The operand at this position.
    Operand(usize),
}

/// `results = operator operands`, without a terminator's targets.
pub(crate) fn words(function: &Function, inst: Inst) -> impl Iterator<Item = Word> {
    let list = |count: usize, word: fn(usize) -> Word| {
        (0..count).flat_map(move |position| [Word::Plain(", "), word(position)]).skip(1)
    };
    let data = &function.insts[inst];
    let operator = match data.kind {
        InstKind::Copy => None,
        InstKind::Jump => Some(Word::Plain("jump")),
        InstKind::Operation | InstKind::Terminator => Some(Word::Operator(data.op)),
    };
    list(data.results.len(), Word::Result)
        .chain((!data.results.is_empty()).then_some(Word::Plain(" = ")))
        .chain(operator)
        .chain(operator.filter(|_| !data.args.is_empty()).map(|_| Word::Plain(" ")))
        .chain(list(data.args.len(), Word::Operand))
}
