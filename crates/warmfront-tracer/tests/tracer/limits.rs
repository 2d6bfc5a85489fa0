//! Stopping early, and tracing again.

use std::time::Duration;

use fastrand::Rng;
use warmfront_tracer::prelude::*;

use crate::support::*;

fn stop_after(solves: usize) -> impl Observer {
    let mut seen = 0..;
    move |_: &Progress| {
        if seen.next() < Some(solves) {
            Flow::Continue
        } else {
            Flow::Stop
        }
    }
}

#[test]
fn an_early_stop_leaves_points_over_the_whole_front() {
    let mut settings = TracerSettings::default();
    settings.limits.time = Some(Duration::from_secs(3600));
    let mut tracer = Tracer::with_settings(&parabolas(), settings).unwrap();
    for (solves, widest) in [(14, 0.2), (40, 0.05), (300, 0.01)] {
        let mut observer = stop_after(solves);
        let front = tracer.trace_observed(2000, &mut observer).unwrap();
        assert_eq!(front.status, Status::Interrupted);
        let x: Vec<_> = front.points.iter().map(|point| point.x[0]).collect();
        assert_close([x[0], x[x.len() - 1]], &[0.0, 1.0], 1e-12);
        assert!(
            x.windows(2)
                .all(|pair| pair[0] < pair[1] && pair[1] - pair[0] < widest),
            "{x:?}"
        );
    }
}

#[test]
fn limits_end_the_run_with_their_status() {
    let mut settings = TracerSettings::default();
    settings.limits.iterations = Some(20);
    let front = Tracer::with_settings(&parabolas(), settings)
        .unwrap()
        .trace(100)
        .unwrap();
    assert_eq!(
        (front.status, front.work.iterations),
        (Status::IterationLimit, 20)
    );
    assert!((5..20).contains(&front.points.len()));
    settings.limits.time = Some(Duration::ZERO);
    let front = Tracer::with_settings(&parabolas(), settings)
        .unwrap()
        .trace(100)
        .unwrap();
    assert_eq!((front.status, front.points.len()), (Status::TimeLimit, 0));
}

#[test]
fn new_numbers_give_the_new_front_and_forgetting_gives_the_same_bits() {
    let mut rng = Rng::with_seed(7);
    let objectives = [
        random_objective(&mut rng, 12, 12),
        random_objective(&mut rng, 12, 3),
    ];
    let mut problem = MultiQp::new(objectives, degenerate_polytope(&mut rng, 12, 6)).unwrap();
    let mut tracer = Tracer::new(&problem).unwrap();
    for _ in 0..5 {
        tracer.trace(20).unwrap();
        problem
            .set_linear_term(0, random_matrix(&mut rng, 1, 12).as_slice().unwrap())
            .unwrap();
        problem
            .set_bounds(&[-1.0 - rng.f64(); 12], &[1.0 + rng.f64(); 12])
            .unwrap();
        tracer.update(&problem).unwrap();
        let warm = tracer.trace(20).unwrap();
        assert_optimal(&problem, &warm);
        assert_even(&warm, 20);
        tracer.start_cold();
        assert_eq!(tracer.trace(20).unwrap().points, trace(&problem, 20).points);
    }
}

#[test]
fn wherever_it_stops_a_front_has_both_ends_or_the_first_point_found() {
    for solves in 0..40 {
        let mut observer = stop_after(solves);
        let front = Tracer::new(&polygon())
            .unwrap()
            .trace_observed(5, &mut observer)
            .unwrap();
        assert!(front.points.len() <= 5);
        if let [first, .., last] = &front.points[..] {
            assert_close([first.x[0], last.x[0]], &[0.0, 4.0], 1e-9);
        } else {
            assert_eq!(
                (front.status, front.points.len()),
                (Status::Interrupted, solves.min(1))
            );
        }
        for point in &front.points {
            let weights = point.weights.as_ref().unwrap();
            let sum = polygon()
                .weighted(weights)
                .unwrap()
                .objective()
                .value(&point.x);
            assert_close([sum], &[least_sum(&polygon(), weights)], 1e-8);
        }
    }
}

#[test]
fn a_front_too_large_for_memory_is_refused() {
    let objectives = [1.0, -1.0].map(|c| Objective::linear(vec![c; 2000]));
    let problem = MultiQp::new(objectives, Constraints::new(2000).bounds(0.0, 1.0)).unwrap();
    let refusal = Tracer::new(&problem).unwrap().trace(1_000_000).unwrap_err();
    assert!(
        refusal
            .to_string()
            .contains("points times variables is 2000000000")
    );
    let many = MultiQp::new(vec![Objective::linear([1.0]); 101], Constraints::new(1)).unwrap();
    let refusal = Tracer::new(&many).unwrap().trace(200).unwrap_err();
    assert!(refusal.to_string().contains("more than 100 objectives"));
}
