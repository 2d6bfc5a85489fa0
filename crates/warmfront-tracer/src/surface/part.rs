//! The part of a front that lies in given ranges.
//!
//! A range of a linear objective becomes a row, whose multiplier is then moved into that
//! objective's weight. A range of a quadratic one is no convex constraint on both sides, so points
//! outside it are dropped.

use ndarray::{Array1, Array2};
use warmfront_linalg::vector::largest;
use warmfront_model::{
    Duals, MultiQp, Objective, Point, ProblemError, Qp, Sense, Solve, Solver, Status,
};
use warmfront_simplex::Simplex;

use crate::oracle::Oracle;
use crate::run::{Halt, Run};
use crate::state::State;
use crate::window::{Keeps, Limit, Window};

/// A weight or a gain below this fraction of its terms has cancelled.
const CANCELLED: f64 = 1e-9;

pub(crate) struct Part {
    /// The problem without the new rows.
    whole: MultiQp,
    /// For each new row, its limit on the better side.
    rows: Vec<Limit>,
    /// The limits on quadratic objectives.
    pub(super) curved: Window,
    /// For the test of dominance, once that is needed.
    tester: Option<Simplex>,
}

impl Part {
    /// From the least and the greatest value of each objective. Also returns the problem with the
    /// new rows, if there are any.
    pub(crate) fn new(
        whole: &MultiQp,
        ranges: &[[f64; 2]],
    ) -> Result<(Self, Option<MultiQp>), ProblemError> {
        let (objectives, mut others, mut rows) = (whole.objectives(), ranges.to_vec(), Vec::new());
        let mut feasible = whole.constraints().clone();
        for (k, range) in others.iter_mut().enumerate() {
            if objectives[k].is_linear() && range.iter().any(|value| value.is_finite()) {
                let range = std::mem::replace(range, [f64::NEG_INFINITY, f64::INFINITY]);
                let [low, high] = range.map(|value| value - objectives[k].constant());
                feasible = feasible.between(as_rows(&[&objectives[k]]), low, high);
                let better = usize::from(objectives[k].sense() == Sense::Maximise);
                rows.push(Limit {
                    objective: k,
                    value: range[better],
                    keeps: Keeps::Worse,
                });
            }
        }
        let restricted = (!rows.is_empty()).then(|| MultiQp::new(objectives.to_vec(), feasible));
        let part = Self {
            whole: whole.clone(),
            rows,
            curved: Window::new(&others, objectives),
            tester: None,
        };
        Ok((part, restricted.transpose()?))
    }

    pub(crate) fn is_everything(&self) -> bool {
        self.rows.is_empty() && self.curved.is_everything()
    }

    /// A solution as a point of the whole problem's front, if it is one and lies in the ranges.
    pub(super) fn admit(
        &mut self,
        oracle: &mut Oracle,
        state: &mut State,
        run: &mut Run,
    ) -> Result<Option<Point>, Halt> {
        if !self.curved.admits(oracle, state) {
            return Ok(None);
        }
        let mut point = oracle.point(state, run);
        let (Some(weights), Some(duals), false) =
            (&mut point.weights, &mut point.duals, self.rows.is_empty())
        else {
            return Ok(Some(point));
        };
        let objectives = self.whole.objectives();
        let terms: f64 = weights
            .iter()
            .zip(objectives)
            .map(|(weight, f)| weight * largest(f.linear_term()))
            .sum();
        let mut is_held_back = false;
        for (row, limit) in (self.whole.constraints().row_count()..).zip(&self.rows) {
            let k = limit.objective;
            let dual = std::mem::take(&mut duals.row_duals[row]);
            weights[k] -= objectives[k].sense().sign() * dual;
            // Without weight, only the row may keep this objective from getting better for nothing.
            let size = largest(objectives[k].linear_term());
            let is_at_a_limit = limit.room(oracle, state) <= oracle.resolution(state, k);
            is_held_back |= size > 0.0 && is_at_a_limit && weights[k] * size <= CANCELLED * terms;
        }
        if is_held_back {
            return self.prove_efficient(&point, run);
        }
        normalise(weights, duals);
        Ok(Some(point))
    }

    /// Benson's test, for linear objectives: the best sum of them among the points that are no worse
    /// in any. If that is the point's own, its multipliers give positive weights.
    fn prove_efficient(&mut self, point: &Point, run: &mut Run) -> Result<Option<Point>, Halt> {
        let (objectives, feasible) = (self.whole.objectives(), self.whole.constraints());
        if !objectives.iter().all(Objective::is_linear) {
            return Ok(None);
        }
        let size = |f: &Objective| Some(largest(f.linear_term())).filter(|&size| size > 0.0);
        let mut weights: Vec<_> = objectives
            .iter()
            .map(|f| size(f).map_or(1.0, f64::recip))
            .collect();
        let signs: Array1<_> = objectives.iter().map(|f| f.sense().sign()).collect();
        let costs =
            as_rows(&objectives.iter().collect::<Vec<_>>()) * signs.insert_axis(ndarray::Axis(1));
        let (levels, sum) = (
            costs.dot(&point.x),
            Array1::from(weights.clone()).dot(&costs),
        );
        let (own, terms) = (sum.dot(&point.x), sum.abs().dot(&point.x.abs()));
        let test = Qp::derived(
            Objective::linear(sum),
            feasible.clone().at_most(costs, levels),
        );
        let tester = match self.tester.take() {
            Some(mut tester) => tester.update(&test).map(|()| tester),
            None => Simplex::new(&test),
        };
        let tester = self.tester.insert(tester.map_err(|_| Status::Failed)?);
        let best = tester.solve().map_err(|_| Status::Failed)?;
        run.work += best.work;
        run.inaccurate |= !matches!(best.status, Status::Optimal | Status::Unbounded);
        if best.status != Status::Optimal || best.objective < own - CANCELLED * terms {
            return Ok(None);
        }
        let caps = best.row_duals.iter().skip(feasible.row_count());
        weights
            .iter_mut()
            .zip(caps)
            .for_each(|(weight, dual)| *weight -= dual);
        let mut duals = Duals::new(best.row_duals, best.bound_duals);
        normalise(&mut weights, &mut duals);
        let mut proved = Point::new(self.whole.values(&best.x), best.x, Some(weights));
        proved.duals = Some(duals);
        Ok(Some(proved))
    }
}

fn as_rows(objectives: &[&Objective]) -> Array2<f64> {
    let shape = (objectives.len(), objectives[0].linear_term().len());
    Array2::from_shape_fn(shape, |(k, j)| objectives[k].linear_term()[j])
}

/// Makes the weights sum to 1.
fn normalise(weights: &mut [f64], duals: &mut Duals) {
    weights
        .iter_mut()
        .for_each(|weight| *weight = weight.max(0.0));
    let total: f64 = weights.iter().sum();
    weights.iter_mut().for_each(|weight| *weight /= total);
    duals.row_duals /= total;
    duals.bound_duals /= total;
}
