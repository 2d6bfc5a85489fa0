//! The user's side of a solver: the problem as given, the start, and the solution checked on it.

use std::time::{Duration, Instant};

use ndarray::Array1;
use warmfront_model::{
    Certificate, Limits, ProblemError, Qp, Solution, Start, Status, Tolerance, Work,
};

use crate::scaled::ScaledQp;
use crate::vector::sum_with_terms;

/// The share of the largest number whose rounding can spill into any equation.
const SPILL: f64 = 1e-14;
/// A slope whose rounding is this share of the gradient says nothing, even if it comes out as zero.
const ILLEGIBLE: f64 = 1e-3;

#[derive(Debug, Clone)]
pub(crate) struct Answer {
    pub problem: Qp,
    pub solution: Solution,
    /// Time spent on building the solver, which its first run reports.
    set_up: Duration,
    scratch: Vec<f64>,
    scratch_terms: Vec<f64>,
}

impl Answer {
    pub(crate) fn new(problem: &Qp, set_up_since: Instant) -> Self {
        let feasible = problem.constraints();
        Self {
            problem: problem.clone(),
            solution: Solution::blank(feasible.variable_count(), feasible.row_count()),
            scratch: vec![0.0; feasible.variable_count()],
            scratch_terms: vec![0.0; feasible.variable_count()],
            set_up: set_up_since.elapsed(),
        }
    }

    pub(crate) fn check_start(&self, start: Start<'_>) -> Result<(), ProblemError> {
        start.check(self.solution.x.len(), self.solution.row_duals.len())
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

    /// Checks the point on the user's problem.
    pub(crate) fn is_optimal(&mut self, tolerance: Tolerance) -> bool {
        let [x, y, z] = vectors(&self.solution);
        let residuals = self.problem.residuals_in(x, y, z, &mut self.scratch);
        // A gap within rounding of its limit could fail when the user sums it in another order.
        let allowed = tolerance.allowed(residuals.gap_size);
        let gap_is_clear =
            residuals.gap <= (allowed - SPILL * residuals.gap_size).max(0.5 * allowed);
        let own_size_matters = tolerance.relative > 0.0;
        residuals.meet(tolerance)
            && gap_is_clear
            && (!own_size_matters
                || self.each_constraint_holds(tolerance, residuals.primal_size)
                    && self.each_slope_vanishes(tolerance, residuals.dual_size))
    }

    /// The residuals are relative to the largest number anywhere, so one huge variable could hide
    /// a conflict among small ones. Here each constraint is judged by its own terms.
    fn each_constraint_holds(&self, tolerance: Tolerance, largest: f64) -> bool {
        let (feasible, x) = (self.problem.constraints(), slice(&self.solution.x));
        let rows = feasible
            .matrix()
            .outer_iterator()
            .map(|row| sum_with_terms(row.iter().map(|(j, entry)| entry * x[j])));
        let lower = feasible.lower().iter().chain(feasible.row_lower());
        let upper = feasible.upper().iter().chain(feasible.row_upper());
        x.iter()
            .map(|x| [*x, x.abs()])
            .chain(rows)
            .zip(lower.zip(upper))
            .all(|([value, terms], (lower, upper))| {
                (lower - value).max(value - upper) <= tolerance.allowed(terms) + SPILL * largest
            })
    }

    /// Likewise, one huge cost could hide a slope elsewhere.
    fn each_slope_vanishes(&mut self, tolerance: Tolerance, largest: f64) -> bool {
        let ([x, y, z], objective) = (vectors(&self.solution), self.problem.objective());
        let (slopes, terms) = (&mut self.scratch, &mut self.scratch_terms);
        for (j, row) in objective.hessian().outer_iterator().enumerate() {
            let curvature = row.iter().map(|(i, entry)| entry * x[i]);
            [slopes[j], terms[j]] =
                sum_with_terms(curvature.chain([objective.linear_term()[j], -z[j]]));
        }
        for (row, y) in self.problem.constraints().matrix().outer_iterator().zip(y) {
            for (j, entry) in row.iter() {
                slopes[j] -= entry * y;
                terms[j] += (entry * y).abs();
            }
        }
        slopes.iter().zip(terms).all(|(slope, terms)| {
            let legible = f64::EPSILON * *terms <= ILLEGIBLE * largest + tolerance.allowed(largest);
            legible && slope.abs() <= tolerance.allowed(*terms) + SPILL * largest
        })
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

    pub(crate) fn finish(&mut self, status: Status, elapsed: Duration) {
        let solution = &mut self.solution;
        solution.objective = self.problem.objective().value(&solution.x);
        solution.violation = self.problem.constraints().violation(&solution.x);
        let overflowed = !solution.objective.is_finite() && solution.certificate.is_none();
        solution.status = if overflowed { Status::Failed } else { status };
        solution.work.time = elapsed + std::mem::take(&mut self.set_up);
    }
}

/// `x`, `y` and `z`.
fn vectors(solution: &Solution) -> [&[f64]; 3] {
    [&solution.x, &solution.row_duals, &solution.bound_duals].map(slice)
}

fn slice(vector: &Array1<f64>) -> &[f64] {
    vector
        .as_slice()
        .expect("the solver's own vectors are contiguous")
}
