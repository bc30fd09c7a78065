//! The ways for a command to end early, and the exit status of each.

use crate::messages::say;
use std::fmt::Display;
use std::io;
use std::process::ExitCode;

pub enum Failure {
    /// Bad input, or a file that cannot be read or written.
    Error(String),
    /// The flags do not suit the input.
    Usage(String),
    /// A result was refuted, or `--strict` was not met. The messages have said so.
    Reported,
    /// Nobody reads the output any more.
    ClosedPipe,
}

impl Failure {
    pub fn writing(target: impl Display, error: &io::Error) -> Self {
        match error.kind() {
            io::ErrorKind::BrokenPipe => Self::ClosedPipe,
            _ => Self::Error(format!("cannot write {target}: {error}")),
        }
    }

    pub fn report(self) -> ExitCode {
        if let Self::Error(message) | Self::Usage(message) = &self {
            say(format_args!("error: {message}"));
        }
        ExitCode::from(match self {
            Self::ClosedPipe => 0,
            Self::Error(_) | Self::Reported => 1,
            Self::Usage(_) => 2,
        })
    }
}
