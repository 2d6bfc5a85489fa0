//! Problems without a solution, and functions that misbehave.

use warmfront_model::EvaluationError;
use warmfront_smooth::prelude::*;

use crate::support::*;

fn circle() -> Formula {
    Formula::new(2, |x| x[0].powi(2) + x[1].powi(2))
}

fn statuses(answers: Vec<Result<warmfront_model::Solution, SolveError>>) -> Vec<Status> {
    answers
        .into_iter()
        .map(|answer| answer.unwrap().status)
        .collect()
}

#[test]
fn infeasible_problems_are_called_so() {
    let start = || Nlp::builder([1.0, 2.0]).minimise(rosenbrock());
    let problems = [
        start()
            .at_most(circle(), 1.0)
            .linear(Constraints::new(2).at_least([1.0, 1.0], 3.0)),
        start().equal(circle(), -1.0),
        start().at_least(circle(), 9.0).bounds(-2.0, 2.0),
        start().linear(Constraints::new(2).equal([[1.0, 1.0], [2.0, 2.0]], [1.0, 3.0])),
        start().between(circle(), 2.0, 1.0),
    ];
    let found = problems.map(|problem| statuses(by_constrained_methods(&problem.build().unwrap())));
    assert_eq!(found, [[Status::Infeasible; 6]; 5]);
}

#[test]
fn an_inconsistent_linearisation_is_not_infeasibility() {
    let sum = Formula::new(2, |x| x[0] + x[1]);
    let problem = Nlp::builder([0.0, 0.0])
        .minimise(sum)
        .equal(circle(), 2.0)
        .build()
        .unwrap();
    for answer in by_constrained_methods(&problem) {
        assert_solves(&answer.unwrap(), &[-1.0, -1.0], 1e-6);
    }
}

#[test]
fn dependent_rows_do_no_harm() {
    let problem = Nlp::builder([3.0, 1.0])
        .minimise(Formula::new(2, |x| x[0] + x[1]))
        .equal(circle(), 2.0)
        .equal(circle(), 2.0);
    let solution = sqp(&problem.build().unwrap());
    assert_solves(&solution, &[-1.0, -1.0], 1e-7);
    assert_near(&[solution.row_duals.sum()], &[-0.5], 1e-7);
}

#[test]
fn unbounded_problems_are_called_so() {
    let slope = || Formula::new(2, |x| x[1].powi(2) - x[0]);
    let problem = Nlp::builder([1.0, 1.0])
        .minimise(slope())
        .at_least(circle(), 1.0)
        .build()
        .unwrap();
    assert_eq!(sqp(&problem).status, Status::Unbounded);
    let problem = Nlp::builder([1.0, 1.0])
        .minimise(Formula::new(2, |x| -x[0] - x[1]))
        .build()
        .unwrap();
    assert_eq!(
        Descent::new(&problem).unwrap().solve().unwrap().status,
        Status::Unbounded
    );
}

#[test]
fn sqp_leaves_a_saddle_point() {
    let saddle = Formula::new(2, |x| x[0].powi(2) + (x[1].powi(2) - 1.0).powi(2));
    let solution = sqp(&Nlp::builder([1.0, 0.0]).minimise(saddle).build().unwrap());
    assert_near(&[solution.x[0], solution.x[1].abs()], &[0.0, 1.0], 1e-7);
}

#[test]
fn the_objectives_units_do_not_matter_to_sqp() {
    for (factor, offset) in [(1e-12, 0.0), (1e12, 0.0), (1.0, 1e9)] {
        let valley = Formula::new(2, |x| {
            offset + factor * (100.0 * (x[1] - x[0].powi(2)).powi(2) + (1.0 - x[0]).powi(2))
        });
        assert_solves(
            &sqp(&Nlp::builder([-1.2, 1.0]).minimise(valley).build().unwrap()),
            &[1.0, 1.0],
            1e-2,
        );
    }
}

#[test]
fn a_nan_at_a_trial_point_shortens_the_step() {
    let problem = Nlp::builder([9.0])
        .minimise(Formula::new(1, |x| x[0] - 0.1 * x[0].ln()))
        .build()
        .unwrap();
    for answer in by_all_methods(&problem) {
        assert_solves(&answer.unwrap(), &[0.1], 1e-7);
    }
}

#[test]
fn a_nan_at_the_start_and_a_callbacks_error_come_back() {
    let problem = Nlp::builder([-1.0])
        .minimise(Formula::new(1, |x| x[0].ln()))
        .build()
        .unwrap();
    for answer in by_all_methods(&problem) {
        assert!(matches!(
            answer,
            Err(SolveError::Evaluation(EvaluationError::BadStart {
                function: 0,
                ..
            }))
        ));
    }
    let fragile = Closure::new(|x| {
        if x[0] > 2.0 {
            Ok(x[0] * x[0])
        } else {
            Err(std::fmt::Error)
        }
    });
    for answer in by_all_methods(&Nlp::builder([3.0]).minimise(fragile).build().unwrap()) {
        assert!(
            matches!(answer, Err(SolveError::Evaluation(EvaluationError::Callback(own))) if own.is::<std::fmt::Error>())
        );
    }
}

#[test]
fn bounds_are_never_left_even_by_differences() {
    let guarded = Closure::new(|x| {
        assert!(
            (0.0..=1.0).contains(&x[0]) && (0.0..=1.0).contains(&x[1]) && x[2] == 3.0,
            "{x:?}"
        );
        (x[0] + 1.0).powi(2) + (x[1] - x[2]).powi(2)
    });
    let problem = Nlp::builder([7.0, -7.0, 0.0])
        .minimise(guarded)
        .bounds([0.0, 0.0, 3.0], [1.0, 1.0, 3.0]);
    for answer in by_all_methods(&problem.build().unwrap()) {
        assert_solves(&answer.unwrap(), &[0.0, 1.0, 3.0], 1e-9);
    }
}

#[test]
fn limits_and_observers_end_a_run() {
    let problem = Nlp::builder([-1.2, 1.0])
        .minimise(rosenbrock())
        .build()
        .unwrap();
    let mut settings = SqpSettings::default();
    settings.limits.iterations = Some(3);
    let solution = Sqp::with_settings(&problem, settings)
        .unwrap()
        .solve()
        .unwrap();
    assert_eq!(
        (solution.status, solution.work.iterations),
        (Status::IterationLimit, 3)
    );
    let stopped = Sqp::new(&problem)
        .unwrap()
        .solve_observed(&mut |_: &Progress| Flow::Stop);
    assert_eq!(stopped.unwrap().status, Status::Interrupted);
}

#[test]
fn problems_of_the_wrong_kind_are_refused() {
    let with_row = Nlp::builder([1.0, 1.0])
        .minimise(rosenbrock())
        .at_most(circle(), 1.0)
        .build()
        .unwrap();
    let refusals = [
        Descent::new(&with_row).err(),
        LagrangeNewton::new(&with_row).err(),
        PrimalDualActiveSet::new(&with_row).err(),
        Equations::from_rows(&with_row).err(),
    ];
    assert!(
        refusals
            .iter()
            .all(|error| matches!(error, Some(ProblemError::Unsupported { .. })))
    );
    let two = Nlp::builder([1.0, 1.0])
        .minimise(rosenbrock())
        .minimise(circle())
        .build()
        .unwrap();
    assert!(matches!(
        Sqp::new(&two),
        Err(ProblemError::ObjectiveCount { found: 2, .. })
    ));
}

/// Newton's full step for `√(1 + x²)` goes from `x` to `−x³`, and for `atan x = 0` it
/// diverges too. So the start stays the best point.
#[test]
fn a_stopped_run_gives_its_best_point_and_not_its_last() {
    let bowl = Formula::new(1, |x| (1.0 + x[0].powi(2)).sqrt());
    let problem = Nlp::builder([1.5]).minimise(bowl).build().unwrap();
    let equations = Equations::new(Formula::new(1, |x| x[0].atan()), [1.5]).unwrap();
    let (mut sqp, mut kkt, mut root) = (
        SqpSettings::default(),
        KktNewtonSettings::default(),
        EquationSettings::default(),
    );
    [sqp.stepping, kkt.stepping, root.stepping] = [Stepping::Local; 3];
    let solvers: [Box<dyn Solve>; 4] = [
        Box::new(Descent::with_settings(&problem, descent(DescentMethod::LocalNewton)).unwrap()),
        Box::new(Sqp::with_settings(&problem, sqp).unwrap()),
        Box::new(SemismoothNewton::with_settings(&problem, kkt).unwrap()),
        Box::new(NewtonSystem::with_settings(&equations, root).unwrap()),
    ];
    for mut solver in solvers {
        let mut last = 0.0;
        let mut observer = |now: &Progress| {
            last = now.x.unwrap()[0];
            if now.iteration < 2 {
                Flow::Continue
            } else {
                Flow::Stop
            }
        };
        let found = solver.solve_observed(&mut observer).unwrap();
        assert_eq!((found.status, found.x[0]), (Status::Interrupted, 1.5));
        assert!(last > 2.0);
    }
}
