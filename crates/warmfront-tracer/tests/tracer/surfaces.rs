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
