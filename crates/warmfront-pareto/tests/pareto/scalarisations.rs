use warmfront_pareto::prelude::*;

use crate::problems::*;

fn trace(problem: &Nlp, method: Scalarisation, points: usize) -> Front {
    let mut settings = ScalariserSettings::default();
    (settings.method, settings.starts) = (method, Starts::Grid(4));
    let front = Scalariser::with_settings(problem, settings)
        .unwrap()
        .trace(points)
        .unwrap();
    assert_eq!(front.status, Status::Optimal, "{method:?}");
    front
}

#[test]
fn all_three_find_a_convex_front() {
    for method in [
        Scalarisation::WeightedSum,
        Scalarisation::EpsilonConstraint,
        Scalarisation::NormalBoundary,
    ] {
        let front = trace(&convex(), method, 21);
        assert_eq!(front.points.len(), 21);
        assert!(
            front
                .points
                .iter()
                .all(|point| convex_error(point.x.as_slice().unwrap()) < 1e-6)
        );
    }
}

#[test]
fn caps_are_evenly_spaced_and_reach_concave_parts() {
    let front = trace(&concave(), Scalarisation::EpsilonConstraint, 11);
    let worst = 1.0 - (-4.0_f64).exp();
    for (step, point) in front.points.iter().enumerate() {
        assert!((point.objectives[0] - worst * step as f64 / 10.0).abs() < 1e-6);
    }
    let by_weights = trace(&concave(), Scalarisation::WeightedSum, 11);
    assert!(
        by_weights
            .points
            .iter()
            .all(|point| (point.objectives[0] - point.objectives[1]).abs() > 0.5)
    );
}

#[test]
fn normal_boundary_intersection_covers_a_sphere() {
    let front = trace(&dtlz2(), Scalarisation::NormalBoundary, 50);
    assert!(
        (30..=45).contains(&front.points.len()),
        "{}",
        front.points.len()
    );
    for point in &front.points {
        assert!(
            (point.objectives.iter().map(|f| f * f).sum::<f64>() - 1.0).abs() < 1e-6,
            "{point:?}"
        );
    }
}

#[test]
fn quadratic_objectives_get_their_weights() {
    // x² against -(x - 2)², maximised: x is twice the second weight.
    let objectives = [
        Objective::quadratic([[2.0]], 0.0),
        Objective::quadratic([[-2.0]], 4.0).maximise(),
    ];
    let problem = MultiQp::new(objectives, Constraints::new(1)).unwrap();
    let front = Scalariser::for_quadratic(&problem, ScalariserSettings::default())
        .unwrap()
        .trace(9)
        .unwrap();
    assert_eq!(front.points.len(), 9);
    for (step, point) in front.points.iter().enumerate() {
        assert!((point.x[0] - step as f64 / 4.0).abs() < 1e-6);
        assert!((point.weights.as_ref().unwrap()[1] - step as f64 / 8.0).abs() < 1e-6);
    }
}
