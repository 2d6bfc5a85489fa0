//! What a user of the bundle method can choose.

use warmfront_core::{require, require_positive, settings};
use warmfront_model::{Limits, Nlp, ProblemError, Tolerance};

use crate::setup::{DEFAULT_FEASIBILITY, DEFAULT_TOLERANCE, check_no_equalities};

/// The fewest cuts that hold an aggregate and a new cut, of the objective and of the constraints.
const LEAST_CAPACITY: usize = 4;

/// By default the slopes hold at most so many numbers, which bounds the time of a pivot.
const DEFAULT_ENTRIES: usize = 1_000_000;

/// What is known about the objective and the nonlinear constraints.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(rename_all = "snake_case"))]
#[non_exhaustive]
pub enum Convexity {
    /// They are locally Lipschitz. Distant subgradients are discounted by a locality measure, whose
    /// strength follows the concavity seen, and `Optimal` means stationary.
    #[default]
    Unknown,
    /// They are convex (a maximised objective: concave). This saves evaluations, and subgradients
    /// that contradict it end the run with [`Reason::NotConvex`](warmfront_model::Reason).
    Convex,
}

/// How the step is kept near the centre. All forms give steps on one curve, and differ in the
/// quantity that they hold from one iteration to the next.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(rename_all = "snake_case"))]
#[non_exhaustive]
pub enum DirectionProblem {
    /// The weight `u` of the term `u‖d‖²/2`, or in the dual the price of linearisation errors.
    #[default]
    Proximal,
    /// The radius of a ball around the centre (Schramm and Zowe).
    TrustRegion,
    /// The error `ε` allowed to the shortest aggregate subgradient (Lemaréchal, Strodiot and Bihain).
    ErrorBudget,
    /// The same, but the centre moves only when the objective falls by `ε`.
    EpsilonDescent,
}

/// How the bundle method treats nonlinear constraints `G(x) ≤ 0`. The start may break them.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(rename_all = "snake_case"))]
#[non_exhaustive]
pub enum ConstraintHandling {
    /// Their cuts constrain the subproblem, and an exact penalty judges the step (Kiwiel).
    #[default]
    SequentialLinearisation,
    /// Steps reduce `max(f(y) − f(x), cG(y))`, so a feasible centre stays feasible. It needs a
    /// feasible set with an interior, which rules out nonlinear equalities.
    ImprovementFunction,
}

/// Settings of a [`Bundle`](crate::Bundle).
#[derive(Debug, Clone, Copy, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(default, deny_unknown_fields))]
#[non_exhaustive]
pub struct BundleSettings {
    /// When to give up.
    pub limits: Limits,
    /// How much better than the answer a point within the distance `1 + ‖x‖` of it may be.
    /// The default is 5e-7, absolute and relative to the objective.
    pub tolerance: Tolerance,
    /// By how much a nonlinear constraint may be broken. The default is 1e-7.
    #[cfg_attr(feature = "serde", serde(with = "warmfront_model::reals"))]
    pub feasibility: f64,
    /// Whether the functions are known to be convex.
    pub convexity: Convexity,
    /// The most cuts to keep, at least 4. More than `n` save many evaluations. The default is
    /// `50 + 4n`, but no more than the larger of 100 and `10⁶ / n`.
    pub capacity: Option<usize>,
    /// A proximal weight `u` to keep throughout. By default it adapts.
    #[cfg_attr(feature = "serde", serde(with = "warmfront_model::reals"))]
    pub fixed_weight: Option<f64>,
    /// The form of the subproblem.
    pub direction: DirectionProblem,
    /// The treatment of nonlinear constraints.
    pub constraints: ConstraintHandling,
}

settings!(BundleSettings: limits, tolerance);

impl Default for BundleSettings {
    fn default() -> Self {
        Self {
            limits: Limits::default(),
            tolerance: DEFAULT_TOLERANCE,
            feasibility: DEFAULT_FEASIBILITY,
            convexity: Convexity::default(),
            capacity: None,
            fixed_weight: None,
            direction: DirectionProblem::default(),
            constraints: ConstraintHandling::default(),
        }
    }
}

impl BundleSettings {
    pub(super) fn validate(&self, problem: &Nlp) -> Result<(), ProblemError> {
        if self.constraints == ConstraintHandling::ImprovementFunction {
            check_no_equalities(problem, "the improvement function")?;
        }
        require_positive("feasibility", self.feasibility)?;
        require_positive("fixed_weight", self.fixed_weight.unwrap_or(1.0))?;
        let capacity = self.capacity.unwrap_or(LEAST_CAPACITY);
        require(
            "capacity",
            capacity as f64,
            capacity >= LEAST_CAPACITY,
            "at least 4",
        )
    }

    /// The most constraints to linearise at one point, which leaves the bundle room for its past.
    pub(super) fn sides_per_evaluation(&self, variables: usize) -> usize {
        self.capacity_for(variables) / LEAST_CAPACITY
    }

    pub(super) fn capacity_for(&self, variables: usize) -> usize {
        let affordable = (DEFAULT_ENTRIES / variables.max(1)).max(100);
        self.capacity.unwrap_or(affordable.min(50 + 4 * variables))
    }
}
