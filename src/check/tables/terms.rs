//! Terms: the values of both functions, as expressions over the product graph.
//!
//! The leaves are parameters, constants, φs and the results of anchors, and each stands for its
//! latest value. Equal expressions are one term. Terms are the values of a [`Function`] of their
//! own, so that the dialect can follow their operands.

use super::expression::{Anchor, Expression};
use crate::check::product::{Node, Point};
use crate::ir::{
    Block, Context, Definition, Dialect, Flags, Function, Inst, InstData, InstKind, Operation,
    Side, Type, Value, Values,
};
use hashbrown::HashTable;

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(crate) enum TermKind {
    #[default]
    Leaf,
    Phi,
    Computation,
    /// A terminator with its operands. It has no value, but it can be proved to take an edge.
    Branch,
}

impl TermKind {
    pub fn has_operands(self) -> bool {
        matches!(self, Self::Computation | Self::Branch)
    }
}

#[derive(Clone, Copy, Default)]
pub(crate) struct Term {
    pub kind: TermKind,
    /// The latest point that defines one of its leaves, or a memory state that it reads.
    pub defined: Point,
    state: Point,
    /// The node where it was first used.
    pub first_use: u32,
    /// Whether it is known to be made of an undefined value on some path.
    pub uses_undefined: bool,
}

pub(crate) struct Terms {
    pub function: Function,
    terms: Side<Value, Term>,
    /// The computations, by their keys.
    table: HashTable<(u64, Value)>,
    /// The terms below this number are those that the result computes.
    of_result: usize,
    /// A value of which nothing is known, for the inputs of φs that are not yet worked out.
    unknown: Value,
}

impl Terms {
    pub fn new(parameters: impl Iterator<Item = Type>, size: usize) -> Self {
        let mut function = Function::new();
        parameters.for_each(|ty| _ = function.add_parameter(ty));
        let unknown = unknown(&mut function, Type::default());
        let table = HashTable::with_capacity(size / 2);
        Self { function, terms: Side::sized(size), table, of_result: usize::MAX, unknown }
    }

    /// Says that the result computes no more terms than there are now.
    pub fn close_result(&mut self) {
        self.of_result = self.function.values.len();
    }

    #[inline]
    pub fn is_of_result(&self, term: Value) -> bool {
        term.index() < self.of_result
    }

    /// What the input reads from a variable that nothing has assigned. Any value refines it.
    pub fn undefined(&mut self, ty: Type) -> Value {
        self.function.intern(None, ty)
    }

    #[inline]
    pub fn is_undefined(&self, term: Value) -> bool {
        self.function.values[term].definition == Definition::Undefined
    }

    #[inline]
    pub fn uses_undefined(&self, term: Value) -> bool {
        self.terms[term].uses_undefined || self.is_undefined(term)
    }

    /// Whether two terms are computations that differ in their flags at most.
    pub fn are_congruent(&self, a: Value, b: Value) -> bool {
        self.data(a).zip(self.data(b)).is_some_and(|(x, y)| (x.op, &x.args) == (y.op, &y.args))
            && self.terms[a].state == self.terms[b].state
            && self.function.type_of(a) == self.function.type_of(b)
    }

    #[inline]
    pub fn is_constant(&self, term: Value) -> bool {
        matches!(self.function.values[term].definition, Definition::Constant(_))
    }

    /// The instruction of a computation or a branch.
    #[inline]
    pub fn data(&self, term: Value) -> Option<&InstData> {
        match self.function.values[term].definition {
            Definition::Result(inst) if self.terms[term].kind.has_operands() => {
                Some(&self.function.insts[inst])
            }
            _ => None,
        }
    }

    #[inline]
    pub fn expression(&self, term: Value) -> Option<Expression> {
        let InstData { op, ref args, flags, effects, .. } = *self.data(term)?;
        let (ty, state) = (self.function.type_of(term), self.terms[term].state);
        Some(Expression { op, args: Values::from_slice(args), flags, ty, effects, state })
    }

    /// The terms that equal `expression`, ignoring flags and the order of swappable operands.
    #[inline]
    pub fn congruent_terms<'t>(
        &'t self,
        dialect: &dyn Dialect,
        expression: &'t Expression,
    ) -> impl Iterator<Item = (Value, Flags)> + use<'t> {
        let (hash, swapped) = expression.key(dialect);
        let Expression { op, ref args, ty, state, .. } = *expression;
        let candidates = self.table.iter_hash(hash).filter(move |entry| entry.0 == hash);
        candidates.filter_map(move |&(_, term)| {
            let data = self.data(term)?;
            let crossed = || match (&args[..], &data.args[..]) {
                ([a, b, ours @ ..], [c, d, theirs @ ..]) => (a, b, ours) == (d, c, theirs),
                _ => false,
            };
            let same = data.op == op && data.args == *args || swapped == Some(data.op) && crossed();
            (same && self.terms[term].state == state && self.function.type_of(term) == ty)
                .then_some((term, data.flags))
        })
    }

    /// The term of a computation.
    #[inline]
    pub fn intern(
        &mut self,
        dialect: &dyn Dialect,
        expression: Expression,
        first_use: Node,
    ) -> Value {
        let congruent = self
            .congruent_terms(dialect, &expression)
            .find(|congruent| congruent.1 == expression.flags);
        congruent.map(|congruent| congruent.0).unwrap_or_else(|| {
            let hash = expression.key(dialect).0;
            let term = self.add(TermKind::Computation, expression, first_use);
            self.table.insert_unique(hash, (hash, term), |entry| entry.0);
            term
        })
    }

    /// A new term for a computation or a branch.
    #[inline]
    pub fn add(&mut self, kind: TermKind, expression: Expression, first_use: Node) -> Value {
        let Expression { op, args, flags, ty, effects, state } = expression;
        let defined = args.iter().map(|&arg| self.terms[arg].defined).fold(state, Point::max);
        let term = self.function.add_variable(ty);
        let uses_undefined = args.iter().any(|&arg| self.uses_undefined(arg));
        self.terms[term] =
            Term { kind, defined, state, first_use: first_use as u32, uses_undefined };
        let results = Values::from_slice(&[term]);
        self.define(InstData { op, args, flags, effects, results, ..self.blank() });
        term
    }

    /// A run of `inst` of `source` on `args`, with new leaves as its results.
    pub fn add_anchor(&mut self, source: &Function, inst: Inst, args: Values, node: Node) -> Inst {
        let Operation { op, flags, .. } = source.operation(inst);
        let mut data = InstData { op, args, flags, kind: source.kind(inst), ..self.blank() };
        for &result in source.results(inst) {
            let leaf = self.function.add_variable(source.type_of(result));
            self.terms[leaf].defined = Point::end(node);
            data.results.push(leaf);
        }
        self.define(data)
    }

    #[inline]
    pub fn anchor(&self, run: Inst) -> Anchor {
        let Operation { op, args, flags } = self.function.operation(run);
        Anchor { op, args: Values::from_slice(args), flags }
    }

    /// The function of terms, as the dialect sees it.
    #[inline]
    pub fn context(&mut self) -> Context<'_> {
        Context(&mut self.function)
    }

    /// The anchor `run` on other terms for the same operands, and without its results.
    pub fn vary_anchor(&mut self, run: Inst, args: Values) -> Inst {
        let InstData { op, flags, kind, .. } = self.function.insts[run];
        self.define(InstData { op, args, flags, kind, ..self.blank() })
    }

    #[inline]
    fn blank(&self) -> InstData {
        InstData::new(InstKind::Operation, self.function.entry())
    }

    #[inline]
    fn define(&mut self, data: InstData) -> Inst {
        let inst = self.function.insts.push(data);
        for &result in &self.function.insts[inst].results {
            self.function.values[result].definition = Definition::Result(inst);
        }
        inst
    }

    /// A new leaf for what the result reads from a variable that nothing has assigned.
    pub fn add_arbitrary(&mut self, ty: Type) -> Value {
        let leaf = unknown(&mut self.function, ty);
        self.terms[leaf].uses_undefined = true;
        leaf
    }

    /// A block to hold the φs of a join with `count` predecessors.
    pub fn add_join(&mut self, count: usize) -> Block {
        let (entry, block) = (self.function.entry(), self.function.add_block());
        (0..count).for_each(|_| _ = self.function.connect(entry, block, Values::new()));
        block
    }

    /// A new φ of `block`, which belongs to `join`. An input that is `None` is set later.
    pub fn add_phi(
        &mut self,
        block: Block,
        join: Node,
        ty: Type,
        inputs: &[Option<Value>],
    ) -> Value {
        let phi = self.function.add_variable(ty);
        self.function.add_phi(block, phi);
        let defined = Point::start(join);
        let uses_undefined = inputs.iter().flatten().any(|&input| self.uses_undefined(input));
        self.terms[phi] = Term {
            kind: TermKind::Phi,
            defined,
            first_use: join as u32,
            uses_undefined,
            ..Term::default()
        };
        for (&edge, input) in self.function.blocks[block].inedges.iter().zip(inputs) {
            self.function.edges[edge].args.push(input.unwrap_or(self.unknown));
        }
        phi
    }

    /// The input that `phi` takes from the predecessor at `slot`.
    #[inline]
    pub fn input(&self, phi: Value, slot: usize) -> Value {
        let Definition::Phi(block, position) = self.function.definition(phi) else { return phi };
        self.function.edge_args(self.function.inedges(block)[slot])[position as usize]
    }

    pub fn set_input(&mut self, phi: Value, slot: usize, input: Value) {
        if let Definition::Phi(block, position) = self.function.definition(phi) {
            let edge = self.function.inedges(block)[slot];
            self.function.edges[edge].args[position as usize] = input;
        }
    }

    /// How `term` reads in a trace, down to `depth` levels.
    pub fn describe(&self, dialect: &dyn Dialect, term: Value, depth: usize) -> String {
        let Some(data) = self.data(term).filter(|_| depth > 0) else {
            return match self.function.definition(term) {
                Definition::Constant(op) => dialect.describe(op),
                Definition::Phi(..) => format!("φ{term}@{}", self.terms[term].first_use),
                _ => term.to_string(),
            };
        };
        let args = data.args.iter().map(|&arg| self.describe(dialect, arg, depth - 1));
        let state = data.effects.is_read().then(|| format!("{:?}", self.terms[term].state));
        let args: Vec<_> = args.chain(state).collect();
        format!("{term}={}!{}({})", dialect.describe(data.op), data.flags.key(), args.join(", "))
    }
}

impl std::ops::Index<Value> for Terms {
    type Output = Term;
    #[inline]
    fn index(&self, term: Value) -> &Term {
        &self.terms[term]
    }
}

fn unknown(function: &mut Function, ty: Type) -> Value {
    let value = function.add_variable(ty);
    function.values[value].definition = Definition::Several;
    value
}
