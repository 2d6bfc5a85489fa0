//! Exact penalties, which turn nonlinear constraints into kinks of the objective.

mod function;

use std::time::Instant;

use warmfront_core::{Origin, require_objectives, require_positive, require_same_size};
use warmfront_model::{
    Limits, Nlp, Observer, ProblemError, Progress, Settings, Solution, Solve, SolveError, Solver,
    Start, Status, Tolerance, Work,
};

pub use self::function::ViolationNorm;
use self::function::{penalised, violations};
use crate::setup::{DEFAULT_FEASIBILITY, after_nonlinear_rows};

/// The factor by which a weight grows after it has proved too small.
const WEIGHT_GROWTH: f64 = 10.0;
/// After so many rounds the objective is lost in the rounding of the penalty.
const MOST_ROUNDS: usize = 12;

/// Settings of an [`ExactPenalty`], around the settings `S` of its method.
#[derive(Debug, Clone, Copy, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(
    feature = "serde",
    serde(
        default,
        deny_unknown_fields,
        bound(deserialize = "S: serde::Deserialize<'de> + Default")
    )
)]
#[non_exhaustive]
pub struct ExactPenaltySettings<S> {
    /// Those of the method. Its limits hold for all rounds together.
    pub method: S,
    /// How the violations are summed.
    pub norm: ViolationNorm,
    /// The price of a unit of violation in the first round. The default is 10.
    #[cfg_attr(feature = "serde", serde(with = "warmfront_model::reals"))]
    pub first_weight: f64,
    /// By how much a nonlinear row may be broken. The default is 1e-7.
    #[cfg_attr(feature = "serde", serde(with = "warmfront_model::reals"))]
    pub feasibility: f64,
}

impl<S: Default> Default for ExactPenaltySettings<S> {
    fn default() -> Self {
        Self {
            method: S::default(),
            norm: ViolationNorm::default(),
            first_weight: 10.0,
            feasibility: DEFAULT_FEASIBILITY,
        }
    }
}

impl<S: Settings> Settings for ExactPenaltySettings<S> {
    fn limits_mut(&mut self) -> &mut Limits {
        self.method.limits_mut()
    }

    fn tolerance_mut(&mut self) -> Option<&mut Tolerance> {
        self.method.tolerance_mut()
    }
}

/// Moves a problem's nonlinear rows into its objective, as `weight · ‖violations‖`, for a method `M`
/// that cannot handle them. Bounds and linear rows stay as they are.
///
/// Each round starts from the last result with ten times the weight, until the result is feasible.
/// It has no duals, and is `Inaccurate` if no weight made it feasible.
///
/// ```
/// use warmfront_nonsmooth::prelude::*;
///
/// let problem = Nlp::builder([0.0, 0.0])
///     .maximise(Closure::new(|x| 3.0 * x[0] + 4.0 * x[1]))
///     .at_most(Closure::new(|x| x[0] * x[0] + x[1] * x[1]), 1.0)
///     .build()?;
/// let found = ExactPenalty::<NelderMead>::new(&problem)?.solve()?;
/// assert_eq!(found.status, Status::Optimal);
/// assert!((found.objective - 5.0).abs() < 1e-6);
/// # Ok::<(), SolveError>(())
/// ```
#[derive(Debug, Clone)]
pub struct ExactPenalty<M: Solver> {
    problem: Nlp,
    settings: ExactPenaltySettings<M::Settings>,
    method: M,
    origin: Option<Origin>,
}

impl<M: Solver<Problem = Nlp>> ExactPenalty<M> {
    /// The method as the last round left it. Its problem is the penalised one.
    pub fn method(&self) -> &M {
        &self.method
    }

    fn replace(
        &mut self,
        problem: &Nlp,
        settings: ExactPenaltySettings<M::Settings>,
    ) -> Result<(), ProblemError> {
        let fresh = Self::with_settings(problem, settings)?;
        *self = Self {
            origin: self.origin.take(),
            ..fresh
        };
        Ok(())
    }

    /// The method's settings, with what `spent` has left of the limits.
    fn settings_after(&self, spent: &Work) -> M::Settings {
        let mut settings = self.settings.method.clone();
        settings.limits_mut().spend(spent);
        settings
    }
}

impl<M: Solver<Problem = Nlp>> Solver for ExactPenalty<M> {
    type Problem = Nlp;
    type Settings = ExactPenaltySettings<M::Settings>;

    fn with_settings(problem: &Nlp, settings: Self::Settings) -> Result<Self, ProblemError> {
        require_objectives(1, problem.objective_count())?;
        require_positive("first_weight", settings.first_weight)?;
        require_positive("feasibility", settings.feasibility)?;
        let first = penalised(problem, settings.norm, settings.first_weight)?;
        Ok(Self {
            method: M::with_settings(&first, settings.method.clone())?,
            problem: problem.clone(),
            settings,
            origin: None,
        })
    }

    fn problem(&self) -> &Nlp {
        &self.problem
    }

    fn settings(&self) -> &Self::Settings {
        &self.settings
    }

    fn set_settings(&mut self, settings: Self::Settings) -> Result<(), ProblemError> {
        self.replace(&self.problem.clone(), settings)
    }

    fn update(&mut self, problem: &Nlp) -> Result<(), ProblemError> {
        require_same_size(&self.problem, problem)?;
        self.replace(problem, self.settings.clone())
    }

    fn start_cold(&mut self) {
        self.origin = None;
    }
}

impl<M: Solver<Problem = Nlp> + Solve> Solve for ExactPenalty<M> {
    fn solve_observed(&mut self, observer: &mut dyn Observer) -> Result<Solution, SolveError> {
        let (started, problem, mut work) = (Instant::now(), &self.problem, Work::default());
        let mut start = self
            .origin
            .take()
            .unwrap_or_else(|| Origin::cold(problem))
            .x;
        let (mut weight, mut rounds) = (self.settings.first_weight, 0);
        loop {
            let round = penalised(problem, self.settings.norm, weight)?;
            self.method = M::with_settings(&round, self.settings_after(&work))?;
            self.method.start_from(Start::at(&start))?;
            let mut solution = self.method.solve_observed(&mut |own: &Progress| {
                let mut progress = *own;
                progress.iteration += work.iterations;
                progress.evaluations += work.evaluations;
                observer.observe(&progress)
            })?;
            work += solution.work;
            let (x, mut values) = (
                solution.x.to_vec(),
                vec![f64::NAN; problem.function_count()],
            );
            if !solution.objective.is_nan() {
                problem.values(&x, &mut values, &mut work)?;
            }
            work.time = started.elapsed();
            let violation = violations(problem, &values)
                .map(f64::abs)
                .fold(solution.violation, f64::max);
            let too_weak = violation > self.settings.feasibility
                && matches!(
                    solution.status,
                    Status::Optimal | Status::Inaccurate | Status::Unbounded
                );
            if too_weak && rounds < MOST_ROUNDS {
                if solution.status != Status::Unbounded {
                    start = x;
                }
                (weight, rounds) = (weight * WEIGHT_GROWTH, rounds + 1);
                work.restarts += 1;
                continue;
            }
            if too_weak {
                (solution.status, solution.reason) = (Status::Inaccurate, None);
            }
            (solution.objective, solution.violation, solution.work) = (values[0], violation, work);
            solution.row_duals = ndarray::Array1::zeros(problem.row_count());
            solution.bound_duals.fill(0.0);
            solution.certificate = solution
                .certificate
                .map(|proof| after_nonlinear_rows(proof, problem));
            return Ok(solution);
        }
    }

    fn start_from(&mut self, start: Start<'_>) -> Result<(), ProblemError> {
        self.origin = Some(Origin::given(&self.problem, start)?);
        Ok(())
    }
}
