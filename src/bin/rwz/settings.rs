//! The flags that every subcommand which optimizes has.

use crate::failure::Failure;
use clap::builder::{PossibleValuesParser, RangedU64ValueParser, TypedValueParser};
use rwz::{Extension, Options};

#[derive(clap::Args)]
pub struct Settings {
    /// Use the paper's algorithm alone, with no extension
    #[arg(long)]
    paper: bool,

    /// Switch off these extensions
    #[arg(long, value_name = "EXTENSION", value_delimiter = ',')]
    #[arg(value_parser = one_of(Extension::ALL, Extension::name))]
    without: Vec<Extension>,

    /// Optimize N functions at a time; the result is the same [default: one for each core]
    #[arg(short, long, value_name = "N")]
    #[arg(value_parser = RangedU64ValueParser::<usize>::new().range(1..=1024))]
    jobs: Option<usize>,
}

impl Settings {
    pub fn options(&self) -> Options {
        let start = if self.paper { Options::paper() } else { Options::default() };
        self.without.iter().fold(start, |options, &it| options.with_extension(it, false))
    }

    /// The main thread is one of the jobs, so one job starts no thread.
    pub fn start_jobs(&self) -> Result<(), Failure> {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(self.jobs.unwrap_or(0));
        (pool.use_current_thread().build_global())
            .map_err(|error| Failure::Error(format!("cannot start threads, try --jobs 1: {error}")))
    }
}

/// Reads one of `all` by its name.
pub fn one_of<T: Copy + Send + Sync>(
    all: &'static [T],
    name: fn(T) -> &'static str,
) -> impl TypedValueParser<Value = T> {
    PossibleValuesParser::new(all.iter().map(|&it| name(it)))
        .try_map(move |word| all.iter().copied().find(|&it| name(it) == word).ok_or("unknown name"))
}
