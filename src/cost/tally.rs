//! The estimate, kept up to date while eliminations are undone on trial.
//!
//! Each value counts its live uses. One that has none costs nothing, and holds no operands. One that
//! was replaced passes its uses on to its replacement. So undoing an elimination changes a few
//! counts, and the estimate changes by what that makes live or dead.

use crate::ir::{Block, Definition, Function, Inst, InstKind, Machine, Op, Side, Value};

/// The share of its price that a read keeps if its only user absorbs it. It still reads memory.
const ABSORBED_READ: f32 = 0.5;
/// The share of the blocks on edges that cannot be laid out so as to fall through.
const JUMPING_EDGES: f32 = 0.5;
/// The share of a φ edge's price for an input that is computed on that edge.
const OWN_INPUT: f32 = 0.1;
/// Bounds the changes to counts that one trial makes, and so the journal.
const CHANGES_PER_VALUE: usize = 16;

#[derive(Clone, Copy, Default)]
pub(super) struct Count {
    uses: i32,
    /// The uses that do not absorb it.
    unabsorbed: i32,
    /// Its price times its frequency, once it has been live.
    weight: f32,
    /// Its share of the estimate.
    cost: f32,
    /// What it costs besides while it is used, for the values that it keeps live across calls.
    surcharge: f32,
    /// What it costs besides while it is computed, as a read that waits for the last trip's.
    delay: f32,
    /// For the read and the operator of an update in place, the other of the two.
    partner: Option<Value>,
    is_read: bool,
    /// No user absorbs a φ, whatever it stands in for.
    is_phi: bool,
    /// Whether it runs even if it is unused.
    is_root: bool,
    is_replaced: bool,
    /// Whether it was added for a group that is undone, and so must not be used.
    is_withdrawn: bool,
}

impl Count {
    /// Whether it is computed, and so uses its operands.
    fn is_live(&self) -> bool {
        (self.uses > 0 || self.is_root) && !self.is_replaced && !self.is_withdrawn
    }

    fn is_stray(&self) -> bool {
        self.is_withdrawn && self.uses > 0 && !self.is_replaced
    }

    /// The uses that it passes on to its replacement.
    fn passed_on(&self) -> (i32, i32) {
        if self.is_replaced { (self.uses, self.unabsorbed) } else { (0, 0) }
    }
}

/// The memory of a [`Tally`], which is kept from one to the next.
#[derive(Default)]
pub(crate) struct Counts {
    of: Side<Value, Count>,
    /// Changes to the counts of uses that are still to be made.
    pending: Vec<(Value, i32, i32)>,
    /// The counts as they were before the trial in hand.
    journal: Vec<(Value, Count)>,
}

/// A point to [`rewind`](Tally::rewind) to.
#[derive(Clone, Copy)]
pub(super) struct Mark(usize, f64, i32);

pub(super) struct Tally<'a> {
    function: &'a Function,
    machine: &'a dyn Machine,
    counts: &'a mut Counts,
    total: f64,
    /// How many withdrawn values are still used.
    strays: i32,
}

impl<'a> Tally<'a> {
    /// Counts the uses in `function`, which is in SSA form.
    pub fn new(function: &'a Function, machine: &'a dyn Machine, counts: &'a mut Counts) -> Self {
        function.trace_pass("estimate");
        counts.of.reset(function.values.len());
        counts.journal.clear();
        for value in function.values.keys() {
            counts.of[value].is_replaced = function.values[value].replacement.is_some();
        }
        let mut tally = Self { function, machine, counts, total: 0.0, strays: 0 };
        for inst in function.insts.keys() {
            tally.add_if_root(inst);
        }
        for value in function.values.keys() {
            let cost = tally.cost(&tally.counts.of[value]);
            tally.counts.of[value].cost = cost;
            tally.total += f64::from(cost);
        }
        tally
    }

    /// If `inst` runs even when it is unused, counts its uses and all that follow from them.
    #[inline]
    fn add_if_root(&mut self, inst: Inst) {
        let data = &self.function.insts[inst];
        let Some(block) = data.block else { return };
        if data.is_computation() {
            if !data.effects.is_trap() {
                return;
            }
            let count = &mut self.counts.of[data.results[0]];
            let was_live = count.is_live();
            count.is_root = true;
            if count.is_live() && !was_live {
                self.use_definition(data.results[0], 1);
            }
        } else if data.kind != InstKind::Jump {
            self.total += f64::from(self.function.frequency(block) * self.machine.price(data.op));
            if data.effects.is_write() {
                self.find_update_in_place(block, inst);
            }
            self.use_operands(inst, 1);
        }
        // This is `settle` with no costs and no journal, for counts that only rise.
        while let Some((value, uses, unabsorbed)) = self.counts.pending.pop() {
            let count = &mut self.counts.of[value];
            count.uses += uses;
            count.unabsorbed += unabsorbed;
            if count.is_replaced {
                let next = self.function.values[value].replacement;
                self.counts.pending.extend(next.map(|next| (next, uses, unabsorbed)));
            } else if count.uses == 1 && !count.is_root {
                self.use_definition(value, 1);
            }
        }
    }

    /// Pairs a read with an operator, if `write` puts the operator's result where that read.
    fn find_update_in_place(&mut self, block: Block, write: Inst) {
        let (function, write) = (self.function, self.function.operation(write));
        let local = |value: Value| match function.values[value].definition {
            Definition::Result(inst) => Some(&function.insts[inst])
                .filter(|data| data.is_computation() && data.block == Some(block)),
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
                    self.counts.of[result].partner = Some(read);
                    self.counts.of[read].partner = Some(result);
                    return;
                }
            }
        }
    }

    pub fn total(&self) -> f64 {
        self.total
    }

    /// Whether nothing uses a withdrawn value.
    pub fn is_valid(&self) -> bool {
        self.strays == 0
    }

    pub fn is_used(&self, value: Value) -> bool {
        self.counts.of[value].uses > 0
    }

    pub fn is_live(&self, value: Value) -> bool {
        self.counts.of[value].is_live()
    }

    pub fn set_surcharge(&mut self, value: Value, surcharge: f32) {
        self.update(value, |count| count.surcharge = surcharge);
    }

    pub fn set_delay(&mut self, value: Value, delay: f32) {
        self.update(value, |count| count.delay = delay);
    }

    /// Lets `value` be computed where it was, in place of its replacement.
    pub fn restore(&mut self, value: Value) {
        self.update(value, |count| (count.is_replaced, count.surcharge) = (false, 0.0));
    }

    /// Takes the new φ or computation `value` out.
    pub fn withdraw(&mut self, value: Value) {
        self.update(value, |count| count.is_withdrawn = true);
    }

    pub fn mark(&self) -> Mark {
        Mark(self.counts.journal.len(), self.total, self.strays)
    }

    pub fn rewind(&mut self, Mark(len, total, strays): Mark) {
        let Counts { of, journal, pending } = &mut *self.counts;
        pending.clear();
        journal.drain(len..).rev().for_each(|(value, count)| of[value] = count);
        (self.total, self.strays) = (total, strays);
    }

    /// Keeps all that was tried.
    pub fn commit(&mut self) {
        self.counts.journal.clear();
    }

    /// How many counts have changed since `mark`.
    pub fn steps_since(&self, mark: Mark) -> usize {
        self.counts.journal.len() - mark.0
    }

    /// The replaced values that had no use at some time since `mark`, and have one now.
    pub fn newly_used(&self, mark: Mark) -> impl Iterator<Item = Value> {
        let changed = self.counts.journal[mark.0..].iter();
        let unused = changed.filter(|(_, old)| old.uses == 0 && old.is_replaced);
        unused.map(|entry| entry.0).filter(|&value| self.is_used(value))
    }

    /// Makes the changes that are pending, and those that follow from them. If those are too many,
    /// it gives false, and must be followed by [`rewind`](Self::rewind).
    pub fn settle(&mut self) -> bool {
        let limit = self.counts.journal.len() + CHANGES_PER_VALUE * self.function.values.len();
        while let Some((value, uses, unabsorbed)) = self.counts.pending.pop() {
            if self.counts.journal.len() > limit {
                return false;
            }
            self.update(value, |count| {
                count.uses += uses;
                count.unabsorbed += unabsorbed;
            });
        }
        true
    }

    #[inline]
    fn update(&mut self, value: Value, change: impl FnOnce(&mut Count)) {
        let old = self.counts.of[value];
        self.counts.journal.push((value, old));
        change(&mut self.counts.of[value]);
        let new = self.counts.of[value];
        let (before, after) = (old.passed_on(), new.passed_on());
        if before != after
            && let Some(next) = self.function.values[value].replacement
        {
            self.counts.pending.push((next, after.0 - before.0, after.1 - before.1));
        }
        if old.is_live() != new.is_live() {
            self.use_definition(value, if new.is_live() { 1 } else { -1 });
        }
        let new = self.counts.of[value];
        self.strays += i32::from(new.is_stray()) - i32::from(old.is_stray());
        let cost = self.cost(&new);
        self.total += f64::from(cost) - f64::from(old.cost);
        self.counts.of[value].cost = cost;
        if let Some(read) = new.partner.filter(|_| !new.is_read && new.is_live()) {
            self.counts.pending.push((read, 0, 0));
        }
    }

    #[inline]
    fn cost(&self, count: &Count) -> f32 {
        let surcharge = if count.uses > 0 { count.surcharge } else { 0.0 };
        if !count.is_live() {
            return if count.is_replaced { surcharge } else { 0.0 };
        }
        let is_sole_use = |count: &Count| count.uses == 1 && count.is_live();
        let is_updated = |operator| is_sole_use(count) && is_sole_use(&self.counts.of[operator]);
        let price = match (count.is_read, count.unabsorbed) {
            // The read and the operator both become part of the write.
            (true, _) if count.partner.is_some_and(is_updated) => -count.weight,
            (true, 0) if count.uses == 1 => count.weight * ABSORBED_READ,
            (false, 0) if !count.is_root && !count.is_phi => 0.0,
            _ => count.weight + surcharge,
        };
        price + count.delay
    }

    /// Makes the definition of `value` use its operands, or cease to.
    #[inline(always)]
    fn use_definition(&mut self, value: Value, change: i32) {
        let function = self.function;
        match function.values[value].definition {
            Definition::Result(inst) if function.insts[inst].is_computation() => {
                let (data, count) = (&function.insts[inst], &mut self.counts.of[value]);
                let frequency = data.block.map_or(0.0, |block| function.frequency(block));
                count.weight = frequency * self.machine.price(data.op);
                if data.block.is_some_and(|block| is_split_edge(function, block)) {
                    count.weight += frequency * self.machine.jump() * JUMPING_EDGES;
                }
                count.is_read = data.effects.is_read();
                self.use_operands(inst, change);
            }
            Definition::Phi(block, position) => {
                let mut frequency = 0.0;
                for &edge in function.inedges(block) {
                    let input = function.edge_args(edge)[position as usize];
                    if input != value {
                        self.counts.pending.push((input, change, change));
                        frequency +=
                            function.edge_frequency(edge) * self.share_of_copy(value, input, edge);
                    }
                }
                let count = &mut self.counts.of[value];
                (count.weight, count.is_phi) = (frequency * self.machine.phi_edge(), true);
            }
            _ => {}
        }
    }

    /// How much of an edge's price `input` bears. A version of the same variable as `phi` shares its
    /// register.
    fn share_of_copy(&self, phi: Value, input: Value, edge: crate::Edge) -> f32 {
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

    #[inline(always)]
    fn use_operands(&mut self, user: Inst, change: i32) {
        let data = &self.function.insts[user];
        for (position, &arg) in data.args.iter().enumerate() {
            let operator: Option<Op> = match self.function.values[arg].definition {
                Definition::Result(inst) => {
                    let operand = &self.function.insts[inst];
                    (!operand.effects.is_read() || operand.block == data.block)
                        .then_some(operand.op)
                }
                Definition::Phi(..) => None,
                _ if self.function.values[arg].replacement.is_none() => continue,
                _ => None,
            };
            let is_absorbed =
                operator.is_some_and(|it| self.machine.absorbs(data.op, position, it));
            self.counts.pending.push((arg, change, if is_absorbed { 0 } else { change }));
        }
    }
}

/// Whether `block` was put on an edge. It goes again, with its jump, unless something stays in it.
fn is_split_edge(function: &Function, block: Block) -> bool {
    function.block_origin(block).is_none() && function.inedges(block).len() == 1
}
