//! Keeps the copying of blocks from sending free computations through φs.
//!
//! A comparison or an address costs nothing where its user absorbs it. Once its block has a copy,
//! a user in another block would get a φ of the two, which costs. So that user gets its own.

use crate::ir::{Cost, Definition, Effects, Inst, InstData, Side, Value, copy_values};
use crate::work::Work;

/// Must come between the copying and the restoring of SSA form.
pub(super) fn rematerialize_absorbed(work: &mut Work) {
    let Some(machine) = crate::cost::machine(work.dialect, work.options) else { return };
    let function = &mut *work.function;
    let (mut models, mut is_needed) =
        (Side::<_, Option<Inst>>::sized(function.values.len()), false);
    for (data, inst) in function.insts.items().iter().zip(function.insts.keys()) {
        // A value that has no copy left gets no φ.
        if data.origin != Some(inst)
            && let ([result], Effects::PURE) = (&data.results[..], data.effects)
            && function.values[*result].definition == Definition::Several
            && data.block.is_some()
            && data.is_computation()
            && matches!(work.dialect.cost(data.op), Cost::Free | Cost::FusesWithBranch)
        {
            (models[*result], is_needed) = (Some(inst), true);
        }
    }
    for index in 0..if is_needed { function.layout.len() } else { 0 } {
        let block = function.layout[index];
        let is_elsewhere = |&model: &Inst| function.block_of(model) != Some(block);
        let has_model = |&arg: &Value| models[arg].filter(is_elsewhere).is_some();
        let mut has_user = false;
        function.each_inst(block, |_, data| has_user |= data.args.iter().any(has_model));
        if !has_user {
            continue;
        }
        let (users, mut assigned) = (function.all_insts(block).collect::<Vec<_>>(), Vec::new());
        function.blocks[block].insts.clear();
        for user in users {
            for position in 0..function.operation(user).args.len() {
                let (op, arg) = (function.insts[user].op, function.insts[user].args[position]);
                if let Some(model) = models[arg]
                    && machine.absorbs(op, position, function.insts[model].op)
                    && !assigned.contains(&arg)
                    && function.results(user).iter().all(|&result| models[result].is_none())
                {
                    let (result, data) = (function.value_like(arg), &function.insts[model]);
                    let (args, results) = (copy_values(&data.args), smallvec::smallvec![result]);
                    function.insert(InstData { block: Some(block), args, results, ..*data });
                    function.insts[user].args[position] = result;
                }
            }
            assigned.extend(function.results(user).iter().filter(|&&it| models[it].is_some()));
            if user != function.terminator(block) {
                function.blocks[block].insts.push(user);
            }
        }
    }
}
