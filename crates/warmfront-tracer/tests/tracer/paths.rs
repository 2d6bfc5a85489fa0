//! Parametric QPs.

use warmfront_tracer::SolutionPath;
use warmfront_tracer::prelude::*;

use crate::support::*;

fn path(from: f64, to: f64, at: impl Fn(f64) -> Qp) -> (ParametricQp, SolutionPath) {
    let family = ParametricQp::new(from..=to, at(from), at(to)).unwrap();
    let path = PathTracer::new(&family).unwrap().trace(21).unwrap();
    (family, path)
}

#[test]
fn every_part_of_the_problem_may_move() {
    // (1 + t) x₁² + x₂² - t x₂ on x₁ + t x₂ = 1 + t, with x₂ ≤ 2 - t/2 as a row of one entry.
    let (_, path) = path(0.0, 3.0, |t| {
        let objective = Objective::quadratic([[2.0 + 2.0 * t, 0.0], [0.0, 2.0]], [0.0, -t]);
        let feasible = Constraints::new(2)
            .equal([1.0, t], 1.0 + t)
            .at_least([0.0, -2.0], t - 4.0);
        Qp::new(objective, feasible).unwrap()
    });
    let unbounded_x2 = |t: f64| (t / 2.0 + t * (1.0 + t).powi(2)) / (1.0 + (1.0 + t) * t * t);
    assert_eq!(
        (path.status, path.points.len(), path.breakpoints.len()),
        (Status::Optimal, 21, 1)
    );
    for point in &path.points {
        let t = point.parameter;
        let x2 = unbounded_x2(t).min(2.0 - t / 2.0);
        let x1 = 1.0 + t - t * x2;
        assert_close(&point.solution.x, &[x1, x2], 1e-10);
        let y = 2.0 * (1.0 + t) * x1;
        assert_close(
            &point.solution.row_duals,
            &[y, (t * y + t - 2.0 * x2) / 2.0],
            1e-9,
        );
    }
    let t = path.breakpoints[0].parameter;
    assert_close([unbounded_x2(t)], &[2.0 - t / 2.0], 1e-6);
}

#[test]
fn a_path_ends_where_the_problem_turns_infeasible() {
    let (family, path) = path(0.0, 4.1, |t| {
        let feasible = Constraints::new(2)
            .equal([1.0, 1.0], t)
            .bounds(-1.0, [1.0, 2.0]);
        Qp::new(distance_from(&[0.0, 0.0]), feasible).unwrap()
    });
    assert_eq!(path.status, Status::Infeasible);
    assert_close([path.breakpoints[0].parameter], &[2.0], 1e-6);
    assert_close(&path.points.last().unwrap().solution.x, &[1.0, 2.0], 1e-6);
    let beyond = path.beyond.unwrap();
    assert_close([beyond.parameter], &[3.0], 1e-3);
    let problem = family.at(beyond.parameter).unwrap();
    assert!(
        beyond
            .solution
            .certificate
            .unwrap()
            .proves_infeasible(problem.constraints(), 1e-2)
    );
}

#[test]
fn a_maximised_linear_path_jumps_and_may_run_backwards() {
    let (_, path) = path(1.0, -0.9, |t| {
        Qp::new(
            Objective::linear([t]).maximise(),
            Constraints::new(1).bounds(-1.0, 2.0),
        )
        .unwrap()
    });
    assert_eq!(path.status, Status::Optimal);
    assert_close(
        path.breakpoints.iter().map(|point| point.parameter),
        &[0.0],
        1e-6,
    );
    for point in &path.points {
        assert_close(
            &point.solution.x,
            &[if point.parameter > 0.0 { 2.0 } else { -1.0 }],
            0.0,
        );
        assert_close(&point.solution.bound_duals, &[point.parameter], 1e-12);
    }
}

#[test]
fn ends_that_do_not_match_are_refused() {
    let with = |n: usize, upper| {
        Qp::new(
            Objective::linear(vec![1.0; n]),
            Constraints::new(n).bounds(0.0, upper),
        )
        .unwrap()
    };
    assert!(matches!(
        ParametricQp::new(0.0..=1.0, with(1, 1.0), with(2, 1.0)),
        Err(ProblemError::WrongSize { .. })
    ));
    assert!(matches!(
        ParametricQp::new(0.0..=1.0, with(1, 1.0), with(1, INF)),
        Err(ProblemError::Unsupported { .. })
    ));
    assert!(matches!(
        ParametricQp::new(1.0..=1.0, with(1, 1.0), with(1, 1.0)),
        Err(ProblemError::BadSetting { .. })
    ));
}
