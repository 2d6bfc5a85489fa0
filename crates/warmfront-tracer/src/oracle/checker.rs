//! From a scaled state to a point in the user's terms, by way of the verification.

use std::sync::Arc;

use warmfront_core::{Candidate, Verifier, WeightedSum};
use warmfront_linalg::vector::{dot, largest, only_if, vectorised};
use warmfront_model::{Duals, Point};

use crate::problem::Problem;
use crate::state::State;

/// The largest relative error in the optimality conditions of a point that is called optimal.
pub(crate) const TOLERANCE: f64 = 1e-6;
/// The gap is what bounds the error in the objectives, so it must be this many times smaller.
pub(crate) const GAP_WEIGHT: f64 = 10.0;

/// Entries below this fraction of their vector are most likely rounding.
const NOISE: f64 = 1e-13;
/// The same for multipliers, which the engines refine only to about a tenth of this.
const DUAL_NOISE: f64 = 1e-11;
/// An `x` that vanishes is a difference of terms of at least this fraction of the typical size.
const LEAST_X: f64 = 1e-3;

#[derive(Debug, Clone)]
pub(crate) struct Checker {
    pub problem: Arc<Problem>,
    /// The range of each scaled objective over the front; empty until they are known.
    pub ranges: Vec<f64>,
    /// Whether the points get their multipliers even when the ranges are known.
    pub keeps_duals: bool,
    verifier: Verifier,
    /// The scaled `x` and multipliers without their noise.
    flushed: [Vec<f64>; 2],
    /// The user's `y` and `z`.
    duals: [Vec<f64>; 2],
}

impl Checker {
    pub(super) fn new(problem: Problem) -> Self {
        let rows = problem.given.constraints().row_count();
        Self {
            keeps_duals: true,
            flushed: Default::default(),
            duals: [vec![0.0; rows], vec![0.0; problem.variables]],
            verifier: Verifier::new(problem.given.constraints()),
            problem: Arc::new(problem),
            ranges: Vec::new(),
        }
    }

    /// Tells whether a state passes, and if so leaves its point in it.
    pub(crate) fn verify(&mut self, state: &mut State) -> bool {
        let (point, error) = self.examine(state);
        state.point = (error <= TOLERANCE).then_some(point);
        state.point.is_some()
    }

    /// A state in the user's terms, and its largest error there.
    ///
    /// Rounding leaves noise where zeros belong, which is dear to tell from an error. So it is tried
    /// first without what looks like noise.
    pub(super) fn examine(&mut self, state: &State) -> (Point, f64) {
        let problem = &*self.problem;
        let (x, dual_size) = (&state.primal[..problem.variables], state.dual_size(problem));
        let [mut primal, mut dual] = std::mem::take(&mut self.flushed);
        primal.resize(x.len(), 0.0);
        dual.resize(problem.size(), 0.0);
        let has_noise = vectorised(
            #[inline(always)]
            || {
                let x_size = largest(x).max(LEAST_X * problem.typical_x);
                flush(&mut primal, x, NOISE * x_size)
                    | flush(&mut dual, &state.dual, DUAL_NOISE * dual_size)
            },
        );
        let best = self.examine_vectors(&state.weights, &primal, &dual);
        self.flushed = [primal, dual];
        if best.1 <= TOLERANCE || !has_noise {
            return best;
        }
        let found = self.examine_vectors(&state.weights, x, &state.dual);
        if best.1 < found.1 { best } else { found }
    }

    fn examine_vectors(
        &mut self,
        scaled_weights: &[f64],
        primal: &[f64],
        dual: &[f64],
    ) -> (Point, f64) {
        let (problem, feasible) = (&*self.problem, self.problem.given.constraints());
        let mut weights = problem.user_weights(scaled_weights);
        let total: f64 = weights.iter().sum();
        weights.iter_mut().for_each(|weight| *weight /= total);
        let (mut x, [y, z]) = (primal.to_vec(), &mut self.duals);
        problem.unscale(primal, &mut x);
        problem.unscale_multipliers(dual, total, y, z);
        let sum = WeightedSum {
            objectives: problem.given.objectives(),
            weights: &weights,
            feasible,
            range: (!self.ranges.is_empty()).then(|| dot(scaled_weights, &self.ranges) / total),
        };
        let candidate = Candidate {
            x: &x,
            row_duals: y,
            bound_duals: z,
        };
        let mut errors = self.verifier.errors_by_bands(
            sum,
            &problem.given_bands,
            candidate,
            TOLERANCE / GAP_WEIGHT,
        );
        errors.gap *= GAP_WEIGHT;
        let values = self.verifier.objective_values().to_vec();
        let is_finite = values.iter().chain(&weights).all(|value| value.is_finite());
        let mut point = Point::new(values, x.into(), Some(weights));
        point.duals = (self.keeps_duals || self.ranges.is_empty())
            .then(|| Duals::new(y.clone().into(), z.clone().into()));
        (
            point,
            if is_finite {
                errors.largest()
            } else {
                f64::INFINITY
            },
        )
    }
}

/// Copies the values that are above the noise, and tells whether any other was not zero.
#[inline(always)]
fn flush(out: &mut [f64], values: &[f64], noise: f64) -> bool {
    let mut dropped = 0;
    for (out, &value) in out.iter_mut().zip(values) {
        let is_noise = value.abs() < noise;
        *out = only_if(!is_noise, value);
        dropped |= only_if(is_noise, value.abs()).to_bits();
    }
    dropped != 0
}
