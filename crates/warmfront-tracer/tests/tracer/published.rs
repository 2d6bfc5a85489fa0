//! The published strategies, and three objectives, on a small power-plant fleet.

use ndarray::{Array1, Array2};
use warmfront_tracer::prelude::*;
use warmfront_tracer::{StepRule, WarmStartMap};

use crate::support::*;

/// Cost, wear and emission of six units that share a rising load.
fn fleet() -> ([Objective; 3], Constraints) {
    let each = |value: fn(f64) -> f64| Array1::from_shape_fn(6, |unit| value(unit as f64));
    let (before, wear) = (each(|i| 100.0 + 20.0 * i), each(|i| 0.6 - 0.08 * i));
    let objectives = [
        Objective::quadratic(
            Array2::from_diag(&each(|i| 0.02 + 0.01 * i)),
            each(|i| 30.0 - 3.0 * i),
        ),
        Objective::quadratic(Array2::from_diag(&(2.0 * &wear)), -2.0 * &wear * &before)
            .plus((&wear * &before).dot(&before)),
        Objective::linear(each(|i| 0.3 + 0.1 * (i * 4.0 % 6.0) + 0.01 * i)),
    ];
    (
        objectives,
        Constraints::new(6)
            .equal([1.0; 6], before.sum() + 15.0)
            .bounds(&before - 10.0, &before + 10.0),
    )
}

#[test]
fn every_variant_finds_the_front_and_warm_starts_save_iterations() {
    let ([cost, wear, _], feasible) = fleet();
    let problem = MultiQp::new([cost, wear], feasible).unwrap();
    let statistics = |strategy, rule, map| {
        let mut settings = TracerSettings::default();
        (
            settings.strategy,
            settings.published.step_rule,
            settings.published.warm_start_map,
        ) = (strategy, rule, map);
        let mut tracer = Tracer::with_settings(&problem, settings).unwrap();
        let front = tracer.trace(100).unwrap();
        assert_optimal(&problem, &front);
        assert_even(&front, 100);
        tracer.statistics()
    };
    for rule in [StepRule::Tangential, StepRule::Circular] {
        let cold = statistics(Strategy::Cold, rule, WarmStartMap::Tangent);
        assert_eq!(cold.warm_starts, 0);
        for map in [WarmStartMap::Tangent, WarmStartMap::Newton] {
            let warm = statistics(Strategy::Mcqipp, rule, map);
            let restarts =
                warm.short_step_restarts + warm.large_residual_restarts + warm.kink_restarts;
            assert_eq!(warm.cold_starts, 1 + restarts);
            assert!(
                10 * warm.interior_point_iterations < 6 * cold.interior_point_iterations,
                "{warm:?} {cold:?}"
            );
        }
    }
}

#[test]
fn cost_wear_and_emission() {
    let (objectives, feasible) = fleet();
    let problem = MultiQp::new(objectives, feasible).unwrap();
    let front = trace(&problem, 150);
    assert_eq!(front.points.len(), 150);
    assert_optimal(&problem, &front);
    // For any weights, the best point is within the bound of the optimum.
    let ranges = ranges(&front);
    for shares in [
        [0.2, 0.3, 0.5],
        [0.7, 0.1, 0.2],
        [0.05, 0.9, 0.05],
        [0.5, 0.0, 0.5],
    ] {
        let weights: Vec<_> = shares
            .iter()
            .zip(&ranges)
            .map(|(share, range)| share / range)
            .collect();
        let sums = front.points.iter().map(|point| {
            point
                .objectives
                .iter()
                .zip(&weights)
                .map(|(f, w)| f * w)
                .sum::<f64>()
        });
        let miss = sums.fold(INF, f64::min) - least_sum(&problem, &weights);
        assert!(
            miss <= front.error_bound.unwrap() && front.error_bound.unwrap() < 0.01,
            "{miss}"
        );
    }
}

#[test]
fn an_earlier_warm_point_leaves_more_iterations_to_do() {
    let ([cost, wear, _], feasible) = fleet();
    let problem = MultiQp::new([cost, wear], feasible).unwrap();
    let iterations = |warm_iterate| {
        let mut settings = TracerSettings::default();
        (settings.strategy, settings.published.warm_iterate) = (Strategy::Mcqipp, warm_iterate);
        let mut tracer = Tracer::with_settings(&problem, settings)?;
        assert_optimal(&problem, &tracer.trace(50)?);
        Ok::<_, SolveError>(tracer.statistics().interior_point_iterations)
    };
    assert!(iterations(3).unwrap() < iterations(6).unwrap());
    assert!(iterations(0).is_err());
}
