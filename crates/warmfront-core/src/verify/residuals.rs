//! The residuals of the optimality conditions, each with the magnitude of its terms.

use warmfront_linalg::rows::RunBatch;
use warmfront_linalg::vector::{dot_with_magnitude, larger, vectorised};

use super::input::{Candidate, WeightedSum};
use super::products::{Row, Sums, times_symmetric};
use crate::bands::Bands;

/// Where the objective's terms cancel, its size is still this fraction of theirs.
const UNCANCELLED: f64 = 1e-4;

/// The equations are each variable's stationarity and then each row. The unknowns are `x` and `y`.
#[derive(Debug, Clone)]
pub(super) struct Residuals {
    /// `Qx + c - Aᵀy - z`, and then by how much each row is broken.
    pub errors: Vec<f64>,
    /// The sum of the magnitudes of each equation's terms.
    pub terms: Vec<f64>,
    /// `|x|`, then `|y|`.
    pub magnitudes: Vec<f64>,
    /// For a variable the terms of `Qx + c`, and for a row the size of its nearest bound.
    pub constants: Vec<f64>,
    /// For a variable `|z|`, and for a row the distance to its nearest bound.
    pub slacks: Vec<f64>,
    pub bound_violations: Vec<f64>,
    pub breaks_a_bound: bool,
    /// What multipliers on missing bounds add to each variable's stationarity.
    pub strays: Vec<f64>,
    pub has_strays: bool,
    pub objective_values: Vec<f64>,
    /// `|xᵀQx| + |cᵀx|`, summed over the objectives by their weights.
    pub objective_size: f64,
    pub gap: f64,
    pub gap_terms: f64,
    /// `Qx` of one objective, and its terms.
    curvature: [Vec<f64>; 2],
    /// From each row to the bound that its multiplier belongs to.
    row_distances: Vec<f64>,
    /// The variables that are not zero.
    support: Vec<usize>,
}

impl Residuals {
    pub(super) fn new(variables: usize, rows: usize) -> Self {
        let (short, long) = (vec![0.0; variables], vec![0.0; variables + rows]);
        Self {
            errors: long.clone(),
            terms: long.clone(),
            magnitudes: long.clone(),
            constants: long.clone(),
            slacks: long,
            bound_violations: short.clone(),
            breaks_a_bound: false,
            strays: short.clone(),
            has_strays: false,
            objective_values: vec![0.0],
            objective_size: 0.0,
            gap: 0.0,
            gap_terms: 0.0,
            curvature: [short.clone(), short],
            row_distances: vec![0.0; rows],
            support: vec![0; variables + 1],
        }
    }

    /// `sign` times the candidate's multipliers are those of the minimised sum.
    pub(super) fn evaluate(
        &mut self,
        sum: WeightedSum<'_>,
        candidate: Candidate<'_>,
        sign: f64,
        bands: &Bands,
    ) {
        vectorised(
            #[inline(always)]
            || {
                let mut count = 0;
                let mut hessians = sum.objectives.iter().zip(&bands.hessians);
                let is_banded = bands.rows.is_some()
                    && hessians.all(|(f, banded)| banded.is_some() || f.hessian().nnz() == 0);
                for (j, &x) in candidate.x.iter().enumerate().take_while(|_| !is_banded) {
                    self.support[count] = j;
                    count += usize::from(x != 0.0);
                }
                if std::mem::take(&mut self.has_strays) {
                    self.strays.fill(0.0);
                }
                (self.gap, self.gap_terms) = (0.0, 0.0);
                self.add_gradients(sum, candidate.x, count, bands);
                self.add_rows(sum, candidate, sign, count, bands);
                self.add_bounds(sum, candidate, sign);
            },
        );
    }

    #[inline(always)]
    fn add_gradients(&mut self, sum: WeightedSum<'_>, x: &[f64], nonzeros: usize, bands: &Bands) {
        let n = x.len();
        let (errors, constants) = (&mut self.errors[..n], &mut self.constants[..n]);
        errors.fill(0.0);
        constants.fill(0.0);
        self.objective_values.clear();
        self.objective_size = 0.0;
        for (k, (objective, &weight)) in sum.objectives.iter().zip(sum.weights).enumerate() {
            let (c, signed) = (
                &objective.linear_term()[..n],
                weight * objective.sense().sign(),
            );
            let (linear, mut curved) = (dot_with_magnitude(x, c), [0.0; 2]);
            if objective.hessian().nnz() == 0 {
                for j in 0..n {
                    errors[j] += signed * c[j];
                    constants[j] += weight * c[j].abs();
                }
            } else {
                let [product, terms] = self.curvature.each_mut().map(|part| &mut part[..n]);
                if let Some(Some(banded)) = bands.hessians.get(k) {
                    product.fill(0.0);
                    terms.fill(0.0);
                    banded.add_product_and_terms::<false>(1.0, x, product, terms);
                } else {
                    let sums = Sums {
                        values: product,
                        terms,
                    };
                    times_symmetric(objective.hessian(), x, &self.support[..nonzeros], sums);
                }
                for j in 0..n {
                    errors[j] += signed * (product[j] + c[j]);
                    constants[j] += weight * (terms[j] + c[j].abs());
                }
                curved = dot_with_magnitude(x, product);
            }
            self.objective_values
                .push(0.5 * curved[0] + linear[0] + objective.constant());
            self.objective_size += weight
                * (curved[0].abs() + linear[0].abs() + UNCANCELLED * (curved[1] + linear[1]));
        }
        self.terms[..n].copy_from_slice(constants);
    }

    #[inline(always)]
    fn add_rows(
        &mut self,
        sum: WeightedSum<'_>,
        candidate: Candidate<'_>,
        sign: f64,
        nonzeros: usize,
        bands: &Bands,
    ) {
        let (n, feasible) = (candidate.x.len(), sum.feasible);
        let (matrix, m) = (feasible.matrix(), feasible.row_count());
        let (starts, columns, values) = (matrix.proper_indptr(), matrix.indices(), matrix.data());
        let row = |i: usize| {
            Row::new(
                &columns[starts[i]..starts[i + 1]],
                &values[starts[i]..starts[i + 1]],
            )
        };
        let ((slopes, errors), (slope_terms, terms)) =
            (self.errors.split_at_mut(n), self.terms.split_at_mut(n));
        let (errors, terms, duals) = (&mut errors[..m], &mut terms[..m], &candidate.row_duals[..m]);
        let (mut batch, mut sums) = (
            RunBatch::default(),
            Sums {
                values: slopes,
                terms: slope_terms,
            },
        );
        if let Some(banded) = &bands.rows {
            errors.fill(0.0);
            terms.fill(0.0);
            banded.add_product_and_terms::<false>(1.0, candidate.x, errors, terms);
            banded.add_product_and_terms::<true>(-sign, duals, sums.values, sums.terms);
        } else if let Some(dense) = &bands.columns {
            errors.fill(0.0);
            terms.fill(0.0);
            dense.add_product_and_terms(candidate.x, errors, terms);
            dense.add_transposed_and_terms(-sign, duals, sums.values, sums.terms);
        } else {
            for i in 0..m {
                let row = row(i);
                if duals[i] != 0.0 && row.is_sparse() {
                    [errors[i], terms[i]] =
                        row.times_and_scatter(candidate.x, -sign * duals[i], &mut sums);
                    continue;
                }
                [errors[i], terms[i]] = row.times(candidate.x, &self.support[..nonzeros]);
                if duals[i] != 0.0 {
                    row.scatter(-sign * duals[i], &mut sums, &mut batch);
                }
            }
            batch.flush(&mut sums);
        }
        let (lower, upper) = (&feasible.row_lower()[..m], &feasible.row_upper()[..m]);
        let (magnitudes, constants, slacks) = (
            &mut self.magnitudes[n..][..m],
            &mut self.constants[n..][..m],
            &mut self.slacks[n..][..m],
        );
        let (distances, mut has_strays) = (&mut self.row_distances[..m], false);
        for i in 0..m {
            let (activity, y) = (errors[i], sign * duals[i]);
            let (above, below) = (activity - lower[i], upper[i] - activity);
            let nearest = if above < below { lower[i] } else { upper[i] };
            errors[i] = larger(larger(0.0, -above), -below);
            (magnitudes[i], constants[i], slacks[i]) =
                (y.abs(), nearest.abs(), (activity - nearest).abs());
            let distance = if y > 0.0 { above } else { below };
            let is_missing = distance == f64::INFINITY;
            distances[i] = if is_missing { 0.0 } else { distance };
            has_strays |= is_missing & (y != 0.0);
        }
        self.gap += dot_with_magnitude(magnitudes, distances)[1];
        // This also carries an overflow or a NaN to where it is noticed.
        self.gap_terms += dot_with_magnitude(magnitudes, terms)[1];
        if has_strays {
            self.has_strays = true;
            let mut sums = Sums {
                values: &mut self.curvature[0],
                terms: &mut self.strays,
            };
            for (i, &y) in duals.iter().enumerate() {
                if y != 0.0 && (if sign * y > 0.0 { lower[i] } else { upper[i] }).is_infinite() {
                    row(i).scatter(y, &mut sums, &mut batch);
                }
            }
            batch.flush(&mut sums);
        }
    }

    #[inline(always)]
    fn add_bounds(&mut self, sum: WeightedSum<'_>, candidate: Candidate<'_>, sign: f64) {
        let (x, n) = (candidate.x, candidate.x.len());
        let (lower, upper) = (&sum.feasible.lower()[..n], &sum.feasible.upper()[..n]);
        let (duals, errors, terms) = (
            &candidate.bound_duals[..n],
            &mut self.errors[..n],
            &mut self.terms[..n],
        );
        let (magnitudes, slacks) = (&mut self.magnitudes[..n], &mut self.slacks[..n]);
        let (violations, strays) = (&mut self.bound_violations[..n], &mut self.strays[..n]);
        let distances = &mut self.curvature[0][..n];
        let (mut breaks, mut has_strays) = (false, false);
        for j in 0..n {
            let z = sign * duals[j];
            errors[j] -= z;
            terms[j] += z.abs();
            (magnitudes[j], slacks[j]) = (x[j].abs(), z.abs());
            violations[j] = larger(larger(0.0, lower[j] - x[j]), x[j] - upper[j]);
            let distance = (x[j] - if z > 0.0 { lower[j] } else { upper[j] }).abs();
            let is_missing = distance == f64::INFINITY;
            distances[j] = if is_missing { 0.0 } else { distance };
            strays[j] += if is_missing { z.abs() } else { 0.0 };
            breaks |= violations[j] > 0.0;
            has_strays |= is_missing & (z != 0.0);
        }
        (self.breaks_a_bound, self.has_strays) = (breaks, self.has_strays | has_strays);
        self.gap += dot_with_magnitude(slacks, distances)[1] + dot_with_magnitude(errors, x)[1];
        self.gap_terms += dot_with_magnitude(terms, x)[1];
    }
}
