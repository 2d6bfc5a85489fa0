//! Proofs of infeasibility and unboundedness, from the basis that shows them.
//!
//! A proof's error is compared with its margin, which makes sense only in moderate units. So it is
//! measured on the scaled problem. An error that is more than the rounding of its own terms must be
//! small in the user's units too, so that no choice of units can hide it.

use ndarray::Array1;
use warmfront_core::Scaled;
use warmfront_linalg::vector::{dot_with_magnitude, larger, largest, scale};
use warmfront_model::{Certificate, Constraints};

use crate::engine::Engine;

/// A certificate's error may be this fraction of its margin.
pub(crate) const CERTIFICATE_TOLERANCE: f64 = 1e-6;

/// When no better certificate can be found, this fraction will do.
pub(crate) const WEAK_CERTIFICATE_TOLERANCE: f64 = 1e-3;

/// A margin below this fraction of its terms may come from the rounding of the data.
const ROUNDING: f64 = 16.0 * f64::EPSILON;

/// A sum below this fraction of its terms has cancelled.
const CANCELLATION: f64 = 1e-9;

/// Farkas multipliers of the variables and then the rows.
pub(crate) struct Farkas {
    multipliers: Vec<f64>,
    /// The largest entry of `Aᵀy + z`, over the margin. Infinite if there is no margin.
    pub error: f64,
    /// Every point breaks some row or bound by at least this much.
    pub depth: f64,
}

impl Farkas {
    /// From an engine whose verdict was `Infeasible`.
    pub(crate) fn new(scaled: &Scaled, engine: &Engine) -> Self {
        let rows = engine.conflict();
        let size = larger(f64::MIN_POSITIVE, largest(rows));
        let [one, other] = [1.0, -1.0].map(|sign| Self::from_rows(scaled, rows, sign / size));
        if one.error < other.error { one } else { other }
    }

    /// Completes `factor` times the multipliers of the rows with those of the bounds.
    fn from_rows(scaled: &Scaled, rows: &[f64], factor: f64) -> Self {
        let n = scaled.variables;
        let bound = |k: usize, multiplier: f64| {
            if multiplier > 0.0 {
                scaled.lower[k]
            } else {
                scaled.upper[k]
            }
        };
        let (mut multipliers, mut terms) = (vec![0.0; scaled.size()], vec![0.0; n]);
        for (i, y) in rows.iter().map(|y| factor * y).enumerate() {
            if y != 0.0 && bound(n + i, y).is_finite() {
                multipliers[n + i] = y;
                for (j, entry) in scaled.rows.row(i) {
                    multipliers[j] -= y * entry;
                    terms[j] += (y * entry).abs();
                }
            }
        }
        let (mut margin, mut margin_terms, mut size, mut error) = (0.0, 0.0, 0.0, 0.0);
        for (k, multiplier) in multipliers
            .iter_mut()
            .enumerate()
            .filter(|entry| *entry.1 != 0.0)
        {
            let term = *multiplier * bound(k, *multiplier);
            if term.is_finite() || k >= n {
                (margin, margin_terms) = (margin + term, margin_terms + term.abs());
                size += multiplier.abs();
            } else {
                let stray = std::mem::take(multiplier);
                error = larger(
                    error,
                    judged(
                        stray,
                        terms[k],
                        larger(scaled.typical_x, scaled.unit[k].recip()),
                    ),
                );
            }
        }
        Self {
            multipliers,
            error: if margin > ROUNDING * margin_terms {
                error / margin
            } else {
                f64::INFINITY
            },
            depth: margin / size,
        }
    }

    /// In the user's units, with a largest row multiplier of one.
    pub(crate) fn certificate(&self, scaled: &Scaled, feasible: &Constraints) -> Certificate {
        let (mut y, mut z) = (vec![0.0; feasible.row_count()], vec![0.0; scaled.variables]);
        scaled.unscale_multipliers(&self.multipliers, 1.0, &mut y, &mut z);
        let size = larger(f64::MIN_POSITIVE, largest(&y));
        Certificate::Farkas {
            row_duals: Array1::from(y) / size,
            bound_duals: Array1::from(z) / size,
        }
    }
}

/// A direction of the scaled variables in which the problem has no end.
pub(crate) struct Ray(pub Vec<f64>);

impl Ray {
    /// The edge along which `entering` moves in `direction`, if `costs` fall along it without end.
    pub(crate) fn checked(
        scaled: &Scaled,
        engine: &mut Engine,
        costs: &[f64],
        entering: usize,
        direction: f64,
    ) -> Option<Self> {
        let n = scaled.variables;
        let is_blocked = |k: usize, rate: f64| {
            if rate < 0.0 {
                scaled.lower[k]
            } else {
                scaled.upper[k]
            }
            .is_finite()
        };
        let mut ray = vec![0.0; n];
        for (k, rate) in engine
            .tableau_column(entering)
            .into_iter()
            .chain([(entering, 1.0)])
        {
            if k < n && !is_blocked(k, direction * rate) {
                ray[k] = direction * rate;
            }
        }
        let size = larger(f64::MIN_POSITIVE, largest(&ray));
        scale(&mut ray, size.recip());
        let given_size = ray
            .iter()
            .zip(&scaled.unit)
            .fold(0.0, |most, (rate, unit)| larger(most, (rate * unit).abs()));
        let [slope, terms] = dot_with_magnitude(costs, &ray);
        let margin = -slope / terms;
        let is_open = |i: usize| {
            let products = scaled.rows.row(i).map(|(j, entry)| entry * ray[j]);
            let (rate, terms) = products.fold((0.0, 0.0), |(sum, terms), term| {
                (sum + term, terms + term.abs())
            });
            !is_blocked(n + i, rate)
                || judged(rate, terms, scaled.unit[n + i] / given_size)
                    <= CERTIFICATE_TOLERANCE * margin
        };
        (margin > ROUNDING && (0..scaled.rows.len()).all(is_open)).then_some(Self(ray))
    }

    /// In the user's units, with a largest entry of one.
    pub(crate) fn certificate(&self, scaled: &Scaled) -> Certificate {
        let ray: Vec<_> = self
            .0
            .iter()
            .zip(&scaled.unit)
            .map(|(rate, unit)| rate * unit)
            .collect();
        let size = largest(&ray);
        Certificate::Ray(Array1::from(ray) / size)
    }
}

/// The size of a sum that should be zero. Unless it has cancelled, it may weigh `factor`
/// times as much: in the user's units, or at a typical point.
fn judged(sum: f64, terms: f64, factor: f64) -> f64 {
    let has_cancelled = sum.abs() <= CANCELLATION * terms;
    sum.abs()
        * if has_cancelled {
            1.0
        } else {
            larger(1.0, factor)
        }
}
