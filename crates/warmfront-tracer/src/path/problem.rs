//! A QP whose data move in a straight line.

use std::ops::RangeInclusive;

use sprs::{CsMat, TriMat};
use warmfront_core::require_positive;
use warmfront_model::{Constraints, Item, Objective, ProblemError, Qp, Sense};

/// A QP in which `Q`, `c`, `A` and all bounds are affine in a parameter.
///
/// It is given by the problems at the two ends of the parameter's interval. Both are convex, so
/// every problem between them is.
#[derive(Debug, Clone, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(try_from = "Unchecked"))]
pub struct ParametricQp {
    #[cfg_attr(feature = "serde", serde(with = "warmfront_model::reals"))]
    interval: RangeInclusive<f64>,
    first: Qp,
    last: Qp,
}

#[cfg(feature = "serde")]
#[derive(serde::Deserialize)]
#[serde(rename = "ParametricQp", deny_unknown_fields)]
struct Unchecked {
    #[serde(with = "warmfront_model::reals")]
    interval: RangeInclusive<f64>,
    first: Qp,
    last: Qp,
}

#[cfg(feature = "serde")]
impl TryFrom<Unchecked> for ParametricQp {
    type Error = ProblemError;

    fn try_from(read: Unchecked) -> Result<Self, ProblemError> {
        Self::new(read.interval, read.first, read.last)
    }
}

impl ParametricQp {
    /// The family that is `first` at the interval's start and `last` at its end. They must agree
    /// in size, in sense, and in which bounds are infinite.
    pub fn new(interval: RangeInclusive<f64>, first: Qp, last: Qp) -> Result<Self, ProblemError> {
        let length = (interval.end() - interval.start()).abs();
        require_positive("the interval's length", length)?;
        if first.objective().sense() != last.objective().sense() {
            return Err(ProblemError::Unsupported {
                method: "a solution path",
                feature: "a change of sense",
            });
        }
        let (from, to) = (first.constraints(), last.constraints());
        for (item, from, to) in [
            (Item::Lower, from.lower(), to.lower()),
            (Item::Upper, from.upper(), to.upper()),
            (Item::RowLower, from.row_lower(), to.row_lower()),
            (Item::RowUpper, from.row_upper(), to.row_upper()),
        ] {
            item.check_size(to.len(), from.len())?;
            if from
                .iter()
                .zip(to)
                .any(|(from, to)| from.is_finite() != to.is_finite())
            {
                let feature = "a bound that is infinite at only one end of the interval";
                return Err(ProblemError::Unsupported {
                    method: "a solution path",
                    feature,
                });
            }
        }
        Ok(Self {
            interval,
            first,
            last,
        })
    }

    /// The parameter's interval.
    pub fn interval(&self) -> RangeInclusive<f64> {
        self.interval.clone()
    }

    /// The problem for one value of the parameter. Outside the interval it may not be convex.
    pub fn at(&self, parameter: f64) -> Result<Qp, ProblemError> {
        self.at_fraction(
            (parameter - self.interval.start()) / (self.interval.end() - self.interval.start()),
        )
    }

    pub(super) fn parameter(&self, fraction: f64) -> f64 {
        mix(*self.interval.start(), *self.interval.end(), fraction)
    }

    /// The sparsity patterns are the same for every fraction.
    pub(super) fn at_fraction(&self, fraction: f64) -> Result<Qp, ProblemError> {
        let vector = |from: &[f64], to: &[f64]| -> Vec<f64> {
            from.iter()
                .zip(to)
                .map(|(&from, &to)| mix(from, to, fraction))
                .collect()
        };
        let matrix = |from: &CsMat<f64>, to: &CsMat<f64>| {
            let mut sum = TriMat::new(from.shape());
            for (matrix, factor) in [(from, 1.0 - fraction), (to, fraction)] {
                matrix.iter().for_each(|(value, (row, column))| {
                    sum.add_triplet(row, column, factor * value)
                });
            }
            sum
        };
        let (f, g) = (self.first.objective(), self.last.objective());
        let objective = Objective::quadratic(
            matrix(f.hessian(), g.hessian()),
            vector(f.linear_term(), g.linear_term()),
        )
        .plus(mix(f.constant(), g.constant(), fraction));
        let (from, to) = (self.first.constraints(), self.last.constraints());
        let feasible = Constraints::new(from.variable_count())
            .between(
                matrix(from.matrix(), to.matrix()),
                vector(from.row_lower(), to.row_lower()),
                vector(from.row_upper(), to.row_upper()),
            )
            .bounds(
                vector(from.lower(), to.lower()),
                vector(from.upper(), to.upper()),
            );
        Qp::new(
            if f.sense() == Sense::Maximise {
                objective.maximise()
            } else {
                objective
            },
            feasible,
        )
    }
}

/// Exact at both ends, and for a number that does not move, such as an infinite bound.
fn mix(from: f64, to: f64, fraction: f64) -> f64 {
    if from == to {
        from
    } else {
        (1.0 - fraction) * from + fraction * to
    }
}
