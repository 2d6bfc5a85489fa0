//! The scaled problem is the user's, in units that neither theirs nor negligible entries decide.

use fastrand::Rng;
use warmfront_core::{Scaled, SingletonRows};
use warmfront_model::{Constraints, Objective, Qp};

use crate::INF;
use crate::generate::Solved;

fn scale(problem: &Qp, singletons: SingletonRows) -> Scaled {
    Scaled::new(
        std::slice::from_ref(problem.objective()),
        problem.constraints(),
        singletons,
    )
}

#[test]
fn the_solution_solves_the_scaled_problem_and_maps_back_exactly() {
    for seed in 0..300 {
        let rng = &mut Rng::with_seed(seed);
        let mut solved = Solved::draw(rng);
        solved.rescale(rng, [0, 10, 100][seed as usize % 3]);
        let (problem, n) = (solved.problem(), solved.x.len());
        let scaled = scale(&problem, SingletonRows::Kept);
        let x: Vec<_> = (0..n).map(|j| solved.x[j] / scaled.unit[j]).collect();
        let duals = solved.multipliers.iter().enumerate();
        let duals: Vec<_> = duals.map(|(k, w)| w / scaled.dual_unit(k)).collect();
        let objective = scaled.objective();
        let mut residual = vec![0.0; n];
        objective.hessian.times(&x, &mut residual);
        scaled.rows.add_transposed(&duals[n..], -1.0, &mut residual);
        for j in 0..n {
            let error = residual[j] + objective.linear[j] - duals[j];
            assert!(error.abs() <= 1e-12 * objective.slope, "seed {seed}");
        }
        let (mut back, mut multipliers) = (vec![0.0; n], vec![0.0; duals.len()]);
        let (z, y) = multipliers.split_at_mut(n);
        scaled.unscale(&x, &mut back);
        scaled.unscale_multipliers(&duals, objective.factor, y, z);
        assert_eq!((back, multipliers), (solved.x, solved.multipliers));
    }
}

#[test]
fn the_variables_come_out_alike_whatever_their_units_and_the_noise() {
    for seed in 0..400 {
        let rng = &mut Rng::with_seed(seed);
        let mut solved = Solved::draw(rng);
        if seed % 2 == 0 {
            solved.add_noise(rng);
        }
        solved.rescale(rng, [0, 100][seed as usize / 2 % 2]);
        let scaled = scale(&solved.problem(), SingletonRows::Kept);
        let sizes = solved
            .x
            .iter()
            .zip(&scaled.unit)
            .map(|(x, unit)| (x / unit).abs());
        let span = sizes.clone().fold(0.0, f64::max) / sizes.fold(INF, f64::min);
        assert!(span < 1e3, "seed {seed}: {span:e}");
    }
}

#[test]
fn far_bounds_are_left_out_and_come_back_nearest_first() {
    let feasible = Constraints::new(3)
        .at_least([1.0; 3], 1.0)
        .bounds(0.0, [5.0, 1e12, 1e30]);
    let problem = Qp::new(Objective::linear([1.0; 3]), feasible).unwrap();
    let mut scaled = scale(&problem, SingletonRows::Kept);
    scaled.drop_far_bounds();
    for kept in [[5.0, INF, INF], [5.0, 1e12, INF], [5.0, 1e12, 1e30]] {
        assert_eq!([0, 1, 2].map(|j| scaled.upper[j] * scaled.unit[j]), kept);
        assert_eq!(
            scaled.restore_far_bounds(problem.constraints()),
            kept[2] == INF
        );
    }
}

/// At the least `x` with `-2x ≤ -6`, the objective's derivative by that bound is `-1/2`.
#[test]
fn a_row_of_one_entry_becomes_a_bound_and_gets_its_multiplier_back() {
    let feasible = Constraints::new(1)
        .at_most([[-2.0], [4.0]], [-6.0, 20.0])
        .bounds(1.0, INF);
    let problem = Qp::new(Objective::linear([1.0]), feasible).unwrap();
    let scaled = scale(&problem, SingletonRows::AsBounds);
    assert_eq!(
        [scaled.lower[0], scaled.upper[0]].map(|bound| bound * scaled.unit[0]),
        [3.0, 5.0]
    );
    let (objective, mut y, mut z) = (scaled.objective(), [9.0; 2], [9.0]);
    scaled.unscale_multipliers(&objective.linear, objective.factor, &mut y, &mut z);
    assert_eq!((scaled.size(), y, z), (1, [-0.5, 0.0], [0.0]));
}
