//! What each instruction may do, and which calls are computations.

use super::Meaning;
use crate::Effects;
use crate::dialects::llvm::analysis::behaviour::{Behaviour, Through};
use crate::dialects::llvm::body::{Call, Instruction};
use crate::dialects::llvm::intrinsics::{IntegerIntrinsic, Intrinsic};
use crate::dialects::llvm::operator::{Key, Opcode, Operator};
use crate::dialects::llvm::read::call::Signature;
use crate::dialects::llvm::syntax::attributes::{location, mark, passing};
use crate::dialects::llvm::syntax::types::Ty;

const PURE: Effects = Effects::PURE;

impl Meaning<'_, '_> {
    #[inline]
    pub(super) fn operator_effects(&self, operator: Operator) -> Effects {
        match operator.opcode {
            Opcode::Load => PURE.reads().may_be_undefined(),
            Opcode::Store => PURE.writes(),
            Opcode::Call => self.signatures[operator.detail as u32].1,
            opcode if opcode.is_division() && operator.detail == 0 => PURE.may_be_undefined(),
            _ => PURE,
        }
    }

    /// Settles the operator and the effects of the instruction at `position`, now that the whole
    /// module is known.
    #[inline]
    pub fn classify(&mut self, position: usize) {
        let instruction = &mut self.body.instructions[position];
        if self.is_strict && instruction.opcode.is_float_arithmetic() {
            instruction.op = Key::Site(position as u32).into();
        }
        if matches!(instruction.op.into(), Key::Site(_)) && instruction.opcode != Opcode::Jump {
            let instruction = *instruction;
            self.sites[position] = match self.body.call(&instruction).copied() {
                Some(call) => self.classify_call(position, &instruction, &call),
                None => site_effects(instruction.opcode),
            };
        }
    }

    fn classify_call(
        &mut self,
        position: usize,
        instruction: &Instruction,
        call: &Call,
    ) -> Effects {
        let behaviour = Behaviour::new(self.world, call, instruction.opcode);
        let attributes = behaviour.attributes;
        let passed = &self.body.passing[call.arguments.range()];
        let passed = passed.iter().fold(call.result, |all, bits| all | bits);
        let when = |holds: bool, effects: Effects, add: fn(Effects) -> Effects| {
            if holds { add(effects) } else { effects }
        };
        let reads = attributes.reads != 0 || passed & passing::BY_VALUE != 0;
        let mut effects = when(reads, PURE, Effects::reads);
        effects = when(!behaviour.always_returns(), effects, Effects::traps);
        let is_safe = attributes.has(mark::SPECULATABLE) && passed & passing::DEMANDING == 0;
        effects = when(!is_safe, effects, Effects::may_be_undefined);
        // Any callee but an integer intrinsic may compute with floats.
        let may_round = self.is_strict && !matches!(call.intrinsic, Some(Intrinsic::Integer(_)));
        let stays = attributes.has(mark::STAYS) || instruction.opcode != Opcode::Call || may_round;
        // A hint must neither go nor hold anything up, which is true of a write to nowhere.
        let is_hint = matches!(call.intrinsic, Some(Intrinsic::Hint | Intrinsic::Scope));
        if attributes.writes == 0 && !stays && !is_hint {
            // Inside a funclet, a call needs a bundle that names it.
            let may_move = !self.body.has_funclets || call.intrinsic.is_some();
            let is_plain = call.first_argument == 0 && !call.is_irregular && may_move;
            let has_value = !matches!(instruction.ty, Ty::VOID | Ty::TOKEN);
            if is_plain && has_value && call.result & passing::NO_ALIAS == 0 {
                self.make_computation(position, call, effects);
            }
            return effects.unique();
        }
        let writes = is_hint || self.may_write(instruction, call, &behaviour);
        let is_seen = stays || attributes.writes & location::INACCESSIBLE != 0 || !writes;
        effects = when(is_seen, when(writes, effects, Effects::writes), Effects::observable);
        let is_single = attributes.has(mark::NOT_COPIED)
            || instruction.opcode == Opcode::CallBr
            || instruction.ty == Ty::TOKEN;
        when(is_single, effects, Effects::not_copied)
    }

    /// Whether anything may have been written by the time that the caller goes on.
    fn may_write(&self, instruction: &Instruction, call: &Call, behaviour: &Behaviour<'_>) -> bool {
        let mut operands = 0..instruction.operands.range().len();
        behaviour.writes_anything()
            || behaviour.writes_errno()
            || behaviour.writes_inaccessible()
            || behaviour
                .writes_outside()
                .is_some_and(|it| !it.outside.is_empty() || !it.globals.is_empty())
            || operands
                .any(|it| behaviour.through(self.body.argument(call, it)) != Through::Nothing)
    }

    /// Gives a call the operator that it shares with its like, if its text can be taken apart.
    fn make_computation(&mut self, position: usize, call: &Call, effects: Effects) {
        let instruction = &mut self.body.instructions[position];
        let Ok(mut signature) = Signature::new(&self.world.text[instruction.text.range()]) else {
            return;
        };
        // An argument's attributes would not follow it if the arguments were exchanged.
        if matches!(call.intrinsic, Some(Intrinsic::Integer(it)) if it.commutes()) {
            signature.essence.extend(signature.promises.iter().filter(|it| it.is_of_argument()));
            signature.promises.retain(|it| !it.is_of_argument());
        }
        let tables = &mut self.body.tables;
        let number = self.signatures.intern((tables.notes.intern(signature.essence), effects));
        if number as usize == self.models.len() {
            self.models.push(position as u32);
        }
        let mut promises = tables.promised(instruction.flags);
        signature.promises.extend(tables.listed(promises.notes));
        promises.notes = tables.list(signature.promises);
        instruction.op = tables.op(Opcode::Call, instruction.ty, number.into());
        instruction.flags = tables.flags(promises);
    }

    pub(super) fn folded_intrinsic(&self, call: Operator) -> Option<IntegerIntrinsic> {
        let model = self.model(call);
        let Intrinsic::Integer(intrinsic) = self.body.call(model)?.intrinsic? else { return None };
        let operands = self.body.operands(model).iter();
        let alike = operands.take_while(|it| self.body.type_of(it.to) == call.ty).count();
        (alike > usize::from(intrinsic.commutes())).then_some(intrinsic)
    }
}

fn site_effects(opcode: Opcode) -> Effects {
    use Opcode::*;
    match opcode {
        Switch | Ret | Unreachable => PURE,
        IndirectBr => PURE.not_copied(),
        Resume => PURE.observable(),
        // A lifetime marker must name its slot itself, not a φ of copies.
        Alloca => PURE.unique().not_copied(),
        Freeze => PURE.unique(),
        VolatileLoad | UnorderedLoad => PURE.reads().observable(),
        VolatileStore => PURE.writes().observable(),
        LandingPad => PURE.pinned(),
        CatchPad | CleanupPad | CatchSwitch => Effects::ANY.pinned(),
        CatchRet | CleanupRet => Effects::ANY.not_copied(),
        _ if opcode.is_float_arithmetic() => PURE.observable(),
        _ => Effects::ANY,
    }
}
