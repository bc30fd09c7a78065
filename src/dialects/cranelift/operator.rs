//! Cranelift's instructions and types as keys, and what each instruction may do.

use crate::{Effects, Op, Type};
use cranelift_codegen::ir::condcodes::CondCode;
use cranelift_codegen::ir::{self, InstructionData, MemFlagsData, MemFlagsSet, Opcode, types};
use rustc_hash::FxHashMap;

/// Stands where an operand was.
pub fn blank() -> ir::Value {
    ir::Value::from_u32(0)
}

/// The type of the result that `trapz` and `trapnz` are given, since only an instruction with a
/// result is a computation.
pub const UNIT: ir::Type = types::INVALID;

/// All of an instruction but its operands.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Operator {
    /// Its operands are [`blank`], and its list of operands is empty.
    pub data: InstructionData,
    /// The controlling type.
    pub ty: ir::Type,
    pub effects: Effects,
    /// The private slot that a load or a store touches. It is kept here because the address may
    /// come to pass through a φ, which would hide it.
    pub slot: Option<ir::StackSlot>,
}

impl Operator {
    pub fn pure(data: InstructionData, ty: ir::Type) -> Self {
        Self { data, ty, effects: Effects::PURE, slot: None }
    }

    pub fn unary(opcode: Opcode, ty: ir::Type) -> Self {
        Self::pure(InstructionData::Unary { opcode, arg: blank() }, ty)
    }

    pub fn binary(opcode: Opcode, ty: ir::Type) -> Self {
        Self::pure(InstructionData::Binary { opcode, args: [blank(); 2] }, ty)
    }

    /// An operator that stands for no instruction. The input's own `nop`s are dropped.
    pub fn marker(effects: Effects) -> Self {
        Self { effects, ..Self::pure(InstructionData::NullAry { opcode: Opcode::Nop }, UNIT) }
    }

    pub fn opcode(&self) -> Opcode {
        self.data.opcode()
    }

    /// Whether it gives the same value wherever it stands, and is cheap to make.
    pub fn is_constant(&self) -> bool {
        use Opcode::*;
        matches!(
            self.opcode(),
            Iconst | F16const | F32const | F64const | F128const | Vconst | StackAddr
        )
    }

    /// Floating-point arithmetic does not commute: the order decides which NaN comes out.
    fn swapped(mut self) -> Option<Self> {
        use Opcode::*;
        match &mut self.data {
            InstructionData::IntCompare { cond, .. } => *cond = cond.swap_args(),
            InstructionData::FloatCompare { cond, .. } => *cond = cond.swap_args(),
            data => match data.opcode() {
                Iadd | Imul | Umulhi | Smulhi | Band | Bor | Bxor | Smin | Smax | Umin | Umax => {}
                AvgRound | UaddSat | SaddSat | UaddOverflowTrap => {}
                _ => return None,
            },
        }
        Some(self)
    }
}

/// The operators and types of one function.
pub struct Operators {
    /// Each operator, and the one that takes its operands the other way round.
    entries: Vec<(Operator, Option<Op>)>,
    keys: FxHashMap<Operator, Op>,
    types: Vec<ir::Type>,
    /// The function's memory flags, and those that new operators need.
    pub mem_flags: MemFlagsSet,
}

impl Operators {
    /// Tables for a function of about `instructions`.
    pub fn new(mem_flags: MemFlagsSet, instructions: usize) -> Self {
        let room = 4 * instructions.isqrt();
        let keys = FxHashMap::with_capacity_and_hasher(room, Default::default());
        Self { entries: Vec::with_capacity(room), keys, types: Vec::new(), mem_flags }
    }

    pub fn op(&mut self, operator: Operator) -> Op {
        if let Some(&op) = self.keys.get(&operator) {
            return op;
        }
        let op = Op::new(self.entries.len() as u32);
        self.entries.push((operator, None));
        self.keys.insert(operator, op);
        self.entries[op.key() as usize].1 = operator.swapped().map(|swapped| self.op(swapped));
        op
    }

    #[inline]
    pub fn get(&self, op: Op) -> Operator {
        self.entries[op.key() as usize].0
    }

    pub fn swapped(&self, op: Op) -> Option<Op> {
        self.entries[op.key() as usize].1
    }

    #[inline]
    pub fn type_key(&mut self, ty: ir::Type) -> Type {
        let position = self.types.iter().position(|&known| known == ty).unwrap_or_else(|| {
            self.types.push(ty);
            self.types.len() - 1
        });
        Type::new(position as u32)
    }

    pub fn ty(&self, key: Type) -> ir::Type {
        self.types[key.key() as usize]
    }

    /// The memory flags of an instruction that has them.
    pub fn flags(&self, data: &InstructionData) -> Option<MemFlagsData> {
        data.memflags().map(|flags| self.mem_flags[flags])
    }
}

/// The operands of an instruction that takes any number.
pub fn operand_list(data: &mut InstructionData) -> Option<&mut ir::ValueList> {
    match data {
        InstructionData::Call { args, .. }
        | InstructionData::CallIndirect { args, .. }
        | InstructionData::TryCall { args, .. }
        | InstructionData::TryCallIndirect { args, .. }
        | InstructionData::MultiAry { args, .. } => Some(args),
        _ => None,
    }
}

/// What `inst` may do, in a function that makes calls or does not.
pub fn effects(function: &ir::Function, inst: ir::Inst, has_calls: bool) -> Effects {
    let (data, pure) = (&function.dfg.insts[inst], Effects::PURE);
    let opcode = data.opcode();
    match *data {
        InstructionData::Load { flags, .. } => {
            return load_effects(function.dfg.mem_flags[flags], has_calls);
        }
        InstructionData::Store { flags, .. } if function.dfg.mem_flags[flags].notrap() => {
            return pure.writes();
        }
        InstructionData::Store { .. } => return pure.writes().traps(),
        _ => {}
    }
    match opcode {
        Opcode::GetPinnedReg => pure.reads(),
        Opcode::GetStackPointer => pure.unique(),
        // x86-64 has these only together with the narrowing that uses them, so no φ may part them.
        Opcode::FcvtToSintSat | Opcode::FcvtToUintSat
            if function.dfg.ctrl_typevar(inst) == types::I64X2 =>
        {
            pure.unique()
        }
        Opcode::Return => pure.observable(),
        Opcode::Trap => pure.traps().observable(),
        Opcode::TryCall | Opcode::TryCallIndirect => Effects::ANY.not_copied(),
        // A debugger knows a tagged instruction by its one address.
        _ if function.debug_tags.has(inst) => Effects::ANY.not_copied(),
        _ if opcode.is_call() || opcode.other_side_effects() => Effects::ANY,
        _ if opcode.can_load() || opcode.can_store() => Effects::ANY,
        _ if opcode.can_trap() && opcode.side_effects_idempotent() => pure.traps(),
        _ if opcode.can_trap() => pure.traps().observable(),
        _ => pure,
    }
}

/// `notrap` without `can_move` holds only where the load stands, so the load stays behind the
/// checks before it. It must not sink past a call either, which may unmap its memory. An ordinary
/// load is stopped there as a read; a `readonly` one is held as if it could trap.
fn load_effects(flags: MemFlagsData, has_calls: bool) -> Effects {
    let effects = if flags.readonly() { Effects::PURE } else { Effects::PURE.reads() };
    match (flags.notrap(), flags.can_move()) {
        (true, true) => effects,
        (true, false) if !(flags.readonly() && has_calls) => effects.may_be_undefined(),
        _ => effects.traps(),
    }
}
