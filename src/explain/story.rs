//! One function's way through the phases: which of them to show, and what to call its values.

use super::lineage::{Lineage, Site, holds};
use crate::ir::{Function, Inst, Set, Side, Value};
use crate::report::{History, Names, Snapshot};
use crate::{Remark, Report};
use std::sync::Arc;

/// A snapshot that is shown.
#[derive(Clone, Copy)]
pub(super) struct Chapter {
    pub phase: &'static str,
    pub step: usize,
}

pub(super) struct Story<'a> {
    pub snapshots: &'a [Snapshot],
    pub names: &'a Names,
    pub lineage: Lineage<'a>,
    pub chapters: Vec<Chapter>,
    pub remarks: &'a [Remark],
    /// Each value's number among those that share its name, from 1.
    versions: Side<Value, u32>,
    /// How many values share the name of each of the client's.
    namesakes: Side<Value, u32>,
}

impl<'a> Story<'a> {
    /// The story that `report` tells, if it has snapshots.
    pub fn new(report: &'a Report) -> Option<Self> {
        let History { snapshots, names } = report.history.as_deref()?;
        let mut story = Self {
            snapshots,
            names,
            lineage: Lineage::new(snapshots)?,
            chapters: chapters(snapshots, &report.remarks),
            remarks: &report.remarks,
            versions: Side::default(),
            namesakes: Side::default(),
        };
        for index in 0..story.chapters.len() {
            story.number_versions(story.chapters[index].step);
        }
        Some(story)
    }

    pub fn function(&self, step: usize) -> &'a Function {
        &self.snapshots[step].function
    }

    fn number_versions(&mut self, step: usize) {
        let function = self.function(step);
        let defined = function.blocks().iter().flat_map(|&block| {
            let results = function.all_insts(block).flat_map(|inst| function.results(inst));
            function.phis(block).iter().chain(results)
        });
        for &value in function.parameters().iter().chain(defined) {
            if self.versions[value] == 0 && !self.is_as_written(step, value) {
                let count = &mut self.namesakes[function.value_origin(value)];
                *count += 1;
                self.versions[value] = *count;
            }
        }
    }

    fn is_as_written(&self, step: usize, value: Value) -> bool {
        let is_early = step == self.chapters[0].step || self.lineage.precedes_ssa(step);
        is_early && self.function(step).value_origin(value) == value
    }

    /// The name of `value`, with a subscript where several values would share it.
    pub fn name(&self, step: usize, value: Value) -> String {
        let function = self.function(step);
        let mut name = self.names.value(function, value);
        let is_shared =
            self.namesakes[function.value_origin(value)] > 1 || self.lineage.precedes_ssa(step);
        if is_shared && self.versions[value] > 0 && !self.is_as_written(step, value) {
            let lowered = |digit: u8| char::from_u32('₀' as u32 + u32::from(digit - b'0'));
            name.extend(self.versions[value].to_string().bytes().filter_map(lowered));
        }
        name
    }

    /// The value that a remark of phase `step` means by `inst`, and the snapshot that shows it.
    pub fn subject(&self, step: usize, inst: Inst) -> Option<(usize, Value)> {
        let stood = step > 0 && holds(self.function(step - 1), inst);
        let step = step - usize::from(stood);
        let has_result = Site::Result(inst, 0).read(self.function(step)).is_some();
        let site = if has_result { Site::Result(inst, 0) } else { Site::Operand(inst, 0) };
        Some((step, self.lineage.value(step, site)?))
    }
}

/// The input, and each phase that changed the function or has remarks.
fn chapters(snapshots: &[Snapshot], remarks: &[Remark]) -> Vec<Chapter> {
    let remarked: Set<usize> = remarks.iter().map(|remark| remark.step).collect();
    let mut chapters: Vec<Chapter> = Vec::new();
    for (step, snapshot) in snapshots.iter().enumerate() {
        let is_like = |last: &&mut Chapter| {
            !remarked.contains(&step)
                && Arc::ptr_eq(&snapshots[last.step].function, &snapshot.function)
        };
        match chapters.last_mut().filter(is_like) {
            // An input that proves to be in SSA form can show its ranks.
            Some(last) if snapshot.in_ssa && !snapshots[last.step].in_ssa => last.step = step,
            Some(_) => {}
            None => chapters.push(Chapter { phase: snapshot.phase, step }),
        }
    }
    chapters
}
