//! What a user can choose.

use warmfront_core::settings;
use warmfront_model::{Limits, Tolerance};

/// Which feasibility the pivots keep while they work towards the other.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(rename_all = "snake_case"))]
#[non_exhaustive]
pub enum SimplexMethod {
    /// The dual method, unless the starting basis is given and primal feasible.
    #[default]
    Automatic,
    /// Keeps the reduced costs optimal, and removes the violations of bounds.
    Dual,
    /// Keeps the point feasible, and improves the objective.
    Primal,
}

/// How to pick the variable that enters (primal method) or leaves (dual method).
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(rename_all = "snake_case"))]
#[non_exhaustive]
pub enum Pricing {
    /// The best gain for the length of the edge (Forrest and Goldfarb). Takes the fewest pivots.
    #[default]
    SteepestEdge,
    /// The same with estimated lengths (Harris), which saves a solve in each pivot.
    Devex,
    /// The largest violation, whatever the edge's length.
    Dantzig,
    /// The violation with the smallest index. It cannot cycle, and is very slow.
    Bland,
}

/// Settings of a [`Simplex`](crate::Simplex).
#[derive(Debug, Clone, Copy, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(default, deny_unknown_fields))]
#[non_exhaustive]
pub struct SimplexSettings {
    /// When to give up.
    pub limits: Limits,
    /// What the residuals must meet for `Optimal`. The default is 1e-8, absolute and relative.
    pub tolerance: Tolerance,
    /// Primal or dual.
    pub method: SimplexMethod,
    /// The pricing rule.
    pub pricing: Pricing,
    /// Whether to shrink the problem first, when there is no basis to start from. On by default.
    pub presolve: bool,
    /// Whether to scale rows and columns. On by default; without it, Dantzig's rule picks the
    /// pivots of a calculation by hand.
    pub scaling: bool,
}

impl Default for SimplexSettings {
    fn default() -> Self {
        Self {
            limits: Limits::default(),
            tolerance: Tolerance::relative(1e-8),
            method: SimplexMethod::default(),
            pricing: Pricing::default(),
            presolve: true,
            scaling: true,
        }
    }
}

settings!(SimplexSettings: limits, tolerance);
