//! Problems without a solution, functions that misbehave, limits and bad settings.

use std::time::Duration;

use warmfront_nonsmooth::prelude::*;

use crate::classic::small;
use crate::support::*;

#[test]
fn an_endless_descent_is_unbounded() {
    let ridge =
        Nlp::builder([1.0, 2.0]).minimise(Formula::new(2, |x| (x[1] - x[0]).abs() - x[0] * 0.01));
    let logarithm = Nlp::builder([2.0])
        .maximise(Formula::new(1, |x| x[0].ln()))
        .bounds(1.0, f64::INFINITY);
    for (case, problem) in [ridge, logarithm]
        .map(|builder| builder.build().unwrap())
        .iter()
        .enumerate()
    {
        for method in ACCURATE {
            assert_eq!(
                method.solve(problem).status,
                Status::Unbounded,
                "{method:?} on {case}"
            );
        }
    }
}

#[test]
fn a_distant_bound_is_not_unbounded() {
    let problem = Nlp::builder([0.0])
        .maximise(Formula::new(1, |x| x[0]))
        .bounds(0.0, 1e15)
        .build()
        .unwrap();
    assert_optimum(&Method::Bundle.solve(&problem), 1e15, "distant");
}

#[test]
fn nan_at_the_start_is_an_error() {
    for method in ACCURATE {
        let error = method
            .attempt(&minimise(&[-1.0], |x, _| x[0].sqrt()), Limits::default())
            .unwrap_err();
        assert!(
            error.to_string().contains("NaN at the starting point"),
            "{error}"
        );
    }
}

#[test]
fn nan_outside_the_domain_only_shortens_steps() {
    let problem = Nlp::builder([8.0])
        .minimise(Formula::new(1, |x| x[0] * 10.0 - x[0].ln()))
        .build()
        .unwrap();
    for method in [Method::Bundle, Method::NelderMead] {
        assert_optimum(&method.solve(&problem), 1.0 + 10_f64.ln(), method);
    }
}

#[test]
fn nan_in_the_way_is_reported_with_the_best_point() {
    let cliff = minimise(&[3.0], |x, slope| {
        slope[0] = 1.0;
        if x[0] < 1.0 { f64::NAN } else { x[0] }
    });
    for method in [Method::Bundle, KELLEY, BOX_STEP, SHOR] {
        let found = method.solve(&cliff);
        assert_eq!(
            (found.status, found.reason),
            (Status::Failed, Some(Reason::NotFinite)),
            "{method:?}"
        );
        assert!((1.0..=3.0).contains(&found.objective));
    }
}

#[test]
fn a_functions_own_error_ends_the_run() {
    let fragile = Closure::with_gradient(|x, slope| {
        slope[0] = 1.0;
        if x[0] < 0.0 {
            Err("the mesh broke")
        } else {
            Ok(x[0])
        }
    });
    let problem = Nlp::builder([3.0]).minimise(fragile).build().unwrap();
    for method in ACCURATE {
        assert!(
            method
                .attempt(&problem, Limits::default())
                .unwrap_err()
                .to_string()
                .contains("the mesh broke")
        );
    }
}

#[test]
fn wrong_subgradients_contradict_convexity_and_prove_nothing() {
    let wrong_sign = minimise(&[1.0, 2.0], |x, slope| {
        slope.copy_from_slice(&[-2.0 * x[0], -2.0 * x[1]]);
        x[0] * x[0] + x[1] * x[1]
    });
    let declared = bundle(&wrong_sign, |settings| {
        settings.convexity = Convexity::Convex
    });
    let diminishing = Method::Subgradient(SubgradientStep::Diminishing);
    for found in [
        declared,
        KELLEY.solve(&wrong_sign),
        diminishing.solve(&wrong_sign),
    ] {
        assert_eq!(
            (found.status, found.reason),
            (Status::Failed, Some(Reason::NotConvex))
        );
    }
    assert_eq!(
        bracket(&wrong_sign, |settings| settings.form = FORMS[0]).1,
        None
    );
    assert_eq!(Method::Bundle.solve(&wrong_sign).status, Status::Inaccurate);
}

#[test]
fn an_empty_polyhedron_comes_with_its_proof() {
    let feasible = Constraints::new(2)
        .at_least([1.0, 1.0], 3.0)
        .bounds(0.0, 1.0);
    let problem = Nlp::builder([0.0; 2])
        .minimise(Closure::new(|x| x[0]))
        .linear(feasible.clone())
        .build()
        .unwrap();
    for method in ACCURATE {
        let found = method.solve(&problem);
        assert_eq!(
            (found.status, found.work.evaluations),
            (Status::Infeasible, 0)
        );
        assert!(
            found
                .certificate
                .unwrap()
                .proves_infeasible(&feasible, 1e-9)
        );
    }
}

#[test]
fn constants_and_problems_without_freedom_are_solved() {
    let fixed = Nlp::builder([5.0])
        .minimise(Closure::new(|x| x[0]))
        .bounds(2.0, 2.0)
        .build()
        .unwrap();
    for problem in [
        minimise(&[1.0, 1.0], |_, _| 2.0),
        minimise(&[], |_, _| 2.0),
        fixed,
    ] {
        for method in ACCURATE {
            assert_optimum(&method.solve(&problem), 2.0, method);
        }
    }
}

#[test]
fn limits_end_every_method() {
    let problem = small().pop().unwrap().problem();
    let (mut few, mut brief) = (Limits::default(), Limits::default());
    (few.evaluations, brief.time) = (Some(10), Some(Duration::ZERO));
    for method in ACCURATE {
        let found = method.attempt(&problem, few).unwrap();
        assert_eq!(
            (found.status, found.work.evaluations),
            (Status::IterationLimit, 10),
            "{method:?}"
        );
        assert_eq!(
            method.attempt(&problem, brief).unwrap().status,
            Status::TimeLimit
        );
    }
}

#[test]
fn unsuitable_problems_and_settings_are_refused() {
    let builder = || Nlp::builder([1.0]).minimise(Closure::new(|x| x[0]));
    let two_goals = builder().maximise(Closure::new(|x| x[0])).build().unwrap();
    assert!(matches!(
        Bundle::new(&two_goals),
        Err(ProblemError::ObjectiveCount { .. })
    ));
    let on_a_curve = builder()
        .equal(Closure::new(|x| x[0].exp()), 2.0)
        .build()
        .unwrap();
    assert!(matches!(
        NelderMead::new(&on_a_curve),
        Err(ProblemError::Unsupported { .. })
    ));
    assert!(matches!(
        CuttingPlane::new(&on_a_curve),
        Err(ProblemError::Unsupported { .. })
    ));
    let mut settings = BundleSettings::default();
    settings.capacity = Some(1);
    assert!(matches!(
        Bundle::with_settings(&on_a_curve, settings),
        Err(ProblemError::BadSetting { .. })
    ));
    assert!(
        Bundle::new(&on_a_curve)
            .unwrap()
            .start_from(Start::at(&[f64::NAN]))
            .is_err()
    );
}
