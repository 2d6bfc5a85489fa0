//! The methods for smooth nonlinear problems.

use anyhow::ensure;
use clap::{Args, ValueEnum};
use warmfront::prelude::*;

use super::{Arguments, Method};
use crate::options::Common;
use crate::output::warn;
use crate::watch::Watcher;

#[derive(Debug, Args)]
#[command(next_help_heading = "Options of the smooth methods")]
pub(super) struct SmoothOptions {
    /// Where SQP or a Newton method takes its Hessian from [default: exact]
    #[arg(long, value_name = "H")]
    hessian: Option<Hessian>,
    /// The line search of a method for models without rows
    #[arg(long, value_name = "S")]
    line_search: Option<Search>,
    /// Takes full steps: the pure local form of the method, which needs a good start
    #[arg(long)]
    local: bool,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, ValueEnum)]
enum Hessian {
    Exact,
    Bfgs,
    Differences,
    Frozen,
}

#[derive(Debug, Clone, Copy, ValueEnum)]
enum Search {
    Armijo,
    WolfePowell,
    Trisection,
}

impl Method {
    fn descent(self) -> Option<DescentMethod> {
        Some(match self {
            Self::SteepestDescent => DescentMethod::SteepestDescent,
            Self::Newton => DescentMethod::Newton,
            Self::DampedNewton => DescentMethod::DampedNewton,
            Self::GlobalisedNewton => DescentMethod::GlobalisedNewton,
            Self::Bfgs => DescentMethod::Bfgs,
            Self::CholeskyBfgs => DescentMethod::CholeskyBfgs,
            Self::Sr1 => DescentMethod::Sr1,
            Self::Lbfgs => DescentMethod::Lbfgs,
            _ => return None,
        })
    }

    fn penalty(self) -> Option<PenaltyMethod> {
        Some(match self {
            Self::QuadraticPenalty => PenaltyMethod::Quadratic,
            Self::ExactPenalty => PenaltyMethod::Exact,
            Self::AugmentedLagrangian => PenaltyMethod::AugmentedLagrangian,
            _ => return None,
        })
    }

    fn is_newton(self) -> bool {
        matches!(
            self,
            Self::Newton | Self::DampedNewton | Self::GlobalisedNewton
        )
    }

    fn has_local_form(self) -> bool {
        use Method::*;
        self.is_newton()
            || matches!(
                self,
                Sqp | SemismoothNewton
                    | LagrangeNewton
                    | PrimalDualActiveSet
                    | NewtonSystem
                    | LevenbergMarquardt
            )
    }
}

impl SmoothOptions {
    /// Refuses options that `method` would ignore.
    pub(super) fn check(&self, method: Method) -> anyhow::Result<()> {
        let (sqp, newton) = (method == Method::Sqp, method.is_newton());
        match self.hessian {
            None => {}
            Some(Hessian::Exact) => ensure!(
                sqp || newton,
                "--hessian needs --method sqp or a Newton method"
            ),
            Some(Hessian::Bfgs) => ensure!(sqp, "--hessian bfgs needs --method sqp"),
            Some(_) => ensure!(
                newton,
                "this --hessian needs --method newton, damped-newton or globalised-newton"
            ),
        }
        ensure!(
            self.line_search.is_none() || (method.descent().is_some() && !self.local),
            "--line-search needs a method for models without rows, and no --local"
        );
        ensure!(
            !self.local || method.has_local_form(),
            "this method has no --local form"
        );
        Ok(())
    }

    fn stepping(&self) -> Stepping {
        if self.local {
            Stepping::Local
        } else {
            Stepping::Globalised
        }
    }

    fn descent_settings(&self, method: DescentMethod) -> DescentSettings {
        let mut settings = DescentSettings::default();
        settings.method = if self.local {
            DescentMethod::LocalNewton
        } else {
            method
        };
        settings.hessian = match self.hessian {
            Some(Hessian::Differences) => NewtonHessian::Differences,
            Some(Hessian::Frozen) => NewtonHessian::Frozen,
            _ => NewtonHessian::Exact,
        };
        settings.line_search = match self.line_search {
            Some(Search::Armijo) => LineSearch::Armijo,
            Some(Search::WolfePowell) => LineSearch::WolfePowell,
            Some(Search::Trisection) => LineSearch::Trisection,
            None => LineSearch::Automatic,
        };
        settings
    }
}

/// SQP, unless there are no rows and the Hessian is too dense for it.
pub(super) fn suited_method(problem: &Nlp) -> Method {
    if problem.row_count() == 0 && !problem.has_hessian() {
        Method::Lbfgs
    } else {
        Method::Sqp
    }
}

/// `row_duals` are the file's, which make the start a warm one.
pub(super) fn solve(
    problem: &Nlp,
    row_duals: Option<&[f64]>,
    method: Method,
    arguments: &Arguments,
    common: &Common,
) -> anyhow::Result<Solution> {
    let (options, watcher) = (&arguments.smooth, &mut Watcher::new(common));
    /// Builds a solver with the command's limits and tolerance, and with the fields given.
    macro_rules! solver {
        ($solver:ident, $problem:expr, $settings:expr $(, $field:ident = $value:expr)*) => {{
            let mut settings = $settings;
            settings.limits = common.limits();
            settings.tolerance = arguments.tolerance().unwrap_or(settings.tolerance);
            $(settings.$field = $value;)*
            $solver::with_settings($problem, settings)?
        }};
    }
    macro_rules! solve_warm {
        ($solver:ident, $($rest:tt)*) => {{
            let mut solver = solver!($solver, problem, $($rest)*);
            if let Some(row_duals) = row_duals {
                solver.start_from(problem.start(), row_duals, &vec![0.0; problem.variable_count()])?;
            }
            Ok(solver.solve_observed(watcher)?)
        }};
    }
    if let Some(method) = method.descent() {
        return Ok(solver!(Descent, problem, options.descent_settings(method))
            .solve_observed(watcher)?
            .solution);
    }
    if let Some(method) = method.penalty() {
        return solve_warm!(Penalty, PenaltySettings::default(), method = method);
    }
    let (on_kkt, on_equations, stepping) = (
        KktNewtonSettings::default(),
        EquationSettings::default(),
        options.stepping(),
    );
    match method {
        Method::Sqp => {
            let hessian = if options.hessian == Some(Hessian::Bfgs) {
                SqpHessian::Bfgs
            } else {
                SqpHessian::Automatic
            };
            solve_warm!(
                Sqp,
                SqpSettings::default(),
                hessian = hessian,
                stepping = stepping
            )
        }
        Method::SemismoothNewton => solve_warm!(SemismoothNewton, on_kkt, stepping = stepping),
        Method::LagrangeNewton => solve_warm!(LagrangeNewton, on_kkt, stepping = stepping),
        Method::PrimalDualActiveSet => {
            solve_warm!(PrimalDualActiveSet, on_kkt, stepping = stepping)
        }
        Method::NewtonSystem => Ok(solver!(
            NewtonSystem,
            &equations(problem)?,
            on_equations,
            stepping = stepping
        )
        .solve_observed(watcher)?),
        Method::LevenbergMarquardt => Ok(solver!(
            LevenbergMarquardt,
            &equations(problem)?,
            on_equations,
            stepping = stepping
        )
        .solve_observed(watcher)?),
        _ => anyhow::bail!("this method needs an MPS or QPS file"),
    }
}

fn equations(problem: &Nlp) -> Result<Equations, ProblemError> {
    let equations = Equations::from_rows(problem)?;
    if problem
        .jacobian_pattern()
        .outer_view(0)
        .is_some_and(|gradient| gradient.nnz() > 0)
    {
        warn(&["this method ignores the objective, and minimises the rows' squared residuals"]);
    }
    Ok(equations)
}
