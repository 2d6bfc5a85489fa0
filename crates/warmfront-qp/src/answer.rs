//! The user's side of a solver: the problem as given, the start, and the solution checked on it.

use std::time::{Duration, Instant};

use ndarray::Array1;
use warmfront_model::{
    Certificate, Item, Limits, ProblemError, Qp, Residuals, Solution, Status, Work,
};

use crate::scaled::ScaledQp;

#[derive(Debug, Clone)]
pub(crate) struct Answer {
    pub problem: Qp,
    pub solution: Solution,
    /// Time spent on building the solver, which its first run reports.
    set_up: Duration,
    scratch: Vec<f64>,
}

impl Answer {
    pub(crate) fn new(problem: &Qp, set_up_since: Instant) -> Self {
        let feasible = problem.constraints();
        Self {
            problem: problem.clone(),
            solution: Solution::blank(feasible.variable_count(), feasible.row_count()),
            scratch: vec![0.0; feasible.variable_count()],
            set_up: set_up_since.elapsed(),
        }
    }

    pub(crate) fn check_start(&self, x: &[f64], y: &[f64], z: &[f64]) -> Result<(), ProblemError> {
        Item::Start.check_finite(x, self.solution.x.len())?;
        Item::RowDuals.check_finite(y, self.solution.row_duals.len())?;
        Item::BoundDuals.check_finite(z, self.solution.x.len())
    }

    /// The first run's time limit covers the set-up too.
    pub(crate) fn limits_after_set_up(&self, mut limits: Limits) -> Limits {
        limits.time = limits.time.map(|time| time.saturating_sub(self.set_up));
        limits
    }

    /// Forgets the last run. Returns a verdict if the bounds alone give one.
    pub(crate) fn begin(&mut self) -> Option<Status> {
        let solution = &mut self.solution;
        for vector in [
            &mut solution.x,
            &mut solution.row_duals,
            &mut solution.bound_duals,
        ] {
            vector.fill(0.0);
        }
        solution.work = Work::default();
        solution.certificate = self.problem.constraints().crossed_bounds();
        solution.certificate.as_ref().map(|_| Status::Infeasible)
    }

    /// Takes a scaled point, with a multiplier for each quantity.
    pub(crate) fn set_point(&mut self, qp: &ScaledQp, x: &[f64], multipliers: &[f64]) {
        let solution = &mut self.solution;
        for (j, target) in solution.x.iter_mut().enumerate() {
            *target = x[j] * qp.unit[j];
        }
        let duals = solution
            .bound_duals
            .iter_mut()
            .chain(&mut solution.row_duals);
        for (k, target) in duals.enumerate() {
            // Adding zero turns -0 into 0.
            *target = multipliers[k] * qp.dual_unit(k) + 0.0;
        }
    }

    pub(crate) fn residuals(&mut self) -> Residuals {
        let Solution {
            x,
            row_duals,
            bound_duals,
            ..
        } = &self.solution;
        self.problem.residuals_in(
            slice(x),
            slice(row_duals),
            slice(bound_duals),
            &mut self.scratch,
        )
    }

    pub(crate) fn prove(&mut self, certificate: Certificate) -> Status {
        let unbounded = matches!(certificate, Certificate::Ray(_));
        self.solution.certificate = Some(certificate);
        if unbounded {
            Status::Unbounded
        } else {
            Status::Infeasible
        }
    }

    pub(crate) fn finish(&mut self, status: Status, elapsed: Duration) -> &Solution {
        let solution = &mut self.solution;
        solution.objective = self.problem.objective().value(slice(&solution.x));
        let overflowed = !solution.objective.is_finite() && solution.certificate.is_none();
        solution.status = if overflowed { Status::Failed } else { status };
        solution.work.time = elapsed + std::mem::take(&mut self.set_up);
        solution
    }
}

fn slice(vector: &Array1<f64>) -> &[f64] {
    vector
        .as_slice()
        .expect("the solver's own vectors are contiguous")
}
