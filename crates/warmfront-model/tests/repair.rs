//! Hessians that are not quite semidefinite.

use ndarray::Array2;
use sprs::{CsMat, TriMat};
use warmfront_model::{Constraints, Objective, ProblemError, Qp, Repair};

/// The correlations of three vectors in a plane are singular. Stretched by `1 + lack` away from the
/// diagonal, their least eigenvalue is `−lack`.
fn triangle(lack: f64, deviations: [f64; 3]) -> Array2<f64> {
    let cosine = |i: usize, j: usize| (0.6 * i.abs_diff(j) as f64).cos();
    let correlation = |i, j| {
        if i == j {
            1.0
        } else {
            (1.0 + lack) * cosine(i, j)
        }
    };
    Array2::from_shape_fn((3, 3), |(i, j)| {
        correlation(i, j) * (deviations[i] * deviations[j])
    })
}

fn is_semidefinite(objective: &Objective) -> bool {
    let sign = objective.sense().sign();
    let fresh = objective.hessian().map(|entry| sign * entry);
    Objective::quadratic(fresh, 0.0).repair_hessian(0.0) == Ok(None)
}

#[test]
fn the_repair_tells_the_eigenvalue_and_the_change_in_any_units() {
    for deviations in [[1.0; 3], [1e-7, 3.0, 2e5]] {
        for (lack, sign) in [(5e-4, 1.0), (3e-7, 1.0), (5e-4, -1.0)] {
            let given = sign * triangle(lack, deviations);
            let mut objective = Objective::quadratic(given.clone(), 0.0);
            if sign < 0.0 {
                objective = objective.maximise();
            }
            let repair = objective.repair_hessian(Repair::ROUNDING).unwrap().unwrap();
            assert!((repair.least_eigenvalue / -lack - 1.0).abs() < 0.011);
            assert!((lack..1.12 * lack).contains(&repair.relative_change));
            let change = objective.hessian().to_dense() - &given;
            let promised = Array2::from_diag(&given.diag()) * repair.relative_change;
            let mut pairs = change.iter().zip(&promised);
            assert!(pairs.all(|(a, b)| (a - b).abs() <= 1e-8 * b.abs()));
            assert_eq!(repair.absolute_change, promised[[2, 2]].abs());
            assert!(repair.changed_entries == 3 && is_semidefinite(&objective));
        }
    }
}

#[test]
fn beyond_the_limit_nothing_changes_unless_forced() {
    let given = Objective::quadratic(triangle(0.2, [1.0, 2.0, 3.0]), 0.0);
    let mut objective = given.clone();
    let refusal = objective.repair_hessian(Repair::ROUNDING).unwrap_err();
    assert!(refusal.to_string().contains("is -2.0e-1"), "{refusal}");
    assert!(objective.repair_hessian(f64::NAN).is_err());
    assert_eq!(objective, given);
    objective.repair_hessian(f64::INFINITY).unwrap();
    assert!(is_semidefinite(&objective));
    assert!(Qp::new(objective.maximise(), Constraints::new(3)).is_err());
}

#[test]
fn only_force_repairs_a_diagonal_that_is_not_positive() {
    let forced = |hessian: [[f64; 2]; 2]| {
        let mut objective = Objective::quadratic(hessian, 0.0);
        let refusal = objective.repair_hessian(1e9);
        assert!(matches!(refusal, Err(ProblemError::NotConvex { .. })));
        objective.repair_hessian(f64::INFINITY).unwrap();
        assert!(is_semidefinite(&objective));
        objective.hessian().to_dense()
    };
    assert_eq!(
        forced([[2.0, 0.0], [0.0, -3.0]]),
        ndarray::array![[2.0, 0.0], [0.0, 0.0]]
    );
    assert!((forced([[0.0, 5.0], [5.0, 0.0]]) - 5.0).abs().sum() < 1e-12);
    // Cash, whose variance was rounded to zero, leaves the other asset nearly as it was.
    assert!(forced([[0.04, 1e-6], [1e-6, 0.0]])[[0, 0]] < 0.04 * (1.0 + 1e-7));
    let mut huge = Objective::quadratic([[1e-300, 1e300], [1e300, 1e-300]], 0.0);
    assert!(huge.repair_hessian(f64::INFINITY).is_err());
}

#[test]
fn a_problem_holds_only_semidefinite_hessians() {
    let built = |lack| {
        let objective = Objective::quadratic(triangle(lack, [1.0, 2.0, 3.0]), 0.0);
        Qp::new(objective, Constraints::new(3))
    };
    assert_eq!(built(0.0).unwrap().objective().repair(), None);
    for lack in [1e-12, 1e-6] {
        let problem = built(lack).unwrap();
        assert!(problem.objective().repair().is_some() && is_semidefinite(problem.objective()));
    }
    assert!(matches!(built(1e-4), Err(ProblemError::NotConvex { .. })));
}

/// A path with `c` beside a unit diagonal has the least eigenvalue `1 − 2c cos(π / (n + 1))`.
#[test]
fn a_large_sparse_hessian_keeps_its_pattern_and_its_sound_blocks() {
    const PATH: usize = 20_000;
    let mut entries = TriMat::new((PATH + 3, PATH + 3));
    for ((i, j), &entry) in triangle(0.0, [1.0, 2.0, 4.0]).indexed_iter() {
        entries.add_triplet(PATH + i, PATH + j, entry);
    }
    (0..PATH).for_each(|i| entries.add_triplet(i, i, 1.0));
    for i in 1..PATH {
        entries.add_triplet(i, i - 1, 0.5002);
        entries.add_triplet(i - 1, i, 0.5002);
    }
    let given: CsMat<f64> = entries.to_csr();
    let mut objective = Objective::quadratic(given.clone(), 0.0);
    let repair = objective.repair_hessian(Repair::ROUNDING).unwrap().unwrap();
    assert!((repair.least_eigenvalue + 4e-4).abs() < 5e-6, "{repair:?}");
    assert_eq!(repair.changed_entries, PATH);
    assert_eq!(objective.hessian().indices(), given.indices());
    assert_eq!(objective.hessian().get(PATH + 2, PATH + 2), Some(&16.0));
    assert!(is_semidefinite(&objective));
}
