//! Sweeps over two objectives, against the verifier and against solves of single weighted sums.

use fastrand::Rng;
use warmfront_core::{Candidate, Scaled, SingletonRows, Verifier, WeightedSum};
use warmfront_simplex::WeightedSimplex;
use warmfront_simplex::prelude::*;

use crate::support::{INF, assert_close, random_lp, restated, small, solved};

/// A problem with two minimised objectives, and the engine on it.
struct Front {
    objectives: [Objective; 2],
    feasible: Constraints,
    scaled: Scaled,
    simplex: WeightedSimplex,
}

impl Front {
    fn new(costs: [Vec<f64>; 2], feasible: Constraints) -> Self {
        let objectives = costs.map(Objective::linear);
        let scaled = Scaled::new(&objectives, &feasible, SingletonRows::AsBounds);
        Self {
            simplex: WeightedSimplex::new(&scaled),
            objectives,
            feasible,
            scaled,
        }
    }

    /// Both objectives at the point that `write` gives, which must be optimal for its weights.
    #[track_caller]
    fn verified(
        &mut self,
        write: impl FnOnce(&mut WeightedSimplex, &mut [f64], &mut [f64]) -> Option<[f64; 2]>,
    ) -> [f64; 2] {
        let (n, m) = (self.feasible.variable_count(), self.feasible.row_count());
        let [mut values, mut multipliers] = [(); 2].map(|()| vec![0.0; self.scaled.size()]);
        let weights = write(&mut self.simplex, &mut values, &mut multipliers).unwrap();
        let [mut x, mut y, mut z] = [n, m, n].map(|len| vec![0.0; len]);
        self.scaled.unscale(&values, &mut x);
        self.scaled
            .unscale_multipliers(&multipliers, 1.0, &mut y, &mut z);
        let sum = WeightedSum {
            objectives: &self.objectives,
            weights: &[0, 1].map(|k| weights[k] * self.scaled.objectives[k].factor),
            feasible: &self.feasible,
            range: None,
        };
        let candidate = Candidate {
            x: &x,
            row_duals: &y,
            bound_duals: &z,
        };
        let errors = Verifier::new(&self.feasible).errors(sum, candidate, 1e-9);
        assert!(
            errors.largest() <= 1e-9,
            "{errors:?} at {candidate:?} for {sum:?}"
        );
        self.objectives.each_ref().map(|f| f.value(&x))
    }

    /// The least of objective `first`, and the least of the other among its ties.
    fn lexicographic(&self, first: usize) -> [f64; 2] {
        let least = |k: usize, feasible| {
            solved(&Qp::new(self.objectives[k].clone(), feasible).unwrap()).objective
        };
        let best = least(first, self.feasible.clone());
        let ties = self
            .feasible
            .clone()
            .at_most(self.objectives[first].linear_term().to_vec(), best + 1e-12);
        let mut values = [best, least(1 - first, ties)];
        values.swap(0, first);
        values
    }

    /// The verified corners of the front, without the vertices that lie within a straight piece.
    fn outline(mut self) -> Vec<[f64; 2]> {
        self.simplex.solve(&[1.0, 0.0], &mut || None);
        let sweep = self.simplex.sweep(1, &mut || None).ok();
        let Some(sweep) = sweep.filter(|sweep| sweep.ray_weights().is_none()) else {
            return Vec::new();
        };
        let vertices = sweep.vertices();
        let ratio = |at: usize| vertices[at].weights[0] / vertices[at].weights[1];
        let is_corner = |&at: &usize| {
            at == 0 || at + 1 == vertices.len() || ratio(at) > (1.0 + 1e-9) * ratio(at + 1)
        };
        (0..vertices.len())
            .filter(is_corner)
            .map(|at| self.verified(|simplex, x, y| simplex.move_to(&sweep, at, 1.0, x, y)))
            .collect()
    }

    /// Checks the whole front from objective `first` to the other, and counts its edges.
    fn check(&mut self, first: usize) -> usize {
        let weights = [0, 1].map(|k| f64::from(k == first));
        if self.simplex.solve(&weights, &mut || None) != Status::Optimal {
            return 0;
        }
        let sweep = match self.simplex.sweep(1 - first, &mut || None) {
            Ok(sweep) if sweep.ray_weights().is_none() => sweep,
            outcome => {
                let status = outcome.err().unwrap_or(Status::Unbounded);
                let alone = Qp::new(self.objectives[1 - first].clone(), self.feasible.clone());
                assert_eq!(
                    [status, solved(&alone.unwrap()).status],
                    [Status::Unbounded; 2]
                );
                return 0;
            }
        };
        let corners: Vec<_> = (sweep.vertices().iter())
            .map(|vertex| [0, 1].map(|k| vertex.values[k] / self.scaled.objectives[k].factor))
            .collect();
        let start = self.verified(|simplex, x, y| simplex.move_to(&sweep, 0, 1.0, x, y));
        let end = self.verified(|simplex, x, y| simplex.move_to_end(&sweep, x, y));
        assert_close(&start, &self.lexicographic(first));
        assert_close(&end, &self.lexicographic(1 - first));
        assert_close(
            [start, end].as_flattened(),
            [corners[0], corners[corners.len() - 1]].as_flattened(),
        );
        for vertex in 1..corners.len() {
            for fraction in [0.25, 1.0] {
                let point =
                    self.verified(|simplex, x, y| simplex.move_to(&sweep, vertex, fraction, x, y));
                let [from, to] = [corners[vertex - 1], corners[vertex]];
                assert_close(
                    &point,
                    &[0, 1].map(|k| from[k] + fraction * (to[k] - from[k])),
                );
            }
        }
        corners.len() - 1
    }
}

#[test]
fn degenerate_fronts_are_optimal_along_each_edge_and_lexicographic_at_both_ends() {
    let mut edges = 0;
    for seed in 0..2000 {
        let rng = &mut Rng::with_seed(seed);
        let feasible = random_lp(rng, [6, 15, 40][seed as usize % 3])
            .constraints()
            .clone();
        let n = feasible.variable_count();
        let costs = [(); 2].map(|()| {
            (0..n)
                .map(|_| small(rng) * f64::from(rng.u8(..2)))
                .collect()
        });
        let mut front = Front::new(costs, feasible);
        edges += front.check(0) + front.check(1);
    }
    assert!(edges > 1000, "{edges}");
}

#[test]
fn units_change_no_front() {
    let mut fronts = 0;
    for seed in 0..1500 {
        let rng = &mut Rng::with_seed(seed);
        let mut problem = random_lp(rng, 25);
        let (n, m) = (
            problem.constraints().variable_count(),
            problem.constraints().row_count(),
        );
        let spread = [2, 6, 20][seed as usize % 3];
        let units: Vec<_> = (0..n + m + 2)
            .map(|_| 10f64.powi(rng.i32(-spread..=spread)))
            .collect();
        let costs = [(); 2].map(|()| (0..n).map(|_| small(rng)).collect::<Vec<_>>());
        let factors = [units[n + m], units[n + m + 1]];
        let other_costs = [0, 1].map(|k| {
            (0..n)
                .map(|j| factors[k] * costs[k][j] / units[j])
                .collect()
        });
        let plain = Front::new(costs, problem.constraints().clone());
        problem = restated(&problem, &units[..n + m], INF);
        let other = Front::new(other_costs, problem.constraints().clone());
        let [expected, found] = [plain, other].map(Front::outline);
        assert_eq!(found.len(), expected.len(), "seed {seed}");
        for (found, expected) in found.iter().zip(&expected) {
            assert_close(&[found[0] / factors[0], found[1] / factors[1]], expected);
        }
        fronts += usize::from(!found.is_empty());
    }
    assert!(fronts > 200, "{fronts}");
}

#[test]
fn an_assignment_problem_does_not_stall() {
    let (rng, side) = (&mut Rng::with_seed(1), 30);
    let mut rows = sprs::TriMat::new((2 * side, side * side));
    for j in 0..side * side {
        rows.add_triplet(j / side, j, 1.0);
        rows.add_triplet(side + j % side, j, 1.0);
    }
    let feasible = Constraints::new(side * side)
        .equal(rows, 1.0)
        .bounds(0.0, INF);
    let costs = [(); 2].map(|()| (0..side * side).map(|_| f64::from(rng.u8(1..9))).collect());
    let mut front = Front::new(costs, feasible);
    assert!(front.check(0) > 5);
    assert!(front.simplex.take_work().iterations < 2 * side * side);
}

#[test]
fn multipliers_are_linear_in_the_weights_while_the_basis_stays() {
    let rows = [[1.0, 1.0], [1.0, 3.0]];
    let feasible = Constraints::new(2)
        .at_most(rows, [4.0, 6.0])
        .bounds(0.0, INF);
    let simplex = &mut Front::new([vec![-1.0, -1.5], vec![-1.0, -2.5]], feasible).simplex;
    let [mut values, mut first, mut second, mut rates] = [[0.0; 4]; 4];
    for (weights, multipliers) in [([1.0, 0.0], &mut first), ([0.0, 1.0], &mut second)] {
        assert_eq!(simplex.solve(&weights, &mut || None), Status::Optimal);
        simplex.write_solution(&mut values, multipliers);
    }
    simplex.multiplier_rates(&[-1.0, 1.0], &mut rates);
    assert!(rates[2] > 0.0 && rates[3] < 0.0);
    assert_close(&rates, &[0, 1, 2, 3].map(|k| second[k] - first[k]));
}
