//! The user's side of a solver: the problem as given, the start, and the solution checked on it.

use std::time::{Duration, Instant};

use ndarray::Array1;
use warmfront_core::{Candidate, Scaled, SingletonRows, Verifier, is_scale_free};
use warmfront_model::{
    Certificate, Limits, Monitor, Observer, ProblemError, Qp, Solution, Start, Status, Tolerance,
    Work,
};

use crate::vector::largest;

/// Scaled entries below these fractions of the largest are tried as zeros, in turn.
const NOISE_LEVELS: [f64; 4] = [1e-15, 1e-13, 1e-11, 1e-8];

const CONTIGUOUS: &str = "the solver's own vectors are contiguous";

/// What the verification makes of a point.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Verdict {
    Rejected,
    /// Optimal, but the residuals in the user's own units miss the tolerance.
    Optimal,
    /// Optimal, and `Residuals::meet` holds too.
    OptimalInUserUnits,
}

#[derive(Debug, Clone)]
pub(crate) struct Answer {
    pub problem: Qp,
    pub solution: Solution,
    /// Time spent on building the solver, which its first run reports.
    set_up: Duration,
    scratch: Vec<f64>,
    /// That of the present run.
    tolerance: Tolerance,
    verifier: Verifier,
}

/// A scaled problem with this one's patterns, and no numbers yet.
pub(crate) fn scaled_pattern(problem: &Qp) -> Scaled {
    let objectives = std::slice::from_ref(problem.objective());
    Scaled::with_pattern(objectives, problem.constraints(), SingletonRows::Kept)
}

impl Answer {
    pub(crate) fn new(problem: &Qp, set_up_since: Instant) -> Self {
        let feasible = problem.constraints();
        Self {
            problem: problem.clone(),
            solution: Solution::blank(feasible.variable_count(), feasible.row_count()),
            scratch: vec![0.0; feasible.variable_count()],
            tolerance: Tolerance::relative(0.0),
            verifier: Verifier::new(feasible),
            set_up: set_up_since.elapsed(),
        }
    }

    pub(crate) fn check_start(&self, start: Start<'_>) -> Result<(), ProblemError> {
        start.check(self.solution.x.len(), self.solution.row_duals.len())
    }

    /// The first run's time limit covers the set-up too.
    pub(crate) fn monitor<'o>(
        &self,
        mut limits: Limits,
        iterations: usize,
        observer: &'o mut dyn Observer,
    ) -> Monitor<'o> {
        limits.time = limits.time.map(|time| time.saturating_sub(self.set_up));
        Monitor::start(limits, iterations, observer)
    }

    /// Forgets the last run. Returns a verdict if the bounds alone give one.
    pub(crate) fn begin(&mut self, tolerance: Tolerance) -> Option<Status> {
        self.tolerance = tolerance;
        let crossed = self.problem.constraints().crossed_bounds();
        let conflict = crossed.or_else(|| self.broken_empty_row());
        vectors_mut(&mut self.solution)
            .into_iter()
            .for_each(|v| v.fill(0.0));
        (self.solution.work, self.solution.certificate) = (Work::default(), None);
        conflict.map(|conflict| self.prove(conflict))
    }

    /// A row without entries has no scale, so any bound that excludes zero is a conflict.
    fn broken_empty_row(&self) -> Option<Certificate> {
        let feasible = self.problem.constraints();
        let allowed = self.tolerance.absolute * f64::from(!is_scale_free(self.tolerance));
        let nearest = |i: usize| 0.0_f64.clamp(feasible.row_lower()[i], feasible.row_upper()[i]);
        let mut rows = feasible.matrix().outer_iterator().enumerate();
        let (i, _) =
            rows.find(|(i, row)| nearest(*i).abs() > allowed && largest(row.data()) == 0.0)?;
        let mut row_duals = Array1::zeros(feasible.row_count());
        row_duals[i] = nearest(i).signum();
        Some(Certificate::Farkas {
            row_duals,
            bound_duals: Array1::zeros(feasible.variable_count()),
        })
    }

    /// Scales the problem's present numbers into `qp`, without the far bounds.
    pub(crate) fn scale_into(&self, qp: &mut Scaled) {
        let objectives = std::slice::from_ref(self.problem.objective());
        qp.load(objectives, self.problem.constraints());
        qp.drop_far_bounds();
    }

    /// Takes a scaled point, with a multiplier for each quantity.
    pub(crate) fn set_point(&mut self, qp: &Scaled, x: &[f64], multipliers: &[f64]) {
        let [given, y, z] = vectors_mut(&mut self.solution);
        qp.unscale(x, given);
        let factor = qp.objective().factor;
        qp.unscale_multipliers(multipliers, factor, y, z);
        // Without an objective zero multipliers are exact, and others leave a gap that has no scale.
        if qp.objective().slope + qp.objective().curvature == 0.0 {
            y.fill(0.0);
            z.fill(0.0);
        }
    }

    /// Takes a scaled point, and judges it on the user's problem.
    pub(crate) fn verify(&mut self, qp: &Scaled, x: &[f64], multipliers: &[f64]) -> Verdict {
        self.set_point(qp, x, multipliers);
        let (problem, point, tolerance) =
            (&self.problem, candidate(&self.solution), self.tolerance);
        let (x, y, z) = (point.x, point.row_duals, point.bound_duals);
        let mut residuals = || problem.residuals_in(x, y, z, &mut self.scratch);
        if !self.verifier.is_optimal(problem, point, tolerance) {
            Verdict::Rejected
        } else if is_scale_free(tolerance) && !residuals().meet(tolerance) {
            Verdict::Optimal
        } else {
            Verdict::OptimalInUserUnits
        }
    }

    /// An equation whose terms should all be zero fails by their rounding errors. So this zeroes
    /// the smallest entries of a rejected point, more of them each time, until it passes.
    pub(crate) fn verify_without_noise(
        &mut self,
        qp: &Scaled,
        x: &mut [f64],
        multipliers: &mut [f64],
    ) -> Verdict {
        let mut verdict = self.verify(qp, x, multipliers);
        let x = &mut x[..qp.variables];
        let primal = largest(x).max(qp.typical_x);
        let dual = largest(multipliers).max(qp.gradient_size(0));
        for level in NOISE_LEVELS {
            if verdict == Verdict::Rejected
                && is_scale_free(self.tolerance)
                && drop_noise(x, level * primal) + drop_noise(multipliers, level * dual) > 0
            {
                verdict = self.verify(qp, x, multipliers);
            }
        }
        verdict
    }

    /// Whether the last point meets the constraints, as the verification measures it.
    pub(crate) fn is_feasible(&mut self) -> bool {
        let (point, allowed) = (candidate(&self.solution), self.tolerance.relative);
        let mut errors = || self.verifier.qp_errors(&self.problem, point, allowed);
        !is_scale_free(self.tolerance) || errors().feasibility <= allowed
    }

    pub(crate) fn prove(&mut self, certificate: Certificate) -> Status {
        match self.solution.certificate.insert(certificate) {
            Certificate::Ray(_) => Status::Unbounded,
            _ => Status::Infeasible,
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

/// Zeroes the entries up to this size, and counts them.
fn drop_noise(entries: &mut [f64], size: f64) -> usize {
    let is_noise = |entry: &&mut f64| **entry != 0.0 && entry.abs() <= size;
    let noise = entries.iter_mut().filter(is_noise);
    noise.map(std::mem::take).fold(0, |count, _| count + 1)
}

/// `x`, `y` and `z`.
fn vectors_mut(found: &mut Solution) -> [&mut [f64]; 3] {
    [&mut found.x, &mut found.row_duals, &mut found.bound_duals]
        .map(|vector| vector.as_slice_mut().expect(CONTIGUOUS))
}

fn candidate(solution: &Solution) -> Candidate<'_> {
    let [x, row_duals, bound_duals] = [&solution.x, &solution.row_duals, &solution.bound_duals]
        .map(|vector| vector.as_slice().expect(CONTIGUOUS));
    Candidate {
        x,
        row_duals,
        bound_duals,
    }
}
