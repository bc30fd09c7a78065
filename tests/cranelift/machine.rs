//! Runs a function on Cranelift's interpreter, one step at a time, and notes all that it shows.
//!
//! Every callee is the same stand-in: it changes memory, and under `try_call` it sometimes throws.

use cranelift_codegen::data_value::DataValue;
use cranelift_codegen::ir::{
    self, BlockArg, Function, Opcode, StackSlotData, StackSlotKind, types,
};
use cranelift_interpreter::address::{Address, AddressSize};
use cranelift_interpreter::instruction::DfgInstructionContext;
use cranelift_interpreter::interpreter::InterpreterState;
use cranelift_interpreter::state::State;
use cranelift_interpreter::step::{ControlFlow, step};
use cranelift_interpreter::value::DataValueExt;

/// The size of the memory that parameters point into.
const HEAP: u32 = 256;
/// The byte that each call changes, besides the one that its first argument points to.
const CLOBBERED: usize = 8;

#[derive(Debug, Default, PartialEq)]
pub struct Behaviour {
    /// The stores and calls with their operands, in order, and then the result or the trap.
    pub events: Vec<String>,
    pub returned: bool,
}

/// The address of a byte of the heap.
pub fn pointer(offset: u64) -> DataValue {
    let region = cranelift_interpreter::address::AddressRegion::Stack;
    Address::from_parts(AddressSize::_64, region, 0, offset).unwrap().try_into().unwrap()
}

/// What the function does, and how many computations and loads that takes.
pub fn run(function: &Function, arguments: &[DataValue]) -> (Behaviour, usize) {
    let mut caller = Function::new();
    caller.create_sized_stack_slot(StackSlotData::new(StackSlotKind::ExplicitSlot, HEAP, 3));
    let mut state = InterpreterState::default();
    state.push_frame(&caller);
    state.push_frame(function);
    state.stack.iter_mut().enumerate().for_each(|(at, byte)| *byte = (at * at / 3) as u8);

    let (dfg, mut events, mut work) = (&function.dfg, Vec::new(), 0);
    let (mut block, mut inputs) = (function.layout.entry_block().unwrap(), arguments.to_vec());
    'blocks: for _ in 0..100_000 {
        state.current_frame_mut().set_all(dfg.block_params(block), inputs.clone());
        for inst in function.layout.block_insts(block) {
            let (opcode, args) = (dfg.insts[inst].opcode(), dfg.inst_args(inst));
            if opcode.can_store() || opcode.is_call() {
                let mut operands = state.current_frame().get_all(args);
                if let (Some(offset), Some(DataValue::I64(address))) =
                    (dfg.insts[inst].load_store_offset(), operands.last_mut())
                {
                    *address += i64::from(offset);
                }
                events.push(format!("{opcode} {operands:?}"));
            }
            work += usize::from(!args.is_empty() && dfg.has_results(inst));
            let flow = match opcode.is_call() {
                true => call(&mut state, function, inst, events.len()),
                false => step(&mut state, DfgInstructionContext::new(inst, dfg)).unwrap(),
            };
            match flow {
                ControlFlow::Continue => {}
                ControlFlow::Assign(values) => {
                    state.current_frame_mut().set_all(dfg.inst_results(inst), values.to_vec());
                }
                ControlFlow::ContinueAt(next, values) => {
                    (block, inputs) = (next, values.to_vec());
                    continue 'blocks;
                }
                end => {
                    events.push(format!("{end:?}"));
                    let returned = matches!(end, ControlFlow::Return(_));
                    return (Behaviour { events, returned }, work);
                }
            }
        }
    }
    panic!("it does not end:\n{function}")
}

/// Calls the stand-in, which takes a pointer and gives one integer.
fn call<'a>(
    state: &mut InterpreterState<'a>,
    function: &Function,
    inst: ir::Inst,
    time: usize,
) -> ControlFlow<'a> {
    let dfg = &function.dfg;
    let pointer = state.current_frame().get(dfg.inst_args(inst)[0]).clone();
    for at in [Address::try_from(pointer).unwrap().offset as usize, CLOBBERED] {
        state.stack[at] = state.stack[at].wrapping_add(time as u8);
    }
    let ty = dfg.signatures[dfg.call_signature(inst).unwrap()].returns[0].value_type;
    let number = |ty| DataValueExt::int(time as i128 % 7, ty).unwrap();
    if dfg.insts[inst].opcode() == Opcode::Call {
        return ControlFlow::Assign([number(ty)].into());
    }
    let edges = dfg.insts[inst].branch_destination(&dfg.jump_tables, &dfg.exception_tables);
    let edge = edges[time % edges.len()];
    let inputs = edge.args(&dfg.value_lists).map(|arg| match arg {
        BlockArg::Value(value) => state.current_frame().get(value).clone(),
        BlockArg::TryCallRet(_) => number(ty),
        BlockArg::TryCallExn(_) => number(types::I64),
    });
    ControlFlow::ContinueAt(edge.block(&dfg.value_lists), inputs.collect())
}
