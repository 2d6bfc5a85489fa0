//! The dense factorizations on faer.

use faer::{Mat, MatRef, Side};
use ndarray::{Array2, ArrayView2};

fn to_faer(matrix: ArrayView2<f64>) -> Mat<f64> {
    Mat::from_fn(matrix.nrows(), matrix.ncols(), |i, j| matrix[[i, j]])
}

fn to_array(matrix: MatRef<f64>) -> Array2<f64> {
    Array2::from_shape_fn(matrix.shape(), |(i, j)| matrix[(i, j)])
}

pub(super) fn cholesky(matrix: ArrayView2<f64>) -> Option<Array2<f64>> {
    Some(to_array(to_faer(matrix).llt(Side::Lower).ok()?.L()))
}

pub(super) fn qr(matrix: ArrayView2<f64>) -> Option<(Array2<f64>, Array2<f64>)> {
    let qr = to_faer(matrix).qr();
    Some((
        to_array(qr.compute_thin_Q().as_ref()),
        to_array(qr.thin_R()),
    ))
}

pub(super) fn eigen(matrix: ArrayView2<f64>) -> Option<(Vec<f64>, Array2<f64>)> {
    let eigen = to_faer(matrix).self_adjoint_eigen(Side::Lower).ok()?;
    let values = eigen.S().column_vector().iter().copied().collect();
    Some((values, to_array(eigen.U())))
}
