//! Three and more objectives.

use fastrand::Rng;
use ndarray::Array2;
use warmfront_tracer::prelude::*;

use crate::support::*;

/// The squared distances from the unit vectors. The solution for any weights is those weights.
fn corners(count: usize) -> MultiQp {
    let unit = Array2::<f64>::eye(count);
    MultiQp::new(
        unit.rows()
            .into_iter()
            .map(|row| distance_from(&row.to_vec())),
        Constraints::new(count),
    )
    .unwrap()
}

#[test]
fn points_and_gap_agree_with_the_closed_form() {
    let mut rng = Rng::with_seed(1);
    for (count, points) in [(3, 3), (3, 200), (4, 150), (6, 60)] {
        let front = trace(&corners(count), points);
        assert_eq!(
            (front.status, front.points.len()),
            (Status::Optimal, points)
        );
        front
            .points
            .iter()
            .for_each(|point| assert_close(&point.x, point.weights.as_ref().unwrap(), 1e-9));
        // A point x misses the optimum of weights w by |x - w|², and every range is 2.
        let mut worst = 0.0_f64;
        for _ in 0..5000 {
            let draw = ndarray::Array1::from_shape_simple_fn(count, || -rng.f64().ln());
            let weights = &draw / draw.sum();
            let misses = front
                .points
                .iter()
                .map(|point| (&point.x - &weights).pow2().sum() / 2.0);
            worst = worst.max(misses.fold(INF, f64::min));
        }
        let bound = front.error_bound.unwrap() / (count as f64).sqrt();
        assert!(
            worst <= bound && bound < 4.0 * worst,
            "{worst} under {bound}"
        );
    }
}

#[test]
fn the_gap_can_be_asked_for() {
    let front = Tracer::new(&corners(3))
        .unwrap()
        .trace_within(2e-3)
        .unwrap();
    assert_eq!(front.status, Status::Optimal);
    assert!(front.error_bound.unwrap() <= 2e-3);
    // Discs of radius r must cover a triangle of area √3/2, with √3·r² at most the bound.
    assert!(
        (240..900).contains(&front.points.len()),
        "{}",
        front.points.len()
    );
}

#[test]
fn a_linear_front_ends_with_its_vertices() {
    let coordinate = |k| Objective::linear(Array2::<f64>::eye(3).row(k));
    let feasible = Constraints::new(3)
        .at_least([1.0; 3], 1.0)
        .bounds(0.0, 0.75);
    let problem = MultiQp::new([0, 1, 2].map(coordinate), feasible).unwrap();
    let front = trace(&problem, 100);
    assert_optimal(&problem, &front);
    assert!(front.error_bound.unwrap() < 1e-8);
    let is_vertex = |x: &ndarray::Array1<f64>| {
        [0.0, 0.25, 0.75]
            .iter()
            .all(|v| x.iter().any(|x| (x - v).abs() < 1e-8))
    };
    assert_eq!(
        front
            .points
            .iter()
            .filter(|point| is_vertex(&point.x))
            .count(),
        6
    );
    front
        .points
        .iter()
        .for_each(|point| assert_close([point.x.sum()], &[1.0], 1e-8));
}

#[test]
fn degenerate_fronts_are_optimal_and_the_same_on_any_threads() {
    for seed in 0..12 {
        let mut rng = Rng::with_seed(seed);
        let objectives = [8, 0, 2].map(|rank| random_objective(&mut rng, 8, rank));
        let problem = MultiQp::new(objectives, degenerate_polytope(&mut rng, 8, 5)).unwrap();
        let on = |threads| {
            rayon::ThreadPoolBuilder::new()
                .num_threads(threads)
                .build()
                .unwrap()
                .install(|| trace(&problem, 60))
        };
        let front = on(1);
        assert_optimal(&problem, &front);
        assert_eq!(front.points, on(3).points);
    }
}

#[test]
fn ties_leave_no_point_dominated_or_twice() {
    for seed in 0..40 {
        let mut rng = Rng::with_seed(seed);
        let mut whole = |rows| {
            Array2::from_shape_simple_fn((rows, 6), || f64::from(rng.i8(-1..=1) * rng.i8(0..=1)))
        };
        let (factor, costs) = (whole(1 + seed as usize % 2), whole(3));
        let hessian = |k| factor.t().dot(&factor) * f64::from(k == 0);
        let objectives = [0, 1, 2].map(|k| Objective::quadratic(hessian(k), costs.row(k)));
        let problem = MultiQp::new(objectives, degenerate_polytope(&mut rng, 6, 4)).unwrap();
        let front = trace(&problem, 30);
        assert_eq!(
            (
                front.status,
                warmfront_tracer::verify_front(&problem, &front)
            ),
            (Status::Optimal, Ok(())),
            "seed {seed}"
        );
        for (at, point) in front.points.iter().enumerate() {
            let covers = |other: &Point| {
                other
                    .objectives
                    .iter()
                    .zip(&point.objectives)
                    .all(|(a, b)| *a <= b + 1e-9)
            };
            assert_eq!(
                front.points.iter().filter(|other| covers(other)).count(),
                1,
                "seed {seed}, point {at}"
            );
        }
    }
}

#[test]
fn a_range_of_a_quadratic_objective_gets_all_the_points() {
    let mut tracer = Tracer::new(&corners(3)).unwrap();
    tracer.set_range(0, 0.2..=0.5).unwrap();
    let front = tracer.trace(80).unwrap();
    assert_optimal(&corners(3), &front);
    assert_eq!(front.points.len(), 80);
    assert!(
        front
            .points
            .iter()
            .all(|point| (0.2 - 1e-9..0.5 + 1e-9).contains(&point.objectives[0]))
    );
    assert!(ranges(&front)[0] > 0.25);
    tracer.set_range(0, 2.5..).unwrap();
    assert_eq!(tracer.trace(80).unwrap().status, Status::Infeasible);
}

#[test]
fn a_paraboloid_has_its_tip_and_any_finite_part() {
    let gain = |k| Objective::linear(Array2::<f64>::eye(2).row(k)).maximise();
    let problem = MultiQp::new(
        [distance_from(&[0.0; 2]), gain(0), gain(1)],
        Constraints::new(2),
    )
    .unwrap();
    let whole = trace(&problem, 50);
    assert_eq!((whole.status, whole.points.len()), (Status::Unbounded, 1));
    assert_close(&whole.points[0].x, &[0.0; 2], 1e-9);
    for limited in [&[0][..], &[1, 2]] {
        let mut tracer = Tracer::new(&problem).unwrap();
        limited
            .iter()
            .for_each(|&k| tracer.set_range(k, ..=4.0).unwrap());
        let part = tracer.trace(50).unwrap();
        assert_optimal(&problem, &part);
        assert_eq!(part.points.len(), 50);
        assert!(
            part.points
                .iter()
                .all(|point| limited.iter().all(|&k| point.objectives[k] < 4.0 + 1e-8))
        );
        assert!(ranges(&part)[limited[0]] > 3.5);
    }
}

#[test]
fn a_range_inside_a_flat_piece_is_found() {
    // x² + y, -y and x: the front is the segment with x = 0.
    let first = Objective::quadratic([[2.0, 0.0], [0.0, 0.0]], [0.0, 1.0]);
    let objectives = [
        first,
        Objective::linear([0.0, -1.0]),
        Objective::linear([1.0, 0.0]),
    ];
    let problem = MultiQp::new(objectives, Constraints::new(2).bounds(0.0, 1.0)).unwrap();
    for (objective, range) in [(0, 0.25..=0.5), (1, -0.5..=-0.25)] {
        let mut tracer = Tracer::new(&problem).unwrap();
        tracer.set_range(objective, range).unwrap();
        let part = tracer.trace(10).unwrap();
        assert_optimal(&problem, &part);
        assert_close(
            part.points.iter().flat_map(|point| &point.x),
            &[0.0, 0.25, 0.0, 0.5],
            1e-8,
        );
    }
}
