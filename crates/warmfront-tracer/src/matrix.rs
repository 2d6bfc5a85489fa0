//! Compact matrices for the inner loops.

use pulp::{Arch, Simd, WithSimd};
use sprs::CsMat;
use warmfront_linalg::vector::add_multiple;

/// A matrix compressed by rows, with narrow indices.
#[derive(Debug, Clone, Default)]
pub(crate) struct Rows {
    starts: Vec<usize>,
    indices: Vec<u32>,
    values: Vec<f64>,
}

impl Rows {
    /// The pattern of some rows of `matrix`, with zeros for values.
    pub(crate) fn pattern_of(matrix: &CsMat<f64>, rows: impl Iterator<Item = usize>) -> Self {
        let (mut starts, mut indices) = (vec![0], Vec::with_capacity(matrix.nnz()));
        for row in rows {
            let span = matrix.indptr().outer_inds_sz(row);
            indices.extend(matrix.indices()[span].iter().map(|&j| j as u32));
            starts.push(indices.len());
        }
        Self::from_pattern(starts, indices)
    }

    pub(crate) fn from_pattern(starts: Vec<usize>, indices: Vec<u32>) -> Self {
        Self {
            starts,
            values: vec![0.0; indices.len()],
            indices,
        }
    }

    /// The place and the column of each entry of a row.
    #[inline]
    pub(crate) fn entries(&self, row: usize) -> impl Iterator<Item = (usize, usize)> {
        self.span(row)
            .zip(self.indices(row).iter().map(|&j| j as usize))
    }

    /// The transpose's pattern, and for each of its entries the place of the original.
    pub(crate) fn transposed_pattern(&self, columns: usize) -> (Self, Vec<usize>) {
        let mut starts = vec![0; columns + 1];
        self.indices
            .iter()
            .for_each(|&j| starts[j as usize + 1] += 1);
        (0..columns).for_each(|j| starts[j + 1] += starts[j]);
        let (mut next, count) = (starts.clone(), self.indices.len());
        let (mut indices, mut source) = (vec![0; count], vec![0; count]);
        for row in 0..self.len() {
            for place in self.span(row) {
                let slot = &mut next[self.indices[place] as usize];
                (indices[*slot], source[*slot]) = (row as u32, place);
                *slot += 1;
            }
        }
        (
            Self {
                starts,
                indices,
                values: vec![0.0; count],
            },
            source,
        )
    }

    pub(crate) fn len(&self) -> usize {
        self.starts.len() - 1
    }

    #[inline]
    pub(crate) fn span(&self, row: usize) -> std::ops::Range<usize> {
        self.starts[row]..self.starts[row + 1]
    }

    #[inline]
    pub(crate) fn indices(&self, row: usize) -> &[u32] {
        &self.indices[self.span(row)]
    }

    pub(crate) fn values(&self) -> &[f64] {
        &self.values
    }

    /// Sets a row to `factor · given · diag(unit)`.
    pub(crate) fn fill_row(&mut self, row: usize, given: &[f64], factor: f64, unit: &[f64]) {
        let span = self.span(row);
        let entries = self.values[span.clone()]
            .iter_mut()
            .zip(&self.indices[span]);
        for ((value, &j), given) in entries.zip(given) {
            *value = factor * given * unit[j as usize];
        }
    }

    pub(crate) fn gather(&mut self, from: &Self, source: &[usize]) {
        self.values
            .iter_mut()
            .zip(source)
            .for_each(|(value, &place)| *value = from.values[place]);
    }

    /// `out = self · x`.
    pub(crate) fn times(&self, x: &[f64], out: &mut [f64]) {
        self.combine(x, out, |_, product| product);
    }

    /// `out = join(out, self · x)`.
    #[inline(always)]
    pub(crate) fn combine(&self, x: &[f64], out: &mut [f64], join: impl Fn(f64, f64) -> f64) {
        let (indices, mut at) = (&self.indices[..], 0);
        let values = &self.values[..indices.len()];
        for (out, &end) in out.iter_mut().zip(&self.starts[1..]) {
            // Rows are short, and a plain loop spares them the set-up of an unrolled one.
            let mut sum = 0.0;
            while at < end {
                sum += values[at] * x[indices[at] as usize];
                at += 1;
            }
            *out = join(*out, sum);
        }
    }

    /// `out += factor · row`.
    #[inline]
    pub(crate) fn add_row(&self, row: usize, factor: f64, out: &mut [f64]) {
        let span = self.span(row);
        for (&j, value) in self.indices[span.clone()].iter().zip(&self.values[span]) {
            out[j as usize] += factor * value;
        }
    }
}

/// A symmetric matrix with both triangles, and the product that suits its pattern.
#[derive(Debug, Clone, Default)]
pub(crate) struct Hessian {
    rows: Rows,
    diagonal: Vec<f64>,
    shape: Shape,
}

#[derive(Debug, Clone, Copy, Default, PartialEq)]
enum Shape {
    #[default]
    Diagonal,
    Sparse,
    /// Rows are long enough that skipping the zeros of `x` pays.
    Crowded,
}

impl Hessian {
    pub(crate) fn pattern_of(matrix: &CsMat<f64>) -> Self {
        /// From this many entries a row, a branch for each row costs next to nothing.
        const LONG_ROW: usize = 12;
        let n = matrix.rows();
        let rows = Rows::pattern_of(matrix, 0..n);
        let shape = if (0..n).all(|j| rows.indices(j).iter().all(|&i| i as usize == j)) {
            Shape::Diagonal
        } else if matrix.nnz() >= LONG_ROW * n {
            Shape::Crowded
        } else {
            Shape::Sparse
        };
        Self {
            rows,
            diagonal: vec![0.0; n],
            shape,
        }
    }

    /// Sets the matrix to `sign · diag(unit) · given · diag(unit)`.
    pub(crate) fn fill(&mut self, given: &CsMat<f64>, sign: f64, unit: &[f64]) {
        for (j, row) in given.outer_iterator().enumerate() {
            self.rows.fill_row(j, row.data(), sign * unit[j], unit);
            self.diagonal[j] = row.get(j).map_or(0.0, |q| sign * q * unit[j] * unit[j]);
        }
    }

    pub(crate) fn rows(&self) -> &Rows {
        &self.rows
    }

    pub(crate) fn diagonal(&self) -> &[f64] {
        &self.diagonal
    }

    /// `out = self · x`.
    pub(crate) fn times(&self, x: &[f64], out: &mut [f64]) {
        match self.shape {
            Shape::Diagonal => {
                out.iter_mut()
                    .zip(&self.diagonal)
                    .zip(x)
                    .for_each(|((out, q), x)| *out = q * x);
            }
            Shape::Sparse => self.rows.times(x, out),
            Shape::Crowded => vectorised(
                #[inline(always)]
                || {
                    out.fill(0.0);
                    for (j, &xj) in x.iter().enumerate().filter(|(_, x)| **x != 0.0) {
                        self.add_column(j, xj, out);
                    }
                },
            ),
        }
    }

    /// `out += factor · column`.
    #[inline(always)]
    pub(crate) fn add_column(&self, column: usize, factor: f64, out: &mut [f64]) {
        let values = &self.rows.values[self.rows.span(column)];
        if values.len() == out.len() {
            add_multiple(out, factor, values);
        } else {
            self.rows.add_row(column, factor, out);
        }
    }
}

/// Runs a kernel compiled for the processor's widest vector registers. The closure, and all that it
/// calls, must be `#[inline(always)]`. No operations are fused, so the result is the same anywhere.
#[inline(always)]
pub(crate) fn vectorised(kernel: impl FnMut()) {
    // Passing the closure itself would call it through a shim that is not inlined.
    struct Kernel<F>(F);
    impl<F: FnMut()> WithSimd for Kernel<F> {
        type Output = ();

        #[inline(always)]
        fn with_simd<S: Simd>(mut self, _: S) {
            (self.0)();
        }
    }
    Arch::new().dispatch(Kernel(kernel));
}
