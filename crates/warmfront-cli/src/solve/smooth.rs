//! The methods for smooth nonlinear problems.

use anyhow::ensure;
use clap::{Args, ValueEnum};
use warmfront::prelude::*;

use super::{Arguments, Method};
use crate::options::Common;
use crate::output::warn;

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
    let (options, no_bound_duals) = (&arguments.smooth, vec![0.0; problem.variable_count()]);
    let start = row_duals.map(|y| Start::at(problem.start()).with_duals(y, &no_bound_duals));
    if let Some(method) = method.descent() {
        return Ok(arguments.solve::<Descent>(
            problem,
            options.descent_settings(method),
            None,
            common,
        )?);
    }
    if let Some(method) = method.penalty() {
        let mut settings = PenaltySettings::default();
        settings.method = method;
        return Ok(arguments.solve::<Penalty>(problem, settings, start, common)?);
    }
    let (mut sqp, mut on_kkt, mut on_equations) = (
        SqpSettings::default(),
        KktNewtonSettings::default(),
        EquationSettings::default(),
    );
    [sqp.stepping, on_kkt.stepping, on_equations.stepping] = [options.stepping(); 3];
    if options.hessian == Some(Hessian::Bfgs) {
        sqp.hessian = SqpHessian::Bfgs;
    }
    Ok(match method {
        Method::Sqp => arguments.solve::<Sqp>(problem, sqp, start, common),
        Method::SemismoothNewton => {
            arguments.solve::<SemismoothNewton>(problem, on_kkt, start, common)
        }
        Method::LagrangeNewton => arguments.solve::<LagrangeNewton>(problem, on_kkt, start, common),
        Method::PrimalDualActiveSet => {
            arguments.solve::<PrimalDualActiveSet>(problem, on_kkt, start, common)
        }
        Method::NewtonSystem => {
            arguments.solve::<NewtonSystem>(&equations(problem)?, on_equations, None, common)
        }
        Method::LevenbergMarquardt => {
            arguments.solve::<LevenbergMarquardt>(&equations(problem)?, on_equations, None, common)
        }
        _ => anyhow::bail!("this method needs an MPS or QPS file"),
    }?)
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
