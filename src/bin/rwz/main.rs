//! The `rwz` command.

mod bitcode;
mod compare;
mod explain;
mod failure;
mod format;
mod input;
mod messages;
mod opt;
mod output;
mod progress;
mod run;
mod settings;
mod stats;
mod unit;

use clap::Parser;
use std::io;
use std::process::ExitCode;
use tracing_subscriber::EnvFilter;

/// Removes redundant computations from Bril, LLVM IR and Cranelift IR.
#[derive(Parser)]
#[command(version, after_help = "Set RUST_LOG=debug to see each change on standard error.")]
enum Command {
    /// Optimize a program, and write it in the format that it came in
    Opt(opt::Opt),
    /// Run a Bril program
    Run(run::Run),
    /// Show what each algorithm makes of one program
    Compare(compare::Compare),
    /// Draw each function after each phase, with the reason for each change
    Explain(explain::Explain),
}

fn main() -> ExitCode {
    let command = Command::parse_from(stats::attach_style(std::env::args_os()));
    if std::env::var_os(EnvFilter::DEFAULT_ENV).is_some() {
        let trace = tracing_subscriber::fmt().with_env_filter(EnvFilter::from_default_env());
        trace.with_writer(io::stderr).log_internal_errors(false).without_time().init();
    }
    let outcome = match command {
        Command::Opt(opt) => opt.execute(),
        Command::Run(run) => run.execute(),
        Command::Compare(compare) => compare.execute(),
        Command::Explain(explain) => explain.execute(),
    };
    outcome.map_or_else(failure::Failure::report, |()| ExitCode::SUCCESS)
}
