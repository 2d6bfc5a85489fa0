//! What the user may set.

use warmfront_core::settings;
use warmfront_model::{Limits, Tolerance};

/// Settings of [`InteriorPoint`](crate::InteriorPoint).
#[derive(Debug, Clone, Copy, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(default, deny_unknown_fields))]
#[non_exhaustive]
pub struct InteriorPointSettings {
    /// When to give up. Iterations default to 500.
    pub limits: Limits,
    /// For the primal residual, the dual residual and the gap. Defaults to a relative `1e-8`.
    pub tolerance: Tolerance,
    /// Whether to end by solving for the constraints that look active. Where that succeeds, active
    /// bounds hold exactly and the other multipliers are exactly zero. It costs one to four
    /// factorizations, and is off by default.
    pub polish: bool,
    /// Whether to record iterates for [`third_last_iterate`](crate::InteriorPoint::third_last_iterate),
    /// which allocates. Off by default.
    pub keep_iterates: bool,
    /// How many of the last iterates that keeps, for
    /// [`iterate_from_the_end`](crate::InteriorPoint::iterate_from_the_end). It keeps three at least.
    pub kept_iterates: usize,
}

impl Default for InteriorPointSettings {
    fn default() -> Self {
        Self {
            limits: Limits::default(),
            tolerance: Tolerance::relative(1e-8),
            polish: false,
            keep_iterates: false,
            kept_iterates: 3,
        }
    }
}

settings!(InteriorPointSettings: limits, tolerance);
