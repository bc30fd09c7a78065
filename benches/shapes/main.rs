//! How time and memory grow from 5,000 to 50,000 blocks, cases or accesses, on hard shapes.
//!
//!     cargo bench --bench shapes [-- NAME]
//!
//! Reading and writing are included. The inputs are left in `target/tmp` for other tools.

mod generators;
mod text;

use rwz::Options;
use rwz::dialects::{Outcome, bril, llvm};
use std::time::{Duration, Instant};
use text::{Language, Text};

#[global_allocator]
static HEAP: peak_alloc::PeakAlloc = peak_alloc::PeakAlloc;

const SIZES: [usize; 2] = [5_000, 50_000];
const RUNS: usize = 7;

fn optimize(language: Language, text: &str) -> Vec<Outcome> {
    let (options, out) = (Options::default(), &mut std::io::sink());
    match language {
        Language::Bril => {
            let mut program = bril::Program::parse(text.as_bytes()).unwrap();
            let outcomes = program.optimize(&options);
            program.write(out).unwrap();
            outcomes
        }
        Language::Llvm => {
            let mut module = llvm::Module::parse(text.as_bytes()).unwrap();
            let outcomes = module.optimize(&options);
            module.write(out).unwrap();
            outcomes
        }
    }
}

/// The least time, the peak of the heap, and whether the budget ran out.
fn measure(language: Language, text: &str) -> (Duration, usize, bool) {
    let (mut least, mut exhausted, held) = (Duration::MAX, false, HEAP.current_usage());
    HEAP.reset_peak_usage();
    for _ in 0..RUNS {
        let start = Instant::now();
        let outcomes = optimize(language, text);
        least = least.min(start.elapsed());
        exhausted = outcomes.into_iter().any(|outcome| outcome.result.unwrap().budget_exhausted);
    }
    (least, HEAP.peak_usage() - held, exhausted)
}

fn main() {
    let filter = std::env::args().skip(1).find(|word| !word.starts_with('-')).unwrap_or_default();
    println!("| Shape | 5,000 | 50,000 | Time grows | Memory grows | Budget |");
    println!("| --- | ---: | ---: | ---: | ---: | --- |");
    for (name, generate) in generators::SHAPES.iter().filter(|shape| shape.0.contains(&filter)) {
        for (language, suffix) in [(Language::Bril, "bril"), (Language::Llvm, "ll")] {
            let [small, large] = SIZES.map(|size| {
                let text = generate(Text::new(language), size);
                let path = format!("{}/{name}-{size}.{suffix}", env!("CARGO_TARGET_TMPDIR"));
                std::fs::write(path, &text).unwrap();
                measure(language, &text)
            });
            println!(
                "| {name}.{suffix} | {:.0?} | {:.0?} | {:.1}× | {:.1}× | {} |",
                small.0,
                large.0,
                large.0.div_duration_f64(small.0),
                large.1 as f64 / small.1 as f64,
                if large.2 { "reached" } else { "" },
            );
        }
    }
}
