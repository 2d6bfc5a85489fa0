//! What a caller chooses, and what a factorization reports.

use super::LdlError;
use super::error::check_setting;

/// How pivots are chosen.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(rename_all = "snake_case"))]
#[non_exhaustive]
pub enum Pivoting {
    /// As [`Threshold`](Self::Threshold), but the columns with few entries are first tried in fixed
    /// order, which is faster. That work is kept if every one of them passes the threshold test.
    #[default]
    Automatic,
    /// 1×1 and 2×2 pivots that pass a threshold test, delayed if need be. Stable for any matrix.
    Threshold,
    /// The diagonal, in the order of the analysis. For definite and quasi-definite matrices.
    Fixed,
}

/// The settings of an [`Ldl`](crate::Ldl).
#[derive(Debug, Clone, Copy, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(default, deny_unknown_fields))]
#[non_exhaustive]
pub struct LdlSettings {
    /// How pivots are chosen.
    pub pivoting: Pivoting,
    /// `u`, in (0, 0.5]: no entry of `L` exceeds `1/u`. Larger is more stable, smaller is sparser.
    pub pivot_threshold: f64,
    /// A remaining row of the scaled matrix with no entry above this counts as zero.
    pub zero_tolerance: f64,
    /// Whether to equilibrate the matrix before pivots are chosen. Fixed pivots need no scaling.
    pub scaling: bool,
}

impl Default for LdlSettings {
    fn default() -> Self {
        Self {
            pivoting: Pivoting::Automatic,
            pivot_threshold: 0.01,
            zero_tolerance: 1e-13,
            scaling: true,
        }
    }
}

impl LdlSettings {
    pub(super) fn check(&self) -> Result<(), LdlError> {
        check_setting(
            "pivot_threshold",
            self.pivot_threshold,
            f64::MIN_POSITIVE..=0.5,
            "above 0 and at most 0.5",
        )?;
        check_setting(
            "zero_tolerance",
            self.zero_tolerance,
            0.0..=f64::MAX,
            "zero or more, and finite",
        )
    }
}

/// The sign that a row's pivot has in a quasi-definite matrix.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum PivotSign {
    /// The row belongs to the positive definite block.
    Positive,
    /// The row belongs to the negative definite block.
    Negative,
}

/// Dynamic regularisation: what becomes of a pivot that is tiny or has the wrong sign.
#[derive(Debug, Clone, Copy, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(default, deny_unknown_fields))]
pub struct Regularisation {
    /// A pivot is replaced unless it exceeds this, after multiplication by its expected sign.
    pub threshold: f64,
    /// The size of the pivot that takes its place.
    pub replacement: f64,
}

impl Default for Regularisation {
    /// Suits a matrix whose largest entries are about 1.
    fn default() -> Self {
        Self {
            threshold: 1e-13,
            replacement: 1e-7,
        }
    }
}

/// How many eigenvalues have each sign.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
pub struct Inertia {
    /// The positive ones.
    pub positive: usize,
    /// The negative ones.
    pub negative: usize,
    /// Those that are zero to working precision.
    pub zero: usize,
}

impl Inertia {
    /// The number of nonzero eigenvalues.
    pub fn rank(&self) -> usize {
        self.positive + self.negative
    }

    #[inline(always)]
    pub(super) fn count(&mut self, pivot: f64) {
        self.positive += usize::from(pivot > 0.0);
        self.negative += usize::from(pivot < 0.0);
        self.zero += usize::from(pivot == 0.0);
    }
}

/// What one numeric factorization found.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
#[non_exhaustive]
pub struct LdlReport {
    /// The inertia of the matrix that was factored, regularisation included.
    pub inertia: Inertia,
    /// Pivots replaced by dynamic regularisation.
    pub regularised: usize,
    /// How often a pivot was put off to a later front.
    pub delayed: usize,
    /// The number of 2×2 pivots.
    pub two_by_two: usize,
}

impl LdlReport {
    pub(super) fn absorb(&mut self, part: Self) {
        self.inertia.positive += part.inertia.positive;
        self.inertia.negative += part.inertia.negative;
        self.inertia.zero += part.inertia.zero;
        self.regularised += part.regularised;
        self.delayed += part.delayed;
        self.two_by_two += part.two_by_two;
    }
}

/// When iterative refinement stops. It also stops once a step no longer halves the error.
#[derive(Debug, Clone, Copy, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(default, deny_unknown_fields))]
#[non_exhaustive]
pub struct RefinementSettings {
    /// The most corrections after the first solve.
    pub max_steps: usize,
    /// The backward error that is good enough.
    pub tolerance: f64,
}

impl Default for RefinementSettings {
    fn default() -> Self {
        Self {
            max_steps: 10,
            tolerance: 2.0 * f64::EPSILON,
        }
    }
}

/// How good a refined solution is.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Refinement {
    /// The corrections that were kept.
    pub steps: usize,
    /// `‖b − Ax‖`, in the largest-entry norm. Infinite if `x` or `b` is not finite.
    pub residual: f64,
    /// `‖b − Ax‖ / ‖|A||x| + |b|‖`, in the same norm.
    pub backward_error: f64,
}
