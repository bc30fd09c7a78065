//! Writes an optimized [`Function`] back over the Cranelift function that it came from.
//!
//! The first block, instruction or value to come from one of the input's takes over its handle,
//! and with that its name and its entries in the side tables. Later ones get copies of those.

use super::gather;
use super::lower::{Origins, note};
use super::operator::{Operator, Operators, UNIT, blank, operand_list};
use crate::{Block, Edge, Effects, Function, Inst, InstKind, Value};
use cranelift_codegen::entity::EntitySet;
use cranelift_codegen::ir::{self, BlockArg, BlockCall, InstructionData, Opcode};
use cranelift_codegen::ir::{ExceptionTableData, ExceptionTableItem, JumpTableData, MemFlags};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

/// `anchored` gives the instructions whose memory flags have changed.
pub fn lift(
    function: &Function,
    mut operators: Operators,
    origins: Origins,
    anchored: &FxHashMap<Inst, MemFlags>,
    target: &mut ir::Function,
) {
    std::mem::swap(&mut target.dfg.mem_flags, &mut operators.mem_flags);
    let cold = dismantle(target);
    let (blocks, values) = (vec![None; origins.blocks.len()], vec![None; origins.values.len()]);
    let mut lifting = Lifting { function, operators, origins, target, cold, blocks, values };
    // A use may be laid out before its definition, so operands are filled in afterwards.
    let mut insts = Vec::with_capacity(lifting.origins.insts.len());
    for &block in function.blocks() {
        let lifted = lifting.block(block);
        for &inst in function.insts(block).iter().chain([&function.terminator(block)]) {
            insts.extend(lifting.instruction(lifted, inst).map(|lifted| (block, inst, lifted)));
        }
    }
    for (block, inst, lifted) in insts {
        let mut data = lifting.complete(block, inst, lifting.target.dfg.insts[lifted]);
        if let (Some(flags), Some(&new)) = (data.memflags_mut(), anchored.get(&inst)) {
            *flags = new;
        }
        lifting.target.dfg.insts[lifted] = data;
    }
}

/// Frees every block, instruction and value for use anew, and gives the blocks that were cold.
fn dismantle(target: &mut ir::Function) -> EntitySet<ir::Block> {
    let ir::function::FunctionStencil { dfg, layout, .. } = &mut target.stencil;
    dfg.resolve_all_aliases();
    let mut cold = EntitySet::new();
    for block in layout.blocks() {
        dfg.detach_block_params(block);
        layout.block_insts(block).for_each(|inst| dfg.clear_results(inst));
        if layout.is_cold(block) {
            cold.insert(block);
        }
    }
    layout.clear();
    cold
}

struct Lifting<'a> {
    function: &'a Function,
    operators: Operators,
    origins: Origins,
    target: &'a mut ir::Function,
    cold: EntitySet<ir::Block>,
    /// What each block and value has become, by its index.
    blocks: Vec<Option<ir::Block>>,
    values: Vec<Option<ir::Value>>,
}

impl Lifting<'_> {
    fn block(&mut self, block: Block) -> ir::Block {
        let free = self.source_block(block).filter(|&it| !self.target.layout.is_block_inserted(it));
        let lifted = free.unwrap_or_else(|| self.target.dfg.make_block());
        note(&mut self.blocks, block.index(), lifted);
        self.target.layout.append_block(lifted);
        if self.is_cold(block) {
            self.target.layout.set_cold(lifted);
        }
        let function = self.function;
        let is_entry = block == function.entry();
        self.add_parameters(
            lifted,
            if is_entry { function.parameters() } else { function.phis(block) },
        );
        lifted
    }

    fn source_block(&self, block: Block) -> Option<ir::Block> {
        self.origins.blocks.get(self.function.block_origin(block)?.index()).copied()
    }

    /// A new block runs no more often than the block after it, or than those before it together.
    fn is_cold(&self, block: Block) -> bool {
        let f = self.function;
        let was_cold = |block| self.source_block(block).map(|source| self.cold.contains(source));
        let all_cold = |edges: &[Edge], end: fn(&Function, Edge) -> Block| {
            !edges.is_empty() && edges.iter().all(|&edge| was_cold(end(f, edge)) == Some(true))
        };
        was_cold(block).unwrap_or_else(|| {
            all_cold(f.outedges(block), Function::target)
                || all_cold(f.inedges(block), Function::source)
        })
    }

    fn add_parameters(&mut self, block: ir::Block, values: &[Value]) {
        for &value in values {
            let ty = self.type_of(value);
            let lifted = match self.free_name(value) {
                _ if ty == UNIT => continue,
                Some(name) => {
                    self.target.dfg.attach_block_param(block, name);
                    name
                }
                None => self.target.dfg.append_block_param(block, ty),
            };
            self.define(value, lifted);
        }
    }

    /// Appends `inst` with its results, but with blanks for its operands. A jump is a `nop` until it
    /// is completed. A marker gives the block its parameters, and is no instruction.
    fn instruction(&mut self, block: ir::Block, inst: Inst) -> Option<ir::Inst> {
        let (op, results) = (self.function.operation(inst).op, self.function.results(inst));
        let is_jump = self.function.kind(inst) == InstKind::Jump;
        let Operator { mut data, ty, .. } = match is_jump {
            true => Operator::marker(Effects::PURE),
            false => self.operators.get(op),
        };
        if !is_jump && data.opcode() == Opcode::Nop {
            self.add_parameters(block, results);
            return None;
        }
        if let Some(list) = operand_list(&mut data) {
            let blanks = self.function.operation(inst).args.iter().map(|_| blank());
            list.extend(blanks, &mut self.target.dfg.value_lists);
        }
        let origin = self.function.inst_origin(inst);
        let source = origin.and_then(|origin| self.origins.inst(origin));
        let constant = || self.origins.constants.get(&op).copied().filter(|_| !is_jump);
        let lifted = self.handle(source.or_else(constant), data);
        self.target.layout.append_inst(lifted, block);
        if !data.opcode().is_terminator() {
            self.add_results(lifted, ty, results);
        }
        Some(lifted)
    }

    fn add_results(&mut self, inst: ir::Inst, controlling_type: ir::Type, results: &[Value]) {
        let mut names: SmallVec<[_; 2]> = gather(results.iter().map(|&it| self.free_name(it)));
        // New results may share an origin, whose name only one of them could take.
        if names.len() > 1 && results.iter().any(|&it| self.function.value_origin(it) != it) {
            names.clear();
        }
        self.target.dfg.make_inst_results_reusing(inst, controlling_type, names.into_iter());
        for (position, &result) in results.iter().enumerate() {
            if self.type_of(result) != UNIT {
                self.define(result, self.target.dfg.inst_results(inst)[position]);
            }
        }
    }

    /// An instruction that holds `data`, with what the side tables say of `source`.
    fn handle(&mut self, source: Option<ir::Inst>, data: InstructionData) -> ir::Inst {
        let target = &mut self.target.stencil;
        let Some(source) = source else { return target.dfg.make_inst(data) };
        if target.layout.inst_block(source).is_none() {
            target.dfg.insts[source] = data;
            return source;
        }
        let copy = target.dfg.make_inst(data);
        if !target.srclocs[source].is_default() {
            target.srclocs[copy] = target.srclocs[source];
        }
        let roots = target.dfg.user_stack_map_entries(source).unwrap_or_default().to_vec();
        target.dfg.append_user_stack_map_entries(copy, roots);
        copy
    }

    /// `data` with the operands and destinations of `inst`.
    fn complete(&mut self, block: Block, inst: Inst, mut data: InstructionData) -> InstructionData {
        let operands = self.function.operation(inst).args.iter();
        let mut args: SmallVec<[ir::Value; 4]> = gather(operands.map(|&arg| self.value(arg)));
        if inst == self.function.terminator(block) {
            let edges = self.function.outedges(block).iter();
            let calls: SmallVec<[_; 2]> = gather(edges.map(|&edge| self.destination(edge)));
            let dfg = &mut self.target.dfg;
            match &mut data {
                InstructionData::NullAry { .. } => {
                    return InstructionData::Jump { opcode: Opcode::Jump, destination: calls[0] };
                }
                InstructionData::Brif { blocks, .. } => blocks.copy_from_slice(&calls),
                InstructionData::BranchTable { table, .. } => {
                    *table = dfg.jump_tables.push(JumpTableData::new(calls[0], &calls[1..]));
                }
                InstructionData::TryCall { exception, .. }
                | InstructionData::TryCallIndirect { exception, .. } => {
                    let table = refill(&dfg.exception_tables[*exception], &calls, &mut args);
                    *exception = dfg.exception_tables.push(table);
                }
                _ => {}
            }
        }
        let pool = &mut self.target.dfg.value_lists;
        if let Some(list) = operand_list(&mut data) {
            list.truncate(args.len(), pool);
        }
        data.arguments_mut(pool).copy_from_slice(&args);
        data
    }

    fn destination(&mut self, edge: Edge) -> BlockCall {
        let block = self.function.target(edge);
        let inputs = self.function.edge_args(edge).iter().filter(|&&it| self.type_of(it) != UNIT);
        let mut args: SmallVec<[BlockArg; 8]> = gather(inputs.map(|&it| self.value(it).into()));
        if let Some(results) = self.origins.landings.get(&block) {
            args.extend_from_slice(results);
        }
        self.target.dfg.block_call(self.blocks[block.index()].expect("it is laid out"), &args)
    }

    fn value(&self, value: Value) -> ir::Value {
        self.values[value.index()].expect("an operand is defined")
    }

    fn type_of(&self, value: Value) -> ir::Type {
        self.operators.ty(self.function.type_of(value))
    }

    fn source_value(&self, value: Value) -> Option<ir::Value> {
        self.origins.value(self.function.value_origin(value))
    }

    /// The input's handle for `value`, unless another value has taken it.
    fn free_name(&self, value: Value) -> Option<ir::Value> {
        let dfg = &self.target.dfg;
        let fits = |&name: &ir::Value| dfg.value_type(name) == self.type_of(value);
        self.source_value(value).filter(fits).filter(|&name| !dfg.value_is_attached(name))
    }

    fn define(&mut self, value: Value, lifted: ir::Value) {
        note(&mut self.values, value.index(), lifted);
        let source = self.source_value(value).filter(|&source| source != lifted);
        if let (Some(source), Some(labels)) = (source, &mut self.target.dfg.values_labels)
            && let Some(assignments) = labels.get(&source).cloned()
        {
            labels.insert(lifted, assignments);
        }
    }
}

/// `table` with the destinations `calls`, and with its contexts taken off the end of `args`.
fn refill(
    table: &ExceptionTableData,
    calls: &[BlockCall],
    args: &mut SmallVec<[ir::Value; 4]>,
) -> ExceptionTableData {
    let mut items: Vec<_> = table.items().collect();
    let mut handler = calls.len() - 1;
    for item in items.iter_mut().rev() {
        match item {
            ExceptionTableItem::Context(context) => {
                *context = args.pop().expect("an operand for each")
            }
            ExceptionTableItem::Tag(_, call) | ExceptionTableItem::Default(call) => {
                handler -= 1;
                *call = calls[handler];
            }
        }
    }
    ExceptionTableData::new(table.signature(), calls[calls.len() - 1], items)
}
