//! The proximal bundle method.

mod cuts;
mod direction;
mod merit;
mod run;
mod settings;
mod weight;

use warmfront_model::{EvaluationError, Nlp, Observer, ProblemError};

use crate::NonsmoothSolution;
use crate::oracle::Budget;
use crate::setup::{Setup, solver_methods};
use run::Run;
pub use settings::{BundleSettings, ConstraintHandling, Convexity, DirectionProblem};

/// Many times what problems of a thousand variables have needed.
const DEFAULT_ITERATIONS: usize = 50_000;

/// The proximal bundle method of Kiwiel, Lemaréchal and Mifflin: the first choice for a nonsmooth
/// problem, convex or not, and with any constraints.
///
/// `Optimal` means that the [aggregate subgradient](crate::AggregateSubgradient) `g` and its error
/// `ε` have `ε + (1 + ‖x‖)‖g‖` within the tolerance. For a convex problem this proves that no point
/// within the distance `1 + ‖x‖` is better by more than that.
///
/// ```
/// use warmfront_model::{Formula, Nlp};
/// use warmfront_nonsmooth::BundleSolver;
///
/// // The point of a diamond that is nearest to (2, 2).
/// let problem = Nlp::builder([0.0, 0.0])
///     .minimise(Formula::new(2, |x| (x[0] - 2.0).powi(2) + (x[1] - 2.0).powi(2)))
///     .at_most(Formula::new(2, |x| x[0].abs() + x[1].abs()), 2.0)
///     .build()?;
/// let found = BundleSolver::new(&problem)?.solve()?;
/// assert!((found.solution.objective - 2.0).abs() < 1e-5);
/// assert!((found.solution.row_duals[0] + 2.0).abs() < 1e-2);
/// assert!(found.aggregate.is_some_and(|aggregate| aggregate.error < 1e-5));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone)]
pub struct BundleSolver {
    setup: Setup,
    settings: BundleSettings,
}

impl BundleSolver {
    solver_methods!(BundleSettings);

    /// Solves the problem, and reports the centre to `observer` before each trial point.
    pub fn solve_observed(
        &mut self,
        observer: &mut dyn Observer,
    ) -> Result<NonsmoothSolution, EvaluationError> {
        let settings = &self.settings;
        self.setup.run(
            Budget {
                limits: settings.limits,
                default_iterations: DEFAULT_ITERATIONS,
                observer,
            },
            |oracle, x| {
                let sides = settings.sides_per_evaluation(x.len());
                oracle.evaluate(x, sides)
            },
            |oracle, first| Run::new(oracle, settings, first).finish(),
        )
    }
}
