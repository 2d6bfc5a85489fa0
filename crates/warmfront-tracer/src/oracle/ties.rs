//! The best of the objectives without weight among the solutions of a weighted sum.
//!
//! Those solutions form a polyhedron: the constraints with nonzero multipliers stay active, and
//! `Qx` stays what it is (Mangasarian, 1988). One second-stage solve over it breaks all ties.

use sprs::TriMat;
use warmfront_linalg::rows::CompressedRows;
use warmfront_linalg::vector::largest;
use warmfront_model::{Constraints, Objective, Qp, Status};

use super::chain::Oracle;
use crate::problem::{Given, Problem};
use crate::run::{Halt, Run};
use crate::state::{Accuracy, Side, Source, State, Tangent};

/// A multiplier or a rate below this fraction of its gradient is zero.
const VANISHING: f64 = 1e-11;
/// An entry below this fraction of its row or objective is lost in their rounding, and fixes nothing.
const NEGLIGIBLE: f64 = 1e-16;

/// The second stage, over the step from the first stage's solution.
struct SecondStage {
    problem: Qp,
    /// The first stage's quantity for each variable, and for each of the first rows.
    variables: Vec<usize>,
    rows: Vec<usize>,
}

impl Oracle {
    /// As [`Self::solve`], and among equal solutions it takes the best in the objectives without
    /// weight. `sizes` makes those comparable.
    pub(crate) fn solve_lexicographically(
        &mut self,
        state: &mut State,
        near: Option<&State>,
        sizes: &[f64],
        run: &mut Run,
    ) -> Result<Accuracy, Halt> {
        let nearer = match near {
            Some(near) => self.approach(near, &state.weights, run)?,
            None => None,
        };
        if let Some(nearer) = &nearer {
            state.copy_point_from(nearer);
        }
        let accuracy = self.solve(state, nearer.as_ref().or(near), run)?;
        let pairs = state.weights.iter().zip(sizes);
        let others: Vec<_> = pairs
            .map(|(&weight, size)| f64::from(weight == 0.0) / size)
            .collect();
        // No tie is better than a solution for which the other objectives have weight too.
        let is_no_better = |nearer: &State, k: usize| {
            nearer.weights[k] > 0.0 && state.rise(nearer, k) <= self.resolution(state, k)
        };
        let mut unweighted = (0..others.len()).filter(|&k| others[k] > 0.0);
        if nearer.is_some_and(|nearer| unweighted.all(|k| is_no_better(&nearer, k))) {
            return Ok(accuracy);
        }
        self.break_ties(state, accuracy, &others, run)
    }

    /// Moves a solution to the one among its ties that is best for the weights `others`.
    pub(crate) fn break_ties(
        &mut self,
        state: &mut State,
        accuracy: Accuracy,
        others: &[f64],
        run: &mut Run,
    ) -> Result<Accuracy, Halt> {
        let zero = VANISHING * state.dual_size(self.problem());
        if largest(others) == 0.0
            || accuracy == Accuracy::Exact && self.is_best_of_ties(state, others, zero, run)
        {
            return Ok(accuracy);
        }
        loop {
            let second = SecondStage::new(self.problem(), state, others, zero);
            match second.map(|second| second.solve(self.problem(), state, run)) {
                Some(Err(halt)) if run.was_stopped() => return Err(halt),
                Some(Err(halt))
                    if halt.status == Status::Unbounded && self.problem().far.any_dropped() => {}
                Some(Ok(best)) if self.reaches_far_bounds(&best) => {}
                Some(Ok(mut best)) => {
                    if !self.verify(&mut best) {
                        self.repair(&mut best, run)?;
                    }
                    if best.point.is_some() || state.point.is_none() {
                        *state = best;
                        return Ok(Accuracy::Approximate);
                    }
                    return Ok(accuracy);
                }
                // There are no ties, or they can be improved for ever.
                _ => return Ok(accuracy),
            }
            self.restore_far_bounds();
        }
    }

    /// The tangent's multipliers are those of the second stage, so they can prove it solved already.
    fn is_best_of_ties(&mut self, state: &State, others: &[f64], zero: f64, run: &mut Run) -> bool {
        let mut tangent = Tangent::default();
        if !self.differentiate(state, others, &mut tangent, run) {
            return false;
        }
        let least = -VANISHING * largest(&tangent.dual);
        let mut multipliers = state.sides.iter().zip(state.dual.iter().zip(&tangent.dual));
        multipliers.all(|(side, (dual, rate))| dual.abs() > zero || side.sign() * rate >= least)
    }
}

impl SecondStage {
    /// `None` if nothing can move.
    fn new(problem: &Problem, first: &State, weights: &[f64], zero: f64) -> Option<Self> {
        let n = problem.variables;
        let is_tight =
            |i: usize| problem.is_fixed(i) || first.sides[i].sign() * first.dual[i] > zero;
        let weighted = problem
            .quadratic_objectives()
            .filter(|&k| first.weights[k] > 0.0);
        let least = |k: usize| NEGLIGIBLE * problem.gradient_size(k) / problem.typical_x;
        let hessians: Vec<_> = weighted
            .map(|k| (&problem.objectives[k].hessian, least(k)))
            .collect();
        let is_curved_alone = |j: usize| {
            hessians.iter().any(|&(hessian, least)| {
                hessian.diagonal()[j] > least
                    && hessian
                        .rows()
                        .row(j)
                        .all(|(other, q)| other == j || q == 0.0 || is_tight(other))
            })
        };
        let variables: Vec<_> = (0..n)
            .filter(|&j| !is_tight(j) && !is_curved_alone(j))
            .collect();
        let mut places = vec![None; n];
        (0..variables.len()).for_each(|place| places[variables[place]] = Some(place));
        let movable = |matrix: &CompressedRows, row: usize| -> Vec<(usize, f64)> {
            let least = NEGLIGIBLE * largest(&matrix.values()[matrix.span(row)]);
            let entries = matrix.row(row).filter(|entry| entry.1.abs() > least);
            entries
                .filter_map(|(j, entry)| Some((places[j]?, entry)))
                .collect()
        };
        let interval = |i: usize| match is_tight(i) {
            true => [0.0; 2],
            false => [
                (problem.lower[i] - first.primal[i]).min(0.0),
                (problem.upper[i] - first.primal[i]).max(0.0),
            ],
        };
        let (mut matrix, mut rows, mut intervals) =
            (CompressedRows::default(), Vec::new(), Vec::new());
        for i in n..problem.size() {
            let entries = movable(&problem.rows, i - n);
            if !entries.is_empty() {
                matrix.push(entries);
                rows.push(i);
                intervals.push(interval(i));
            }
        }
        for (hessian, least) in hessians {
            for &j in variables.iter().filter(|&&j| hessian.diagonal()[j] > least) {
                matrix.push(movable(hessian.rows(), j));
                intervals.push([0.0; 2]);
            }
        }
        let (mut hessian, mut linear) = (
            TriMat::new((variables.len(), variables.len())),
            vec![0.0; variables.len()],
        );
        for (k, &weight) in weights
            .iter()
            .enumerate()
            .filter(|(_, weight)| **weight > 0.0)
        {
            for (place, &j) in variables.iter().enumerate() {
                linear[place] += weight * first.gradient(k)[j];
                for (other, entry) in movable(problem.objectives[k].hessian.rows(), j) {
                    hessian.add_triplet(place, other, weight * entry);
                }
            }
        }
        let side = |intervals: &[[f64; 2]], side: usize| {
            intervals
                .iter()
                .map(|interval| interval[side])
                .collect::<Vec<_>>()
        };
        let bounds: Vec<_> = variables.iter().map(|&j| interval(j)).collect();
        let feasible = Constraints::new(variables.len())
            .between(
                matrix.to_sprs(variables.len()),
                side(&intervals, 0),
                side(&intervals, 1),
            )
            .bounds(side(&bounds, 0), side(&bounds, 1));
        (!variables.is_empty()).then(|| Self {
            problem: Qp::derived(Objective::quadratic(hessian, linear), feasible),
            variables,
            rows,
        })
    }

    /// The first stage's state, moved to this stage's solution.
    fn solve(self, outer: &Problem, first: &State, run: &mut Run) -> Result<State, Halt> {
        let mut oracle = Oracle::automatic(Given::One(self.problem));
        let rows = oracle
            .problem()
            .row_origin()
            .iter()
            .map(|&row| self.rows.get(row));
        let origins: Vec<_> = self
            .variables
            .iter()
            .map(Some)
            .chain(rows)
            .map(Option::<&usize>::copied)
            .collect();
        let mut start = oracle.guess(None, &oracle.first_weights());
        for (side, origin) in start.sides.iter_mut().zip(&origins) {
            *side = origin.map_or(*side, |i| first.sides[i]);
        }
        start.adapt(oracle.problem());
        let mut step = start.clone();
        oracle.solve(&mut step, Some(&start), run)?;
        let mut best = first.clone();
        for (place, &j) in self.variables.iter().enumerate() {
            best.primal[j] += step.primal[place] * oracle.problem().unit[place];
        }
        best.evaluate(outer);
        let contacts = best.contacts(outer);
        for &i in self.variables.iter().chain(&self.rows) {
            if best.sides[i] != contacts[i] && best.sides[i] != Side::Pinned {
                best.release(i);
                best.sides[i] = if outer.is_fixed(i) || contacts[i] != Side::Pinned {
                    contacts[i]
                } else {
                    Side::Free
                };
            }
        }
        best.source = Source::Guess;
        Ok(best)
    }
}
