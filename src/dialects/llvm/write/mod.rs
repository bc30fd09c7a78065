//! Writes an optimized function. An instruction that has not changed is copied from the input,
//! with only its operands' names replaced.

mod comments;
mod debug;
mod home;
mod names;
pub mod print;

use super::body::{Instruction, Span, Target};
use super::loops::{Node, nodes_of_back_edges};
use super::lower::Lowered;
use super::meaning::{Meaning, current, type_of};
use super::operator::Opcode;
use super::promises::event;
use super::syntax::cursor::{Name, is_word};
use super::table::{Map, Text};
use crate::{Block, Dialect, Edge, Function, Inst, InstKind, Operation, Value};
use comments::{comment_after, comments_above};
use debug::Records;
use home::Home;
use names::Names;
use smallvec::SmallVec;

/// A function's new body.
#[derive(Default)]
pub struct Written {
    /// From brace to brace.
    pub text: Vec<u8>,
    /// The old and the new number of each block whose address is taken, in order.
    pub renumbered: Vec<(u32, u32)>,
    /// Whether it calls `llvm.dbg.value` where the input did not.
    pub adds_debug_calls: bool,
}

struct Writer<'a, 'w> {
    meaning: &'w Meaning<'a, 'w>,
    lowered: &'w Lowered,
    function: &'w Function,
    text: &'a [u8],
    names: Names<'a>,
    records: Records<'w>,
    home: Home,
    back_edges: Map<Edge, Option<Node<'a>>>,
    /// A scratch table by the body's blocks, for putting φ inputs in their old order.
    ranks: Vec<u32>,
    edges: Vec<Edge>,
    out: Vec<u8>,
}

/// `addressed` are the body's blocks whose addresses are taken.
pub fn write_body<'a>(
    meaning: &Meaning<'a, '_>,
    lowered: &Lowered,
    addressed: &[usize],
) -> Written {
    let (body, function) = (&*meaning.body, &lowered.function);
    let mut writer = Writer {
        meaning,
        lowered,
        function,
        text: meaning.world.text,
        names: Names::new(meaning, lowered),
        records: Records::new(meaning, function),
        home: Home::default(),
        back_edges: nodes_of_back_edges(meaning.world.text, body, lowered),
        ranks: vec![u32::MAX; body.blocks.len()],
        edges: Vec::new(),
        out: Vec::with_capacity(meaning.header.body.map_or(0, |span| span.range().len())),
    };
    writer.out.str("{\n");
    function.blocks().iter().for_each(|&block| writer.write_block(block));
    let renumbered = writer.keep_addressed(addressed);
    writer.out.str("}").shrink_to_fit();
    Written { text: writer.out, renumbered, adds_debug_calls: writer.records.adds_calls }
}

impl<'a, 'w> Writer<'a, 'w> {
    #[inline(always)]
    fn copy(&mut self, start: u32, end: u32) {
        // Most pieces are short, and a copy of a fixed length needs no call.
        let (rest, length) = (&self.text[start as usize..], (end - start) as usize);
        match rest.first_chunk::<48>().filter(|chunk| length <= chunk.len()) {
            Some(chunk) => {
                let end = self.out.len() + length;
                self.out.bytes(chunk).truncate(end);
            }
            None => _ = self.out.bytes(&rest[..length]),
        }
    }

    fn write_block(&mut self, block: Block) {
        let function = self.function;
        let origin = function.block_origin(block).map(|it| &self.meaning.body.blocks[it.index()]);
        if block != function.entry() {
            self.out.str("\n");
        }
        if block != function.entry() || origin.is_some_and(|origin| !origin.label.is_empty()) {
            self.names.block(block).write(&mut self.out).str(":\n");
        }
        let instructions = origin.map_or(0..0, |origin| origin.instructions.range());
        self.home = Home::default();
        self.records.enter(instructions);
        self.write_phis(block);
        for (index, &inst) in function.insts(block).iter().enumerate() {
            self.write_inst(block, index, inst, &[]);
        }
        let (index, edges) = (function.insts(block).len(), function.outedges(block));
        self.write_inst(block, index, function.terminator(block), edges);
        for &edge in edges {
            if let Some(detour) = self.names.detour(edge) {
                detour.write(self.out.str("\n")).str(":\n  br label %");
                self.names.block(function.target(edge)).write(&mut self.out);
                self.write_loop_node(std::iter::once(edge));
                self.out.str("\n");
            }
        }
    }

    /// Ends a branch along `edges` with a `!llvm.loop`, if all the loops that it closes have that.
    fn write_loop_node(&mut self, edges: impl Iterator<Item = Edge>) {
        let nodes = edges.filter_map(|edge| self.back_edges.get(&edge).copied());
        if let Some(node) = nodes.reduce(|a, b| a.filter(|_| a == b)).flatten() {
            self.out.str(", ").bytes(node);
        }
    }

    /// Gives each block whose address is taken a label, though nothing may reach it now.
    fn keep_addressed(&mut self, addressed: &[usize]) -> Vec<(u32, u32)> {
        let mut renumbered = Vec::new();
        for &number in addressed {
            let block = &self.meaning.body.blocks[number];
            let label = self.names.original_block(number).unwrap_or_else(|| {
                let label = self.names.label(self.text, block);
                label.write(self.out.str("\n")).str(":\n  unreachable\n");
                label
            });
            if let (&Name::Number(old), names::Label::Number(new)) = (&block.name, label) {
                renumbered.push((old, new));
            }
        }
        renumbered
    }

    fn write_phis(&mut self, block: Block) {
        let (function, body) = (self.function, &*self.meaning.body);
        if function.phis(block).is_empty() {
            return;
        }
        let old = function.block_origin(block).and_then(|origin| body.phis(origin.index()).first());
        let sources =
            || old.into_iter().flat_map(|phi| body.operands(phi)).filter_map(|it| it.to.block());
        sources().zip(0..).for_each(|(source, rank)| self.ranks[source] = rank);
        let mut edges = std::mem::take(&mut self.edges);
        edges.clear();
        edges.extend(function.inedges(block));
        edges.sort_unstable_by_key(|&edge| {
            let source = function.block_origin(function.source(edge));
            (source.map_or(u32::MAX, |source| self.ranks[source.index()]), edge)
        });
        sources().for_each(|source| self.ranks[source] = u32::MAX);
        for (column, &phi) in function.phis(block).iter().enumerate() {
            self.write_phi(phi, column, &edges);
        }
        self.edges = edges;
    }

    /// Fast-math flags are dropped, since the φ may now stand for one that had none.
    fn write_phi(&mut self, phi: Value, column: usize, edges: &[Edge]) {
        let function = self.function;
        let local = self.meaning.locals.get(phi.index());
        let old = local.and_then(|&local| self.meaning.body.definition(local as usize));
        let old = old.filter(|old| old.opcode == Opcode::Phi);
        self.start_line(old, Some(phi));
        self.meaning.body.tables.types.write(type_of(function, phi), self.out.str("phi "));
        for (position, &edge) in edges.iter().enumerate() {
            self.out.str(if position == 0 { " [ " } else { ", [ " });
            self.write_value(function.edge_args(edge)[column]);
            let source = self.names.detour(edge).unwrap_or(self.names.block(function.source(edge)));
            source.write(self.out.str(", %")).str(" ]");
        }
        self.write_location(old);
        self.end_line(old);
    }

    #[inline]
    fn write_inst(&mut self, block: Block, index: usize, inst: Inst, edges: &[Edge]) {
        let (function, body) = (self.function, &*self.meaning.body);
        let position = self.lowered.position(inst);
        let old = position.map(|position| &body.instructions[position]);
        if !self.records.is_empty() {
            self.write_records(inst, position);
        }
        let result = function.results(inst).first().copied();
        let (operation, events) = (function.operation(inst), self.events(block, index, inst));
        if let Some(result) = result.filter(|_| self.meaning.is_part(function, inst)) {
            return self.print_part(old, operation, result);
        }
        self.start_line(old, result);
        match (function.kind(inst), position.zip(old)) {
            (InstKind::Jump, Some((_, old))) if old.opcode == Opcode::Jump => {
                self.copy_instruction(old, &[], edges, events);
            }
            (InstKind::Jump, _) => {
                self.names.block(function.target(edges[0])).write(self.out.str("br label %"));
                self.write_location(old);
            }
            (_, Some((position, old))) if self.meaning.site(operation.op).is_some() => {
                self.copy_instruction(old, operation.args, edges, events);
                if body.call(old).is_some_and(|call| call.ends_block) {
                    self.write_return(position, result, events);
                }
            }
            _ => self.write_computation(old, operation, edges, events),
        }
        if !edges.is_empty() && !self.back_edges.is_empty() {
            let direct = edges.iter().copied().filter(|&edge| self.names.detour(edge).is_none());
            self.write_loop_node(direct.collect::<SmallVec<[_; 2]>>().into_iter());
        }
        self.end_line(old);
    }

    /// Writes the return that is one terminator with the call at `position`.
    fn write_return(&mut self, position: usize, result: Option<Value>, events: u8) {
        let body = &*self.meaning.body;
        let ret = body.return_after(position).expect("lowering has found the return");
        let returns_result = body.operands(ret).iter().any(|it| it.to.local().is_some());
        self.out.str("\n  ");
        self.copy_instruction(ret, result.filter(|_| returns_result).as_slice(), &[], events);
    }

    #[inline]
    fn write_computation(
        &mut self,
        old: Option<&Instruction>,
        new: Operation<'_>,
        edges: &[Edge],
        events: u8,
    ) {
        let tables = &self.meaning.body.tables;
        let promises = tables.promised(new.flags);
        let keeps_all = || {
            promises.after(events) == promises
                && tables.listed(promises.notes).iter().all(|note| note.survives(events))
        };
        let is_fixed = |old: &Instruction| old.opcode == Opcode::Br || old.opcode == Opcode::Store;
        if let Some(old) = old.filter(|old| is_fixed(old) || old.flags == new.flags && keeps_all())
        {
            // Operands that the optimizer has exchanged go back to their old order.
            if let (&[a, b], [first, second]) = (new.args, self.meaning.body.operands(old))
                && (self.lowered.known(first.to) == Some(b)
                    || self.lowered.known(second.to) == Some(a))
                && self.meaning.swapped(new.op) == Some(old.op)
                && self.has_types(old, &[b, a])
            {
                return self.copy_instruction(old, &[b, a], edges, events);
            }
            // These operators settle their operands' types.
            let is_typed = matches!(old.opcode, Opcode::Offset | Opcode::Br);
            if old.op == new.op && (is_typed || self.has_types(old, new.args)) {
                return self.copy_instruction(old, new.args, edges, events);
            }
        }
        self.print(new, events);
        self.write_location(old);
    }

    /// Whether `args` have the types that `old` spells for its operands.
    #[inline(always)]
    fn has_types(&self, old: &Instruction, args: &[Value]) -> bool {
        let body = &*self.meaning.body;
        body.operands(old).iter().zip(args).all(|(operand, &arg)| {
            self.lowered.known(operand.to) == Some(arg)
                || body.type_of(operand.to) == type_of(self.function, arg)
        })
    }

    /// Copies `old`, with `args` for its first operands and the targets of `edges` for its labels.
    /// Metadata that does not survive `events` is left out.
    #[inline]
    fn copy_instruction(&mut self, old: &Instruction, args: &[Value], edges: &[Edge], events: u8) {
        let (mut args, mut edges, mut at) = (args.iter(), edges.iter(), old.text.start);
        for operand in self.meaning.body.operands(old) {
            match operand.to.target() {
                Target::Block(_) => {
                    let &edge = edges.next().expect("a terminator keeps all its edges");
                    self.copy(at, operand.text.start + 1);
                    let target = self.names.block(self.function.target(edge));
                    self.names.detour(edge).unwrap_or(target).write(&mut self.out);
                    self.separate_from(operand.text.end);
                }
                target => {
                    let Some(&arg) = args.next() else { continue };
                    if matches!(target, Target::Constant(_))
                        && self.lowered.known(operand.to) == Some(arg)
                    {
                        continue;
                    }
                    self.copy(at, operand.text.start);
                    self.write_operand(operand.text, Some(arg));
                }
            }
            at = operand.text.end;
        }
        // Other instructions lose nothing, or are printed afresh.
        if events & event::COPIED != 0 || old.opcode.is_terminator() {
            for (span, _) in old.attachments(self.text).filter(|it| !it.1.survives(events)) {
                self.copy(at, span.start);
                at = span.end;
            }
        }
        self.copy(at, old.text.end);
    }

    /// Writes `value`, or else `poison`, in place of the operand at `span`. A name needs no space
    /// before it, and a quoted one none after it, but what takes its place may.
    #[inline(always)]
    fn write_operand(&mut self, span: Span, value: Option<Value>) {
        let is_named = value.is_some_and(|value| self.names.value(value).is_some());
        if !is_named && self.out.last().is_some_and(|&byte| is_word(byte)) {
            self.out.push(b' ');
        }
        match value {
            Some(value) => self.write_value(value),
            None => _ = self.out.str("poison"),
        }
        self.separate_from(span.end);
    }

    #[inline(always)]
    fn separate_from(&mut self, next: u32) {
        if is_word(self.text[next as usize]) {
            self.out.push(b' ');
        }
    }

    #[inline(always)]
    fn write_value(&mut self, value: Value) {
        match self.names.value(value) {
            Some(label) => _ = label.write(self.out.str("%")),
            None => self.write_nameless(value),
        }
    }

    fn write_nameless(&mut self, value: Value) {
        let (meaning, function) = (self.meaning, self.function);
        if let Some(constant) = meaning.constant(function, value) {
            let (types, ty) = (&meaning.body.tables.types, type_of(function, value));
            constant.write(ty, types, meaning.world.symbols, &mut self.out);
        } else if let Some(label) = self.names.value(current(function, value)) {
            label.write(self.out.str("%"));
        } else {
            self.out.str("undef");
        }
    }

    #[inline(always)]
    fn start_line(&mut self, old: Option<&Instruction>, result: Option<Value>) {
        if let Some(old) = old.filter(|_| self.meaning.body.has_comments) {
            self.out.bytes(comments_above(self.text, old.start as usize));
        }
        self.out.str("  ");
        if let Some(label) = result.and_then(|result| self.names.value(result)) {
            label.write(self.out.str("%")).str(" = ");
        }
    }

    #[inline(always)]
    fn end_line(&mut self, old: Option<&Instruction>) {
        if let Some(old) = old.filter(|_| self.meaning.body.has_comments) {
            self.out.bytes(comment_after(self.text, old.text));
        }
        self.out.push(b'\n');
    }

    /// Writes the `!dbg` of `old`, if it has one.
    fn write_location(&mut self, old: Option<&Instruction>) {
        let Some(old) = old.filter(|_| self.meaning.body.has_locations) else { return };
        for (_, note) in old.attachments(self.text).filter(|it| it.1.name() == b"dbg") {
            self.out.str(", ").bytes(note.text);
        }
    }
}
