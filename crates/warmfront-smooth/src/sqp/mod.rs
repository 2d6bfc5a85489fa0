//! Sequential quadratic programming.

mod advance;
mod curvature;
mod elastic;
mod escape;
mod face;
mod propose;
mod run;
mod search;
mod subproblem;

use warmfront_core::{Origin, nonlinear_solver, settings};
use warmfront_model::{
    EvaluationError, Limits, Monitor, Nlp, Observer, ProblemError, Solution, Tolerance,
};

pub(crate) use self::run::Run;
use crate::Stepping;
use crate::evaluator::crossed_bounds;

/// Far more than a run that makes progress needs.
pub(crate) const DEFAULT_ITERATIONS: usize = 3000;
/// Up to this many variables, a dense BFGS matrix is cheaper than differences of gradients.
const MOST_BFGS_VARIABLES: usize = 300;

/// Where [`Sqp`] takes its second derivatives from.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(rename_all = "snake_case"))]
#[non_exhaustive]
pub enum SqpHessian {
    /// `Exact` if they are supplied or there are more than 300 variables, and otherwise `Bfgs`.
    #[default]
    Automatic,
    /// The problem's own, or differences of its gradients if it has none.
    Exact,
    /// A dense BFGS matrix with Powell's damping.
    Bfgs,
}

/// Settings of [`Sqp`].
#[derive(Debug, Clone, Copy, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(default, deny_unknown_fields))]
#[non_exhaustive]
pub struct SqpSettings {
    /// When to give up. Iterations default to 3000.
    pub limits: Limits,
    /// For feasibility, stationarity and complementarity. Defaults to a relative `1e-8`.
    pub tolerance: Tolerance,
    /// Where second derivatives come from.
    pub hessian: SqpHessian,
    /// Whether steps must lower the merit function.
    pub stepping: Stepping,
}

settings!(SqpSettings: limits, tolerance);

impl Default for SqpSettings {
    fn default() -> Self {
        Self {
            limits: Limits::default(),
            tolerance: Tolerance::relative(1e-8),
            hessian: SqpHessian::default(),
            stepping: Stepping::default(),
        }
    }
}

impl SqpSettings {
    pub(crate) fn uses_bfgs(&self, problem: &Nlp) -> bool {
        match self.hessian {
            SqpHessian::Automatic => {
                problem.variable_count() <= MOST_BFGS_VARIABLES && !problem.has_hessian()
            }
            chosen => chosen == SqpHessian::Bfgs,
        }
    }

    /// Refuses a problem whose Hessian cannot be held.
    pub(crate) fn check(&self, problem: &Nlp) -> Result<(), ProblemError> {
        if self.uses_bfgs(problem) {
            crate::common::check_dense(problem)
        } else {
            problem.hessian_pattern().map(drop)
        }
    }
}

nonlinear_solver! {
    /// Sequential quadratic programming: the default for smooth problems, small or large and sparse.
    ///
    /// It finds a local minimum, and [`Status::Infeasible`](warmfront_model::Status) means that no
    /// nearby point is less infeasible. Functions are evaluated only within the bounds.
    ///
    /// ```
    /// use warmfront_smooth::prelude::*;
    ///
    /// let problem = Nlp::builder([1.0, 0.0])
    ///     .maximise(Formula::new(2, |x| x[0] + x[1]))
    ///     .at_most(Formula::new(2, |x| x[0].powi(2) + x[1].powi(2)), 2.0)
    ///     .build()?;
    /// let solution = Sqp::new(&problem)?.solve()?;
    /// assert_eq!(solution.status, Status::Optimal);
    /// assert!((solution.objective - 2.0).abs() < 1e-7 && (solution.row_duals[0] - 0.5).abs() < 1e-7);
    /// # Ok::<(), SolveError>(())
    /// ```
    Sqp(Nlp, SqpSettings)
}

impl Sqp {
    fn check(problem: &Nlp, settings: &SqpSettings) -> Result<(), ProblemError> {
        settings.check(problem)
    }

    fn run(&self, start: Origin, observer: &mut dyn Observer) -> Result<Solution, EvaluationError> {
        if let Some(verdict) = crossed_bounds(&self.problem) {
            return Ok(verdict);
        }
        let monitor = Monitor::start(self.settings.limits, DEFAULT_ITERATIONS, observer);
        Run::new(&self.problem, self.settings, start)?.finish(monitor)
    }
}
