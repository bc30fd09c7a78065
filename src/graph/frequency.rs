//! A guess at how often each block runs.

use super::Graph;
use crate::ir::{Block, Function, Side};

/// How many times a loop is taken to go round.
const TRIPS: f32 = 8.0;

/// How often each block runs for one call, if loops go round a few times and branches are even.
pub(crate) fn frequencies(function: &Function, graph: &Graph) -> Side<Block, f32> {
    let mut runs = Side::sized(function.blocks.len());
    runs[function.entry()] = 1.0_f32;
    for &block in graph.order() {
        if graph.is_header(block) {
            runs[block] = (runs[block] * TRIPS).min(1e30);
        }
        let stays = |target| graph.loop_of(block).is_none_or(|l| graph.loop_contains(l, target));
        let weight = |target| if stays(target) { TRIPS - 1.0 } else { 1.0 };
        let share = runs[block] / function.successors(block).map(weight).sum::<f32>();
        for target in function.successors(block) {
            if graph.position(target) > graph.position(block) {
                runs[target] += share * weight(target);
            }
        }
    }
    runs
}
