//! Removes what the final pools show to be redundant.
//!
//! The paper says that a redundant expression's value is stored and loaded, and not how. Here it is
//! copied from a constant or a variable of its class. Where the class has none, new φs fetch it
//! from the computations that gave it.

use super::partition::{Class, Partition};
use super::subexpressions::{Finding, Subexpressions};
use super::table::holders;
use super::{Pools, solve};
use crate::classic::edits::Edits;
use crate::ir::{Block, Edge, Flags, Function, Inst, Map, Value};
use crate::report::{Change, Log};
use crate::work::Work;
use union_find::UnionFind;

pub(in crate::classic) fn run(work: &mut Work) {
    let Work { function, dialect, options, graph, log, .. } = work;
    let mut analysis = Subexpressions::new(function, *dialect, options, graph);
    let pools = solve(function, &mut analysis);
    log.report.budget_exhausted |= analysis.has_forgotten;
    let mut rewrite = Rewrite {
        function,
        analysis,
        pools,
        edits: Edits::default(),
        creators: Map::default(),
        temporaries: Map::default(),
        phis: Vec::new(),
        exits: Map::default(),
        correspondences: Map::default(),
        eliminated: Vec::new(),
    };
    rewrite.remove_redundancies(log);
    rewrite.connect_phis();
    rewrite.weaken_flags();
    rewrite.edits.apply(rewrite.function);
}

struct Rewrite<'a, 'd> {
    function: &'a mut Function,
    analysis: Subexpressions<'d>,
    pools: Pools<Partition>,
    edits: Edits,
    /// The computation that starts a class within a block.
    creators: Map<(Block, Class), Inst>,
    /// The new variable that holds a class of a block, from where the block first has it.
    temporaries: Map<(Block, Class), Value>,
    /// The temporaries that are to be φs.
    phis: Vec<(Block, Class, Value)>,
    /// A block's output pool, and its holders.
    exits: Map<Block, (Partition, Vec<Option<Value>>)>,
    /// For each class at an edge's target, its class at the source.
    correspondences: Map<Edge, Vec<Option<Class>>>,
    eliminated: Vec<Inst>,
}

impl Rewrite<'_, '_> {
    fn remove_redundancies(&mut self, log: &mut Log) {
        for block in self.function.blocks().to_vec() {
            let Some(pool) = self.pools.get(block).cloned() else { continue };
            let mut findings = Vec::new();
            self.analysis.traverse(self.function, block, pool, |inst, finding| {
                findings.push((inst, finding));
            });
            for (inst, finding) in findings {
                self.act(log, block, inst, finding);
            }
        }
    }

    fn act(&mut self, log: &mut Log, block: Block, inst: Inst, finding: Finding) {
        let result = self.function.results(inst)[0];
        match finding {
            Finding::New(class) => _ = self.creators.insert((block, class), inst),
            Finding::Constant(constant) => {
                let constant = self.import(constant);
                self.edits.replace(inst, constant);
                log.note(Change::Folded, inst, block, None, []);
            }
            Finding::Redundant { class, holder, source } => {
                let value = holder.unwrap_or_else(|| self.temporary(block, class, result));
                self.edits.replace(inst, value);
                self.analysis.webs.union(inst.index(), source.index());
                self.eliminated.push(inst);
                log.note(Change::Eliminated, inst, block, None, [source]);
            }
            Finding::RedundantCopy => self.edits.delete(inst),
        }
    }

    /// The function's own value for a name in a pool.
    fn import(&mut self, name: Value) -> Value {
        let view = &self.analysis.view;
        match view.as_constant(name) {
            Some(op) => self.function.constant(op, view.function.type_of(name)),
            None => name,
        }
    }

    fn temporary(&mut self, block: Block, class: Class, model: Value) -> Value {
        *self.temporaries.entry((block, class)).or_insert_with(|| {
            let temporary = self.function.value_like(model);
            match self.creators.get(&(block, class)) {
                Some(&creator) => self.edits.save(creator, temporary),
                None => self.phis.push((block, class, temporary)),
            }
            temporary
        })
    }

    /// Finds each new φ's inputs, which may take more φs further up.
    fn connect_phis(&mut self) {
        while let Some((block, class, phi)) = self.phis.pop() {
            for edge in self.function.inedges(block).to_vec() {
                let source = self.function.source(edge);
                let class = self.class_at_source(edge, class);
                let input = match self.exits[&source].1[class as usize] {
                    Some(holder) => self.import(holder),
                    None => self.temporary(source, class, phi),
                };
                self.function.edges[edge].args.push(input);
            }
            self.function.add_phi(block, phi);
        }
    }

    /// The class at the source of `edge` that holds what `class` holds at its target. Each edge is
    /// worked out once, before it gains its first new input.
    fn class_at_source(&mut self, edge: Edge, class: Class) -> Class {
        let function = &*self.function;
        let (source, target) = (function.source(edge), function.target(edge));
        let pool = |block| self.pools.get(block).expect("every block is reachable");
        let (output, _) = self.exits.entry(source).or_insert_with(|| {
            let output = self.analysis.traverse(function, source, pool(source).clone(), |_, _| {});
            let holders = holders(&self.analysis.view, &output);
            (output, holders)
        });
        let classes = self.correspondences.entry(edge).or_insert_with(|| {
            let mut arriving = output.clone();
            arriving.assign_all(function.phis(target), function.edge_args(edge));
            let pairs = pool(target).meet(&arriving).pairs;
            pairs.iter().map(|pairs| pairs.first().map(|pair| pair.0)).collect()
        });
        classes[class as usize].expect("a final pool refines every pool that reaches it")
    }

    /// Where one of a web of computations went, the others keep only what all of them promised.
    fn weaken_flags(&mut self) {
        let (webs, dialect) = (&mut self.analysis.webs, &mut self.analysis.dialect);
        let insts = &mut self.function.insts;
        let mut merged: Map<usize, Flags> = self
            .eliminated
            .iter()
            .map(|&inst| (webs.find(inst.index()), insts[inst].flags))
            .collect();
        let members: Vec<_> = (insts.keys().take(webs.size()))
            .map(|inst| (inst, webs.find(inst.index())))
            .filter(|(_, web)| merged.contains_key(web))
            .collect();
        for &(inst, web) in &members {
            merged.entry(web).and_modify(|flags| *flags = dialect.merge(*flags, insts[inst].flags));
        }
        for (inst, web) in members {
            insts[inst].flags = merged[&web];
        }
    }
}
