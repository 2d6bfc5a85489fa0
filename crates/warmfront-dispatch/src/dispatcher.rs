//! Running a day, open loop or closed.

use std::fmt;
use std::ops::RangeInclusive;
use std::sync::Arc;

use warmfront_model::{
    Flow, Front, MultiQp, Observer, Progress, SolveError, Solver, Status, Trace, Work,
};
use warmfront_tracer::{TraceStatistics, Tracer, TracerSettings};

use crate::following::{Shortfall, cheapest_outputs, follow};
use crate::window::WindowProblem;
use crate::{Day, DispatchError, Schedule, in_order};

/// Which point of its front a closed loop acts on.
#[derive(Debug, Clone, Copy, PartialEq, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(rename_all = "snake_case"))]
#[non_exhaustive]
pub enum Pick {
    /// The knee among the traced points.
    #[default]
    Knee,
    /// The exact least of `(1 - w) · cost + w · wear`, for this `w` from 0 to 1.
    Weight(#[cfg_attr(feature = "serde", serde(with = "warmfront_model::reals"))] f64),
}

/// Settings of a [`Dispatcher`].
#[derive(Debug, Clone, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(default, deny_unknown_fields))]
#[non_exhaustive]
pub struct DispatchSettings {
    /// The minutes that each window looks ahead.
    pub horizon: usize,
    /// The points of each front.
    pub points: usize,
    /// The minutes at which windows start, as far as the day has them. `None` is all.
    pub minutes: Option<RangeInclusive<usize>>,
    /// The point that a closed loop acts on.
    pub pick: Pick,
    /// How each front is traced. Its limits hold for each front.
    pub tracer: TracerSettings,
}

impl Default for DispatchSettings {
    fn default() -> Self {
        Self {
            horizon: 4,
            points: 100,
            minutes: None,
            pick: Pick::Knee,
            tracer: TracerSettings::default(),
        }
    }
}

/// The result for one minute.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Window {
    /// The minute at which it starts.
    pub minute: usize,
    /// Cost against wear. In `x`, unit `i` at step `k` has the index `k · units + i`.
    ///
    /// Its work includes the solves for the shortfalls and for the pick. In the first window of a
    /// closed loop, it includes those for the outputs that the loop starts from.
    pub front: Front,
    /// How its weighted sums were solved.
    pub statistics: TraceStatistics,
    /// For an infeasible window, the minutes whose load is out of reach.
    pub shortfalls: Vec<Shortfall>,
    /// In a closed loop, the units' outputs chosen for this minute.
    pub outputs: Option<Vec<f64>>,
}

/// Traces a front for each minute of a [`Day`]: open loop and in parallel if it has a history, else
/// closed loop. The results are the same on any number of threads.
///
/// ```
/// use warmfront_dispatch::prelude::*;
///
/// let (day, mut settings) = (Day::built_in(), DispatchSettings::default());
/// settings.minutes = Some(10..=12);
/// let mut minutes = Vec::new();
/// Dispatcher::with_settings(&day, settings)?.run(|window| window.minute, |minute| {
///     minutes.push(minute);
///     Flow::Continue
/// })?;
/// assert_eq!(minutes, [10, 11, 12]);
/// # Ok::<(), DispatchError>(())
/// ```
#[derive(Debug, Clone)]
pub struct Dispatcher<'a> {
    day: &'a Day,
    settings: DispatchSettings,
    minutes: RangeInclusive<usize>,
    workspace: Workspace<'a>,
    method: Option<Method>,
}

type Tracing =
    dyn Fn(&MultiQp, usize, &mut dyn Observer) -> Result<Front, SolveError> + Send + Sync;

/// The user's own way to trace a front.
#[derive(Clone)]
struct Method(Arc<Tracing>);

impl fmt::Debug for Method {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Method")
    }
}

/// What each thread needs a copy of.
#[derive(Debug, Clone)]
struct Workspace<'a> {
    window: WindowProblem<'a>,
    tracer: Tracer,
}

impl<'a> Dispatcher<'a> {
    /// Prepares a day, with the default settings.
    pub fn new(day: &'a Day) -> Result<Self, DispatchError> {
        Self::with_settings(day, DispatchSettings::default())
    }

    /// Prepares a day.
    pub fn with_settings(day: &'a Day, settings: DispatchSettings) -> Result<Self, DispatchError> {
        let invalid = |cause| Err(DispatchError::Invalid(cause));
        let (horizon, rows) = (settings.horizon, day.load.len());
        if !(1..rows).contains(&horizon) {
            return invalid(format!(
                "the horizon is {horizon}, but must be at least 1 and below the {rows} minutes of load"
            ));
        }
        if let Pick::Weight(weight) = settings.pick
            && !(0.0..=1.0).contains(&weight)
        {
            return invalid(format!(
                "the weight to pick is {weight}, but must be between 0 and 1"
            ));
        }
        let asked = settings.minutes.clone().unwrap_or(0..=usize::MAX);
        let minutes = (*asked.start()).max(1)..=(*asked.end()).min(rows - horizon);
        if minutes.is_empty() {
            return invalid(format!(
                "none of the minutes asked has a window: they start at minutes 1 to {}",
                rows - horizon
            ));
        }
        check_history(day, &minutes)?;
        let window = WindowProblem::new(&day.units, horizon)?;
        let tracer = Tracer::with_settings(&window.problem, settings.tracer)?;
        Ok(Self {
            day,
            settings,
            minutes,
            workspace: Workspace { window, tracer },
            method: None,
        })
    }

    /// Traces each window by `trace(problem, points, observer)` in place of the tracer.
    #[must_use]
    pub fn tracing_with(
        self,
        trace: impl Fn(&MultiQp, usize, &mut dyn Observer) -> Result<Front, SolveError>
        + Send
        + Sync
        + 'static,
    ) -> Self {
        Self {
            method: Some(Method(Arc::new(trace))),
            ..self
        }
    }

    /// The minutes at which its windows start.
    pub fn minutes(&self) -> RangeInclusive<usize> {
        self.minutes.clone()
    }

    /// Runs the day, keeping only a few windows in memory. Returns the schedule that the windows
    /// started from: the history, or what the closed loop chose.
    ///
    /// `prepare` turns each window into what is needed of it, on the thread that traced it.
    /// `consume` gets those results in order, and may stop the run.
    pub fn run<T: Send>(
        &self,
        prepare: impl Fn(Window) -> T + Sync,
        consume: impl FnMut(T) -> Flow + Send,
    ) -> Result<Schedule, DispatchError> {
        self.run_observed(prepare, consume, &|_| Flow::Continue)
    }

    /// As [`Self::run`], with an observer for the fronts of all threads. A front that it stops is
    /// handed over as [`Status::Interrupted`].
    pub fn run_observed<T: Send>(
        &self,
        prepare: impl Fn(Window) -> T + Sync,
        mut consume: impl FnMut(T) -> Flow + Send,
        observer: &(dyn Fn(&Progress<'_>) -> Flow + Sync),
    ) -> Result<Schedule, DispatchError> {
        let Some(history) = &self.day.history else {
            return self.close_the_loop(|window| consume(prepare(window)), &mut &*observer);
        };
        let minutes: Vec<_> = self.minutes().collect();
        let batches: Vec<_> = minutes.chunks(self.batch_length()).collect();
        let work = |workspace: &mut Workspace, batch: usize| {
            workspace.tracer.start_cold();
            let windows = batches[batch].iter().map(|&minute| {
                let previous = history.outputs_at(minute - 1).unwrap_or_default();
                Ok(prepare(
                    self.trace(workspace, minute, previous, &mut &*observer)?.0,
                ))
            });
            windows.collect::<Result<Vec<_>, DispatchError>>()
        };
        let mut outcome = Ok(());
        in_order::run(batches.len(), &self.workspace, work, |batch| match batch {
            Ok(results) => results
                .into_iter()
                .map(&mut consume)
                .find(|&flow| flow == Flow::Stop)
                .unwrap_or(Flow::Continue),
            Err(error) => {
                outcome = Err(error);
                Flow::Stop
            }
        });
        outcome.map(|()| history.clone())
    }

    /// Consecutive windows of a batch start from each other's ends. Its length depends on the
    /// problem alone, so the results do not depend on the threads.
    fn batch_length(&self) -> usize {
        const MOST_WINDOWS: usize = 12;
        const MOST_NUMBERS: usize = 200_000;
        let numbers = self
            .settings
            .points
            .saturating_mul(self.settings.horizon * self.day.units.len());
        (MOST_NUMBERS / numbers.max(1)).clamp(1, MOST_WINDOWS)
    }

    fn close_the_loop(
        &self,
        mut consume: impl FnMut(Window) -> Flow,
        observer: &mut dyn Observer,
    ) -> Result<Schedule, DispatchError> {
        let (mut workspace, before) = (self.workspace.clone(), self.minutes.start() - 1);
        let mut opening = Work::default();
        let mut previous = cheapest_outputs(&self.day.units, self.day.load[before], &mut opening)?;
        let mut schedule = Schedule::new(before, vec![previous.clone()]);
        for minute in self.minutes() {
            let (mut window, followed) = self.trace(&mut workspace, minute, &previous, observer)?;
            window.front.work += std::mem::take(&mut opening);
            let picked = match self.settings.pick {
                _ if followed.is_some() => None,
                Pick::Knee => window.front.knee().cloned(),
                Pick::Weight(weight) => {
                    let mut chosen = workspace
                        .tracer
                        .point_for_weights(&[1.0 - weight, weight])?;
                    window.front.work += chosen.work;
                    window.statistics += workspace.tracer.statistics();
                    chosen.points.pop()
                }
            };
            let outputs = match picked
                .map(|point| point.x.iter().copied().take(previous.len()).collect())
                .or(followed)
            {
                Some(outputs) => Some(outputs),
                // `trace` has already found no way to follow the load.
                None if window.front.status == Status::Infeasible => None,
                None => follow(&workspace.window, minute, &mut window.front.work)?
                    .map(|following| following.outputs),
            };
            previous = outputs.unwrap_or(previous);
            schedule.outputs.push(previous.clone());
            window.outputs = Some(previous.clone());
            if consume(window) == Flow::Stop {
                break;
            }
        }
        Ok(schedule)
    }

    /// A window and, if it is infeasible, the outputs that come nearest to its load.
    fn trace(
        &self,
        workspace: &mut Workspace,
        minute: usize,
        previous: &[f64],
        observer: &mut dyn Observer,
    ) -> Result<(Window, Option<Vec<f64>>), DispatchError> {
        workspace
            .window
            .move_to(&self.day.load[minute..][..self.settings.horizon], previous)?;
        workspace.tracer.update(&workspace.window.problem)?;
        let (mut front, statistics) = match &self.method {
            Some(Method(trace)) => (
                trace(&workspace.window.problem, self.settings.points, observer)?,
                TraceStatistics::default(),
            ),
            None => (
                workspace
                    .tracer
                    .trace_observed(self.settings.points, observer)?,
                workspace.tracer.statistics(),
            ),
        };
        let following = if front.status == Status::Infeasible {
            follow(&workspace.window, minute, &mut front.work)?
        } else {
            None
        };
        let (shortfalls, outputs) = following
            .map(|following| (following.shortfalls, following.outputs))
            .unzip();
        Ok((
            Window {
                minute,
                front,
                statistics,
                shortfalls: shortfalls.unwrap_or_default(),
                outputs: None,
            },
            outputs,
        ))
    }
}

/// A window needs the outputs of the minute before it.
fn check_history(day: &Day, minutes: &RangeInclusive<usize>) -> Result<(), DispatchError> {
    let Some(history) = &day.history else {
        return Ok(());
    };
    let needed = [minutes.start() - 1, minutes.end() - 1];
    let Some(end) = (0..2).find(|&end| !history.minutes().contains(&needed[end])) else {
        return Ok(());
    };
    let cause = format!(
        "the history has no minute {}, and the windows need minutes {} to {}",
        needed[end], needed[0], needed[1]
    );
    Err(
        match day.history_ends.as_ref().map(|ends| ends[end].clone()) {
            Some(mut error) => {
                error.cause = cause;
                error.into()
            }
            None => DispatchError::Invalid(cause),
        },
    )
}
