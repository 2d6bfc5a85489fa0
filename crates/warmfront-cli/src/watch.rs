//! Watching a run: the progress bar, the iteration log and Ctrl-C.

use std::sync::Once;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use warmfront::prelude::*;

use crate::options::Common;
use crate::output::note;

static INTERRUPTED: AtomicBool = AtomicBool::new(false);

/// From now on the first Ctrl-C asks the solver to stop, and a second ends the program.
pub(crate) fn catch_interrupts() {
    const EXIT_BY_INTERRUPT: i32 = 130;
    static INSTALLED: Once = Once::new();
    INSTALLED.call_once(|| {
        // Without the handler Ctrl-C still ends the program, so a failure here loses nothing.
        let _ = ctrlc::set_handler(|| {
            if INTERRUPTED.swap(true, Ordering::Relaxed) {
                std::process::exit(EXIT_BY_INTERRUPT);
            }
        });
    });
}

/// Whether the user still wants the run.
pub(crate) fn flow() -> Flow {
    if INTERRUPTED.load(Ordering::Relaxed) {
        Flow::Stop
    } else {
        Flow::Continue
    }
}

/// A bar on standard error, which shows only on a terminal and leaves no trace.
pub(crate) fn progress_bar(count: usize, what: &str) -> ProgressBar {
    let style =
        ProgressStyle::with_template(&format!("{{bar:40}} {{pos}}/{{len}} {what}, {{eta}} left"));
    let style = style.unwrap_or_else(|_| ProgressStyle::default_bar());
    ProgressBar::new(count as u64)
        .with_style(style)
        .with_finish(ProgressFinish::AndClear)
}

/// The observer of every solver that the program runs.
pub(crate) struct Watcher {
    verbose: bool,
    started: Instant,
    bar: Option<ProgressBar>,
}

impl Watcher {
    pub(crate) fn new(common: &Common) -> Self {
        catch_interrupts();
        Self {
            verbose: common.verbose,
            started: Instant::now(),
            bar: None,
        }
    }

    /// Adds a bar for a front of so many points, unless the log takes its place.
    pub(crate) fn counting(self, points: usize) -> Self {
        let bar =
            Some(progress_bar(points, "points")).filter(|bar| !self.verbose && !bar.is_hidden());
        Self { bar, ..self }
    }
}

impl Observer for Watcher {
    fn observe(&mut self, progress: &Progress<'_>) -> Flow {
        /// A bar for less work than this would only flicker.
        const LONG: Duration = Duration::from_millis(300);
        if self.verbose {
            note(log_line(progress));
        }
        if let (Some(bar), Some(points)) = (&self.bar, progress.points)
            && self.started.elapsed() > LONG
        {
            bar.set_position(points as u64);
        }
        flow()
    }
}

fn log_line(progress: &Progress<'_>) -> String {
    // Adding zero turns -0 into 0.
    let mut line = format!("iteration {:>5}", progress.iteration);
    line.extend(
        progress
            .objective
            .map(|value| format!("  objective {:>16.9e}", value + 0.0)),
    );
    let measures = [
        ("primal", progress.primal_residual),
        ("dual", progress.dual_residual),
        ("gap", progress.gap),
        ("step", progress.step),
    ];
    line.extend(
        measures
            .iter()
            .filter_map(|&(name, value)| Some(format!("  {name} {:>8.1e}", value?))),
    );
    line.extend(
        (progress.evaluations > 0).then(|| format!("  evaluations {}", progress.evaluations)),
    );
    line.extend(progress.points.map(|points| format!("  points {points}")));
    line
}
