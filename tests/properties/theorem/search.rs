//! Searches all placements of a function's computations for one that removes a redundancy.
//!
//! A *placement* keeps the graph and the effects, and has any computations in any blocks and on any
//! edges, joined by any φs. Each effect must get the operands that it got before. No path may
//! compute a term more often than before, so none gets longer, and nothing is speculated.
//!
//! A *value* at a point is a term for each prefix that ends there. It is available if it is
//! computed there from available operands, or if each predecessor has its part of it available, for
//! then a φ can join the parts. A computation is of use only if it gives a value that these two
//! rules ask for, starting from the effects. So there are finitely many to choose from, and the
//! choice is a problem of satisfiability.

use super::paths::{Paths, Point, Term, Tree};
use batsat::{BasicSolver, Lit, SolverInterface, lbool};
use rustc_hash::FxHashMap;

/// A term that a path computes more than once. The path is an index into `Paths::all`.
pub type Redundancy = (usize, Term);

/// One of `redundancies` that some placement computes less often, if there is one.
pub fn removable(paths: &Paths, redundancies: &[Redundancy]) -> Option<Redundancy> {
    if redundancies.is_empty() {
        return None;
    }
    let mut search = Search::new(paths);
    search.require_uses();
    search.limit_counts();
    assert!(search.solve(), "the function's own placement is among those searched");
    let goals: Vec<_> = redundancies.iter().map(|&it| search.computes_less(it)).collect();
    search.require(&goals);
    let is_met = |search: &Search<'_>, &goal: &Lit| search.solver.value_lit(goal) == lbool::TRUE;
    search.solve().then(|| redundancies[goals.iter().position(|it| is_met(&search, it)).unwrap()])
}

struct Search<'a> {
    paths: &'a Paths,
    solver: BasicSolver,
    truth: Lit,
    available: FxHashMap<(Point, Vec<Term>), Lit>,
    /// For a path and a term, the possible computations that would give it there.
    candidates: FxHashMap<(usize, Term), Vec<Lit>>,
    /// The results of `at_least`. Many paths share their candidates.
    counters: FxHashMap<(Vec<Lit>, usize), Lit>,
}

impl<'a> Search<'a> {
    fn new(paths: &'a Paths) -> Self {
        let mut solver = BasicSolver::default();
        let truth = Lit::new(solver.new_var_default(), true);
        solver.add_clause_reuse(&mut vec![truth]);
        let (available, candidates, counters) = Default::default();
        Self { paths, solver, truth, available, candidates, counters }
    }

    fn variable(&mut self) -> Lit {
        Lit::new(self.solver.new_var_default(), true)
    }

    /// Requires that one of `literals` holds.
    fn require(&mut self, literals: &[Lit]) {
        self.solver.add_clause_reuse(&mut literals.to_vec());
    }

    fn solve(&mut self) -> bool {
        self.solver.solve_limited(&[]) == lbool::TRUE
    }

    fn require_uses(&mut self) {
        for (&point, prefixes) in &self.paths.prefixes {
            for operand in 0..prefixes[0].used.len() {
                let value = prefixes.iter().map(|prefix| prefix.used[operand]).collect();
                let available = self.available(point, value);
                self.require(&[available]);
            }
        }
    }

    /// A literal that holds only if `value` is available at `point`.
    fn available(&mut self, point: Point, value: Vec<Term>) -> Lit {
        if value.iter().all(|&term| matches!(self.paths.trees[term], Tree::Leaf(_))) {
            return self.truth;
        }
        let key = (point, value);
        if let Some(&known) = self.available.get(&key) {
            return known;
        }
        let (computed, joined) = (self.computed(point, &key.1), self.joined(point, &key.1));
        let available = if computed == !self.truth { joined } else { self.variable() };
        self.require(&[!available, computed, joined]);
        self.available.insert(key, available);
        available
    }

    /// A literal that holds only if each predecessor of `point` has its part of `value`.
    fn joined(&mut self, point: Point, value: &[Term]) -> Lit {
        let mut parts = std::collections::BTreeMap::<Point, Vec<Term>>::new();
        for (prefix, &term) in self.paths.prefixes[&point].iter().zip(value) {
            let Some(from) = prefix.from else { return !self.truth };
            parts.entry(from).or_default().push(term);
        }
        let parts: Vec<_> = parts.into_iter().map(|(at, part)| self.available(at, part)).collect();
        if let [only] = parts[..] {
            return only;
        }
        let joined = self.variable();
        parts.into_iter().for_each(|part| self.require(&[!joined, part]));
        joined
    }

    /// A literal that places a computation of `value` at `point`.
    fn computed(&mut self, point: Point, value: &[Term]) -> Lit {
        let paths = self.paths;
        let results = || {
            let prefixes = paths.prefixes[&point].iter().zip(value);
            prefixes.flat_map(|(prefix, &term)| prefix.paths.clone().map(move |path| (path, term)))
        };
        let Some(operands) = self.operands(value) else { return !self.truth };
        if results().any(|result| self.count(result) == 0) {
            return !self.truth;
        }
        let computed = self.variable();
        results().for_each(|result| self.candidates.entry(result).or_default().push(computed));
        for operand in operands {
            let available = self.available(point, operand);
            self.require(&[!computed, available]);
        }
        computed
    }

    /// The values from which one operator gives `value`, if one does.
    fn operands(&self, value: &[Term]) -> Option<[Vec<Term>; 2]> {
        let (mut operator, mut operands) = (None, [Vec::new(), Vec::new()]);
        for &term in value {
            let Tree::Applied(op, [left, right]) = self.paths.trees[term] else { return None };
            if *operator.get_or_insert(op) != op {
                return None;
            }
            operands[0].push(left);
            operands[1].push(right);
        }
        Some(operands)
    }

    /// How often the function itself computes a term on a path.
    fn count(&self, (path, term): (usize, Term)) -> usize {
        self.paths.all[path].computing(term).count()
    }

    fn limit_counts(&mut self) {
        for (result, candidates) in self.candidates.clone() {
            let more = self.at_least(&candidates, self.count(result) + 1);
            self.require(&[!more]);
        }
    }

    fn computes_less(&mut self, redundancy: Redundancy) -> Lit {
        let candidates = self.candidates.get(&redundancy).cloned().unwrap_or_default();
        !self.at_least(&candidates, self.count(redundancy))
    }

    /// A literal that holds if `count` or more of `literals` do.
    fn at_least(&mut self, literals: &[Lit], count: usize) -> Lit {
        let (last, rest) = match literals.split_last() {
            Some((&last, rest)) if (1..=literals.len()).contains(&count) => (last, rest),
            _ => return if count == 0 { self.truth } else { !self.truth },
        };
        let key = (literals.to_vec(), count);
        if let Some(&known) = self.counters.get(&key) {
            return known;
        }
        let (enough, one_short) = (self.at_least(rest, count), self.at_least(rest, count - 1));
        let reached = self.variable();
        self.require(&[!enough, reached]);
        self.require(&[!one_short, !last, reached]);
        self.counters.insert(key, reached);
        reached
    }
}
