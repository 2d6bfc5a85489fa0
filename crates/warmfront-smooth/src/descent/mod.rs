//! Line-search methods for problems without rows.

mod dense;
mod direction;
mod limited;
mod line_search;
mod newton;
mod objective;
mod run;

use warmfront_model::{EvaluationError, Limits, Nlp, Observer, ProblemError, Solution, Tolerance};

use crate::evaluator::crossed_bounds;
use crate::frame::{Start, check_dense, check_setting, solver};

/// How [`Descent`] chooses its direction.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
#[non_exhaustive]
pub enum DescentMethod {
    /// The negative gradient.
    SteepestDescent,
    /// Newton's method, with the Hessian shifted until it is positive definite.
    Newton,
    /// The plain Newton step in full. It converges only from nearby, to any stationary point.
    LocalNewton,
    /// The plain Newton direction, reversed if it climbs, with a line search.
    DampedNewton,
    /// The plain Newton direction `d` if `∇fᵀd ≤ −ρ‖d‖ᵖ`, and otherwise the negative gradient.
    GlobalisedNewton,
    /// BFGS on a dense inverse Hessian.
    Bfgs,
    /// BFGS on a dense Cholesky factor of the Hessian.
    CholeskyBfgs,
    /// The symmetric rank-one update of a dense inverse Hessian.
    Sr1,
    /// Limited-memory BFGS, in memory proportional to the number of variables.
    #[default]
    Lbfgs,
}

/// Where the Newton methods of [`Descent`] take their Hessian from.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
#[non_exhaustive]
pub enum NewtonHessian {
    /// The problem's own, or differences of its gradients if it has none.
    #[default]
    Exact,
    /// Always differences of the gradients.
    Differences,
    /// The Hessian at the start, kept and factored once: the simplified Newton method.
    Frozen,
}

/// How [`Descent`] chooses the length of a step.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
#[non_exhaustive]
pub enum LineSearch {
    /// `Full` for the local Newton method, `Armijo` for the other Newton methods, and otherwise
    /// `WolfePowell`.
    #[default]
    Automatic,
    /// The length 1, shortened only where the function is not finite.
    Full,
    /// Backtracking from the length 1 until the decrease is sufficient.
    Armijo,
    /// Sufficient decrease and a flatter slope, in the strong form, by cubic interpolation.
    WolfePowell,
    /// The length 1 if its decrease is sufficient, and otherwise a bracket narrowed by thirds.
    Trisection,
}

/// The test that ended a run of [`Descent`].
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum StoppingTest {
    /// The projected gradient met the tolerance. The status is optimal.
    Gradient,
    /// The three tests of [`DescentSettings::precision`] held together. The status is optimal.
    Precision,
    /// The objective no longer fell by more than rounding. The status is inaccurate.
    ObjectiveChange,
    /// No step moved the point, or none was acceptable. The status is inaccurate.
    StepSize,
    /// None of these: the status names a limit or another verdict.
    Other,
}

/// Settings of [`Descent`].
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct DescentSettings {
    /// When to give up. Iterations default to 100,000.
    pub limits: Limits,
    /// For each entry of the projected gradient. Defaults to `1e-8`.
    pub tolerance: Tolerance,
    /// `ε` of Gill, Murray and Wright's test, which is off by default: the objective changes by at
    /// most `ε(1 + |f|)`, the point by `√ε(1 + ‖x‖)`, and `‖∇f‖ ≤ ∛ε(1 + |f|)`.
    pub precision: Option<f64>,
    /// The direction.
    pub method: DescentMethod,
    /// The Hessian of the Newton methods.
    pub hessian: NewtonHessian,
    /// The line search.
    pub line_search: LineSearch,
    /// `σ` in (0, ½): the share of the slope's promise that a step must keep. Defaults to `1e-4`.
    pub sufficient_decrease: f64,
    /// `β` in (0, 1): the factor of Armijo's backtracking. Defaults to 0.5.
    pub backtracking: f64,
    /// In (σ, 1): the share of the slope that may remain after a Wolfe-Powell step. Defaults to 0.9.
    pub remaining_slope: f64,
    /// `ρ > 0` of [`DescentMethod::GlobalisedNewton`]. Defaults to `1e-8`.
    pub descent_factor: f64,
    /// `p > 2` of [`DescentMethod::GlobalisedNewton`]. Defaults to 2.1.
    pub descent_power: f64,
    /// The steps that L-BFGS remembers. Defaults to 8.
    pub memory: usize,
}

impl Default for DescentSettings {
    fn default() -> Self {
        Self {
            limits: Limits::default(),
            tolerance: Tolerance::relative(1e-8),
            precision: None,
            method: DescentMethod::default(),
            hessian: NewtonHessian::default(),
            line_search: LineSearch::default(),
            sufficient_decrease: 1e-4,
            backtracking: 0.5,
            remaining_slope: 0.9,
            descent_factor: 1e-8,
            descent_power: 2.1,
            memory: 8,
        }
    }
}

impl DescentMethod {
    fn is_newton(self) -> bool {
        matches!(
            self,
            Self::Newton | Self::LocalNewton | Self::DampedNewton | Self::GlobalisedNewton
        )
    }
}

/// The result of [`Descent`].
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct DescentSolution {
    /// The point, its status and its cost.
    pub solution: Solution,
    /// Why the run ended.
    pub stopped_by: StoppingTest,
}

solver! {
    /// Steepest descent, Newton and quasi-Newton methods for problems without rows. Bounds are kept
    /// by projection.
    ///
    /// ```
    /// use warmfront_model::{Closure, Nlp};
    /// use warmfront_smooth::{Descent, StoppingTest};
    ///
    /// let valley = Closure::new(|x| 100.0 * (x[1] - x[0] * x[0]).powi(2) + (1.0 - x[0]).powi(2));
    /// let problem = Nlp::builder([-1.2, 1.0]).minimise(valley).build()?;
    /// let found = Descent::new(&problem)?.solve()?;
    /// assert_eq!(found.stopped_by, StoppingTest::Gradient);
    /// assert!((found.solution.x[0] - 1.0).abs() < 1e-6);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    Descent(Nlp, DescentSettings) -> DescentSolution, primal
}

impl Descent {
    fn check(problem: &Nlp, settings: &DescentSettings) -> Result<(), ProblemError> {
        const ANY: f64 = f64::INFINITY;
        if problem.row_count() > 0 {
            return Err(ProblemError::Unsupported {
                method: "a descent method",
                feature: "rows; use SQP",
            });
        }
        let decrease = settings.sufficient_decrease;
        check_setting(
            "sufficient_decrease",
            decrease,
            [0.0, 0.5],
            "between 0 and 0.5",
        )?;
        check_setting(
            "backtracking",
            settings.backtracking,
            [0.0, 1.0],
            "between 0 and 1",
        )?;
        check_setting(
            "remaining_slope",
            settings.remaining_slope,
            [decrease, 1.0],
            "between sufficient_decrease and 1",
        )?;
        check_setting(
            "descent_factor",
            settings.descent_factor,
            [0.0, ANY],
            "positive",
        )?;
        check_setting(
            "descent_power",
            settings.descent_power,
            [2.0, ANY],
            "above 2",
        )?;
        check_setting("memory", settings.memory as f64, [0.0, ANY], "at least 1")?;
        check_setting(
            "precision",
            settings.precision.unwrap_or(f64::EPSILON),
            [0.0, 1.0],
            "between 0 and 1",
        )?;
        match settings.method {
            DescentMethod::SteepestDescent | DescentMethod::Lbfgs => Ok(()),
            method if method.is_newton() => problem.hessian_pattern().map(drop),
            _ => check_dense(problem),
        }
    }

    fn run(
        &self,
        start: Start,
        observer: &mut dyn Observer,
    ) -> Result<DescentSolution, EvaluationError> {
        match crossed_bounds(&self.problem) {
            Some(solution) => Ok(DescentSolution {
                solution,
                stopped_by: StoppingTest::Other,
            }),
            None => run::minimise(&self.problem, &self.settings, start.x, observer),
        }
    }
}
