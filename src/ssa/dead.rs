//! Removal of dead code (§6). It also brings every operand up to date with the replacements.

use crate::ir::{Arena, Block, Definition, Function, Inst, InstKind, Side, Value, ValueData};
use crate::report::Change;
use crate::work::Work;

/// The marks of what is needed.
#[derive(Default)]
pub(crate) struct Sweeper {
    values: Side<Value, bool>,
    insts: Side<Inst, bool>,
    stack: Vec<Definition>,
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
        while let Some(definition) = self.stack.pop() {
            match definition {
                Definition::Result(inst) if !self.insts[inst] => self.need_operands(function, inst),
                Definition::Phi(block, position) => {
                    self.need_inputs(function, block, position as usize)
                }
                _ => {}
            }
        }
    }

    /// Marks the value that stands for `value`, and writes it in its place.
    #[inline]
    fn need(&mut self, values: &Arena<Value, ValueData>, value: &mut Value) {
        while !self.values[*value] {
            match values[*value].replacement {
                Some(next) => *value = next,
                None => {
                    self.values[*value] = true;
                    self.stack.push(values[*value].definition);
                }
            }
        }
    }

    #[inline]
    fn need_operands(&mut self, function: &mut Function, inst: Inst) {
        self.insts[inst] = true;
        function.insts[inst].args.iter_mut().for_each(|arg| self.need(&function.values, arg));
    }

    fn need_inputs(&mut self, function: &mut Function, block: Block, position: usize) {
        for &edge in &function.blocks[block].inedges {
            self.need(&function.values, &mut function.edges[edge].args[position]);
        }
    }
}
