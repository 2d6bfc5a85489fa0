//! What a user can choose of the line-search methods.

use warmfront_core::settings;
use warmfront_model::{Limits, Tolerance};

/// How [`Descent`](crate::Descent) chooses its direction.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(rename_all = "snake_case"))]
#[non_exhaustive]
pub enum DescentMethod {
    /// The negative gradient.
    SteepestDescent,
    /// Newton's method, with the Hessian shifted until it is positive definite.
    Newton,
    /// The plain Newton step in full. It converges only from nearby, to any stationary point.
    LocalNewton,
    /// The plain Newton direction, reversed if it climbs, with a line search.
    DampedNewton,
    /// The plain Newton direction `d` if `∇fᵀd ≤ −ρ‖d‖ᵖ`, and otherwise the negative gradient.
    GlobalisedNewton,
    /// BFGS on a dense inverse Hessian.
    Bfgs,
    /// BFGS on a dense Cholesky factor of the Hessian.
    CholeskyBfgs,
    /// The symmetric rank-one update of a dense inverse Hessian.
    Sr1,
    /// Limited-memory BFGS, in memory proportional to the number of variables.
    #[default]
    Lbfgs,
}

impl DescentMethod {
    pub(super) fn is_newton(self) -> bool {
        matches!(
            self,
            Self::Newton | Self::LocalNewton | Self::DampedNewton | Self::GlobalisedNewton
        )
    }
}

/// Where the Newton methods of [`Descent`](crate::Descent) take their Hessian from.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(rename_all = "snake_case"))]
#[non_exhaustive]
pub enum NewtonHessian {
    /// The problem's own, or differences of its gradients if it has none.
    #[default]
    Exact,
    /// Always differences of the gradients.
    Differences,
    /// The Hessian at the start, kept and factored once: the simplified Newton method.
    Frozen,
}

/// How [`Descent`](crate::Descent) chooses the length of a step.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(rename_all = "snake_case"))]
#[non_exhaustive]
pub enum LineSearch {
    /// `Full` for the local Newton method, `Armijo` for the other Newton methods, and otherwise
    /// `WolfePowell`.
    #[default]
    Automatic,
    /// The length 1, shortened only where the function is not finite.
    Full,
    /// Backtracking from the length 1 until the decrease is sufficient.
    Armijo,
    /// Sufficient decrease and a flatter slope, in the strong form, by cubic interpolation.
    WolfePowell,
    /// The length 1 if its decrease is sufficient, and otherwise a bracket narrowed by thirds.
    Trisection,
}

/// Settings of [`Descent`](crate::Descent).
#[derive(Debug, Clone, Copy, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(default, deny_unknown_fields))]
#[non_exhaustive]
pub struct DescentSettings {
    /// When to give up. Iterations default to 100,000.
    pub limits: Limits,
    /// For each entry of the projected gradient. Defaults to `1e-8`.
    pub tolerance: Tolerance,
    /// `ε` of Gill, Murray and Wright's test, which is off by default: the objective changes by at
    /// most `ε(1 + |f|)`, the point by `√ε(1 + ‖x‖)`, and `‖∇f‖ ≤ ∛ε(1 + |f|)`.
    #[cfg_attr(feature = "serde", serde(with = "warmfront_model::reals"))]
    pub precision: Option<f64>,
    /// The direction.
    pub method: DescentMethod,
    /// The Hessian of the Newton methods.
    pub hessian: NewtonHessian,
    /// The line search.
    pub line_search: LineSearch,
    /// `σ` in (0, ½): the fraction of the slope's promise that a step must keep. Defaults to `1e-4`.
    #[cfg_attr(feature = "serde", serde(with = "warmfront_model::reals"))]
    pub sufficient_decrease: f64,
    /// `β` in (0, 1): the factor of Armijo's backtracking. Defaults to 0.5.
    #[cfg_attr(feature = "serde", serde(with = "warmfront_model::reals"))]
    pub backtracking: f64,
    /// In (σ, 1): the fraction of the slope that may remain after a Wolfe-Powell step. Defaults to 0.9.
    #[cfg_attr(feature = "serde", serde(with = "warmfront_model::reals"))]
    pub remaining_slope: f64,
    /// `ρ > 0` of [`DescentMethod::GlobalisedNewton`]. Defaults to `1e-8`.
    #[cfg_attr(feature = "serde", serde(with = "warmfront_model::reals"))]
    pub descent_factor: f64,
    /// `p > 2` of [`DescentMethod::GlobalisedNewton`]. Defaults to 2.1.
    #[cfg_attr(feature = "serde", serde(with = "warmfront_model::reals"))]
    pub descent_power: f64,
    /// The steps that L-BFGS remembers. Defaults to 8.
    pub memory: usize,
}

settings!(DescentSettings: limits, tolerance);

impl Default for DescentSettings {
    fn default() -> Self {
        Self {
            limits: Limits::default(),
            tolerance: Tolerance::relative(1e-8),
            precision: None,
            method: DescentMethod::default(),
            hessian: NewtonHessian::default(),
            line_search: LineSearch::default(),
            sufficient_decrease: 1e-4,
            backtracking: 0.5,
            remaining_slope: 0.9,
            descent_factor: 1e-8,
            descent_power: 2.1,
            memory: 8,
        }
    }
}
