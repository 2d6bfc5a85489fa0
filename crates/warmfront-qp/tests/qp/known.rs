//! Problems whose answers are known by formula, and input that must be refused.

use std::time::Duration;

use approx::assert_relative_eq;
use ndarray::Array2;
use warmfront_qp::prelude::*;

use crate::{INF, interior_point, solutions, vectors};

fn assert_optimum(objective: Objective, feasible: Constraints, optimum: f64) {
    for (method, solution) in solutions(&Qp::new(objective, feasible).unwrap()) {
        assert_eq!(solution.status, Status::Optimal, "{method}");
        assert_relative_eq!(
            solution.objective,
            optimum,
            epsilon = 1e-7,
            max_relative = 1e-7
        );
    }
}

fn assert_status(objective: Objective, feasible: Constraints, status: Status) {
    for (method, solution) in solutions(&Qp::new(objective, feasible).unwrap()) {
        assert_eq!(solution.status, status, "{method}");
        assert!(solution.certificate.is_some(), "{method}");
    }
}

/// Problem 35 of Hock and Schittkowski: x = (4/3, 7/9, 4/9), with the multiplier -2/9.
pub(crate) fn hs35() -> Qp {
    let hessian = [[4.0, 2.0, 2.0], [2.0, 4.0, 0.0], [2.0, 0.0, 2.0]];
    let feasible = Constraints::new(3)
        .at_most([1.0, 1.0, 2.0], 3.0)
        .bounds(0.0, INF);
    Qp::new(
        Objective::quadratic(hessian, [-8.0, -6.0, -4.0]).plus(9.0),
        feasible,
    )
    .unwrap()
}

#[test]
fn the_polish_and_the_active_set_are_exact() {
    for (_, solution) in &solutions(&hs35())[1..] {
        let [x, y, z] = vectors(solution);
        assert_relative_eq!(x[..], [4.0 / 3.0, 7.0 / 9.0, 4.0 / 9.0], epsilon = 1e-14);
        assert_relative_eq!(y[0], -2.0 / 9.0, epsilon = 1e-14);
        assert_eq!(z, [0.0; 3]);
    }
}

#[test]
fn a_maximiser_has_multipliers_that_are_derivatives() {
    let feasible = Constraints::new(2)
        .at_most([1.0, 1.0], 4.0)
        .bounds(0.0, [3.0, INF]);
    let problem = Qp::new(Objective::linear([5.0, 2.0]).maximise(), feasible).unwrap();
    for (_, solution) in solutions(&problem) {
        assert_relative_eq!(
            vectors(&solution).concat()[..],
            [3.0, 1.0, 2.0, 3.0, 0.0],
            epsilon = 1e-6
        );
    }
}

#[test]
fn beales_cycling_example_ends() {
    let rows = [
        [0.25, -8.0, -1.0, 9.0],
        [0.5, -12.0, -0.5, 3.0],
        [0.0, 0.0, 1.0, 0.0],
    ];
    let feasible = Constraints::new(4)
        .at_most(rows, [0.0, 0.0, 1.0])
        .bounds(0.0, INF);
    assert_optimum(Objective::linear([-0.75, 20.0, -0.5, 6.0]), feasible, -1.25);
}

#[test]
fn a_distant_solution_is_neither_infeasible_nor_unbounded() {
    for n in 2..=5 {
        let links = Array2::from_shape_fn((n - 1, n), |(i, j)| {
            f64::from(j == i + 1) - 1e3 * f64::from(j == i)
        });
        let last: Vec<_> = (0..n).map(|j| f64::from(j == n - 1)).collect();
        let optimum = 1e3_f64.powi(n as i32 - 1);
        let growing = Constraints::new(n).at_least(&links, 0.0).bounds(1.0, INF);
        assert_optimum(Objective::linear(last.clone()), growing, optimum);
        let upper: Vec<_> = (0..n).map(|j| if j == 0 { 1.0 } else { INF }).collect();
        let capped = Constraints::new(n).at_most(&links, 0.0).bounds(0.0, upper);
        assert_optimum(Objective::linear(last).maximise(), capped, optimum);
    }
    assert_optimum(
        Objective::quadratic([[1e-12]], [-1.0]),
        Constraints::new(1).bounds(0.0, INF),
        -5e11,
    );
}

#[test]
fn huge_finite_bounds_do_no_harm() {
    for huge in [1e6, 1e10, 1e15, 1e19, 1e100, f64::MAX] {
        let feasible = Constraints::new(3)
            .between([1.0, 1.0, 2.0], -huge, 3.0)
            .bounds([0.0, -huge, 0.0], huge);
        assert_optimum(hs35().objective().clone(), feasible, 1.0 / 9.0);
    }
    for huge in [1e6, 1e10, 1e15] {
        assert_optimum(
            Objective::linear([-1.0, 1.0]),
            Constraints::new(2).bounds(0.0, huge),
            -huge,
        );
    }
}

#[test]
fn widely_different_curvatures_share_a_total() {
    let curvatures = ndarray::array![1e-3, 1.0, 1e4, 1e9];
    let optimum = 0.5 * 700.0 * 700.0 / curvatures.mapv(f64::recip).sum();
    assert_optimum(
        Objective::quadratic(Array2::from_diag(&curvatures), 0.0),
        Constraints::new(4).equal([1.0; 4], 700.0),
        optimum,
    );
}

#[test]
fn empty_parts_are_fine() {
    assert_optimum(
        Objective::linear(Vec::new()).plus(2.0),
        Constraints::new(0),
        2.0,
    );
    assert_optimum(
        Objective::linear([0.0, 0.0]),
        Constraints::new(2).at_most([0.0, 0.0], 0.0),
        0.0,
    );
    assert_optimum(
        Objective::linear([3.0]),
        Constraints::new(1).bounds(2.0, 2.0),
        6.0,
    );
    assert_status(
        Objective::linear([1.0]),
        Constraints::new(1),
        Status::Unbounded,
    );
    assert_status(
        Objective::linear([0.0]),
        Constraints::new(1).at_least([0.0], 1.0),
        Status::Infeasible,
    );
}

#[test]
fn a_small_conflict_is_infeasible_and_rounding_is_not() {
    let squeezed = |gap: f64| {
        Constraints::new(1)
            .at_most([1.0], 2.0)
            .at_least([1.0], 2.0 + gap)
    };
    let objective = || Objective::quadratic([[1.0]], [1.0]);
    for gap in [1.0, 1e-4, 1e-6] {
        assert_status(objective(), squeezed(gap), Status::Infeasible);
    }
    for gap in [0.0, 1e-15, 1e-13, 1e-11] {
        assert_optimum(objective(), squeezed(gap), 4.0);
    }
}

#[test]
fn a_ray_without_a_feasible_point_is_infeasible() {
    let feasible = Constraints::new(2)
        .at_most([0.0, 1.0], 0.0)
        .at_least([0.0, 1.0], 1e-3);
    assert_status(Objective::linear([-1e3, 0.0]), feasible, Status::Infeasible);
}

#[test]
fn huge_numbers_elsewhere_hide_no_verdict() {
    let conflict = Constraints::new(2)
        .at_most([0.0, 1.0], 0.0)
        .at_least([0.0, 1.0], 1.0)
        .equal([1.0, 0.0], 1e11);
    assert_status(Objective::linear([1.0, 0.0]), conflict, Status::Infeasible);
    let open = Constraints::new(2).bounds(1.0, INF);
    assert_status(Objective::linear([1e10, -1.0]), open, Status::Unbounded);
}

#[test]
fn crossed_bounds_are_named() {
    let problem = Qp::new(
        Objective::linear([1.0, 1.0]),
        Constraints::new(2).bounds([0.0, 2.0], 1.0),
    )
    .unwrap();
    for (_, solution) in solutions(&problem) {
        assert_eq!(solution.certificate, Some(Certificate::CrossedBounds(1)));
    }
}

#[test]
fn an_unreachable_tolerance_gives_the_best_point() {
    let hessian = Array2::from_diag(&ndarray::Array1::linspace(0.1, 7.0, 40));
    let rows = Array2::from_shape_fn((10, 40), |(i, j)| ((i * j) as f64).cos());
    let problem = Qp::new(
        Objective::quadratic(hessian, 0.3),
        Constraints::new(40).equal(rows, 1.1).bounds(0.0, INF),
    )
    .unwrap();
    let exact = ActiveSet::new(&problem).unwrap().solve().unwrap().objective;
    let mut solver = interior_point(&problem, |settings| {
        settings.tolerance = Tolerance::absolute(1e-30)
    });
    let solution = solver.solve().unwrap();
    assert_eq!(solution.status, Status::Inaccurate);
    assert_relative_eq!(solution.objective, exact, max_relative = 1e-12);
}

#[test]
fn limits_and_observers_stop_a_run() {
    let problem = hs35();
    let (mut interior, mut active) = (
        InteriorPointSettings::default(),
        ActiveSetSettings::default(),
    );
    for (iterations, time, status) in [
        (Some(2), None, Status::IterationLimit),
        (None, Some(Duration::ZERO), Status::TimeLimit),
    ] {
        (interior.limits.iterations, interior.limits.time) = (iterations, time);
        active.limits = interior.limits;
        let stopped = [
            InteriorPoint::with_settings(&problem, interior)
                .unwrap()
                .solve()
                .unwrap(),
            ActiveSet::with_settings(&problem, active)
                .unwrap()
                .solve()
                .unwrap(),
        ];
        for solution in stopped {
            assert_eq!(
                (solution.status, solution.work.iterations),
                (status, iterations.unwrap_or(0))
            );
        }
    }
    let mut stop = |_: &Progress| Flow::Stop;
    assert_eq!(
        InteriorPoint::new(&problem)
            .unwrap()
            .solve_observed(&mut stop)
            .unwrap()
            .status,
        Status::Interrupted
    );
    assert_eq!(
        ActiveSet::new(&problem)
            .unwrap()
            .solve_observed(&mut stop)
            .unwrap()
            .status,
        Status::Interrupted
    );
}

#[test]
fn bad_input_is_refused_by_name() {
    let large = Qp::new(Objective::linear(vec![1.0; 4001]), Constraints::new(4001)).unwrap();
    assert!(
        ActiveSet::new(&large)
            .unwrap_err()
            .to_string()
            .contains("more than 4000")
    );
    let mut solver = InteriorPoint::new(&hs35()).unwrap();
    assert!(
        solver
            .update(&large)
            .unwrap_err()
            .to_string()
            .contains("pattern")
    );
    let refusal = solver
        .start_from(Start::at(&[0.0, f64::NAN, 0.0]))
        .unwrap_err();
    assert_eq!(refusal.to_string(), "entry 1 of the starting point is NaN");
    let mut solver = ActiveSet::new(&hs35()).unwrap();
    let refusal = solver
        .start_from_working_set(&[0.0; 3], &Default::default())
        .unwrap_err();
    assert_eq!(
        refusal.to_string(),
        "the size of the working set is 0, where 1 is needed"
    );
}
