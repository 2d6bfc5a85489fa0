use warmfront_model::EvaluationError;
use warmfront_pareto::prelude::*;
use warmfront_pareto::quality::{minimised, nondominated};

use crate::problems::*;

fn trace(problem: &Nlp, points: usize, seed: u64) -> Front {
    let mut settings = ContinuationSettings::default();
    settings.starts = Starts::Seeded { count: 8, seed };
    let front = Continuation::with_settings(problem, settings)
        .unwrap()
        .trace(points)
        .unwrap();
    assert_eq!(
        (front.status, front.points.len()),
        (Status::Optimal, points),
        "seed {seed}"
    );
    assert_eq!(nondominated(&minimised(&front)).unwrap().len(), points);
    front
}

/// All gaps but those between pieces are alike.
fn assert_even(front: &Front, pieces: usize, spread: f64) {
    let mut gaps = gaps(front);
    gaps.sort_by(f64::total_cmp);
    assert!(gaps[gaps.len() - pieces] < spread * gaps[0], "{gaps:?}");
}

#[test]
fn the_convex_front_is_close_even_and_cheap() {
    let front = trace(&convex(), 128, 0);
    assert_even(&front, 1, 1.15);
    let errors = front
        .points
        .iter()
        .map(|point| convex_error(point.x.as_slice().unwrap()));
    assert!(errors.fold(0.0, f64::max) < 3e-7);
    assert!(
        front.work.evaluations + front.work.gradient_evaluations <= 1500,
        "{:?}",
        front.work
    );
}

#[test]
fn a_concave_front_is_followed() {
    for seed in 0..5 {
        let front = trace(&concave(), 40, seed);
        assert_even(&front, 1, 1.15);
        assert!(
            front
                .points
                .iter()
                .all(|point| point.x.iter().all(|x| (x - point.x[0]).abs() < 1e-6))
        );
        assert!(front.points[0].objectives[0] < 1e-10 && front.points[39].objectives[1] < 1e-10);
    }
}

#[test]
fn a_dominated_local_front_is_dropped() {
    for seed in 0..10 {
        let front = trace(&two_fronts(), 60, seed);
        assert!(
            front.points.iter().all(|point| point.x[0] > 1.0 - 1e-6),
            "seed {seed}"
        );
        assert_even(&front, 1, 1.2);
    }
}

fn assert_every_piece(problem: &Nlp, curve: fn(f64) -> f64, count: usize) {
    let pieces = pieces_of(curve);
    assert_eq!(pieces.len(), count);
    for seed in 0..10 {
        let front = trace(problem, 100, seed);
        let firsts: Vec<_> = front
            .points
            .iter()
            .map(|point| point.objectives[0])
            .collect();
        for point in &front.points {
            assert!(
                (point.objectives[1] - curve(point.objectives[0])).abs() < 1e-6,
                "seed {seed}: {point:?}"
            );
        }
        assert!(
            firsts.iter().all(|x| pieces
                .iter()
                .any(|[from, to]| (from - 1e-4..to + 1e-4).contains(x))),
            "seed {seed}"
        );
        for end in pieces.as_flattened() {
            assert!(
                firsts.iter().any(|x| (x - end).abs() < 1e-3),
                "seed {seed} misses {end}"
            );
        }
        assert_even(&front, count, 1.4);
    }
}

#[test]
fn both_pieces_of_the_convex_concave_front_are_found() {
    assert_every_piece(&convex_concave(), convex_concave_curve, 2);
}

#[test]
fn all_five_pieces_of_zdt3_are_found() {
    assert_every_piece(&zdt3(30), zdt3_curve, 5);
}

#[test]
fn maximised_objectives_under_linear_and_nonlinear_rows() {
    let front = trace(&disc(), 31, 0);
    for (step, point) in front.points.iter().enumerate() {
        assert!((point.x[0].hypot(point.x[1]) - 1.0).abs() < 1e-7);
        assert!((point.x[1].atan2(point.x[0]).to_degrees() - 3.0 * step as f64).abs() < 0.1);
    }
}

#[test]
fn values_alone_are_enough() {
    let well = |centre: f64| Closure::new(move |x: &[f64]| (x[0] - centre).powi(2) + x[1].cosh());
    let front = trace(
        &Nlp::builder([3.0, 1.0])
            .minimise(well(0.0))
            .minimise(well(1.0))
            .build()
            .unwrap(),
        20,
        0,
    );
    assert!(
        front
            .points
            .iter()
            .all(|point| point.x[1].abs() < 1e-5 && (-1e-5..1.0 + 1e-5).contains(&point.x[0]))
    );
}

#[test]
fn fronts_that_are_a_point_empty_or_endless_say_so() {
    let square = || Formula::new(1, |x| (x[0] - 1.0).powi(2));
    let trace = |problem: warmfront_model::NlpBuilder| {
        Continuation::new(&problem.build().unwrap())
            .unwrap()
            .trace(10)
            .unwrap()
    };
    let start = || Nlp::builder([0.0]).minimise(square());
    let agreed = trace(start().minimise(Formula::new(1, |x| (x[0] - 1.0).powi(2) * 3.0 + 2.0)));
    assert_eq!((agreed.status, agreed.points.len()), (Status::Optimal, 1));
    assert_eq!(
        trace(start().minimise(square()).at_most(square(), -1.0)).status,
        Status::Infeasible
    );
    assert_eq!(
        trace(start().maximise(Formula::new(1, |x| x[0]))).status,
        Status::Unbounded
    );
}

#[test]
fn a_function_s_own_error_comes_back() {
    let broken = Closure::new(|_: &[f64]| Err::<f64, _>(std::io::Error::other("no licence")));
    let problem = Nlp::builder([0.0])
        .minimise(Formula::new(1, |x| x[0]))
        .minimise(broken)
        .build()
        .unwrap();
    let error = Continuation::new(&problem).unwrap().trace(5).unwrap_err();
    assert!(
        matches!(&error, SolveError::Evaluation(EvaluationError::Callback(cause)) if cause.to_string() == "no licence")
    );
}

#[test]
fn a_stop_returns_the_points_found_from_end_to_end() {
    let mut observer = |now: &Progress| {
        if now.points >= Some(50) {
            Flow::Stop
        } else {
            Flow::Continue
        }
    };
    let front = Continuation::new(&convex())
        .unwrap()
        .trace_observed(1000, &mut observer)
        .unwrap();
    assert_eq!(front.status, Status::Interrupted);
    assert!(
        gaps(&front).iter().all(|&gap| gap < 0.11)
            && (front.points.last().unwrap().x[0] - 10.0).abs() < 1e-6
    );
}
