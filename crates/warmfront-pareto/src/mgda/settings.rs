//! What a user can choose of MGDA.

use crate::Starts;
use warmfront_core::settings;
use warmfront_model::{Limits, Tolerance};

/// How the common descent direction is found.
#[derive(Debug, Clone, Copy, PartialEq, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(rename_all = "snake_case"))]
#[non_exhaustive]
pub enum CommonDirection {
    /// The shortest vector in the convex hull of the scaled gradients.
    #[default]
    LeastNorm,
    /// A Gram-Schmidt process that ends once every gradient left makes this fraction of the descent,
    /// from 0 to below 1. Where constraints bind or it finds no descent, `LeastNorm` takes over.
    GramSchmidt {
        /// `a`.
        #[cfg_attr(feature = "serde", serde(with = "warmfront_model::reals"))]
        cut_off: f64,
    },
}

/// What each gradient is divided by, so that a short one does not rule the direction.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(rename_all = "snake_case"))]
#[non_exhaustive]
pub enum GradientScaling {
    /// Its length.
    #[default]
    Norm,
    /// `‖g‖² / gᵀH⁻¹g`, with that objective's BFGS matrix: it becomes as long as the Newton step's
    /// part along it.
    Newton,
}

/// Settings of [`Mgda`](crate::Mgda).
#[derive(Debug, Clone, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(default, deny_unknown_fields))]
#[non_exhaustive]
pub struct MgdaSettings {
    /// The time and the evaluations hold for all starts together, the iterations for each (1000 by
    /// default).
    pub limits: Limits,
    /// On the length of the common direction for gradients of length 1. The objectives then miss the
    /// front by about its square.
    pub tolerance: Tolerance,
    /// Where to start. By default, at as many seeded points as the front is to have.
    pub starts: Option<Starts>,
    /// How the direction is found.
    pub direction: CommonDirection,
    /// How the gradients are scaled.
    pub scaling: GradientScaling,
}

settings!(MgdaSettings: limits, tolerance);

impl Default for MgdaSettings {
    fn default() -> Self {
        Self {
            limits: Limits::default(),
            tolerance: Tolerance::absolute(1e-6),
            starts: None,
            direction: CommonDirection::default(),
            scaling: GradientScaling::default(),
        }
    }
}
