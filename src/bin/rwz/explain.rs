//! `rwz explain`.

use crate::failure::Failure;
use crate::input::Input;
use crate::messages::{self, Messages};
use crate::progress::Progress;
use crate::settings::Choice;
use crate::{output, unit};
use rwz::Options;
use rwz::dialects::Outcome;
use rwz::explain::Explanation;
use std::io;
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

    #[command(flatten)]
    choice: Choice,
}

impl Explain {
    pub fn execute(self) -> Result<(), Failure> {
        let input = Input::read(Some(&self.file))?;
        self.refuse_to_replace_input()?;
        let options = self.choice.start()?.with_snapshots(true);
        let outcomes = match &self.function {
            Some(name) => vec![optimize_one(&input, options, name)?],
            None => {
                let (outcomes, advice) = optimize(&input, &options)?;
                Messages { file: &input.name, out: &mut io::stderr() }.notes(&advice, &outcomes);
                outcomes
            }
        };
        let mut explanation = Explanation::new(&input.name);
        for Outcome { name, result, .. } in &outcomes {
            if let Ok(report) = result {
                explanation = explanation.with_function(&format!("@{name}"), report);
            }
        }
        // A picture on standard output may be going to the same terminal.
        let to_file = self.output.as_deref().is_some_and(|path| path != "-");
        let _progress = to_file.then(|| Progress::start("drawing"));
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

/// The outcomes, and the advice on the whole file.
fn optimize(input: &Input, options: &Options) -> Result<(Vec<Outcome>, Vec<String>), Failure> {
    let _progress = Progress::start("reading");
    let mut unit = unit::parse(input)?;
    Ok((unit.optimize(options), unit.notes()))
}

/// Optimizes only the function called `name`, which may have its sigil.
fn optimize_one(input: &Input, options: Options, name: &str) -> Result<Outcome, Failure> {
    let name = name.strip_prefix(['@', '%']).unwrap_or(name);
    let (mut outcomes, _) = optimize(input, &options.with_only_function(name))?;
    let (file, function) = (&input.name, messages::function(name));
    let Some(position) = outcomes.iter().position(|outcome| outcome.name == name) else {
        let known = suggestions(&outcomes, name);
        let message = format!("--function: {file} defines no {function}; it has {known}");
        return Err(Failure::Usage(message));
    };
    match &outcomes[position].result {
        Ok(_) => Ok(outcomes.swap_remove(position)),
        Err(reason) => Err(Failure::Error(format!("{file}: {function} is unchanged: {reason}"))),
    }
}

/// A few of the functions' names, first those that contain `wanted`.
fn suggestions(outcomes: &[Outcome], wanted: &str) -> String {
    let mut names: Vec<_> = outcomes.iter().map(|outcome| outcome.name.as_str()).collect();
    names.sort_by_cached_key(|name| !name.to_lowercase().contains(&wanted.to_lowercase()));
    let listed: Vec<_> = names.into_iter().take(SUGGESTIONS).map(messages::function).collect();
    match outcomes.len() - listed.len() {
        0 if listed.is_empty() => "none".to_owned(),
        0 => listed.join(", "),
        more => format!("{} and {more} more", listed.join(", ")),
    }
}
