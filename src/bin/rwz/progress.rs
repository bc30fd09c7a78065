//! A line on standard error that shows how far a long run is. Only a terminal gets it.
//!
//! The library has no hook for this. It traces how many functions there are and each that is
//! finished, and opens a span for each phase; a subscriber here counts those.

use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Mutex, PoisonError};
use std::thread::{self, JoinHandle};
use std::time::Duration;
use tracing::field::{Field, Visit};
use tracing::{Event, Metadata, Subscriber, span};
use tracing_subscriber::EnvFilter;

/// A run that ends sooner shows nothing.
const PATIENCE: Duration = Duration::from_millis(500);
const TICK: Duration = Duration::from_millis(100);

static FUNCTIONS: AtomicU64 = AtomicU64::new(0);
static FINISHED: AtomicU64 = AtomicU64::new(0);
/// The phase that began last.
static PHASE: Mutex<String> = Mutex::new(String::new());

/// Shows progress until it is dropped, and then wipes its line.
pub struct Progress(Option<(mpsc::Sender<()>, JoinHandle<()>)>);

impl Progress {
    /// `activity` is shown until the library begins to optimize.
    pub fn start(activity: &'static str) -> Self {
        let is_logging = std::env::var_os(EnvFilter::DEFAULT_ENV).is_some();
        if is_logging || ProgressDrawTarget::stderr().is_hidden() {
            return Self(None);
        }
        FUNCTIONS.store(0, Relaxed);
        // This fails only if an earlier start has done it.
        _ = tracing::subscriber::set_global_default(Counter);
        let (running, stopped) = mpsc::channel();
        let painter = thread::Builder::new().spawn(move || paint(activity, &stopped));
        Self(painter.ok().map(|painter| (running, painter)))
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        if let Some((running, painter)) = self.0.take() {
            drop(running);
            _ = painter.join();
        }
    }
}

fn paint(activity: &'static str, stopped: &mpsc::Receiver<()>) {
    let outlasts = |time| stopped.recv_timeout(time) == Err(RecvTimeoutError::Timeout);
    if !outlasts(PATIENCE) {
        return;
    }
    let style = |template| ProgressStyle::with_template(template).expect("the template is valid");
    let spinner = style("{spinner} {msg} {elapsed}");
    let counter =
        style("{spinner} optimizing [{bar:24}] {pos}/{len} functions {elapsed} {wide_msg}")
            .progress_chars("=> ");
    let bar = ProgressBar::new_spinner()
        .with_style(spinner.clone())
        .with_message(activity)
        .with_elapsed(PATIENCE);
    loop {
        let (functions, finished) = (FUNCTIONS.load(Relaxed), FINISHED.load(Relaxed));
        let message = match functions.checked_sub(finished) {
            _ if functions == 0 => activity.to_owned(),
            // Of several functions, the phases pass too fast to read.
            Some(1) => PHASE.lock().unwrap_or_else(PoisonError::into_inner).clone(),
            _ => String::new(),
        };
        bar.update(|state| {
            state.set_len(functions);
            state.set_pos(finished);
        });
        bar.set_style(if functions == 0 { &spinner } else { &counter }.clone());
        bar.set_message(message);
        if !outlasts(TICK) {
            return bar.finish_and_clear();
        }
    }
}

struct Counter;

impl Subscriber for Counter {
    fn enabled(&self, metadata: &Metadata<'_>) -> bool {
        metadata.target() == "rwz::progress" || metadata.name() == "phase"
    }

    fn new_span(&self, phase: &span::Attributes<'_>) -> span::Id {
        phase.record(&mut Counter);
        span::Id::from_u64(1)
    }

    fn event(&self, event: &Event<'_>) {
        event.record(&mut Counter);
    }

    fn record(&self, _: &span::Id, _: &span::Record<'_>) {}
    fn record_follows_from(&self, _: &span::Id, _: &span::Id) {}
    fn enter(&self, _: &span::Id) {}
    fn exit(&self, _: &span::Id) {}
}

impl Visit for Counter {
    fn record_u64(&mut self, field: &Field, count: u64) {
        if field.name() == "functions" {
            FINISHED.store(0, Relaxed);
            FUNCTIONS.store(count, Relaxed);
        }
    }

    fn record_i64(&mut self, field: &Field, count: i64) {
        if field.name() == "finished" {
            FINISHED.fetch_add(count.unsigned_abs(), Relaxed);
        }
    }

    fn record_str(&mut self, _name: &Field, phase: &str) {
        phase.clone_into(&mut PHASE.lock().unwrap_or_else(PoisonError::into_inner));
    }

    fn record_debug(&mut self, _: &Field, _: &dyn std::fmt::Debug) {}
}
