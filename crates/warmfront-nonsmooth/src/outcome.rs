//! What the solvers return.

use std::fmt;

use ndarray::Array1;
use warmfront_model::{Solution, Status};

/// Why a run ended. It tells apart the causes behind one [`Status`].
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum StopReason {
    /// The method's stopping test holds.
    Converged,
    /// A limit or the observer ended the run.
    Limit,
    /// No step makes progress, but the stopping test does not hold.
    Stalled,
    /// The linear constraints have no solution, or the nonlinear ones none nearby.
    Infeasible,
    /// The objective kept improving while it or the point left every reasonable range.
    Unbounded,
    /// A value or a subgradient was NaN or infinite, at the start or wherever the method turned.
    NotFinite,
    /// A linearisation lies above a function that has to be convex.
    NotConvex,
}

impl fmt::Display for StopReason {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Converged => "the stopping test holds",
            Self::Limit => "a limit or the observer ended the run",
            Self::Stalled => "no step makes progress, but the stopping test does not hold",
            Self::Infeasible => "the constraints cannot be met",
            Self::Unbounded => "the objective improves without end",
            Self::NotFinite => "a value or a subgradient is NaN or infinite",
            Self::NotConvex => "the subgradients contradict convexity",
        })
    }
}

/// A convex combination of subgradients, which shows how near to optimal a point `x` is.
///
/// If a minimised problem is convex, every feasible `y` has
/// `f(y) ≥ f(x) + subgradient · (y − x) − error`. If it is maximised,
/// `f(y) ≤ f(x) + subgradient · (y − x) + error`.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct AggregateSubgradient {
    /// The combination, which includes the constraints' normals times their multipliers.
    pub subgradient: Array1<f64>,
    /// Its linearisation error at `x`.
    pub error: f64,
}

/// The result of a nonsmooth method.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct NonsmoothSolution {
    /// The point, its status and its cost. The bundle and cutting-plane methods fill in the duals.
    pub solution: Solution,
    /// Why the run ended.
    pub reason: StopReason,
    /// The bundle method's last aggregate subgradient.
    pub aggregate: Option<AggregateSubgradient>,
    /// The cutting-plane method's proven bound on the optimum: a lower one when minimising.
    pub bound: Option<f64>,
}

/// A reason with its status.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Stop {
    pub reason: StopReason,
    pub status: Status,
}

impl From<StopReason> for Stop {
    fn from(reason: StopReason) -> Self {
        let status = match reason {
            StopReason::Converged => Status::Optimal,
            StopReason::Limit => Status::IterationLimit,
            StopReason::Stalled => Status::Inaccurate,
            StopReason::Infeasible => Status::Infeasible,
            StopReason::Unbounded => Status::Unbounded,
            StopReason::NotFinite | StopReason::NotConvex => Status::Failed,
        };
        Self { reason, status }
    }
}

impl Stop {
    pub(crate) fn limit(status: Status) -> Self {
        Self {
            reason: StopReason::Limit,
            status,
        }
    }
}
