//! `rwz opt`.

use crate::bitcode::{self, Tool};
use crate::failure::Failure;
use crate::format::Format;
use crate::input::Input;
use crate::messages::Messages;
use crate::output;
use crate::progress::Progress;
use crate::settings::Choice;
use crate::stats::{self, Style};
use crate::unit::{self, Emit, Unit};
use rwz::dialects::Outcome;
use std::io::{self, BufWriter};
use std::path::PathBuf;

#[derive(clap::Args)]
pub struct Opt {
    /// Bril as text or JSON, LLVM IR as text or bitcode, or Cranelift IR [default: standard input]
    file: Option<PathBuf>,

    /// Replace this file with the result, as LLVM bitcode if it ends in .bc [default: standard output]
    #[arg(short, long, value_name = "OUT")]
    output: Option<PathBuf>,

    /// Write Bril in this syntax [default: that of the input]
    #[arg(long, value_name = "SYNTAX")]
    emit: Option<Emit>,

    #[command(flatten)]
    choice: Choice,

    /// Keep only the results that are proved equivalent to their input
    #[arg(long)]
    check: bool,

    /// Exit with 1 if a function is not understood, or with --check not proved
    #[arg(long)]
    strict: bool,

    /// Say what moved or went and why, on standard error
    #[arg(long)]
    remarks: bool,

    /// Say what was done, on standard error
    #[arg(long, value_name = "STYLE", num_args = 0..=1, require_equals = true)]
    #[arg(default_missing_value = "text")]
    stats: Option<Style>,
}

impl Opt {
    pub fn execute(self) -> Result<(), Failure> {
        let input = Input::read(self.file.as_deref())?;
        let options = self.choice.start()?.with_check(self.check).with_remarks(self.remarks);
        let options = options.with_estimates(self.stats.is_some());
        let progress = Progress::start("reading");
        let mut unit = unit::parse(&input)?;
        if self.emit.is_some_and(|emit| !unit.can_emit(emit)) {
            return Err(Failure::Usage(format!("--emit: {} has no such syntax", input.name)));
        }
        let outcomes = unit.optimize(&options);
        drop(progress);
        let mut advice = unit.notes();
        advice.extend(self.write(&input, &*unit)?);

        // The process is about to end, which frees a large module at no cost.
        std::mem::forget(unit);
        let out = &mut BufWriter::new(io::stderr());
        self.conclude(&outcomes, &advice, Messages { file: &input.name, out })
    }

    /// Writes the result. Gives a note if a `.bc` file had to be written as text, which LLVM's tools
    /// read as well.
    fn write(&self, input: &Input, unit: &dyn Unit) -> Result<Option<String>, Failure> {
        let path = self.output.as_deref();
        let text = |out: &mut dyn io::Write| unit.write(self.emit, out);
        let Some(name) = path.filter(|it| it.extension().is_some_and(|it| it == "bc")) else {
            return output::write(path, text).map(|()| None);
        };
        match assembler(input) {
            Ok(tool) => {
                output::write(path, |out| out.write_all(&tool.convert(text)?)).map(|()| None)
            }
            Err(cause) => {
                output::write(path, text)?;
                Ok(Some(format!("{} holds text, not bitcode: {cause}", name.display())))
            }
        }
    }

    /// Says what the flags ask for, once the result is written.
    fn conclude(
        &self,
        outcomes: &[Outcome],
        advice: &[String],
        mut messages: Messages<'_>,
    ) -> Result<(), Failure> {
        if self.stats == Some(Style::Json) {
            _ = writeln!(messages.out, "{}", stats::json(outcomes, advice));
        } else {
            messages.remarks(outcomes);
            messages.notes(advice, outcomes);
        }
        if self.stats == Some(Style::Text) {
            stats::lines(outcomes).for_each(|line| messages.line(line));
        }
        let rejected = self.strict && messages.strict(outcomes) > 0;
        let refuted = self.check && messages.verdicts(outcomes) > 0;
        if rejected || refuted { Err(Failure::Reported) } else { Ok(()) }
    }
}

/// The `llvm-as` for `input`, or why there is none.
fn assembler(input: &Input) -> Result<Tool, String> {
    if Format::of(&input.text) != Ok(Format::Llvm) {
        return Err("the input is not LLVM IR".to_owned());
    }
    let version = input.bitcode_version.or_else(|| bitcode::version_of_text(&input.text));
    Tool::find("llvm-as", version).ok_or_else(|| match version {
        Some(version) => format!("the llvm-as of LLVM {version} is not installed"),
        None => "llvm-as is not installed".to_owned(),
    })
}

/// No input is known to make the optimizer go wrong, so these verdicts are the checker's answers on
/// wrong pairs. The library's own tests show that a function with no proof is written as it came.
#[cfg(all(test, feature = "bril"))]
mod tests {
    use super::*;
    use clap::Parser;
    use rwz::{Dialect, Effects, Function, Op, Options, Type};
    use std::process::ExitCode;

    struct Observable;

    impl Dialect for Observable {
        fn effects(&self, _: Op) -> Effects {
            Effects::PURE.observable()
        }
    }

    /// A function that is one effect, on one of its two parameters.
    fn effect(op: u32, parameter: usize) -> Function {
        let mut function = Function::new();
        let parameters = [Type::new(0); 2].map(|ty| function.add_parameter(ty));
        function.terminate(function.entry(), Op::new(op), &[parameters[parameter]], &[]);
        function
    }

    /// The exit status and the lines, when `@f` is compared with `result` and `@g` is proved.
    fn concluded(flag: &str, result: &Function) -> (ExitCode, Vec<String>) {
        let mut program = rwz::dialects::bril::Program::parse(b"@f {} @g {}").unwrap();
        let mut outcomes = program.optimize(&Options::default().with_check(true));
        let verdict = rwz::check(&effect(0, 0), result, &mut Observable);
        outcomes[0].result.as_mut().unwrap().verdict = Some(verdict);

        let command = crate::Command::parse_from(["rwz", "opt", "--check", flag]);
        let (crate::Command::Opt(opt), mut said) = (command, Vec::new()) else { unreachable!() };
        let ended = opt.conclude(&outcomes, &[], Messages { file: "in", out: &mut said });
        let lines = String::from_utf8(said).unwrap().lines().map(String::from).collect();
        (ended.map_or_else(Failure::report, |()| ExitCode::SUCCESS), lines)
    }

    #[test]
    fn a_refutation_is_an_error_ahead_of_the_last_line() {
        let reason = "on (_, _), the input runs `op0` where the result runs `op1`";
        let ending = [
            format!("error: in: @f is refuted, and left as it came: {reason}"),
            "checked 2 functions: 1 proved, 0 unknown, 1 refuted".to_owned(),
        ];
        for flag in ["--remarks", "--stats", "--stats=json"] {
            let (status, lines) = concluded(flag, &effect(1, 0));
            assert!(status == ExitCode::from(1) && lines.ends_with(&ending), "{lines:#?}");
        }
        let json = &concluded("--stats=json", &effect(1, 0)).1[0];
        let f = &serde_json::from_str::<serde_json::Value>(json).unwrap()["functions"][0];
        assert_eq!([&f["verdict"], &f["reason"]], ["refuted", reason]);
    }

    #[test]
    fn an_unknown_verdict_is_an_error_only_if_strict() {
        let (status, lines) = concluded("--remarks", &effect(0, 1));
        assert_eq!(status, ExitCode::SUCCESS);
        assert!(
            lines[0].starts_with("note: in: @f is not proved, and left as it came: "),
            "{lines:#?}"
        );
        assert_eq!(lines[1..], ["checked 2 functions: 1 proved, 1 unknown, 0 refuted"]);
        let (status, lines) = concluded("--strict", &effect(0, 1));
        assert_eq!(status, ExitCode::from(1));
        assert_eq!(lines[1], "error: in: --strict: not understood or not proved: 1 of 2 functions");
    }
}
