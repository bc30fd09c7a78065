//! `rwz explain`, and the remarks of `rwz opt`.

use crate::failure::{Failure, say};
use crate::input::Input;
use crate::progress::Progress;
use crate::settings::{Settings, one_of};
use crate::{output, unit};
use rwz::Algorithm;
use rwz::dialects::Outcome;
use rwz::explain::Explanation;
use std::io::{self, BufWriter, Write};
use std::path::PathBuf;

/// How many names an error suggests.
const SUGGESTIONS: usize = 8;

#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
enum Picture {
    /// One page that needs no network
    Html,
    /// A graph for Graphviz
    Dot,
}

#[derive(clap::Args)]
pub struct Explain {
    /// A program, or - for standard input
    file: PathBuf,

    /// Show only this function [default: all]
    #[arg(short, long, value_name = "NAME")]
    function: Option<String>,

    /// Replace this file with the picture [default: standard output]
    #[arg(short, long, value_name = "OUT")]
    output: Option<PathBuf>,

    /// The kind of picture
    #[arg(long, value_name = "KIND", default_value = "html")]
    emit: Picture,

    /// The algorithm that removes redundancies
    #[arg(long, value_name = "NAME", default_value = Algorithm::default().name())]
    #[arg(value_parser = one_of(Algorithm::ALL, Algorithm::name))]
    algorithm: Algorithm,

    #[command(flatten)]
    settings: Settings,
}

impl Explain {
    pub fn execute(self) -> Result<(), Failure> {
        let input = Input::read(Some(&self.file))?;
        self.refuse_to_replace_input()?;
        self.settings.start_jobs()?;
        let progress = Progress::start();
        let options = self.settings.options().with_algorithm(self.algorithm).with_snapshots(true);
        let outcomes = unit::parse(&input)?.optimize(&options);
        drop(progress);

        let shown = match &self.function {
            Some(name) => std::slice::from_ref(find(&input.name, &outcomes, name)?),
            None => &outcomes,
        };
        let mut explanation = Explanation::new(&input.name);
        for Outcome { name, result, .. } in shown {
            match result {
                Ok(report) => explanation = explanation.with_function(&format!("@{name}"), report),
                Err(reason) => {
                    let message =
                        format!("{}: @{} is unchanged: {reason}", input.name, visible(name));
                    if self.function.is_some() {
                        return Err(Failure::Error(message));
                    }
                    say(format_args!("note: {message}"));
                }
            }
        }
        // A picture on standard output may be going to the same terminal.
        let to_file = self.output.as_deref().is_some_and(|path| path != "-");
        let _progress = to_file.then(|| Progress::start_with("drawing"));
        output::write(self.output.as_deref(), |out| match self.emit {
            Picture::Html => explanation.write_html(out),
            Picture::Dot => explanation.write_dot(out),
        })
    }

    /// `rwz opt` may write over its input, but a picture of a program is not the program.
    fn refuse_to_replace_input(&self) -> Result<(), Failure> {
        let real = |path: &PathBuf| path.canonicalize().ok().filter(|path| path.is_file());
        match self.output.as_ref().and_then(real) {
            Some(output) if real(&self.file).as_ref() == Some(&output) => {
                Err(Failure::Usage(format!("--output: {} is the input", self.file.display())))
            }
            _ => Ok(()),
        }
    }
}

/// The function called `wanted`, with or without its sigil.
fn find<'a>(file: &str, outcomes: &'a [Outcome], wanted: &str) -> Result<&'a Outcome, Failure> {
    let bare = wanted.strip_prefix(['@', '%']).unwrap_or(wanted);
    let called = |name: &str| outcomes.iter().find(|outcome| outcome.name == name);
    called(wanted).or_else(|| called(bare)).ok_or_else(|| {
        let mut names: Vec<_> = outcomes.iter().map(|outcome| outcome.name.as_str()).collect();
        names.sort_by_cached_key(|name| !name.to_lowercase().contains(&bare.to_lowercase()));
        let listed: Vec<_> =
            names.iter().take(SUGGESTIONS).map(|name| format!("@{}", visible(name))).collect();
        let known = match names.len() - listed.len() {
            0 if names.is_empty() => "none".to_owned(),
            0 => listed.join(", "),
            more => format!("{} and {more} more", listed.join(", ")),
        };
        Failure::Usage(format!("--function: {file} defines no @{}; it has {known}", visible(bare)))
    })
}

/// Writes each remark on a line of standard error, which may be closed.
pub fn say_remarks(file: &str, outcomes: &[Outcome]) {
    let mut out = BufWriter::new(io::stderr().lock());
    for Outcome { name, result, .. } in outcomes {
        let name = visible(name);
        for remark in result.iter().flat_map(|report| &report.remarks) {
            _ = writeln!(out, "remark: {file}: @{name}: {remark}");
        }
    }
}

/// A name that keeps to its line, and does not drive the terminal.
fn visible(name: &str) -> impl std::fmt::Display {
    name.escape_debug()
}
