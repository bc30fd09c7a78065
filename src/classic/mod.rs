//! The classic algorithms.

use crate::ir::{Dialect, Function};
use crate::{Options, report::Log};

/// Runs the algorithm that `options` chooses.
pub(crate) fn run(_: &mut Function, _: &mut dyn Dialect, _: &Options, _: &mut Log) {}
