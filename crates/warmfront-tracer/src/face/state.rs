//! A point, its multipliers and the face it lies on.

use crate::scaled::Scaled;
use warmfront_linalg::vector::{add_multiple, dot, larger, largest};

/// Where a constraint stands in a face.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Side {
    Free,
    Lower,
    Upper,
    /// Both bounds agree, so the multiplier may have either sign.
    Pinned,
}

impl Side {
    /// The sign that the multiplier must have; zero if any will do.
    #[inline]
    pub(crate) fn sign(self) -> f64 {
        [0.0, 1.0, -1.0, 0.0][self as usize]
    }
}

/// Vectors in the numbering of [`Scaled`]. The rows' values and the gradients always belong to `x`.
#[derive(Debug, Clone, Default)]
pub(crate) struct State {
    /// The weight of each objective in the sum that is minimised.
    pub weights: Vec<f64>,
    /// `x`, then `Ax`.
    pub primal: Vec<f64>,
    /// `z`, then `y`. For a free variable `z` holds the residual of stationarity.
    pub dual: Vec<f64>,
    /// The gradients of the objectives, one after the other.
    pub gradients: Vec<f64>,
    pub sides: Vec<Side>,
}

impl State {
    /// The point of the box nearest to zero, with only the equalities active.
    pub(crate) fn cold(problem: &Scaled) -> Self {
        let (size, objectives) = (problem.size(), problem.objectives.len());
        let mut state = Self {
            weights: vec![0.0; objectives],
            primal: vec![0.0; size],
            dual: vec![0.0; size],
            gradients: vec![0.0; objectives * problem.variables],
            sides: vec![Side::Free; size],
        };
        state.adapt(problem);
        state
    }

    pub(crate) fn copy_from(&mut self, source: &Self) {
        self.weights.clone_from(&source.weights);
        self.copy_point_from(source);
    }

    /// Copies all but the weights.
    pub(crate) fn copy_point_from(&mut self, source: &Self) {
        self.primal.clone_from(&source.primal);
        self.dual.clone_from(&source.dual);
        self.gradients.clone_from(&source.gradients);
        self.sides.clone_from(&source.sides);
    }

    /// Makes a state of a problem with other numbers a valid guess for this one.
    pub(crate) fn adapt(&mut self, problem: &Scaled) {
        for i in 0..problem.size() {
            let (lower, upper) = (problem.lower[i], problem.upper[i]);
            self.sides[i] = match self.sides[i] {
                _ if lower == upper => Side::Pinned,
                Side::Lower if lower.is_finite() => Side::Lower,
                Side::Upper if upper.is_finite() => Side::Upper,
                _ => Side::Free,
            };
            self.primal[i] = self.primal[i].max(lower).min(upper);
        }
        self.snap(problem);
    }

    /// Puts the active variables on their bounds, and clears the multipliers of free constraints.
    pub(crate) fn snap(&mut self, problem: &Scaled) {
        for i in 0..problem.size() {
            match self.sides[i] {
                Side::Free => self.dual[i] = 0.0,
                _ => self.primal[i] = self.bound(problem, i),
            }
        }
        self.evaluate(problem);
    }

    #[inline]
    pub(crate) fn gradient(&self, objective: usize) -> &[f64] {
        let n = self.gradients.len() / self.weights.len();
        &self.gradients[objective * n..][..n]
    }

    /// The bound that an active constraint is held at.
    #[inline]
    pub(crate) fn bound(&self, problem: &Scaled, i: usize) -> f64 {
        if self.sides[i] == Side::Upper {
            problem.upper[i]
        } else {
            problem.lower[i]
        }
    }

    /// Recomputes `Ax` and the gradients from `x`.
    pub(crate) fn evaluate(&mut self, problem: &Scaled) {
        let n = problem.variables;
        let (x, activities) = self.primal.split_at_mut(n);
        problem.rows.times(x, activities);
        for (k, objective) in problem.objectives.iter().enumerate() {
            let gradient = &mut self.gradients[k * n..][..n];
            objective.hessian.times(x, gradient);
            add_multiple(gradient, 1.0, &objective.linear);
        }
    }

    /// Makes a constraint active. A variable moves to its bound at once.
    pub(crate) fn activate(&mut self, problem: &Scaled, i: usize, side: Side) {
        let n = problem.variables;
        self.sides[i] = side;
        let bound = self.bound(problem, i);
        if i < n && self.primal[i] != bound {
            let shift = bound - std::mem::replace(&mut self.primal[i], bound);
            problem.columns.add_row(i, shift, &mut self.primal[n..]);
            for (k, objective) in problem.objectives.iter().enumerate() {
                objective
                    .hessian
                    .add_column(i, shift, &mut self.gradients[k * n..][..n]);
            }
        }
    }

    pub(crate) fn release(&mut self, i: usize) {
        (self.sides[i], self.dual[i]) = (Side::Free, 0.0);
    }

    /// Moves a share of the way to `other`, keeping only the constraints active at both.
    pub(crate) fn blend(&mut self, other: &Self, share: f64) {
        let mix = |own: &mut [f64], other: &[f64]| {
            own.iter_mut()
                .zip(other)
                .for_each(|(own, other)| *own += share * (other - *own));
        };
        mix(&mut self.primal, &other.primal);
        mix(&mut self.dual, &other.dual);
        mix(&mut self.gradients, &other.gradients);
        for i in 0..self.sides.len() {
            if self.sides[i] != other.sides[i] {
                self.release(i);
            }
        }
    }

    /// By how much an objective is higher here than at `origin`. The mean gradient gives this
    /// exactly, and without the cancellation of two large values.
    pub(crate) fn rise(&self, origin: &Self, objective: usize) -> f64 {
        let (here, there) = (self.gradient(objective), origin.gradient(objective));
        let moves = self
            .primal
            .iter()
            .zip(&origin.primal)
            .map(|(x, start)| x - start);
        0.5 * moves
            .zip(here.iter().zip(there))
            .map(|(dx, (g, h))| dx * (g + h))
            .sum::<f64>()
    }

    /// An objective's derivative along the step from here to `other`.
    pub(crate) fn slope_towards(&self, other: &Self, objective: usize) -> f64 {
        let moves = other
            .primal
            .iter()
            .zip(&self.primal)
            .map(|(x, start)| x - start);
        moves
            .zip(self.gradient(objective))
            .map(|(dx, g)| dx * g)
            .sum()
    }

    /// Takes a constraint for active where its multiplier outweighs its slack by `margin`.
    pub(crate) fn identify_face(&mut self, problem: &Scaled, margin: f64) {
        let x_size = largest(&self.primal[..problem.variables]).max(f64::MIN_POSITIVE);
        let dual_size: f64 = self
            .weights
            .iter()
            .enumerate()
            .map(|(k, w)| w * largest(self.gradient(k)))
            .sum();
        let exchange = x_size / (margin * dual_size.max(f64::MIN_POSITIVE));
        for i in 0..problem.size() {
            let pushed = self.primal[i] - exchange * self.dual[i];
            self.sides[i] = if problem.lower[i] == problem.upper[i] {
                Side::Pinned
            } else if pushed < problem.lower[i] {
                Side::Lower
            } else if pushed > problem.upper[i] {
                Side::Upper
            } else {
                Side::Free
            };
        }
    }

    /// An objective's value without its constant.
    pub(crate) fn value(&self, problem: &Scaled, objective: usize) -> f64 {
        let x = &self.primal[..problem.variables];
        0.5 * (dot(x, self.gradient(objective)) + dot(x, &problem.objectives[objective].linear))
    }

    /// The bound that each constraint touches, whether or not it is in the face.
    pub(crate) fn contacts(&self, problem: &Scaled) -> Vec<Side> {
        /// Above the error of a face's solution, so that rounding does not flip a contact.
        const TOUCHING: f64 = 1e-10;
        let room = TOUCHING * largest(&self.primal[..problem.variables]).max(problem.typical_x);
        let contact = |i: usize| match (
            self.primal[i] - problem.lower[i] <= room,
            problem.upper[i] - self.primal[i] <= room,
        ) {
            (true, true) => Side::Pinned,
            (true, false) => Side::Lower,
            (false, true) => Side::Upper,
            (false, false) => Side::Free,
        };
        (0..problem.size()).map(contact).collect()
    }

    /// The worst broken constraint in the user's units, beside the largest value there or 1.
    pub(crate) fn user_violation(&self, problem: &Scaled) -> f64 {
        let bounds = problem.lower.iter().zip(&problem.upper);
        let (mut worst, mut size) = (0.0, 1.0);
        for ((value, unit), (lower, upper)) in self.primal.iter().zip(&problem.unit).zip(bounds) {
            worst = larger(worst, unit * larger(lower - value, value - upper));
            size = larger(size, unit * value.abs());
        }
        worst / size
    }

    /// `x` in the user's units, with rounding errors at the bounds removed.
    pub(crate) fn user_x(&self, problem: &Scaled) -> Vec<f64> {
        let n = problem.variables;
        let bounds = problem.lower[..n].iter().zip(&problem.upper[..n]);
        let inside = self.primal[..n]
            .iter()
            .zip(bounds)
            .map(|(x, (&l, &u))| x.max(l).min(u));
        inside
            .zip(&problem.unit)
            .map(|(x, unit)| x * unit)
            .collect()
    }
}

/// The derivative of a [`State`] along a direction of the weights, within its face.
#[derive(Debug, Clone, Default)]
pub(crate) struct Tangent {
    pub primal: Vec<f64>,
    pub dual: Vec<f64>,
    pub gradients: Vec<f64>,
    /// `σ = ẋᵀHẋ`, which is minus the second derivative of the optimal value.
    pub speed: f64,
    /// `κ = ẋᵀḢẋ / σ`. A step `δ` moves `x` by `δ / (1 + κδ)` times `ẋ`, to second order, and
    /// exactly if one objective is linear.
    pub bend: f64,
}
