//! Tells a semidefinite Hessian from an indefinite one.

use sprs::CsMat;

/// A variable at which `sign · hessian` shows negative curvature, if there is one.
pub(crate) fn indefinite_at(hessian: &CsMat<f64>, sign: f64) -> Option<usize> {
    let diagonal = |j| sign * hessian.get(j, j).copied().unwrap_or(0.0);
    (0..hessian.rows()).find(|&j| diagonal(j) < 0.0)
}
