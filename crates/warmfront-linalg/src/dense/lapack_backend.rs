//! The dense factorizations on LAPACK.

use ndarray::{Array2, ArrayView2, ShapeBuilder};
use ndarray_linalg::{CholeskyInto, EighInto, QRInto, UPLO};

/// A copy in LAPACK's own layout, whatever the strides of the view.
fn by_columns(matrix: ArrayView2<f64>) -> Array2<f64> {
    Array2::from_shape_fn(matrix.raw_dim().f(), |(i, j)| matrix[[i, j]])
}

pub(super) fn cholesky(matrix: ArrayView2<f64>) -> Option<Array2<f64>> {
    by_columns(matrix).cholesky_into(UPLO::Lower).ok()
}

pub(super) fn qr(matrix: ArrayView2<f64>) -> Option<(Array2<f64>, Array2<f64>)> {
    by_columns(matrix).qr_into().ok()
}

pub(super) fn eigen(matrix: ArrayView2<f64>) -> Option<(Vec<f64>, Array2<f64>)> {
    let (values, vectors) = by_columns(matrix).eigh_into(UPLO::Lower).ok()?;
    Some((values.to_vec(), vectors))
}
