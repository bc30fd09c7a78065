//! The ways for passes to change a function.

use super::function::{BlockData, EdgeData};
use super::{
    Block, Definition, Dialect, Edge, Effects, Flags, Function, Inst, InstData, InstKind, Op,
    Value, Values,
};

impl InstData {
    /// An instruction that the optimizer adds, with no origin, operands or results yet.
    pub fn new(kind: InstKind, block: Block) -> Self {
        Self {
            kind,
            op: Op::default(),
            flags: Flags::NONE,
            effects: Effects::PURE,
            args: Values::new(),
            results: Values::new(),
            block: Some(block),
            origin: None,
        }
    }

    /// Whether it is a computation with one result, the only kind that is numbered and moved.
    #[inline]
    pub fn is_computation(&self) -> bool {
        self.kind == InstKind::Operation && self.effects.is_computation() && self.results.len() == 1
    }
}

impl Function {
    /// Notes the effects of every instruction, so that passes need not ask again.
    pub(crate) fn note_effects(&mut self, dialect: &dyn Dialect) {
        for inst in self.insts.keys() {
            let data = &mut self.insts[inst];
            if matches!(data.kind, InstKind::Operation | InstKind::Terminator) {
                data.effects = dialect.effects(data.op);
            }
        }
    }

    /// A new variable with the type and name of `model`.
    pub(crate) fn value_like(&mut self, model: Value) -> Value {
        let value = self.add_variable(self.type_of(model));
        self.values[value].origin = self.value_origin(model);
        #[cfg(feature = "explain")]
        self.values[value].model.replace(model);
        value
    }

    /// An empty block with no origin.
    pub(crate) fn new_block(&mut self) -> Block {
        let block = self.blocks.push(BlockData::default());
        self.layout.push(block);
        block
    }

    /// Puts an instruction last in its block, or makes it the terminator.
    #[inline(always)]
    pub(crate) fn attach(&mut self, data: InstData) -> Inst {
        let (kind, block) = (data.kind, data.block);
        let inst = self.insts.push(data);
        let block = &mut self.blocks[block.expect("a new instruction has a block")];
        match kind {
            InstKind::Operation | InstKind::Copy => block.insts.push(inst),
            InstKind::Jump | InstKind::Terminator => block.terminator = Some(inst),
        }
        inst
    }

    /// Like [`attach`](Self::attach), and notes the assignments to its results.
    pub(crate) fn insert(&mut self, data: InstData) -> Inst {
        let inst = self.attach(data);
        for position in 0..self.results(inst).len() {
            self.assign(self.results(inst)[position], Definition::Result(inst));
        }
        inst
    }

    /// Moves the last `count` instructions of `block` to its top, behind one that is pinned there.
    pub(crate) fn bring_to_top(&mut self, block: Block, count: usize) {
        let insts = &mut self.blocks[block].insts;
        let pinned = insts.iter().take_while(|&&inst| self.insts[inst].effects.is_pinned()).count();
        insts[pinned..].rotate_right(count);
    }

    /// Whether instructions may be put in `block`.
    pub(crate) fn has_room(&self, block: Block) -> bool {
        !self.insts[self.terminator(block)].effects.is_pinned()
    }

    /// Takes `inst` out. Its block's list keeps it until the next [`sweep`](Self::sweep).
    #[inline]
    pub(crate) fn remove(&mut self, inst: Inst) {
        self.insts[inst].block = None;
    }

    /// Drops from `block`'s list the instructions that were removed or moved.
    pub(crate) fn sweep(&mut self, block: Block) {
        let insts = &self.insts;
        self.blocks[block].insts.retain(|inst| insts[*inst].block == Some(block));
    }

    /// Lets `new` stand for `old`. Its definition must dominate every use of `old`.
    #[inline]
    pub(crate) fn replace(&mut self, old: Value, new: Value) {
        let new = self.resolve(new);
        if old != new {
            self.values[old].replacement = Some(new);
        }
    }

    /// Brings the operands of `inst` up to date with the replacements. Tells whether one changed.
    #[inline]
    pub(crate) fn resolve_operands(&mut self, inst: Inst) -> bool {
        let (values, mut changed) = (&self.values, false);
        for arg in &mut self.insts[inst].args {
            while let Some(next) = values[*arg].replacement {
                (*arg, changed) = (next, true);
            }
        }
        changed
    }

    /// Puts each operand in `block` through `visit`, and each φ input on its outedges if asked.
    pub(crate) fn for_each_use(
        &mut self,
        block: Block,
        on_edges: bool,
        mut visit: impl FnMut(&Self, Value) -> Value,
    ) {
        for index in 0..=self.insts(block).len() {
            let inst = self.inst_at(block, index);
            for index in 0..self.insts[inst].args.len() {
                self.insts[inst].args[index] = visit(self, self.insts[inst].args[index]);
            }
        }
        for index in 0..if on_edges { self.outedges(block).len() } else { 0 } {
            let edge = self.outedges(block)[index];
            for index in 0..self.edge_args(edge).len() {
                self.edges[edge].args[index] = visit(self, self.edge_args(edge)[index]);
            }
        }
    }

    pub(crate) fn connect(&mut self, source: Block, target: Block, args: Values) -> Edge {
        let slot = self.blocks[target].inedges.len() as u32;
        let (pinned, trail, weight, probability) = (false, None, None, 1.0);
        let data = EdgeData { source, target, args, pinned, slot, trail, weight, probability };
        let edge = self.edges.push(data);
        self.blocks[source].outedges.push(edge);
        self.blocks[target].inedges.push(edge);
        edge
    }

    /// Adds an edge from `source` to `target` that is otherwise like `model`.
    pub(crate) fn copy_edge(&mut self, model: Edge, source: Block, target: Block) {
        let edge = self.connect(source, target, super::copy_values(self.edge_args(model)));
        let EdgeData { trail, weight, probability, .. } = self.edges[model];
        let data = &mut self.edges[edge];
        (data.trail, data.weight, data.probability) = (trail, weight, probability);
    }

    /// Takes `edge` off its target's list, in constant time. Its source's list keeps it.
    pub(crate) fn disconnect(&mut self, edge: Edge) {
        let EdgeData { target, slot, .. } = self.edges[edge];
        let inedges = &mut self.blocks[target].inedges;
        inedges.swap_remove(slot as usize);
        if let Some(&moved) = inedges.get(slot as usize) {
            self.edges[moved].slot = slot;
        }
    }

    /// Points `edge` at another block. It keeps its inputs.
    pub(crate) fn redirect(&mut self, edge: Edge, target: Block) {
        self.disconnect(edge);
        self.edges[edge].target = target;
        self.edges[edge].slot = self.blocks[target].inedges.len() as u32;
        self.blocks[target].inedges.push(edge);
    }

    /// Points `edge` at a new block on the way to its target, which gains its frequency.
    pub(crate) fn redirect_with_flow(&mut self, edge: Edge, block: Block) {
        self.blocks[block].frequency += self.edge_frequency(edge);
        self.redirect(edge, block);
    }

    /// A new block that only jumps to `target`.
    pub(crate) fn new_jump_block(&mut self, target: Block, args: Values) -> Block {
        let block = self.new_block();
        self.attach(InstData::new(InstKind::Jump, block));
        self.connect(block, target, args);
        block
    }

    /// Puts a new block on `edge`, which then enters it.
    pub(crate) fn split_edge(&mut self, edge: Edge) -> Block {
        let args = std::mem::take(&mut self.edges[edge].args);
        let block = self.new_jump_block(self.target(edge), args);
        self.redirect_with_flow(edge, block);
        block
    }

    /// Turns `block`'s terminator into a jump along `kept`, one of its edges.
    pub(crate) fn keep_only_edge(&mut self, block: Block, kept: Edge) {
        for (way, edge) in std::mem::take(&mut self.blocks[block].outedges).into_iter().enumerate()
        {
            if edge == kept {
                let trails = [Some(self.trails.of_way(way)), self.edges[edge].trail];
                self.edges[edge].trail = self.trails.join(&trails);
            } else {
                self.disconnect(edge);
            }
        }
        self.blocks[block].outedges.push(kept);
        let terminator = self.terminator(block);
        let origin = self.inst_origin(terminator);
        self.insts[terminator] = InstData { origin, ..InstData::new(InstKind::Jump, block) };
    }

    /// Empties `block` and cuts its outedges. The caller takes it out of the layout.
    pub(crate) fn erase_block(&mut self, block: Block) {
        for edge in std::mem::take(&mut self.blocks[block].outedges) {
            self.disconnect(edge);
        }
        let data = &mut self.blocks[block];
        for phi in data.phis.drain(..) {
            let definition = &mut self.values[phi].definition;
            if *definition != Definition::Several {
                *definition = Definition::Undefined;
            }
        }
        for inst in data.insts.drain(..).chain(data.terminator.take()) {
            self.insts[inst].block = None;
        }
    }

    /// Drops the φs of `block` that `keep` rejects, with their inputs.
    pub(crate) fn retain_phis(&mut self, block: Block, keep: impl Fn(&Self, Value) -> bool) {
        if self.phis(block).iter().all(|&phi| keep(self, phi)) {
            return;
        }
        let kept: smallvec::SmallVec<[bool; 32]> =
            self.phis(block).iter().map(|&phi| keep(self, phi)).collect();
        let filter = |values: &mut Values| {
            let mut kept = kept.iter();
            values.retain(|_| kept.next() == Some(&true));
        };
        let data = &mut self.blocks[block];
        for &edge in &data.inedges {
            filter(&mut self.edges[edge].args);
        }
        let mut position = 0;
        for (&phi, &kept) in data.phis.iter().zip(&kept) {
            let definition = &mut self.values[phi].definition;
            if matches!(definition, Definition::Phi(..)) {
                *definition =
                    if kept { Definition::Phi(block, position) } else { Definition::Undefined };
            }
            position += u32::from(kept);
        }
        filter(&mut data.phis);
    }
}
