//! What a user can choose of the penalty methods.

use crate::SqpSettings;
use warmfront_core::settings;
use warmfront_model::{Limits, Tolerance};

/// The function that [`Penalty`](crate::Penalty) minimises within the bounds, with `η` its weight.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(rename_all = "snake_case"))]
#[non_exhaustive]
pub enum PenaltyMethod {
    /// `f + ½η‖violation‖²`, which is feasible only as `η` grows without end.
    Quadratic,
    /// `f + η‖violation‖₁`, which is exact for a finite `η`, by Fletcher's Sl1QP method.
    Exact,
    /// The multiplier-penalty method: the quadratic penalty shifted by multiplier estimates.
    #[default]
    AugmentedLagrangian,
}

/// Settings of [`Penalty`](crate::Penalty).
#[derive(Debug, Clone, Copy, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(default, deny_unknown_fields))]
#[non_exhaustive]
pub struct PenaltySettings {
    /// When to give up. An iteration is a whole minimisation, except for the exact penalty.
    pub limits: Limits,
    /// For feasibility, stationarity and complementarity. Defaults to a relative `1e-8`.
    pub tolerance: Tolerance,
    /// The penalty function.
    pub method: PenaltyMethod,
    /// The first `η`. Defaults to 10.
    #[cfg_attr(feature = "serde", serde(with = "warmfront_model::reals"))]
    pub first_weight: f64,
    /// `σ` in (0, 1): the augmented Lagrangian's `η` grows tenfold unless the violation falls to
    /// this fraction. Defaults to 0.25.
    #[cfg_attr(feature = "serde", serde(with = "warmfront_model::reals"))]
    pub wanted_reduction: f64,
}

settings!(PenaltySettings: limits, tolerance);

impl Default for PenaltySettings {
    fn default() -> Self {
        let SqpSettings {
            limits, tolerance, ..
        } = SqpSettings::default();
        Self {
            limits,
            tolerance,
            method: PenaltyMethod::default(),
            first_weight: 10.0,
            wanted_reduction: 0.25,
        }
    }
}

impl PenaltySettings {
    pub(super) fn sqp(&self) -> SqpSettings {
        SqpSettings {
            tolerance: self.tolerance,
            ..SqpSettings::default()
        }
    }
}
