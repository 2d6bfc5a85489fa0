//! Subgradient methods.

mod dilation;
mod projected;
mod record;

use warmfront_model::{EvaluationError, Limits, Nlp, Observer, ProblemError, Tolerance};

use crate::NonsmoothSolution;
use crate::oracle::Budget;
use crate::setup::{
    DEFAULT_TOLERANCE, Setup, check_linear_constraints, check_positive, check_setting,
    solver_methods,
};
use record::Record;

/// Diminishing steps gain about two digits in so many.
const DEFAULT_ITERATIONS: usize = 100_000;

/// How a subgradient method steps.
#[derive(Debug, Clone, Copy, PartialEq, Default)]
#[non_exhaustive]
pub enum SubgradientStep {
    /// Step `k` has the length `first_step / √k`. It suits a few digits, and mostly ends at a limit.
    #[default]
    Diminishing,
    /// Polyak's step, to where the linearisation reaches the known optimum. Reaching that value is
    /// `Optimal`. Once a point beats it by more than the tolerance, the steps are diminishing ones.
    Polyak {
        /// The optimal value of the objective.
        optimum: f64,
    },
    /// Shor's r-algorithm, which dilates space along differences of subgradients. It converges about
    /// linearly, and needs `n²` numbers of memory.
    SpaceDilation,
}

/// Settings of a [`SubgradientSolver`].
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct SubgradientSettings {
    /// When to give up.
    pub limits: Limits,
    /// As for the [bundle method](crate::BundleSettings::tolerance). The default is 5e-7.
    pub tolerance: Tolerance,
    /// The step rule.
    pub step: SubgradientStep,
    /// The length of the first step, best about the distance to the solution. The default is 1.
    pub first_step: f64,
}

impl Default for SubgradientSettings {
    fn default() -> Self {
        Self {
            limits: Limits::default(),
            tolerance: DEFAULT_TOLERANCE,
            step: SubgradientStep::default(),
            first_step: 1.0,
        }
    }
}

impl SubgradientSettings {
    fn validate(&self, problem: &Nlp) -> Result<(), ProblemError> {
        check_linear_constraints(problem, "a subgradient method")?;
        if let SubgradientStep::Polyak { optimum } = self.step {
            check_setting("the known optimum", optimum, optimum.is_finite(), "finite")?;
        }
        check_positive("the first step", self.first_step)?;
        self.tolerance.validate()
    }
}

/// Subgradient methods for a convex function, projected onto bounds and linear rows.
///
/// They have no stopping test of their own, so the solver keeps the latest subgradients, and says
/// `Optimal` when a combination of them passes the test of the [bundle method](crate::BundleSolver).
///
/// ```
/// use warmfront_model::{Formula, Nlp};
/// use warmfront_nonsmooth::{SubgradientSettings, SubgradientSolver, SubgradientStep};
///
/// let cost = Formula::new(2, |x| (x[0] - 3.0).abs() + 5.0 * (x[0] - x[1]).abs());
/// let problem = Nlp::builder([0.0, 1.0]).minimise(cost).bounds(0.0, 2.0).build()?;
/// let mut settings = SubgradientSettings::default();
/// settings.step = SubgradientStep::SpaceDilation;
/// let found = SubgradientSolver::with_settings(&problem, settings)?.solve()?;
/// assert!((found.solution.objective - 1.0).abs() < 2e-6);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone)]
pub struct SubgradientSolver {
    setup: Setup,
    settings: SubgradientSettings,
}

impl SubgradientSolver {
    solver_methods!(SubgradientSettings);

    /// Solves the problem, and reports the best point to `observer` before each step.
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
            |oracle, x| oracle.evaluate(x, 0),
            |oracle, first| {
                let mut record = Record::new(oracle, settings.tolerance, &first);
                let Err(stop) = match settings.step {
                    SubgradientStep::SpaceDilation => {
                        dilation::descend(&mut record, settings.first_step, first)
                    }
                    _ => projected::descend(&mut record, settings, first),
                };
                record.report(stop)
            },
        )
    }
}
