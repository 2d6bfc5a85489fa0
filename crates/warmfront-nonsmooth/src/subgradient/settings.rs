//! What a user can choose of the subgradient methods.

use crate::setup::{DEFAULT_TOLERANCE, check_linear_constraints};
use warmfront_core::{require, require_positive, settings};
use warmfront_model::{Limits, Nlp, ProblemError, Tolerance};

/// How a subgradient method steps.
#[derive(Debug, Clone, Copy, PartialEq, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(rename_all = "snake_case"))]
#[non_exhaustive]
pub enum SubgradientStep {
    /// Step `k` has the length `first_step / √k`. It suits a few digits, and mostly ends at a limit.
    #[default]
    Diminishing,
    /// Polyak's step, to where the linearisation reaches the known optimum. Reaching that value is
    /// `Optimal`. Once a point beats it by more than the tolerance, the steps are diminishing ones.
    Polyak {
        /// The optimal value of the objective.
        #[cfg_attr(feature = "serde", serde(with = "warmfront_model::reals"))]
        optimum: f64,
    },
    /// Shor's r-algorithm, which dilates space along differences of subgradients. It converges about
    /// linearly, and needs `n²` numbers of memory.
    SpaceDilation,
}

/// Settings of a [`Subgradient`](crate::Subgradient).
#[derive(Debug, Clone, Copy, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(default, deny_unknown_fields))]
#[non_exhaustive]
pub struct SubgradientSettings {
    /// When to give up.
    pub limits: Limits,
    /// As for the [bundle method](crate::BundleSettings::tolerance). The default is 5e-7.
    pub tolerance: Tolerance,
    /// The step rule.
    pub step: SubgradientStep,
    /// The length of the first step, best about the distance to the solution. The default is 1.
    #[cfg_attr(feature = "serde", serde(with = "warmfront_model::reals"))]
    pub first_step: f64,
}

settings!(SubgradientSettings: limits, tolerance);

impl Default for SubgradientSettings {
    fn default() -> Self {
        Self {
            limits: Limits::default(),
            tolerance: DEFAULT_TOLERANCE,
            step: SubgradientStep::default(),
            first_step: 1.0,
        }
    }
}

impl SubgradientSettings {
    pub(super) fn validate(&self, problem: &Nlp) -> Result<(), ProblemError> {
        check_linear_constraints(problem, "a subgradient method")?;
        if let SubgradientStep::Polyak { optimum } = self.step {
            require("optimum", optimum, optimum.is_finite(), "finite")?;
        }
        require_positive("first_step", self.first_step)
    }
}
