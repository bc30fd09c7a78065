//! Where the time goes on one LLVM module, by phase, on one thread.
//!
//!     cargo bench --bench phases -- FILE.ll
//!
//! The first table comes from the library's spans and events. The second needs Valgrind.

mod instructions;
mod spans;

use rwz::Options;
use rwz::dialects::llvm::Module;

const RUNS: u32 = 5;

fn optimize(text: &[u8]) {
    let mut module = Module::parse(text).unwrap();
    module.optimize(&Options::default());
    module.write(&mut std::io::sink()).unwrap();
}

fn main() {
    let Some(path) = std::env::args().skip(1).find(|word| !word.starts_with('-')) else {
        return println!("phases: give an LLVM module to measure");
    };
    let text = std::fs::read(&path).unwrap();
    rayon::ThreadPoolBuilder::new().num_threads(1).use_current_thread().build_global().unwrap();
    if std::env::args().any(|word| word == instructions::ONCE) {
        return optimize(&text);
    }
    let (phases, input) = spans::record(|| (0..RUNS).for_each(|_| optimize(&text)));
    let whole: std::time::Duration = phases.iter().map(|phase| phase.time).sum();
    println!("| Phase | Time | Share | Analyses of a block | Of an instruction | Search steps |");
    println!("| --- | ---: | ---: | ---: | ---: | ---: |");
    for spans::Phase { name, time, counts } in phases {
        println!(
            "| {name} | {:.0?} | {:.0}% | {:.1} | {:.1} | {:.1} |",
            time / RUNS,
            100.0 * time.div_duration_f64(whole),
            counts.blocks / input.blocks,
            counts.instructions / input.instructions,
            counts.steps / input.instructions,
        );
    }
    let Some(spent) = instructions::by_phase(&path) else {
        return println!("\nInstall Valgrind to count machine instructions.");
    };
    println!("\n| In `phases.rs` | Machine instructions for each instruction |\n| --- | ---: |");
    for (name, count) in spent {
        println!("| {name} | {:.0} |", count as f64 * f64::from(RUNS) / input.instructions);
    }
}
