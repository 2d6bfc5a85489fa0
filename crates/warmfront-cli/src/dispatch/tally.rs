//! What is kept of each window, and the day's summary.

use std::fmt;
use std::ops::RangeInclusive;
use std::time::Duration;

use warmfront::dispatch::{Shortfall, Window};
use warmfront::io::{Chart, Series, Stroke, front_charts};
use warmfront::prelude::*;

use crate::summary::{Grid, duration, rounded};

/// The fronts that the plot shows, one from each part of the day.
const SHOWN_FRONTS: usize = 3;

/// A window without its variables.
pub(super) struct Digest {
    minute: usize,
    status: Status,
    points: usize,
    factorizations: usize,
    time: Duration,
    shortfalls: Vec<Shortfall>,
    /// The part of the day that it can be shown for, and its front.
    showpiece: Option<(usize, Front)>,
}

impl Digest {
    pub(super) fn new(window: Window, minutes: RangeInclusive<usize>) -> Self {
        let Window {
            minute,
            front,
            shortfalls,
            ..
        } = window;
        let part = (minute - minutes.start()) * SHOWN_FRONTS / minutes.count();
        let (status, points, work) = (front.status, front.points.len(), front.work);
        let showpiece = (points > 1).then_some((part, front));
        Self {
            minute,
            status,
            points,
            factorizations: work.factorizations,
            time: work.time,
            shortfalls,
            showpiece,
        }
    }

    fn out_of_reach(&self) -> String {
        let misses = self.shortfalls.iter().map(|miss| {
            let side = if miss.missing_mw > 0.0 {
                "short"
            } else {
                "over"
            };
            format!(
                "{} ({} MW {side})",
                miss.minute,
                rounded(miss.missing_mw.abs(), 3)
            )
        });
        let misses: Vec<_> = misses.collect();
        if misses.is_empty() {
            "none, or a unit's past is outside its limits".into()
        } else {
            misses.join(", ")
        }
    }
}

impl fmt::Display for Digest {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "minute {:>4}  {:<10}  ", self.minute, self.status)?;
        match self.status {
            Status::Infeasible => write!(f, "load out of reach at minute {}", self.out_of_reach()),
            _ => write!(
                f,
                "{} points, {} factorizations, {}",
                self.points,
                self.factorizations,
                duration(self.time)
            ),
        }
    }
}

pub(super) struct Tally<'a> {
    day: &'a Day,
    windows: Vec<Digest>,
    shown: Vec<Chart>,
}

impl<'a> Tally<'a> {
    pub(super) fn new(day: &'a Day) -> Self {
        Self {
            day,
            windows: Vec::new(),
            shown: Vec::new(),
        }
    }

    pub(super) fn add(&mut self, mut digest: Digest) {
        if let Some((_, front)) = digest
            .showpiece
            .take()
            .filter(|(part, _)| *part >= self.shown.len())
        {
            self.shown
                .extend(front_charts(&format!("minute {}", digest.minute), &front));
        }
        self.windows.push(digest);
    }

    pub(super) fn has_every_verdict(&self) -> bool {
        self.windows
            .iter()
            .all(|window| matches!(window.status, Status::Optimal | Status::Infeasible))
    }

    fn with_status(&self, status: Status) -> impl Iterator<Item = &Digest> {
        self.windows
            .iter()
            .filter(move |window| window.status == status)
    }

    pub(super) fn charts(&self) -> Vec<Chart> {
        let at = |window: &Digest| [window.minute as f64, self.day.load_mw()[window.minute]];
        let day = Chart::new("the day", "minute", "load (MW)")
            .with(Series::new("", Stroke::Line, self.windows.iter().map(at)))
            .with(Series::new(
                "infeasible windows",
                Stroke::Dots,
                self.with_status(Status::Infeasible).map(at),
            ));
        [day]
            .into_iter()
            .chain(self.shown.iter().cloned())
            .collect()
    }
}

impl fmt::Display for Tally<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        const SHOWN_INFEASIBLE: usize = 10;
        let solved = || self.with_status(Status::Optimal);
        let (count, infeasible) = (
            solved().count(),
            self.with_status(Status::Infeasible).count(),
        );
        let mut facts = Grid::default();
        let mode = if self.day.history().is_some() {
            "open"
        } else {
            "closed"
        };
        facts.fact(
            "windows",
            format!(
                "{}, {mode} loop, {} units",
                self.windows.len(),
                self.day.units().len()
            ),
        );
        facts.fact("solved", count);
        facts.fact("infeasible", infeasible);
        if !self.has_every_verdict() {
            facts.fact("unfinished", self.windows.len() - count - infeasible);
        }
        let mut times: Vec<_> = solved().map(|window| window.time).collect();
        times.sort();
        if let Some(&worst) = times.last() {
            let points: usize = solved().map(|window| window.points).sum();
            let factorizations: usize = solved().map(|window| window.factorizations).sum();
            facts.fact("points", points);
            facts.fact(
                "factorizations",
                format!("{:.2} a point", factorizations as f64 / points as f64),
            );
            facts.fact(
                "time a front",
                format!(
                    "median {}, worst {}",
                    duration(times[count / 2]),
                    duration(worst)
                ),
            );
        }
        write!(f, "{facts}")?;
        if infeasible > 0 {
            let mut table = Grid::default();
            table.fact("window", "minutes whose load is out of reach");
            let shown = self.with_status(Status::Infeasible).take(SHOWN_INFEASIBLE);
            shown.for_each(|window| table.fact(&window.minute.to_string(), window.out_of_reach()));
            write!(f, "\n{table}")?;
        }
        if infeasible > SHOWN_INFEASIBLE {
            writeln!(
                f,
                "… and {} more; --verbose and --json have all",
                infeasible - SHOWN_INFEASIBLE
            )?;
        }
        Ok(())
    }
}
