//! Proofs that a problem has no solution.

use ndarray::Array1;
use warmfront_linalg::vector::CompensatedSum;

use crate::sparse::row_times;
use crate::sums::widen;
use crate::{Constraints, Objective};

/// A margin below this fraction of its terms may come from the rounding of the data, and proves nothing.
const ROUNDING: f64 = 16.0 * f64::EPSILON;

/// Evidence for [`Status::Infeasible`](crate::Status) or [`Status::Unbounded`](crate::Status)
/// that can be checked without trusting the solver.
///
/// ```
/// use warmfront_model::{Certificate, Constraints};
///
/// // Two variables of at most 1 cannot add up to 3.
/// let feasible = Constraints::new(2).at_least([1.0, 1.0], 3.0).bounds(0.0, 1.0);
/// let (row_duals, bound_duals) = (vec![1.0].into(), vec![-1.0, -1.0].into());
/// assert!(Certificate::Farkas { row_duals, bound_duals }.proves_infeasible(&feasible, 1e-9));
/// ```
#[derive(Debug, Clone, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(rename_all = "snake_case"))]
#[non_exhaustive]
pub enum Certificate {
    /// Farkas multipliers: `Aᵀy + z = 0`, while the sum of each multiplier times its bound (the
    /// lower one if positive, else the upper) is positive.
    Farkas {
        /// `y`.
        #[cfg_attr(feature = "serde", serde(with = "crate::stored::reals"))]
        row_duals: Array1<f64>,
        /// `z`.
        #[cfg_attr(feature = "serde", serde(with = "crate::stored::reals"))]
        bound_duals: Array1<f64>,
    },
    /// This variable's lower bound is above its upper one.
    CrossedBounds(usize),
    /// This row's lower bound is above its upper one.
    CrossedRow(usize),
    /// A direction `d` that no constraint ever blocks, with `Qd = 0` and an improving `cᵀd`.
    Ray(#[cfg_attr(feature = "serde", serde(with = "crate::stored::reals"))] Array1<f64>),
}

impl Certificate {
    /// Whether this proves the set empty, with an error of at most `tolerance` times its margin.
    pub fn proves_infeasible(&self, feasible: &Constraints, tolerance: f64) -> bool {
        let crossed = |lower: &[f64], upper: &[f64], i: usize| lower.get(i) > upper.get(i);
        match self {
            Self::CrossedBounds(j) => crossed(feasible.lower(), feasible.upper(), *j),
            Self::CrossedRow(i) => crossed(feasible.row_lower(), feasible.row_upper(), *i),
            Self::Farkas {
                row_duals,
                bound_duals,
            } => {
                let (y, z) = (row_duals.to_vec(), bound_duals.to_vec());
                if y.len() != feasible.row_count() || z.len() != feasible.variable_count() {
                    return false;
                }
                let mut combined = vec![0.0; z.len()];
                let sum = feasible.combine(&y, &z, 1.0, &mut combined);
                let error = combined.into_iter().fold(sum.stray, widen);
                let support = sum.support.total();
                let above_rounding = support > ROUNDING * sum.support_size;
                above_rounding && error <= tolerance * support
            }
            Self::Ray(_) => false,
        }
    }

    /// Whether `objective` improves without end along this ray from any feasible point, with an
    /// error of at most `tolerance` times the rate of improvement.
    pub fn proves_unbounded(
        &self,
        objective: &Objective,
        feasible: &Constraints,
        tolerance: f64,
    ) -> bool {
        let Self::Ray(direction) = self else {
            return false;
        };
        let d = direction.to_vec();
        if d.len() != feasible.variable_count() || d.len() != objective.linear_term().len() {
            return false;
        }
        let terms = objective.linear_term().iter().zip(&d).map(|(c, d)| c * d);
        let (slope, size): (f64, f64) = (terms.clone().sum(), terms.map(f64::abs).sum());
        let gain = -objective.sense().sign() * slope;
        let curvature = objective.hessian_times(&d);
        let rates = feasible
            .matrix()
            .outer_iterator()
            .map(|row| row_times(row, &d));
        let blocked = rates
            .chain(d.iter().copied())
            .zip(feasible.intervals())
            .filter_map(|(rate, [lower, upper])| {
                (if rate < 0.0 { lower } else { upper })
                    .is_finite()
                    .then_some(rate)
            });
        gain > ROUNDING * size && curvature.chain(blocked).fold(0.0, widen) <= tolerance * gain
    }
}

/// What multipliers make of the bounds.
#[derive(Default)]
pub(crate) struct Combination {
    /// The sum of each multiplier times its bound.
    pub support: CompensatedSum,
    /// The same sum over magnitudes.
    pub support_size: f64,
    /// The largest multiplier on an infinite bound. Those are left out of everything else.
    pub stray: f64,
}

impl Constraints {
    /// The first variable or row whose lower bound is above its upper one.
    pub fn crossed_bounds(&self) -> Option<Certificate> {
        let crossed =
            |lower: &[f64], upper: &[f64]| lower.iter().zip(upper).position(|(l, u)| l > u);
        crossed(self.lower(), self.upper())
            .map(Certificate::CrossedBounds)
            .or_else(|| crossed(self.row_lower(), self.row_upper()).map(Certificate::CrossedRow))
    }

    /// Writes `Aᵀy + z`. A multiplier with the sign `sign` belongs to a lower bound.
    pub(crate) fn combine(&self, y: &[f64], z: &[f64], sign: f64, out: &mut [f64]) -> Combination {
        assert_eq!(y.len(), self.row_count(), "y needs one entry for each row");
        assert_eq!(
            z.len(),
            self.variable_count(),
            "z needs one entry for each variable"
        );
        let mut sum = Combination::default();
        let mut admit = |multiplier: f64, lower: f64, upper: f64| {
            let bound = if sign * multiplier > 0.0 {
                lower
            } else {
                upper
            };
            if !bound.is_finite() {
                sum.stray = widen(sum.stray, multiplier);
                return 0.0;
            }
            sum.support.add(multiplier * bound);
            sum.support_size += (multiplier * bound).abs();
            multiplier
        };
        for j in 0..z.len() {
            out[j] = admit(z[j], self.lower()[j], self.upper()[j]);
        }
        for (i, row) in self.matrix().outer_iterator().enumerate() {
            let multiplier = admit(y[i], self.row_lower()[i], self.row_upper()[i]);
            for (j, entry) in row.iter() {
                out[j] += entry * multiplier;
            }
        }
        sum
    }
}
