//! The ways for a client to build a function.

use super::function::{BlockData, ValueData};
use super::{
    Block, Definition, Edge, Effects, Entity, Error, Flags, Function, Inst, InstData, InstKind, Op,
    Type, Value, copy_values,
};

impl Default for Function {
    fn default() -> Self {
        Self::new()
    }
}

impl Function {
    /// A function that holds only its empty [`entry`](Self::entry) block.
    pub fn new() -> Self {
        let mut function = Self {
            values: Default::default(),
            insts: Default::default(),
            blocks: Default::default(),
            edges: Default::default(),
            parameters: Vec::new(),
            layout: Vec::new(),
            constants: Default::default(),
            fault: None,
            trails: Default::default(),
        };
        function.add_block();
        function
    }

    /// Makes this a new function again, and keeps its memory for the next one.
    pub fn clear(&mut self) {
        self.values.clear();
        self.insts.clear();
        self.blocks.clear();
        self.edges.clear();
        self.parameters.clear();
        self.layout.clear();
        self.constants.clear();
        self.fault = None;
        self.trails.clear();
        self.add_block();
    }

    /// Adds an empty block after the others.
    pub fn add_block(&mut self) -> Block {
        let origin = Some(Block::at(self.blocks.len()));
        let block = self.blocks.push(BlockData { origin, ..Default::default() });
        self.layout.push(block);
        block
    }

    /// Adds a variable that the caller assigns. It may be assigned again.
    pub fn add_parameter(&mut self, ty: Type) -> Value {
        let value = self.add_value(ty, Definition::Parameter(self.parameters.len() as u32));
        self.parameters.push(value);
        value
    }

    /// Adds a variable. It is undefined until an instruction or a φ assigns it.
    pub fn add_variable(&mut self, ty: Type) -> Value {
        self.add_value(ty, Definition::Undefined)
    }

    /// The value of the constant `op`, which is an operand anywhere. Equal constants must have
    /// equal keys to be found equal.
    pub fn constant(&mut self, op: Op, ty: Type) -> Value {
        self.intern(Some(op), ty)
    }

    /// Adds a φ to `block` that assigns `result`. Each inedge must carry an input for it.
    pub fn add_phi(&mut self, block: Block, result: Value) {
        if self.owns(&[block], &[result]) {
            let position = self.blocks[block].phis.len() as u32;
            self.assign(result, Definition::Phi(block, position));
            self.blocks[block].phis.push(result);
        }
    }

    /// Appends `results = op(args)` to `block`.
    pub fn push(&mut self, block: Block, op: Op, args: &[Value], results: &[Value]) -> Inst {
        self.append(block, InstKind::Operation, op, args, results)
    }

    /// Appends `result = op(args)` to `block`, with a new variable of type `ty` as the result.
    pub fn compute(&mut self, block: Block, op: Op, args: &[Value], ty: Type) -> Value {
        let result = self.add_variable(ty);
        self.push(block, op, args, &[result]);
        result
    }

    /// Appends `result = source` to `block`.
    pub fn push_copy(&mut self, block: Block, source: Value, result: Value) -> Inst {
        self.append(block, InstKind::Copy, Op::default(), &[source], &[result])
    }

    /// Ends `block` with a jump that gives `args` to the φs of `target`.
    pub fn jump(&mut self, block: Block, target: Block, args: &[Value]) -> Inst {
        let inst = self.append(block, InstKind::Jump, Op::default(), &[], &[]);
        self.add_edge(block, target, args);
        inst
    }

    /// Ends `block` with one of the dialect's terminators: a branch, a return, a call that may
    /// unwind. Its results exist on its edges, which [`add_edge`](Self::add_edge) adds.
    pub fn terminate(&mut self, block: Block, op: Op, args: &[Value], results: &[Value]) -> Inst {
        self.append(block, InstKind::Terminator, op, args, results)
    }

    /// Adds the next edge of `block`'s terminator, which gives `args` to the φs of `target`.
    pub fn add_edge(&mut self, block: Block, target: Block, args: &[Value]) -> Edge {
        if self.owns(&[block, target], args) {
            self.connect(block, target, copy_values(args))
        } else {
            Edge::at(self.edges.len())
        }
    }

    /// Says what `inst` promises.
    pub fn set_flags(&mut self, inst: Inst, flags: Flags) {
        if self.check(self.insts.contains(inst), inst) {
            self.insts[inst].flags = flags;
        }
    }

    /// Says that `edge` must lead straight to its target: no block can be put on it.
    pub fn pin_edge(&mut self, edge: Edge) {
        if self.check(self.edges.contains(edge), edge) {
            self.edges[edge].pinned = true;
        }
    }

    /// Says that `block` is known by its address, so it is never copied or merged into another.
    /// It still goes if no edge reaches it.
    pub fn pin_block(&mut self, block: Block) {
        if self.owns(&[block], &[]) {
            self.blocks[block].pinned = true;
        }
    }

    /// Says how often `edge` is taken, against the other edges of its terminator. Weights count only
    /// where all of a terminator's edges have one. They guide what is worth doing, and a wrong one
    /// never makes a result wrong.
    pub fn set_weight(&mut self, edge: Edge, weight: u32) {
        if self.check(self.edges.contains(edge), edge) {
            self.edges[edge].weight = std::num::NonZeroU32::new(weight.max(1));
        }
    }

    /// Says that `block` rarely runs. So does each block that leads only to such blocks, and each
    /// whose terminator [traps](Effects::traps) and has no edges.
    pub fn set_cold(&mut self, block: Block) {
        if self.owns(&[block], &[]) {
            self.blocks[block].is_cold = true;
        }
    }

    /// The constant `op`, or with `None` the undefined value of type `ty`.
    pub(crate) fn intern(&mut self, op: Option<Op>, ty: Type) -> Value {
        if let Some(&value) = self.constants.get(&(op, ty)) {
            return value;
        }
        let value = self.add_value(ty, op.map_or(Definition::Undefined, Definition::Constant));
        self.constants.insert((op, ty), value);
        value
    }

    fn add_value(&mut self, ty: Type, definition: Definition) -> Value {
        let origin = Value::at(self.values.len());
        self.values.push(ValueData {
            ty,
            definition,
            origin,
            #[cfg(feature = "explain")]
            model: None,
            replacement: None,
        })
    }

    fn append(
        &mut self,
        block: Block,
        kind: InstKind,
        op: Op,
        args: &[Value],
        results: &[Value],
    ) -> Inst {
        let inst = Inst::at(self.insts.len());
        if !self.owns(&[block], args) || !self.owns(&[], results) {
            return inst;
        }
        if self.blocks[block].terminator.is_some() {
            self.fault.get_or_insert(Error::AfterTerminator(block));
        }
        for &result in results {
            self.assign(result, Definition::Result(inst));
        }
        self.attach(InstData {
            kind,
            op,
            flags: Flags::NONE,
            effects: Effects::PURE,
            args: copy_values(args),
            results: copy_values(results),
            block: Some(block),
            origin: Some(inst),
        })
    }

    /// Notes one more assignment to `value`.
    #[inline]
    pub(crate) fn assign(&mut self, value: Value, definition: Definition) {
        let known = &mut self.values[value].definition;
        match *known {
            Definition::Undefined => *known = definition,
            Definition::Constant(_) => _ = self.fault.get_or_insert(Error::AssignedConstant(value)),
            _ => *known = Definition::Several,
        }
    }

    #[inline(always)]
    fn owns(&mut self, blocks: &[Block], values: &[Value]) -> bool {
        blocks.iter().all(|&block| self.check(self.blocks.contains(block), block))
            && values.iter().all(|&value| self.check(self.values.contains(value), value))
    }

    #[inline]
    fn check(&mut self, owned: bool, handle: impl std::fmt::Display) -> bool {
        if !owned {
            self.refuse(handle);
        }
        owned
    }

    #[cold]
    fn refuse(&mut self, handle: impl std::fmt::Display) {
        self.fault.get_or_insert(Error::ForeignHandle(handle.to_string()));
    }
}
