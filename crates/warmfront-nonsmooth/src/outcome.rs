//! How a run ends.

use ndarray::Array1;
use warmfront_model::{Reason, Solution, Status};

/// Why a run ended. It tells apart the causes behind one [`Status`].
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Ending {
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

impl Ending {
    /// What it adds to the status.
    pub(crate) fn reason(self) -> Option<Reason> {
        match self {
            Self::NotFinite => Some(Reason::NotFinite),
            Self::NotConvex => Some(Reason::NotConvex),
            _ => None,
        }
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
pub(crate) struct Outcome {
    /// The point, its status and its cost. The bundle and cutting-plane methods fill in the duals.
    pub solution: Solution,
    /// The bundle method's last aggregate subgradient.
    pub aggregate: Option<AggregateSubgradient>,
    /// The cutting-plane method's proven bound on the optimum: a lower one when minimising.
    pub bound: Option<f64>,
}

/// An ending with its status.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Stop {
    pub ending: Ending,
    pub status: Status,
}

impl From<Ending> for Stop {
    fn from(ending: Ending) -> Self {
        let status = match ending {
            Ending::Converged => Status::Optimal,
            Ending::Limit => Status::IterationLimit,
            Ending::Stalled => Status::Inaccurate,
            Ending::Infeasible => Status::Infeasible,
            Ending::Unbounded => Status::Unbounded,
            Ending::NotFinite | Ending::NotConvex => Status::Failed,
        };
        Self { ending, status }
    }
}

impl Stop {
    pub(crate) fn limit(status: Status) -> Self {
        Self {
            ending: Ending::Limit,
            status,
        }
    }
}
