//! QIPP, the Quadratic Interior Point Program: a primal-dual method on the augmented system.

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
mod settings;
mod start;

use std::time::Instant;

use warmfront_model::{
    Item, Observer, ProblemError, Qp, Solution, Solve, SolveError, Solver, Start,
};

use self::attempts::StartingPoint;
pub use self::resume::{InteriorIterate, NewtonSteps};
use self::run::{Run, Workspace};
pub use self::settings::InteriorPointSettings;

/// Far more than a run that makes progress needs; one that makes none ends by itself.
const DEFAULT_ITERATIONS: usize = 500;

/// The interior-point solver for convex QPs and LPs of any size.
///
/// Singular Hessians, dependent rows and feasible sets without an interior are all fine. Each
/// solve depends only on the problem, the settings and the start, never on earlier solves. An unbounded
/// problem comes with a feasible `x` as well as a ray.
///
/// ```
/// use warmfront_qp::prelude::*;
///
/// let objective = Objective::quadratic([[2.0, 0.0], [0.0, 2.0]], [-2.0, -6.0]);
/// let feasible = Constraints::new(2).at_most([1.0, 1.0], 3.0).bounds(0.0, f64::INFINITY);
/// let mut problem = Qp::new(objective, feasible)?;
/// let mut solver = InteriorPoint::new(&problem)?;
/// let solution = solver.solve()?;
/// assert_eq!(solution.status, Status::Optimal);
/// assert!((solution.x[1] - 2.5).abs() < 1e-6);
///
/// problem.set_bounds(&[2.0, 2.0], &[9.0, 9.0])?;
/// solver.update(&problem)?;
/// assert_eq!(solver.solve()?.status, Status::Infeasible);
/// # Ok::<(), SolveError>(())
/// ```
#[derive(Debug, Clone)]
pub struct InteriorPoint {
    settings: InteriorPointSettings,
    workspace: Workspace,
    start: StartingPoint,
}

impl Solver for InteriorPoint {
    type Problem = Qp;
    type Settings = InteriorPointSettings;

    fn with_settings(problem: &Qp, settings: InteriorPointSettings) -> Result<Self, ProblemError> {
        let started = Instant::now();
        settings.tolerance.validate()?;
        Ok(Self {
            settings,
            workspace: Workspace::new(problem, started)?,
            start: StartingPoint::Cold,
        })
    }

    fn problem(&self) -> &Qp {
        &self.workspace.answer.problem
    }

    fn settings(&self) -> &Self::Settings {
        &self.settings
    }

    fn set_settings(&mut self, settings: Self::Settings) -> Result<(), ProblemError> {
        settings.tolerance.validate()?;
        self.settings = settings;
        Ok(())
    }

    /// Any bound may change in any way, also between finite, infinite and equal.
    fn update(&mut self, problem: &Qp) -> Result<(), ProblemError> {
        if self.problem().needs_new_analysis(problem) {
            *self = Self::with_settings(&self.problem().grown_for(problem)?, *self.settings())?;
            return Ok(());
        }
        self.workspace.answer.problem.copy_numbers_from(problem)
    }

    fn start_cold(&mut self) {
        self.start = StartingPoint::Cold;
    }
}

impl Solve for InteriorPoint {
    fn solve_observed(&mut self, observer: &mut dyn Observer) -> Result<Solution, SolveError> {
        Ok(self.solve_in_place(observer).clone())
    }

    /// The point need not be interior. If it leads nowhere, the solver restarts cold.
    fn start_from(&mut self, start: Start<'_>) -> Result<(), ProblemError> {
        self.workspace.answer.check_start(start)?;
        let given = start.x().into_iter().copied().chain(start.duals());
        let padded = given.chain(std::iter::repeat(0.0));
        for (kept, given) in self.workspace.guess.iter_mut().zip(padded) {
            *kept = given;
        }
        self.start = StartingPoint::Guess;
        Ok(())
    }
}

impl InteriorPoint {
    /// As [`Solve::solve_observed`], but lends the solution, and so allocates nothing except a
    /// certificate. Pass [`Silent`](warmfront_model::Silent) for no observer.
    pub fn solve_in_place(&mut self, observer: &mut dyn Observer) -> &Solution {
        let (answer, limits) = (&self.workspace.answer, self.settings.limits);
        let monitor = answer.monitor(limits, DEFAULT_ITERATIONS, observer);
        Run::new(&mut self.workspace, self.settings, monitor)
            .solve(&std::mem::take(&mut self.start));
        &self.workspace.answer.solution
    }

    /// The third-last iterate of the last solve, or the first if there were fewer: near the
    /// solution, but still well inside. `None` without the setting `keep_iterates`.
    ///
    /// ```
    /// use warmfront_qp::prelude::*;
    ///
    /// let problem = Qp::new(Objective::linear([1.0, -1.0]), Constraints::new(2).bounds(0.0, 1.0))?;
    /// let mut settings = InteriorPointSettings::default();
    /// settings.keep_iterates = true;
    /// let mut solver = InteriorPoint::with_settings(&problem, settings)?;
    /// solver.solve()?;
    /// let iterate = solver.third_last_iterate().expect("it was kept");
    /// solver.resume_from(&iterate)?;
    /// assert_eq!(solver.solve()?.work.iterations, 2);
    /// # Ok::<(), SolveError>(())
    /// ```
    pub fn third_last_iterate(&self) -> Option<InteriorIterate> {
        self.iterate_from_the_end(3)
    }

    /// The same for any place: 1 is the last iterate. Beyond those that were kept, it is the earliest.
    pub fn iterate_from_the_end(&self, place: usize) -> Option<InteriorIterate> {
        let history = &self.workspace.history;
        history
            .get(history.len().saturating_sub(place.max(1)))
            .cloned()
    }

    /// Starts the next solve exactly at this iterate. Call it after [`update`](warmfront_model::Solver::update). Refuses an
    /// iterate that is not interior or does not fit the problem.
    pub fn resume_from(&mut self, iterate: &InteriorIterate) -> Result<(), ProblemError> {
        iterate.check(self.problem().constraints())?;
        self.start = StartingPoint::Resumed(iterate.clone());
        Ok(())
    }

    /// Two Newton steps from one factorization at an iterate, for the present problem.
    ///
    /// `products` has one entry for each slack, and `gradient_change` one for each variable.
    /// `None` if an argument does not fit the problem or the factorization breaks down.
    pub fn newton_steps(
        &mut self,
        at: &InteriorIterate,
        products: &[f64],
        gradient_change: &[f64],
    ) -> Option<NewtonSteps> {
        at.check(self.problem().constraints()).ok()?;
        Item::Start.check_finite(products, at.slacks.len()).ok()?;
        Item::Start.check_finite(gradient_change, at.x.len()).ok()?;
        let Workspace { path, answer, .. } = &mut self.workspace;
        answer.scale_into(&mut path.qp);
        let (feasible, tolerance) = (answer.problem.constraints(), self.settings.tolerance);
        path.newton_steps(feasible, at, products, gradient_change, tolerance)
    }
}
