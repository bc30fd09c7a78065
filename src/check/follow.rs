//! Following one function through the product graph, in dominator order, to turn it into terms.
//!
//! The result goes first, and is taken as it stands. The input follows, and at each anchor its
//! operands are proved to become the result's.

use super::budget::Doubt;
use super::code::{Code, Role, Version};
use super::expression::Expression;
use super::graph::Moment;
use super::induction::Debt;
use super::notes::Claim;
use super::product::Node;
use super::proof::Proof;
use super::prove::Goal;
use super::reduce::{Effort, Reduced, Site};
use super::risks::Risk;
use super::route::Span;
use super::terms::Shape;
use super::variables::{Bindings, Joined};
use crate::ir::{Definition, Edge, Inst, Map, Operation, Type, Value, Values};

pub(super) struct Follower<'p, 'a> {
    pub proof: &'p mut Proof<'a>,
    pub code: &'a Code<'a>,
    pub joined: &'a Joined,
    pub bindings: Bindings,
    pub site: Site,
    /// What each node that leads to a join gives to the variables that are joined there. For a join
    /// that has been entered, the terms of those variables.
    pub handed: Vec<Value>,
    /// Where each node's part of `handed` starts: as a predecessor, and as a join.
    pub starts: Vec<(u32, u32)>,
    /// The debts that fall due at the end of each node.
    debts: Map<Node, Vec<Debt>>,
}

impl<'a> Proof<'a> {
    pub fn follow(
        &mut self,
        code: &'a Code<'a>,
        joined: &'a Joined,
        version: Version,
    ) -> Result<(), Doubt> {
        let graph = self.graph;
        let mut follower = Follower {
            proof: self,
            code,
            joined,
            bindings: Bindings::new(code),
            site: Site { node: 0, version },
            handed: Vec::new(),
            starts: vec![(0, 0); graph.nodes().len()],
            debts: Map::default(),
        };
        let parameters = follower.proof.terms.function.parameters();
        for (&variable, &term) in code.function.parameters().iter().zip(parameters) {
            follower.bindings.set(0, variable, term);
        }
        graph.nodes().try_for_each(|node| follower.visit(node))
    }
}

impl Follower<'_, '_> {
    fn visit(&mut self, node: Node) -> Result<(), Doubt> {
        let graph = self.proof.graph;
        let data = &graph.product.nodes[node];
        (self.site.node, self.proof.followed) = (node, node);
        self.bindings.enter(graph, node);
        if data.is_join {
            self.enter_join();
        } else if let Some(edge) = data.edge.filter(|_| self.site.version == Version::Input) {
            self.leave_branch(graph.idom(node), edge);
        }
        self.proof.risks.open(self.site);
        self.run_spans(graph.product.spans(node, self.site.version))?;
        match (data.anchor, self.site.version) {
            (Some([_, anchor]), Version::Result) => {
                let args = self.operands(anchor);
                let run = self.proof.terms.add_anchor(self.code.function, anchor, args, node);
                self.proof.anchors[node][0] = Some(run);
                self.bind_results(anchor, run);
            }
            (Some([anchor, _]), Version::Input) => self.match_anchor(anchor)?,
            (None, _) => self.leave_for_join(graph.product.successors(node)[0]),
        }
        self.proof.followed = node + 1;
        self.settle_debts()?;
        self.proof.budget.charge(1)
    }

    fn leave_branch(&mut self, source: Node, edge: u32) {
        for branch in self.proof.anchors[source].into_iter().rev().flatten() {
            let branch = self.proof.terms.anchor(branch);
            self.proof.assume(branch.operation(), edge as usize, self.site.node);
        }
    }

    fn run_spans(&mut self, spans: &[Span]) -> Result<(), Doubt> {
        let function = self.code.function;
        for (index, span) in spans.iter().enumerate() {
            if let Some((edge, way)) = span.via {
                let terminator = function.terminator(function.source(edge));
                if index > 0 && self.code.role(terminator) != Role::Jump {
                    self.pass_branch(terminator, way)?;
                }
                self.take(edge);
            }
            span.insts(function).iter().for_each(|&inst| self.run(inst));
        }
        Ok(())
    }

    /// Proves that `branch`, which the result lacks, takes its edge at position `way`.
    fn pass_branch(&mut self, branch: Inst, way: u32) -> Result<(), Doubt> {
        let (expression, node) = (self.expression(branch, Type::default()), self.site.node);
        let term = self.proof.terms.add(Shape::Branch, expression.clone(), node);
        if !self.proof.prove(Goal { term, claim: Claim::Takes(way), node }) {
            let reason =
                format!("the result lacks the branch {branch}, whose outcome is not known");
            return self.proof.doubt(reason);
        }
        self.proof.assume(expression.operation(), way as usize, node);
        Ok(())
    }

    /// The term that `variable` holds.
    #[inline]
    pub fn read(&mut self, variable: Value) -> Value {
        if let Some(term) = self.bindings.get(variable) {
            return self.proof.successor(term, self.site);
        }
        let data = &self.code.function.values[variable];
        let Definition::Constant(op) = data.definition else {
            // Any value will do for the input's undefined one, but the result's equals no other.
            return match self.site.version {
                Version::Input => self.proof.terms.undefined(data.ty),
                Version::Result => self.proof.terms.add_garbage(data.ty),
            };
        };
        let term = self.proof.terms.function.constant(op, data.ty);
        self.bindings.fix(variable, term);
        term
    }

    #[inline]
    fn operands(&mut self, inst: Inst) -> Values {
        let mut args = Values::from_slice(self.code.function.operation(inst).args);
        args.iter_mut().for_each(|arg| *arg = self.read(*arg));
        args
    }

    #[inline]
    fn expression(&mut self, inst: Inst, ty: Type) -> Expression {
        let Operation { op, flags, .. } = self.code.function.operation(inst);
        let (effects, memory) = (self.code.effects(inst), &self.proof.memory);
        let state =
            if effects.is_read() { memory.within(self.site.node) } else { Moment::default() };
        Expression { op, args: self.operands(inst), flags, ty, effects, state }
    }

    /// Assigns the φs that `edge` leads to, all at once.
    fn take(&mut self, edge: Edge) {
        let function = self.code.function;
        let inputs: Values = function.edge_args(edge).iter().map(|&arg| self.read(arg)).collect();
        for (&phi, input) in function.phis(function.target(edge)).iter().zip(inputs) {
            self.bindings.set(self.site.node, phi, input);
        }
    }

    #[inline]
    fn run(&mut self, inst: Inst) {
        let (function, node) = (self.code.function, self.site.node);
        let (operation, results) = (function.operation(inst), function.results(inst));
        let term = match self.code.role(inst) {
            Role::Copy => self.read(operation.args[0]),
            Role::Constant => {
                self.proof.terms.function.constant(operation.op, function.type_of(results[0]))
            }
            Role::Computation => {
                let term = self.compute(inst, function.type_of(results[0]));
                // An eager attempt pairs a computation with a φ only where an anchor needs that.
                if self.site.version == Version::Input && !self.proof.strategy.is_eager {
                    self.try_hint(results[0], term, self.proof.terms[term].born.node());
                }
                term
            }
            // Only an anchor that the result lacks is met here. Its results equal nothing else.
            _ => {
                let args = self.operands(inst);
                let run = self.proof.terms.add_anchor(function, inst, args, node);
                return self.bind_results(inst, run);
            }
        };
        self.bindings.set(node, results[0], term);
    }

    #[inline]
    fn compute(&mut self, inst: Inst, ty: Type) -> Value {
        let expression = self.expression(inst, ty);
        let (proof, effects) = (&mut *self.proof, expression.effects);
        let reduced = match self.site.version {
            Version::Input => proof.reduce(expression, self.site, Effort::Least),
            Version::Result => {
                Reduced::Computation(proof.terms.intern(proof.dialect, expression, self.site.node))
            }
        };
        if let Reduced::Computation(term) = reduced
            && (effects.is_trap() || effects.is_maybe_undefined())
        {
            let effects = proof.terms.data(term).map_or(effects, |data| data.effects);
            proof.risks.add(self.site.version, Risk { term, inst, effects });
        }
        reduced.term()
    }

    fn bind_results(&mut self, inst: Inst, run: Inst) {
        let leaves = self.proof.terms.function.results(run);
        for (&variable, &leaf) in self.code.function.results(inst).iter().zip(leaves) {
            self.bindings.set(self.site.node, variable, leaf);
        }
    }

    /// Proves that the result's anchor does what the input's does.
    fn match_anchor(&mut self, anchor: Inst) -> Result<(), Doubt> {
        let (function, node) = (self.code.function, self.site.node);
        let reason = |what: &str| format!("{what} of {anchor} could not be shown to stay the same");
        let run = self.proof.anchors[node][0].ok_or_else(|| reason("the place"))?;
        let (ours, theirs) = (function.operation(anchor), self.proof.terms.anchor(run));
        let terms = &self.proof.terms.function;
        let types = terms.results(run).iter().map(|&leaf| terms.type_of(leaf));
        if ours.args.len() != theirs.args.len()
            || !types.eq(function.results(anchor).iter().map(|&result| function.type_of(result)))
        {
            return Err(reason("the shape"));
        }
        if !self.proof.implies(ours.flags, theirs.flags) {
            return Err(reason("the flags"));
        }
        let args = self.operands(anchor);
        if args != theirs.args {
            let mut pairs = args.iter().zip(&theirs.args);
            if let Some(position) = pairs.position(|(&a, &b)| !self.proof.refines(a, b, node)) {
                return self.proof.doubt(reason(&format!("operand {position}")));
            }
            self.proof.anchors[node][1] = Some(self.proof.terms.vary_anchor(run, args));
        }
        self.bind_results(anchor, run);
        Ok(())
    }

    /// Proves what was assumed of the edge from the node in hand.
    fn settle_debts(&mut self) -> Result<(), Doubt> {
        let node = self.site.node;
        let mut due = if self.debts.is_empty() { None } else { self.debts.remove(&node) };
        loop {
            for debt in self.proof.search.debts.drain(..) {
                let later =
                    (debt.source != node).then(|| self.debts.entry(debt.source).or_default());
                later.unwrap_or_else(|| due.get_or_insert_default()).push(debt);
            }
            let Some(debt) = due.as_mut().and_then(Vec::pop) else { return Ok(()) };
            let goal = self.proof.goal_of(debt);
            if !self.proof.prove(goal) {
                self.proof.budget.charge(0)?;
                let mark = self.proof.mark_of(debt.assumed);
                self.proof.strategy.bad_debts.push(mark);
                return Err("a value could not be shown to stay the same round a loop".into());
            }
        }
    }
}
