//! Limits, observers, refusals and awkward shapes.

use std::time::Duration;

use warmfront_simplex::LpDirection;
use warmfront_simplex::prelude::*;

use crate::support::{INF, assert_close, every_setting, farmer, proven, solved};

#[test]
fn a_stopped_run_can_be_resumed() {
    let (mut few, mut brief) = (Limits::default(), Limits::default());
    (few.iterations, brief.time) = (Some(1), Some(Duration::ZERO));
    for (limits, status, iterations) in [
        (few, Status::IterationLimit, 1),
        (brief, Status::TimeLimit, 0),
    ] {
        for mut settings in every_setting() {
            settings.limits = limits;
            let mut solver = Simplex::with_settings(&farmer(), settings).unwrap();
            let stopped = solver.solve().unwrap();
            assert_eq!(
                (stopped.status, stopped.work.iterations),
                (status, iterations)
            );
            assert!(solver.ranging().is_none());
            settings.limits = Limits::default();
            solver.set_settings(settings).unwrap();
            assert_close(&[proven(&mut solver).objective], &[-5500.0]);
        }
    }
}

#[test]
fn an_observer_sees_each_iteration_and_can_stop() {
    let mut solver = Simplex::new(&farmer()).unwrap();
    let mut seen = Vec::new();
    let solution = solver
        .clone()
        .solve_observed(&mut |now: &Progress| {
            seen.push(now.iteration);
            Flow::Continue
        })
        .unwrap();
    assert_eq!(seen, Vec::from_iter(0..solution.work.iterations));
    assert_eq!(
        solver
            .solve_observed(&mut |_: &Progress| Flow::Stop)
            .unwrap()
            .status,
        Status::Interrupted
    );
}

#[test]
fn bad_input_is_refused_and_changes_nothing() {
    let curved = Qp::new(Objective::quadratic([[1.0]], 0.0), Constraints::new(1)).unwrap();
    assert!(matches!(
        Simplex::new(&curved),
        Err(ProblemError::Unsupported { .. })
    ));

    let mut solver = Simplex::new(&farmer()).unwrap();
    let mut basis = solver.basis();
    basis.rows.pop();
    assert!(solver.start_from_basis(&basis).is_err());
    assert!(
        solver
            .update(&Qp::new(Objective::linear([1.0]), Constraints::new(1)).unwrap())
            .is_err()
    );
    assert!(solver.add_rows([1.0, f64::NAN], 0.0, 1.0).is_err());
    assert!(solver.add_rows([1.0], 0.0, 1.0).is_err());
    assert!(solver.remove_rows(&[0, 3]).is_err());
    assert!(solver.set_bounds(&[0.0, INF], &[INF, INF]).is_err());
    assert!(solver.value_function(LpDirection::Costs(&[1.0])).is_err());
    assert_eq!(solver.problem(), &farmer());
    assert_close(&[proven(&mut solver).objective], &[-5500.0]);
}

#[test]
fn an_update_may_change_the_matrix_and_the_sense() {
    let mut solver = Simplex::new(&farmer()).unwrap();
    solver.solve().unwrap();
    let feasible = Constraints::new(2).at_most([[1.0, 0.0], [0.0, 0.0], [0.0, 2.0]], 4.0);
    let other = Qp::new(Objective::linear([1.0, 1.0]).maximise(), feasible).unwrap();
    solver.update(&other).unwrap();
    assert_close(&[proven(&mut solver).objective], &[6.0]);
}

#[test]
fn empty_and_crossed_problems_get_verdicts() {
    let nothing = || Objective::linear(Vec::new()).plus(2.0);
    assert_eq!(
        solved(&Qp::new(nothing(), Constraints::new(0)).unwrap()).objective,
        2.0
    );
    let impossible = Constraints::new(0).at_least([[0.0; 0]], 1.0);
    assert_eq!(
        solved(&Qp::new(nothing(), impossible).unwrap()).status,
        Status::Infeasible
    );
    let crossed = Qp::new(
        Objective::linear([1.0]),
        Constraints::new(1).bounds(2.0, 1.0),
    )
    .unwrap();
    assert_eq!(
        solved(&crossed).certificate,
        Some(Certificate::CrossedBounds(0))
    );
}

#[test]
fn the_cube_of_klee_and_minty_has_its_known_optimum() {
    let n = 12;
    let entry = |(i, j): (usize, usize)| {
        if j < i {
            2f64.powi((i - j + 1) as i32)
        } else {
            f64::from(i == j)
        }
    };
    let rhs: Vec<_> = (1..=n).map(|i| 5f64.powi(i as i32)).collect();
    let gains: Vec<_> = (1..=n).map(|j| 2f64.powi((n - j) as i32)).collect();
    let cube = Constraints::new(n).at_most(ndarray::Array2::from_shape_fn((n, n), entry), &rhs);
    let problem = Qp::new(Objective::linear(gains).maximise(), cube.bounds(0.0, INF)).unwrap();
    for settings in every_setting() {
        let solution = proven(&mut Simplex::with_settings(&problem, settings).unwrap());
        assert_close(&[solution.objective], &[rhs[n - 1]]);
    }
}
