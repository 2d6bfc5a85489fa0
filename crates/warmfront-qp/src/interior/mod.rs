//! QIPP: a primal-dual interior-point method on the augmented system.

mod attempts;
mod iterate;
mod kkt;
mod measure;
mod newton;
mod path;
mod polish;
mod record;
mod refine;
mod resume;
mod run;
mod start;

use std::time::Instant;

use warmfront_model::{Limits, Monitor, Observer, ProblemError, Qp, Silent, Solution, Tolerance};

use self::kkt::Kkt;
use self::path::Path;
use self::polish::Face;
use self::record::Best;
pub use self::resume::{InteriorIterate, NewtonSteps};
use self::run::Run;
use crate::answer::Answer;
use crate::proof::Prover;
use crate::scaled::ScaledQp;

/// Far more than a run that makes progress needs; one that makes none ends by itself.
const DEFAULT_ITERATIONS: usize = 500;

/// Settings of [`InteriorPoint`].
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct InteriorPointSettings {
    /// When to give up. Iterations default to 500.
    pub limits: Limits,
    /// For the primal residual, the dual residual and the gap. Defaults to a relative `1e-8`.
    pub tolerance: Tolerance,
    /// Whether to end by solving for the constraints that look active. Where that succeeds, active
    /// bounds hold exactly and the other multipliers are exactly zero. It costs one to four
    /// factorizations, and is off by default.
    pub polish: bool,
    /// Whether to record iterates for [`InteriorPoint::third_last_iterate`], which allocates.
    /// Off by default.
    pub keep_iterates: bool,
}

impl Default for InteriorPointSettings {
    fn default() -> Self {
        Self {
            limits: Limits::default(),
            tolerance: Tolerance::relative(1e-8),
            polish: false,
            keep_iterates: false,
        }
    }
}

/// The interior-point solver for convex QPs and LPs of any size.
///
/// Singular Hessians, dependent rows and feasible sets without an interior are all fine. Each
/// solve depends only on the problem, the settings and the start, never on earlier solves, and
/// allocates nothing but a certificate.
///
/// ```
/// use warmfront_model::{Constraints, Objective, Qp, Status};
/// use warmfront_qp::InteriorPoint;
///
/// let objective = Objective::quadratic([[2.0, 0.0], [0.0, 2.0]], [-2.0, -6.0]);
/// let feasible = Constraints::new(2).at_most([1.0, 1.0], 3.0).bounds(0.0, f64::INFINITY);
/// let mut problem = Qp::new(objective, feasible)?;
/// let mut solver = InteriorPoint::new(&problem)?;
/// let solution = solver.solve();
/// assert_eq!(solution.status, Status::Optimal);
/// assert!((solution.x[1] - 2.5).abs() < 1e-6);
///
/// problem.set_bounds(&[2.0, 2.0], &[9.0, 9.0])?;
/// solver.update(&problem)?;
/// assert_eq!(solver.solve().status, Status::Infeasible);
/// # Ok::<(), warmfront_model::ProblemError>(())
/// ```
#[derive(Debug, Clone)]
pub struct InteriorPoint {
    settings: InteriorPointSettings,
    answer: Answer,
    path: Path,
    face: Face,
    prover: Prover,
    best: Best,
    start: Start,
    guess: Guess,
    history: Vec<InteriorIterate>,
}

/// Where the next solve begins.
#[derive(Debug, Clone, Default)]
enum Start {
    #[default]
    Cold,
    Guess,
    Resumed(InteriorIterate),
}

/// A start in the user's units.
#[derive(Debug, Clone)]
struct Guess {
    x: Vec<f64>,
    /// The bound duals, then the row duals.
    multipliers: Vec<f64>,
}

impl InteriorPoint {
    /// Analyses the problem's pattern, with the default settings.
    pub fn new(problem: &Qp) -> Result<Self, ProblemError> {
        Self::with_settings(problem, InteriorPointSettings::default())
    }

    /// Analyses the problem's pattern. Refuses a tolerance that is not positive.
    pub fn with_settings(
        problem: &Qp,
        settings: InteriorPointSettings,
    ) -> Result<Self, ProblemError> {
        let started = Instant::now();
        settings.tolerance.validate()?;
        let qp = ScaledQp::new(problem);
        let (variables, size) = (qp.variables, qp.size());
        let kkt = Kkt::new(&qp)?;
        Ok(Self {
            settings,
            path: Path::new(qp, kkt),
            face: Face::new(variables, size),
            prover: Prover::new(size),
            best: Best::new(variables, size),
            start: Start::Cold,
            history: Vec::new(),
            guess: Guess {
                x: vec![0.0; variables],
                multipliers: vec![0.0; size],
            },
            answer: Answer::new(problem, started),
        })
    }

    /// Replaces the settings for the solves to come.
    pub fn set_settings(&mut self, settings: InteriorPointSettings) -> Result<(), ProblemError> {
        settings.tolerance.validate()?;
        self.settings = settings;
        Ok(())
    }

    /// Takes new numbers in the same sparsity patterns. Any bound may change in any way, also
    /// between finite, infinite and equal.
    pub fn update(&mut self, problem: &Qp) -> Result<(), ProblemError> {
        self.answer.problem.copy_numbers_from(problem)
    }

    /// Starts the next solve, and only that one, near this point. It need not be feasible or
    /// interior. If it leads nowhere, the solver restarts cold.
    pub fn start_from(
        &mut self,
        x: &[f64],
        row_duals: &[f64],
        bound_duals: &[f64],
    ) -> Result<(), ProblemError> {
        self.answer.check_start(x, row_duals, bound_duals)?;
        self.guess.x.copy_from_slice(x);
        self.guess.multipliers[..x.len()].copy_from_slice(bound_duals);
        self.guess.multipliers[x.len()..].copy_from_slice(row_duals);
        self.start = Start::Guess;
        Ok(())
    }

    /// Solves the problem. An unbounded one comes with a feasible `x` as well as a ray.
    pub fn solve(&mut self) -> &Solution {
        self.solve_observed(&mut Silent)
    }

    /// As [`Self::solve`], reporting each iteration.
    pub fn solve_observed(&mut self, observer: &mut dyn Observer) -> &Solution {
        let limits = self.answer.limits_after_set_up(self.settings.limits);
        let mut run = Run::new(self, Monitor::start(limits, DEFAULT_ITERATIONS, observer));
        let status = run.decide();
        let elapsed = run.elapsed();
        self.answer.finish(status, elapsed)
    }
}
