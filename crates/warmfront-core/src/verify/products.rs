//! Products with the user's matrices, each with the magnitude of its terms.

use sprs::CsMat;
use warmfront_linalg::rows::{RunBatch, RunTarget, dense_run, for_each_entry};
use warmfront_linalg::vector::dot_with_magnitude;

/// Sums, and the sums of the magnitudes of their terms.
pub(super) struct Sums<'a> {
    pub values: &'a mut [f64],
    pub terms: &'a mut [f64],
}

impl RunTarget for Sums<'_> {
    #[inline(always)]
    fn add<const N: usize>(&mut self, first: usize, runs: [&[f64]; N], factors: [f64; N]) {
        let len = runs[0].len();
        let (values, terms) = (
            &mut self.values[first..][..len],
            &mut self.terms[first..][..len],
        );
        let mut cut = runs;
        (0..N).for_each(|k| cut[k] = &runs[k][..len]);
        for j in 0..len {
            let (mut sum, mut size) = (values[j], terms[j]);
            for k in 0..N {
                let term = factors[k] * cut[k][j];
                (sum, size) = (sum + term, size + term.abs());
            }
            (values[j], terms[j]) = (sum, size);
        }
    }
}

/// Writes `Qx` for an `x` that is zero outside `support`.
#[inline(always)]
pub(super) fn times_symmetric(
    matrix: &CsMat<f64>,
    x: &[f64],
    support: &[usize],
    mut out: Sums<'_>,
) {
    /// In rows this short, summing in registers gains more than passing over zeros.
    const SHORT: usize = 8;
    let (starts, columns, values) = (matrix.proper_indptr(), matrix.indices(), matrix.data());
    if values.len() <= SHORT * x.len() {
        let sums = out.values.iter_mut().zip(out.terms);
        for ((value, terms), span) in sums.zip(starts.windows(2)) {
            let (mut sum, mut size) = (0.0, 0.0);
            for_each_entry(
                &columns[span[0]..span[1]],
                &values[span[0]..],
                |j, entry| {
                    (sum, size) = (sum + entry * x[j], size + (entry * x[j]).abs());
                },
            );
            (*value, *terms) = (sum, size);
        }
        return;
    }
    out.values.fill(0.0);
    out.terms.fill(0.0);
    let mut batch = RunBatch::default();
    for &j in support {
        let span = starts[j]..starts[j + 1];
        Row::new(&columns[span.clone()], &values[span]).scatter(x[j], &mut out, &mut batch);
    }
    batch.flush(&mut out);
}

/// A sparse row of the user's, with the places of its dense run.
pub(super) struct Row<'a> {
    columns: &'a [usize],
    values: &'a [f64],
    run: Option<std::ops::Range<usize>>,
}

impl<'a> Row<'a> {
    #[inline(always)]
    pub(super) fn new(columns: &'a [usize], values: &'a [f64]) -> Self {
        let run = dense_run(columns.len(), |at| columns[at]);
        Self {
            columns,
            values,
            run,
        }
    }

    /// Visits the entries outside the run.
    #[inline(always)]
    fn for_each_sparse(&self, mut visit: impl FnMut(usize, f64)) {
        let Some(run) = &self.run else {
            return for_each_entry(self.columns, self.values, visit);
        };
        for_each_entry(&self.columns[..run.start], self.values, &mut visit);
        for_each_entry(&self.columns[run.end..], &self.values[run.end..], visit);
    }

    /// The product with `x`, which is zero outside `support`, and the magnitude of its terms.
    #[inline(always)]
    pub(super) fn times(&self, x: &[f64], support: &[usize]) -> [f64; 2] {
        /// A gathered term costs about as much as this many in a dense product.
        const GATHER_COST: usize = 4;
        let mut sums = [0.0; 2];
        let mut add = |term: f64| sums = [sums[0] + term, sums[1] + term.abs()];
        self.for_each_sparse(|j, value| add(value * x[j]));
        let Some(run) = self.run.clone() else {
            return sums;
        };
        let (first, values) = (self.columns[run.start], &self.values[run]);
        if GATHER_COST * support.len() < values.len() {
            for &j in support {
                add(values.get(j.wrapping_sub(first)).unwrap_or(&0.0) * x[j]);
            }
            return sums;
        }
        let dense = dot_with_magnitude(values, &x[first..]);
        [sums[0] + dense[0], sums[1] + dense[1]]
    }

    #[inline(always)]
    pub(super) fn is_sparse(&self) -> bool {
        self.run.is_none()
    }

    /// [`Self::times`] and [`Self::scatter`] in one pass, entry by entry.
    #[inline(always)]
    pub(super) fn times_and_scatter(
        &self,
        x: &[f64],
        factor: f64,
        sums: &mut Sums<'_>,
    ) -> [f64; 2] {
        let (values, terms) = (&mut sums.values[..x.len()], &mut sums.terms[..x.len()]);
        let (mut sum, mut size) = (0.0, 0.0);
        for (&j, entry) in self.columns.iter().zip(self.values) {
            (sum, size) = (sum + entry * x[j], size + (entry * x[j]).abs());
            (values[j], terms[j]) = (
                values[j] + factor * entry,
                terms[j] + (factor * entry).abs(),
            );
        }
        [sum, size]
    }

    /// Adds `factor` times the row to `sums`. Its dense run may wait in `batch`.
    #[inline(always)]
    pub(super) fn scatter(&self, factor: f64, sums: &mut Sums<'_>, batch: &mut RunBatch<'a>) {
        self.for_each_sparse(|j, value| {
            sums.values[j] += factor * value;
            sums.terms[j] += (factor * value).abs();
        });
        if let Some(run) = self.run.clone() {
            batch.push(self.columns[run.start], &self.values[run], factor, sums);
        }
    }
}
