//! The part of a front that lies in given ranges.
//!
//! A range of a linear objective becomes a row, whose multiplier is then moved into that
//! objective's weight. A range of a quadratic one is no convex constraint on both sides, so points
//! outside it are dropped.

use ndarray::{Array2, Axis, aview1, s};
use warmfront_linalg::vector::largest;
use warmfront_model::{
    Duals, Front, MultiQp, Objective, Point, ProblemError, Qp, Sense, Solve, Solver, Status,
};
use warmfront_simplex::Simplex;

use crate::check::verify_front;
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
                feasible = feasible.between(
                    aview1(objectives[k].linear_term()).insert_axis(Axis(0)),
                    low,
                    high,
                );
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

    /// Benson's test, on the objectives' tangent planes: the best sum of them among the points that
    /// are no worse in any. If that is the point's own, its multipliers give positive weights.
    pub(super) fn prove_efficient(
        &mut self,
        point: &Point,
        run: &mut Run,
    ) -> Result<Option<Point>, Halt> {
        let (objectives, feasible) = (self.whole.objectives(), self.whole.constraints());
        let x = point.x.slice(s![..feasible.variable_count()]).to_owned();
        let (mut costs, mut weights) = (Array2::zeros((objectives.len(), x.len())), Vec::new());
        for (f, mut row) in objectives.iter().zip(costs.rows_mut()) {
            let curving: Vec<_> = f.hessian_times(&x.to_vec()).collect();
            let size = largest(&curving).max(largest(f.linear_term()));
            for (cost, (curving, c)) in row.iter_mut().zip(curving.iter().zip(f.linear_term())) {
                let slope = curving + c;
                *cost = f.sense().sign() * slope * f64::from(slope.abs() > CANCELLED * c.abs());
            }
            weights.push(if size > 0.0 { size.recip() } else { 1.0 });
        }
        let (levels, sum) = (costs.dot(&x), aview1(&weights).dot(&costs));
        let (own, terms) = (sum.dot(&x), sum.abs().dot(&x.abs()));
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
        if best.status == Status::Unbounded || best.objective < own - CANCELLED * terms {
            return Ok(None);
        }
        let (rows, caps) = best
            .row_duals
            .view()
            .split_at(Axis(0), feasible.row_count());
        weights
            .iter_mut()
            .zip(caps)
            .for_each(|(weight, dual)| *weight -= dual);
        let mut duals = Duals::new(rows.to_owned(), best.bound_duals);
        normalise(&mut weights, &mut duals);
        let mut proved = Front::empty(Status::Optimal, Vec::new());
        proved
            .points
            .push(Point::new(point.objectives.clone(), x, Some(weights)));
        proved.points[0].duals = Some(duals);
        let is_proved = verify_front(&self.whole, &proved).is_ok();
        // A curved front has other points nearby, but a vertex would be missed.
        run.inaccurate |= !is_proved && objectives.iter().all(Objective::is_linear);
        Ok(proved.points.pop().filter(|_| is_proved))
    }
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
