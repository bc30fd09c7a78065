//! Which value each name stands for, and what becomes of it from one snapshot to the next.
//!
//! Values are those of SSA form, whose handles are never used twice. Outside that form a variable
//! holds many, so each mention of it takes the value that stands at the same site in the nearest
//! snapshot that is in SSA form. A mention with no such site has no value: it stays unlit rather
//! than light the wrong one.

use crate::ir::{Block, Definition, Edge, Function, Inst, InstKind, Map, Op, Value};
use crate::report::Snapshot;

/// A place where a value is mentioned. The numbers are positions.
#[derive(Clone, Copy)]
pub(super) enum Site {
    Parameter(usize),
    Phi(Block, usize),
    Input(Edge, usize),
    Result(Inst, usize),
    Operand(Inst, usize),
}

impl Site {
    /// What `function` mentions here, if it has the site.
    pub fn read(self, function: &Function) -> Option<Value> {
        let (values, position) = match self {
            Self::Parameter(position) => (function.parameters(), position),
            Self::Phi(block, position) if function.blocks.contains(block) => {
                (function.phis(block), position)
            }
            Self::Input(edge, position) if function.edges.contains(edge) => {
                (function.edge_args(edge), position)
            }
            Self::Result(inst, position) if function.insts.contains(inst) => {
                (function.results(inst), position)
            }
            Self::Operand(inst, position) if function.insts.contains(inst) => {
                (function.operation(inst).args, position)
            }
            _ => return None,
        };
        values.get(position).copied()
    }

    fn inst(self) -> Option<Inst> {
        if let Self::Result(inst, _) | Self::Operand(inst, _) = self { Some(inst) } else { None }
    }

    /// The same place in another instruction.
    fn of(self, inst: Inst) -> Self {
        match self {
            Self::Result(_, position) => Self::Result(inst, position),
            Self::Operand(_, position) => Self::Operand(inst, position),
            _ => self,
        }
    }
}

/// Whether `inst` stands in `function`.
pub(super) fn holds(function: &Function, inst: Inst) -> bool {
    function.insts.contains(inst) && function.block_of(inst).is_some()
}

/// Where an instruction outside SSA form gets its values, if not from its own sites.
#[derive(Clone, Copy)]
enum Source {
    /// A classic algorithm put this copy in its place.
    Successor(Inst),
    /// It was copied, with its block, from this instruction of the snapshot before.
    Original(Inst),
    /// It is what is left of a φ and one input.
    Phi(Value, Value),
}

pub(super) struct Lineage<'a> {
    snapshots: &'a [Snapshot],
    /// The first and the last snapshot in SSA form. All between are in it too.
    first: usize,
    last: usize,
    sources: Map<Inst, Source>,
}

impl<'a> Lineage<'a> {
    pub fn new(snapshots: &'a [Snapshot]) -> Option<Self> {
        let first = snapshots.iter().position(|snapshot| snapshot.in_ssa)?;
        let last = snapshots.iter().rposition(|snapshot| snapshot.in_ssa)?;
        let mut lineage = Self { snapshots, first, last, sources: Map::default() };
        (1..first).for_each(|step| lineage.find_successors(step));
        (last + 1..snapshots.len()).for_each(|step| lineage.find_originals(step));
        if last + 1 < snapshots.len() {
            lineage.find_phis();
        }
        Some(lineage)
    }

    fn function(&self, step: usize) -> &'a Function {
        &self.snapshots[step].function
    }

    /// Whether `step` comes before the translation to SSA form.
    pub fn precedes_ssa(&self, step: usize) -> bool {
        step < self.first
    }

    /// The value that snapshot `step` mentions at `site`.
    pub fn value(&self, step: usize, site: Site) -> Option<Value> {
        let function = self.function(step);
        let mentioned = site.read(function)?;
        if (self.first..=self.last).contains(&step) {
            return Some(identity(function, mentioned));
        }
        let (found, ssa) = match step < self.first {
            true => (self.before_ssa(step, site), self.function(self.first)),
            false => (self.after_ssa(step, site), function),
        };
        let is_plain = function.values[mentioned].definition != Definition::Several;
        found.or_else(|| is_plain.then(|| identity(ssa, mentioned)))
    }

    fn before_ssa(&self, step: usize, mut site: Site) -> Option<Value> {
        let (renamed, ssa) = (self.function(self.first - 1), self.function(self.first));
        if let Site::Result(inst, _) = site {
            let inst = match self.sources.get(&inst) {
                Some(&Source::Successor(copy)) => copy,
                _ => inst,
            };
            if let Some(constant) = constant_made_by(self.function(step), inst, ssa) {
                return Some(constant);
            }
            // A trivial assignment's operand was renamed before it went.
            let is_copy = ssa.kind(inst) == InstKind::Copy;
            site = if is_copy { Site::Operand(inst, 0) } else { site.of(inst) };
        }
        let was_renamed = site.inst().is_none_or(|inst| holds(renamed, inst));
        site.read(ssa).filter(|_| was_renamed).map(|value| identity(ssa, value))
    }

    fn after_ssa(&self, step: usize, site: Site) -> Option<Value> {
        let ssa = self.function(self.last);
        let mut site = site;
        if let Some(&Source::Original(original)) = site.inst().and_then(|i| self.sources.get(&i)) {
            site = site.of(original);
        }
        let value = match (site, site.inst().and_then(|inst| self.sources.get(&inst))) {
            (Site::Result(..), Some(&Source::Phi(phi, _))) => phi,
            (_, Some(&Source::Phi(_, input))) => input,
            (Site::Phi(..) | Site::Input(..), _) => return None,
            (Site::Result(inst, _), _) if !holds(ssa, inst) => {
                return constant_made_by(self.function(step), inst, self.function(step));
            }
            _ => site.read(ssa)?,
        };
        Some(identity(ssa, value))
    }

    /// Pairs each instruction that went in phase `step` with the one new copy that its block has
    /// for the same variable.
    fn find_successors(&mut self, step: usize) {
        let (before, after) = (self.function(step - 1), self.function(step));
        let key = |f: &Function, inst| Some((f.block_of(inst)?, *f.results(inst).first()?));
        let copies = added(before, after).filter(|&inst| after.kind(inst) == InstKind::Copy);
        let copies = unique(copies.map(|inst| (key(after, inst), inst)));
        for inst in before.insts.keys().filter(|&inst| holds(before, inst) && !holds(after, inst)) {
            let copy = copies.get(&key(before, inst)).copied().flatten();
            self.sources.extend(copy.map(|copy| (inst, Source::Successor(copy))));
        }
    }

    /// Pairs each instruction that phase `step` added with the one earlier one that is just like it.
    fn find_originals(&mut self, step: usize) {
        type Key<'f> = (Option<Inst>, Op, &'f [Value], &'f [Value]);
        fn key(f: &Function, inst: Inst) -> Key<'_> {
            (f.inst_origin(inst), f.operation(inst).op, f.operation(inst).args, f.results(inst))
        }
        let (before, after) = (self.function(step - 1), self.function(step));
        let earlier = before.insts.keys().filter(|&inst| holds(before, inst));
        let earlier = unique(earlier.map(|inst| (key(before, inst), inst)));
        for inst in added(before, after) {
            let original = earlier.get(&key(after, inst)).copied().flatten();
            self.sources.extend(original.map(|original| (inst, Source::Original(original))));
        }
    }

    /// Pairs each copy that ends the way into a join with the φ whose variable it assigns.
    fn find_phis(&mut self) {
        let (ssa, after) = (self.function(self.last), self.function(self.last + 1));
        let mut phis = Map::default();
        for &join in ssa.blocks() {
            for &edge in ssa.inedges(join) {
                let was_split = after.target(edge) != join;
                let block = if was_split { after.target(edge) } else { after.source(edge) };
                if after.ends_in_jump(block) && (!was_split || after.inedges(block).len() == 1) {
                    for (&phi, &input) in ssa.phis(join).iter().zip(ssa.edge_args(edge)) {
                        phis.insert((Some(block), after.resolve(phi)), Source::Phi(phi, input));
                    }
                }
            }
        }
        for copy in added(ssa, after).filter(|&inst| after.kind(inst) == InstKind::Copy) {
            let phi = phis.get(&(after.block_of(copy), after.results(copy)[0]));
            self.sources.extend(phi.map(|&phi| (copy, phi)));
        }
    }

    /// Each value before phase `step` that another carries on after it: its replacement, or a new
    /// version or copy of it. A value that is still there also carries itself on.
    pub fn links(&self, step: usize) -> Vec<(Value, Value)> {
        if step <= self.first || step > self.last {
            return Vec::new();
        }
        let (before, after) = (self.function(step - 1), self.function(step));
        let mut ancestors: Vec<Option<Value>> = Vec::with_capacity(after.values.len());
        let mut links = Vec::new();
        for value in after.values.keys() {
            let heir = identity(after, value);
            let ancestor = match before.values.contains(value) {
                true => Some(value).filter(|_| before.resolve(value) == value),
                // A constant's new definition only borrows the name of its model.
                false if heir != after.resolve(value) => None,
                false => after.values[value].model.and_then(|model| ancestors[model.index()]),
            };
            ancestors.push(ancestor);
            links.extend(ancestor.filter(|&ancestor| ancestor != heir).map(|it| (it, heir)));
        }
        links.sort_unstable();
        links.dedup();
        links
    }
}

/// What stands for `value` in `function`. An instruction that makes a constant stands for that.
fn identity(function: &Function, value: Value) -> Value {
    let value = function.resolve(value);
    match function.values[value].definition {
        Definition::Result(inst) => constant_made_by(function, inst, function).unwrap_or(value),
        _ => value,
    }
}

/// The constant of `owner` that `inst` of `function` makes, if it makes one.
fn constant_made_by(function: &Function, inst: Inst, owner: &Function) -> Option<Value> {
    let data = function.insts.contains(inst).then(|| &function.insts[inst])?;
    let result = data.results.first().filter(|_| data.is_computation() && data.args.is_empty())?;
    owner.constants.get(&(Some(data.op), function.type_of(*result))).copied()
}

/// The instructions that stand in `after` and had not been made in `before`.
fn added(before: &Function, after: &Function) -> impl Iterator<Item = Inst> {
    after.insts.keys().skip(before.insts.len()).filter(|&inst| holds(after, inst))
}

/// Each key's instruction, or `None` if it has several.
fn unique<K: Eq + std::hash::Hash>(pairs: impl Iterator<Item = (K, Inst)>) -> Map<K, Option<Inst>> {
    let mut table = Map::default();
    for (key, inst) in pairs {
        table.entry(key).and_modify(|seen| *seen = None).or_insert(Some(inst));
    }
    table
}
