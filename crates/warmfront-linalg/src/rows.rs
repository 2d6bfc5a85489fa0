//! A matrix compressed by rows, whose dense blocks are multiplied as dense vectors.

use std::ops::Range;

use sprs::CsMat;

use crate::vector::{add_multiple, dot, vectorised};

/// From this length, entries in consecutive columns are faster as a dense vector.
const SHORTEST_RUN: usize = 16;
/// With this many runs a pass, loading and storing the target no longer limits the speed.
const BATCH: usize = 4;

/// The places of the consecutive columns around the middle of a sorted row, if they are many.
#[inline]
pub fn dense_run(len: usize, column: impl Fn(usize) -> usize) -> Option<Range<usize>> {
    if len < SHORTEST_RUN {
        return None;
    }
    // `column - place` never falls, and is constant along a run.
    let level = column(len / 2) - len / 2;
    let first_above = |level: usize| {
        let (mut low, mut high) = (0, len);
        while low < high {
            let middle = (low + high) / 2;
            (low, high) = if column(middle) - middle < level {
                (middle + 1, high)
            } else {
                (low, middle)
            };
        }
        low
    };
    // Most runs reach an end of their row, and a search there would only miss the cache.
    let start = if column(0) == level {
        0
    } else {
        first_above(level)
    };
    let end = if column(len - 1) == level + len - 1 {
        len
    } else {
        first_above(level + 1)
    };
    Some(start..end).filter(|run| run.len() >= SHORTEST_RUN)
}

/// Visits the entries of a sparse row. Most rows are very short, and are spared the loop.
#[inline(always)]
pub fn for_each_entry<I: Copy>(columns: &[I], values: &[f64], mut visit: impl FnMut(I, f64)) {
    match (columns, &values[..columns.len()]) {
        (&[i], &[a]) => visit(i, a),
        (&[i, j], &[a, b]) => {
            visit(i, a);
            visit(j, b);
        }
        (&[i, j, k], &[a, b, c]) => {
            visit(i, a);
            visit(j, b);
            visit(k, c);
        }
        (columns, values) => columns
            .iter()
            .zip(values)
            .for_each(|(&j, &value)| visit(j, value)),
    }
}

/// Dense runs over the same columns, collected so that one pass over a target adds them all.
#[derive(Debug, Clone, Copy, Default)]
pub struct RunBatch<'a> {
    /// The runs' first column.
    first: usize,
    runs: [&'a [f64]; BATCH],
    factors: [f64; BATCH],
    count: usize,
}

impl<'a> RunBatch<'a> {
    /// Takes `factor · run`, which begins at column `first`.
    #[inline(always)]
    pub fn push(&mut self, first: usize, run: &'a [f64], factor: f64, target: &mut impl RunTarget) {
        if self.count > 0 && (self.first, self.runs[0].len()) != (first, run.len()) {
            self.flush(target);
        }
        (self.first, self.runs[self.count], self.factors[self.count]) = (first, run, factor);
        self.count += 1;
        if self.count == BATCH {
            target.add(first, self.runs, self.factors);
            self.count = 0;
        }
    }

    /// Adds the runs that are left.
    #[inline(always)]
    pub fn flush(&mut self, target: &mut impl RunTarget) {
        for at in 0..std::mem::take(&mut self.count) {
            target.add(self.first, [self.runs[at]], [self.factors[at]]);
        }
    }
}

/// What a [`RunBatch`] is added to.
pub trait RunTarget {
    /// Adds these multiples of runs of one length, from column `first` on.
    fn add<const N: usize>(&mut self, first: usize, runs: [&[f64]; N], factors: [f64; N]);
}

impl RunTarget for &mut [f64] {
    #[inline(always)]
    fn add<const N: usize>(&mut self, first: usize, runs: [&[f64]; N], factors: [f64; N]) {
        let len = runs[0].len();
        let out = &mut self[first..][..len];
        let mut cut = runs;
        (0..N).for_each(|k| cut[k] = &runs[k][..len]);
        for j in 0..len {
            let mut sum = factors[0] * cut[0][j];
            (1..N).for_each(|k| sum += factors[k] * cut[k][j]);
            out[j] += sum;
        }
    }
}

/// A sparse matrix by rows, with narrow indices. Holding the transpose, it is one by columns.
#[derive(Debug, Clone, PartialEq)]
pub struct CompressedRows {
    starts: Vec<usize>,
    indices: Vec<u32>,
    values: Vec<f64>,
    /// Each row's dense run, counted from the row's start. Empty if dense runs are rare.
    runs: Vec<Range<u32>>,
}

impl Default for CompressedRows {
    fn default() -> Self {
        Self::from_pattern(vec![0], Vec::new())
    }
}

impl CompressedRows {
    /// A copy of a matrix that is compressed by rows.
    pub fn new(matrix: &CsMat<f64>) -> Self {
        Self::from_rows(matrix, 0..matrix.rows())
    }

    /// A copy of some of its rows.
    pub fn from_rows(matrix: &CsMat<f64>, rows: impl Iterator<Item = usize>) -> Self {
        let mut copy = Self::default();
        copy.indices.reserve(matrix.nnz());
        copy.values.reserve(matrix.nnz());
        for row in rows {
            let span = matrix.indptr().outer_inds_sz(row);
            let columns = &matrix.indices()[span.clone()];
            copy.indices.extend(columns.iter().map(|&j| j as u32));
            copy.values.extend_from_slice(&matrix.data()[span]);
            copy.starts.push(copy.indices.len());
        }
        copy.find_runs();
        copy
    }

    /// Zeros in this pattern.
    pub fn from_pattern(starts: Vec<usize>, indices: Vec<u32>) -> Self {
        Self {
            starts,
            values: vec![0.0; indices.len()],
            indices,
            runs: Vec::new(),
        }
    }

    /// The same matrix in sprs's type. Each row must be sorted.
    pub fn to_sprs(&self, columns: usize) -> CsMat<f64> {
        let indices = self.indices.iter().map(|&j| j as usize).collect();
        let shape = (self.len(), columns);
        CsMat::new(shape, self.starts.clone(), indices, self.values.clone())
    }

    /// Appends a row.
    pub fn push(&mut self, entries: impl IntoIterator<Item = (usize, f64)>) {
        for (index, value) in entries {
            self.indices.push(index as u32);
            self.values.push(value);
        }
        self.starts.push(self.indices.len());
        self.runs.clear();
    }

    /// Exchanges two entries of one row.
    #[inline]
    pub fn swap(&mut self, a: usize, b: usize) {
        self.indices.swap(a, b);
        self.values.swap(a, b);
        self.runs.clear();
    }

    /// Notes the dense runs, if they hold most of the entries. Each row must be sorted.
    pub fn find_runs(&mut self) {
        let run = |row| {
            let columns = self.indices(row);
            let run = dense_run(columns.len(), |at| columns[at] as usize).unwrap_or_default();
            run.start as u32..run.end as u32
        };
        let dense: usize = (0..self.len()).map(|row| run(row).len()).sum();
        if 2 * dense > self.entry_count() {
            self.runs = (0..self.len()).map(run).collect();
        }
    }

    /// Whether most entries lie in dense runs.
    pub fn is_dense(&self) -> bool {
        !self.runs.is_empty()
    }

    /// The number of rows.
    #[inline]
    pub fn len(&self) -> usize {
        self.starts.len() - 1
    }

    /// Whether there are no rows.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// The number of stored entries.
    #[inline]
    pub fn entry_count(&self) -> usize {
        self.indices.len()
    }

    /// The places of a row's entries.
    #[inline]
    pub fn span(&self, row: usize) -> Range<usize> {
        self.starts[row]..self.starts[row + 1]
    }

    /// The columns of a row's entries.
    #[inline]
    pub fn indices(&self, row: usize) -> &[u32] {
        &self.indices[self.span(row)]
    }

    /// The column of every entry.
    #[inline]
    pub fn all_indices(&self) -> &[u32] {
        &self.indices
    }

    /// The value of every entry.
    #[inline]
    pub fn values(&self) -> &[f64] {
        &self.values
    }

    /// The same, to change.
    #[inline]
    pub fn values_mut(&mut self) -> &mut [f64] {
        &mut self.values
    }

    /// The column and the value at each of these places.
    #[inline]
    pub fn entries(&self, span: Range<usize>) -> impl Iterator<Item = (usize, f64)> + Clone {
        let indices = self.indices[span.clone()].iter().map(|&j| j as usize);
        indices.zip(self.values[span].iter().copied())
    }

    /// The column and the value of each entry of a row.
    #[inline]
    pub fn row(&self, row: usize) -> impl Iterator<Item = (usize, f64)> + Clone {
        self.entries(self.span(row))
    }

    /// One entry of a sorted row.
    #[inline]
    pub fn get(&self, row: usize, column: usize) -> f64 {
        let found = self.indices(row).binary_search(&(column as u32));
        found.map_or(0.0, |offset| self.values[self.starts[row] + offset])
    }

    /// Sets a sorted row to `factor · given · diag(column_factors)`.
    pub fn fill_row(&mut self, row: usize, given: &[f64], factor: f64, column_factors: &[f64]) {
        let span = self.span(row);
        if let [first, .., last] = self.indices[span.clone()]
            && (last - first) as usize + 1 == span.len()
        {
            let factors = &column_factors[first as usize..];
            for (value, (unit, given)) in
                self.values[span].iter_mut().zip(factors.iter().zip(given))
            {
                *value = factor * unit * given;
            }
            return;
        }
        let entries = self.values[span.clone()]
            .iter_mut()
            .zip(&self.indices[span]);
        for ((value, &j), given) in entries.zip(given) {
            *value = factor * column_factors[j as usize] * given;
        }
    }

    /// The transpose, which has `columns` rows.
    pub fn transposed(&self, columns: usize) -> Self {
        let mut starts = vec![0; columns + 1];
        for &j in &self.indices {
            starts[j as usize + 1] += 1;
        }
        (0..columns).for_each(|j| starts[j + 1] += starts[j]);
        let mut transpose = Self::from_pattern(starts, vec![0; self.entry_count()]);
        transpose.copy_transposed(self);
        transpose.find_runs();
        transpose
    }

    /// Takes the entries of `source`, whose transpose has this pattern.
    pub fn copy_transposed(&mut self, source: &Self) {
        // The starts serve as cursors, and are shifted back afterwards.
        for row in 0..source.len() {
            for (j, value) in source.row(row) {
                let next = &mut self.starts[j];
                (self.indices[*next], self.values[*next]) = (row as u32, value);
                *next += 1;
            }
        }
        self.starts.rotate_right(1);
        self.starts[0] = 0;
    }

    /// The places before a row's dense run, in it, and after it.
    #[inline(always)]
    fn parts(&self, row: usize) -> Option<[Range<usize>; 3]> {
        let run = self.runs.get(row).filter(|run| !run.is_empty())?;
        let Range { start, end } = self.span(row);
        let (first, last) = (start + run.start as usize, start + run.end as usize);
        Some([start..first, first..last, last..end])
    }

    /// `row · x`.
    #[inline(always)]
    pub fn row_times(&self, row: usize, x: &[f64]) -> f64 {
        let sparse = |span| {
            let entries = self.entries(span);
            entries.fold(0.0, |sum, (j, value)| sum + value * x[j])
        };
        match self.parts(row) {
            None => sparse(self.span(row)),
            Some([before, run, after]) => {
                let x = &x[self.indices[run.start] as usize..];
                sparse(before) + dot(&self.values[run], x) + sparse(after)
            }
        }
    }

    /// `out += factor · row`.
    #[inline(always)]
    pub fn add_row(&self, row: usize, factor: f64, out: &mut [f64]) {
        match self.parts(row) {
            None => self.add_entries(self.span(row), factor, out),
            Some([before, run, after]) => {
                self.add_entries(before, factor, out);
                self.add_entries(after, factor, out);
                let out = &mut out[self.indices[run.start] as usize..];
                add_multiple(out, factor, &self.values[run]);
            }
        }
    }

    #[inline(always)]
    fn add_entries(&self, span: Range<usize>, factor: f64, out: &mut [f64]) {
        for_each_entry(
            &self.indices[span.clone()],
            &self.values[span],
            |j, value| out[j as usize] += factor * value,
        );
    }

    /// `out = self · x`.
    pub fn times(&self, x: &[f64], out: &mut [f64]) {
        self.combine(x, out, |_, product| product);
    }

    /// `out = join(out, self · x)`.
    #[inline(always)]
    pub fn combine(&self, x: &[f64], out: &mut [f64], join: impl Fn(f64, f64) -> f64) {
        if self.is_dense() {
            return vectorised(
                #[inline(always)]
                || {
                    for (row, out) in out.iter_mut().enumerate().take(self.len()) {
                        *out = join(*out, self.row_times(row, x));
                    }
                },
            );
        }
        let (mut indices, mut values, mut start) = (&self.indices[..], &self.values[..], 0);
        for (out, &end) in out.iter_mut().zip(&self.starts[1..]) {
            let (columns, entries);
            ((columns, indices), (entries, values)) =
                (indices.split_at(end - start), values.split_at(end - start));
            let mut sum = 0.0;
            for_each_entry(columns, entries, |j, value| sum += value * x[j as usize]);
            (*out, start) = (join(*out, sum), end);
        }
    }

    /// `out += factor · selfᵀ y`, passing over the zeros of `y`.
    pub fn add_transposed(&self, y: &[f64], factor: f64, mut out: &mut [f64]) {
        if self.is_dense() {
            return vectorised(
                #[inline(always)]
                || {
                    let mut batch = RunBatch::default();
                    for (row, &y) in y.iter().enumerate() {
                        if y == 0.0 {
                            continue;
                        }
                        let Some([before, run, after]) = self.parts(row) else {
                            self.add_row(row, factor * y, out);
                            continue;
                        };
                        for span in [before, after] {
                            self.add_entries(span, factor * y, out);
                        }
                        batch.push(
                            self.indices[run.start] as usize,
                            &self.values[run],
                            factor * y,
                            &mut out,
                        );
                    }
                    batch.flush(&mut out);
                },
            );
        }
        vectorised(
            #[inline(always)]
            || {
                for (row, &y) in y.iter().enumerate() {
                    if y != 0.0 {
                        self.add_row(row, factor * y, out);
                    }
                }
            },
        );
    }

    /// Writes `self · x` and adds `selfᵀ y`, in one pass.
    pub fn times_both(&self, x: &[f64], y: &[f64], product: &mut [f64], transposed: &mut [f64]) {
        if self.is_dense() {
            self.times(x, product);
            return self.add_transposed(y, 1.0, transposed);
        }
        let transposed = &mut transposed[..x.len()];
        for (row, (product, y)) in product.iter_mut().zip(y).enumerate() {
            let mut sum = 0.0;
            for (j, value) in self.row(row) {
                sum += value * x[j];
                transposed[j] += value * y;
            }
            *product = sum;
        }
    }
}

#[cfg(test)]
mod tests {
    use ndarray::{Array1, Array2};

    use super::*;

    #[test]
    fn products_agree_with_dense_ones_with_and_without_runs() {
        let mut rng = fastrand::Rng::with_seed(1);
        for block in [0..0, 0..40, 5..37, 20..60] {
            let dense = Array2::from_shape_fn((30, 60), |(_, j)| {
                let is_stored = block.contains(&j) || rng.f64() < 0.1;
                f64::from(rng.i8(1..9) * i8::from(is_stored))
            });
            let rows = CompressedRows::new(&CsMat::csr_from_dense(dense.view(), 0.0));
            assert_eq!(rows.is_dense(), !block.is_empty());
            let [x, y] = [60, 30].map(|len| Array1::from_shape_fn(len, |i| (i % 5) as f64));
            let (mut product, mut transposed) = (vec![0.0; 30], vec![0.0; 60]);
            rows.times_both(&x.to_vec(), &y.to_vec(), &mut product, &mut transposed);
            assert_eq!(product, dense.dot(&x).to_vec());
            assert_eq!(transposed, y.dot(&dense).to_vec());
            assert_eq!(rows.transposed(60).to_sprs(30).to_dense(), dense.t());
        }
    }
}
