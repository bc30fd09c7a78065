//! `.clif` files. Only the functions' blocks are written anew: all else is copied from the source.

use super::outline::{Body, Comment, outline};
use super::verify::verify;
use super::{Fault, optimize_valid};
use crate::dialects::common::{each_function, is_undone};
use crate::dialects::{Outcome, ParseError, Unchanged};
use crate::{Form, Function, Optimizer, Options, Report};
use cranelift_codegen::entity::SecondaryMap;
use cranelift_codegen::ir::InstructionData::{AtomicCas, AtomicRmw};
use cranelift_codegen::ir::{self, entities::AnyEntity};
use cranelift_codegen::write::{FuncWriter, PlainWriter};
use cranelift_reader::{ParseOptions, SourceMap, parse_test};
use rustc_hash::FxHashMap;
use std::panic::catch_unwind;
use std::{fmt, io};

/// A `.clif` file: a header, functions and comments.
///
/// ```
/// use rwz::dialects::cranelift::File;
///
/// let mut file = File::parse(b"function %f() {\nblock0:\n  nop\n  return\n}\n; run: %f()\n")?;
/// file.optimize(&rwz::Options::default());
///
/// let mut text = Vec::new();
/// file.write(&mut text)?;
/// assert_eq!(text, b"function %f() {\nblock0:\n    return\n}\n; run: %f()\n");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct File {
    source: Vec<u8>,
    functions: Vec<Definition>,
}

struct Definition {
    function: ir::Function,
    map: SourceMap,
    body: Body,
    /// The source's blocks and instructions, in order.
    entities: Vec<AnyEntity>,
    is_rewritten: bool,
}

impl File {
    /// Reads a file. Only its comments may hold bytes that are not UTF-8.
    ///
    /// # Errors
    /// If the syntax is wrong. Cranelift's reader knows only the line, so the column is mostly that
    /// of the line's first word.
    pub fn parse(source: &[u8]) -> Result<Self, ParseError> {
        let outline = outline(source)?;
        // The reader panics on some malformed text, which then names no line.
        let read = |end| catch_unwind(|| parse_test(&outline.code[..end], ParseOptions::default()));
        let Ok(parsed) = read(source.len()) else {
            let good = outline.bodies.partition_point(|body| read(body.span.end + 1).is_ok());
            let end = outline.bodies.get(good).map_or(source.len(), |body| body.span.end);
            let cause = "Cranelift's reader fails on the function that ends here";
            return Err(ParseError::at(source, end, cause));
        };
        let parsed = parsed.map_err(|error| {
            ParseError::at(source, first_word(source, error.location.line_number), error.message)
        })?;
        let functions = parsed.functions.into_iter().zip(outline.bodies);
        let functions = functions.map(|((function, details), body)| Definition {
            entities: entities(&function).collect(),
            function,
            map: details.map,
            body,
            is_rewritten: false,
        });
        Ok(Self { functions: functions.collect(), source: source.to_vec() })
    }

    /// Does what [`optimize`](super::optimize) does to each function, and says in order what became
    /// of them.
    pub fn optimize(&mut self, options: &Options) -> Vec<Outcome> {
        let options = options.clone().with_form(Form::Ssa);
        each_function(&mut self.functions, &options, Definition::name, |optimizer, definition| {
            let result = definition.optimize(optimizer);
            result.map_err(|Fault { place, cause }| match definition.line(place) {
                Some(line) => Unchanged::not_understood(format!("line {line}: {cause}")),
                None => Unchanged::not_understood(cause),
            })
        })
    }

    /// Writes the file. A comment stays with its instruction, or with the last one before it that
    /// is left.
    ///
    /// # Errors
    /// If `out` fails.
    pub fn write(&self, out: &mut dyn io::Write) -> io::Result<()> {
        let mut written = 0;
        for definition in self.functions.iter().filter(|definition| definition.is_rewritten) {
            let before = self.source[written..definition.body.span.start].trim_ascii_end();
            out.write_all(before)?;
            definition.write_constants(out)?;
            let gap = &self.source[written + before.len()..definition.body.span.start];
            let line_ends = gap.iter().filter(|&&byte| byte == b'\n').count();
            out.write_all(&b"\n".repeat(line_ends.max(1)))?;
            definition.write_blocks(&self.source, out)?;
            written = definition.body.span.end;
        }
        out.write_all(&self.source[written..])
    }
}

impl fmt::Debug for File {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("File").field("functions", &self.functions.len()).finish_non_exhaustive()
    }
}

impl Definition {
    fn name(&self) -> String {
        self.function.name.to_string().trim_start_matches('%').to_owned()
    }

    fn optimize(&mut self, optimizer: &mut Optimizer) -> Result<Report, Fault> {
        verify(&self.function)?;
        let report = optimize_valid(optimizer, &mut Function::new(), &mut self.function)?;
        self.is_rewritten |= !is_undone(&report);
        Ok(report)
    }

    fn line(&self, entity: AnyEntity) -> Option<usize> {
        self.map.location(entity).map(|location| location.line_number)
    }

    /// Declares the constants that the source wrote in place, since they are printed by name.
    fn write_constants(&self, out: &mut dyn io::Write) -> io::Result<()> {
        let constants = self.function.dfg.constants.iter();
        constants
            .filter(|&(&constant, _)| !self.map.contains_constant(constant))
            .try_for_each(|(constant, data)| write!(out, "\n    {constant} = {data}"))
    }

    fn write_blocks(&self, source: &[u8], out: &mut dyn io::Write) -> io::Result<()> {
        let (function, mut comments) = (&self.function, self.comments());
        let has_margin =
            function.srclocs.values().next().is_some() || !function.debug_tags.is_empty();
        let indent = if has_margin { 36 } else { 4 };
        for (position, entity) in entities(function).enumerate() {
            if position > 0 && matches!(entity, AnyEntity::Block(_)) {
                writeln!(out)?;
            }
            write!(out, "{}", print(function, entity, indent).map_err(io::Error::other)?)?;
            for comment in comments.remove(&entity).unwrap_or_default() {
                match comment.is_trailing && self.line(entity) == Some(comment.line) {
                    true => write!(out, " ")?,
                    false => write!(out, "\n{:indent$}", "")?,
                }
                out.write_all(&source[comment.span.clone()])?;
            }
            writeln!(out)?;
        }
        Ok(())
    }

    /// The comments that follow each block header and instruction.
    fn comments(&self) -> FxHashMap<AnyEntity, Vec<&Comment>> {
        let layout = &self.function.layout;
        let is_left = |entity: &AnyEntity| match *entity {
            AnyEntity::Block(block) => layout.is_block_inserted(block),
            AnyEntity::Inst(inst) => layout.inst_block(inst).is_some(),
            _ => false,
        };
        let left: Vec<_> = self.entities.iter().copied().filter(is_left).collect();
        let mut comments: FxHashMap<_, Vec<_>> = FxHashMap::default();
        for comment in &self.body.comments {
            let after = left.partition_point(|&entity| self.line(entity) <= Some(comment.line));
            comments.entry(left[after.saturating_sub(1)]).or_default().push(comment);
        }
        comments
    }
}

/// The line of a block header or an instruction, with no comment and no line end.
fn print(function: &ir::Function, entity: AnyEntity, indent: usize) -> Result<String, fmt::Error> {
    let mut text = String::new();
    if let AnyEntity::Block(block) = entity {
        PlainWriter.write_block_header(&mut text, function, block, indent)?;
    } else if let AnyEntity::Inst(inst) = entity {
        PlainWriter.write_instruction(&mut text, function, &SecondaryMap::new(), inst, indent)?;
        // Cranelift's writer leaves out the memory flags of these two, and with them the byte order.
        if let AtomicCas { flags, .. } | AtomicRmw { flags, .. } = function.dfg.insts[inst] {
            let opcode = text.find("atomic_").ok_or(fmt::Error)?;
            let operands = opcode + text[opcode..].find(' ').ok_or(fmt::Error)?;
            text.insert_str(operands, &function.dfg.mem_flags[flags].to_string());
        }
    }
    // It writes a dynamic vector type as `i32x4xN`, where the reader takes only the name `dt0`.
    for (name, data) in function.dfg.dynamic_types.iter() {
        if let Some(ty) = data.concrete() {
            text = text.replace(&format!(".{ty}"), &format!(".{name}"));
        }
    }
    // Its comment on constant operands would pile up from run to run.
    Ok(text.split(';').next().unwrap_or_default().trim_end().to_owned())
}

fn entities(function: &ir::Function) -> impl Iterator<Item = AnyEntity> {
    function.layout.blocks().flat_map(|block| {
        let insts = function.layout.block_insts(block).map(AnyEntity::Inst);
        std::iter::once(AnyEntity::Block(block)).chain(insts)
    })
}

/// The offset of the first word on a line, which counts from 1.
fn first_word(source: &[u8], line: usize) -> usize {
    let lines = source.split_inclusive(|&byte| byte == b'\n');
    let start: usize = lines.take(line.saturating_sub(1)).map(<[u8]>::len).sum();
    start + source[start..].iter().take_while(|byte| b" \t".contains(byte)).count()
}
