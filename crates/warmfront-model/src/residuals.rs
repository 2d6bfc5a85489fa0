//! How far a point is from solving a QP.

use ndarray::AsArray;
use warmfront_linalg::vector::CompensatedSum;

use crate::sparse::row_times;
use crate::sums::widen;
use crate::{ProblemError, Qp};

/// The accuracy asked: an error of size `e` among terms of size `s` passes if
/// `e ≤ absolute + relative · s`.
#[derive(Debug, Clone, Copy, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(deny_unknown_fields))]
pub struct Tolerance {
    /// The part that does not grow with the problem's numbers.
    #[cfg_attr(feature = "serde", serde(with = "crate::stored::reals"))]
    pub absolute: f64,
    /// The part that does.
    #[cfg_attr(feature = "serde", serde(with = "crate::stored::reals"))]
    pub relative: f64,
}

impl Tolerance {
    /// Errors up to `tolerance · (1 + s)`.
    pub const fn relative(tolerance: f64) -> Self {
        Self {
            absolute: tolerance,
            relative: tolerance,
        }
    }

    /// Errors up to `tolerance`, however large the numbers.
    pub const fn absolute(tolerance: f64) -> Self {
        Self {
            absolute: tolerance,
            relative: 0.0,
        }
    }

    /// The largest error that passes among terms of this size.
    pub fn allowed(&self, size: f64) -> f64 {
        self.absolute + self.relative * size
    }

    /// Refuses a tolerance that is negative, not finite, or zero in both parts.
    pub fn validate(&self) -> Result<(), ProblemError> {
        let bad = [self.absolute, self.relative]
            .into_iter()
            .find(|t| !t.is_finite() || *t < 0.0);
        let value = bad.unwrap_or(self.absolute.max(self.relative));
        if value > 0.0 && value.is_finite() {
            return Ok(());
        }
        Err(ProblemError::BadSetting {
            name: "the tolerance",
            value,
            requirement: "positive and finite",
        })
    }
}

/// The errors in the optimality conditions, in the largest-entry norm, each with the size of the
/// terms it is made of. NaN counts as an infinite error.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Residuals {
    /// The most by which a row or a bound is broken.
    pub primal: f64,
    /// The largest entry of `Qx + c - Aᵀy - z`, or multiplier on a bound that is not there.
    pub dual: f64,
    /// The difference of the primal and the dual objective.
    pub gap: f64,
    /// The largest entry of `x` or `Ax`.
    pub primal_size: f64,
    /// The largest entry of `Qx`, `c` or `Aᵀy + z`.
    pub dual_size: f64,
    /// The largest of `xᵀQx`, `cᵀx` and the bounds' part of the dual objective.
    pub gap_size: f64,
}

impl Residuals {
    /// The largest of the three errors.
    pub fn largest(&self) -> f64 {
        self.primal.max(self.dual).max(self.gap)
    }

    /// Whether all three errors pass.
    pub fn meet(&self, tolerance: Tolerance) -> bool {
        self.largest().is_finite()
            && self.primal <= tolerance.allowed(self.primal_size)
            && self.dual <= tolerance.allowed(self.dual_size)
            && self.gap <= tolerance.allowed(self.gap_size)
    }
}

impl Qp {
    /// Checks a point and its multipliers against this problem.
    ///
    /// # Panics
    /// If a vector has the wrong length.
    pub fn residuals<'a>(
        &self,
        x: impl AsArray<'a, f64>,
        row_duals: impl AsArray<'a, f64>,
        bound_duals: impl AsArray<'a, f64>,
    ) -> Residuals {
        let [x, y, z] = [x.into(), row_duals.into(), bound_duals.into()].map(|view| view.to_vec());
        self.residuals_in(&x, &y, &z, &mut vec![0.0; x.len()])
    }

    /// As [`Qp::residuals`], without allocating unless `Q` has a factor. `scratch` has one entry
    /// for each variable.
    #[doc(hidden)]
    pub fn residuals_in(
        &self,
        x: &[f64],
        row_duals: &[f64],
        bound_duals: &[f64],
        scratch: &mut [f64],
    ) -> Residuals {
        let (objective, feasible) = (self.objective(), self.constraints());
        let sum = feasible.combine(row_duals, bound_duals, objective.sense().sign(), scratch);
        let (mut dual, mut dual_size) = (sum.stray, 0.0);
        // The gap is a small difference of long sums, which plain addition would hide.
        let (mut curved, mut linear) = (CompensatedSum::default(), CompensatedSum::default());
        for (j, qx) in objective.hessian_times(x).enumerate() {
            let c = objective.linear_term()[j];
            dual = widen(dual, qx + c - scratch[j]);
            dual_size = [qx, c, scratch[j]].into_iter().fold(dual_size, widen);
            curved.add(x[j] * qx);
            linear.add(x[j] * c);
        }
        let [curved, linear, support] = [curved, linear, sum.support].map(CompensatedSum::total);
        let activities = feasible
            .matrix()
            .outer_iterator()
            .map(|row| row_times(row, x));
        Residuals {
            primal: feasible.violation(x),
            dual,
            gap: widen(0.0, curved + linear - support),
            primal_size: activities.chain(x.iter().copied()).fold(0.0, widen),
            dual_size,
            gap_size: [curved, linear, support].into_iter().fold(0.0, widen),
        }
    }
}
