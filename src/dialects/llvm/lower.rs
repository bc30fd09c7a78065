//! Builds the optimizer's [`Function`] from a body.

use super::body::{Body, Instruction, Ref, Target};
use super::intrinsics::Intrinsic;
use super::meaning::Meaning;
use super::operator::{Key, Opcode};
use super::syntax::fault::{Read, fault};
use super::syntax::types::Ty;
use crate::{Block, Flags, Function, Inst, Value};

/// A function, and how its handles answer to the body's numbers. Blocks have the same numbers.
#[derive(Default)]
pub struct Lowered {
    pub function: Function,
    /// The value of each local.
    values: Vec<Option<Value>>,
    constants: Vec<Option<Value>>,
    /// For each of the first instructions, its position in the body.
    pub positions: Vec<u32>,
    blocks: Vec<Block>,
    /// The φ inputs of all edges, an edge's together.
    inputs: Vec<Value>,
    /// A source, a target, and where the inputs of the edges between them start.
    joins: Vec<(u32, u32, u32)>,
    /// A scratch table by block: a stamp, and where inputs start.
    slots: Vec<(u32, u32)>,
    arguments: Vec<Value>,
}

impl Lowered {
    /// Forgets the last function but keeps its memory, and builds the one that `meaning` is of.
    pub fn build(&mut self, meaning: &mut Meaning<'_, '_>) -> Read<()> {
        self.function.clear();
        self.positions.clear();
        self.define_values(meaning);
        self.collect_inputs(meaning.body)?;
        let mut joins = 0;
        for block in 0..meaning.body.blocks.len() {
            while let Some(&(_, target, start)) =
                self.joins.get(joins).filter(|join| join.0 == block as u32)
            {
                self.slots[target as usize] = (!(block as u32), start);
                joins += 1;
            }
            self.lower_block(meaning, block)?;
        }
        super::weights::add_weights(meaning.world, meaning.body, &self.blocks, &mut self.function);
        Ok(())
    }

    /// The position in the body of the instruction that `inst` comes from.
    #[inline]
    pub fn position(&self, inst: Inst) -> Option<usize> {
        Some(*self.positions.get(self.function.inst_origin(inst)?.index())? as usize)
    }

    /// The value that `to` was given, if it was given one.
    #[inline]
    pub fn known(&self, to: Ref) -> Option<Value> {
        match to.target() {
            Target::Local(local) => self.values[local],
            Target::Constant(number) => self.constants[number as usize],
            Target::Block(_) => None,
        }
    }

    #[inline(always)]
    fn value(&mut self, body: &Body<'_>, to: Ref) -> Value {
        self.known(to).unwrap_or_else(|| {
            let Target::Constant(number) = to.target() else {
                unreachable!("the reader lets only values stand as values")
            };
            let op = Key::Constant(number).into();
            let value = self.function.constant(op, body.type_of(to).into());
            *self.constants[number as usize].insert(value)
        })
    }

    fn define_values(&mut self, meaning: &mut Meaning<'_, '_>) {
        let (body, function) = (&*meaning.body, &mut self.function);
        self.values.clear();
        self.values
            .extend(body.parameters.iter().map(|&ty| Some(function.add_parameter(ty.into()))));
        meaning.locals.extend(0..body.parameters.len() as u32);
        for instruction in &body.instructions {
            let local = self.values.len();
            let ty = meaning.flow.promoted(Target::Local(local).into()).unwrap_or(instruction.ty);
            self.values.push((ty != Ty::VOID).then(|| {
                meaning.locals.push(local as u32);
                function.add_variable(ty.into())
            }));
        }
        self.constants.clear();
        self.constants.resize(body.tables.constants.items().len(), None);
        self.blocks.clear();
        self.blocks.push(function.entry());
        self.blocks.extend((1..body.blocks.len()).map(|_| function.add_block()));
    }

    /// Turns the φs' lists of inputs into each edge's.
    fn collect_inputs(&mut self, body: &Body<'_>) -> Read<()> {
        self.inputs.clear();
        self.joins.clear();
        self.slots.clear();
        self.slots.resize(body.blocks.len(), (0, 0));
        for target in 0..body.blocks.len() {
            let (phis, first) = (body.phis(target), body.blocks[target].instructions.range().start);
            let stamp = target as u32 + 1;
            for (column, phi) in phis.iter().enumerate() {
                let result = self.value(body, Target::Local(body.local(first + column)).into());
                self.function.add_phi(self.blocks[target], result);
                let unlike =
                    || fault(phi.start as usize, "this phi names other blocks than the last");
                if phi.operands.range().len() != phis[0].operands.range().len() {
                    return Err(unlike());
                }
                for pair in body.operands(phi).chunks_exact(2) {
                    let source = pair[1].to.block().ok_or_else(unlike)?;
                    if self.slots[source].0 != stamp {
                        (column == 0).then_some(()).ok_or_else(unlike)?;
                        self.slots[source] = (stamp, self.inputs.len() as u32);
                        self.joins.push((source as u32, target as u32, self.inputs.len() as u32));
                        self.inputs.resize(self.inputs.len() + phis.len(), result);
                    }
                    let input = self.value(body, pair[0].to);
                    self.inputs[self.slots[source].1 as usize + column] = input;
                }
            }
        }
        self.joins.sort_unstable_by_key(|join| join.0);
        Ok(())
    }

    fn lower_block(&mut self, meaning: &mut Meaning<'_, '_>, number: usize) -> Read<()> {
        let (block, range) =
            (self.blocks[number], meaning.body.blocks[number].instructions.range());
        for position in range.clone().skip(meaning.body.phis(number).len()) {
            if self.lower_promoted(meaning, block, position) {
                continue;
            }
            meaning.classify(position);
            let body = &*meaning.body;
            let instruction = &body.instructions[position];
            self.positions.push(position as u32);
            // `llvm.experimental.convergence.loop` must have no convergent call ahead of it.
            if instruction.ty == Ty::TOKEN && instruction.opcode == Opcode::Call {
                self.function.pin_block(block);
            }
            if instruction.opcode == Opcode::Jump {
                let (target, inputs) = self.edge(body, number, body.operands(instruction)[0].to)?;
                self.function.jump(block, target, &self.inputs[inputs]);
                break;
            }
            self.collect_arguments(body, instruction);
            let result = self.values[body.local(position)];
            let (op, args, results) = (instruction.op, &self.arguments, result.as_slice());
            if instruction.opcode.is_terminator() {
                self.function.terminate(block, op, args, results);
                self.add_edges(body, number)?;
            } else if body.call(instruction).is_some_and(|call| call.ends_block) {
                // The call and its return are one terminator, so that nothing comes between them.
                if body.return_after(position).is_none() {
                    let next = body.instructions[position + 1].start as usize;
                    return Err(fault(next, "expected the call's result returned"));
                }
                self.function.terminate(block, op, args, results);
                break;
            } else {
                let inst = self.function.push(block, op, args, results);
                if instruction.flags != Flags::NONE {
                    self.function.set_flags(inst, instruction.flags);
                }
            }
        }
        Ok(())
    }

    /// Lowers an instruction that makes or uses a promoted slot, and tells whether it is one.
    #[inline]
    fn lower_promoted(&mut self, meaning: &Meaning<'_, '_>, block: Block, position: usize) -> bool {
        let body = &*meaning.body;
        let (instruction, result) =
            (&body.instructions[position], Target::Local(body.local(position)));
        let operands = body.operands(instruction);
        let is_slot = |to| meaning.flow.promoted(to).is_some();
        let (source, result) = match instruction.opcode {
            Opcode::Load if is_slot(operands[0].to) => (operands[0].to, result.into()),
            Opcode::Store if is_slot(operands[1].to) => (operands[0].to, operands[1].to),
            Opcode::Alloca => return is_slot(result.into()),
            Opcode::Call => {
                return body.calls[instruction.extra as usize].intrinsic
                    == Some(Intrinsic::Lifetime)
                    && operands.iter().any(|operand| is_slot(operand.to));
            }
            _ => return false,
        };
        let (source, result) = (self.value(body, source), self.value(body, result));
        self.function.push_copy(block, source, result);
        self.positions.push(position as u32);
        true
    }

    #[inline]
    fn collect_arguments(&mut self, body: &Body<'_>, instruction: &Instruction) {
        self.arguments.clear();
        for operand in body.operands(instruction).iter().take_while(|it| it.to.block().is_none()) {
            let value = self.value(body, operand.to);
            self.arguments.push(value);
        }
    }

    /// The block that `label` names, and where the inputs for its φs from `source` are.
    #[inline]
    fn edge(
        &self,
        body: &Body<'_>,
        source: usize,
        label: Ref,
    ) -> Read<(Block, std::ops::Range<usize>)> {
        let target = label.block().expect("the reader lets only blocks stand as labels");
        let (block, (stamp, start)) = (self.blocks[target], self.slots[target]);
        match self.function.phis(block).len() {
            0 => Ok((block, 0..0)),
            count if stamp == !(source as u32) => {
                Ok((block, start as usize..start as usize + count))
            }
            _ => {
                let at = body.phis(target)[0].start as usize;
                Err(fault(at, format!("this phi has no input from %{}", body.blocks[source].name)))
            }
        }
    }

    fn add_edges(&mut self, body: &Body<'_>, source: usize) -> Read<()> {
        let terminator = body.terminator(source);
        for (position, label) in
            body.operands(terminator).iter().filter(|it| it.to.block().is_some()).enumerate()
        {
            let (target, inputs) = self.edge(body, source, label.to)?;
            let edge = self.function.add_edge(self.blocks[source], target, &self.inputs[inputs]);
            match (terminator.opcode, position) {
                (Opcode::Br | Opcode::Switch, _) | (Opcode::Invoke, 0) => {}
                _ => self.function.pin_edge(edge),
            }
        }
        Ok(())
    }

    pub fn pin_block(&mut self, number: usize) {
        self.function.pin_block(self.blocks[number]);
    }
}
