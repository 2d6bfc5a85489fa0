//! The dense factorizations, on whichever back end is built.
#![cfg(feature = "dense")]

use ndarray::{Array1, Array2, array, aview1};
use warmfront_linalg::{DenseCholesky, DenseError, DenseQr, SymmetricEigen};

fn random(rows: usize, columns: usize) -> Array2<f64> {
    let mut rng = fastrand::Rng::with_seed((100 * rows + columns) as u64);
    Array2::from_shape_simple_fn((rows, columns), || rng.f64() - 0.5)
}

fn assert_close(left: &Array2<f64>, right: &Array2<f64>) {
    assert_eq!(left.dim(), right.dim());
    assert!((left - right).iter().all(|gap| gap.abs() < 1e-11));
}

/// The lower triangle of the second difference, with nonsense above it.
fn second_difference(n: usize) -> Array2<f64> {
    Array2::from_shape_fn((n, n), |(i, j)| match i.checked_sub(j) {
        None => 77.0,
        Some(0) => 2.0,
        Some(1) => -1.0,
        Some(_) => 0.0,
    })
}

#[test]
fn cholesky_reproduces_the_matrix_and_solves() {
    for n in [0, 1, 2, 9, 70] {
        let matrix = random(n, n).dot(&random(n, n).t()) + Array2::<f64>::eye(n);
        let cholesky = DenseCholesky::new(matrix.view()).unwrap();
        assert_close(&cholesky.lower().dot(&cholesky.lower().t()), &matrix);
        let mut x = matrix.dot(&Array1::ones(n)).to_vec();
        cholesky.solve_in_place(&mut x);
        assert!(x.iter().all(|x| (x - 1.0).abs() < 1e-12));
    }
    assert!(DenseCholesky::new(second_difference(5).view()).is_ok());
}

#[test]
fn qr_is_orthogonal_times_triangular() {
    for (rows, columns) in [(0, 0), (3, 0), (1, 1), (5, 1), (1, 5), (4, 9), (60, 25)] {
        let matrix = random(rows, columns);
        let qr = DenseQr::new(matrix.view()).unwrap();
        assert_close(&qr.q().dot(&qr.r()), &matrix);
        assert_close(&qr.q().t().dot(&qr.q()), &Array2::eye(rows.min(columns)));
        assert!(qr.r().indexed_iter().all(|((i, j), &r)| i <= j || r == 0.0));
    }
}

#[test]
fn least_squares_meets_the_normal_equations() {
    let (matrix, b) = (random(30, 7), random(30, 1).column(0).to_vec());
    let x = DenseQr::new(matrix.view())
        .unwrap()
        .least_squares(&b)
        .unwrap();
    let gradient = matrix.t().dot(&(matrix.dot(&aview1(&x)) - aview1(&b)));
    assert!(gradient.iter().all(|entry| entry.abs() < 1e-13));
}

#[test]
fn the_second_difference_has_its_known_eigenpairs() {
    for n in [0, 1, 2, 50] {
        let lower = second_difference(n);
        let eigen = SymmetricEigen::new(lower.view()).unwrap();
        for (k, value) in eigen.values().iter().enumerate() {
            let angle = std::f64::consts::PI * (k + 1) as f64 / (n + 1) as f64;
            assert!((value - (2.0 - 2.0 * angle.cos())).abs() < 1e-13);
        }
        let full = Array2::from_shape_fn((n, n), |(i, j)| lower[[i.max(j), i.min(j)]]);
        assert_close(
            &(&eigen.vectors() * &aview1(eigen.values())).dot(&eigen.vectors().t()),
            &full,
        );
    }
}

#[test]
fn bad_matrices_are_refused_by_cause() {
    let cholesky = |matrix: Array2<f64>| DenseCholesky::new(matrix.view()).unwrap_err();
    assert_eq!(
        cholesky(array![[1.0, 2.0], [2.0, 1.0]]),
        DenseError::NotPositiveDefinite
    );
    assert_eq!(
        cholesky(array![[f64::NAN]]),
        DenseError::NotFinite { row: 0, column: 0 }
    );
    assert_eq!(
        cholesky(random(2, 3)),
        DenseError::NotSquare {
            rows: 2,
            columns: 3
        }
    );
    let twins = DenseQr::new(array![[1.0, 2.0], [2.0, 4.0], [3.0, 6.0]].view()).unwrap();
    assert_eq!(
        twins.least_squares(&[1.0; 3]),
        Err(DenseError::DependentColumns)
    );
}
