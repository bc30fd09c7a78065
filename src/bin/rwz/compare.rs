//! `rwz compare`.

use crate::failure::Failure;
use crate::input::Input;
use crate::messages::say;
use crate::output;
use crate::settings::Settings;
use crate::unit::{self, Executed, Unit};
use rwz::dialects::Outcome;
use rwz::{Algorithm, Report};
use std::path::PathBuf;
use std::time::Instant;

#[derive(clap::Args)]
pub struct Compare {
    /// A program, or - for standard input
    file: PathBuf,

    /// The arguments of a Bril program's @main
    #[arg(value_name = "ARGS", allow_negative_numbers = true)]
    arguments: Vec<String>,

    #[command(flatten)]
    settings: Settings,
}

impl Compare {
    pub fn execute(self) -> Result<(), Failure> {
        let input = Input::read(Some(&self.file))?;
        let options = self.settings.start()?;
        let before = self.first_run(&input)?;
        let executed = before.is_some().then(|| ["work", "instructions"].map(String::from));
        let mut table = row(["algorithm", "computations", "time (ms)"], executed);
        for &algorithm in Algorithm::ALL {
            let mut unit = unit::parse(&input)?;
            let start = Instant::now();
            let outcomes = unit.optimize(&options.clone().with_algorithm(algorithm));
            let time = format!("{:.2}", start.elapsed().as_secs_f64() * 1e3);
            if algorithm == Algorithm::ALL[0] {
                let count = total(&outcomes, |report| report.computations_before);
                table += &row(["(input)", &count, "-"], before.as_ref().map(counts));
            }
            let after = before.as_ref().and_then(|_| self.run(&*unit));
            if before.as_ref().map(behaviour) != after.as_ref().map(behaviour) {
                let (file, name) = (&input.name, algorithm.name());
                return Err(Failure::Error(format!("{file}: it behaves differently after {name}")));
            }
            let count = total(&outcomes, |report| report.computations_after);
            table += &row([algorithm.name(), &count, &time], after.as_ref().map(counts));
        }
        output::write(None, |out| out.write_all(table.as_bytes()))
    }

    /// The run of the input, if it can be run to its end.
    fn first_run(&self, input: &Input) -> Result<Option<Observed>, Failure> {
        let file = &input.name;
        match self.run(&*unit::parse(input)?) {
            None if !self.arguments.is_empty() => {
                Err(Failure::Usage(format!("{file}: only Bril programs take arguments")))
            }
            Some((Executed { error: Some(error), .. }, _)) => {
                if !self.arguments.is_empty() {
                    return Err(Failure::Error(format!("{file}: {error}")));
                }
                say(format_args!("note: {file}: work is not counted: {error}"));
                Ok(None)
            }
            observed => Ok(observed),
        }
    }

    fn run(&self, unit: &dyn Unit) -> Option<Observed> {
        let mut printed = Vec::new();
        let executed = unit.run(&self.arguments, &mut printed)?;
        Some((executed.expect("writing to memory does not fail"), printed))
    }
}

/// A run, and what it printed.
type Observed = (Executed, Vec<u8>);

fn total(outcomes: &[Outcome], count: fn(&Report) -> usize) -> String {
    outcomes.iter().flat_map(|outcome| &outcome.result).map(count).sum::<usize>().to_string()
}

fn behaviour((executed, printed): &Observed) -> (bool, &[u8]) {
    (executed.error.is_some(), printed)
}

fn counts((executed, _): &Observed) -> [String; 2] {
    [executed.work, executed.instructions].map(|count| count.to_string())
}

fn row([name, computations, time]: [&str; 3], executed: Option<[String; 2]>) -> String {
    let executed = executed.map(|[work, all]| format!(" {work:>13} {all:>13}")).unwrap_or_default();
    format!("{name:<16} {computations:>13} {time:>10}{executed}\n")
}
