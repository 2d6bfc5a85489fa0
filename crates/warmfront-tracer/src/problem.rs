//! The user's problem beside its scaled form, which is the one that the engines solve.

use std::ops::Deref;

use warmfront_core::{Bands, Scaled, SingletonRows};
use warmfront_linalg::rows::CompressedRows;
use warmfront_linalg::vector::{add_multiple, vectorised};
use warmfront_model::{Constraints, MultiQp, Objective, ProblemError, Qp};

/// A problem in the user's numbers.
#[derive(Debug, Clone)]
pub(crate) enum Given {
    Several(MultiQp),
    One(Qp),
}

impl Given {
    pub(crate) fn objectives(&self) -> &[Objective] {
        match self {
            Self::Several(problem) => problem.objectives(),
            Self::One(problem) => std::slice::from_ref(problem.objective()),
        }
    }

    pub(crate) fn constraints(&self) -> &Constraints {
        match self {
            Self::Several(problem) => problem.constraints(),
            Self::One(problem) => problem.constraints(),
        }
    }

    fn weighted(&self, weights: &[f64]) -> Result<Qp, ProblemError> {
        let objective = match self {
            Self::Several(problem) => return problem.weighted(weights),
            Self::One(problem) => problem.objective(),
        };
        let factor = weights[0] * objective.sense().sign();
        let linear: Vec<_> = objective.linear_term().iter().map(|c| factor * c).collect();
        let objective = Objective::quadratic(objective.hessian().map(|q| factor * q), linear);
        Ok(Qp::derived(objective, self.constraints().clone()))
    }
}

/// All weights inside the tracer belong to the scaled objectives.
#[derive(Debug, Clone)]
pub(crate) struct Problem {
    pub given: Given,
    pub given_bands: Bands,
    scaled: Scaled,
    bands: Bands,
    /// The variables that would fill a sparse factor in; empty if there are no dense blocks.
    pub heavy: Vec<bool>,
    /// `Aᵀ`.
    pub columns: CompressedRows,
    /// Whether some bounds leave no room, so that no face means anything.
    pub is_crossed: bool,
    /// The entries of all matrices and vectors, as a measure of one pass over the problem.
    entry_count: usize,
}

impl Deref for Problem {
    type Target = Scaled;

    fn deref(&self) -> &Scaled {
        &self.scaled
    }
}

impl Problem {
    pub(crate) fn new(given: Given) -> Self {
        let mut scaled = Scaled::new(
            given.objectives(),
            given.constraints(),
            SingletonRows::AsBounds,
        );
        scaled.drop_far_bounds();
        let hessians = scaled
            .objectives
            .iter()
            .map(|f| f.hessian.rows().entry_count());
        let mut problem = Self {
            given_bands: Bands::of_given(given.objectives(), given.constraints()),
            bands: Bands::of_scaled(&scaled),
            heavy: Vec::new(),
            entry_count: scaled.size() + scaled.rows.entry_count() + hessians.sum::<usize>(),
            is_crossed: scaled.is_crossed(),
            columns: scaled.rows.transposed(scaled.variables),
            given,
            scaled,
        };
        problem.study_dense_blocks();
        problem
    }

    fn study_dense_blocks(&mut self) {
        if self.has_dense_blocks() {
            self.find_heavy_variables();
        }
    }

    /// A variable with curvature of its own can be eliminated, which links all its rows. That is
    /// cheap only where many such variables share few rows, as in a factor model.
    fn find_heavy_variables(&mut self) {
        const LONG: usize = 16;
        let hessians = || self.objectives.iter().map(|f| &f.hessian);
        let rows = |j: usize| self.columns.span(j).len();
        let is_curved = |j: usize| hessians().any(|hessian| hessian.diagonal()[j] > 0.0);
        let sharing = (0..self.variables)
            .filter(|&j| rows(j) >= LONG && is_curved(j))
            .count();
        let is_heavy = |j: usize| {
            hessians().any(|hessian| hessian.rows().span(j).len() >= LONG)
                || rows(j) >= LONG && (!is_curved(j) || rows(j) >= sharing)
        };
        self.heavy = (0..self.variables).map(is_heavy).collect();
    }

    /// Whether most of the problem is in heavy columns of `A`.
    pub(crate) fn has_heavy_columns(&self) -> bool {
        let heavy = (0..self.heavy.len()).filter(|&j| self.heavy[j]);
        2 * heavy.map(|j| self.columns.span(j).len()).sum::<usize>() > self.entry_count
    }

    /// To be called after the numbers in `given` have changed.
    pub(crate) fn reload(&mut self) {
        self.scaled
            .load(self.given.objectives(), self.given.constraints());
        self.scaled.drop_far_bounds();
        self.given_bands
            .load_given(self.given.objectives(), self.given.constraints());
        self.bands.load_scaled(&self.scaled);
        self.is_crossed = self.scaled.is_crossed();
        self.columns.copy_transposed(&self.scaled.rows);
        self.study_dense_blocks();
    }

    /// Brings back the nearest of the dropped bounds.
    pub(crate) fn restore_far_bounds(&mut self) {
        self.scaled.restore_far_bounds(self.given.constraints());
    }

    /// The weights of the user's objectives that give the same sum.
    pub(crate) fn user_weights(&self, weights: &[f64]) -> Vec<f64> {
        let pairs = weights.iter().zip(&self.objectives);
        pairs.map(|(weight, f)| weight * f.factor.abs()).collect()
    }

    /// The weighted sum in the user's variables.
    pub(crate) fn weighted(&self, weights: &[f64]) -> Result<Qp, ProblemError> {
        self.given.weighted(&self.user_weights(weights))
    }

    /// The size of a weighted sum's gradient at a typical point.
    pub(crate) fn sum_size(&self, weights: &[f64]) -> f64 {
        let terms = weights.iter().enumerate();
        terms
            .map(|(k, weight)| weight * self.gradient_size(k))
            .sum()
    }

    /// The objectives that are not linear.
    pub(crate) fn quadratic_objectives(&self) -> impl Iterator<Item = usize> {
        (0..self.objectives.len()).filter(|&k| self.objectives[k].curvature > 0.0)
    }

    /// Whether a variable is in one row and in no Hessian.
    pub(crate) fn is_slack(&self, j: usize) -> bool {
        let mut hessians = self.objectives.iter().map(|f| f.hessian.rows());
        self.columns.span(j).len() == 1 && hessians.all(|hessian| hessian.span(j).is_empty())
    }

    /// Whether the matrices have dense blocks, which a factor of the whole would fill in.
    pub(crate) fn is_dense(&self) -> bool {
        /// Sparse models stay well below this many entries for each variable and row.
        const DENSE: usize = 12;
        self.entry_count > DENSE * self.size()
    }

    /// Whether dense kernels pay, if only for a few long rows or columns.
    pub(crate) fn has_dense_blocks(&self) -> bool {
        /// A budget row alone does not count.
        const LONG: usize = 6;
        self.is_dense() || self.rows.is_dense() && self.rows.entry_count() > LONG * self.size()
    }

    /// Whether half of a front takes much longer than it takes to wake a thread.
    pub(crate) fn is_worth_threads(&self) -> bool {
        const LARGE: usize = 5000;
        self.entry_count > LARGE
    }

    /// `out = Qₖx`.
    #[inline]
    pub(crate) fn hessian_times(&self, k: usize, x: &[f64], out: &mut [f64]) {
        match &self.bands.hessians[k] {
            Some(banded) => {
                out.fill(0.0);
                banded.add_product::<false>(1.0, x, out);
            }
            None => self.objectives[k].hessian.times(x, out),
        }
    }

    /// `out = Σ wₖQₖx`.
    pub(crate) fn weighted_hessian_times(
        &self,
        weights: &[f64],
        x: &[f64],
        out: &mut [f64],
        scratch: &mut [f64],
    ) {
        out.fill(0.0);
        for k in (0..weights.len()).filter(|&k| weights[k] != 0.0) {
            let (hessian, weight) = (&self.objectives[k].hessian, weights[k]);
            if hessian.is_diagonal() {
                let terms = out.iter_mut().zip(hessian.diagonal().iter().zip(x));
                vectorised(
                    #[inline(always)]
                    move || terms.for_each(|(out, (q, x))| *out += weight * (q * x)),
                );
            } else {
                self.hessian_times(k, x, scratch);
                add_multiple(out, weight, scratch);
            }
        }
    }

    /// `out = Qₖx + cₖ`.
    pub(crate) fn gradient(&self, k: usize, x: &[f64], out: &mut [f64]) {
        let objective = &self.objectives[k];
        if objective.curvature == 0.0 {
            out.copy_from_slice(&objective.linear);
        } else if objective.hessian.is_diagonal() {
            let terms = objective.hessian.diagonal().iter().zip(x);
            let pairs = out.iter_mut().zip(terms.zip(&objective.linear));
            vectorised(
                #[inline(always)]
                || pairs.for_each(|(out, ((q, x), c))| *out = q * x + c),
            );
        } else if let Some(banded) = &self.bands.hessians[k] {
            out.copy_from_slice(&objective.linear);
            banded.add_product::<false>(1.0, x, out);
        } else {
            objective.hessian.times(x, out);
            add_multiple(out, 1.0, &objective.linear);
        }
    }

    /// `out += factor · Aᵀy`.
    #[inline]
    pub(crate) fn add_transposed(&self, factor: f64, y: &[f64], out: &mut [f64]) {
        // Without copies the rows serve as well, and the zeros of `y` skip them.
        let dense = self.given_bands.columns.as_ref();
        if let Some(banded) = &self.bands.rows {
            banded.add_product::<true>(factor, y, out);
        } else if let Some(dense) = dense.filter(|dense| dense.has_copies()) {
            let mut given = vec![0.0; self.given.constraints().row_count()];
            for ((y, unit), &row) in y.iter().zip(self.row_units()).zip(self.row_origin()) {
                given[row] = factor * y / unit;
            }
            dense.add_transposed(&self.unit, &given, out);
        } else if self.rows.is_dense() || is_mostly_zero(y) {
            self.rows.add_transposed(y, factor, out);
        } else {
            self.columns.combine(y, out, |own, sum| own + factor * sum);
        }
    }

    fn row_units(&self) -> &[f64] {
        &self.unit[self.variables..]
    }

    /// `out = Ax`, by columns if they are the longer runs or that passes over many zeros.
    pub(crate) fn rows_times(&self, x: &[f64], out: &mut [f64]) {
        if let Some(banded) = &self.bands.rows {
            out.fill(0.0);
            return banded.add_product::<false>(1.0, x, out);
        }
        let dense = self.given_bands.columns.as_ref();
        if let Some(dense) = dense.filter(|dense| dense.has_copies()) {
            let mut given = vec![0.0; self.given.constraints().row_count()];
            dense.add_product(&self.unit, x, &mut given);
            for ((out, unit), &row) in out.iter_mut().zip(self.row_units()).zip(self.row_origin()) {
                *out = given[row] / unit;
            }
            return;
        }
        let has_long_columns =
            self.columns.is_dense() && self.rows.len().pow(2) > 4 * self.rows.entry_count();
        if has_long_columns || self.is_dense() && is_mostly_zero(x) {
            out.fill(0.0);
            self.columns.add_transposed(x, 1.0, out);
        } else {
            self.rows.times(x, out);
        }
    }
}

fn is_mostly_zero(values: &[f64]) -> bool {
    let count = vectorised(
        #[inline(always)]
        || values.iter().filter(|&&value| value != 0.0).count(),
    );
    2 * count < values.len()
}
