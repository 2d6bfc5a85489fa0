//! Turning a diverging iterate into a certificate, and judging how much it proves.
//!
//! A small error beside the margin proves little: it only pushes the feasible points far out, and
//! some problems have theirs there. So a proof is *firm* only if each error is also negligible
//! beside the terms that were summed to give it, which no change of units can bring about.

use ndarray::Array1;
use warmfront_model::Certificate;

use crate::scaled::ScaledQp;
use crate::vector::{larger, largest};

/// Entries below these shares of the largest are tried as noise, in turn.
const NOISE_LEVELS: [f64; 4] = [1e-14, 1e-11, 1e-8, 1e-5];
/// The share of its own terms that a sum may keep and count as zero.
const CANCELLED: f64 = 1e-9;
/// The share of its own terms that a margin must keep to be more than rounding in the data.
const SIGNIFICANT: f64 = 1e-12;
/// An error within this share of its terms cannot be made smaller, whatever the user's units.
const ROUNDING: f64 = 1e-14;
/// The largest error of any proof, as a share of its margin.
const LARGEST_ERROR: f64 = 1e-7;
/// Dropping more noise cannot mend an error above this share of the margin.
const HOPELESS: f64 = 1.0;

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Strength {
    None,
    /// Good enough once the solver has also failed to find a point.
    Plausible,
    Firm,
}

/// The errors of a candidate, and the margin by which it proves its claim.
#[derive(Default)]
struct Tally {
    margin: f64,
    margin_terms: f64,
    scaled_error: f64,
    user_error: f64,
    uncancelled: bool,
}

impl Tally {
    fn add_error(&mut self, error: f64, terms: f64, unit: f64) {
        self.scaled_error = larger(self.scaled_error, error.abs());
        if error.abs() > ROUNDING * terms {
            self.user_error = larger(self.user_error, (error * unit).abs());
        }
        self.uncancelled |= error.abs() > CANCELLED * terms;
    }

    fn strength(&self) -> Strength {
        let significant = self.margin > SIGNIFICANT * self.margin_terms;
        let accurate = self.scaled_error.max(self.user_error) <= LARGEST_ERROR * self.margin;
        match (significant && accurate, self.uncancelled) {
            (false, _) => Strength::None,
            (true, true) => Strength::Plausible,
            (true, false) => Strength::Firm,
        }
    }
}

/// Holds the last candidate examined, in scaled units.
#[derive(Debug, Clone)]
pub(crate) struct Prover {
    entries: Vec<f64>,
    terms: Vec<f64>,
}

impl Prover {
    pub(crate) fn new(size: usize) -> Self {
        Self {
            entries: vec![0.0; size],
            terms: vec![0.0; size],
        }
    }

    /// The best Farkas proof to be made of these row multipliers.
    pub(crate) fn infeasibility(&mut self, qp: &ScaledQp, y: &[f64]) -> Strength {
        self.best(largest(y), |prover, noise| {
            prover.tally_farkas(qp, y, noise)
        })
    }

    /// The best proof to be made of this direction that the objective falls without end.
    pub(crate) fn unboundedness(&mut self, qp: &ScaledQp, direction: &[f64]) -> Strength {
        self.best(largest(direction), |prover, noise| {
            prover.tally_ray(qp, direction, noise)
        })
    }

    fn best(&mut self, size: f64, mut tally: impl FnMut(&mut Self, f64) -> Tally) -> Strength {
        let mut plausible = None;
        for noise in NOISE_LEVELS.map(|level| level * size) {
            let found = tally(self, noise);
            match found.strength() {
                Strength::Firm => return Strength::Firm,
                Strength::Plausible => plausible = plausible.or(Some(noise)),
                Strength::None if found.scaled_error >= HOPELESS * found.margin => break,
                Strength::None => {}
            }
        }
        plausible.map_or(Strength::None, |noise| tally(self, noise).strength())
    }

    /// The bound multipliers are `-Aᵀy` wherever the bound exists; the rest is the error.
    fn tally_farkas(&mut self, qp: &ScaledQp, y: &[f64], noise: f64) -> Tally {
        let n = qp.variables;
        let bound = |k: usize, sign: f64| if sign > 0.0 { qp.lower[k] } else { qp.upper[k] };
        self.entries.fill(0.0);
        self.terms.fill(0.0);
        for (i, &y) in y.iter().enumerate() {
            if y.abs() > noise && bound(n + i, y).is_finite() {
                (self.entries[n + i], self.terms[n + i]) = (y, y.abs());
                for (j, entry) in qp.matrix.row(i) {
                    self.entries[j] -= entry * y;
                    self.terms[j] += (entry * y).abs();
                }
            }
        }
        let mut tally = Tally::default();
        for (k, (multiplier, &terms)) in self.entries.iter_mut().zip(&self.terms).enumerate() {
            let bound = bound(k, *multiplier);
            let harmful_noise =
                multiplier.abs() <= SIGNIFICANT * terms && *multiplier * bound <= 0.0;
            if bound.is_finite() && !harmful_noise {
                tally.margin += *multiplier * bound;
                tally.margin_terms += terms * bound.abs();
            } else {
                tally.add_error(*multiplier, terms, qp.unit[k].recip());
                *multiplier = 0.0;
            }
        }
        tally
    }

    fn tally_ray(&mut self, qp: &ScaledQp, direction: &[f64], noise: f64) -> Tally {
        let n = qp.variables;
        let blocked =
            |k: usize, rate: f64| (if rate < 0.0 { qp.lower[k] } else { qp.upper[k] }).is_finite();
        let mut tally = Tally::default();
        for (j, &rate) in direction.iter().enumerate() {
            self.entries[j] = if rate.abs() > noise && !blocked(j, rate) {
                rate
            } else {
                0.0
            };
            tally.margin -= qp.linear[j] * self.entries[j];
            tally.margin_terms += (qp.linear[j] * self.entries[j]).abs();
        }
        for j in 0..n {
            let [curvature, terms] = qp.hessian.row_times_with_terms(j, &self.entries);
            tally.add_error(curvature, terms, qp.unit[j].recip());
        }
        for k in n..qp.size() {
            let [rate, terms] = qp.matrix.row_times_with_terms(k - n, &self.entries);
            if blocked(k, rate) {
                tally.add_error(rate, terms, qp.unit[k] * qp.cost);
            }
        }
        tally
    }

    /// The last candidate for infeasibility, in the user's units.
    pub(crate) fn farkas(&self, qp: &ScaledQp) -> Certificate {
        let all = normalised(self.entries.iter().zip(&qp.unit).map(|(w, unit)| w / unit));
        let (bound_duals, row_duals) = all.split_at(qp.variables);
        Certificate::Farkas {
            row_duals: Array1::from(row_duals.to_vec()),
            bound_duals: Array1::from(bound_duals.to_vec()),
        }
    }

    /// The last candidate for unboundedness, in the user's units.
    pub(crate) fn ray(&self, qp: &ScaledQp) -> Certificate {
        let rates = self.entries[..qp.variables].iter().zip(&qp.unit);
        Certificate::Ray(normalised(rates.map(|(d, unit)| d * unit)).into())
    }
}

fn normalised(entries: impl Iterator<Item = f64>) -> Vec<f64> {
    let entries: Vec<f64> = entries.collect();
    let size = largest(&entries);
    entries.into_iter().map(|entry| entry / size).collect()
}
