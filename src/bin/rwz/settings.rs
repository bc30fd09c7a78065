//! The flags that say how to optimize.

use crate::failure::Failure;
use clap::builder::{PossibleValuesParser, RangedU64ValueParser, TypedValueParser};
use rwz::{Algorithm, Extension, Options};

/// For a subcommand that runs one algorithm.
#[derive(clap::Args)]
pub struct Choice {
    /// The algorithm that removes redundancies
    #[arg(long, value_name = "NAME", default_value = Algorithm::default().name())]
    #[arg(value_parser = one_of(Algorithm::ALL, Algorithm::name))]
    algorithm: Algorithm,

    #[command(flatten)]
    settings: Settings,
}

impl Choice {
    pub fn start(&self) -> Result<Options, Failure> {
        Ok(self.settings.start()?.with_algorithm(self.algorithm))
    }
}

#[derive(clap::Args)]
pub struct Settings {
    /// Use the paper's algorithm alone, with no extension
    #[arg(long)]
    paper: bool,

    /// Switch off these extensions
    #[arg(long, value_name = "EXTENSION", value_delimiter = ',')]
    #[arg(value_parser = one_of(Extension::ALL, Extension::name))]
    without: Vec<Extension>,

    /// Move safe LLVM instructions to colder paths that did not have them
    #[arg(long)]
    speculate: bool,

    /// Leave a function as it came unless its estimated cost falls by this many percent
    #[arg(long, value_name = "PERCENT", value_parser = percent)]
    threshold: Option<f64>,

    /// Optimize N functions at a time; the result is the same [default: one for each core]
    #[arg(short, long, value_name = "N")]
    #[arg(value_parser = RangedU64ValueParser::<usize>::new().range(1..=1024))]
    jobs: Option<usize>,
}

impl Settings {
    /// Starts the jobs, and gives the options. The main thread is one of the jobs, so one job starts
    /// no thread.
    pub fn start(&self) -> Result<Options, Failure> {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(self.jobs.unwrap_or(0));
        if let Err(error) = pool.use_current_thread().build_global() {
            return Err(Failure::Error(format!("cannot start threads, try --jobs 1: {error}")));
        }
        let base = if self.paper { Options::paper() } else { Options::default() };
        let base = self.threshold.into_iter().fold(base, Options::with_threshold);
        let base = base.with_speculation(self.speculate);
        Ok(self.without.iter().fold(base, |options, &it| options.with_extension(it, false)))
    }
}

/// Reads a percentage, as a share of 1.
fn percent(word: &str) -> Result<f64, &'static str> {
    let number = word.trim_end_matches('%').parse().ok().filter(|it| (0.0..=100.0).contains(it));
    number.map(|it: f64| it / 100.0).ok_or("expected a number from 0 to 100")
}

/// Reads one of `all` by its name.
fn one_of<T: Copy + Send + Sync>(
    all: &'static [T],
    name: fn(T) -> &'static str,
) -> impl TypedValueParser<Value = T> {
    PossibleValuesParser::new(all.iter().map(|&it| name(it)))
        .try_map(move |word| all.iter().copied().find(|&it| name(it) == word).ok_or("unknown name"))
}
