//! How time and memory grow from 5,000 to 50,000 blocks, cases or accesses, on hard shapes.
//!
//!     cargo bench --bench shapes [-- NAME]
//!
//! Each run is a new process, which times its own reading, optimizing and writing. In one process
//! the small runs would reuse their memory, and only the large ones would pay for page faults. The
//! inputs are left in `target/tmp` for other tools.

mod extensions;
mod generators;
mod text;

use rwz::Options;
use rwz::dialects::{Outcome, bril, llvm};
use std::process::Command;
use std::time::Instant;
use text::{Language, Text};

#[global_allocator]
static HEAP: peak_alloc::PeakAlloc = peak_alloc::PeakAlloc;

const SIZES: [usize; 2] = [5_000, 50_000];
const ROUNDS: usize = 5;

fn optimize(language: Language, text: &[u8], speculates: bool) -> Vec<Outcome> {
    let (options, out) = (Options::default().with_speculation(speculates), &mut std::io::sink());
    match language {
        Language::Bril => {
            let mut program = bril::Program::parse(text).unwrap();
            let outcomes = program.optimize(&options);
            program.write(out).unwrap();
            outcomes
        }
        Language::Llvm => {
            let mut module = llvm::Module::parse(text).unwrap();
            let outcomes = module.optimize(&options);
            module.write(out).unwrap();
            outcomes
        }
    }
}

#[derive(Clone, Copy)]
struct Run {
    milliseconds: f64,
    heap: f64,
    is_exhausted: bool,
}

/// Optimizes the file at `path`, and prints the fields of a [`Run`].
fn run_here(path: &str) {
    let language = if path.ends_with(".ll") { Language::Llvm } else { Language::Bril };
    let (text, held, start) = (std::fs::read(path).unwrap(), HEAP.current_usage(), Instant::now());
    let outcomes = optimize(language, &text, path.contains("/speculation-"));
    let (time, heap) = (start.elapsed().as_secs_f64() * 1e3, HEAP.peak_usage() - held);
    let is_exhausted = outcomes.into_iter().any(|it| it.result.unwrap().budget_exhausted);
    println!("{time} {heap} {}", u8::from(is_exhausted));
}

fn run_apart(path: &str) -> Run {
    let child = Command::new(std::env::current_exe().unwrap()).args(["--run", path]).output();
    let printed = String::from_utf8(child.unwrap().stdout).unwrap();
    let fields: Vec<f64> = printed.split_whitespace().map(|it| it.parse().unwrap()).collect();
    Run { milliseconds: fields[0], heap: fields[1], is_exhausted: fields[2] > 0.0 }
}

/// The round whose growth is the median. A round is ten small runs and then a large one, so that
/// both sizes take about as long and meet the same noise.
fn measure(paths: &[String; 2]) -> [Run; 2] {
    let round = |_| {
        let small = [(); SIZES[1] / SIZES[0]].map(|()| run_apart(&paths[0]));
        let milliseconds =
            small.iter().map(|run| run.milliseconds).sum::<f64>() / small.len() as f64;
        [Run { milliseconds, ..small[0] }, run_apart(&paths[1])]
    };
    let growth = |[small, large]: &[Run; 2]| large.milliseconds / small.milliseconds;
    let mut rounds: Vec<_> = (0..ROUNDS).map(round).collect();
    rounds.sort_by(|a, b| growth(a).total_cmp(&growth(b)));
    rounds[ROUNDS / 2]
}

fn main() {
    let words: Vec<String> = std::env::args().skip(1).collect();
    if let [flag, path] = &words[..]
        && flag == "--run"
    {
        return run_here(path);
    }
    let filter = words.iter().find(|word| !word.starts_with('-')).map_or("", String::as_str);
    println!("| Shape | 5,000 | 50,000 | Time grows | Memory grows | Budget |");
    println!("| --- | ---: | ---: | ---: | ---: | --- |");
    let languages = [(Language::Bril, "bril"), (Language::Llvm, "ll")];
    let in_both = generators::SHAPES.iter().map(|shape| (shape, &languages[..]));
    let shapes = in_both.chain(extensions::SHAPES.iter().map(|shape| (shape, &languages[1..])));
    for ((name, generate), languages) in shapes.filter(|it| it.0.0.contains(filter)) {
        for &(language, suffix) in languages {
            let [small, large] = measure(&SIZES.map(|size| {
                let path = format!("{}/{name}-{size}.{suffix}", env!("CARGO_TARGET_TMPDIR"));
                std::fs::write(&path, generate(Text::new(language), size)).unwrap();
                path
            }));
            println!(
                "| {name}.{suffix} | {:.0} ms | {:.0} ms | {:.1}× | {:.1}× | {} |",
                small.milliseconds,
                large.milliseconds,
                large.milliseconds / small.milliseconds,
                large.heap / small.heap,
                if large.is_exhausted { "reached" } else { "" },
            );
        }
    }
}
