//! The expressions of a function, each of which gets one bit.

use super::Bits;
use crate::Options;
use crate::classic::is_candidate;
use crate::ir::{Block, Dialect, Effects, Flags, Function, Inst, Map, Side, Value};
use std::cmp::Reverse;

/// The most bits in one table of vectors, 16 MiB. An algorithm holds about fifteen tables.
const TABLE_BITS: usize = 1 << 27;

pub(super) struct Expression {
    /// Its first computation, which gives its operator, operands and effects.
    pub model: Inst,
    /// What all its computations promise.
    pub flags: Flags,
    count: usize,
}

pub(super) struct Expressions {
    pub list: Vec<Expression>,
    /// The bit of each computation that has one.
    pub bit: Side<Inst, Option<usize>>,
    /// The expressions that have each variable as an operand.
    pub users: Side<Value, Vec<usize>>,
    /// The expressions that must not move ahead of some effects, by those effects.
    pub guarded: Vec<(Effects, Bits)>,
    /// Whether the rarest expressions were left out, to bound the memory.
    pub is_truncated: bool,
}

impl Expressions {
    pub fn collect(
        function: &Function,
        dialect: &mut dyn Dialect,
        options: &Options,
        order: &[Block],
    ) -> Self {
        let key = |inst: Inst| {
            let data = &function.insts[inst];
            (data.op, data.args.as_slice(), function.type_of(data.results[0]))
        };
        let mut computations: Vec<Inst> =
            order.iter().flat_map(|&block| function.insts(block)).copied().collect();
        computations.retain(|&inst| is_candidate(function, dialect, options, inst));

        let (mut list, mut positions) = (Vec::new(), Map::default());
        for &inst in &computations {
            let flags = function.insts[inst].flags;
            let position = *positions.entry(key(inst)).or_insert(list.len());
            match list.get_mut(position) {
                None => list.push(Expression { model: inst, flags, count: 1 }),
                Some(known) => {
                    known.flags = dialect.merge(known.flags, flags);
                    known.count += 1;
                }
            }
        }
        list.retain(|expression| {
            expression.count > 1 || !has_local_operand(function, expression.model)
        });
        let width = TABLE_BITS / function.edges.len().max(order.len());
        let is_truncated = list.len() > width;
        if is_truncated {
            list.sort_by_key(|expression| Reverse(expression.count));
            list.truncate(width);
        }

        let bits: Map<_, _> = list.iter().zip(0..).map(|(e, bit)| (key(e.model), bit)).collect();
        let mut bit = Side::sized(function.insts.len());
        for &inst in &computations {
            bit[inst] = bits.get(&key(inst)).copied();
        }
        let (users, guarded) = (users(function, &list), guarded(function, &list));
        Self { list, bit, users, guarded, is_truncated }
    }

    pub fn len(&self) -> usize {
        self.list.len()
    }

    pub fn is_empty(&self) -> bool {
        self.list.is_empty()
    }
}

/// Whether an operand of `inst` is assigned in its block and nowhere else. If nothing else computes
/// the same expression, it then cannot be redundant on any path. Most of SSA form is like that.
fn has_local_operand(function: &Function, inst: Inst) -> bool {
    let is_local = |&arg: &Value| function.defining_block(arg) == function.block_of(inst);
    function.operation(inst).args.iter().any(is_local)
}

fn users(function: &Function, list: &[Expression]) -> Side<Value, Vec<usize>> {
    let mut users = Side::<Value, Vec<usize>>::default();
    for (bit, expression) in list.iter().enumerate() {
        for &arg in function.operation(expression.model).args {
            users[arg].push(bit);
        }
    }
    users
}

fn guarded(function: &Function, list: &[Expression]) -> Vec<(Effects, Bits)> {
    let mut groups: Vec<(Effects, Bits)> = Vec::new();
    for (bit, expression) in list.iter().enumerate() {
        let barriers = function.insts[expression.model].effects.barriers();
        match groups.iter_mut().find(|group| group.0 == barriers) {
            Some(group) => group.1.insert(bit),
            None => {
                let mut bits = Bits::with_capacity(list.len());
                bits.insert(bit);
                groups.push((barriers, bits));
            }
        }
    }
    groups.retain(|group| group.0 != Effects::PURE);
    groups
}
