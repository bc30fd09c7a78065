//! Removal of dead code (§6). It also brings every operand up to date with the replacements.

use crate::ir::{Arena, Block, Definition, Function, Inst, InstKind, Side, Value, ValueData};
use crate::report::Change;
use crate::work::Work;

/// The marks of a mark-and-sweep pass: what is live.
#[derive(Default)]
pub(crate) struct DeadCode {
    values: Side<Value, bool>,
    insts: Side<Inst, bool>,
    /// The live instructions that the scan has passed already, and the live φs. Their operands are
    /// still to be marked.
    missed: Vec<Inst>,
    phis: Vec<(Block, u32)>,
}

impl DeadCode {
    /// Keeps the instructions that must run and all that they need, and removes the rest.
    pub fn remove(&mut self, work: &mut Work) {
        let function = &mut *work.function;
        function.trace_pass("dead code");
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

    /// Scans from the newest instruction to the oldest, which meets most uses before their
    /// definitions and reads memory in order.
    fn mark(&mut self, function: &mut Function) {
        self.values.reset(function.values.len());
        self.insts.reset(function.insts.len());
        for scanned in function.insts.keys().rev() {
            let data = &mut function.insts[scanned];
            let ends_block = matches!(data.kind, InstKind::Jump | InstKind::Terminator);
            let must_run = data.block.is_some() && (ends_block || !data.effects.is_removable());
            if must_run || self.insts[scanned] {
                self.insts[scanned] = true;
                data.args.iter_mut().for_each(|arg| self.need(&function.values, arg, scanned));
                if !self.missed.is_empty() || !self.phis.is_empty() {
                    self.mark_missed(function, scanned);
                }
            }
        }
    }

    fn mark_missed(&mut self, function: &mut Function, scanned: Inst) {
        let Function { values, insts, blocks, edges, .. } = function;
        loop {
            if let Some(inst) = self.missed.pop() {
                insts[inst].args.iter_mut().for_each(|arg| self.need(values, arg, scanned));
            } else if let Some((block, position)) = self.phis.pop() {
                for &edge in &blocks[block].inedges {
                    self.need(values, &mut edges[edge].args[position as usize], scanned);
                }
            } else {
                return;
            }
        }
    }

    /// Marks the value that stands for `value`, and writes it in its place.
    #[inline(always)]
    fn need(&mut self, values: &Arena<Value, ValueData>, value: &mut Value, scanned: Inst) {
        while !self.values[*value] {
            if let Some(next) = values[*value].replacement {
                *value = next;
                continue;
            }
            self.values[*value] = true;
            match values[*value].definition {
                Definition::Result(inst) => {
                    let is_new = !std::mem::replace(&mut self.insts[inst], true);
                    if is_new && inst > scanned {
                        self.missed.push(inst);
                    }
                }
                Definition::Phi(block, position) => self.phis.push((block, position)),
                _ => {}
            }
            return;
        }
    }
}
