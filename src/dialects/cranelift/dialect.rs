//! What Cranelift's instructions mean to the optimizer.

use super::int::Int;
use super::lower::Origins;
use super::operator::{Operator, Operators};
use crate::{
    Block, Context, Cost, Dialect, Effects, Function, Machine, Op, Operation, Place, Simplified,
    Type, Value,
};
use cranelift_codegen::ir::{self, InstructionData, Opcode};

/// The dialect of one function.
pub struct Clif<'a> {
    pub source: &'a ir::Function,
    pub operators: Operators,
    pub origins: Origins,
    /// A Spectre guard repeats a branch's test on purpose, so nothing is learnt from branches.
    pub has_spectre_guard: bool,
}

impl Clif<'_> {
    /// The integer constant that `value` is, if it is one.
    pub fn int(&self, function: &Function, value: Value) -> Option<Int> {
        match self.operators.get(function.as_constant(value)?) {
            Operator { data: InstructionData::UnaryImm { imm, .. }, ty, .. } => {
                Some(Int::new(ty, imm.bits() as u64))
            }
            _ => None,
        }
    }

    pub fn constant(&mut self, cx: &mut Context<'_>, int: Int) -> Value {
        let imm = (int.unsigned() as i64).into();
        let data = InstructionData::UnaryImm { opcode: Opcode::Iconst, imm };
        cx.constant(
            self.operators.op(Operator::pure(data, int.ty)),
            self.operators.type_key(int.ty),
        )
    }

    pub fn type_of(&self, function: &Function, value: Value) -> ir::Type {
        self.operators.ty(function.type_of(value))
    }

    /// The operator that gives `value`, and its operands.
    pub fn made_by<'f>(&self, f: &'f Function, value: Value) -> Option<(Operator, &'f [Value])> {
        f.as_operation(value).map(|operation| (self.operators.get(operation.op), operation.args))
    }

    /// `x` and `c`, if `value` is `x opcode c` for a constant `c`. `opcode` must commute.
    pub fn with_constant(
        &self,
        f: &Function,
        value: Value,
        opcode: Opcode,
    ) -> Option<(Value, Int)> {
        let (_, args) = self.made_by(f, value).filter(|it| it.0.opcode() == opcode)?;
        [1, 0].into_iter().find_map(|side| Some((args[1 - side], self.int(f, args[side])?)))
    }
}

impl Dialect for Clif<'_> {
    fn effects(&self, op: Op) -> Effects {
        self.operators.get(op).effects
    }

    fn swapped(&self, op: Op) -> Option<Op> {
        self.operators.swapped(op)
    }

    fn simplify(&mut self, cx: &mut Context<'_>, operation: Operation<'_>) -> Option<Simplified> {
        self.fold(cx, operation)
    }

    fn place(&mut self, function: &Function, access: Operation<'_>) -> Place {
        self.locate(function, access).unwrap_or_else(Place::anywhere)
    }

    fn may_alias(&mut self, write: &Place, read: &Place) -> bool {
        super::memory::may_alias(write, read)
    }

    /// Regions and slots divide memory for the whole function, so the order does not matter.
    fn may_overwrite(&mut self, write: &Place, read: &Place) -> bool {
        let in_other_slot = write.object.zip(read.object).is_some_and(|(a, b)| a != b);
        !in_other_slot && self.may_alias(write, read)
    }

    fn forward(
        &mut self,
        cx: &mut Context<'_>,
        write: Operation<'_>,
        read: Operation<'_>,
    ) -> Option<Simplified> {
        self.reload(cx, write, read)
    }

    /// The first edge of a `br_table` is its default.
    fn taken_edge(&mut self, function: &Function, branch: Operation<'_>) -> Option<usize> {
        let condition = self.int(function, *branch.args.first()?)?.unsigned();
        match self.operators.get(branch.op).data {
            InstructionData::Brif { .. } => Some(usize::from(condition == 0)),
            InstructionData::BranchTable { table, .. } => {
                let entries = self.source.dfg.jump_tables[table].as_slice().len();
                Some(if condition < entries as u64 { condition as usize + 1 } else { 0 })
            }
            _ => None,
        }
    }

    fn edge_value(
        &mut self,
        cx: &mut Context<'_>,
        branch: Operation<'_>,
        edge: usize,
    ) -> Option<Value> {
        let condition = *branch.args.first().filter(|_| !self.has_spectre_guard)?;
        let bits = match (self.operators.get(branch.op).opcode(), edge) {
            (Opcode::Brif, 0) if self.is_boolean(cx, condition) => 1,
            (Opcode::Brif | Opcode::BrTable, 1..) => edge as u64 - 1,
            _ => return None,
        };
        let ty = self.type_of(cx, condition);
        Int::fits(ty).then(|| self.constant(cx, Int::new(ty, bits)))
    }

    fn equalities(
        &mut self,
        cx: &mut Context<'_>,
        known: Operation<'_>,
        result: Value,
        equal: &mut Vec<(Value, Value)>,
    ) {
        if let Some(result) = self.int(cx, result) {
            self.add_equalities(cx, known, result, equal);
        }
    }

    fn decide(
        &mut self,
        cx: &mut Context<'_>,
        known: Operation<'_>,
        result: Value,
        asked: Operation<'_>,
    ) -> Option<Value> {
        let truth = self.implied(cx, known, self.int(cx, result)?.unsigned() != 0, asked)?;
        Some(self.constant(cx, Int::truth(truth)))
    }

    fn is_constant_instruction(&self, op: Op) -> bool {
        self.operators.get(op).is_constant()
    }

    fn is_exact(&self, constant: Op) -> bool {
        self.operators.get(constant).opcode() == Opcode::Iconst
    }

    fn machine(&self) -> Option<&dyn Machine> {
        Some(self)
    }

    fn cost(&self, op: Op) -> Cost {
        match self.operators.get(op).opcode() {
            Opcode::Ireduce => Cost::Free,
            Opcode::Icmp | Opcode::Fcmp => Cost::FusesWithBranch,
            _ => Cost::Normal,
        }
    }

    /// Cranelift's text has no way to give a block parameter a dynamic vector type.
    fn can_join(&self, ty: Type) -> bool {
        !self.operators.ty(ty).is_dynamic_vector()
    }

    fn describe(&self, op: Op) -> String {
        use InstructionData::*;
        let operator @ Operator { data, ty, .. } = self.operators.get(op);
        let detail = match data {
            UnaryImm { imm, .. } => Int::new(ty, imm.bits() as u64).signed().to_string(),
            UnaryIeee16 { imm, .. } => imm.to_string(),
            UnaryIeee32 { imm, .. } => imm.to_string(),
            UnaryIeee64 { imm, .. } => imm.to_string(),
            UnaryConst { constant_handle, .. } => constant_handle.to_string(),
            UnaryGlobalValue { global_value, .. } => global_value.to_string(),
            IntCompare { cond, .. } => cond.to_string(),
            FloatCompare { cond, .. } => cond.to_string(),
            BinaryImm8 { imm, .. } | TernaryImm8 { imm, .. } => imm.to_string(),
            Load { offset, .. } | Store { offset, .. } => offset.to_string(),
            StackAddr { stack_slot, offset, .. } => format!("{stack_slot}{offset}"),
            Call { func_ref, .. } | TryCall { func_ref, .. } | FuncAddr { func_ref, .. } => {
                func_ref.to_string()
            }
            _ => data.trap_code().map(|code| code.to_string()).unwrap_or_default(),
        };
        if operator.is_constant() {
            return detail;
        }
        let suffix = if ty.is_invalid() { String::new() } else { format!(".{ty}") };
        format!("{}{suffix} {detail}", data.opcode()).trim_end().to_owned()
    }

    fn value_name(&self, value: Value) -> Option<String> {
        self.origins.value(value).map(|value| value.to_string())
    }

    fn block_name(&self, block: Block) -> Option<String> {
        self.origins.blocks.get(block.index()).map(ir::Block::to_string)
    }
}
