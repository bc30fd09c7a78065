//! The cost model. The engine finds what *can* go, and one estimate decides what *should*.
//!
//! The estimate ([`counts`]) is a sum over instructions and φ edges of price times frequency. The
//! dialect's [`Machine`] gives the prices. With none, all that can go does.
//!
//! A phase eliminates all that it can, and notes that in the [`Ledger`]. The removed computations
//! are still in their blocks until the sweep, so any can be put back. The unit of decision is a
//! [group](groups): a connected set of new φs, with the computations that were inserted for it and
//! those that it replaces. [`decide`] puts back each group that makes the estimate no lower.

mod calls;
mod counts;
mod decide;
mod flags;
mod groups;
mod ledger;
mod tally;

pub(crate) use decide::put_back_losses;
pub(crate) use ledger::{Ledger, Undoable};

use crate::ir::{Dialect, Function, Inst, InstData, InstKind, Machine};
use crate::work::Work;
use crate::{Algorithm, Extension, Options};
use counts::Counts;

/// The memory of the cost model, which is kept from one estimate to the next.
#[derive(Default)]
pub(crate) struct Tables {
    counts: counts::Table,
    changes: tally::Changes,
    points: calls::Points,
}

/// How many instructions may be copied for each one that a call of the function no longer executes.
const SIZE_PER_SAVING: f32 = 4.0;
/// How many may be copied for one computation, if there are no prices.
const UNPRICED_SIZE: f32 = 32.0;
/// What the saving of a second version of a loop counts for. Which version runs is a guess.
pub(crate) const WHOLE_LOOP: f32 = 0.25;
/// What the saving of a threaded branch counts for. The copy is short, and the join that it removes
/// held back more than the branch, so only copies on cold paths are refused.
pub(crate) const THREADING: f32 = 100.0;

/// The dialect's machine, if it has one and the options heed it.
#[inline]
pub(crate) fn machine<'d>(dialect: &'d dyn Dialect, options: &Options) -> Option<&'d dyn Machine> {
    dialect
        .machine()
        .filter(|_| options.has(Extension::Costs) && options.algorithm == Algorithm::Rwz)
}

/// What one call costs, by the stored frequencies. With no machine, each computation costs 1.
pub(crate) fn estimate(work: &mut Work) -> f64 {
    match machine(work.dialect, work.options) {
        Some(machine) => Counts::new(work.function, machine, &mut work.costs.counts).total(),
        None => weigh(work.function, |inst| inst.is_computation()),
    }
}

/// What the copies cost, in a function that is not in SSA form yet.
pub(crate) fn estimate_copies(function: &Function) -> f64 {
    weigh(function, |inst| inst.kind == InstKind::Copy)
}

/// How often the instructions that `count` run.
fn weigh(function: &Function, counts: impl Fn(&InstData) -> bool) -> f64 {
    let blocks = function.insts.items().iter().filter(|it| counts(it)).filter_map(|it| it.block);
    blocks.fold(0.0, |sum, block| sum + f64::from(function.frequency(block)))
}

/// What it saves for each call if `inst` runs `frequency` times less. With no machine, any
/// computation is worth a fixed number of copied instructions.
pub(crate) fn saving(work: &Work, inst: Inst, frequency: f32) -> f32 {
    let price = |machine: &dyn Machine| machine.price(work.function.insts[inst].op) * frequency;
    work.machine().map_or(UNPRICED_SIZE / SIZE_PER_SAVING, price)
}

/// Whether `saving` is worth a copy of `size` instructions.
pub(crate) fn pays_for_copy(saving: f32, size: usize) -> bool {
    size as f32 <= saving * SIZE_PER_SAVING
}

/// Whether `cost` is less than `other` by more than rounding explains.
pub(crate) fn is_less(cost: f64, other: f64) -> bool {
    cost < other * (1.0 - 1e-5)
}
