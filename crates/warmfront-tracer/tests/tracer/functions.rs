//! Breakpoints, points at a value, and tangents.

use fastrand::Rng;
use ndarray::{Array1, Array2};
use warmfront_qp::ActiveSet;
use warmfront_tracer::prelude::*;

use crate::support::*;

/// A covariance and returns.
fn market(seed: u64, assets: usize) -> (Array2<f64>, Array1<f64>) {
    let mut rng = Rng::with_seed(seed);
    let history = random_matrix(&mut rng, assets + 3, assets);
    (
        history.t().dot(&history),
        &random_matrix(&mut rng, 1, assets).row(0) + 1.5,
    )
}

fn long_only((covariance, returns): &(Array2<f64>, Array1<f64>)) -> MultiQp {
    let budget = Constraints::new(returns.len())
        .equal(Array2::ones((1, returns.len())), 1.0)
        .bounds(0.0, INF);
    MultiQp::new(
        [
            Objective::quadratic(covariance, 0.0),
            Objective::linear(returns).maximise(),
        ],
        budget,
    )
    .unwrap()
}

/// On each set of assets held, the solution of `½xᵀVx - t μᵀx` is linear in `t`, and optimal on an
/// interval. The turning points are at the ends of those intervals.
fn turning_points_by_enumeration(
    (covariance, returns): &(Array2<f64>, Array1<f64>),
) -> Vec<Array1<f64>> {
    let n = returns.len();
    let mut found: Vec<Array1<f64>> = Vec::new();
    for set in 1..1_usize << n {
        // The unknowns are x for an asset that is held, its multiplier for another, and the budget's.
        let is_held = |j: usize| set >> j & 1 == 1;
        let system = Array2::from_shape_fn((n + 1, n + 1), |(i, j)| match (i < n, j < n) {
            (true, true) if is_held(j) => covariance[[i, j]],
            (true, true) => -f64::from(i == j),
            (true, false) => -1.0,
            (false, _) => f64::from(is_held(j)),
        });
        let solved = |rhs: Array1<f64>| solve_linear(&system, &rhs).unwrap();
        let start = solved((0..=n).map(|i| f64::from(i == n)).collect());
        let rate = solved(returns.iter().copied().chain([0.0]).collect());
        let zeros = (0..n)
            .filter(|&j| rate[j].abs() > 1e-9)
            .map(|j| -start[j] / rate[j]);
        for t in zeros.chain([0.0]).filter(|&t| t >= 0.0) {
            let at = &start + t * &rate;
            let x: Array1<f64> = (0..n).map(|j| f64::from(is_held(j)) * at[j]).collect();
            if (0..n).all(|j| at[j] > -1e-10)
                && found.iter().all(|known| (known - &x).abs().sum() > 1e-8)
            {
                found.push(x);
            }
        }
    }
    found.sort_by(|a, b| a.dot(returns).total_cmp(&b.dot(returns)));
    found
}

#[test]
fn turning_points_are_those_of_an_enumeration() {
    for seed in 0..25 {
        let market = market(seed, 3 + seed as usize % 6);
        let (problem, expected) = (long_only(&market), turning_points_by_enumeration(&market));
        let front = Tracer::new(&problem).unwrap().breakpoints().unwrap();
        assert_optimal(&problem, &front);
        assert_eq!(front.points.len(), expected.len(), "seed {seed}");
        for (point, x) in front.points.iter().zip(expected) {
            assert_close(&point.x, &x.to_vec(), 1e-9);
        }
    }
}

#[test]
fn blends_of_degenerate_breakpoints_are_on_the_front() {
    for seed in 0..60 {
        let mut rng = Rng::with_seed(seed);
        let mut objectives =
            [[0, 2, 8][seed as usize % 3], 0].map(|rank| random_objective(&mut rng, 8, rank));
        objectives.rotate_left(seed as usize % 2);
        let problem = MultiQp::new(objectives, degenerate_polytope(&mut rng, 8, 5)).unwrap();
        let mut tracer = Tracer::new(&problem).unwrap();
        let front = tracer.breakpoints().unwrap();
        assert_optimal(&problem, &front);
        for pair in front.points.windows(2) {
            let blend = problem.values(&(0.3 * &pair[0].x + 0.7 * &pair[1].x));
            let exact = tracer.point_at(1, blend[1], &front.points).unwrap();
            assert_eq!(exact.status, Status::Optimal, "seed {seed}");
            assert_close(&exact.points[0].objectives, &blend, 1e-7);
        }
    }
}

#[test]
fn breakpoints_need_a_linear_objective() {
    let refused = Tracer::new(&parabolas()).unwrap().breakpoints();
    assert!(matches!(
        refused,
        Err(SolveError::Problem(ProblemError::Unsupported { .. }))
    ));
}

#[test]
fn a_known_point_saves_work_and_a_wrong_one_does_no_harm() {
    let problem = long_only(&market(1, 150));
    let front = trace(&problem, 50);
    let value = 0.5 * (front.points[3].objectives[0] + front.points[4].objectives[0]);
    let at = |known: &[Point]| {
        Tracer::new(&problem)
            .unwrap()
            .point_at(0, value, known)
            .unwrap()
    };
    let (cold, warm) = (at(&[]), at(&front.points));
    assert_optimal(&problem, &warm);
    assert_close([warm.points[0].objectives[0] / value], &[1.0], 1e-10);
    assert!(
        3 * warm.work.iterations < cold.work.iterations,
        "{:?} and {:?}",
        warm.work,
        cold.work
    );
    for other in [cold, at(&trace(&long_only(&market(2, 150)), 5).points)] {
        assert_close(&other.points[0].x, &warm.points[0].x.to_vec(), 1e-9);
    }
    let misfit = Tracer::new(&problem)
        .unwrap()
        .point_at(0, value, &trace(&parabolas(), 5).points);
    assert!(matches!(
        misfit,
        Err(SolveError::Problem(ProblemError::WrongSize { .. }))
    ));
}

#[test]
fn the_best_sharpe_ratio_is_that_of_the_homogenised_problem() {
    for seed in 0..20 {
        let market = market(seed, 4 + seed as usize);
        let (covariance, excess) = (&market.0, &market.1 - 1.0);
        // The least variance for an excess return of one, without a budget, is a multiple of it.
        let unit = Constraints::new(excess.len())
            .equal(excess.view().insert_axis(ndarray::Axis(0)), 1.0)
            .bounds(0.0, INF);
        let homogenised = Qp::new(Objective::quadratic(covariance, 0.0), unit).unwrap();
        let y = ActiveSet::new(&homogenised).unwrap().solve().unwrap().x;
        let best = Tracer::new(&long_only(&market))
            .unwrap()
            .tangency([0.0, 1.0], Denominator::SquareRoot(0))
            .unwrap();
        assert_eq!(best.status, Status::Optimal);
        assert_close(&best.points[0].x, &(&y / y.sum()).to_vec(), 1e-8);
    }
}

#[test]
fn with_cash_at_the_rate_the_tangency_holds_none() {
    let risk = Objective::quadratic(Array2::from_diag(&ndarray::arr1(&[0.0, 0.02, 0.08])), 0.0);
    let gain = Objective::linear([0.02, 0.05, 0.10]).maximise();
    let problem = MultiQp::new(
        [risk, gain],
        Constraints::new(3).equal([1.0; 3], 1.0).bounds(0.0, 1.0),
    )
    .unwrap();
    let mut tracer = Tracer::new(&problem).unwrap();
    for (rate, x) in [(0.02, [0.0, 0.6, 0.4]), (0.01, [1.0, 0.0, 0.0])] {
        let best = tracer
            .tangency([0.0, rate], Denominator::SquareRoot(0))
            .unwrap();
        assert_eq!(best.status, Status::Optimal);
        assert_close(&best.points[0].x, &x, 1e-7);
    }
    assert_eq!(
        tracer
            .tangency([0.0, 0.2], Denominator::SquareRoot(0))
            .unwrap()
            .status,
        Status::Infeasible
    );
    assert!(
        tracer
            .tangency([0.0, 0.0], Denominator::SquareRoot(1))
            .is_err()
    );
}

#[test]
fn a_point_below_a_polygon_has_a_tangent_on_each_side_and_one_behind_it_none() {
    let mut tracer = Tracer::new(&polygon()).unwrap();
    for (origin, loss, vertex) in [
        ([0.0, 3.5], 0, [1.0, 2.0]),
        ([0.0, 2.5], 0, [2.0, 1.0]),
        ([1.0, 1.0], 0, [4.0, 0.0]),
        ([1.0, 1.0], 1, [0.0, 4.0]),
    ] {
        let best = tracer
            .tangency(origin, Denominator::Objective(loss))
            .unwrap();
        assert_close(&best.points[0].x, &vertex, 1e-10);
    }
    for origin in [[1.6, 1.6], [3.0, 3.0], [9.0, 9.0]] {
        assert_eq!(
            tracer
                .tangency(origin, Denominator::Objective(0))
                .unwrap()
                .status,
            Status::Infeasible
        );
    }
}

#[test]
fn a_factor_model_gets_the_answers_of_its_covariance() {
    let mut rng = Rng::with_seed(3);
    let (loadings, returns) = (
        random_matrix(&mut rng, 30, 3),
        random_matrix(&mut rng, 2, 30),
    );
    let covariance = loadings.dot(&loadings.t()) + 0.2 * Array2::<f64>::eye(30);
    let risks = [
        Objective::factor_model(0.2, &loadings, 0.0),
        Objective::quadratic(covariance, 0.0),
    ];
    let [lifted, plain] = risks.map(|risk| {
        let budget = Constraints::new(30)
            .equal(Array2::ones((1, 30)), 1.0)
            .bounds(0.0, INF);
        let gain = |k| Objective::linear(returns.row(k)).maximise();
        let pair = MultiQp::new([risk.clone(), gain(0)], budget.clone()).unwrap();
        let mut tracer = Tracer::new(&pair).unwrap();
        let all = tracer.breakpoints().unwrap();
        let at = tracer.point_at(1, 0.7, &all.points).unwrap();
        let best = tracer
            .tangency([0.0; 2], Denominator::SquareRoot(0))
            .unwrap();
        [&all, &at, &best]
            .into_iter()
            .for_each(|front| assert_optimal(&pair, front));

        let three = MultiQp::new([risk, gain(0), gain(1)], budget).unwrap();
        let mut tracer = Tracer::new(&three).unwrap();
        tracer.set_range(1, 0.3..=0.5).unwrap();
        assert_optimal(&three, &tracer.trace(12).unwrap());
        [all, at, best]
            .into_iter()
            .flat_map(|front| front.points)
            .flat_map(|point| point.x)
            .collect::<Vec<_>>()
    });
    assert_close(lifted, &plain, 1e-8);
}

#[test]
fn a_line_along_a_piece_without_an_end_touches_it() {
    // Borrowing at the risk-free rate gives every point the same Sharpe ratio.
    let risk = Objective::quadratic(Array2::from_diag(&ndarray::arr1(&[0.0, 0.02, 0.08])), 0.0);
    let gain = Objective::linear([0.02, 0.05, 0.10]).maximise();
    let levered = MultiQp::new([risk, gain], Constraints::new(3).equal([1.0; 3], 1.0)).unwrap();
    let best = Tracer::new(&levered)
        .unwrap()
        .tangency([0.0, 0.02], Denominator::SquareRoot(0))
        .unwrap();
    assert_optimal(&levered, &best);
    let values = &best.points[0].objectives;
    assert_close([(values[1] - 0.02) / values[0].sqrt()], &[0.5], 1e-9);

    let coordinates = polygon().objectives().to_vec();
    let open = Constraints::new(2).at_least([[2.0, 1.0], [1.0, 9.0]], [4.0, 10.0]);
    let mut tracer = Tracer::new(&MultiQp::new(coordinates, open).unwrap()).unwrap();
    let on_the_ray = tracer
        .tangency([1.0, 1.0], Denominator::Objective(0))
        .unwrap();
    assert_close(
        [on_the_ray.points[0].x[0] + 9.0 * on_the_ray.points[0].x[1]],
        &[10.0],
        1e-9,
    );
    assert_eq!(
        tracer
            .tangency([1.0, 0.9], Denominator::Objective(0))
            .unwrap()
            .status,
        Status::Unbounded
    );
}
