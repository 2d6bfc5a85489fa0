//! Ranges, and fronts that lack an end.

use fastrand::Rng;
use ndarray::{Array1, Array2};
use warmfront_tracer::prelude::*;
use warmfront_tracer::verify_front;

use crate::support::*;

fn coordinates(feasible: Constraints) -> MultiQp {
    MultiQp::new(
        [Objective::linear([1.0, 0.0]), Objective::linear([0.0, 1.0])],
        feasible,
    )
    .unwrap()
}

fn values(front: &Front) -> Vec<f64> {
    front
        .points
        .iter()
        .flat_map(|point| point.objectives.clone())
        .collect()
}

fn within(problem: &MultiQp, objective: usize, range: impl std::ops::RangeBounds<f64>) -> Tracer {
    let mut tracer = Tracer::new(problem).unwrap();
    tracer.set_range(objective, range).unwrap();
    tracer
}

#[test]
fn a_range_zooms_into_a_bounded_front() {
    let front = within(&parabolas(), 0, 0.04..=0.25).trace(30).unwrap();
    assert_optimal(&parabolas(), &front);
    assert_even(&front, 30);
    assert_close(
        [front.points[0].x[0], front.points[29].x[0]],
        &[0.2, 0.5],
        1e-10,
    );

    let front = within(&polygon(), 1, 0.5..=3.0).trace_within(1e-9).unwrap();
    assert_close(
        values(&front),
        &[0.5, 3.0, 1.0, 2.0, 2.0, 1.0, 3.0, 0.5],
        1e-10,
    );
    assert_eq!(front.kinks.len(), 2);
    let wider = within(&polygon(), 0, -5.0..=50.0).breakpoints().unwrap();
    assert_close(
        values(&wider),
        &[0.0, 4.0, 1.0, 2.0, 2.0, 1.0, 4.0, 0.0],
        1e-10,
    );
}

#[test]
fn a_range_that_touches_the_front_is_one_point_and_one_that_misses_it_none() {
    for (range, point) in [
        (1.5..=1.5, [1.5, 1.5]),
        (-1.0..=0.0, [0.0, 4.0]),
        (4.0..=5.0, [4.0, 0.0]),
    ] {
        let mut tracer = within(&polygon(), 0, range);
        for front in [tracer.trace(10).unwrap(), tracer.breakpoints().unwrap()] {
            assert_optimal(&polygon(), &front);
            assert_close(values(&front), &point, 1e-10);
        }
    }
    // The second range holds feasible points, but only dominated ones.
    for range in [-2.0..=-1.0, 5.0..=6.0] {
        let front = within(&polygon(), 0, range).trace(10).unwrap();
        assert_eq!((front.status, front.points.len()), (Status::Infeasible, 0));
    }
    let mut apart = within(&polygon(), 0, ..=1.0);
    apart.set_range(1, ..=1.0).unwrap();
    assert_eq!(apart.trace(10).unwrap().status, Status::Infeasible);
}

#[test]
fn a_range_is_checked_and_outlives_new_settings() {
    let mut tracer = within(&parabolas(), 0, ..=0.25);
    for (objective, low, high) in [
        (2, 0.0, 1.0),
        (0, 1.0, 0.0),
        (0, f64::NAN, 1.0),
        (0, 0.0, f64::NAN),
        (0, INF, INF),
    ] {
        assert!(matches!(
            tracer.set_range(objective, low..=high),
            Err(ProblemError::BadSetting { .. })
        ));
    }
    let mut settings = TracerSettings::default();
    settings.strategy = Strategy::Cold;
    tracer.set_settings(settings).unwrap();
    assert_close(&tracer.trace(2).unwrap().points[1].x, &[0.5], 1e-8);
}

#[test]
fn a_polygon_without_ends_gives_its_corners_and_any_part() {
    let open = coordinates(
        Constraints::new(2).at_least([[2.0, 1.0], [1.0, 1.0], [1.0, 2.0]], [4.0, 3.0, 4.0]),
    );
    let front = trace(&open, 10);
    assert_eq!(front.status, Status::Unbounded);
    assert_close(values(&front), &[1.0, 2.0, 2.0, 1.0], 1e-12);
    let weights = front
        .kinks
        .iter()
        .flat_map(|kink| [*kink.second_weight.start(), *kink.second_weight.end()]);
    assert_close(weights, &[1.0 / 3.0, 0.5, 0.5, 2.0 / 3.0], 1e-12);

    let part = within(&open, 0, -10.0..=1e3).breakpoints().unwrap();
    assert_optimal(&open, &part);
    assert_close(
        values(&part),
        &[-10.0, 24.0, 1.0, 2.0, 2.0, 1.0, 1e3, -498.0],
        1e-8,
    );
    let on_the_ray = within(&open, 0, 10.0..=20.0).trace(6).unwrap();
    assert_close(
        on_the_ray.points.iter().map(|point| point.x[1]),
        &[-3.0, -4.0, -5.0, -6.0, -7.0, -8.0],
        1e-9,
    );
    assert_eq!(
        Tracer::new(&open)
            .unwrap()
            .point_for_weights(&[1.0, 3.0])
            .unwrap()
            .status,
        Status::Unbounded
    );
}

#[test]
fn a_line_has_one_weight_and_still_any_part() {
    let line = coordinates(Constraints::new(2).at_least([1.0, 3.0], 6.0));
    assert_eq!(trace(&line, 10).status, Status::Unbounded);
    let part = within(&line, 1, -1.0..=3.0).trace(3).unwrap();
    assert_eq!(verify_front(&line, &part), Ok(()));
    assert_close(values(&part), &[-3.0, 3.0, 3.0, 1.0, 9.0, -1.0], 1e-9);
}

#[test]
fn where_every_point_is_dominated_there_is_no_part() {
    let empty = coordinates(Constraints::new(2).bounds([0.0, -INF], INF));
    let mut tracer = within(&empty, 1, 0.0..=1.0);
    for front in [
        tracer.trace(5),
        tracer.point_with_cap(0, 1.0),
        tracer.breakpoints(),
    ] {
        let front = front.unwrap();
        assert_eq!((front.status, front.points.len()), (Status::Unbounded, 0));
        assert!(front.certificate.unwrap().proves_unbounded(
            &empty.objectives()[1],
            empty.constraints(),
            1e-6
        ));
    }
}

#[test]
fn two_quadratics_without_an_end_give_their_kink() {
    // x² + 4y against (x - 3)² - y over x ≤ 1 and y ≥ 0. The bound holds x from ξ = 1/3, and y is level at 4/5.
    let first = Objective::quadratic([[2.0, 0.0], [0.0, 0.0]], [0.0, 4.0]);
    let second = Objective::quadratic([[2.0, 0.0], [0.0, 0.0]], [-6.0, -1.0]).plus(9.0);
    let problem = MultiQp::new(
        [first, second],
        Constraints::new(2).bounds([-INF, 0.0], [1.0, INF]),
    )
    .unwrap();
    let front = trace(&problem, 10);
    assert_eq!(front.status, Status::Unbounded);
    assert_close(values(&front), &[0.0, 9.0, 1.0, 4.0], 1e-9);
    let weights = &front.kinks[0].second_weight;
    assert_close([weights.start(), weights.end()], &[1.0 / 3.0, 0.8], 1e-6);
    let far = Tracer::new(&problem)
        .unwrap()
        .point_with_cap(1, -96.0)
        .unwrap();
    assert_close(&far.points[0].x, &[1.0, 100.0], 1e-8);
}

/// A few rows and bounds around a feasible point, which leave many directions open.
fn open_problem(rng: &mut Rng) -> MultiQp {
    let (n, rows) = (rng.usize(2..7), rng.usize(1..6));
    let mut whole = |rows| Array2::from_shape_simple_fn((rows, n), || f64::from(rng.i8(-2..=3)));
    let (matrix, costs, factors) = (whole(rows), whole(2), [whole(n), whole(n)]);
    let objectives = [0, 1].map(|k| {
        let factor = factors[k].slice(ndarray::s![..[0, 0, 1, n][rng.usize(..4)], ..]);
        Objective::quadratic(factor.t().dot(&factor), costs.row(k))
    });
    let lower = Array1::from_shape_simple_fn(n, || [0.0, 0.0, -1.0, -INF][rng.usize(..4)]);
    let needs = matrix.dot(&Array1::ones(n)) - f64::from(rng.u8(..3));
    MultiQp::new(
        objectives,
        Constraints::new(n)
            .at_least(matrix, needs)
            .bounds(lower, INF),
    )
    .unwrap()
}

#[test]
fn random_open_fronts_have_parts_that_are_optimal() {
    let mut traced = 0;
    for seed in 0..150 {
        let problem = open_problem(&mut Rng::with_seed(seed));
        let whole = trace(&problem, 10);
        assert_eq!(verify_front(&problem, &whole), Ok(()), "seed {seed}");
        let (Status::Unbounded, Some(corner)) = (whole.status, whole.points.first()) else {
            continue;
        };
        let centre = corner.objectives[0];
        let part = within(&problem, 0, centre - 30.0..=centre + 30.0)
            .trace(12)
            .unwrap();
        assert_eq!(
            (part.status, verify_front(&problem, &part)),
            (Status::Optimal, Ok(())),
            "seed {seed}"
        );
        assert_eq!(part.points.len(), 12, "seed {seed}");
        // Each end is at its limit, or else it is the front's own.
        for (k, end) in [&part.points[0], &part.points[11]].into_iter().enumerate() {
            let is_at_the_limit = ((end.objectives[0] - centre).abs() - 30.0).abs() < 1e-8;
            let own = [whole.points.first(), whole.points.last()][k].unwrap();
            let is_own = (end.objectives[k] - own.objectives[k]).abs() < 1e-6;
            assert!(is_at_the_limit || is_own, "seed {seed}");
        }
        traced += 1;
    }
    assert!(traced > 30, "{traced}");
}

#[test]
fn a_value_beside_a_very_long_edge_is_exact() {
    let long = coordinates(
        Constraints::new(2)
            .at_least([1.0, 1.0], 1.0)
            .bounds(-1e6, [1.0, INF]),
    );
    for (objective, value) in [(0, 0.3), (1, 0.7)] {
        let found = Tracer::new(&long)
            .unwrap()
            .point_at(objective, value, &[])
            .unwrap();
        assert_close(&found.points[0].x, &[0.3, 0.7], 1e-9);
    }
}
