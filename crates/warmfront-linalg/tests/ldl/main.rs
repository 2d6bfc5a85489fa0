//! The sparse LDLᵀ against dense references and known solutions.

mod matrices;

use fastrand::Rng;
use ndarray::{Array2, array};
use sprs::CsMat;
use warmfront_linalg::{
    FillOrdering, Inertia, Ldl, LdlError, LdlSettings, PivotSign, Pivoting, RefinementSettings,
    Regularisation, SymbolicLdl,
};

use matrices::{backward_error, grid_kkt, multiply, random_symmetric, reference_inertia, upper_of};

const ORDERINGS: [FillOrdering; 3] = [
    FillOrdering::Automatic,
    FillOrdering::NestedDissection,
    FillOrdering::Natural,
];

fn prepare(matrix: &CsMat<f64>, ordering: FillOrdering, pivoting: Pivoting) -> Ldl {
    let mut settings = LdlSettings::default();
    settings.pivoting = pivoting;
    let symbolic = SymbolicLdl::with_ordering(matrix.view(), ordering).unwrap();
    Ldl::with_settings(&symbolic, settings).unwrap()
}

/// Solves a consistent system, plainly and with refinement, and returns the refined solution.
fn check_solves(ldl: &mut Ldl, matrix: &CsMat<f64>) -> Vec<f64> {
    let b = multiply(
        matrix,
        &Vec::from_iter((0..matrix.rows()).map(|i| (i as f64).cos())),
    );
    let mut x = b.clone();
    ldl.solve_in_place(&mut x);
    assert!(backward_error(matrix, &x, &b) < 1e-10);
    ldl.solve_refined(matrix.data(), &b, &mut x, RefinementSettings::default());
    assert!(backward_error(matrix, &x, &b) < 1e-14);
    x
}

#[test]
fn random_matrices_have_the_inertia_of_their_eigenvalues() {
    let (mut singular, mut delayed, mut two_by_two) = (0, 0, 0);
    for seed in 0..900 {
        let mut rng = Rng::with_seed(seed);
        let n = rng.usize(..if seed % 30 == 0 { 140 } else { 45 });
        let (per_row, diagonal) = (1.0 + 12.0 * rng.f64().powi(2), (seed % 4) as f64 / 3.0);
        let dense = random_symmetric(&mut rng, n, per_row, diagonal);
        let upper = upper_of(&dense);
        let matrix = if rng.bool() { upper } else { upper.to_csr() };
        let Some(inertia) = reference_inertia(dense) else {
            continue;
        };
        for pivoting in [Pivoting::Automatic, Pivoting::Threshold] {
            let mut ldl = prepare(&matrix, rng.choice(ORDERINGS).unwrap(), pivoting);
            let report = ldl.factor(matrix.data()).unwrap();
            assert_eq!(report.inertia, inertia, "seed {seed}");
            check_solves(&mut ldl, &matrix);
            singular += inertia.zero.min(1);
            delayed += report.delayed;
            two_by_two += report.two_by_two;
        }
    }
    assert!(
        singular.min(delayed).min(two_by_two) > 100,
        "the hard cases must occur"
    );
}

#[test]
fn the_units_of_the_rows_do_not_change_the_inertia() {
    for seed in 0..200 {
        let mut rng = Rng::with_seed(seed);
        let dense = random_symmetric(&mut rng, 30, 8.0, 0.7);
        let units: Vec<_> = (0..30).map(|_| 10f64.powi(rng.i32(-6..=6))).collect();
        let matrix = upper_of(&Array2::from_shape_fn((30, 30), |(i, j)| {
            units[i] * dense[[i, j]] * units[j]
        }));
        if let Some(inertia) = reference_inertia(dense) {
            let mut ldl = prepare(&matrix, FillOrdering::Automatic, Pivoting::Automatic);
            assert_eq!(
                ldl.factor(matrix.data()).unwrap().inertia,
                inertia,
                "seed {seed}"
            );
        }
    }
}

#[test]
fn the_analysis_counts_the_fill_of_a_dense_elimination() {
    for seed in 0..100 {
        let dense = random_symmetric(&mut Rng::with_seed(seed), 40, 2.5, 0.5);
        let mut filled = dense.mapv(|value| value != 0.0);
        let mut nonzeros = 0;
        for k in 0..40 {
            let below: Vec<_> = (k + 1..40).filter(|&i| filled[[i, k]]).collect();
            nonzeros += below.len();
            below
                .iter()
                .for_each(|&i| below.iter().for_each(|&j| filled[[i, j]] = true));
        }
        let symbolic = SymbolicLdl::with_ordering(upper_of(&dense).view(), FillOrdering::Natural);
        assert_eq!(symbolic.unwrap().factor_nonzeros(), nonzeros);
    }
}

#[test]
fn dissection_beats_minimum_degree_on_a_cube() {
    let (matrix, _) = grid_kkt(20, 0.1);
    let flops = |ordering| {
        SymbolicLdl::with_ordering(matrix.view(), ordering)
            .unwrap()
            .flops()
    };
    assert!(flops(FillOrdering::Automatic) < 0.6 * flops(FillOrdering::MinimumDegree));
}

#[test]
fn dissection_copes_with_islands_stars_and_cliques() {
    let shapes: [fn(usize, usize) -> bool; 4] = [
        |_, _| false,
        |i, j| i / 3 == j / 3,
        |i, _| i == 0,
        |_, _| true,
    ];
    for joined in shapes {
        let entry = |(i, j)| {
            if i == j {
                500.0
            } else {
                f64::from(joined(i, j))
            }
        };
        let matrix = upper_of(&Array2::from_shape_fn((450, 450), entry));
        let mut ldl = prepare(&matrix, FillOrdering::NestedDissection, Pivoting::Fixed);
        assert_eq!(
            ldl.symbolic().factor_nonzeros(),
            matrix.nnz() - 450,
            "none of these needs fill"
        );
        ldl.factor(matrix.data()).unwrap();
        check_solves(&mut ldl, &matrix);
    }
}

#[test]
fn quasi_definite_grids_need_no_pivoting() {
    for (side, ordering) in [1, 2, 3, 5, 8]
        .into_iter()
        .flat_map(|side| ORDERINGS.map(|ordering| (side, ordering)))
    {
        let (matrix, signs) = grid_kkt(side, 0.1);
        let symbolic = SymbolicLdl::with_ordering(matrix.view(), ordering).unwrap();
        let mut ldl = Ldl::quasi_definite(&symbolic, &signs, None).unwrap();
        assert_eq!(
            ldl.factor(matrix.data()).unwrap().inertia.negative,
            side.pow(3)
        );
        check_solves(&mut ldl, &matrix);
    }
}

#[test]
fn the_number_of_threads_changes_no_bit() {
    for (corner, pivoting) in [(0.1, Pivoting::Fixed), (0.0, Pivoting::Threshold)] {
        let (matrix, _) = grid_kkt(15, corner);
        let mut ldl = prepare(&matrix, FillOrdering::Automatic, pivoting);
        let results = [1, 2, 5].map(|threads| {
            let pool = rayon::ThreadPoolBuilder::new()
                .num_threads(threads)
                .build()
                .unwrap();
            let report = pool.install(|| ldl.factor(matrix.data())).unwrap();
            (report, check_solves(&mut ldl, &matrix))
        });
        assert_eq!(
            results[0].0.inertia,
            Inertia {
                positive: 3375,
                negative: 3375,
                zero: 0
            }
        );
        assert!(results[0] == results[1] && results[0] == results[2]);
    }
}

#[test]
fn typical_values_spare_a_saddle_point_its_delays() {
    let ((saddle, _), (definite, _)) = (grid_kkt(8, 0.0), grid_kkt(8, 50.0));
    let [guided, misled] = [&saddle, &definite].map(|typical| {
        let mut ldl = prepare(typical, FillOrdering::Automatic, Pivoting::Threshold);
        let delayed = ldl.factor(saddle.data()).unwrap().delayed;
        check_solves(&mut ldl, &saddle);
        delayed
    });
    assert!(4 * guided < misled, "{guided} against {misled}");
}

#[test]
fn entries_that_straddle_the_zero_tolerance_count_as_zero() {
    let matrix = upper_of(&array![[0.9, 1.1], [1.1, 0.9]]);
    let mut settings = LdlSettings::default();
    (settings.zero_tolerance, settings.scaling) = (1.0, false);
    let mut ldl = Ldl::with_settings(&SymbolicLdl::new(matrix.view()).unwrap(), settings).unwrap();
    assert_eq!(ldl.factor(matrix.data()).unwrap().inertia.zero, 2);
}

#[test]
fn dependent_constraints_each_give_a_zero_eigenvalue() {
    for seed in 0..100 {
        let mut rng = Rng::with_seed(seed);
        let (variables, independent, repeated) = (150, 60, rng.usize(1..10));
        let size = variables + independent + repeated;
        let mut dense = Array2::zeros((size, size));
        (0..variables).for_each(|j| dense[[j, j]] = 0.1 + rng.f64());
        for i in 0..independent {
            dense[[i, variables + i]] = 1.0 + rng.f64();
            (0..4).for_each(|_| {
                dense[[rng.usize(i + 1..variables), variables + i]] = rng.f64() - 0.5
            });
        }
        for column in variables + independent..size {
            for _ in 0..3 {
                let source = dense
                    .column(variables + rng.usize(..independent))
                    .to_owned();
                dense
                    .column_mut(column)
                    .scaled_add(0.5 + rng.f64(), &source);
            }
        }
        let matrix = upper_of(&dense);
        let mut ldl = prepare(&matrix, FillOrdering::Automatic, Pivoting::Automatic);
        let expected = Inertia {
            positive: variables,
            negative: independent,
            zero: repeated,
        };
        assert_eq!(
            ldl.factor(matrix.data()).unwrap().inertia,
            expected,
            "seed {seed}"
        );
        check_solves(&mut ldl, &matrix);
    }
}

#[test]
fn a_wide_front_of_two_by_two_pivots_is_solved() {
    let matrix = upper_of(&random_symmetric(&mut Rng::with_seed(3), 900, 40.0, 0.0));
    let mut ldl = prepare(&matrix, FillOrdering::Automatic, Pivoting::Threshold);
    assert_eq!(ldl.factor(matrix.data()).unwrap().inertia.rank(), 900);
    check_solves(&mut ldl, &matrix);
}

#[test]
fn a_pivot_of_the_wrong_sign_is_replaced_or_named() {
    let matrix = upper_of(&array![[4.0, 0.0], [0.0, 1.0]]);
    let symbolic = SymbolicLdl::new(matrix.view()).unwrap();
    let mut ldl =
        Ldl::quasi_definite(&symbolic, &[PivotSign::Positive, PivotSign::Negative], None).unwrap();
    assert_eq!(
        ldl.factor(matrix.data()),
        Err(LdlError::BadPivot { row: 1 })
    );
    ldl.set_regularisation(Regularisation {
        threshold: 0.0,
        replacement: 0.5,
    })
    .unwrap();
    assert_eq!(ldl.factor(matrix.data()).unwrap().regularised, 1);
    let mut b = array![[4.0, 8.0], [1.0, 3.0]];
    ldl.solve_many(b.view_mut());
    assert_eq!(b, array![[1.0, 2.0], [-2.0, -6.0]]);
}

#[test]
fn refinement_takes_a_static_regularisation_out() {
    let ((exact, signs), (shifted, _)) = (grid_kkt(4, 0.0), grid_kkt(4, 1e-7));
    let mut ldl =
        Ldl::quasi_definite(&SymbolicLdl::new(exact.view()).unwrap(), &signs, None).unwrap();
    ldl.factor(shifted.data()).unwrap();
    let (b, mut x) = (multiply(&exact, &[1.0; 128]), [0.0; 128]);
    let refinement = ldl.solve_refined(exact.data(), &b, &mut x, RefinementSettings::default());
    assert!(refinement.steps > 0 && x.iter().all(|x| (x - 1.0).abs() < 1e-13));
}

#[test]
fn bad_input_is_refused_and_leaves_no_trace() {
    let full = CsMat::csr_from_dense(Array2::<f64>::ones((2, 2)).view(), 0.0);
    assert_eq!(
        SymbolicLdl::new(full.view()).unwrap_err(),
        LdlError::NotTriangular
    );
    assert!(matches!(
        SymbolicLdl::new(CsMat::zero((2, 3)).view()),
        Err(LdlError::NotSquare { .. })
    ));
    for (side, pivoting) in [
        (1, Pivoting::Automatic),
        (1, Pivoting::Fixed),
        (4, Pivoting::Fixed),
        (4, Pivoting::Threshold),
    ] {
        let (matrix, _) = grid_kkt(side, 1.0);
        let mut ldl = prepare(&matrix, FillOrdering::Automatic, pivoting);
        assert!(matches!(
            ldl.factor(&[1.0]),
            Err(LdlError::WrongLength { .. })
        ));
        for (entry, poison) in (0..matrix.nnz()).zip([f64::NAN, f64::INFINITY].into_iter().cycle())
        {
            let mut values = matrix.data().to_vec();
            values[entry] = poison;
            assert!(matches!(
                ldl.factor(&values),
                Err(LdlError::NotFinite { .. })
            ));
        }
        ldl.factor(matrix.data()).unwrap();
        check_solves(&mut ldl, &matrix);
    }
}
