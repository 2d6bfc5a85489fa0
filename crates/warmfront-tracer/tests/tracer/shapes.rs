//! Every shape that a front of two objectives can take.

use warmfront_tracer::prelude::*;

use crate::support::*;

#[test]
fn a_pareto_set_known_in_closed_form() {
    let first = Objective::quadratic([[2.0, 0.0], [0.0, 0.0]], [-6.0, 1.0]).plus(9.0);
    let second = Objective::quadratic([[0.0, 0.0], [0.0, 2.0]], [-2.0, -8.0]).plus(16.0);
    let problem = MultiQp::new([first, second], Constraints::new(2).bounds(0.0, 10.0)).unwrap();
    let front = trace(&problem, 2000);
    assert_even(&front, 2000);
    let (mut on_floor, mut on_wall) = (0, 0);
    for point in &front.points {
        let (x1, x2) = (point.x[0], point.x[1]);
        if x1 < 25.0 / 8.0 {
            on_floor += 1;
            assert!(x1 >= 3.0 - 1e-12 && x2 == 0.0);
        } else if x1 == 10.0 {
            on_wall += 1;
            assert!((55.0 / 14.0..=4.0 + 1e-12).contains(&x2));
        } else {
            assert_close([x2], &[(25.0 - 8.0 * x1) / (6.0 - 2.0 * x1)], 1e-9);
        }
    }
    assert!(on_floor > 1 && on_wall > 1);
    assert_close(&front.points[0].x, &[3.0, 0.0], 1e-12);
    assert_close(&front.points[1999].x, &[10.0, 4.0], 1e-12);
}

#[test]
fn any_number_of_points_lies_on_the_true_front() {
    for count in [2, 3, 7, 10_000] {
        let front = trace(&parabolas(), count);
        assert_even(&front, count);
        for point in &front.points {
            let x = point.x[0];
            assert_close(&point.objectives, &[x * x, (1.0 - x).powi(2)], 1e-12);
            assert_close(point.weights.as_ref().unwrap(), &[1.0 - x, x], 1e-11);
        }
    }
}

#[test]
fn straight_pieces_are_filled_and_kinks_appear_once() {
    let front = trace(&polygon(), 50);
    assert_even(&front, 50);
    assert_optimal(&polygon(), &front);
    assert_close(&front.points[0].x, &[0.0, 4.0], 1e-10);
    assert_close(&front.points[49].x, &[4.0, 0.0], 1e-10);
}

#[test]
fn a_straight_piece_between_curved_ones() {
    // Sliding x₂ trades the objectives one for one; x₁ bends the front on both sides of that.
    let first = Objective::quadratic([[2.0, 0.0], [0.0, 0.0]], [0.0, 1.0]);
    let second = Objective::quadratic([[2.0, 0.0], [0.0, 0.0]], [-2.0, -1.0]);
    let problem = MultiQp::new(
        [first, second],
        Constraints::new(2).bounds([-INF, 0.0], [INF, 1.0]),
    )
    .unwrap();
    let front = trace(&problem, 60);
    assert_even(&front, 60);
    let sliding: Vec<_> = front
        .points
        .iter()
        .filter(|p| (1e-6..1.0 - 1e-6).contains(&p.x[1]))
        .collect();
    assert!(sliding.len() > 20);
    sliding
        .iter()
        .for_each(|point| assert_close([point.x[0]], &[0.5], 1e-5));
}

#[test]
fn tied_ends_are_broken_by_the_other_objective() {
    // Each objective ignores one variable, which the other wants at 0.25.
    let first = Objective::quadratic(
        [[2.0, 0.0, 0.0], [0.0, 2.0, 0.0], [0.0; 3]],
        [0.0, -0.5, 0.0],
    );
    let second = Objective::quadratic([[0.0; 3], [0.0; 3], [0.0, 0.0, 2.0]], [-1.0, 0.0, -0.5]);
    let problem = MultiQp::new([first, second], Constraints::new(3).bounds(-5.0, 1.0)).unwrap();
    let front = trace(&problem, 10);
    assert_close(&front.points[0].x, &[0.0, 0.25, 0.25], 1e-8);
    assert_close(&front.points[9].x, &[1.0, 0.25, 0.25], 1e-8);
}

#[test]
fn equal_returns_end_at_the_least_risky_mixture() {
    let risk = Objective::quadratic([[2.0, 0.0, 0.0], [0.0, 6.0, 0.0], [0.0, 0.0, 1.0]], 0.0);
    let gain = Objective::linear([0.1, 0.1, 0.02]).maximise();
    let problem = MultiQp::new(
        [risk, gain],
        Constraints::new(3).equal([1.0; 3], 1.0).bounds(0.0, INF),
    )
    .unwrap();
    let front = trace(&problem, 20);
    assert_even(&front, 20);
    assert_optimal(&problem, &front);
    assert_close(&front.points[0].x, &[0.3, 0.1, 0.6], 1e-10);
    assert_close(&front.points[19].x, &[0.75, 0.25, 0.0], 1e-8);
    assert_close(&front.points[19].objectives, &[0.75, 0.1], 1e-10);
}

#[test]
fn objectives_that_do_not_conflict_give_one_point() {
    let separate = [
        Objective::linear([1.0, 0.0]),
        Objective::linear([0.0, -1.0]),
    ];
    let constant = [Objective::linear([0.0, 0.0]), distance_from(&[-3.0, 7.0])];
    let alike = [distance_from(&[-1.0, 2.0]), distance_from(&[-2.0, 1.0])];
    for objectives in [separate, constant, alike] {
        let front = trace(
            &MultiQp::new(objectives, Constraints::new(2).bounds(0.0, 1.0)).unwrap(),
            30,
        );
        assert_eq!((front.status, front.points.len()), (Status::Optimal, 1));
        assert_close(&front.points[0].x, &[0.0, 1.0], 1e-9);
    }
}

#[test]
fn scales_and_constants_do_not_change_the_points() {
    let plain = trace(&parabolas(), 25);
    for (large, small) in [(1e6, 1e-6), (1e-9, 1e9), (1e15, 1e15)] {
        let first = Objective::quadratic([[2.0 * large]], 0.0).plus(1e3 * large);
        let second = Objective::quadratic([[-2.0 * small]], 2.0 * small).maximise();
        let front = trace(
            &MultiQp::new([first, second], Constraints::new(1)).unwrap(),
            25,
        );
        let expected: Vec<_> = plain.points.iter().map(|point| point.x[0]).collect();
        assert_close(front.points.iter().map(|point| point.x[0]), &expected, 1e-9);
    }
}

#[test]
fn dependent_empty_and_single_entry_rows_are_harmless() {
    let rows = [
        [1.0, 1.0, 0.0],
        [2.0, 2.0, 0.0],
        [0.0; 3],
        [0.0, 0.0, -3.0],
        [1.0, 1.0, 1.0],
    ];
    let feasible = Constraints::new(3).equal(rows, [1.0, 2.0, 0.0, -0.3, 1.1]);
    let problem = MultiQp::new(
        [
            distance_from(&[1.0, 0.0, 0.0]),
            distance_from(&[0.0, 1.0, 0.0]),
        ],
        feasible,
    )
    .unwrap();
    let front = trace(&problem, 15);
    assert_even(&front, 15);
    for point in &front.points {
        let weights = point.weights.as_ref().unwrap();
        assert_close(&point.x, &[weights[0], weights[1], 0.1], 1e-10);
    }
}

#[test]
fn an_empty_set_comes_with_its_proof() {
    let far = Constraints::new(2)
        .at_least([1.0, 1.0], 2.0001)
        .bounds(0.0, 1.0);
    let by_one_entry = Constraints::new(2)
        .at_least([2.0, 0.0], 3.0)
        .bounds(0.0, 1.0);
    let crossed = Constraints::new(2).bounds([0.0, 2.0], 1.0);
    for feasible in [far, by_one_entry, crossed] {
        let problem = MultiQp::new(
            [distance_from(&[0.0; 2]), distance_from(&[1.0; 2])],
            feasible,
        )
        .unwrap();
        let front = trace(&problem, 10);
        assert_eq!((front.status, front.points.len()), (Status::Infeasible, 0));
        assert!(
            front
                .certificate
                .unwrap()
                .proves_infeasible(problem.constraints(), 1e-4)
        );
    }
}

#[test]
fn an_unbounded_objective_comes_with_its_ray() {
    let objectives = [
        distance_from(&[0.0; 2]),
        Objective::linear([1.0, 2.0]).maximise(),
    ];
    let problem = MultiQp::new(objectives, Constraints::new(2).at_most([-1.0, 1.0], 0.0)).unwrap();
    let front = trace(&problem, 10);
    assert_eq!(front.status, Status::Unbounded);
    assert!(front.certificate.unwrap().proves_unbounded(
        &problem.objectives()[1],
        problem.constraints(),
        1e-6
    ));
}

#[test]
fn a_problem_without_variables_is_one_point() {
    let nothing = || Objective::linear(Vec::new()).plus(2.0);
    let front = trace(
        &MultiQp::new([nothing(), nothing()], Constraints::new(0)).unwrap(),
        5,
    );
    assert_eq!(front.points.len(), 1);
    assert_eq!(front.points[0].objectives, [2.0, 2.0]);
}

#[test]
fn impossible_requests_are_refused() {
    let mut tracer = Tracer::new(&parabolas()).unwrap();
    let refusals = [
        tracer.trace(1),
        tracer.trace(usize::MAX),
        tracer.trace_within(f64::NAN),
        tracer.point_for_weights(&[0.0, 0.0]),
        tracer.point_for_weights(&[1.0, -1.0]),
        tracer.point_with_cap(2, 1.0),
        tracer.point_with_cap(0, f64::NAN),
    ];
    assert!(refusals.iter().all(|refusal| matches!(
        refusal,
        Err(SolveError::Problem(ProblemError::BadSetting { .. }))
    )));
    assert!(matches!(
        tracer.update(&polygon()),
        Err(ProblemError::PatternChanged { .. })
    ));
}

#[test]
fn objectives_that_overflow_are_not_optimal() {
    let objectives = [
        Objective::quadratic([[1e300]], 0.0),
        Objective::linear([-1e300]),
    ];
    let problem = MultiQp::new(objectives, Constraints::new(1).bounds(0.0, 1e19)).unwrap();
    assert_ne!(trace(&problem, 5).status, Status::Optimal);
}

#[test]
fn a_tie_that_rounded_data_break_is_still_a_tie() {
    let objectives = [
        Objective::linear([1.0, 1.0 + 1e-9, 2.0]),
        Objective::linear([2.0, 1.0, 0.0]),
    ];
    let problem = MultiQp::new(
        objectives,
        Constraints::new(3).equal([1.0; 3], 1.0).bounds(0.0, 1.0),
    )
    .unwrap();
    let front = trace(&problem, 10);
    assert_even(&front, 10);
    assert_optimal(&problem, &front);
    assert_close(&front.points[0].x, &[0.0, 1.0, 0.0], 1e-9);
}

#[test]
fn a_repair_for_the_last_digits_keeps_the_ties_at_the_end() {
    // The risk (x₁ + x₂ - 20 x₃)² vanishes along a whole edge, of which (20/21, 0, 1/21) gains most.
    let risk = [
        [1.0, 1.0 + 1e-13, -20.0],
        [1.0 + 1e-13, 1.0, -20.0],
        [-20.0, -20.0, 400.0],
    ];
    let gain = Objective::linear([1.0, 0.99, 0.0]).maximise();
    let budget = Constraints::new(3).equal([1.0; 3], 1.0).bounds(0.0, 1.0);
    let problem = MultiQp::new([Objective::quadratic(risk, 0.0), gain], budget).unwrap();
    assert!(problem.objectives()[0].repair().is_some());
    let front = trace(&problem, 10);
    assert_close(
        front.points[0].x.to_vec(),
        &[20.0 / 21.0, 0.0, 1.0 / 21.0],
        1e-6,
    );
}
