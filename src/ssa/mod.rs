//! SSA form: getting there (§4.3), keeping it reduced (§4.3.2, §4.5), and leaving it (§6).

mod accesses;
mod coalesce;
mod congruence;
mod constants;
mod construct;
mod dead;
mod destruct;
mod edits;
mod expression;
mod facts;
mod liveness;
mod number;
mod phis;
mod verify;

pub(crate) use congruence::OptimisticNumbering;
pub(crate) use constants::{ConstantSites, define_constants};
pub(crate) use construct::{construct, restore, undominated};
pub(crate) use dead::DeadCode;
pub(crate) use destruct::destruct;
pub(crate) use expression::{Expression, Reduced};
pub(crate) use facts::Facts;
pub(crate) use number::{Extent, Numbering};
pub(crate) use verify::assert_ssa;
