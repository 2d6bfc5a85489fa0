//! Limits on a run, and watching it.

use std::fmt;
use std::time::{Duration, Instant};

use crate::{Status, Work};

/// When to give up. `None` leaves time and evaluations free, and iterations to the solver's own
/// generous cap.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(default, deny_unknown_fields))]
#[non_exhaustive]
pub struct Limits {
    /// Wall time for one run.
    pub time: Option<Duration>,
    /// Iterations for one run.
    pub iterations: Option<usize>,
    /// Evaluations of a nonlinear objective for one run.
    pub evaluations: Option<usize>,
}

impl Limits {
    /// Leaves what remains after this work, so that several runs can share one budget.
    pub fn spend(&mut self, work: &Work) {
        self.time = self.time.map(|most| most.saturating_sub(work.time));
        self.iterations = self
            .iterations
            .map(|most| most.saturating_sub(work.iterations));
        self.evaluations = self
            .evaluations
            .map(|most| most.saturating_sub(work.evaluations));
    }
}

/// Where a run stands. A method leaves out what it does not have.
#[derive(Debug, Clone, Copy, PartialEq, Default)]
#[non_exhaustive]
pub struct Progress<'a> {
    /// Iterations finished.
    pub iteration: usize,
    /// Evaluations of a nonlinear objective so far.
    pub evaluations: usize,
    /// The objective at the current point.
    pub objective: Option<f64>,
    /// How far the point is from feasible.
    pub primal_residual: Option<f64>,
    /// How far the point is from stationary.
    pub dual_residual: Option<f64>,
    /// The duality gap, or the method's estimate of it.
    pub gap: Option<f64>,
    /// The length of the last step.
    pub step: Option<f64>,
    /// Points of a front found so far.
    pub points: Option<usize>,
    /// The current point, where the method holds it in the user's own variables.
    pub x: Option<&'a [f64]>,
}

impl Progress<'_> {
    /// A report with only the iteration filled in.
    pub fn at(iteration: usize) -> Self {
        Self {
            iteration,
            ..Self::default()
        }
    }
}

/// An observer's answer.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Flow {
    /// Go on.
    Continue,
    /// End the run with [`Status::Interrupted`] and the best result so far.
    Stop,
}

/// Watches a run, and may stop it. Any closure from `&Progress` to [`Flow`] is one.
///
/// ```
/// use warmfront_model::{Flow, Observer, Progress};
///
/// let mut impatient = |now: &Progress| if now.iteration < 5 { Flow::Continue } else { Flow::Stop };
/// assert_eq!(impatient.observe(&Progress::at(5)), Flow::Stop);
/// ```
pub trait Observer {
    /// Called once an iteration.
    fn observe(&mut self, progress: &Progress<'_>) -> Flow;
}

impl<F: FnMut(&Progress<'_>) -> Flow> Observer for F {
    fn observe(&mut self, progress: &Progress<'_>) -> Flow {
        self(progress)
    }
}

/// The observer that lets everything pass.
#[derive(Debug, Clone, Copy, Default)]
pub struct Silent;

impl Observer for Silent {
    fn observe(&mut self, _: &Progress<'_>) -> Flow {
        Flow::Continue
    }
}

/// For authors of solvers: applies the limits and the observer to one run.
///
/// ```
/// use warmfront_model::{Limits, Monitor, Progress, Silent, Status};
///
/// let mut observer = Silent;
/// let mut monitor = Monitor::start(Limits::default(), 50, &mut observer);
/// assert_eq!(monitor.check(&Progress::at(49)), None);
/// assert_eq!(monitor.check(&Progress::at(50)), Some(Status::IterationLimit));
/// ```
pub struct Monitor<'a> {
    started: Instant,
    limits: Limits,
    iteration_cap: usize,
    observer: &'a mut dyn Observer,
}

impl fmt::Debug for Monitor<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Monitor")
            .field("limits", &self.limits)
            .finish_non_exhaustive()
    }
}

impl<'a> Monitor<'a> {
    /// Starts the clock. `default_iterations` applies when `limits` names no number.
    pub fn start(
        limits: Limits,
        default_iterations: usize,
        observer: &'a mut dyn Observer,
    ) -> Self {
        let iteration_cap = limits.iterations.unwrap_or(default_iterations);
        Self {
            started: Instant::now(),
            limits,
            iteration_cap,
            observer,
        }
    }

    /// Reports to the observer, and returns the status to end with if the run must end.
    pub fn check(&mut self, progress: &Progress<'_>) -> Option<Status> {
        if self.observer.observe(progress) == Flow::Stop {
            Some(Status::Interrupted)
        } else if self.limits.time.is_some_and(|time| self.elapsed() >= time) {
            Some(Status::TimeLimit)
        } else if progress.iteration >= self.iteration_cap
            || self
                .limits
                .evaluations
                .is_some_and(|most| progress.evaluations >= most)
        {
            Some(Status::IterationLimit)
        } else {
            None
        }
    }

    /// The time since the start.
    pub fn elapsed(&self) -> Duration {
        self.started.elapsed()
    }

    /// Limits for a subproblem: the time that is left, and nothing else.
    pub fn remaining(&self) -> Limits {
        let time = self
            .limits
            .time
            .map(|time| time.saturating_sub(self.elapsed()));
        Limits {
            time,
            ..Limits::default()
        }
    }
}
