//! Keeps `can_move` true.
//!
//! The flag lets Cranelift move a load up to where its address is defined. The optimizer may give
//! the load an address that is equal only where the load stands, such as one input of a φ, and
//! that is defined above the check that makes it safe. Such a load loses the flag.

use super::dialect::Clif;
use super::instructions;
use crate::{Definition, Effects, Function, Inst, InstKind, Value};
use cranelift_codegen::ir::{self, MemFlags, MemFlagsData};
use rustc_hash::FxHashMap;

/// How deep two addresses are compared.
const DEPTH: u32 = 5;

/// Whether any instruction has the flag. If so, the input must be kept for [`anchor`].
pub fn is_used(function: &ir::Function) -> bool {
    let flags = |inst| function.dfg.insts[inst].memflags_data(&function.dfg);
    instructions(function).filter_map(flags).any(|flags| flags.can_move())
}

/// The new flags of each load in `output` that must stay where it is.
pub fn anchor(input: &Function, output: &Function, clif: &mut Clif) -> FxHashMap<Inst, MemFlags> {
    let mut anchored = FxHashMap::default();
    for &inst in output.blocks().iter().flat_map(|&block| output.insts(block)) {
        let load = output.operation(inst);
        let data = clif.operators.get(load.op).data;
        let Some(flags) = clif.operators.flags(&data).filter(|flags| flags.can_move()) else {
            continue;
        };
        let origin = output.inst_origin(inst).map(|origin| input.operation(origin));
        let comparison = Comparison { input, output, clif };
        if data.opcode().can_load()
            && !origin.is_some_and(|origin| comparison.all_same(origin.args, load.args, DEPTH))
        {
            anchored.insert(inst, clif.operators.mem_flags.insert_unchecked(immovable(flags)));
        }
    }
    anchored
}

/// `flags` without `can_move`, which Cranelift has no method to clear.
pub fn immovable(flags: MemFlagsData) -> MemFlagsData {
    let mut kept = MemFlagsData::new().with_trap_code(flags.trap_code());
    kept.set_alias_region(flags.alias_region());
    if let Some(endianness) = flags.explicit_endianness() {
        kept.set_endianness(endianness);
    }
    if flags.aligned() {
        kept.set_aligned();
    }
    if flags.readonly() {
        kept.set_readonly();
    }
    kept
}

struct Comparison<'a> {
    input: &'a Function,
    output: &'a Function,
    clif: &'a Clif<'a>,
}

impl Comparison<'_> {
    fn all_same(&self, before: &[Value], after: &[Value], depth: u32) -> bool {
        before.len() == after.len()
            && before.iter().zip(after).all(|(&a, &b)| self.same(a, b, depth))
    }

    /// Whether the two are one expression over the same parameters, φs and fixed instructions.
    fn same(&self, before: Value, after: Value, depth: u32) -> bool {
        match (self.input.definition(before), self.output.definition(after)) {
            (Definition::Result(a), Definition::Result(b)) if self.floats(a) => {
                let (a, b) = (self.input.operation(a), self.output.operation(b));
                a.op == b.op && depth > 0 && self.all_same(a.args, b.args, depth - 1)
            }
            (Definition::Result(a), Definition::Result(b)) => {
                before == after && self.input.block_of(a) == self.output.block_of(b)
            }
            (Definition::Phi(a, _), Definition::Phi(b, _)) => a == b && before == after,
            (a, b) => a == b && before == after,
        }
    }

    /// Whether Cranelift may move this instruction of the input.
    fn floats(&self, inst: Inst) -> bool {
        self.input.kind(inst) == InstKind::Operation
            && self.clif.operators.get(self.input.operation(inst).op).effects == Effects::PURE
    }
}
