//! Common subexpressions with constant propagation: the optimizing function f₂ of Kildall's §4
//! and §5.
//!
//! The paper has no memory. Here a write takes from the pool the reads that it may alias, each
//! asked about through a variable that holds its address at that point.

use super::partition::{Class, Computed, Partition, Term};
use super::table::Table;
use super::{Analysis, Direction};
use crate::Options;
use crate::budget::Budget;
use crate::classic::view::{View, fold};
use crate::classic::{budget, is_candidate};
use crate::graph::Graph;
use crate::ir::{
    Block, Dialect, Edge, Flags, Function, Inst, InstKind, Map, Op, Operation, Place, Value, Values,
};
use union_find::{QuickUnionUf, UnionBySize, UnionFind};

/// The most names and expressions in all pools together, about 400 MiB at worst.
const STORED: usize = 1 << 23;

/// What f₂ finds out about an instruction.
pub(super) enum Finding {
    /// It computes this class for the first time.
    New(Class),
    /// Its result is this constant of the view.
    Constant(Value),
    /// Its expression is in `class` already, through `source`.
    Redundant { class: Class, holder: Option<Value>, source: Inst },
    /// It copies to a variable what the variable holds already (§6).
    RedundantCopy,
}

pub(super) struct Subexpressions<'a> {
    pub dialect: &'a mut dyn Dialect,
    options: &'a Options,
    /// The pools' constants are values of this view.
    pub view: View,
    /// The sets of computations, by index, of which one may give the value for another.
    pub webs: QuickUnionUf<UnionBySize>,
    budget: Budget,
    /// Whether anything was dropped from a pool to stay within bounds.
    pub has_forgotten: bool,
    places: Map<(Op, Flags, Values), Place>,
}

impl Analysis for Subexpressions<'_> {
    type Pool = Partition;
    const DIRECTION: Direction = Direction::Forward;

    fn entry_pool(&mut self, function: &Function, block: Block) -> Option<Partition> {
        (block == function.entry()).then(Partition::default)
    }

    fn meet(&mut self, a: &Partition, b: &Partition) -> Partition {
        let meet = a.meet(b);
        for (ours, theirs) in meet.joined {
            self.webs.union(ours.index(), theirs.index());
        }
        meet.partition
    }

    fn apply(&mut self, function: &Function, block: Block, pool: &mut Partition) {
        *pool = self.traverse(function, block, std::mem::take(pool), |_, _| {});
        // Knowing nothing is always true, and makes every later step cheap.
        let edges = function.outedges(block).len();
        let steps = function.insts(block).len() + pool.len() * (1 + edges);
        let too_large = pool.len() > STORED / function.blocks().len();
        if edges > 0 && (too_large || !self.budget.spend(steps)) {
            self.has_forgotten = true;
            *pool = Partition::default();
        }
    }

    fn cross(&mut self, function: &Function, edge: Edge, pool: &mut Partition) {
        pool.assign_all(function.phis(function.target(edge)), function.edge_args(edge));
        pool.renumber();
    }
}

impl<'a> Subexpressions<'a> {
    pub fn new(
        function: &Function,
        dialect: &'a mut dyn Dialect,
        options: &'a Options,
        graph: &Graph,
    ) -> Self {
        Self {
            view: View::new(function, dialect, graph),
            dialect,
            options,
            webs: QuickUnionUf::new(function.insts.len()),
            budget: budget(function, options),
            has_forgotten: false,
            places: Map::default(),
        }
    }

    /// Takes `pool` through `block`. Its classes keep their numbers, and new ones follow them.
    pub fn traverse(
        &mut self,
        function: &Function,
        block: Block,
        pool: Partition,
        mut found: impl FnMut(Inst, Finding),
    ) -> Partition {
        let mut table = Table::new(&self.view, pool);
        for inst in function.all_insts(block) {
            if let Some(finding) = self.step(function, &mut table, inst) {
                found(inst, finding);
            }
        }
        table.finish()
    }

    fn step(&mut self, function: &Function, table: &mut Table, inst: Inst) -> Option<Finding> {
        let data = &function.insts[inst];
        if data.kind == InstKind::Copy {
            let class = table.class_of(data.args[0]);
            let before = table.assign(data.results[0], class);
            return (before == Some(class)).then_some(Finding::RedundantCopy);
        }
        if is_candidate(function, self.dialect, self.options, inst) {
            let (class, finding) = self.compute(function, table, inst);
            table.assign(data.results[0], class);
            return Some(finding);
        }
        if data.is_computation() && self.dialect.is_constant_instruction(data.op) {
            let constant = self.view.function.constant(data.op, function.type_of(data.results[0]));
            let class = table.class_of(constant);
            table.assign(data.results[0], class);
            return None;
        }
        if data.effects.is_write() && !table.reads.is_empty() {
            self.write(table, function.operation(inst));
        }
        data.results.iter().for_each(|result| _ = table.pool.names.remove(result));
        None
    }

    /// Steps 2, 3a and 3b of f₂.
    fn compute(&mut self, function: &Function, table: &mut Table, inst: Inst) -> (Class, Finding) {
        let data = &function.insts[inst];
        let term = Term {
            op: data.op,
            ty: function.type_of(data.results[0]),
            read: data.effects.is_read().then_some(data.flags),
            args: data.args.iter().map(|&arg| table.class_of(arg)).collect(),
        };
        if let Some(&Computed { class, source, .. }) = table.find(&term) {
            let redundant = Finding::Redundant { class, holder: table.holder(class), source };
            return (class, table.constant(&self.view, class).map_or(redundant, Finding::Constant));
        }
        let operands: Option<Values> =
            term.args.iter().map(|&class| table.constant(&self.view, class)).collect();
        let folded =
            operands.and_then(|args| fold(&mut self.view.function, self.dialect, data.op, &args));
        let class = match folded {
            Some(constant) => table.class_of(constant),
            None => table.pool.new_class(),
        };
        self.has_forgotten |= table.add(Computed { term, class, source: inst });
        (class, folded.map_or(Finding::New(class), Finding::Constant))
    }

    fn write(&mut self, table: &mut Table, write: Operation<'_>) {
        let written = self.view.place(self.dialect, write);
        for position in std::mem::take(&mut table.reads) {
            let read = self.place(table, &table.pool.computed[position].term);
            if read.is_some_and(|read| !written.may_change(&read, self.dialect)) {
                table.reads.push_back(position);
            } else {
                table.forget(position);
            }
        }
    }

    /// Where `read` reads, if variables still hold its operands.
    fn place(&mut self, table: &Table, read: &Term) -> Option<Place> {
        let args = read.args.iter().map(|&class| table.holder(class)).collect::<Option<_>>()?;
        let place = self.places.entry((read.op, read.read?, args));
        Some(*place.or_insert_with_key(|(op, flags, args)| {
            self.view.place(self.dialect, Operation::new(*op, args, *flags))
        }))
    }
}
