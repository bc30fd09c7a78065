//! Times the library's phases by their spans, and adds up the events that count their visits.

use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};
use tracing::span::{Attributes, Id};
use tracing_subscriber::filter::filter_fn;
use tracing_subscriber::layer::{Context, Layer, SubscriberExt};

const OUTSIDE: &str = "reading, summaries, lowering and writing";

/// The blocks and instructions that analyses of whole functions have passed, and the searches' steps.
#[derive(Clone, Copy, Default)]
pub struct Counts {
    pub blocks: f64,
    pub instructions: f64,
    pub steps: f64,
}

#[derive(Default)]
pub struct Phase {
    pub name: String,
    pub time: Duration,
    pub counts: Counts,
}

struct Clock {
    phases: Vec<Phase>,
    input: Counts,
    running: usize,
    since: Instant,
}

impl Clock {
    fn switch_to(&mut self, name: &str) {
        self.phases[self.running].time += self.since.elapsed();
        self.running = self.phases.iter().position(|it| it.name == name).unwrap_or_else(|| {
            self.phases.push(Phase { name: name.to_owned(), ..Phase::default() });
            self.phases.len() - 1
        });
        self.since = Instant::now();
    }
}

struct Recorder(Arc<Mutex<Clock>>);

impl<S: tracing::Subscriber> Layer<S> for Recorder {
    fn on_new_span(&self, span: &Attributes<'_>, _: &Id, _: Context<'_, S>) {
        span.record(&mut |_: &tracing::field::Field, name: &dyn std::fmt::Debug| {
            self.0.lock().unwrap().switch_to(format!("{name:?}").trim_matches('"'));
        });
    }

    fn on_close(&self, _: Id, _: Context<'_, S>) {
        self.0.lock().unwrap().switch_to(OUTSIDE);
    }

    fn on_event(&self, event: &tracing::Event<'_>, _: Context<'_, S>) {
        let Clock { phases, input, running, .. } = &mut *self.0.lock().unwrap();
        // The only event outside the phases gives the size of the input.
        let counts = if *running == 0 { input } else { &mut phases[*running].counts };
        event.record(&mut |field: &tracing::field::Field, value: &dyn std::fmt::Debug| {
            let count = match field.name() {
                "blocks" => &mut counts.blocks,
                "instructions" => &mut counts.instructions,
                "steps" => &mut counts.steps,
                _ => return,
            };
            *count += format!("{value:?}").parse::<f64>().unwrap();
        });
    }
}

/// What each phase took while `run` ran, and the size of all the functions that it optimized.
pub fn record(run: impl FnOnce()) -> (Vec<Phase>, Counts) {
    let phases = vec![Phase { name: OUTSIDE.to_owned(), ..Phase::default() }];
    let clock = Clock { phases, input: Counts::default(), running: 0, since: Instant::now() };
    let clock = Arc::new(Mutex::new(clock));
    let filter = filter_fn(|it| it.name() == "phase" || it.target() == "rwz::visits");
    let subscriber = tracing_subscriber::registry().with(Recorder(clock.clone())).with(filter);
    tracing::subscriber::with_default(subscriber, run);
    let mut clock = clock.lock().unwrap();
    clock.switch_to(OUTSIDE);
    (std::mem::take(&mut clock.phases), clock.input)
}
