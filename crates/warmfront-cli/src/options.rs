//! The options that every command takes.

use std::time::Duration;

use clap::Args;
use warmfront::prelude::*;

#[derive(Debug, Args)]
#[command(next_help_heading = "Options of every command")]
pub(crate) struct Common {
    /// Prints the result as one line of JSON (dispatch: one for each window)
    #[arg(long, global = true)]
    pub json: bool,
    /// Uses this many threads [default: all cores]
    #[arg(long, global = true, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    threads: Option<u16>,
    /// Stops with the best result so far (dispatch: for each window)
    #[arg(long, global = true, value_name = "SECONDS", value_parser = seconds)]
    pub time_limit: Option<Duration>,
    /// Logs the iterations on standard error
    #[arg(short, long, global = true)]
    pub verbose: bool,
}

impl Common {
    /// Any solver's settings, with the command's limits.
    pub(crate) fn limiting<S: Settings>(&self, mut settings: S) -> S {
        settings.limits_mut().time = self.time_limit;
        settings
    }

    /// The main thread joins the pool, so that work need not hop to another thread and back.
    pub(crate) fn set_up_threads(&self) -> anyhow::Result<()> {
        let threads = self.threads.map_or(0, usize::from);
        rayon::ThreadPoolBuilder::new()
            .num_threads(threads)
            .use_current_thread()
            .build_global()
            .map_err(|error| {
                anyhow::anyhow!("cannot start the threads ({error}); try fewer with --threads")
            })
    }
}

fn seconds(word: &str) -> Result<Duration, String> {
    let seconds = word
        .parse::<f64>()
        .ok()
        .filter(|seconds| *seconds >= 0.0)
        .ok_or("expected a number of seconds, zero or more")?;
    Ok(Duration::try_from_secs_f64(seconds).unwrap_or(Duration::MAX))
}
