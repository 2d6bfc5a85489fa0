//! A matrix compressed by rows, with the products the solvers need.

use sprs::CsMat;

use crate::vector::{dot, sum_with_terms};

/// From this length, a row without gaps is faster as a dense vector.
const LONG_ROW: usize = 16;

#[derive(Debug, Clone)]
pub(crate) struct Rows {
    starts: Vec<usize>,
    columns: Vec<usize>,
    pub values: Vec<f64>,
}

impl Rows {
    pub(crate) fn new(matrix: &CsMat<f64>) -> Self {
        Self {
            starts: matrix.proper_indptr().into_owned(),
            columns: matrix.indices().to_vec(),
            values: matrix.data().to_vec(),
        }
    }

    #[inline]
    pub(crate) fn row(&self, i: usize) -> impl Iterator<Item = (usize, f64)> {
        let span = self.starts[i]..self.starts[i + 1];
        let values = self.values[span.clone()].iter().copied();
        self.columns[span].iter().copied().zip(values)
    }

    #[inline]
    pub(crate) fn row_times(&self, i: usize, x: &[f64]) -> f64 {
        let (start, end) = (self.starts[i], self.starts[i + 1]);
        if end - start >= LONG_ROW && self.columns[end - 1] - self.columns[start] == end - 1 - start
        {
            return dot(&self.values[start..end], &x[self.columns[start]..]);
        }
        self.row(i).fold(0.0, |sum, (j, entry)| sum + entry * x[j])
    }

    /// The product, and the sum of the magnitudes of its terms.
    #[inline]
    pub(crate) fn row_times_with_terms(&self, i: usize, x: &[f64]) -> [f64; 2] {
        sum_with_terms(self.row(i).map(|(j, entry)| entry * x[j]))
    }

    pub(crate) fn entry(&self, i: usize, j: usize) -> f64 {
        let start = self.starts[i];
        let found = self.columns[start..self.starts[i + 1]].binary_search(&j);
        found.map_or(0.0, |offset| self.values[start + offset])
    }

    pub(crate) fn add_row(&self, i: usize, factor: f64, target: &mut [f64]) {
        for (j, entry) in self.row(i) {
            target[j] += factor * entry;
        }
    }

    /// Writes `Mx`.
    pub(crate) fn times(&self, x: &[f64], product: &mut [f64]) {
        for (i, product) in product.iter_mut().enumerate() {
            *product = self.row_times(i, x);
        }
    }

    /// Writes `Mx` and adds `Mᵀy`, in one pass.
    pub(crate) fn times_both(&self, x: &[f64], y: &[f64], mx: &mut [f64], mty: &mut [f64]) {
        let mty = &mut mty[..x.len()];
        for (i, (mx, y)) in mx.iter_mut().zip(y).enumerate() {
            let mut sum = 0.0;
            for (j, entry) in self.row(i) {
                sum += entry * x[j];
                mty[j] += entry * y;
            }
            *mx = sum;
        }
    }

    /// Multiplies entry `(i, j)` by `factor(i, j)`.
    pub(crate) fn scale(&mut self, factor: impl Fn(usize, usize) -> f64) {
        for (i, span) in self.starts.windows(2).enumerate() {
            let span = span[0]..span[1];
            for (value, &j) in self.values[span.clone()]
                .iter_mut()
                .zip(&self.columns[span])
            {
                *value *= factor(i, j);
            }
        }
    }
}
