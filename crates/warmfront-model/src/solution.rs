//! What a solver returns.

use std::fmt;
use std::ops::AddAssign;
use std::time::Duration;

use ndarray::Array1;

use crate::Certificate;

/// How a run ended.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(rename_all = "snake_case"))]
#[non_exhaustive]
pub enum Status {
    /// The result meets the tolerance on the problem as it was given.
    Optimal,
    /// No point meets the constraints. For nonlinear constraints the verdict is local.
    Infeasible,
    /// An objective improves without end.
    Unbounded,
    /// The iterations or evaluations ran out. The result is the best found.
    IterationLimit,
    /// The time ran out. The result is the best found.
    TimeLimit,
    /// The observer stopped the run. The result is the best found.
    Interrupted,
    /// Progress stalled short of the tolerance. The result is the best found.
    Inaccurate,
    /// There is no usable result.
    Failed,
}

impl Status {
    /// Whether a limit or the observer ended the run.
    pub fn is_stopped(self) -> bool {
        matches!(
            self,
            Self::IterationLimit | Self::TimeLimit | Self::Interrupted
        )
    }
}

impl fmt::Display for Status {
    /// The spelling in JSON, such as `time_limit`.
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Optimal => "optimal",
            Self::Infeasible => "infeasible",
            Self::Unbounded => "unbounded",
            Self::IterationLimit => "iteration_limit",
            Self::TimeLimit => "time_limit",
            Self::Interrupted => "interrupted",
            Self::Inaccurate => "inaccurate",
            Self::Failed => "failed",
        })
    }
}

/// What ended a run, where its [`Status`] could have several causes.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(rename_all = "snake_case"))]
#[non_exhaustive]
pub enum Reason {
    /// Optimal: the projected gradient meets the tolerance.
    SmallGradient,
    /// Optimal: the objective, the point and the gradient have all settled to the precision asked.
    Precision,
    /// Inaccurate: the objective no longer falls by more than rounding.
    ObjectiveStalled,
    /// Inaccurate: no step moves the point, or none is acceptable.
    StepStalled,
    /// Failed: a value or a derivative is NaN or infinite wherever the method turns.
    NotFinite,
    /// Failed: a linearisation lies above a function that has to be convex.
    NotConvex,
}

impl Reason {
    /// The reason as a clause, for a person.
    pub fn in_words(self) -> &'static str {
        match self {
            Self::SmallGradient => "the gradient meets the tolerance",
            Self::Precision => "the objective, the point and the gradient have settled",
            Self::ObjectiveStalled => "the objective no longer improves",
            Self::StepStalled => "no step makes progress",
            Self::NotFinite => "a value or a derivative is NaN or infinite",
            Self::NotConvex => "the subgradients contradict convexity",
        }
    }
}

impl fmt::Display for Reason {
    /// The spelling in JSON, such as `not_convex`.
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::SmallGradient => "small_gradient",
            Self::Precision => "precision",
            Self::ObjectiveStalled => "objective_stalled",
            Self::StepStalled => "step_stalled",
            Self::NotFinite => "not_finite",
            Self::NotConvex => "not_convex",
        })
    }
}

/// What a run cost.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(default))]
#[non_exhaustive]
pub struct Work {
    /// Iterations of the method.
    pub iterations: usize,
    /// Numeric factorizations of a KKT, basis or reduced matrix, those of subproblems included.
    pub factorizations: usize,
    /// Updates of an existing factor.
    pub updates: usize,
    /// Times the method dropped what it knew and started afresh.
    pub restarts: usize,
    /// Evaluations of a nonlinear objective, those for finite differences included.
    pub evaluations: usize,
    /// Evaluations of a gradient that the problem supplies.
    pub gradient_evaluations: usize,
    /// Wall time. A solver's first run includes its set-up and analysis.
    pub time: Duration,
}

impl Work {
    /// Adds the factorizations and updates of a subproblem, whose iterations are not this method's.
    #[doc(hidden)]
    pub fn add_linear_algebra(&mut self, inner: Self) {
        self.factorizations += inner.factorizations;
        self.updates += inner.updates;
    }
}

impl AddAssign for Work {
    fn add_assign(&mut self, other: Self) {
        self.iterations += other.iterations;
        self.factorizations += other.factorizations;
        self.updates += other.updates;
        self.restarts += other.restarts;
        self.evaluations += other.evaluations;
        self.gradient_evaluations += other.gradient_evaluations;
        self.time += other.time;
    }
}

/// The result for one objective, with the [signs](crate#signs) `∇f(x) = Aᵀy + z`.
#[derive(Debug, Clone, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct Solution {
    /// How the run ended.
    pub status: Status,
    /// Why, for the methods that have several tests or ways to fail.
    pub reason: Option<Reason>,
    /// The objective at `x`, as it was given. NaN if it was never evaluated.
    #[cfg_attr(feature = "serde", serde(with = "crate::stored::reals"))]
    pub objective: f64,
    /// The most by which `x` breaks a row or a bound. It tells what a point short of optimal is worth.
    #[cfg_attr(feature = "serde", serde(with = "crate::stored::reals"))]
    pub violation: f64,
    /// The solution, or the best point found.
    #[cfg_attr(feature = "serde", serde(with = "crate::stored::reals"))]
    pub x: Array1<f64>,
    /// `y`, one for each row.
    #[cfg_attr(feature = "serde", serde(with = "crate::stored::reals"))]
    pub row_duals: Array1<f64>,
    /// `z`, one for each variable.
    #[cfg_attr(feature = "serde", serde(with = "crate::stored::reals"))]
    pub bound_duals: Array1<f64>,
    /// The proof, when the problem is infeasible or unbounded.
    pub certificate: Option<Certificate>,
    /// What the run cost.
    pub work: Work,
}

impl Solution {
    /// Zero vectors and the status [`Status::Failed`], for a solver to fill in.
    pub fn blank(variables: usize, rows: usize) -> Self {
        Self {
            status: Status::Failed,
            reason: None,
            objective: f64::NAN,
            violation: f64::NAN,
            x: Array1::zeros(variables),
            row_duals: Array1::zeros(rows),
            bound_duals: Array1::zeros(variables),
            certificate: None,
            work: Work::default(),
        }
    }
}
