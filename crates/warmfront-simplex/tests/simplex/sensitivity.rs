//! Ranging, value functions and the dual, each against solves of the problem that they describe.

use fastrand::Rng;
use warmfront_simplex::prelude::*;
use warmfront_simplex::{DualLp, LpDirection, Sensitivity};

use crate::support::{INF, assert_close, proven, random_lp, restated, small, solved};

fn moved(problem: &Qp, direction: LpDirection<'_>, t: f64) -> Qp {
    let shift = |numbers: &[f64], rates: &[f64]| -> Vec<f64> {
        numbers
            .iter()
            .zip(rates)
            .map(|(number, rate)| number + t * rate)
            .collect()
    };
    let (mut moved, feasible) = (problem.clone(), problem.constraints());
    match direction {
        LpDirection::Costs(rates) => {
            moved.set_linear_term(&shift(problem.objective().linear_term(), rates))
        }
        LpDirection::RowBounds(rates) => moved.set_row_bounds(
            &shift(feasible.row_lower(), rates),
            &shift(feasible.row_upper(), rates),
        ),
        _ => unreachable!(),
    }
    .unwrap();
    moved
}

#[test]
fn value_functions_agree_with_solves_along_them() {
    let mut breakpoints = 0;
    for seed in 0..3000 {
        let rng = &mut Rng::with_seed(seed);
        let problem = random_lp(rng, 12);
        let feasible = problem.constraints();
        let [by_row, by_cost] = [feasible.row_count(), feasible.variable_count()].map(|len| {
            (0..len)
                .map(|_| small(rng) * f64::from(rng.u8(..2)))
                .collect::<Vec<_>>()
        });
        for direction in [
            LpDirection::RowBounds(&by_row),
            LpDirection::Costs(&by_cost),
        ] {
            let function = Simplex::new(&problem)
                .unwrap()
                .value_function(direction)
                .unwrap();
            assert!(matches!(
                function.status,
                Status::Optimal | Status::Infeasible | Status::Unbounded
            ));
            assert_eq!(
                function.status == Status::Optimal,
                !function.pieces.is_empty()
            );
            breakpoints += function.breakpoints().len();
            let ends = function
                .pieces
                .iter()
                .flat_map(|piece| [piece.start, piece.end]);
            let near_ends = ends
                .filter(|t| t.is_finite())
                .flat_map(|t| [t - 0.00123, t + 0.00123]);
            for t in near_ends.chain([-71.37, 0.3713, 53.91]) {
                let solution = solved(&moved(&problem, direction, t));
                assert_eq!(
                    solution.status == Status::Optimal,
                    function.value(t).is_some(),
                    "seed {seed}, t = {t}: {function:?}"
                );
                if let Some(value) = function.value(t) {
                    assert_close(&[value], &[solution.objective]);
                }
            }
        }
    }
    assert!(breakpoints > 2000);
}

#[test]
fn units_do_not_change_a_value_function() {
    for seed in 0..6000 {
        let rng = &mut Rng::with_seed(seed);
        let (problem, spread) = (random_lp(rng, 12), [1, 2, 3, 6, 12, 60][seed as usize % 6]);
        let feasible = problem.constraints();
        let (n, m) = (feasible.variable_count(), feasible.row_count());
        let mut unit = || 10f64.powi(rng.i32(-spread..=spread));
        let (units, of_t): (Vec<_>, _) = ((0..n + m).map(|_| unit()).collect(), unit());
        let rates: Vec<_> = (0..n + m).map(|_| small(rng)).collect();
        let other_rates: Vec<_> = (0..n + m)
            .map(|k| rates[k] * units[k].powi(if k < n { -1 } else { 1 }) / of_t)
            .collect();
        let [plain, other] = [&problem, &restated(&problem, &units, INF)]
            .map(|problem| Simplex::new(problem).unwrap());
        for [direction, other_direction] in [
            [&rates[..n], &other_rates[..n]].map(LpDirection::Costs),
            [&rates[n..], &other_rates[n..]].map(LpDirection::RowBounds),
        ] {
            let expected = plain.value_function(direction).unwrap();
            let found = other.value_function(other_direction).unwrap();
            let shapes =
                [&found, &expected].map(|function| (function.status, function.pieces.len()));
            assert_eq!(shapes[0], shapes[1], "seed {seed}");
            for (found, piece) in found.pieces.iter().zip(&expected.pieces) {
                assert_close(
                    &[
                        found.start / of_t,
                        found.end / of_t,
                        found.slope * of_t,
                        found.intercept,
                    ],
                    &[piece.start, piece.end, piece.slope, piece.intercept],
                );
            }
        }
    }
}

/// Within the range the basis stays and the slope holds; just beyond it the basis does not stay.
fn assert_range(solver: &Simplex, range: Sensitivity, change: impl Fn(&mut Simplex, f64)) {
    let objective = solver.clone().solve().unwrap().objective;
    let solve_at = |value: f64| {
        let mut changed = solver.clone();
        change(&mut changed, value);
        proven(&mut changed)
    };
    for (end, way) in [(range.lowest, -1.0), (range.highest, 1.0)] {
        let inside = if end.is_finite() {
            end - 1e-6 * (end - range.value)
        } else {
            range.value + 100.0 * way
        };
        let solution = solve_at(inside);
        assert_eq!(
            (solution.status, solution.work.iterations),
            (Status::Optimal, 0),
            "{range:?}"
        );
        assert_close(
            &[solution.objective],
            &[objective + range.slope * (inside - range.value)],
        );
        if end.is_finite() {
            let beyond = solve_at(end + 0.01 * way);
            assert!(
                beyond.status != Status::Optimal || beyond.work.iterations > 0,
                "{range:?}"
            );
        }
    }
}

#[test]
fn ranges_end_where_the_basis_does() {
    for seed in 0..600 {
        let problem = random_lp(&mut Rng::with_seed(seed), 10);
        let mut settings = warmfront_simplex::SimplexSettings::default();
        // The primal method counts a move to the other bound as an iteration.
        settings.method = warmfront_simplex::SimplexMethod::Primal;
        let mut solver = Simplex::with_settings(&problem, settings).unwrap();
        let optimal = solver.solve().unwrap().status == Status::Optimal;
        assert_eq!(solver.ranging().is_some(), optimal);
        let Some(ranging) = solver.ranging() else {
            continue;
        };
        for (j, &range) in ranging.costs.iter().enumerate() {
            assert_range(&solver, range, |solver, value| {
                let mut costs = problem.objective().linear_term().to_vec();
                costs[j] = value;
                solver.set_linear_term(&costs).unwrap();
            });
        }
        let feasible = problem.constraints();
        let ranges = ranging.bounds.iter().chain(&ranging.rows).enumerate();
        for (k, &range) in ranges.filter(|(_, range)| range.value.is_finite()) {
            assert_range(&solver, range, |solver, value| {
                let mut sides = [
                    [feasible.lower(), feasible.row_lower()].concat(),
                    [feasible.upper(), feasible.row_upper()].concat(),
                ];
                sides
                    .iter_mut()
                    .filter(|side| side[k] == range.value)
                    .for_each(|side| side[k] = value);
                let ([lower, upper], n) = (sides, feasible.variable_count());
                solver.set_bounds(&lower[..n], &upper[..n]).unwrap();
                solver.set_row_bounds(&lower[n..], &upper[n..]).unwrap();
            });
        }
    }
}

#[test]
fn the_dual_has_the_same_value_or_the_opposite_defect() {
    for seed in 0..1000 {
        let problem = random_lp(&mut Rng::with_seed(seed), 15);
        let (primal, dual) = (
            solved(&problem),
            solved(&DualLp::new(&problem).unwrap().problem),
        );
        match primal.status {
            Status::Optimal => {
                let x = dual.row_duals.to_vec();
                assert_close(
                    &[dual.objective, problem.objective().value(&x)],
                    &[primal.objective; 2],
                );
                assert!(problem.constraints().violation(&x) < 1e-8);
            }
            Status::Unbounded => assert_eq!(dual.status, Status::Infeasible),
            _ => assert_ne!(dual.status, Status::Optimal),
        }
    }
}
