//! The changes that the classic algorithms make, gathered first and then applied in one sweep.

use crate::ir::{Block, Definition, Function, Inst, InstData, InstKind, Side, Value, Values};

#[derive(Clone, Copy, Default)]
enum Edit {
    #[default]
    Keep,
    Save(Value),
    Replace(Value),
    Delete,
}

/// What is to become of each instruction.
#[derive(Default)]
pub(super) struct Edits(Side<Inst, Edit>);

impl Edits {
    /// After `inst`, its result is copied to `temporary`.
    pub fn save(&mut self, inst: Inst, temporary: Value) {
        self.0[inst] = Edit::Save(temporary);
    }

    /// A copy of `source` takes the place of `inst`.
    pub fn replace(&mut self, inst: Inst, source: Value) {
        self.0[inst] = Edit::Replace(source);
    }

    /// `inst` goes.
    pub fn delete(&mut self, inst: Inst) {
        self.0[inst] = Edit::Delete;
    }

    pub fn apply(&self, function: &mut Function) {
        for block in function.blocks().to_vec() {
            for inst in std::mem::take(&mut function.blocks[block].insts) {
                self.apply_to(function, block, inst);
            }
        }
    }

    fn apply_to(&self, function: &mut Function, block: Block, inst: Inst) {
        match self.0[inst] {
            Edit::Keep => function.blocks[block].insts.push(inst),
            Edit::Save(temporary) => {
                function.blocks[block].insts.push(inst);
                push_copy(function, block, function.results(inst)[0], temporary);
            }
            Edit::Replace(source) => {
                let result = function.results(inst)[0];
                remove(function, inst);
                push_copy(function, block, source, result);
            }
            Edit::Delete => remove(function, inst),
        }
    }
}

/// Takes `inst` out, and forgets that it defines its results.
pub(super) fn remove(function: &mut Function, inst: Inst) {
    function.remove(inst);
    for &result in &function.insts[inst].results {
        let definition = &mut function.values[result].definition;
        if *definition == Definition::Result(inst) {
            *definition = Definition::Undefined;
        }
    }
}

fn push_copy(function: &mut Function, block: Block, source: Value, result: Value) {
    function.insert(InstData {
        args: Values::from_slice(&[source]),
        results: Values::from_slice(&[result]),
        ..InstData::new(InstKind::Copy, block)
    });
}
