//! Removal of dead code (§6). It also brings every operand up to date with the replacements.

use crate::ir::{Block, Definition, Function, Inst, Side, Value};
use crate::report::Change;
use crate::work::Work;

/// Keeps the instructions that must run and all that they need, and removes the rest.
pub(crate) fn remove_dead_code(work: &mut Work) {
    let function = &mut *work.function;
    let mut live = Live { values: Side::sized(function.values.len()), stack: Vec::new() };
    let mut kept: Side<Inst, bool> = Side::sized(function.insts.len());
    for index in 0..function.layout.len() {
        let block = function.layout[index];
        for index in 0..=function.insts(block).len() {
            let inst = function.insts(block).get(index).copied();
            let data = inst.map(|inst| &function.insts[inst]);
            if data.is_none_or(|data| data.block == Some(block) && !data.effects.is_removable()) {
                let inst = inst.unwrap_or_else(|| function.terminator(block));
                kept[inst] = true;
                live.need_operands(function, inst);
            }
        }
    }
    while let Some(value) = live.stack.pop() {
        match function.values[value].definition {
            Definition::Result(inst) if !std::mem::replace(&mut kept[inst], true) => {
                live.need_operands(function, inst);
            }
            Definition::Phi(block, position) => {
                live.need_inputs(function, block, position as usize)
            }
            _ => {}
        }
    }
    for index in 0..function.layout.len() {
        let block = function.layout[index];
        function.retain_phis(block, |_, phi| live.values[phi]);
        let insts = &mut function.insts;
        function.blocks[block].insts.retain(|&mut inst| {
            let is_here = insts[inst].block == Some(block);
            if is_here && !kept[inst] {
                insts[inst].block = None;
                work.log.note(Change::Dead, inst, block, None, []);
            }
            is_here && kept[inst]
        });
    }
}

struct Live {
    values: Side<Value, bool>,
    stack: Vec<Value>,
}

impl Live {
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
        for index in 0..function.insts[inst].args.len() {
            function.insts[inst].args[index] =
                self.need(function, function.insts[inst].args[index]);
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
