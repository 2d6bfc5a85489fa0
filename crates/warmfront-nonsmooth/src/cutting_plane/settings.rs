//! What a user can choose of the cutting-plane method.

use crate::setup::{DEFAULT_FEASIBILITY, DEFAULT_TOLERANCE, check_no_equalities};
use warmfront_core::{require_positive, settings};
use warmfront_model::{Limits, Nlp, ProblemError, Tolerance};

/// Where the cutting-plane method looks for its next point.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(rename_all = "snake_case"))]
#[non_exhaustive]
pub enum CuttingPlaneForm {
    /// In an adaptive box around the best point, which usually saves most of the evaluations.
    #[default]
    TrustRegion,
    /// In the whole feasible set, and in a box only while the model is unbounded there.
    Kelley,
}

/// Settings of a [`CuttingPlane`](crate::CuttingPlane).
#[derive(Debug, Clone, Copy, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(default, deny_unknown_fields))]
#[non_exhaustive]
pub struct CuttingPlaneSettings {
    /// When to give up.
    pub limits: Limits,
    /// The gap between the best value and the proven bound. The default is 5e-7, absolute and
    /// relative to the objective.
    pub tolerance: Tolerance,
    /// By how much a nonlinear constraint may be broken. The default is 1e-7.
    #[cfg_attr(feature = "serde", serde(with = "warmfront_model::reals"))]
    pub feasibility: f64,
    /// With a trust region or without.
    pub form: CuttingPlaneForm,
}

settings!(CuttingPlaneSettings: limits, tolerance);

impl Default for CuttingPlaneSettings {
    fn default() -> Self {
        Self {
            limits: Limits::default(),
            tolerance: DEFAULT_TOLERANCE,
            feasibility: DEFAULT_FEASIBILITY,
            form: CuttingPlaneForm::default(),
        }
    }
}

impl CuttingPlaneSettings {
    pub(super) fn validate(&self, problem: &Nlp) -> Result<(), ProblemError> {
        check_no_equalities(problem, "the cutting-plane method")?;
        require_positive("feasibility", self.feasibility)
    }
}
