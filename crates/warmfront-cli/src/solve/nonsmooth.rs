//! The methods for nonlinear problems with kinks.

use std::time::Instant;

use anyhow::{bail, ensure};
use clap::{Args, ValueEnum};
use serde::Serialize;
use warmfront::io::SolutionJson;
use warmfront::prelude::*;

use super::report::summary;
use super::{Arguments, Method};
use crate::Verdict;
use crate::options::Common;
use crate::output::{print, print_json};
use crate::summary::{Grid, Names, rounded};
use crate::watch::Watcher;

#[derive(Debug, Args)]
#[command(next_help_heading = "Options of the nonsmooth methods")]
pub(super) struct Options {
    /// Declares the problem convex, which saves the bundle method evaluations
    #[arg(long)]
    convex: bool,
    /// The known optimal value, for Polyak's steps in the subgradient method
    #[arg(long, value_name = "VALUE", allow_negative_numbers = true)]
    optimum: Option<f64>,
    /// Moves the nonlinear rows into an exact penalty [default: l1 for a method that needs one]
    #[arg(long, value_name = "NORM")]
    penalty: Option<Norm>,
}

#[derive(Debug, Clone, Copy, ValueEnum)]
enum Norm {
    L1,
    L2,
    Linf,
}

impl Options {
    /// Refuses options that `method` would ignore.
    pub(super) fn check(&self, method: Method) -> anyhow::Result<()> {
        ensure!(
            !self.convex || method == Method::Bundle,
            "--convex needs --method bundle"
        );
        ensure!(
            self.optimum.is_none() || method == Method::Subgradient,
            "--optimum needs --method subgradient"
        );
        ensure!(
            self.penalty.is_none() || method.is_nonsmooth(),
            "--penalty needs a nonsmooth method"
        );
        Ok(())
    }

    fn penalty(&self, problem: &Nlp, method: Method) -> Option<ExactPenalty> {
        let needed = !problem.row_lower().is_empty()
            && !matches!(method, Method::Bundle | Method::CuttingPlane);
        let norm = match self.penalty.or(needed.then_some(Norm::L1))? {
            Norm::L1 => ViolationNorm::L1,
            Norm::L2 => ViolationNorm::L2,
            Norm::Linf => ViolationNorm::LInfinity,
        };
        // The weight grows until it is large enough.
        Some(ExactPenalty::new(norm, 10.0))
    }
}

impl Method {
    pub(super) fn is_nonsmooth(self) -> bool {
        matches!(
            self,
            Self::Bundle
                | Self::CuttingPlane
                | Self::Subgradient
                | Self::SpaceDilation
                | Self::NelderMead
        )
    }
}

pub(super) fn run(
    problem: &Nlp,
    method: Method,
    arguments: &Arguments,
    common: &Common,
) -> anyhow::Result<NonsmoothSolution> {
    let (started, mut watcher) = (Instant::now(), Watcher::new(common));
    let mut solve_in_time = |problem: &Nlp| {
        let mut limits = common.limits();
        limits.time = limits
            .time
            .map(|time| time.saturating_sub(started.elapsed()));
        solve(problem, method, arguments, limits, &mut watcher)
    };
    Ok(match arguments.nonsmooth.penalty(problem, method) {
        Some(penalty) => penalty.solve(problem, solve_in_time)?,
        None => solve_in_time(problem)?,
    })
}

fn solve(
    problem: &Nlp,
    method: Method,
    arguments: &Arguments,
    limits: Limits,
    watcher: &mut Watcher,
) -> anyhow::Result<NonsmoothSolution> {
    let options = &arguments.nonsmooth;
    let chosen = |default: Tolerance| (limits, arguments.tolerance().unwrap_or(default));
    Ok(match method {
        Method::Bundle => {
            let mut settings = BundleSettings::default();
            (settings.limits, settings.tolerance) = chosen(settings.tolerance);
            if options.convex {
                settings.convexity = Convexity::Convex;
            }
            BundleSolver::with_settings(problem, settings)?.solve_observed(watcher)?
        }
        Method::CuttingPlane => {
            let mut settings = CuttingPlaneSettings::default();
            (settings.limits, settings.tolerance) = chosen(settings.tolerance);
            CuttingPlaneSolver::with_settings(problem, settings)?.solve_observed(watcher)?
        }
        Method::Subgradient | Method::SpaceDilation => {
            let mut settings = SubgradientSettings::default();
            (settings.limits, settings.tolerance) = chosen(settings.tolerance);
            settings.step = match options.optimum {
                Some(optimum) => SubgradientStep::Polyak { optimum },
                None if method == Method::SpaceDilation => SubgradientStep::SpaceDilation,
                None => SubgradientStep::Diminishing,
            };
            SubgradientSolver::with_settings(problem, settings)?.solve_observed(watcher)?
        }
        Method::NelderMead => {
            let mut settings = NelderMeadSettings::default();
            (settings.limits, settings.tolerance) = chosen(settings.tolerance);
            NelderMead::with_settings(problem, settings)?.solve_observed(watcher)?
        }
        _ => bail!("this method needs an MPS or QPS file"),
    })
}

#[derive(Serialize)]
struct Json<'a> {
    #[serde(flatten)]
    solution: SolutionJson<'a>,
    reason: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    aggregate: Option<AggregateJson>,
    #[serde(skip_serializing_if = "Option::is_none")]
    bound: Option<f64>,
}

#[derive(Serialize)]
struct AggregateJson {
    subgradient: Vec<f64>,
    error: f64,
}

pub(super) fn report(result: &NonsmoothSolution, common: &Common) -> anyhow::Result<Verdict> {
    if common.json {
        print_json(&Json {
            solution: SolutionJson::new(&result.solution),
            reason: result.reason.to_string(),
            aggregate: result.aggregate.as_ref().map(|aggregate| AggregateJson {
                subgradient: aggregate.subgradient.to_vec(),
                error: aggregate.error,
            }),
            bound: result.bound,
        })?;
    } else {
        let mut facts = Grid::default();
        facts.fact("stopped because", result.reason);
        if let Some(aggregate) = &result.aggregate {
            facts.fact(
                "aggregate subgradient",
                rounded(aggregate.subgradient.dot(&aggregate.subgradient).sqrt(), 2),
            );
            facts.fact("its error", rounded(aggregate.error, 2));
        }
        if let Some(bound) = result.bound {
            facts.fact("proven bound", rounded(bound, 10));
        }
        print(format!(
            "{}\n{facts}",
            summary(&result.solution, Names::default())
        ))?;
    }
    Ok(result.solution.status.into())
}
