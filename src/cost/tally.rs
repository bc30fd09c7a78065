//! The change in the estimate, kept up to date while eliminations are undone on trial.
//!
//! Undoing one changes a few [`Counts`], and the estimate changes by what that makes live or dead.
//! Only the values that a trial touches are priced.

use super::counts::{Count, Counts, each_use_by};
use crate::ir::Value;

/// Bounds the changes to counts that one trial makes, and so the journal.
const CHANGES_PER_VALUE: usize = 16;

impl Count {
    fn is_stray(&self) -> bool {
        self.is_withdrawn && self.uses > 0 && !self.is_replaced
    }

    /// The uses that it passes on to its replacement.
    fn passed_on(&self) -> (i32, i32) {
        if self.is_replaced { (self.uses, self.unabsorbed) } else { (0, 0) }
    }
}

/// The memory of a [`Tally`], which is kept from one to the next.
#[derive(Default)]
pub(super) struct Changes {
    /// Changes to the counts of uses that are still to be made.
    pending: Vec<(Value, i32, i32)>,
    /// The counts as they were before the trial in hand.
    journal: Vec<(Value, Count)>,
}

/// A point to [`rewind`](Tally::rewind) to.
#[derive(Clone, Copy)]
pub(super) struct Mark(usize, f64, i32);

pub(super) struct Tally<'a> {
    counts: Counts<'a>,
    changes: &'a mut Changes,
    /// The estimate, less what it was at first.
    total: f64,
    /// How many withdrawn values are still used.
    strays: i32,
}

impl<'a> Tally<'a> {
    pub fn new(counts: Counts<'a>, changes: &'a mut Changes) -> Self {
        changes.journal.clear();
        Self { counts, changes, total: 0.0, strays: 0 }
    }

    pub fn total(&self) -> f64 {
        self.total
    }

    /// Whether nothing uses a withdrawn value.
    pub fn is_valid(&self) -> bool {
        self.strays == 0
    }

    pub fn is_used(&self, value: Value) -> bool {
        self.counts.of[value].uses > 0
    }

    pub fn is_live(&self, value: Value) -> bool {
        self.counts.of[value].is_live()
    }

    pub fn set_surcharge(&mut self, value: Value, surcharge: f32) {
        self.update(value, |count| count.surcharge = surcharge);
    }

    pub fn set_delay(&mut self, value: Value, delay: f32) {
        self.update(value, |count| count.delay = delay);
    }

    /// Lets `value` be computed where it was, in place of its replacement.
    pub fn restore(&mut self, value: Value) {
        self.update(value, |count| (count.is_replaced, count.surcharge) = (false, 0.0));
    }

    /// Takes the new φ or computation `value` out.
    pub fn withdraw(&mut self, value: Value) {
        self.update(value, |count| count.is_withdrawn = true);
    }

    pub fn mark(&self) -> Mark {
        Mark(self.changes.journal.len(), self.total, self.strays)
    }

    pub fn rewind(&mut self, Mark(len, total, strays): Mark) {
        let (Changes { journal, pending }, of) = (&mut *self.changes, &mut *self.counts.of);
        pending.clear();
        journal.drain(len..).rev().for_each(|(value, count)| of[value] = count);
        (self.total, self.strays) = (total, strays);
    }

    /// Keeps all that was tried.
    pub fn commit(&mut self) {
        self.changes.journal.clear();
    }

    /// How many counts have changed since `mark`.
    pub fn steps_since(&self, mark: Mark) -> usize {
        self.changes.journal.len() - mark.0
    }

    /// The replaced values that had no use at some time since `mark`, and have one now.
    pub fn newly_used(&self, mark: Mark) -> impl Iterator<Item = Value> {
        let changed = self.changes.journal[mark.0..].iter();
        let unused = changed.filter(|(_, old)| old.uses == 0 && old.is_replaced);
        unused.map(|entry| entry.0).filter(|&value| self.is_used(value))
    }

    /// Makes the changes that are pending, and those that follow from them. If those are too many,
    /// it gives false, and must be followed by [`rewind`](Self::rewind).
    pub fn settle(&mut self) -> bool {
        let limit = self.changes.journal.len() + CHANGES_PER_VALUE * self.counts.of.len();
        while let Some((value, uses, unabsorbed)) = self.changes.pending.pop() {
            if self.changes.journal.len() > limit {
                return false;
            }
            self.update(value, |count| {
                count.uses += uses;
                count.unabsorbed += unabsorbed;
            });
        }
        true
    }

    #[inline]
    fn update(&mut self, value: Value, change: impl FnOnce(&mut Count)) {
        let (old, mut new) = (self.counts.of[value], self.counts.of[value]);
        change(&mut new);
        self.changes.journal.push((value, old));
        self.total -= self.cost_with_partner(value);
        self.counts.of[value] = new;
        self.total += self.cost_with_partner(value);
        self.strays += i32::from(new.is_stray()) - i32::from(old.is_stray());
        let (Counts { function, machine, .. }, pending) = (&self.counts, &mut self.changes.pending);
        let (before, after) = (old.passed_on(), new.passed_on());
        if before != after
            && let Some(next) = function.values[value].replacement
        {
            pending.push((next, after.0 - before.0, after.1 - before.1));
        }
        let uses = i32::from(new.is_live()) - i32::from(old.is_live());
        if uses != 0 {
            each_use_by(function, *machine, value, |operand, is_absorbed| {
                pending.push((operand, uses, if is_absorbed { 0 } else { uses }));
            });
        }
    }

    /// The part of the estimate that depends on the count of `value`.
    fn cost_with_partner(&mut self, value: Value) -> f64 {
        let partner = self.counts.of[value].partner.map_or(0.0, |it| self.counts.cost(it));
        f64::from(self.counts.cost(value)) + f64::from(partner)
    }
}
