//! What the branches that dominate a point have found out.

use super::{Expression, Reduced};
use crate::Extension;
use crate::ir::{
    Block, Context, Edge, Flags, Inst, InstKind, Operation, Side, Value, copy_values, map_values,
};
use crate::report::Change;
use crate::work::Work;

/// How many of the latest tests of an operand are asked about a computation.
const TESTS_ASKED: usize = 6;
/// How many equalities one edge may bring.
const EQUALITIES: usize = 16;

#[derive(Clone, Copy, Default)]
struct Known {
    /// A constant, or another value, that it is interchangeable with.
    equal: Option<Value>,
    /// The index in `tests` of the latest test of it.
    test: Option<u32>,
    /// Whether it is itself what a branch tested.
    is_condition: bool,
}

/// Facts with the scope of a walk in the dominator tree's preorder.
#[derive(Default)]
pub(crate) struct Facts {
    known: Side<Value, Known>,
    /// A value that is known to be a constant, and the test before it of the same operand.
    tests: Vec<(Value, Value, Option<u32>)>,
    /// What each fact hid, with the block that dominates all where it holds.
    hidden: Vec<(Block, Value, Known)>,
    pairs: Vec<(Value, Value)>,
}

impl Facts {
    pub fn reset(&mut self, function: &crate::Function) {
        self.known.reset(function.values.len());
        self.tests.clear();
        self.hidden.clear();
    }

    /// Forgets what does not hold in `block`.
    #[inline]
    pub fn enter(&mut self, work: &Work, block: Block) {
        let holds = |&(scope, ..): &(Block, _, _)| work.graph.dominates(scope, block);
        self.rewind(self.hidden.iter().rposition(holds).map_or(0, |last| last + 1));
    }

    /// A point to [`rewind`](Self::rewind) to.
    pub fn mark(&self) -> usize {
        self.hidden.len()
    }

    pub fn rewind(&mut self, mark: usize) {
        while self.hidden.len() > mark
            && let Some((_, value, known)) = self.hidden.pop()
        {
            self.known[value] = known;
        }
    }

    /// Learns what taking `edge`, its source's `index`th, shows, for all that its target dominates.
    pub fn assume(&mut self, work: &mut Work, edge: Edge, index: usize) {
        let (source, scope) = (work.function.source(edge), work.function.target(edge));
        let data = &work.function.insts[work.function.terminator(source)];
        let Some(&condition) = data.args.first() else { return };
        if data.kind != InstKind::Terminator || !work.options.has(Extension::BranchFacts) {
            return;
        }
        let (op, args, flags) = (data.op, copy_values(&data.args), data.flags);
        let branch = Operation::new(op, &args, flags);
        let cx = &mut Context(work.function);
        let Some(result) = work.dialect.edge_value(cx, branch, index) else { return };
        self.learn(work, scope, condition, result);
    }

    /// Passes `inst` in `block`, which is no computation. It gets constants in place of the
    /// conditions that are known, and what it assumes is learnt.
    #[inline]
    pub fn pass(&mut self, work: &mut Work, block: Block, inst: Inst) {
        let data = &work.function.insts[inst];
        let (op, is_known) = (data.op, data.args.iter().any(|&arg| self.known[arg].is_condition));
        if let [condition] = data.args[..]
            && data.results.is_empty()
            && data.kind == InstKind::Operation
            && work.options.has(Extension::BranchFacts)
            && let Some(result) = work.dialect.assumed(&mut Context(work.function), op)
        {
            self.learn(work, block, condition, result);
        } else if is_known {
            self.substitute_conditions(work, block, inst);
        }
    }

    /// A branch is decided instead, and a constant that takes an instruction would be more work.
    fn substitute_conditions(&self, work: &mut Work, block: Block, inst: Inst) {
        let (function, old) = (&*work.function, work.function.operation(inst).args);
        let is_free = |&constant: &Value| {
            function
                .as_constant(constant)
                .is_some_and(|it| !work.dialect.is_constant_instruction(it))
        };
        let constant = |known: Known| known.equal.filter(|it| known.is_condition && is_free(it));
        let args = map_values(old, |arg| constant(self.known[arg]).unwrap_or(arg));
        let is_branch = inst == function.terminator(block) && !function.outedges(block).is_empty();
        if *args != *old && !is_branch && !function.insts[inst].effects.is_pinned() {
            work.function.insts[inst].args = args;
            work.log.note(Change::Folded, inst, block, None, []);
        }
    }

    /// Learns that `condition` is the constant `result` in all that `scope` dominates.
    fn learn(&mut self, work: &mut Work, scope: Block, condition: Value, result: Value) {
        self.change(scope, work.function.resolve(condition)).is_condition = true;
        self.pairs.clear();
        self.pairs.push((condition, result));
        for next in 0..EQUALITIES {
            let Some(&(a, b)) = self.pairs.get(next) else { break };
            let (a, b) = (work.function.resolve(a), work.function.resolve(b));
            match [a, b].map(|value| work.function.as_constant(value).is_some()) {
                [true, true] => {}
                [false, true] => self.learn_constant(work, scope, a, b),
                [true, false] => self.learn_constant(work, scope, b, a),
                [false, false] => {
                    self.change(scope, a).equal.get_or_insert(b);
                    self.change(scope, b).equal.get_or_insert(a);
                }
            }
        }
    }

    fn learn_constant(&mut self, work: &mut Work, scope: Block, value: Value, constant: Value) {
        self.change(scope, value).equal = Some(constant);
        let Some(test) = pure_test(work, value) else { return };
        for &arg in test.args.iter().filter(|&&arg| work.function.as_constant(arg).is_none()) {
            let index = self.tests.len() as u32;
            let before = self.change(scope, arg).test.replace(index);
            self.tests.push((value, constant, before));
        }
        let cx = &mut Context(work.function);
        work.dialect.equalities(cx, test.with(Flags::NONE), constant, &mut self.pairs);
    }

    fn change(&mut self, scope: Block, value: Value) -> &mut Known {
        self.hidden.push((scope, value, self.known[value]));
        &mut self.known[value]
    }

    /// A constant, or another value, that `value` is interchangeable with here.
    #[inline]
    pub fn equal(&self, value: Value) -> Option<Value> {
        self.known[value].equal
    }

    /// The constant that `value` is known to be here, or else `value`.
    #[inline]
    pub fn constant_or_same(&self, work: &Work, value: Value) -> Value {
        self.equal(value)
            .filter(|&other| work.function.as_constant(other).is_some())
            .unwrap_or(value)
    }

    /// Whether anything is known of one of `values`.
    #[inline]
    pub fn mention(&self, values: &[Value]) -> bool {
        let mut known = values.iter().map(|&arg| self.known[arg]);
        known.any(|known| known.equal.is_some() || known.test.is_some())
    }

    /// The value of a computation that reads no memory, if the facts settle it.
    pub fn evaluate(&self, work: &mut Work, asked: &Expression, flags: Flags) -> Option<Value> {
        for &arg in &asked.args {
            let mut next = self.known[arg].test;
            for _ in 0..TESTS_ASKED {
                let Some(index) = next else { break };
                let (value, result, before) = self.tests[index as usize];
                next = before;
                let Some(test) = pure_test(work, value) else { continue };
                let (known, cx) = (test.with(Flags::NONE), &mut Context(work.function));
                if let Some(value) = work.dialect.decide(cx, known, result, asked.with(flags)) {
                    return Some(value);
                }
            }
        }
        if asked.args.iter().all(|&arg| self.equal(arg).is_none()) {
            return None;
        }
        // Of two equal variables the lower is taken, so that both become the same one.
        let mut known = asked.clone();
        for arg in &mut known.args {
            *arg = self.constant_or_same(work, *arg);
            *arg = self.equal(*arg).map_or(*arg, |other| other.min(*arg));
        }
        match known.simplify(work, flags)? {
            Reduced::Value(value) => Some(value),
            Reduced::Expression(..) => None,
        }
    }
}

/// The computation that gives `value`, unless it reads memory.
fn pure_test(work: &Work, value: Value) -> Option<Expression> {
    let function = &*work.function;
    let crate::Definition::Result(inst) = function.definition(value) else { return None };
    let data = &function.insts[inst];
    (data.is_computation() && !data.effects.is_read())
        .then(|| Expression::of(function, inst, |arg| function.resolve(arg)))
}
