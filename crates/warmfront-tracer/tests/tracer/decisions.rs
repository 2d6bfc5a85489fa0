//! Knees, caps, trade-offs, kinks and error bounds.

use warmfront_tracer::prelude::*;

use crate::support::*;

#[test]
fn the_knee_of_a_symmetric_front_is_its_middle() {
    let knee = Tracer::new(&parabolas()).unwrap().knee().unwrap();
    assert_close(&knee.points[0].x, &[0.5], 1e-12);
}

#[test]
fn a_weight_gives_its_exact_point_and_trade_off() {
    let front = Tracer::new(&parabolas())
        .unwrap()
        .point_for_weights(&[3.0, 1.0])
        .unwrap();
    let point = &front.points[0];
    assert_close(&point.x, &[0.25], 1e-12);
    // -df₁/df₂ = x / (1 - x).
    assert_close(point.trade_off(), &[1.0 / 3.0], 1e-12);
}

#[test]
fn a_zero_weight_still_breaks_ties() {
    let front = Tracer::new(&polygon())
        .unwrap()
        .point_for_weights(&[1.0, 0.0])
        .unwrap();
    assert_close(&front.points[0].x, &[0.0, 4.0], 1e-9);
}

#[test]
fn a_cap_gives_the_exact_point() {
    let mut curved = Tracer::new(&parabolas()).unwrap();
    for cap in [1e-6, 0.09, 0.5, 0.99] {
        assert_close(
            &curved.point_with_cap(0, cap).unwrap().points[0].x,
            &[cap.sqrt()],
            1e-8,
        );
        assert_close(
            &curved.point_with_cap(1, cap).unwrap().points[0].x,
            &[1.0 - cap.sqrt()],
            1e-8,
        );
    }
    let mut straight = Tracer::new(&polygon()).unwrap();
    for (cap, x) in [
        (3.0, [0.5, 3.0]),
        (1.0, [2.0, 1.0]),
        (0.0, [4.0, 0.0]),
        (INF, [0.0, 4.0]),
    ] {
        assert_close(
            &straight.point_with_cap(1, cap).unwrap().points[0].x,
            &x,
            1e-9,
        );
    }
    assert_eq!(
        straight.point_with_cap(1, -0.1).unwrap().status,
        Status::Infeasible
    );
}

#[test]
fn a_cap_on_a_maximised_objective_is_a_floor() {
    let objectives = [
        distance_from(&[0.0]),
        Objective::linear([2.0]).plus(1.0).maximise(),
    ];
    let problem = MultiQp::new(objectives, Constraints::new(1).bounds(0.0, 3.0)).unwrap();
    let front = Tracer::new(&problem)
        .unwrap()
        .point_with_cap(1, 4.0)
        .unwrap();
    assert_close(&front.points[0].x, &[1.5], 1e-9);
}

fn kinks(front: &Front) -> Vec<f64> {
    let parts = front.kinks.iter().map(|k| {
        [
            k.point.x[0],
            *k.second_weight.start(),
            *k.second_weight.end(),
        ]
    });
    parts.flatten().collect()
}

#[test]
fn kinks_come_with_their_weights_however_few_the_points() {
    for count in [2, 3, 100] {
        assert_close(
            kinks(&trace(&polygon(), count)),
            &[1.0, 1.0 / 3.0, 0.5, 2.0, 0.5, 2.0 / 3.0],
            1e-9,
        );
    }
}

#[test]
fn a_degenerate_kink_on_a_curved_front_is_found_whole() {
    // x₁² + |x₁ - ½|·s against (x₁ - 1)², with x₂ for the absolute value and a redundant row.
    // x₁ = ½ is optimal while 2ξ - 1 lies within ±(1 - ξ)s.
    for slope in [0.5, 1e-3] {
        let first = Objective::quadratic([[2.0, 0.0], [0.0, 0.0]], [0.0, slope]);
        let second = Objective::quadratic([[2.0, 0.0], [0.0, 0.0]], [-2.0, 0.0]);
        let feasible =
            Constraints::new(2).at_least([[-1.0, 1.0], [1.0, 1.0], [0.5, 1.0]], [-0.5, 0.5, 0.25]);
        let mut settings = TracerSettings::default();
        settings.kink_width = 1e-4;
        let problem = MultiQp::new([first, second], feasible).unwrap();
        let front = Tracer::with_settings(&problem, settings)
            .unwrap()
            .trace(20)
            .unwrap();
        assert_close(
            kinks(&front),
            &[
                0.5,
                (1.0 - slope) / (2.0 - slope),
                (1.0 + slope) / (2.0 + slope),
            ],
            1e-9,
        );
    }
}

/// The true distance from the front of [`parabolas`] to a polyline: each arc is farthest from its
/// chord at the mean of its ends' `x`.
fn distance_from_parabolas(front: &Front) -> f64 {
    let sag = |pair: &[warmfront_model::Point]| {
        let (x, step) = (
            0.5 * (pair[0].x[0] + pair[1].x[0]),
            pair[1].x[0] - pair[0].x[0],
        );
        0.25 * step * step / x.hypot(1.0 - x)
    };
    front.points.windows(2).map(sag).fold(0.0, f64::max)
}

#[test]
fn the_error_bound_holds_and_is_not_slack() {
    for count in [2, 5, 100] {
        let front = trace(&parabolas(), count);
        let (bound, truth) = (front.error_bound.unwrap(), distance_from_parabolas(&front));
        assert!(
            truth <= bound * (1.0 + 1e-9) && bound <= 2.5 * truth,
            "{truth} under {bound}"
        );
    }
}

#[test]
fn an_error_bound_can_be_asked_for() {
    for tolerance in [1e-1, 1e-4, 1e-7] {
        let front = Tracer::new(&parabolas())
            .unwrap()
            .trace_within(tolerance)
            .unwrap();
        assert_eq!(front.status, Status::Optimal);
        assert!(front.error_bound.unwrap() <= tolerance);
        assert!((tolerance / 10.0..=tolerance).contains(&distance_from_parabolas(&front)));
    }
    let front = Tracer::new(&polygon()).unwrap().trace_within(1e-9).unwrap();
    assert_close(
        front.points.iter().map(|point| point.x[0]),
        &[0.0, 1.0, 2.0, 4.0],
        1e-10,
    );
}
