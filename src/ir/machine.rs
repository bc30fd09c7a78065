//! The trait through which a dialect says what its operations cost.

use super::Op;

/// What code costs once a back end has compiled it, in machine instructions executed.
///
/// The optimizer finds all that can go, and then puts back what these prices say does not pay. They
/// guide that choice alone: a wrong price never makes a result wrong. Each default suits a usual
/// machine with registers.
#[allow(unused_variables)]
pub trait Machine {
    /// What an instruction or a terminator with the operator `op` costs by itself.
    fn price(&self, op: Op) -> f32 {
        1.0
    }

    /// Whether `user` does the work of `operand`, its operand at `position`, as an access does an
    /// address's and a branch a comparison's. A computation that all its users absorb costs nothing.
    fn absorbs(&self, user: Op, position: usize, operand: Op) -> bool {
        false
    }

    /// Whether one instruction can `read`, apply `operator`, and `write` the result back.
    fn updates_in_place(&self, read: Op, operator: Op, write: Op) -> bool {
        false
    }

    /// Whether `op` becomes a call, which takes registers from the values that live across it.
    fn is_call(&self, op: Op) -> bool {
        false
    }

    /// What one input of a φ costs each time that its edge is taken. Some become copies.
    fn phi_edge(&self) -> f32 {
        0.5
    }

    /// What it costs to keep a value across a call.
    fn across_call(&self) -> f32 {
        2.0
    }

    /// How many instructions could run while a read waits for the same read of a loop's last trip.
    /// A shorter trip takes as long as that.
    fn recurrence(&self) -> f32 {
        20.0
    }

    /// What a loop pays on each trip for having its test at the top.
    fn jump(&self) -> f32 {
        1.0
    }

    /// Whether speed may be bought with size. If not, no block is copied.
    fn may_grow(&self) -> bool {
        true
    }
}
