//! Each phase's share of the time on one LLVM module, on one thread, from the library's spans.
//!
//!     cargo bench --bench phases -- FILE.ll

use rwz::Options;
use rwz::dialects::llvm::Module;
use std::sync::Mutex;
use std::time::{Duration, Instant};
use tracing::span::{Attributes, Id};
use tracing_subscriber::filter::filter_fn;
use tracing_subscriber::layer::{Context, Layer, SubscriberExt};
use tracing_subscriber::util::SubscriberInitExt;

const RUNS: usize = 5;
const OUTSIDE: &str = "reading, summaries, lowering and writing";

/// The time of each phase so far, with the one that is running and when that began.
struct Clock {
    totals: Vec<(String, Duration)>,
    running: usize,
    since: Option<Instant>,
}

static CLOCK: Mutex<Clock> = Mutex::new(Clock { totals: Vec::new(), running: 0, since: None });

fn switch_to(name: &str) {
    let clock = &mut *CLOCK.lock().unwrap();
    if let Some(since) = clock.since {
        clock.totals[clock.running].1 += since.elapsed();
    }
    clock.running = clock.totals.iter().position(|total| total.0 == name).unwrap_or_else(|| {
        clock.totals.push((name.to_owned(), Duration::ZERO));
        clock.totals.len() - 1
    });
    clock.since = Some(Instant::now());
}

struct Timer;

impl<S: tracing::Subscriber> Layer<S> for Timer {
    fn on_new_span(&self, span: &Attributes<'_>, _: &Id, _: Context<'_, S>) {
        span.record(&mut |_: &tracing::field::Field, name: &dyn std::fmt::Debug| {
            switch_to(format!("{name:?}").trim_matches('"'));
        });
    }

    fn on_close(&self, _: Id, _: Context<'_, S>) {
        switch_to(OUTSIDE);
    }
}

fn main() {
    let Some(path) = std::env::args().skip(1).find(|word| !word.starts_with('-')) else {
        return println!("phases: give an LLVM module to measure");
    };
    let text = std::fs::read(path).unwrap();
    tracing_subscriber::registry().with(Timer).with(filter_fn(|it| it.name() == "phase")).init();
    rayon::ThreadPoolBuilder::new().num_threads(1).build_global().unwrap();
    for _ in 0..RUNS {
        switch_to(OUTSIDE);
        let mut module = Module::parse(&text).unwrap();
        module.optimize(&Options::default());
        module.write(&mut std::io::sink()).unwrap();
    }
    switch_to(OUTSIDE);
    let totals = &CLOCK.lock().unwrap().totals;
    let whole: Duration = totals.iter().map(|total| total.1).sum();
    println!("| Phase | Time | Share |\n| --- | ---: | ---: |");
    for (name, time) in totals {
        let share = 100.0 * time.div_duration_f64(whole);
        println!("| {name} | {:.0?} | {share:.0}% |", *time / RUNS as u32);
    }
}
