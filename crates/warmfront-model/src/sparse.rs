//! Small operations on matrices compressed by rows.

use ndarray::AsArray;
use sprs::{CsMat, CsVecView, TriMat};

/// Lends any vector as a slice, which takes a copy only if its entries are not side by side.
pub(crate) fn with_slice<'a, T>(
    vector: impl AsArray<'a, f64>,
    work: impl FnOnce(&[f64]) -> T,
) -> T {
    let view = vector.into();
    match view.as_slice() {
        Some(slice) => work(slice),
        None => work(&view.to_vec()),
    }
}

pub(crate) fn row_times(row: CsVecView<'_, f64>, x: &[f64]) -> f64 {
    row.iter().map(|(column, value)| value * x[column]).sum()
}

pub(crate) fn same_pattern(a: &CsMat<f64>, b: &CsMat<f64>) -> bool {
    a.shape() == b.shape() && a.indptr() == b.indptr() && a.indices() == b.indices()
}

/// Copies without allocating when the patterns agree.
pub(crate) fn copy_matrix(target: &mut CsMat<f64>, source: &CsMat<f64>) {
    if same_pattern(target, source) {
        target.data_mut().copy_from_slice(source.data());
    } else {
        *target = source.clone();
    }
}

/// A sum of square matrices over the union of their patterns, whatever the weights.
pub(crate) fn weighted_sum<'a>(
    size: usize,
    terms: impl IntoIterator<Item = (f64, &'a CsMat<f64>)>,
) -> CsMat<f64> {
    let mut sum = TriMat::new((size, size));
    for (weight, matrix) in terms {
        for (value, (row, column)) in matrix {
            sum.add_triplet(row, column, weight * value);
        }
    }
    sum.to_csr()
}
