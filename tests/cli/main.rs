//! The command, run as a user runs it.

#![cfg(all(feature = "cli", feature = "bril"))]

#[cfg(feature = "llvm")]
mod bitcode;
mod files;
mod flags;
#[cfg(unix)]
mod output;

use std::ffi::OsStr;
use std::io::Write;
use std::process::{Command, Stdio};

const PROGRAM: &str = "# Twice the same square.
@main(a: int) {
  x: int = mul a a;
  y: int = mul a a;
  c: char = const '𝛀';
  print x y c;
}
";

#[derive(Debug)]
struct Ended {
    status: i32,
    out: String,
    err: String,
}

fn command(arguments: &[impl AsRef<OsStr>]) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_rwz"));
    command.args(arguments).env_remove("RUST_LOG");
    command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
    command
}

fn finish(command: &mut Command, input: impl AsRef<[u8]>) -> Ended {
    let mut child = command.spawn().unwrap();
    // The command may end without reading.
    _ = child.stdin.take().unwrap().write_all(input.as_ref());
    let output = child.wait_with_output().unwrap();
    let [out, err] = [output.stdout, output.stderr].map(|it| String::from_utf8(it).unwrap());
    Ended { status: output.status.code().unwrap(), out, err }
}

/// Runs `rwz` with the words of `line` as arguments.
fn rwz(line: &str, input: impl AsRef<[u8]>) -> Ended {
    finish(&mut command(&line.split_whitespace().collect::<Vec<_>>()), input)
}

/// The output of a run that must succeed in silence.
fn quietly(line: &str, input: impl AsRef<[u8]>) -> String {
    let ended = rwz(line, input);
    assert_eq!((ended.status, &ended.err[..]), (0, ""), "rwz {line}");
    ended.out
}
