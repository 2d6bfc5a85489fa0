//! Building problems, and checking answers against them.

use ndarray::arr1;
use warmfront_model::{
    Axis, Certificate, Constraints, Front, MultiQp, Objective, Point, Qp, Sense, Status, Tolerance,
};

const INF: f64 = f64::INFINITY;

#[test]
fn a_refusal_names_the_item() {
    let fine = || Objective::linear([1.0, 1.0]);
    let free = || Constraints::new(2);
    let cases = [
        (
            Objective::linear([1.0, f64::NAN]),
            free(),
            "entry 1 of the linear term of objective 1 is NaN",
        ),
        (
            fine().plus(INF),
            free(),
            "the constant of objective 1 is inf",
        ),
        (
            Objective::linear([1.0; 3]),
            free(),
            "the linear term of objective 1 is 3, where 2",
        ),
        (
            Objective::quadratic([[1.0, 0.0], [INF, 1.0]], 0.0),
            free(),
            "entry (1, 0) of the Hessian of objective 1",
        ),
        (
            Objective::quadratic([[1.0, 0.5], [0.0, 1.0]], 0.0),
            free(),
            "entry (0, 1) is 0.5, but (1, 0) is 0",
        ),
        (
            Objective::quadratic([[1.0, 2.0], [2.0, 1.0]], 0.0),
            free(),
            "objective 1 is not convex",
        ),
        (
            Objective::quadratic([[1.0, 0.0], [0.0, 1.0]], 0.0).maximise(),
            free(),
            "objective 1 is not convex",
        ),
        (
            fine(),
            free().equal([1.0; 3], 1.0),
            "the constraint matrix is 3, where 2",
        ),
        (
            fine(),
            free().at_most([1.0; 2], [1.0; 2]),
            "the rows' upper bounds is 2, where 1",
        ),
        (
            fine(),
            free().equal([1.0, f64::NAN], 1.0),
            "entry (0, 1) of the constraint matrix",
        ),
        (
            fine(),
            free().bounds([0.0, INF], INF),
            "entry 1 of the variables' lower bounds is inf",
        ),
    ];
    for (objective, feasible, expected) in cases {
        let message = MultiQp::new([fine(), objective], feasible)
            .unwrap_err()
            .to_string();
        assert!(message.contains(expected), "{message}");
    }
}

#[test]
fn rounding_between_the_triangles_is_averaged() {
    let hessian = [[2.0, 1.0 + 4e-16], [1.0, 2.0]];
    let problem = Qp::new(Objective::quadratic(hessian, 0.0), Constraints::new(2)).unwrap();
    let hessian = problem.objective().hessian();
    assert_eq!(hessian.get(0, 1), hessian.get(1, 0));
}

#[test]
fn a_weighted_sum_keeps_its_pattern_and_turns_maximised_objectives() {
    let curved = Objective::quadratic([[2.0, 0.0], [0.0, 0.0]], 0.0).plus(1.0);
    let gain = Objective::quadratic([[0.0, 0.0], [0.0, -4.0]], [1.0, 0.0]).maximise();
    let problem = MultiQp::new([curved, gain], Constraints::new(2)).unwrap();
    let mut sum = problem.weighted(&[1.0, 0.0]).unwrap();
    sum.copy_numbers_from(&problem.weighted(&[2.0, 3.0]).unwrap())
        .unwrap();
    assert_eq!(sum.objective().value(&[1.0, 1.0]), 2.0 * 2.0 + 3.0);
}

#[test]
fn residuals_follow_the_sign_convention() {
    let feasible = Constraints::new(1).bounds(1.0, INF);
    let least = Qp::new(Objective::quadratic([[2.0]], 0.0), feasible.clone()).unwrap();
    assert_eq!(least.residuals(&[1.0], &[], &[2.0]).largest(), 0.0);
    let most = Qp::new(Objective::quadratic([[-2.0]], 0.0).maximise(), feasible).unwrap();
    assert_eq!(most.residuals(&[1.0], &[], &[-2.0]).largest(), 0.0);

    let off = least.residuals(&[0.5], &[], &[2.0]);
    assert_eq!([off.primal, off.dual, off.gap], [0.5, 1.0, 1.5]);
    assert!(
        !least
            .residuals(&[f64::NAN], &[], &[2.0])
            .meet(Tolerance::relative(1.0))
    );
}

#[test]
fn only_true_certificates_pass() {
    let empty = Constraints::new(2)
        .at_least([1.0, 1.0], 3.0)
        .bounds(0.0, 1.0);
    let farkas = |y: f64, z: f64| Certificate::Farkas {
        row_duals: arr1(&[y]),
        bound_duals: arr1(&[z, z]),
    };
    assert!(farkas(1.0, -1.0).proves_infeasible(&empty, 1e-9));
    for wrong in [
        farkas(-1.0, 1.0),
        farkas(1.0, -0.9),
        farkas(0.0, 0.0),
        Certificate::CrossedBounds(0),
    ] {
        assert!(!wrong.proves_infeasible(&empty, 1e-9));
    }

    let objective = Objective::quadratic([[2.0, 0.0], [0.0, 0.0]], [0.0, -1.0]);
    let proves = |d: [f64; 2], upper| {
        Certificate::Ray(arr1(&d)).proves_unbounded(
            &objective,
            &Constraints::new(2).bounds(0.0, upper),
            1e-9,
        )
    };
    assert!(proves([0.0, 1.0], INF));
    assert!(!proves([1.0, 1.0], INF) && !proves([0.0, 1.0], 5.0) && !proves([0.0, 0.0], INF));
}

/// In decimals 0.1 + 0.2 is 0.3, and in binary a little more.
#[test]
fn a_margin_of_rounding_proves_nothing() {
    for (third, is_proof) in [(0.3, false), (0.3 - 2e-16, false), (0.3 - 1e-12, true)] {
        let gain = Objective::linear([-0.1, -0.2, third]);
        let ray = Certificate::Ray(arr1(&[1.0; 3]));
        assert_eq!(
            ray.proves_unbounded(&gain, &Constraints::new(3), 1e-9),
            is_proof
        );

        let feasible = Constraints::new(2)
            .at_most([1.0; 2], third)
            .bounds([0.1, 0.2], INF);
        let farkas = Certificate::Farkas {
            row_duals: arr1(&[-1.0]),
            bound_duals: arr1(&[1.0; 2]),
        };
        assert_eq!(farkas.proves_infeasible(&feasible, 1e-9), is_proof);
    }
}

#[test]
fn the_knee_is_farthest_from_the_chord_or_else_in_the_middle() {
    let knee = |sense, values: &[[f64; 2]]| {
        let mut front = Front::empty(
            Status::Optimal,
            vec![Axis::new("", Sense::Minimise), Axis::new("", sense)],
        );
        front.points = values
            .iter()
            .map(|pair| Point::new(pair.to_vec(), arr1(&[]), None))
            .collect();
        front.knee().map(|point| point.objectives[0])
    };
    assert_eq!(
        knee(
            Sense::Minimise,
            &[[0.0, 900.0], [1.0, 200.0], [5.0, 100.0], [10.0, 0.0]]
        ),
        Some(1.0)
    );
    assert_eq!(
        knee(
            Sense::Maximise,
            &[[0.0, 0.0], [1.0, 1.0], [3.0, 8.0], [10.0, 9.0]]
        ),
        Some(3.0)
    );
    assert_eq!(
        knee(Sense::Minimise, &[[0.0, 2.0], [1.0, 1.0], [2.0, 0.0]]),
        Some(1.0)
    );
    assert_eq!(knee(Sense::Minimise, &[]), None);
}
