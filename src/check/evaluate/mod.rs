//! Symbolic evaluation of one function over the product graph, in dominator order.
//!
//! The result is evaluated first, with no rewriting. Then the input is, and at each anchor the
//! result's operands are proved to refine the input's.

mod bindings;
mod joins;

use crate::check::code::{Code, Role, Version};
use crate::check::failure::{Failure, Subject};
use crate::check::product::{Node, PhiPlacement, Point, Span};
use crate::check::rewrite::Reduced;
use crate::check::tables::{
    Claim, Effort, Execution, Expression, Goal, Obligation, Proof, Site, TermKind,
};
use crate::ir::{Definition, Edge, Inst, Map, Operation, Type, Value, Values};
use bindings::Bindings;

pub(crate) struct Evaluator<'p, 'a> {
    pub proof: &'p mut Proof<'a>,
    pub code: &'a Code<'a>,
    pub placement: &'a PhiPlacement,
    pub bindings: Bindings,
    pub site: Site,
    /// For each predecessor of a join, its φ inputs. For each join that was entered, its φs' terms.
    pub join_terms: Vec<Value>,
    /// Where each node's part of `join_terms` starts: as a predecessor, and as a join.
    pub starts: Vec<(u32, u32)>,
    /// The obligations to prove at the end of each node.
    obligations: Map<Node, Vec<Obligation>>,
}

impl<'a> Proof<'a> {
    pub fn evaluate(
        &mut self,
        code: &'a Code<'a>,
        placement: &'a PhiPlacement,
        version: Version,
    ) -> Result<(), Failure> {
        let graph = self.graph;
        let mut evaluator = Evaluator {
            proof: self,
            code,
            placement,
            bindings: Bindings::new(code),
            site: Site::new(0, version),
            join_terms: Vec::new(),
            starts: vec![(0, 0); graph.nodes().len()],
            obligations: Map::default(),
        };
        let parameters = evaluator.proof.terms.function.parameters();
        for (&variable, &term) in code.function.parameters().iter().zip(parameters) {
            evaluator.bindings.set(0, variable, term);
        }
        graph.nodes().try_for_each(|node| evaluator.visit(node))
    }
}

impl Evaluator<'_, '_> {
    fn visit(&mut self, node: Node) -> Result<(), Failure> {
        let graph = self.proof.graph;
        let data = &graph.product.nodes[node];
        (self.site.node, self.proof.evaluated) = (node, node);
        self.bindings.enter(graph, node);
        if data.is_join {
            self.enter_join();
        } else if let Some(edge) = data.edge.filter(|_| self.site.version == Version::Input) {
            self.leave_branch(graph.idom(node), edge);
        } else if node > 0 && self.site.version == Version::Input {
            self.proof.assume_after(graph.idom(node), node);
        }
        self.proof.executions.open(self.site);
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
        self.proof.evaluated = node + 1;
        self.discharge_obligations()?;
        self.proof.budget.charge(1)
    }

    fn leave_branch(&mut self, source: Node, edge: u32) {
        for branch in self.proof.anchors[source].into_iter().rev().flatten() {
            let branch = self.proof.terms.anchor(branch);
            self.proof.assume(branch.operation(), edge as usize, self.site.node);
        }
    }

    fn run_spans(&mut self, spans: &[Span]) -> Result<(), Failure> {
        let function = self.code.function;
        for (index, span) in spans.iter().enumerate() {
            if let Some((edge, edge_index)) = span.via {
                let terminator = function.terminator(function.source(edge));
                if index > 0 && self.code.role(terminator) != Role::Jump {
                    self.pass_branch(terminator, edge_index)?;
                }
                self.take(edge);
            }
            span.insts(function).iter().for_each(|&inst| self.run(inst));
        }
        Ok(())
    }

    /// Proves that `branch`, which the result lacks, takes its edge at position `edge_index`.
    fn pass_branch(&mut self, branch: Inst, edge_index: u32) -> Result<(), Failure> {
        let (expression, node) = (self.expression(branch, Type::default()), self.site.node);
        let term = self.proof.terms.add(TermKind::Branch, expression.clone(), node);
        if !self.proof.prove(Goal { term, claim: Claim::Takes(edge_index), node }) {
            let reason = "the result lacks this branch, whose outcome is not known";
            return self.proof.fail(Subject::Inst(Version::Input, branch), reason);
        }
        self.proof.assume(expression.operation(), edge_index as usize, node);
        Ok(())
    }

    /// The term that `variable` holds.
    #[inline]
    pub fn read(&mut self, variable: Value) -> Value {
        if let Some(term) = self.bindings.get(variable) {
            return self.proof.replacement(term, self.site);
        }
        let data = &self.code.function.values[variable];
        let Definition::Constant(op) = data.definition else {
            // Any value refines the input's undefined one. The result's is a new unknown each time.
            return match self.site.version {
                Version::Input => self.proof.terms.undefined(data.ty),
                Version::Result => self.proof.terms.add_arbitrary(data.ty),
            };
        };
        let term = self.proof.terms.function.constant(op, data.ty);
        self.bindings.set_constant(variable, term);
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
            if effects.is_read() { memory.within(self.site.node) } else { Point::default() };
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
                    self.try_hint(results[0], term, self.proof.terms[term].defined.node());
                }
                term
            }
            // This is an anchor that the result lacks. Its results are new leaves.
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
        let is_time_sensitive = expression.is_time_sensitive();
        let reduced = match self.site.version {
            Version::Input => proof.reduce(expression, self.site, Effort::Least),
            Version::Result => {
                Reduced::Computation(proof.terms.intern(proof.dialect, expression, self.site.node))
            }
        };
        if let Reduced::Computation(term) = reduced
            && is_time_sensitive
        {
            let effects = proof.terms.data(term).map_or(effects, |data| data.effects);
            proof.executions.add(self.site.version, Execution { term, inst, effects });
            if effects.is_read() && self.site.version == Version::Input {
                proof.reads.push((term, self.site.node));
            }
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
    fn match_anchor(&mut self, anchor: Inst) -> Result<(), Failure> {
        let (function, node) = (self.code.function, self.site.node);
        let subject = Subject::Inst(Version::Input, anchor);
        let reason = |what: &str| format!("{what} could not be shown to stay the same");
        let failure = |what| Failure::new(subject, reason(what));
        let run = self.proof.anchors[node][0].ok_or_else(|| failure("its place"))?;
        let (ours, theirs) = (function.operation(anchor), self.proof.terms.anchor(run));
        let terms = &self.proof.terms.function;
        let types = terms.results(run).iter().map(|&leaf| terms.type_of(leaf));
        if ours.args.len() != theirs.args.len()
            || !types.eq(function.results(anchor).iter().map(|&result| function.type_of(result)))
        {
            return Err(failure("its type"));
        }
        if !self.proof.implies(ours.flags, theirs.flags) {
            return Err(failure("its flags"));
        }
        let args = self.operands(anchor);
        if args != theirs.args {
            let mut pairs = args.iter().zip(&theirs.args);
            if let Some(position) = pairs.position(|(&a, &b)| !self.proof.is_refined_by(a, b, node))
            {
                return self.proof.fail(subject, reason(&format!("operand {position}")));
            }
            self.proof.anchors[node][1] = Some(self.proof.terms.vary_anchor(run, args));
        }
        self.bind_results(anchor, run);
        Ok(())
    }

    /// Proves the induction steps for the edge that leaves the current node.
    fn discharge_obligations(&mut self) -> Result<(), Failure> {
        let node = self.site.node;
        let mut pending =
            if self.obligations.is_empty() { None } else { self.obligations.remove(&node) };
        loop {
            for obligation in self.proof.search.obligations.drain(..) {
                let later = (obligation.source != node)
                    .then(|| self.obligations.entry(obligation.source).or_default());
                later.unwrap_or_else(|| pending.get_or_insert_default()).push(obligation);
            }
            let Some(obligation) = pending.as_mut().and_then(Vec::pop) else { return Ok(()) };
            let goal = self.proof.goal_of(obligation);
            if !self.proof.prove(goal) {
                self.proof.budget.charge(0)?;
                let key = self.proof.key_of(obligation.assumed);
                self.proof.strategy.failed_hypotheses.push(key);
                let header =
                    self.proof.graph.product.spans(obligation.assumed.node, Version::Input)[0];
                let reason = "a value could not be shown to stay the same round this loop";
                return Err(Failure::new(Subject::Block(Version::Input, header.block), reason));
            }
        }
    }
}
