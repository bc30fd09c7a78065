//! Finds the loads with which a loop polls: it tests a word that another thread may change.
//!
//! Cranelift has no volatile flag. It moves only `readonly` loads out of loops, and it replaces any
//! other load only by an access that dominates it, with no call and no store to its alias region on
//! any path between the two. So a plain load in a loop runs on every trip, and Wasmtime's epoch
//! check relies on that. Partial redundancy elimination would carry the value round the back edge.
//!
//! To keep every load in every loop would lose most of the gain. A load is taken for a poll if:
//!
//! 1. it is in a loop, and a branch or conditional trap in a loop depends on its value, and
//! 2. neither its address nor what it is compared with follows an induction variable.
//!
//! Three kinds of load are never polls: a `readonly` one, one from a private stack slot, and one
//! that may trap in a region that the function itself stores to, such as a WebAssembly heap.
//!
//! A poll is never moved, merged or copied. A copy ahead of the loop, as rotation and peeling make,
//! would dominate it, and Cranelift might then remove the poll itself.

use cranelift_codegen::dominator_tree::DominatorTree;
use cranelift_codegen::entity::{EntitySet, SecondaryMap};
use cranelift_codegen::flowgraph::ControlFlowGraph;
use cranelift_codegen::ir::{self, BlockArg, InstructionData, Opcode, ValueDef};
use cranelift_codegen::loop_analysis::{Loop, LoopAnalysis};
use rustc_hash::{FxHashMap, FxHashSet};

/// How many instructions may lie between an induction variable and its next value.
const STEP_DEPTH: u32 = 3;

/// The polls of `function`. `private` holds the addresses in private stack slots.
pub fn polls(
    function: &ir::Function,
    private: &FxHashMap<ir::Value, ir::StackSlot>,
) -> FxHashSet<ir::Inst> {
    let mut polls = FxHashSet::default();
    if !has_backward_branch(function) {
        return polls;
    }
    let (dfg, loops) = (&function.dfg, Loops::new(function));
    let (mut tested, mut stored_regions) = (Vec::new(), FxHashSet::default());
    for inst in super::instructions(function) {
        match dfg.insts[inst] {
            InstructionData::Brif { arg, .. }
            | InstructionData::BranchTable { arg, .. }
            | InstructionData::CondTrap { arg, .. } => {
                tested.extend(loops.may_repeat(inst).then_some(arg));
            }
            InstructionData::Store { flags, .. } => {
                stored_regions.extend(dfg.mem_flags[flags].alias_region());
            }
            _ => {}
        }
    }
    let mut seen = EntitySet::new();
    while let Some(value) = tested.pop().map(|value| dfg.resolve_aliases(value)) {
        if !seen.insert(value) {
            continue;
        }
        let Some(inst) = dfg.value_def(value).inst() else {
            tested.extend(loops.inputs.get(&value).into_iter().flatten().map(|input| input.1));
            continue;
        };
        match dfg.insts[inst] {
            InstructionData::Load { arg, flags, .. } => {
                let flags = dfg.mem_flags[flags];
                let is_stored = flags.alias_region().is_some_and(|it| stored_regions.contains(&it));
                let is_exempt = flags.readonly()
                    || private.contains_key(&dfg.resolve_aliases(arg))
                    || is_stored && !flags.notrap();
                if !is_exempt && loops.may_repeat(inst) && !loops.follows_induction(value) {
                    polls.insert(inst);
                }
            }
            data if data.opcode().is_call() => {}
            data if loops.follows_induction(value) && !combines_conditions(data.opcode()) => {}
            _ => tested.extend(dfg.inst_args(inst)),
        }
    }
    polls
}

/// Whether each operand of `opcode` may be a test of its own, as in `i < n && !stop`.
fn combines_conditions(opcode: Opcode) -> bool {
    use Opcode::*;
    matches!(opcode, Band | Bor | Bxor | Bnot | Select | Uextend | Sextend | Ireduce)
}

/// Every cycle has an edge that does not lead forward in the layout.
fn has_backward_branch(function: &ir::Function) -> bool {
    let mut passed = EntitySet::new();
    function.layout.blocks().any(|block| {
        passed.insert(block);
        function.block_successors(block).any(|target| passed.contains(target))
    })
}

/// The cycles of a function, and the values that change on each trip round them.
struct Loops<'a> {
    function: &'a ir::Function,
    natural: LoopAnalysis,
    /// The blocks that may lie on an irreducible cycle. No induction variable is found in them.
    irreducible: EntitySet<ir::Block>,
    /// The inputs of each block parameter, with the blocks that they come from.
    inputs: FxHashMap<ir::Value, Vec<(ir::Block, ir::Value)>>,
    /// The innermost loop of each value that is computed from one of that loop's induction variables.
    induced: SecondaryMap<ir::Value, Option<Loop>>,
}

impl<'a> Loops<'a> {
    fn new(function: &'a ir::Function) -> Self {
        let graph = ControlFlowGraph::with_function(function);
        let dominators = DominatorTree::with_function(function, &graph);
        let mut loops = Self {
            function,
            natural: LoopAnalysis::new(),
            irreducible: EntitySet::new(),
            inputs: parameter_inputs(function),
            induced: SecondaryMap::new(),
        };
        loops.natural.compute(function, &graph, &dominators);
        // An irreducible cycle lies wholly at or after its first block in reverse postorder, which
        // has a later predecessor that it does not dominate.
        let (mut passed, mut is_reducible) = (EntitySet::new(), true);
        for &block in dominators.cfg_rpo() {
            is_reducible &= graph.pred_iter(block).all(|edge| {
                passed.contains(edge.block)
                    || !dominators.is_reachable(edge.block)
                    || dominators.block_dominates(block, edge.block)
            });
            passed.insert(block);
            if !is_reducible {
                loops.irreducible.insert(block);
            } else if let Some(innermost) = loops.natural.innermost_loop(block) {
                loops.mark_induced(block, innermost);
            }
        }
        loops
    }

    fn mark_induced(&mut self, block: ir::Block, innermost: Loop) {
        let dfg = &self.function.dfg;
        if self.natural.loop_header(innermost) == block {
            for &parameter in dfg.block_params(block) {
                let inputs = self.inputs.get(&parameter).into_iter().flatten();
                let mut next = inputs.filter(|input| self.natural.is_in_loop(input.0, innermost));
                if next.all(|input| is_computed_from(dfg, input.1, parameter, STEP_DEPTH)) {
                    self.induced[parameter] = Some(innermost);
                }
            }
        }
        for inst in self.function.layout.block_insts(block) {
            let is_induced = |&arg| self.induced[dfg.resolve_aliases(arg)] == Some(innermost);
            if !dfg.insts[inst].opcode().is_call() && dfg.inst_args(inst).iter().any(is_induced) {
                dfg.inst_results(inst).iter().for_each(|&it| self.induced[it] = Some(innermost));
            }
        }
    }

    fn may_repeat(&self, inst: ir::Inst) -> bool {
        self.function.layout.inst_block(inst).is_some_and(|block| {
            self.irreducible.contains(block) || self.natural.innermost_loop(block).is_some()
        })
    }

    fn follows_induction(&self, value: ir::Value) -> bool {
        self.induced[value].is_some()
    }
}

/// Whether one to `depth` instructions lead from `source` to `value`.
fn is_computed_from(
    dfg: &ir::DataFlowGraph,
    value: ir::Value,
    source: ir::Value,
    depth: u32,
) -> bool {
    let ValueDef::Result(inst, _) = dfg.value_def(value) else { return false };
    let leads = |&arg: &ir::Value| {
        dfg.resolve_aliases(arg) == source || is_computed_from(dfg, arg, source, depth - 1)
    };
    // A `select` may give its operand back unchanged.
    let opcode = dfg.insts[inst].opcode();
    depth > 0
        && !opcode.is_call()
        && opcode != Opcode::Select
        && dfg.inst_args(inst).iter().any(leads)
}

fn parameter_inputs(function: &ir::Function) -> FxHashMap<ir::Value, Vec<(ir::Block, ir::Value)>> {
    let (layout, dfg) = (&function.layout, &function.dfg);
    let mut inputs: FxHashMap<_, Vec<_>> = FxHashMap::default();
    for (block, last) in layout.blocks().filter_map(|it| Some((it, layout.last_inst(it)?))) {
        for call in dfg.insts[last].branch_destination(&dfg.jump_tables, &dfg.exception_tables) {
            let parameters = dfg.block_params(call.block(&dfg.value_lists));
            for (arg, &parameter) in call.args(&dfg.value_lists).zip(parameters) {
                if let BlockArg::Value(value) = arg {
                    inputs.entry(parameter).or_default().push((block, value));
                }
            }
        }
    }
    inputs
}
