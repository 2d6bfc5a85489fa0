//! What every solver does before its first iteration, and the checks that they share.

use warmfront_model::{
    Certificate, Constraints, EvaluationError, Item, Limits, Nlp, Objective, ProblemError, Qp,
    Status, Tolerance,
};
use warmfront_simplex::{SimplexSettings, SimplexSolver};

use crate::oracle::{Budget, Oracle};
use crate::outcome::Stop;
use crate::projection::Projector;
use crate::sample::Sample;
use crate::vector::norm;
use crate::{NonsmoothSolution, StopReason};

/// Keeps the error within `1e-6 · max(1, |f|)`.
pub(crate) const DEFAULT_TOLERANCE: Tolerance = Tolerance::relative(5e-7);
/// Leaves the objective's error from a violation below the default tolerance for usual multipliers.
pub(crate) const DEFAULT_FEASIBILITY: f64 = 1e-7;
/// A contradiction of convexity below this share of the tolerance cannot change a verdict.
pub(crate) const NOISE_SHARE: f64 = 0.1;
/// Subgradients must cancel to this share of the longest one seen, whatever the tolerance allows.
pub(crate) const LEAST_CANCELLATION: f64 = 1e-4;
/// A point that meets the linear constraints to this share of their terms counts as feasible.
const LINEAR_FEASIBILITY: f64 = 1e-9;

/// The tolerance at `sample`, tightened for a function so flat that any point would pass it.
pub(crate) fn guarded_tolerance(asked: Tolerance, sample: &Sample, steepest: f64) -> f64 {
    let size = sample.objective.abs();
    let resolvable = 1e3 * f64::EPSILON * size + f64::MIN_POSITIVE;
    asked
        .allowed(size)
        .min(LEAST_CANCELLATION * steepest * sample.radius() + resolvable)
}

pub(crate) fn check_setting(
    name: &'static str,
    value: f64,
    fine: bool,
    requirement: &'static str,
) -> Result<(), ProblemError> {
    if fine {
        Ok(())
    } else {
        Err(ProblemError::BadSetting {
            name,
            value,
            requirement,
        })
    }
}

pub(crate) fn check_positive(name: &'static str, value: f64) -> Result<(), ProblemError> {
    check_setting(
        name,
        value,
        value > 0.0 && value.is_finite(),
        "positive and finite",
    )
}

/// A problem, and where its next run starts.
#[derive(Debug, Clone)]
pub(crate) struct Setup {
    problem: Nlp,
    start: Vec<f64>,
}

impl Setup {
    pub(crate) fn new(problem: &Nlp) -> Self {
        Self {
            problem: problem.clone(),
            start: problem.start().to_vec(),
        }
    }

    pub(crate) fn start_from(&mut self, x: &[f64]) -> Result<(), ProblemError> {
        Item::Start.check_finite(x, self.start.len())?;
        self.start.copy_from_slice(x);
        Ok(())
    }

    /// Takes another problem with as many variables, and keeps the start.
    pub(crate) fn update(&mut self, problem: &Nlp) -> Result<(), ProblemError> {
        Item::Start.check_finite(&self.start, problem.variable_count())?;
        self.problem.clone_from(problem);
        Ok(())
    }

    /// Evaluates the feasible point nearest to the start by `first`, and hands that to `method`.
    /// The next run starts where this one ends.
    pub(crate) fn run<First>(
        &mut self,
        budget: Budget<'_>,
        first: impl FnOnce(&mut Oracle<'_>, Vec<f64>) -> Result<First, StopReason>,
        method: impl FnOnce(&mut Oracle<'_>, First) -> NonsmoothSolution,
    ) -> Result<NonsmoothSolution, EvaluationError> {
        let mut oracle = Oracle::new(&self.problem, budget);
        let unstarted = |oracle: &Oracle<'_>, x: &[f64], stop: Stop| {
            oracle.report(
                &Sample {
                    x: x.to_vec(),
                    objective: f64::NAN,
                    excesses: Vec::new(),
                },
                stop,
            )
        };
        let x = match feasible_start(&self.problem, &self.start, oracle.remaining()) {
            Ok(x) => x,
            Err(NoStart { stop, certificate }) => {
                let mut result = unstarted(&oracle, &self.start, stop);
                result.solution.certificate = certificate.map(|proof| *proof);
                return Ok(result);
            }
        };
        let mut result = match first(&mut oracle, x.clone()) {
            Ok(first) => method(&mut oracle, first),
            Err(reason) => unstarted(&oracle, &x, reason.into()),
        };
        let x = result.solution.x.to_vec();
        if result.reason == StopReason::Converged && !is_feasible(oracle.linear(), &x) {
            (result.reason, result.solution.status) = (StopReason::Stalled, Status::Inaccurate);
        }
        if result.reason != StopReason::Unbounded {
            self.start = x;
        }
        oracle.failure.map_or(Ok(result), Err)
    }
}

fn is_feasible(linear: &Constraints, x: &[f64]) -> bool {
    let largest_entry = linear
        .matrix()
        .data()
        .iter()
        .fold(1.0, |most: f64, entry| most.max(entry.abs()));
    linear.violation(x) <= LINEAR_FEASIBILITY * (1.0 + largest_entry * norm(x))
}

struct NoStart {
    stop: Stop,
    certificate: Option<Box<Certificate>>,
}

/// The projection of `start`; failing that, the simplex method's point or its proof of none.
fn feasible_start(problem: &Nlp, start: &[f64], limits: Limits) -> Result<Vec<f64>, NoStart> {
    let linear = problem.constraints();
    let no_start = |stop: Stop, certificate: Option<Certificate>| NoStart {
        stop,
        certificate: certificate.map(Box::new),
    };
    if let Some(crossed) = problem.crossed_bounds() {
        return Err(no_start(StopReason::Infeasible.into(), Some(crossed)));
    }
    if let Some(x) = Projector::new(linear)
        .project(start)
        .ok()
        .filter(|x| is_feasible(linear, x))
    {
        return Ok(x);
    }
    let mut settings = SimplexSettings::default();
    settings.limits = limits;
    let found = Qp::new(Objective::linear(vec![0.0; start.len()]), linear.clone())
        .and_then(|problem| SimplexSolver::with_settings(&problem, settings))
        .map_err(|_| no_start(StopReason::Stalled.into(), None))?
        .solve();
    match found.status {
        Status::Optimal => Ok(found.x.to_vec()),
        Status::Infeasible => Err(no_start(
            StopReason::Infeasible.into(),
            found
                .certificate
                .map(|proof| after_nonlinear_rows(proof, problem)),
        )),
        Status::Inaccurate | Status::Failed => Err(no_start(StopReason::Stalled.into(), None)),
        status => Err(no_start(Stop::limit(status), None)),
    }
}

/// Renumbers a certificate for the linear rows alone to count the nonlinear rows first.
pub(crate) fn after_nonlinear_rows(proof: Certificate, problem: &Nlp) -> Certificate {
    let skipped = problem.row_lower().len();
    match proof {
        Certificate::Farkas {
            row_duals,
            bound_duals,
        } => {
            let row_duals = std::iter::repeat_n(0.0, skipped).chain(row_duals).collect();
            Certificate::Farkas {
                row_duals,
                bound_duals,
            }
        }
        Certificate::CrossedRow(row) => Certificate::CrossedRow(skipped + row),
        other => other,
    }
}

pub(crate) fn check_one_objective(problem: &Nlp) -> Result<(), ProblemError> {
    match problem.objective_count() {
        1 => Ok(()),
        found => Err(ProblemError::ObjectiveCount { needed: 1, found }),
    }
}

/// The methods that every solver of this crate has. The solver has the fields `setup` and
/// `settings`, the latter with `validate(&problem)`, and writes its own `solve_observed`.
macro_rules! solver_methods {
    ($settings:ty) => {
        /// A solver with default settings.
        pub fn new(problem: &Nlp) -> Result<Self, ProblemError> {
            Self::with_settings(problem, <$settings>::default())
        }

        /// A solver with these settings. Refuses one that is out of its range.
        pub fn with_settings(problem: &Nlp, settings: $settings) -> Result<Self, ProblemError> {
            crate::setup::check_one_objective(problem)?;
            settings.validate(problem)?;
            Ok(Self {
                setup: Setup::new(problem),
                settings,
            })
        }

        /// Makes the next solve start from `x`, or from the nearest point that meets the linear
        /// constraints. Otherwise the first solve starts from the problem's own start, and each
        /// later one from the last result.
        pub fn start_from(&mut self, x: &[f64]) -> Result<(), ProblemError> {
            self.setup.start_from(x)
        }

        /// Takes another problem with as many variables.
        pub fn update(&mut self, problem: &Nlp) -> Result<(), ProblemError> {
            crate::setup::check_one_objective(problem)?;
            self.settings.validate(problem)?;
            self.setup.update(problem)
        }

        /// Solves the problem. Fails if a function does, or is not finite at the start.
        pub fn solve(&mut self) -> Result<NonsmoothSolution, EvaluationError> {
            self.solve_observed(&mut warmfront_model::Silent)
        }
    };
}
pub(crate) use solver_methods;

/// Refuses nonlinear constraints for a method that has no use for them.
pub(crate) fn check_linear_constraints(
    problem: &Nlp,
    method: &'static str,
) -> Result<(), ProblemError> {
    if problem.row_lower().is_empty() {
        return Ok(());
    }
    Err(ProblemError::Unsupported {
        method,
        feature: "nonlinear constraints, unless an exact penalty replaces them",
    })
}

/// Refuses nonlinear equalities for a method that needs a convex set with an interior.
pub(crate) fn check_no_equalities(problem: &Nlp, method: &'static str) -> Result<(), ProblemError> {
    if problem
        .row_lower()
        .iter()
        .zip(problem.row_upper())
        .all(|(lower, upper)| lower != upper)
    {
        return Ok(());
    }
    Err(ProblemError::Unsupported {
        method,
        feature: "nonlinear equalities",
    })
}
