//! `rwz run`.

use crate::failure::Failure;
use crate::input::Input;
use crate::messages::say;
use crate::{output, unit};
use std::io::{self, IsTerminal, Write};
use std::path::PathBuf;

#[derive(clap::Args)]
pub struct Run {
    /// A Bril program, or - for standard input
    file: PathBuf,

    /// The arguments of @main
    #[arg(value_name = "ARGS", allow_negative_numbers = true)]
    arguments: Vec<String>,

    /// Say how many instructions were executed, on standard error
    #[arg(long)]
    count: bool,
}

impl Run {
    pub fn execute(self) -> Result<(), Failure> {
        let input = Input::read(Some(&self.file))?;
        let unit = unit::parse(&input)?;
        let run = |out: &mut dyn Write| unit.run(&self.arguments, out).transpose();
        // A person sees each line as it is printed.
        let executed = match io::stdout().is_terminal() {
            true => output::write(None, |_| run(&mut io::stdout()))?,
            false => output::write(None, run)?,
        };
        let failure = |cause: &str| Failure::Error(format!("{}: {cause}", input.name));
        let executed = executed.ok_or_else(|| failure("only Bril programs can be run"))?;
        if let Some(error) = executed.error {
            return Err(failure(&error));
        }
        if self.count {
            say(format_args!("total_dyn_inst: {}", executed.instructions));
        }
        Ok(())
    }
}
