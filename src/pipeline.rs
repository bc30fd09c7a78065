//! The phases, in the order of the paper's figure 11.

use crate::{Dialect, Error, Function, Options, Report};

/// An optimizer that keeps its buffers from one function to the next.
#[derive(Default)]
pub struct Optimizer {
    options: Options,
}

impl Optimizer {
    /// An optimizer that follows `options`.
    pub fn new(options: Options) -> Self {
        Self { options }
    }

    /// Does what [`optimize`](crate::optimize) does.
    pub fn optimize(
        &mut self,
        function: &mut Function,
        dialect: &mut dyn Dialect,
    ) -> Result<Report, Error> {
        function.verify()?;
        function.note_effects(dialect);
        let input = self.options.check.then(|| function.clone());
        let mut log =
            crate::report::Log { keeps_remarks: self.options.remarks, ..Default::default() };
        if self.options.algorithm != crate::Algorithm::Rwz {
            crate::classic::run(function, dialect, &self.options, &mut log);
        }
        if let Some(input) = input {
            let verdict = crate::check(&input, function, dialect);
            if matches!(verdict, crate::Verdict::Refuted { .. }) {
                *function = input;
            }
            log.report.verdict = Some(verdict);
        }
        Ok(log.report)
    }
}
