//! Removal of dead code (§6). It also brings every operand up to date with the replacements.

use crate::ir::{Block, Definition, Function, Inst, InstKind, Side, Value};
use crate::report::Change;
use crate::work::Work;

/// The marks of what is needed.
#[derive(Default)]
pub(crate) struct Sweeper {
    values: Side<Value, bool>,
    insts: Side<Inst, bool>,
    stack: Vec<Value>,
}

impl Sweeper {
    /// Keeps the instructions that must run and all that they need, and removes the rest.
    pub fn remove_dead_code(&mut self, work: &mut Work) {
        let function = &mut *work.function;
        self.mark(function);
        for index in 0..function.layout.len() {
            let block = function.layout[index];
            function.retain_phis(block, |_, phi| self.values[phi]);
            if function.insts(block).iter().all(|&inst| self.insts[inst]) {
                continue;
            }
            function.blocks[block].insts.retain(|&mut inst| {
                if !self.insts[inst] && function.insts[inst].block.take().is_some() {
                    work.log.note(Change::Dead, inst, block, None, []);
                }
                self.insts[inst]
            });
        }
    }

    fn mark(&mut self, function: &mut Function) {
        self.values.reset(function.values.len());
        self.insts.reset(function.insts.len());
        for inst in function.insts.keys() {
            let data = &function.insts[inst];
            let ends_block = matches!(data.kind, InstKind::Jump | InstKind::Terminator);
            if data.block.is_some() && (ends_block || !data.effects.is_removable()) {
                self.need_operands(function, inst);
            }
        }
        while let Some(value) = self.stack.pop() {
            match function.values[value].definition {
                Definition::Result(inst) if !self.insts[inst] => self.need_operands(function, inst),
                Definition::Phi(block, position) => {
                    self.need_inputs(function, block, position as usize)
                }
                _ => {}
            }
        }
    }

    #[inline]
    fn need(&mut self, function: &Function, value: Value) -> Value {
        if self.values[value] {
            return value;
        }
        let value = function.resolve(value);
        if !std::mem::replace(&mut self.values[value], true) {
            self.stack.push(value);
        }
        value
    }

    #[inline]
    fn need_operands(&mut self, function: &mut Function, inst: Inst) {
        self.insts[inst] = true;
        if function.insts[inst].args.iter().all(|&arg| self.values[arg]) {
            return;
        }
        function.resolve_operands(inst);
        for &arg in &function.insts[inst].args {
            self.need(function, arg);
        }
    }

    fn need_inputs(&mut self, function: &mut Function, block: Block, position: usize) {
        for index in 0..function.inedges(block).len() {
            let edge = function.inedges(block)[index];
            function.edges[edge].args[position] =
                self.need(function, function.edge_args(edge)[position]);
        }
    }
}
