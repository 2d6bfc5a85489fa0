//! Nonlinear constraints, multipliers and exact penalties.

use warmfront_model::NlpBuilder;
use warmfront_nonsmooth::prelude::*;
use warmfront_nonsmooth::*;

use crate::classic::rosen_suzuki_part;
use crate::support::*;

fn squared_length(n: usize) -> Formula {
    Formula::new(n, |x| (1..n).fold(x[0] * x[0], |sum, j| sum + x[j] * x[j]))
}

fn rosen_suzuki(start: [f64; 4]) -> Nlp {
    let part = |k: usize| {
        Closure::with_gradient(move |x, slope| {
            let (value, gradient) = rosen_suzuki_part(k, x);
            slope.copy_from_slice(&gradient);
            value
        })
    };
    (1..4)
        .fold(Nlp::builder(start).minimise(part(0)), |builder, k| {
            builder.at_most(part(k), 0.0)
        })
        .build()
        .unwrap()
}

/// Every way of solving a convex problem with nonlinear constraints.
fn all_ways(problem: &Nlp) -> [Solution; 4] {
    let improvement = bundle(problem, |settings| {
        settings.constraints = ConstraintHandling::ImprovementFunction
    });
    [
        Method::Bundle.solve(problem),
        improvement,
        KELLEY.solve(problem),
        BOX_STEP.solve(problem),
    ]
}

#[test]
fn rosen_suzuki_has_its_published_point_and_multipliers() {
    for start in [[0.0; 4], [10.0, -20.0, 5.0, 30.0]] {
        for (way, solution) in all_ways(&rosen_suzuki(start)).iter().enumerate() {
            assert_optimum(solution, -44.0, (way, start));
            assert_near(&solution.x, &[0.0, 1.0, 2.0, -1.0], 5e-3);
            assert_near(&solution.row_duals, &[-1.0, 0.0, -2.0], 2e-2);
        }
    }
}

/// Raising the diamond's size by one gains 1, the row's bound 1, and the third variable's 3.
#[test]
fn multipliers_of_a_maximisation_are_derivatives_by_the_bounds() {
    let problem = Nlp::builder([0.0; 3])
        .maximise(Formula::new(3, |x| x[0] * 2.0 + x[1] + x[2] * 4.0))
        .at_most(
            Formula::new(3, |x| x[0].abs() + x[1].abs() + x[2].abs()),
            4.0,
        )
        .linear(Constraints::new(3).at_most([1.0, 0.0, 0.0], 1.0))
        .bounds(f64::NEG_INFINITY, [9.0, 9.0, 1.0])
        .build()
        .unwrap();
    for (way, solution) in all_ways(&problem).iter().enumerate() {
        assert_optimum(solution, 8.0, way);
        assert_near(&solution.row_duals, &[1.0, 1.0], 1e-4);
        assert_near(&solution.bound_duals, &[0.0, 0.0, 3.0], 1e-4);
    }
}

#[test]
fn the_improvement_function_keeps_the_centre_feasible() {
    let mut settings = BundleSettings::default();
    settings.constraints = ConstraintHandling::ImprovementFunction;
    let mut watch = |now: &Progress| {
        if now.primal_residual == Some(0.0) {
            Flow::Continue
        } else {
            Flow::Stop
        }
    };
    let found = Bundle::with_settings(&rosen_suzuki([0.0; 4]), settings)
        .unwrap()
        .solve_observed(&mut watch)
        .unwrap();
    assert_optimum(&found, -44.0, "watched");
}

#[test]
fn a_ball_beyond_a_plane_is_infeasible() {
    let problem = Nlp::builder([3.0, -1.0, 0.5])
        .minimise(Formula::new(3, |x| x[0] + x[1].abs()))
        .at_most(squared_length(3), 1.0)
        .linear(Constraints::new(3).at_least([1.0; 3], 2.0))
        .build()
        .unwrap();
    for found in all_ways(&problem) {
        assert_eq!(found.status, Status::Infeasible);
    }
}

#[test]
fn a_curved_equality_does_not_stop_the_method_early() {
    let mut random = fastrand::Rng::with_seed(5);
    for _ in 0..50 {
        let start = [(); 4].map(|()| 4.0 * random.f64() - 2.0);
        let distance = Formula::new(4, |x| {
            (1..4).fold((x[0] - 0.1).powi(2), |sum, j| sum + (x[j] - 0.1).powi(2))
        });
        let problem = Nlp::builder(start)
            .minimise(distance)
            .equal(squared_length(4), 1.0)
            .build()
            .unwrap();
        assert_optimum(&Method::Bundle.solve(&problem), 0.64, start);
    }
}

/// The line `y = (1 − x) / 2` between two parabolas; its point nearest to (2, 3) is (0.6, 0.2).
fn line_between_parabolas() -> NlpBuilder {
    Nlp::builder([0.0, 0.0])
        .minimise(Formula::new(2, |x| {
            (x[0] - 2.0).powi(2) + (x[1] - 3.0).powi(2)
        }))
        .equal(Formula::new(2, |x| x[1] + x[0] * 0.5), 0.5)
        .at_most(Formula::new(2, |x| x[1] + x[0].powi(2) * 2.0), 2.0)
        .at_most(Formula::new(2, |x| x[0].powi(2) - x[1]), 1.0)
}

fn penalised(method: Method, problem: &Nlp, penalty: Penalty) -> Solution {
    method
        .build(problem, Limits::default(), Some(penalty))
        .unwrap()
        .solve()
        .unwrap()
}

#[test]
fn a_penalty_s_rounds_share_one_limit() {
    let (problem, penalty) = (
        line_between_parabolas().build().unwrap(),
        Penalty(ViolationNorm::L1, 1e-3),
    );
    let mut limits = Limits::default();
    limits.iterations = Some(25);
    let found = Method::Bundle
        .build(&problem, limits, Some(penalty))
        .unwrap()
        .solve()
        .unwrap();
    assert_eq!(
        (found.status, found.work.iterations),
        (Status::IterationLimit, 25)
    );
    assert!(found.work.restarts > 0);
}

#[test]
fn nelder_mead_minimises_the_l1_penalty() {
    let found = penalised(
        Method::NelderMead,
        &line_between_parabolas().build().unwrap(),
        Penalty(ViolationNorm::L1, 100.0),
    );
    assert_optimum(&found, 9.8, "l1");
    assert_near(&found.x, &[0.6, 0.2], 1e-4);
}

#[test]
fn every_penalty_works_with_every_method_from_too_small_a_weight() {
    let problem = line_between_parabolas().build().unwrap();
    for norm in [
        ViolationNorm::L1,
        ViolationNorm::L2,
        ViolationNorm::LInfinity,
    ] {
        for method in ACCURATE {
            let found = penalised(method, &problem, Penalty(norm, 0.1));
            assert_optimum(&found, 9.8, (norm, method));
            assert_eq!(found.row_duals.len(), 3);
        }
    }
}

#[test]
fn a_penalty_never_calls_an_infeasible_point_optimal() {
    let problem = line_between_parabolas()
        .at_most(squared_length(2), 0.1)
        .build()
        .unwrap();
    let found = penalised(Method::Bundle, &problem, Penalty(ViolationNorm::L1, 1.0));
    assert_eq!(found.status, Status::Inaccurate);
}

/// Near zero the row is almost flat, so its linearisation asks for an absurd step and multiplier.
#[test]
fn a_flat_violated_row_is_restored() {
    for start in [0.05, 0.1, 0.3] {
        let problem = Nlp::builder([start])
            .minimise(Formula::new(1, |x| x[0].powi(2)))
            .at_most(Formula::new(1, |x| (-x[0].powi(4)).exp()), 0.5)
            .build()
            .unwrap();
        assert_optimum(&Method::Bundle.solve(&problem), 2_f64.ln().sqrt(), start);
    }
}

/// Each term `(x − c)²` is least at the clamped `c`. The last term ties the variables' mean to
/// that of this point with a kink.
#[test]
fn thousands_of_active_bounds_need_few_pivots() {
    const N: usize = 20_000;
    let target = |j: usize| 2.0 * (j as f64).sin();
    let nearest = move |j: usize| target(j).clamp(0.0, 1.0);
    let cost = Closure::with_gradient(move |x, slope| {
        let drift: f64 = (0..N).map(|j| x[j] - nearest(j)).sum();
        let term = |j: usize| {
            slope[j] = 2.0 * (x[j] - target(j)) + drift.signum();
            (x[j] - target(j)).powi(2)
        };
        (0..N).map(term).sum::<f64>() + drift.abs()
    });
    let problem = Nlp::builder(vec![0.5; N])
        .minimise(cost)
        .bounds(0.0, 1.0)
        .build()
        .unwrap();
    let found = Method::Bundle.solve(&problem);
    assert_optimum(
        &found,
        (0..N).map(|j| (nearest(j) - target(j)).powi(2)).sum(),
        "box",
    );
    assert!(found.work.updates < N / 10, "{:?}", found.work);
}
