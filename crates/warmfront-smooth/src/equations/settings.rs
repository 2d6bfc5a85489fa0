//! What a user can choose of the methods for equations.

use crate::{SqpSettings, Stepping};
use warmfront_core::settings;
use warmfront_model::{Limits, Tolerance};

/// Settings of [`NewtonSystem`](crate::NewtonSystem) and [`LevenbergMarquardt`](crate::LevenbergMarquardt).
#[derive(Debug, Clone, Copy, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(default, deny_unknown_fields))]
#[non_exhaustive]
pub struct EquationSettings {
    /// When to give up. Iterations default to 3000.
    pub limits: Limits,
    /// For each residual, and for a fit also for the cosine between the residuals and each column of
    /// the Jacobian. Defaults to `1e-8`.
    pub tolerance: Tolerance,
    /// The local form takes full Newton or Gauss-Newton steps.
    pub stepping: Stepping,
}

settings!(EquationSettings: limits, tolerance);

impl Default for EquationSettings {
    fn default() -> Self {
        let SqpSettings {
            limits,
            tolerance,
            stepping,
            ..
        } = SqpSettings::default();
        Self {
            limits,
            tolerance,
            stepping,
        }
    }
}
