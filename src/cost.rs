//! The estimate of what a function costs to run.

use crate::work::Work;

/// The computations that one call executes, by the stored frequencies.
pub(crate) fn estimate(work: &Work) -> f64 {
    let function = &*work.function;
    let cost = |&block| {
        let insts = function.insts(block).iter();
        let computations = insts.filter(|&&inst| function.insts[inst].is_computation()).count();
        f64::from(function.frequency(block)) * computations as f64
    };
    function.layout.iter().map(cost).sum()
}

/// Whether `cost` is less than `other` by more than rounding explains.
pub(crate) fn is_less(cost: f64, other: f64) -> bool {
    cost < other * (1.0 - 1e-5)
}
