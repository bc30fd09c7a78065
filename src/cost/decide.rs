//! The search for the groups that do not pay, and their undoing.
//!
//! Groups are tried last first, so that a cheap step is judged after the steps that it enabled. A
//! trial undoes one group and those that depend on it. That may bring back the only uses of earlier
//! groups, so a second trial undoes those too. The better one is kept if it lowers the estimate.
//!
//! No path gets longer, since a group's insertions never stay once its computations are back.

use super::Undoable;
use super::calls::Calls;
use super::counts::Counts;
use super::groups::{Groups, computation};
use super::tally::Tally;
use crate::Change;
use crate::budget::Budget;
use crate::ir::{Definition, Set, Value};
use crate::work::Work;

/// One trial undoes at most this many groups.
const MOST_GROUPS: usize = 64;
/// The second trial follows operands this many levels up.
const MOST_LEVELS: usize = 4;
/// A change in the estimate is none if it is below this share of the frequency of its group.
const ROUNDING: f32 = 1e-3;

/// Closes the ledger, and undoes the eliminations in it that do not pay. Must precede the sweep.
pub(crate) fn put_back_losses(work: &mut Work) {
    if !work.ledger.close() {
        return;
    }
    let Work { function, dialect, options, graph, ledger, costs, budget, .. } = work;
    let Some(machine) = super::machine(&**dialect, options) else { return };
    ledger.replaced.retain(|entry| graph.is_reachable(entry.1));
    ledger.restore_operands(function);
    for &(value, block) in &ledger.replaced {
        if let Definition::Result(inst) = function.values[value].definition {
            function.insts[inst].block = Some(block);
        }
    }

    let groups = Groups::find(function, graph, ledger, budget);
    let mut tally =
        Tally::new(Counts::new(function, machine, &mut costs.counts), &mut costs.changes);
    if let Some(calls) = Calls::find(function, graph, machine, ledger, &mut costs.points) {
        for &(value, block) in &ledger.replaced {
            tally.set_surcharge(value, calls.price_of_replacement(value, block));
        }
        for &phi in groups.all.iter().flat_map(|group| &group.added) {
            if function.values[phi].replacement.is_none() {
                tally.set_surcharge(phi, calls.price_of_inputs(phi));
            }
        }
    }
    let mut delays = Vec::new();
    for (index, group) in groups.all.iter().enumerate() {
        let reads = group.replaced.iter().filter_map(|&value| {
            let block = computation(function, value).filter(|it| it.effects.is_read())?.block?;
            let body = graph.body(graph.loop_of(block)?).iter().take(machine.recurrence() as usize);
            let trip: usize = body.map(|&it| function.insts(it).len() + 1).sum();
            let slack = machine.recurrence() - trip as f32;
            (slack > 0.0).then(|| (value, function.frequency(block) * slack))
        });
        for (value, delay) in reads.take_while(|_| group.is_recurrence(function)) {
            tally.set_delay(value, delay);
            delays.push((index, f64::from(delay)));
        }
    }
    let is_undone = vec![false; groups.all.len()];
    let mut search = Search { groups: &groups, tally, budget, is_undone, trial: Vec::new() };
    for (index, group) in groups.all.iter().enumerate().rev() {
        let frequency = |&it: &Value| function.defining_block(it).map(|it| function.frequency(it));
        let frequency: f32 = group.replaced.iter().filter_map(frequency).sum();
        if !group.replaced.is_empty() {
            search.try_group(index as u32, f64::from(frequency * ROUNDING));
        }
    }
    let Search { tally, is_undone, .. } = search;
    let is_live: Vec<bool> = ledger.replaced.iter().map(|entry| tally.is_live(entry.0)).collect();
    // The first estimate did not know of these delays.
    let removed: f64 = delays.iter().filter(|it| !is_undone[it.0]).map(|it| it.1).sum();
    work.log.report.cost_before = work.log.report.cost_before.map(|cost| cost + removed);
    apply(work, &groups, &is_undone, &is_live);
}

struct Search<'a> {
    groups: &'a Groups,
    tally: Tally<'a>,
    budget: &'a mut Budget,
    is_undone: Vec<bool>,
    /// The groups that the trial in hand has undone.
    trial: Vec<u32>,
}

impl Search<'_> {
    /// Undoes `group` if that gains more than `rounding`. A tie undoes a group that adds anything.
    fn try_group(&mut self, group: u32, rounding: f64) {
        self.tally.commit();
        self.trial.clear();
        let added = &self.groups.all[group as usize].added;
        let adds = added.iter().any(|&value| self.tally.is_live(value));
        let start = self.tally.mark();
        let mut best = (self.tally.total() + if adds { rounding } else { -rounding }, start, 0);
        let mut next = smallvec::SmallVec::<[u32; 8]>::from_elem(group, 1);
        for _ in 0..MOST_LEVELS {
            let before = self.tally.mark();
            if next.is_empty() || !self.undo(&next) {
                break;
            }
            if self.tally.is_valid() && self.tally.total() < best.0 {
                best = (self.tally.total() - rounding, self.tally.mark(), self.trial.len());
            }
            next = self.tally.newly_used(before).filter_map(|it| self.groups.of[it]).collect();
            next.retain(|it| !self.groups.all[*it as usize].is_fixed);
        }
        self.budget.spend(self.tally.steps_since(start) / 4);
        self.tally.rewind(best.1);
        self.trial.drain(best.2..).for_each(|group| self.is_undone[group as usize] = false);
    }

    /// Undoes `groups` and all that depend on them. Tells whether that was possible.
    fn undo(&mut self, groups: &[u32]) -> bool {
        let mut next = self.trial.len();
        self.include(groups);
        while let Some(&index) = self.trial.get(next) {
            next += 1;
            let group = &self.groups.all[index as usize];
            if group.is_fixed
                || next > MOST_GROUPS
                || !self.budget.spend(1 + group.dependents.len())
            {
                return false;
            }
            self.include(&group.dependents);
            group.added.iter().for_each(|&value| self.tally.withdraw(value));
            group.replaced.iter().for_each(|&value| self.tally.restore(value));
        }
        self.tally.settle()
    }

    fn include(&mut self, groups: &[u32]) {
        let is_new = |&&group: &&u32| !std::mem::replace(&mut self.is_undone[group as usize], true);
        self.trial.extend(groups.iter().filter(is_new));
    }
}

/// Puts back what the undone groups replaced, and removes what they added. `is_live` tells for each
/// entry of the ledger whether it is then used.
fn apply(work: &mut Work, groups: &Groups, is_undone: &[bool], is_live: &[bool]) {
    let is_back = |value: Value| groups.of[value].is_some_and(|group| is_undone[group as usize]);
    if is_undone.contains(&true) {
        super::flags::weaken_restored(work, is_back);
    }
    let Work { function, ledger, log, .. } = work;
    let (mut restored, mut withdrawn) = (Set::default(), Set::default());
    for (&(value, block), &is_live) in ledger.replaced.iter().zip(is_live) {
        let comes_back = is_back(value) && !ledger.is_new(value);
        if let Definition::Result(inst) = function.values[value].definition {
            // Motion tries again what numbering keeps, and has the last word.
            if comes_back
                && is_live
                && (ledger.undoable == Undoable::All || function.layout.len() == 1)
            {
                let (join, earlier) = match function.definition(value) {
                    Definition::Phi(join, _) => (Some(join), None),
                    Definition::Result(it) if !ledger.is_new(function.resolve(value)) => {
                        (None, Some(it))
                    }
                    _ => (None, None),
                };
                log.note(Change::Kept, inst, block, join, earlier);
            }
            if comes_back { _ = restored.insert(inst) } else { function.remove(inst) }
        }
        if comes_back {
            function.values[value].replacement = None;
        }
    }
    for &value in groups.all.iter().flat_map(|group| &group.added).filter(|&&it| is_back(it)) {
        if let Definition::Result(inst) = function.values[value].definition {
            log.report.eliminated -= usize::from(function.values[value].replacement.is_some());
            function.remove(inst);
            withdrawn.insert(inst);
        }
    }
    log.forget(&restored, &withdrawn);
}
