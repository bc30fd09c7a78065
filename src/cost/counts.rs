//! The live uses of each value, and what a value costs with those.
//!
//! One that has none costs nothing, and holds no operands. One that was replaced passes its uses on
//! to its replacement.

use crate::ir::{
    Arena, Block, Definition, Edge, Function, Inst, InstKind, Machine, Map, Value, reset_map,
};

/// The share of its price that a read keeps if its only user absorbs it. It still reads memory.
const ABSORBED_READ: f32 = 0.5;
/// The share of the blocks on edges that cannot be laid out so as to fall through.
const JUMPING_EDGES: f32 = 0.5;
/// The share of a φ edge's price for an input that is computed on that edge.
const OWN_INPUT: f32 = 0.1;

#[derive(Clone, Copy, Default)]
pub(super) struct Count {
    pub uses: i32,
    /// The uses that do not absorb it.
    pub unabsorbed: i32,
    /// What it costs besides while it is used, for the values that it keeps live across calls.
    pub surcharge: f32,
    /// What it costs besides while it is computed, as a read that waits for the last trip's.
    pub delay: f32,
    /// For the read and the operator of an update in place, the other of the two.
    pub partner: Option<Value>,
    /// Whether it runs even if it is unused.
    is_root: bool,
    pub is_replaced: bool,
    /// Whether it was added for a group that is undone, and so must not be used.
    pub is_withdrawn: bool,
}

impl Count {
    /// Whether it is computed, and so uses its operands.
    #[inline]
    pub fn is_live(&self) -> bool {
        (self.uses > 0 || self.is_root) && !self.is_replaced && !self.is_withdrawn
    }

    fn surcharge_if_used(&self) -> f32 {
        if self.uses > 0 { self.surcharge } else { 0.0 }
    }
}

/// The memory of [`Counts`], which is kept from one to the next.
#[derive(Default)]
pub(super) struct Table {
    of: Arena<Value, Count>,
    /// For each φ that was asked about, its [price](Counts::price_of_phi).
    phis: Map<Value, f32>,
    /// The live values whose operands the scan has not counted, and will not come to.
    missed: Vec<Value>,
}

pub(super) struct Counts<'a> {
    pub function: &'a Function,
    pub machine: &'a dyn Machine,
    pub of: &'a mut Arena<Value, Count>,
    phis: &'a mut Map<Value, f32>,
}

impl<'a> Counts<'a> {
    /// Counts the uses in `function`, which is in SSA form. The scan goes from the newest
    /// instruction to the oldest, and so meets most uses before their definitions.
    pub fn new(function: &'a Function, machine: &'a dyn Machine, table: &'a mut Table) -> Self {
        let Table { of, phis, missed } = table;
        reset_map(phis, 0);
        function.trace_pass("estimate");
        let blank = |is_replaced| Count { is_replaced, ..Count::default() };
        of.refill(function.values.items().iter().map(|it| blank(it.replacement.is_some())));
        let mut counts = Self { function, machine, of, phis };
        for scanned in function.insts.keys().rev() {
            if counts.is_run(scanned) {
                let mut add = |missed: &mut _, value, is_absorbed| {
                    add_use(function, counts.of, value, is_absorbed, scanned, missed);
                };
                each_operand(function, machine, scanned, |a, b| add(missed, a, b));
                while let Some(value) = missed.pop() {
                    each_use_by(function, machine, value, |a, b| add(missed, a, b));
                }
            }
        }
        counts
    }

    /// Whether the uses that are counted so far, or its own effects, make `inst` run.
    #[inline(always)]
    fn is_run(&mut self, inst: Inst) -> bool {
        let data = &self.function.insts[inst];
        let Some(block) = data.block else { return false };
        if data.is_computation() {
            let count = &mut self.of[data.results[0]];
            count.is_root = data.effects.is_trap();
            return count.is_live();
        }
        if data.effects.is_write() {
            self.find_update_in_place(block, inst);
        }
        true
    }

    /// Pairs a read with an operator, if `write` puts the operator's result where that read.
    fn find_update_in_place(&mut self, block: Block, write: Inst) {
        let (function, write) = (self.function, self.function.operation(write));
        let local = |value: Value| match function.values[value].definition {
            Definition::Result(inst) => Some(&function.insts[inst])
                .filter(|data| data.block == Some(block) && data.is_computation()),
            _ => None,
        };
        let is_written = |&address: &Value| {
            write.args.iter().any(|&arg| function.resolve(arg) == function.resolve(address))
        };
        for operator in write.args.iter().take(2).filter_map(|&arg| local(arg)) {
            for read in operator.args.iter().filter_map(|&arg| local(arg)) {
                if read.effects.is_read()
                    && read.args.iter().all(is_written)
                    && self.machine.updates_in_place(read.op, operator.op, write.op)
                {
                    let (read, result) = (read.results[0], operator.results[0]);
                    self.of[result].partner.get_or_insert(read);
                    self.of[read].partner.get_or_insert(result);
                    return;
                }
            }
        }
    }

    /// The estimate. Nothing may be surcharged or delayed.
    pub fn total(&self) -> f64 {
        let (function, mut total) = (self.function, 0.0);
        for (data, inst) in function.insts.items().iter().zip(function.insts.keys()) {
            let Some(block) = data.block.filter(|_| data.kind != InstKind::Jump) else { continue };
            total += f64::from(if data.is_computation() {
                let count = &self.of[data.results[0]];
                if count.is_live() { self.price_of_computation(inst, count) } else { 0.0 }
            } else {
                function.frequency(block) * self.machine.price(data.op)
            });
        }
        let phis = function.layout.iter().flat_map(|&block| function.phis(block));
        let live = phis.filter(|&&phi| self.of[phi].is_live());
        total + live.map(|&phi| f64::from(self.price_of_phi(phi))).sum::<f64>()
    }

    /// The share of `value` in the estimate.
    pub fn cost(&mut self, value: Value) -> f32 {
        let count = self.of[value];
        let surcharge = count.surcharge_if_used();
        if !count.is_live() {
            return if count.is_replaced { surcharge } else { 0.0 };
        }
        match self.function.values[value].definition {
            Definition::Result(inst) if self.function.insts[inst].is_computation() => {
                self.price_of_computation(inst, &count) + count.delay
            }
            Definition::Phi(..) => {
                if !self.phis.contains_key(&value) {
                    self.phis.insert(value, self.price_of_phi(value));
                }
                self.phis[&value] + surcharge
            }
            _ => 0.0,
        }
    }

    /// The price of the live computation `inst`, times its frequency.
    #[inline(always)]
    fn price_of_computation(&self, inst: Inst, count: &Count) -> f32 {
        let (function, data) = (self.function, &self.function.insts[inst]);
        let is_sole_use = |count: &Count| count.uses == 1 && count.is_live();
        let is_updated = |operator| is_sole_use(count) && is_sole_use(&self.of[operator]);
        let (share, surcharge) = match (data.effects.is_read(), count.unabsorbed) {
            // The read and the operator both become part of the write.
            (true, _) if count.partner.is_some_and(is_updated) => (-1.0, 0.0),
            (true, 0) if count.uses == 1 => (ABSORBED_READ, 0.0),
            (false, 0) if !count.is_root => return 0.0,
            _ => (1.0, count.surcharge_if_used()),
        };
        let Some(block) = data.block else { return surcharge };
        let mut weight = function.frequency(block) * self.machine.price(data.op);
        if is_split_edge(function, block) {
            weight += function.frequency(block) * self.machine.jump() * JUMPING_EDGES;
        }
        weight * share + surcharge
    }

    /// The price of the copies on the edges into `phi`, times their frequencies.
    fn price_of_phi(&self, phi: Value) -> f32 {
        let function = self.function;
        let copies = |(edge, input)| function.edge_frequency(edge) * self.share(phi, input, edge);
        other_inputs(function, phi).map(copies).sum::<f32>() * self.machine.phi_edge()
    }

    /// How much of an edge's price `input` bears. A version of the same variable as `phi` shares its
    /// register.
    fn share(&self, phi: Value, input: Value, edge: Edge) -> f32 {
        let function = self.function;
        let input = function.resolve(input);
        let is_own = function.value_origin(input) == function.value_origin(phi);
        match function.values[input].definition {
            Definition::Phi(..) if is_own => 0.0,
            Definition::Result(inst)
                if is_own && function.block_of(inst) == Some(function.source(edge)) =>
            {
                OWN_INPUT
            }
            _ => 1.0,
        }
    }
}

/// Counts a use of `value`. If that makes a φ live, or a computation that the scan has passed
/// before it came to `scanned`, adds that to `missed`.
#[inline(always)]
fn add_use(
    function: &Function,
    of: &mut Arena<Value, Count>,
    mut value: Value,
    is_absorbed: bool,
    scanned: Inst,
    missed: &mut Vec<Value>,
) {
    loop {
        let (count, data) = (&mut of[value], &function.values[value]);
        count.uses += 1;
        count.unabsorbed += i32::from(!is_absorbed);
        match (data.replacement, data.definition) {
            (Some(next), _) => value = next,
            _ if count.uses > 1 || count.is_root => return,
            (_, Definition::Result(inst)) if inst < scanned => return,
            _ => return missed.push(value),
        }
    }
}

/// Gives `visit` each operand of the computation or φ that defines `value`, and whether it is
/// absorbed. No φ absorbs an input.
#[inline]
pub(super) fn each_use_by(
    function: &Function,
    machine: &dyn Machine,
    value: Value,
    mut visit: impl FnMut(Value, bool),
) {
    match function.values[value].definition {
        Definition::Result(inst) if function.insts[inst].is_computation() => {
            each_operand(function, machine, inst, visit);
        }
        _ => other_inputs(function, value).for_each(|(_, input)| visit(input, false)),
    }
}

/// Gives `visit` each operand of `user` that may cost something, and whether it is absorbed.
#[inline(always)]
fn each_operand(
    function: &Function,
    machine: &dyn Machine,
    user: Inst,
    mut visit: impl FnMut(Value, bool),
) {
    let data = &function.insts[user];
    for (position, &arg) in data.args.iter().enumerate() {
        let is_absorbed = match function.values[arg].definition {
            Definition::Result(inst) => {
                let operand = &function.insts[inst];
                (!operand.effects.is_read() || operand.block == data.block)
                    && machine.absorbs(data.op, position, operand.op)
            }
            Definition::Phi(..) => false,
            _ if function.values[arg].replacement.is_none() => continue,
            _ => false,
        };
        visit(arg, is_absorbed);
    }
}

/// If `value` is a φ, its inputs other than itself, each with its edge.
fn other_inputs(function: &Function, value: Value) -> impl Iterator<Item = (Edge, Value)> {
    function.phi_inputs(value).filter(move |input| input.1 != value)
}

/// Whether `block` was put on an edge. It goes again, with its jump, unless something stays in it.
fn is_split_edge(function: &Function, block: Block) -> bool {
    function.block_origin(block).is_none() && function.inedges(block).len() == 1
}
