//! Tells a semidefinite Hessian from an indefinite one.

use sprs::CsMat;
use warmfront_linalg::{Ldl, LdlError, PivotSign, SymbolicLdl};

/// Once the diagonal is scaled to 1, each row may lack this share of its length in curvature.
/// Saving a singular covariance matrix with six digits makes it indefinite by up to that much.
const CURVATURE_TOLERANCE: f64 = 1e-5;

/// A variable at which `sign · hessian` shows negative curvature, if there is one.
pub(crate) fn indefinite_at(hessian: &CsMat<f64>, sign: f64) -> Option<usize> {
    if is_diagonally_dominant(hessian, sign) {
        return None;
    }
    let diagonal: Vec<f64> = hessian
        .diag_iter()
        .map(|entry| sign * entry.unwrap_or(&0.0))
        .collect();
    let mut rows = hessian.outer_iterator().zip(&diagonal);
    rows.position(|(row, &own)| own <= 0.0 && row.data().iter().any(|&entry| entry != 0.0))
        .or_else(|| first_bad_pivot(&shifted_correlations(hessian, sign, &diagonal)))
}

fn is_diagonally_dominant(hessian: &CsMat<f64>, sign: f64) -> bool {
    hessian.outer_iterator().enumerate().all(|(i, row)| {
        let share = |(j, &entry): (usize, &f64)| if i == j { sign * entry } else { -entry.abs() };
        row.iter().map(share).sum::<f64>() >= 0.0
    })
}

/// The lower triangle, scaled to a unit diagonal and shifted by the tolerance.
fn shifted_correlations(hessian: &CsMat<f64>, sign: f64, diagonal: &[f64]) -> CsMat<f64> {
    let scale: Vec<f64> = diagonal.iter().map(|entry| entry.sqrt().recip()).collect();
    let (mut starts, mut columns, mut values) = (vec![0], Vec::new(), Vec::new());
    for (i, row) in hessian.outer_iterator().enumerate() {
        let mut squares = 1.0;
        for (j, &entry) in row.iter().filter(|&(j, &entry)| j != i && entry != 0.0) {
            let correlation = sign * entry * scale[i] * scale[j];
            squares += correlation * correlation;
            if j < i {
                columns.push(j);
                values.push(correlation);
            }
        }
        // No row of a semidefinite matrix is longer than this, so wild entries earn no slack.
        let length = f64::min(squares, row.nnz() as f64).sqrt();
        columns.push(i);
        values.push(1.0 + CURVATURE_TOLERANCE * length);
        starts.push(columns.len());
    }
    CsMat::new(hessian.shape(), starts, columns, values)
}

/// A matrix too large to factor gets the benefit of the doubt: no solver will factor it either.
fn first_bad_pivot(lower: &CsMat<f64>) -> Option<usize> {
    let signs = vec![PivotSign::Positive; lower.rows()];
    let outcome = SymbolicLdl::new(lower.view())
        .and_then(|symbolic| Ldl::quasi_definite(&symbolic, &signs, None))
        .and_then(|mut ldl| ldl.factor(lower.data()));
    match outcome {
        Err(LdlError::BadPivot { row } | LdlError::NotFinite { row }) => Some(row),
        _ => None,
    }
}

#[cfg(test)]
mod tests {
    use ndarray::{Array2, array};

    use super::*;

    fn check(dense: &Array2<f64>, sign: f64) -> Option<usize> {
        indefinite_at(&CsMat::csr_from_dense(dense.view(), 0.0), sign)
    }

    #[test]
    fn a_positive_diagonal_is_not_enough() {
        // Every 2×2 minor is positive, but (1, 1, 1) has curvature -0.6.
        let matrix = array![[1.0, -0.6, -0.6], [-0.6, 1.0, -0.6], [-0.6, -0.6, 1.0]];
        assert!(check(&matrix, 1.0).is_some());
        assert_eq!(check(&matrix.abs(), 1.0), None);
    }

    #[test]
    fn a_zero_diagonal_needs_a_zero_row() {
        assert_eq!(check(&array![[1.0, 1e-9], [1e-9, 0.0]], 1.0), Some(1));
        let unused = array![[1.0, 0.0, 2.0], [0.0, 0.0, 0.0], [2.0, 0.0, 4.0]];
        assert_eq!(check(&unused, 1.0), None);
    }

    #[test]
    fn a_maximised_objective_must_be_concave() {
        let concave = array![[-1.0, 2.0], [2.0, -5.0]];
        assert_eq!(check(&concave, -1.0), None);
        assert_eq!(check(&concave, 1.0), Some(0));
    }

    #[test]
    fn units_do_not_hide_negative_curvature() {
        assert!(check(&array![[1e12, 1.001], [1.001, 1e-12]], 1.0).is_some());
        assert_eq!(check(&array![[1e12, 0.999], [0.999, 1e-12]], 1.0), None);
    }

    #[test]
    fn a_rounded_singular_covariance_passes() {
        let returns = Array2::from_shape_fn((5, 80), |(t, j)| ((1 + t * j + j * j) as f64).sin());
        let round = |entry: f64| format!("{entry:.5e}").parse::<f64>().unwrap();
        assert_eq!(check(&returns.t().dot(&returns).mapv(round), 1.0), None);
    }
}
