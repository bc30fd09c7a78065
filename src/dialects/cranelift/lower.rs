//! Turns a valid Cranelift function into a [`Function`] in SSA form.
//!
//! A `try_call`'s results exist only as arguments of its edges. Such an edge is pinned, and enters
//! a block of its own where a pinned marker defines those results.

use super::can_move::immovable;
use super::dialect::Clif;
use super::operator::{self, Operator, Operators, UNIT, blank, operand_list};
use super::polls::polls;
use super::slots::private_addresses;
use super::{Fault, gather, instructions};
use crate::{Block, Effects, Function, Inst, Op, Value};
use cranelift_codegen::entity::SecondaryMap;
use cranelift_codegen::ir::{self, BlockArg, ExceptionTableItem, InstructionData, Opcode};
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

type Values = SmallVec<[Value; 4]>;

/// What the parts of a lowered function were in Cranelift, by their index.
#[derive(Default)]
pub struct Origins {
    pub blocks: Vec<ir::Block>,
    pub insts: Vec<Option<ir::Inst>>,
    pub values: Vec<Option<ir::Value>>,
    /// The first instruction that made each constant.
    pub constants: FxHashMap<Op, ir::Inst>,
    /// For a block that starts with a marker, the `retN` and `exnN` that its results are.
    pub landings: FxHashMap<Block, Vec<BlockArg>>,
}

impl Origins {
    pub fn inst(&self, inst: Inst) -> Option<ir::Inst> {
        *self.insts.get(inst.index())?
    }

    pub fn value(&self, value: Value) -> Option<ir::Value> {
        *self.values.get(value.index())?
    }
}

/// Replaces what `function` holds with `source`.
pub fn lower<'a>(source: &'a ir::Function, function: &mut Function) -> Result<Clif<'a>, Fault> {
    let (mut has_calls, mut has_spectre_guard) = (false, false);
    for inst in instructions(source) {
        match source.dfg.insts[inst].opcode() {
            Opcode::GetExceptionHandlerAddress => {
                return Err(Fault::new(inst, "`get_exception_handler_address` is not supported"));
            }
            Opcode::SelectSpectreGuard => has_spectre_guard = true,
            opcode => has_calls |= opcode.is_call(),
        }
    }
    let dialect = Clif {
        source,
        operators: Operators::new(source.dfg.mem_flags.clone(), source.dfg.num_insts()),
        origins: Origins {
            insts: Vec::with_capacity(source.dfg.num_insts()),
            values: Vec::with_capacity(source.dfg.num_values()),
            ..Origins::default()
        },
        has_spectre_guard,
    };
    function.clear();
    let private = private_addresses(source);
    let mut lowering = Lowering {
        source,
        function,
        dialect,
        has_calls,
        polls: polls(source, &private),
        private,
        blocks: SecondaryMap::new(),
        values: SecondaryMap::new(),
        masks: FxHashMap::default(),
    };
    lowering.values.resize(source.dfg.num_values());
    lowering.declare_blocks();
    for block in source.layout.blocks() {
        for inst in source.layout.block_insts(block) {
            lowering.instruction(lowering.block(block), inst)?;
        }
    }
    Ok(lowering.dialect)
}

struct Lowering<'a, 'f> {
    source: &'a ir::Function,
    function: &'f mut Function,
    dialect: Clif<'a>,
    has_calls: bool,
    polls: FxHashSet<ir::Inst>,
    private: FxHashMap<ir::Value, ir::StackSlot>,
    blocks: SecondaryMap<ir::Block, Option<Block>>,
    values: SecondaryMap<ir::Value, Option<Value>>,
    /// The first handle of each shuffle mask.
    masks: FxHashMap<&'a [u8], ir::Immediate>,
}

impl<'a> Lowering<'a, '_> {
    fn declare_blocks(&mut self) {
        let (layout, dfg) = (&self.source.layout, &self.source.dfg);
        for source in layout.blocks() {
            let is_entry = layout.entry_block() == Some(source);
            let function = &mut self.function;
            self.blocks[source] =
                Some(if is_entry { function.entry() } else { function.add_block() });
            self.dialect.origins.blocks.push(source);
            if layout.is_cold(source) {
                self.function.set_cold(self.block(source));
            }
            if is_entry {
                for &parameter in dfg.block_params(source) {
                    let ty = self.dialect.operators.type_key(dfg.value_type(parameter));
                    let value = self.function.add_parameter(ty);
                    self.name(value, parameter);
                }
            }
        }
        let direct = self.direct_landings();
        for source in layout.blocks().skip(1) {
            let (block, parameters) = (self.block(source), self.values(dfg.block_params(source)));
            if let Some(&call) = direct.get(&source) {
                for (arg, parameter) in self.land(block, call).into_iter().zip(parameters) {
                    self.function.push_copy(block, arg, parameter);
                }
            } else {
                parameters.into_iter().for_each(|phi| self.function.add_phi(block, phi));
            }
        }
    }

    /// The blocks whose only inedge carries a `try_call`'s results. They hold the marker themselves.
    fn direct_landings(&self) -> FxHashMap<ir::Block, ir::BlockCall> {
        let (layout, dfg) = (&self.source.layout, &self.source.dfg);
        if dfg.exception_tables.is_empty() {
            return FxHashMap::default();
        }
        let mut only = FxHashMap::default();
        for inst in layout.blocks().filter_map(|block| layout.last_inst(block)) {
            for &call in self.destinations(inst) {
                let entry = only.entry(call.block(&dfg.value_lists));
                entry.and_modify(|only| *only = None).or_insert(Some(call));
            }
        }
        let lands = |call: &ir::BlockCall| self.carries_results(*call);
        only.into_iter().filter_map(|(block, call)| Some((block, call.filter(lands)?))).collect()
    }

    fn carries_results(&self, call: ir::BlockCall) -> bool {
        call.args(&self.source.dfg.value_lists).any(|arg| arg.as_value().is_none())
    }

    /// Starts `block` with the marker for the results on `call`, and gives `call`'s arguments.
    fn land(&mut self, block: Block, call: ir::BlockCall) -> Values {
        let dfg = &self.source.dfg;
        let (mut args, mut results, mut carried) = (Values::new(), Values::new(), Vec::new());
        let parameters = dfg.block_params(call.block(&dfg.value_lists));
        for (arg, &parameter) in call.args(&dfg.value_lists).zip(parameters) {
            if let BlockArg::Value(value) = arg {
                args.push(self.value(value));
                continue;
            }
            let result = self.variable(dfg.value_type(parameter));
            note(&mut self.dialect.origins.values, result.index(), parameter);
            args.push(result);
            results.push(result);
            carried.push(arg);
        }
        let Self { function, dialect, .. } = self;
        let marker = dialect.operators.op(Operator::marker(Effects::PURE.pinned().unique()));
        function.push(block, marker, &[], &results);
        function.pin_block(block);
        dialect.origins.landings.insert(block, carried);
        args
    }

    fn instruction(&mut self, block: Block, inst: ir::Inst) -> Result<(), Fault> {
        let dfg = &self.source.dfg;
        let lowered = match dfg.insts[inst] {
            InstructionData::NullAry { opcode: Opcode::Nop } => return Ok(()),
            InstructionData::Jump { destination, .. } => {
                let (target, args) = self.destination(destination);
                self.function.jump(block, target, &args)
            }
            data if data.opcode().is_terminator() => self.terminator(block, inst),
            data => {
                self.reserve_flags(inst)?;
                let (mut op, mut args) = (self.op(inst), self.values(dfg.inst_args(inst)));
                if let (Some(rebased), Some(address)) = (self.rebase(inst, op), args.last_mut()) {
                    (op, *address) = rebased;
                }
                let mut results = self.values(dfg.inst_results(inst));
                if matches!(data, InstructionData::CondTrap { .. }) {
                    results.push(self.variable(UNIT));
                }
                self.function.push(block, op, &args, &results)
            }
        };
        note(&mut self.dialect.origins.insts, lowered.index(), inst);
        Ok(())
    }

    /// Makes sure now that the table of memory flags has room for `inst` to lose its `can_move`.
    fn reserve_flags(&mut self, inst: ir::Inst) -> Result<(), Fault> {
        let operators = &mut self.dialect.operators;
        let movable = operators.flags(&self.source.dfg.insts[inst]).filter(|it| it.can_move());
        match movable.map(|flags| operators.mem_flags.insert(immovable(flags))) {
            Some(Err(_)) => Err(Fault::new(inst, "Cranelift's table of memory flags is full")),
            _ => Ok(()),
        }
    }

    /// The contexts in an exception table are operands, after the call's own.
    fn terminator(&mut self, block: Block, inst: ir::Inst) -> Inst {
        let dfg = &self.source.dfg;
        let (op, mut args) = (self.op(inst), self.values(dfg.inst_args(inst)));
        let table = dfg.insts[inst].exception_table();
        for item in table.into_iter().flat_map(|table| dfg.exception_tables[table].items()) {
            if let ExceptionTableItem::Context(context) = item {
                args.push(self.value(context));
            }
        }
        let terminator = self.function.terminate(block, op, &args, &[]);
        for &call in self.destinations(inst) {
            if self.carries_results(call) {
                let landing = self.landing(call);
                let edge = self.function.add_edge(block, landing, &[]);
                self.function.pin_edge(edge);
            } else {
                let (target, args) = self.destination(call);
                self.function.add_edge(block, target, &args);
            }
        }
        terminator
    }

    fn landing(&mut self, call: ir::BlockCall) -> Block {
        let target = self.block(call.block(&self.source.dfg.value_lists));
        if self.dialect.origins.landings.contains_key(&target) {
            return target;
        }
        let landing = self.function.add_block();
        let args = self.land(landing, call);
        self.function.jump(landing, target, &args);
        landing
    }

    fn op(&mut self, inst: ir::Inst) -> Op {
        let dfg = &self.source.dfg;
        let (mut data, mut slot) = (dfg.insts[inst], None);
        match &mut data {
            InstructionData::Load { arg, .. } | InstructionData::Store { args: [_, arg], .. } => {
                slot = self.private.get(&dfg.resolve_aliases(*arg)).copied();
            }
            InstructionData::Shuffle { imm, .. } => {
                *imm = *self.masks.entry(dfg.immediates[*imm].as_slice()).or_insert(*imm);
            }
            _ => {}
        }
        match operand_list(&mut data) {
            Some(list) => *list = ir::ValueList::new(),
            None => data.arguments_mut(&mut ir::ValueListPool::new()).fill(blank()),
        }
        let mut effects = operator::effects(self.source, inst, self.has_calls);
        if self.polls.contains(&inst) {
            effects = effects.unique().not_copied();
        }
        let operator = Operator { data, ty: dfg.ctrl_typevar(inst), effects, slot };
        let op = self.dialect.operators.op(operator);
        if operator.is_constant() {
            self.dialect.origins.constants.entry(op).or_insert(inst);
        }
        op
    }

    /// Gives an access to a stack slot one spelling, as an offset from the slot's start. The result
    /// is the new operator and the new address.
    fn rebase(&mut self, inst: ir::Inst, access: Op) -> Option<(Op, Value)> {
        let (dfg, operators) = (&self.source.dfg, &mut self.dialect.operators);
        let mut access = operators.get(access);
        let (InstructionData::Load { offset, .. } | InstructionData::Store { offset, .. }) =
            &mut access.data
        else {
            return None;
        };
        let address = *dfg.inst_args(inst).last()?;
        let mut start = dfg.insts[dfg.value_def(address).inst()?];
        let InstructionData::StackAddr { offset: step, .. } = &mut start else { return None };
        let step = i64::from(std::mem::replace(step, 0.into()));
        *offset = offset.try_add_i64(step).filter(|_| step > 0)?;
        let ty = dfg.value_type(address);
        let start = operators.op(Operator::pure(start, ty));
        Some((operators.op(access), self.function.constant(start, operators.type_key(ty))))
    }

    fn destinations(&self, inst: ir::Inst) -> &'a [ir::BlockCall] {
        let dfg = &self.source.dfg;
        dfg.insts[inst].branch_destination(&dfg.jump_tables, &dfg.exception_tables)
    }

    fn destination(&mut self, call: ir::BlockCall) -> (Block, Values) {
        let pool = &self.source.dfg.value_lists;
        let args = call.args(pool).filter_map(|arg| arg.as_value());
        (self.block(call.block(pool)), gather(args.map(|arg| self.value(arg))))
    }

    fn block(&self, block: ir::Block) -> Block {
        self.blocks[block].expect("the verifier found the block in the layout")
    }

    #[inline]
    fn values(&mut self, values: &[ir::Value]) -> Values {
        gather(values.iter().map(|&value| self.value(value)))
    }

    #[inline]
    fn value(&mut self, source: ir::Value) -> Value {
        self.values[source].unwrap_or_else(|| self.first_mention(source))
    }

    /// The value for `source`, which may be an alias.
    fn first_mention(&mut self, source: ir::Value) -> Value {
        let original = self.source.dfg.resolve_aliases(source);
        let value = self.values[original].unwrap_or_else(|| {
            let value = self.variable(self.source.dfg.value_type(original));
            self.name(value, original);
            value
        });
        *self.values[source].insert(value)
    }

    fn variable(&mut self, ty: ir::Type) -> Value {
        self.function.add_variable(self.dialect.operators.type_key(ty))
    }

    fn name(&mut self, value: Value, source: ir::Value) {
        self.values[source] = Some(value);
        note(&mut self.dialect.origins.values, value.index(), source);
    }
}

/// Sets an entry of a table by handle, which grows to hold it.
#[inline]
pub fn note<T: Clone>(table: &mut Vec<Option<T>>, index: usize, entry: T) {
    if index < table.len() {
        table[index] = Some(entry);
    } else {
        table.resize(index, None);
        table.push(Some(entry));
    }
}
