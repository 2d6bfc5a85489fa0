//! The bundle method without constraints.

use warmfront_nonsmooth::prelude::*;
use warmfront_nonsmooth::*;

use crate::classic::{chained, small, wolfe_with};
use crate::support::*;

#[test]
fn classic_problems_need_fewer_evaluations_than_published() {
    let (mut ours, mut published) = (0, 0);
    for classic in small() {
        let found = Method::Bundle.solve(&classic.problem());
        assert_eq!(found.status, Status::Optimal, "{}", classic.name);
        assert!(
            classic.error(found.objective) <= 1e-6,
            "{}: {}",
            classic.name,
            found.objective
        );
        ours += found.work.evaluations;
        published += classic.published_evaluations.unwrap();
    }
    assert!(ours < published, "{ours} against {published}");
}

#[test]
fn every_form_of_the_subproblem_solves_them() {
    let variants: [fn(&mut BundleSettings); 5] = [
        |settings| settings.direction = DirectionProblem::TrustRegion,
        |settings| settings.direction = DirectionProblem::ErrorBudget,
        |settings| settings.direction = DirectionProblem::EpsilonDescent,
        |settings| settings.fixed_weight = Some(1.0),
        |settings| settings.convexity = Convexity::Convex,
    ];
    for (variant, choose) in variants.into_iter().enumerate() {
        for classic in small() {
            assert_optimum(
                &bundle(&classic.problem(), choose),
                classic.optimum,
                (variant, classic.name),
            );
        }
    }
}

#[test]
fn aggregation_converges_with_the_smallest_bundle() {
    for classic in small()
        .into_iter()
        .filter(|classic| classic.start.len() <= 4)
    {
        let found = bundle(&classic.problem(), |settings| {
            settings.capacity = Some(4.max(classic.start.len() + 1))
        });
        assert_optimum(&found, classic.optimum, classic.name);
    }
}

#[test]
fn chained_problems_need_a_bundle_far_smaller_than_their_size() {
    for classic in chained(1000) {
        let found = bundle(&classic.problem(), |settings| {
            (settings.capacity, settings.tolerance) = (Some(50), Tolerance::relative(1e-4))
        });
        assert_eq!(found.status, Status::Optimal);
        assert!(classic.error(found.objective) <= 1e-4, "{}", classic.name);
    }
}

#[test]
fn optimal_holds_whatever_the_units_and_the_start() {
    let mut random = fastrand::Rng::with_seed(7);
    for classic in (0..5).flat_map(|_| small()) {
        let height = 10_f64.powf(8.0 * random.f64() - 2.0);
        let width = 10_f64.powf(6.0 * random.f64() - 3.0);
        let units: Vec<f64> = classic
            .start
            .iter()
            .map(|_| width * (0.2 + 5.0 * random.f64()))
            .collect();
        let start: Vec<f64> = classic
            .start
            .iter()
            .zip(&units)
            .map(|(x, unit)| (x + random.f64()) * unit)
            .collect();
        let problem = minimise(&start, move |x, slope| {
            let plain: Vec<f64> = x.iter().zip(&units).map(|(x, unit)| x / unit).collect();
            let value = (classic.formula)(&plain, slope);
            slope
                .iter_mut()
                .zip(&units)
                .for_each(|(entry, unit)| *entry *= height / unit);
            height * value
        });
        assert_optimum(
            &Method::Bundle.solve(&problem),
            height * classic.optimum,
            (classic.name, height, width),
        );
    }
}

#[test]
fn a_gentle_slope_is_not_taken_for_a_minimum() {
    let far_away = minimise(&[0.0], |x, slope| {
        slope[0] = 1e-9 * (x[0] - 1e9).signum();
        1e-9 * (x[0] - 1e9).abs()
    });
    assert_optimum(&Method::Bundle.solve(&far_away), 0.0, "far away");
    let valley = minimise(&[0.0; 7], |x, slope| {
        let term = |j: usize| {
            let curvature = 10_f64.powi(j as i32 - 3);
            slope[j] = 2.0 * curvature * (x[j] - 1.0);
            curvature * (x[j] - 1.0).powi(2)
        };
        (0..7).map(term).sum()
    });
    assert_optimum(&Method::Bundle.solve(&valley), 0.0, "valley");
}

#[test]
fn the_aggregate_subgradient_bounds_the_function() {
    let mut random = fastrand::Rng::with_seed(1);
    for classic in small() {
        let mut settings = BundleSettings::default();
        (settings.limits.iterations, settings.capacity) = (Some(12), Some(4));
        let mut solver = Bundle::with_settings(&classic.problem(), settings).unwrap();
        let (at, aggregate) = (solver.solve().unwrap(), solver.aggregate().unwrap());
        for _ in 0..50 {
            let y = at.x.mapv(|x| x + random.f64() - 0.5);
            let bound = at.objective + aggregate.subgradient.dot(&(&y - &at.x)) - aggregate.error;
            assert!(
                (classic.formula)(&y.to_vec(), &mut vec![0.0; y.len()]) >= bound - 1e-9,
                "{}",
                classic.name
            );
        }
    }
}

/// From these starts, steepest descent with exact line searches zigzags into the origin.
#[test]
fn passes_the_point_where_steepest_descent_stalls() {
    for start in [[3.0, 2.0], [1.0, -0.5], [1e-3, 4e-4]] {
        let found = Method::Bundle.solve(&minimise(&start, |x, slope| wolfe_with(3, x, slope)));
        assert_optimum(&found, -6.0 * 3_f64.sqrt(), start);
        assert_near(&found.x, &[-3_f64.sqrt(), 0.0], 2e-3);
    }
}

#[test]
fn nonconvex_functions_reach_their_minimum() {
    let crescent = |x: &[f64], slope: &mut [f64]| {
        let circle = x[0] * x[0] + (x[1] - 1.0).powi(2) - 1.0;
        slope.copy_from_slice(&[
            circle.signum() * 2.0 * x[0],
            circle.signum() * 2.0 * (x[1] - 1.0) + 1.0,
        ]);
        circle.abs() + x[1]
    };
    let kinked_rosenbrock = |x: &[f64], slope: &mut [f64]| {
        let off = x[1] - x[0] * x[0];
        slope.copy_from_slice(&[
            -16.0 * off.signum() * x[0] - 2.0 * (1.0 - x[0]),
            8.0 * off.signum(),
        ]);
        8.0 * off.abs() + (1.0 - x[0]).powi(2)
    };
    let mut random = fastrand::Rng::with_seed(3);
    for _ in 0..20 {
        let start = [4.0 * random.f64() - 2.0, 4.0 * random.f64() - 2.0];
        assert_optimum(
            &Method::Bundle.solve(&minimise(&start, crescent)),
            0.0,
            start,
        );
        assert_optimum(
            &Method::Bundle.solve(&minimise(&start, kinked_rosenbrock)),
            0.0,
            start,
        );
    }
}

#[test]
fn differences_stand_in_for_subgradients() {
    for classic in small() {
        let values = Closure::new(move |x| (classic.formula)(x, &mut vec![0.0; x.len()]));
        let found = Method::Bundle.solve(
            &Nlp::builder(classic.start)
                .minimise(values)
                .build()
                .unwrap(),
        );
        assert_optimum(&found, classic.optimum, classic.name);
        assert_eq!(found.work.gradient_evaluations, 0);
    }
}

/// Central differences at the tie give (½, ½, ½) for the maximum, which would cancel the rest.
#[test]
fn differences_do_not_mix_pieces() {
    let tie = Closure::new(|x| x[0].max(x[1]).max(x[2]) - 0.5 * (x[0] + x[1] + x[2]));
    let problem = Nlp::builder([0.0; 3])
        .minimise(tie)
        .bounds(-1.0, 1.0)
        .build()
        .unwrap();
    assert_optimum(&Method::Bundle.solve(&problem), -0.5, "tie");
}

#[test]
fn a_later_solve_starts_from_the_last_result() {
    let [cb2, cb3, ..] = &small()[..] else {
        unreachable!()
    };
    let mut solver = Bundle::new(&cb2.problem()).unwrap();
    let first = solver.solve().unwrap();
    assert!(solver.solve().unwrap().objective <= first.objective);
    solver.start_from(Start::at(&cb2.start)).unwrap();
    assert_eq!(solver.solve().unwrap().x, first.x);
    solver.update(&cb3.problem()).unwrap();
    assert_optimum(&solver.solve().unwrap(), cb3.optimum, "updated");
}

/// With more kinks than cuts, a step size that only grows would leave the null steps stuck.
#[test]
fn a_bundle_smaller_than_the_number_of_kinks_reaches_six_digits() {
    for classic in chained(60) {
        let found = bundle(&classic.problem(), |settings| settings.capacity = Some(30));
        assert_optimum(&found, classic.optimum, classic.name);
    }
}
