//! `warmfront solve`.

mod nonlinear;
mod nonsmooth;
mod quadratic;
mod report;
mod simplex;
mod smooth;

use std::path::PathBuf;

use clap::{Args, ValueEnum};
use warmfront::io::Text;
use warmfront::prelude::*;

pub(crate) use self::nonlinear::is_nl;
use crate::Verdict;
use crate::options::Common;
use crate::watch::Watcher;

#[derive(Debug, Args)]
pub(crate) struct Arguments {
    /// An MPS, QPS or .nl file, which may be gzipped
    file: PathBuf,
    /// The solver [default: simplex for an LP, interior-point for a QP, sqp for a .nl model, bundle if that has abs, min or max]
    #[arg(long, value_name = "M")]
    method: Option<Method>,
    /// The accuracy, relative to the size of the problem's numbers
    #[arg(long, value_name = "T", conflicts_with = "absolute_tolerance")]
    tolerance: Option<f64>,
    /// A bound on the primal residual, the dual residual and the gap, with no relative part
    #[arg(long, value_name = "T")]
    absolute_tolerance: Option<f64>,
    /// Writes the answer to a .sol file beside the .nl model; `warmfront STUB -AMPL` means this
    #[arg(long, hide = true, conflicts_with = "json")]
    ampl: bool,
    #[command(flatten)]
    simplex: simplex::SimplexOptions,
    #[command(flatten)]
    smooth: smooth::SmoothOptions,
    #[command(flatten)]
    nonsmooth: nonsmooth::Options,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, ValueEnum)]
enum Method {
    /// For an LP or QP of any size
    InteriorPoint,
    /// For a small LP or QP: exact up to rounding
    ActiveSet,
    /// For an LP: gives a vertex
    Simplex,
    /// For a smooth .nl model of any size
    Sqp,
    /// For a smooth .nl model: the multiplier-penalty method
    AugmentedLagrangian,
    /// For a smooth .nl model: feasible only in the limit
    QuadraticPenalty,
    /// For a smooth .nl model: the l1 penalty
    ExactPenalty,
    /// For a smooth .nl model: one linear system a step
    SemismoothNewton,
    /// For a smooth .nl model with only equalities
    LagrangeNewton,
    /// For a smooth .nl model with only bounds
    PrimalDualActiveSet,
    /// For a smooth .nl model without rows: little memory
    Lbfgs,
    /// Without rows: BFGS on the inverse Hessian
    Bfgs,
    /// Without rows: BFGS on a Cholesky factor
    CholeskyBfgs,
    /// Without rows: symmetric rank-one updates
    Sr1,
    /// Without rows: Newton, with the Hessian made definite
    Newton,
    /// Without rows: the plain Newton direction
    DampedNewton,
    /// Without rows: the plain Newton direction, or else the gradient
    GlobalisedNewton,
    /// Without rows: the gradient
    SteepestDescent,
    /// For a root of a .nl model's equality rows
    NewtonSystem,
    /// For a least-squares fit of a .nl model's equality rows
    LevenbergMarquardt,
    /// For a .nl model with kinks: needs the fewest evaluations
    Bundle,
    /// For a convex .nl model: proves a bound on the optimum
    CuttingPlane,
    /// For a convex .nl model: cheap steps, and few digits unless --optimum is known
    Subgradient,
    /// For a convex .nl model: Shor's r-algorithm
    SpaceDilation,
    /// For a small .nl model: uses no derivatives
    NelderMead,
}

impl Arguments {
    /// Refuses options that belong to another method.
    fn check_options(&self, method: Method) -> anyhow::Result<()> {
        if method != Method::Simplex {
            self.simplex.refuse()?;
        }
        self.smooth.check(method)?;
        self.nonsmooth.check(method)
    }

    /// A solver with these settings, and with the command's limits and tolerance.
    fn solver<S: Solver>(
        &self,
        problem: &S::Problem,
        mut settings: S::Settings,
        common: &Common,
    ) -> Result<S, ProblemError> {
        let asked = self.tolerance.map(Tolerance::relative);
        let asked = asked.or(self.absolute_tolerance.map(Tolerance::absolute));
        if let (Some(asked), Some(tolerance)) = (asked, settings.tolerance_mut()) {
            *tolerance = asked;
        }
        S::with_settings(problem, common.limiting(settings))
    }

    /// Builds such a solver and runs it, from `start` if there is one.
    fn solve<S: Solver + Solve>(
        &self,
        problem: &S::Problem,
        settings: S::Settings,
        start: Option<Start<'_>>,
        common: &Common,
    ) -> Result<Solution, SolveError> {
        let mut solver: S = self.solver(problem, settings, common)?;
        start
            .into_iter()
            .try_for_each(|start| solver.start_from(start))?;
        solver.solve_observed(&mut Watcher::new(common))
    }
}

pub(crate) fn run(arguments: &Arguments, common: &Common) -> anyhow::Result<Verdict> {
    let text = Text::open(&arguments.file)?;
    if arguments.ampl || is_nl(&text) {
        nonlinear::run(text, arguments, common)
    } else {
        quadratic::run(text, arguments, common)
    }
}
