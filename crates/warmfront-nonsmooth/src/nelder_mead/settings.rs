//! What a user can choose of the Nelder-Mead method.

use crate::setup::check_linear_constraints;
use warmfront_core::{require, require_fraction, require_positive, settings};
use warmfront_model::{Limits, Nlp, ProblemError, Tolerance};

/// When a simplex has converged.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(rename_all = "snake_case"))]
#[non_exhaustive]
pub enum NelderMeadTest {
    /// Both of the tests below hold.
    #[default]
    Both,
    /// The standard deviation of the vertices' values is within the tolerance.
    Deviation,
    /// The simplex's diameter is within the tolerance.
    Diameter,
}

/// How far the worst vertex moves, in multiples of its distance from the others' centroid.
#[derive(Debug, Clone, Copy, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(deny_unknown_fields))]
pub struct NelderMeadCoefficients {
    /// To the other side of the centroid. Positive.
    #[cfg_attr(feature = "serde", serde(with = "warmfront_model::reals"))]
    pub reflection: f64,
    /// Further than the reflection. Above one.
    #[cfg_attr(feature = "serde", serde(with = "warmfront_model::reals"))]
    pub expansion: f64,
    /// Short of the reflection or of the vertex. Between zero and one.
    #[cfg_attr(feature = "serde", serde(with = "warmfront_model::reals"))]
    pub contraction: f64,
    /// What is left of every edge at the best vertex when all else fails. Between zero and one.
    #[cfg_attr(feature = "serde", serde(with = "warmfront_model::reals"))]
    pub shrinkage: f64,
}

impl NelderMeadCoefficients {
    /// Nelder and Mead's own.
    pub const CLASSIC: Self = Self {
        reflection: 1.0,
        expansion: 2.0,
        contraction: 0.5,
        shrinkage: 0.5,
    };

    /// Gao and Han's, which distort a simplex less as it has more variables.
    pub(super) fn adapted(variables: usize) -> Self {
        let n = variables.max(2) as f64;
        Self {
            reflection: 1.0,
            expansion: 1.0 + 2.0 / n,
            contraction: 0.75 - 0.5 / n,
            shrinkage: 1.0 - 1.0 / n,
        }
    }

    pub(super) fn validate(&self) -> Result<(), ProblemError> {
        require_positive("reflection", self.reflection)?;
        require(
            "expansion",
            self.expansion,
            self.expansion > 1.0 && self.expansion.is_finite(),
            "above 1 and finite",
        )?;
        require_fraction("contraction", self.contraction)?;
        require_fraction("shrinkage", self.shrinkage)
    }
}

/// Settings of [`NelderMead`](crate::NelderMead).
#[derive(Debug, Clone, Copy, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(default, deny_unknown_fields))]
#[non_exhaustive]
pub struct NelderMeadSettings {
    /// When to give up.
    pub limits: Limits,
    /// For the stopping test, relative to the objective or to `‖x‖`. The default is 1e-8.
    pub tolerance: Tolerance,
    /// The stopping test.
    pub test: NelderMeadTest,
    /// By default they are adapted to the number of variables, after Gao and Han.
    pub coefficients: Option<NelderMeadCoefficients>,
    /// The first simplex's edges, as multiples of `max(1, |xⱼ|)`. The default is 1.
    #[cfg_attr(feature = "serde", serde(with = "warmfront_model::reals"))]
    pub first_step: f64,
    /// Restarts in a row that must find nothing better before the run ends. The default is 3.
    pub confirmations: usize,
}

settings!(NelderMeadSettings: limits, tolerance);

impl Default for NelderMeadSettings {
    fn default() -> Self {
        Self {
            limits: Limits::default(),
            tolerance: Tolerance::relative(1e-8),
            test: NelderMeadTest::default(),
            coefficients: None,
            first_step: 1.0,
            confirmations: 3,
        }
    }
}

impl NelderMeadSettings {
    pub(super) fn validate(&self, problem: &Nlp) -> Result<(), ProblemError> {
        check_linear_constraints(problem, "the Nelder-Mead method")?;
        self.coefficients
            .as_ref()
            .map_or(Ok(()), NelderMeadCoefficients::validate)?;
        require_positive("first_step", self.first_step)
    }
}
