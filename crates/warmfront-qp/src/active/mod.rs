//! A primal active-set method on dense null-space factors.

mod dense;
mod factors;
mod position;
mod run;
mod working_set;

use std::time::Instant;

use ndarray::{AsArray, aview_mut1};
use warmfront_core::settings;
use warmfront_model::{
    Item, Limits, Observer, ProblemError, Qp, Solution, Solve, SolveError, Solver, Start, Status,
    Tolerance,
};

use self::run::{Run, Workspace};
pub use self::working_set::{Activity, WorkingSet};

/// The three dense factors then take up to 384 MB.
const MOST_VARIABLES: usize = 4000;
/// The default limit on iterations is this many for each row and variable.
const ITERATIONS_PER_QUANTITY: usize = 50;
/// And this many besides, for the smallest problems.
const SPARE_ITERATIONS: usize = 1000;

/// Settings of [`ActiveSet`].
#[derive(Debug, Clone, Copy, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(default, deny_unknown_fields))]
#[non_exhaustive]
pub struct ActiveSetSettings {
    /// When to give up. Iterations default to 1000, and 50 more for each row and variable.
    pub limits: Limits,
    /// For the primal residual, the dual residual and the gap. Defaults to a relative `1e-8`,
    /// though a solution is usually exact up to rounding.
    pub tolerance: Tolerance,
}

impl Default for ActiveSetSettings {
    fn default() -> Self {
        Self {
            limits: Limits::default(),
            tolerance: Tolerance::relative(1e-8),
        }
    }
}

/// The active-set solver, for convex QPs of up to 4000 variables and any number of rows.
///
/// Each solve starts hot, from the point and the working set of the last, so a small change of
/// the problem takes few iterations. The start need not be feasible, the Hessian may be singular
/// and the rows dependent. An unbounded problem comes with a feasible `x` as well as a ray.
///
/// ```
/// use warmfront_qp::prelude::*;
/// use warmfront_qp::Activity;
///
/// let objective = Objective::quadratic([[2.0, 0.0], [0.0, 2.0]], [-2.0, -6.0]);
/// let feasible = Constraints::new(2).at_most([1.0, 1.0], 3.0);
/// let mut solver = ActiveSet::new(&Qp::new(objective.clone(), feasible.clone())?)?;
/// let x = solver.solve()?.x;
/// assert_eq!(solver.working_set().rows, [Activity::Upper]);
///
/// // Add a cut, and carry the working set over.
/// let mut working_set = solver.working_set().clone();
/// working_set.rows.push(Activity::Inactive);
/// let mut solver = ActiveSet::new(&Qp::new(objective, feasible.at_most([0.0, 1.0], 2.25))?)?;
/// solver.start_from_working_set(&x, &working_set)?;
/// assert!((solver.solve()?.x[0] - 0.75).abs() < 1e-14);
/// # Ok::<(), SolveError>(())
/// ```
#[derive(Debug, Clone)]
pub struct ActiveSet {
    settings: ActiveSetSettings,
    workspace: Workspace,
    /// Whether the next solve begins at `start` and `working_set`.
    hot: bool,
    start: Vec<f64>,
    working_set: WorkingSet,
}

settings!(ActiveSetSettings: limits, tolerance);

impl Solver for ActiveSet {
    type Problem = Qp;
    type Settings = ActiveSetSettings;

    fn with_settings(problem: &Qp, settings: ActiveSetSettings) -> Result<Self, ProblemError> {
        let started = Instant::now();
        settings.tolerance.validate()?;
        let feasible = problem.constraints();
        let (variables, rows) = (feasible.variable_count(), feasible.row_count());
        if variables > MOST_VARIABLES {
            return Err(ProblemError::Unsupported {
                method: "the active-set method",
                feature: "more than 4000 variables; use the interior-point method",
            });
        }
        Ok(Self {
            settings,

            hot: false,
            start: vec![0.0; variables],
            working_set: WorkingSet {
                rows: vec![Activity::Inactive; rows],
                bounds: vec![Activity::Inactive; variables],
            },
            workspace: Workspace::new(problem, started),
        })
    }

    fn problem(&self) -> &Qp {
        &self.workspace.answer.problem
    }

    fn settings(&self) -> &Self::Settings {
        &self.settings
    }

    fn set_settings(&mut self, settings: Self::Settings) -> Result<(), ProblemError> {
        settings.tolerance.validate()?;
        self.settings = settings;
        Ok(())
    }

    /// Any bound may change in any way, also between finite, infinite and equal.
    fn update(&mut self, problem: &Qp) -> Result<(), ProblemError> {
        if self.problem().needs_new_analysis(problem) {
            *self = Self::with_settings(&self.problem().grown_for(problem)?, *self.settings())?;
            return Ok(());
        }
        self.workspace.answer.problem.copy_numbers_from(problem)
    }

    fn start_cold(&mut self) {
        self.hot = false;
    }
}

impl Solve for ActiveSet {
    fn solve_observed(&mut self, observer: &mut dyn Observer) -> Result<Solution, SolveError> {
        Ok(self.solve_in_place(observer).clone())
    }

    /// Holds each constraint whose multiplier is not zero.
    fn start_from(&mut self, start: Start<'_>) -> Result<(), ProblemError> {
        self.workspace.answer.check_start(start)?;
        let sign = self.problem().objective().sense().sign();
        let multipliers = start.duals().chain(std::iter::repeat(0.0));
        for (activity, multiplier) in self.working_set.iter_mut().zip(multipliers) {
            *activity = Activity::of_multiplier(sign * multiplier);
        }
        aview_mut1(&mut self.start).assign(&start.x());
        self.hot = true;
        Ok(())
    }
}

impl ActiveSet {
    /// Starts the next solve at the point nearest `x` on this working set. Entries that name an
    /// infinite bound or a dependent row are left out, and equalities are put in.
    pub fn start_from_working_set<'a>(
        &mut self,
        x: impl AsArray<'a, f64>,
        working_set: &WorkingSet,
    ) -> Result<(), ProblemError> {
        let x = x.into();
        Item::Start.check_finite(x, self.start.len())?;
        let own = &mut self.working_set;
        Item::WorkingSet.check_size(working_set.rows.len(), own.rows.len())?;
        Item::WorkingSet.check_size(working_set.bounds.len(), own.bounds.len())?;
        own.rows.copy_from_slice(&working_set.rows);
        own.bounds.copy_from_slice(&working_set.bounds);
        aview_mut1(&mut self.start).assign(&x);
        self.hot = true;
        Ok(())
    }

    /// The working set that the last solve ended with, or the one given since.
    pub fn working_set(&self) -> &WorkingSet {
        &self.working_set
    }

    /// As [`Solve::solve_observed`], but lends the solution, and so allocates nothing except a
    /// certificate. Pass [`Silent`](warmfront_model::Silent) for no observer.
    pub fn solve_in_place(&mut self, observer: &mut dyn Observer) -> &Solution {
        let size = self.workspace.position.qp.size();
        let iterations = SPARE_ITERATIONS + ITERATIONS_PER_QUANTITY * size;
        let (answer, limits) = (&self.workspace.answer, self.settings.limits);
        let monitor = answer.monitor(limits, iterations, observer);
        let start = self.hot.then_some((&self.start[..], &self.working_set));
        Run::new(&mut self.workspace, self.settings.tolerance, monitor).solve(start);
        self.keep_start();
        &self.workspace.answer.solution
    }

    fn keep_start(&mut self) {
        let solution = &self.workspace.answer.solution;
        self.hot = solution.status != Status::Failed && solution.work.factorizations > 0;
        aview_mut1(&mut self.start).assign(&solution.x);
        let activities = &self.workspace.position.activities;
        for (kept, activity) in self.working_set.iter_mut().zip(activities) {
            *kept = *activity;
        }
    }
}
