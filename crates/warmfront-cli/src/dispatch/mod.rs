//! `warmfront dispatch`.

mod tally;

use std::ops::RangeInclusive;
use std::path::PathBuf;

use clap::Args;
use serde::Serialize;
use warmfront::dispatch::Window;
use warmfront::io::{FrontJson, write_json_line};
use warmfront::prelude::*;

use self::tally::{Digest, Tally};
use crate::options::Common;
use crate::output::{OutputFile, PlotFile, note, print, print_bytes, warn};
use crate::strategy::{FrontMethod, MethodOptions, StartsJson};
use crate::verdict::Verdict;
use crate::watch;

#[derive(Debug, Args)]
pub(crate) struct Arguments {
    /// A folder with units.csv, load.csv and perhaps history.csv [default: the built-in synthetic day]
    folder: Option<PathBuf>,
    /// The points of each front
    #[arg(long, value_name = "N", default_value_t = 100)]
    points: usize,
    /// The minutes that each window looks ahead
    #[arg(long, value_name = "MINUTES", default_value_t = 4)]
    horizon: usize,
    /// Only the windows that start at minutes A to B, both included
    #[arg(long, value_name = "A..B", value_parser = minutes)]
    minutes: Option<RangeInclusive<usize>>,
    #[command(flatten)]
    method: MethodOptions,
    /// Runs closed loop, acting on the knee or on this weight of wear [default without a history: knee]
    #[arg(long, value_name = "knee|WEIGHT", value_parser = pick)]
    pick: Option<Pick>,
    /// Saves the units' outputs in the form of history.csv
    #[arg(long, value_name = "OUT.csv")]
    schedule: Option<PathBuf>,
    /// Draws the day and a few of its fronts, as .svg or .png
    #[arg(long, value_name = "OUT")]
    plot: Option<PathBuf>,
}

fn minutes(word: &str) -> Result<RangeInclusive<usize>, &'static str> {
    let (first, last) = word
        .split_once("..=")
        .or_else(|| word.split_once(".."))
        .unwrap_or((word, word));
    let end = |part: &str, open| {
        if part.is_empty() {
            Some(open)
        } else {
            part.parse().ok()
        }
    };
    let ends = end(first, 0)
        .zip(end(last, usize::MAX))
        .filter(|(first, last)| first <= last);
    ends.map(|(first, last)| first..=last)
        .ok_or("expected a first and a last minute, such as 60..119")
}

fn pick(word: &str) -> Result<Pick, &'static str> {
    if word == "knee" {
        Ok(Pick::Knee)
    } else {
        word.parse()
            .map(Pick::Weight)
            .map_err(|_| "expected knee, or a weight from 0 to 1")
    }
}

impl Arguments {
    fn day(&self) -> anyhow::Result<Day> {
        let day = self
            .folder
            .as_ref()
            .map_or_else(|| Ok(Day::built_in()), Day::read)?;
        warn(day.warnings());
        Ok(if self.pick.is_some() {
            day.without_history()
        } else {
            day
        })
    }

    fn settings(&self, tracer: TracerSettings) -> DispatchSettings {
        let mut settings = DispatchSettings::default();
        (settings.horizon, settings.points, settings.minutes) =
            (self.horizon, self.points, self.minutes.clone());
        settings.pick = self.pick.unwrap_or_default();
        settings.tracer = tracer;
        settings.tracer.keep_duals = false;
        settings
    }
}

pub(crate) fn run(arguments: &Arguments, common: &Common) -> anyhow::Result<Verdict> {
    let day = arguments.day()?;
    let method = arguments.method.method(common)?;
    let has_statistics = matches!(method, FrontMethod::Tracer(_));
    let dispatcher = match method {
        FrontMethod::Tracer(settings) => {
            Dispatcher::with_settings(&day, arguments.settings(settings))?
        }
        FrontMethod::Scalariser(settings) => {
            Dispatcher::with_settings(&day, arguments.settings(TracerSettings::default()))?
                .tracing_with(move |problem, points, observer| {
                    Scalariser::for_quadratic(problem, settings.clone())?
                        .trace_observed(points, observer)
                })
        }
        _ => return Err(arguments.method.misfit("dispatch")),
    };
    let schedule_file = OutputFile::prepare(arguments.schedule.as_ref())?;
    let plot_file = PlotFile::prepare(arguments.plot.as_ref())?;
    // If the reader leaves, the files asked for are still wanted whole.
    let writes_files = schedule_file.is_some() || plot_file.is_some();

    watch::catch_interrupts();
    let bar = watch::progress_bar(dispatcher.minutes().count(), "windows");
    let (mut tally, mut printed) = (Tally::new(&day), Ok(Flow::Continue));
    let prepare = |window: Window| {
        (
            common.json.then(|| json_line(&window, has_statistics)),
            Digest::new(window, dispatcher.minutes()),
        )
    };
    let consume = |(line, digest): (Option<std::io::Result<Vec<u8>>>, Digest)| {
        if let (Some(line), Ok(Flow::Continue)) = (line, &printed) {
            printed = bar.suspend(|| print_bytes(&line?));
        }
        if common.verbose {
            bar.suspend(|| note(&digest));
        }
        tally.add(digest);
        bar.inc(1);
        match printed {
            Ok(flow) if flow == Flow::Continue || writes_files => watch::flow(),
            _ => Flow::Stop,
        }
    };
    let schedule = dispatcher.run_observed(prepare, consume, &|_| watch::flow())?;
    drop(bar);
    printed?;

    if !common.json {
        print(&tally)?;
    }
    schedule_file
        .map(|file| file.write(|out| day.write_schedule(&schedule, out)))
        .transpose()?;
    plot_file
        .map(|file| file.write(&tally.charts()))
        .transpose()?;
    Ok(
        if tally.has_every_verdict() && watch::flow() == Flow::Continue {
            Verdict::Solved
        } else {
            Verdict::Unsolved
        },
    )
}

fn json_line(window: &Window, has_statistics: bool) -> std::io::Result<Vec<u8>> {
    #[derive(Serialize)]
    struct Line<'a> {
        minute: usize,
        #[serde(flatten)]
        front: FrontJson<'a>,
        #[serde(flatten)]
        starts: Option<StartsJson>,
        #[serde(skip_serializing_if = "Vec::is_empty")]
        shortfalls: Vec<ShortfallJson>,
        #[serde(skip_serializing_if = "Option::is_none")]
        outputs: Option<&'a [f64]>,
    }
    #[derive(Serialize)]
    struct ShortfallJson {
        minute: usize,
        missing_mw: f64,
    }
    /// The most that a number and its comma take, so that the line need not grow.
    const NUMBER_BYTES: usize = 24;
    let shortfalls = window.shortfalls.iter().map(|miss| ShortfallJson {
        minute: miss.minute,
        missing_mw: miss.missing_mw,
    });
    let front = FrontJson::new(&window.front);
    let line = Line {
        minute: window.minute,
        front,
        starts: has_statistics.then(|| window.statistics.into()),
        shortfalls: shortfalls.collect(),
        outputs: window.outputs.as_deref(),
    };
    let mut bytes = Vec::with_capacity(
        window
            .front
            .points
            .iter()
            .map(|point| NUMBER_BYTES * point.x.len())
            .sum(),
    );
    write_json_line(&line, &mut bytes).map(|()| bytes)
}
