//! Every solver answers to the same calls in the same way.

use std::time::Duration;

use warmfront::prelude::*;

/// Maximise `3x + 2y` with `x + y ≤ budget` and `x + 3y ≤ 9`, within `[0, 3]²`. For a budget
/// between 3 and 5 the solution is `(3, budget − 3)`, and the first row's dual is 2.
fn rows(budget: f64) -> Constraints {
    let rows = Constraints::new(2).at_most([[1.0, 1.0], [1.0, 3.0]], [budget, 9.0]);
    rows.bounds(0.0, 3.0)
}

fn lp(budget: f64) -> Qp {
    Qp::new(Objective::linear([3.0, 2.0]).maximise(), rows(budget)).unwrap()
}

fn nlp(budget: f64) -> Nlp {
    let gain = Formula::new(2, |x| 3.0 * x[0] + 2.0 * x[1]);
    Nlp::builder([0.5, 0.5])
        .maximise(gain)
        .linear(rows(budget))
        .build()
        .unwrap()
}

/// The same solution and value, as the top of a hill without any constraint.
fn hill(budget: f64) -> Nlp {
    let height = Formula::new(2, |x| {
        2.0 * budget + 4.0 - (x[0] - 3.0).powi(2) - (x[1] + 3.0 - budget).cosh()
    });
    Nlp::builder([0.5, 3.0]).maximise(height).build().unwrap()
}

/// The status of a run under each way of stopping it at once.
fn check_stops<S: Solver>(problem: &S::Problem, run: impl Fn(&mut S, &mut dyn Observer) -> Status) {
    let name = std::any::type_name::<S>();
    let mut solver = S::new(problem).unwrap();
    assert_eq!(
        run(&mut solver, &mut |_: &Progress| Flow::Stop),
        Status::Interrupted,
        "{name}"
    );

    let (go_on, mut settings) = (&mut |_: &Progress| Flow::Continue, S::Settings::default());
    settings.limits_mut().time = Some(Duration::ZERO);
    solver.set_settings(settings.clone()).unwrap();
    solver.start_cold();
    assert_eq!(run(&mut solver, go_on), Status::TimeLimit, "{name}");

    if let Some(tolerance) = settings.tolerance_mut() {
        tolerance.relative = f64::NAN;
        let refusal = solver.set_settings(settings).unwrap_err();
        assert_eq!(
            refusal.to_string(),
            "the tolerance is NaN, but must be positive and finite"
        );
        assert_eq!(run(&mut solver, go_on), Status::TimeLimit, "{name}");
    }
    solver.set_settings(S::Settings::default()).unwrap();
    assert_eq!(run(&mut solver, go_on), Status::Optimal, "{name}");
}

fn check_solver<S: Solver + Solve + Clone + Send + Sync>(problem: impl Fn(f64) -> S::Problem) {
    let name = std::any::type_name::<S>();
    let assert_solved = |found: &Solution, budget: f64| {
        let errors = [found.objective - (2.0 * budget + 3.0), found.violation];
        assert_eq!(found.status, Status::Optimal, "{name}");
        assert!(
            errors.iter().all(|error| error.abs() < 2e-5),
            "{name}: {found:?}"
        );
        assert!(
            (found.x[1] - (budget - 3.0)).abs() < 1e-2,
            "{name}: {found:?}"
        );
    };
    let mut solver = S::new(&problem(4.0)).unwrap();
    let first = solver.solve().unwrap();
    assert_solved(&first, 4.0);

    solver.start_from(first.as_start()).unwrap();
    solver.update(&problem(4.5)).unwrap();
    assert_solved(&solver.solve().unwrap(), 4.5);
    solver.start_from(Start::at(&[-1.0, 7.0])).unwrap();
    assert_solved(&solver.solve().unwrap(), 4.5);

    let refusal = solver
        .start_from(Start::at(&[0.0; 3]))
        .unwrap_err()
        .to_string();
    assert_eq!(
        refusal,
        "the size of the starting point is 3, where 2 is needed"
    );

    solver.update(&problem(4.0)).unwrap();
    solver.start_from(first.as_start()).unwrap();
    solver.start_cold();
    let again = solver.solve().unwrap();
    assert_eq!(
        (again.x, again.work.iterations),
        (first.x, first.work.iterations),
        "{name}"
    );

    check_stops::<S>(&problem(4.0), |solver, observer| {
        solver.solve_observed(observer).unwrap().status
    });
}

#[test]
fn solvers_for_one_objective() {
    check_solver::<InteriorPoint>(lp);
    check_solver::<ActiveSet>(lp);
    check_solver::<Simplex>(lp);
    check_solver::<Sqp>(nlp);
    check_solver::<Penalty>(nlp);
    check_solver::<SemismoothNewton>(nlp);
    check_solver::<Bundle>(nlp);
    check_solver::<CuttingPlane>(nlp);
    check_solver::<Subgradient>(nlp);
    check_solver::<NelderMead>(nlp);
    check_solver::<ExactPenalty<Bundle>>(nlp);
    check_solver::<Descent>(hill);
    check_solver::<LagrangeNewton>(hill);
    check_solver::<PrimalDualActiveSet>(hill);
}

#[test]
fn multipliers_have_one_sign() {
    let (lp, nlp) = (lp(4.0), nlp(4.0));
    let solvers: [Box<dyn Solve>; 8] = [
        Box::new(InteriorPoint::new(&lp).unwrap()),
        Box::new(ActiveSet::new(&lp).unwrap()),
        Box::new(Simplex::new(&lp).unwrap()),
        Box::new(Sqp::new(&nlp).unwrap()),
        Box::new(Penalty::new(&nlp).unwrap()),
        Box::new(SemismoothNewton::new(&nlp).unwrap()),
        Box::new(Bundle::new(&nlp).unwrap()),
        Box::new(CuttingPlane::new(&nlp).unwrap()),
    ];
    for mut solver in solvers {
        let found = solver.solve().unwrap();
        let duals = found.row_duals.iter().chain(&found.bound_duals);
        let mut errors = duals
            .zip([2.0, 0.0, 1.0, 0.0])
            .map(|(dual, exact)| dual - exact);
        assert!(errors.all(|error| error.abs() < 1e-5), "{found:?}");
    }
}

#[test]
fn solvers_for_equations() {
    let crossing = Formula::vector(2, |x| vec![x[0] * x[0] + x[1] * x[1] - 4.0, x[0] - x[1]]);
    let problem = Equations::new(crossing, [3.0, 1.0]).unwrap();
    check_stops::<NewtonSystem>(&problem, |solver, observer| {
        solver.solve_observed(observer).unwrap().status
    });
    check_stops::<LevenbergMarquardt>(&problem, |solver, observer| {
        solver.solve_observed(observer).unwrap().status
    });
}

/// The squared distances from 0 and from `far` on a line: the front is `√f₁ + √f₂ = far`.
fn check_tracer<S: Solver + Trace + Clone + Send + Sync>(problem: impl Fn(f64) -> S::Problem) {
    let name = std::any::type_name::<S>();
    let mut tracer = S::new(&problem(1.0)).unwrap();
    for far in [1.0, 2.0] {
        tracer.update(&problem(far)).unwrap();
        let front = tracer.trace(12).unwrap();
        assert!((2..=12).contains(&front.points.len()), "{name}");
        assert!(
            front.points.is_sorted_by_key(|point| point.objectives[0]),
            "{name}"
        );
        for point in &front.points {
            let sum: f64 = point.objectives.iter().map(|f| f.max(0.0).sqrt()).sum();
            assert!((sum - far).abs() < 1e-5, "{name}: {point:?}");
        }
    }
    for points in [1, 1_000_001] {
        let expected =
            format!("the number of points is {points}, but must be between 2 and 1,000,000");
        assert_eq!(tracer.trace(points).unwrap_err().to_string(), expected);
    }
    check_stops::<S>(&problem(1.0), |tracer, observer| {
        tracer.trace_observed(12, observer).unwrap().status
    });
}

#[test]
fn tracers() {
    let quadratic = |far: f64| {
        let from = |centre: f64| Objective::quadratic([[2.0]], -2.0 * centre).plus(centre * centre);
        MultiQp::new([from(0.0), from(far)], Constraints::new(1)).unwrap()
    };
    let nonlinear = |far: f64| {
        let distances = Formula::vector(1, |x| vec![x[0].powi(2), (x[0] - far).powi(2)]);
        Nlp::builder([0.3]).minimise(distances).build().unwrap()
    };
    check_tracer::<Tracer>(quadratic);
    check_tracer::<Continuation>(nonlinear);
    check_tracer::<Scalariser>(nonlinear);
    check_tracer::<Mgda>(nonlinear);

    let at = |t: f64| Qp::new(Objective::quadratic([[2.0]], t), Constraints::new(1)).unwrap();
    let family = ParametricQp::new(0.0..=1.0, at(0.0), at(1.0)).unwrap();
    check_stops::<PathTracer>(&family, |tracer, observer| {
        tracer.trace_observed(5, observer).unwrap().status
    });
}
