//! Each engine on the structure that it is chosen for, against closed forms and other methods.

use fastrand::Rng;
use ndarray::{Array1, Array2, Axis, concatenate};
use sprs::TriMat;
use warmfront_tracer::prelude::*;
use warmfront_tracer::verify_front;

use crate::support::*;

/// `½‖X(p - q) - y‖²` against `Σ(p + q)`.
fn lasso(design: &Array2<f64>, target: &Array1<f64>) -> MultiQp {
    let (both, n) = (concatenate![Axis(1), *design, -design], 2 * design.ncols());
    let fit = Objective::least_squares(both * 0.5_f64.sqrt(), target * 0.5_f64.sqrt());
    MultiQp::new(
        [fit, Objective::linear(vec![1.0; n])],
        Constraints::new(n).bounds(0.0, INF),
    )
    .unwrap()
}

fn market(rng: &mut Rng, assets: usize) -> [MultiQp; 2] {
    let (loadings, specific) = (
        random_matrix(rng, assets, 20),
        random_matrix(rng, 1, assets).row(0).mapv(|v| 2.0 + v),
    );
    let gain = Objective::linear(random_matrix(rng, 1, assets).row(0)).maximise();
    let covariance = loadings.dot(&loadings.t()) + Array2::from_diag(&specific);
    let budget = Constraints::new(assets)
        .equal(vec![1.0; assets], 1.0)
        .bounds(0.0, 0.1);
    [
        Objective::quadratic(covariance, 0.0),
        Objective::factor_model(specific, loadings, 0.0),
    ]
    .map(|risk| MultiQp::new([risk, gain.clone()], budget.clone()).unwrap())
}

/// The distance from a noisy staircase against a measure of roughness in the steps `p - q`.
fn denoising(samples: usize, roughness: impl Fn(usize) -> Objective) -> MultiQp {
    let (rng, n) = (&mut Rng::with_seed(5), 3 * samples - 2);
    let (mut rows, mut hessian, mut linear) = (
        TriMat::new((samples - 1, n)),
        TriMat::new((n, n)),
        vec![0.0; n],
    );
    for i in 0..samples {
        hessian.add_triplet(i, i, 1.0);
        linear[i] = (i / 50 % 3) as f64 + rng.f64();
    }
    for i in 0..samples - 1 {
        for (j, entry) in [
            (i, -1.0),
            (i + 1, 1.0),
            (samples + i, -1.0),
            (2 * samples - 1 + i, 1.0),
        ] {
            rows.add_triplet(i, j, entry);
        }
    }
    let lower: Vec<_> = (0..n)
        .map(|j| if j < samples { -INF } else { 0.0 })
        .collect();
    MultiQp::new(
        [Objective::quadratic(hessian, linear), roughness(n)],
        Constraints::new(n).equal(rows, 0.0).bounds(lower, INF),
    )
    .unwrap()
}

fn total_variation(samples: usize) -> MultiQp {
    denoising(samples, |n| {
        Objective::linear((0..n).map(|j| f64::from(j >= samples)).collect::<Vec<_>>())
    })
}

fn assignment(rng: &mut Rng, size: usize) -> MultiQp {
    let rows = Array2::from_shape_fn((2 * size, size * size), |(i, j)| {
        f64::from(i == j / size || i == size + j % size)
    });
    let costs = [(); 2].map(|()| {
        Objective::linear(Array1::from_shape_simple_fn(size * size, || {
            f64::from(rng.u8(1..20))
        }))
    });
    MultiQp::new(
        costs,
        Constraints::new(size * size)
            .equal(rows, 1.0)
            .bounds(0.0, INF),
    )
    .unwrap()
}

#[test]
fn an_orthogonal_lasso_is_soft_thresholding() {
    let target = random_matrix(&mut Rng::with_seed(1), 1, 30)
        .row(0)
        .to_owned();
    let front = trace(&lasso(&Array2::eye(30), &target), 40);
    assert_even(&front, 40);
    for point in &front.points {
        let threshold = point.trade_off().unwrap();
        let expected = target.mapv(|y| y.signum() * (y.abs() - threshold).max(0.0));
        assert_close(
            (0..30).map(|j| point.x[j] - point.x[30 + j]),
            &expected.to_vec(),
            1e-12,
        );
    }
}

#[test]
fn a_lasso_with_more_features_than_samples_ends_in_an_exact_fit() {
    let rng = &mut Rng::with_seed(2);
    let problem = lasso(
        &random_matrix(rng, 25, 60),
        &random_matrix(rng, 1, 25).row(0).to_owned(),
    );
    let front = trace(&problem, 20);
    assert_optimal(&problem, &front);
    assert_even(&front, 20);
    assert!(front.points[0].objectives[0] < 1e-20 && front.work.restarts == 0);
    assert!(front.points[0].x.iter().filter(|&&x| x != 0.0).count() <= 25);
}

#[test]
fn a_factor_model_has_the_front_of_its_covariance() {
    let [dense, factored] = market(&mut Rng::with_seed(3), 120);
    let [expected, front] = [&dense, &factored].map(|problem| trace(problem, 15));
    assert_optimal(&dense, &expected);
    assert_eq!(
        (front.status, verify_front(&dense, &front)),
        (Status::Optimal, Ok(()))
    );
    for (point, expected) in front.points.iter().zip(&expected.points) {
        assert_close(&point.x, &expected.x.to_vec(), 1e-8);
    }
    assert!(expected.work.updates > 10 * expected.work.factorizations);
}

#[test]
fn a_sweep_agrees_with_single_solves() {
    let rng = &mut Rng::with_seed(4);
    let [portfolio, _] = market(rng, 60);
    for problem in [portfolio, assignment(rng, 9), total_variation(100)] {
        let mut tracer = Tracer::new(&problem).unwrap();
        let front = tracer.trace(12).unwrap();
        assert_optimal(&problem, &front);
        for point in &front.points[1..11] {
            let capped = tracer.point_with_cap(0, point.objectives[0]).unwrap();
            assert_eq!(verify_front(&problem, &capped), Ok(()));
            assert_close(
                [capped.points[0].objectives[1]],
                &point.objectives[1..],
                1e-8 * ranges(&front)[1],
            );
        }
    }
}

#[test]
fn large_fronts_are_the_same_on_any_number_of_threads() {
    let rng = &mut Rng::with_seed(6);
    let [portfolio, _] = market(rng, 100);
    let two_quadratics = [(); 2].map(|()| random_objective(rng, 70, 70));
    let tracking = MultiQp::new(two_quadratics, Constraints::new(70).bounds(-0.1, 0.1)).unwrap();
    for problem in [
        portfolio,
        tracking,
        assignment(rng, 45),
        total_variation(1600),
    ] {
        let [alone, shared] = [1, 2].map(|threads| {
            let pool = rayon::ThreadPoolBuilder::new()
                .num_threads(threads)
                .build()
                .unwrap();
            pool.install(|| trace(&problem, 30))
        });
        assert_eq!(
            (alone.status, verify_front(&problem, &alone)),
            (Status::Optimal, Ok(()))
        );
        assert_even(&alone, 30);
        assert!(alone.points == shared.points && alone.kinks == shared.kinks);
    }
}

#[test]
fn a_sweep_that_is_stopped_returns_what_it_has() {
    let [problem, _] = market(&mut Rng::with_seed(7), 40);
    let mut settings = TracerSettings::default();
    settings.limits.time = Some(std::time::Duration::from_secs(3600));
    let mut observer = |progress: &Progress| {
        if progress.points < Some(13) {
            Flow::Continue
        } else {
            Flow::Stop
        }
    };
    let front = Tracer::with_settings(&problem, settings)
        .unwrap()
        .trace_observed(100, &mut observer)
        .unwrap();
    assert_eq!(
        (front.status, verify_front(&problem, &front)),
        (Status::Interrupted, Ok(()))
    );
    let ranges = ranges(&trace(&problem, 2));
    assert_close(crate::support::ranges(&front), &ranges, 1e-12);
    let gap = |pair: &[Point]| {
        (0..2)
            .map(|k| (pair[1].objectives[k] - pair[0].objectives[k]).abs() / ranges[k])
            .fold(0.0, f64::max)
    };
    assert!(front.points.windows(2).map(gap).all(|gap| gap < 0.2));
}

#[test]
fn a_ratio_test_finds_breakpoints_in_a_few_solves() {
    // The nearest point of a box to t·(1, 2, .., 8) meets a bound at each t = 1/k.
    let at = |t: f64| {
        let centre: Vec<_> = (1..=8).map(|k| t * f64::from(k)).collect();
        Qp::new(
            distance_from(&centre),
            Constraints::new(8).bounds(-1.0, 1.0),
        )
        .unwrap()
    };
    let family = ParametricQp::new(0.0..=1.1, at(0.0), at(1.1)).unwrap();
    let mut solves = 0;
    let mut observer = |_: &Progress| {
        solves += 1;
        Flow::Continue
    };
    let path = PathTracer::new(&family)
        .unwrap()
        .trace_observed(2, &mut observer)
        .unwrap();
    let expected: Vec<_> = (1..=8).rev().map(|k| 1.0 / f64::from(k)).collect();
    assert_close(
        path.breakpoints.iter().map(|point| point.parameter),
        &expected,
        1e-8,
    );
    assert!(solves <= 2 + 2 * 8, "{solves}");
}

#[test]
fn zeros_in_dense_input_may_come_and_go_in_an_update() {
    let rng = &mut Rng::with_seed(8);
    let mut draw = || {
        let mut holed = |rows, columns| {
            random_matrix(rng, rows, columns).mapv(|v| if v < -0.4 { 0.0 } else { v })
        };
        let risk = Objective::factor_model(holed(1, 30).row(0).abs(), holed(30, 4), 0.0);
        let fit = Objective::least_squares(holed(12, 30), holed(1, 12).row(0));
        let feasible = Constraints::new(30)
            .at_least(holed(3, 30), 0.5)
            .bounds(0.0, 1.0);
        MultiQp::new([risk, fit], feasible).unwrap()
    };
    let mut tracer = Tracer::new(&draw()).unwrap();
    for _ in 0..6 {
        let problem = draw();
        tracer.update(&problem).unwrap();
        assert_optimal(&problem, &tracer.trace(6).unwrap());
    }
}

#[test]
fn a_lasso_on_many_samples_meets_its_conditions_on_the_correlations() {
    let rng = &mut Rng::with_seed(8);
    let (design, target) = (random_matrix(rng, 70, 90), random_matrix(rng, 1, 70));
    let front = trace(&lasso(&design, &target.row(0).to_owned()), 30);
    assert_even(&front, 30);
    for point in &front.points[1..29] {
        let coefficients = Array1::from_shape_fn(90, |j| point.x[j] - point.x[90 + j]);
        let correlations = (&target.row(0) - design.dot(&coefficients)).dot(&design);
        let threshold = point.trade_off().unwrap();
        for (coefficient, correlation) in coefficients.iter().zip(&correlations) {
            assert!(correlation.abs() <= threshold + 1e-9);
            assert!(coefficient * (correlation - coefficient.signum() * threshold) >= -1e-9);
        }
    }
}

#[test]
fn denoising_runs_from_the_signal_to_its_mean_without_the_interior_point_method() {
    let (samples, problem) = (2000, total_variation(2000));
    let signal = problem.objectives()[0].linear_term()[..samples].iter();
    let signal: Vec<_> = signal.map(|c| -c).collect();
    let mean = signal.iter().sum::<f64>() / samples as f64;
    let front = trace(&problem, 12);
    assert_eq!((front.status, front.work.restarts), (Status::Optimal, 0));
    for (end, expected) in [(0, signal), (11, vec![mean; samples])] {
        let x = front.points[end].x.iter().take(samples).copied();
        assert_close(x, &expected, 1e-9);
    }
}

#[test]
fn control_ends_at_rest_where_only_the_effort_counts() {
    // xₖ = 0.9 xₖ₋₁ + uₖ follows a target, against the squared inputs.
    let (steps, rng) = (300, &mut Rng::with_seed(4));
    let dynamics = Array2::from_shape_fn((steps, 2 * steps), |(k, j)| {
        f64::from(j == k) - 0.9 * f64::from(j + 1 == k) - f64::from(j == steps + k)
    });
    let is_state = Array1::from_shape_fn(2 * steps, |j| f64::from(j < steps));
    let target = &random_matrix(rng, 1, 2 * steps).row(0) * &is_state;
    let objectives = [
        Objective::quadratic(Array2::from_diag(&is_state), -target),
        Objective::quadratic(Array2::from_diag(&(1.0 - &is_state)), 0.0),
    ];
    let limit = is_state.mapv(|state| if state > 0.0 { INF } else { 0.2 });
    let feasible = Constraints::new(2 * steps)
        .equal(dynamics, 0.0)
        .bounds(-&limit, limit);
    let problem = MultiQp::new(objectives, feasible).unwrap();
    let front = trace(&problem, 10);
    assert_optimal(&problem, &front);
    assert_even(&front, 10);
    assert_close(front.points[9].x.to_vec(), &vec![0.0; 2 * steps], 1e-12);
}

#[test]
fn costs_that_nearly_cancel_along_a_row_still_give_the_exact_point() {
    // On Σx = 3 the costs 1 + δ·(-1, 0, 1) are δ·(-1, 0, 1), so x = 1 + tδ·(1, 0, -1).
    let delta = 2.0_f64.powi(-26);
    let cost = Objective::linear([1.0 - delta, 1.0, 1.0 + delta]);
    let feasible = Constraints::new(3).equal([1.0; 3], 3.0).bounds(0.0, INF);
    let problem =
        MultiQp::new([Objective::quadratic(Array2::eye(3), 0.0), cost], feasible).unwrap();
    let mut tracer = Tracer::new(&problem).unwrap();
    let front = tracer.point_for_weights(&[1.0, 0.3 / delta]).unwrap();
    assert_close(front.points[0].x.to_vec(), &[1.3, 1.0, 0.7], 1e-13);
}

#[test]
fn a_few_variables_under_many_rows_need_no_interior_point_method() {
    // The coefficients of a cosine series that stays below one at 600 angles.
    let rng = &mut Rng::with_seed(6);
    let waves = Array2::from_shape_fn((600, 20), |(i, j)| (0.005 * (i * j) as f64).cos());
    let objectives = [(); 2].map(|()| {
        Objective::quadratic(
            Array2::eye(20),
            random_matrix(rng, 1, 20).row(0).to_owned() - 1.0,
        )
    });
    let problem = MultiQp::new(objectives, Constraints::new(20).at_most(waves, 1.0)).unwrap();
    let mut tracer = Tracer::new(&problem).unwrap();
    assert_optimal(&problem, &tracer.trace(8).unwrap());
    assert_eq!(tracer.statistics().interior_point_iterations, 0);
}

#[test]
fn a_front_without_its_duals_has_the_same_points() {
    let [problem, _] = market(&mut Rng::with_seed(3), 30);
    let mut settings = TracerSettings::default();
    settings.keep_duals = false;
    let mut tracer = Tracer::with_settings(&problem, settings).unwrap();
    let (lean, whole) = (tracer.trace(9).unwrap(), trace(&problem, 9));
    assert_eq!(lean.status, Status::Optimal);
    for (lean, whole) in lean.points.iter().zip(&whole.points) {
        assert!(lean.x == whole.x && lean.duals.is_none() && whole.duals.is_some());
    }
}
